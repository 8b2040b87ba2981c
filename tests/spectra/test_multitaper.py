"""window="multitaper", and the threshold that holds for it."""

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from mne_connectivity import read_connectivity, spectral_connectivity_epochs

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, epochs_of, raw_of, samples

BANDS = {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 23)}
LINES = {f"{line} Hz": (line, line) for line in range(10, 70, 10)}
MULTI = {"window": "multitaper", "bandwidth": 4}


def white(count=20, seed=0):
    return epochs_of(np.random.default_rng(seed).normal(0, 1e-5, (count, 64, 160)))


def by_peer(epochs, bandwidth, **options):
    return spectral_connectivity_epochs(
        epochs, method="coh", mode="multitaper", mt_bandwidth=bandwidth, verbose="error", **options
    )


def band_means(con, bands):
    half = np.asarray(con.get_data("dense")) ** 2
    lines, margin = np.array(con.freqs), min(np.diff(con.freqs).min() / 2, 0.5)
    inside = [(lines >= a - margin) & (lines < b + margin) for a, b in bands.values()]
    means = np.array([half[..., chosen].mean(axis=-1) for chosen in inside])
    return means + means.swapaxes(1, 2) + np.eye(len(half))


def phi(estimates, p=0.01):
    return pytest.approx(1 - p ** (1 / (estimates - 1)))


@pytest.mark.parametrize("bandwidth", [None, 2, 4, 5.5])
def test_equals_mne_connectivity_on_physionet(real_raw, bandwidth):
    options = {"window": "multitaper", "bandwidth": bandwidth, "bands": BANDS}
    coh = fw.coherence(real_raw, max_segments=20, **options)
    epochs = mne.make_fixed_length_epochs(real_raw.set_eeg_reference(), 1, preload=True)[:20]
    expected = band_means(by_peer(epochs, bandwidth, fmin=3, fmax=25), BANDS)
    np.testing.assert_allclose(coh.squeeze(), expected, atol=1e-9)


def test_equals_mne_connectivity_on_eeglabs_epochs(real_epochs):
    options = {"tmin": 0, "tmax": 1}
    coh = fw.coherence(real_epochs, reference=None, bands=BANDS, **MULTI, **options)
    expected = band_means(by_peer(real_epochs.crop(**options), 4, fmin=3, fmax=25), BANDS)
    np.testing.assert_allclose(coh.squeeze(), expected, atol=1e-9)


@settings(max_examples=12)
@given(st.integers(100, 300), st.floats(3, 14))
def test_any_length_and_bandwidth_has_mnes_tapers_and_power(length, bandwidth):
    data = np.random.default_rng(length).normal(0, 1e-5, (12, 19, length))
    epochs, bands = epochs_of(data, names=CLINICAL), {"beta": (13, 23)}
    options = {"window": "multitaper", "bandwidth": bandwidth, "bands": bands}
    coh = fw.coherence(epochs, reference=None, power=True, **options)
    spectra, *_ = mne.time_frequency.psd_array_multitaper(
        data, 160, bandwidth=bandwidth, output="complex"
    )
    assert fw.quality(coh).threshold.item() == phi(12 * spectra.shape[2])
    density, lines = mne.time_frequency.psd_array_multitaper(
        data, 160, bandwidth=bandwidth, normalization="full"
    )
    margin = min(80 / length, 0.5)
    expected = density[..., (lines >= 13 - margin) & (lines < 23 + margin)].mean(axis=(0, 2))
    np.testing.assert_allclose(coh.power.squeeze(), expected, rtol=1e-6)


@pytest.mark.parametrize(("bandwidth", "tapers"), [(4, 3), (None, 7)])
@pytest.mark.parametrize("evoked", [False, True])
def test_chance_passes_as_often_as_p_says(bandwidth, tapers, evoked):
    study = {seed: white(8, seed) for seed in range(12)}
    options = {"window": "multitaper", "bandwidth": bandwidth, "subtract_evoked": evoked}
    coh = fw.coherence(study, bands=LINES, reference=None, lagged=True, **options)
    pairs, estimates = np.s_[..., *np.triu_indices(64, 1)], (8 - evoked) * tapers
    assert (coh.n_segments == 8).all()
    for p in (0.05, 0.01):
        assert (coh >= fw.detect(coh, p=p).phi).values[pairs].mean() == pytest.approx(p, rel=0.08)
        lagged = coh.lagged.values[pairs] >= fw.threshold(p, estimates, lagged=True)
        assert lagged.mean() == pytest.approx(p, rel=0.08)


def test_a_band_that_the_tapers_join_to_zero_is_noted_with_a_remedy_that_works():
    study = {seed: white(20, seed) for seed in range(3)}
    options = {"window": "multitaper", "bands": {"1 Hz": (1, 1)}, "reference": None}

    def chance_and_notes(**more):
        coh = fw.coherence(study, **options, **more)
        passed = (coh >= fw.detect(coh).phi).values[..., *np.triu_indices(64, 1)]
        return passed.mean(), fw.quality(coh).notes[0]

    chance, notes = chance_and_notes()
    assert chance > 0.025
    assert 'reaches 0 Hz from much of "1 Hz"' in notes
    assert "bandwidth=2," in notes
    chance, notes = chance_and_notes(bandwidth=2)
    assert chance == pytest.approx(0.01, abs=0.004)
    assert "0 Hz" not in notes
    assert "0 Hz" not in fw.quality(fw.coherence(white(), **MULTI)).notes[0]


def test_the_estimates_follow_selection_joins_means_and_files(tmp_path):
    tapered = fw.coherence({"a": white(12), "b": white(12, 1)}, **MULTI)
    plain = fw.coherence({"c": white(20)})
    fw.save(xr.concat([plain, tapered], "subject"), tmp_path / "a.nc")
    joined = fw.load(tmp_path / "a.nc").sel(band="alpha")
    assert fw.detect(joined).phi.values.ravel().tolist() == [phi(20), phi(36), phi(36)]
    assert fw.detect(fw.group_mean(tapered.sel(band="alpha"))).phi.item() == phi(36)
    mean = fw.group_mean(joined)
    assert (mean.n_segments.item(), fw.detect(mean).phi.item()) == (12, phi(20))
    assert "L = 12, N = 36 with 3 tapers" in fw.FUMap(tapered).on_view.caption


def test_lazily_and_cached(tmp_path):
    expected = fw.coherence(raw_of(), **MULTI)
    fw.coherence(raw_of(), window="multitaper", cache=tmp_path)
    for _ in range(2):
        lazy = fw.coherence(raw_of(), lazy=True, cache=tmp_path, **MULTI)
        xr.testing.assert_identical(fw.compute(lazy), expected)
    assert (fw.compute(fw.detect(lazy)).phi == phi(60)).all()


@pytest.mark.filterwarnings("ignore:.*exact copies of others")
def test_stability_draws_whole_segments():
    """Segments that are all alike leave nothing to chance, though their tapers differ."""
    data = np.repeat(samples(1)[None], 12, axis=0)
    options = {"window": "multitaper", "bandwidth": 12, "bands": {"beta": (13, 23)}}
    epochs = mne.EpochsArray(data, raw_of().info)
    stable = fw.stability(epochs, n_resamples=30, seed=0, **options)
    assert {*np.unique(stable.per_pair)} == {0, 1}
    np.testing.assert_array_equal(stable.units, fw.detect(fw.coherence(epochs, **options)))


def test_lagged_links_flip_a_segments_tapers_together():
    head = fw.datasets.simulated_head(delay=0.025)
    options = {"bands": {"alpha": (8, 12)}, **MULTI}
    links, coh = (
        fw.lagged_links(head, seed=0, **options),
        fw.coherence(head, lagged=True, **options),
    )
    np.testing.assert_allclose(links.lagged, fw.link_table(coh, fw.detect(coh)).lagged)
    assert links.p_value.min() <= 0.002
    # Seven segments allow 64 draws, however many tapers they have.
    few = fw.lagged_links(head, seed=0, max_segments=7, **options).p_value * 64
    np.testing.assert_allclose(few, few.round())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 4}, 'Pass window="multitaper"'),
        ({"bandwidth": 4, "window": "hann"}, 'Pass window="multitaper"'),
        ({"bandwidth": 0, "window": "multitaper"}, "bandwidth"),
        ({"bandwidth": 1, "window": "multitaper"}, "leaves no taper.*bandwidth=1.4 for one"),
        ({"bandwidth": 101, "window": "multitaper"}, "limit of 100 Hz"),
    ],
    ids=range(5),
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw_of(), **options)


def test_the_narrowest_bandwidth_that_is_offered_works():
    coh = fw.coherence(raw_of(), window="multitaper", bandwidth=1.4)
    assert fw.quality(coh).threshold.item() == phi(20)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize("saved", [False, True])
def test_a_result_of_mne_connectivity_gets_the_same_map(saved, tmp_path):
    epochs, bands = mne.make_fixed_length_epochs(raw_of(), 1, preload=True), {"alpha": (8, 12)}
    con = by_peer(epochs, 4, fmin=6, fmax=30)
    if saved:
        con.save(tmp_path / "con.nc")
        con = read_connectivity(tmp_path / "con.nc")
    coh = fw.from_connectivity(con, bands=bands, bandwidth=4)
    np.testing.assert_allclose(alpha(coh), alpha(fw.coherence(epochs, reference=None, **MULTI)))
    assert (coh.n_segments.item(), fw.detect(coh).phi.item()) == (20, phi(60))
    with pytest.warns(UserWarning, match="Pass bandwidth=.*default is 8 Hz"):
        assert fw.detect(fw.from_connectivity(con, bands=bands)).phi.item() == phi(20)


def test_an_imported_band_near_zero_is_noted_too():
    con = by_peer(mne.make_fixed_length_epochs(raw_of(), 1, preload=True), 8, fmin=1, fmax=13)
    for band, noted in (((1, 3), True), ((8, 12), False)):
        coh = fw.from_connectivity(con, bands={"one": band}, bandwidth=8)
        assert ("reaches 0 Hz" in fw.quality(coh).notes[0]) == noted


def test_a_fourier_result_takes_no_bandwidth():
    epochs = mne.make_fixed_length_epochs(raw_of(), 1, preload=True)
    con = spectral_connectivity_epochs(epochs, mode="fourier", fmin=6, verbose="error")
    with pytest.raises(ValueError, match="leave it out"):
        fw.from_connectivity(con, bandwidth=4)
