"""Estimate how reliable a recording's functional units are, by resampling its segments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import xarray as xr

from ...array import schema, significance
from ...array.bands import Bands
from ...array.layout import Layout
from ...common.aliases import Bools, FilePath, Floats, Ints
from ...common.checks import check_count
from ...common.cores import one_blas_thread
from ...common.progress import checkpoint, progress
from ...recordings.entries import Recordings
from ...spectra.options import MeasureOptions
from ...spectra.signal import Signal
from ...study.coherence import Errors, plan_recordings, refuse_array
from ...units.detection import DetectorOptions
from ...units.graph import coherence_graph, usable_pairs
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method, check_budget, label_units
from .. import segment_spectra

MAX_RESAMPLES = 100_000
# The memory for the samples that are held at once.
MAX_HELD_BYTES = 64e6
# This many values are worked on at once, so that they stay in the processor's cache.
_CPU_CACHE_VALUES = 2**16


class Resamples:
    """The band coherences of one recording's bootstrap samples.

    A sample's cross-spectrum is a weighted sum of those of the segments, so one matrix product
    gives all samples at once.
    """

    def __init__(self, signal: Signal, bands: Bands, count: int, seed: int | None) -> None:
        spectra, self._in_band = segment_spectra.band_spectra(signal, bands)
        # The spectra become (line, channel, taper, segment).
        self._spectra = np.ascontiguousarray(spectra.transpose(0, 3, 2, 1))
        self._name, self._count, self._seed = signal.name, count, np.random.SeedSequence(seed)

    def centred_on(self, observed: Floats, slots: Ints) -> Iterator[Floats]:
        """Yield the samples, shifted so that their mean is the observed coherence.

        A segment drawn twice is coherent with itself, so plain samples lie too high and
        their units would grow. They are computed twice if they do not all fit.
        """
        a, b = (slots[ends] for ends in np.tril_indices(len(slots), -1))
        per_sample = 8 * (len(observed) * len(a) + self._spectra.shape[-1])
        size = max(int(MAX_HELD_BYTES / per_sample), 1)
        kept = [*self._batches(size)] if size >= self._count else None
        total = sum(batch.sum(axis=-1) for batch in kept or self._batches(size))
        shift = observed[:, a, b] - total / self._count
        samples = (one for batch in kept or self._batches(size) for one in np.moveaxis(batch, 2, 0))
        shifted = np.full(observed.shape, np.nan)
        steps = progress(range(self._count), self._name, "resample")
        for _, sample in zip(steps, samples, strict=True):
            shifted[:, a, b] = shifted[:, b, a] = np.clip(sample + shift, 0, 1)
            yield shifted

    def _batches(self, size: int) -> Iterator[Floats]:
        rng, segments = np.random.default_rng(self._seed), self._spectra.shape[-1]
        for first in progress(range(0, self._count, size), self._name, "batch"):
            count = min(size, self._count - first)
            draws = (rng.integers(segments, size=segments) for _ in range(count))
            weights = [np.bincount(drawn, minlength=segments) for drawn in draws]
            yield self._coherences(np.array(weights, dtype=float).T.copy())

    @one_blas_thread()
    def _coherences(self, weights: Floats) -> Floats:
        """Return (band, pair, sample), given each segment's count as (segment, sample)."""
        (segments, count), channels = weights.shape, self._spectra.shape[1]
        a, b = np.tril_indices(channels, -1)
        totals = np.zeros((len(self._in_band), len(a), count))
        step = max(_CPU_CACHE_VALUES // (2 * max(count, segments * self._spectra.shape[2])), 16)
        for spectra, in_band in zip(self._spectra, self._in_band.T, strict=True):
            checkpoint()
            power = (np.square(spectra.real) + np.square(spectra.imag)).sum(axis=1) @ weights
            inverse, conjugates = 1 / np.where(power > 0, power, np.nan), spectra.conj()
            for at in range(0, len(a), step):
                pairs = slice(at, at + step)
                products = spectra[a[pairs]] * conjugates[b[pairs]]
                products = products[:, 0] if products.shape[1] == 1 else products.sum(axis=1)
                sums = np.concatenate([products.real, products.imag]) @ weights
                values, imaginary = np.square(sums, out=sums).reshape(2, -1, count)
                values += imaginary
                values *= inverse[a[pairs]]
                values *= inverse[b[pairs]]
                for band in np.flatnonzero(in_band):
                    totals[band, pairs] += values
        totals /= self._in_band.sum(axis=1)[:, None, None]
        return totals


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
        The same seed gives the same result; ``None`` gives a new one each time.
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

    Notes
    -----
    A segment that is drawn twice is perfectly coherent with itself, so plain resamples would have
    too high a coherence and too large FUs. The resamples of each pair are therefore shifted until
    their mean equals the observed value. Bridged pairs stay those of the recording.

    Segments are treated as independent, so a recording that changes slowly looks more stable than
    it is. With multitaper, a segment is drawn with all its tapers. The result holds for one method
    and one threshold; at other settings a map fades nothing, and says why.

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
    detector = DetectorOptions(method, p, threshold, time_budget)
    n_resamples = check_count("n_resamples", n_resamples, minimum=2)
    if n_resamples > MAX_RESAMPLES:
        raise ValueError(
            f"n_resamples={n_resamples:,} is above the limit of {MAX_RESAMPLES:,}; pass fewer."
        )
    seed = None if seed is None else check_count("seed", seed, minimum=0)
    study = plan_recordings(stability, recordings, options, errors, cache)
    study.check_size(study.grid, matrices=2)
    for header in study.headers:
        segment_spectra.check_spectra_size(header, header.bands, study.options, "resampling")
    coh = study.labelled(study.measure())
    units = detector.detect(coh)
    layout, limit = schema.get_layout(coh), float(coh["bridge_limit"])
    per_pair, per_electrode = np.full(coh.shape, np.nan), np.full(units.shape, np.nan)
    signals = segment_spectra.reopen_signals(study, coh["n_segments"], "Stability")
    for at, slots, signal, bands in signals:
        # Each recording starts from the seed, so its result does not depend on the other ones.
        resamples = Resamples(signal, bands, n_resamples, seed)
        observed = usable_pairs(coh.values[at], layout, limit)
        phi = float(units["phi"].values[at][0])
        detected = (
            _detect_in_sample(matrices, layout, phi, detector, signal.name)
            for matrices in resamples.centred_on(observed, slots)
        )
        per_pair[at], per_electrode[at] = _stability_shares(detected, units.values[at], slots)
        del resamples, detected
    level = {"p": detector.p} if threshold is None else {"threshold": detector.threshold}
    shares = {"per_electrode": (units.dims, per_electrode), "per_pair": (coh.dims, per_pair)}
    return xr.Dataset(
        {**shares, "units": units},
        coords={"partner": coh["partner"].values},
        attrs={"method": detector.method, **level, "n_resamples": n_resamples},
    )


def _detect_in_sample(
    matrices: Floats, layout: Layout, phi: float, detector: DetectorOptions, name: str
) -> Ints:
    budget = check_budget(detector.time_budget)
    # Gel bridges are the recording's, and already NaN; a sample does not make new ones.
    graphs = (coherence_graph(matrix, layout, phi, np.nan) for matrix in matrices)
    return np.array([label_units(graph, detector.method, budget, lambda: name) for graph in graphs])


def _same_unit(labels: Ints) -> Bools:
    together = (labels[..., :, None] == labels[..., None, :]) & (labels[..., None] > 0)
    return np.asarray(together & ~np.eye(labels.shape[-1], dtype=bool))


def _stability_shares(samples: Iterator[Ints], units: Ints, slots: Ints) -> tuple[Floats, Floats]:
    same_unit = _same_unit(units)
    together, alone, count = np.zeros(same_unit.shape), np.zeros(units.shape), 0
    for detected in map(_same_unit, samples):
        together += detected
        alone += ~detected.any(axis=-1)
        count += 1
    with_unit = (together * same_unit).sum(axis=-1) / np.maximum(same_unit.sum(axis=-1), 1)
    per_electrode = np.where(same_unit.any(axis=-1), with_unit, alone) / count
    per_pair = together / count + np.eye(units.shape[-1])
    absent = ~np.isin(np.arange(units.shape[-1]), slots)
    per_electrode[:, absent] = per_pair[:, absent] = per_pair[:, :, absent] = np.nan
    return per_pair, per_electrode
