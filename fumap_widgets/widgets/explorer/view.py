"""Everything in one view: controls, maps, comparisons, charts and the quality table."""

import html
from functools import lru_cache
from typing import Any, Unpack

import ipywidgets as ipw
import traitlets
import xarray as xr

from ...array.bands import check_bands
from ...common.checks import check_choice
from ...common.messages import listing
from ...scene.source import MapSource
from ...spectra.lines import SpectralLines
from ...study.coherence import CoherenceOptions
from ...summaries.tables import quality
from ..base import Checked, InvalidSetting
from ..controls import Controls
from ..derived import Derived
from ..lifetime import Releasing, parts_of
from ..maps import FUMap, FUSizeMap, GroupMeanMap, MapView
from ..table import Table
from .block_comparison import BlockComparison
from .chart_panel import ChartPanel
from .opening import Source, open_source
from .recipe import recipe

_TABS = {
    "maps": "FU maps",
    "group": "Group maps",
    "difference": "Difference",
    "methods": "Methods",
    "thresholds": "Thresholds",
    "graph": "All lines",
    "quality": "Quality",
}
_SETTINGS = ("method", "p", "min_size", "link_threshold", "lagged")
_BRUSHED = "brushed"


def explore(
    source: Source = None, *, controls: Controls | None = None, **options: Unpack[CoherenceOptions]
) -> "Explorer":
    """Show live maps of a recording or a study, under one set of controls.

    Parameters
    ----------
    source
        Anything that ``coherence`` takes, a coherence array, or a file that ``save`` wrote.
        By default the simulated study.
    controls
        Share these with other maps.
    **options
        Options of ``coherence``, such as ``max_segments=40`` or ``montage=``.

    Returns
    -------
    A widget with the traits ``method``, ``p``, ``min_size``, ``link_threshold``, ``lagged``,
    ``tab``, ``band`` (``None`` for all, a name, or ``(fmin, fmax)``), ``page``, ``focus``,
    ``selection`` and ``units``. Its ``coh`` is the coherence on view, and ``code()`` gives
    the lines that reproduce the view.
    """
    if controls is not None and not isinstance(controls, Controls):
        raise TypeError(f"controls is a {type(controls).__name__}; pass fw.Controls().")
    return Explorer(source, controls, options)


def _of_controls(name: str) -> Derived:
    return Derived(
        lambda self: getattr(self.controls, name), lambda self, v: setattr(self.controls, name, v)
    )


def _of_maps(name: str) -> Derived:
    return Derived(
        lambda self: getattr(self._active, name), lambda self, v: setattr(self._active, name, v)
    )


class Explorer(Releasing, ipw.VBox):
    method, p, min_size, link_threshold, lagged = map(_of_controls, _SETTINGS)
    page, focus, selection = map(_of_maps, ("page", "focus", "selection"))
    units = Derived(
        lambda self: self._with_units.units, lambda self, v: setattr(self._with_units, "units", v)
    )
    tab = Checked("maps", str)
    band = traitlets.Any(None)

    def __init__(
        self, source: Source, controls: Controls | None, options: CoherenceOptions
    ) -> None:
        coh, lines = open_source(explore, source, options)
        self._recordings, self._options, self._lines = source, options, lines
        self._all_bands = MapSource(coh)
        self._owns_controls = controls is None
        self.controls = controls or Controls()
        self._units = FUMap(self._all_bands, controls=self.controls)
        self._comparison = MapView(self._all_bands, controls=self.controls)
        self._group: list[MapView] = []
        if self._all_bands.coh.sizes.get("subject", 1) > 1:
            self._group = [
                kind(self._all_bands, controls=self.controls) for kind in (GroupMeanMap, FUSizeMap)
            ]
        self._active: MapView = self._units
        self._quality_at = lru_cache(1)(lambda p: quality(self._all_bands.coh, p=p))
        self._last_enlarged: dict[str, Any] = {}
        self._quality = Table()
        self._difference = BlockComparison(self.controls)
        self._charts = ChartPanel(self.controls, self._all_bands, lines, self._brushed)
        super().__init__(self._arrange())
        self.add_class("fumap-explorer")
        for view in self._views:
            view.observe(self._on_view, ["_scene", "page", "focus", "selection"])
        self._units.on_msg(lambda *_: self._release_if_unused())
        self.controls.observe(self._on_settings, list(_SETTINGS))
        self._show_tab()

    @property
    def coh(self) -> xr.DataArray:
        """The coherence on view: all bands, or the chosen one."""
        return self._units._source.coh.copy()

    def code(self) -> str:
        """Return the lines of Python that reproduce the view."""
        ending = self._difference.code if self.tab == "difference" else None
        return recipe(self._recordings, self._options, self.band, self._active, ending)

    @property
    def _views(self) -> list[MapView]:
        return [self._units, *self._group, self._comparison]

    @property
    def _with_units(self) -> MapView:
        return self._group[0] if self.tab == "group" else self._units

    def _arrange(self) -> list[ipw.Widget]:
        blocks = self._all_bands.coh.sizes.get("block", 1)
        offered = {"group": bool(self._group), "difference": bool(self._group) and blocks > 1}
        tabs = [(title, tab) for tab, title in _TABS.items() if offered.get(tab, True)]
        self._tabs = ipw.ToggleButtons(options=tabs, style={"button_width": "auto"})
        self._band_menu = ipw.Dropdown(
            options=[title for title, _ in self._band_choices()], description="Band",
            style={"description_width": "auto"}, layout={"width": "auto"},
        )  # fmt: skip
        self._charts_button = ipw.ToggleButton(
            description="Charts", tooltip="Histogram and spectrum"
        )
        self._code_button = ipw.ToggleButton(description="Code", tooltip="Python for this view")
        self._code = ipw.Textarea(description="Python", layout={"width": "auto", "display": "none"})
        self._code.add_class("fumap-code")
        self._notice = ipw.HTML(layout={"display": "none"}).add_class("fumap-notice")
        traitlets.link((self, "tab"), (self._tabs, "value"))
        self._band_menu.observe(self._on_band_menu, "index")
        self._charts_button.observe(self._show_details, "value")
        self._code_button.observe(self._show_details, "value")
        options = ipw.Box([self._band_menu, self._charts_button, self._code_button])
        toolbar = ipw.Box([self._tabs, options]).add_class("fumap-toolbar")
        body = ipw.Box([*self._views, self._difference.box, self._quality]).add_class("fumap-body")
        return [self.controls, toolbar, self._code, self._notice, body, self._charts.box]

    def _band_choices(self) -> list[tuple[str, Any]]:
        axes = self._all_bands.axes
        choices: list[tuple[str, Any]] = [("all", None)]
        if "band" in axes.varying:
            titles = (title.replace("\n", " ") for title in axes.titles["band"])
            choices += zip(titles, axes.labels["band"], strict=True)
        if isinstance(self.band, tuple):
            choices.append((f"{self.band[0]:g}–{self.band[1]:g} Hz", self.band))
        return choices

    @traitlets.validate("tab")
    def _check_tab(self, proposal: Any) -> str:
        try:
            check_choice("tab", proposal["value"], [tab for _, tab in self._tabs.options])
        except ValueError as error:
            raise InvalidSetting(str(error)) from None
        return str(proposal["value"])

    @traitlets.validate("band")
    def _check_band(self, proposal: Any) -> Any:
        band, axes = proposal["value"], self._all_bands.axes
        try:
            if isinstance(band, tuple | list):
                band = check_bands({_BRUSHED: band})[_BRUSHED]
                if not isinstance(self._lines, SpectralLines):
                    raise ValueError(
                        f"{self._lines} Choose from {listing(axes.labels.get('band', ()))}."
                    )
                self._band_source = MapSource(self._lines.band(*band, _BRUSHED))
            elif band is not None:
                position, coh = axes.position("band", band), self._all_bands.coh
                self._band_source = MapSource(coh.isel(band=[position], missing_dims="ignore"))
        except ValueError as error:
            raise InvalidSetting(str(error)) from None
        return band

    @traitlets.observe("band")
    def _on_band(self, _change: Any) -> None:
        self._band_menu.unobserve(self._on_band_menu, "index")
        choices = self._band_choices()
        # Titles only, since a menu takes the value None for "nothing chosen".
        self._band_menu.options = [title for title, _ in choices]
        self._band_menu.index = next(
            (k for k, (_, band) in enumerate(choices) if band == self.band), 0
        )
        self._band_menu.observe(self._on_band_menu, "index")
        hum = ""
        if isinstance(self.band, tuple) and isinstance(self._lines, SpectralLines):
            hum = self._lines.hum_warning(*self.band)
        self._notice.value = html.escape(hum)
        _show(self._notice, bool(hum))
        for view in self._views:
            view._show(self._all_bands if self.band is None else self._band_source)
        self._show_details()

    def _on_band_menu(self, change: Any) -> None:
        self.band = self._band_choices()[change["new"]][1]

    def _brushed(self, edges: tuple[float, float] | None) -> None:
        try:
            self.band = edges
        except InvalidSetting as error:
            self._active._report("error", str(error))

    @traitlets.observe("tab")
    def _show_tab(self, _change: Any = None) -> None:
        visible = {
            "maps": [self._units],
            "group": self._group,
            "difference": [],
            "quality": [],
        }.get(self.tab, [self._comparison])
        self.selection = None
        for view in self._views:
            view._paused = view not in visible
        if visible == [self._comparison]:
            if self._active is not self._comparison:
                self._comparison.page = self._map_to_compare()
            self._comparison._show(self._comparison._source, self.tab)
        self._active = next(
            (view for view in visible if view.focus is not None), (visible or [self._units])[0]
        )
        self.controls._redrawer.request()
        self._show_details()

    def _map_to_compare(self) -> dict[str, Any]:
        """The map last enlarged, in the block that is now on view."""
        page = self._units.page
        chosen = page | self._last_enlarged
        if self._units.focus is None and "block" in page:
            chosen["block"] = page["block"]
        labels = self._comparison._source.axes.labels
        return {dim: label for dim, label in chosen.items() if label in labels.get(dim, ())}

    def _on_view(self, change: Any) -> None:
        view, name = change["owner"], change["name"]
        if view is self._units and (panel := view._focused()):
            self._last_enlarged = panel.labels
        if view._paused:
            return
        if name == "page" and view in self._group:
            for other in self._group:
                other.page = view.page
        if name in ("focus", "selection") and change["new"] is not None:
            self._active = view
        if name == "selection" and change["new"] is not None:
            self._charts_button.value = True
        self._show_details()
        getattr(type(self), "units" if name == "_scene" else name).announce(self)

    def _on_settings(self, change: Any) -> None:
        self._show_details()
        getattr(type(self), change["name"]).announce(self)

    def _show_details(self, _change: Any = None) -> None:
        enlarged = self._active if self._active.focus is not None else None
        for view in self._views:
            _show(view, not view._paused and enlarged in (None, view))
        _show(self._quality, self.tab == "quality")
        _show(self._difference.box, self.tab == "difference")
        charts = self._charts_button.value and self.tab not in ("difference", "quality")
        _show(self._charts.box, charts)
        _show(self._code, self._code_button.value)
        (self.add_class if charts else self.remove_class)("fumap-with-charts")
        try:
            if self.tab == "quality":
                about = " (simulated data)" * self._all_bands.simulated
                table = self._quality_at(self.controls.p)
                self._quality.show(
                    table, title=f"What was used and left out{about}", name="quality"
                )
            if self.tab == "difference":
                self._difference.show(self._units._source.coh)
            if charts:
                self._charts.update(self._active)
                self._charts.spectrum.show_band(self.band if isinstance(self.band, tuple) else None)
            if self._code_button.value:
                self._code.value = self.code()
                self._code.rows = self._code.value.count("\n") + 1
        except Exception as error:
            _show(self._active, True)
            self._active._report("error", f"{type(error).__name__}: {error}")

    def _owned(self) -> list[ipw.Widget]:
        return list(parts_of(self, [self] if self._owns_controls else [self, self.controls]))

    def _is_on_screen(self) -> bool:
        return self._units._is_on_screen()

    def _picture(self) -> bytes | None:
        return (self._difference if self.tab == "difference" else self._active)._picture()

    def _reopened(self) -> None:
        self.controls.observe(self._on_settings, list(_SETTINGS))

    def close(self) -> None:
        if self.comm is not None and not self._closed:
            self.controls.unobserve(self._on_settings, list(_SETTINGS))
        super().close()

    def __repr__(self) -> str:
        return "<fumap_widgets explorer>"


def _show(widget: ipw.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"
