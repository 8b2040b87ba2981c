"""A few segments and channels, kept whole, on which other ways to a spectrum can be tried."""

from functools import cached_property

import numpy as np
from scipy import fft

from ...common.aliases import Floats
from ...preprocessing.references import Referencing
from ...preprocessing.subtraction import without
from ..tapers import Taper, single_taper

_SEGMENTS, _CHANNELS = 12, 12


class Excerpt:
    """``expected`` is how many segments may come, over which the excerpt is spread."""

    def __init__(self, expected: int, length: int, sfreq: float, reference: Referencing) -> None:
        self.length, self.sfreq = length, sfreq
        self.frequencies, self.spacing = fft.rfftfreq(length, 1 / sfreq), sfreq / length
        self._stride, self._reference = max(expected // _SEGMENTS, 1), reference
        self._parts: list[Floats] = []
        self._seen = 0

    def add(self, segments: Floats) -> None:
        chosen = segments[-self._seen % self._stride :: self._stride]
        self._seen += len(segments)
        count = self._reference.count
        part = chosen[:, : count : max(count // _CHANNELS, 1)]
        self._parts.append(part - self._reference.common(chosen))

    @cached_property
    def segments(self) -> Floats:
        return np.concatenate(self._parts)

    @cached_property
    def true_power(self) -> Floats:
        """Per line, with as little leakage as a Hann window allows."""
        (weights,) = single_taper(self.length, "hann").shapes
        # A plain mean holds leakage too, and would pass it on to the first line.
        centred = self.segments - (self.segments @ weights / weights.sum())[..., None]
        return _typical(_squared(centred * weights)) / (weights @ weights)

    def power(self, shapes: Floats, taper: Taper) -> Floats:
        """Per line, after subtracting ``shapes``; white noise stays white, or NaN if it is gone."""
        rest = without(self.segments, shapes)
        kept = taper.energy - _squared(shapes.T[:, None] * taper.shapes).sum(axis=(0, 1))
        power = _typical(np.sum([_squared(rest * weights) for weights in taper.shapes], axis=0))
        return power / np.where(kept > 0.05 * taper.energy, kept, np.nan)


def _squared(segments: Floats) -> Floats:
    spectra = fft.rfft(segments)
    return np.asarray(np.square(spectra.real) + np.square(spectra.imag))


def _typical(power: Floats) -> Floats:
    """The median over segments and channels, which no burst and no bad channel moves."""
    power = power.reshape(-1, power.shape[-1])
    return np.maximum(np.sort(power.T)[:, len(power) // 2], np.finfo(float).tiny ** 0.5)
