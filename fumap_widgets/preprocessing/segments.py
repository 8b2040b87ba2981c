"""Cutting a recording into disjoint segments, which are read a chunk at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import mne
import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import Notice
from ..common.progress import checkpoint
from ..recordings import annotations
from ..recordings.formats.errors import reading
from ..recordings.formats.readers import Opened
from ..recordings.stored_epochs import StoredEpochs
from .overlap import event_rate, overlap_by_events

# Samples of all channels that are held at once: 4 MB, which stays in the cache.
CHUNK_VALUES = 2**19
_MOST_LOADED_BYTES = 250e6


@dataclass
class SegmentIndex:
    """Where segments lie: first samples in a Raw, or epoch numbers and an ``offset``."""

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

    def within(self, chosen: Callable[[Ints], Bools]) -> "SegmentIndex":
        """Keep the segments, used or set aside, whose starts are ``chosen``."""
        aside = {why: starts[chosen(starts)] for why, starts in self.set_aside.items()}
        starts = self.starts[chosen(self.starts)]
        return replace(self, starts=starts, set_aside=aside, notes=list(self.notes))

    def setting_aside(self, why: str, starts: Ints) -> "SegmentIndex":
        kept = self.starts[~np.isin(self.starts, starts)]
        return replace(self, starts=kept, set_aside=self.set_aside | {why: starts})


def cut(
    inst: Opened,
    recording: str,
    *,
    seconds: float | None,
    tmin: float | None,
    tmax: float | None,
) -> SegmentIndex:
    if isinstance(inst, mne.BaseEpochs):
        return _cut_epochs(inst, recording, seconds, tmin, tmax)
    sfreq = inst.info["sfreq"]
    duration = inst.n_times / sfreq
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
    stop = (
        inst.n_times
        if tmax is None
        else min(inst.n_times, round(np.clip(tmax, -1, duration) * sfreq) + 1)
    )
    span = round((tmin or 0) * sfreq), int(stop)
    cuts = replace(cut_spans(inst, [span], length), span=span)
    cuts.notes += annotations.misplaced_annotations(inst, stop / sfreq)
    if tmax is not None and tmax > duration + 1 / sfreq:
        text = f"it ends at {duration:g} s, before tmax={tmax:g}; all of it is used."
        cuts.notes.append(Notice(text, "A recording ends before tmax"))
    return cuts


def cut_spans(raw: mne.io.BaseRaw, spans: list[tuple[int, int]], length: int) -> SegmentIndex:
    """Cut each span of samples from its start, and set aside what is BAD or crosses a break."""
    starts = np.concatenate(
        [np.empty(0, int), *(np.arange(first, stop - length + 1, length) for first, stop in spans)]
    )
    bad = [
        (first, stop)
        for first, stop, text in annotations.annotated_spans(raw)
        if annotations.is_bad(text)
    ]
    reasons = _reasons(starts, length, bad, annotations.breaks_in(raw))
    return _sorted_out(SegmentIndex(starts, length), reasons)


def _reasons(
    firsts: Ints, length: int, bad: list[tuple[int, int]], breaks: Ints
) -> dict[str, Bools]:
    """Tell which segments touch a ``bad`` span, and which others cross a break."""
    touched = np.zeros(len(firsts), dtype=bool)
    for first, stop in bad:
        touched[
            np.searchsorted(firsts + length, first, "right") : np.searchsorted(firsts, stop)
        ] = 1
    crossing = np.searchsorted(breaks, firsts, "right") < np.searchsorted(breaks, firsts + length)
    return {"BAD": touched, "break": crossing & ~touched}


def _sorted_out(cuts: SegmentIndex, reasons: dict[str, Bools]) -> SegmentIndex:
    aside = {why: cuts.starts[which] for why, which in reasons.items()}
    return replace(cuts, starts=cuts.starts[~np.any([*reasons.values()], axis=0)], set_aside=aside)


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
    cuts = SegmentIndex(np.arange(len(epochs.events)), last - first + 1, offset=first)
    check_length(cuts.length, sfreq, recording)
    if seconds is not None and abs(seconds * sfreq - cuts.length) > 1.5:
        text = (
            f"segment_seconds={seconds:g} does not apply to epochs: each is one segment of "
            f"{cuts.length / sfreq:.3g} s. Use tmin and tmax to shorten them."
        )
        cuts.notes.append(Notice(text, "segment_seconds does not apply"))
    cuts = _sorted_out(cuts, _epoch_reasons(epochs, cuts))
    if warning := overlap_by_events(epochs, cuts.starts, cuts.length):
        cuts.overlapping = True
        cuts.notes.append(warning)
    return cuts


def _epoch_reasons(epochs: mne.BaseEpochs, cuts: SegmentIndex) -> dict[str, Bools]:
    """MNE drops the epochs that are BAD, or keeps them on request, but cuts across breaks."""
    sfreq, notes = epochs.info["sfreq"], epochs.annotations
    seconds = epochs.events[:, 0] / event_rate(epochs) + epochs.times[cuts.offset]
    bad = []
    if isinstance(epochs, StoredEpochs):
        spans = zip(notes.onset, notes.onset + notes.duration, notes.description, strict=True)
        bad = [
            (round(a * sfreq), round(b * sfreq)) for a, b, text in spans if annotations.is_bad(text)
        ]
    breaks = np.sort(annotations.first_after(annotations.marked_breaks(notes) * sfreq))
    return _reasons(np.round(seconds * sfreq).astype(int), cuts.length, bad, breaks)


def check_length(length: int, sfreq: float, recording: str) -> None:
    if length < 2:
        raise ValueError(
            f"{recording}: a segment would hold {max(length, 0)} samples at {sfreq:g} Hz; "
            "pass a longer segment_seconds, or widen tmin and tmax."
        )


def settled(inst: Opened, recording: str, *, read_often: bool = False) -> Opened:
    """Epochs that are still on disk drop their rejects when read, so read from a copy."""
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        with reading(recording, []):
            inst = inst.copy()
            size = 8 * len(inst.events) * len(inst.ch_names) * len(inst.times)
            if read_often and size <= _MOST_LOADED_BYTES:
                inst.load_data()
            else:
                inst.drop_bad()
    return inst


def read_chunks(
    inst: Opened,
    picks: list[int],
    cuts: SegmentIndex,
    recording: str,
    most: int | None,
    skip: int,
) -> Iterator[tuple[Ints, Floats]]:
    """Yield starts and their samples, as (segment, channel, time). Treat these as read-only."""
    size = max(1, CHUNK_VALUES // (len(picks) * cuts.length))
    size = min(size, max(most, 16)) if most else size
    # A view of epochs in memory; asking MNE for each chunk costs as much as screening it.
    loaded = (
        inst.get_data(copy=False) if isinstance(inst, mne.BaseEpochs) and inst.preload else None
    )
    for at in range(skip, len(cuts.starts), size):
        checkpoint(f"segment {at + 1:,} of {len(cuts.starts):,}")
        starts = cuts.starts[at : at + size]
        with reading(recording, cuts.notes):
            if isinstance(inst, mne.BaseEpochs):
                in_a_row = starts[-1] - starts[0] == len(starts) - 1
                item = slice(int(starts[0]), int(starts[-1]) + 1) if in_a_row else starts
                data = inst.get_data(item=item) if loaded is None else loaded[item]
                data = data[..., cuts.offset : cuts.offset + cuts.length]
                data = data if len(picks) == data.shape[1] else data[:, picks]
            else:
                runs = np.split(starts, np.flatnonzero(np.diff(starts) != cuts.length) + 1)
                parts = [
                    inst.get_data(picks, start=int(run[0]), stop=int(run[-1]) + cuts.length)
                    for run in runs
                ]
                data = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
                data = data.reshape(len(picks), len(starts), cuts.length).transpose(1, 0, 2)
        if np.iscomplexobj(data):
            raise ValueError(
                f"{recording}: the samples are complex; pass the recording before apply_hilbert."
            )
        yield starts, data
