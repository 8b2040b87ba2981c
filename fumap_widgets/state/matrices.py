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
from ..common.lazy_arrays import Watcher, watched
from ..summaries.group import group_mean
from .groups import Members, by_group

Index = tuple[int, ...]
MOST_KEPT_BYTES = 250e6


class Matrices:
    """An array in memory. ``counts``, ``estimates`` and ``tapers`` hold each map's L, N and K."""

    def __init__(self, coh: xr.DataArray) -> None:
        self._coh = coh
        self.counts = schema.segment_counts(coh).values.astype(int)
        self.estimates = estimate_counts(coh).values.astype(int)
        self.tapers = taper_counts(coh)
        self._outside = outside_passband(coh)

    def load(self, indices: Iterable[Index], watcher: Watcher) -> None:
        pass

    def batches(self) -> Iterator[list[Index]]:
        """Yield all maps, in groups that fit in memory."""
        yield list(np.ndindex(self.counts.shape))

    def group_mean(self, watcher: Watcher, members: Members | None) -> xr.DataArray:
        return by_group(group_mean, self._coh, members)

    def coherence(self, index: Index) -> Floats:
        piece, at = self._locate(index)
        return np.asarray(piece.data[at])

    def measure(self, name: str, index: Index) -> Floats:
        piece, at = self._locate(index)
        return np.asarray(schema.measure_of(piece, name).data[at])

    def power(self, index: Index) -> Floats:
        piece, at = self._locate(index)
        return np.asarray(schema.power_of(piece).data[at])

    def one(self, index: Index) -> xr.DataArray:
        piece, at = self._locate(index)
        return piece[at]

    def is_outside_passband(self, index: Index) -> bool:
        return bool(self._outside[index])

    def _locate(self, index: Index) -> tuple[xr.DataArray, Index]:
        return self._coh, index


class LazyMatrices(Matrices):
    """Keeps the chunks that were used last. ``counts`` is 0 until a map has been loaded."""

    def __init__(self, coh: xr.DataArray) -> None:
        self._coh, self._dims = coh, schema.map_dims(coh)
        self.counts = np.zeros(schema.segment_counts(coh).shape, dtype=int)
        self.estimates, self.tapers = self.counts.copy(), np.ones_like(self.counts)
        self._outside = np.zeros(self.counts.shape, dtype=bool)
        chunks = coh.variable.chunksizes
        self._edges = [np.cumsum([0, *chunks[dim]]) for dim in self._dims]
        self._grid = tuple(len(edges) - 1 for edges in self._edges)
        size = coh.nbytes * (1 + len(schema.pair_coords(coh))) / np.prod(self._grid)
        self._room = max(int(MOST_KEPT_BYTES / size), 1)
        self._kept: OrderedDict[Index, xr.DataArray] = OrderedDict()
        # A redraw in a thread and a chart may ask at the same time.
        self._lock = threading.RLock()

    def load(self, indices: Iterable[Index], watcher: Watcher) -> None:
        self._load(list(dict.fromkeys(map(self._chunk_of, indices))), watcher)

    def batches(self) -> Iterator[list[Index]]:
        chunks = list(np.ndindex(self._grid))
        for first in range(0, len(chunks), self._room):
            yield [index for c in chunks[first : first + self._room] for index in self._maps_in(c)]

    def group_mean(self, watcher: Watcher, members: Members | None) -> xr.DataArray:
        # The size map comes next and needs everyone, so keep them from this pass if they fit.
        chunks = list(np.ndindex(self._grid))
        fits = len(chunks) <= self._room
        mean = super().group_mean(watcher, members)
        return self._load(chunks if fits else [], watcher, mean)[0]

    def _locate(self, index: Index) -> tuple[xr.DataArray, Index]:
        chunk = self._chunk_of(index)
        with self._lock:
            if chunk not in self._kept:
                self._load([chunk], lambda _share: None)
            starts = (span.start for span in self._spans(chunk).values())
            return self._kept[chunk], tuple(k - at for k, at in zip(index, starts, strict=True))

    def _load(
        self, chunks: Sequence[Index], watcher: Watcher, *others: xr.DataArray
    ) -> tuple[xr.DataArray, ...]:
        """Keep these chunks, and return ``others`` as computed in the same pass."""
        with self._lock:
            missing = [chunk for chunk in chunks if chunk not in self._kept]
            wanted = [*(self._coh.isel(self._spans(chunk)) for chunk in missing), *others]
            if wanted:
                # The watcher may refuse before anything is read.
                watcher(0)
            results = watched(wanted, watcher) if wanted else ()
            for chunk, piece in zip(missing, results, strict=False):
                self._kept[chunk] = piece
                place = tuple(self._spans(chunk).values())
                self.counts[place] = schema.segment_counts(piece).values
                self.estimates[place] = estimate_counts(piece).values
                self.tapers[place] = taper_counts(piece)
                self._outside[place] = outside_passband(piece)
            for chunk in chunks:
                self._kept.move_to_end(chunk)
            while len(self._kept) > max(self._room, len(chunks)):
                self._kept.popitem(last=False)
        return results[len(missing) :]

    def _chunk_of(self, index: Index) -> Index:
        pairs = zip(self._edges, index, strict=True)
        return tuple(int(np.searchsorted(edges, k, "right")) - 1 for edges, k in pairs)

    def _spans(self, chunk: Index) -> dict[str, slice]:
        axes = zip(self._dims, self._edges, chunk, strict=True)
        return {str(dim): slice(int(edges[k]), int(edges[k + 1])) for dim, edges, k in axes}

    def _maps_in(self, chunk: Index) -> Iterator[Index]:
        return product(*(range(span.start, span.stop) for span in self._spans(chunk).values()))
