"""Each kind of view, as a scene."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from ..array.significance import threshold
from ..common.aliases import Ints
from ..common.checks import check_choice
from ..common.messages import counted, format_range
from ..scene.colours import COHERENCE, POWER, SIZE
from ..scene.edge_density import density_note
from ..scene.grids import arrange
from ..scene.model import OUTSIDE, OUTSIDE_NOTE, Grid, Scene, SizeMap
from ..scene.settings import MapSettings
from ..summaries.group import size_map
from .groups import GROUP, Members, by_group
from .matrices import Index
from .one_map import Page, level_of, one_map_grid
from .physics import fill_physics
from .power import fill_power
from .source import MapSource, Monitor
from .tested_links import judge_links

Kind = Literal["units", "group_mean", "size", "methods", "thresholds", "graph", "physics", "power"]
TITLES: dict[Kind, str] = {
    "units": "FU map",
    "group_mean": "Group mean coherence map",
    "size": "Group FU size map",
    "methods": "The four methods",
    "thresholds": "FU map by p and minimum size",
    "graph": "Coherence graph",
    "physics": "Brain or physics",
    "power": "Power map",
}
COMPARISONS = ("methods", "thresholds", "graph", "physics")
WITHOUT_LINKS = ("size", "graph", "power")
# The model of volume conduction gives coherence alone.
WITHOUT_MEASURES = (*WITHOUT_LINKS, "physics")


def drawn_from(kind: Kind, source: MapSource, monitor: Monitor | None = None) -> MapSource:
    """The array whose maps a view's panels stand for."""
    return source.group(monitor) if kind in ("group_mean", "size") else source


def compose(
    kind: Kind,
    source: MapSource,
    settings: MapSettings,
    page: Page,
    *,
    monitor: Monitor | None = None,
    given: Ints | None = None,
) -> Scene:
    """Build the scene of one page, or with ``page=None`` of all maps.

    ``given`` holds unit numbers to draw in place of those that ``settings`` would find.
    """
    check_choice("kind", kind, TITLES)
    monitor = monitor or Monitor()
    shown = drawn_from(kind, source, monitor)
    note, profile = "", None
    if kind in COMPARISONS:
        grid = one_map_grid(kind, source, settings, page, monitor)
        if kind == "physics":
            profile = fill_physics(grid.panels, source, settings, monitor)
            note = profile.note
    elif kind == "power":
        grid = arrange(shown.axes, "subject" if "subject" in shown.axes.dims else "block", page)
        note = f"Colour: power in {fill_power(grid, source, monitor)}, on one scale per band."
    else:
        across = "subject" if kind == "units" else GROUP if source.members else "block"
        grid = arrange(shown.axes, across, page)
        if kind == "size":
            _fill_sizes(grid, source, settings, monitor)
        else:
            note = _fill_units(grid, shown, settings, monitor, given)

    def heading(name: str, about: list[str]) -> str:
        pooled = shown is not source and not source.members
        group = [counted(source.coh.sizes["subject"], "subject")] if pooled else []
        text = ": ".join(filter(None, [name, ", ".join(filter(None, [*group, *about]))]))
        return text + source.origin

    plural = len(grid.panels) > 1 and kind not in COMPARISONS
    fixed = settings["threshold"] is not None
    name = TITLES[kind].replace(" p ", " φ ") if fixed else TITLES[kind]
    title = heading(name + "s" * plural, grid.fixed)
    for panel in grid.panels:
        panel.heading = heading(name, [panel.name])
        panel.caution = OUTSIDE * (shown.is_outside_passband(panel.index) and kind != "power")
    behind = source if kind == "size" else shown
    indices = (
        [*np.ndindex(source.counts.shape)] if kind == "size" else [p.index for p in grid.panels]
    )
    method = "Units set from Python" if given is not None else settings["method"].upper()
    caption = _caption(kind, method, settings, behind, indices)
    scene = Scene(kind, source.head, grid, settings, title, caption, origin=source.origin)
    scene.detected = given is None
    scene.profile, scene.power_unit = profile, source.power_unit[0]
    scene.scale = {"power": POWER, "size": SIZE}.get(kind, COHERENCE.coloured(settings["cmap"]))
    if kind == "physics":
        scene.scale = replace(scene.scale, title="coherence or excess")
    if kind != "power" and given is None:
        _tell_passing(scene, behind, indices)
    cautioned = any(panel.caution for panel in grid.panels)
    scene.note = " ".join(filter(None, [note, OUTSIDE_NOTE * cautioned]))
    if kind not in WITHOUT_LINKS:
        judge_links(scene, shown, monitor)
    if kind not in WITHOUT_MEASURES:
        scene.link_scales = shown.link_scales
    return scene


def _fill_units(
    grid: Grid, source: MapSource, settings: MapSettings, monitor: Monitor, given: Ints | None
) -> str:
    """Return what there is to say about stability."""
    source.load([panel.index for panel in grid.panels], monitor)
    monitor.total += len(grid.panels)
    fading = source.fading if given is None else None
    for panel in grid.panels:
        index = panel.index
        labels = source.labels(index, settings, monitor) if given is None else given[index]
        panel.content = source.unit_map(index, labels, settings)
        if fading and fading.applies(settings):
            panel.content.stability = fading.shares(index, labels, panel.name)
    return fading.note() if fading and not fading.applies(settings) else ""


def _tell_passing(scene: Scene, source: MapSource, indices: list[Index]) -> None:
    """``indices`` are the maps of ``source`` that the scene rests on."""
    settings, panels = scene.settings, scene.grid.panels
    p = settings["p"] if settings["threshold"] is None else None
    if scene.kind == "thresholds":
        # The grid is itself a choice of thresholds, so it offers none.
        shares = [
            replace(source.passing(one.index, settings | level_of(one)), median=np.nan)
            for one in panels
        ]
    else:
        shares = [source.passing(index, settings) for index in dict.fromkeys(indices)]
    scene.passing = density_note(shares, p)
    for k, panel in enumerate(panels):
        own = scene.kind not in ("size", "methods", "graph", "physics")
        panel.passing = density_note([shares[k]], p) if own else scene.passing


def _caption(
    kind: Kind, method: str, settings: MapSettings, source: MapSource, indices: list[Index]
) -> str:
    recorded = [index for index in indices if source.counts[index]]
    segments, used, tapers = (
        sorted({int(counts[index]) for index in recorded})
        for counts in (source.counts, source.estimates, source.tapers)
    )
    parts = [] if kind in ("methods", "graph", "power") else [method]
    one_level = kind not in ("thresholds", "power")
    if one_level and settings["threshold"] is not None:
        parts.append(f"fixed φ = {settings['threshold']:.3g}")
    elif one_level:
        parts.append(f"p = {settings['p']:.3g}")
        parts.append(
            format_range("φ", [f"{threshold(settings['p'], n):.3f}" for n in reversed(used)])
        )
    parts.append(format_range("L", list(map(str, segments))))
    why = [f"with {'–'.join(map(str, dict.fromkeys([*tapers[:1], *tapers[-1:]])))} tapers"]
    why *= max(tapers, default=1) > 1
    if any(source.estimates[k] < source.counts[k] * source.tapers[k] for k in recorded):
        why.append("without the evoked response")
    if why:
        parts.append(f"{format_range('N', list(map(str, used)))} {' and '.join(why)}")
    return ", ".join(filter(None, parts))


def mean_sizes(units: xr.DataArray, members: Members | None = None) -> xr.DataArray:
    """The size map; units without a subject dim are a group of one."""
    if "subject" not in units.dims:
        units = units.drop_vars("subject", errors="ignore").expand_dims("subject")
    return by_group(size_map, units, members)


def _fill_sizes(grid: Grid, source: MapSource, settings: MapSettings, monitor: Monitor) -> None:
    units = source.units(settings, monitor)
    sizes = mean_sizes(units, source.members).transpose(*source.group().axes.dims, "electrode")
    tops = sizes.fillna(0).max([dim for dim in sizes.dims if dim != "band"]).broadcast_like(sizes)
    values, top = sizes.values, tops.transpose(*sizes.dims).values
    for panel in grid.panels:
        panel.content = SizeMap(values[panel.index], max(math.ceil(top[panel.index][0]), 1))
