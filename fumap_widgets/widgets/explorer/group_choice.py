"""Which column of the participants divides the explorer's group maps."""

from collections.abc import Callable

import ipywidgets as ipw

from ...common.notices import Told, told_to
from ...state.source import MapSource
from .participants import Cohort


class GroupChoice:
    def __init__(self, cohort: Cohort, on_menu: Callable[[str | None], None]) -> None:
        self.cohort, self._columns = cohort, [None, *cohort.groupings]
        self._left_out: list[Told] = []
        # Titles only, since a menu takes the value None for "nothing chosen".
        self.menu = ipw.Dropdown(
            options=["all subjects together", *(f"by {name}" for name in cohort.groupings)],
            description="Groups",
            style={"description_width": "auto"},
            layout={"width": "max-content", "max_width": "100%"},
        ).add_class("fumap-groups")
        self.menu.observe(lambda change: on_menu(self._columns[change["new"]]), "index")

    @property
    def notes(self) -> list[Told]:
        return [*self.cohort.notes, *self._left_out]

    def adopt(self, column: str | None, source: MapSource) -> MapSource:
        """Put the menu on ``column``, and return the maps as it divides them."""
        self.menu.index, self._left_out = self._columns.index(column), []
        with told_to(self._left_out.extend):
            return source.divided(None if column is None else self.cohort.groups(column))
