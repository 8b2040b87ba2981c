"""The colour scales of a scene, fitted to what it shows. js/src/maps/scales.ts does the same."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .colours import LAGGED, Limits, Scale, round_up
from .compose import Scene
from .model import EdgeMap, UnitMap
from .settings import MapSettings


@dataclass(frozen=True)
class Scales:
    """The scale of coherence, and the scale of links that show another measure, if any do."""

    main: Scale
    links: Scale | None = None

    def for_links(self, units: UnitMap, settings: MapSettings) -> Scale:
        """Return the scale that colours the links of this map."""
        return self.links if self.links and _has_own_measure(units, settings) else self.main


def _has_own_measure(units: UnitMap, settings: MapSettings) -> bool:
    return settings["link_measure"] in units.added or units.shows_lags(settings["lagged"])


def fit_scales(scene: Scene) -> Scales:
    """Fit the ends of a scene's colour scales to the values that it draws."""
    if scene.kind.cells:
        return Scales(scene.scale)
    settings = scene.settings
    coherences: list[float] = []
    link_values: list[float] = []
    thresholds, has_link_scale = [settings["link_threshold"]], False
    link_rule = settings["link_threshold"], settings["lagged"], settings["link_measure"]
    for panel in scene.grid.panels:
        content = panel.content
        if isinstance(content, EdgeMap):
            thresholds = [content.phi]
            coherences += content.values[-1:].tolist() + content.values[:1].tolist()
        elif isinstance(content, UnitMap):
            min_size = panel.min_size or settings["min_size"]
            thresholds.append(content.phi)
            coherences += [content.means[unit, unit] for unit in content.large_units(min_size)]
            has_link_scale |= (own_measure := _has_own_measure(content, settings))
            links = content.links(min_size, *link_rule)
            values = link_values if own_measure else coherences
            values += [link.value for link in links if not link.doubtful]
    low = min((phi for phi in thresholds if phi is not None and not math.isnan(phi)), default=0)
    main = _fit_scale(scene.scale, low, coherences, settings["vlim"])
    if not has_link_scale:
        return Scales(main)
    link_scale = _fit_scale(scene.link_scale or LAGGED, 0, link_values, settings["link_vlim"])
    return Scales(main, link_scale)


def _fit_scale(scale: Scale, low: float, values: list[float], limits: Limits | None) -> Scale:
    # In single precision, as the browser gets them.
    known = [float(np.float32(value)) for value in values if not math.isnan(value)]
    highest = max(known, default=0)
    high = round_up(highest - 1e-6, tuple(range(1, 10))) if highest > max(low, 1e-5) else 1
    fitted = replace(scale, low=low if low < high else 0, high=high).within(limits)
    beyond = any(v < fitted.low - 1e-6 for v in known), highest > fitted.high + 1e-6
    return replace(fitted, beyond=beyond)
