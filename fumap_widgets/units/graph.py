"""The coherence graph of one map, with sets of electrodes as the bits of integers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..array.layout import MAX_ELECTRODES, Layout
from ..common.aliases import Bools, Floats

# Looking a bit up is faster than making a long integer for it.
BITS = [1 << electrode for electrode in range(MAX_ELECTRODES)]
# Called now and then by slow detectors; it stops them by raising.
Checkpoint = Callable[[], None]


@dataclass(frozen=True)
class Step:
    """One decision of a detector, for those who want to watch it work."""

    action: str
    electrodes: tuple[int, ...]
    units: tuple[int, ...]
    value: float | None = None
    queue: tuple[tuple[int, int], ...] = ()


@dataclass
class Graph:
    """What every detector reads."""

    layout: Layout
    coherence: Floats
    adjacent: Bools
    edges: list[int]
    local: Floats
    order: list[int]
    checkpoint: Checkpoint = lambda: None
    trace: Callable[[Step], None] | None = None

    def weights(self) -> Floats:
        return np.where(self.adjacent, self.coherence, 0.0)


def usable_pairs(matrices: Floats, layout: Layout, bridge_limit: float | Floats) -> Floats:
    """Return a copy of (..., n, n) with NaN on the diagonal and for bridged neighbours."""
    usable = np.array(matrices, dtype=float)
    a, b = layout.pairs.T
    near = usable[..., a, b]
    near[near > np.asarray(bridge_limit)[..., None]] = np.nan
    usable[..., a, b] = usable[..., b, a] = near
    np.einsum("...ii->...i", usable)[...] = np.nan
    return usable


def same_pairs(values: Floats, usable: Floats) -> Floats:
    """Leave out of another measure the pairs that are left out of ``usable``."""
    return np.where(np.isnan(usable), np.nan, values)


def present_electrodes(matrices: Floats) -> Bools:
    """Tell which electrodes have a coherence with any other."""
    known = ~np.isnan(matrices)
    np.einsum("...ii->...i", known)[...] = False
    return np.asarray(known.any(axis=-1))


def coherence_graph(matrix: Floats, layout: Layout, phi: float, bridge_limit: float) -> Graph:
    usable = usable_pairs(matrix, layout, bridge_limit)
    near = usable[layout.pairs[:, 0], layout.pairs[:, 1]]
    known = ~np.isnan(near)
    ends = layout.pairs[known].ravel()
    total = np.bincount(ends, np.repeat(near[known], 2), minlength=len(usable))
    count = np.bincount(ends, minlength=len(usable))
    local = np.where(count > 0, total / np.maximum(count, 1), -np.inf)
    # Rounding keeps equal means tied, whatever the order of their terms.
    order = np.argsort(-local.round(12), kind="stable")
    adjacent = usable >= phi
    return Graph(
        layout=layout,
        coherence=usable,
        adjacent=adjacent,
        edges=bit_rows(adjacent),
        local=local,
        order=order[present_electrodes(matrix)[order]].tolist(),
    )


def bit_rows(matrix: Bools) -> list[int]:
    packed = np.packbits(matrix, axis=1, bitorder="little")
    data, width = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[at : at + width], "little") for at in range(0, len(data), width)]


def members(bits: int) -> Iterator[int]:
    while bits:
        top = bits.bit_length() - 1
        yield top
        bits ^= BITS[top]


def reach(seed: int, within: int, near: list[int]) -> int:
    """Return ``seed`` with all cells of ``within`` that it reaches through neighbours."""
    rest, frontier = within & ~seed, seed
    while frontier and rest:
        top = frontier.bit_length() - 1
        frontier ^= BITS[top]
        if found := near[top] & rest:
            rest ^= found
            frontier |= found
    return (within | seed) ^ rest


def regions(cells: int, near: list[int]) -> Iterator[int]:
    """Split a set of cells into its connected regions."""
    while cells:
        region = reach(cells & -cells, cells, near)
        yield region
        cells ^= region
