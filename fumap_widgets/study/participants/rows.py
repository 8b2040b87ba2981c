"""Read a table of participants, and find each subject's row in it."""

import csv
import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ...common.aliases import FilePath
from ...common.checks import is_number, is_path
from ...common.files import check_table_size, read_text
from ...common.messages import listing, pluralise, warn
from .columns import as_text, is_gap, sort_levels

BIDS_NAME = "participants.tsv"
# A line's number, and its cells.
_Row = tuple[int, list[str]]
Participants: TypeAlias = pd.DataFrame | FilePath
# In the order in which they are tried, and without their punctuation.
_ID_COLUMNS = ("participantid", "participant", "subjectid", "subject", "subj", "sub", "id")


def read_table(source: FilePath) -> pd.DataFrame:
    """Read a CSV, TSV or Excel file, or the participants of a BIDS folder, as a table of text."""
    path = Path(source).expanduser()
    path = path / BIDS_NAME if path.is_dir() else path
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}; check the path of participants=.")
    try:
        is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
        table = _make_table(_read_sheet(path) if is_workbook else _split_text(read_text(path)))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"Cannot read the participants from {path.name}: {error}.") from error
    return _apply_levels(table, path.with_suffix(".json"))


def _read_sheet(path: Path) -> list[_Row]:
    """Return the rows of a workbook's first sheet that has a table, with its cells as they show."""
    import openpyxl

    def text(cell: object) -> str:
        value = getattr(cell, "value", None)
        if is_number(value) and "%" in getattr(cell, "number_format", ""):
            return f"{100 * value:.10g}%"
        return as_text(value)

    check_table_size(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(path, data_only=True).worksheets
    except Exception as error:
        raise ValueError(
            f"it is no workbook that can be opened ({error}); save it as CSV"
        ) from error
    for sheet in (sheet for sheet in sheets if sheet.sheet_state == "visible"):
        rows = [(k, [*map(text, row)]) for k, row in enumerate(sheet.iter_rows(), start=1)]
        rows = [row for row in rows if any(row[1]) and not _is_comment(row[1])]
        if sum(sum(map(bool, cells)) > 1 for _, cells in rows) > 1:
            # A table need not start in the first column.
            margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
            return [(line, cells[margin:]) for line, cells in rows]
    return []


def _apply_levels(table: pd.DataFrame, sidecar: Path) -> pd.DataFrame:
    """Make groups of each column whose values all have ``Levels`` in its BIDS sidecar."""
    if not sidecar.is_file():
        return table
    try:
        descriptions = json.loads(read_text(sidecar)) or {}
        descriptions = descriptions if isinstance(descriptions, dict) else {}
    except ValueError as error:
        warn(
            f"{sidecar.name} cannot be read ({error}), so its Levels are not used. Correct it, or "
            'mark a column of codes as "groups(column)".'
        )
        return table
    for column in table.columns.drop_duplicates(keep=False):
        described = descriptions.get(column)
        levels = described.get("Levels") if isinstance(described, dict) else None
        if isinstance(levels, dict | list):
            cells = table[column].map(_plain_code)
            codes = set(cells[~is_gap(cells)])
            # The levels of an age may be only "89+", and those of a rating only its two ends.
            if codes and codes <= {_plain_code(str(level)) for level in levels}:
                table[column] = pd.Categorical(cells.where(cells.isin(codes)), sort_levels(codes))
    return table


def _plain_code(text: str) -> str:
    """Return "1" for "1.0", as pandas writes a column of codes that has a gap."""
    return re.sub(r"^([+-]?\d+)\.0+$", r"\1", text.strip())


def _split_text(text: str) -> list[_Row]:
    rows = max((_split_rows(text, delimiter) for delimiter in "\t;,|"), key=_regularity)
    return rows if _regularity(rows)[0] else max(rows, _split_rows(text, " "), key=_regularity)


def _make_table(rows: list[_Row]) -> pd.DataFrame:
    if len(rows) < 2:
        raise ValueError("it needs a line of column names, and under that a line per subject")
    # Titles above the table fill fewer cells than its rows do.
    usual = Counter(_used_width(cells) for _, cells in rows).most_common(1)[0][0]
    start = next(k for k, (_, cells) in enumerate(rows) if _used_width(cells) >= min(usual, 2))
    (first, header), *body = rows[start:]
    header = header[: _used_width(header)]
    for line, cells in body:
        # Whichever cell is one too many or missing, the rest would land in the wrong columns.
        if _used_width(cells) > len(header) or 1 < len(cells) < len(header):
            count = max(_used_width(cells), min(len(cells), len(header)))
            raise ValueError(
                f"line {line} has {pluralise(count, 'cell')}, but line {first} names "
                f"{pluralise(len(header), 'column')}. Give every column a name and every gap an "
                "n/a, and write decimal commas as points"
            )
    table = [(cells + [""] * len(header))[: len(header)] for _, cells in body]
    frame = pd.DataFrame([row for row in table if row != header], columns=header, dtype=object)
    return frame.loc[:, (frame != "").any().to_numpy() | (frame.columns != "")]


def _split_rows(text: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [row for row in rows if any(row[1]) and not _is_comment(row[1])]


def _is_comment(cells: list[str]) -> bool:
    """Return whether a line is a comment. A lone # is not: it heads a column of row numbers."""
    return cells[0].startswith(("sep=", "#")) and cells[0] != "#"


def _used_width(cells: list[str]) -> int:
    return max(position for position, cell in enumerate(cells, start=1) if cell)


def _regularity(rows: list[_Row]) -> tuple[int, int]:
    """Count the rows that the delimiter splits, and those with the most common width."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return widths.total(), max(widths.values(), default=0)


def rows_for(participants: Participants, subjects: Sequence[Hashable]) -> pd.DataFrame:
    """Return a row for each subject that has one, under that subject's own name."""
    table = read_table(participants) if is_path(participants) else participants
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"participants is a {type(table).__name__}; pass a DataFrame that is indexed by "
            "subject, or the path of a CSV, TSV or Excel file."
        )
    table = _index_by_subject(table.rename(columns=lambda name: str(name).strip()), subjects)
    positions = places_of(subjects, table.index)
    if not positions:
        raise ValueError(
            f"No subject has a row in participants: the subjects are {listing(subjects, limit=4)}, "
            f"and the rows are {listing(table.index, limit=4) or 'none'}. Put the subjects' names "
            "in a column participant_id, or in the index of a DataFrame."
        )
    if repeats := [subject for subject, rows in positions.items() if len(rows) > 1]:
        raise ValueError(
            f"participants has more than one row for {listing(repeats)}; keep one for each subject."
        )
    taken = pd.Series([rows[0] for rows in positions.values()], index=list(positions))
    if (shared := taken.duplicated(keep=False)).any():
        raise ValueError(
            f"The subjects {listing(taken.index[shared])} match the same row of participants; "
            "give each person one name, and a row of that name."
        )
    if absent := [subject for subject in subjects if subject not in positions]:
        warn(
            f"Left out for lack of a row in participants: {listing(absent, limit=40)}. "
            "Add the rows, or select the other subjects."
        )
    return table.iloc[taken.to_numpy()].set_axis(taken.index.rename("subject"))


def places_of(subjects: Iterable[Hashable], names: Iterable[object]) -> dict[Hashable, list[int]]:
    """Return the positions of each subject among ``names``, with or without ``sub-``.

    Failing that, case and the zeros that a spreadsheet takes from a number do not count.
    """
    plain = [_strip_prefix(name) for name in names]
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for position, name in enumerate(plain):
        exact.setdefault(name, []).append(position)
        loose.setdefault(_normalise(name), []).append(position)
    keys = {subject: _strip_prefix(subject) for subject in subjects}
    found = {s: exact.get(key) or loose.get(_normalise(key)) for s, key in keys.items()}
    return {subject: positions for subject, positions in found.items() if positions}


def _strip_prefix(name: object) -> str:
    return re.sub("^sub-", "", as_text(name), flags=re.IGNORECASE)


def _normalise(name: str) -> str:
    return name.lstrip("0") or "0" if name.isdecimal() else name.casefold()


def _index_by_subject(table: pd.DataFrame, subjects: Sequence[Hashable]) -> pd.DataFrame:
    """Index the table by the column that names the subjects, unless its index does.

    Row numbers must not pass for the names of numbered subjects, nor must a column of ages.
    """
    index = table.index
    if index.name is not None or index.dtype.kind not in "iu" or table.columns.empty:
        return table
    names = [re.sub(r"[\W_]", "", name).casefold() for name in table.columns]
    columns = [names.index(name) for name in _ID_COLUMNS if name in names]
    matches = {k: len(places_of(subjects, table.iloc[:, k])) for k in (*columns, 0)}
    best = max(columns or [0], key=matches.__getitem__)
    row_numbers = isinstance(index, pd.RangeIndex) and index.start == 0
    may_be_names = not row_numbers or set(subjects) == set(index)
    by_index = len(places_of(subjects, index)) if may_be_names else 0
    # A column with the name of an ID has to match only someone; other numbers must do better.
    needed = min(by_index, 1) if columns else by_index + (table.dtypes.iloc[0].kind in "iuf")
    if matches[best] < needed:
        return table
    others = [k for k in range(len(names)) if k != best]
    return table.iloc[:, others].set_axis(pd.Index(table.iloc[:, best].tolist(), dtype=object))
