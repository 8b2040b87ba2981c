"""One view's scenes at the steps of the slider, each as what differs from a step that is there.

js/src/maps/ladder.ts puts them together again.
"""

import json
import math
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from ..common.aliases import Json
from ..scene.settings import P_STEPS, PHI_STEPS, MapSettings, settings_key

MOST_BYTES = 4_000_000


class SceneDelta(NamedTuple):
    """As a widget's message."""

    content: Json
    buffer: bytes


@dataclass
class _Pieces:
    """``facts`` are those of the scene, its profile, its timeline and each panel."""

    facts: list[Any]
    numbers: list[bytes]


def level_of(settings: MapSettings) -> float:
    """Where the slider stands: at φ if that is fixed, else at p."""
    return settings["p"] if (fixed := settings["threshold"]) is None else fixed


def at_level(settings: MapSettings, level: float) -> MapSettings:
    return settings | ({"p": level} if settings["threshold"] is None else {"threshold": level})


def beside_level(settings: MapSettings) -> tuple[object, ...]:
    """What else the scenes of a ladder must share."""
    return settings_key(at_level(settings, -1), "scene", "colours", "effort")


class ThresholdCache:
    def __init__(self, settings: MapSettings) -> None:
        self._by_p = settings["threshold"] is None
        self._steps = P_STEPS if self._by_p else PHI_STEPS
        self._pieces: dict[float, _Pieces] = {}
        self._barred: set[float] = set()
        self.rungs: list[SceneDelta] = []
        self.size = 0

    @property
    def is_full(self) -> bool:
        return self.size >= MOST_BYTES

    def reaches(self, level: float) -> bool:
        return self._steps[self._place(level)] in self._pieces

    def next_step(self, level: float) -> float | None:
        """The nearest that is missing, short of any that was barred."""
        at, steps = self._place(level), self._steps
        missing = [
            (distance, step)
            for way in (steps[at:], steps[at::-1])
            for distance, step in enumerate(takewhile(lambda one: one not in self._barred, way))
            if step not in self._pieces
        ]
        return min(missing)[1] if missing and not self.is_full else None

    def bar(self, step: float) -> None:
        self._barred.add(step)

    def add(self, step: float, scene: Json, timeline: Json | None) -> None:
        """Take a packed scene, unless it would pass the limit on size."""
        base = min(self._pieces, key=lambda known: self._distance(known, step), default=None)
        pieces = _pieces_of(scene, timeline)
        blank = _Pieces([None] * len(pieces.facts), [b""] * len(pieces.numbers))
        before = blank if base is None else self._pieces[base]
        # Equal pieces become one object, so the ladder takes no more memory than it sends.
        pairs = list(zip(before.numbers, pieces.numbers, strict=True))
        pieces.numbers = [old if old == new else new for old, new in pairs]
        changes = [_changes(*pair) for pair in zip(before.facts, pieces.facts, strict=True)]
        pieces.facts = [
            (old or {}) | new if new is not None else None
            for old, new in zip(before.facts, changes, strict=True)
        ]
        content: Json = {
            "level": step,
            "base": base,
            "facts": changes,
            "sizes": [None if base is not None and old == new else len(new) for old, new in pairs],
        }
        rung = SceneDelta(content, b"".join(new for old, new in pairs if old != new))
        self.size += len(json.dumps(content)) + len(rung.buffer)
        if not self.is_full:
            self._pieces[step] = pieces
            self.rungs.append(rung)

    def _place(self, level: float) -> int:
        return min(range(len(self._steps)), key=lambda k: self._distance(self._steps[k], level))

    def _distance(self, one: float, other: float) -> float:
        return abs(math.log(one / other) if self._by_p else one - other)


def _pieces_of(packed: Json, packed_timeline: Json | None) -> _Pieces:
    """Offsets are left out, since one unit more would move all that follow."""
    scene: dict[str, Any] = dict(packed)
    timeline: dict[str, Any] | None = packed_timeline and dict(packed_timeline)
    panels = [dict(panel) for panel in scene.pop("panels")]
    profile = (given := scene.pop("profile")) and dict(given)
    whole = scene.pop("numbers")
    starts = [4 * panel.pop("offset") for panel in panels]
    starts.append(4 * profile.pop("offset") if profile else len(whole))
    of_panels = [whole[start:stop] for start, stop in pairwise(starts)]
    tracks = timeline.pop("tracks") if timeline else b""
    return _Pieces([scene, profile, timeline, *panels], [whole[starts[-1] :], tracks, *of_panels])


def _changes(old: Json | None, new: Json | None) -> Json | None:
    if old is None or new is None:
        return new
    return {name: value for name, value in new.items() if old[name] != value}
