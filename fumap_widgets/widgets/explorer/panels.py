"""Arrange the parts of the explorer, and show those that the open tab has a use for."""

from collections.abc import Callable, Sequence

import ipywidgets as ipw
import traitlets

from ...common.package import read_bundle
from ..base import Component, set_visible
from ..map_view import MapView
from .chart_panel import ChartPanel
from .tabs.base import CONTROLS, Tab
from .texts import CodePanel, WriteUpPanel


class TabBar(Component):
    """Shows the sections, and the tabs of the section that is open."""

    _esm = read_bundle("tabs.js")

    value = traitlets.Unicode().tag(sync=True)
    _tabs = traitlets.List(traitlets.Dict()).tag(sync=True)

    def __init__(self, tabs: Sequence[Tab]) -> None:
        entries = [{"name": t.name, "title": t.title, "section": t.section._asdict()} for t in tabs]
        super().__init__(_tabs=entries, value=tabs[0].name)


class Panels:
    """Holds the toolbar and what stands under it. ``refresh`` is called when a button toggles."""

    def __init__(
        self,
        tabs: Sequence[Tab],
        band_menu: ipw.Dropdown,
        charts: ChartPanel,
        code: CodePanel,
        write_up: WriteUpPanel,
        refresh: Callable[[], None],
    ) -> None:
        self._tabs, self._band_menu, self._charts = tabs, band_menu, charts
        self._code, self._write_up = code, write_up
        self._groups = tabs[0].context.groups
        self.views: list[MapView] = [*dict.fromkeys(view for tab in tabs for view in tab.maps)]
        self.tab_bar = TabBar(tabs)
        self.charts_button = _toggle("Charts", "Histogram and spectrum", refresh)
        self.code_button = _toggle("Code", "Python for this view", refresh)
        self.write_up_button = _toggle("Write-up", "This analysis as text for a paper", refresh)

    def arrange(self, controls: ipw.DOMWidget, notices: ipw.DOMWidget) -> list[ipw.DOMWidget]:
        """Return the rows of the explorer. The tabs come first, so that they never move."""
        menus = [self._groups.menu, self._band_menu]
        buttons = ipw.Box([*menus, self.charts_button, self.code_button, self.write_up_button])
        body = ipw.Box([*self.views, *(panel for tab in self._tabs for panel in tab.panels)])
        return [
            ipw.Box([self.tab_bar, buttons]).add_class("fumap-toolbar"),
            controls,
            notices,
            self._code.box,
            self._write_up.box,
            body.add_class("fumap-body"),
            self._charts.box,
        ]

    def shows_charts(self, tab: Tab) -> bool:
        """Return whether the charts are on view under this tab."""
        return bool(self.charts_button.value and tab.has_charts)

    def show(self, tab: Tab, root: ipw.DOMWidget) -> None:
        """Show the parts of this tab, and hide the others."""
        for view in self.views:
            set_visible(view, view in tab.visible_maps())
        for other in self._tabs:
            for panel in other.panels:
                set_visible(panel, other is tab)
        set_visible(self._groups.menu, tab.has_groups and bool(self._groups.table.groupings))
        set_visible(self._band_menu, tab.has_bands and len(self._band_menu.options) > 1)
        set_visible(self.charts_button, tab.has_charts)
        in_use = tab.controls_in_use()
        self._charts.set_visible(self.shows_charts(tab), histogram="level" in in_use)
        # The same controls may drive other maps in another cell, so only styles here hide them.
        classes = {f"fumap-no-{name}": name not in in_use for name in CONTROLS}
        classes |= {"fumap-no-controls": not in_use, "fumap-with-charts": self.shows_charts(tab)}
        with root.hold_sync():
            for name, applies in classes.items():
                (root.add_class if applies else root.remove_class)(name)

    def show_texts(self, tab: Tab | None) -> None:
        """Bring the Code and the Write-up up to date, or hide them with ``None``."""
        self._code.show(tab if self.code_button.value else None)
        self._write_up.show(tab if self.write_up_button.value else None)


def _toggle(description: str, tooltip: str, on_change: Callable[[], None]) -> ipw.ToggleButton:
    button = ipw.ToggleButton(description=description, tooltip=tooltip)
    button.observe(lambda _change: on_change(), "value")
    return button
