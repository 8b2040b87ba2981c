"""Grow the basins of WB and IWB from markers along the strongest edges (thesis, Algorithm 1)."""

from heapq import heappop, heappush
from itertools import count

from .graph import Graph, Step, members

_UNLABELLED = -1


def find_markers(graph: Graph) -> list[int]:
    """Return the electrodes that come before all their neighbours in the local order."""
    neighbours, earlier, maxima = graph.layout.neighbour_bits, 0, []
    for electrode in graph.order:
        if not neighbours[electrode] & earlier:
            maxima.append(electrode)
        earlier |= 1 << electrode
    return maxima


def watershed(graph: Graph, *, merge: bool) -> list[int]:
    """Return the basins as bit sets; ``merge`` joins those that together are a clique."""
    edges, neighbour_lists, trace = graph.edges, graph.layout.neighbour_lists, graph.trace
    strength = graph.coherence[tuple(graph.layout.pairs.T)].tolist()
    labels = [_UNLABELLED] * len(edges)
    basins: dict[int, int] = {}
    # The candidates of a basin are the electrodes that have an edge to all of its members.
    candidates: dict[int, int] = {}
    queue: list[tuple[float, int, int, int]] = []
    tie_breaker = count()

    def assign(electrode: int, basin: int) -> None:
        labels[electrode] = basin
        for other, pair in neighbour_lists[electrode]:
            if labels[other] == _UNLABELLED and edges[electrode] >> other & 1:
                heappush(queue, (-strength[pair], next(tie_breaker), electrode, other))

    def record_step(action: str, electrodes: tuple[int, ...], value: float | None = None) -> None:
        if trace:
            queued = tuple(entry[2:] for entry in sorted(queue))
            trace(Step(action, electrodes, tuple(basins.values()), value, queued))

    for marker in find_markers(graph):
        basins[marker], candidates[marker] = 1 << marker, edges[marker]
        assign(marker, marker)
    record_step("markers", tuple(basins))

    while queue:
        priority, _, inside, outside = heappop(queue)
        basin, other = labels[inside], labels[outside]
        if other == _UNLABELLED:
            action = "join" if candidates[basin] >> outside & 1 else "refuse"
            if action == "join":
                basins[basin] |= 1 << outside
                candidates[basin] &= edges[outside]
                assign(outside, basin)
        elif other == basin or not merge:
            action = "skip"
        elif basins[other] & ~candidates[basin]:
            action = "keep apart"
        else:
            action = "merge"
            for electrode in members(basins[other]):
                labels[electrode] = basin
            basins[basin] |= basins.pop(other)
            candidates[basin] &= candidates.pop(other)
        if trace:
            record_step(action, (inside, outside), -priority)
    return list(basins.values())
