"""Maps of each electrode's mean FU size over subjects."""

import math

from ..colours import SIZE
from ..grids import GROUP, arrange
from ..model import CellMap
from .base import CellValues, Content, MapKind, Request


def fill(request: Request) -> Content:
    """Fill a grid with FU size maps, on one grey scale for each band."""
    maps, axes = request.maps, request.maps.group_mean().axes
    grid = arrange(axes, GROUP if maps.members else "block", request.page)
    sizes = maps.mean_sizes(request.settings).transpose(*axes.dims, "electrode")
    by_band = sizes.fillna(0).max([dim for dim in sizes.dims if dim != "band"])
    values, largest = sizes.values, by_band.broadcast_like(sizes).transpose(*sizes.dims).values
    for panel in grid.panels:
        high = max(math.ceil(largest[panel.index][0]), 1)
        panel.content = CellMap(values[panel.index], 0, high)
    return Content(grid)


KIND = MapKind(
    "size",
    "Group FU size map",
    fill,
    scale=SIZE,
    cells=CellValues("mean FU size", "Sizes", "size", caption="mean FU size in electrodes"),
    averages="units",
)
