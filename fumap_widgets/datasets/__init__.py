"""Provide example data: studies for ``coherence`` and ``explore``, and responses for ``TPCMap``."""

from .arithmetic import mental_arithmetic
from .evoked import simulated_median_nerve, simulated_stimulus
from .head_model import simulated_head
from .physionet import eyes_open_closed
from .simulation import simulated_study

__all__ = [
    "eyes_open_closed",
    "mental_arithmetic",
    "simulated_head",
    "simulated_median_nerve",
    "simulated_stimulus",
    "simulated_study",
]
