"""Give EEGLAB's epochs the event at time zero as their name, and keep its marks of rejection.

MNE names an epoch after all the events in it, and reads no marks.
"""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...common.aliases import Bools
from ..epoch_marks import BAD, Event, Mark, event_names, find_marks, find_names, relabelled

_FIELDS = ("event", "reject", "xmin", "srate", "pnts", "trials")
# An epoch with several kinds of event, and none at time zero, gets this name.
_UNNAMED = "no event at time zero"


def repair_eeglab_epochs(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Return the epochs with their file's names and marks, if they are from a .set file."""
    path = Path(getattr(epochs, "filename", None) or "")
    if path.suffix.lower() != ".set" or not path.is_file():
        return epochs
    from pymatreader import read_mat

    fields = read_mat(path, variable_names=["EEG", *_FIELDS])
    fields = fields.get("EEG", fields)
    n_epochs, length = int(fields["trials"]), int(fields["pnts"])
    if n_epochs != len(epochs.drop_log):
        # The user has joined these epochs to others.
        return epochs
    events, starts = _read_events(fields.get("event")), length * np.arange(n_epochs)
    at_zero = find_names(starts, length, round(-fields["xmin"] * fields["srate"]), events)
    in_file = {event.name for event in events}
    names = [
        # A name that holds other words than the file's events is the user's own.
        (at_zero[k] or _UNNAMED) if "/" in name and _is_made_of(name, in_file) else name
        for k, name in zip(epochs.selection, event_names(epochs), strict=True)
    ]
    reasons = {mark.epoch: mark.reason for mark in find_marks(starts, length, events)}
    reasons |= dict.fromkeys(np.flatnonzero(_rejected(fields.get("reject"), n_epochs)), BAD)
    # EEGLAB rejects whole epochs, so each mark covers its epoch, however that has been cropped.
    marks = [
        Mark(position, 0, len(epochs.times), reasons[k])
        for position, k in enumerate(epochs.selection)
        if k in reasons
    ]
    return relabelled(epochs, names, marks)


def _is_made_of(name: str, words: set[str]) -> bool:
    return {*name.split("/")} <= {part for word in words for part in word.split("/")}


def _read_events(table: Any) -> list[Event]:  # noqa: ANN401, MATLAB's structures have any type
    if isinstance(table, list):
        table = {name: [row.get(name) for row in table] for name in ("type", "latency")}
    if not isinstance(table, dict) or not {"type", "latency"} <= table.keys():
        return []
    types, latencies = (
        column if isinstance(column, list | np.ndarray) else [column]
        for column in (table["type"], table["latency"])
    )
    # A duration means little here: that of a boundary is the length of what was cut out.
    return [
        Event(float(latency) - 1, 0, str(name))
        for name, latency in zip(types, latencies, strict=True)
        if np.size(latency) == 1 and np.isfinite(latency)
    ]


def _rejected(reject: object, n_epochs: int) -> Bools:
    """Mark the epochs that any of EEGLAB's methods has marked, by hand or automatically."""
    rejected = np.zeros(n_epochs, dtype=bool)
    for name, marks in reject.items() if isinstance(reject, dict) else ():
        # The fields that end so hold the marks of each channel, and colours.
        is_method = name.startswith(("rej", "icarej")) and not name.endswith(("E", "col"))
        if is_method and np.shape(marks) == rejected.shape:
            rejected |= np.asarray(marks) > 0
    return rejected
