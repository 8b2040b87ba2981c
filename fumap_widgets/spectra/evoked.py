"""The evoked response: the mean epoch of each event type."""

from collections.abc import Iterable

import numpy as np

from ..common.aliases import Floats, Ints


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
