"""Each kind of view, as a scene."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, cast

import numpy as np
import xarray as xr

from ..array.significance import threshold
from ..common.aliases import Ints
from ..common.checks import check_choice
from ..common.messages import counted, listing
from ..summaries.group import size_map
from ..units.methods import Method
from .grids import Axes, arrange
from .matrices import Index
from .model import OUTSIDE, OUTSIDE_NOTE, Grid, Label, Panel, Scene, SizeMap
from .passing import remark_on
from .settings import MapSettings
from .source import MapSource, Monitor

Page = Mapping[str, Label] | None

Kind = Literal["units", "group_mean", "size", "methods", "thresholds", "graph"]
TITLES: dict[Kind, str] = {
    "units": "FU map",
    "group_mean": "Group mean coherence map",
    "size": "Group FU size map",
    "methods": "The four methods",
    "thresholds": "FU map by p and minimum size",
    "graph": "Coherence graph",
}
COMPARISONS = ("methods", "thresholds", "graph")
# Those of the papers, in their order. A new detector leaves this figure as it is.
_METHODS: tuple[Method, ...] = ("mcb", "wb", "iwb", "ccb")
_PS: tuple[float, ...] = (0.1, 0.05, 0.01, 0.001)
_MIN_SIZES = (1, 4, 8)
_NO_LAGGED = "These links are ordinary ones: compute the coherence with lagged=True."
_SHARES = {"all significant": None, "top 10%": 0.1, "top 1%": 0.01}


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
    note = ""
    if kind in COMPARISONS:
        grid = _comparison(kind, source, settings, page, monitor)
    else:
        grid = arrange(shown.axes, "subject" if kind == "units" else "block", page)
        if kind == "size":
            _fill_sizes(grid, source, settings, monitor)
        else:
            note = _fill_units(grid, shown, settings, monitor, given)

    def heading(name: str, about: list[str]) -> str:
        group = [counted(source.coh.sizes["subject"], "subject")] if shown is not source else []
        text = ": ".join(filter(None, [name, ", ".join(filter(None, [*group, *about]))]))
        return text + " (simulated data)" * source.simulated

    plural = len(grid.panels) > 1 and kind not in COMPARISONS
    fixed = settings["threshold"] is not None
    name = TITLES[kind].replace(" p ", " φ ") if fixed else TITLES[kind]
    title = heading(name + "s" * plural, grid.fixed)
    for panel in grid.panels:
        panel.heading = heading(name, [panel.name])
        panel.caution = OUTSIDE * shown.is_outside_passband(panel.index)
    behind = source if kind == "size" else shown
    indices = (
        [*np.ndindex(source.counts.shape)] if kind == "size" else [p.index for p in grid.panels]
    )
    method = "Units set from Python" if given is not None else settings["method"].upper()
    segments, used = (
        sorted({int(counts[index]) for index in indices} - {0})
        for counts in (behind.counts, behind.estimates)
    )
    caption = _caption(kind, method, settings, segments, used)
    scene = Scene(kind, source.head, grid, settings, title, caption)
    if given is None:
        _tell_passing(scene, behind, indices)
    cautioned = any(panel.caution for panel in grid.panels)
    scene.note = " ".join(filter(None, [note, OUTSIDE_NOTE * cautioned]))
    if kind not in ("size", "graph"):
        scene.lagged_note = _lagged_note(kind, settings, used) if source.has_lagged else _NO_LAGGED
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


def _lagged_note(kind: Kind, settings: MapSettings, used: list[int]) -> str:
    limits = [f"{threshold(settings['p'], n, lagged=True):.3f}" for n in reversed(used)]
    least = "its own φ" if kind == "thresholds" or not used else _span("its own φ", limits)
    level = f" (p = {settings['p']:.3g})" * (settings["threshold"] is not None)
    return f"Solid links: lagged coherence ≥ {least}{level}."


def _tell_passing(scene: Scene, source: MapSource, indices: list[Index]) -> None:
    """``indices`` are the maps of ``source`` that the scene rests on."""
    settings, panels = scene.settings, scene.grid.panels
    p = settings["p"] if settings["threshold"] is None else None
    if scene.kind == "thresholds":
        # The grid is itself a choice of thresholds, so it offers none.
        shares = [
            replace(source.passing(one.index, settings | _level_of(one)), median=np.nan)
            for one in panels
        ]
    else:
        shares = [source.passing(index, settings) for index in dict.fromkeys(indices)]
    scene.passing = remark_on(shares, p)
    for k, panel in enumerate(panels):
        own = scene.kind not in ("size", "methods", "graph")
        panel.passing = remark_on([shares[k]], p) if own else scene.passing


def _level_of(panel: Panel) -> MapSettings:
    return cast(MapSettings, {k: v for k, v in panel.labels.items() if k in ("p", "threshold")})


def _caption(
    kind: Kind, method: str, settings: MapSettings, segments: list[int], used: list[int]
) -> str:
    """``segments`` are the maps' values of L, and ``used`` those of N."""
    parts = [] if kind in ("methods", "graph") else [method]
    if kind != "thresholds" and settings["threshold"] is not None:
        parts.append(f"fixed φ = {settings['threshold']:.3g}")
    elif kind != "thresholds":
        parts.append(f"p = {settings['p']:.3g}")
        parts.append(_span("φ", [f"{threshold(settings['p'], n):.3f}" for n in reversed(used)]))
    parts.append(_span("L", list(map(str, segments))))
    if used != segments:
        parts.append(_span("N", list(map(str, used))) + " without the evoked response")
    return ", ".join(filter(None, parts))


def _span(name: str, values: list[str]) -> str:
    if not values:
        return ""
    return f"{name} = {values[0]}" + (f"–{values[-1]}" if len(values) > 1 else "")


def mean_sizes(units: xr.DataArray) -> xr.DataArray:
    """The size map; units without a subject dim are a group of one."""
    if "subject" not in units.dims:
        units = units.drop_vars("subject", errors="ignore").expand_dims("subject")
    return size_map(units)


def _fill_sizes(grid: Grid, source: MapSource, settings: MapSettings, monitor: Monitor) -> None:
    units = source.units(settings, monitor)
    sizes = mean_sizes(units).transpose(*source.group().axes.dims, "electrode")
    tops = sizes.fillna(0).max([dim for dim in sizes.dims if dim != "band"]).broadcast_like(sizes)
    values, top = sizes.values, tops.transpose(*sizes.dims).values
    for panel in grid.panels:
        panel.content = SizeMap(values[panel.index], max(math.ceil(top[panel.index][0]), 1))


def _comparison(
    kind: Kind, source: MapSource, settings: MapSettings, page: Page, monitor: Monitor
) -> Grid:
    axes: Axes = source.axes
    if page is None and axes.varying:
        raise ValueError(
            f"kind={kind!r} takes one map; select one {listing(axes.varying)} with coh.sel(...)."
        )
    switches = [axes.switch(dim, page or {}) for dim in axes.varying]
    at = {switch.dim: switch.chosen for switch in switches}
    grid = Grid([], switches=switches, fixed=axes.fixed(at, []))
    source.load([axes.panel(at, 0, 0).index], monitor)

    def add(row: int, column: int, title: str, **variant: Label) -> Panel:
        panel = axes.panel(at, row, column, title)
        panel.labels |= variant
        panel.name = ", ".join(filter(None, [panel.name, title]))
        grid.panels.append(panel)
        return panel

    def fill(panel: Panel, changed: MapSettings) -> None:
        labels = source.labels(panel.index, changed, monitor)
        panel.content = source.unit_map(panel.index, labels, changed)

    if kind == "graph":
        for column, (title, share) in enumerate(_SHARES.items()):
            panel = add(0, column, title, edges=title)
            panel.content = source.edge_map(panel.index, settings, share)
    elif kind == "methods":
        monitor.total += len(_METHODS)
        for column, method in enumerate(_METHODS):
            fill(add(0, column, method.upper(), method=method), settings | {"method": method})
    else:
        monitor.total += len(_PS) * len(_MIN_SIZES)
        name, symbol, levels = "p", "p", _PS
        if (phi := settings["threshold"]) is not None:
            name, symbol, levels = "threshold", "φ", _around(phi)
        grid.rows = [f"size ≥ {n}" for n in _MIN_SIZES]
        grid.columns = [f"{symbol} = {level:g}" for level in levels]
        for row, min_size in enumerate(_MIN_SIZES):
            for column, level in enumerate(levels):
                title = f"{grid.columns[column]}, {grid.rows[row]}"
                panel = add(row, column, title, **{name: level}, min_size=min_size)
                panel.min_size, panel.title = min_size, ""
                fill(panel, settings | _level_of(panel))
    return grid


def _around(phi: float) -> tuple[float, ...]:
    """As many values of φ as there are of p, a tenth apart and with this one among them."""
    steps = [step for k in range(-3, 4) if 0 <= (step := round(phi + k / 10, 10)) <= 1]
    first = min(max(steps.index(round(phi, 10)) - 1, 0), len(steps) - len(_PS))
    return tuple(steps[first : first + len(_PS)])
