"""A few segments and channels, kept whole, on which other ways to a spectrum can be tried."""

from functools import cached_property

import numpy as np
from scipy import fft

from ...common.aliases import Floats
from ..cross_spectra import taper
from ..fitting import without
from ..options import Window

_SEGMENTS, _CHANNELS = 12, 12


class Excerpt:
    """``expected`` is how many segments may come, over which the excerpt is spread."""

    def __init__(self, expected: int, length: int, sfreq: float, *, referenced: bool) -> None:
        self.length, self.sfreq = length, sfreq
        self.frequencies, self.spacing = fft.rfftfreq(length, 1 / sfreq), sfreq / length
        self._stride, self._referenced = max(expected // _SEGMENTS, 1), referenced
        self._parts: list[Floats] = []
        self._seen = 0

    def add(self, segments: Floats) -> None:
        chosen = segments[-self._seen % self._stride :: self._stride]
        self._seen += len(segments)
        part = chosen[:, :: max(segments.shape[1] // _CHANNELS, 1)]
        self._parts.append(part - (chosen.mean(axis=1, keepdims=True) if self._referenced else 0))

    @cached_property
    def segments(self) -> Floats:
        return np.concatenate(self._parts)

    @cached_property
    def true_power(self) -> Floats:
        """Per line, with as little leakage as a Hann window allows."""
        weights = taper(self.length, "hann")
        # A plain mean holds leakage too, and would pass it on to the first line.
        centred = self.segments - (self.segments @ weights / weights.sum())[..., None]
        return _typical(fft.rfft(centred * weights)) / (weights @ weights)

    def power(self, shapes: Floats, window: Window) -> Floats:
        """Per line, after subtracting ``shapes``; white noise stays white, or NaN if it is gone."""
        weights = taper(self.length, window)
        kept = weights @ weights - np.square(np.abs(fft.rfft(shapes.T * weights))).sum(axis=0)
        power = _typical(fft.rfft(without(self.segments, shapes) * weights))
        return power / np.where(kept > 0.05 * (weights @ weights), kept, np.nan)


def _typical(spectra: np.ndarray) -> Floats:
    """The median over segments and channels, which no burst and no bad channel moves."""
    power = (np.square(spectra.real) + np.square(spectra.imag)).reshape(-1, spectra.shape[-1])
    return np.maximum(np.sort(power.T)[:, len(power) // 2], np.finfo(float).tiny ** 0.5)
