"""The tiles as rectangles in a head, and the values at which polylines cross them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..common.aliases import Bools, Floats, Ints
from ..scene.head import outline
from .grid import Grid

# Between an ellipse (2) and a box: a true ellipse would leave the tiles small.
_SQUARENESS = 2.6
_TILE_SHARE = np.array([0.92, 0.9])


@dataclass(frozen=True, eq=False)
class Board:
    """Tiles in reading order, in a head of radius 1 whose y runs down the page.

    ``electrodes`` is -1 for an empty tile between two others of its row.
    """

    cells: Ints
    electrodes: Ints
    centres: Floats
    size: Floats
    outline: list[Floats]

    def crossing(self, good: Bools) -> Floats:
        """Weights (tile, electrode) that give the polylines' value on every tile.

        A tile without data takes the mean of the nearest tiles with data: those that share
        a side with it, if there are any.
        """
        has_data = (self.electrodes >= 0) & good[self.electrodes]
        distances = cdist(self.cells, self.cells[has_data], "sqeuclidean")
        nearest = distances == distances.min(axis=1, keepdims=True)
        weights = np.zeros((len(self.cells), len(good)))
        weights[:, self.electrodes[has_data]] = nearest / nearest.sum(axis=1, keepdims=True)
        return weights


def board_of(grid: Grid) -> Board:
    rows, columns, electrodes = grid.tiles().T
    # Rows without any electrode take no room.
    rows = np.unique(rows, return_inverse=True)[1]
    across = columns - grid.n_columns // 2
    pitch = 2 / np.array([2 * np.abs(across).max() + 1, rows.max() + 1])
    centres = np.column_stack([across, rows - rows.max() / 2]) * pitch
    corners = np.abs(centres) + pitch * _TILE_SHARE / 2
    reach = 1.015 * ((corners**_SQUARENESS).sum(axis=1) ** (1 / _SQUARENESS)).max()

    turn = np.linspace(0, 2 * np.pi, 121)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    skull = circle / (np.abs(circle) ** _SQUARENESS).sum(axis=1, keepdims=True) ** (1 / _SQUARENESS)
    return Board(
        cells=np.column_stack([rows, columns]),
        electrodes=electrodes,
        centres=centres / reach,
        size=pitch * _TILE_SHARE / reach,
        outline=[*(line * [1, -1] for line in outline()), skull],
    )
