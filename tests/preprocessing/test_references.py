"""reference= as a channel, a list of channels, and REST."""

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.recordings.positions.montages import template_name

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence, with_burst

ALPHA = {"alpha": (8, 12)}
LINES = list(range(8, 13))
# In older releases, the fit of the sphere's layers moves with the last digit of its radius.
REST_TOLERANCE = 1e-6 if mne.utils.check_version("mne", "1.13") else 1e-3


def with_mastoids(kind="eeg", names=("M1", "M2")):
    """Two more channels, which have no position."""
    mastoids = np.random.default_rng(5).normal(0, 1e-5, (2, 4000))
    raw = raw_of(np.vstack([samples(), mastoids]), [*CLINICAL, *names])
    raw.set_channel_types(dict.fromkeys(names, kind), on_unit_change="ignore")
    cap = mne.create_info(CLINICAL, 200, "eeg").set_montage(template_name()).get_montage()
    return raw.set_montage(cap, on_missing="ignore")


def dropped(coh):
    return fw.quality(coh).dropped_channels.item()


@pytest.mark.parametrize("named", [["Cz"], ["T9", "T10"], ["T9", "T10", "Iz"]], ids="+".join)
def test_channels_equal_mnes_reference_on_real_eeg(real_raw, named):
    coh = fw.coherence(real_raw, reference=named, line_freq=60, power=True, lagged=True)
    by_mne = real_raw.copy().set_eeg_reference(named)
    gone = named if len(named) <= 2 else []
    expected = fw.coherence(
        by_mne, reference=None, bads=gone or None, line_freq=60, power=True, lagged=True
    )
    np.testing.assert_allclose(coh, expected, atol=1e-9)
    np.testing.assert_allclose(coh.lagged, expected.lagged, atol=1e-9)
    np.testing.assert_allclose(coh.power, expected.power, rtol=1e-9)


@pytest.mark.parametrize("bads", [[], ["C3", "Oz"]], ids=len)
def test_rest_equals_mnes_on_real_eeg(real_raw, bads):
    real_raw.info["bads"] = bads
    coh = fw.coherence(real_raw, reference="rest", bands=ALPHA)
    sphere = mne.make_sphere_model("auto", "auto", real_raw.info)
    sources = mne.setup_volume_source_space(sphere=sphere, exclude=30.0, pos=15.0)
    forward = mne.make_forward_solution(real_raw.info, None, sources, sphere)
    good = real_raw.copy().drop_channels(bads).set_eeg_reference("REST", forward=forward)
    found = alpha(coh.sel(electrode=good.ch_names, partner=good.ch_names))
    np.testing.assert_allclose(
        found, scipy_coherence(good.get_data(), 160, LINES), atol=REST_TOLERANCE
    )
    average = fw.coherence(real_raw, bands=ALPHA)
    assert np.nanmax(np.abs(coh - average)) > 0.1


@pytest.mark.parametrize("kind", ["eeg", "misc", "eog"])
def test_mastoids_without_a_position_serve_and_get_no_cell(kind):
    raw = with_mastoids(kind)
    before = raw.get_data()
    coh = fw.coherence(raw, reference=["M1", "M2"])
    assert coh.electrode.values.tolist() == CLINICAL
    expected = scipy_coherence(before[:19] - before[19:].mean(axis=0), 200, LINES)
    np.testing.assert_allclose(alpha(coh), expected, atol=1e-9)
    np.testing.assert_array_equal(raw.get_data(), before)


@settings(max_examples=15)
@given(st.lists(st.sampled_from(CLINICAL), min_size=1, max_size=5), st.integers(0, 99))
def test_any_channels_equal_a_subtraction_by_hand_whatever_the_old_reference(named, seed):
    data, rows = samples(seed=seed), sorted({CLINICAL.index(name) for name in named})
    old = np.random.default_rng(seed).normal(0, 1e-5, data.shape[1])
    found = alpha(fw.coherence(raw_of(data - old), reference=named, bands=ALPHA))
    kept = [k for k in range(19) if len(rows) > 2 or k not in rows]
    expected = scipy_coherence((data - data[rows].mean(axis=0))[kept], 200, LINES)
    np.testing.assert_allclose(found[np.ix_(kept, kept)], expected, atol=1e-9)
    assert np.isnan(found).all(axis=1).sum() == 19 - len(kept)


@pytest.mark.parametrize("named", ["Cz", ["T7", "T8"]], ids=str)
def test_a_zero_or_a_mirror_is_no_finding(named):
    coh = fw.coherence(raw_of(), reference=named)
    own = coh.sel(electrode=np.atleast_1d(named))
    assert own.isnull().all()
    assert not (fw.detect(coh).sel(electrode=own.electrode) > 0).any()
    assert "reference" in dropped(coh)


def test_a_copy_of_the_reference_is_left_out():
    data = samples()
    data[CLINICAL.index("Fz")] = data[CLINICAL.index("Cz")].astype("f4")
    with pytest.warns(UserWarning, match=r"Fz \(a copy of the reference\)"):
        coh = fw.coherence(raw_of(data), reference="Cz")
    assert coh.sel(electrode=["Fz", "Cz"]).isnull().all()


def test_mastoids_that_are_linked_already_change_nothing():
    raw = with_mastoids().set_eeg_reference(["M1", "M2"])
    expected = fw.coherence(raw.copy().pick(CLINICAL), reference=None)
    np.testing.assert_allclose(fw.coherence(raw, reference=["M1", "M2"]), expected, atol=1e-9)


def test_a_flat_reference_is_the_one_recorded_against():
    data = samples()
    with pytest.warns(UserWarning, match="the reference Cz is flat"):
        coh = fw.coherence(raw_of(data - data[CLINICAL.index("Cz")]), reference="Cz")
    np.testing.assert_allclose(coh, fw.coherence(raw_of(data), reference="Cz"), atol=1e-9)


def test_a_noisy_reference_is_named_with_a_remedy_that_works():
    raw = with_mastoids("misc").apply_function(lambda x: 50 * x, picks=["M1"])
    with pytest.warns(UserWarning, match='the reference M1 .*reference="average"'):
        fw.coherence(raw, reference=["M1", "M2"])
    assert fw.coherence(raw, reference="average").notnull().all()


@pytest.mark.parametrize("rule", ["auto", {"eeg": 5e-4}], ids=str)
def test_a_burst_in_the_reference_is_rejected(rule):
    raw = with_mastoids()
    raw[19:] = with_burst(raw.get_data([19, 20]), 4, 5e-3, 200)
    assert fw.coherence(raw, reference=["M1", "M2"], reject=rule).n_segments.item() == 19


@pytest.mark.parametrize("spelling", ["t3", ("T7",), np.array(["T7"]), ["T7", "t7"]], ids=str)
def test_any_spelling(spelling):
    expected = fw.coherence(raw_of(), reference="T7")
    np.testing.assert_array_equal(fw.coherence(raw_of(), reference=spelling), expected)


def test_rest_is_the_same_in_any_case_and_unit():
    montage = raw_of().set_montage(template_name()).get_montage()
    places = montage.get_positions()["ch_pos"]
    found = [
        fw.coherence(
            raw_of(),
            reference=name,
            montage=mne.channels.make_dig_montage(
                {label: unit * place for label, place in places.items()}, coord_frame="head"
            ),
        )
        for name, unit in (("rest", 1), ("REST", 1000))
    ]
    np.testing.assert_allclose(*found, atol=REST_TOLERANCE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "avrage"}, "no such channel.*average"),
        ({"reference": ["M1", "M2"]}, "'M1', and there is no such channel.*add_reference_channels"),
        ({"reference": []}, "not valid"),
        ({"reference": [1, 2]}, "not valid"),
        ({"reference": "Cz", "bads": ["Cz"]}, "the reference Cz is bad"),
    ],
    ids=range(5),
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw_of(), **options)


def test_a_trigger_is_no_reference():
    with pytest.raises(ValueError, match="of the type stim"):
        fw.coherence(with_mastoids("stim"), reference="M1")


def test_rest_needs_a_head(tmp_path):
    rows = [f"{name},{k % 5},{k // 5}" for k, name in enumerate(CLINICAL)]
    (tmp_path / "flat.csv").write_text("\n".join(["name,x,y", *rows]))
    with pytest.raises(ValueError, match='reference="rest" needs four or more 3-D positions'):
        fw.coherence(raw_of(), reference="rest", montage=tmp_path / "flat.csv", axes="RAS")


@pytest.mark.parametrize("reference", ["Cz", ["M1", "M2"], "rest"], ids=str)
def test_lazily_cached_and_saved(reference, tmp_path):
    raw = with_mastoids("misc")
    expected = fw.coherence(raw, reference=reference)
    fw.coherence(raw, cache=tmp_path / "cache")
    for _ in range(2):
        lazy = fw.coherence(raw, reference=reference, lazy=True, cache=tmp_path / "cache")
        xr.testing.assert_identical(fw.compute(lazy), expected)
    fw.save(expected, tmp_path / "a.nc")
    xr.testing.assert_identical(fw.load(tmp_path / "a.nc"), expected)


def test_stability_and_lagged_links_use_the_reference():
    raw = with_mastoids()
    by_mne = raw.copy().set_eeg_reference(["M1", "M2"]).pick(CLINICAL)
    pairs = [(raw, ["M1", "M2"]), (by_mne, None)]
    common = {"seed": 0, "threshold": 0.7, "bands": ALPHA}
    stable = [fw.stability(x, reference=r, n_resamples=20, **common).per_pair for x, r in pairs]
    np.testing.assert_allclose(*stable)
    links = [fw.lagged_links(x, reference=r, min_size=2, **common) for x, r in pairs]
    assert len(links[0])
    np.testing.assert_allclose(*(table[["lagged", "p_value"]] for table in links))


@pytest.mark.parametrize("reference", ["Cz", ["T7", "T8"]], ids=str)
def test_the_volume_conduction_model_takes_the_recordings_reference(reference):
    found = fw.volume_conduction(fw.coherence(raw_of(), reference=reference))
    explicit = fw.volume_conduction(fw.coherence(raw_of(), reference=None), reference=reference)
    np.testing.assert_allclose(found, explicit.where(found.notnull()))
    assert found.notnull().any()


def test_a_test_between_references_warns():
    study = {k: raw_of(samples(seed=k)) for k in range(6)}
    a, b, c = (
        fw.coherence(study, reference=r) for r in (["T7", "T8", "Cz"], ["cz", "t4", "T7"], "rest")
    )
    assert (fw.compare(a, b, paired=True, seed=0, min_size=2).table.difference == 0).all()
    with pytest.warns(UserWarning, match="reference"):
        fw.compare(a, c, paired=True, seed=0, min_size=2)
