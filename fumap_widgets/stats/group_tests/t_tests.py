"""The paired t and Welch's t, on plain arrays with a's recordings before b's."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats
from ..permutation import LEVEL, ROUNDING, Batch, Design, Statistic, mean_of_known

# Up to this many pairs, the draws for FU size are taken from a list of all.
_LISTED_PAIRS = 20


@dataclass(frozen=True)
class TTest:
    design: Design

    @property
    def count(self) -> int:
        return self.design.count

    @property
    def cluster_threshold(self) -> float:
        freedom = self.design.n_a - 1 + (0 if self.design.paired else self.design.n_b - 1)
        return float(special.stdtrit(freedom, 1 - LEVEL / 2))

    def load(self, columns: int) -> int:
        return 4 * columns + self.design.n_a + self.design.n_b

    def batches(self, step: int) -> Iterator[Batch]:
        rows = self.design.relabellings()
        return (rows[start : start + step] for start in range(0, len(rows), step))

    def statistic(self, values: Floats, *, whole: bool = False) -> Statistic:
        design = self.design
        if design.paired:
            values = values[design.n_a :] - values[: design.n_a]
        elif not whole:
            # Sums of squares lose fewer digits about the mean.
            values = values - mean_of_known(values)
        known = np.isfinite(values).astype(float)
        values = np.where(np.abs(values) >= 1e-13, values, 0)
        squares = values**2
        # Whole numbers that differ have at least this error, so the floor changes no finite t,
        # and keeps one electrode from outweighing every cluster.
        least = whole / max(design.n_a, design.n_b) ** 2

        def t_of(rows: Batch) -> Floats:
            if design.paired:
                total = np.where(rows, -1.0, 1.0) @ values
                mean, error = _moments(known.sum(axis=0), total, squares.sum(axis=0))
            else:
                (mean_a, error_a), (mean_b, error_b) = (
                    _moments(side @ known, side @ values, side @ squares)
                    for side in (1.0 - rows, 1.0 * rows)
                )
                mean, error = mean_b - mean_a, error_a + error_b
            # Without variance, a change is infinitely clear and no change is none.
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.where(mean == 0, 0, mean / np.sqrt(np.maximum(error, least)))

        return t_of

    def means(self, values: Floats) -> Floats:
        """Return (side, column)."""
        return np.array([mean_of_known(side) for side in np.split(values, [self.design.n_a])])

    def change(self, values: Floats) -> Floats:
        return np.asarray(np.diff(self.means(values), axis=0)[0])

    def effect_sizes(self, values: Floats) -> dict[str, Floats]:
        """Cohen's d, and the uncorrected 95% interval of the difference."""
        a, b = np.split(values, [self.design.n_a])
        samples = [b - a] if self.design.paired else [a, b]
        counts = np.array([np.isfinite(sample).sum(axis=0) for sample in samples])
        freedom = np.where(counts > 1, counts - 1, np.nan)
        departures = (sample - mean_of_known(sample) for sample in samples)
        squares = np.array([(np.where(np.abs(d) >= 1e-13, d, 0) ** 2).sum(0) for d in departures])
        errors, change = squares / (freedom * counts), self.change(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            size = change / np.sqrt(squares.sum(axis=0) / freedom.sum(axis=0))
            welch = errors.sum(axis=0) ** 2 / (errors**2 / freedom).sum(axis=0)
        margin = special.stdtrit(np.nan_to_num(welch, nan=1), 1 - LEVEL / 2)
        margin *= np.sqrt(errors.sum(axis=0))
        return {
            "effect_size": np.where((np.abs(change) < 1e-13) & (margin == 0), 0, size),
            "ci_low": change - margin,
            "ci_high": change + margin,
        }

    def size_draws(self) -> Bools | None:
        """The relabellings behind the clusters' own p-values; None where all are used.

        They are those that ``mne.stats`` draws from this seed, so the p-values equal MNE's.
        """
        design, rng = self.design, np.random.default_rng(self.design.seed)
        if design.exact:
            return None
        if not design.paired:
            rows = np.zeros((design.count, design.n_a + design.n_b), dtype=bool)
            rows[0, design.n_a :] = True
            for row in rows[1:]:
                row[rng.permutation(len(row))[design.n_a :]] = True
            return rows
        rows = np.zeros((design.count, design.n_a), dtype=bool)
        if design.n_a <= _LISTED_PAIRS:
            numbers = 1 + rng.choice(design.distinct - 1, design.count - 1, replace=False)
            for bit in range(design.n_a):
                rows[1:, -1 - bit] = numbers >> bit & 1
            return rows
        seen: set[bytes] = set()
        while len(seen) < design.count - 1:
            swaps = rng.random(design.n_a - 1) < 0.5
            if (key := np.packbits(swaps).tobytes()) not in seen:
                seen.add(key)
                # A draw and its mirror image have the same clusters.
                rows[len(seen)] = np.append(swaps, False) ^ (rng.random() < 0.5)
        return rows


def _moments(count: Floats, total: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Turn sums into a mean and its squared standard error; NaN below two values."""
    count = np.where(count > 1, count, np.nan)
    spread = count * squares - total**2
    spread[spread < ROUNDING * count * squares] = 0
    return total / count, spread / (count**2 * (count - 1))
