"""fw.segments, and max_segments="equal"."""

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.study import segments as module

from ..support.builders import CLINICAL, epochs_of, raw_of, samples, with_burst

BANDS = {"alpha": (8, 12), "beta": (13, 23)}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"reject": "auto", "bads": ["FT8"], "max_segments": 30},
        {"reference": "csd", "window": "hann", "detrend": "linear"},
        {"reference": "rest", "window": "multitaper", "line_freq": 60, "tmin": 3},
        {"reference": ["T9", "T10"], "segment_seconds": 1.7, "line_freq": 60},
        {"reference": None, "channel_delay": 1e-4},
    ],
)
def test_the_segments_of_a_real_file_give_its_coherence(shared, options):
    path = shared / "eegmmidb" / "S004R01.edf"
    expected = fw.coherence(path, bands=BANDS, **options).squeeze()
    epochs = fw.segments(path, bands=BANDS, **options)
    assert len(epochs) == expected.n_segments
    assert epochs.ch_names == expected.electrode[expected.present].values.tolist()
    assert ("csd" in epochs) == (options.get("reference") == "csd")
    found = fw.coherence(epochs, bands=BANDS, reference=None, window=options.get("window"))
    names = {"electrode": epochs.ch_names, "partner": epochs.ch_names}
    np.testing.assert_allclose(found.squeeze(), expected.sel(names), atol=1e-9)


def test_they_equal_what_mne_cuts_and_leave_the_recording_alone():
    raw = raw_of(first_samp=500).set_annotations(mne.Annotations([4.2], [0.3], ["BAD"]))
    raw.info["bads"] = ["F3"]
    before = raw.copy()
    epochs = fw.segments(raw)
    cut = mne.make_fixed_length_epochs(raw.copy().drop_channels("F3"), preload=True)
    cut.set_eeg_reference().apply_baseline((None, None))
    np.testing.assert_allclose(epochs.get_data(), cut.get_data(), atol=1e-18)
    np.testing.assert_array_equal(epochs.events, cut.events)
    assert epochs.info["custom_ref_applied"]
    assert epochs.get_montage() is not None
    assert (raw.ch_names, raw.info["bads"]) == (before.ch_names, ["F3"])
    np.testing.assert_array_equal(raw.get_data(), before.get_data())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_epochs_keep_their_events_times_and_metadata(real_epochs):
    real_epochs.metadata = pd.DataFrame({"trial": range(80)})
    epochs = fw.segments(real_epochs, tmin=0, tmax=1, reject={"eeg": 150e-6}, subtract_evoked=True)
    peaks = np.ptp(real_epochs.copy().crop(0, 1).get_data(), axis=-1).max(axis=1)
    assert epochs.metadata["trial"].tolist() == np.flatnonzero(peaks <= 150e-6).tolist()
    np.testing.assert_array_equal(epochs.events[:, 0], real_epochs.events[peaks <= 150e-6, 0])
    assert (epochs.tmin, epochs.tmax) == (0, 1)
    assert abs(epochs.average().data).max() < 1e-15


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_blocks_become_event_types_and_runs_are_pooled(shared):
    path = shared / "eegmmidb" / "S001R03.edf"
    epochs = fw.segments(path, block_events=["T1", "T2"])
    counts = fw.coherence(path, block_events=["T1", "T2"]).n_segments
    assert [len(epochs["T1"]), len(epochs["T2"])] == counts.values[0].tolist()
    assert len(fw.segments([raw_of(), raw_of(samples(seed=1))])) == 40


def test_what_cannot_be_one_epochs_object_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="one recording"):
        fw.segments({"a": raw_of(), "b": raw_of()})
    epochs = epochs_of(samples().reshape(19, 10, 400).swapaxes(0, 1), names=CLINICAL, sfreq=200)
    with pytest.raises(ValueError, match="tmin and tmax"):
        fw.segments(epochs, segment_seconds=1, slide_seconds=0.5)
    with pytest.raises(TypeError, match="no longer has"):
        fw.segments(fw.coherence(raw_of()))
    monkeypatch.setattr(module, "MAX_BYTES", 1e5)
    with pytest.raises(ValueError, match="limit in memory"):
        fw.segments(raw_of())


@pytest.fixture
def unequal():
    """30 segments; 25 with two bursts; and 26 of which two are annotated."""
    bursts = with_burst(with_burst(samples(25, seed=1), 3, sfreq=200), 20, sfreq=200)
    marked = raw_of(samples(26, seed=2)).set_annotations(mne.Annotations([1], [2], ["BAD"]))
    return {"long": raw_of(samples(30)), "bursts": raw_of(bursts), "marked": marked}


@pytest.mark.parametrize("lazy", [False, True])
def test_equal_takes_the_smallest_number_left_after_rejection(unequal, lazy):
    coh = fw.compute(fw.coherence(unequal, reject="auto", max_segments="equal", lazy=lazy))
    assert (coh.n_segments == 23).all()
    expected = fw.coherence(unequal, reject="auto", max_segments=23)
    xr.testing.assert_equal(coh.drop_vars("report"), expected.drop_vars("report"))
    assert "first 23 usable segments were used, the most that all" in fw.methods_text(coh)


def test_equal_passes_over_what_is_skipped_or_empty(unequal):
    silent = unequal | {"silent": raw_of(0 * samples())}
    with pytest.warns(UserWarning, match="skipped"):
        coh = fw.coherence(silent, reject="auto", max_segments="equal", errors="skip")
    assert coh.n_segments.values.ravel().tolist() == [23, 23, 23, 0]
    raw = raw_of(samples(60)).set_annotations(mne.Annotations([0, 41], [20, 3], ["BAD"] * 2))
    with pytest.warns(UserWarning, match="too little usable data"):
        coh = fw.coherence(raw, block_seconds=20, max_segments="equal")
    assert coh.n_segments.values.ravel().tolist() == [0, 17, 17]
    with pytest.raises(ValueError, match='or "equal"'):
        fw.coherence(raw, max_segments="same")
