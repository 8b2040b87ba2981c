"""Example studies, each as the mapping that ``coherence`` and ``explore`` take."""

from .physionet import eyes_open_closed
from .simulation import simulated_study

__all__ = ["eyes_open_closed", "simulated_study"]
