"""One recording to its coherence per band."""

from dataclasses import dataclass, field

import numpy as np

from ..array.bands import Bands
from ..common.aliases import Bools, Floats
from ..common.blas_threads import one_blas_thread
from ..common.notices import Notice
from . import cross_spectra
from .signal import Report, Signal
from .troubles.inspection import Inspection


@dataclass
class Lines:
    """Coherence per spectral line, as (line, pair) in the order of ``np.tril_indices``."""

    frequencies: Floats
    spacing: float
    values: Floats
    # The frequency of each mains peak, and per line the share of its power that is hum.
    hum: Floats
    hum_shares: Floats
    # Those of ``Passband``.
    beyond: Bools
    empty: Bools
    lagged: Floats | None = None
    # As (line, electrode).
    power: Floats | None = None


@dataclass
class Measurement:
    """``values`` is (band, electrode, partner) over the cap's electrodes that were ``used``."""

    values: Floats
    used: list[int]
    n_segments: int
    report: Report
    warnings: list[Notice] = field(default_factory=list)
    lines: Lines | None = None
    lagged: Floats | None = None
    # As (band, electrode).
    power: Floats | None = None


@one_blas_thread()
def measure(signal: Signal, bands: Bands, *, keep_up_to: float | None = None) -> Measurement:
    """Average coherence over each band's lines; also keep each line up to ``keep_up_to`` Hz."""
    frequencies, count = signal.frequencies, len(signal.used)
    in_band = signal.lines_of(bands)
    kept = (frequencies > 0) & (frequencies <= (keep_up_to or 0))
    paired = in_band.any(axis=0) | kept
    inspection = Inspection(signal, bands, paired)
    chunks = map(inspection.seen, signal.chunks(inspection.lines, inspection.add))
    sums = cross_spectra.CrossSpectra(chunks, paired[inspection.lines], count)

    totals = np.zeros((len(bands), count, count))
    lagged = np.zeros_like(totals) if signal.options["lagged"] else None
    per_line, lagged_per_line = [], []
    lower = np.tri(count, k=-1, dtype=bool)
    for line, coherency in zip(np.flatnonzero(paired), sums.coherencies(), strict=True):
        values = cross_spectra.squared_magnitude(coherency)
        for band in np.flatnonzero(in_band[:, line]):
            totals[band] += values
        if kept[line]:
            per_line.append(np.minimum(values[lower], 1).astype(np.float32))
        if lagged is not None:
            values = cross_spectra.lagged_coherence(coherency)
            lagged[in_band[:, line]] += values
            if kept[line]:
                lagged_per_line.append(np.minimum(values[lower], 1).astype(np.float32))
    widths = in_band.sum(axis=1)[:, None, None]
    totals /= widths
    verdict = inspection.conclude(sums.power, totals[:, lower].mean(axis=1))
    density = _density(signal, sums.power, inspection.lines) if signal.options["power"] else None
    lines = None
    if per_line:
        lines = Lines(
            frequencies[kept],
            signal.spacing,
            np.array(per_line),
            hum=np.array(verdict.hum_peaks),
            hum_shares=verdict.hum_shares[kept],
            beyond=verdict.passband.beyond[kept],
            empty=verdict.passband.empty[kept],
            lagged=None if lagged is None else np.array(lagged_per_line),
            power=None if density is None else density[kept],
        )
    report = signal.report()
    if verdict.outside:
        report["outside"] = verdict.outside
    return Measurement(
        values=cross_spectra.symmetric(totals),
        used=signal.used,
        n_segments=signal.n_segments,
        report=report,
        warnings=[*signal.cuts.notes, *signal.warnings],
        lines=lines,
        lagged=None if lagged is None else cross_spectra.symmetric(lagged / widths, diagonal=0),
        power=None if density is None else in_band @ density / widths[:, 0],
    )


def _density(signal: Signal, sums: Floats, lines: Bools) -> Floats:
    """Return (line, electrode) over all lines, from the summed squares of some."""
    factors = cross_spectra.density_factors(signal.inst.info["sfreq"], signal.taper)
    density = np.zeros((len(lines), sums.shape[1]))
    density[lines] = sums * factors[lines, None] / signal.n_segments
    return density
