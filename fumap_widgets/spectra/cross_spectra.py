"""Segments to coherence: a batched FFT, and a matrix product per spectral line."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import fft
from scipy.linalg import blas

from ..common.aliases import Bools, Complexes, Floats
from .tapers import Taper

# Estimates that are multiplied at once, and samples that are tapered at once, in the cache.
BATCH, _TAPERED_VALUES = 48, 2**16


def fourier(segments: Floats, lines: Bools, taper: Taper) -> Complexes:
    """Return (line, estimate, channel) from (segment, channel, time).

    A segment's estimates, one for each taper, follow each other. Without a taper, its mean
    touches only the DC line, which is never asked for.
    """
    if taper.window is None:
        return np.ascontiguousarray(fft.rfft(segments).transpose(2, 0, 1)[lines], dtype=complex)
    count, channels, length = segments.shape
    wanted, step = np.flatnonzero(lines), max(_TAPERED_VALUES // (channels * length), 1)
    spectra = np.empty((len(wanted), count, len(taper), channels), dtype=complex)
    for at in range(0, count, step):
        part = segments[at : at + step]
        centred, tapered = part - part.mean(axis=-1, keepdims=True), np.empty(part.shape)
        for k, shape in enumerate(taper.shapes):
            coefficients = fft.rfft(np.multiply(centred, shape, out=tapered))
            spectra[:, at : at + step, k] = coefficients.transpose(2, 0, 1)[wanted]
    return spectra.reshape(len(spectra), count * len(taper), channels)


def realigned(segments: Floats, lines: Bools, taper: Taper, lateness: Floats) -> Complexes:
    """``fourier``, as if no channel had been sampled ``lateness`` samples after its time."""
    length = segments.shape[-1]
    turn = np.exp(-2j * np.pi * np.outer(np.flatnonzero(lines), lateness) / length)[:, None]
    spectra = fourier(segments, lines, taper)
    if taper.window is not None:
        return spectra * turn
    # A turn shifts in a circle, which would move the step between a segment's two ends. That
    # step is the leakage of slow waves, so the straight line from end to end stays as it is.
    ramp = fft.rfft(np.linspace(0, 1, length))[lines, None, None]
    leakage = ramp * (segments[..., -1] - segments[..., 0])
    return np.asarray((spectra - leakage) * turn + leakage)


def by_segment(spectra: Complexes, n_tapers: int) -> Complexes:
    """View (line, estimate, channel) as (line, segment, taper, channel)."""
    lines, estimates, channels = spectra.shape
    return spectra.reshape(lines, estimates // n_tapers, n_tapers, channels)


def density_factors(sfreq: float, taper: Taper) -> Floats:
    """Per line, what turns a segment's squared coefficients into a one-sided density."""
    length = taper.shapes.shape[1]
    factors = np.full(length // 2 + 1, 2 / (sfreq * taper.energy))
    # These lines have no mirror image among the negative frequencies.
    factors[[0] if length % 2 else [0, -1]] /= 2
    return factors


class CrossSpectra:
    """Sums over segments: the power of every line, and the products of those ``paired``.

    Segments wait in a batch, since one wide product is much faster than many narrow ones.
    A recording that fits in one batch needs no matrix per line.
    """

    def __init__(self, chunks: Iterable[Complexes], paired: Bools, n_channels: int) -> None:
        self.power = np.zeros((len(paired), n_channels))
        self._lines = np.flatnonzero(paired)
        self._shape = (n_channels, n_channels)
        self._sums: Complexes | None = None
        batch: list[Complexes] = []
        for spectra in chunks:
            if sum(part.shape[1] for part in batch) >= BATCH:
                self._add(_joined(batch))
                batch = []
            batch.append(spectra)
            squares = np.einsum("lsc,lsc->lc", spectra.view(float), spectra.view(float))
            self.power += squares[:, 0::2] + squares[:, 1::2]
        self._last = _joined(batch)

    def _add(self, spectra: Complexes) -> None:
        if self._sums is None:
            self._sums = np.zeros((len(self._lines), *self._shape), dtype=complex)
        for total, line in zip(self._sums, self._lines, strict=True):
            _add_products(spectra[line], total, keep=1.0)

    def coherencies(self) -> Iterator[Complexes]:
        """Yield, in one reused buffer, each line's lower triangle of Sxy / sqrt(Sxx Syy)."""
        scales = 1 / np.sqrt(np.where(self.power > 0, self.power, np.nan))
        buffer = np.zeros(self._shape, dtype=complex)
        for k, line in enumerate(self._lines):
            if self._sums is not None:
                np.multiply(self._sums[k], np.outer(scales[line], scales[line]), out=buffer)
            _add_products(self._last[line] * scales[line], buffer, keep=self._sums is not None)
            yield buffer


def _joined(batch: list[Complexes]) -> Complexes:
    return batch[0] if len(batch) == 1 else np.concatenate(batch, axis=1)


def _add_products(spectra: Complexes, total: Complexes, *, keep: float) -> None:
    # The transposes are in Fortran order, so BLAS works in place.
    blas.zherk(1.0, spectra.T, beta=float(keep), c=total.T, overwrite_c=True)


def squared_magnitude(coherency: Complexes) -> Floats:
    squares = np.square(coherency.view(float))
    return squares[:, 0::2] + squares[:, 1::2]


def lagged_coherence(coherency: Complexes) -> Floats:
    """Im(C)² / (1 − Re(C)²); 0 where the two signals are copies of each other."""
    room = 1 - np.square(coherency.real)
    return np.square(coherency.imag) / np.where(room < 1e-12, np.inf, room)


def symmetric(lower: Floats, diagonal: float = 1) -> Floats:
    """Complete lower triangles to full matrices."""
    half = np.tril(np.minimum(lower, 1), -1)
    full = half + np.swapaxes(half, -1, -2)
    np.einsum("...ii->...i", full)[...] = diagonal
    return full
