"""WB takes the basins of the watershed as units (ten Caat et al. 2007)."""

from ..graph import Graph
from ..watershed import watershed

TITLE = "WB: watershed"


def find_units(graph: Graph) -> list[int]:
    """Return the basins of the watershed, as bit sets."""
    return watershed(graph, merge=False)
