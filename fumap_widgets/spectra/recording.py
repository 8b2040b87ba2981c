"""Compute one recording's coherence per band, and run the diagnostics on it."""

from dataclasses import dataclass, field

import numpy as np

from ..array.bands import Bands
from ..common.aliases import Bools, Floats
from ..common.cores import one_blas_thread
from ..common.messages import Notice
from . import cross_spectra
from .cross_spectra import BandMeans
from .diagnostics.inspection import Diagnostics
from .options import measure_names
from .phase_measures import PhaseMeasures
from .signal import Report, Signal


@dataclass
class Lines:
    """Holds coherence as (line, pair), with the pairs in the order of ``np.tril_indices``."""

    frequencies: Floats
    spacing: float
    values: Floats
    # In radians, and positive where the first electrode of a pair leads.
    phases: Floats
    # The frequency of each mains peak, and per line the share of its power that is line noise.
    mains_peaks: Floats
    mains_shares: Floats
    # These two are the fields of ``Passband``.
    filtered_out: Bools
    empty: Bools
    lagged: Floats | None = None
    # As (line, electrode).
    power: Floats | None = None
    # Those of ``measures=``, by name.
    measures: dict[str, Floats] = field(default_factory=dict)


@dataclass
class Measurement:
    """Holds a block's coherence as (band, electrode, partner), over the electrodes ``used``."""

    values: Floats
    used: list[int]
    n_segments: int
    report: Report
    warnings: list[Notice] = field(default_factory=list)
    lines: Lines | None = None
    lagged: Floats | None = None
    # As (band, electrode).
    power: Floats | None = None
    # Those of ``measures=``, by name.
    measures: dict[str, Floats] = field(default_factory=dict)


@one_blas_thread()
def measure(signal: Signal, bands: Bands, *, keep_up_to: float | None = None) -> Measurement:
    """Average coherence over each band's lines; also keep each line up to ``keep_up_to`` Hz."""
    frequencies, count = signal.frequencies, len(signal.used)
    in_band = signal.lines_of(bands)
    kept = (frequencies > 0) & (frequencies <= (keep_up_to or 0))
    paired = in_band.any(axis=0) | kept
    diagnostics = Diagnostics(signal, bands, paired)
    computed = diagnostics.lines
    chunks = map(diagnostics.add_spectra, signal.chunks(computed, diagnostics.add_samples))
    others = None
    if names := measure_names(signal.options):
        others = PhaseMeasures(names, paired[computed], count, len(signal.taper))
        chunks = map(others.add_spectra, chunks)
    sums = cross_spectra.CrossSpectra(chunks, frequencies[computed], paired[computed], count)

    band_means = BandMeans(sums, in_band[:, paired], kept[paired], lagged=signal.options["lagged"])
    measures = others.results(in_band[:, paired], kept[paired]) if others else {}
    findings = diagnostics.evaluate(sums.power, lambda: _mean_of_pairs(band_means.values.means))
    ordinary, lagged = band_means.values, band_means.lagged
    density = _density(signal, sums.power, computed) if signal.options["power"] else None
    lines = None
    if ordinary.lines:
        lines = Lines(
            frequencies[kept],
            signal.spacing,
            np.array(ordinary.lines),
            np.array(ordinary.phases),
            mains_peaks=np.array(findings.mains_peaks),
            mains_shares=findings.mains_shares[kept],
            filtered_out=findings.passband.filtered_out[kept],
            empty=findings.passband.empty[kept],
            lagged=None if lagged is None else np.array(lagged.lines),
            power=None if density is None else density[kept],
            measures={name: np.array(one.lines) for name, one in measures.items()},
        )
    report = signal.report()
    if findings.outside:
        report["outside"] = findings.outside
    return Measurement(
        values=ordinary.means,
        used=signal.used,
        n_segments=signal.n_segments,
        report=report,
        warnings=[*signal.index.notes, *signal.warnings],
        lines=lines,
        lagged=None if lagged is None else lagged.means,
        power=None if density is None else in_band @ density / in_band.sum(axis=1)[:, None],
        measures={name: one.means for name, one in measures.items()},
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
