"""A CSV or TSV file of participants, as a table of text."""

import csv
import io
from collections import Counter
from pathlib import Path

import pandas as pd

from ...common.aliases import FilePath
from ...common.messages import counted
from ...common.text_files import read_text

BIDS_NAME = "participants.tsv"
# A line's number, and its cells.
_Row = tuple[int, list[str]]


def read_table(source: FilePath) -> pd.DataFrame:
    """``source`` is the file, or the BIDS folder that holds it."""
    path = Path(source).expanduser()
    path = path / BIDS_NAME if path.is_dir() else path
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}; check the path of participants=.")
    try:
        return _table(read_text(path))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"Cannot read the participants from {path.name}: {error}.") from error


def _table(text: str) -> pd.DataFrame:
    rows = max((_rows(text, delimiter) for delimiter in "\t;,|"), key=_regularity)
    if not _regularity(rows)[0]:
        rows = max(rows, _rows(text, " "), key=_regularity)
    if len(rows) < 2:
        raise ValueError("it needs a line of column names, and under that a line per subject")
    # Titles above the table fill fewer cells than its rows do.
    usual = Counter(_filled(cells) for _, cells in rows).most_common(1)[0][0]
    start = next(k for k, (_, cells) in enumerate(rows) if _filled(cells) >= min(usual, 2))
    (first, header), *body = rows[start:]
    header = header[: _filled(header)]
    for line, cells in body:
        # Whichever cell is one too many or missing, the rest would land in the wrong columns.
        if _filled(cells) > len(header) or 1 < len(cells) < len(header):
            count = max(_filled(cells), min(len(cells), len(header)))
            raise ValueError(
                f"line {line} has {counted(count, 'cell')}, but line {first} names "
                f"{counted(len(header), 'column')}. Give every column a name and every gap an "
                "n/a, and write decimal commas as points"
            )
    table = [(cells + [""] * len(header))[: len(header)] for _, cells in body]
    frame = pd.DataFrame([row for row in table if row != header], columns=header, dtype=object)
    return frame.loc[:, (frame != "").any().to_numpy() | (frame.columns != "")]


def _rows(text: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [row for row in rows if any(row[1]) and not _is_remark(row[1])]


def _is_remark(cells: list[str]) -> bool:
    """A lone # heads a column of row numbers."""
    return cells[0].startswith(("sep=", "#")) and cells[0] != "#"


def _filled(cells: list[str]) -> int:
    return max(place for place, cell in enumerate(cells, start=1) if cell)


def _regularity(rows: list[_Row]) -> tuple[int, int]:
    """How many rows the delimiter splits, and how many of them alike."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return widths.total(), max(widths.values(), default=0)
