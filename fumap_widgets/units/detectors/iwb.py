"""IWB merges the basins that together are a clique (thesis, Algorithm 1)."""

from ..graph import Graph
from ..watershed import watershed

TITLE = "IWB: watershed, merged"


def find_units(graph: Graph) -> list[int]:
    """Return the merged basins of the watershed, as bit sets."""
    return watershed(graph, merge=True)
