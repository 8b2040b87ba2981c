"""Add what the sidecar files of a BIDS dataset state to a recording.

Only the parts that coherence needs are read, so that no other part can keep a recording closed.
"""

import csv
import json
import math
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

import mne
import numpy as np

from ..common.aliases import Json
from ..common.files import read_text
from ..common.messages import Notice, listing
from . import channel_names
from .annotations import is_bad, is_break
from .bids import applicable_sidecars
from .epoch_marks import Event, event_names, find_marks, find_names, first_samples, relabelled
from .formats.errors import UnreadableError
from .formats.readers import RawOrEpochs
from .formats.truncation import check_fetched
from .positions.montages import Montage
from .positions.readers import read_positions
from .stored_epochs import StoredEpochs, cut_stored_epochs, restore_epochs

if TYPE_CHECKING:
    from mne_bids import BIDSPath

_Row = dict[str, str]
_KINDS, _POSITIONS = ("eeg.json", "channels.tsv", "events.tsv"), "electrodes.tsv"
# Any other type that channels.tsv states becomes "misc".
_TYPES = {"EEG": "eeg", "ECG": "ecg", "EKG": "ecg", "EMG": "emg", "TRIG": "stim", "RESP": "resp"}
_TYPES |= dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog")
_MISSING = ("", "n/a", "nan")
# With HED tags, a long recording's events.tsv is far larger than other tables.
_MAX_EVENTS_MB = 200


def is_bids_path(source: object) -> "TypeGuard[BIDSPath]":
    """Tell whether the source is a BIDSPath, without importing mne-bids."""
    return type(source).__module__.startswith("mne_bids")


def sidecar_files(source: object) -> list[Path]:
    """Return every sidecar that may be read with this recording. A plain path has none."""
    if not is_bids_path(source):
        return []
    kinds = *_KINDS, _POSITIONS
    return [file for kind in kinds for file in applicable_sidecars(Path(source.fpath), kind)]


def apply_sidecars(path: "BIDSPath", inst: RawOrEpochs, notices: list[Notice]) -> RawOrEpochs:
    """Return the recording with its sidecars applied.

    ``inst`` is the recording as read from its file alone, and may be changed in place.
    """
    file = Path(path.fpath)
    json_files, channel_tables, event_tables = (applicable_sidecars(file, kind) for kind in _KINDS)
    # Of JSON files the nearer one overrides the other's entries. Of tables only the nearest counts.
    check_fetched(file, [*json_files, *channel_tables[-1:], *event_tables[-1:]])
    metadata: Json = {}
    sidecar = file
    try:
        for sidecar in json_files:
            metadata |= json.loads(read_text(sidecar)) or {}
        if line_freq := _positive_number(metadata.get("PowerLineFrequency")):
            inst.info["line_freq"] = line_freq
        for sidecar in channel_tables[-1:]:
            _apply_channels(_read_table(sidecar, "name"), inst, notices)
        inst = _as_epochs(inst, metadata)
        for sidecar in event_tables[-1:]:
            inst = _apply_events(_read_table(sidecar, "onset"), inst, notices)
    except (ValueError, TypeError, csv.Error) as error:
        raise UnreadableError(
            f"has sidecar files that cannot be applied ({sidecar.name}: {error}). Correct them, or "
            "pass the file's plain path, which reads it without them."
        ) from error
    return inst


def sidecar_montage(source: object) -> Montage | None:
    """Read the nearest electrodes.tsv that applies to a BIDS recording, in any space."""
    tables = applicable_sidecars(Path(source.fpath), _POSITIONS) if is_bids_path(source) else []
    for table in tables[-1:]:
        check_fetched(Path(), [table])
        return Montage.from_positions(table.name, read_positions(table, may_be_empty=True))
    return None


def _positive_number(value: object) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if 0 < number < math.inf else None


def _read_table(path: Path, needed: str) -> list[_Row]:
    """Return the rows of a TSV file, each without its cells that are empty or n/a."""
    lines = read_text(path, max_megabytes=_MAX_EVENTS_MB).splitlines()
    header, *rows = [*filter(any, csv.reader(lines, delimiter="\t"))] or [[needed]]
    columns = [name.strip().casefold() for name in header]
    if needed not in columns:
        raise ValueError(f"it has no column {needed!r}, or its columns are not separated by tabs")
    cells = (zip(columns, map(str.strip, row), strict=False) for row in rows)
    return [{name: cell for name, cell in row if cell.casefold() not in _MISSING} for row in cells]


def _apply_channels(rows: list[_Row], inst: RawOrEpochs, notices: list[Notice]) -> None:
    """Set the channels' types and the bad channels. A type of n/a leaves the file's own."""
    positions = channel_names.find_indices([row.get("name", "") for row in rows], inst.ch_names)
    types: dict[str, str] = {}
    bads, unmatched = list(inst.info["bads"]), []
    for row, position in zip(rows, positions, strict=True):
        kind = _TYPES.get(row["type"].upper(), "misc") if "type" in row else None
        is_marked = row.get("status", "").casefold() == "bad"
        if position >= 0:
            types |= {inst.ch_names[position]: kind} if kind else {}
            bads += [inst.ch_names[position]] if is_marked else []
        elif is_marked or kind not in (None, "eeg"):
            unmatched.append(row.get("name", "a row without a name"))
    inst.set_channel_types(types, on_unit_change="ignore")
    inst.info["bads"] = list(dict.fromkeys(bads))
    # A row may also be left over from a channel that was removed from the file.
    if unmatched and len({*positions} - {-1}) < len(inst.ch_names):
        text = (
            f"its channels.tsv marks {listing(unmatched)} as bad or as not EEG, and the file has "
            "no such channel, so that is not applied. Spell the names as the file does."
        )
        notices.append(Notice(text, "channels.tsv does not match the file"))


def _as_epochs(inst: RawOrEpochs, metadata: Json) -> RawOrEpochs:
    """Return the epochs that the file or its ``EpochLength`` shows, or else the recording."""
    inst = inst if isinstance(inst, mne.BaseEpochs) else restore_epochs(inst)
    seconds = _positive_number(metadata.get("EpochLength"))
    is_epoched = str(metadata.get("RecordingType")).casefold() == "epoched"
    if isinstance(inst, mne.BaseEpochs) or not is_epoched or seconds is None:
        return inst
    length = round(seconds * inst.info["sfreq"])
    # EpochLength is often the time from the first sample to the last, which is one sample less.
    if length > 1 and inst.n_times % length and not inst.n_times % (length + 1):
        length += 1
    if not 2 <= length <= inst.n_times:
        raise ValueError(f"EpochLength is {seconds:g} s, and the file has {inst.times[-1]:g} s")
    return cut_stored_epochs(inst, np.arange(0, inst.n_times, length), length, 0)


def _read_events(rows: list[_Row], sfreq: float) -> list[Event]:
    """Return the events by their trial_type, or else by their value."""
    values = defaultdict(set)
    for row in rows:
        values[row.get("trial_type")].add(row.get("value"))
    events = []
    for row in rows:
        if "onset" not in row and "sample" not in row:
            continue
        sample = float(row["onset"]) * sfreq if "onset" in row else float(row["sample"])
        kind, value = row.get("trial_type", row.get("stim_type")), row.get("value")
        names = [kind or value or "n/a"]
        if kind and value and (is_break(value) or is_bad(value)):
            names = [value]
        elif kind and value and len(values[kind]) > 1:
            # The type alone names all its events, and this picks those of one value.
            names.append(f"{kind}/{value}")
        events += [Event(sample, float(row.get("duration", 0)) * sfreq, name) for name in names]
    return events


def _apply_events(rows: list[_Row], inst: RawOrEpochs, notices: list[Notice]) -> RawOrEpochs:
    """Put the table's events in place of the file's own, whose breaks and bad intervals stay."""
    sfreq = inst.info["sfreq"]
    events = _read_events(rows, sfreq)
    if isinstance(inst, mne.BaseEpochs):
        return _apply_to_epochs(events, inst, notices)
    own = inst.annotations
    own.delete([k for k, text in enumerate(own.description) if not is_break(text) | is_bad(text)])
    if events:
        samples, durations, names = zip(*events, strict=True)
        own.append(inst.first_time + np.divide(samples, sfreq), np.divide(durations, sfreq), names)
    return inst


def _apply_to_epochs(
    events: list[Event], epochs: mne.BaseEpochs, notices: list[Notice]
) -> mne.BaseEpochs:
    """Name and mark epochs by events whose onsets count the epochs as lying end to end."""
    length, names = len(epochs.times), event_names(epochs)
    zero = round(-epochs.tmin * epochs.info["sfreq"])
    is_stored = isinstance(epochs, StoredEpochs)
    starts = first_samples(epochs) if is_stored else length * np.asarray(epochs.selection)
    onsets = sorted({event.sample for event in events})
    if onsets and onsets[-1] > starts[-1] + length:
        if len(onsets) != len(starts):
            text = (
                f"the onsets in its events.tsv reach past the end of its {len(starts)} epochs, so "
                "that table is not applied. Give one row for each epoch, or count the onsets as "
                "if the epochs lay end to end."
            )
            notices.append(Notice(text, "events.tsv does not match the epochs"))
            return epochs
        # These are times in the recording that the epochs were cut from, one for each epoch.
        places = dict(zip(onsets, starts + np.clip(zero, 0, length - 1), strict=True))
        events = [Event(places[event.sample], 0, event.name) for event in events]
    found = find_names(starts, length, zero, events)
    # An event that has two names, as "left" and "left/1", has each of their parts once.
    tags = [name and "/".join(dict.fromkeys(name.split("/"))) for name in found]
    new_names = [new or old for new, old in zip(tags, names, strict=True)]
    return relabelled(epochs, new_names, find_marks(starts, length, events))
