"""The paired t-test and Welch's t-test, on arrays with a's recordings before b's."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats
from ..permutation import LEVEL, TOLERANCE, Batch, Design, Statistic, nan_mean, split_batches

# Up to this many pairs, MNE draws its permutations from a list of all.
_MAX_ENUMERATED_PAIRS = 20


@dataclass(frozen=True)
class TTest(Design):
    """Test each column of (recording, column). ``Model`` has the same methods."""

    @property
    def observed_labels(self) -> Bools:
        """Return the permutation that changes nothing."""
        return np.arange(self.n_a if self.paired else self.n_a + self.n_b) >= self.n_a

    def critical_value(self, p: float, *, two_sided: bool = False) -> float:
        """Return the t that has this uncorrected p-value."""
        df = self.n_a - 1 + (0 if self.paired else self.n_b - 1)
        return float(special.stdtrit(df, 1 - (p / 2 if two_sided else p)))

    def values_per_permutation(self, n_columns: int) -> int:
        """Estimate how many numbers one permutation holds in memory."""
        return 4 * n_columns + self.n_a + self.n_b

    def batches(self, size: int) -> Iterator[Batch]:
        """Yield the permutations, the observed one first. ``size`` does not change them."""
        return split_batches(self.permutations(), size)

    def statistic(self, values: Floats, *, integers: bool = False) -> Statistic:
        """Return the function that gives t. For ``integers``, t stays finite without variance."""
        if self.paired:
            values = values[self.n_a :] - values[: self.n_a]
        elif not integers:
            # Sums of squares lose fewer digits about the mean.
            values = values - nan_mean(values)
        valid = np.isfinite(values).astype(float)
        values = np.where(np.abs(values) >= 1e-13, values, 0)
        squares = values**2
        # The same for every permutation: the sums of a paired test, and counts without gaps.
        if self.paired:
            valid, squares = valid.sum(axis=0), squares.sum(axis=0)
        elif valid.all():
            valid = valid[:, :1].copy()
        # Integers that differ have at least this error, so the floor changes no finite t,
        # and keeps one electrode from outweighing every cluster.
        min_error = 1 / max(self.n_a, self.n_b) ** 2 if integers else 0.0

        def t_values(rows: Batch) -> Floats:
            if self.paired:
                total = np.where(rows, -1.0, 1.0) @ values
                mean, error = _mean_and_error(valid, total, squares)
            else:
                (mean_a, error_a), (mean_b, error_b) = (
                    _mean_and_error(group @ valid, group @ values, group @ squares)
                    for group in (1.0 - rows, 1.0 * rows)
                )
                mean, error = mean_b - mean_a, error_a + error_b
            # Without variance, t is infinite for a change and 0 for none.
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.where(mean == 0, 0, mean / np.sqrt(np.maximum(error, min_error)))

        return t_values

    def means(self, values: Floats) -> Floats:
        """Return the means in a and in b, as (2, column)."""
        return np.array([nan_mean(group) for group in np.split(values, [self.n_a])])

    def fitted_means(self, values: Floats) -> Floats:
        """Return the means as (group, block, column)."""
        return np.expand_dims(self.means(values), 0 if self.paired else 1)

    def change(self, values: Floats) -> Floats:
        """Return the mean in b less that in a."""
        return np.asarray(np.diff(self.means(values), axis=0)[0])

    def columns(self, values: Floats, t: Floats, p_values: Floats) -> dict[str, Floats]:
        """Return the columns of a table, with Cohen's d and the uncorrected 95% interval."""
        a, b = np.split(values, [self.n_a])
        samples = [b - a] if self.paired else [a, b]
        counts = np.array([np.isfinite(sample).sum(axis=0) for sample in samples])
        df = np.where(counts > 1, counts - 1, np.nan)
        deviations = (sample - nan_mean(sample) for sample in samples)
        squares = np.array([(np.where(np.abs(d) >= 1e-13, d, 0) ** 2).sum(0) for d in deviations])
        errors, change = squares / (df * counts), self.change(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            cohens_d = change / np.sqrt(squares.sum(axis=0) / df.sum(axis=0))
            welch_df = errors.sum(axis=0) ** 2 / (errors**2 / df).sum(axis=0)
        margin = special.stdtrit(np.nan_to_num(welch_df, nan=1), 1 - LEVEL / 2)
        margin *= np.sqrt(errors.sum(axis=0))
        return {
            "change": change,
            "statistic": t,
            "p_value": p_values,
            "mean_in_a": nan_mean(a),
            "mean_in_b": nan_mean(b),
            "n_in_a": np.isfinite(a).sum(axis=0),
            "n_in_b": np.isfinite(b).sum(axis=0),
            "effect_size": np.where((np.abs(change) < 1e-13) & (margin == 0), 0, cohens_d),
            "ci_low": change - margin,
            "ci_high": change + margin,
        }

    def mne_permutations(self) -> Bools:
        """Return the permutations that ``mne.stats`` draws from this seed, if not all are used."""
        rng = np.random.default_rng(self.seed)
        if not self.paired:
            rows = np.zeros((self.count, self.n_a + self.n_b), dtype=bool)
            rows[0, self.n_a :] = True
            for row in rows[1:]:
                row[rng.permutation(len(row))[self.n_a :]] = True
            return rows
        rows = np.zeros((self.count, self.n_a), dtype=bool)
        if self.n_a <= _MAX_ENUMERATED_PAIRS:
            numbers = 1 + rng.choice(self.n_distinct - 1, self.count - 1, replace=False)
            for bit in range(self.n_a):
                rows[1:, -1 - bit] = numbers >> bit & 1
            return rows
        seen: set[bytes] = set()
        while len(seen) < self.count - 1:
            swaps = rng.random(self.n_a - 1) < 0.5
            if (key := np.packbits(swaps).tobytes()) not in seen:
                seen.add(key)
                # A draw and its mirror image have the same clusters.
                rows[len(seen)] = np.append(swaps, False) ^ (rng.random() < 0.5)
        return rows


def _mean_and_error(count: Floats, total: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Turn sums into a mean and its squared standard error; NaN below two values."""
    count = np.where(count > 1, count, np.nan)
    scatter = count * squares - total**2
    scatter[scatter < TOLERANCE * count * squares] = 0
    return total / count, scatter / (count**2 * (count - 1))
