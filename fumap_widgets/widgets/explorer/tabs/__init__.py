"""The table of the explorer's tabs. No code outside this folder tests for a tab's name."""

from . import difference, maps, quality
from .base import Tab

# In the order of their buttons. The explorer opens with the first.
TABS: list[type[Tab]] = [
    maps.UnitsTab,
    maps.GroupTab,
    difference.DifferenceTab,
    maps.PhysicsTab,
    maps.PowerTab,
    maps.MethodsTab,
    maps.ThresholdsTab,
    maps.GraphTab,
    quality.QualityTab,
]
