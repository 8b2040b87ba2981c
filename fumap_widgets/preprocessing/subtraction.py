"""Subtract a slope, line noise or the evoked response from each segment."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import linalg

from ..common.aliases import Floats, Ints

Detrend = Literal[None, "linear"]
# Higher ones lie past 1 kHz.
_MOST_HARMONICS = 20


def harmonics(fundamental: float, sfreq: float) -> Floats:
    multiples = fundamental * np.arange(1, _MOST_HARMONICS + 1)
    return multiples[multiples <= sfreq / 2]


def is_whole(line_freq: float | None, length: int, sfreq: float) -> bool:
    cycles = (line_freq or 0) * length / sfreq
    return abs(cycles - round(cycles)) < 1e-9


@lru_cache(maxsize=8)
def unwanted(length: int, sfreq: float, detrend: Detrend, line_freq: float | None) -> Floats | None:
    """Return the shapes that these options subtract, if there are any."""
    tones = harmonics(line_freq, sfreq).tolist() if line_freq else []
    if detrend is None and not tones:
        return None
    return basis(length, sfreq, slope=detrend == "linear", tones=tones)


def basis(
    length: int, sfreq: float, *, slope: bool, tones: Sequence[float], degree: int = 0
) -> Floats:
    """Orthonormal (time, shape). A tone's amplitude may change as a polynomial of ``degree``."""
    across, seconds = np.linspace(-1, 1, length), np.arange(length) / sfreq
    envelopes = np.polynomial.legendre.legvander(across, degree).T
    shapes = [np.ones(length), *[across] * slope]
    for tone in tones:
        for wave in (np.cos, np.sin):
            shapes += list(envelopes * wave(2 * np.pi * tone * seconds))
    return np.asarray(linalg.orth(np.transpose(shapes), rcond=1e-8))


def without(segments: Floats, shapes: Floats | None) -> Floats:
    if shapes is None:
        return segments
    fitted = (segments @ shapes) @ shapes.T
    return np.subtract(segments, fitted, out=fitted)


class MeanEpochs:
    """``chunks`` are the numbers and samples of the epochs used; ``codes`` has each one's event."""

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

    def subtracted_from(self, numbers: Ints, epochs: Floats) -> Floats:
        return epochs - np.array([self._means[code] for code in self._codes[numbers]])
