"""The spectral lines on which a recording holds nothing of its own."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...common.aliases import Bools, Floats
from ..tapers import Taper
from .excerpt import Excerpt

OUTSIDE_CAUSE = "A band outside the passband"
# Power this far below what the rest of the spectrum leads one to expect was filtered out.
_CLIFF = 1e-3
# No EEG falls faster than this power of the frequency.
_STEEPEST = 3
# A line this many times stronger without a taper than with one is leakage.
_LEAKING = 10.0


@dataclass
class Passband:
    """Per line: whether it lies beyond the header's filters, and whether the data lack it."""

    beyond: Bools
    empty: Bools

    def lacks(self, lines: Bools) -> bool:
        # A filter's skirt still holds signal, so the header counts for less than the data.
        return bool(self.beyond[lines].mean() > 1 / 2 or self.empty[lines].mean() >= 1 / 3)


def passband_of(
    excerpt: Excerpt, header: tuple[float, float], taper: Taper, other_causes: Floats
) -> Passband:
    """``other_causes`` are the shapes of drift and hum, whose leakage has its own warnings."""
    frequencies, power = excerpt.frequencies, excerpt.true_power
    empty = power < _CLIFF * _expected(power, excerpt.spacing)
    if taper.window is None:
        empty |= excerpt.power(other_causes, taper) > _LEAKING * power
    margin = min(excerpt.spacing / 2, 0.5)
    beyond = (frequencies < header[0] - margin) | (frequencies > header[1] + margin)
    return Passband(beyond, empty)


def _expected(power: Floats, spacing: float) -> Floats:
    """The least that each line would hold, judging by the broad plateaus below and above it."""
    plateau = ndimage.minimum_filter1d(power, max(7, round(5 / spacing)), mode="nearest")
    slope = np.maximum(np.arange(len(power)), 1.0) ** _STEEPEST
    from_below = np.maximum.accumulate(plateau * slope) / slope
    return np.maximum(from_below, np.maximum.accumulate(plateau[::-1])[::-1])
