"""The views that show one map several times: by method, by threshold, as lines, beside physics."""

from collections.abc import Mapping
from typing import cast

from ..common.messages import listing
from ..scene.grids import Axes
from ..scene.model import Grid, Label, Panel
from ..scene.settings import MapSettings
from ..units.methods import Method
from .physics import PARTS
from .source import MapSource, Monitor

Page = Mapping[str, Label] | None
# Those of the papers, in their order. A new detector leaves this figure as it is.
_METHODS: tuple[Method, ...] = ("mcb", "wb", "iwb", "ccb")
_PS: tuple[float, ...] = (0.1, 0.05, 0.01, 0.001)
_MIN_SIZES = (1, 4, 8)
_SHARES = {"all significant": None, "top 10%": 0.1, "top 1%": 0.01}


def level_of(panel: Panel) -> MapSettings:
    return cast(MapSettings, {k: v for k, v in panel.labels.items() if k in ("p", "threshold")})


def one_map_grid(
    kind: str, source: MapSource, settings: MapSettings, page: Page, monitor: Monitor
) -> Grid:
    """The panels of ``"physics"`` are left for ``fill_physics``."""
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

    if kind == "physics":
        for column, (part, title) in enumerate(PARTS.items()):
            add(0, column, title, part=part)
    elif kind == "graph":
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
                fill(panel, settings | level_of(panel))
    return grid


def _around(phi: float) -> tuple[float, ...]:
    """As many values of φ as there are of p, a tenth apart and with this one among them."""
    steps = [step for k in range(-3, 4) if 0 <= (step := round(phi + k / 10, 10)) <= 1]
    first = min(max(steps.index(round(phi, 10)) - 1, 0), len(steps) - len(_PS))
    return tuple(steps[first : first + len(_PS)])
