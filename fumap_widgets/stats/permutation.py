"""What all permutation tests share, and the permutations of a test of a against b."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import warn

# The significance level, alpha, of every test.
LEVEL = 0.05
# Relative differences below this are rounding errors, so permutations that tie stay tied.
TOLERANCE = 1e-10
BATCH_VALUES = 500_000
# More tests than this are computed in tiles, whose intermediate results fit the processor's cache.
TILE_COLUMNS = 2048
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
    tail: int = 0
    robust: ClassVar[bool] = False
    has_sign: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_permutation_count(self.count, self.n_permutations, self.n_a + self.n_b)

    @property
    def n_distinct(self) -> int:
        """Count the permutations that exist. One and its mirror image have the same |t|."""
        count = 2**self.n_a if self.paired else math.comb(self.n_a + self.n_b, self.n_a)
        return int(count // 2 if self.n_a == self.n_b and not self.tail else count)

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


def column_tiles(values: Floats) -> list[slice]:
    """Split the columns of (recording, column) into one or more tiles."""
    starts = range(0, max(values.shape[1], 1), TILE_COLUMNS)
    return [slice(start, start + TILE_COLUMNS) for start in starts]


def tiled_statistic(prepare: Callable[[Floats], Statistic], values: Floats) -> Statistic:
    """Return the statistic that ``prepare`` gives for all columns, computed a tile at a time."""
    tiles = [(tile, prepare(values[:, tile])) for tile in column_tiles(values)]

    def statistic(batch: Batch) -> Floats:
        result = np.empty((len(batch), values.shape[1]))
        for tile, part in tiles:
            result[:, tile] = part(batch)
        return result

    return statistic


def directed(statistics: Floats, tail: int) -> Floats:
    """Return the statistics so that large values speak for the effect: |t|, t or −t."""
    return tail * statistics if tail else np.abs(statistics)


def largest(statistics: Floats, tail: int) -> Floats:
    """Return the largest directed statistic in each row, leaving out NaN."""
    lowest = -np.inf if tail else 0
    return np.asarray(np.fmax.reduce(directed(statistics, tail), axis=1, initial=lowest))


def check_permutation_count(count: int, n_permutations: int, n_recordings: int) -> None:
    """Refuse more permutations than fit in memory."""
    if count > (limit := MAX_LABELS // n_recordings):
        raise ValueError(
            f"n_permutations={n_permutations:,} is above the limit of {limit:,} for "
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


def min_p_values(nulls: Sequence[Floats], observed: Sequence[Floats]) -> list[Floats]:
    """Correct several sets of tests together, given each set's null distribution of the maximum.

    Their statistics have no scale in common, but their p-values do. So each p-value is compared
    with the smallest p-value of each permutation.
    """
    min_p = np.min([permutation_p_values(null, null) for null in nulls], axis=0)
    own = map(permutation_p_values, nulls, observed)
    return [permutation_p_values(-min_p, -p_values) for p_values in own]
