"""The scenes of a page: every kind of map, by every detector and at every step that it holds."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from ..common.aliases import Json
from ..common.progress import progress
from ..scene.compose import Kind, compose
from ..scene.model import Scene
from ..scene.settings import MapSettings
from ..scene.source import MapSource, Monitor
from ..scene.verdicts import check_tested
from ..scene.wire import pack_scene
from ..units.methods import METHOD_TITLES, Method
from .matrices import slot_of

_STEPS = (1e-5, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
_PHI_STEPS = tuple(k / 10 for k in range(1, 10))
# In a page of more maps, a detector that was not asked for comes at the opening level alone.
FEW_MAPS = 24
# Such a detector may take this long, or as long as the page's own if that is more.
SPARE_SECONDS = 3.0


class _Deadline(Monitor):
    """In processor time, so that a busy machine writes the same page."""

    def __init__(self, seconds: float) -> None:
        self._end = time.process_time() + seconds

    def checkpoint(self) -> None:
        if time.process_time() > self._end:
            raise TimeoutError


@dataclass
class MapViews:
    """``levels`` has, for each detector in the page, the steps of p or φ at which it is there."""

    steps: list[float]
    scenes: dict[Kind, list[Json]]
    levels: dict[Method, list[float]] = field(default_factory=dict)
    too_slow: list[Method] = field(default_factory=list)


def map_views(
    source: MapSource, kinds: list[Kind], settings: MapSettings, methods: Sequence[Method] | None
) -> MapViews:
    """Those in ``methods`` come at all steps or raise; with ``None``, all come as time allows."""
    fixed = settings["threshold"]
    opening = settings["p"] if fixed is None else fixed
    steps = sorted({*(_STEPS if fixed is None else _PHI_STEPS), opening})
    views = MapViews(steps, {kind: [] for kind in kinds})

    def add(method: Method, levels: list[float], monitor: Monitor) -> None:
        """All of these levels, or none."""
        found = []
        for level in progress(levels, f"Page, {method.upper()}", "step"):
            own: MapSettings = {"p": level} if fixed is None else {"threshold": level}
            own["method"] = method
            for kind in kinds:
                for scene in _pages(kind, source, settings | own, monitor):
                    if kind == "units" and scene.settings == settings:
                        check_tested(scene, source)
                    found.append((kind, _packed(scene, source)))
        for kind, packed in found:
            views.scenes[kind].append(packed)
        views.levels[method] = sorted([*views.levels.get(method, ()), *levels])

    started = time.process_time()
    for method in dict.fromkeys([settings["method"], *(methods or ())]):
        add(method, steps, Monitor())
    seconds = max(SPARE_SECONDS, time.process_time() - started)
    for method in METHOD_TITLES if methods is None else ():
        if method in views.levels:
            continue
        deadline = _Deadline(seconds)
        try:
            add(method, [opening], deadline)
            if source.counts.size <= FEW_MAPS:
                add(method, [step for step in steps if step != opening], deadline)
        except TimeoutError:
            views.too_slow += [method] * (method not in views.levels)
    return views


def _pages(
    kind: Kind, source: MapSource, settings: MapSettings, monitor: Monitor
) -> Iterator[Scene]:
    first = compose(kind, source, settings, {}, monitor=monitor)
    yield first
    switches = first.grid.switches
    _, *others = product(*(switch.labels for switch in switches))
    for labels in others:
        page = {switch.dim: label for switch, label in zip(switches, labels, strict=True)}
        yield compose(kind, source, settings, page, monitor=monitor)


def _packed(scene: Scene, source: MapSource) -> Json:
    packed = pack_scene(scene)
    if scene.kind != "size":
        behind = source if scene.kind == "units" else source.group()
        packed["slots"] = [slot_of(behind, panel.index) for panel in scene.grid.panels]
    return packed
