"""One map at several thresholds and minimum FU sizes."""

from itertools import product

from ...common.progress import announced
from ..settings import at_level
from .base import Content, MapKind, Request, VariantGrid

_P_VALUES: tuple[float, ...] = (0.1, 0.05, 0.01, 0.001)
_MIN_SIZES = (1, 4, 8)


def fill(request: Request) -> Content:
    """Fill a grid with a column for each p or φ, and a row for each minimum size."""
    variants, settings = VariantGrid(KIND.name, request), request.settings
    name, symbol, levels = "p", "p", _P_VALUES
    if (phi := settings["threshold"]) is not None:
        name, symbol, levels = "threshold", "φ", _thresholds_around(phi)
    grid = variants.grid
    grid.rows = [f"size ≥ {size}" for size in _MIN_SIZES]
    grid.columns = [f"{symbol} = {level:.3g}" for level in levels]
    places = [*product(enumerate(_MIN_SIZES), enumerate(levels))]
    for (row, min_size), (column, level) in announced(places, "Computing map"):
        title = f"{grid.columns[column]}, {grid.rows[row]}"
        panel = variants.add(row, column, title, **{name: level}, min_size=min_size)
        panel.min_size, panel.level, panel.title = min_size, level, ""
        panel.content = request.maps.unit_map(panel.index, at_level(settings, level))
    return Content(grid)


def _thresholds_around(phi: float) -> tuple[float, ...]:
    """Return as many values of φ as there are of p, a tenth apart and including this one."""
    steps = [step for k in range(-3, 4) if 0 <= (step := round(phi + k / 10, 10)) <= 1]
    first = min(max(steps.index(round(phi, 10)) - 1, 0), len(steps) - len(_P_VALUES))
    return tuple(steps[first : first + len(_P_VALUES)])


KIND: MapKind = MapKind(
    "thresholds",
    "FU map by p and minimum size",
    fill,
    has_links=True,
    follows=("method",),
    variants=("p", "threshold", "min_size"),
)
