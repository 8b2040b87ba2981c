"""Scenes as JSON beside one buffer of float32. js/src/maps/wire.ts reads them."""

import numpy as np

from ..common.aliases import Bools, Floats, Ints, Json
from ..stats.permutation import LEVEL
from .colours import BEYOND, GREYS, LAGGED, MODEL, WITHIN, Scale
from .compose import Scene
from .head import EXTENT, SIDE_LABELS, Head, outline
from .kinds.base import MapKind
from .model import CellMap, EdgeMap, Panel, Profile, UnitMap
from .timeline import Timeline

Numbers = Floats | Ints | Bools | list[int]


def flat(points: Floats) -> list[float]:
    """Return points as the list x, y, x, y and so on, with y downwards."""
    return list((points * [1, -1]).round(4).ravel().tolist())


def finite_or_none(values: Floats) -> list[float | None]:
    """Return the values with None for NaN and infinity, which JSON lacks."""
    return [value if np.isfinite(value) else None for value in values.tolist()]


def pack_head(head: Head) -> Json:
    """Pack the geometry of the cap, which a widget receives once."""
    layout = head.layout
    return {
        "electrodes": head.electrodes,
        "positions": flat(head.place(layout.positions)),
        "cells": [flat(head.place(cell)) for cell in layout.cells],
        "hull": flat(head.place(layout.hull)),
        "pairs": layout.pairs.ravel().tolist(),
        "borders": flat(head.place(layout.borders)),
        "outline": [flat(line) for line in outline()],
        "sides": [[text, x, -y] for text, x, y in SIDE_LABELS],
        "box": [EXTENT[0], -EXTENT[3], EXTENT[1] - EXTENT[0], EXTENT[3] - EXTENT[2]],
        "greys": list(GREYS),
    }


def pack_scene(scene: Scene) -> Json:
    """Pack a scene, with the numbers of all its panels in one buffer."""
    panels, parts, offset = [], [], 0
    for panel in scene.grid.panels:
        fields, numbers = _pack_content(panel)
        place = {
            name: getattr(panel, name)
            for name in ("row", "column", "title", "name", "heading", "labels", "caution", "window")
        }
        place |= {"minSize": panel.min_size, "density": vars(panel.density)}
        own = {
            "caption": panel.caption,
            "laggedNote": panel.lagged_note,
            "testNote": panel.test_note,
        }
        place["own"] = {name: text for name, text in own.items() if text}
        panels.append({**place, **fields, "offset": offset})
        parts += numbers
        offset += sum(map(len, numbers))
    profile = None
    if scene.profile is not None:
        profile = _pack_profile(scene.profile) | {"offset": offset}
        parts += [scene.profile.distances, scene.profile.measured, scene.profile.expected]
    settings = scene.settings
    has_lags = any(one.get("hasLagged") or one.get("hasTests") for one in panels)
    tested = {"lagged": settings["lagged"], "minSize": settings["min_size"]}
    return {
        "kind": scene.kind.name,
        "traits": _pack_kind(scene.kind),
        "method": scene.settings["method"],
        "p": scene.settings["p"],
        "threshold": scene.settings["threshold"],
        "density": vars(scene.density),
        "title": scene.title,
        "caption": scene.caption,
        "note": scene.note,
        "laggedNote": scene.lagged_note,
        "testNote": scene.test_note,
        "testedFor": tested if scene.follows_switch else None,
        "level": LEVEL,
        "powerUnit": scene.power_unit,
        "powerUnitName": scene.power_unit_name,
        "profile": profile,
        "rows": scene.grid.rows,
        "columns": scene.grid.columns,
        "switches": [vars(switch) for switch in scene.grid.switches],
        "scale": _pack_scale(scene.scale),
        "linkScales": [*map(_pack_scale, scene.link_scales.values())],
        "laggedScale": _pack_scale(LAGGED) if has_lags else None,
        "panels": panels,
        "numbers": np.concatenate(parts, dtype="<f4", casting="unsafe").tobytes(),
    }


def pack_timeline(timeline: Timeline) -> Json:
    """Pack a timeline, with its tracks as a buffer."""
    return {
        "title": timeline.title,
        "order": timeline.order.tolist(),
        "colours": timeline.colours,
        "axis": timeline.axis and vars(timeline.axis),
        "tracks": timeline.tracks.astype("<f4").tobytes(),
    }


def _pack_kind(kind: MapKind) -> Json:
    return {
        "cells": kind.cells and vars(kind.cells) | {"grey": kind.scale.colour_map == "gray"},
        "hasLinks": kind.has_links,
        "noLinkMeasure": kind.no_link_measure,
        "followsMethod": "method" in kind.follows,
        "followsLevel": "level" in kind.follows,
        "followsMinSize": "min_size" in kind.follows,
        "oneMap": bool(kind.variants),
        "groupMap": bool(kind.averages),
    }


def _pack_scale(scale: Scale) -> Json:
    return {"title": scale.title, "low": scale.low, "high": scale.high, "colours": scale.colours}


def _pack_profile(profile: Profile) -> Json:
    return {
        "curve": profile.curve.round(4).tolist(),
        "maxDistance": profile.max_distance,
        "phi": None if np.isnan(profile.phi) else profile.phi,
        "colours": {"model": MODEL, "beyond": BEYOND, "within": WITHIN},
    }


def _pack_content(panel: Panel) -> tuple[Json, list[Numbers]]:
    content = panel.content
    if isinstance(content, CellMap):
        return {"type": "cells", "low": content.low, "high": content.high}, [content.values]
    if isinstance(content, EdgeMap):
        numbers: list[Numbers] = [content.present, content.pairs.ravel(), content.values]
        phi = None if np.isnan(content.phi) else content.phi
        return {"type": "edges", "count": len(content.values), "phi": phi}, numbers
    if not isinstance(content, UnitMap):
        raise TypeError(f"Panel {panel.name} has no content.")
    count = len(content.greys)
    fields = {
        "type": "units",
        "count": count,
        "bridges": content.bridges.tolist(),
        "phi": None if np.isnan(content.phi) else content.phi,
        "laggedPhi": None if np.isnan(content.lagged_phi) else content.lagged_phi,
        "hasLagged": content.lagged is not None,
        "hasStability": content.stability is not None,
        "hasTests": content.p_values is not None,
        "hasPower": content.power is not None,
        "measure": content.measure,
        "names": content.names,
    }
    lower = np.tri(count, dtype=bool)
    return fields, [
        np.where(content.present, content.labels, -1),
        content.greys,
        content.central,
        (content.centres * [1, -1]).ravel(),
        content.means[lower],
        [] if content.lagged is None else content.lagged[lower],
        [] if content.stability is None else content.stability,
        [] if content.p_values is None else content.p_values[lower],
        [] if content.power is None else content.power,
        *(means[lower] for means in content.added.values()),
    ]
