"""The colour scales of a scene, fitted to what it shows. js/src/maps/scales.ts does the same."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .colours import LAGGED, Limits, Scale, round_up
from .model import EdgeMap, Scene, UnitMap
from .settings import MapSettings


@dataclass(frozen=True)
class Scales:
    """``links`` is that of the lines that carry another measure than coherence, if any do."""

    main: Scale
    links: Scale | None = None

    def of_links(self, units: UnitMap, settings: MapSettings) -> Scale:
        return self.links if self.links and _has_own_measure(units, settings) else self.main


def _has_own_measure(units: UnitMap, settings: MapSettings) -> bool:
    return settings["link_measure"] in units.added or units.shows_lags(settings["lagged"])


def fit_scales(scene: Scene) -> Scales:
    if scene.kind in ("size", "power"):
        return Scales(scene.scale)
    settings = scene.settings
    coherences: list[float] = []
    others: list[float] = []
    starts, apart = [settings["link_threshold"]], False
    for panel in scene.grid.panels:
        content = panel.content
        if isinstance(content, EdgeMap):
            starts = [content.phi]
            coherences += content.values[-1:].tolist() + content.values[:1].tolist()
        elif isinstance(content, UnitMap):
            min_size = panel.min_size or settings["min_size"]
            starts.append(content.phi)
            coherences += [content.means[unit, unit] for unit in content.shown(min_size)]
            apart |= (own := _has_own_measure(content, settings))
            links = content.links(
                min_size, settings["link_threshold"], settings["lagged"], settings["link_measure"]
            )
            (others if own else coherences).extend(one.value for one in links if not one.doubtful)
    low = min((start for start in starts if start is not None and start == start), default=0)
    main = _fitted(scene.scale, low, coherences, settings["vlim"])
    if not apart:
        return Scales(main)
    return Scales(main, _fitted(scene.link_scale or LAGGED, 0, others, settings["link_vlim"]))


def _fitted(scale: Scale, low: float, values: list[float], limits: Limits | None) -> Scale:
    # In single precision, as the browser gets them.
    known = [float(np.float32(value)) for value in values if not math.isnan(value)]
    highest = max(known, default=0)
    high = round_up(highest - 1e-6, tuple(range(1, 10))) if highest > max(low, 1e-5) else 1
    fitted = replace(scale, low=low if low < high else 0, high=high).within(limits)
    beyond = any(v < fitted.low - 1e-6 for v in known), highest > fitted.high + 1e-6
    return replace(fitted, beyond=beyond)
