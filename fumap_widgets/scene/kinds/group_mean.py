"""FU maps of the mean coherence over subjects."""

from ..grids import GROUP
from . import units
from .base import Content, MapKind, Request


def fill(request: Request) -> Content:
    """Fill a grid with the FU maps of the group means."""
    across = GROUP if request.maps.members else "block"
    return units.fill(request._replace(maps=request.maps.group_mean()), across)


KIND = MapKind(
    "group_mean",
    "Group mean coherence map",
    fill,
    has_links=True,
    averages="coherence",
    accepts=("regions",),
)
