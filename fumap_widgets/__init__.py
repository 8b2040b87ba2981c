"""Functional unit maps of EEG coherence.

The names in ``__all__`` are the public interface; the modules behind them are not.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any

from . import datasets
from .export import channel_groups, to_networkx
from .group import group_mean, size_map
from .matrices import from_connectivity, from_matrix
from .pipeline import coherence
from .recordings.bids import read_bids
from .schema import neighbours
from .significance import threshold
from .storage import load, save
from .tables import link_table, quality, unit_table
from .units import detect

__version__ = metadata.version("fumap-widgets")
