"""The corrections for many tests. To add one, subclass ``Correction`` and enter it in the table.

The Methods text needs a sentence on it, in report/methods/statistics.py.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.aliases import Floats, Ints
from ..permutation import LEVEL, TOLERANCE, directed, largest, min_p_values, permutation_p_values

# The default threshold of NBS is the statistic that has this one-sided, uncorrected p-value.
NBS_P = 0.01
DEFAULT_CORRECTION = "max"


@dataclass(frozen=True)
class Observed:
    """The observed statistics of a family, and what a correction must know about its tests."""

    statistics: Floats
    tail: int
    # The tests of each scale. Only statistics of one scale can be compared with each other.
    scales: Sequence[slice]
    # (test, 2): the two regions of each test. A region in another band has another number.
    ends: Ints
    nbs_threshold: float | None


class Correction:
    """Control the family-wise error by the largest statistic of each permutation."""

    # What the caption and the explorer's menu call it.
    title: ClassVar[str] = "maximum statistic"
    finds_networks: ClassVar[bool] = False

    def __init__(self, observed: Observed) -> None:
        self._observed = observed
        self._scores = directed(observed.statistics, observed.tail)
        self._maxima: list[Floats] = []

    def add(self, statistics: Floats) -> None:
        """Take in the statistics of some permutations, as (permutation, test)."""
        self._maxima.append(self._scale_maxima(statistics))

    def nulls(self) -> Floats:
        """Return (scale, permutation): what the observed statistics are compared with."""
        nulls = np.hstack(self._maxima)
        # A batch may round differently from one row, and the observed labels must reach themselves.
        nulls[:, :1] = self._scale_maxima(self._observed.statistics[None])
        return nulls

    def p_values(self) -> Floats:
        """Return the corrected p-value of each test."""
        scores = [self._scores[scale] for scale in self._observed.scales]
        return np.concatenate(min_p_values(list(self.nulls()), scores))

    def columns(self) -> dict[str, Floats]:
        """Return the columns that this correction adds to the table."""
        return {}

    @staticmethod
    def fewest_findings(n_tests: int, smallest_p: float) -> int:
        """Return how many tests must reach the smallest p-value for any to be significant."""
        return 1

    def _scale_maxima(self, statistics: Floats) -> Floats:
        tail = self._observed.tail
        return np.array([largest(statistics[:, scale], tail) for scale in self._observed.scales])


class FalseDiscoveryRate(Correction):
    """Apply Benjamini and Hochberg's procedure to each test's own permutation p-value."""

    title = "false discovery rate"

    def __init__(self, observed: Observed) -> None:
        super().__init__(observed)
        self._limits = self._scores * (1 - TOLERANCE * np.sign(self._scores))
        self._n_reached, self._n_defined = np.zeros((2, len(self._scores)), dtype=int)

    def add(self, statistics: Floats) -> None:
        """Count, for each test, the permutations that reach its observed statistic."""
        super().add(statistics)
        self._n_reached += (directed(statistics, self._observed.tail) >= self._limits).sum(axis=0)
        # A permutation can leave a group with too few values for a statistic.
        self._n_defined += (~np.isnan(statistics)).sum(axis=0)

    def p_values(self) -> Floats:
        """Return the adjusted p-values. Tests without a statistic do not count."""
        # scipy.stats takes most of a second to import.
        from scipy.stats import false_discovery_control

        p_values, tested = np.full(len(self._scores), np.nan), ~np.isnan(self._scores)
        if tested.any():
            own = np.maximum(self._n_reached[tested], 1) / self._n_defined[tested]
            p_values[tested] = false_discovery_control(own)
        return p_values

    @staticmethod
    def fewest_findings(n_tests: int, smallest_p: float) -> int:
        """Return the first rank at which the smallest p-value passes the procedure."""
        return math.ceil(n_tests * smallest_p / LEVEL * (1 - TOLERANCE))


class NetworkBasedStatistic(Correction):
    """Compare the size of each connected set of strong pairs with each permutation's largest."""

    title, finds_networks = "network-based statistic", True

    def __init__(self, observed: Observed) -> None:
        super().__init__(observed)
        self._n_nodes = int(observed.ends.max(initial=0)) + 1
        _, pairs, components = self._components(observed.statistics[None])
        _, first, inverse, sizes = np.unique(
            components, return_index=True, return_inverse=True, return_counts=True
        )
        # The largest network is number 1, and of equals the one that comes first in the table.
        numbers = np.lexsort((first, -sizes)).argsort() + 1
        self._numbers, self._sizes = np.full((2, len(self._scores)), np.nan)
        self._numbers[pairs], self._sizes[pairs] = numbers[inverse], sizes[inverse]

    def p_values(self) -> Floats:
        """Return the p-value of each pair's network, or NaN for a pair in none."""
        return permutation_p_values(self.nulls()[0], self._sizes)

    def columns(self) -> dict[str, Floats]:
        """Return the number of each pair's network."""
        return {"network": self._numbers}

    def _scale_maxima(self, statistics: Floats) -> Floats:
        permutations, _, components = self._components(statistics)
        sizes = np.zeros(len(statistics))
        np.maximum.at(sizes, permutations, np.bincount(components)[components])
        return sizes[None]

    def _components(self, statistics: Floats) -> tuple[Ints, Ints, Ints]:
        """Return the permutation, the test and the component of each pair past the threshold.

        Each permutation and sign has nodes of its own, so one search serves all of them.
        """
        observed = self._observed
        passes = directed(statistics, observed.tail) > (observed.nbs_threshold or 0)
        permutations, pairs = np.divmod(np.flatnonzero(passes), statistics.shape[1])
        graph_numbers = 2 * permutations + (statistics[permutations, pairs] < 0)
        one, other = observed.ends[pairs].T + graph_numbers * self._n_nodes
        shape = (2 * len(statistics) * self._n_nodes,) * 2
        graph = sparse.csr_matrix((np.ones(len(pairs)), (one, other)), shape=shape)
        return permutations, pairs, connected_components(graph, directed=False)[1][one]


CORRECTIONS: dict[str, type[Correction]] = {
    DEFAULT_CORRECTION: Correction,
    "fdr": FalseDiscoveryRate,
    "nbs": NetworkBasedStatistic,
}
