"""One view's scenes at the steps of the slider, each stored as a delta to a nearby step.

The script of the maps puts them together again.
"""

import json
import math
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from ..common.aliases import Json
from ..scene.settings import P_STEPS, PHI_STEPS, MapSettings

MAX_BYTES = 4_000_000


class SceneDelta(NamedTuple):
    """The difference between two scenes, as a widget's message."""

    content: Json
    buffer: bytes


@dataclass
class _Pieces:
    """A packed scene in parts, with the fields of the scene, profile, timeline and panels."""

    fields: list[Any]
    numbers: list[bytes]


class ThresholdCache:
    """The scenes that were computed for the steps of p, or of a fixed φ."""

    def __init__(self, settings: MapSettings) -> None:
        self._by_p = settings["threshold"] is None
        self._steps = P_STEPS if self._by_p else PHI_STEPS
        self._pieces: dict[float, _Pieces] = {}
        self._failed: set[float] = set()
        self.deltas: list[SceneDelta] = []
        self.size = 0

    @property
    def is_full(self) -> bool:
        return self.size >= MAX_BYTES

    def has(self, level: float) -> bool:
        """Return whether the step nearest to this level is in the cache."""
        return self._steps[self._nearest_step(level)] in self._pieces

    def next_step(self, level: float) -> float | None:
        """Return the nearest missing step that does not lie beyond a failed one."""
        position, steps = self._nearest_step(level), self._steps
        missing = [
            (distance, step)
            for direction in (steps[position:], steps[position::-1])
            for distance, step in enumerate(takewhile(lambda s: s not in self._failed, direction))
            if step not in self._pieces
        ]
        return min(missing)[1] if missing and not self.is_full else None

    def mark_failed(self, step: float) -> None:
        """Record that a step failed, so that no step beyond it is tried."""
        self._failed.add(step)

    def add(self, step: float, scene: Json, timeline: Json | None) -> None:
        """Add a packed scene, unless the cache would then be too large."""
        base = min(self._pieces, key=lambda known: self._distance(known, step), default=None)
        pieces = _split_scene(scene, timeline)
        blank = _Pieces([None] * len(pieces.fields), [b""] * len(pieces.numbers))
        before = blank if base is None else self._pieces[base]
        # Equal pieces become one object, so the cache takes no more memory than it sends.
        pairs = list(zip(before.numbers, pieces.numbers, strict=True))
        pieces.numbers = [old if old == new else new for old, new in pairs]
        changes = [_changes(*pair) for pair in zip(before.fields, pieces.fields, strict=True)]
        pieces.fields = [
            (old or {}) | new if new is not None else None
            for old, new in zip(before.fields, changes, strict=True)
        ]
        content: Json = {
            "level": step,
            "base": base,
            "fields": changes,
            "sizes": [None if base is not None and old == new else len(new) for old, new in pairs],
        }
        delta = SceneDelta(content, b"".join(new for old, new in pairs if old != new))
        self.size += len(json.dumps(content)) + len(delta.buffer)
        if not self.is_full:
            self._pieces[step] = pieces
            self.deltas.append(delta)

    def _nearest_step(self, level: float) -> int:
        return min(range(len(self._steps)), key=lambda k: self._distance(self._steps[k], level))

    def _distance(self, one: float, other: float) -> float:
        return abs(math.log(one / other) if self._by_p else one - other)


def _split_scene(packed: Json, packed_timeline: Json | None) -> _Pieces:
    """Split a scene into parts. Offsets are dropped, as one more FU would move them all."""
    scene: dict[str, Any] = dict(packed)
    timeline: dict[str, Any] | None = packed_timeline and dict(packed_timeline)
    panels = [dict(panel) for panel in scene.pop("panels")]
    profile = (packed_profile := scene.pop("profile")) and dict(packed_profile)
    buffer = scene.pop("numbers")
    starts = [4 * panel.pop("offset") for panel in panels]
    starts.append(4 * profile.pop("offset") if profile else len(buffer))
    panel_buffers = [buffer[start:stop] for start, stop in pairwise(starts)]
    tracks = timeline.pop("tracks") if timeline else b""
    numbers = [buffer[starts[-1] :], tracks, *panel_buffers]
    return _Pieces([scene, profile, timeline, *panels], numbers)


def _changes(old: Json | None, new: Json | None) -> Json | None:
    if old is None or new is None:
        return new
    return {name: value for name, value in new.items() if old[name] != value}
