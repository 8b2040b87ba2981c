"""Files of electrode positions, read into MNE's axes: x right, y nose, z up."""

import json
import math
import re
import tempfile
from pathlib import Path

import mne
import numpy as np

from ..common.aliases import Floats
from .text_tables import Row, number, read_rows, read_text

Points = dict[str, Floats]

_POLAR = (".loc", ".locs", ".eloc")
_LEFT_TO_MNE = (".elc", ".bvef", ".elp", ".csd", ".xyz")
SUFFIXES = (*_POLAR, ".ced", ".sfp", ".csv", ".tsv", ".txt", *_LEFT_TO_MNE)
_NAME_COLUMNS = re.compile(r"(ch|chan|channel|electrode|sensor|site)?[ _]?(name|label)?s?")
_FIDUCIALS = {
    "nasion": ("fidnz", "nz", "nas", "nasion"),
    "lpa": ("fidt9", "lpa"),
    "rpa": ("fidt10", "rpa"),
}
# BIDS coordinate systems whose x points to the nose and whose y points left.
_NOSE_FIRST = {"EEGLAB", "EEGLAB-HJ", "CTF", "4DBti", "KitYokogawa"}


def read_positions(path: Path) -> Points:
    try:
        points = _read(path)
        if not points:
            raise ValueError("it holds no positions")
    except (ValueError, KeyError, IndexError, RuntimeError, SyntaxError, TypeError) as error:
        raise ValueError(
            f"Cannot read positions from {path.name}: {error}. "
            "A CSV file with the columns name, x, y, z always works."
        ) from error
    return points


def montage_points(montage: mne.channels.DigMontage) -> Points:
    """Return a montage's electrodes in the head frame that ``set_montage`` gives."""
    to_head = mne.channels.compute_native_head_t(montage, on_missing="ignore", verbose="error")
    return {
        name: mne.transforms.apply_trans(to_head, point)
        for name, point in (montage.get_positions()["ch_pos"] or {}).items()
        if is_placed(point)
    }


def is_placed(point: Floats) -> bool:
    """Files mark an unknown position with NaN, or with the centre of the head."""
    values = point.tolist()
    return all(map(math.isfinite, values)) and (len(values) == 2 or any(values))


def _read(path: Path) -> Points:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"its type is not one of {', '.join(SUFFIXES)}")
    if suffix in _LEFT_TO_MNE:
        return _read_with_mne(path)
    rows = read_rows(path)
    if suffix in _POLAR:
        rows = [(line, [cell for cell in cells if cell]) for line, cells in rows]
        polar = _collect(_from_first_data(rows, 2), name=3, columns=[1, 2])
        return {name: _from_polar(*point) for name, point in polar.items()}
    if suffix == ".txt" and rows and "phi" in map(_heading, rows[0][1]):
        return _read_with_mne(path)
    points = _read_table(rows)
    if suffix == ".ced" or _bids_system(path) in _NOSE_FIRST:
        return {name: np.array([-p[1], p[0], *p[2:]]) for name, p in points.items()}
    return _to_head_frame(points)


def _read_with_mne(path: Path) -> Points:
    text = re.sub(r"<\?xml[^>]*\?>", "", read_text(path)).lstrip()
    # Only the cap's shape matters, and MNE refuses "cm".
    text = re.sub(r"(UnitPosition\s+)\w+", r"\1mm", text)
    text = "".join(line.rstrip() + "\n" for line in text.splitlines() if line.strip())
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder, f"positions{path.suffix.lower()}")
        clean.write_text(text, encoding="utf-8")
        return montage_points(mne.channels.read_custom_montage(clean, verbose="error"))


def _heading(cell: str) -> str:
    return re.sub(r"\s*[(\[].*|[ _][cm]?m$", "", cell.casefold().lstrip("# ")).strip()


def _read_table(rows: list[Row]) -> Points:
    for at, (_, cells) in enumerate(rows):
        headings = [_heading(cell) for cell in cells]
        if {"x", "y"} <= set(headings):
            columns = [headings.index(axis) for axis in "xyz" if axis in headings]
            data = [row for row in rows[at + 1 :] if row[1] != cells]
            for line, values in data:
                if any(values[len(cells) :]) and not values[0].startswith("#"):
                    raise ValueError(
                        f"line {line} has {len(values)} values for {len(cells)} columns"
                    )
            return _collect(data, _name_column(headings, columns), columns)
    data = _from_first_data(rows, 2)
    if not data:
        return {}
    line, first = data[0]
    filled = [k for k, cell in enumerate(first) if cell]
    above = [cells for number_above, cells in rows if number_above < line]
    if above and sum(map(bool, above[-1])) == len(filled):
        raise ValueError(f"its columns ({', '.join(above[-1])}) include no x and y")
    if len(filled) not in (3, 4):
        raise ValueError(f"line {line} has {len(filled)} values, and no header says what they are")
    return _collect(data, filled[0], filled[1:])


def _name_column(headings: list[str], axes: list[int]) -> int:
    named = [k for k, text in enumerate(headings) if text and _NAME_COLUMNS.fullmatch(text)]
    named.sort(key=lambda k: not re.search("name|label", headings[k]))
    others = named or [k for k in range(len(headings)) if k not in axes]
    if not others:
        raise ValueError("it has no column of electrode names")
    return others[0]


def _from_first_data(rows: list[Row], numbers: int) -> list[Row]:
    for at, (_, cells) in enumerate(rows):
        if sum(bool(cell) and number(cell) is not None for cell in cells) >= numbers:
            return rows[at:]
    return []


def _collect(rows: list[Row], name: int, columns: list[int]) -> Points:
    points: Points = {}
    for line, cells in rows:
        if cells[0].startswith("#"):
            continue
        cells = cells + [""] * (max(name, *columns) + 1 - len(cells))
        values = [number(cells[column]) for column in columns]
        if None in values:
            raise ValueError(f"line {line} has {cells[columns[values.index(None)]]!r} for a number")
        point, label = np.array(values, dtype=float), cells[name]
        if 0 < np.isnan(point[:2]).sum() < 2:
            raise ValueError(f"line {line} gives only part of the position of {label}")
        if label == "headshape" or np.isnan(point[:2]).all():
            continue
        if not label:
            raise ValueError(f"line {line} has a position but no name")
        if label in points and not np.array_equal(points[label], point, equal_nan=True):
            raise ValueError(f"line {line} gives {label} a second, different position")
        points[label] = point
    # BIDS writes a flat layout as z = n/a.
    if all(np.isnan(point[2:]).all() for point in points.values()):
        return {label: point[:2] for label, point in points.items()}
    return {label: point for label, point in points.items() if is_placed(point)}


def _from_polar(degrees: float, radius: float) -> Floats:
    """EEGLAB's angle runs clockwise from the nose, and its radius is 0.5 at the equator."""
    azimuth, polar = np.radians(degrees), radius * np.pi
    return np.array(
        [np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)]
    )


def _bids_system(path: Path) -> str | None:
    sidecar = path.with_name(path.name.replace("electrodes.tsv", "coordsystem.json"))
    if sidecar == path or not sidecar.is_file():
        return None
    return str(json.loads(read_text(sidecar)).get("EEGCoordinateSystem"))


def _to_head_frame(points: Points) -> Points:
    by_key = {name.casefold(): point for name, point in points.items() if len(point) == 3}
    fiducials = {
        role: next((by_key[name] for name in names if name in by_key), None)
        for role, names in _FIDUCIALS.items()
    }
    if any(point is None for point in fiducials.values()):
        return points
    return montage_points(mne.channels.make_dig_montage(ch_pos=points, **fiducials))
