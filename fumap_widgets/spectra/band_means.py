"""Cross-spectra to the mean coherence of each band, and to that of the lines that are kept."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ..common.aliases import Bools, Floats
from ..common.second_core import Shared
from .cross_spectra import CrossSpectra, lagged_coherence, runs_of_lines


@dataclass
class Coherences:
    """``values`` and ``lagged`` end in (electrode, partner); the lists hold (line, pair)."""

    values: Floats
    lagged: Floats | None
    lines: list[Floats] = field(default_factory=list)
    lagged_lines: list[Floats] = field(default_factory=list)


class BandMeans:
    """Starts the work, so that a second core can get on with it before ``result`` is asked for.

    ``in_band`` is (band, line) and ``kept`` is per line, both over the lines that are paired.
    """

    def __init__(self, sums: CrossSpectra, in_band: Bools, kept: Bools, *, lagged: bool) -> None:
        self._sums, self._in_band, self._kept, self._lagged = sums, in_band, kept, lagged
        # Within a run, all lines go to the same places.
        changes = np.flatnonzero(np.diff(np.vstack([in_band, kept])).any(axis=0)) + 1
        self._runs = [*pairwise(sorted({*changes.tolist(), *runs_of_lines(len(kept))}))]
        self._summed = Shared(partial(self._sum, *run) for run in self._runs)

    @cached_property
    def result(self) -> Coherences:
        shape = len(self._in_band), self._sums.n_channels, self._sums.n_channels
        means = Coherences(np.zeros(shape), np.zeros(shape) if self._lagged else None)
        for (first, _), run in zip(self._runs, self._summed, strict=True):
            for band in np.flatnonzero(self._in_band[:, first]):
                means.values[band] += run.values
                if means.lagged is not None:
                    means.lagged[band] += run.lagged
            means.lines += run.lines
            means.lagged_lines += run.lagged_lines
        for band, width in enumerate(self._in_band.sum(axis=1)):
            _complete(means.values[band], width, diagonal=1)
            if means.lagged is not None:
                _complete(means.lagged[band], width, diagonal=0)
        return means

    def _sum(self, first: int, stop: int) -> Coherences:
        shape = self._sums.n_channels, self._sums.n_channels
        run = Coherences(np.zeros(shape), np.zeros(shape) if self._lagged else None)
        for mixed in self._sums.coherencies(first, stop):
            if run.lagged is not None:
                lagged = lagged_coherence(mixed)
                run.lagged += lagged.sum(axis=0)
                run.lagged_lines += [_by_pair(lagged)] if self._kept[first] else []
            squares = np.square(mixed, out=mixed)
            run.values += squares[0] if len(squares) == 1 else squares.sum(axis=0)
            run.lines += [_by_pair(squares)] if self._kept[first] else []
        return run


def _complete(total: Floats, width: int, *, diagonal: float) -> None:
    np.divide(total + total.T, 2 * width, out=total)
    np.minimum(total, 1, out=total)
    np.fill_diagonal(total, diagonal)


def _by_pair(matrices: Floats) -> Floats:
    """The mean of the two triangles, in the order of ``np.tril_indices``."""
    lower = np.tri(matrices.shape[-1], k=-1, dtype=bool)
    pairs = np.array([(matrix + matrix.T)[lower] for matrix in matrices])
    return np.asarray(np.minimum(pairs / 2, 1), dtype=np.float32)
