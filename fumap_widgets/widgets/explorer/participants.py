"""The explorer's participants: which columns they offer, and the groups of the group maps.

Which column of the participants divides the explorer's group maps.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path

import ipywidgets as ipw
import pandas as pd
import xarray as xr

from ...common.checks import is_path
from ...common.messages import RecordingNotice, collect_notices, listing, warn
from ...recordings.bids import bids_root
from ...state.source import MapSource
from ...study.participants.columns import Term, is_gap, looks_coded, term_of, variable_of
from ...study.participants.rows import BIDS_NAME, Participants, rows_for

# A dataset's own table divides the group maps at once only by a column of such a name.
_GROUPING = ("group", "diagnosis", "cohort")
_MOST_GROUPS = 10


@dataclass
class ParticipantTable:
    """``participants`` is as the user gave it, or the file that was found."""

    participants: Participants | None = None
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[RecordingNotice] = field(default_factory=list)
    # As linear_model names them, with their titles in a menu.
    terms: dict[str, str] = field(default_factory=dict)
    # The columns that divide the subjects into a few groups.
    groupings: list[str] = field(default_factory=list)
    first_grouping: str | None = None

    def column_of(self, term: str) -> str:
        return term_of(term, self.rows).column

    def groups(self, column: str) -> dict[str, list[Hashable]]:
        rows = self.rows[~is_gap(self.rows[column])]
        with collect_notices(lambda _notes: None):
            # Text is checked for its spelling; numbers are codes here.
            if not (variable := variable_of(Term(column), rows)).levels:
                variable = variable_of(Term(column, "groups"), rows)
        subjects = rows.index.tolist()
        return {
            level: [s for s, code in zip(subjects, variable.values, strict=True) if code == k]
            for k, level in enumerate(variable.levels)
        }

    def check_grouping(self, column: object) -> str | None:
        if column is None:
            return None
        if self.participants is None:
            raise ValueError(
                f"group_by={column!r} needs a table; pass participants= to fw.explore."
            )
        name = term_of(column, self.rows).column
        if name not in self.groupings:
            # Its own fault, if it has one, says more.
            self.groups(name)
            raise ValueError(
                f"Column {name!r} does not divide the subjects into 2 to {_MOST_GROUPS} groups; "
                f"choose from {listing([*self.groupings, None])}."
            )
        return name


def load_participants(
    participants: Participants | None, source: object, coh: xr.DataArray
) -> ParticipantTable:
    """A table that was only found must not keep the maps from opening."""
    given = participants is not None
    if not given:
        root = bids_root(source)
        if root is None or coh.sizes.get("subject", 1) < 2 or not (root / BIDS_NAME).is_file():
            return ParticipantTable()
        participants = root / BIDS_NAME
    if "subject" not in coh.dims:
        raise ValueError("participants= needs several subjects, and this array has no subject dim.")
    cohort = ParticipantTable(Path(participants) if is_path(participants) else participants)
    with collect_notices(cohort.notes.extend):
        try:
            cohort.rows = rows_for(participants, coh["subject"].values.tolist()).copy()
        except (ValueError, OSError) as error:
            if given:
                raise
            warn(f"{BIDS_NAME} is not used. {error}")
            return ParticipantTable(notes=cohort.notes)
        for column in cohort.rows.columns.drop_duplicates(keep=False):
            _offer(cohort, column)
    named = [column for column in cohort.groupings if column.casefold() in _GROUPING]
    cohort.first_grouping = next(iter(named + cohort.groupings * given), None)
    return cohort


def _offer(cohort: ParticipantTable, column: str) -> None:
    rows = cohort.rows[~is_gap(cohort.rows[column])]
    if not column or rows.empty:
        return
    try:
        with collect_notices(lambda _notes: None):
            variable = variable_of(Term(column), rows)
    except ValueError as error:
        # Choosing it in the Difference tab shows the fault; the group maps would hide it.
        cohort.terms[column] = column
        if column.casefold() in _GROUPING:
            warn(str(error))
        return
    distinct = len(set(variable.values.tolist()))
    if distinct < 2 or (variable.levels and distinct > 0.75 * len(rows)):
        return
    coded = not variable.levels and looks_coded(variable.values)
    if coded:
        for kind, title in (("groups", "as groups"), ("slope", "as a slope")):
            cohort.terms[str(Term(column, kind))] = f"{column}, {title}"
    else:
        # Plain, a column of this name would mean the blocks themselves.
        own = Term(column, ("groups" if variable.levels else "slope") * (column == "block"))
        cohort.terms[str(own)] = column
    if coded or distinct == 2 or (variable.levels and distinct <= _MOST_GROUPS):
        cohort.groupings.append(column)


class GroupChoice:
    def __init__(self, cohort: ParticipantTable, on_menu: Callable[[str | None], None]) -> None:
        self.cohort, self._columns = cohort, [None, *cohort.groupings]
        self._left_out: list[RecordingNotice] = []
        # Titles only, since a menu takes the value None for "nothing chosen".
        self.menu = ipw.Dropdown(
            options=["all subjects together", *(f"by {name}" for name in cohort.groupings)],
            description="Groups",
            style={"description_width": "auto"},
            layout={"width": "max-content", "max_width": "100%"},
        ).add_class("fumap-groups")
        self.menu.observe(lambda change: on_menu(self._columns[change["new"]]), "index")

    @property
    def notes(self) -> list[RecordingNotice]:
        return [*self.cohort.notes, *self._left_out]

    def adopt(self, column: str | None, source: MapSource) -> MapSource:
        """Put the menu on ``column``, and return the maps as it divides them."""
        self.menu.index, self._left_out = self._columns.index(column), []
        with collect_notices(self._left_out.extend):
            return source.divided(None if column is None else self.cohort.groups(column))
