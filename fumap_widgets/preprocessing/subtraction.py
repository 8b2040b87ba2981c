"""Subtract a slope, line noise or the evoked response from each segment."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import linalg

from ..common.aliases import Floats, Ints

Detrend = Literal[None, "linear"]
# Higher harmonics lie past 1 kHz.
_MAX_HARMONICS = 20


def harmonics(fundamental: float, sfreq: float) -> Floats:
    """Return the multiples of a frequency up to the Nyquist frequency."""
    multiples = fundamental * np.arange(1, _MAX_HARMONICS + 1)
    return multiples[multiples <= sfreq / 2]


def has_whole_cycles(line_freq: float | None, length: int, sfreq: float) -> bool:
    """Return whether a segment holds a whole number of cycles of the line frequency."""
    cycles = (line_freq or 0) * length / sfreq
    return abs(cycles - round(cycles)) < 1e-9


def nuisance_basis(
    length: int, sfreq: float, detrend: Detrend, line_freq: float | None
) -> Floats | None:
    """Return the regressors that ``detrend`` and ``line_freq`` subtract, if there are any."""
    freqs = harmonics(line_freq, sfreq).tolist() if line_freq else []
    if detrend is None and not freqs:
        return None
    return make_basis(length, sfreq, slope=detrend == "linear", freqs=freqs)


def make_basis(
    length: int, sfreq: float, *, slope: bool, freqs: Sequence[float], degree: int = 0
) -> Floats:
    """Return an orthonormal (time, regressor) basis of a constant, a slope and sinusoids.

    The amplitude of each sinusoid may change as a polynomial of ``degree``.
    """
    return _basis(length, sfreq, slope, tuple(freqs), degree)


# The blocks and recordings of a study mostly ask for the same few.
@lru_cache(maxsize=8)
def _basis(length: int, sfreq: float, slope: bool, freqs: tuple[float, ...], degree: int) -> Floats:
    ramp, seconds = np.linspace(-1, 1, length), np.arange(length) / sfreq
    envelopes = np.polynomial.legendre.legvander(ramp, degree).T
    regressors = [np.ones(length), ramp] if slope else [np.ones(length)]
    for frequency in freqs:
        for wave in (np.cos, np.sin):
            regressors += list(envelopes * wave(2 * np.pi * frequency * seconds))
    return np.asarray(linalg.orth(np.transpose(regressors), rcond=1e-8))


def regress_out(segments: Floats, regressors: Floats | None) -> Floats:
    """Return the segments less their least-squares fit by orthonormal regressors."""
    if regressors is None:
        return segments
    fitted = (segments @ regressors) @ regressors.T
    return np.subtract(segments, fitted, out=fitted)


class EvokedResponses:
    """Holds the mean epoch of each event type.

    ``chunks`` are the numbers and samples of the epochs used, and ``codes`` has each epoch's event.
    """

    def __init__(self, chunks: Iterable[tuple[Ints, Floats]], codes: Ints) -> None:
        self._codes = codes
        sums: dict[int, Floats] = {}
        counts: dict[int, int] = {}
        for numbers, epochs in chunks:
            for code in np.unique(codes[numbers]).tolist():
                chosen = epochs[codes[numbers] == code]
                sums[code] = sums.get(code, 0) + chosen.sum(axis=0, dtype=float)
                counts[code] = counts.get(code, 0) + len(chosen)
        self._means = {code: total / counts[code] for code, total in sums.items()}

    def __len__(self) -> int:
        return len(self._means)

    def subtract(self, numbers: Ints, epochs: Floats) -> Floats:
        """Return the epochs with these numbers, each less the mean of its event type."""
        return epochs - np.array([self._means[code] for code in self._codes[numbers]])
