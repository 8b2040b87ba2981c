"""Responses for the tests of TPC maps, and plain calculations to compare with."""

import mne
import numpy as np

from fumap_widgets.recordings.positions.montages import template_name

ROWS_10_20 = ["Fp1 Fp2", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "O1 O2"]
NAMES = " ".join(ROWS_10_20).split()


def noise(names=NAMES, samples=120, *, seed=0, montage=None, sfreq=200):
    """White noise of 5 µV, from -0.1 s."""
    data = np.random.default_rng(seed).normal(0, 5e-6, (len(names), samples))
    evoked = mne.EvokedArray(data, mne.create_info(list(names), sfreq, "eeg"), tmin=-0.1)
    return evoked.set_montage(montage or template_name())


def on_cap(name, samples=20):
    montage = mne.channels.make_standard_montage(name)
    return noise(montage.ch_names, samples, montage=montage)


def fist_epochs(shared):
    """The cues for the left (T1) and the right fist (T2), with names as the file has them."""
    raw = mne.io.read_raw(shared / "eegmmidb" / "S001R03.edf")
    events, ids = mne.events_from_annotations(raw)
    return {
        side: mne.Epochs(raw, events, {cue: ids[cue]}, -0.2, 0.8)
        for side, cue in (("left", "T1"), ("right", "T2"))
    }


def strongest_peaks(arrays, times, count=2):
    """The times of the highest local maxima of the mean field power, in order of time."""
    power = np.mean([data.std(axis=0) for data in arrays], axis=0)
    peaks = [k for k in range(1, len(power) - 1) if power[k - 1] < power[k] > power[k + 1]]
    return sorted(times[sorted(peaks, key=lambda k: -power[k])[:count]])
