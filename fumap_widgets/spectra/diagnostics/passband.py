"""Find the spectral lines that lie outside a recording's passband."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...common.aliases import Bools, Floats
from ..tapers import Taper
from .excerpt import Excerpt

OUTSIDE_CAUSE = "A band outside the passband"
# Power this far below what the rest of the spectrum leads one to expect was filtered out.
_STOPBAND_RATIO = 1e-3
# No EEG falls faster than this power of the frequency.
_MAX_EXPONENT = 3
# A line this many times stronger without a taper than with one is leakage.
_LEAKAGE_RATIO = 10.0


@dataclass
class Passband:
    """Marks the lines outside the header's filters, and those that are empty in the data."""

    filtered_out: Bools
    empty: Bools

    def excludes(self, lines: Bools) -> bool:
        """Return whether too many of a band's lines lie outside the passband."""
        # A filter's transition band holds signal, so the header counts for less than the data.
        return bool(self.filtered_out[lines].mean() > 1 / 2 or self.empty[lines].mean() >= 1 / 3)


def estimate_passband(
    excerpt: Excerpt, edges: tuple[float, float], taper: Taper, nuisance: Floats
) -> Passband:
    """Find the passband from the ``edges`` of the header's filters and from the spectrum.

    ``nuisance`` holds the regressors of drift and line noise, whose leakage has its own warnings.
    """
    frequencies, power = excerpt.frequencies, excerpt.hann_power
    empty = power < _STOPBAND_RATIO * _min_expected_power(power, excerpt.spacing)
    if taper.window is None:
        empty |= excerpt.power(nuisance, taper) > _LEAKAGE_RATIO * power
    margin = min(excerpt.spacing / 2, 0.5)
    filtered_out = (frequencies < edges[0] - margin) | (frequencies > edges[1] + margin)
    return Passband(filtered_out, empty)


def _min_expected_power(power: Floats, spacing: float) -> Floats:
    """Return the least power to expect on each line, from the plateaus below and above it."""
    plateau = ndimage.minimum_filter1d(power, max(7, round(5 / spacing)), mode="nearest")
    slope = np.maximum(np.arange(len(power)), 1.0) ** _MAX_EXPONENT
    from_below = np.maximum.accumulate(plateau * slope) / slope
    return np.maximum(from_below, np.maximum.accumulate(plateau[::-1])[::-1])
