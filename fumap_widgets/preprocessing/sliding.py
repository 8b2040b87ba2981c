"""A segment that slides through the epoch; each of its positions is a block."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import mne
import numpy as np

from ..common.aliases import Floats
from ..recordings.formats.readers import Opened
from .blocks import MOST_BLOCKS
from .overlap import overlap_by_events
from .segments import Cuts, check_length


def check_has_epochs(inst: Opened, recording: str) -> None:
    if not isinstance(inst, mne.BaseEpochs):
        raise ValueError(
            f"{recording}: slide_seconds moves a segment through epochs, and this is continuous "
            "data. Cut mne.Epochs around the events and pass those, or follow the recording "
            "through time with block_seconds."
        )


def windows(
    epochs: mne.BaseEpochs, whole: Cuts, seconds: float, step: float, recording: str
) -> dict[Hashable, Cuts]:
    """Number the positions from 1. Each starts at the sample nearest to its due time."""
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
    room, stride = whole.length - length, min(step * sfreq, whole.length)
    if (count := int((room + 0.5) / stride) + 1) > MOST_BLOCKS:
        raise ValueError(
            f"{recording}: slide_seconds={step:g} gives {count:,} positions, and the limit is "
            f"{MOST_BLOCKS:,}. Pass a longer step, or narrow tmin and tmax."
        )
    # Long epochs may overlap where a short segment of each does not.
    overlap = overlap_by_events(epochs, whole.starts, length)
    notes = [*filter(None, [overlap])]
    return {
        k + 1: replace(
            whole,
            length=length,
            offset=whole.offset + shift,
            span=(whole.offset, whole.offset + whole.length),
            notes=notes.copy(),
            overlapping=overlap is not None,
        )
        for k in range(count)
        if (shift := round(k * stride)) <= room
    }


def edges_of(epochs: mne.BaseEpochs, parts: Mapping[Hashable, Cuts]) -> Floats:
    """Return (position, 2): the times of its first sample, and of the one after its last."""
    starts = epochs.times[[cuts.offset for cuts in parts.values()]]
    length = next(iter(parts.values())).length
    return np.column_stack([starts, starts + length / epochs.info["sfreq"]])


def shared_edges(edges: Mapping[str, Floats], slowest: float) -> Floats:
    """Those of a study, whose recordings may differ by a sample of the ``slowest`` rate."""
    early, late = (end(edges, key=lambda name: edges[name][0, 0]) for end in (min, max))
    first, last = edges[early][0, 0], edges[late][0, 0]
    if last - first > 1.01 / slowest:
        raise ValueError(
            f"The epochs of {early} start at {first:g} s and those of {late} at {last:g} s, so "
            f"one block would lie at different times in them. Pass tmin={last:g}."
        )
    return max(edges.values(), key=len)
