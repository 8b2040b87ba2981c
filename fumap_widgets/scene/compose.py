"""Each kind of view, as a scene."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
import xarray as xr

from ..array.significance import threshold
from ..common.aliases import Ints
from ..common.checks import check_choice
from ..common.messages import counted, listing
from ..summaries.group import size_map
from ..units.methods import Method
from .grids import Axes, arrange
from .model import OUTSIDE, OUTSIDE_NOTE, Grid, Label, Panel, Scene, SizeMap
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
_PS = (0.1, 0.05, 0.01, 0.001)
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
    title = heading(TITLES[kind] + "s" * plural, grid.fixed)
    for panel in grid.panels:
        panel.heading = heading(TITLES[kind], [panel.name])
        panel.caution = OUTSIDE * shown.is_outside_passband(panel.index)
    counts = source.counts if kind == "size" else [shown.counts[p.index] for p in grid.panels]
    method = "Units set from Python" if given is not None else settings["method"].upper()
    used = sorted({*np.ravel(counts).tolist()} - {0})
    scene = Scene(kind, source.head, grid, settings, title, _caption(kind, method, settings, used))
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
        panel.content = source.unit_map(index, labels, settings["p"])
        if fading and fading.applies(settings):
            panel.content.stability = fading.shares(index, labels, panel.name)
    return fading.note() if fading and not fading.applies(settings) else ""


def _lagged_note(kind: Kind, settings: MapSettings, used: list[int]) -> str:
    limits = [f"{threshold(settings['p'], n, lagged=True):.3f}" for n in reversed(used)]
    least = "its own φ" if kind == "thresholds" or not used else _span("its own φ", limits)
    return f"Solid links: lagged coherence ≥ {least}."


def _caption(kind: Kind, method: str, settings: MapSettings, used: list[int]) -> str:
    parts = [] if kind in ("methods", "graph") else [method]
    if kind != "thresholds":
        parts.append(f"p = {settings['p']:.3g}")
        parts.append(_span("φ", [f"{threshold(settings['p'], n):.3f}" for n in reversed(used)]))
    parts.append(_span("L", list(map(str, used))))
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
        panel.content = source.unit_map(panel.index, labels, changed["p"])

    if kind == "graph":
        for column, (title, share) in enumerate(_SHARES.items()):
            panel = add(0, column, title, edges=title)
            panel.content = source.edge_map(panel.index, settings["p"], share)
    elif kind == "methods":
        monitor.total += len(_METHODS)
        for column, method in enumerate(_METHODS):
            fill(add(0, column, method.upper(), method=method), settings | {"method": method})
    else:
        monitor.total += len(_PS) * len(_MIN_SIZES)
        grid.rows, grid.columns = [f"size ≥ {n}" for n in _MIN_SIZES], [f"p = {p:g}" for p in _PS]
        for row, min_size in enumerate(_MIN_SIZES):
            for column, p in enumerate(_PS):
                panel = add(
                    row, column, f"{grid.columns[column]}, {grid.rows[row]}", p=p, min_size=min_size
                )
                panel.min_size, panel.title = min_size, ""
                fill(panel, settings | {"p": p})
    return grid
