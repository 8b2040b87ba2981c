"""Name epochs by their events, and find the bad intervals and the breaks that lie in them."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import mne
import numpy as np

from ..common.aliases import Ints
from .annotations import first_sample_after, is_bad, is_break
from .stored_epochs import StoredEpochs

BAD, BREAK = "BAD", "break"
# Marks that no annotation holds are kept under this attribute, on our own copy of the epochs.
_MARKS = "fumap_marks"


class Mark(NamedTuple):
    """A bad interval or a break, from ``first`` to before ``stop`` in the samples of one epoch.

    A break has the first sample after it in both.
    """

    epoch: int
    first: int
    stop: int
    reason: str


class Event(NamedTuple):
    """An event, with its position and duration in samples on the time line of ``first_samples``."""

    sample: float
    duration: float
    name: str


def event_sfreq(epochs: mne.BaseEpochs) -> float:
    """Return the sampling rate of the events, which stays that of the Raw after decimation."""
    return float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])


def first_samples(epochs: mne.BaseEpochs) -> Ints:
    """Return where each epoch starts in the recording that it was cut from."""
    # shift_time changes the times and not the events. Only this attribute keeps the old times.
    original = getattr(epochs, "_raw_times", epochs.times)
    times = original if len(original) == len(epochs.times) else epochs.times
    seconds = epochs.events[:, 0] / event_sfreq(epochs) + times[0]
    return np.asarray(np.round(seconds * epochs.info["sfreq"]).astype(int))


def marks_of(epochs: mne.BaseEpochs) -> list[Mark]:
    """Return the marks of all epochs.

    MNE keeps epochs that cross a break. It drops those annotated as bad, unless the user chose to
    keep them, so bad intervals count only in the epochs of a segmented file.
    """
    annotations, sfreq = epochs.annotations, epochs.info["sfreq"]
    events = [
        Event(annotation["onset"] * sfreq, annotation["duration"] * sfreq, text)
        for annotation in (() if annotations is None else annotations)
        if is_break(text := str(annotation["description"])) or isinstance(epochs, StoredEpochs)
    ]
    annotated = find_marks(first_samples(epochs), len(epochs.times), events)
    return [*annotated, *getattr(epochs, _MARKS, ())]


def find_marks(starts: Ints, length: int, events: Sequence[Event]) -> list[Mark]:
    """Return the marks that these events make in epochs which begin at ``starts``."""
    order, marks = np.argsort(starts), []
    ordered = starts[order]
    for sample, duration, name in events:
        if is_break(name):
            first = stop = int(first_sample_after(np.array(sample)))
            reason = BREAK
        elif is_bad(name):
            first, reason = round(sample), BAD
            stop = max(round(sample + duration), first + 1)
        else:
            continue
        low, high = (
            np.searchsorted(ordered, first - length, "right"),
            np.searchsorted(ordered, stop),
        )
        marks += [Mark(k, first - starts[k], stop - starts[k], reason) for k in order[low:high]]
    return marks


def find_names(starts: Ints, length: int, zero: int, events: Sequence[Event]) -> list[str | None]:
    """Return the name of the event that each epoch was cut around, or None if none stands out.

    That is the event at the sample ``zero``. If the epochs have none there, it is the one at the
    time that most of them share, or else the only kind of event in the epoch.
    """
    events = sorted(event for event in events if not (is_break(event.name) or is_bad(event.name)))
    samples = np.array([event.sample for event in events])
    # Resampling leaves an event up to a sample from its place.
    ends = (np.searchsorted(samples, starts + shift) for shift in (-1, length - 1))
    inside = [events[low:high] for low, high in zip(*ends, strict=True)]
    offsets = [
        [round(event.sample - start) for event in own]
        for start, own in zip(starts.tolist(), inside, strict=True)
    ]
    counts = Counter(offset for own in offsets for offset in set(own))
    if counts and not any(abs(offset - zero) <= 1 for offset in counts):
        shared = min(counts, key=lambda offset: (-counts[offset], offset))
        zero = shared if 2 * counts[shared] > len(starts) else zero
    lasting = [event for event in events if event.duration > 1]
    names: list[str | None] = []
    for start, own, own_offsets in zip(starts.tolist(), inside, offsets, strict=True):
        at_zero = [e for e, offset in zip(own, own_offsets, strict=True) if abs(offset - zero) <= 1]
        covering = [e for e in lasting if e.sample <= start + zero < e.sample + e.duration]
        chosen = at_zero or covering or (own if len({event.name for event in own}) == 1 else [])
        names.append("/".join(dict.fromkeys(event.name for event in chosen)) or None)
    return names


def event_names(epochs: mne.BaseEpochs) -> list[str]:
    """Return the name of each epoch's event."""
    by_code = {code: name for name, code in epochs.event_id.items()}
    return [by_code.get(code, str(code)) for code in epochs.events[:, 2].tolist()]


def relabelled(
    epochs: mne.BaseEpochs, names: Sequence[str], marks: Sequence[Mark] = ()
) -> mne.BaseEpochs:
    """Return the epochs with these names and more marks. The samples are shared, not copied."""
    result = copy(epochs)
    result.event_id = {name: code for code, name in enumerate(dict.fromkeys(names), start=1)}
    result.events = epochs.events.copy()
    result.events[:, 2] = [result.event_id[name] for name in names]
    setattr(result, _MARKS, [*getattr(epochs, _MARKS, ()), *marks])
    return result
