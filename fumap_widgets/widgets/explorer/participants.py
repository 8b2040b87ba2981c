"""Load the explorer's participants, and choose the column that divides the group maps."""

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
from ..source_code import snapshot

# A table that was found in a dataset divides the group maps unasked only by such a column.
_GROUP_COLUMN_NAMES = ("group", "diagnosis", "cohort")
_MAX_GROUPS = 10


@dataclass
class ParticipantTable:
    """This holds the participants' rows, and the columns that the explorer's menus offer.

    ``participants`` is as the user gave it, or the file that was found.
    """

    participants: Participants | None = None
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[RecordingNotice] = field(default_factory=list)
    # This maps each term, as linear_model names it, to its title in a menu.
    terms: dict[str, str] = field(default_factory=dict)
    # These columns divide the subjects into a few groups.
    groupings: list[str] = field(default_factory=list)
    first_grouping: str | None = None

    def column_of(self, term: str) -> str:
        """Return the column that a term of ``linear_model`` refers to."""
        return term_of(term, self.rows).column

    def groups(self, column: str) -> dict[str, list[Hashable]]:
        """Return the subjects of each group that this column defines."""
        rows = self.rows[~is_gap(self.rows[column])]
        with collect_notices(lambda _notices: None):
            # Text is checked for its spelling; numbers are codes here.
            if not (variable := variable_of(Term(column), rows)).levels:
                variable = variable_of(Term(column, "groups"), rows)
        return variable.members(rows.index.tolist())

    def check_grouping(self, column: object) -> str | None:
        """Check the value of ``group_by``, and return the column's name."""
        if column is None:
            return None
        if self.participants is None:
            raise ValueError(
                f"group_by={column!r} needs a table; pass participants= to fw.explore."
            )
        name = term_of(column, self.rows).column
        if name not in self.groupings:
            # If the column has an error of its own, raise that, since it says more.
            self.groups(name)
            raise ValueError(
                f"Column {name!r} does not divide the subjects into 2 to {_MAX_GROUPS} groups; "
                f"choose from {listing([*self.groupings, None])}."
            )
        return name


def load_participants(
    participants: Participants | None, source: object, coh: xr.DataArray
) -> ParticipantTable:
    """Load the table that the user gave, or that of the BIDS dataset.

    A table that was only found must not keep the maps from opening, so its errors become warnings.
    """
    explicit = participants is not None
    if not explicit:
        root = bids_root(source)
        if root is None or coh.sizes.get("subject", 1) < 2 or not (root / BIDS_NAME).is_file():
            return ParticipantTable()
        participants = root / BIDS_NAME
    if "subject" not in coh.dims:
        raise ValueError("participants= needs several subjects, and this array has no subject dim.")
    table = ParticipantTable(
        Path(participants) if is_path(participants) else snapshot(participants)
    )
    with collect_notices(table.notes.extend):
        try:
            table.rows = rows_for(participants, coh["subject"].values.tolist()).copy()
        except (ValueError, OSError) as error:
            if explicit:
                raise
            warn(f"{BIDS_NAME} is not used. {error}")
            return ParticipantTable(notes=table.notes)
        for column in table.rows.columns.drop_duplicates(keep=False):
            _add_column(table, column)
    preferred = [column for column in table.groupings if column.casefold() in _GROUP_COLUMN_NAMES]
    table.first_grouping = next(iter(preferred or (table.groupings if explicit else [])), None)
    return table


def _add_column(table: ParticipantTable, column: str) -> None:
    """Add a column to the table's terms and groupings, if it can serve as one."""
    rows = table.rows[~is_gap(table.rows[column])]
    if not column or rows.empty:
        return
    try:
        with collect_notices(lambda _notices: None):
            variable = variable_of(Term(column), rows)
    except ValueError as error:
        # Choosing it in the Difference tab shows the error; the group maps would hide it.
        table.terms[column] = column
        if column.casefold() in _GROUP_COLUMN_NAMES:
            warn(str(error))
        return
    n_distinct = len(set(variable.values.tolist()))
    if n_distinct < 2 or (variable.levels and n_distinct > 0.75 * len(rows)):
        return
    coded = not variable.levels and looks_coded(variable.values)
    if coded:
        for kind, title in (("groups", "as groups"), ("slope", "as a slope")):
            table.terms[str(Term(column, kind))] = f"{column}, {title}"
    else:
        # Without a kind, a column called "block" would mean the blocks themselves.
        kind = "groups" if variable.levels else "slope"
        table.terms[str(Term(column, kind if column == "block" else ""))] = column
    if coded or n_distinct == 2 or (variable.levels and n_distinct <= _MAX_GROUPS):
        table.groupings.append(column)


class GroupChoice:
    """This holds the Groups menu, and divides the group maps by the chosen column."""

    def __init__(self, table: ParticipantTable, on_menu: Callable[[str | None], None]) -> None:
        self.table, self._columns = table, [None, *table.groupings]
        self._group_notices: list[RecordingNotice] = []
        # The options are titles only, since a menu takes the value None for "nothing chosen".
        self.menu = ipw.Dropdown(
            options=["all subjects together", *(f"by {name}" for name in table.groupings)],
            description="Groups",
            style={"description_width": "auto"},
            layout={"width": "max-content", "max_width": "100%"},
        ).add_class("fumap-groups")
        self.menu.observe(lambda change: on_menu(self._columns[change["new"]]), "index")

    @property
    def notes(self) -> list[RecordingNotice]:
        """Return the warnings about the table, and about subjects who have no group."""
        return [*self.table.notes, *self._group_notices]

    def select(self, column: str | None, source: MapSource) -> MapSource:
        """Put the menu on ``column``, and return the maps as it divides them."""
        self.menu.index, self._group_notices = self._columns.index(column), []
        with collect_notices(self._group_notices.extend):
            if column is None:
                return source
            return source.with_groups(self.table.groups(column), column)
