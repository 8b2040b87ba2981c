"""FU maps, one for each recording and band."""

from ...common.progress import announced
from ..grids import arrange
from .base import Content, MapKind, Request


def fill(request: Request, across: str = "subject") -> Content:
    """Fill a grid with FU maps, with the dim ``across`` in its columns."""
    maps, settings, page, units = request
    grid = arrange(maps.axes, across, page)
    maps.load([panel.index for panel in grid.panels])
    for panel in announced(grid.panels, "Computing map"):
        labels = None if units is None else units[panel.index]
        panel.content = maps.unit_map(panel.index, settings, labels)
    return Content(grid, maps.add_stability(grid.panels, settings) if units is None else "")


KIND = MapKind("units", "FU map", fill, has_links=True, accepts=("links", "stability"))
