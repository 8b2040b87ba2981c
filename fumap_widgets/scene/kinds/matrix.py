"""The coherence matrix of each map, with its electrodes ordered by FU. Only a figure draws it."""

from . import units
from .base import Content, MapKind, Request


def fill(request: Request) -> Content:
    """Fill a grid with FU maps, each with its matrix."""
    content = units.fill(request)
    for panel in content.grid.panels:
        panel.matrix = request.maps.usable(panel.index)
    return content


KIND = MapKind(
    "matrix",
    "Coherence matrix",
    fill,
    is_matrix=True,
    plural="Coherence matrices",
    accepts=("regions",),
)
