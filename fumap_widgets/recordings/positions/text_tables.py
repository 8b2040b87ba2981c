"""Small text tables as editors and spreadsheets save them."""

import csv
import math
import re
import shlex
from pathlib import Path

from ...common.text_files import read_text

Row = tuple[int, list[str]]

_BLANKS = {"", "n/a", "na", "nan", "#n/a", "-", "none", "null", "[]"}


def number(cell: str) -> float | None:
    """Read a cell: NaN if it is marked as empty, None if it is text."""
    if cell.casefold() in _BLANKS:
        return math.nan
    text = cell.removeprefix("'").replace(",", ".").replace("−", "-")
    return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text) else None


def read_rows(path: Path) -> list[Row]:
    """Return each row that has content, with its line number."""
    lines = [
        (line_number, line)
        for line_number, line in enumerate(read_text(path).splitlines(), start=1)
        if not line.lstrip().startswith(("//", "%", "sep="))
    ]
    readings = [
        [(line_number, _cells(line, delimiter)) for line_number, line in lines]
        for delimiter in ("\t", ";", ",", "|", None)
    ]
    return [row for row in max(readings, key=_count_numbers) if any(row[1])]


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        quoted = line.count('"') > 0 and line.count('"') % 2 == 0
        return (
            [cell.strip('"') for cell in shlex.split(line, posix=False)] if quoted else line.split()
        )
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _count_numbers(rows: list[Row]) -> int:
    values = (number(cell) for _, cells in rows for cell in cells)
    return sum(value is not None and math.isfinite(value) for value in values)
