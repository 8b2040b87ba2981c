"""Read a file of positions by its type, with the frame that a BIDS coordsystem.json states."""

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

_POLAR_SUFFIXES = (".loc", ".locs", ".eloc")
_MNE_SUFFIXES = (".bvef", ".csd", ".xyz")
_TABLE_SUFFIXES = (*_POLAR_SUFFIXES, ".ced", ".sfp", ".csv", ".tsv", ".txt")
SUFFIXES = (*_TABLE_SUFFIXES, ".elc", ".elp", *_MNE_SUFFIXES)


def read_positions(path: Path, *, may_be_empty: bool = False) -> Positions:
    """Read a file of electrode positions, with errors that name the file."""
    try:
        positions = _read_by_suffix(path)
        if not (positions.points or may_be_empty):
            raise ValueError("it holds no positions")
    except (ValueError, KeyError, IndexError, RuntimeError, SyntaxError, TypeError) as error:
        raise ValueError(
            f"Cannot read positions from {path.name}: {error}. "
            "A CSV file with the columns name, x, y, z always works as montage=."
        ) from error
    return positions


def _read_by_suffix(path: Path) -> Positions:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"its type is not one of {', '.join(SUFFIXES)}")
    if suffix in (".elc", ".elp"):
        return (read_elc if suffix == ".elc" else read_elp)(read_text(path))
    if suffix in _MNE_SUFFIXES:
        return _read_with_mne(path)
    rows = read_rows(path)
    if suffix in _POLAR_SUFFIXES:
        return Positions(read_polar(rows))
    if suffix == ".txt" and has_angles(rows):
        return _read_with_mne(path)
    points = read_table(rows)
    if suffix == ".ced":
        return Positions(points, frames.frame_from_axes("ALS", "EEGLAB's format"))
    return Positions(points, _bids_frame(path) or frames.fiducial_frame(points))


def _read_with_mne(path: Path) -> Positions:
    text = re.sub(r"<\?xml[^>]*\?>", "", read_text(path)).lstrip()
    text = "".join(line.rstrip() + "\n" for line in text.splitlines() if line.strip())
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder, f"positions{path.suffix.lower()}")
        clean.write_text(text, encoding="utf-8")
        return frames.montage_positions(mne.channels.read_custom_montage(clean, verbose="error"))


def _bids_frame(table: Path) -> Frame | None:
    if (sidecar := _find_coordsystem(table)) is None:
        return None
    try:
        fields = dict(json.loads(read_text(sidecar)))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{sidecar.name} beside it is not valid JSON ({error})") from None
    system = str(fields.get("EEGCoordinateSystem"))
    description = str(fields.get("EEGCoordinateSystemDescription"))
    axes = frames.axes_from_name(system) or frames.axes_from_description(description)
    if axes not in (None, "RAS"):
        return frames.frame_from_axes(axes, sidecar.name)
    for kind in ("AnatomicalLandmark", "Fiducials"):
        fiducials = fields.get(f"{kind}Coordinates")
        if isinstance(fiducials, dict) and fields.get(f"{kind}CoordinateSystem", system) == system:
            points = {n: np.array(p, float) for n, p in fiducials.items() if isinstance(p, list)}
            if frame := frames.keep_if_rotated(frames.fiducial_frame(points)):
                # The unit of the fiducials need not be that of the electrodes.
                return replace(frame, source=f"the fiducials in {sidecar.name}", offset=None)
    return None


def _find_coordsystem(table: Path) -> Path | None:
    """Return the nearest coordsystem.json that applies to a table, the most specific first."""
    if not table.name.endswith("electrodes.tsv"):
        return None
    entities = set(table.name.split("_")[:-1])
    for folder in sidecar_folders(table):
        parts = {file: file.name.split("_")[:-1] for file in folder.glob("*coordsystem.json")}
        if matches := [f for f in sorted(parts) if {*parts[f]} <= entities and f.is_file()]:
            return max(matches, key=lambda file: len(parts[file]))
    return None
