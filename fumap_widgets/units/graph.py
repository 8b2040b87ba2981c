"""Build the coherence graph of one map, with sets of electrodes as the bits of integers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..array.layout import MAX_ELECTRODES, Layout
from ..common.aliases import Bools, Floats

# Looking a bit up is faster than making a long integer for it.
BITS = [1 << electrode for electrode in range(MAX_ELECTRODES)]
# Slow detectors call this now and then, and it stops them by raising.
Checkpoint = Callable[[], None]


@dataclass(frozen=True)
class Step:
    """A step records one decision of a detector, so that it can be shown."""

    action: str
    electrodes: tuple[int, ...]
    units: tuple[int, ...]
    value: float | None = None
    queue: tuple[tuple[int, int], ...] = ()


@dataclass
class Graph:
    """A graph holds the significant pairs of one map, and is the input of every detector.

    ``edges[k]`` is row ``k`` of ``adjacent`` as bits. ``order`` lists the electrodes that have
    data, by falling mean coherence with their neighbours.
    """

    layout: Layout
    coherence: Floats
    adjacent: Bools
    edges: list[int]
    local_coherence: Floats
    order: list[int]
    checkpoint: Checkpoint = lambda: None
    trace: Callable[[Step], None] | None = None

    def weights(self) -> Floats:
        """Return the coherence of each significant pair, and 0 for the others."""
        return np.where(self.adjacent, self.coherence, 0.0)


def usable_pairs(matrices: Floats, layout: Layout, bridge_limit: float | Floats) -> Floats:
    """Return a copy of (..., n, n) with NaN on the diagonal and for bridged neighbours."""
    usable = np.array(matrices, dtype=float)
    a, b = layout.pairs.T
    neighbours = usable[..., a, b]
    neighbours[neighbours > np.asarray(bridge_limit)[..., None]] = np.nan
    usable[..., a, b] = usable[..., b, a] = neighbours
    np.einsum("...ii->...i", usable)[...] = np.nan
    return usable


def mask_unusable(values: Floats, usable: Floats) -> Floats:
    """Return another measure with NaN for the pairs that are left out of ``usable``."""
    return np.where(np.isnan(usable), np.nan, values)


def present_electrodes(matrices: Floats) -> Bools:
    """Tell which electrodes have a coherence with any other."""
    valid = ~np.isnan(matrices)
    np.einsum("...ii->...i", valid)[...] = False
    return np.asarray(valid.any(axis=-1))


def coherence_graph(matrix: Floats, layout: Layout, phi: float, bridge_limit: float) -> Graph:
    """Return the graph whose edges are the usable pairs with a coherence of ``phi`` or more."""
    usable = usable_pairs(matrix, layout, bridge_limit)
    neighbours = usable[layout.pairs[:, 0], layout.pairs[:, 1]]
    valid = ~np.isnan(neighbours)
    ends = layout.pairs[valid].ravel()
    total = np.bincount(ends, np.repeat(neighbours[valid], 2), minlength=len(usable))
    count = np.bincount(ends, minlength=len(usable))
    local = np.where(count > 0, total / np.maximum(count, 1), -np.inf)
    # Rounding keeps equal means tied, whatever the order of their terms.
    order = np.argsort(-local.round(12), kind="stable")
    adjacent = usable >= phi
    return Graph(
        layout=layout,
        coherence=usable,
        adjacent=adjacent,
        edges=rows_to_bits(adjacent),
        local_coherence=local,
        order=order[present_electrodes(matrix)[order]].tolist(),
    )


def rows_to_bits(matrix: Bools) -> list[int]:
    """Return each row of a boolean matrix as the bits of an integer."""
    packed = np.packbits(matrix, axis=1, bitorder="little")
    data, width = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[k : k + width], "little") for k in range(0, len(data), width)]


def members(bits: int) -> Iterator[int]:
    """Yield the electrodes in a bit set, from the highest index down."""
    while bits:
        top = bits.bit_length() - 1
        yield top
        bits ^= BITS[top]


def flood_fill(start: int, within: int, neighbours: list[int]) -> int:
    """Return ``start`` with all cells of ``within`` that it reaches through neighbours."""
    rest, frontier = within & ~start, start
    while frontier and rest:
        top = frontier.bit_length() - 1
        frontier ^= BITS[top]
        if reached := neighbours[top] & rest:
            rest ^= reached
            frontier |= reached
    return (within | start) ^ rest


def connected_regions(cells: int, neighbours: list[int]) -> Iterator[int]:
    """Split a set of cells into its connected regions."""
    while cells:
        region = flood_fill(cells & -cells, cells, neighbours)
        yield region
        cells ^= region
