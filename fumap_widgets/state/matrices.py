"""The matrices behind maps. Those of a lazy array are computed when they come on view."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np
import xarray as xr

from ..array import schema
from ..array.reports import estimate_counts, outside_passband, taper_counts
from ..common.aliases import Floats
from ..common.lazy_arrays import compute_with_callback
from ..common.progress import OverBudgetError, announce, is_precomputing
from ..scene.model import Index
from ..summaries.group import group_mean
from .groups import Members, by_group

MAX_CACHED_BYTES = 250e6


class Matrices:
    """The matrices of an array in memory, with each map's L, N and K."""

    def __init__(self, coh: xr.DataArray) -> None:
        self._coh = coh
        self.counts = schema.segment_counts(coh).values.astype(int)
        self.estimates = estimate_counts(coh).values.astype(int)
        self.tapers = taper_counts(coh)
        self._outside = outside_passband(coh)

    def load(self, indices: Iterable[Index]) -> None:
        """Compute these maps in one pass, if the array is lazy."""

    def batches(self) -> Iterator[list[Index]]:
        """Yield all maps, in groups that fit in memory."""
        yield list(np.ndindex(self.counts.shape))

    def group_mean(self, members: Members | None) -> xr.DataArray:
        """Return the mean coherence of each group, or of all subjects."""
        return by_group(group_mean, self._coh, members)

    def coherence(self, index: Index) -> Floats:
        """Return one map's coherence matrix."""
        piece, offset = self._locate(index)
        return np.asarray(piece.data[offset])

    def measure(self, name: str, index: Index) -> Floats:
        """Return one map's matrix of lagged coherence or of an added measure."""
        piece, offset = self._locate(index)
        return np.asarray(schema.get_measure(piece, name).data[offset])

    def power(self, index: Index) -> Floats:
        """Return one map's power per electrode."""
        piece, offset = self._locate(index)
        return np.asarray(schema.get_power(piece).data[offset])

    def select(self, index: Index) -> xr.DataArray:
        """Return one map as an array with its coordinates."""
        piece, offset = self._locate(index)
        return piece[offset]

    def is_outside_passband(self, index: Index) -> bool:
        return bool(self._outside[index])

    def _locate(self, index: Index) -> tuple[xr.DataArray, Index]:
        return self._coh, index


class LazyMatrices(Matrices):
    """The matrices of a lazy array, with a cache of chunks. L is 0 until a map is loaded."""

    def __init__(self, coh: xr.DataArray) -> None:
        self._coh, self._dims = coh, schema.map_dims(coh)
        self.counts = np.zeros(schema.segment_counts(coh).shape, dtype=int)
        self.estimates, self.tapers = self.counts.copy(), np.ones_like(self.counts)
        self._outside = np.zeros(self.counts.shape, dtype=bool)
        chunks = coh.variable.chunksizes
        self._edges = [np.cumsum([0, *chunks[dim]]) for dim in self._dims]
        self._grid = tuple(len(edges) - 1 for edges in self._edges)
        size = coh.nbytes * (1 + len(schema.pair_coords(coh))) / np.prod(self._grid)
        self._capacity = max(int(MAX_CACHED_BYTES / size), 1)
        self._cache: OrderedDict[Index, xr.DataArray] = OrderedDict()
        # A redraw in a thread and a chart may ask at the same time.
        self._lock = threading.RLock()

    def load(self, indices: Iterable[Index]) -> None:
        """Compute the chunks that hold these maps, in one pass."""
        self._load(list(dict.fromkeys(map(self._chunk_index, indices))))

    def batches(self) -> Iterator[list[Index]]:
        """Yield all maps, in groups of chunks that fit in the cache."""
        chunks = list(np.ndindex(self._grid))
        for first in range(0, len(chunks), self._capacity):
            batch = chunks[first : first + self._capacity]
            yield [index for chunk in batch for index in self._maps_in(chunk)]

    def group_mean(self, members: Members | None) -> xr.DataArray:
        """Compute the mean coherence of each group, or of all subjects."""
        # The size map comes next and needs everyone, so keep the chunks of this pass if they fit.
        chunks = list(np.ndindex(self._grid))
        fits = len(chunks) <= self._capacity
        mean = super().group_mean(members)
        return self._load(chunks if fits else [], mean)[0]

    def _locate(self, index: Index) -> tuple[xr.DataArray, Index]:
        chunk = self._chunk_index(index)
        with self._lock:
            if chunk not in self._cache:
                self._load([chunk])
            starts = (part.start for part in self._slices(chunk).values())
            return self._cache[chunk], tuple(k - at for k, at in zip(index, starts, strict=True))

    def _load(self, chunks: Sequence[Index], *others: xr.DataArray) -> tuple[xr.DataArray, ...]:
        """Keep these chunks, and return ``others`` as computed in the same pass."""
        with self._lock:
            missing = [chunk for chunk in chunks if chunk not in self._cache]
            arrays = [*(self._coh.isel(self._slices(chunk)) for chunk in missing), *others]
            results = _read(arrays) if arrays else ()
            for chunk, piece in zip(missing, results, strict=False):
                self._cache[chunk] = piece
                place = tuple(self._slices(chunk).values())
                self.counts[place] = schema.segment_counts(piece).values
                self.estimates[place] = estimate_counts(piece).values
                self.tapers[place] = taper_counts(piece)
                self._outside[place] = outside_passband(piece)
            for chunk in chunks:
                self._cache.move_to_end(chunk)
            while len(self._cache) > max(self._capacity, len(chunks)):
                self._cache.popitem(last=False)
        return results[len(missing) :]

    def _chunk_index(self, index: Index) -> Index:
        pairs = zip(self._edges, index, strict=True)
        return tuple(int(np.searchsorted(edges, k, "right")) - 1 for edges, k in pairs)

    def _slices(self, chunk: Index) -> dict[str, slice]:
        axes = zip(self._dims, self._edges, chunk, strict=True)
        return {str(dim): slice(int(edges[k]), int(edges[k + 1])) for dim, edges, k in axes}

    def _maps_in(self, chunk: Index) -> Iterator[Index]:
        return product(*(range(part.start, part.stop) for part in self._slices(chunk).values()))


def _read(arrays: list[xr.DataArray]) -> tuple[xr.DataArray, ...]:
    """Compute lazy arrays. Recordings are read only for maps that the user has asked for."""
    if is_precomputing():
        raise OverBudgetError
    announce("Reading recordings: 0%")
    return compute_with_callback(arrays, lambda share: announce(f"Reading recordings: {share:.0%}"))
