"""One map, as each of the four published detectors finds it."""

from ...common.progress import announced
from ...units.methods import Method
from .base import Content, MapKind, Request, VariantGrid

# The detectors of the papers, in their order. A new detector leaves this figure as it is.
_METHODS: tuple[Method, ...] = ("mcb", "wb", "iwb", "ccb")


def fill(request: Request) -> Content:
    """Fill a row with the same map under each detector."""
    variants = VariantGrid(KIND.name, request)
    for column, method in enumerate(announced(_METHODS, "Computing map")):
        panel = variants.add(0, column, method.upper(), method=method)
        panel.content = request.maps.unit_map(panel.index, request.settings | {"method": method})
    return Content(variants.grid)


KIND: MapKind = MapKind(
    "methods",
    "The four methods",
    fill,
    has_links=True,
    follows=("level", "min_size"),
    variants=("method",),
)
