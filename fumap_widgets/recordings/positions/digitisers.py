"""Read the position files of BESA, Polhemus and ANT, in more variants than MNE reads."""

import re

import numpy as np

from ...common.aliases import Floats
from .frames import Points, Positions, fiducial_frame, has_position
from .tables import parse_number, parse_numbers

_COMMENTS = ("#", "//", "%")
_BESA_SCALP = {"EEG", "SCP", "FID", "EOG", "REF", "COM"}
_BESA_OTHER = {"POL", "PGR", "ICR", "MEG", "MAG", "GRA", "ECG", "EMG"}


def read_elp(text: str) -> Positions:
    """Read an .elp file, which may be from BESA or from Polhemus."""
    if re.search(r"^%[FNS]\b", text, re.MULTILINE):
        return _read_polhemus(text)
    points: Points = {}
    for line, row in enumerate(text.splitlines(), start=1):
        cells = row.split()
        # A line of one cell gives the number of electrodes.
        if len(cells) < 2 or cells[0].upper() in _BESA_OTHER or cells[0].startswith(_COMMENTS):
            continue
        if cells[0].upper() in _BESA_SCALP and (len(cells) > 3 or parse_number(cells[1]) is None):
            cells = cells[1:]
        name, values = cells[0], parse_numbers(cells[1:], line)
        if len(values) not in (0, 2, 3):
            raise ValueError(f"line {line} is not a name, two angles and perhaps a radius")
        if len(values):
            _add_point(points, name, _from_besa(*values), line)
    return Positions(points, fiducial_frame(points))


def _from_besa(theta: float, phi: float, radius: float = 1.0) -> Floats:
    """Convert BESA's angles to a point.

    Theta runs from the vertex and is negative on the left; phi turns anticlockwise.
    """
    polar, azimuth = np.radians([theta, phi])
    direction = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    return (radius or 1.0) * np.array(direction)


def _read_polhemus(text: str) -> Positions:
    points: Points = {}
    fiducials, name, in_sensor = [], "", False
    for line, row in enumerate(text.splitlines(), start=1):
        tag, *rest = row.split() or ["//"]
        if tag == "%F":
            fiducials.append(parse_numbers(rest, line))
        elif tag == "%S":
            name, in_sensor = "", True
        elif tag == "%N":
            name = " ".join(rest)
        elif in_sensor and len(rest) == 2 and parse_number(tag) is not None:
            if not name:
                raise ValueError(
                    f"it is a Polhemus file, and the sensor on line {line} has no name"
                )
            _add_point(points, name, parse_numbers([tag, *rest], line), line)
            in_sensor = False
    landmarks = dict(zip(("nasion", "lpa", "rpa"), fiducials, strict=False))
    return Positions(points, fiducial_frame(landmarks))


def read_elc(text: str) -> Positions:
    """Read an .elc file from ANT or ASA."""
    sections: dict[str, list[tuple[int, str]]] = {"positions": [], "labels": []}
    section = None
    for line, row in enumerate(map(str.strip, text.splitlines()), start=1):
        if row.casefold() in sections:
            section = sections[row.casefold()]
        elif re.match(r"(Number|Unit|Type)[A-Z]\w+|Polygons$|HeadShapePoints$|ReferenceLabel", row):
            section = None
        elif row and not row.startswith("#") and section is not None:
            section.append((line, row))
    rows = [(line, *row.rpartition(":")[::2]) for line, row in sections["positions"]]
    names = [name.strip() for _, name, _ in rows]
    if not all(names):
        names = _split_labels([row for _, row in sections["labels"]], len(rows))
    points: Points = {}
    for name, (line, _, values) in zip(names, rows, strict=True):
        if len(point := parse_numbers(values.split(), line)) != 3:
            raise ValueError(f"line {line} has {len(point)} values for x, y and z")
        _add_point(points, name, point, line)
    return Positions(points, fiducial_frame(points))


def _split_labels(rows: list[str], count: int) -> list[str]:
    """Split rows that hold one label or many; only tabs can separate labels that hold a space."""
    for separator in ("\n", "\t", None):
        labels = [cell.strip() for row in rows for cell in row.split(separator) if cell.strip()]
        if len(labels) == count:
            return labels
    raise ValueError(f"it has {count} positions and {len(labels)} labels")


def _add_point(points: Points, name: str, point: Floats, line: int) -> None:
    if has_position(point) and not np.array_equal(points.setdefault(name, point), point):
        raise ValueError(f"line {line} gives {name} a second, different position")
