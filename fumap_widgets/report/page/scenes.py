"""Compute a page's scenes, for each kind of map, detector and threshold, and pack its matrices."""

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
from ...scene.settings import MapSettings, at_level, level_of
from ...scene.wire import pack_scene
from ...state.scenes import build_scene, check_tested
from ...state.source import MapSource
from ...units.methods import METHOD_TITLES, Method

# This limits the pairs of electrodes over all maps. Each takes about 1.6 bytes of the page.
MAX_PAIRS = 1_000_000
# A tooltip shows three decimals, so thousandths lose nothing that it shows.
_SCALE, _MISSING = 1000, 1023
_P_STEPS = (1e-5, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
_PHI_STEPS = tuple(k / 10 for k in range(1, 10))
# In a page of more maps, a detector that was not asked for comes at the initial level alone.
SMALL_PAGE_MAPS = 24
# Such a detector may take this much, or a third of what the page's own took if that is more.
EXTRA_SECONDS, EXTRA_BYTES = 3.0, 500_000


def count_pairs(source: MapSource) -> int:
    """Return the number of pairs of electrodes over all maps."""
    count = len(source.head.electrodes)
    return source.counts.size * count * (count - 1) // 2


def pack_matrices(source: MapSource) -> bytes:
    """Pack the lower triangles for js/src/page/matrices.ts.

    All high bytes come first and then all low ones, which gzip compresses better.
    """
    lower = np.tri(len(source.head.electrodes), k=-1, dtype=bool)
    values = np.concatenate([source.usable(k)[lower] for k in np.ndindex(source.counts.shape)])
    codes = np.where(np.isnan(values), _MISSING, np.rint(_SCALE * values.clip(0, 1))).astype(int)
    return np.concatenate([codes >> 8, codes & 255]).astype(np.uint8).tobytes()


class _Budget(Monitor):
    """A budget counts processor time, so that a busy machine writes the same page."""

    def __init__(self, seconds: float = math.inf, size: float = math.inf) -> None:
        self._started, self._limits = time.process_time(), (seconds, size)
        self.size = 0

    @property
    def seconds(self) -> float:
        """Return the processor time used so far."""
        return time.process_time() - self._started

    def allows(self, times: int) -> bool:
        """Return whether this many times the work done so far would fit."""
        return times * self.seconds <= self._limits[0] and times * self.size <= self._limits[1]

    def check(self) -> None:
        """Stop the work once it exceeds the budget."""
        if not self.allows(1):
            raise OverBudgetError


@dataclass
class PageViews:
    """This holds the packed scenes of each kind of map.

    ``levels`` has, for each detector in the page, the steps of p or φ at which it was computed.
    """

    steps: list[float]
    scenes: dict[str, list[Json]]
    levels: dict[Method, list[float]] = field(default_factory=dict)
    omitted: list[Method] = field(default_factory=list)


def build_views(
    source: MapSource, kinds: list[MapKind], settings: MapSettings, methods: Sequence[Method] | None
) -> PageViews:
    """Compute the scenes of a page.

    The detectors in ``methods`` come at all steps, or raise. With None, all detectors come as far
    as the budget allows.
    """
    initial = level_of(settings)
    steps = sorted({*(_P_STEPS if settings["threshold"] is None else _PHI_STEPS), initial})
    views = PageViews(steps, {kind.name: [] for kind in kinds})

    def add(method: Method, levels: list[float], budget: _Budget) -> None:
        """Add a detector at all of these levels, or at none if the budget runs out."""
        packed_scenes = []
        for level in progress(levels, f"Page, {method.upper()}", "step"):
            level_settings = at_level(settings, level) | {"method": method}
            for kind in kinds:
                for scene in _build_pages(kind, source, level_settings, budget):
                    if "links" in kind.accepts and scene.settings == settings:
                        check_tested(scene, source)
                    packed_scenes.append((kind, packed := _pack(scene, source)))
                    budget.size += len(cast(bytes, packed["numbers"]))
                    budget.check()
        for kind, packed in packed_scenes:
            views.scenes[kind.name].append(packed)
        views.levels[method] = sorted([*views.levels.get(method, ()), *levels])

    requested = _Budget()
    for method in dict.fromkeys([settings["method"], *(methods or ())]):
        add(method, steps, requested)
    extra = max(EXTRA_SECONDS, requested.seconds / 3), max(EXTRA_BYTES, requested.size / 3)
    for method in METHOD_TITLES if methods is None else ():
        if method in views.levels:
            continue
        budget = _Budget(*extra)
        try:
            add(method, [initial], budget)
            if source.counts.size <= SMALL_PAGE_MAPS and budget.allows(len(steps)):
                add(method, [step for step in steps if step != initial], budget)
        except (OverBudgetError, TimeoutError):
            if method not in views.levels:
                views.omitted.append(method)
    return views


def _build_pages(
    kind: MapKind, source: MapSource, settings: MapSettings, monitor: Monitor
) -> list[Scene]:
    """Return the scene at each position of its switches, such as each block."""
    with monitored(monitor):
        first = build_scene(kind, source, settings, {})
        dims = [switch.dim for switch in first.grid.switches]
        _, *others = product(*(switch.labels for switch in first.grid.switches))
        pages = [dict(zip(dims, labels, strict=True)) for labels in others]
        return [first, *(build_scene(kind, source, settings, page) for page in pages)]


def _pack(scene: Scene, source: MapSource) -> Json:
    packed = pack_scene(scene)
    # A reader can act on no advice about Python, and the page has no other φ than its steps.
    for part in [packed, *cast(list[Json], packed["panels"])]:
        text = cast(dict[str, str], part["density"])["text"]
        part["density"] = {"text": text, "suggested": None, "advice": ""}
    if not scene.kind.cells:
        # A slot is a map's position among the matrices of its view.
        counts = source.drawn_by(scene.kind).counts
        slots = np.arange(counts.size).reshape(counts.shape)
        packed["slots"] = [int(slots[panel.index]) for panel in scene.grid.panels]
    return packed
