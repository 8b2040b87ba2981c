"""The tabs that show maps: the FU maps, the group maps, and one tab for each other kind."""

from collections.abc import Collection

from ....scene.kinds import KINDS
from ...map_view import MapView
from ...maps import FUSizeMap, GroupMeanMap
from .base import CHECKS, SETTINGS, Tab, TabContext


class UnitsTab(Tab):
    """Shows the FU map of each recording."""

    name, title = "maps", "FU maps"

    def __init__(self, context: TabContext) -> None:
        super().__init__(context)
        self.maps = [context.units]
        context.units.observe(self._remember_enlarged, ["_scene", "page", "focus"])

    def _remember_enlarged(self, _change: object) -> None:
        if panel := self.context.units.focused():
            self.context.last_enlarged = panel.labels


class GroupTab(Tab):
    """Shows the group mean maps beside the FU size maps."""

    name, title, has_groups = "group", "Group maps", True

    def __init__(self, context: TabContext) -> None:
        super().__init__(context)
        source, controls = context.units.source, context.controls
        self.active = self.units_view = GroupMeanMap(source, controls=controls)
        self.maps = [self.active, FUSizeMap(source, controls=controls)]

    @classmethod
    def is_available(cls, context: TabContext) -> bool:
        """Return whether there are several subjects."""
        return context.units.source.coh.sizes.get("subject", 1) > 1

    def open(self, previous: Tab) -> None:
        """Make the enlarged map the active one, if there is one."""
        self.active = next((view for view in self.maps if view.focus is not None), self.maps[0])

    def on_map_change(self, view: MapView, trait: str) -> None:
        """Keep both maps on one page, and make the one that was clicked the active one."""
        if trait == "page":
            for other in self.maps:
                other.page = view.page
        if trait in ("focus", "selection") and getattr(view, trait) is not None:
            self.active = view


class KindTab(Tab):
    """Shows the kind of map that has the tab's name, as ``plot_maps`` draws it."""

    def __init__(self, context: TabContext) -> None:
        super().__init__(context)
        self.active = context.shared_view
        self.maps = [self.active]

    def open(self, previous: Tab) -> None:
        """Show the page of the FU maps, or for a kind that takes one map, the last one enlarged."""
        kind, units, view = KINDS[self.name], self.context.units, self.active
        if not kind.variants:
            view.page = units.page
        elif not previous.active.map_kind.variants:
            labels = units.page | self.context.last_enlarged
            if units.focus is None and "block" in units.page:
                labels["block"] = units.page["block"]
            view.page = view.source.axes.fitting(labels)
        view.swap(view.source, kind)

    def controls_in_use(self) -> Collection[str]:
        """Return the controls that this kind of map follows."""
        kind = KINDS[self.name]
        return [*kind.follows, *(["links"] if kind.has_links else [])]


class PhysicsTab(KindTab):
    """Shows one map beside the model of volume conduction."""

    name, title, section = "physics", "Volume conduction", CHECKS


class PowerTab(KindTab):
    """Shows the power at each electrode."""

    name, title, section = "power", "Power", CHECKS

    @classmethod
    def is_available(cls, context: TabContext) -> bool:
        """Return whether the array holds power."""
        return context.units.source.has_power


class DetectorsTab(KindTab):
    """Shows one map under each published detector."""

    name, title, section = "methods", "Detectors", SETTINGS


class ThresholdsTab(KindTab):
    """Shows one map at several thresholds and minimum sizes."""

    name, title, section = "thresholds", "Thresholds", SETTINGS

    def controls_in_use(self) -> Collection[str]:
        """Return the controls of the kind, and a fixed φ, around which the columns then lie."""
        is_fixed = self.context.controls.threshold is not None
        return [*super().controls_in_use(), *(["level"] if is_fixed else [])]


class GraphTab(KindTab):
    """Shows one map with a line for each coherent pair."""

    name, title, section = "graph", "All lines", SETTINGS
