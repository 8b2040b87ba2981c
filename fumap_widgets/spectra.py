"""Segments to coherence: a batched FFT, and a matrix product per spectral line."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special
from scipy.linalg import blas

from .layout import Bools, Floats

Complexes = NDArray[np.complexfloating[Any, Any]]

MAINS = (50.0, 60.0)
# A line this many times stronger than those around it is hum.
_HUM_RATIO = 3.0


def fourier(segments: Floats, lines: Bools, window: str | None) -> Complexes:
    """Return (line, segment, channel) from (segment, channel, time).

    Without a taper, a segment's mean touches only the DC line, which is never asked for.
    """
    if window == "hann":
        length = segments.shape[-1]
        segments = segments - segments.mean(axis=-1, keepdims=True)
        segments *= np.hanning(length + 1)[:-1]
    return np.ascontiguousarray(fft.rfft(segments).transpose(2, 0, 1)[lines], dtype=complex)


def rereference(spectra: Complexes, reference: str | Floats | None) -> Complexes:
    """A reference is linear, so it can wait until only the wanted lines are left."""
    if isinstance(reference, np.ndarray):
        return spectra @ reference.T
    if reference == "average":
        spectra -= spectra.mean(axis=-1, keepdims=True)
    return spectra


@dataclass
class CrossSpectra:
    """Sums over segments. ``cross[line]`` holds only its lower triangle."""

    cross: Complexes
    power: Floats

    @classmethod
    def accumulate(
        cls, chunks: Iterable[Complexes], paired: Bools, n_channels: int
    ) -> "CrossSpectra":
        """Sum the power of every line, and the products of the lines that are ``paired``."""
        cross = np.zeros((int(paired.sum()), n_channels, n_channels), dtype=complex)
        power = np.zeros((len(paired), n_channels))
        for spectra in chunks:
            parts = spectra.view(float).reshape(*spectra.shape, 2)
            power += np.einsum("lscp,lscp->lc", parts, parts)
            for total, line in zip(cross, np.flatnonzero(paired), strict=True):
                # The transposes are in Fortran order, so BLAS adds in place.
                blas.zherk(1.0, spectra[line].T, beta=1.0, c=total.T, overwrite_c=True)
        return cls(cross, power)

    def coherences(self) -> Iterator[Floats]:
        """Yield each line's lower triangle of |Sxy|² / (Sxx Syy); a silent line gives NaN."""
        for total in self.cross:
            power = total.diagonal().real
            scale = 1 / np.where(power > 0, power, np.nan)
            squares = np.square(total.view(float))
            values = squares[:, 0::2] + squares[:, 1::2]
            values *= scale
            values *= scale[:, None]
            yield values


def symmetric(lower: Floats) -> Floats:
    """Complete lower triangles to full matrices with 1 on the diagonal."""
    half = np.tril(np.minimum(lower, 1), -1)
    full = half + np.swapaxes(half, -1, -2)
    np.einsum("...ii->...i", full)[...] = 1
    return full


def near_mains(frequencies: Floats) -> Bools:
    """The lines that ``hum_lines`` needs the power of."""
    return (np.abs(frequencies[:, None] - MAINS) <= 6).any(axis=1)


def hum_lines(
    frequencies: Floats, power: Floats, n_segments: int
) -> Iterator[tuple[float, int, float]]:
    """Yield the mains frequency, the line and the height of each peak at 50 or 60 Hz."""
    # With few segments, chance alone makes tall peaks.
    chance = special.gammainccinv(n_segments, 1e-5) / n_segments
    for mains in MAINS:
        distance = np.abs(frequencies - mains)
        peak, flanks = np.flatnonzero(distance <= 0.6), (distance > 1.5) & (distance <= 6)
        if len(peak) and flanks.sum() >= 2:
            floor = np.maximum(np.median(power[flanks], axis=0), np.finfo(float).tiny ** 0.5)
            ratios = np.median(power[peak] / floor, axis=1)
            if ratios.max() > max(_HUM_RATIO, 1.5 * chance):
                yield mains, int(peak[ratios.argmax()]), float(ratios.max())
