"""Electrode names in a head of radius 1, and places for circles that leave them free.

js/src/maps/names.ts does the same.
"""

import math

import numpy as np

from ..common.aliases import Floats
from ..scene.head import Head
from .canvas import MM_PER_POINT, Canvas

# Of a letter, in heights of the type.
_HALF_WIDTH, _HALF_HEIGHT = 0.31, 0.42
_LARGEST_FONT = 7


class Names:
    """``radius`` is the head's, and ``badge`` that of a circle between names, in millimetres."""

    def __init__(self, head: Head, radius: float) -> None:
        self._names, self._radius = head.electrodes, radius
        self._points = head.place(head.layout.positions)
        self._step = 1 / math.sqrt(len(self._names))
        letters = np.array([*map(len, self._names)])
        font = min(
            self._step * min(0.5, 2.2 / letters.max()), _LARGEST_FONT * MM_PER_POINT / radius
        )
        self.font = font * radius / MM_PER_POINT
        self.badge = min(0.42 * self._step * radius, 2)
        self._halves = font * np.column_stack(
            [_HALF_WIDTH * letters, np.full(len(letters), _HALF_HEIGHT)]
        )

    def write(self, canvas: Canvas, places: Floats, layer: float) -> None:
        for name, (x, y) in zip(self._names, places, strict=True):
            canvas.text(x, y, name, self.font, halo=self.font / 4, zorder=layer)

    def spots_near(self, centres: Floats) -> Floats:
        """For each centre the nearest place where a circle covers no name and no earlier one."""
        turns = np.arange(600)
        # A sunflower's spiral covers the disc evenly, from the middle outwards.
        shifts = 1.6 * self._step * np.sqrt(turns / len(turns)) * np.exp(2.39996j * turns)
        reach, spots = self.badge / self._radius, np.empty((0, 2))
        for centre in centres:
            tried = centre + np.column_stack([shifts.real, shifts.imag])
            outside = np.maximum(np.abs(tried[:, None] - self._points) - self._halves, 0)
            clear = np.linalg.norm(outside, axis=-1).min(axis=1)
            apart = np.linalg.norm(tried[:, None] - spots, axis=-1).min(axis=1, initial=np.inf)
            spots = np.vstack(
                [spots, tried[np.minimum(np.minimum(clear, apart - reach), reach).argmax()]]
            )
        return spots
