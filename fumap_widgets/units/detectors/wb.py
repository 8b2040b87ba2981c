"""WB: the basins of the watershed (ten Caat et al. 2007)."""

from ..graph import Graph
from ..watershed import watershed

TITLE = "WB: watershed"


def find_units(graph: Graph) -> list[int]:
    return watershed(graph, merge=False)
