"""One map as the conventional graph, with a line for each coherent pair."""

import numpy as np

from ..model import EdgeMap
from .base import Content, MapKind, Request, VariantGrid

# The largest share of all pairs that each panel draws.
_SHARES = {"all significant": None, "top 10%": 0.1, "top 1%": 0.01}


def fill(request: Request) -> Content:
    """Fill a row with the significant edges, and with only the strongest of them."""
    maps, variants = request.maps, VariantGrid(KIND.name, request)
    usable, phi = maps.usable(variants.index), maps.phi(variants.index, request.settings)
    pairs = np.argwhere(np.triu(usable >= phi))
    values = usable[pairs[:, 0], pairs[:, 1]]
    for column, (title, share) in enumerate(_SHARES.items()):
        count = len(pairs) if share is None else round(share * np.isfinite(usable).sum() / 2)
        order = np.argsort(values, kind="stable")[max(len(pairs) - count, 0) :]
        panel = variants.add(0, column, title, edges=title)
        panel.content = EdgeMap(pairs[order], values[order], maps.present(panel.index), phi)
    return Content(variants.grid)


KIND: MapKind = MapKind("graph", "Coherence graph", fill, follows=("level",), variants=("edges",))
