"""Widen the borders between neighbours that are too short to see. Only the drawing changes."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..array.layout import Layout
from ..common.aliases import Bools, Floats, Ints

# The shortest border that is drawn, as a share of the distance from an electrode to its nearest.
MIN_BORDER = 0.25
_PASSES = 12


def widen_short_borders(layout: Layout, on_rim: Bools) -> Layout:
    """Move the two ends of each short border apart, and with them the cells that meet there.

    An FU that hangs together by such a border would look like two. ``on_rim`` tells for each end
    of each border whether it lies on the cap's outline, where it must stay.
    """
    positions, pairs = layout.positions, layout.pairs
    nearest = KDTree(positions).query(positions, k=2)[0][:, 1]
    tolerance = 1e-7 * float(np.median(nearest))
    points = layout.borders.reshape(-1, 2)
    tree = KDTree(points)
    # Ends that coincide are one corner, which has the number of the first of them.
    numbers = np.array([min(near) for near in tree.query_ball_point(points, tolerance)])
    ends, is_free = numbers.reshape(-1, 2), ~on_rim.ravel()
    # A border that goes on to the rim has two pieces, and is long enough.
    _, inverse, counts = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    wanted = np.where(counts[inverse.ravel()] == 1, MIN_BORDER * nearest[pairs].min(axis=1), 0)
    if (np.linalg.norm(np.diff(layout.borders, axis=1)[:, 0], axis=1) >= wanted).all():
        return layout
    moved = _moved_corners(points, ends, wanted, is_free)

    def follow(cell: Floats) -> Floats:
        distances, found = tree.query(cell)
        return np.where((distances <= tolerance)[:, None], moved[numbers[found]], cell)

    cells = tuple(map(follow, layout.cells))
    if not all(map(_surrounds, cells, positions)):
        return layout
    return replace(layout, cells=cells, borders=moved[ends])


def _moved_corners(points: Floats, ends: Ints, wanted: Floats, is_free: Bools) -> Floats:
    """Lengthen each border along its own direction, in passes, since borders share corners."""
    moved = points.copy()
    steps = points[ends[:, 1]] - points[ends[:, 0]]
    directions = steps / np.linalg.norm(steps, axis=1, keepdims=True).clip(1e-300)
    shares = is_free[ends] / np.maximum(is_free[ends].sum(axis=1, keepdims=True), 1)
    for _ in range(_PASSES):
        lengths = np.einsum("bx,bx->b", moved[ends[:, 1]] - moved[ends[:, 0]], directions)
        pushes = 0.5 * (wanted - lengths).clip(0)[:, None] * directions
        np.subtract.at(moved, ends[:, 0], shares[:, :1] * pushes)
        np.add.at(moved, ends[:, 1], shares[:, 1:] * pushes)
    return moved


def _surrounds(cell: Floats, electrode: Floats) -> bool:
    """Tell whether a cell's corners still go once around its electrode, all in one direction."""
    offsets = (cell - electrode) @ [1, 1j]
    turns = np.angle(np.roll(offsets, -1) / offsets)
    return bool(turns.min() > -0.05 and abs(turns.sum() - 2 * np.pi) < 1e-6)
