"""The band coherences of one recording's bootstrap samples.

A sample's cross-spectrum is a weighted sum of those of the segments, so one matrix product gives
all samples at once.
"""

from collections.abc import Iterator

import numpy as np

from ...array.bands import Bands
from ...common.aliases import Floats, Ints
from ...common.blas_threads import one_blas_thread
from ...common.progress import checkpoint, progress
from ...spectra.signal import Signal
from ..segment_spectra import spectra_of

# Samples that are held at once, and values that are worked on at once, in the cache.
MOST_HELD_BYTES, _WORKED_VALUES = 64e6, 2**16


class Resamples:
    def __init__(self, signal: Signal, bands: Bands, count: int, seed: int | None) -> None:
        spectra, self._in_band = spectra_of(signal, bands)
        # As (line, channel, taper, segment).
        self._spectra = np.ascontiguousarray(spectra.transpose(0, 3, 2, 1))
        self._name, self._count, self._seed = signal.name, count, np.random.SeedSequence(seed)

    def around(self, observed: Floats, slots: Ints) -> Iterator[Floats]:
        """Yield the samples, shifted so that their mean is the observed coherence.

        A segment drawn twice is coherent with itself, so plain samples lie too high and
        their units would grow. They are computed twice if they do not all fit.
        """
        a, b = (slots[ends] for ends in np.tril_indices(len(slots), -1))
        per_sample = 8 * (len(observed) * len(a) + self._spectra.shape[-1])
        size = max(int(MOST_HELD_BYTES / per_sample), 1)
        kept = [*self._batches(size)] if size >= self._count else None
        total = sum(batch.sum(axis=-1) for batch in kept or self._batches(size))
        shift = observed[:, a, b] - total / self._count
        samples = (one for batch in kept or self._batches(size) for one in np.moveaxis(batch, 2, 0))
        shifted = np.full(observed.shape, np.nan)
        for _, sample in zip(
            progress(range(self._count), self._name, "resample"), samples, strict=True
        ):
            shifted[:, a, b] = shifted[:, b, a] = np.clip(sample + shift, 0, 1)
            yield shifted

    def _batches(self, size: int) -> Iterator[Floats]:
        rng, segments = np.random.default_rng(self._seed), self._spectra.shape[-1]
        for first in progress(range(0, self._count, size), self._name, "batch"):
            count = min(size, self._count - first)
            draws = (rng.integers(segments, size=segments) for _ in range(count))
            times = [np.bincount(drawn, minlength=segments) for drawn in draws]
            yield self._coherences(np.array(times, dtype=float).T.copy())

    @one_blas_thread()
    def _coherences(self, times: Floats) -> Floats:
        """From how often each segment is drawn, as (segment, sample), to (band, pair, sample)."""
        (segments, count), channels = times.shape, self._spectra.shape[1]
        a, b = np.tril_indices(channels, -1)
        totals = np.zeros((len(self._in_band), len(a), count))
        step = max(_WORKED_VALUES // (2 * max(count, segments * self._spectra.shape[2])), 16)
        for spectra, holding in zip(self._spectra, self._in_band.T, strict=True):
            checkpoint()
            power = (np.square(spectra.real) + np.square(spectra.imag)).sum(axis=1) @ times
            inverse, conjugates = 1 / np.where(power > 0, power, np.nan), spectra.conj()
            for at in range(0, len(a), step):
                pairs = slice(at, at + step)
                products = spectra[a[pairs]] * conjugates[b[pairs]]
                products = products[:, 0] if products.shape[1] == 1 else products.sum(axis=1)
                sums = np.concatenate([products.real, products.imag]) @ times
                values, imaginary = np.square(sums, out=sums).reshape(2, -1, count)
                values += imaginary
                values *= inverse[a[pairs]]
                values *= inverse[b[pairs]]
                for band in np.flatnonzero(holding):
                    totals[band, pairs] += values
        totals /= self._in_band.sum(axis=1)[:, None, None]
        return totals
