"""Read tables of electrode positions, with or without a header, as spreadsheets save them."""

import csv
import math
import re
import shlex
from pathlib import Path

import numpy as np

from ...common.aliases import Floats
from ...common.files import read_text
from .frames import Points, has_position

Row = tuple[int, list[str]]

_BLANKS = {"", "n/a", "na", "nan", "#n/a", "-", "none", "null", "[]"}
_NAME_COLUMNS = re.compile(r"(ch|chan|channel|electrode|sensor|site)?[ _]?(name|label)?s?")


def parse_number(cell: str) -> float | None:
    """Read a cell: NaN if it is marked as empty, None if it is text."""
    if cell.casefold() in _BLANKS:
        return math.nan
    text = cell.removeprefix("'").replace(",", ".").replace("−", "-")
    return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text) else None


def parse_numbers(cells: list[str], line: int) -> Floats:
    """Read cells that must all be numbers or empty; ``line`` is for the error message."""
    values = [parse_number(cell) for cell in cells]
    if None in values:
        raise ValueError(f"line {line} has {cells[values.index(None)]!r} for a number")
    return np.array(values, dtype=float)


def read_rows(path: Path) -> list[Row]:
    """Return each row that has content, with its line number."""
    lines = enumerate(read_text(path).splitlines(), start=1)
    kept = [(k, line) for k, line in lines if not line.lstrip().startswith(("//", "%", "sep="))]
    candidates = [
        [(k, _split_cells(line, delimiter)) for k, line in kept]
        for delimiter in ("\t", ";", ",", "|", None)
    ]
    return [row for row in max(candidates, key=_count_numbers) if any(row[1])]


def _split_cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        if '"' in line and line.count('"') % 2 == 0:
            return [cell.strip('"') for cell in shlex.split(line, posix=False)]
        return line.split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _count_numbers(rows: list[Row]) -> int:
    values = (parse_number(cell) for _, cells in rows for cell in cells)
    return sum(value is not None and math.isfinite(value) for value in values)


def read_polar(rows: list[Row]) -> Points:
    """Return the points in the rows of EEGLAB's polar format: number, angle, radius and name."""
    rows = [(line, [cell for cell in cells if cell]) for line, cells in rows]
    polar = _collect_points(_skip_header(rows), name=3, columns=[1, 2])
    return {name: _from_polar(*point) for name, point in polar.items()}


def has_angles(rows: list[Row]) -> bool:
    """Tell whether the header of a table names spherical angles."""
    return bool(rows) and "phi" in map(_normalise_heading, rows[0][1])


def _normalise_heading(cell: str) -> str:
    return re.sub(r"\s*[(\[].*|[ _][cm]?m$", "", cell.casefold().lstrip("# ")).strip()


def read_table(rows: list[Row]) -> Points:
    """Return the points in rows of names with x, y and perhaps z."""
    for index, (_, cells) in enumerate(rows):
        headings = [_normalise_heading(cell) for cell in cells]
        if {"x", "y"} <= set(headings):
            columns = [headings.index(axis) for axis in "xyz" if axis in headings]
            data = [row for row in rows[index + 1 :] if row[1] != cells]
            for line, values in data:
                if any(values[len(cells) :]) and not values[0].startswith("#"):
                    raise ValueError(
                        f"line {line} has {len(values)} values for {len(cells)} columns"
                    )
            return _collect_points(data, _name_column(headings, columns), columns)
    data = _skip_header(rows)
    if not data:
        return {}
    line, first = data[0]
    filled = [k for k, cell in enumerate(first) if cell]
    above = [cells for number_above, cells in rows if number_above < line]
    if above and sum(map(bool, above[-1])) == len(filled):
        raise ValueError(f"its columns ({', '.join(above[-1])}) include no x and y")
    if len(filled) not in (3, 4):
        raise ValueError(f"line {line} has {len(filled)} values, and no header says what they are")
    return _collect_points(data, filled[0], filled[1:])


def _name_column(headings: list[str], axes: list[int]) -> int:
    named = [k for k, text in enumerate(headings) if text and _NAME_COLUMNS.fullmatch(text)]
    named.sort(key=lambda k: not re.search("name|label", headings[k]))
    candidates = named or [k for k in range(len(headings)) if k not in axes]
    if not candidates:
        raise ValueError("it has no column of electrode names")
    return candidates[0]


def _skip_header(rows: list[Row]) -> list[Row]:
    """Return the rows from the first one that holds two numbers."""
    for index, (_, cells) in enumerate(rows):
        if sum(bool(cell) and parse_number(cell) is not None for cell in cells) >= 2:
            return rows[index:]
    return []


def _collect_points(rows: list[Row], name: int, columns: list[int]) -> Points:
    points: Points = {}
    for line, cells in rows:
        if cells[0].startswith("#"):
            continue
        cells = cells + [""] * (max(name, *columns) + 1 - len(cells))
        point, label = parse_numbers([cells[k] for k in columns], line), cells[name]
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
    return {label: point for label, point in points.items() if has_position(point)}


def _from_polar(degrees: float, radius: float) -> Floats:
    """Convert EEGLAB's polar coordinates to a point.

    The angle runs clockwise from the nose, and the radius is 0.5 at the equator.
    """
    azimuth, polar = np.radians(degrees), radius * np.pi
    ring = np.sin(polar)
    return np.array([ring * np.sin(azimuth), ring * np.cos(azimuth), np.cos(polar)])
