"""The three kinds of map as widgets. One widget draws a whole grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import traitlets
import xarray as xr
from ipywidgets import Widget

from ..array import schema
from ..common.bundles import bundle
from ..common.messages import error_text
from ..scene.compose import Kind, compose, drawn_from, mean_sizes
from ..scene.model import Panel, Scene, UnitMap
from ..scene.selection import check_selection, selected_electrodes
from ..scene.source import MapSource, Monitor
from ..scene.timeline import series_on_view, timeline
from ..scene.wire import pack_head, pack_scene, pack_timeline
from ..summaries.tables import paired
from ..units.detection import detect
from .base import Component, InvalidSetting
from .controls import Controls
from .derived import Derived


class MapView(Component):
    """A grid of maps that follows a ``Controls``."""

    _esm = bundle("maps.js")
    _kind: Kind = "units"

    page = traitlets.Dict(help='The labels on view where there is a switch: {"block": 6}.').tag(
        sync=True
    )
    focus: Any = traitlets.Dict(
        default_value=None, allow_none=True, help="The labels of the enlarged map."
    ).tag(sync=True)
    selection: Any = traitlets.Dict(
        default_value=None,
        allow_none=True,
        help='{"electrode": "Cz"}, {"unit": 1} or {"link": [1, 2]}.',
    ).tag(sync=True)

    _channel = traitlets.Unicode().tag(sync=True)
    _head = traitlets.Dict().tag(sync=True)
    _scene: Any = traitlets.Dict(default_value=None, allow_none=True).tag(sync=True)
    _matrix: Any = traitlets.Bytes(None, allow_none=True).tag(sync=True)
    # Which of the scene's panels the matrix belongs to; the page may have enlarged another.
    _matrix_panel = traitlets.Int(-1).tag(sync=True)
    _timeline: Any = traitlets.Dict(default_value=None, allow_none=True).tag(sync=True)
    _display = traitlets.Dict().tag(sync=True)
    _status: Any = traitlets.Dict(default_value=None, allow_none=True).tag(sync=True)

    def __init__(self, coh: xr.DataArray | MapSource, *, controls: Controls | None = None) -> None:
        if controls is not None and not isinstance(controls, Controls):
            raise TypeError(f"controls is a {type(controls).__name__}; pass fw.Controls().")
        self._source = coh if isinstance(coh, MapSource) else self._source_of(coh)
        if self._source is not coh:
            schema.warn_if_segments_differ(self._source.counts)
        self._owns_controls = controls is None
        self._controls = controls or Controls()
        # The explorer pauses the maps of hidden tabs.
        self._paused = self._source is coh
        self._current: Scene | None = None
        self._drawn: tuple[Any, ...] | None = None
        self._series: tuple[Any, ...] | None = None
        self._given: tuple[tuple[str, float], xr.DataArray] | None = None
        super().__init__(_head=pack_head(self._source.head), _channel=self._controls._channel)
        self._controls._attach(self)

    def _source_of(self, coh: xr.DataArray) -> MapSource:
        return MapSource(coh)

    @property
    def controls(self) -> Controls:
        """The controls that this map follows; its own if it was given none."""
        return self._controls

    @property
    def _segment_counts(self) -> set[int]:
        return set(np.unique(self._source.counts).tolist())

    def _show(self, source: MapSource, kind: Kind | None = None) -> None:
        """Swap the array for another of the same cap, keeping what still fits it."""
        self._source, self._kind, self._given = source, kind or self._kind, None
        self._drawn = None
        labels = source.axes.labels

        def fitting(chosen: Mapping[str, Any]) -> dict[str, Any]:
            return {dim: label for dim, label in chosen.items() if label in labels.get(dim, ())}

        with self.hold_trait_notifications():
            self.page = fitting(self.page)
            self.focus = None if kind or self.focus is None else fitting(self.focus)
        self._controls._redrawer.request()

    @traitlets.validate("page", "focus")
    def _check_labels(self, proposal: Any) -> dict[str, Any] | None:
        if proposal["value"] is None:
            return None
        axes, checked = self._source.axes, dict(proposal["value"])
        variants = ("method", "p", "min_size", "edges") if proposal["trait"].name == "focus" else ()
        for dim, label in checked.items():
            if dim in axes.labels or dim not in variants:
                try:
                    position = axes.position(dim, label)
                except ValueError as error:
                    raise InvalidSetting(str(error)) from None
                checked[dim] = axes.labels[dim][position]
        return checked

    @traitlets.validate("selection")
    def _check_selection(self, proposal: Any) -> dict[str, Any] | None:
        try:
            return check_selection(proposal["value"], self._source.head.electrodes)
        except ValueError as error:
            raise InvalidSetting(str(error)) from None

    @traitlets.observe("page", "focus")
    def _on_navigation(self, change: Any) -> None:
        if change["name"] == "page" and self.focus is not None:
            turned = {
                dim: label for dim, label in self.page.items() if change["old"].get(dim) != label
            }
            self.focus = self.focus | turned
        self._controls._redrawer.request()

    @traitlets.observe("selection")
    def _light_selection(self, _change: Any = None) -> None:
        self._controls._lit = [
            self._source.head.electrodes[k] for group in self._selected() for k in group
        ]

    def _selected(self) -> list[list[int]]:
        """The selected electrodes: one group, or the two ends of a link."""
        panel = self._focused()
        if panel is None and self._current and len(self._current.grid.panels) == 1:
            panel = self._current.grid.panels[0]
        labels = panel.content.labels if panel and isinstance(panel.content, UnitMap) else None
        return selected_electrodes(self.selection, self._source.head.electrodes, labels)

    def _focused(self) -> Panel | None:
        return self._focused_in(self._current)

    def _focused_in(self, scene: Scene | None) -> Panel | None:
        if self.focus is None or scene is None:
            return None
        wanted, panels = self.focus.items(), scene.grid.panels
        return next((p for p in panels if all(p.labels.get(k, v) == v for k, v in wanted)), None)

    def _wanted(self) -> tuple[Any, ...]:
        controls = self._controls
        page = self.page | (self.focus or {})
        return controls.method, controls.p, controls.time_budget, page, self.focus is None

    def _is_outdated(self) -> bool:
        unseen = self._paused or (self._was_viewed and not self._open_views)
        return not unseen and self._drawn != self._wanted()

    def _redraw(self, monitor: Monitor) -> None:
        wanted, given = self._wanted(), self._given_units()
        try:
            scene = compose(
                self._kind,
                self._source,
                self._controls._settings,
                wanted[3],
                monitor=monitor,
                given=None if given is None else given.values,
            )
            packed = pack_scene(scene)
            series, over_time = self._follow(scene, monitor) if given is None else (None, None)
        except Exception as error:
            self._drawn = wanted
            self._report("error", error_text(error))
            return
        self._current, self._drawn, self._series = scene, wanted, series
        panel, matrix, position = self._focused(), None, -1
        if panel is not None and self._kind != "size":
            matrix = (
                drawn_from(self._kind, self._source).usable(panel.index).astype("<f4").tobytes()
            )
            position = next(k for k, other in enumerate(scene.grid.panels) if other is panel)
        with self.hold_sync():
            self._scene, self._matrix, self._status = packed, matrix, None
            self._matrix_panel, self._timeline = position, over_time
        if self._source.lazy:
            self._controls._show_phi()
        if self.selection is not None:
            self._light_selection()

    def _follow(self, scene: Scene, monitor: Monitor) -> tuple[Any, Any]:
        """Return what the timeline depends on, and the timeline; another block changes neither."""
        if self._kind not in ("units", "group_mean"):
            return None, None
        source, focused = drawn_from(self._kind, self._source), self._focused_in(scene)
        panel = series_on_view(source, [focused] if focused else scene.grid.panels)
        if panel is None:
            return None, None
        series = source, panel.labels | {"block": None}, scene.settings.method, scene.settings.p
        if series == self._series:
            return series, self._timeline
        return series, pack_timeline(timeline(source, panel, scene.settings, monitor))

    def _report(self, state: str, text: str) -> None:
        if state != "error":
            # Only a redraw clears the notice, so going back to the old settings needs one too.
            self._drawn = None
        self._status = {"state": state, "text": text}

    def _on_event(self, message: dict[str, Any]) -> None:
        if message.get("event") == "stop":
            self._controls._redrawer.stop()
        elif message.get("event") == "retry":
            self._drawn = None
        if message.get("event") in ("opened", "retry") and self._is_outdated():
            self._controls._redrawer.request()

    def _given_units(self) -> xr.DataArray | None:
        if self._given and self._given[0] != (self._controls.method, self._controls.p):
            self._given = None
        return self._given[1] if self._given else None

    def _result(self) -> xr.DataArray:
        if (given := self._given_units()) is not None:
            return given.copy()
        source = drawn_from(self._kind, self._source) if self._kind != "size" else self._source
        settings = self._controls._settings
        if source.lazy:
            budget = settings.time_budget
            return detect(source.coh, method=settings.method, p=settings.p, time_budget=budget)
        return source.units(settings, Monitor())

    def _draw_given(self, units: xr.DataArray) -> None:
        coh, numbers = paired(drawn_from(self._kind, self._source).coh, units)
        coords = {name: coord for name, coord in coh.coords.items() if "partner" not in coord.dims}
        given = xr.DataArray(numbers.variable.copy(), coords, name="unit")
        self._given, self._drawn = ((self._controls.method, self._controls.p), given), None
        self._controls._redrawer.request()

    def _picture(self) -> bytes | None:
        from dataclasses import replace

        from ..figures.canvas import png_of
        from ..figures.maps import draw_scene

        if self._was_viewed and not self._open_views:
            self._was_viewed = False
            self._controls._redrawer.request()
        if self._current is None:
            return None
        return png_of(draw_scene(replace(self._current, settings=self._controls._settings)))

    def _owned(self) -> list[Widget]:
        own = self._owns_controls and not self._controls._is_on_screen()
        return [*super()._owned(), *([*self._controls._owned(), self._controls] if own else [])]

    def _reopened(self) -> None:
        self._was_viewed = False
        self._controls._attach(self)

    def close(self) -> None:
        if hasattr(self, "_controls") and self.comm is not None:
            self._controls._detach(self)
            if self.selection is not None:
                self._controls._lit = []
        super().close()


class _UnitView(MapView):
    units = Derived(MapView._result, MapView._draw_given)

    @traitlets.observe("_scene")
    def _announce(self, _change: Any) -> None:
        type(self).units.announce(self)


class FUMap(_UnitView):
    """FU maps of a coherence array: bands as rows, subjects as columns, a switch for the block.

    Click a map to enlarge it. ``units`` is what ``detect`` gives at the current settings;
    assign to it to draw other units, until the method or p changes. ``page``, ``focus`` and
    ``selection`` mirror the mouse, and can be set. ``stability`` takes the result of
    ``fw.stability``, and fades the cells that often leave their unit.
    """

    def __init__(
        self,
        coh: xr.DataArray | MapSource,
        *,
        controls: Controls | None = None,
        stability: xr.Dataset | None = None,
    ) -> None:
        self._stability = stability
        super().__init__(coh, controls=controls)

    def _source_of(self, coh: xr.DataArray) -> MapSource:
        return MapSource(coh, self._stability)


class GroupMeanMap(_UnitView):
    """FU maps of the mean coherence over subjects: bands by blocks. See ``FUMap``."""

    _kind = "group_mean"


class FUSizeMap(MapView):
    """Per electrode, the mean size of its FU over subjects: bands by blocks.

    ``sizes`` is what ``size_map`` gives at the current settings.
    """

    _kind = "size"

    def _sizes(self) -> xr.DataArray:
        return mean_sizes(self._result())

    sizes = Derived(_sizes)

    @traitlets.observe("_scene")
    def _announce(self, _change: Any) -> None:
        type(self).sizes.announce(self)
