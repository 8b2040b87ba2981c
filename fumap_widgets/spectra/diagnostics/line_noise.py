"""Detect line noise: its peaks, and what it leaks into the lines around them."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from statistics import median_high

import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats, Json
from ...preprocessing.subtraction import harmonics, make_basis
from ..options import MeasureOptions
from ..tapers import Taper, single_taper
from .bursts import effective_count
from .excerpt import Excerpt

CAUSE = "Line noise"
MAINS = (50.0, 60.0)
# A line this many times stronger than those around it is line noise.
_PEAK_RATIO = 3.0
# A weaker peak has too little to leak.
_LEAKING_RATIO = 10.0
_FLANK_HZ = 6.0
# Line noise is in at least this share of the segments.
_MIN_SEGMENT_SHARE = 0.25
# The most coherence that leaked line noise alone may give a band.
MAX_COHERENCE = 0.1


def mains_frequency(frequency: float, peaks: Iterable[float], stated: float | None = None) -> float:
    """Return the mains frequency, 50 or 60 Hz, of which this one is a harmonic.

    300 Hz is one of both, so what the recording states decides, or else the other peaks.
    """

    def is_off(mains: float, freq: float) -> bool:
        return bool(abs(freq - mains * max(round(freq / mains), 1)) > 1)

    return min(
        MAINS,
        key=lambda m: (is_off(m, frequency), m != stated, sum(is_off(m, peak) for peak in peaks)),
    )


def mains_harmonics(top: float) -> list[float]:
    """Return 50 Hz, 60 Hz and their harmonics up to ``top``."""
    return sorted({*MAINS, *(freq for mains in MAINS for freq in harmonics(mains, 2 * top + 2))})


def lines_near(candidates: list[float], frequencies: Floats) -> Bools:
    """Mark the lines whose power ``find_peaks`` needs."""
    return (np.abs(frequencies[:, None] - candidates) <= _FLANK_HZ).any(axis=1)


def lines_at(candidates: list[float], frequencies: Floats) -> Bools:
    """Mark, as (candidate, line), where the peak of each candidate frequency would lie."""
    return np.abs(frequencies - np.array(candidates)[:, None]) <= 0.6


def find_peaks(
    freqs: list[float], frequencies: Floats, power: Floats, by_segment: Floats
) -> Iterator[tuple[float, int, float]]:
    """Yield the frequency, the line and the height of each peak in ``power`` (line, channel).

    ``by_segment`` is the power at each of ``freqs``, as (frequency, segment). Line noise persists,
    and a burst does not.
    """
    n_segments = by_segment.shape[1]
    counts = effective_count(by_segment)
    for freq, lines, count in zip(freqs, lines_at(freqs, frequencies), counts, strict=True):
        if count < max(_MIN_SEGMENT_SHARE * n_segments, 1.5):
            continue
        # With few segments, chance alone makes tall peaks.
        chance = special.gammainccinv(count, 1e-5) / count
        distance = np.abs(frequencies - freq)
        peak, flanks = np.flatnonzero(lines), (distance > 1.5) & (distance <= _FLANK_HZ)
        if len(peak) and flanks.sum() >= 2:
            floor = np.maximum(np.median(power[flanks], axis=0), np.finfo(float).tiny ** 0.5)
            ratios = np.median(power[peak] / floor, axis=1)
            if ratios.max() > max(_PEAK_RATIO, 1.5 * chance):
                yield freq, int(peak[ratios.argmax()]), float(ratios.max())


class Leakage:
    """Measures leakage by comparing the spectrum with one in which line noise is notched out."""

    def __init__(self, excerpt: Excerpt, options: MeasureOptions, taper: Taper) -> None:
        self._excerpt, self._options, self._taper = excerpt, options, taper
        # The frequency of each strong peak as measured, by the number of its harmonic and mains.
        self._peaks = {
            (number, mains): measured
            for mains in MAINS
            for number, freq in enumerate(harmonics(mains, excerpt.sfreq)[:6], start=1)
            if (measured := self._peak_at(freq))
        }

    def notch(self, *, slope: bool) -> Floats:
        """Return regressors that follow line noise as its amplitude and frequency vary."""
        length, sfreq = self._excerpt.length, self._excerpt.sfreq
        degree = min(2 + int(0.3 * length / sfreq), 20)
        return make_basis(length, sfreq, slope=slope, freqs=[*self._peaks.values()], degree=degree)

    @cached_property
    def shares(self) -> Floats:
        """Return, per line, the share of its power that is line noise."""
        return self._shares(self._options["line_freq"], self._taper)

    @property
    def mains(self) -> float:
        """Return the mains frequency of the strongest peak."""
        return self._strongest[1]

    def remedy(self, lines: Bools, limit: float) -> Json:
        """Return options that bring the leakage in these (band, line) down to ``limit``, if any."""
        measured = self._peaks[self._strongest] / self._strongest[0]
        tapers = [self._taper]
        if self._taper.window is None:
            tapers.append(single_taper(self._excerpt.length, "hann"))
        for freq, taper in ((round(measured, digits), t) for digits in (-1, 1, 2) for t in tapers):
            shares = self._shares(freq, taper)
            if all(spurious_coherence(shares, band) <= limit for band in lines):
                options = {"line_freq": freq, "window": taper.window}
                return {k: value for k, value in options.items() if value != self._options.get(k)}
        return {}

    @cached_property
    def _strongest(self) -> tuple[int, float]:
        power, spacing = self._excerpt.hann_power, self._excerpt.spacing
        return max(
            self._peaks,
            key=lambda key: power[min(round(self._peaks[key] / spacing), len(power) - 1)],
        )

    def _shares(self, line_freq: float | None, taper: Taper) -> Floats:
        excerpt, slope = self._excerpt, self._options["detrend"] == "linear"
        if not self._peaks:
            return np.zeros(len(excerpt.frequencies))
        freqs = harmonics(line_freq, excerpt.sfreq).tolist() if line_freq else []
        regressors = make_basis(excerpt.length, excerpt.sfreq, slope=slope, freqs=freqs)
        actual = excerpt.power(regressors, taper)
        clean = excerpt.power(self.notch(slope=slope), taper)
        # Inside the notch nothing is left to measure, so interpolate from its sides.
        known = np.flatnonzero(np.isfinite(clean))
        clean = np.interp(np.arange(len(clean)), known, clean[known]) if len(known) else actual
        return np.nan_to_num(1 - clean / actual).clip(0, 1)

    def _peak_at(self, freq: float) -> float | None:
        excerpt = self._excerpt
        power, width = excerpt.hann_power, max(1.0, excerpt.spacing)
        steps = np.array([-_FLANK_HZ, -2.5, -1, 1, 2.5, _FLANK_HZ])
        edges = np.searchsorted(excerpt.frequencies, freq + width * steps + 1e-9).tolist()
        below, inside, above = (power[edges[k] : edges[k + 1]].tolist() for k in (0, 2, 4))
        floors = [median_high(side) for side in (below, above) if side]
        if not floors or max(inside) < _LEAKING_RATIO * max(floors):
            return None
        top = edges[2] + inside.index(max(inside))
        lobe = slice(max(top - 2, 0), top + 3)
        return float(np.average(excerpt.frequencies[lobe], weights=power[lobe]))


def spurious_coherence(shares: Floats, lines: Bools) -> float:
    """Return a band's coherence by line noise alone: s² where it is the share s of the power."""
    return float(np.square(shares[lines]).mean())
