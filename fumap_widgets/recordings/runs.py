"""Pool the runs of one subject and block into one recording."""

from collections.abc import Sequence
from functools import partial

import mne
import numpy as np

from ..common.aliases import Floats, Ints
from ..common.messages import Notice, listing
from . import annotations, channel_names
from .epoch_marks import event_names, event_sfreq, marks_of, relabelled
from .formats.readers import RawOrEpochs
from .lazy_raw import LazyRaw, read_samples

# Seconds between the last event of a run of epochs and the first of the next.
_PAUSE = 3600


def pool_runs(runs: Sequence[RawOrEpochs], recording: str, notices: list[Notice]) -> RawOrEpochs:
    """Return the runs end to end. A channel that is bad in one of them is bad in the result."""
    first = runs[0]
    for number, run in enumerate(runs[1:], start=2):
        if difference := _difference(first, run):
            raise ValueError(
                f"{recording}: its runs cannot be pooled, since run {number} and run 1 differ in "
                f"{difference}. Make them alike, or give each run a block of its own."
            )
    picks = [np.array(channel_names.find_indices(first.ch_names, run.ch_names)) for run in runs]
    is_bad = [
        np.isin(run.ch_names, run.info["bads"])[k] for run, k in zip(runs, picks, strict=True)
    ]
    info = first.info.copy()
    info["bads"] = np.array(first.ch_names)[np.any(is_bad, axis=0)].tolist()
    if isinstance(first, mne.BaseEpochs):
        return _pool_epochs(runs, picks, info)
    for run in runs:
        notices += annotations.check_edf_annotations(run, np.inf)
    return _pool_raws(runs, picks, info)


def _difference(first: RawOrEpochs, run: RawOrEpochs) -> str:
    """Return what keeps two runs from being pooled, or "" if nothing does."""
    has_epochs = isinstance(first, mne.BaseEpochs)
    if has_epochs != isinstance(run, mne.BaseEpochs):
        return "kind: one is continuous and the other has epochs"
    if (rate := run.info["sfreq"]) != first.info["sfreq"]:
        return f"sampling rate ({rate:g} and {first.info['sfreq']:g} Hz)"
    unmatched = [
        name
        for one, other in ((first, run), (run, first))
        for name, k in zip(
            one.ch_names, channel_names.find_indices(one.ch_names, other.ch_names), strict=True
        )
        if k < 0
    ]
    if unmatched:
        return f"their channels ({listing(unmatched, limit=6)})"
    if has_epochs and (
        len(run.times) != len(first.times) or abs(run.tmin - first.tmin) * rate > 1.01
    ):
        spans = (f"{one.tmin:g} to {one.tmax:g} s" for one in (run, first))
        return f"the times of their epochs ({' and '.join(spans)})"
    if any(not _are_alike(one, other) for one, other in ((first, run), (run, first))):
        return "their projectors, which you can apply to each with apply_proj"
    return ""


def _are_alike(one: RawOrEpochs, other: RawOrEpochs) -> bool:
    """Tell whether each projector that ``one`` has not applied is also the other's."""
    return all(proj["active"] or proj in other.info["projs"] for proj in one.info["projs"])


def _pool_raws(
    runs: Sequence[mne.io.BaseRaw], picks: Sequence[Ints], info: mne.Info
) -> mne.io.BaseRaw:
    edges = np.cumsum([0, *(run.n_times for run in runs)])
    pooled = LazyRaw(info, partial(_read_runs, runs, picks, edges), int(edges[-1]))
    for run, seconds in zip(runs, edges / info["sfreq"], strict=False):
        own, breaks = run.annotations, annotations.find_breaks(run) / info["sfreq"]
        if seconds:
            pooled.annotations.append(seconds, 0, annotations.NEXT_RUN)
        # An annotation must not reach into the next run.
        onsets = np.clip(own.onset - run.first_time, 0, run.n_times / info["sfreq"])
        durations = np.minimum(own.duration, run.n_times / info["sfreq"] - onsets)
        # The breaks include those that only the run's file shows.
        kept = [not annotations.is_break(str(text)) for text in own.description]
        pooled.annotations.append(seconds + onsets[kept], durations[kept], own.description[kept])
        pooled.annotations.append(seconds + breaks, 0, "EDGE")
    return pooled


def _read_runs(
    runs: Sequence[mne.io.BaseRaw],
    own_picks: Sequence[Ints],
    edges: Ints,
    picks: Ints,
    start: int,
    stop: int,
) -> Floats:
    parts = [
        read_samples(run, own[picks], max(start - first, 0), min(stop, end) - first)
        for run, own, first, end in zip(runs, own_picks, edges, edges[1:], strict=False)
        if start < end and first < stop
    ]
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def _pool_epochs(
    runs: Sequence[mne.BaseEpochs], picks: Sequence[Ints], info: mne.Info
) -> mne.BaseEpochs:
    data, samples, marks, end, sfreq = [], [], [], 0, info["sfreq"]
    names: list[str] = []
    for run, own in zip(runs, picks, strict=True):
        # Reading epochs from disk drops the rejected ones, which must not change the user's.
        run = run if run.preload else run.copy().load_data()
        marks += [mark._replace(epoch=mark.epoch + len(names)) for mark in marks_of(run)]
        names += event_names(run)
        data.append(run.get_data(copy=False)[:, own])
        # The events keep their distances, which show whether epochs overlap.
        onsets = np.round(run.events[:, 0] * sfreq / event_sfreq(run)).astype(int)
        if len(np.unique(onsets)) < len(onsets):
            onsets = np.arange(len(onsets))
        samples += (end + onsets).tolist()
        end = max(samples, default=0) + round(_PAUSE * sfreq)
    events = np.column_stack([samples, np.zeros(len(names), int), np.ones(len(names), int)])
    options = {"tmin": runs[0].tmin, "proj": "delayed", "verbose": "error"}
    return relabelled(mne.EpochsArray(np.concatenate(data), info, events, **options), names, marks)
