"""A scene: the grid that a kind of map fills, with its title, caption and colours."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from ..array.significance import threshold
from ..common.messages import format_range, pluralise
from .colours import Scale
from .edge_density import DensityNote, density_note
from .head import Head
from .kinds.base import MapKind, Maps, Request
from .model import OUTSIDE, OUTSIDE_NOTE, Grid, Index, Panel, Profile
from .settings import MapSettings, at_level


@dataclass
class Scene:
    """All that a widget, a figure or a page needs to draw a grid of maps."""

    kind: MapKind
    head: Head
    grid: Grid
    settings: MapSettings
    title: str
    caption: str
    # Its colours and title; ``fit_scales`` gives the ends.
    scale: Scale
    # A sentence for after the caption.
    note: str
    profile: Profile | None
    # The power that is 0 dB.
    power_unit: float
    power_unit_name: str
    # What the title says of data that was not measured.
    origin: str
    # False where the user supplied the FUs.
    detected: bool
    # The scales of the added measures that the links can carry.
    link_scales: dict[str, Scale]
    density: DensityNote = field(default_factory=DensityNote)
    # Names the rule for solid links while the lagged switch is on.
    lagged_note: str = ""
    # Names the test of the links, if there was one. ``untested``: it did not fit all maps.
    test_note: str = ""
    untested: bool = False
    # The kernel tests the links, so the lagged switch and the minimum size need a new scene.
    follows_switch: bool = False

    @property
    def link_scale(self) -> Scale | None:
        """The scale of the added measure that the links carry, if they carry one."""
        return self.link_scales.get(self.settings["link_measure"] or "")


def compose(kind: MapKind, request: Request) -> Scene:
    """Build the scene of one page, or of all maps where the request has no page."""
    maps, settings, detected = request.maps, request.settings, request.units is None
    method = settings["method"].upper() if detected else "Units set from Python"
    if isinstance(request.units, dict):
        # The threshold still decides which links are drawn.
        kind = replace(kind, title=kind.title.replace("FU", "Region"), follows=("method", "level"))
        method = "Regions chosen by the user"
    drawn = maps.group_mean() if kind.averages else maps
    grid, note, profile = kind.fill(request)

    def heading(name: str, details: list[str]) -> str:
        if drawn is not maps and not maps.members:
            details = [pluralise(maps.coh.sizes["subject"], "subject"), *details]
        return ": ".join(filter(None, [name, ", ".join(filter(None, details))])) + maps.origin

    name = kind.title if settings["threshold"] is None else kind.title.replace(" p ", " φ ")
    for panel in grid.panels:
        panel.heading = heading(name, [panel.name])
        if not kind.needs and drawn.is_outside_passband(panel.index):
            panel.caution = OUTSIDE
    if any(panel.caution for panel in grid.panels):
        note = f"{note} {OUTSIDE_NOTE}".lstrip()
    # The caption describes the maps in which the FUs were found.
    analysed, indices = drawn, [panel.index for panel in grid.panels]
    if kind.averages == "units":
        analysed, indices = maps, [*np.ndindex(maps.counts.shape)]
    is_plural = len(grid.panels) > 1 and not kind.variants
    scene = Scene(
        kind,
        maps.head,
        grid,
        settings,
        title=heading((kind.plural or f"{name}s") if is_plural else name, grid.fixed),
        caption=_caption(kind.follows, method, settings, analysed, indices),
        scale=kind.scale if kind.cells else kind.scale.coloured(settings["cmap"]),
        note=note,
        profile=profile,
        power_unit=maps.power_unit[0],
        power_unit_name=maps.power_unit[1],
        origin=maps.origin,
        detected=detected,
        link_scales=drawn.link_scales if kind.has_link_measures else {},
    )
    if len(grid.panels) > 1 and analysed is drawn:
        for panel in grid.panels:
            caption = _panel_caption(scene, method, drawn, panel)
            panel.caption = "" if caption == scene.caption else caption
    if kind.follows and detected:
        _add_edge_density(scene, analysed, indices)
    return scene


def _panel_caption(scene: Scene, method: str, maps: Maps, panel: Panel) -> str:
    """Return the caption of one map, with the detector or threshold that is its own."""
    settings, follows = scene.settings, scene.kind.follows
    if panel.level is not None:
        settings, follows = at_level(settings, panel.level), (*follows, "level")
    if "method" in scene.kind.variants:
        method, follows = str(panel.labels["method"]).upper(), (*follows, "method")
    return _caption(follows, method, settings, maps, [panel.index])


def _add_edge_density(scene: Scene, maps: Maps, indices: list[Index]) -> None:
    """Note how many pairs pass the threshold, in the whole scene and in each panel."""
    settings, panels = scene.settings, scene.grid.panels
    p = settings["p"] if settings["threshold"] is None else None
    if levels := [at_level(settings, panel.level) for panel in panels if panel.level is not None]:
        # The grid is itself a choice of thresholds, so it suggests none.
        densities = [
            replace(maps.edge_density(index, own_settings), median=np.nan)
            for index, own_settings in zip(indices, levels, strict=True)
        ]
    else:
        densities = [maps.edge_density(index, settings) for index in indices]
    scene.density = density_note(densities, p)
    for k, panel in enumerate(panels):
        pooled = scene.kind.averages == "units"
        panel.density = scene.density if pooled else density_note([densities[k]], p)


def _caption(
    follows: Collection[str], method: str, settings: MapSettings, maps: Maps, indices: list[Index]
) -> str:
    recorded = [index for index in indices if maps.counts[index]]
    segments, estimates, tapers = (
        sorted({int(counts[index]) for index in recorded})
        for counts in (maps.counts, maps.estimates, maps.tapers)
    )
    parts = [method] if "method" in follows else []
    if "level" in follows and settings["threshold"] is not None:
        parts.append(f"fixed φ = {settings['threshold']:.3g}")
    elif "level" in follows:
        phis = [f"{threshold(settings['p'], n):.3f}" for n in reversed(estimates)]
        parts += [f"p = {settings['p']:.3g}", format_range("φ", phis)]
    parts.append(format_range("L", list(map(str, segments))))
    reasons = []
    if max(tapers, default=1) > 1:
        reasons.append(f"with {'–'.join(map(str, dict.fromkeys([tapers[0], tapers[-1]])))} tapers")
    if any(maps.estimates[k] < maps.counts[k] * maps.tapers[k] for k in recorded):
        reasons.append("without the evoked response")
    if reasons:
        parts.append(f"{format_range('N', list(map(str, estimates)))} {' and '.join(reasons)}")
    return ", ".join(filter(None, [*parts, maps.reference_title]))
