"""The test of blocks, within subjects."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, permutations, product

import numpy as np
from scipy import sparse

from ...common.aliases import Floats, Ints
from ..permutation import Batch, Statistic
from .least_squares import Model, without_rounding


class WithinSubjects(Model):
    """Subjects are a factor. A relabelling is (subject, block): the blocks shuffled in each."""

    @cached_property
    def distinct(self) -> int:
        """Shuffling all subjects alike changes nothing, so the first stays as it is."""
        # Any count past the limit on relabellings is as good as another.
        return int(math.factorial(min(self.n_blocks, 20)) ** min(self.n_subjects - 1, 60))

    @property
    def _truth(self) -> Ints:
        return np.tile(np.arange(self.n_blocks), (self.n_subjects, 1))

    def _others(self) -> Iterator[Ints]:
        own = range(self.n_blocks)
        for orders in islice(product(permutations(own), repeat=self.n_subjects - 1), 1, None):
            yield np.array([own, *orders])

    def load(self, columns: int) -> int:
        return self.n_blocks * (columns + 2 * self.n_subjects)

    def statistic(self, values: Floats, *, whole: bool = False) -> Statistic:
        by_subject, known = self._by_subject(values)
        profiles = without_rounding(self._tested(by_subject))
        total, count = (profiles**2).sum(axis=(0, 1)), known.sum(axis=0)
        n, blocks = self.n_subjects, self.n_blocks
        rows = profiles.reshape(n * blocks, values.shape[1])

        def of(batch: Batch) -> Floats:
            taken = (batch + blocks * np.arange(n)[:, None]).swapaxes(1, 2).ravel()
            picks = sparse.csr_matrix(
                (np.ones(len(taken)), taken, np.arange(0, len(taken) + 1, n)),
                shape=(len(batch) * blocks, len(rows)),
            )
            sums = (picks @ rows).reshape(len(batch), blocks, rows.shape[1])
            explained = np.einsum("rbc,rbc->rc", sums, sums) / np.maximum(count, 1)
            return self._ratio(explained, total, (count - 1.0) * self._each, sums[:, -1], whole)

        return of
