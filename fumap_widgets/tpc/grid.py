"""One tile for each electrode, on a grid of rows and columns.

The rows and columns that the names of the 10-10 system spell out.

On a real head its rows curve, and a grid fitted to the positions breaks them: T7 lands beside
CP3. A polyline should run from T7 through Cz to T8.
"""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..common.aliases import Floats, Ints

# Two electrodes are twins if one's mirror image is this near the other, in electrode spacings.
_TWIN_DISTANCE = 0.75
# A cap that lacks a few electrodes still counts as symmetric.
_LEAST_TWINNED = 0.75
# Rows get shorter towards the forehead and the neck; by how much depends on the cap.
_TAPERS = (0.15, 0.35, 0.55)
# On a real head the rows also fan out towards the ears.
_BENDS = (0, 0.3)
# What a grid pays for its tiles, beside the electrodes' displacement: a finer grid always
# fits better, but its tiles are smaller and more of them are empty.
_TILE_COST = 0.3
# Tiles in the grid's corners would make the head a box.
_CORNER_COST = 0.5
_SHORTLIST, _ROUNDS = 24, 6


@dataclass(frozen=True, eq=False)
class Grid:
    """``cells[e]`` is the row (from the nose) and the column (from the left) of electrode e.

    ``centres[row, column]`` is the place on the scalp that a tile stands for.
    """

    centres: Floats
    cells: Ints

    @property
    def n_rows(self) -> int:
        return int(self.centres.shape[0])

    @property
    def n_columns(self) -> int:
        return int(self.centres.shape[1])

    def tiles(self) -> Ints:
        """Row, column and electrode of each tile, in reading order; -1 for a gap in a row."""
        electrode = np.full((self.n_rows, self.n_columns), -1)
        electrode[tuple(self.cells.T)] = np.arange(len(self.cells))
        tiles = []
        for row, line in enumerate(electrode):
            if len(used := np.flatnonzero(line >= 0)):
                tiles += [(row, column, line[column]) for column in range(used[0], used[-1] + 1)]
        return np.array(tiles)


def assign_tiles(positions: Floats) -> Grid:
    """Give the 2-D positions the tiles that move them least, in the sum of squares.

    Grids of several shapes are fitted to the cap, and the assignment to each is solved exactly.
    On a symmetric cap, twins are bound to mirrored tiles and the midline to the middle column.
    """
    points, twins = upright(positions)
    count, spacing = len(points), _spacing(points)
    side = math.sqrt(count)
    aspect = math.sqrt(np.ptp(points[:, 1]) / (2 * np.abs(points[:, 0]).max()))
    shapes = [
        (n_rows, n_columns)
        for n_rows in range(max(int(0.9 * side * aspect), 1), int(1.5 * side * aspect) + 3)
        for n_columns in range(int(0.9 * side / aspect) | 1, int(1.5 * side / aspect) + 4, 2)
    ]
    if twins is not None:
        # The midline and either side must fit, however crowded they are.
        midline = int((twins == np.arange(count)).sum())
        shapes.append((max(midline, math.ceil(side)), 2 * math.ceil(side) + 1))

    def assigned(centres: Floats) -> Grid | None:
        cells = _nearest(points, centres) if twins is None else _mirrored(points, twins, centres)
        return None if cells is None else Grid(centres, cells)

    def cost(grid: Grid) -> float:
        moved = ((points - grid.centres[tuple(grid.cells.T)]) ** 2).sum(axis=1).mean()
        tiles = grid.n_rows * grid.n_columns + len(grid.tiles())
        reach = np.hypot(*((2 * grid.cells + 1) / [grid.n_rows, grid.n_columns] - 1).T).max()
        return float(moved / spacing**2 + _TILE_COST * tiles / count + _CORNER_COST * reach)

    def refined(grid: Grid) -> Grid:
        for _ in range(_ROUNDS):
            before, grid = grid, assigned(_bent(grid, points)) or grid
            if np.array_equal(before.cells, grid.cells):
                break
        return grid

    starts = (
        assigned(_tapered(points, *shape, taper, bend))
        for shape in shapes
        for taper in _TAPERS
        for bend in _BENDS
    )
    shortlist = sorted(filter(None, starts), key=cost)[:_SHORTLIST]
    return min(map(refined, shortlist), key=cost)


def _tapered(points: Floats, n_rows: int, n_columns: int, taper: float, bend: float) -> Floats:
    x, y = np.meshgrid(_steps(n_columns), -_steps(n_rows))
    back, front = points[:, 1].min(), points[:, 1].max()
    across = np.abs(points[:, 0]).max() * x * np.sqrt(1 - taper * y**2)
    along = y * (1 + bend * x**2)
    return np.stack([across, (front + back) / 2 + along * (front - back) / 2], axis=-1)


def _bent(grid: Grid, points: Floats) -> Floats:
    """Bend the grid towards its electrodes, keeping it symmetric: a cap's rows are arcs."""
    x, y = np.meshgrid(_steps(grid.n_columns), -_steps(grid.n_rows))
    bases = ([x, x * y, x**3], [np.ones_like(y), y, x**2, y * x**2])
    used, centres = tuple(grid.cells.T), grid.centres.copy()
    for axis, terms in enumerate(bases):
        design = np.stack(terms, axis=-1)
        misses = points[:, axis] - centres[used][:, axis]
        # Damped, or a few electrodes could fold the grid over.
        normal = design[used].T @ design[used] + 0.05 * np.eye(len(terms))
        centres[..., axis] += design @ np.linalg.solve(normal, design[used].T @ misses)
    return centres


def upright(positions: Floats) -> tuple[Floats, Ints | None]:
    """Put the cap's own midline on x = 0, and name each electrode's twin (-1 for none).

    A digitised cap sits a little askew. There are no twins if the cap is not symmetric.
    """
    left, right = positions[:, 0].min(), positions[:, 0].max()
    centred = positions - [(left + right) / 2, positions[:, 1].mean()]
    tolerance = _TWIN_DISTANCE * _spacing(positions)
    starts = [
        _turned(centred - [middle, 0], angle)
        for middle in (0, np.median(centred[:, 0]), -(left + right) / 2)
        for angle in np.radians([0, -3, 3, -6, 6])
    ]
    points = min(starts, key=lambda start: KDTree(start).query(start * [-1, 1])[0].mean())
    for _ in range(3):
        twins = _twins(points, tolerance)
        paired = twins >= 0
        if not paired.any():
            break
        steps = points[paired] - points[twins[paired]]
        steps *= np.sign(steps[:, :1])
        points = _turned(points, -math.atan2(steps[:, 1].sum(), steps[:, 0].sum()))
        points = points - [points[paired, 0].mean(), 0]
    twins = _twins(points, tolerance)
    return (points, twins) if (twins >= 0).mean() >= _LEAST_TWINNED else (centred, None)


def _twins(points: Floats, tolerance: float) -> Ints:
    distances = cdist(points, points * [-1, 1])
    close = np.argwhere(np.triu(distances < tolerance))
    twins = np.full(len(points), -1)
    for a, b in close[np.argsort(distances[tuple(close.T)], kind="stable")]:
        if twins[a] < 0 and twins[b] < 0:
            twins[a], twins[b] = b, a
    return twins


def _nearest(points: Floats, centres: Floats) -> Ints | None:
    if len(points) > centres[..., 0].size:
        return None
    chosen = linear_sum_assignment(cdist(points, centres.reshape(-1, 2), "sqeuclidean"))[1]
    return np.column_stack(np.unravel_index(chosen, centres.shape[:2]))


def _mirrored(points: Floats, twins: Ints, centres: Floats) -> Ints | None:
    """Solve the midline and the right half; an electrode without a twin faces an empty tile."""
    everyone, middle = np.arange(len(points)), centres.shape[1] // 2
    midline = twins == everyone
    leaders = everyone[(twins < 0) | (twins > everyone)]
    partners = np.where(twins < 0, everyone, twins)
    folded = np.column_stack([np.abs(points[:, 0]), points[:, 1]])
    central = _nearest(points[midline], centres[:, middle : middle + 1])
    lateral = _nearest((folded + folded[partners])[leaders] / 2, centres[:, middle + 1 :])
    if central is None or lateral is None:
        return None
    cells = np.zeros((len(points), 2), dtype=int)
    cells[midline] = central
    cells[leaders] = cells[partners[leaders]] = np.add(lateral, [0, 1])
    side = np.where(twins < 0, points[:, 0], points[:, 0] - points[partners, 0])
    cells[:, 1] = middle + np.where(side < 0, -1, 1) * cells[:, 1]
    return cells


def _steps(count: int) -> Floats:
    return np.linspace(-1, 1, count) if count > 1 else np.zeros(1)


def _spacing(points: Floats) -> float:
    return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))


def _turned(points: Floats, angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    return points @ np.array([[cos, sin], [-sin, cos]])


_ROWS = ("N", "Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")
_TEMPORAL = {"FT": "FC", "T": "C", "TP": "CP"}
# Earlobes and mastoids lie beyond the rows' last sites, 9 and 10.
_BEYOND = {"A1": "C11", "A2": "C12", "M1": "CP11", "M2": "CP12"}
# These rows span the head and share their columns; the shorter ones close up.
_FULL_ROWS = range(_ROWS.index("F"), _ROWS.index("P") + 1)
# A cap that takes every other site would be a chequerboard of gaps.
_MOST_GAPS = 1 / 8
_LEAST_AGREEMENT = 0.8


def named_grid(electrodes: list[str], positions: Floats) -> Grid | None:
    """None unless all are 10-10 sites that fill their rows and lie where their names say."""
    sites = [_site(name) for name in electrodes]
    if None in sites or len(set(sites)) < len(sites):
        return None
    rows, columns = np.array(sites).T
    full = np.isin(rows, _FULL_ROWS)
    for group in (full, *(rows == row for row in np.unique(rows[~full]))):
        columns[group] = _closed_up(columns[group])
    rows, half = np.unique(rows, return_inverse=True)[1], np.abs(columns).max()
    if not (_agree(columns, positions[:, 0]) and _agree(-rows, positions[:, 1])):
        return None
    lattice = np.meshgrid(np.arange(-half, half + 1.0), -np.arange(rows.max() + 1.0))
    grid = Grid(np.stack(lattice, axis=-1), np.column_stack([rows, columns + half]))
    # Many caps lack Fpz or Oz, and no symmetric grid could close those gaps.
    gaps = sum(electrode < 0 and column != half for _, column, electrode in grid.tiles())
    return grid if gaps <= _MOST_GAPS * len(sites) else None


def _site(name: str) -> tuple[int, int] | None:
    """The row, and the steps to the right of the midline."""
    found = re.fullmatch(r"([A-Z]+p?)(z|[1-9]\d?)", _BEYOND.get(name, name))
    if not found or (row := _TEMPORAL.get(found[1], found[1])) not in _ROWS:
        return None
    number = 0 if found[2] == "z" else int(found[2])
    return _ROWS.index(row), (number + 1) // 2 * (-1 if number % 2 else 1)


def _closed_up(columns: Ints) -> Ints:
    return np.sign(columns) * np.searchsorted(np.union1d(np.abs(columns), [0]), np.abs(columns))


def _agree(steps: Ints, places: Floats) -> bool:
    if not (np.ptp(steps) and np.ptp(places)):
        return False
    return bool(np.corrcoef(steps, places)[0, 1] >= _LEAST_AGREEMENT)
