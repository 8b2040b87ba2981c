"""Evidence that epochs share samples, and so are not independent."""

import mne
import numpy as np

from ..common.aliases import Floats, Ints
from ..common.messages import Notice

# Epochs that start closer together than this share of their length overlap.
_APART = 0.9
_PROBES, _PROBE_LENGTH = 32, 8
# A stray pair of epochs that shares fewer of all samples leaves the threshold as it is.
_NEGLIGIBLE = 0.05


def event_rate(epochs: mne.BaseEpochs) -> float:
    """Events keep counting the samples of the Raw after the epochs are decimated."""
    return float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])


def merely_numbered(epochs: mne.BaseEpochs) -> bool:
    """Tell an array's default events, also after epochs were dropped, joined or saved.

    Those count epochs as ``selection`` does; a join starts counting anew.
    """
    if isinstance(epochs, mne.Epochs):
        return False
    steps = np.diff(epochs.events[:, 0])
    return bool((steps == np.diff(epochs.selection)).any() or (np.abs(steps) == 1).any())


def overlap_by_events(epochs: mne.BaseEpochs, used: Ints, length: int) -> Notice | None:
    # MNE gives an EEGLAB epoch the first event in it, which need not be its own.
    if len(used) < 2 or merely_numbered(epochs) or type(epochs).__name__ == "EpochsEEGLAB":
        return None
    step, sfreq = np.diff(np.sort(epochs.events[used, 0])).min(), epochs.info["sfreq"]
    return _warning(step * sfreq / event_rate(epochs), length, sfreq)


def _warning(gap: float, length: int, sfreq: float) -> Notice | None:
    if gap >= _APART * length:
        return None
    return Notice(
        f"epochs of {length / sfreq:.3g} s overlap (some are {gap / sfreq:.3g} s apart), so the "
        "threshold is too lenient. Shorten them with tmin and tmax, or keep fewer.",
        "Overlapping epochs",
    )


class SharedSamples:
    """Looks for the start of the first epochs inside the others.

    Events do not tell of overlap in an EEGLAB or BrainVision file, or between joined sets.
    """

    def __init__(self, length: int, sfreq: float) -> None:
        self._length, self._sfreq = length, sfreq
        # A little way in, since filters and resampling change an epoch's edges.
        self._offset = length // 20
        self._probes = np.empty((0, _PROBE_LENGTH))
        self._owners = np.empty(0, dtype=int)
        self._seen = 0
        self._waiting: list[Floats] = []
        # For each of the first epochs, how many samples after another's start it starts.
        self._gaps = np.full(_PROBES, length)

    def add(self, segments: Floats) -> None:
        if self._length < 4 * _PROBE_LENGTH:
            return
        # One trace for all channels.
        self._waiting.extend(np.sin(np.arange(1.0, segments.shape[1] + 1)) @ segments)
        if len(self._waiting) > 2 * _PROBES:
            self._search()

    def _search(self) -> None:
        # Rid of each epoch's own baseline and slope.
        traces, self._waiting = np.diff(self._waiting, 2), []
        stretches = np.lib.stride_tricks.sliding_window_view(traces, _PROBE_LENGTH, axis=1)
        numbers = self._seen + np.arange(len(traces))
        self._seen += len(traces)
        new = (numbers < _PROBES) & stretches[:, self._offset].all(axis=1)
        probes = np.concatenate([self._probes, stretches[new, self._offset]])
        order = np.argsort(probes[:, 0])
        self._probes, self._owners = probes[order], np.append(self._owners, numbers[new])[order]
        if not len(order):
            return
        nearest = np.searchsorted(
            (self._probes[1:, 0] + self._probes[:-1, 0]) / 2, stretches[..., 0]
        )
        # Wide enough for samples that were stored in single precision.
        slack = 1e-3 * np.abs(self._probes).mean(axis=1)
        rows, times = np.nonzero(
            np.abs(stretches[..., 0] - self._probes[nearest, 0]) < slack[nearest]
        )
        probe = nearest[rows, times]
        same = np.abs(stretches[rows, times] - self._probes[probe]).max(axis=1) < slack[probe]
        same &= self._owners[probe] != numbers[rows]
        np.minimum.at(self._gaps, self._owners[probe[same]], np.abs(times[same] - self._offset))

    def warning(self) -> Notice | None:
        if self._waiting:
            self._search()
        if not self._seen:
            return None
        shared = 1 - self._gaps[: self._seen].mean() / self._length
        return (
            _warning(self._gaps.min(), self._length, self._sfreq) if shared > _NEGLIGIBLE else None
        )
