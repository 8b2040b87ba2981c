"""Ordinary least squares for every column of (recording, column), and for its permutations.

The recordings come a block at a time. A subject has a column's value in all blocks or in none.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice
from typing import Any

import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats, Ints
from ...old_pickles import RENAMED_MODEL_ATTRIBUTES
from ..permutation import LEVEL, TOLERANCE, Batch, Statistic, check_permutation_count
from .effects import Effect, design_columns


@dataclass(frozen=True)
class Fit:
    """The fit of a model to each column.

    ``means`` is (level, block, column), with the covariates at their means. ``change`` is the
    estimate or, with several degrees of freedom, the largest difference.
    ``residuals`` is (subject, block, column), with one block for an effect on their mean.
    """

    means: Floats
    change: Floats
    standard_error: Floats
    df_error: Ints
    n_subjects: Ints
    residuals: Floats


class Model(ABC):
    """A linear model of an effect. A subclass says what is permuted."""

    robust = False
    # An older pickle falls back on this.
    tail = 0

    def __init__(
        self, effect: Effect, n_subjects: int, n_permutations: int, seed: int, tail: int = 0
    ) -> None:
        if tail and effect.df > 1:
            raise ValueError(
                f"tail={tail} needs an effect with a direction, and this one is tested by F, which "
                "has none. Leave out tail, or select two groups and at most two blocks."
            )
        self.effect, self.n_subjects, self.seed, self.tail = effect, n_subjects, seed, tail
        self.n_blocks = len(effect.blocks)
        self._design = np.hstack([np.ones((n_subjects, 1)), *map(design_columns, effect.variables)])
        self._df_per_subject = self.n_blocks - 1 if effect.within else 1
        self.count = min(self.n_distinct, n_permutations)
        self.exact = self.n_distinct <= n_permutations
        check_permutation_count(self.count, n_permutations, n_subjects * self.n_blocks)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({RENAMED_MODEL_ATTRIBUTES.get(k, k): value for k, value in state.items()})

    @property
    @abstractmethod
    def n_distinct(self) -> int:
        """Count the permutations that exist."""

    @property
    @abstractmethod
    def observed_labels(self) -> Ints:
        """Return the permutation that changes nothing."""

    @abstractmethod
    def _other_permutations(self) -> Iterator[Ints]:
        """Yield every permutation but the observed one."""

    @abstractmethod
    def values_per_permutation(self, n_columns: int) -> int:
        """Estimate how many numbers one permutation holds in memory."""

    @abstractmethod
    def statistic(self, values: Floats, *, integers: bool = False) -> Statistic:
        """Return the function that gives t or F. For ``integers``, it stays finite."""

    @property
    def smallest_exact_p(self) -> float:
        """Return the smallest p-value that these subjects allow, with all permutations."""
        return 1 / self.n_distinct

    @property
    def smallest_p(self) -> float:
        """Return the smallest p-value that the test can give."""
        return max(self.smallest_exact_p, 1 / self.count)

    @property
    def has_sign(self) -> bool:
        """Tell whether the statistic is t, and not F."""
        return self.effect.df == 1

    def critical_value(self, p: float, *, two_sided: bool = False) -> float:
        """Return the t or F that has this uncorrected p-value, where no value is missing."""
        df_error = (self.n_subjects - self._design.shape[1]) * self._df_per_subject
        if self.has_sign:
            return float(special.stdtrit(df_error, 1 - (p / 2 if two_sided else p)))
        return float(special.fdtri(self.effect.df, df_error, 1 - p))

    def batches(self, size: int) -> Iterator[Batch]:
        """Yield the permutations, the observed one first. ``size`` does not change them."""
        labels, rng = self.observed_labels, np.random.default_rng(self.seed)
        enumerated = chain([labels], self._other_permutations())
        for start in range(0, self.count, size):
            if self.exact:
                yield np.array(list(islice(enumerated, size)))
            else:
                batch = np.repeat(labels[None], min(size, self.count - start), axis=0)
                self._randomise(batch if start else batch[1:], rng)
                yield batch

    def _randomise(self, rows: Ints, rng: np.random.Generator) -> None:
        """Turn copies of the observed labels into random permutations, in place."""
        rng.permuted(rows, axis=-1, out=rows)

    def change(self, values: Floats) -> Floats:
        """Return the size of the effect, in the unit of the values."""
        return self.fit(values).change

    def fitted_means(self, values: Floats) -> Floats:
        """Return the means as (level, block, column)."""
        return self.fit(values).means

    def columns(self, values: Floats, statistic: Floats, p_values: Floats) -> dict[str, Any]:
        """Return the columns of a table, with partial η² and the uncorrected 95% interval."""
        fit, is_t = self.fit(values), self.has_sign
        estimate = fit.change if is_t else np.full(len(fit.change), np.nan)
        margin = special.stdtrit(np.maximum(fit.df_error, 1), 1 - LEVEL / 2) * fit.standard_error
        explained = statistic**2 if is_t else statistic * self.effect.df
        # F has no estimate, so its change is the largest difference, in a column at the end.
        return {
            "statistic": statistic,
            "df_effect": self.effect.df,
            "df_error": fit.df_error,
            "change" if is_t else "estimate": estimate,
            "ci_low": estimate - margin,
            "ci_high": estimate + margin,
            "p_value": p_values,
            "n": fit.n_subjects,
            "effect_size": 1 - fit.df_error / (explained + fit.df_error),
        } | ({} if is_t else {"change": fit.change})

    def fit(self, values: Floats) -> Fit:
        """Fit the model to each column, on the subjects who have a value there."""
        by_subject, valid = self._split_by_subject(values)
        points, distance = self._prediction_points()
        contrast, differences = self._contrast(), points[1:] - points[0]
        means = np.full((len(points), *by_subject.shape[1:]), np.nan)
        errors, df = np.full(values.shape[1], np.nan), np.zeros(values.shape[1], dtype=int)
        residuals = 0 * self._tested_part(by_subject)
        patterns, pattern_index = missing_patterns(valid)
        for pattern, rows in enumerate(patterns.T):
            design, columns = self._design[rows], pattern_index == pattern
            inverse = np.linalg.pinv(design, rcond=1e-9)
            projection = inverse @ design
            # A group without any value leaves the effect undefined.
            if not (rows.any() and np.allclose(differences, differences @ projection)):
                continue
            observed = by_subject[rows][..., columns]
            weights = np.tensordot(inverse, observed, 1)
            means[..., columns] = np.tensordot(points, weights, 1)
            df_error = (len(design) - round(np.trace(projection))) * self._df_per_subject
            residual = self._tested_part(observed - np.tensordot(design, weights, 1))
            residuals[np.ix_(rows, range(residual.shape[1]), columns)] = residual
            # A difference of two blocks has twice the variance of one.
            factor = ((contrast @ inverse) ** 2).sum() * (2 if self.effect.within else 1)
            variance = (residual**2).sum(axis=(0, 1)) * factor / (df_error or np.nan)
            errors[columns], df[columns] = np.sqrt(variance), df_error
        return Fit(means, self._change(means) / distance, errors, df, valid.sum(axis=0), residuals)

    def leverages(self) -> tuple[Floats, Floats]:
        """Return how much each subject weighs in the whole fit, and in the effect alone."""
        squares = np.linalg.qr(self._design)[0] ** 2
        return squares.sum(axis=1), squares[:, self._n_nuisance :].sum(axis=1)

    @property
    def _n_nuisance(self) -> int:
        """Count the columns of the design matrix that come before those of the effect."""
        return self._design.shape[1] - self.effect.df // self._df_per_subject

    def _prediction_points(self) -> tuple[Floats, float]:
        """Return the design's row for each group or end of a slope, and the ends' distance."""
        if (between := self.effect.between) is None:
            return np.ones((1, 1)), 1
        ends = np.array([between.values.min(), between.values.max()])
        at = np.arange(len(between.levels), dtype=float) if between.levels else ends
        columns = design_columns(between, at)
        points = np.zeros((len(columns), self._design.shape[1]))
        points[:, 0], points[:, -columns.shape[1] :] = 1, columns
        return points, 1 if between.levels else float(np.ptp(ends))

    def _contrast(self) -> Floats:
        """Return the weights that turn the model's coefficients into its estimate."""
        points, distance = self._prediction_points()
        return np.asarray((points[-1] - points[0]) / distance if self.effect.between else points[0])

    def _change(self, means: Floats) -> Floats:
        if self.effect.between:
            means = np.array([later - earlier for earlier, later in combinations(means, 2)])
        if not self.effect.within:
            changes = means.mean(axis=1)
        else:
            changes = means[:, 1] - means[:, 0] if self.n_blocks == 2 else np.ptp(means, axis=1)
        return np.asarray(changes[0] if self.effect.df == 1 else np.abs(changes).max(axis=0))

    def _split_by_subject(self, values: Floats) -> tuple[Floats, Bools]:
        """Return (subject, block, column) with 0 in the gaps, and which subjects have a value."""
        by_subject = values.reshape(self.n_blocks, self.n_subjects, values.shape[1]).swapaxes(0, 1)
        valid = np.asarray(np.isfinite(by_subject).all(axis=1))
        return np.where(valid[:, None], by_subject, 0), valid

    def _tested_part(self, by_subject: Floats) -> Floats:
        """Return each subject's mean over the blocks or, if within, the deviations from it."""
        mean = by_subject.mean(axis=1, keepdims=True)
        return by_subject - mean if self.effect.within else mean

    def _t_or_f(
        self, explained: Floats, total: Floats, df: Floats, signs: Floats, integers: bool
    ) -> Floats:
        """Return t or F, from the effect's sum of squares and that of the effect and the error."""
        residual = total - explained
        error = residual / np.where(df > 0, df, np.nan)
        # Sizes that all change alike get the error that one recording, one electrode off, gives.
        min_error = 1 / (self.n_subjects * self.n_blocks ** (1 if self.effect.within else 2))
        error[(residual <= TOLERANCE * total) & (df > 0)] = min_error if integers else 0
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = explained / (self.effect.df * error)
        ratio[(explained <= TOLERANCE**2 * total) & (df > 0)] = 0
        return np.copysign(np.sqrt(ratio), signs) + 0.0 if self.effect.df == 1 else ratio


def missing_patterns(valid: Bools) -> tuple[Bools, Ints]:
    """Return the distinct columns of ``valid``, and which of them each column is."""
    if not valid.size:
        return valid, np.zeros(0, dtype=int)
    patterns, pattern_index = np.unique(valid, axis=1, return_inverse=True)
    return patterns, pattern_index.ravel()


def zero_rounding_errors(residuals: Floats) -> Floats:
    """Set the residuals of an exact fit to zero, so that no rounding errors are tested."""
    return residuals * (np.abs(residuals).max(axis=(0, 1)) > 1e-12)
