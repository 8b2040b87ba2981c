import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.stats.reliability import stability

from ..support.builders import CLINICAL, raw_of, samples, scipy_coherence, template_positions

OPTIONS = {"bands": {"alpha": (8, 12)}, "reference": None}
FRONT, BACK = ["Fp1", "Fp2", "F3", "Fz", "F4"], ["P3", "Pz", "P4", "O1", "O2"]


def two_patches():
    rng = np.random.default_rng(1)
    data = rng.normal(size=(19, 8000))
    for patch in (FRONT, BACK):
        data[np.isin(CLINICAL, patch)] += 3 * rng.normal(size=8000)
    return raw_of(1e-5 * data)


def test_strong_patches_always_hold_and_never_join():
    result = fw.stability(two_patches(), p=0.001, n_resamples=30, **OPTIONS).squeeze()
    assert (result.per_pair.sel(electrode=FRONT, partner=FRONT) == 1).all()
    assert (result.per_pair.sel(electrode=FRONT, partner=BACK) == 0).all()
    assert (result.per_electrode.sel(electrode=FRONT + BACK) == 1).all()
    assert result.per_electrode.sel(electrode="T7") > 0.9


def test_agrees_with_a_plain_bootstrap():
    data, rng = samples(), np.random.default_rng(3)
    lines, segments = np.arange(8, 13), data.reshape(19, 20, 200)
    draws = [segments[:, rng.integers(20, size=20)].reshape(19, -1) for _ in range(12)]
    drawn = np.array([scipy_coherence(draw, 200, lines) for draw in draws])
    observed = scipy_coherence(data, 200, lines)

    def together(matrix):
        coh = fw.from_matrix(
            matrix, electrodes=CLINICAL, positions=template_positions(CLINICAL), n_segments=20
        )
        units = fw.detect(coh).values.ravel()
        return (units[:, None] == units) & (units > 0) & ~np.eye(19, dtype=bool)

    found = np.array([together(m) for m in np.clip(drawn - drawn.mean(0) + observed, 0, 1)])
    same_unit, shares = together(observed), found.mean(axis=0)
    per_electrode = [
        shares[k, same_unit[k]].mean() if same_unit[k].any() else 1 - found[:, k].any(axis=1).mean()
        for k in range(19)
    ]
    result = fw.stability(raw_of(data), n_resamples=12, seed=3, **OPTIONS).squeeze()
    assert ((shares > 0) & (shares < 1)).any()
    np.testing.assert_allclose(result.per_pair, shares + np.eye(19))
    np.testing.assert_allclose(result.per_electrode, per_electrode)


def test_resamples_that_do_not_fit_at_once_give_the_same(monkeypatch):
    whole = fw.stability(raw_of(), n_resamples=20)
    monkeypatch.setattr(stability, "MAX_HELD_BYTES", 50_000)
    assert fw.stability(raw_of(), n_resamples=20).identical(whole)


def test_a_recording_gives_the_same_alone_and_in_a_study_with_gaps():
    raw, other = raw_of(), raw_of(samples(seed=1))
    other.info["bads"] = ["C3"]
    alone = fw.stability(raw, n_resamples=8, **OPTIONS).squeeze()
    study = fw.stability({("b", 1): other, ("a", 2): raw}, n_resamples=8, **OPTIONS)
    np.testing.assert_array_equal(study.per_pair.sel(subject="a", block=2)[0], alone.per_pair)
    assert study.per_electrode.sel(subject="a", block=1).isnull().all()
    with_bad = study.per_electrode.sel(subject="b", block=1, band="alpha")
    assert with_bad.electrode[with_bad.isnull()].values.tolist() == ["C3"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"n_resamples": 1}, "n_resamples=1"), ({"p": 2}, "p=2"), ({"seed": "x"}, "seed='x'")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fw.stability(raw_of(), **options)


def test_a_coherence_array_is_refused():
    with pytest.raises(TypeError, match="pass the recording"):
        fw.stability(fw.coherence(raw_of()))
