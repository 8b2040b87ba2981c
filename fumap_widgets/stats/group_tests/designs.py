"""The test of a column of the participants, on subjects' means or profiles over blocks.

The test of blocks, within subjects.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, islice, permutations, product

import numpy as np
from scipy import sparse

from ...common.aliases import Floats, Ints
from ..permutation import Batch, Statistic
from .least_squares import Model, gap_patterns, without_rounding

# With more arrangements than this, those that tie with the true one cannot make up 5%.
_FEW_ARRANGEMENTS = 2000


class BetweenSubjects(Model):
    """Freedman and Lane's scheme: the residuals of the model without the effect change places.

    Moving the design's rows instead is the same, and leaves each gap with its subject. A
    relabelling gives each subject one of the distinct rows.
    """

    @cached_property
    def _kinds(self) -> tuple[Floats, Ints]:
        rows, codes = np.unique(self._design, axis=0, return_inverse=True)
        return rows, codes.ravel()

    @property
    def _truth(self) -> Ints:
        return self._kinds[1]

    @cached_property
    def distinct(self) -> int:
        alike = math.prod(map(math.factorial, np.bincount(self._truth).tolist()))
        return math.factorial(self.n_subjects) // alike

    @cached_property
    def least_p(self) -> float:
        """Some arrangements fit as well as the true one: groups of one size can swap names."""
        if self.distinct > _FEW_ARRANGEMENTS:
            return 1 / self.distinct
        own = np.linalg.qr(self._design)[0][:, self._nuisance :]
        of_kind = own[np.unique(self._truth, return_index=True)[1]]
        agreement = [((of_kind[codes].T @ own) ** 2).sum() for codes in self._others()]
        return float(1 + np.isclose(agreement, own.shape[1]).sum()) / self.distinct

    def _others(self) -> Iterator[Ints]:
        counts, codes = np.bincount(self._truth), self._truth.copy()

        def dealt(kind: int, free: list[int]) -> Iterator[Ints]:
            if kind == len(counts):
                yield codes.copy()
                return
            for chosen in combinations(free, counts[kind]):
                codes[list(chosen)] = kind
                yield from dealt(kind + 1, [k for k in free if k not in chosen])

        return (one for one in dealt(0, [*range(len(codes))]) if (one != self._truth).any())

    def load(self, columns: int) -> int:
        width = self._design.shape[1]
        return width * (columns * (self._each + 1) + width * self.n_subjects)

    def statistic(self, values: Floats, *, whole: bool = False) -> Statistic:
        by_subject, known = self._by_subject(values)
        residuals, (patterns, kinds) = self._tested(by_subject), gap_patterns(known)
        for kind, rows in enumerate(patterns.T):
            design = self._design[:, : self._nuisance] * rows[:, None]
            weights = np.tensordot(
                np.linalg.pinv(design, rcond=1e-9), residuals[..., kinds == kind], 1
            )
            residuals[..., kinds == kind] -= np.tensordot(design, weights, 1)
        residuals = without_rounding(residuals)
        total, count, masks = (residuals**2).sum(axis=(0, 1)), known.sum(axis=0), 1.0 * patterns

        def of(batch: Batch) -> Floats:
            design = self._kinds[0].T[:, batch]
            # (regressor, relabelling, block, column), and for each pattern of gaps the Gram matrix.
            sums = np.tensordot(design, residuals, 1)
            gram = np.tensordot(design[:, None] * design, masks, 1)
            explained, left, rank = 0.0, total, np.zeros(gram.shape[2:])
            # Gaussian elimination, for all at once: each regressor gives its own sum of squares.
            for k in range(len(design)):
                own = gram[k, k] > 1e-9 * self.n_subjects
                inverse = own / np.where(own, gram[k, k], 1)
                squares = np.einsum("rbc,rbc->rc", sums[k], sums[k]) * inverse[:, kinds]
                if k < self._nuisance:
                    left, rank = left - squares, rank + own
                else:
                    explained, rank = explained + squares, rank + np.where(own, 1, np.inf)
                shares = gram[k + 1 :, k] * inverse
                gram[k + 1 :, k + 1 :] -= shares[:, None] * gram[k, k + 1 :]
                sums[k + 1 :] -= shares[:, :, None, kinds] * sums[k]
            freedom = (count - rank[:, kinds]) * self._each
            return self._ratio(np.asarray(explained), left, freedom, sums[-1, :, -1], whole)

        return of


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
