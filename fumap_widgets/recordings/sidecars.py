"""Add what the sidecar files of a BIDS dataset state to a recording."""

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
from .formats.readers import RawOrEpochs
from .formats.truncation import check_fetched
from .positions.montages import Montage
from .positions.readers import read_positions
from .stored_epochs import restore_epochs

if TYPE_CHECKING:
    from mne_bids import BIDSPath


def is_bids_path(source: object) -> "TypeGuard[BIDSPath]":
    """Tell whether the source is a BIDSPath, without importing mne-bids."""
    return type(source).__module__.startswith("mne_bids")


def apply_sidecars(path: "BIDSPath", inst: RawOrEpochs) -> RawOrEpochs:
    """Return the recording with its sidecars applied.

    ``inst`` is the recording as read from its file alone, and may be changed in place.
    """
    file = Path(path.fpath)
    check_fetched(file, _matching_sidecars(file, file.parent, "*.tsv", "*.json"))
    try:
        return _apply_sidecars(path, inst)
    except (ValueError, KeyError, IndexError, RuntimeError, TypeError, AttributeError) as error:
        raise UnreadableError(
            f"has sidecar files that cannot be applied ({type(error).__name__}: {error}). Correct "
            "them, or pass the file's plain path, which reads it without them."
        ) from error


def _apply_sidecars(path: "BIDSPath", inst: RawOrEpochs) -> RawOrEpochs:
    sidecar = _find_sidecar(path, "eeg", ".json")
    metadata = json.loads(read_text(sidecar)) if sidecar else {}
    if isinstance(inst, mne.BaseEpochs) or metadata.get("RecordingType") == "epoched":
        return _apply_to_epochs(path, inst, metadata)
    from mne_bids import read_raw_bids

    raw = read_raw_bids(path)
    # mne-bids puts events.tsv in the place of the file's own breaks and bad intervals.
    annot = inst.annotations
    keep = [is_break(t) or is_bad(t) or t.startswith("Time 0") for t in annot.description]
    raw.annotations.append(annot.onset[keep], annot.duration[keep], annot.description[keep])
    return raw


def sidecar_montage(source: object) -> Montage | None:
    """Read the nearest electrodes.tsv that applies to a BIDS recording, in any space."""
    if not is_bids_path(source):
        return None
    file = Path(source.fpath)
    for folder in sidecar_folders(file):
        if tables := _matching_sidecars(file, folder, "*electrodes.tsv"):
            table = max(tables, key=lambda table: len(_parse_entities(table.name)))
            return Montage.from_positions(table.name, read_positions(table, may_be_empty=True))
    return None


def _matching_sidecars(recording: Path, folder: Path, *patterns: str) -> list[Path]:
    """Return the sidecars in a folder that apply to a recording, by BIDS inheritance."""
    entities = _parse_entities(recording.name).items()
    files = sorted(file for pattern in patterns for file in folder.glob(pattern))
    # On drives of other systems, macOS leaves a "._" file beside each file.
    return [f for f in files if _parse_entities(f.name).items() <= entities and f.name[0] != "."]


def _parse_entities(name: str) -> dict[str, str]:
    pairs = re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", name)
    return {
        key: value.lstrip("0") if key == "run" else value for key, value in pairs if key != "space"
    }


def _find_sidecar(path: "BIDSPath", suffix: str, extension: str) -> Path | None:
    found = path.find_matching_sidecar(suffix=suffix, extension=extension, on_error="ignore")
    return found and Path(found)


def _apply_to_epochs(path: "BIDSPath", inst: RawOrEpochs, metadata: Json) -> RawOrEpochs:
    """Apply the sidecars to epoched data, which ``read_raw_bids`` refuses."""
    if is_number(line_freq := metadata.get("PowerLineFrequency")):
        inst.info["line_freq"] = line_freq
    if table := _find_sidecar(path, "channels", ".tsv"):
        rows = csv.DictReader(read_text(table).splitlines(), delimiter="\t")
        channels = {row["name"]: row for row in rows if row["name"] in inst.ch_names}
        non_eeg = [n for n, row in channels.items() if row["type"].upper() not in ("EEG", "N/A")]
        inst.set_channel_types(dict.fromkeys(non_eeg, "misc"), on_unit_change="ignore")
        bads = [name for name, row in channels.items() if row.get("status") == "bad"]
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *bads]))
    seconds = metadata.get("EpochLength")
    if isinstance(inst, mne.io.BaseRaw) and restore_epochs(inst) is inst and is_number(seconds):
        step = max(seconds, 1 / inst.info["sfreq"])
        inst.annotations.append(np.arange(step, inst.times[-1], step), 0, "EDGE")
    return inst
