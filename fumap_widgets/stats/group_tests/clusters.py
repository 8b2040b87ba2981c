"""Clusters: patches of neighbours, within one band, whose statistic is high with one sign."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.aliases import Floats, Ints

# Sums of multiples of this are exact in any order, so relabellings that tie stay tied.
_GRAIN = 2.0**-30


@dataclass(frozen=True)
class Cluster:
    band: int
    electrodes: Ints
    total: float


@dataclass(frozen=True)
class Clustering:
    """``pairs`` are the neighbours. Statistics come as (relabelling, band × electrode)."""

    pairs: Ints
    n_electrodes: int
    threshold: float

    def clusters(self, statistics: Floats) -> list[Cluster]:
        """Those of one relabelling: by band, and there the largest first."""
        cells, numbers, totals = self._labelled(statistics)
        found = []
        for number, total in enumerate(totals.tolist()):
            bands, electrodes = np.divmod(cells[numbers == number], self.n_electrodes)
            found.append(Cluster(int(bands[0]), electrodes, total))
        return sorted(found, key=lambda one: (one.band, -abs(one.total), -one.total))

    def largest(self, statistics: Floats) -> Floats:
        """Per relabelling, the largest |sum| of a cluster, or 0."""
        cells, numbers, totals = self._labelled(statistics)
        largest = np.zeros(len(statistics))
        np.maximum.at(largest, cells // statistics.shape[1], np.abs(totals)[numbers])
        return largest

    def _labelled(self, statistics: Floats) -> tuple[Ints, Ints, Floats]:
        """All maps make one graph of the few cells that pass, which is searched once."""
        maps = statistics.reshape(-1, self.n_electrodes)
        signs = (maps > self.threshold).astype(np.int8) - (maps < -self.threshold)
        cells = np.flatnonzero(signs)
        one, other = self.pairs.T
        row, pair = np.nonzero(signs[:, one] * signs[:, other] > 0)
        ends = [np.searchsorted(cells, row * self.n_electrodes + end[pair]) for end in (one, other)]
        graph = sparse.csr_matrix((np.ones(len(row)), ends), shape=(len(cells),) * 2)
        numbers = connected_components(graph, directed=False)[1]
        totals = np.bincount(numbers, np.round(maps.flat[cells] / _GRAIN) * _GRAIN)
        return cells, numbers, totals.astype(float)
