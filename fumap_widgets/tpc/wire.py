"""Pack the parts of a scene as JSON with binary arrays, which js/src/tpc/wire.ts reads."""

import numpy as np

from ..common.aliases import Floats, Json
from ..scene.head import EXTENT, outline
from .measures import BINS
from .scene import GREYS, PALETTE, PIXELS, Curves, Scene
from .settings import AMPLITUDE, TIME_COLOURS, TRACE_COLOURS, Brush, Window

# Curves are sent as 16-bit steps of the scale, with room for four times its end.
_STEPS = 8000


def pack_frame(scene: Scene) -> Json:
    """Pack the part of the scene that no setting changes."""
    responses, layout = scene.responses, scene.layout
    tiles = zip(layout.cells.tolist(), layout.electrodes.tolist(), layout.centres, strict=True)
    return {
        "electrodes": responses.electrodes,
        "tiles": [
            {"row": cell[0], "electrode": electrode, "x": round(x, 4), "y": round(y, 4)}
            for cell, electrode, (x, y) in tiles
        ],
        "tileSize": layout.size.tolist(),
        "outline": [_pack_points(line) for line in layout.outline],
        "box": [EXTENT[0], -EXTENT[3], EXTENT[1] - EXTENT[0], EXTENT[3] - EXTENT[2]],
        "topography": {
            "pixels": PIXELS,
            "hull": _pack_points(scene.topography.hull),
            "points": _pack_points(scene.topography.points),
            "outline": [_pack_points(line * [1, -1]) for line in outline()],
            "colours": AMPLITUDE.colours,
        },
        "conditions": [
            {
                "name": condition.name,
                "description": condition.description,
                "unusableReasons": condition.unusable_reasons,
                "power": _pack_curves(power, scene.power_limit),
            }
            for condition, power in zip(responses.conditions, scene.powers, strict=True)
        ],
        "first": float(responses.times[0]),
        "last": float(responses.times[-1]),
        "sfreq": responses.sfreq,
        "unit": responses.unit,
        "timeUnit": list(scene.time_unit),
        "powerLimit": scene.power_limit,
        "fullLimit": scene.data_limit,
        "bins": BINS,
        "palette": PALETTE,
        "greys": list(GREYS),
        "colours": list(TIME_COLOURS),
        "traceColours": list(TRACE_COLOURS),
        "caption": scene.caption,
    }


def pack_distributions(scene: Scene, window: Window, limit: float) -> Json:
    """Pack the ranges, histograms and traces within the window."""
    distributions = scene.distributions(window, limit)
    return {
        "window": scene.snap_to_samples(window),
        "limit": limit,
        "peaks": scene.peaks(window),
        "clipped": any(distribution.exceeds(limit) for distribution in distributions),
        "conditions": [
            {
                "ranges": _pack_floats(distribution.ranges),
                "greys": distribution.greys.astype(np.uint8).tobytes(),
                "traces": _pack_curves(distribution.traces, limit),
            }
            for distribution in distributions
        ],
    }


def pack_instants(scene: Scene, times: tuple[float, ...], limit: float) -> Json:
    """Pack the polylines and the topographic maps at these times."""
    return {
        "times": scene.snap_to_samples(times),
        "conditions": [
            {
                "tileValues": _pack_floats(instants.tile_values),
                "images": _pack_images(instants.images, limit),
            }
            for instants in scene.instants(times)
        ],
    }


def pack_brushed(scene: Scene, brush: Brush | None, window: Window) -> Json:
    """Pack the samples that the brush selects."""
    return {
        "conditions": [
            {"count": count, "intervals": intervals.tolist(), "ranges": _pack_floats(ranges)}
            for count, intervals, ranges in (scene.brushed(brush, window) if brush else [])
        ]
    }


def _pack_curves(curves: Curves, limit: float) -> Json:
    def quantise(values: Floats) -> bytes:
        return np.rint(np.clip(values / limit, -4, 4) * _STEPS).astype("<i2").tobytes()

    return {
        "times": curves.times.astype("<f8").tobytes(),
        "step": limit / _STEPS,
        "low": quantise(curves.low),
        "high": None if curves.high is curves.low else quantise(curves.high),
    }


def _pack_images(images: Floats, limit: float) -> bytes:
    """Pack each pixel as its index into ``AMPLITUDE.colours``."""
    fractions = np.clip(images / limit, -1, 1) / 2 + 0.5
    return np.rint(fractions * (len(AMPLITUDE.colours) - 1)).astype(np.uint8).tobytes()


def _pack_floats(values: Floats) -> bytes:
    return values.astype("<f4").tobytes()


def _pack_points(points: Floats) -> list[float]:
    return list(points.round(4).ravel().tolist())
