import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence


def of_seconds(data, seconds):
    kept = data.reshape(19, -1, 200)[:, seconds].reshape(19, -1)
    return scipy_coherence(kept - kept.mean(axis=0), 200, slice(8, 13))


@pytest.mark.parametrize("first_samp", [0, 1234])
@pytest.mark.parametrize("date", [None, 0])
def test_bad_annotations_remove_the_segments_that_they_touch(first_samp, date):
    raw = raw_of(first_samp=first_samp).set_meas_date(date)
    onsets, durations = [2, 5.9, 9.5, 12, 14], [1, 0.2, 0, 0, 3]
    raw.set_annotations(
        mne.Annotations(onsets, durations, ["BAD_a", "bad b", "BAD c", "BAD d", "task"])
    )
    coh = fw.coherence(raw)
    kept = [k for k in range(20) if k not in (2, 5, 6, 9)]
    np.testing.assert_allclose(alpha(coh), of_seconds(samples(), kept), atol=1e-9)
    assert fw.quality(coh).dropped_segments.item() == "4 (BAD)"


@pytest.mark.parametrize("most", [None, 12, 150])
def test_nan_and_padding_are_left_out_and_not_counted(most):
    data = samples(300)
    data[4, 450:460], data[7, 30_000], data[:, :200], data[:, -1000:] = np.nan, np.inf, 0, 0
    kept = [k for k in range(1, 295) if k not in (2, 150)][:most]
    coh = fw.coherence(raw_of(data), max_segments=most)
    assert coh.n_segments.item() == len(kept)
    np.testing.assert_allclose(alpha(coh), of_seconds(data, kept), atol=1e-9)


def test_tmin_and_tmax_of_continuous_data():
    coh = fw.coherence(raw_of(first_samp=999), tmin=3, tmax=15)
    np.testing.assert_allclose(alpha(coh), of_seconds(samples(), slice(3, 15)), atol=1e-9)


@pytest.mark.parametrize("preload", [True, False])
def test_tmin_and_tmax_are_in_the_epochs_own_time(preload):
    data = samples(42)
    data[0, 450] = 1
    events = np.column_stack([np.arange(1, 21) * 400, np.zeros(20, int), np.ones(20, int)])
    epochs = mne.Epochs(
        raw_of(data), events, tmin=-0.5, tmax=1.2, reject={"eeg": 0.1}, preload=preload
    )
    before = len(epochs.events)
    coh = fw.coherence(epochs, tmin=0, tmax=0.995)
    np.testing.assert_allclose(alpha(coh), of_seconds(data, slice(4, 41, 2)), atol=1e-9)
    assert len(epochs.events) == before
    with pytest.raises(ValueError, match=r"tmax=3 lies outside the epochs.*-0.5 to 1.2"):
        fw.coherence(epochs, tmax=3)


def test_one_epoch_is_refused_and_few_are_warned_of():
    epochs = mne.make_fixed_length_epochs(raw_of(), 1, preload=True)
    with pytest.raises(ValueError, match=r"S1/rest: 1 usable segment.*1 everywhere"):
        fw.coherence({("S1", "rest"): epochs[:1]})
    with pytest.warns(UserWarning, match="only 9 segments"):
        fw.coherence(epochs[:9])
    with pytest.raises(TypeError, match="average has no coherence"):
        fw.coherence(epochs.average())


def test_what_would_weaken_the_threshold_unseen_is_warned_of():
    with pytest.warns(UserWarning, match="overlap"):
        fw.coherence(mne.make_fixed_length_epochs(raw_of(), 1, overlap=0.5))
    with pytest.warns(UserWarning, match="does not apply to epochs"):
        fw.coherence(mne.make_fixed_length_epochs(raw_of(), 2), segment_seconds=1)


def test_a_channel_that_costs_every_segment_is_named():
    data = samples()
    data[0, :2000] = data[1, 2000:] = np.nan
    with pytest.raises(ValueError, match="NaN is in Fp1, Fp2"):
        fw.coherence(raw_of(data))


@pytest.mark.parametrize("window", [None, "hann"])
def test_the_callers_objects_stay_as_they_were(window):
    raw = raw_of(names=map(str.upper, CLINICAL))
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True)
    for inst in (raw, epochs):
        before = inst.copy()
        fw.coherence(inst, window=window, montage="standard_1020")
        assert (inst.get_data() == before.get_data()).all()
        assert not mne.utils.object_diff(inst.info, before.info)


@pytest.mark.parametrize(
    ("recordings", "error", "message"),
    [
        ({}, ValueError, "no recordings"),
        ({"a": 1, ("b", 1): 2}, ValueError, "all be subjects"),
        ({1: "x.edf", "1": "y.edf"}, ValueError, "both called 1"),
        (np.zeros((3, 3)), TypeError, "RawArray"),
        ("absent.edf", FileNotFoundError, "absent.edf does not exist"),
    ],
)
def test_what_is_no_study(recordings, error, message):
    with pytest.raises(error, match=message):
        fw.coherence(recordings)
