"""The two permutation schemes of a linear model: between subjects, and within them."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, islice, permutations, product

import numpy as np
from scipy import sparse

from ...common.aliases import Floats, Ints
from ..permutation import Batch, Statistic
from .least_squares import Model, missing_patterns, zero_rounding_errors
from .sums_of_squares import SumsOfSquares

# With more permutations than this, those that tie with the observed one cannot make up 5%.
_MAX_SEARCHED = 2000


class BetweenSubjects(Model):
    """Test a column of the participants, on the subjects' means or profiles over the blocks.

    In Freedman and Lane's scheme, the residuals of the model without the effect are permuted.
    Permuting the design's rows instead is the same, and leaves each missing value with its
    subject. A permutation gives each subject the number of one of the distinct rows.
    """

    @cached_property
    def _distinct_rows(self) -> tuple[Floats, Ints]:
        rows, codes = np.unique(self._design, axis=0, return_inverse=True)
        return rows, codes.ravel()

    @cached_property
    def _basis(self) -> Floats:
        """Return the distinct rows of the orthonormal design, whose regressors keep their signs."""
        basis, triangle = np.linalg.qr(self._design)
        firsts = np.unique(self.observed_labels, return_index=True)[1]
        return np.asarray(basis[firsts] * np.sign(np.diag(triangle)))

    @property
    def observed_labels(self) -> Ints:
        """Return the number of each subject's own row."""
        return self._distinct_rows[1]

    @cached_property
    def n_distinct(self) -> int:
        """Count the ways to give the design's rows to the subjects."""
        repeats = math.prod(map(math.factorial, np.bincount(self.observed_labels).tolist()))
        return math.factorial(self.n_subjects) // repeats

    @cached_property
    def smallest_exact_p(self) -> float:
        """Return the share of permutations that tie, as when groups of one size swap names."""
        if self.n_distinct > _MAX_SEARCHED:
            return 1 / self.n_distinct
        by_row = self._basis[:, self._n_nuisance :]
        basis = by_row[self.observed_labels]
        overlaps = (by_row[codes].T @ basis for codes in self._other_permutations())
        agreement = [(overlap if self.tail else overlap**2).sum() for overlap in overlaps]
        return float(1 + np.isclose(agreement, basis.shape[1]).sum()) / self.n_distinct

    def _other_permutations(self) -> Iterator[Ints]:
        counts, codes = np.bincount(self.observed_labels), self.observed_labels.copy()

        def assign(row: int, free: list[int]) -> Iterator[Ints]:
            if row == len(counts):
                yield codes.copy()
                return
            for chosen in combinations(free, counts[row]):
                codes[list(chosen)] = row
                yield from assign(row + 1, [k for k in free if k not in chosen])

        every = assign(0, [*range(len(codes))])
        return (one for one in every if (one != self.observed_labels).any())

    def values_per_permutation(self, n_columns: int) -> int:
        """Estimate the size of one permutation's design and sums."""
        per_regressor = n_columns * self._df_per_subject + self.n_subjects
        return self._design.shape[1] * per_regressor + 4 * n_columns

    def statistic(self, values: Floats, *, integers: bool = False) -> Statistic:
        """Remove the covariates from the values, and return the function that gives t or F."""
        by_subject, valid = self._split_by_subject(values)
        residuals = self._tested_part(by_subject)
        patterns, pattern_index = missing_patterns(valid)
        for pattern, rows in enumerate(patterns.T):
            design = self._design[:, : self._n_nuisance] * rows[:, None]
            inverse, columns = np.linalg.pinv(design, rcond=1e-9), pattern_index == pattern
            weights = np.tensordot(inverse, residuals[..., columns], 1)
            residuals[..., columns] -= np.tensordot(design, weights, 1)
        residuals = zero_rounding_errors(residuals)
        total = (residuals**2).sum(axis=(0, 1))
        fit = SumsOfSquares(self._basis.T, self._n_nuisance, residuals, valid)

        def t_or_f(batch: Batch) -> Floats:
            nuisance, explained, df, signs = fit(batch)
            df *= self._df_per_subject
            return self._t_or_f(explained, total - nuisance, df, signs, integers)

        return t_or_f


class WithinSubjects(Model):
    """Test the blocks, with subjects as a factor. A permutation shuffles each subject's blocks."""

    @cached_property
    def n_distinct(self) -> int:
        """Count the permutations that exist."""
        # Any count past the limit on permutations is as good as another.
        return int(
            math.factorial(min(self.n_blocks, 20)) ** min(self.n_subjects - self._n_fixed, 60)
        )

    @property
    def _n_fixed(self) -> int:
        """One shuffle for all subjects changes only the sign, so a two-sided test fixes one."""
        return 0 if self.tail else 1

    @property
    def observed_labels(self) -> Ints:
        """Return (subject, block), with the blocks in their order."""
        return np.tile(np.arange(self.n_blocks), (self.n_subjects, 1))

    def _other_permutations(self) -> Iterator[Ints]:
        blocks, n_free = range(self.n_blocks), self.n_subjects - self._n_fixed
        for orders in islice(product(permutations(blocks), repeat=n_free), 1, None):
            yield np.array([*[blocks] * self._n_fixed, *orders])

    def values_per_permutation(self, n_columns: int) -> int:
        """Estimate the size of one permutation's sums and indices."""
        return self.n_blocks * (n_columns + 2 * self.n_subjects)

    def statistic(self, values: Floats, *, integers: bool = False) -> Statistic:
        """Remove each subject's mean, and return the function that gives t or F."""
        by_subject, valid = self._split_by_subject(values)
        profiles = zero_rounding_errors(self._tested_part(by_subject))
        total, count = (profiles**2).sum(axis=(0, 1)), valid.sum(axis=0)
        n, blocks = self.n_subjects, self.n_blocks
        rows = profiles.reshape(n * blocks, values.shape[1])

        def t_or_f(batch: Batch) -> Floats:
            indices = (batch + blocks * np.arange(n)[:, None]).swapaxes(1, 2).ravel()
            selection = sparse.csr_matrix(
                (np.ones(len(indices)), indices, np.arange(0, len(indices) + 1, n)),
                shape=(len(batch) * blocks, len(rows)),
            )
            sums = (selection @ rows).reshape(len(batch), blocks, rows.shape[1])
            explained = np.einsum("rbc,rbc->rc", sums, sums) / np.maximum(count, 1)
            df = (count - 1.0) * self._df_per_subject
            return self._t_or_f(explained, total, df, sums[:, -1], integers)

        return t_or_f
