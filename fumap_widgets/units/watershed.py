"""WB and IWB: basins grow from markers along the strongest edges (thesis, Algorithm 1)."""

from heapq import heappop, heappush
from itertools import count

from .graph import Graph, Step, members

_NONE = -1


def markers(graph: Graph) -> list[int]:
    """The electrodes that come before all their neighbours in the local order."""
    near, earlier, found = graph.layout.neighbour_bits, 0, []
    for electrode in graph.order:
        if not near[electrode] & earlier:
            found.append(electrode)
        earlier |= 1 << electrode
    return found


def watershed(graph: Graph, *, merge: bool) -> list[int]:
    edges, fans, trace = graph.edges, graph.layout.fans, graph.trace
    strength = graph.coherence[tuple(graph.layout.pairs.T)].tolist()
    basin_of = [_NONE] * len(edges)
    basins: dict[int, int] = {}
    # Per basin, the electrodes that have an edge to all of it.
    welcome: dict[int, int] = {}
    queue: list[tuple[float, int, int, int]] = []
    arrival = count()

    def label(electrode: int, basin: int) -> None:
        basin_of[electrode] = basin
        for other, pair in fans[electrode]:
            if basin_of[other] == _NONE and edges[electrode] >> other & 1:
                heappush(queue, (-strength[pair], next(arrival), electrode, other))

    def report(action: str, electrodes: tuple[int, ...], value: float | None = None) -> None:
        if trace:
            waiting = tuple(entry[2:] for entry in sorted(queue))
            trace(Step(action, electrodes, tuple(basins.values()), value, waiting))

    for marker in markers(graph):
        basins[marker], welcome[marker] = 1 << marker, edges[marker]
        label(marker, marker)
    report("markers", tuple(basins))

    while queue:
        priority, _, inside, outside = heappop(queue)
        basin, other = basin_of[inside], basin_of[outside]
        if other == _NONE:
            action = "join" if welcome[basin] >> outside & 1 else "refuse"
            if action == "join":
                basins[basin] |= 1 << outside
                welcome[basin] &= edges[outside]
                label(outside, basin)
        elif other == basin or not merge:
            action = "skip"
        elif basins[other] & ~welcome[basin]:
            action = "keep apart"
        else:
            action = "merge"
            for electrode in members(basins[other]):
                basin_of[electrode] = basin
            basins[basin] |= basins.pop(other)
            welcome[basin] &= welcome.pop(other)
        if trace:
            report(action, (inside, outside), -priority)
    return list(basins.values())
