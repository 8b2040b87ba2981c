"""A grid of maps as one widget, which follows its controls and redraws when they change."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

import traitlets
import xarray as xr
from ipywidgets import Widget

from ..array import schema
from ..common.aliases import Ints, Json
from ..common.messages import error_text
from ..common.package import read_bundle
from ..common.tasks import publishing
from ..scene.compose import Scene
from ..scene.kinds import KINDS
from ..scene.kinds.base import MapKind
from ..scene.model import Labels, Panel, UnitMap
from ..scene.settings import SETTINGS, MapSettings, settings_key
from ..scene.timeline import build_timeline, timeline_panel
from ..scene.wire import pack_head, pack_scene, pack_timeline
from ..state.link_tests import LinkTable, LinkTester
from ..state.record import MapRecord, settings_on_view
from ..state.scenes import build_scene, regions_to_draw
from ..state.selection import (
    LabelMemory,
    Selection,
    check_selection,
    selected_electrodes,
    selection_of,
)
from ..state.source import MapSource
from ..summaries.regions import RegionsLike
from ..summaries.tables import align_units
from ..units.detection import detect, unit_coords
from .base import Component, Message, as_invalid_setting, optional_dict
from .controls import Controls, check_controls
from .lifetime import parts_of
from .precompute import Precomputer

_VARIANT_LABELS = {name for kind in KINDS.values() for name in kind.variants}


class _RedrawKey(NamedTuple):
    """All that a redraw depends on."""

    settings: tuple[object, ...]
    page: Labels
    enlarged: bool


class MapView(Component):
    """A grid of maps of any kind that follows a ``Controls``.

    A view that is given a ``MapSource`` belongs to the explorer, and starts paused.
    """

    _esm = read_bundle("maps.js")
    map_kind: MapKind = KINDS["units"]

    page = traitlets.Dict(help='The labels that the switches are on: {"block": 6}.').tag(sync=True)
    focus = optional_dict("The labels of the enlarged map.").tag(sync=True)
    selection = optional_dict('{"electrode": "Cz"}, {"unit": 1}, {"link": [1, 2]}').tag(sync=True)

    _channel = traitlets.Unicode().tag(sync=True)
    _head = traitlets.Dict().tag(sync=True)
    _scene = optional_dict().tag(sync=True)
    _matrix: Any = traitlets.Bytes(None, allow_none=True).tag(sync=True)
    # Which of the scene's panels the matrix belongs to; the page may have enlarged another.
    _matrix_panel = traitlets.Int(-1).tag(sync=True)
    _timeline = optional_dict().tag(sync=True)
    # The id of the threshold cache that goes with this scene; 0 for none.
    _cache_id = traitlets.Int(0).tag(sync=True)
    # Counts the arrays that were on view, since a colour scale must not outlast its array.
    _array_id = traitlets.Int(0).tag(sync=True)
    _display = traitlets.Dict().tag(sync=True)
    _status = optional_dict().tag(sync=True)
    # ``vlim`` and ``link_vlim``, where earlier pages have widened the scales in the browser.
    _widened = traitlets.Dict()

    def __init__(
        self,
        coh: xr.DataArray | MapSource,
        controls: Controls | None,
        settings: MapSettings,
        make_source: Callable[[xr.DataArray], MapSource] = MapSource,
        regions: RegionsLike | None = None,
    ) -> None:
        SETTINGS.check_known(type(self), settings)
        check_controls(controls, settings)
        self._source = coh if isinstance(coh, MapSource) else make_source(coh)
        self._regions = regions_to_draw(regions, self.map_kind, self._source)
        if self._source is not coh:
            schema.warn_if_segments_differ(self._source.counts)
        if isinstance(table := self._source.link_tests, LinkTable):
            settings = table.settings | settings
        self._owns_controls = controls is None
        self._controls = controls or Controls(**settings)
        self._paused = self._source is coh
        self._precomputer = Precomputer(self._is_in_use, self.send)
        self._finished: MapRecord | None = None
        self._pages, self._enlargements = LabelMemory(), LabelMemory()
        # The electrodes of the FU or link when it was selected, and the selection with them now.
        self._selected_groups: list[list[int]] = []
        self._followed: Selection | None = None
        self._drawn: _RedrawKey | None = None
        self._timeline_key: object = None
        # FUs that the user has assigned, with the settings for which they hold.
        self._assigned: tuple[tuple[object, ...], xr.DataArray] | None = None
        super().__init__(_head=pack_head(self._source.head), _channel=self._controls.channel)
        self._controls.attach(self)

    @property
    def controls(self) -> Controls:
        """The controls that this map follows; its own if it was given none."""
        return self._controls

    @property
    def source(self) -> MapSource:
        """The array behind the maps, with its caches."""
        return self._source

    @property
    def kind(self) -> str:
        """The name of the kind of map, as in ``plot_maps``."""
        return self.map_kind.name

    @property
    def on_view(self) -> Scene | None:
        """The scene that was drawn last."""
        return self._finished.scene if self._finished else None

    def record(self) -> MapRecord | None:
        """Return what is on view, or None while no scene has been drawn."""
        if (finished := self._finished) is None:
            return None
        settings = settings_on_view(finished.scene, finished.source, self._controls.settings)
        settings |= cast(MapSettings, self._widened)
        # The browser keeps the enlarged map until the one that replaces it has come.
        enlarged = None if self.focus is None else self.focused() or finished.enlarged
        return replace(finished, settings=settings, enlarged=enlarged, selection=self.selection)

    def catch_up(self) -> None:
        """Redraw a map that has stopped following its controls because nothing shows it."""
        is_unseen = not self.paused and not self.on_screen and self._status is None
        if is_unseen and self._drawn != self._redraw_key():
            self.redraw()

    @property
    def paused(self) -> bool:
        """Whether redrawing is off, as it is for the explorer's hidden tabs."""
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._paused = paused
        self._precomputer.resume()

    def follow(self, display: Json) -> None:
        """Send the controls' settings to this map in the browser."""
        self._display = display

    def swap(self, source: MapSource, kind: MapKind | None = None) -> None:
        """Swap the array for another of the same cap, keeping the labels that it also has."""
        if kind not in (None, self.map_kind):
            self._finished, self._scene, self._status = None, None, None
        self._source, self.map_kind = source, kind or self.map_kind
        self._assigned = self._regions = self._drawn = None
        with self.hold_trait_notifications():
            self.page = self._pages.carry_over(self.page, source.axes)
            self.focus = None if kind else self._carried_focus()
        self._controls.request_redraw()

    def _carried_focus(self) -> Labels | None:
        """Return the enlarged map in a new array, or None if several maps there could be it."""
        if self.focus is None:
            return None
        axes = self._source.axes
        carried = self._enlargements.carry_over(self.focus, axes)
        if any(dim in axes.labels for dim in self.focus.keys() - carried.keys()):
            return None
        return {dim: label for dim, label in self.focus.items() if dim in _VARIANT_LABELS} | carried

    @traitlets.validate("page", "focus")
    def _check_labels(self, proposal: traitlets.Bunch) -> Labels | None:
        if proposal["value"] is None:
            return None
        axes, checked = self._source.axes, dict(proposal["value"])
        variants = _VARIANT_LABELS if proposal["trait"].name == "focus" else ()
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
        if self.focus is None:
            self._enlargements.clear()
        elif change["name"] == "page":
            old, new = change["old"], self.page
            self.focus = self.focus | {dim: new[dim] for dim in new if old.get(dim) != new[dim]}
        self._controls.request_redraw()

    @traitlets.observe("selection")
    def _on_selection(self, _change: object) -> None:
        if self.selection != self._followed:
            # During a redraw, the number may be that of a scene which the browser has drawn ahead.
            waits = self._status is None and self._drawn != self._redraw_key()
            self._selected_groups = [] if waits or self._is_busy() else self.selected()
            self._followed = self.selection
        self._highlight_selection()

    def _is_busy(self) -> bool:
        return self._status is not None and self._status["state"] == "busy"

    def _follow_selection(self) -> None:
        """Keep a selected FU or link on its electrodes, whatever its number in the new scene."""
        if self.selection is None or "electrode" in self.selection:
            return
        if not self._selected_groups:
            self._selected_groups = self.selected()
        elif (labels := self._selectable_labels()) is not None:
            self._followed = selection_of(self._selected_groups, labels)
            self.selection = self._followed

    def _highlight_selection(self) -> None:
        names = self._source.head.electrodes
        self._controls.highlight([names[k] for group in self.selected() for k in group])

    def selected(self) -> list[list[int]]:
        """Return the selected electrodes: one group, or the two ends of a link."""
        names = self._source.head.electrodes
        return selected_electrodes(self.selection, names, self._selectable_labels())

    def _selectable_labels(self) -> Ints | None:
        """Return the FU numbers of the enlarged map, or of the only one."""
        panel, scene = self.focused(), self.on_view
        if panel is None and scene and len(scene.grid.panels) == 1:
            panel = scene.grid.panels[0]
        return panel.content.labels if panel and isinstance(panel.content, UnitMap) else None

    def focused(self) -> Panel | None:
        """Return the enlarged panel, if there is one."""
        return self._find_focused(self.on_view)

    def _find_focused(self, scene: Scene | None) -> Panel | None:
        if self.focus is None or scene is None:
            return None
        labels, panels = self.focus.items(), scene.grid.panels
        return next((p for p in panels if all(p.labels.get(k, v) == v for k, v in labels)), None)

    def tests_links(self) -> bool:
        """Return whether each redraw runs the sign-flip test on the links."""
        has_recordings = isinstance(self._source.link_tests, LinkTester)
        return has_recordings and self._controls.lagged and self.map_kind.has_testable_links

    def _is_in_use(self) -> bool:
        return self.on_screen and not self.paused and not self.is_outdated()

    def _redraw_key(self) -> _RedrawKey:
        settings = settings_key(self._controls.settings)
        if self.tests_links():
            # The test is corrected over the FUs that are large enough.
            settings += (self._controls.min_size,)
        return _RedrawKey(settings, self.page | (self.focus or {}), self.focus is not None)

    def is_outdated(self) -> bool:
        """Return whether this map can be seen and no longer matches its controls."""
        hidden = self.paused or (self._was_viewed and not self._open_views)
        return not hidden and self._drawn != self._redraw_key()

    def redraw(self) -> None:
        """Compute the scene for the current settings, and send it to the browser."""
        key, assigned, settings = self._redraw_key(), self._assigned_units(), self.controls.settings
        source, given = self._source, self._regions if assigned is None else assigned
        try:
            units = self._regions if assigned is None else assigned.values
            scene = build_scene(self.map_kind, source, settings, key.page, units)
            packed = pack_scene(scene)
            timeline_key, timeline = self._pack_timeline(scene)
            matrix_panel, matrix = self._pack_matrix(scene)
        except Exception as error:
            with publishing():
                self._drawn = key
                self.report({"state": "error", "text": error_text(error)})
            return
        with publishing():
            is_new_array = self._finished is None or self._finished.source is not source
            self._finished = MapRecord(source, scene, settings, given, self._find_focused(scene))
            self._drawn, self._timeline_key = key, timeline_key
            with self.hold_sync():
                self._status = None
                self._cache_id = self._start_precomputing(scene, key.page)
                self._array_id += is_new_array
                self._scene, self._matrix = packed, matrix
                self._matrix_panel, self._timeline = matrix_panel, timeline
                self._follow_selection()
            if source.lazy:
                self._controls.show_phi()
            if self.selection is not None:
                self._highlight_selection()

    def _pack_matrix(self, scene: Scene) -> tuple[int, bytes | None]:
        """Return the position of the enlarged panel and its matrix, if it has one."""
        if (panel := self._find_focused(scene)) is None or scene.kind.cells:
            return -1, None
        if (matrix := panel.matrix) is None:
            matrix = self._source.drawn_by(scene.kind).usable(panel.index)
        position = next(k for k, other in enumerate(scene.grid.panels) if other is panel)
        return position, matrix.astype("<f4").tobytes()

    def _start_precomputing(self, scene: Scene, page: Labels) -> int:
        if self.tests_links():
            # Each step would take thousands of draws for every map.
            self._precomputer.cancel()
            return 0
        kind, source, regions = self.map_kind, self._source, self._regions
        panel = None if regions else self._timeline_panel(scene)

        def pack(settings: MapSettings) -> tuple[Json, Json | None]:
            timeline = None
            if panel is not None:
                timeline = pack_timeline(build_timeline(source.drawn_by(kind), panel, settings))
            return pack_scene(build_scene(kind, source, settings, page, regions)), timeline

        chosen = [switch.chosen for switch in scene.grid.switches]
        maps = kind.name, source, chosen, panel and panel.index, regions
        return self._precomputer.start(maps, scene.settings, pack)

    def _timeline_panel(self, scene: Scene) -> Panel | None:
        if not scene.kind.has_links or scene.kind.variants:
            return None
        focused = self._find_focused(scene)
        panels = [focused] if focused else scene.grid.panels
        return timeline_panel(self._source.drawn_by(scene.kind), panels)

    def _pack_timeline(self, scene: Scene) -> tuple[object, Json | None]:
        """Return what the timeline depends on, and the timeline; another block changes neither."""
        if not scene.detected or (panel := self._timeline_panel(scene)) is None:
            return None, None
        source = self._source.drawn_by(scene.kind)
        key = source, panel.labels | {"block": None}, settings_key(scene.settings, "scene")
        if key == self._timeline_key:
            return key, self._timeline
        return key, pack_timeline(build_timeline(source, panel, scene.settings))

    def report(self, status: Json) -> None:
        """Show a line of status above the maps."""
        if status["state"] != "error":
            # Only a redraw clears the line, so going back to the old settings needs one too.
            self._drawn = None
        self._status = status

    def _on_event(self, message: Message) -> None:
        event = message.get("event")
        if event == "stop":
            self._controls.stop_redraw()
        elif event == "opened":
            self._widened = {}
            self._precomputer.resume(resend=True)
        elif event == "widened":
            self._widened = {n: tuple(message[n]) for n in ("vlim", "link_vlim") if message.get(n)}
        elif event == "retry":
            self._drawn = None
        elif event == "threshold":
            self._controls.threshold = float(message["value"])
        elif event == "limits":
            with self._controls.hold_sync():
                self._controls.vlim = message["vlim"]
                self._controls.link_vlim = message["link_vlim"]
        if event in ("opened", "retry") and self.is_outdated():
            self._controls.request_redraw()

    def _assigned_units(self) -> xr.DataArray | None:
        if self._assigned and self._assigned[0] != settings_key(self._controls.settings, "scene"):
            self._assigned = None
        return self._assigned[1] if self._assigned else None

    def _get_units(self) -> xr.DataArray:
        if (assigned := self._assigned_units()) is not None:
            return assigned.copy()
        source, settings = self._source, self._controls.settings
        if self.map_kind.averages == "coherence":
            source = source.group_mean()
        if self._regions:
            return self._labelled(self._regions)
        if source.lazy:
            return detect(
                source.coh,
                method=settings["method"],
                p=settings["p"],
                threshold=settings["threshold"],
                time_budget=settings["time_budget"],
            )
        return source.units(settings)

    def _set_units(self, units: xr.DataArray | RegionsLike | None) -> None:
        if units is None or isinstance(units, Mapping):
            self._assigned, self._regions = (
                None,
                regions_to_draw(units, self.map_kind, self._source),
            )
        else:
            assigned = settings_key(self._controls.settings, "scene"), self._labelled(units)
            self._assigned, self._regions = assigned, None
        self._drawn = None
        self._controls.request_redraw()

    def _labelled(self, units: xr.DataArray | RegionsLike) -> xr.DataArray:
        """Return FU numbers for every map that is drawn, with the array's labels."""
        coh, numbers = align_units(self._source.drawn_by(self.map_kind).coh, units)
        return xr.DataArray(numbers.variable.copy(), unit_coords(coh), name="unit")

    def _picture(self) -> bytes | None:
        from ..figures.canvas import to_png
        from ..figures.sheet import draw_scene

        if self._was_viewed and not self._open_views:
            self._was_viewed = False
            self._controls.request_redraw()
        if (record := self.record()) is None:
            return None
        return to_png(draw_scene(replace(record.scene, settings=record.settings)))

    def _owned(self) -> list[Widget]:
        controls = self._controls
        if not self._owns_controls or controls.on_screen:
            return super()._owned()
        return [*super()._owned(), *parts_of(controls, [controls]), controls]

    def _reopened(self) -> None:
        self._was_viewed, self._drawn = False, None
        self._controls.attach(self)

    def close(self) -> None:
        """Close the widget, and stop following the controls."""
        if hasattr(self, "_controls") and self.comm is not None:
            self._precomputer.cancel()
            self._controls.detach(self)
            if self.selection is not None:
                self._controls.highlight([])
        super().close()
