# The public names. lazy_loader reads this file, and so do editors and type checkers.
from . import datasets
from .array.neighbours import neighbours
from .array.significance import threshold
from .common.lazy_arrays import compute
from .figures.maps import plot_maps
from .figures.spectrum import plot_spectrum
from .recordings.bids import read_bids
from .report.methods.methods_text import methods_text
from .report.page.supplement import to_html
from .results import Comparison, LinearModel, compare, compare_segments, linear_model
from .stats.links.lagged_links import lagged_links
from .stats.reliability.similarity import similarity
from .stats.reliability.stability import stability
from .stats.volume_conduction import volume_conduction
from .storage import load, save
from .study.coherence import coherence
from .study.connectivity.measures import add_measure
from .study.imported import from_connectivity, from_matrix
from .study.individual_bands import individual_bands
from .study.segments import segments
from .study.spectrum import spectrum
from .summaries.export import channel_groups, to_networkx
from .summaries.group import group_mean, size_map
from .summaries.tables import link_table, quality, unit_table
from .summaries.tracking import track
from .tpc.figure import plot_tpc
from .tpc.widget import TPCMap
from .units.detection import detect
from .widgets.controls import Controls
from .widgets.explorer.view import Explorer, explore
from .widgets.maps import FUMap, FUSizeMap, GroupMeanMap
from .widgets.steps import DetectorSteps

__version__: str

__all__ = [
    "Comparison",
    "Controls",
    "DetectorSteps",
    "Explorer",
    "FUMap",
    "FUSizeMap",
    "GroupMeanMap",
    "LinearModel",
    "TPCMap",
    "add_measure",
    "channel_groups",
    "coherence",
    "compare",
    "compare_segments",
    "compute",
    "datasets",
    "detect",
    "explore",
    "from_connectivity",
    "from_matrix",
    "group_mean",
    "individual_bands",
    "lagged_links",
    "linear_model",
    "link_table",
    "load",
    "methods_text",
    "neighbours",
    "plot_maps",
    "plot_spectrum",
    "plot_tpc",
    "quality",
    "read_bids",
    "save",
    "segments",
    "similarity",
    "size_map",
    "spectrum",
    "stability",
    "threshold",
    "to_html",
    "to_networkx",
    "track",
    "unit_table",
    "volume_conduction",
]
