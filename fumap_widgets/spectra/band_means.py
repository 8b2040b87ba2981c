"""Cross-spectra to the mean coherence of each band, and to that of the lines that are kept."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain

import numpy as np

from ..common.aliases import Bools, Floats
from ..common.second_core import Shared
from .cross_spectra import CrossSpectra, lagged_coherence


@dataclass
class Coherences:
    """``means`` is (band, electrode, partner); each line is in the order of ``np.tril_indices``."""

    means: Floats
    lines: list[Floats]


@dataclass
class _Run:
    """One measure on a run of lines. Each value is the mean of a matrix and its transpose."""

    totals: dict[int, Floats] = field(default_factory=dict)
    lines: list[Floats] = field(default_factory=list)

    def add(self, matrix: Floats, bands: list[int], pairs: Bools | None) -> None:
        for band in bands:
            if band in self.totals:
                self.totals[band] += matrix
            else:
                self.totals[band] = matrix.copy()
        if pairs is not None:
            self.lines.append(np.minimum((matrix + matrix.T)[pairs] / 2, 1).astype(np.float32))


class BandMeans:
    """Starts the work, so that a second core can get on with it before a result is asked for.

    ``in_band`` is (band, line) and ``kept`` is per line, both over the lines that are paired.
    """

    def __init__(self, sums: CrossSpectra, in_band: Bools, kept: Bools, *, lagged: bool) -> None:
        self._sums, self._in_band, self._kept, self._has_lagged = sums, in_band, kept, lagged
        self._under_way = Shared(partial(self._sum, *run) for run in sums.runs)

    @cached_property
    def values(self) -> Coherences:
        return self._joined([plain for plain, _ in self._runs], diagonal=1)

    @cached_property
    def lagged(self) -> Coherences | None:
        runs = [lagged for _, lagged in self._runs]
        return self._joined(runs, diagonal=0) if self._has_lagged else None

    @cached_property
    def _runs(self) -> list[tuple[_Run, _Run]]:
        return list(self._under_way)

    def _sum(self, first: int, stop: int) -> tuple[_Run, _Run]:
        plain, lagged = _Run(), _Run()
        lower = np.tri(self._sums.n_channels, k=-1, dtype=bool) if self._kept.any() else None
        matrices = chain.from_iterable(self._sums.coherencies(first, stop))
        for line, mixed in enumerate(matrices, start=first):
            bands = np.flatnonzero(self._in_band[:, line]).tolist()
            pairs = lower if self._kept[line] else None
            if self._has_lagged:
                lagged.add(lagged_coherence(mixed), bands, pairs)
            plain.add(np.square(mixed, out=mixed), bands, pairs)
        return plain, lagged

    def _joined(self, runs: list[_Run], *, diagonal: float) -> Coherences:
        means = np.empty((len(self._in_band), self._sums.n_channels, self._sums.n_channels))
        for band, mean in enumerate(means):
            total, *others = (run.totals.pop(band) for run in runs if band in run.totals)
            for other in others:
                total += other
            np.add(total, total.T, out=mean)
            mean /= 2 * self._in_band[band].sum()
            np.minimum(mean, 1, out=mean)
            np.fill_diagonal(mean, diagonal)
        return Coherences(means, [line for run in runs for line in run.lines])
