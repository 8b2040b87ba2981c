"""The detectors by name, and the numbering of what they find."""

import math
import time
from collections.abc import Callable
from importlib import import_module
from typing import Literal, get_args

import numpy as np

from ..common.aliases import Ints
from ..common.checks import check_choice, is_number
from ..common.progress import checkpoint
from .graph import Graph, members

# Each is a module in detectors/, with a TITLE and a find_units that returns disjoint connected
# cliques as bit sets. One that heeds the time budget sets SLOW.
Method = Literal["iwb", "wb", "mcb", "ccb"]

_MODULES = {name: import_module(f".detectors.{name}", __package__) for name in get_args(Method)}
DETECTORS: dict[Method, Callable[[Graph], list[int]]] = {
    name: module.find_units for name, module in _MODULES.items()
}
METHOD_TITLES: dict[Method, str] = {name: module.TITLE for name, module in _MODULES.items()}
SLOW_METHODS = {name for name, module in _MODULES.items() if getattr(module, "SLOW", False)}
DEFAULT_METHOD: Method = "iwb"
DEFAULT_BUDGET = 30.0


def check_method(method: object) -> Method:
    """Return the name of a detector, or raise an error that lists the detectors."""
    return check_choice("method", method, DETECTORS)


def check_budget(seconds: object) -> float:
    """Return a time budget in seconds, which is infinite for ``None``."""
    if seconds is None or seconds == math.inf:
        return math.inf
    if not is_number(seconds) or seconds <= 0:
        raise ValueError(
            f"time_budget={seconds!r} is not valid; pass seconds above 0, or None for no limit."
        )
    return float(seconds)


def label_units(graph: Graph, method: Method, time_budget: float, name: Callable[[], str]) -> Ints:
    """Detect one map's FUs, numbered from 1 by falling size; ``name`` names it in an error."""
    deadline = time.perf_counter() + time_budget

    def check_time() -> None:
        checkpoint()
        if time.perf_counter() > deadline:
            raise TimeoutError(
                f"{name()}: the exact {method.upper()} search exceeded its time budget of "
                f'{time_budget:g} s. Use IWB (method="iwb"), a smaller p, or a larger time_budget.'
            )

    graph.checkpoint = check_time
    return number_units(graph, DETECTORS[method](graph))


def number_units(graph: Graph, units: list[int]) -> Ints:
    """Return each electrode's FU number, given the FUs as bit sets."""
    rank = {electrode: place for place, electrode in enumerate(graph.order)}
    groups = [list(members(unit)) for unit in units]
    # Equal sizes follow the local order, which the order of the channels does not change.
    groups.sort(key=lambda group: (-len(group), min(map(rank.__getitem__, group))))
    labels = [0] * len(graph.edges)
    for number, group in enumerate(groups, start=1):
        for electrode in group:
            labels[electrode] = number
    return np.array(labels, dtype=np.int64)
