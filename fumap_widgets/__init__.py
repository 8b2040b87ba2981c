"""Functional unit maps of EEG coherence.

The names in ``__all__`` are the public interface; the modules behind them are not.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING

from . import datasets
from .array.schema import neighbours
from .array.significance import threshold
from .array.storage import load, save
from .common.lazy_arrays import compute
from .recordings.bids import read_bids
from .results import compare, linear_model
from .stats.baseline import volume_conduction
from .stats.lagged_links import lagged_links
from .stats.similarity import similarity
from .stats.stability import stability
from .study.coherence import coherence
from .study.connectivity.measures import add_measure
from .study.imported import from_connectivity, from_matrix
from .summaries.export import channel_groups, to_networkx
from .summaries.group import group_mean, size_map
from .summaries.tables import link_table, quality, unit_table
from .summaries.tracking import track
from .units.detection import detect

__version__ = metadata.version("fumap-widgets")

if TYPE_CHECKING:
    from .figures.maps import plot_maps
    from .pages.web_page import to_html
    from .scene.write_up.methods_text import methods_text
    from .tpc.figure import plot_tpc
    from .tpc.widget import TPCMap
    from .widgets.controls import Controls
    from .widgets.explorer.view import explore
    from .widgets.maps import FUMap, FUSizeMap, GroupMeanMap
    from .widgets.steps import DetectorSteps

# Loaded on first use, so that scripts that only compute import no widget library.
_DRAWING = {
    "Controls": "widgets.controls",
    "DetectorSteps": "widgets.steps",
    "FUMap": "widgets.maps",
    "FUSizeMap": "widgets.maps",
    "GroupMeanMap": "widgets.maps",
    "TPCMap": "tpc.widget",
    "explore": "widgets.explorer.view",
    "methods_text": "scene.write_up.methods_text",
    "plot_tpc": "tpc.figure",
    "plot_maps": "figures.maps",
    "to_html": "pages.web_page",
}

__all__ = [
    "Controls",
    "DetectorSteps",
    "FUMap",
    "FUSizeMap",
    "GroupMeanMap",
    "TPCMap",
    "add_measure",
    "channel_groups",
    "coherence",
    "compare",
    "compute",
    "datasets",
    "detect",
    "explore",
    "from_connectivity",
    "from_matrix",
    "group_mean",
    "lagged_links",
    "linear_model",
    "link_table",
    "load",
    "methods_text",
    "neighbours",
    "plot_maps",
    "plot_tpc",
    "quality",
    "read_bids",
    "save",
    "similarity",
    "size_map",
    "stability",
    "threshold",
    "to_html",
    "to_networkx",
    "track",
    "unit_table",
    "volume_conduction",
]


def __getattr__(name: str) -> object:
    if name not in _DRAWING:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_DRAWING[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
