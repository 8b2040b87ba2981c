"""Four greys that tell adjacent FUs apart."""

import random
from itertools import permutations

from ..common.aliases import Ints

GREYS = ("#bababa", "#dcdcdc", "#9b9b9b", "#7e7e7e")


def assign_greys(labels: Ints, pairs: Ints) -> list[int]:
    """Give each unit one of four greys, never that of an adjacent unit."""
    adjacent: list[set[int]] = [set() for _ in range(labels.max(initial=0))]
    ends = labels[pairs] - 1
    for a, b in ends[(ends[:, 0] != ends[:, 1]) & (ends >= 0).all(axis=1)].tolist():
        adjacent[a].add(b)
        adjacent[b].add(a)
    # By size first, so that the large units keep their greys from one threshold to the next.
    order = list(range(len(adjacent)))
    for attempt in range(200):
        if (greys := _colour_in_order(order, adjacent)) is not None:
            return greys
        order = _sparsest_last(adjacent, random.Random(attempt))
    raise ValueError("Four greys cannot tell these units apart; each must be one connected patch.")


def _colour_in_order(order: list[int], adjacent: list[set[int]]) -> list[int] | None:
    greys = [-1] * len(adjacent)
    for unit in order:
        taken = {greys[other] for other in adjacent[unit]}
        free = (grey % 4 for grey in range(unit, unit + 4) if grey % 4 not in taken)
        grey = next(free, None)
        if grey is None and (grey := _free_by_swapping(unit, adjacent, greys)) is None:
            return None
        greys[unit] = grey
    return greys


def _free_by_swapping(unit: int, adjacent: list[set[int]], greys: list[int]) -> int | None:
    """Swap two greys along Kempe chains until no neighbour has the first."""
    for wanted, other in permutations(range(4), 2):
        chain = [n for n in adjacent[unit] if greys[n] == wanted]
        for member in chain:
            chain += [n for n in adjacent[member] if greys[n] in (wanted, other) and n not in chain]
        if not any(greys[n] == other for n in adjacent[unit].intersection(chain)):
            for member in chain:
                greys[member] = wanted + other - greys[member]
            return wanted
    return None


def _sparsest_last(adjacent: list[set[int]], rng: random.Random) -> list[int]:
    """In this order, a unit of a plane map meets at most five coloured neighbours."""
    degree = {unit: len(others) + rng.random() for unit, others in enumerate(adjacent)}
    order = []
    while degree:
        unit = min(degree, key=degree.__getitem__)
        del degree[unit]
        order.append(unit)
        for other in adjacent[unit] & degree.keys():
            degree[other] -= 1
    return order[::-1]
