"""Summarise (electrode, sample) arrays, in a size that does not grow with the samples."""

import math

import numpy as np
from scipy.signal import find_peaks

from ..common.aliases import Bools, Floats, Ints

BINS = 40
# Samples per block of the running histograms, and per pass over long data.
_HISTOGRAM_BLOCK, _CHUNK = 512, 4096
# Samples per stored minimum and maximum.
_ENVELOPE_BLOCK = 32


def field_power(data: Floats, good: Bools) -> Floats:
    """Return the global field power: the standard deviation over the good electrodes."""
    starts = range(0, data.shape[1], _CHUNK)
    return np.concatenate([data[good, k : k + _CHUNK].std(axis=0, dtype=float) for k in starts])


def peaks_by_height(power: Floats) -> Ints:
    """Return the samples of all local maxima, highest first."""
    peaks = find_peaks(power)[0]
    return peaks[np.argsort(-power[peaks], kind="stable")]


def is_mostly_offsets(data: Floats, good: Bools) -> bool:
    """Return whether the electrodes' means differ far more than a typical electrode varies."""
    subsampled = data[good, :: math.ceil(data.shape[1] / _CHUNK)]
    return bool(subsampled.mean(axis=1).std() > 3 * np.median(subsampled.std(axis=1)))


def round_scale_limit(value: float) -> float:
    """Return a round end for a scale that must hold ``value``."""
    if value < 1e-12:
        return 1.0
    exponent = math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
    return next(end for step in steps if (end := float(f"{step}e{exponent}")) >= value)


class Histograms:
    """Count each electrode's samples in ``BINS`` bins from -limit to limit, for any window.

    Running totals are stored per block, so only the partial blocks at the window's two ends are
    counted on each call.
    """

    def __init__(self, data: Floats, limit: float) -> None:
        self._data, self.limit = data, limit
        n_blocks = data.shape[1] // _HISTOGRAM_BLOCK + 1
        self._totals = np.zeros((n_blocks, len(data), BINS), dtype=np.int32)
        for block in range(1, n_blocks):
            counts = self._count((block - 1) * _HISTOGRAM_BLOCK, block * _HISTOGRAM_BLOCK)
            self._totals[block] = self._totals[block - 1] + counts

    def between(self, start: int, stop: int) -> Ints:
        """Return the counts (electrode, bin) of the samples from ``start`` up to ``stop``."""
        return self._count_before(stop) - self._count_before(start)

    def _count_before(self, sample: int) -> Ints:
        block = sample // _HISTOGRAM_BLOCK
        return self._totals[block] + self._count(block * _HISTOGRAM_BLOCK, sample)

    def _count(self, start: int, stop: int) -> Ints:
        values = self._data[:, start:stop].astype(float)
        bins = np.minimum((values / self.limit + 1) * (BINS / 2), BINS - 1).clip(0).astype(np.intp)
        bins += BINS * np.arange(len(values))[:, None]
        inside = np.abs(values) <= self.limit
        return np.bincount(bins[inside], minlength=len(values) * BINS).reshape(-1, BINS)


def column_starts(n_samples: int, max_columns: int) -> Ints:
    """Return the first sample of each column, for columns of nearly equal length."""
    count = min(n_samples, max_columns)
    return np.arange(count) * n_samples // count


def envelope(data: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Return the minimum and the maximum of each column, so that decimation loses no peak."""
    return np.minimum.reduceat(data, starts, axis=-1), np.maximum.reduceat(data, starts, axis=-1)


class Envelopes:
    """Compute the envelope of any window quickly.

    The extremes of short blocks are stored. Wide columns start on a block boundary, so they need
    only those extremes.
    """

    def __init__(self, data: Floats) -> None:
        self._data = data
        self._block_extremes = envelope(data, np.arange(0, data.shape[1], _ENVELOPE_BLOCK))

    def between(self, start: int, stop: int, max_columns: int) -> tuple[Ints, Floats, Floats]:
        """Return each column's first sample, counted from ``start``, and its extremes."""
        data, starts = self._data[:, start:stop], column_starts(stop - start, max_columns)
        if max_columns < 3 or stop - start < 2 * _ENVELOPE_BLOCK * max_columns:
            return starts, *envelope(data, starts)
        blocks = (start + starts[1:]) // _ENVELOPE_BLOCK
        starts[1:] = blocks * _ENVELOPE_BLOCK - start

        def columns(extreme: np.ufunc, stored: Floats) -> Floats:
            first = extreme.reduce(data[:, : starts[1]], axis=1)
            inner = extreme.reduceat(stored[:, : blocks[-1]], blocks[:-1], axis=1)
            return np.column_stack([first, inner, extreme.reduce(data[:, starts[-1] :], axis=1)])

        return (
            starts,
            columns(np.minimum, self._block_extremes[0]),
            columns(np.maximum, self._block_extremes[1]),
        )


def masked_range(data: Floats, selected: Bools) -> Floats:
    """Return each electrode's (minimum, maximum) over the selected samples, or NaN if none."""
    # Adding NaN hides the other samples, which is quicker than copying many selected ones.
    mask = np.where(selected, 0, np.nan).astype(data.dtype)
    rows = (row + mask for row in data)
    return np.array([(np.fmin.reduce(row), np.fmax.reduce(row)) for row in rows], dtype=float)
