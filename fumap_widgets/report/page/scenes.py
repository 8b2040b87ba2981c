"""The scenes of a page: every kind of map, by every detector and at every step that it holds.

The matrices of a page, each stored once. js/src/page/matrices.ts reads them.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import cast

import numpy as np

from ...common.aliases import Json
from ...common.progress import Monitor, OverBudgetError, monitored, progress
from ...scene.compose import Scene
from ...scene.kinds.base import MapKind
from ...scene.model import Index
from ...scene.settings import MapSettings, at_level, level_of
from ...scene.wire import pack_scene
from ...state.scenes import build_scene, check_tested
from ...state.source import MapSource
from ...units.methods import METHOD_TITLES, Method

# Pairs of electrodes, over all maps. Each takes about 1.6 bytes of the page.
MOST_PAIRS = 1_000_000
# A tooltip shows three decimals, so thousandths lose nothing that it shows.
_CODES, _LEFT_OUT = 1000, 1023


def slot_of(source: MapSource, index: Index) -> int:
    """A map's place among the matrices of its view."""
    return int(np.ravel_multi_index(index, source.counts.shape)) if index else 0


def pairs_in(source: MapSource) -> int:
    count = len(source.head.electrodes)
    return source.counts.size * count * (count - 1) // 2


def pack_matrices(source: MapSource) -> bytes:
    """The lower triangles: all high bytes and then all low ones, which gzip packs better."""
    lower = np.tri(len(source.head.electrodes), k=-1, dtype=bool)
    values = np.concatenate([source.usable(at)[lower] for at in np.ndindex(source.counts.shape)])
    codes = np.where(np.isnan(values), _LEFT_OUT, np.rint(_CODES * values.clip(0, 1))).astype(int)
    return np.concatenate([codes >> 8, codes & 255]).astype(np.uint8).tobytes()


_STEPS = (1e-5, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
_PHI_STEPS = tuple(k / 10 for k in range(1, 10))
# In a page of more maps, a detector that was not asked for comes at the opening level alone.
FEW_MAPS = 24
# Such a detector may take this much, or a third of what the page's own took if that is more.
SPARE_SECONDS, SPARE_BYTES = 3.0, 500_000


class _Allowance(Monitor):
    """Counts processor time, so that a busy machine writes the same page."""

    def __init__(self, seconds: float = math.inf, size: float = math.inf) -> None:
        self._started, self._most = time.process_time(), (seconds, size)
        self.size = 0

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started

    def covers(self, times: int) -> bool:
        """Whether so many times the work done so far would fit."""
        return times * self.seconds <= self._most[0] and times * self.size <= self._most[1]

    def check(self) -> None:
        if not self.covers(1):
            raise OverBudgetError


@dataclass
class MapViews:
    """``levels`` has, for each detector in the page, the steps of p or φ at which it is there."""

    steps: list[float]
    scenes: dict[str, list[Json]]
    levels: dict[Method, list[float]] = field(default_factory=dict)
    left_out: list[Method] = field(default_factory=list)


def map_views(
    source: MapSource, kinds: list[MapKind], settings: MapSettings, methods: Sequence[Method] | None
) -> MapViews:
    """Those in ``methods`` come at all steps or raise; with ``None``, all come as cost allows."""
    opening = level_of(settings)
    steps = sorted({*(_STEPS if settings["threshold"] is None else _PHI_STEPS), opening})
    views = MapViews(steps, {kind.name: [] for kind in kinds})

    def add(method: Method, levels: list[float], allowance: _Allowance) -> None:
        """All of these levels, or none."""
        found = []
        for level in progress(levels, f"Page, {method.upper()}", "step"):
            own = at_level(settings, level) | {"method": method}
            for kind in kinds:
                for scene in _pages(kind, source, own, allowance):
                    if "links" in kind.accepts and scene.settings == settings:
                        check_tested(scene, source)
                    found.append((kind, packed := _packed(scene, source)))
                    allowance.size += len(cast(bytes, packed["numbers"]))
                    allowance.check()
        for kind, packed in found:
            views.scenes[kind.name].append(packed)
        views.levels[method] = sorted([*views.levels.get(method, ()), *levels])

    asked = _Allowance()
    for method in dict.fromkeys([settings["method"], *(methods or ())]):
        add(method, steps, asked)
    spare = max(SPARE_SECONDS, asked.seconds / 3), max(SPARE_BYTES, asked.size / 3)
    for method in METHOD_TITLES if methods is None else ():
        if method in views.levels:
            continue
        allowance = _Allowance(*spare)
        try:
            add(method, [opening], allowance)
            if source.counts.size <= FEW_MAPS and allowance.covers(len(steps)):
                add(method, [step for step in steps if step != opening], allowance)
        except (OverBudgetError, TimeoutError):
            views.left_out += [method] * (method not in views.levels)
    return views


def _pages(
    kind: MapKind, source: MapSource, settings: MapSettings, monitor: Monitor
) -> list[Scene]:
    with monitored(monitor):
        first = build_scene(kind, source, settings, {})
        dims = [switch.dim for switch in first.grid.switches]
        _, *others = product(*(switch.labels for switch in first.grid.switches))
        pages = [dict(zip(dims, labels, strict=True)) for labels in others]
        return [first, *(build_scene(kind, source, settings, page) for page in pages)]


def _packed(scene: Scene, source: MapSource) -> Json:
    packed = pack_scene(scene)
    if not scene.kind.cells:
        behind = source.drawn_by(scene.kind)
        packed["slots"] = [slot_of(behind, panel.index) for panel in scene.grid.panels]
    return packed
