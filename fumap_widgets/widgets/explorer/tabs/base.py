"""What every tab of the explorer provides, and what the explorer shares with its tabs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import ipywidgets as ipw

from ....report.methods.facts import Facts
from ....report.methods.views import describe_view
from ....scene.model import Labels
from ....state.record import ViewRecord
from ....summaries.regions import Regions
from ...controls import Controls
from ...map_view import MapView
from ...maps import FUMap
from ..code import Script
from ..option_history import OptionHistory
from ..participants import GroupChoice


class Section(NamedTuple):
    """A group of tabs, and the question that they answer."""

    title: str
    question: str


MAPS = Section("Maps", "Which electrodes are coherent?")
TESTS = Section("Tests", "What differs between blocks or groups?")
CHECKS = Section("Checks", "Could artefacts, volume conduction or power explain the maps?")
SETTINGS = Section("Vary settings", "How do the detector and the thresholds change a map?")
# The parts of the controls that a tab can hide; js/src/explorer/explorer.css does that.
CONTROLS = ("method", "level", "min_size", "links")


@dataclass
class TabContext:
    """The parts of an explorer that its tabs use."""

    controls: Controls
    history: OptionHistory
    groups: GroupChoice
    # The FU maps. Their source holds the bands on view.
    units: FUMap
    # One widget serves all tabs that show a kind of map, since each widget sends its own script.
    shared_view: MapView
    # A tab calls these when it has changed by itself, and when it has a new result.
    refresh: Callable[[], None]
    refresh_texts: Callable[[], None]
    # The regions that were planned for the test.
    regions: Regions | None = None
    last_enlarged: Labels = field(default_factory=dict)


class Tab:
    """One tab of the explorer: its view, and the record that its Code and Write-up come from.

    Its downloads are the buttons of its widgets. By default, it behaves like the FU maps.
    """

    # The value of the explorer's ``tab``, and the text of the button.
    name: str
    title: str
    section = MAPS
    # Whether the charts, and the menus of bands and of groups, are offered.
    has_charts, has_bands, has_groups = True, True, False
    # Whether it tests the regions that were planned.
    tests_regions = False
    # The maps that are drawn while this tab is open.
    maps: Sequence[MapView] = ()
    # Its other widgets.
    panels: Sequence[ipw.DOMWidget] = ()

    def __init__(self, context: TabContext) -> None:
        self.context = context
        # The map that the charts and the explorer's ``page``, ``focus`` and ``selection`` refer to.
        self.active: MapView = context.units
        # The map that the explorer's ``units`` refers to.
        self.units_view: MapView = context.units

    @classmethod
    def is_available(cls, context: TabContext) -> bool:
        """Return whether the study has what this tab needs."""
        return True

    def controls_in_use(self) -> Collection[str]:
        """Return those of ``CONTROLS`` that change this tab."""
        return CONTROLS

    def visible_maps(self) -> Sequence[MapView]:
        """Return the maps on view. An enlarged map takes the place of the others."""
        enlarged = self.active in self.maps and self.active.focus is not None
        return [self.active] if enlarged else self.maps

    def open(self, previous: "Tab") -> None:
        """Prepare the view when the user comes to this tab."""

    def refresh(self) -> None:
        """Bring the panels up to date. The maps follow their controls by themselves."""

    def on_map_change(self, view: MapView, trait: str) -> None:
        """React to a change of a trait in one of this tab's maps."""

    def record(self) -> ViewRecord:
        """Return what is on view."""
        if maps := [record for view in self.visible_maps() if (record := view.record())]:
            return ViewRecord(maps[0].source, maps)
        return ViewRecord(self.context.units.source, pending="No map has been computed here yet.")

    def code(self, script: Script) -> str:
        """Return the Python code that reproduces the view."""
        return script.text()

    def methods_text(self, facts: Facts) -> str:
        """Return the Methods text of the view."""
        return describe_view(facts, self.record())

    def picture(self) -> bytes | None:
        """Return the PNG that stands in for the view where no widget runs."""
        return self.active.picture()

    def close(self) -> None:
        """Cancel the tab's background work."""
