"""A grid of maps as one widget, which follows its controls and redraws when they change."""

from typing import Any, NamedTuple

import traitlets
import xarray as xr
from ipywidgets import Widget

from ..array import schema
from ..common.aliases import Json
from ..common.messages import error_text
from ..common.package import read_bundle
from ..scene.model import Labels, Panel, Scene, UnitMap
from ..scene.settings import MapSettings, settings_key
from ..scene.timeline import series_on_view, timeline
from ..scene.wire import pack_head, pack_scene, pack_timeline
from ..state.compose import WITHOUT_LINKS, Kind, compose, drawn_from
from ..state.link_tests import LinkTable, LinkTester
from ..state.selection import Selection, check_selection, selected_electrodes
from ..state.source import MapSource, Monitor
from ..summaries.tables import align_units
from ..units.detection import detect, unit_coords
from .base import Component, Message, as_invalid_setting, optional_dict
from .controls import Controls, check_controls
from .lifetime import parts_of
from .look_ahead import LookAhead
from .redrawing import State

# What tells apart the maps of a comparison, beside their labels.
_VARIANTS = ("method", "p", "threshold", "min_size", "edges", "part")


class _Request(NamedTuple):
    """All that a redraw depends on."""

    settings: tuple[object, ...]
    page: Labels
    enlarged: bool


class MapView(Component):
    """A grid of maps that follows a ``Controls``."""

    _esm = read_bundle("maps.js")
    _kind: Kind = "units"

    page = traitlets.Dict(help='The labels on view where there is a switch: {"block": 6}.').tag(
        sync=True
    )
    focus = optional_dict("The labels of the enlarged map.").tag(sync=True)
    selection = optional_dict('{"electrode": "Cz"}, {"unit": 1} or {"link": [1, 2]}.').tag(
        sync=True
    )

    _channel = traitlets.Unicode().tag(sync=True)
    _head = traitlets.Dict().tag(sync=True)
    _scene = optional_dict().tag(sync=True)
    _matrix: Any = traitlets.Bytes(None, allow_none=True).tag(sync=True)
    # Which of the scene's panels the matrix belongs to; the page may have enlarged another.
    _matrix_panel = traitlets.Int(-1).tag(sync=True)
    _timeline = optional_dict().tag(sync=True)
    # The number of the ladder whose steps go with this scene; 0 for none.
    _ladder = traitlets.Int(0).tag(sync=True)
    _display = traitlets.Dict().tag(sync=True)
    _status = optional_dict().tag(sync=True)

    def __init__(self, coh: xr.DataArray | MapSource, *, controls: Controls | None = None) -> None:
        check_controls(controls)
        self._source = coh if isinstance(coh, MapSource) else self._source_of(coh)
        if self._source is not coh:
            schema.warn_if_segments_differ(self._source.counts)
        self._owns_controls = controls is None
        self._controls = controls or Controls(**self._own_settings())
        self._paused = self._source is coh
        self._ahead = LookAhead(self._is_in_use, self.send)
        self._current: Scene | None = None
        self._drawn: _Request | None = None
        self._series: object = None
        self._given: tuple[tuple[object, ...], xr.DataArray] | None = None
        super().__init__(_head=pack_head(self._source.head), _channel=self._controls.channel)
        self._controls.attach(self)

    def _source_of(self, coh: xr.DataArray) -> MapSource:
        return MapSource(coh)

    def _own_settings(self) -> MapSettings:
        judge = self._source.judge
        return judge.settings if isinstance(judge, LinkTable) else {}

    @property
    def controls(self) -> Controls:
        """The controls that this map follows; its own if it was given none."""
        return self._controls

    @property
    def source(self) -> MapSource:
        return self._source

    @property
    def kind(self) -> Kind:
        return self._kind

    @property
    def on_view(self) -> Scene | None:
        return self._current

    @property
    def paused(self) -> bool:
        """The explorer pauses the maps of hidden tabs."""
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._paused = paused
        self._ahead.resume()

    def follow(self, display: Json) -> None:
        self._display = display

    def swap(self, source: MapSource, kind: Kind | None = None) -> None:
        """Swap the array for another of the same cap, keeping what still fits it."""
        self._source, self._kind, self._given = source, kind or self._kind, None
        self._drawn = None
        fitting = source.axes.fitting
        with self.hold_trait_notifications():
            self.page = fitting(self.page)
            self.focus = None if kind or self.focus is None else fitting(self.focus)
        self._controls.redrawer.request()

    @traitlets.validate("page", "focus")
    def _check_labels(self, proposal: traitlets.Bunch) -> Labels | None:
        if proposal["value"] is None:
            return None
        axes, checked = self._source.axes, dict(proposal["value"])
        variants = _VARIANTS if proposal["trait"].name == "focus" else ()
        for dim, label in checked.items():
            if dim in axes.labels or dim not in variants:
                with as_invalid_setting():
                    position = axes.position(dim, label)
                checked[dim] = axes.labels[dim][position]
        return checked

    @traitlets.validate("selection")
    def _check_selection(self, proposal: traitlets.Bunch) -> Selection | None:
        with as_invalid_setting():
            return check_selection(proposal["value"], self._source.head.electrodes)

    @traitlets.observe("page", "focus")
    def _on_navigation(self, change: traitlets.Bunch) -> None:
        if change["name"] == "page" and self.focus is not None:
            turned = {
                dim: label for dim, label in self.page.items() if change["old"].get(dim) != label
            }
            self.focus = self.focus | turned
        self._controls.redrawer.request()

    @traitlets.observe("selection")
    def _light_selection(self, _change: object = None) -> None:
        self._controls.light(
            [self._source.head.electrodes[k] for group in self.selected() for k in group]
        )

    def selected(self) -> list[list[int]]:
        """The selected electrodes: one group, or the two ends of a link."""
        panel = self.focused()
        if panel is None and self._current and len(self._current.grid.panels) == 1:
            panel = self._current.grid.panels[0]
        labels = panel.content.labels if panel and isinstance(panel.content, UnitMap) else None
        return selected_electrodes(self.selection, self._source.head.electrodes, labels)

    def focused(self) -> Panel | None:
        return self._focused_in(self._current)

    def _focused_in(self, scene: Scene | None) -> Panel | None:
        if self.focus is None or scene is None:
            return None
        wanted, panels = self.focus.items(), scene.grid.panels
        return next((p for p in panels if all(p.labels.get(k, v) == v for k, v in wanted)), None)

    def _tests_links(self) -> bool:
        tests = isinstance(self._source.judge, LinkTester) and self._controls.lagged
        return tests and self._kind not in ("group_mean", *WITHOUT_LINKS)

    def _is_in_use(self) -> bool:
        return self.on_screen and not self.paused and not self.is_outdated()

    def _wanted(self) -> _Request:
        controls = self._controls
        settings = settings_key(controls.settings, "scene", "colours", "effort")
        if self._tests_links():
            # The correction of the test is over the FUs that are large enough.
            settings += (controls.min_size,)
        return _Request(settings, self.page | (self.focus or {}), self.focus is not None)

    def is_outdated(self) -> bool:
        unseen = self.paused or (self._was_viewed and not self._open_views)
        return not unseen and self._drawn != self._wanted()

    def redraw(self, monitor: Monitor) -> None:
        wanted, given = self._wanted(), self._given_units()
        try:
            scene = compose(
                self._kind,
                self._source,
                self._controls.settings,
                wanted.page,
                monitor=monitor,
                given=None if given is None else given.values,
            )
            packed = pack_scene(scene)
            series, over_time = self._timeline_of(scene, monitor) if given is None else (None, None)
        except Exception as error:
            self._drawn = wanted
            self.report("error", error_text(error))
            return
        self._current, self._drawn, self._series = scene, wanted, series
        panel, matrix, position = self.focused(), None, -1
        if panel is not None and self._kind not in ("size", "power"):
            if (pairs := panel.matrix) is None:
                pairs = drawn_from(self._kind, self._source).usable(panel.index)
            matrix = pairs.astype("<f4").tobytes()
            position = next(k for k, other in enumerate(scene.grid.panels) if other is panel)
        with self.hold_sync():
            self._ladder = self._look_ahead(scene, wanted.page)
            self._scene, self._matrix, self._status = packed, matrix, None
            self._matrix_panel, self._timeline = position, over_time
        if self._source.lazy:
            self._controls.show_phi()
        if self.selection is not None:
            self._light_selection()

    def _look_ahead(self, scene: Scene, page: Labels) -> int:
        if self._tests_links():
            # Each step would take thousands of draws for every map.
            self._ahead.cancel()
            return 0
        kind, source, followed = self._kind, self._source, self._followed_in(scene)

        def pack(settings: MapSettings, monitor: Monitor) -> tuple[Json, Json | None]:
            shown, over_time = drawn_from(kind, source), None
            if followed is not None:
                over_time = pack_timeline(timeline(shown, followed, settings, monitor))
            return pack_scene(compose(kind, source, settings, page, monitor=monitor)), over_time

        chosen = [switch.chosen for switch in scene.grid.switches]
        maps = kind, source, chosen, followed and followed.index
        return self._ahead.follow(maps, scene.settings, pack)

    def _followed_in(self, scene: Scene) -> Panel | None:
        """The map that the timeline follows, if there is one."""
        if self._kind not in ("units", "group_mean"):
            return None
        source, focused = drawn_from(self._kind, self._source), self._focused_in(scene)
        return series_on_view(source, [focused] if focused else scene.grid.panels)

    def _timeline_of(self, scene: Scene, monitor: Monitor) -> tuple[object, Json | None]:
        """Return what the timeline depends on, and the timeline; another block changes neither."""
        if (panel := self._followed_in(scene)) is None:
            return None, None
        source = drawn_from(self._kind, self._source)
        series = source, panel.labels | {"block": None}, settings_key(scene.settings, "scene")
        if series == self._series:
            return series, self._timeline
        return series, pack_timeline(timeline(source, panel, scene.settings, monitor))

    def report(self, state: State, text: str) -> None:
        if state != "error":
            # Only a redraw clears the notice, so going back to the old settings needs one too.
            self._drawn = None
        self._status = {"state": state, "text": text}

    def _on_event(self, message: Message) -> None:
        if message.get("event") == "stop":
            self._controls.redrawer.stop()
        elif message.get("event") == "opened":
            self._ahead.resume(resend=True)
        elif message.get("event") == "retry":
            self._drawn = None
        elif message.get("event") == "threshold":
            self._controls.threshold = float(message["value"])
        elif message.get("event") == "limits":
            with self._controls.hold_sync():
                self._controls.vlim = message["vlim"]
                self._controls.link_vlim = message["link_vlim"]
        if message.get("event") in ("opened", "retry") and self.is_outdated():
            self._controls.redrawer.request()

    def _given_units(self) -> xr.DataArray | None:
        if self._given and self._given[0] != settings_key(self._controls.settings, "scene"):
            self._given = None
        return self._given[1] if self._given else None

    def _result(self) -> xr.DataArray:
        if (given := self._given_units()) is not None:
            return given.copy()
        source = drawn_from(self._kind, self._source) if self._kind != "size" else self._source
        settings = self._controls.settings
        if source.lazy:
            return detect(
                source.coh,
                method=settings["method"],
                p=settings["p"],
                threshold=settings["threshold"],
                time_budget=settings["time_budget"],
            )
        return source.units(settings, Monitor())

    def _draw_given(self, units: xr.DataArray) -> None:
        coh, numbers = align_units(drawn_from(self._kind, self._source).coh, units)
        given = xr.DataArray(numbers.variable.copy(), unit_coords(coh), name="unit")
        self._given, self._drawn = (settings_key(self._controls.settings, "scene"), given), None
        self._controls.redrawer.request()

    def _picture(self) -> bytes | None:
        from dataclasses import replace

        from ..figures.canvas import to_png
        from ..figures.sheet import draw_scene

        if self._was_viewed and not self._open_views:
            self._was_viewed = False
            self._controls.redrawer.request()
        if self._current is None:
            return None
        return to_png(draw_scene(replace(self._current, settings=self._controls.settings)))

    def _owned(self) -> list[Widget]:
        controls = self._controls
        own = self._owns_controls and not controls.on_screen
        return [*super()._owned(), *([*parts_of(controls, [controls]), controls] if own else [])]

    def _reopened(self) -> None:
        self._was_viewed, self._drawn = False, None
        self._controls.attach(self)

    def close(self) -> None:
        if hasattr(self, "_controls") and self.comm is not None:
            self._ahead.cancel()
            self._controls.detach(self)
            if self.selection is not None:
                self._controls.light([])
        super().close()
