"""The robust test of a linear model: a wild bootstrap of Wald's statistic with HC3 errors."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np
from scipy import linalg

from ...common.aliases import Bools, Floats, Ints
from ...common.messages import pluralise
from ..permutation import TOLERANCE, Batch, Statistic
from .designs import BetweenSubjects, WithinSubjects
from .effects import Effect
from .least_squares import Fit, Model, missing_patterns, zero_rounding_errors

# A subject with a leverage above this is fitted exactly, and has no residual.
_MAX_LEVERAGE = 1 - 1e-9


class WildBootstrap(Model):
    """Test any effect without assuming equal variances, or equal correlations between blocks.

    In place of a permutation, each subject's residuals from the model without the effect get a
    random sign, which is the same in all blocks and columns.
    """

    robust = True

    def __init__(
        self, effect: Effect, n_subjects: int, n_permutations: int, seed: int, tail: int = 0
    ) -> None:
        super().__init__(effect, n_subjects, n_permutations, seed, tail)
        if n_subjects < (needed := self._design.shape[1] + effect.df):
            raise ValueError(
                f"robust=True estimates the covariance of {pluralise(effect.df, 'contrast')} from "
                f"the subjects, which takes at least {needed}, and there are {n_subjects}. Select "
                "fewer blocks or groups, or add subjects."
            )

    @property
    def n_distinct(self) -> int:
        """Count the patterns of signs. One and its mirror image have the same |t| and F."""
        return int(2 ** (self.n_subjects if self.tail else self.n_subjects - 1))

    @property
    def observed_labels(self) -> Ints:
        """Return the signs that change nothing."""
        return np.ones(self.n_subjects, dtype=int)

    def _other_permutations(self) -> Iterator[Ints]:
        return map(np.array, islice(product((1, -1), repeat=self.n_subjects), 1, None))

    def _randomise(self, rows: Ints, rng: np.random.Generator) -> None:
        rows[rng.random(rows.shape) < 0.5] = -1

    def values_per_permutation(self, n_columns: int) -> int:
        """Estimate the size of one draw's weighted sums and covariance matrices."""
        width, df = self._design.shape[1], self.effect.df
        per_column = df**2 * (width // self._df_per_subject + 2) + width * self._df_per_subject
        return n_columns * per_column + width * self.n_subjects

    def statistic(self, values: Floats, *, integers: bool = False) -> Statistic:
        """Return the function that gives t, or Wald's statistic over its degrees of freedom."""
        sandwich, df = self._sandwich(values), self.effect.df
        # Sizes that all change alike get the error that one recording, one electrode off, gives.
        step = 1 if self.effect.within else 1 / self.n_blocks
        min_variance = (step / self.n_subjects) ** 2 if integers else 0.0

        def t_or_f(signs: Batch) -> Floats:
            estimates, covariance = sandwich.fit(signs)
            wald = _quadratic_form(estimates.copy(), covariance, sandwich.scale, min_variance)
            statistic = np.copysign(np.sqrt(wald), estimates[0]) + 0.0 if df == 1 else wald / df
            return np.where(sandwich.is_defined, statistic.T, np.nan)

        return t_or_f

    def fit(self, values: Floats) -> Fit:
        """Fit the model by least squares, and give the estimate its HC3 standard error."""
        fit = super().fit(values)
        if self.effect.df > 1:
            return fit
        sandwich = self._sandwich(values)
        variance = sandwich.fit(self.observed_labels[None])[1][0, 0, :, 0]
        variance[variance <= TOLERANCE * sandwich.scale[:, 0]] = 0
        # The coefficient is that of a standardised column and, for two blocks, of (b − a) / √2.
        factor = abs(self._contrast()[-1]) * (math.sqrt(2) if self.effect.within else 1)
        errors = np.where(sandwich.is_defined, factor * np.sqrt(variance), np.nan)
        return replace(fit, standard_error=errors)

    def columns(self, values: Floats, statistic: Floats, p_values: Floats) -> dict[str, Any]:
        """Return the columns of a table. Partial η² is that of the ordinary fit."""
        scheme = BetweenSubjects if self.effect.between else WithinSubjects
        ordinary = scheme(self.effect, self.n_subjects, 1, self.seed)
        ordinary_statistic = ordinary.statistic(values)(ordinary.observed_labels[None])[0]
        return super().columns(values, ordinary_statistic, p_values) | {"statistic": statistic}

    def _sandwich(self, values: Floats) -> "_Sandwich":
        by_subject, valid = self._split_by_subject(values)
        tested = self._tested_part(by_subject)
        if self.effect.within:
            # A profile less its mean has one dimension fewer than it has blocks.
            tested = -linalg.helmert(self.n_blocks) @ tested
        return _Sandwich(self._design, self._n_nuisance, tested, valid)


class _Sandwich:
    """Give the effect's coefficients and their HC3 covariance, for any signs of the residuals.

    The subscripts are: c a column, n a subject, r a draw, p and o regressors, a and b regressors
    of the effect, j and l contrasts between blocks, and g a pattern of missing values.
    """

    def __init__(self, design: Floats, n_nuisance: int, values: Floats, valid: Bools) -> None:
        patterns, self._pattern = missing_patterns(valid)
        self._design, self._n_nuisance = design, n_nuisance
        designs = design * patterns.T[..., None]
        inverses = np.linalg.pinv(designs, rcond=1e-9)
        leverages, effect = np.einsum("gnp,gpn->gn", designs, inverses), inverses[:, n_nuisance:]
        is_exact = leverages > _MAX_LEVERAGE
        scaled = effect / np.where(is_exact, np.inf, 1 - leverages)[:, None]
        self._weights = scaled[:, :, None] * scaled[:, None]
        self._inverse_gram = inverses @ inverses.swapaxes(1, 2)
        self._weighted_gram = design.T @ (self._weights[..., None] * design)

        values = values.transpose(2, 1, 0)
        for k, nuisance in enumerate(designs[..., :n_nuisance] if n_nuisance else ()):
            own = values[self._pattern == k]
            own -= own @ np.linalg.pinv(nuisance, rcond=1e-9).T @ nuisance.T
            values[self._pattern == k] = own
        self._residuals = np.ascontiguousarray(zero_rounding_errors(values.T).T)
        # The signs do not change this part of the covariance.
        self._total = np.einsum("cabjn,cln->ajblc", self._weighted_residuals(), self._residuals)
        self.scale = np.einsum("ajajc->c", self._total)[:, None]

        identity = np.eye(design.shape[1])[n_nuisance:]
        is_estimable = np.isclose(effect @ designs, identity).all(axis=(1, 2))
        # The variance of a group that has one value left is not known.
        rests_on_one = (is_exact & (np.abs(effect).max(axis=1) > 1e-9)).any(axis=1)
        df_error = patterns.sum(axis=0) - leverages.sum(axis=1).round()
        has_enough = df_error >= len(identity) * values.shape[1]
        self.is_defined = (is_estimable & ~rests_on_one & has_enough)[self._pattern]

    def fit(self, signs: Batch) -> tuple[Floats, Floats]:
        """Return the estimates as (k, column, draw), and their covariance as (k, k, column, draw).

        The residuals of each draw's fit are never formed. Their weighted sum of squares expands
        into products with the design, and two matrix products give those for all draws.
        """
        (n, width), n_columns = self._design.shape, len(self._residuals)
        signed = (self._design[:, :, None] * signs.T[:, None]).reshape(n, -1)

        def with_design(values: Floats) -> Floats:
            return (values.reshape(-1, n) @ signed).reshape(*values.shape[:-1], width, len(signs))

        betas = self._inverse_gram[self._pattern, None] @ with_design(self._residuals)
        terms = self._weighted_gram[self._pattern, :, :, None] / 2 @ betas[:, None, None]
        terms -= with_design(self._weighted_residuals())
        half = np.einsum("cjpr,cablpr->ajblcr", betas, terms)
        covariance = self._total[..., None] + half + half.swapaxes(1, 3)
        shape = len(half) * half.shape[1], n_columns, len(signs)
        estimates = betas[:, :, self._n_nuisance :].transpose(2, 1, 0, 3).reshape(shape)
        return estimates, covariance.reshape(shape[0], *shape)

    def _weighted_residuals(self) -> Floats:
        return self._weights[self._pattern, :, :, None] * self._residuals[:, None, None]


def _quadratic_form(
    estimates: Floats, covariance: Floats, scale: Floats, min_variance: float
) -> Floats:
    """Return Wald's statistic by Gaussian elimination, which overwrites both arrays."""
    wald = np.zeros(estimates.shape[1:])
    for k, estimate in enumerate(estimates):
        variance, square = covariance[k, k], estimate**2
        has_variance = variance > TOLERANCE * scale
        # Without variance, the statistic is infinite for a change and 0 for none.
        is_change = has_variance | (square > TOLERANCE * scale)
        with np.errstate(divide="ignore"):
            wald += square / np.where(has_variance, variance, np.where(is_change, min_variance, 1))
        if k + 1 < len(estimates):
            multipliers = covariance[k + 1 :, k] / np.where(has_variance, variance, np.inf)
            covariance[k + 1 :, k + 1 :] -= multipliers[:, None] * covariance[k, k + 1 :]
            estimates[k + 1 :] -= multipliers * estimate
    return wald
