"""Cut a recording into disjoint segments, and read them a chunk at a time."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import mne
import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import Notice
from ..common.progress import checkpoint
from ..recordings import annotations
from ..recordings.annotations import is_bad
from ..recordings.epoch_marks import BAD, BREAK, marks_of
from ..recordings.formats.errors import catch_read_errors
from ..recordings.formats.readers import RawOrEpochs
from .overlap import check_event_overlap

# Samples of all channels that are held at once: 4 MB, which stays in the cache.
CHUNK_VALUES = 2**19
_MAX_LOADED_BYTES = 250e6
# Each is a first sample, and the one after the last.
Intervals = list[tuple[int, int]]


@dataclass
class SegmentIndex:
    """Locates segments: by first samples in a Raw, or by epoch numbers and an ``offset``.

    The names of the fields are part of the cache key.
    """

    starts: Ints
    length: int
    offset: int = 0
    # The starts of the segments that are left out, by reason.
    set_aside: dict[str, Ints] = field(default_factory=dict)
    notes: list[Notice] = field(default_factory=list)
    # The samples that tmin and tmax leave of a Raw, or of the epoch that a segment slides through.
    span: tuple[int, int] = (0, 0)
    # Whether the events of epochs show that they overlap.
    overlapping: bool = False
    # What tmin and tmax leave of each run of a Raw. Only pooled recordings have several.
    runs: Intervals = field(default_factory=list)

    def select(self, keep: Callable[[Ints], Bools]) -> "SegmentIndex":
        """Return the index of the segments, used or left out, whose starts pass ``keep``."""
        excluded = {reason: starts[keep(starts)] for reason, starts in self.set_aside.items()}
        starts = self.starts[keep(self.starts)]
        return replace(self, starts=starts, set_aside=excluded, notes=list(self.notes))

    def exclude(self, reason: str, starts: Ints) -> "SegmentIndex":
        """Return the index with these segments left out for this reason."""
        kept = self.starts[~np.isin(self.starts, starts)]
        return replace(self, starts=kept, set_aside=self.set_aside | {reason: starts})


def cut_segments(
    inst: RawOrEpochs,
    recording: str,
    *,
    seconds: float | None,
    tmin: float | None,
    tmax: float | None,
) -> SegmentIndex:
    """Return the index of a recording's segments between ``tmin`` and ``tmax``."""
    if isinstance(inst, mne.BaseEpochs):
        return _cut_epochs(inst, recording, seconds, tmin, tmax)
    sfreq = inst.info["sfreq"]
    # In a pooled recording, the times count from the start of each run.
    runs = annotations.run_intervals(inst)
    duration = max(stop - first for first, stop in runs) / sfreq
    if tmin is not None and not 0 <= tmin < duration:
        raise ValueError(
            f"{recording}: tmin={tmin:g} lies outside the recording, which runs from 0 to "
            f"{duration:g} s; choose a time within it."
        )
    if (seconds := seconds or 1.0) > duration + 0.5 / sfreq:
        raise ValueError(
            f"{recording}: 0 usable segments, since it lasts {duration:g} s and a segment "
            f"{seconds:g} s. Pass a longer recording or a shorter segment_seconds."
        )
    length = round(seconds * sfreq)
    check_length(length, sfreq, recording)
    skipped = round((tmin or 0) * sfreq)
    limit = inst.n_times if tmax is None else round(np.clip(tmax, -1, duration) * sfreq) + 1
    runs = [(first + skipped, int(min(stop, first + limit))) for first, stop in runs]
    span = runs[0][0], runs[-1][1]
    index = replace(cut_intervals(inst, [span], length, runs), span=span, runs=runs)
    index.notes += annotations.check_edf_annotations(inst, span[1] / sfreq)
    if tmax is not None and tmax > duration + 1 / sfreq:
        text = f"it ends at {duration:g} s, before tmax={tmax:g}; all of it is used."
        index.notes.append(Notice(text, "A recording ends before tmax"))
    return index


def cut_intervals(
    raw: mne.io.BaseRaw, intervals: Intervals, length: int, runs: Intervals
) -> SegmentIndex:
    """Cut each interval's part in each run into segments, but for those BAD or across a break."""
    parts = (
        np.arange(max(first, low), min(stop, high) - length + 1, length)
        for first, stop in intervals
        for low, high in runs
    )
    starts = np.concatenate([np.empty(0, int), *parts])
    bad = [(a, b) for a, b, text in annotations.annotation_intervals(raw) if is_bad(text)]
    masks = _exclusion_masks(starts, length, bad, annotations.find_breaks(raw))
    return _apply_exclusions(SegmentIndex(starts, length), masks)


def _exclusion_masks(starts: Ints, length: int, bad: Intervals, breaks: Ints) -> dict[str, Bools]:
    """Mark the segments that touch a ``bad`` interval, and the others that cross a break."""
    touched = np.zeros(len(starts), dtype=bool)
    for first, stop in bad:
        low = np.searchsorted(starts + length, first, "right")
        touched[low : np.searchsorted(starts, stop)] = True
    crossing = np.searchsorted(breaks, starts, "right") < np.searchsorted(breaks, starts + length)
    return {BAD: touched, BREAK: crossing & ~touched}


def _apply_exclusions(index: SegmentIndex, masks: dict[str, Bools]) -> SegmentIndex:
    excluded = {reason: index.starts[mask] for reason, mask in masks.items()}
    kept = index.starts[~np.any([*masks.values()], axis=0)]
    return replace(index, starts=kept, set_aside=excluded)


def _cut_epochs(
    epochs: mne.BaseEpochs,
    recording: str,
    seconds: float | None,
    tmin: float | None,
    tmax: float | None,
) -> SegmentIndex:
    times, sfreq = epochs.times, epochs.info["sfreq"]
    for name, time in (("tmin", tmin), ("tmax", tmax)):
        if time is not None and not times[0] - 1.01 / sfreq <= time <= times[-1] + 1.01 / sfreq:
            raise ValueError(
                f"{recording}: {name}={time:g} lies outside the epochs, which run from "
                f"{times[0]:g} to {times[-1]:g} s; give it in the epochs' own time."
            )
    first = 0 if tmin is None else int(np.abs(times - tmin).argmin())
    last = len(times) - 1 if tmax is None else int(np.abs(times - tmax).argmin())
    index = SegmentIndex(np.arange(len(epochs.events)), last - first + 1, offset=first)
    check_length(index.length, sfreq, recording)
    if seconds is not None and abs(seconds * sfreq - index.length) > 1.5:
        text = (
            f"segment_seconds={seconds:g} does not apply to epochs: each is one segment of "
            f"{index.length / sfreq:.3g} s. Use tmin and tmax to shorten them."
        )
        index.notes.append(Notice(text, "segment_seconds does not apply"))
    index = _apply_exclusions(index, _epoch_exclusion_masks(epochs, index))
    if warning := check_event_overlap(epochs, index.starts, index.length):
        index.overlapping = True
        index.notes.append(warning)
    return index


def _epoch_exclusion_masks(epochs: mne.BaseEpochs, index: SegmentIndex) -> dict[str, Bools]:
    """Mark the epochs that have a bad interval in the part that is used, or else a break."""
    masks = {reason: np.zeros(len(index.starts), dtype=bool) for reason in (BAD, BREAK)}
    for epoch, first, stop, reason in marks_of(epochs):
        masks[reason][epoch] |= first < index.offset + index.length and stop > index.offset
    masks[BREAK] &= ~masks[BAD]
    return masks


def check_length(length: int, sfreq: float, recording: str) -> None:
    """Raise an error if a segment would hold fewer than two samples."""
    if length < 2:
        raise ValueError(
            f"{recording}: a segment would hold {max(length, 0)} samples at {sfreq:g} Hz; "
            "pass a longer segment_seconds, or widen tmin and tmax."
        )


def load_or_drop_bad(inst: RawOrEpochs, recording: str, *, read_often: bool = False) -> RawOrEpochs:
    """Return epochs whose number is final, copying those that are still on disk.

    Such epochs drop the rejected ones when they are read, which must not change the user's object.
    """
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        with catch_read_errors(recording, []):
            inst = inst.copy()
            size = 8 * len(inst.events) * len(inst.ch_names) * len(inst.times)
            if read_often and size <= _MAX_LOADED_BYTES:
                inst.load_data()
            else:
                inst.drop_bad()
    return inst


def read_chunks(
    inst: RawOrEpochs,
    picks: list[int],
    index: SegmentIndex,
    recording: str,
    max_segments: int | None,
    skip: int,
) -> Iterator[tuple[Ints, Floats]]:
    """Yield starts and their samples, as (segment, channel, time). Treat these as read-only."""
    size = max(1, CHUNK_VALUES // (len(picks) * index.length))
    # A chunk has a fixed cost, so a short recording is not split for a small remainder.
    size = len(index.starts) if size < len(index.starts) <= 1.5 * size else size
    size = min(size, max(max_segments, 16)) if max_segments else size
    # Take a view of epochs in memory: asking MNE for each chunk costs as much as screening it.
    in_memory = isinstance(inst, mne.BaseEpochs) and inst.preload
    loaded = inst.get_data(copy=False) if in_memory else None
    for first in range(skip, len(index.starts), size):
        checkpoint(f"segment {first + 1:,} of {len(index.starts):,}")
        starts = index.starts[first : first + size]
        with catch_read_errors(recording, index.notes) if loaded is None else nullcontext():
            if isinstance(inst, mne.BaseEpochs):
                contiguous = starts[-1] - starts[0] == len(starts) - 1
                item = slice(int(starts[0]), int(starts[-1]) + 1) if contiguous else starts
                data = inst.get_data(item=item) if loaded is None else loaded[item]
                data = data[..., index.offset : index.offset + index.length]
                data = data if len(picks) == data.shape[1] else data[:, picks]
            else:
                runs = np.split(starts, np.flatnonzero(np.diff(starts) != index.length) + 1)
                parts = [
                    inst.get_data(picks, start=int(run[0]), stop=int(run[-1]) + index.length)
                    for run in runs
                ]
                data = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
                data = data.reshape(len(picks), len(starts), index.length).transpose(1, 0, 2)
        if np.iscomplexobj(data):
            raise ValueError(
                f"{recording}: the samples are complex; pass the recording before apply_hilbert."
            )
        yield starts, data
