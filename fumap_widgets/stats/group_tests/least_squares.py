"""Ordinary least squares for every column of (recording, column), and for its relabellings.

The recordings come a block at a time. A subject has a column's value in all blocks or in none.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats, Ints
from ..permutation import LEVEL, ROUNDING, Batch, Statistic, check_relabellings
from .effects import Effect, columns_of


@dataclass(frozen=True)
class Fit:
    """``means`` is (level, block, column), with the covariates at their means.

    ``change`` is the estimate; with several degrees of freedom, the largest of its kind.
    ``residuals`` is (subject, block, column), with one block for an effect on their mean.
    """

    means: Floats
    change: Floats
    standard_error: Floats
    freedom: Ints
    subjects: Ints
    residuals: Floats


class Model(ABC):
    def __init__(self, effect: Effect, n_subjects: int, n_permutations: int, seed: int) -> None:
        self.effect, self.n_subjects, self.seed = effect, n_subjects, seed
        self.n_blocks = len(effect.blocks)
        self._design = np.hstack([np.ones((n_subjects, 1)), *map(columns_of, effect.variables)])
        # The degrees of freedom that each subject brings.
        self._each = self.n_blocks - 1 if effect.within else 1
        self.count, self.exact = min(self.distinct, n_permutations), self.distinct <= n_permutations
        check_relabellings(self.count, n_permutations, n_subjects * self.n_blocks)

    @property
    @abstractmethod
    def distinct(self) -> int: ...

    @property
    @abstractmethod
    def _truth(self) -> Ints: ...

    @abstractmethod
    def _others(self) -> Iterator[Ints]:
        """Every relabelling but the true one."""

    @abstractmethod
    def load(self, columns: int) -> int: ...

    @abstractmethod
    def statistic(self, values: Floats, *, whole: bool = False) -> Statistic: ...

    @property
    def least_p(self) -> float:
        """The smallest p-value that these subjects allow."""
        return 1 / self.distinct

    @property
    def smallest_p(self) -> float:
        return max(self.least_p, 1 / self.count)

    @property
    def freedom(self) -> int:
        """That of the error, where no value is missing."""
        return (self.n_subjects - self._design.shape[1]) * self._each

    @property
    def cluster_threshold(self) -> float:
        f = float(special.fdtri(self.effect.freedom, self.freedom, 1 - LEVEL))
        return math.sqrt(f) if self.effect.freedom == 1 else f

    def batches(self, step: int) -> Iterator[Batch]:
        truth, rng = self._truth, np.random.default_rng(self.seed)
        listed = chain([truth], self._others())
        for start in range(0, self.count, step):
            if self.exact:
                yield np.array(list(islice(listed, step)))
            else:
                batch = np.repeat(truth[None], min(step, self.count - start), axis=0)
                drawn = batch[start == 0 :]
                rng.permuted(drawn, axis=-1, out=drawn)
                yield batch

    def change(self, values: Floats) -> Floats:
        return self.fit(values).change

    def fit(self, values: Floats) -> Fit:
        by_subject, known = self._by_subject(values)
        probes, distance = self._probes()
        contrast = (probes[-1] - probes[0]) / distance if self.effect.between else probes[0]
        differences = probes[1:] - probes[0]
        means = np.full((len(probes), *by_subject.shape[1:]), np.nan)
        errors, freedom = np.full(values.shape[1], np.nan), np.zeros(values.shape[1], dtype=int)
        residuals, (patterns, kinds) = 0 * self._tested(by_subject), gap_patterns(known)
        for kind, rows in enumerate(patterns.T):
            design, columns = self._design[rows], kinds == kind
            inverse = np.linalg.pinv(design, rcond=1e-9)
            seen = inverse @ design
            # A group without any value leaves the effect undefined.
            if not (rows.any() and np.allclose(differences, differences @ seen)):
                continue
            given = by_subject[rows][..., columns]
            weights = np.tensordot(inverse, given, 1)
            means[..., columns] = np.tensordot(probes, weights, 1)
            freedom[columns] = left = (len(design) - round(np.trace(seen))) * self._each
            own = self._tested(given - np.tensordot(design, weights, 1))
            residuals[np.ix_(rows, range(own.shape[1]), columns)] = own
            # A difference of two blocks has twice the variance of one.
            share = ((contrast @ inverse) ** 2).sum() * (1 + self.effect.within)
            errors[columns] = np.sqrt((own**2).sum(axis=(0, 1)) * share / (left or np.nan))
        return Fit(
            means, self._change(means) / distance, errors, freedom, known.sum(axis=0), residuals
        )

    def leverages(self) -> tuple[Floats, Floats]:
        """How much each subject weighs in the whole fit, and in the effect alone."""
        squares = np.linalg.qr(self._design)[0] ** 2
        return squares.sum(axis=1), squares[:, self._nuisance :].sum(axis=1)

    @property
    def _nuisance(self) -> int:
        """The design's columns before those of the effect."""
        return self._design.shape[1] - self.effect.freedom // self._each

    def _probes(self) -> tuple[Floats, float]:
        """The design's row for each group or each end of a slope, and how far those lie apart."""
        if (between := self.effect.between) is None:
            return np.ones((1, 1)), 1
        ends = np.array([between.values.min(), between.values.max()])
        own = columns_of(
            between, np.arange(len(between.levels), dtype=float) if between.levels else ends
        )
        probes = np.zeros((len(own), self._design.shape[1]))
        probes[:, 0], probes[:, -own.shape[1] :] = 1, own
        return probes, 1 if between.levels else float(np.ptp(ends))

    def _change(self, means: Floats) -> Floats:
        if self.effect.between:
            means = np.array([later - earlier for earlier, later in combinations(means, 2)])
        if not self.effect.within:
            changes = means.mean(axis=1)
        else:
            changes = means[:, 1] - means[:, 0] if self.n_blocks == 2 else np.ptp(means, axis=1)
        return np.asarray(changes[0] if self.effect.freedom == 1 else np.abs(changes).max(axis=0))

    def _by_subject(self, values: Floats) -> tuple[Floats, Bools]:
        """Return (subject, block, column) with 0 in the gaps, and which subjects have a value."""
        by_subject = values.reshape(self.n_blocks, self.n_subjects, values.shape[1]).swapaxes(0, 1)
        known = np.asarray(np.isfinite(by_subject).all(axis=1))
        return np.where(known[:, None], by_subject, 0), known

    def _tested(self, by_subject: Floats) -> Floats:
        """Each subject's profile less its mean, or that mean."""
        mean = by_subject.mean(axis=1, keepdims=True)
        return by_subject - mean if self.effect.within else mean

    def _ratio(
        self, explained: Floats, total: Floats, freedom: Floats, signs: Floats, whole: bool
    ) -> Floats:
        """t or F, from the effect's sum of squares and that of the effect and the error."""
        left = total - explained
        error = left / np.where(freedom > 0, freedom, np.nan)
        # Sizes that all change alike get the error that one recording, one electrode off, gives.
        least = whole / (self.n_subjects * self.n_blocks ** (1 if self.effect.within else 2))
        error[(left <= ROUNDING * total) & (freedom > 0)] = least
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = explained / (self.effect.freedom * error)
        ratio[(explained <= ROUNDING**2 * total) & (freedom > 0)] = 0
        return np.copysign(np.sqrt(ratio), signs) + 0.0 if self.effect.freedom == 1 else ratio


def gap_patterns(known: Bools) -> tuple[Bools, Ints]:
    """The distinct columns of ``known``, and which of them each column is."""
    if not known.size:
        return known, np.zeros(0, dtype=int)
    patterns, kinds = np.unique(known, axis=1, return_inverse=True)
    return patterns, kinds.ravel()


def without_rounding(residuals: Floats) -> Floats:
    """A column that is fitted exactly must not have its rounding errors tested."""
    return residuals * (np.abs(residuals).max(axis=(0, 1)) > 1e-12)
