"""Find the borders of groups of cells, and places for marks and links that keep clear of names."""

import numpy as np

from ...common.aliases import Bools, Floats, Ints
from ..head import Head, name_boxes, on_hull, spiral

# In a head of radius 1: the half size of a mark or an FU's number.
SYMBOL = np.array([0.085, 0.085])
# On a denser cap no line can pass between all names, so lines stay straight and go under them.
_MAX_SPARSE = 40
# Nor does a symbol fit between them on a cap denser than this, and would be pushed to the rim.
_MAX_NAMED = 80
# How far a link may bend to one side, as a share of its length, with the straight line first.
_BENDS = (0, 0.08, -0.08, 0.16, -0.16, 0.24, -0.24, 0.33, -0.33)
_ALONG = np.linspace(0, 1, 25)[:, None]
_SPIRAL = spiral(400)


class CellEdges:
    """Every edge of a cell, with the electrodes on its two sides; -1 is outside the cap."""

    def __init__(self, head: Head) -> None:
        layout, self.head = head.layout, head
        self.positions = head.place(layout.positions)
        segments, sides = [layout.borders], [layout.pairs]
        for electrode, cell in enumerate(layout.cells):
            edges = np.stack([cell, np.roll(cell, -1, axis=0)], axis=1)
            rim = edges[on_hull(edges.mean(axis=1), layout.hull)]
            segments.append(rim)
            sides.append(np.full((len(rim), 2), [electrode, -1]))
        self._segments, self._sides = head.place(np.concatenate(segments)), np.concatenate(sides)

    def around(self, groups: Ints) -> Floats:
        """Return the edges that part two groups, or a group and the rest."""
        sides = np.append(groups, 0)[self._sides]
        return np.asarray(self._segments[sides[:, 0] != sides[:, 1]])


class Placer:
    """Places the symbols and links of one map, each clear of the names and of those before it.

    It leaves room for the electrodes' names whether or not they are written, so that a figure and
    the widget look alike.
    """

    def __init__(self, edges: CellEdges) -> None:
        self._positions = edges.positions
        _, self._names = name_boxes(edges.head)
        self._taken, self._sizes = np.empty((0, 2)), np.empty((0, 2))
        self._lines = np.empty((0, 2))

    def spot(self, members: Bools, size: Floats = SYMBOL, *, inside: bool = True) -> Floats:
        """Take the free place nearest to the middle of these electrodes, by default among them."""
        own = self._positions[members]
        middle = own.mean(axis=0)
        if not members[np.linalg.norm(self._positions - middle, axis=1).argmin()]:
            # The mean position of a crescent lies in another FU, where its number would mislead.
            middle = own[np.linalg.norm(own - middle, axis=1).argmin()]
        candidates = middle + 0.45 * _SPIRAL
        nearest = np.linalg.norm(candidates[:, None] - self._positions, axis=-1).argmin(axis=1)
        allowed = (members[nearest] | (not inside)) & (np.linalg.norm(candidates, axis=1) < 0.9)
        allowed[0] = True
        return self._take_best(candidates[allowed], size)

    def spot_on(self, path: Floats) -> Floats:
        """Take the free place on a link that is nearest to its middle."""
        order = np.argsort(np.abs(np.linspace(-1, 1, len(path))), kind="stable")
        return self._take_best(path[order[: 2 * len(path) // 3]], SYMBOL)

    def path(self, start: Floats, end: Floats) -> Floats:
        """Return a line that bends just enough to pass names, symbols and other lines."""
        across = (end - start)[::-1] * [1, -1]
        paths = np.array(
            [
                start + _ALONG * (end - start) + 4 * bend * _ALONG * (1 - _ALONG) * across
                for bend in _BENDS
            ]
        )
        inner = paths[:, 2:-2]
        away = (
            np.minimum(*(np.linalg.norm(self._taken - one, axis=1) for one in (start, end))) > 1e-9
        )
        cost = 3.0 * (_gaps(inner, self._taken[away], self._sizes[away]) < 0.02).sum(axis=1)
        if len(self._positions) <= _MAX_SPARSE:
            cost += 2 * (_gaps(inner, self._positions, self._names) < 0.025).sum(axis=1)
        cost += 0.5 * (_gaps(inner, self._lines, np.zeros(2)) < 0.03).sum(axis=1)
        cost += 9 * (np.linalg.norm(inner, axis=-1) > 0.97).sum(axis=1) + 8 * np.abs(_BENDS)
        best: Floats = paths[cost.argmin()]
        self._lines = np.vstack([self._lines, best[2:-2]])
        return best

    def _take_best(self, candidates: Floats, size: Floats) -> Floats:
        """Take the first of the places that overlap least. A symbol counts more than a name."""
        # On a small head a symbol is drawn larger than SYMBOL, and a sparse cap has room for that.
        reach = size + 0.4 * SYMBOL if len(self._positions) <= _MAX_SPARSE else 0.8 * size
        on_names = _gaps(candidates, self._positions, self._names + reach).clip(max=0)
        on_names *= len(self._positions) <= _MAX_NAMED
        on_symbols = _gaps(candidates, self._taken, self._sizes + 1.15 * size).clip(max=0)
        on_lines = _gaps(candidates, self._lines, size).clip(max=0)
        best: Floats = candidates[(on_names + 4 * on_symbols + 0.3 * on_lines).round(2).argmax()]
        self._taken, self._sizes = np.vstack([self._taken, best]), np.vstack([self._sizes, size])
        return best


def ring(centre: Floats, radius: float) -> Floats:
    """Return a circle as a closed line, which starts and ends at its left."""
    angles = np.linspace(-np.pi, np.pi, 37)
    return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def _gaps(points: Floats, centres: Floats, half_sizes: Floats) -> Floats:
    """Return how far each point is from the nearest box; below 0 inside one."""
    outside = np.abs(points[..., None, :] - centres) - half_sizes
    return np.asarray(outside.max(axis=-1).min(axis=-1, initial=np.inf))
