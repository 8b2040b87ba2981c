"""The matrices of a page, each stored once. js/src/page/matrices.ts reads them."""

import numpy as np

from ...state.matrices import Index
from ...state.source import MapSource

# Pairs of electrodes, over all maps. Each takes about 1.6 bytes of the page.
MOST_PAIRS = 1_000_000
# A tooltip shows three decimals, so thousandths lose nothing that it shows.
_STEPS, _LEFT_OUT = 1000, 1023


def slot_of(source: MapSource, index: Index) -> int:
    """A map's place among the matrices of its view."""
    return int(np.ravel_multi_index(index, source.counts.shape)) if index else 0


def pairs_in(source: MapSource) -> int:
    count = len(source.head.electrodes)
    return source.counts.size * count * (count - 1) // 2


def pack_matrices(source: MapSource) -> bytes:
    """The lower triangles: all high bytes and then all low ones, which gzip packs better."""
    lower = np.tri(len(source.head.electrodes), k=-1, dtype=bool)
    values = np.concatenate([source.usable(at)[lower] for at in np.ndindex(source.counts.shape)])
    codes = np.where(np.isnan(values), _LEFT_OUT, np.rint(_STEPS * values.clip(0, 1))).astype(int)
    return np.concatenate([codes >> 8, codes & 255]).astype(np.uint8).tobytes()
