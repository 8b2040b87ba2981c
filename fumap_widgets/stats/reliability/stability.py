"""How often units stay the same when a recording's segments are resampled.

The band coherences of one recording's bootstrap samples.

A sample's cross-spectrum is a weighted sum of those of the segments, so one matrix product gives
all samples at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import xarray as xr

from ...array import schema, significance
from ...array.bands import Bands
from ...array.layout import Layout
from ...common.aliases import Bools, FilePath, Floats, Ints
from ...common.checks import check_count, check_fraction
from ...common.cores import one_blas_thread
from ...common.progress import checkpoint, progress
from ...recordings.entries import Recordings
from ...spectra.options import MeasureOptions
from ...spectra.signal import Signal
from ...study.coherence import Errors
from ...units.detection import detect
from ...units.graph import coherence_graph, usable_pairs
from ...units.methods import (
    DEFAULT_BUDGET,
    DEFAULT_METHOD,
    Method,
    check_budget,
    check_method,
    label_units,
)
from ..segment_spectra import (
    check_spectra_size,
    measured_signals,
    refuse_array,
    spectra_of,
    study_for,
)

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


MOST_RESAMPLES = 100_000


def stability(
    recordings: Recordings,
    *,
    method: Method = DEFAULT_METHOD,
    p: float = significance.DEFAULT_P,
    n_resamples: int = 200,
    seed: int | None = 0,
    time_budget: float | None = DEFAULT_BUDGET,
    errors: Errors = "raise",
    cache: FilePath | None = None,
    threshold: float | None = None,
    **options: Unpack[MeasureOptions],
) -> xr.Dataset:
    """Resample each recording's segments, and count how often electrodes share a unit.

    Parameters
    ----------
    recordings : path-like | Raw | Epochs | list | dict
        Anything that ``coherence`` takes. A coherence array has no segments left.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, as in ``detect``.
    p : float
        Sets the threshold φ, as in ``detect``.
    n_resamples : int
        How often to draw as many segments as there are, with replacement.
    seed : int | None
        The same seed gives the same result; ``None`` draws afresh.
    time_budget : float | None
        Seconds that MCB may spend on one map.
    errors : 'raise' | 'skip'
        As in ``coherence``.
    cache : path-like | None
        As in ``coherence``.
    threshold : float | None
        One φ for all maps, in place of ``p``.
    **options : dict
        Options of ``coherence``, such as ``bands=`` or ``max_segments=``.

    Returns
    -------
    shares : Dataset
        Over ``(subject, block, band)``. ``per_pair`` is the share of resamples in which two
        electrodes are in one unit. ``per_electrode`` is its mean over the other members of the
        electrode's unit in ``units``, the map of the recording itself; for an electrode that is
        alone there, it is the share in which it stays alone.

    Examples
    --------
    Over the left frontal source, F3 nearly always shares a unit with F1, and never with P4.

    >>> import fumap_widgets as fw
    >>> epochs = fw.datasets.simulated_head()
    >>> shares = fw.stability(epochs, bands={"alpha": (8, 12)}, n_resamples=50)
    >>> with_f3 = shares["per_pair"].sel(electrode="F3")
    >>> with_f3.sel(partner="F1").item() > 0.9, with_f3.sel(partner="P4").item()
    (True, 0.0)
    """
    refuse_array(recordings, "stability resamples segments")
    method, budget, p = check_method(method), check_budget(time_budget), significance.check_p(p)
    fixed = None if threshold is None else check_fraction("threshold", threshold)
    n_resamples = check_count("n_resamples", n_resamples, least=2)
    if n_resamples > MOST_RESAMPLES:
        raise ValueError(
            f"n_resamples={n_resamples:,} is past the limit of {MOST_RESAMPLES:,}; pass fewer."
        )
    seed = None if seed is None else check_count("seed", seed, least=0)
    study = study_for(stability, recordings, options, errors, cache)
    study.check_size(study.grid, matrices=2)
    for header in study.headers:
        check_spectra_size(header, study.bands, study.options, "resampling")
    coh = study.labelled(study.measure())
    units = detect(coh, method=method, p=p, threshold=fixed, time_budget=time_budget)
    layout, limit = schema.layout_of(coh), float(coh["bridge_limit"])
    per_pair, per_electrode = np.full(coh.shape, np.nan), np.full(units.shape, np.nan)
    for at, slots, signal in measured_signals(study, coh, "Stability"):
        # Seeded anew, so that a recording's result does not depend on the rest of a study.
        resamples = Resamples(signal, study.bands, n_resamples, seed)
        observed = usable_pairs(coh.values[at], layout, limit)
        phi = float(units["phi"].values[at][0])
        found = (
            _units_in(matrices, layout, phi, method, budget, signal.name)
            for matrices in resamples.around(observed, slots)
        )
        per_pair[at], per_electrode[at] = _shares(found, units.values[at], slots)
        del resamples, found
    level = {"p": p} if fixed is None else {"threshold": fixed}
    return xr.Dataset(
        {
            "per_electrode": (units.dims, per_electrode),
            "per_pair": (coh.dims, per_pair),
            "units": units,
        },
        coords={"partner": coh["partner"].values},
        attrs={"method": method, **level, "n_resamples": n_resamples},
    )


def _units_in(
    matrices: Floats, layout: Layout, phi: float, method: Method, budget: float, name: str
) -> Ints:
    # Gel bridges are the recording's, and already NaN; a sample does not make new ones.
    graphs = (coherence_graph(matrix, layout, phi, np.nan) for matrix in matrices)
    return np.array([label_units(graph, method, budget, lambda: name) for graph in graphs])


def _mates(labels: Ints) -> Bools:
    together = (labels[..., :, None] == labels[..., None, :]) & (labels[..., None] > 0)
    return np.asarray(together & ~np.eye(labels.shape[-1], dtype=bool))


def _shares(samples: Iterator[Ints], units: Ints, slots: Ints) -> tuple[Floats, Floats]:
    mates = _mates(units)
    together, alone, count = np.zeros(mates.shape), np.zeros(units.shape), 0
    for found in map(_mates, samples):
        together += found
        alone += ~found.any(axis=-1)
        count += 1
    kept = (together * mates).sum(axis=-1) / np.maximum(mates.sum(axis=-1), 1)
    per_electrode = np.where(mates.any(axis=-1), kept, alone) / count
    per_pair = together / count + np.eye(units.shape[-1])
    absent = ~np.isin(np.arange(units.shape[-1]), slots)
    per_electrode[:, absent] = per_pair[:, absent] = per_pair[:, :, absent] = np.nan
    return per_pair, per_electrode
