"""Small text tables as editors and spreadsheets save them."""

import codecs
import csv
import math
import re
import shlex
from pathlib import Path

Row = tuple[int, list[str]]

MAX_BYTES = 5_000_000
_BLANKS = {"", "n/a", "na", "nan", "#n/a", "-", "none", "null", "[]"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"it is over {MAX_BYTES // 10**6} MB, too large for a list of positions")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the sheet as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        # A name in another code page then matches no channel, which is reported.
        text = data.decode("cp1252", errors="replace")
    return "\n".join(text.replace("\ufeff", "").rstrip("\x1a\0").splitlines()) + "\n"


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
