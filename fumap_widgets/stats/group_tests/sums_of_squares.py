"""Compute a linear model's sums of squares under many permutations of its design at once.

A subject without a value is left out of that column's fit. There are two ways to do so. They give
the same numbers, and each column takes the one that has fewer regressors to eliminate.

The subscripts are: p and o regressors, r a permutation, b a block, c a column, g a pattern of
missing values, and m and k the subjects who are missing.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.aliases import Bools, Floats, Ints
from ..permutation import BATCH_VALUES, Batch, split_batches
from .least_squares import missing_patterns

# A regressor of length 1 follows from the earlier ones if less than this is left of its square.
_MIN_PIVOT = 1e-9


@dataclass
class _Columns:
    """Holds columns that are fitted in one way, with residuals as (subject, block, column)."""

    residuals: Floats
    # Which subjects have a value, as (subject, pattern), and each column's pattern.
    patterns: Bools
    pattern: Ints


class SumsOfSquares:
    """Fits the permuted design to ``residuals``, which are 0 where they are not ``valid``.

    ``basis`` is the design made orthonormal, as (regressor, distinct row). Its first
    ``n_nuisance`` regressors are the intercept and the covariates, and the others are the effect.
    """

    def __init__(self, basis: Floats, n_nuisance: int, residuals: Floats, valid: Bools) -> None:
        self._basis, self._n_nuisance = basis, n_nuisance
        n_missing = np.minimum((~valid).sum(axis=0), n_nuisance)
        self._groups: dict[int, _Columns] = {}
        for count in np.unique(n_missing).tolist():
            indices = np.flatnonzero(n_missing == count)
            own = np.ascontiguousarray(residuals[..., indices])
            self._groups[count] = _Columns(own, *missing_patterns(valid[:, indices]))
        # Where each column stands when the groups follow each other.
        self._positions = np.argsort(np.argsort(n_missing, kind="stable"))

    def __call__(self, batch: Batch) -> Floats:
        """Return four arrays of (permutation, column).

        They are the sums of squares of the covariates and of the effect, the residual degrees of
        freedom, and a number with the sign of the effect.
        """
        design = self._basis[:, batch]
        parts: list[Floats] = [np.empty((4, len(batch), 0))]
        for n_missing, columns in self._groups.items():
            if n_missing < self._n_nuisance:
                parts.append(self._with_indicators(design, columns))
            else:
                parts.append(np.hstack(list(self._without_subjects(batch, columns))))
        return np.concatenate(parts, axis=2).take(self._positions, axis=2)

    def _with_indicators(self, design: Floats, columns: _Columns) -> Floats:
        """Keep all subjects, and give each missing one a regressor that is 1 for them alone.

        The design then stays orthonormal under any permutation, so covariates need no elimination.
        """
        split, patterns = self._n_nuisance, columns.patterns
        sums = np.tensordot(design, columns.residuals, 1)
        missing = np.nonzero(~patterns.T)[1].reshape(patterns.shape[1], -1).T
        count, size = len(missing), len(missing) + len(design) - split
        gram = np.zeros((size, size, design.shape[1], patterns.shape[1]))
        gram[range(size), range(size)] = 1
        left = sums[split:]
        if count:
            rows = design[..., missing]
            gram[:count, :count] -= np.einsum("prmg,prkg->mkrg", rows[:split], rows[:split])
            gram[count:, :count] = rows[split:].swapaxes(1, 2)
            gram[:count, count:] = gram[count:, :count].swapaxes(0, 1)
            fitted = np.einsum("prmc,prbc->mrbc", rows[:split, ..., columns.pattern], sums[:split])
            left = np.concatenate([-fitted, left])
        results = _eliminate(gram, left, columns.pattern, count)
        results[0] += np.einsum("prbc,prbc->rc", sums[:split], sums[:split])
        results[2] += len(patterns) - split
        return results

    def _without_subjects(self, batch: Batch, columns: _Columns) -> Iterator[Floats]:
        """Leave out the missing subjects, which gives each pattern a Gram matrix of its own."""
        size = max(BATCH_VALUES // (len(self._basis) ** 2 * batch.shape[1]), 1)
        for part in split_batches(batch, size):
            design = self._basis[:, part]
            gram = np.tensordot(design[:, None] * design, 1.0 * columns.patterns, 1)
            sums = np.tensordot(design, columns.residuals, 1)
            results = _eliminate(gram, sums, columns.pattern, self._n_nuisance)
            results[2] += columns.patterns.sum(axis=0)[columns.pattern]
            yield results


def _eliminate(gram: Floats, sums: Floats, pattern: Ints, n_nuisance: int) -> Floats:
    """Run Gaussian elimination, in which each regressor gives its own sum of squares.

    It overwrites ``gram`` (p, o, r, g) and ``sums`` (p, r, b, c). The result is that of
    ``SumsOfSquares``, but its degrees of freedom are yet to have the number of subjects added.
    """
    results = np.zeros((4, sums.shape[1], sums.shape[3]))
    rank = np.zeros(gram.shape[2:])
    # With a single pattern, broadcasting saves a copy for each column.
    by_column = pattern if gram.shape[3] > 1 else np.s_[:]
    for k in range(len(sums)):
        has_pivot, is_effect = gram[k, k] > _MIN_PIVOT, k >= n_nuisance
        inverse = has_pivot / np.where(has_pivot, gram[k, k], 1)
        squares = np.einsum("rbc,rbc->rc", sums[k], sums[k])
        results[int(is_effect)] += squares * inverse[:, by_column]
        # An effect that follows from the covariates has no test.
        rank += np.where(has_pivot, 1, np.inf if is_effect else 0)
        multipliers = gram[k + 1 :, k] * inverse
        gram[k + 1 :, k + 1 :] -= multipliers[:, None] * gram[k, k + 1 :]
        sums[k + 1 :] -= multipliers[:, :, None, by_column] * sums[k]
    results[2], results[3] = -rank[:, by_column], sums[-1, :, -1]
    return results
