import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

import fumap_widgets as fw

from ..support.builders import raw_of, samples


def units_of(*rows, electrodes=None):
    rows = np.array(rows)
    coords = {
        "subject": [f"s{k}" for k in range(len(rows))],
        "electrode": electrodes or [f"E{k}" for k in range(rows.shape[1])],
    }
    return xr.DataArray(rows, coords, ("subject", "electrode"))


def reference(one, other, min_size=1):
    """scikit-learn's index, with each electrode outside the FUs in a class of its own."""

    def classes(row):
        row = list(row)
        return [n if n and row.count(n) >= min_size else -1 - k for k, n in enumerate(row)]

    return adjusted_rand_score(classes(one), classes(other))


def test_an_example_worked_by_hand():
    # Of 15 pairs, 6 are joined in the first map, 3 in the second and 2 in both.
    chance = 6 * 3 / 15
    found = fw.similarity(units_of([1, 1, 1, 2, 2, 2], [1, 1, 2, 2, 3, 3]))
    assert found.sel(subject="s0", other_subject="s1") == pytest.approx(
        (2 - chance) / ((6 + 3) / 2 - chance)
    )


@given(
    rows=st.integers(2, 12).flatmap(
        lambda n: st.lists(
            st.lists(st.integers(0, 4), min_size=n, max_size=n), min_size=1, max_size=3
        )
    ),
    min_size=st.integers(1, 4),
)
def test_it_agrees_with_scikit_learn(rows, min_size):
    expected = [[reference(one, other, min_size) for other in rows] for one in rows]
    found = fw.similarity(units_of(*rows), min_size=min_size)
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_electrodes_in_no_unit_are_not_a_unit():
    found = fw.similarity(units_of([1, 1, 0, 0, 0, 0], [1, 1, 2, 2, 2, 2], [1, 1, 2, 3, 4, 5]))
    assert found[0, 1] < 0.5
    assert found[0, 2] == 1


def test_missing_channels_are_left_out_pair_by_pair():
    rows = np.array([[1, 1, 1, 2, 2, 2], [0, 1, 2, 2, 2, 2], [1, 2, 2, 2, 3, 3], [0] * 6])
    present = np.ones(rows.shape, dtype=bool)
    present[1, 0] = present[3] = False
    found = fw.similarity(
        units_of(*rows).assign_coords(present=(("subject", "electrode"), present))
    )
    assert found[0, 1] == pytest.approx(reference(rows[0, 1:], rows[1, 1:]))
    assert found[0, 2] == pytest.approx(reference(rows[0], rows[2]))
    assert found[3].isnull().all()


def test_subjects_blocks_and_methods_are_labelled(simulated_coh):
    coh = simulated_coh.sel(band=["delta", "alpha"])
    units = fw.detect(coh)
    before = units.copy()
    at = {"band": "alpha", "block": 6}

    subjects = fw.similarity(units)
    assert subjects.dims == ("block", "band", "subject", "other_subject")
    assert subjects["simulated"]
    assert subjects.sel(subject="sim2", other_subject="sim4", **at) == pytest.approx(
        reference(*units.sel(subject=["sim2", "sim4"], **at).values)
    )
    blocks = fw.similarity(units, dim="block").sel(subject="sim3", band="delta")
    assert blocks.sel(block=1, other_block=6) == pytest.approx(
        reference(*units.sel(subject="sim3", band="delta").values)
    )
    named = {"iwb": units, "wb": fw.detect(coh, method="wb")}
    methods = fw.similarity(named, dim="detector").sel(subject="sim1", **at)
    assert methods.sel(detector="iwb", other_detector="wb") == pytest.approx(
        reference(*(u.sel(subject="sim1", **at).values for u in named.values()))
    )
    xr.testing.assert_identical(units, before)


def test_a_mapping_is_matched_by_name():
    one = units_of([1, 1, 2, 2], [1, 2, 2, 2], electrodes=["Fp1", "Fp2", "O1", "O2"])
    other = one.isel(subject=[1, 0], electrode=[2, 0, 3, 1])
    other = other.assign_coords(electrode=["O1", "FP1", "o2", "Fp2."])
    assert (fw.similarity({"one": one, "other": other}) == 1).all()
    with pytest.warns(UserWarning, match="Not all maps have the electrodes O2"):
        assert (fw.similarity({"all": one, "fewer": one[:, :3]}) == 1).all()


def test_lazy_and_lagged_arrays_give_the_same():
    study = {f"s{seed}": raw_of(samples(seed=seed)) for seed in range(3)}
    bands = {"alpha": (8, 12)}
    plain = fw.coherence(study, bands=bands)
    lazy = fw.coherence(study, bands=bands, lazy=True, lagged=True)
    assert fw.detect(lazy).chunks
    xr.testing.assert_identical(fw.similarity(fw.detect(lazy)), fw.similarity(fw.detect(plain)))
    for methods in (["wb"], ["wb", "ccb"]):
        found = [fw.similarity({m: fw.detect(c, method=m) for m in methods}) for c in (lazy, plain)]
        xr.testing.assert_identical(*found)


UNITS = units_of([1, 1, 2], [1, 2, 2])


@pytest.mark.parametrize(
    ("units", "options", "error", "message"),
    [
        (UNITS.values, {}, TypeError, "got ndarray; pass fw.detect"),
        ({"x": UNITS / 2}, {}, TypeError, "got float64"),
        (UNITS, {"dim": "block"}, ValueError, "no dim 'block'"),
        (UNITS, {"min_size": 0}, ValueError, "min_size=0"),
        (-UNITS, {}, ValueError, "-2 is not a unit number"),
        (UNITS[:0], {}, ValueError, "empty along subject"),
        ({}, {}, ValueError, "mapping is empty"),
        ({"x": UNITS}, {"dim": "subject"}, ValueError, "dim 'subject' already"),
        ({"x": UNITS, "y": UNITS[:1]}, {}, ValueError, "differ in the subject s1"),
    ],
)
def test_bad_input_is_named(units, options, error, message):
    with pytest.raises(error, match=message):
        fw.similarity(units, **options)


def test_maps_in_several_parts_give_the_same(monkeypatch, capsys):
    numbers = np.random.default_rng(0).integers(1, 4, (11, 6))
    units = xr.DataArray(numbers, {"subject": range(11), "electrode": [*"abcdef"]})
    monkeypatch.setattr("fumap_widgets.stats.reliability.similarity._TILE", 4)
    monkeypatch.setattr("fumap_widgets.common.progress.BAR_DELAY_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    expected = [[adjusted_rand_score(a, b) for a in numbers] for b in numbers]
    np.testing.assert_allclose(fw.similarity(units), expected, atol=1e-12)
    assert "Similarity" in capsys.readouterr().err


def test_too_many_maps_are_refused():
    units = xr.DataArray(np.ones((10_000, 6, 4), int), dims=("block", "band", "electrode"))
    with pytest.raises(ValueError, match=r"10,000 maps along 'block' would take 4\.8 GB.*fewer"):
        fw.similarity(units, dim="block")
