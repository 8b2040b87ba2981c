"""Summaries of (electrode, sample) arrays, whose size does not grow with the samples."""

import math

import numpy as np
from scipy.signal import find_peaks

from ..common.aliases import Bools, Floats, Ints

BINS = 40
# Samples per block of the running histograms, and per pass over long data.
_BLOCK, _CHUNK = 512, 4096
# Samples per stored minimum and maximum.
_GRAIN = 32


def field_power(data: Floats, good: Bools) -> Floats:
    """The global field power: the standard deviation over the good electrodes."""
    starts = range(0, data.shape[1], _CHUNK)
    return np.concatenate([data[good, k : k + _CHUNK].std(axis=0, dtype=float) for k in starts])


def ranked_peaks(power: Floats) -> Ints:
    """The samples of all local maxima, strongest first."""
    peaks = find_peaks(power)[0]
    return peaks[np.argsort(-power[peaks], kind="stable")]


def is_mostly_offsets(data: Floats, good: Bools) -> bool:
    """Whether the electrodes' means differ far more than a typical electrode varies."""
    some = data[good, :: math.ceil(data.shape[1] / _CHUNK)]
    return bool(some.mean(axis=1).std() > 3 * np.median(some.std(axis=1)))


def rounded_up(value: float) -> float:
    """A round end for a scale that must hold ``value``."""
    if value < 1e-12:
        return 1.0
    exponent = math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
    return next(end for step in steps if (end := float(f"{step}e{exponent}")) >= value)


class Histograms:
    """Counts per electrode in ``BINS`` bins from -limit to limit, for any span of samples.

    Running totals over blocks leave only the span's two ragged ends to count.
    """

    def __init__(self, data: Floats, limit: float) -> None:
        self._data, self.limit = data, limit
        self._totals = np.zeros((data.shape[1] // _BLOCK + 1, len(data), BINS), dtype=np.int32)
        for block in range(1, len(self._totals)):
            counts = self._count((block - 1) * _BLOCK, block * _BLOCK)
            self._totals[block] = self._totals[block - 1] + counts

    def between(self, start: int, stop: int) -> Ints:
        return self._before(stop) - self._before(start)

    def _before(self, sample: int) -> Ints:
        block = sample // _BLOCK
        return self._totals[block] + self._count(block * _BLOCK, sample)

    def _count(self, start: int, stop: int) -> Ints:
        values = self._data[:, start:stop].astype(float)
        bins = np.minimum((values / self.limit + 1) * (BINS / 2), BINS - 1).clip(0).astype(np.intp)
        bins += BINS * np.arange(len(values))[:, None]
        inside = np.abs(values) <= self.limit
        return np.bincount(bins[inside], minlength=len(values) * BINS).reshape(-1, BINS)


def column_starts(n_samples: int, most: int) -> Ints:
    """The first sample of each of at most ``most`` columns of nearly equal length."""
    count = min(n_samples, most)
    return np.arange(count) * n_samples // count


def envelope(data: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The least and the greatest value of each column, so that decimation loses no peak."""
    return np.minimum.reduceat(data, starts, axis=-1), np.maximum.reduceat(data, starts, axis=-1)


class Envelopes:
    """The envelope of any span. Wide columns start on a grain, so need only its extremes."""

    def __init__(self, data: Floats) -> None:
        self._data = data
        self._grains = envelope(data, np.arange(0, data.shape[1], _GRAIN))

    def between(self, start: int, stop: int, most: int) -> tuple[Ints, Floats, Floats]:
        """Each column's first sample, counted from ``start``, and its extremes."""
        data, starts = self._data[:, start:stop], column_starts(stop - start, most)
        if most < 3 or stop - start < 2 * _GRAIN * most:
            return starts, *envelope(data, starts)
        grains = (start + starts[1:]) // _GRAIN
        starts[1:] = grains * _GRAIN - start

        def columns(extreme: np.ufunc, stored: Floats) -> Floats:
            first = extreme.reduce(data[:, : starts[1]], axis=1)
            inner = extreme.reduceat(stored[:, : grains[-1]], grains[:-1], axis=1)
            return np.column_stack([first, inner, extreme.reduce(data[:, starts[-1] :], axis=1)])

        return starts, columns(np.minimum, self._grains[0]), columns(np.maximum, self._grains[1])


def range_where(data: Floats, chosen: Bools) -> Floats:
    """Per electrode, (least, greatest) over the chosen samples; NaN if there are none."""
    # Adding NaN hides the other samples, which is quicker than to copy many chosen ones.
    mask = np.where(chosen, 0, np.nan).astype(data.dtype)
    rows = (row + mask for row in data)
    return np.array([(np.fmin.reduce(row), np.fmax.reduce(row)) for row in rows], dtype=float)
