"""Detect epochs that share samples, and so are not independent."""

import mne
import numpy as np

from ..common.aliases import Floats, Ints
from ..common.messages import Notice
from ..recordings.epoch_marks import event_sfreq

# Epochs that start closer together than this share of their length overlap.
_MIN_DISTANCE = 0.9
_PROBES, _PROBE_LENGTH = 32, 8
# A stray pair of epochs that shares fewer of all samples leaves the threshold as it is.
_MIN_SHARED = 0.05


def has_default_events(epochs: mne.BaseEpochs) -> bool:
    """Return whether the events are an ``EpochsArray``'s defaults, which hold no times.

    Those count epochs as ``selection`` does, also after epochs were dropped or saved. A
    concatenation starts counting anew.
    """
    if isinstance(epochs, mne.Epochs):
        return False
    steps = np.diff(epochs.events[:, 0])
    return bool((steps == np.diff(epochs.selection)).any() or (np.abs(steps) == 1).any())


def check_event_overlap(epochs: mne.BaseEpochs, used: Ints, length: int) -> Notice | None:
    """Return a warning if the events show that the ``used`` epochs overlap."""
    # MNE gives an EEGLAB epoch the first event in it, which need not be its own.
    if len(used) < 2 or has_default_events(epochs) or type(epochs).__name__ == "EpochsEEGLAB":
        return None
    step, sfreq = np.diff(np.sort(epochs.events[used, 0])).min(), epochs.info["sfreq"]
    return _overlap_notice(step * sfreq / event_sfreq(epochs), length, sfreq)


def _overlap_notice(gap: float, length: int, sfreq: float) -> Notice | None:
    if gap >= _MIN_DISTANCE * length:
        return None
    return Notice(
        f"epochs of {length / sfreq:.3g} s overlap (some are {gap / sfreq:.3g} s apart), so the "
        "threshold is too lenient. Shorten them with tmin and tmax, or keep fewer.",
        "Overlapping epochs",
    )


class OverlapDetector:
    """Detects overlap by searching all epochs for samples (probes) of the first ones.

    Events do not show overlap in an EEGLAB or BrainVision file, or between concatenated sets.
    """

    def __init__(self, length: int, sfreq: float) -> None:
        self._length, self._sfreq = length, sfreq
        # The probes start a little way in, since filters and resampling change an epoch's edges.
        self._offset = length // 20
        self._probes = np.empty((0, _PROBE_LENGTH))
        self._probe_epochs = np.empty(0, dtype=int)
        self._count = 0
        self._pending: list[Floats] = []
        # For each of the first epochs, how many samples after another's start it starts.
        self._gaps = np.full(_PROBES, length)

    def add(self, segments: Floats) -> None:
        """Search these next epochs, given as (epoch, channel, time)."""
        if self._length < 4 * _PROBE_LENGTH:
            return
        # A fixed mixture of all channels gives one trace per epoch.
        self._pending.extend(np.sin(np.arange(1.0, segments.shape[1] + 1)) @ segments)
        if len(self._pending) > 2 * _PROBES:
            self._search()

    def _search(self) -> None:
        # The second difference removes each epoch's own baseline and slope.
        traces, self._pending = np.diff(self._pending, 2), []
        stretches = np.lib.stride_tricks.sliding_window_view(traces, _PROBE_LENGTH, axis=1)
        numbers = self._count + np.arange(len(traces))
        self._count += len(traces)
        new = (numbers < _PROBES) & stretches[:, self._offset].all(axis=1)
        probes = np.concatenate([self._probes, stretches[new, self._offset]])
        order = np.argsort(probes[:, 0])
        self._probes = probes[order]
        self._probe_epochs = np.append(self._probe_epochs, numbers[new])[order]
        if not len(order):
            return
        midpoints = (self._probes[1:, 0] + self._probes[:-1, 0]) / 2
        nearest = np.searchsorted(midpoints, stretches[..., 0])
        # The tolerance allows for samples that were stored in single precision.
        tolerance = 1e-3 * np.abs(self._probes).mean(axis=1)
        distance = np.abs(stretches[..., 0] - self._probes[nearest, 0])
        rows, times = np.nonzero(distance < tolerance[nearest])
        probe = nearest[rows, times]
        same = np.abs(stretches[rows, times] - self._probes[probe]).max(axis=1) < tolerance[probe]
        same &= self._probe_epochs[probe] != numbers[rows]
        gaps = np.abs(times[same] - self._offset)
        np.minimum.at(self._gaps, self._probe_epochs[probe[same]], gaps)

    def notice(self) -> Notice | None:
        """Return a warning if the epochs added so far overlap."""
        if self._pending:
            self._search()
        if not self._count:
            return None
        shared = 1 - self._gaps[: self._count].mean() / self._length
        notice = _overlap_notice(self._gaps.min(), self._length, self._sfreq)
        return notice if shared > _MIN_SHARED else None
