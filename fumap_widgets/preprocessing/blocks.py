"""Divide one recording into blocks: by time, by events, or by a window that slides."""

from bisect import bisect_right
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

import mne
import numpy as np

from ..common.aliases import Floats
from ..common.messages import Notice, listing
from ..recordings.annotations import (
    annotation_intervals,
    is_bad,
    is_break,
    run_intervals,
    strip_comment_prefix,
)
from ..recordings.formats.readers import RawOrEpochs
from .overlap import check_event_overlap
from .segments import Intervals, SegmentIndex, check_length, cut_intervals

BlockEvents = str | Sequence[str] | Mapping[str, str | Sequence[str]]
Events = dict[str, list[str]]
MAX_BLOCKS = 10_000


def check_events(events: object) -> Events:
    """Return, per block, the names of its annotations or events."""
    value = [events] if isinstance(events, str) else events
    if isinstance(value, list | tuple | np.ndarray) and all(isinstance(n, str) for n in value):
        value = {name: name for name in value}
    if isinstance(value, Mapping) and value:
        blocks = {str(b): [n] if isinstance(n, str) else n for b, n in value.items()}
        if all(
            isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)
            for names in blocks.values()
        ):
            return {block: list(map(str, names)) for block, names in blocks.items()}
    raise ValueError(
        f"block_events={events!r} is not valid; pass names of annotations or events, such as "
        '["T1", "T2"] or {"rest": "T0", "task": ["T1", "T2"]}.'
    )


def event_names(inst: RawOrEpochs) -> list[str]:
    """Return the names that ``block_events`` can take, including the tags of epochs."""
    if isinstance(inst, mne.BaseEpochs):
        tags = (tag for name in inst.event_id for tag in name.split("/"))
        return sorted({*inst.event_id, *tags})
    descriptions = {*map(str, inst.annotations.description)}
    return sorted({*descriptions, *map(strip_comment_prefix, descriptions)})


def split_by_time(
    inst: RawOrEpochs, whole: SegmentIndex, seconds: float, recording: str
) -> dict[Hashable, SegmentIndex]:
    """Return blocks of equal length, numbered from 1. The last one warns of any remainder."""
    if isinstance(inst, mne.BaseEpochs):
        raise ValueError(
            f"{recording}: block_seconds cuts continuous data, and these are epochs. "
            "Pass the Raw, or divide the epochs with block_events."
        )
    sfreq, (first, stop) = inst.info["sfreq"], whole.span
    if np.round(seconds * sfreq) < 2 * whole.length:
        raise ValueError(
            f"{recording}: block_seconds={seconds:g} holds fewer than 2 segments of "
            f"{whole.length / sfreq:g} s; pass a longer block or a shorter segment_seconds."
        )
    count = int((stop - first + 0.5) / (seconds * sfreq))
    if not 1 <= count <= MAX_BLOCKS:
        raise ValueError(
            f"{recording}: block_seconds={seconds:g} cuts its {(stop - first) / sfreq:g} s into "
            f"{count:,} blocks; choose a length that gives 1 to {MAX_BLOCKS:,}."
        )
    edges = [min(first + round(k * seconds * sfreq), stop) for k in range(count + 1)]
    index = cut_intervals(inst, list(pairwise(edges)), whole.length, whole.runs)
    usable = np.split(index.starts, np.searchsorted(index.starts, edges[1:-1]))
    excluded = {
        reason: np.split(starts, np.searchsorted(starts, edges[1:-1]))
        for reason, starts in index.set_aside.items()
    }
    blocks: dict[Hashable, SegmentIndex] = {}
    for k in range(count):
        set_aside = {reason: starts[k] for reason, starts in excluded.items()}
        blocks[k + 1] = SegmentIndex(usable[k], whole.length, set_aside=set_aside)
    blocks[count].notes += whole.notes
    if stop - edges[-1] >= 2 * whole.length:
        text = (
            f"the last {(stop - edges[-1]) / sfreq:.3g} s after this block do not fill another "
            "and are left out. Pass a block_seconds that divides the length, or tmax."
        )
        blocks[count].notes.append(Notice(text, "The end fills no block"))
    return blocks


def split_by_events(
    inst: RawOrEpochs, whole: SegmentIndex, events: Events, recording: str
) -> dict[Hashable, SegmentIndex]:
    """Return the blocks whose events occur in this recording."""
    blocks: dict[Hashable, SegmentIndex] = {}
    for block, names in events.items():
        if isinstance(inst, mne.BaseEpochs):
            codes = [
                code
                for event, code in inst.event_id.items()
                if any({*name.split("/")} <= {*event.split("/")} for name in names)
            ]
            if codes:
                numbers = np.flatnonzero(np.isin(inst.events[:, 2], codes))
                blocks[block] = whole.select(partial(np.isin, test_elements=numbers))
        elif intervals := [
            (a, b)
            for a, b, name in annotation_intervals(inst)
            if {name, strip_comment_prefix(name)} & {*names}
        ]:
            notes: list[Notice] = []
            if all(stop - first <= 1 for first, stop in intervals):
                intervals, notes = _until_next_marker(inst, intervals, events)
            _check_durations(intervals, whole.length, inst.info["sfreq"], names, recording)
            intervals = _merge_intervals(intervals, *whole.span)
            blocks[block] = cut_intervals(inst, intervals, whole.length, whole.runs)
            blocks[block].notes += [*whole.notes, *notes]
    if not blocks:
        requested = listing(name for names in events.values() for name in names)
        known = listing(map(repr, event_names(inst))) or "none"
        raise ValueError(
            f"{recording}: it has no annotation or event {requested}; its names are: {known}. "
            "Choose from these, or turn a trigger channel into annotations or Epochs first."
        )
    if isinstance(inst, mne.BaseEpochs):
        _note_equal_blocks(blocks)
    return blocks


def _until_next_marker(
    raw: mne.io.BaseRaw, markers: Intervals, events: Events
) -> tuple[Intervals, list[Notice]]:
    """Let markers without a duration last until the next one, or until their run ends."""
    ends = {stop: "" for _, stop in run_intervals(raw)}
    named = {name for names in events.values() for name in names}
    for first, _, name in annotation_intervals(raw):
        if not (is_bad(name) or is_break(name)):
            is_named = bool({name, strip_comment_prefix(name)} & named)
            ends[first] = "" if is_named else ends.get(first, name)
    samples = sorted(ends)
    following = [bisect_right(samples, first) for first, _ in markers]
    intervals = [
        (first, samples[k] if k < len(samples) else first)
        for (first, _), k in zip(markers, following, strict=True)
    ]
    if others := dict.fromkeys(filter(None, (ends.get(stop) for _, stop in intervals))):
        text = (
            f"its markers have no duration, so each lasts until the next, which here includes "
            f"{listing(map(repr, others), limit=6)}. If the block goes on after those, add them to "
            "its names in block_events."
        )
        return intervals, [Notice(text, "Other markers end a block", quiet=True)]
    return intervals, []


def _note_equal_blocks(blocks: Mapping[Hashable, SegmentIndex]) -> None:
    for (one, first), (_, second) in combinations(blocks.items(), 2):
        if len(first.starts) and np.array_equal(first.starts, second.starts):
            text = (
                f"it holds the same epochs as the block {one!r}, since the names of their events "
                'have both words, as "go/nogo" has. Give each epoch one name in its event_id.'
            )
            second.notes.append(Notice(text, "Two blocks hold the same epochs"))


def _check_durations(
    intervals: Intervals, length: int, sfreq: float, names: list[str], recording: str
) -> None:
    longest = max(stop - first for first, stop in intervals)
    if longest < length:
        raise ValueError(
            f"{recording}: the annotations {listing(names)} last at most {longest / sfreq:.3g} s, "
            f"less than a segment of {length / sfreq:g} s; markers without a duration last until "
            "the next marker. Give them durations with "
            "raw.annotations.set_durations, or cut Epochs around them and pass those."
        )


def _merge_intervals(intervals: Intervals, low: int, high: int) -> Intervals:
    """Merge intervals that overlap, since segments must be independent, and clip them."""
    merged: Intervals = []
    for first, stop in sorted(intervals):
        if merged and first < merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], stop)
        else:
            merged.append((first, stop))
    return [(max(first, low), min(stop, high)) for first, stop in merged]


def check_has_epochs(inst: RawOrEpochs, recording: str) -> None:
    """Raise an error for continuous data, through which no window can slide."""
    if not isinstance(inst, mne.BaseEpochs):
        raise ValueError(
            f"{recording}: slide_seconds moves a segment through epochs, and this is continuous "
            "data. Cut mne.Epochs around the events and pass those, or follow the recording "
            "through time with block_seconds."
        )


def sliding_windows(
    epochs: mne.BaseEpochs, whole: SegmentIndex, seconds: float, step: float, recording: str
) -> dict[Hashable, SegmentIndex]:
    """Return a block for each position of a segment that slides through the epochs.

    They are numbered from 1, and each starts at the sample nearest to its exact time.
    """
    sfreq = epochs.info["sfreq"]
    if seconds * sfreq > whole.length + 0.5:
        raise ValueError(
            f"{recording}: segment_seconds={seconds:g} does not fit in the "
            f"{whole.length / sfreq:.3g} s of its epochs that are used. Pass a shorter one, or "
            "widen tmin and tmax."
        )
    length = min(round(seconds * sfreq), whole.length)
    check_length(length, sfreq, recording)
    if step * sfreq < 1 - 1e-6:
        raise ValueError(
            f"{recording}: slide_seconds={step:g} is less than one sample, which lasts "
            f"{1 / sfreq:.4g} s; pass a longer step."
        )
    max_shift, stride = whole.length - length, min(step * sfreq, whole.length)
    if (count := int((max_shift + 0.5) / stride) + 1) > MAX_BLOCKS:
        raise ValueError(
            f"{recording}: slide_seconds={step:g} gives {count:,} positions, and the limit is "
            f"{MAX_BLOCKS:,}. Pass a longer step, or narrow tmin and tmax."
        )
    # Long epochs may overlap where a short segment of each does not.
    overlap = check_event_overlap(epochs, whole.starts, length)
    return {
        k + 1: replace(
            whole,
            length=length,
            offset=whole.offset + shift,
            span=(whole.offset, whole.offset + whole.length),
            notes=[overlap] if overlap else [],
            overlapping=overlap is not None,
        )
        for k in range(count)
        if (shift := round(k * stride)) <= max_shift
    }


def window_edges(epochs: mne.BaseEpochs, blocks: Mapping[Hashable, SegmentIndex]) -> Floats:
    """Return (window, 2): the times of its first sample, and of the one after its last."""
    starts = epochs.times[[index.offset for index in blocks.values()]]
    length = next(iter(blocks.values())).length
    return np.column_stack([starts, starts + length / epochs.info["sfreq"]])


def common_window_edges(edges: Mapping[str, Floats], min_sfreq: float) -> Floats:
    """Return the edges of a study's windows. Recordings may differ by one sample."""
    early, late = (end(edges, key=lambda name: edges[name][0, 0]) for end in (min, max))
    first, last = edges[early][0, 0], edges[late][0, 0]
    if last - first > 1.01 / min_sfreq:
        raise ValueError(
            f"The epochs of {early} start at {first:g} s and those of {late} at {last:g} s, so "
            f"one block would lie at different times in them. Pass tmin={last:g}."
        )
    return max(edges.values(), key=len)
