"""Compute wPLI, its debiased square, PLV and imaginary coherence, as mne-connectivity defines them.

Each follows from sums over the segments' cross-spectra, so a recording is read in flat memory.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np

from ..common.aliases import Bools, Complexes, Floats
from ..common.cores import SharedQueue
from ..common.messages import did_you_mean, listing
from .cross_spectra import Coherences, by_segment

Measure = Literal["wpli", "wpli2_debiased", "plv", "imcoh"]
# Values that are worked on at once, in the cache, and the rows of a matrix among them.
_CACHED_VALUES, _ROWS = 2**15, 16
# Estimates that are added at once, and lines that go to one core at once.
_BATCH, _RUN = 48, 6
# Below this share of the two signals' size, an imaginary part is a rounding error.
_ROUNDING = 1e-12


@dataclass
class _Sums:
    """Holds sums over segments, as (line, channel, channel), of which the lower triangle counts.

    A sum that no measure needs is None.
    """

    power: Floats
    imaginary: Floats
    absolute: Floats | None
    squares: Floats | None
    phasors: Complexes | None
    count: int = 0


@dataclass
class _Totals:
    """Holds the sums of one line for each pair. ``size`` is the root of the two powers."""

    size: Floats
    imaginary: Floats
    absolute: Floats
    squares: Floats
    phasors: Complexes
    count: int

    def ratio(self, numerator: Floats, denominator: Floats) -> Floats:
        """Divide, with 0 for signals that are copies of each other."""
        has_lag = (self.absolute > _ROUNDING * self.size) & (denominator > 0)
        return numerator / np.where(has_lag, denominator, np.inf)


@dataclass(frozen=True)
class _Definition:
    """Says which sums a measure needs, and how it follows from them."""

    needs: tuple[str, ...]
    value: Callable[[_Totals], Floats]
    # Its sign tells only which of the two channels comes first, and goes after the band's mean.
    is_signed: bool = False


DEFINITIONS = {
    "wpli": _Definition(("absolute",), lambda t: t.ratio(np.abs(t.imaginary), t.absolute)),
    "wpli2_debiased": _Definition(
        ("absolute", "squares"),
        lambda t: t.ratio(t.imaginary**2 - t.squares, t.absolute**2 - t.squares),
    ),
    "plv": _Definition(("phasors",), lambda t: np.abs(t.phasors) / t.count),
    "imcoh": _Definition((), lambda t: t.imaginary / np.where(t.size > 0, t.size, np.nan), True),
}


def check_measures(measures: object) -> list[str]:
    """Return the ``measures`` argument as a list of known names, each once."""
    names = [measures] if isinstance(measures, str) else measures
    known = listing(map(repr, get_args(Measure)))
    if not isinstance(names, list | tuple | np.ndarray):
        raise ValueError(f"measures={measures!r} is not valid; pass a list of {known}.")
    for name in names:
        if not isinstance(name, str) or name not in DEFINITIONS:
            advice = "For any other measure, give mne-connectivity fw.segments(recording), and "
            advice += "pass its result to fw.add_measure."
            if name == "lagged":
                advice = "For lagged coherence, pass lagged=True."
            raise ValueError(
                f"measures has {name!r}, which is not one of {known}."
                f"{did_you_mean(str(name).lower(), DEFINITIONS)} {advice}"
            )
    return list(dict.fromkeys(map(str, names)))


def band_value(name: str, mean: Floats) -> Floats:
    """Return a measure's value in a band, from its mean over the band's lines."""
    return np.abs(mean) if DEFINITIONS[name].is_signed else mean


class PhaseMeasures:
    """Sums what these measures need while the spectra go by. ``paired`` marks the lines to use."""

    def __init__(self, names: Sequence[str], paired: Bools, n_channels: int, n_tapers: int) -> None:
        self._names, self._paired, self._n_tapers = names, paired, n_tapers
        needs = {need for name in names for need in DEFINITIONS[name].needs}
        shape = int(paired.sum()), n_channels, n_channels
        self._sums = _Sums(
            np.zeros(shape[:2]),
            np.zeros(shape),
            np.zeros(shape) if "absolute" in needs else None,
            np.zeros(shape) if "squares" in needs else None,
            np.zeros(shape, dtype=complex) if "phasors" in needs else None,
        )
        self._batch: list[Complexes] = []

    def add_spectra(self, spectra: Complexes) -> Complexes:
        """Add the next spectra, as (line, estimate, channel), and return them unchanged."""
        self._batch.append(spectra[self._paired])
        if sum(part.shape[1] for part in self._batch) >= _BATCH:
            self._add_batch()
        return spectra

    def results(self, in_band: Bools, kept: Bools) -> dict[str, Coherences]:
        """Return each measure per band, and per kept line. Both masks are over the paired lines."""
        self._add_batch()
        count = self._sums.power.shape[1]
        a, b = np.tril_indices(count, -1)
        totals = np.zeros((len(self._names), len(in_band), len(a)))
        lines: list[list[Floats]] = [[] for _ in self._names]
        for line in range(len(kept)):
            sums = self._totals(line, a * count + b)
            for name, total, own_lines in zip(self._names, totals, lines, strict=True):
                values = DEFINITIONS[name].value(sums)
                for band in np.flatnonzero(in_band[:, line]):
                    total[band] += values
                if kept[line]:
                    own_lines.append(values.astype(np.float32))
        results = {}
        for name, total, own_lines in zip(self._names, totals, lines, strict=True):
            means = np.zeros((len(in_band), count, count))
            means[:, a, b] = means[:, b, a] = band_value(name, total / in_band.sum(axis=1)[:, None])
            results[name] = Coherences(means, own_lines)
        return results

    def _totals(self, line: int, pairs: np.ndarray) -> _Totals:
        def of_pairs(sums: np.ndarray | None) -> np.ndarray:
            return np.empty(0) if sums is None else sums[line].take(pairs)

        sums, amplitudes = self._sums, np.sqrt(self._sums.power[line])
        parts = map(of_pairs, (sums.imaginary, sums.absolute, sums.squares, sums.phasors))
        imaginary, absolute, squares, phasors = parts
        size = np.outer(amplitudes, amplitudes).take(pairs)
        return _Totals(size, imaginary, absolute, squares, phasors, sums.count)

    def _add_batch(self) -> None:
        if not self._batch:
            return
        spectra = by_segment(np.concatenate(self._batch, axis=1), self._n_tapers)
        self._batch = []
        self._sums.count += spectra.shape[1]

        def add_run(first: int) -> None:
            for line, segments in enumerate(spectra[first : first + _RUN], start=first):
                _add_line(self._sums, line, segments)

        list(SharedQueue(partial(add_run, first) for first in range(0, len(spectra), _RUN)))


def _add_line(sums: _Sums, line: int, spectra: Complexes) -> None:
    """Add the segments of one line, given as (segment, taper, channel)."""
    n_segments, n_tapers, count = spectra.shape
    # A segment's cross-spectrum is a product of these real matrices, which sums over its tapers.
    parts = np.concatenate([spectra.real, spectra.imag], axis=1)
    turned = np.concatenate([-spectra.imag, spectra.real], axis=1)
    flat = parts.reshape(-1, count)
    sums.power[line] += np.einsum("ec,ec->c", flat, flat)
    sums.imaginary[line] += flat.T @ turned.reshape(-1, count)
    phasors = sums.phasors
    if phasors is not None and n_tapers == 1:
        # The phase of a product is the product of the phases.
        sizes = np.abs(spectra[:, 0])
        unit = spectra[:, 0] / np.where(sizes > 0, sizes, 1)
        phasors[line] += unit.T @ unit.conj()
        phasors = None
    if sums.absolute is None and phasors is None:
        return
    columns = parts.swapaxes(1, 2)
    for first in range(0, count, _ROWS):
        stop = min(first + _ROWS, count)
        at, step = np.s_[line, first:stop, :stop], max(_CACHED_VALUES // (_ROWS * stop), 1)
        for start in range(0, n_segments, step):
            some = slice(start, start + step)
            imaginary = columns[some, first:stop] @ turned[some, :, :stop]
            if sums.squares is not None:
                sums.squares[at] += np.einsum("sab,sab->ab", imaginary, imaginary)
            if phasors is not None:
                real = columns[some, first:stop] @ parts[some, :, :stop]
                phasors[at] += _sum_of_phasors(real, imaginary)
            if sums.absolute is not None:
                sums.absolute[at] += np.abs(imaginary, out=imaginary).sum(axis=0)


def _sum_of_phasors(real: Floats, imaginary: Floats) -> Complexes:
    """Sum (segment, ...) after scaling each value to a length of 1. A zero stays zero."""
    weights = np.square(real)
    weights += np.square(imaginary)
    weights += np.finfo(float).tiny
    np.reciprocal(np.sqrt(weights, out=weights), out=weights)
    parts = (np.einsum("sab,sab->ab", part, weights) for part in (real, imaginary))
    return np.asarray(next(parts) + 1j * next(parts))
