"""Compute one recording's coherence and phase between regions, for each spectral line."""

from dataclasses import dataclass

import numpy as np

from ..array.bands import Bands, band_mask
from ..common.aliases import Bools, Complexes, Floats, Ints
from ..common.cores import one_blas_thread
from .cross_spectra import CrossSpectra, unpacked
from .signal import Signal


@dataclass
class RegionSpectra:
    """Holds (region, region, line): the mean coherence, and the angle of the mean coherency."""

    coherence: Floats
    degrees: Floats
    n_segments: int


@dataclass(frozen=True)
class BridgeRule:
    """Says which pairs may be bridged: ``neighbours`` is (channel, channel)."""

    neighbours: Bools
    limit: float | None
    bands: Bands


@one_blas_thread()
def region_spectra(
    signal: Signal, numbers: Ints, n_regions: int, n_lines: int, bridges: BridgeRule
) -> RegionSpectra:
    """Average the first lines above 0 Hz over the pairs of each two regions.

    ``numbers`` has the region of each channel in use, counted from 1, or 0 for none.
    """
    frequencies, channels = signal.frequencies[1 : n_lines + 1], np.flatnonzero(numbers)
    shape = n_regions, n_regions, n_lines
    if len(channels) < 2:
        return RegionSpectra(
            np.full(shape, np.nan), np.full(shape, np.nan), signal.count_segments()
        )
    wanted = np.isin(np.arange(len(signal.frequencies)), np.arange(1, n_lines + 1))
    chunks = (np.ascontiguousarray(chunk[..., channels]) for chunk in signal.chunks(wanted))
    sums = CrossSpectra(chunks, frequencies, np.ones(n_lines, dtype=bool), len(channels))
    member = 1.0 * (numbers[channels] == np.arange(1, n_regions + 1)[:, None])
    a, b = np.nonzero(bridges.neighbours[np.ix_(channels, channels)])

    # Whether neighbours are bridged is known only after all lines, so they are added last.
    totals, near = np.zeros((3, *shape), dtype=complex), np.empty((n_lines, len(a)), dtype=complex)
    matrices = (unpacked(packed) for some in sums.coherencies(0, n_lines) for packed in some)
    for line, coherency in enumerate(matrices):
        near[line] = coherency[a, b]
        coherency[a, b] = np.nan
        np.fill_diagonal(coherency, np.nan)
        totals[..., line] = member @ _terms(coherency) @ member.T
    near[_bridged(np.square(np.abs(near)), frequencies, signal, bridges)] = np.nan
    totals += np.einsum("ip,klp,jp->kijl", member[:, a], _terms(near), member[:, b], optimize=True)

    squares, coherencies, counts = totals
    is_kept = band_mask((0, np.inf), frequencies, signal.spacing, signal.options["line_freq"])
    counts = np.where((counts.real > 0) & is_kept, counts.real, np.nan)
    # Within a region each pair comes in both orders, so only rounding gives it an imaginary part.
    within = np.arange(n_regions)
    coherencies[within, within] = coherencies[within, within].real
    degrees = np.where(np.isnan(counts), np.nan, np.angle(coherencies, deg=True))
    return RegionSpectra(np.minimum(squares.real / counts, 1), degrees, signal.n_segments)


def _terms(coherency: Complexes) -> Complexes:
    """Stack what is summed over pairs: coherence, coherency and a count. NaN adds nothing."""
    is_valid = ~np.isnan(coherency)
    valid = np.where(is_valid, coherency, 0)
    return np.stack([np.square(np.abs(valid)), valid, is_valid])


def _bridged(coherence: Floats, frequencies: Floats, signal: Signal, rule: BridgeRule) -> Bools:
    """Mark (line, pair) as the maps would: by the band's mean, or outside the bands by the line."""
    limit = np.inf if rule.limit is None else rule.limit
    grid = frequencies, signal.spacing, signal.options["line_freq"]
    masks = [mask for edges in rule.bands.values() if (mask := band_mask(edges, *grid)).any()]
    bridged = coherence > limit
    bridged[np.any(masks, axis=0)] = False
    for mask in masks:
        bridged[mask] |= coherence[mask].mean(axis=0) > limit
    return bridged
