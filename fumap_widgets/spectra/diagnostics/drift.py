"""Detect drift: a slope that persists from segment to segment, unlike that of slow waves."""

from functools import lru_cache

import mne
import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats
from ...preprocessing.signal import PreprocessedSignal
from ...preprocessing.subtraction import nuisance_basis
from ..cross_spectra import fourier
from ..tapers import Taper

# One blink can tilt two segments in a row, so the slope must last through three.
_LAGS = (1, 2)
_CHANCE = 1e-3
# An evoked response also tilts every epoch alike, but it has this share of its power, or more,
# in the next few polynomials.
_HIGHER_DEGREES, _EVOKED_SHARE = 4, 0.1


@lru_cache(maxsize=4)
def _estimators(
    length: int, sfreq: float, degree: int, line_freq: float | None
) -> tuple[Floats, Floats]:
    """Return the shape of drift, and (time, k) estimators of it and of higher polynomials."""
    time, degree = np.linspace(-1, 1, length), min(degree, length - 1)
    shapes = np.linalg.qr(np.polynomial.legendre.legvander(time, degree + _HIGHER_DEGREES))[0]
    # A steady sinusoid would tilt every segment alike, so fit the mains too, and taper the rest.
    mains = nuisance_basis(length, sfreq, None, line_freq)
    design = np.column_stack([shapes[:, :0] if mains is None else mains, shapes[:, : degree + 1]])
    weights = np.cos(np.pi / 2 * time)
    estimator = np.linalg.pinv(design * weights[:, None], rtol=1e-8)[-1] * weights
    return shapes[:, degree], np.column_stack([estimator, shapes[:, degree + 1 :]])


class Drift:
    """Measures the slope that segments share, or the curvature if slopes are subtracted."""

    def __init__(self, signal: PreprocessedSignal) -> None:
        options, time_locked = signal.options, isinstance(signal.inst, mne.BaseEpochs)
        grid = signal.index.length, signal.inst.info["sfreq"]
        degree = 2 if options["detrend"] else 1
        self._shape, estimators = _estimators(*grid, degree, options["line_freq"])
        self._slope, self._higher = estimators[:, 0].copy(), estimators[:, 1:]
        self._reference = signal.reference
        # The sum of the epochs, as (channel, time).
        self._epoch_sum = np.zeros((len(signal.inputs), grid[0])) if time_locked else None
        self._recent: Floats | None = None
        # Per lag, the sums of earlier × later, earlier² and later², by channel.
        self._sums: dict[int, Floats | float] = dict.fromkeys(_LAGS, 0.0)
        self._count = 0

    def add(self, segments: Floats) -> None:
        """Add the next segments, as (segment, channel, time)."""
        new = self._reference.apply_to_values(segments @ self._slope)
        if self._epoch_sum is not None:
            self._epoch_sum += segments.sum(axis=0)
        slopes = new if self._recent is None else np.concatenate([self._recent, new])
        for lag in _LAGS:
            first = max(len(slopes) - len(new), lag)
            later, earlier = slopes[first:], slopes[first - lag : max(len(slopes) - lag, 0)]
            self._sums[lag] += np.stack([earlier * later, earlier**2, later**2]).sum(axis=1)
        self._recent, self._count = slopes[-max(_LAGS) :], self._count + len(new)

    def shares(self, power: Floats, lines: Bools, taper: Taper) -> Floats:
        """Return the share of ``power`` (line, channel), summed over segments, that is drift."""
        ramp = np.square(np.abs(fourier(self._shape[None, None], lines, taper))).sum(axis=1)
        drifting = self._count * ramp * self.mean_squares()
        return np.minimum(drifting / np.where(power > 0, power, np.inf), 1)

    def mean_squares(self) -> Floats:
        """Return, per channel, the mean square of the persistent slope that is not evoked."""
        if self._count < max(_LAGS) + 3:
            return np.zeros(self._reference.count)
        persistent = np.min([self._persistent_square(lag) for lag in _LAGS], axis=0)
        if self._epoch_sum is not None:
            higher = self._reference.apply_to_values((self._epoch_sum @ self._higher).T)
            is_drift = np.square(higher / self._count).sum(axis=0) < _EVOKED_SHARE * persistent
            persistent = np.where(is_drift, persistent, 0)
        return np.asarray(persistent)

    def _persistent_square(self, lag: int) -> Floats:
        """Return the mean square of the slope that segments share, or 0 if it may be chance."""
        shared, earlier, later = np.asarray(self._sums[lag])
        pairs = self._count - lag
        t = special.stdtrit(pairs - 1, 1 - _CHANCE)
        critical_r = t / np.sqrt(pairs - 1 + t**2)
        return np.where(shared > critical_r * np.sqrt(earlier * later), shared / pairs, 0)


def drifts_over_whole_epochs(sliding: PreprocessedSignal) -> bool:
    """Return whether whole epochs drift. In a short window, an evoked response looks alike."""
    signal = sliding.whole_epochs()
    drift = Drift(signal)
    for _, segments in signal.samples():
        drift.add(segments)
    return int(np.count_nonzero(drift.mean_squares())) >= 3


def spurious_coherence(shares: Floats) -> float:
    """Return the least coherence that drift alone gives the three worst channels in a band."""
    return float(np.sort(np.square(shares).mean(axis=0))[-3])
