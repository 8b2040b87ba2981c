"""What all permutation tests share, and the permutations of a test of a against b."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import warn

# The significance level, alpha, of every test.
LEVEL = 0.05
# Relative differences below this are rounding errors, so permutations that tie stay tied.
TOLERANCE = 1e-10
BATCH_VALUES = 500_000
# The limit on permutations times recordings; each such label takes a byte.
MAX_LABELS = 200_000_000
# A batch has a row per permutation.
Batch = Bools | Ints
# A statistic turns a batch into (permutation, column).
Statistic = Callable[[Batch], Floats]


@dataclass(frozen=True)
class Design:
    """The permutations that the null hypothesis allows, with a's recordings before b's."""

    paired: bool
    n_a: int
    n_b: int
    n_permutations: int
    seed: int | None

    def __post_init__(self) -> None:
        check_permutation_count(self.count, self.n_permutations, self.n_a + self.n_b)

    @property
    def n_distinct(self) -> int:
        """Count the permutations that exist. One and its mirror image have the same |t|."""
        if self.paired:
            return int(2 ** (self.n_a - 1))
        return math.comb(self.n_a + self.n_b, self.n_a) // (2 if self.n_a == self.n_b else 1)

    @property
    def exact(self) -> bool:
        """Tell whether every distinct permutation is used."""
        return self.n_distinct <= self.n_permutations

    @property
    def count(self) -> int:
        """Count the permutations that are used, the observed one included."""
        return min(self.n_distinct, self.n_permutations)

    @property
    def smallest_p(self) -> float:
        """Return the smallest p-value that the test can give."""
        return 1 / self.count

    def permutations(self) -> Bools:
        """Return a row per permutation, the observed one first.

        A row tells which pairs are swapped or, for two groups, which recordings are in b.
        """
        rng = np.random.default_rng(self.seed)
        if self.paired:
            rows = np.empty((self.count, self.n_a), dtype=bool)
            step = max(BATCH_VALUES // self.n_a, 1)
            for start in range(0, self.count, step):
                part = rows[start : start + step]
                if self.exact:
                    part[:] = (start + np.arange(len(part))[:, None] >> np.arange(self.n_a)) % 2
                else:
                    part[:] = rng.random(part.shape) < 0.5
            rows[0] = False
            return rows
        total = self.n_a + self.n_b
        rows = np.ones((self.count, total), dtype=bool)
        if self.exact:
            # The first half of the combinations has recording 0 in a. With equal groups, the
            # second half only mirrors it.
            for row, in_a in zip(rows, combinations(range(total), self.n_a), strict=False):
                row[list(in_a)] = False
        else:
            rows[:, : self.n_a] = False
            rows[1:] = rng.permuted(rows[1:], axis=1)
        return rows


def split_batches(rows: Batch, size: int) -> Iterator[Batch]:
    """Yield ``size`` permutations at a time."""
    return (rows[start : start + size] for start in range(0, len(rows), size))


def check_permutation_count(count: int, n_permutations: int, n_recordings: int) -> None:
    """Refuse more permutations than fit in memory."""
    if count > (limit := MAX_LABELS // n_recordings):
        raise ValueError(
            f"n_permutations={n_permutations:,} is past the limit of {limit:,} for "
            f"{n_recordings} recordings. Pass fewer: 10,000 give p to about 0.002."
        )


def warn_if_never_significant(
    smallest_exact_p: float, count: int, subjects: str, enough_subjects: str = ""
) -> None:
    """Warn if there are too few subjects, or too few permutations, for any p to reach ``LEVEL``."""
    if smallest_exact_p > LEVEL:
        advice = f"Add subjects: {enough_subjects} can." if enough_subjects else "Add subjects."
        warn(
            f"With {subjects} the smallest possible p-value is {smallest_exact_p:.3g}, so nothing "
            f"can reach {LEVEL}. {advice}"
        )
    elif 1 / count > LEVEL:
        warn(
            f"With n_permutations={count} the smallest possible p-value is "
            f"{1 / count:.3g}, so nothing can reach {LEVEL}. Pass 1000 or more."
        )


def nan_mean(values: Floats) -> Floats:
    """Average along the first axis without NaN. Unlike ``np.nanmean``, this never warns."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count > 0, count, np.nan))


def permutation_p_values(null: Floats, observed: Floats) -> Floats:
    """Return the share of ``null``, which includes the observed labels, that reaches each value."""
    below = np.searchsorted(np.sort(null), observed * (1 - TOLERANCE * np.sign(observed)))
    return np.where(np.isnan(observed), np.nan, (len(null) - below) / len(null))
