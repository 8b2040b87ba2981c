"""MCB takes the strongest connected clique, again and again, by exact branch and bound."""

import numpy as np

from ...common.aliases import Floats
from ..graph import BITS, Graph, Step, connected_regions, flood_fill, members

TITLE = "MCB: exact cliques"
SLOW = True

# A branch is cut only if it falls short by more than rounding.
_TOLERANCE = 1e-9


def find_units(graph: Graph) -> list[int]:
    """Return disjoint connected cliques as bit sets, each the strongest that was left."""
    search = _Search(graph)
    units: list[int] = []
    # Separate regions cannot share a unit, so each is solved on its own.
    pending = list(connected_regions(sum(BITS[k] for k in graph.order), search.neighbours))
    while pending:
        region = pending.pop()
        unit = search.strongest(region) if region.bit_count() > 1 else region
        units.append(unit)
        pending.extend(connected_regions(region ^ unit, search.neighbours))
    if graph.trace:
        # A unit is never stronger than the one that left it over. So this is the order in which
        # one search of the whole head would take them.
        ordered = sorted(units, key=search.strength, reverse=True)
        for count, unit in enumerate(ordered, start=1):
            step = Step("take", tuple(members(unit)), tuple(ordered[:count]), search.strength(unit))
            graph.trace(step)
    return units


class _Search:
    def __init__(self, graph: Graph) -> None:
        self.neighbours = graph.layout.neighbour_bits
        self.edges = list(graph.edges)
        # Each electrode has the partners last found to be connected, and the region's other cells.
        self.connected, self.non_edges = [0] * len(self.edges), [0] * len(self.edges)
        self.weights = graph.weights()
        self.checkpoint = graph.checkpoint
        self.best, self.best_strength = 0, -1.0

    def strength(self, clique: int) -> float:
        """Return the summed coherence of the edges in a clique."""
        return float(self._submatrix(list(members(clique))).sum()) / 2

    def _submatrix(self, electrodes: list[int]) -> Floats:
        index = np.array(electrodes)
        return self.weights.take(index, axis=0).take(index, axis=1)

    def strongest(self, region: int) -> int:
        """Return the connected clique of the greatest total strength within ``region``."""
        self._drop_unreachable_edges(region)
        for electrode in members(region):
            self.non_edges[electrode] = region & ~self.edges[electrode] ^ BITS[electrode]
        self.best, self.best_strength = 0, -1.0
        self._update_best(self._greedy_clique(region))
        # A branch is the electrodes that must be in the clique, and all that may be.
        branches = [(0, region)]
        while branches:
            self.checkpoint()
            branches.extend(self._expand(*branches.pop()))
        return self.best

    def _update_best(self, clique: int) -> None:
        strength = self.strength(clique)
        if strength > self.best_strength:
            self.best, self.best_strength = clique, strength

    def _drop_unreachable_edges(self, region: int) -> None:
        """Drop each edge whose ends connect only through cells that lack an edge to one of them."""
        edges, stale = self.edges, region
        while stale:
            electrode = stale.bit_length() - 1
            bit = BITS[electrode]
            stale ^= bit
            partners = edges[electrode] & region
            if partners == self.connected[electrode]:
                edges[electrode] = partners
                continue
            reached = flood_fill(bit, partners, self.neighbours) ^ bit
            edges[electrode] = self.connected[electrode] = reached
            if lost := partners ^ edges[electrode]:
                stale |= lost
                others = list(members(lost))
                for other in others:
                    edges[other] &= ~bit
                self.weights[electrode, others] = self.weights[others, electrode] = 0

    def _greedy_clique(self, region: int) -> int:
        """Return a clique to beat, by always adding the neighbour that keeps most candidates."""
        edges, clique, candidates, border = self.edges, 0, region, region
        while border & candidates:
            options = members(border & candidates)
            chosen = max(options, key=lambda e: (edges[e] & candidates).bit_count())
            border = self.neighbours[chosen] | (border if clique else 0)
            clique |= 1 << chosen
            candidates &= edges[chosen]
        return clique

    def _expand(self, required: int, allowed: int) -> list[tuple[int, int]]:
        if required:
            allowed = flood_fill(required & -required, allowed, self.neighbours)
            if required & ~allowed:
                return []
        elif len(parts := list(connected_regions(allowed, self.neighbours))) > 1:
            return [(0, part) for part in sorted(parts, key=int.bit_count)]

        electrodes, starts = self._colour(allowed)
        if len(starts) == len(electrodes):
            self._update_best(allowed)
            return []
        pruned = self._prunable(allowed, electrodes, starts)
        if pruned & required or pruned == allowed:
            return []
        if pruned:
            return [(required, allowed ^ pruned)]
        edges = self.edges
        pivot = min(electrodes, key=lambda e: (edges[e] & allowed).bit_count())
        bit = 1 << pivot
        return [(required | bit, allowed & edges[pivot] | bit), (required, allowed ^ bit)]

    def _colour(self, allowed: int) -> tuple[list[int], list[int]]:
        """Sort electrodes into classes without inner edges; return them and the class starts."""
        non_edges = self.non_edges
        electrodes: list[int] = []
        starts = []
        while allowed:
            starts.append(len(electrodes))
            free = allowed
            while free:
                top = free.bit_length() - 1
                electrodes.append(top)
                allowed ^= BITS[top]
                free &= non_edges[top]
        return electrodes, starts

    def _prunable(self, allowed: int, electrodes: list[int], starts: list[int]) -> int:
        """Return the electrodes that are in no clique stronger than the best so far.

        A clique takes at most one electrode from a class, and that one brings at most half
        of its heaviest edge into each other class.
        """
        weights, offsets = self._submatrix(electrodes), np.array(starts)
        gain = np.maximum.reduceat(weights, offsets).sum(axis=0) / 2
        if np.maximum.reduceat(gain, offsets).sum() < self.best_strength - _TOLERANCE:
            return allowed
        bound = gain + np.maximum.reduceat((weights > 0) * gain[:, None], offsets).sum(axis=0)
        too_weak = np.flatnonzero(bound < self.best_strength - _TOLERANCE)
        return sum(BITS[electrodes[k]] for k in too_weak.tolist())
