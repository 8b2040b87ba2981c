"""Mains hum: its peaks, and what it leaks into the lines around them."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from statistics import median_high

import numpy as np
from scipy import special

from ...common.aliases import Bools, Floats, Json
from ...preprocessing.subtraction import basis, harmonics
from ..options import MeasureOptions
from ..tapers import Taper, single_taper
from .bursts import effective_count
from .excerpt import Excerpt

CAUSE = "Mains hum"
MAINS = (50.0, 60.0)
# A line this many times stronger than those around it is hum.
_PEAK = 3.0
# A weaker peak has too little to leak.
_LEAKING_PEAK = 10.0
_FLANKS = 6.0
# Hum is in at least this share of the segments.
_LASTING = 0.25
# The most coherence that leaked hum alone may give a band.
TOLERATED = 0.1


def mains_of(frequency: float, peaks: Iterable[float], stated: float | None = None) -> float:
    """The mains that this is a harmonic of.

    300 Hz is one of both, so what the recording states decides, or else the other peaks.
    """

    def misses(mains: float, tone: float) -> bool:
        return bool(abs(tone - mains * max(round(tone / mains), 1)) > 1)

    return min(
        MAINS,
        key=lambda m: (misses(m, frequency), m != stated, sum(misses(m, peak) for peak in peaks)),
    )


def tones_up_to(top: float) -> list[float]:
    return sorted({*MAINS, *(tone for mains in MAINS for tone in harmonics(mains, 2 * top + 2))})


def near(tones: list[float], frequencies: Floats) -> Bools:
    """The lines that ``peak_lines`` needs the power of."""
    return (np.abs(frequencies[:, None] - tones) <= _FLANKS).any(axis=1)


def on_tones(tones: list[float], frequencies: Floats) -> Bools:
    """Return (tone, line): where each one's peak would lie."""
    return np.abs(frequencies - np.array(tones)[:, None]) <= 0.6


def peak_lines(
    tones: list[float], frequencies: Floats, power: Floats, by_segment: Floats
) -> Iterator[tuple[float, int, float]]:
    """Yield the tone, the line and the height of each peak in ``power`` (line, channel).

    ``by_segment`` is the power ``on_tones``, as (tone, segment). Hum lasts, and a burst does not.
    """
    n_segments = by_segment.shape[1]
    counts = effective_count(by_segment)
    for tone, lines, count in zip(tones, on_tones(tones, frequencies), counts, strict=True):
        if count < max(_LASTING * n_segments, 1.5):
            continue
        # With few segments, chance alone makes tall peaks.
        chance = special.gammainccinv(count, 1e-5) / count
        distance = np.abs(frequencies - tone)
        peak, flanks = np.flatnonzero(lines), (distance > 1.5) & (distance <= _FLANKS)
        if len(peak) and flanks.sum() >= 2:
            floor = np.maximum(np.median(power[flanks], axis=0), np.finfo(float).tiny ** 0.5)
            ratios = np.median(power[peak] / floor, axis=1)
            if ratios.max() > max(_PEAK, 1.5 * chance):
                yield tone, int(peak[ratios.argmax()]), float(ratios.max())


class Leakage:
    """Holds the lines as they are computed against the same lines with all hum notched out."""

    def __init__(self, excerpt: Excerpt, options: MeasureOptions, taper: Taper) -> None:
        self._excerpt, self._options, self._taper = excerpt, options, taper
        # The frequency of each strong peak as measured, by the number of its harmonic and mains.
        self._peaks = {
            (number, mains): measured
            for mains in MAINS
            for number, tone in enumerate(harmonics(mains, excerpt.sfreq)[:6], start=1)
            if (measured := self._peak_at(tone))
        }

    def notch(self, *, slope: bool) -> Floats:
        """Shapes that follow hum as its strength and frequency wander."""
        length, sfreq = self._excerpt.length, self._excerpt.sfreq
        degree = min(2 + int(0.3 * length / sfreq), 20)
        return basis(length, sfreq, slope=slope, tones=[*self._peaks.values()], degree=degree)

    @cached_property
    def shares(self) -> Floats:
        """Per line, the share of its power that is hum."""
        return self._shares(self._options["line_freq"], self._taper)

    @property
    def mains(self) -> float:
        return self._strongest[1]

    def remedy(self, lines: Bools, most: float) -> Json:
        """Return only options that clear these (band, line) in the excerpt, down to ``most``."""
        measured = self._peaks[self._strongest] / self._strongest[0]
        tapers = [self._taper]
        if self._taper.window is None:
            tapers.append(single_taper(self._excerpt.length, "hann"))
        for tone, taper in ((round(measured, digits), t) for digits in (-1, 1, 2) for t in tapers):
            shares = self._shares(tone, taper)
            if all(false_coherence(shares, band) <= most for band in lines):
                tried = {"line_freq": tone, "window": taper.window}
                return {name: one for name, one in tried.items() if one != self._options.get(name)}
        return {}

    @cached_property
    def _strongest(self) -> tuple[int, float]:
        power, spacing = self._excerpt.true_power, self._excerpt.spacing
        return max(
            self._peaks,
            key=lambda key: power[min(round(self._peaks[key] / spacing), len(power) - 1)],
        )

    def _shares(self, line_freq: float | None, taper: Taper) -> Floats:
        excerpt, slope = self._excerpt, self._options["detrend"] == "linear"
        if not self._peaks:
            return np.zeros(len(excerpt.frequencies))
        tones = harmonics(line_freq, excerpt.sfreq).tolist() if line_freq else []
        actual = excerpt.power(
            basis(excerpt.length, excerpt.sfreq, slope=slope, tones=tones), taper
        )
        clean = excerpt.power(self.notch(slope=slope), taper)
        # Inside the notch nothing is left to measure, so its sides stand in.
        known = np.flatnonzero(np.isfinite(clean))
        clean = np.interp(np.arange(len(clean)), known, clean[known]) if len(known) else actual
        return np.nan_to_num(1 - clean / actual).clip(0, 1)

    def _peak_at(self, tone: float) -> float | None:
        excerpt = self._excerpt
        power, width = excerpt.true_power, max(1.0, excerpt.spacing)
        steps = np.array([-_FLANKS, -2.5, -1, 1, 2.5, _FLANKS])
        edges = np.searchsorted(excerpt.frequencies, tone + width * steps + 1e-9).tolist()
        below, inside, above = (power[edges[k] : edges[k + 1]].tolist() for k in (0, 2, 4))
        floors = [median_high(side) for side in (below, above) if side]
        if not floors or max(inside) < _LEAKING_PEAK * max(floors):
            return None
        top = edges[2] + inside.index(max(inside))
        lobe = slice(max(top - 2, 0), top + 3)
        return float(np.average(excerpt.frequencies[lobe], weights=power[lobe]))


def false_coherence(shares: Floats, lines: Bools) -> float:
    """Two channels of which hum is the share s have a coherence of s² by it."""
    return float(np.square(shares[lines]).mean())
