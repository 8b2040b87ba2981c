"""MCB: take the strongest connected clique, again and again, by exact branch and bound."""

import numpy as np

from ...common.aliases import Floats
from ..graph import BITS, Graph, Step, members, reach, regions

TITLE = "MCB: exact cliques"
SLOW = True

# A branch is cut only if it falls short by more than rounding.
_SLACK = 1e-9


def find_units(graph: Graph) -> list[int]:
    search = _Search(graph)
    units: list[int] = []
    # Separate regions cannot share a unit, so each is solved on its own.
    pending = list(regions(sum(1 << electrode for electrode in graph.order), search.near))
    while pending:
        region = pending.pop()
        unit = search.strongest(region) if region.bit_count() > 1 else region
        units.append(unit)
        pending.extend(regions(region ^ unit, search.near))
        if graph.trace:
            graph.trace(Step("take", tuple(members(unit)), tuple(units), search.strength(unit)))
    return units


class _Search:
    def __init__(self, graph: Graph) -> None:
        self.near = graph.layout.neighbour_bits
        self.edges = list(graph.edges)
        # Per electrode: the partners last found to be connected, and the region's other cells.
        self.connected, self.strangers = [0] * len(self.edges), [0] * len(self.edges)
        self.weights = graph.weights()
        self.checkpoint = graph.checkpoint
        self.best, self.best_strength = 0, -1.0

    def strength(self, clique: int) -> float:
        return float(self._among(list(members(clique))).sum()) / 2

    def _among(self, electrodes: list[int]) -> Floats:
        index = np.array(electrodes)
        return self.weights.take(index, axis=0).take(index, axis=1)

    def strongest(self, region: int) -> int:
        """Return the connected clique of the greatest total strength within ``region``."""
        self._drop_unreachable_edges(region)
        for electrode in members(region):
            self.strangers[electrode] = region & ~self.edges[electrode] ^ BITS[electrode]
        self.best, self.best_strength = 0, -1.0
        self._offer(self._greedy(region))
        # A branch is the electrodes that must be in the clique, and all that may be.
        branches = [(0, region)]
        while branches:
            self.checkpoint()
            branches.extend(self._expand(*branches.pop()))
        return self.best

    def _offer(self, clique: int) -> None:
        strength = self.strength(clique)
        if strength > self.best_strength:
            self.best, self.best_strength = clique, strength

    def _drop_unreachable_edges(self, region: int) -> None:
        """An edge is of no use if its ends connect only through cells foreign to one of them."""
        edges, stale = self.edges, region
        while stale:
            electrode = stale.bit_length() - 1
            bit = BITS[electrode]
            stale ^= bit
            partners = edges[electrode] & region
            if partners == self.connected[electrode]:
                edges[electrode] = partners
                continue
            edges[electrode] = self.connected[electrode] = reach(bit, partners, self.near) ^ bit
            if lost := partners ^ edges[electrode]:
                stale |= lost
                others = list(members(lost))
                for other in others:
                    edges[other] &= ~bit
                self.weights[electrode, others] = self.weights[others, electrode] = 0

    def _greedy(self, region: int) -> int:
        """A good clique to beat: always add the neighbour that keeps the most candidates."""
        edges, clique, candidates, touching = self.edges, 0, region, region
        while touching & candidates:
            chosen = max(
                members(touching & candidates), key=lambda e: (edges[e] & candidates).bit_count()
            )
            touching = self.near[chosen] | (touching if clique else 0)
            clique |= 1 << chosen
            candidates &= edges[chosen]
        return clique

    def _expand(self, required: int, allowed: int) -> list[tuple[int, int]]:
        if required:
            allowed = reach(required & -required, allowed, self.near)
            if required & ~allowed:
                return []
        elif len(parts := list(regions(allowed, self.near))) > 1:
            return [(0, part) for part in sorted(parts, key=int.bit_count)]

        electrodes, starts = self._colour(allowed)
        if len(starts) == len(electrodes):
            self._offer(allowed)
            return []
        hopeless = self._hopeless(allowed, electrodes, starts)
        if hopeless & required or hopeless == allowed:
            return []
        if hopeless:
            return [(required, allowed ^ hopeless)]
        edges = self.edges
        loner = min(electrodes, key=lambda e: (edges[e] & allowed).bit_count())
        bit = 1 << loner
        return [(required | bit, allowed & edges[loner] | bit), (required, allowed ^ bit)]

    def _colour(self, allowed: int) -> tuple[list[int], list[int]]:
        """Sort electrodes into classes without inner edges; return them and the class starts."""
        strangers = self.strangers
        electrodes: list[int] = []
        starts = []
        while allowed:
            starts.append(len(electrodes))
            free = allowed
            while free:
                top = free.bit_length() - 1
                electrodes.append(top)
                allowed ^= BITS[top]
                free &= strangers[top]
        return electrodes, starts

    def _hopeless(self, allowed: int, electrodes: list[int], starts: list[int]) -> int:
        """Return the electrodes that are in no clique stronger than the best so far.

        A clique takes at most one electrode from a class, and that one brings at most half
        of its heaviest edge into each other class.
        """
        weights, at = self._among(electrodes), np.array(starts)
        worth = np.maximum.reduceat(weights, at).sum(axis=0) / 2
        if np.maximum.reduceat(worth, at).sum() < self.best_strength - _SLACK:
            return allowed
        bound = worth + np.maximum.reduceat((weights > 0) * worth[:, None], at).sum(axis=0)
        short = np.flatnonzero(bound < self.best_strength - _SLACK)
        return sum(BITS[electrodes[k]] for k in short.tolist())
