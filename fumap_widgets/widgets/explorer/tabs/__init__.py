"""The table of the explorer's tabs. No code outside this folder tests for a tab's name."""

from . import difference, maps, quality
from .base import Tab

# In the order of their buttons, section by section. The explorer opens with the first.
TABS: list[type[Tab]] = [
    maps.UnitsTab,
    maps.GroupTab,
    difference.DifferenceTab,
    quality.QualityTab,
    maps.PhysicsTab,
    maps.PowerTab,
    maps.DetectorsTab,
    maps.ThresholdsTab,
    maps.GraphTab,
]
