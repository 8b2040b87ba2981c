"""Compute spectra by a batched FFT, cross-spectra by matrix products, and band coherence."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, pairwise

import numpy as np
from scipy import fft

from ..common.aliases import Bools, Complexes, Floats
from ..common.cores import SharedQueue
from .tapers import Taper

# Estimates that are multiplied at once, and values that are worked on at once, in the cache.
BATCH, _CACHED_VALUES = 48, 2**17
# Lines go to the two cores in runs of this width. Fixed, so that the last digit of a band's
# coherence does not depend on which other lines are computed.
_RUN_HZ = 12


def fourier(segments: Floats, lines: Bools, taper: Taper) -> Complexes:
    """Return (line, estimate, channel) from (segment, channel, time).

    A segment's estimates, one for each taper, follow each other. Without a taper, its mean
    touches only the DC line, which is never asked for.
    """
    count, channels, length = segments.shape
    indices, step = np.flatnonzero(lines), max(_CACHED_VALUES // (channels * length), 1)
    spectra = np.empty((len(indices), count, len(taper), channels), dtype=complex)
    for at in range(0, count, step):
        part = segments[at : at + step]
        if taper.window is None:
            spectra[:, at : at + step, 0] = fft.rfft(part).transpose(2, 0, 1)[indices]
            continue
        # A product gives the means several times as fast as a sum does.
        centred = part - part @ np.full((length, 1), 1 / length)
        tapered = centred if len(taper) == 1 else np.empty(part.shape)
        for k, shape in enumerate(taper.shapes):
            coefficients = fft.rfft(np.multiply(centred, shape, out=tapered))
            spectra[:, at : at + step, k] = coefficients.transpose(2, 0, 1)[indices]
    return spectra.reshape(len(spectra), count * len(taper), channels)


def delay_corrected_fourier(
    segments: Floats, lines: Bools, taper: Taper, delays: Floats
) -> Complexes:
    """Return ``fourier`` of channels that were sampled ``delays`` samples late, corrected."""
    length = segments.shape[-1]
    phase_shift = np.exp(-2j * np.pi * np.outer(np.flatnonzero(lines), delays) / length)[:, None]
    spectra = fourier(segments, lines, taper)
    if taper.window is not None:
        return spectra * phase_shift
    # A phase shift is circular, so it would move the step between a segment's two ends. That
    # step is the leakage of slow waves, so the straight line from end to end stays as it is.
    ramp = fft.rfft(np.linspace(0, 1, length))[lines, None, None]
    leakage = ramp * (segments[..., -1] - segments[..., 0])
    return np.asarray((spectra - leakage) * phase_shift + leakage)


def by_segment(spectra: Complexes, n_tapers: int) -> Complexes:
    """View (line, estimate, channel) as (line, segment, taper, channel)."""
    lines, estimates, channels = spectra.shape
    return spectra.reshape(lines, estimates // n_tapers, n_tapers, channels)


def density_factors(sfreq: float, taper: Taper) -> Floats:
    """Return, per line, the factor from squared coefficients to a one-sided density."""
    length = taper.shapes.shape[1]
    factors = np.full(length // 2 + 1, 2 / (sfreq * taper.energy))
    # These lines have no mirror image among the negative frequencies.
    factors[[0] if length % 2 else [0, -1]] /= 2
    return factors


class CrossSpectra:
    """Sums over segments the power of every line, and the cross-spectra of the ``paired``.

    Segments wait in a batch, since one wide product is much faster than many narrow ones.
    A recording that fits in one batch needs no matrix per line.

    A Hermitian matrix C is held as the real one M = Re C + Im C, of which Re C is the symmetric
    part and Im C the rest. So |C|² is the mean of M² and its transpose, and the memory is half.
    """

    def __init__(
        self, chunks: Iterable[Complexes], frequencies: Floats, paired: Bools, n_channels: int
    ) -> None:
        edges = np.flatnonzero(np.diff(frequencies[paired] // _RUN_HZ)) + 1
        self.runs = [*pairwise([0, *edges.tolist(), int(paired.sum())])]
        self.power = np.zeros((len(paired), n_channels))
        self.n_channels, self._lines = n_channels, np.flatnonzero(paired)
        self._sums: Floats | None = None
        self._batch: list[Complexes] = []
        for spectra in chunks:
            if sum(part.shape[1] for part in self._batch) >= BATCH:
                self._add_batch()
            self._batch.append(spectra)
            squares = np.einsum("lsc,lsc->lc", spectra.view(float), spectra.view(float))
            self.power += squares[:, 0::2] + squares[:, 1::2]
        power = self.power[self._lines, :, None]
        self._scales = 1 / np.sqrt(np.where(power > 0, power, np.nan))

    def coherencies(self, first: int, stop: int) -> Iterator[Floats]:
        """Yield M of Sxy / sqrt(Sxx Syy) for these paired lines, a few in one reused buffer."""
        scales = self._scales
        for at, products in self._products(first, stop, scales):
            if self._sums is not None:
                products += self._sums[at] * scales[at] * scales[at].swapaxes(1, 2)
            yield products

    def _add_batch(self) -> None:
        if self._sums is None:
            self._sums = np.zeros((len(self._lines), self.n_channels, self.n_channels))
        list(SharedQueue(partial(self._add_to, self._sums, *run) for run in self.runs))
        self._batch = []

    def _add_to(self, sums: Floats, first: int, stop: int) -> None:
        for at, products in self._products(first, stop):
            sums[at] += products

    def _products(
        self, first: int, stop: int, scales: Floats | None = None
    ) -> Iterator[tuple[slice, Floats]]:
        """Yield a few lines at a time, with the batch's M on them."""
        count, estimates = self.n_channels, sum(part.shape[1] for part in self._batch)
        batch_lines = max(_CACHED_VALUES // (count * estimates), 1)
        step = min(max(_CACHED_VALUES // (2 * count**2), 1), stop - first)
        buffer = np.empty((step, count, count))
        for start in range(first, stop, batch_lines):
            at = slice(start, min(start + batch_lines, stop))
            spectra = np.empty((at.stop - start, count, estimates), dtype=complex)
            parts = [part[self._lines[at]] for part in self._batch]
            np.concatenate(parts, axis=1, out=spectra.swapaxes(1, 2))
            left = spectra.view(float)
            if scales is not None:
                left *= scales[at]
            right = (spectra * (1 - 1j)).view(float).swapaxes(1, 2)
            for k in range(0, len(left), step):
                size = min(step, len(left) - k)
                # zherk would need as much arithmetic, and SciPy's BLAS would hold the GIL.
                np.matmul(left[k : k + size], right[k : k + size], out=buffer[:size])
                yield slice(start + k, start + k + size), buffer[:size]


def unpacked(packed: Floats) -> Complexes:
    """Return the complex coherency from M. Its angle is positive where the row's signal leads."""
    mirrored = packed.swapaxes(-1, -2)
    return np.asarray((packed + mirrored) / 2 + 0.5j * (mirrored - packed))


def _phases(packed: Floats, pairs: Bools) -> Floats:
    """Return the angle of ``unpacked`` for these pairs, to a tenth of a degree."""
    lower, upper = packed[pairs].astype(np.float32), packed.T[pairs].astype(np.float32)
    return np.asarray(np.arctan2(upper - lower, lower + upper).astype(np.float16))


def lagged_coherence(packed: Floats) -> Floats:
    """Return Im(C)² / (1 − Re(C)²) from M, and 0 where two signals are copies of each other."""
    real = (packed + packed.swapaxes(-1, -2)) / 2
    denominator = 1 - np.square(real)
    return np.square(packed - real) / np.where(denominator < 1e-12, np.inf, denominator)


@dataclass
class Coherences:
    """Holds one measure per band, as (band, electrode, partner), and per kept line.

    The pairs of each line are in the order of ``np.tril_indices``.
    """

    means: Floats
    lines: list[Floats]
    # For coherence itself, the phase on the kept lines: that of a pair's first electrode less
    # that of its second, in radians.
    phases: list[Floats] = field(default_factory=list)


@dataclass
class _PartialSums:
    """Sums one measure over a run of lines. Each matrix is yet to be made symmetric."""

    totals: dict[int, Floats] = field(default_factory=dict)
    lines: list[Floats] = field(default_factory=list)
    phases: list[Floats] = field(default_factory=list)

    def add(self, matrix: Floats, bands: list[int], pairs: Bools | None) -> None:
        """Add one line to these bands, and keep its ``pairs`` if any are given."""
        for band in bands:
            if band in self.totals:
                self.totals[band] += matrix
            else:
                self.totals[band] = matrix.copy()
        if pairs is not None:
            self.lines.append(np.minimum((matrix + matrix.T)[pairs] / 2, 1).astype(np.float32))


class BandMeans:
    """Averages coherence over each band's lines.

    The work starts at once, so that a second core can do it before a result is asked for.
    ``in_band`` is (band, line) and ``kept`` is per line, both over the lines that are paired.
    """

    def __init__(self, sums: CrossSpectra, in_band: Bools, kept: Bools, *, lagged: bool) -> None:
        self._sums, self._in_band, self._kept, self._has_lagged = sums, in_band, kept, lagged
        self._tasks = SharedQueue(partial(self._sum, *run) for run in sums.runs)

    @cached_property
    def values(self) -> Coherences:
        """Wait for the magnitude-squared coherence."""
        return self._combine([ordinary for ordinary, _ in self._runs], diagonal=1)

    @cached_property
    def lagged(self) -> Coherences | None:
        """Wait for the lagged coherence, if it was asked for."""
        runs = [lagged for _, lagged in self._runs]
        return self._combine(runs, diagonal=0) if self._has_lagged else None

    @cached_property
    def _runs(self) -> list[tuple[_PartialSums, _PartialSums]]:
        return list(self._tasks)

    def _sum(self, first: int, stop: int) -> tuple[_PartialSums, _PartialSums]:
        ordinary, lagged = _PartialSums(), _PartialSums()
        lower = np.tri(self._sums.n_channels, k=-1, dtype=bool) if self._kept.any() else None
        matrices = chain.from_iterable(self._sums.coherencies(first, stop))
        for line, packed in enumerate(matrices, start=first):
            bands = np.flatnonzero(self._in_band[:, line]).tolist()
            pairs = lower if self._kept[line] else None
            if pairs is not None:
                ordinary.phases.append(_phases(packed, pairs))
            if self._has_lagged:
                lagged.add(lagged_coherence(packed), bands, pairs)
            ordinary.add(np.square(packed, out=packed), bands, pairs)
        return ordinary, lagged

    def _combine(self, runs: list[_PartialSums], *, diagonal: float) -> Coherences:
        means = np.empty((len(self._in_band), self._sums.n_channels, self._sums.n_channels))
        for band, mean in enumerate(means):
            total, *others = (run.totals.pop(band) for run in runs if band in run.totals)
            for other in others:
                total += other
            np.add(total, total.T, out=mean)
            mean /= 2 * self._in_band[band].sum()
            np.minimum(mean, 1, out=mean)
            np.fill_diagonal(mean, diagonal)
        phases = [line for run in runs for line in run.phases]
        return Coherences(means, [line for run in runs for line in run.lines], phases)
