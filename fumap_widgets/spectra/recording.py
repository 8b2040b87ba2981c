"""One recording to its coherence per band."""

from dataclasses import dataclass, field

import numpy as np

from ..array.bands import Bands
from ..common.aliases import Bools, Floats
from ..common.cores import one_blas_thread
from ..common.messages import Notice
from . import cross_spectra
from .cross_spectra import BandMeans
from .diagnostics.inspection import Inspection
from .signal import Report, Signal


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
    seen = inspection.lines
    chunks = map(inspection.seen, signal.chunks(seen, inspection.add))
    sums = cross_spectra.CrossSpectra(chunks, frequencies[seen], paired[seen], count)

    under_way = BandMeans(sums, in_band[:, paired], kept[paired], lagged=signal.options["lagged"])
    verdict = inspection.conclude(sums.power, lambda: _mean_of_pairs(under_way.values.means))
    plain, lagged = under_way.values, under_way.lagged
    density = _density(signal, sums.power, seen) if signal.options["power"] else None
    lines = None
    if plain.lines:
        lines = Lines(
            frequencies[kept],
            signal.spacing,
            np.array(plain.lines),
            hum=np.array(verdict.hum_peaks),
            hum_shares=verdict.hum_shares[kept],
            beyond=verdict.passband.beyond[kept],
            empty=verdict.passband.empty[kept],
            lagged=None if lagged is None else np.array(lagged.lines),
            power=None if density is None else density[kept],
        )
    report = signal.report()
    if verdict.outside:
        report["outside"] = verdict.outside
    return Measurement(
        values=plain.means,
        used=signal.used,
        n_segments=signal.n_segments,
        report=report,
        warnings=[*signal.cuts.notes, *signal.warnings],
        lines=lines,
        lagged=None if lagged is None else lagged.means,
        power=None if density is None else in_band @ density / in_band.sum(axis=1)[:, None],
    )


def _density(signal: Signal, sums: Floats, lines: Bools) -> Floats:
    """Return (line, electrode) over all lines, from the summed squares of some."""
    factors = cross_spectra.density_factors(signal.inst.info["sfreq"], signal.taper)
    density = np.zeros((len(lines), sums.shape[1]))
    density[lines] = sums * factors[lines, None] / signal.n_segments
    return density


def _mean_of_pairs(values: Floats) -> Floats:
    count = values.shape[-1]
    return np.asarray((values.sum(axis=(1, 2)) - count) / (count * (count - 1)))
