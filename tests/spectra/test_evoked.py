"""subtract_evoked=, and the threshold that holds afterwards."""

import mne
import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw

from ..support.builders import epochs_of, raw_of, with_burst

LINES = {f"{line} Hz": (line, line) for line in range(5, 45, 5)}


def stimulated(count=20, types=1, seed=0):
    """Independent channels, each with its own response to each type of event."""
    rng, codes = np.random.default_rng(seed), np.arange(count) % types
    data = rng.normal(size=(count, 64, 160)) + rng.normal(size=(types, 64, 160))[codes]
    return epochs_of(1e-5 * data, codes + 1)


def phi(estimates, p=0.01):
    return pytest.approx(1 - p ** (1 / (estimates - 1)))


def test_each_event_type_loses_its_own_mean_over_the_epochs_used():
    data = with_burst(np.hstack(stimulated(30, 2).get_data()), 4).reshape(64, 30, 160)
    epochs = epochs_of(data.swapaxes(0, 1), np.arange(30) % 2 + 1)
    coh = fw.coherence(epochs, subtract_evoked=True, reject="auto", max_segments=21)
    used = epochs.copy().drop([4])[:21]
    residuals = np.concatenate([used[name].subtract_evoked().get_data() for name in "12"])
    np.testing.assert_allclose(coh, fw.coherence(epochs_of(residuals)), atol=1e-10)
    assert (coh.n_segments.item(), fw.quality(coh).threshold.item()) == (21, phi(19))
    np.testing.assert_array_equal(epochs.get_data(), data.swapaxes(0, 1))


def test_real_epochs_agree_with_mne(shared):
    path = shared / "formats" / "eeglab_data_epochs_ica.set"
    epochs = mne.read_epochs_eeglab(path, verbose="error").drop_channels(["EOG1", "EOG2"])
    epochs = mne.epochs.combine_event_ids(epochs, list(epochs.event_id), {"any": 99})
    options = {"tmin": 0, "tmax": 1, "bands": {"theta": (4, 7)}}
    expected = fw.coherence(epochs.copy().subtract_evoked(), **options)
    np.testing.assert_allclose(fw.coherence(epochs, subtract_evoked=True, **options), expected)


@pytest.mark.filterwarnings("ignore:.*only 8 segments")
@pytest.mark.parametrize("types", [1, 2])
@pytest.mark.parametrize("p", [0.05, 0.01])
def test_chance_passes_as_often_as_p_says(types, p):
    study = {seed: stimulated(8, types, seed) for seed in range(10)}
    coh = fw.coherence(study, bands=LINES, reference=None, subtract_evoked=True, lagged=True)
    pairs = np.s_[..., *np.triu_indices(64, 1)]
    assert (coh >= fw.detect(coh, p=p).phi).values[pairs].mean() == pytest.approx(p, rel=0.07)
    lagged = coh.lagged.values[pairs] >= fw.threshold(p, 8 - types, lagged=True)
    assert lagged.mean() == pytest.approx(p, rel=0.07)


def test_links_that_a_stimulus_made_vanish():
    rng, time = np.random.default_rng(0), np.arange(160) / 160
    delays = np.array([0.025 * name.startswith(("P", "O")) for name in stimulated().ch_names])
    sides = np.array([name.startswith(("P", "O", "F", "A")) for name in stimulated().ch_names])
    own = rng.normal(size=(40, 2, 160))[:, (delays > 0).astype(int)]
    response = 0.5 * np.sin(2 * np.pi * 10 * (time - delays[:, None]))
    epochs = epochs_of(1e-5 * (sides[:, None] * (own + response) + rng.normal(0, 0.5, own.shape)))
    options = {"bands": {"alpha": (10, 10)}, "reference": None, "lagged": True}
    both = [fw.coherence(epochs, subtract_evoked=on, **options) for on in (False, True)]
    before, after = (coh.lagged.sel(electrode="Fz", partner="Pz").item() for coh in both)
    assert before > 0.5 > fw.threshold(0.01, 39, lagged=True) > after
    assert "evoked response raises" in fw.quality(both[0]).notes.item()


@pytest.mark.parametrize("lazy", [False, True])
def test_the_threshold_follows_the_array(tmp_path, lazy):
    options = {"bands": {"alpha": (8, 12)}, "lazy": lazy, "cache": tmp_path}
    study = {"two": stimulated(20, 2), "three": stimulated(20, 3)}
    fw.save(fw.coherence(study, subtract_evoked=True, **options), tmp_path / "a.nc")
    plain = fw.coherence({"plain": stimulated()}, **options)
    for coh in (fw.coherence(study, subtract_evoked=True, **options), fw.load(tmp_path / "a.nc")):
        joined = xr.concat([coh, plain if coh.chunks else plain.compute()], "subject")
        assert fw.detect(joined).phi.values.ravel().tolist() == [phi(18), phi(17), phi(20)]
        mean = fw.group_mean(joined).compute()
        assert (mean.n_segments.item(), fw.detect(mean).phi.item()) == (20, phi(17))
        scene = fw.FUMap(joined.sel(subject="two")).on_view
        assert "φ = 0.237, L = 20, N = 18" in scene.caption


def test_the_cache_knows_the_event_types(tmp_path):
    data = stimulated().get_data()
    for types in (1, 4):
        epochs = epochs_of(data, np.arange(20) % types + 1)
        coh = fw.coherence(epochs, subtract_evoked=True, cache=tmp_path)
        assert fw.quality(coh).threshold.item() == phi(20 - types)


def test_stability_and_compare_use_it_too():
    study = {
        (subject, block): stimulated(12, 3, 2 * subject + block)
        for subject in range(6)
        for block in (0, 1)
    }
    with pytest.warns(UserWarning, match="leaves 9 independent estimates, so the maps are"):
        coh = fw.coherence(study, subtract_evoked=True, bands={"one": (10, 10)})
    with pytest.warns(UserWarning, match="leaves 9"):
        stable = fw.stability(study[0, 0], subtract_evoked=True, n_resamples=2)
    assert stable.phi.values.ravel()[0] == phi(9)
    result = fw.compare(coh.sel(block=0), coh.sel(block=1), paired=True, seed=0, p=0.5, min_size=1)
    assert result.units.phi.item() == phi(9, 0.5)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ValueError, match="needs Epochs, and this is continuous"):
        fw.coherence(raw_of(), subtract_evoked=True)
    with pytest.raises(ValueError, match=r"leaves 1 independent estimate,.*combine_event_ids"):
        fw.coherence(stimulated(20, 19), subtract_evoked=True)
