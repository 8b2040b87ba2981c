"""IWB: basins merge where together they are a clique (thesis, Algorithm 1)."""

from ..graph import Graph
from ..watershed import watershed

TITLE = "IWB: watershed, merged"


def find_units(graph: Graph) -> list[int]:
    return watershed(graph, merge=True)
