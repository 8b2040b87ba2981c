"""What all permutation tests share, and the relabellings of two sides, a before b."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Protocol

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import warn

LEVEL = 0.05
# Relative differences below this are rounding, so relabellings that tie stay tied.
ROUNDING = 1e-10
VALUES_AT_ONCE = 500_000
# Permutations times recordings; each takes a byte.
MOST_LABELS = 200_000_000
# Has a row per relabelling.
Batch = Bools | Ints
# Turns a batch into (relabelling, column).
Statistic = Callable[[Batch], Floats]


class Test(Protocol):
    """A hypothesis about each column of ``values``, which has a row per recording."""

    @property
    def count(self) -> int: ...

    @property
    def cluster_threshold(self) -> float:
        """The statistic whose uncorrected p is ``LEVEL``."""

    def load(self, columns: int) -> int:
        """About how many numbers one relabelling takes."""

    def batches(self, step: int) -> Iterator[Batch]:
        """The true labels come first, and ``step`` does not change the others."""

    def statistic(self, values: Floats, *, whole: bool = False) -> Statistic:
        """t or F. That of ``whole`` numbers stays finite when they all change alike."""

    def change(self, values: Floats) -> Floats:
        """The size of the effect, in the unit of the values."""


@dataclass(frozen=True)
class Design:
    """Which relabellings of the recordings the null hypothesis allows."""

    paired: bool
    n_a: int
    n_b: int
    n_permutations: int
    seed: int | None

    def __post_init__(self) -> None:
        check_relabellings(self.count, self.n_permutations, self.n_a + self.n_b)

    @property
    def distinct(self) -> int:
        """How many relabellings there are; one and its mirror image have the same |t|."""
        if self.paired:
            return int(2 ** (self.n_a - 1))
        return math.comb(self.n_a + self.n_b, self.n_a) // (2 if self.n_a == self.n_b else 1)

    @property
    def exact(self) -> bool:
        return self.distinct <= self.n_permutations

    @property
    def count(self) -> int:
        return min(self.distinct, self.n_permutations)

    @property
    def smallest_p(self) -> float:
        return 1 / self.count

    def relabellings(self) -> Bools:
        """A row each, the true labels first: which pairs are swapped, or who is in b."""
        rng = np.random.default_rng(self.seed)
        if self.paired:
            rows = np.empty((self.count, self.n_a), dtype=bool)
            step = max(VALUES_AT_ONCE // self.n_a, 1)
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
            # The first half of the choices holds recording 0; the rest mirror equal groups.
            for row, in_a in zip(rows, combinations(range(total), self.n_a), strict=False):
                row[list(in_a)] = False
        else:
            rows[:, : self.n_a] = False
            rows[1:] = rng.permuted(rows[1:], axis=1)
        return rows


def check_relabellings(count: int, n_permutations: int, recordings: int) -> None:
    if count > (most := MOST_LABELS // recordings):
        raise ValueError(
            f"n_permutations={n_permutations:,} is past the limit of {most:,} for "
            f"{recordings} recordings. Pass fewer: 10,000 give p to about 0.002."
        )


def warn_if_powerless(least: float, count: int, who: str, enough: str = "") -> None:
    """``least`` is the smallest p-value that the subjects allow, however many are drawn."""
    if least > LEVEL:
        warn(
            f"With {who} the smallest possible p-value is {least:.3g}, so nothing "
            f"can reach {LEVEL}. Add subjects{enough and f': {enough} can'}."
        )
    elif 1 / count > LEVEL:
        warn(
            f"With n_permutations={count} the smallest possible p-value is "
            f"{1 / count:.3g}, so nothing can reach {LEVEL}. Pass 1000 or more."
        )


def mean_of_known(values: Floats) -> Floats:
    """The mean along the first axis without NaN, and NaN where nothing is left."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count > 0, count, np.nan))


def share_reaching(null: Floats, observed: Floats) -> Floats:
    """The p-value of each observed statistic; ``null`` includes the true labelling."""
    below = np.searchsorted(np.sort(null), observed * (1 - ROUNDING * np.sign(observed)))
    return np.where(np.isnan(observed), np.nan, (len(null) - below) / len(null))
