"""The explorer's tabs, and which of its maps are awake under each."""

from typing import cast

from ....scene.model import Labels
from ....state.compose import COMPARISONS, Kind
from ...map_view import MapView
from ..parts import set_visible

_TITLES = {
    "maps": "FU maps",
    "group": "Group maps",
    "difference": "Difference",
    "physics": "Physics",
    "power": "Power",
    "methods": "Methods",
    "thresholds": "Thresholds",
    "graph": "All lines",
    "quality": "Quality",
}
# These tabs share one widget.
_BORROWING = (*COMPARISONS, "power")


class Tabs:
    """``active`` is the map that the charts, the code and the explorer's traits refer to."""

    def __init__(
        self, units: MapView, group: list[MapView], comparison: MapView, *, has_effects: bool
    ) -> None:
        self._units, self._group, self._comparison = units, group, comparison
        self.views = [units, *group, comparison]
        self.active = units
        self._last_enlarged: Labels = {}
        blocks = units.source.coh.sizes.get("block", 1)
        possible = {"group": bool(group), "difference": bool(group) and (blocks > 1 or has_effects)}
        possible["power"] = units.source.has_power
        self.titles = {tab: title for tab, title in _TITLES.items() if possible.get(tab, True)}

    def open(self, tab: str) -> None:
        """Wake the maps of this tab, and pause the others."""
        visible = {"maps": [self._units], "group": self._group}.get(tab, [])
        if tab in _BORROWING:
            visible = [self._comparison]
        for view in self.views:
            view.paused = view not in visible
        if tab in _BORROWING:
            if tab == "power":
                self._comparison.page = self._units.page
            elif self.active is not self._comparison or self._comparison.kind == "power":
                self._comparison.page = self._map_to_compare()
            self._comparison.swap(self._comparison.source, cast(Kind, tab))
        self.active = next(
            (view for view in visible if view.focus is not None), (visible or [self._units])[0]
        )

    def note(self, view: MapView, trait: str, value: object) -> None:
        """Keep up with a change in one of the maps."""
        if view is self._units and (panel := view.focused()):
            self._last_enlarged = panel.labels
        if view.paused:
            return
        if trait == "page" and view in self._group:
            for other in self._group:
                other.page = view.page
        if trait in ("focus", "selection") and value is not None:
            self.active = view

    def lay_out(self) -> None:
        """Show the maps that are awake, or just the one that is enlarged."""
        enlarged = self.active if self.active.focus is not None else None
        for view in self.views:
            set_visible(view, not view.paused and enlarged in (None, view))

    def _map_to_compare(self) -> Labels:
        """The map last enlarged, in the block that is now on view."""
        page = self._units.page
        chosen = page | self._last_enlarged
        if self._units.focus is None and "block" in page:
            chosen["block"] = page["block"]
        return self._comparison.source.axes.fitting(chosen)
