"""Keep recordings that were opened for their headers, until their samples are read.

MNE takes longer to open a minute of EEG than to read its samples.
"""

from collections.abc import Iterable
from pathlib import Path

import mne

from ..common.checks import is_path
from ..preprocessing.segments import SegmentIndex
from ..recordings.entries import Entry
from ..recordings.files import runs_of
from ..recordings.formats.readers import RawOrEpochs
from ..recordings.lazy_raw import LazyRaw

# An opened recording takes 2 kB for each channel, so all that are kept take up to about 30 MB.
MAX_CHANNELS = 2**14
# A short recording has at most this many samples, over all its channels.
SHORT_VALUES = 2**22
# MNE leaves the samples of these formats on disk, whatever we wrap around its Raw.
_ALWAYS_ON_DISK = (".edf", ".bdf", ".vhdr", ".fif")


def is_short(inst: RawOrEpochs, blocks: Iterable[SegmentIndex]) -> bool:
    """Tell whether a recording is measured in a fraction of a second, and in little memory."""
    n_epochs = len(inst.events) if isinstance(inst, mne.BaseEpochs) else 0
    n_times = n_epochs * len(inst.times) if n_epochs else inst.n_times
    # Sliding windows use the same samples many times.
    n_used = sum(len(block.starts) * block.length for block in blocks)
    return bool(max(n_times, n_used) * len(inst.ch_names) <= SHORT_VALUES)


class OpenedFiles:
    """Holds continuous recordings whose samples are still on disk, up to a limit."""

    def __init__(self) -> None:
        self._recordings: dict[str, mne.io.BaseRaw] = {}
        self._n_channels = 0

    def keep(self, entry: Entry, inst: RawOrEpochs) -> None:
        """Keep this recording, if that takes little memory."""
        runs = runs_of(entry.source)
        # Epochs on disk hold their file open, and a system allows only some hundred open files.
        if not isinstance(inst, mne.io.BaseRaw) or inst.preload or not all(map(is_path, runs)):
            return
        suffixes = {Path(run).suffix.lower() for run in runs}
        if isinstance(inst, LazyRaw) and not suffixes <= {*_ALWAYS_ON_DISK}:
            return
        self._n_channels += len(inst.ch_names) * len(runs)
        if self._n_channels <= MAX_CHANNELS:
            self._recordings[entry.name] = inst

    def take(self, entry: Entry) -> mne.io.BaseRaw | None:
        """Return a recording that was kept, and forget it."""
        return self._recordings.pop(entry.name, None)
