"""FU maps, one for each recording and band."""

from ...common.messages import listing
from ...common.progress import announced
from ...summaries.regions import Regions, region_numbers
from ..grids import arrange
from ..model import Grid
from .base import Content, MapKind, Request


def fill(request: Request, across: str = "subject") -> Content:
    """Fill a grid with FU maps, with the dim ``across`` in its columns."""
    maps, settings, page, units = request
    grid = arrange(maps.axes, across, page)
    maps.load([panel.index for panel in grid.panels])
    if isinstance(units, dict):
        return _fill_with_regions(request, grid, units)
    for panel in announced(grid.panels, "Computing map"):
        labels = None if units is None else units[panel.index]
        panel.content = maps.unit_map(panel.index, settings, labels)
    return Content(grid, maps.add_stability(grid.panels, settings) if units is None else "")


def _fill_with_regions(request: Request, grid: Grid, regions: Regions) -> Content:
    """Draw the user's regions, however small, and note those that a map has no data for."""
    maps, lacking = request.maps, []
    numbers = region_numbers(regions, maps.head.electrodes)
    for panel in announced(grid.panels, "Computing map"):
        present = maps.present(panel.index)
        content = maps.unit_map(panel.index, request.settings, numbers * present)
        content.names = list(regions)
        panel.content, panel.min_size = content, 1
        absent = [name for k, name in enumerate(regions, start=1) if k not in content.labels]
        if absent and present.any():
            lacking.append(listing(absent) + (f" ({panel.name})" if panel.name else ""))
    return Content(grid, f"No data in {listing(lacking, limit=4)}." if lacking else "")


KIND = MapKind("units", "FU map", fill, has_links=True, accepts=("links", "regions", "stability"))
