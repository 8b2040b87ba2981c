"""Keep the samples of a few segments and channels, to try other spectral estimates on them."""

from functools import cached_property

import numpy as np
from scipy import fft

from ...common.aliases import Floats
from ...preprocessing.references import ReferenceOperator
from ...preprocessing.subtraction import regress_out
from ..tapers import Taper, single_taper

_SEGMENTS, _CHANNELS = 12, 12


class Excerpt:
    """Keeps a few re-referenced segments, spread over the ``count`` that may come."""

    def __init__(self, count: int, length: int, sfreq: float, reference: ReferenceOperator) -> None:
        self.length, self.sfreq = length, sfreq
        self.frequencies, self.spacing = fft.rfftfreq(length, 1 / sfreq), sfreq / length
        self._stride, self._reference = max(count // _SEGMENTS, 1), reference
        self._parts: list[Floats] = []
        self._count = 0

    def add(self, segments: Floats) -> None:
        """Keep those of the next segments that fall in the excerpt."""
        chosen = segments[-self._count % self._stride :: self._stride]
        self._count += len(segments)
        count = self._reference.count
        part = chosen[:, : count : max(count // _CHANNELS, 1)]
        self._parts.append(part - self._reference.potential(chosen))

    @cached_property
    def segments(self) -> Floats:
        """Return the excerpt as (segment, channel, time)."""
        return np.concatenate(self._parts)

    @cached_property
    def hann_power(self) -> Floats:
        """Return the power per line, with as little leakage as a Hann window allows."""
        (weights,) = single_taper(self.length, "hann").shapes
        # A plain mean holds leakage too, and would pass it on to the first line.
        centred = self.segments - (self.segments @ weights / weights.sum())[..., None]
        return _median_power(_periodogram(centred * weights)) / (weights @ weights)

    def power(self, regressors: Floats, taper: Taper) -> Floats:
        """Return the power per line after subtracting ``regressors``.

        It is scaled so that white noise stays white, and is NaN where next to nothing is left.
        """
        rest = regress_out(self.segments, regressors)
        kept = taper.energy - _periodogram(regressors.T[:, None] * taper.shapes).sum(axis=(0, 1))
        power = np.sum([_periodogram(rest * weights) for weights in taper.shapes], axis=0)
        return _median_power(power) / np.where(kept > 0.05 * taper.energy, kept, np.nan)


def _periodogram(segments: Floats) -> Floats:
    spectra = fft.rfft(segments)
    return np.asarray(np.square(spectra.real) + np.square(spectra.imag))


def _median_power(power: Floats) -> Floats:
    """Return the median over segments and channels, which no burst or bad channel moves."""
    power = power.reshape(-1, power.shape[-1])
    return np.maximum(np.sort(power.T)[:, len(power) // 2], np.finfo(float).tiny ** 0.5)
