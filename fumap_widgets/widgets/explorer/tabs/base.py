"""What every tab of the explorer provides, and what the explorer shares with its tabs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import ipywidgets as ipw

from ....report.methods.facts import Facts
from ....scene.model import Labels
from ....summaries.regions import Regions
from ...controls import Controls
from ...map_view import MapView
from ...maps import FUMap
from ..code import Script
from ..option_history import OptionHistory
from ..participants import GroupChoice
from ..write_up import describe_view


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
    refresh_write_up: Callable[[], None]
    # The regions that were planned for the test.
    regions: Regions | None = None
    last_enlarged: Labels = field(default_factory=dict)


class Tab:
    """One tab of the explorer: its view, its Code and its Write-up.

    Its downloads are the buttons of its widgets. By default, it behaves like the FU maps.
    """

    # The value of the explorer's ``tab``, and the text of the button.
    name: str
    title: str
    # Whether the charts, and the menu of groups, are offered.
    has_charts, has_groups = True, False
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

    def open(self, previous: "Tab") -> None:
        """Prepare the view when the user comes to this tab."""

    def refresh(self) -> None:
        """Bring the panels up to date. The maps follow their controls by themselves."""

    def on_map_change(self, view: MapView, trait: str) -> None:
        """React to a change of a trait in one of this tab's maps."""

    def code(self, script: Script) -> str:
        """Return the Python code that reproduces the view."""
        return script.map_widget(self.active)

    def methods_text(self, facts: Facts) -> str:
        """Return the Methods text of the view."""
        return describe_view(facts, self.context.history.current, self.active)

    def picture(self) -> bytes | None:
        """Return the PNG that stands in for the view where no widget runs."""
        return self.active.picture()

    def close(self) -> None:
        """Cancel the tab's background work."""
