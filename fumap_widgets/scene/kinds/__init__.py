"""The table of the kinds of map. No code outside this folder tests for a kind's name."""

from importlib import import_module
from typing import Literal, get_args

from .base import MapKind

# Each is a module in this folder, with a KIND.
Kind = Literal[
    "units", "group_mean", "size", "methods", "thresholds", "graph", "physics", "power", "matrix"
]

KINDS: dict[str, MapKind] = {
    name: import_module(f".{name}", __package__).KIND for name in get_args(Kind)
}
