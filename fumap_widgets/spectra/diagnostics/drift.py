"""Drift: a slope that lasts from segment to segment, as that of real slow waves does not."""

from functools import lru_cache

import mne
import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats
from ...preprocessing.signal import PreprocessedSignal
from ...preprocessing.subtraction import unwanted
from ..cross_spectra import fourier
from ..tapers import Taper

# One blink can tilt two segments in a row, so the slope must last through three.
_LAGS = (1, 2)
_CHANCE = 1e-3
# An evoked response also tilts every epoch alike, but it has this share of its power, or more,
# in the next few polynomials.
_WIGGLES, _EVOKED = 4, 0.1


@lru_cache(maxsize=4)
def _estimators(
    length: int, sfreq: float, degree: int, line_freq: float | None
) -> tuple[Floats, Floats]:
    """Return the shape of drift, and (time, k): what measures it, and then the wiggles."""
    across, degree = np.linspace(-1, 1, length), min(degree, length - 1)
    shapes = np.linalg.qr(np.polynomial.legendre.legvander(across, degree + _WIGGLES))[0]
    # A steady tone would tilt every segment alike, so fit the mains too, and taper the rest.
    hum = unwanted(length, sfreq, None, line_freq)
    design = np.column_stack([shapes[:, :0] if hum is None else hum, shapes[:, : degree + 1]])
    weights = np.cos(np.pi / 2 * across)
    estimator = np.linalg.pinv(design * weights[:, None], rtol=1e-8)[-1] * weights
    return shapes[:, degree], np.column_stack([estimator, shapes[:, degree + 1 :]])


class Drift:
    """Where slopes are subtracted already, it follows the curvature instead."""

    def __init__(self, signal: PreprocessedSignal) -> None:
        options, time_locked = signal.options, isinstance(signal.inst, mne.BaseEpochs)
        grid = signal.cuts.length, signal.inst.info["sfreq"]
        degree = 2 if options["detrend"] else 1
        self._shape, estimators = _estimators(*grid, degree, options["line_freq"])
        self._slope, self._wiggles = estimators[:, 0].copy(), estimators[:, 1:]
        self._reference = signal.reference
        # The sum of the epochs, as (channel, time).
        self._locked = np.zeros((len(signal.inputs), grid[0])) if time_locked else None
        self._recent: Floats | None = None
        # Per lag, the sums of earlier × later, earlier² and later², by channel.
        self._sums: dict[int, Floats | float] = dict.fromkeys(_LAGS, 0.0)
        self._count = 0

    def add(self, segments: Floats) -> None:
        new = self._reference.of_values(segments @ self._slope)
        if self._locked is not None:
            self._locked += segments.sum(axis=0)
        slopes = new if self._recent is None else np.concatenate([self._recent, new])
        for lag in _LAGS:
            first = max(len(slopes) - len(new), lag)
            later, earlier = slopes[first:], slopes[first - lag : max(len(slopes) - lag, 0)]
            self._sums[lag] += np.stack([earlier * later, earlier**2, later**2]).sum(axis=1)
        self._recent, self._count = slopes[-max(_LAGS) :], self._count + len(new)

    def shares(self, power: Floats, lines: Bools, taper: Taper) -> Floats:
        """Of ``power``, the sums over segments as (line, channel), the share that is drift."""
        ramp = np.square(np.abs(fourier(self._shape[None, None], lines, taper))).sum(axis=1)
        drifting = self._count * ramp * self.squares()
        return np.minimum(drifting / np.where(power > 0, power, np.inf), 1)

    def squares(self) -> Floats:
        """Per channel, the mean square of the slope that lasts and is no evoked response."""
        if self._count < max(_LAGS) + 3:
            return np.zeros(self._reference.count)
        lasting = np.min([self._lasting(lag) for lag in _LAGS], axis=0)
        if self._locked is not None:
            wiggles = self._reference.of_values((self._locked @ self._wiggles).T) / self._count
            lasting *= np.square(wiggles).sum(axis=0) < _EVOKED * lasting
        return np.asarray(lasting)

    def _lasting(self, lag: int) -> Floats:
        """The mean square of the slope that segments share; 0 where chance could give as much."""
        shared, earlier, later = np.asarray(self._sums[lag])
        pairs = self._count - lag
        t = special.stdtrit(pairs - 1, 1 - _CHANCE)
        least = t / np.sqrt(pairs - 1 + t**2)
        return np.where(shared > least * np.sqrt(earlier * later), shared / pairs, 0)


def runs_through_epochs(sliding: PreprocessedSignal) -> bool:
    """A piece of an evoked response is a slope too, but the whole epoch tells them apart."""
    signal = sliding.whole_epochs()
    drift = Drift(signal)
    for _, segments in signal.samples():
        drift.add(segments)
    return int(np.count_nonzero(drift.squares())) >= 3


def false_coherence(shares: Floats) -> float:
    """The band's coherence by drift alone, at the least, among the three worst channels."""
    return float(np.sort(np.square(shares).mean(axis=0))[-3])
