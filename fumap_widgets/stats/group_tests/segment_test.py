"""The design of a test within one person, which permutes segments and not recordings."""

import math
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from scipy import special

from ...array.schema import PAIR_DIMS
from ...common.aliases import Floats
from .t_tests import TTest


@dataclass(frozen=True)
class Division:
    """Says how the segments of the two conditions were divided for the permutations.

    ``per_stretch`` segments change places together. ``stretch_seconds`` is None for epochs.
    ``checksums`` let a Methods text find the two conditions in an array.
    """

    n_segments: tuple[int, int]
    per_stretch: int
    stretch_seconds: float | None
    checksums: tuple[float, float]


def checksums(coh: xr.DataArray) -> Floats:
    """Return the sum of each recording's coherence over all bands and pairs."""
    return np.asarray(np.nansum(coh.transpose(..., "band", *PAIR_DIMS).values, axis=(-3, -2, -1)))


@dataclass(frozen=True)
class SegmentTest(TTest):
    """Permutes ``n_a`` and ``n_b`` epochs or stretches. Its values have a row per condition.

    Coherence has no value per stretch, and gets its statistic from stats/one_person. Power has,
    and is tested by the inherited t.
    """

    division: Division = field(kw_only=True)

    @property
    def n_distinct(self) -> int:
        """Count all divisions. The mean over the permutations needs their mirror images too."""
        return math.comb(self.n_a + self.n_b, self.n_a)

    @property
    def smallest_exact_p(self) -> float:
        """Return the smallest p-value of all divisions, in which a mirror image may tie."""
        counts = self.division.n_segments
        is_whole = not any(count % self.division.per_stretch for count in counts)
        is_mirrored = self.n_a == self.n_b and is_whole and not self.tail
        return (2 if is_mirrored else 1) / self.n_distinct

    @property
    def smallest_p(self) -> float:
        """Return the smallest p-value that the test can give."""
        return max(self.smallest_exact_p, 1 / self.count)

    def critical_value(self, p: float, *, two_sided: bool = False) -> float:
        """Return the standard normal value that has this uncorrected p-value."""
        return float(special.ndtri(1 - (p / 2 if two_sided else p)))

    def fitted_means(self, values: Floats) -> Floats:
        """Return the value in each condition, as (1, condition, column)."""
        return values[None]

    def columns(self, values: Floats, t: Floats, p_values: Floats) -> dict[str, Floats]:
        """Return the columns of ``compare``. Those that need several subjects are NaN."""
        (a, b), unknown = values, np.full(len(t), np.nan)
        n_a, n_b = (np.where(np.isnan(a), 0, count) for count in self.division.n_segments)
        return {
            "change": b - a,
            "statistic": t,
            "p_value": p_values,
            "mean_in_a": a,
            "mean_in_b": b,
            "n_in_a": n_a,
            "n_in_b": n_b,
            **dict.fromkeys(["effect_size", "ci_low", "ci_high"], unknown),
        }
