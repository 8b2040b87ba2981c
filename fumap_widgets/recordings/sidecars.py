"""What the sidecar files of a BIDS dataset add to a recording."""

import csv
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

import mne
import numpy as np

from ..common.aliases import Json
from ..common.checks import is_number
from ..common.files import read_text
from .annotations import is_bad, is_break
from .bids import sidecar_folders
from .formats.errors import UnreadableError
from .formats.readers import Opened
from .formats.truncation import check_fetched
from .positions.montages import Montage
from .positions.readers import read_positions
from .stored_epochs import as_stored

if TYPE_CHECKING:
    from mne_bids import BIDSPath


def is_bids_path(source: object) -> "TypeGuard[BIDSPath]":
    return type(source).__module__.startswith("mne_bids")


def applied(path: "BIDSPath", own: Opened) -> Opened:
    """``own`` is the recording as its file alone gives it, and may be changed."""
    file = Path(path.fpath)
    check_fetched(file, _holding_for(file, file.parent, "*.tsv", "*.json"))
    try:
        return _applied(path, own)
    except (ValueError, KeyError, IndexError, RuntimeError, TypeError, AttributeError) as error:
        raise UnreadableError(
            f"has sidecar files that cannot be applied ({type(error).__name__}: {error}). Correct "
            "them, or pass the file's plain path, which reads it without them."
        ) from error


def _applied(path: "BIDSPath", own: Opened) -> Opened:
    sidecar = _sidecar(path, "eeg", ".json")
    facts = json.loads(read_text(sidecar)) if sidecar else {}
    if isinstance(own, mne.BaseEpochs) or facts.get("RecordingType") == "epoched":
        return _epoched(path, own, facts)
    from mne_bids import read_raw_bids

    raw = read_raw_bids(path)
    # mne-bids puts events.tsv in the place of the file's own breaks and bad intervals.
    marks = own.annotations
    kept = [is_break(t) or is_bad(t) or t.startswith("Time 0") for t in marks.description]
    raw.annotations.append(marks.onset[kept], marks.duration[kept], marks.description[kept])
    return raw


def sidecar_montage(source: object) -> Montage | None:
    """The nearest electrodes.tsv that holds for a BIDS recording. Any space will do for a map."""
    if not is_bids_path(source):
        return None
    file = Path(source.fpath)
    for folder in sidecar_folders(file):
        if tables := _holding_for(file, folder, "*electrodes.tsv"):
            table = max(tables, key=lambda table: len(_entities(table.name)))
            return Montage.of(table.name, read_positions(table, may_be_empty=True))
    return None


def _holding_for(recording: Path, folder: Path, *patterns: str) -> list[Path]:
    ours = _entities(recording.name).items()
    files = sorted(file for pattern in patterns for file in folder.glob(pattern))
    # macOS leaves a "._" file beside each on foreign drives.
    return [f for f in files if _entities(f.name).items() <= ours and not f.name.startswith(".")]


def _entities(name: str) -> dict[str, str]:
    pairs = re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", name)
    return {
        key: value.lstrip("0") if key == "run" else value for key, value in pairs if key != "space"
    }


def _sidecar(path: "BIDSPath", suffix: str, extension: str) -> Path | None:
    found = path.find_matching_sidecar(suffix=suffix, extension=extension, on_error="ignore")
    return found and Path(found)


def _epoched(path: "BIDSPath", inst: Opened, facts: Json) -> Opened:
    """``read_raw_bids`` refuses epochs."""
    if is_number(mains := facts.get("PowerLineFrequency")):
        inst.info["line_freq"] = mains
    if table := _sidecar(path, "channels", ".tsv"):
        rows = csv.DictReader(read_text(table).splitlines(), delimiter="\t")
        channels = {row["name"]: row for row in rows if row["name"] in inst.ch_names}
        others = [n for n, row in channels.items() if row["type"].upper() not in ("EEG", "N/A")]
        inst.set_channel_types(dict.fromkeys(others, "misc"), on_unit_change="ignore")
        bads = [name for name, row in channels.items() if row.get("status") == "bad"]
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *bads]))
    seconds = facts.get("EpochLength")
    if isinstance(inst, mne.io.BaseRaw) and as_stored(inst) is inst and is_number(seconds):
        step = max(seconds, 1 / inst.info["sfreq"])
        inst.annotations.append(np.arange(step, inst.times[-1], step), 0, "EDGE")
    return inst
