"""The detectors by name, and the numbering of what they find."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..common.aliases import Ints
from ..common.checks import check_choice, is_number
from .detectors.ccb import communities
from .detectors.mcb import strongest_cliques
from .graph import Graph, members
from .watershed import watershed

# A detector returns disjoint connected cliques, each as a bit set.
DETECTORS: dict[str, Callable[[Graph], list[int]]] = {
    "iwb": partial(watershed, merge=True),
    "wb": partial(watershed, merge=False),
    "mcb": strongest_cliques,
    "ccb": communities,
}
DEFAULT_METHOD = "iwb"
DEFAULT_BUDGET = 30.0


def check_method(method: Any) -> str:
    check_choice("method", method, DETECTORS)
    return str(method)


def check_budget(seconds: Any) -> float:
    if seconds is None or seconds == math.inf:
        return math.inf
    if not is_number(seconds) or seconds <= 0:
        raise ValueError(
            f"time_budget={seconds!r} is not valid; pass seconds above 0, or None for no limit."
        )
    return float(seconds)


def label_units(graph: Graph, method: str, time_budget: float, name: Callable[[], str]) -> Ints:
    """Number one map's units from 1 by falling size; ``name`` tells which map it is."""
    deadline, outer = time.perf_counter() + time_budget, graph.checkpoint

    def checkpoint() -> None:
        outer()
        if time.perf_counter() > deadline:
            raise TimeoutError(
                f"{name()}: the exact {method.upper()} search passed its time budget of "
                f'{time_budget:g} s. Use IWB (method="iwb"), a smaller p, or a larger time_budget.'
            )

    graph.checkpoint = checkpoint
    return number_units(graph, DETECTORS[method](graph))


def number_units(graph: Graph, units: list[int]) -> Ints:
    rank = {electrode: place for place, electrode in enumerate(graph.order)}
    groups = [list(members(unit)) for unit in units]
    # Equal sizes follow the local order, which the order of the channels does not change.
    groups.sort(key=lambda group: (-len(group), min(map(rank.__getitem__, group))))
    labels = [0] * len(graph.edges)
    for number, group in enumerate(groups, start=1):
        for electrode in group:
            labels[electrode] = number
    return np.array(labels, dtype=np.int64)
