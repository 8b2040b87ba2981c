"""Find clusters: neighbouring electrodes of one band whose statistic is large, with one sign."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.aliases import Floats, Ints

# Sums of multiples of this are exact in any order, so permutations that tie stay tied.
_RESOLUTION = 2.0**-30


@dataclass(frozen=True)
class Cluster:
    """A cluster, by the positions of its band and its electrodes."""

    band: int
    electrodes: Ints
    statistic_sum: float


@dataclass(frozen=True)
class ClusterFinder:
    """Find the clusters in statistics of the shape (permutation, band × electrode)."""

    neighbours: Ints
    n_electrodes: int
    threshold: float
    # With 1 or -1, only clusters of that sign count.
    tail: int = 0

    def clusters(self, statistics: Floats) -> list[Cluster]:
        """Return the clusters of one permutation, by band and then with the largest first."""
        cells, numbers, sums = self._label_cells(statistics)
        clusters = []
        for number, statistic_sum in enumerate(sums.tolist()):
            bands, electrodes = np.divmod(cells[numbers == number], self.n_electrodes)
            clusters.append(Cluster(int(bands[0]), electrodes, statistic_sum))
        return sorted(clusters, key=lambda c: (c.band, -abs(c.statistic_sum), -c.statistic_sum))

    def max_sum(self, statistics: Floats) -> Floats:
        """Return the largest absolute cluster sum of each permutation, or 0 if it has none."""
        cells, numbers, sums = self._label_cells(statistics)
        max_sum = np.zeros(len(statistics))
        np.maximum.at(max_sum, cells // statistics.shape[1], np.abs(sums)[numbers])
        return max_sum

    def _label_cells(self, statistics: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the cells past the threshold, the cluster of each, and the clusters' sums.

        Few cells pass, so those of all maps make one graph, which is searched once.
        """
        maps = statistics.reshape(-1, self.n_electrodes)
        signs = (maps > self.threshold).astype(np.int8) - (maps < -self.threshold)
        if self.tail:
            signs[signs != self.tail] = 0
        cells = np.flatnonzero(signs)
        one, other = self.neighbours.T
        row, pair = np.nonzero(signs[:, one] * signs[:, other] > 0)
        ends = [np.searchsorted(cells, row * self.n_electrodes + end[pair]) for end in (one, other)]
        graph = sparse.csr_matrix((np.ones(len(row)), ends), shape=(len(cells),) * 2)
        numbers = connected_components(graph, directed=False)[1]
        sums = np.bincount(numbers, np.round(maps.flat[cells] / _RESOLUTION) * _RESOLUTION)
        return cells, numbers, sums.astype(float)
