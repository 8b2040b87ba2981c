"""The row of each subject in a table of participants."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

import pandas as pd

from ...common.aliases import FilePath
from ...common.checks import is_path
from ...common.messages import listing, warn
from .columns import as_text
from .table_file import read_table

Participants: TypeAlias = pd.DataFrame | FilePath

# In the order in which they are tried, and without their punctuation.
_NAMES_OF_IDS = ("participantid", "participant", "subjectid", "subject", "subj", "sub", "id")


def rows_for(participants: Participants, subjects: Sequence[Hashable]) -> pd.DataFrame:
    """Return a row for each subject that has one, under that subject's own name."""
    table = read_table(participants) if is_path(participants) else participants
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"participants is a {type(table).__name__}; pass a DataFrame that is indexed by "
            "subject, or the path of a CSV or TSV file."
        )
    table = _indexed(table.rename(columns=lambda name: str(name).strip()), subjects)
    places = places_of(subjects, table.index)
    if not places:
        raise ValueError(
            f"No subject has a row in participants: the subjects are {listing(subjects, most=4)}, "
            f"and the rows are {listing(table.index, most=4) or 'none'}. Put the subjects' names "
            "in a column participant_id, or in the index of a DataFrame."
        )
    if twice := [subject for subject, rows in places.items() if len(rows) > 1]:
        raise ValueError(
            f"participants has more than one row for {listing(twice)}; keep one for each subject."
        )
    taken = pd.Series([rows[0] for rows in places.values()], index=list(places))
    if (shared := taken.duplicated(keep=False)).any():
        raise ValueError(
            f"The subjects {listing(taken.index[shared])} match the same row of participants; "
            "give each person one name, and a row of that name."
        )
    if absent := [subject for subject in subjects if subject not in places]:
        warn(
            f"Left out for lack of a row in participants: {listing(absent, most=40)}. "
            "Add the rows, or select the other subjects."
        )
    return table.iloc[taken.to_numpy()].set_axis(taken.index.rename("subject"))


def places_of(subjects: Iterable[Hashable], names: Iterable[object]) -> dict[Hashable, list[int]]:
    """Where each subject is among ``names``, with or without ``sub-``.

    Failing that, case and the zeros that a spreadsheet takes from a number do not count.
    """
    plain = [_plain(name) for name in names]
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for place, name in enumerate(plain):
        exact.setdefault(name, []).append(place)
        loose.setdefault(_loose(name), []).append(place)
    found = {s: exact.get(_plain(s)) or loose.get(_loose(_plain(s))) for s in subjects}
    return {subject: places for subject, places in found.items() if places}


def _plain(name: object) -> str:
    return re.sub("^sub-", "", as_text(name), flags=re.IGNORECASE)


def _loose(name: str) -> str:
    return name.lstrip("0") or "0" if name.isdecimal() else name.casefold()


def _indexed(table: pd.DataFrame, subjects: Sequence[Hashable]) -> pd.DataFrame:
    """Row numbers must not pass for the names of numbered subjects, nor must a column of ages."""
    index = table.index
    if index.name is not None or index.dtype.kind not in "iu" or table.columns.empty:
        return table
    names = [re.sub(r"[\W_]", "", name).casefold() for name in table.columns]
    columns = [names.index(name) for name in _NAMES_OF_IDS if name in names]
    matches = {k: len(places_of(subjects, table.iloc[:, k])) for k in (*columns, 0)}
    best = max(columns or [0], key=matches.__getitem__)
    row_numbers = isinstance(index, pd.RangeIndex) and index.start == 0
    by_index = len(places_of(subjects, index)) * (not row_numbers or set(subjects) == set(index))
    # A column with the name of an ID has to match only someone; other numbers must do better.
    needed = min(by_index, 1) if columns else by_index + (table.dtypes.iloc[0].kind in "iuf")
    if matches[best] < needed:
        return table
    others = [k for k in range(len(names)) if k != best]
    return table.iloc[:, others].set_axis(pd.Index(table.iloc[:, best].tolist(), dtype=object))
