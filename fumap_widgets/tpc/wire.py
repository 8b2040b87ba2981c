"""The parts of a scene as JSON with binary arrays. js/src/tpc/wire.ts reads them."""

import numpy as np

from ..common.aliases import Floats, Json
from ..scene.head import EXTENT, outline
from . import scene as parts
from .measures import BINS
from .scene import PIXELS, Curves, Scene
from .settings import COLOURS, TRACE_COLOURS, Brush

# Curves travel as 16-bit steps of the scale, with room for four times its end.
_STEPS = 8000


def pack_frame(scene: Scene) -> Json:
    """What no setting changes."""
    responses, board = scene.responses, scene.board
    tiles = zip(board.cells.tolist(), board.electrodes.tolist(), board.centres, strict=True)
    return {
        "electrodes": responses.electrodes,
        "tiles": [
            {"row": cell[0], "electrode": electrode, "x": round(x, 4), "y": round(y, 4)}
            for cell, electrode, (x, y) in tiles
        ],
        "tileSize": board.size.tolist(),
        "outline": [_flat(line) for line in board.outline],
        "box": [EXTENT[0], -EXTENT[3], EXTENT[1] - EXTENT[0], EXTENT[3] - EXTENT[2]],
        "topography": {
            "pixels": PIXELS,
            "hull": _flat(scene.topography.hull),
            "points": _flat(scene.topography.points),
            "outline": [_flat(line * [1, -1]) for line in outline()],
            "colours": parts.TOPOGRAPHY_COLOURS,
        },
        "conditions": [
            {
                "name": condition.name,
                "about": condition.about,
                "faults": condition.faults,
                "power": _curves(power, scene.power_limit),
            }
            for condition, power in zip(responses.conditions, scene.powers, strict=True)
        ],
        "first": float(responses.times[0]),
        "last": float(responses.times[-1]),
        "sfreq": responses.sfreq,
        "unit": responses.unit,
        "timeUnit": list(scene.time_unit),
        "powerLimit": scene.power_limit,
        "fullLimit": scene.full_limit,
        "bins": BINS,
        "paint": parts.PAINT,
        "greys": list(parts.GREYS),
        "colours": list(COLOURS),
        "traceColours": list(TRACE_COLOURS),
        "caption": scene.caption,
    }


def pack_spreads(scene: Scene, window: tuple[float, float], limit: float) -> Json:
    spreads = scene.spreads(window, limit)
    return {
        "window": scene.snapped(window),
        "limit": limit,
        "peaks": scene.peaks(window),
        "clipped": any(spread.exceeds(limit) for spread in spreads),
        "conditions": [
            {
                "ranges": _floats(spread.ranges),
                "greys": spread.greys.astype(np.uint8).tobytes(),
                "traces": _curves(spread.traces, limit),
            }
            for spread in spreads
        ],
    }


def pack_instants(scene: Scene, times: tuple[float, ...], limit: float) -> Json:
    return {
        "times": scene.snapped(times),
        "conditions": [
            {
                "crossings": _floats(instants.crossings),
                "images": parts.colour_indices(instants.images, limit).tobytes(),
            }
            for instants in scene.instants(times)
        ],
    }


def pack_brushed(scene: Scene, brush: Brush | None, window: tuple[float, float]) -> Json:
    return {
        "conditions": [
            {"count": one.count, "spans": one.spans.tolist(), "ranges": _floats(one.ranges)}
            for one in (scene.brushed(brush, window) if brush else [])
        ]
    }


def _curves(curves: Curves, limit: float) -> Json:
    def steps(values: Floats) -> bytes:
        return np.rint(np.clip(values / limit, -4, 4) * _STEPS).astype("<i2").tobytes()

    return {
        "times": curves.times.astype("<f8").tobytes(),
        "step": limit / _STEPS,
        "low": steps(curves.low),
        "high": None if curves.high is curves.low else steps(curves.high),
    }


def _floats(values: Floats) -> bytes:
    return values.astype("<f4").tobytes()


def _flat(points: Floats) -> list[float]:
    return list(points.round(4).ravel().tolist())
