"""Which reader opens a file of positions, and what a BIDS coordsystem.json says of it."""

import json
import re
import tempfile
from dataclasses import replace
from pathlib import Path

# MNE before 1.13 uses this for .bvef files without importing it.
import defusedxml.ElementTree  # noqa: F401
import mne
import numpy as np

from ...common.files import read_text
from ..bids import sidecar_folders
from . import frames
from .digitisers import read_elc, read_elp
from .frames import Frame, Positions
from .tables import has_angles, read_polar, read_rows, read_table

_POLAR = (".loc", ".locs", ".eloc")
_LEFT_TO_MNE = (".bvef", ".csd", ".xyz")
SUFFIXES = (*_POLAR, ".ced", ".sfp", ".csv", ".tsv", ".txt", ".elc", ".elp", *_LEFT_TO_MNE)


def read_positions(path: Path, *, may_be_empty: bool = False) -> Positions:
    try:
        positions = _read(path)
        if not (positions.points or may_be_empty):
            raise ValueError("it holds no positions")
    except (ValueError, KeyError, IndexError, RuntimeError, SyntaxError, TypeError) as error:
        raise ValueError(
            f"Cannot read positions from {path.name}: {error}. "
            "A CSV file with the columns name, x, y, z always works as montage=."
        ) from error
    return positions


def _read(path: Path) -> Positions:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"its type is not one of {', '.join(SUFFIXES)}")
    if suffix in (".elc", ".elp"):
        return (read_elc if suffix == ".elc" else read_elp)(read_text(path))
    if suffix in _LEFT_TO_MNE:
        return _read_with_mne(path)
    rows = read_rows(path)
    if suffix in _POLAR:
        return Positions(read_polar(rows))
    if suffix == ".txt" and has_angles(rows):
        return _read_with_mne(path)
    points = read_table(rows)
    if suffix == ".ced":
        return Positions(points, frames.stated("ALS", "EEGLAB's format"))
    return Positions(points, _bids_frame(path) or frames.by_fiducials(points))


def _read_with_mne(path: Path) -> Positions:
    text = re.sub(r"<\?xml[^>]*\?>", "", read_text(path)).lstrip()
    text = "".join(line.rstrip() + "\n" for line in text.splitlines() if line.strip())
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder, f"positions{path.suffix.lower()}")
        clean.write_text(text, encoding="utf-8")
        return frames.of_montage(mne.channels.read_custom_montage(clean, verbose="error"))


def _bids_frame(table: Path) -> Frame | None:
    if (sidecar := _coordsystem(table)) is None:
        return None
    try:
        facts = dict(json.loads(read_text(sidecar)))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{sidecar.name} beside it is not valid JSON ({error})") from None
    system = str(facts.get("EEGCoordinateSystem"))
    description = str(facts.get("EEGCoordinateSystemDescription"))
    if (axes := frames.axes_named(system) or frames.axes_described(description)) not in (
        None,
        "RAS",
    ):
        return frames.stated(axes, sidecar.name)
    for kind in ("AnatomicalLandmark", "Fiducials"):
        landmarks = facts.get(f"{kind}Coordinates")
        if isinstance(landmarks, dict) and facts.get(f"{kind}CoordinateSystem", system) == system:
            lists = {name: point for name, point in landmarks.items() if isinstance(point, list)}
            found = frames.by_fiducials({n: np.array(point, float) for n, point in lists.items()})
            if frame := frames.if_turned(found):
                # Their unit need not be that of the electrodes.
                return replace(frame, source=f"the fiducials in {sidecar.name}", offset=None)
    return None


def _coordsystem(table: Path) -> Path | None:
    """The one named like the table, or else the nearest whose name holds for it."""
    if not table.name.endswith("electrodes.tsv"):
        return None
    ours = set(table.name.split("_")[:-1])
    for folder in sidecar_folders(table):
        parts = {file: file.name.split("_")[:-1] for file in folder.glob("*coordsystem.json")}
        if fitting := [file for file in sorted(parts) if {*parts[file]} <= ours and file.is_file()]:
            return max(fitting, key=lambda file: len(parts[file]))
    return None
