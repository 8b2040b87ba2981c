"""Read a column of the participants as numbers or groups, and warn of doubtful values."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common.aliases import Floats
from ...common.messages import did_you_mean, listing, warn

# "none" is not among them: it is a group, as of medication.
_MISSING = {"", "n/a", "na", "nan", "#n/a", "null", "-", ".", "?"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING_CODES = (-9999, -999, -99, 999, 9999)
_MAX_CODES = 6
# BIDS allows each of these groups its whole word and its initial, in any case.
_STANDARD_GROUPS = (("male", "female", "other"), ("left", "right", "ambidextrous"))


@dataclass(frozen=True, eq=False)
class Variable:
    """Holds a value per subject: a number, or the index of its group among ``levels``."""

    name: str
    values: Floats
    levels: tuple[str, ...] = ()
    # Whether the user has said that the numbers are amounts, and not codes of groups.
    is_amount: bool = False

    @property
    def cells(self) -> list[str | float]:
        """Return each subject's number, or the name of its group."""
        if self.levels:
            return [self.levels[int(code)] for code in self.values]
        return list(self.values.tolist())

    def members(self, subjects: Iterable[Hashable]) -> dict[str, list[Hashable]]:
        """Return the subjects of each group, given the subject of each value."""
        listed = list(zip(subjects, self.cells, strict=True))
        return {level: [one for one, own in listed if own == level] for level in self.levels}


@dataclass(frozen=True)
class Term:
    """Names a column and how to read it: as ``"groups"``, as a ``"slope"``, or by its cells."""

    column: str
    kind: str = ""

    def __str__(self) -> str:
        return f"{self.kind}({self.column})" if self.kind else self.column


def term_of(text: object, rows: pd.DataFrame) -> Term:
    """Parse a term such as ``age``, ``groups(site)`` or ``slope(dose)``."""
    columns = rows.columns.tolist()
    term = Term(str(text).strip())
    if term.column not in columns and (match := re.fullmatch(r"(groups|slope)\((.*)\)", str(term))):
        term = Term(match[2].strip(), match[1])
    if term.column not in columns:
        other_case = [name for name in columns if name.casefold() == term.column.casefold()]
        raise ValueError(
            f"participants has no column {term.column!r}; it has {listing(columns) or 'none'}."
            + did_you_mean(other_case[0] if other_case else term.column, columns)
        )
    if columns.count(term.column) > 1:
        raise ValueError(f"participants has two columns {term.column!r}; rename one.")
    return term


def as_text(cell: object) -> str:
    """Return a cell as text, with whole floats as integers.

    pandas turns whole numbers into floats once one is missing.
    """
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return " ".join(str(cell).split())


def is_gap(cells: pd.Series) -> pd.Series:
    """Mark the cells whose value is missing."""
    return pd.Series([as_text(c).casefold() in _MISSING for c in cells], cells.index, dtype=bool)


def without_gaps(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Drop the subjects that lack a value in this column, and warn of them."""
    missing = is_gap(rows[column])
    if missing.all():
        raise ValueError(
            f"Column {column!r} is n/a or empty for every subject; fill it in, or choose another."
        )
    if missing.any():
        subjects = listing(rows.index[missing], limit=40)
        warn(
            f"Left out since {column!r} is n/a or empty: {subjects}. "
            "Fill in the values, or select the other subjects."
        )
    return rows[~missing]


def variable_of(term: Term, rows: pd.DataFrame) -> Variable:
    """Read a term's column, which has no missing values, as numbers or groups."""
    cells = rows[term.column]
    texts = pd.Series([as_text(cell) for cell in cells], cells.index, dtype=object)
    numerals = texts.map(_clean_numeral)
    # Among plain numbers, 40% could mean 40 or 0.4, so there it stays text and is refused.
    if numerals.str.endswith("%").all():
        numerals = numerals.str.rstrip("% ")
    numeric = numerals.map(lambda text: bool(_NUMBER.fullmatch(text))).astype(bool)
    order = [*map(as_text, cells.cat.categories)] if cells.dtype == "category" else []
    if term.kind == "slope" or not (term.kind or order or numeric.mean() < 0.5):
        if not numeric.all():
            raise ValueError(
                f"Column {term.column!r} has text where a number is expected: "
                f"{_examples(texts[~numeric])}. Write plain numbers and n/a, or for groups pass "
                f'"groups({term.column})".'
            )
        return _numeric_variable(term, numerals)
    if not term.kind:
        words = _standard_spellings(set(texts))
        texts, order = texts.replace(words), [words.get(level, level) for level in order]
        _check_spelling(term.column, texts)
    levels = [level for level in dict.fromkeys(order) if level in texts.values] or sort_levels(
        texts
    )
    return Variable(term.column, texts.map(levels.index).to_numpy(float), tuple(levels))


def sort_levels(texts: Iterable[str]) -> list[str]:
    """Return the distinct names of groups: numbers by their value, and others by the alphabet."""
    levels = set(texts)
    by_value = all(_NUMBER.fullmatch(_clean_numeral(text)) and "," not in text for text in levels)
    return sorted(levels, key=_parse_number if by_value else _alphabetical)


def _standard_spellings(texts: set[str]) -> dict[str, str]:
    """Return the word for each text, if sex or handedness has a group in two spellings."""
    for groups in _STANDARD_GROUPS:
        words = {spelling: word for word in groups for spelling in (word, word[0])}
        found = {text: words[text.casefold()] for text in texts if text.casefold() in words}
        # Initials alone, such as L and l, may stand for anything.
        has_word = any(len(text) > 1 for text in found) or {*found.values()} == {*groups[:2]}
        if has_word and len({*found.values()}) < len(found):
            return found
    return {}


def are_codes(levels: Collection[str]) -> bool:
    """Tell whether groups are called by numbers, which say nothing without their column's name."""
    return bool(levels) and all(re.fullmatch(r"-?[\d.]+", level) for level in levels)


def group_titles(levels: Collection[str], column: str) -> list[str]:
    """Return each group's name, after that of its column if the groups are only numbers."""
    prefix = f"{column} " if column and are_codes(levels) else ""
    return [prefix + name for name in levels]


def looks_coded(values: Floats) -> bool:
    """Return whether numbers look like codes of groups: a few small integers that repeat.

    Two values do not count, since they give the same test either way.
    """
    codes = np.unique(values)
    few = 3 <= len(codes) <= min(_MAX_CODES, len(values) / 2)
    return bool(few and np.isin(codes, np.arange(-1, 10)).all())


def _numeric_variable(term: Term, numerals: pd.Series) -> Variable:
    name, commas = term.column, numerals[numerals.str.contains(",")]
    if len(commas):
        doubtful = numerals.str.contains(".", regex=False).any()
        if doubtful or commas.str.fullmatch(_THOUSANDS.pattern).all():
            raise ValueError(
                f"Column {name!r} has commas that may be decimal commas or mark thousands: "
                f"{_examples(commas)}. Write decimal points, and nothing between thousands."
            )
        warn(
            f"Column {name!r} has decimal commas: {_examples(commas)}. They were read as points; "
            "write points to be sure of that."
        )
    values = np.array([_parse_number(text) for text in numerals])
    if not np.isfinite(values).all():
        raise ValueError(
            f"Column {name!r} has {_examples(numerals[~np.isfinite(values)])}, which is too "
            "large; correct it, or write n/a."
        )
    if not term.kind:
        _warn_if_doubtful(name, numerals, values)
    return Variable(name, values, is_amount=term.kind == "slope")


def _warn_if_doubtful(name: str, numerals: pd.Series, values: Floats) -> None:
    with_point = numerals.str.fullmatch(_THOUSANDS.pattern).to_numpy(bool)
    others = values[~with_point]
    if with_point.any() and others.size and (others % 1 == 0).all() and np.median(others) >= 100:
        warn(
            f"Column {name!r} has {_examples(numerals[with_point])} among whole numbers. If the "
            f'point marks thousands, take it out; if not, pass "slope({name})".'
        )
    coded = np.isin(values, _MISSING_CODES)
    coded &= np.abs(values) > 3 * np.abs(values[~coded]).max(initial=0)
    if coded.any():
        warn(
            f"Column {name!r} has {_examples(numerals[coded])}, far from its other values. "
            f'If that stands for a gap, write n/a; if not, pass "slope({name})".'
        )
    if looks_coded(values):
        warn(
            f"Column {name!r} holds only {listing(np.unique(values).astype(int))}, and was fitted "
            f'as a slope. If these are codes of groups, pass "groups({name})"; if they are '
            f'amounts, pass "slope({name})".'
        )


def _clean_numeral(text: str) -> str:
    return text.removeprefix("'").replace("−", "-")


def _parse_number(text: str) -> float:
    return float(_clean_numeral(text).replace(",", "."))


def _alphabetical(text: str) -> tuple[str, str]:
    return text.casefold(), text


def _check_spelling(name: str, texts: pd.Series) -> None:
    firsts = texts.drop_duplicates()
    keys = firsts.map(lambda text: re.sub(r"[\s_]", "", text).casefold())
    # An initial beside the one word that it fits, as P beside patient.
    for initial in (key for key in keys if len(key) == 1 and key.isalpha()):
        if len(words := {key for key in keys if len(key) > 3 and key[0] == initial}) == 1:
            keys = keys.replace(initial, words.pop())
    if duplicates := [key for key, count in Counter(keys).items() if count > 1]:
        raise ValueError(
            f"Column {name!r} spells one group in several ways: "
            f"{_examples(firsts[keys == duplicates[0]])}. Spell each group one way, or if they do "
            f'differ, pass "groups({name})".'
        )


def _examples(texts: pd.Series) -> str:
    return listing((f"{text!r} for {subject}" for subject, text in texts.items()), limit=3)
