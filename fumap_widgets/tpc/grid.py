"""Assign each electrode a tile on a grid of rows and columns, by its name or its position."""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..common.aliases import Floats, Ints

# Electrodes are homologues if one's mirror image is this near the other, in electrode spacings.
_MIRROR_TOLERANCE = 0.75
# A cap counts as symmetric if this fraction of its electrodes have a homologue.
_MIN_PAIRED = 0.75
# Rows get shorter towards the forehead and the neck; by how much depends on the cap.
_TAPERS = (0.15, 0.35, 0.55)
# On a real head the rows also fan out towards the ears.
_BENDS = (0, 0.3)
# The number of tiles is penalised beside the electrodes' displacement: a finer grid always
# fits better, but its tiles are smaller and more of them are empty.
_TILE_COST = 0.3
# Tiles in the grid's corners would make the head a box.
_CORNER_COST = 0.5
_N_CANDIDATES, _MAX_ITERATIONS = 24, 6


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid holds the tile of each electrode.

    ``cells[e]`` is the row (from the nose) and the column (from the left) of electrode e.
    ``centres[row, column]`` is the position on the scalp that a tile stands for.
    """

    centres: Floats
    cells: Ints

    @property
    def shape(self) -> tuple[int, ...]:
        return self.centres.shape[:2]

    def tiles(self) -> Ints:
        """Return the row, column and electrode of each tile in reading order; a gap has -1."""
        electrode = np.full(self.shape, -1)
        electrode[tuple(self.cells.T)] = np.arange(len(self.cells))
        tiles = []
        for row, line in enumerate(electrode):
            if len(used := np.flatnonzero(line >= 0)):
                tiles += [(row, column, line[column]) for column in range(used[0], used[-1] + 1)]
        return np.array(tiles)


def assign_tiles(positions: Floats) -> Grid:
    """Assign the 2-D positions to the tiles that move them least, in the sum of squares.

    Grids of several shapes are fitted to the cap, and the assignment to each is solved exactly. On
    a symmetric cap, homologous electrodes get mirrored tiles, and the midline gets the middle
    column.
    """
    points, homologues = align_midline(positions)
    count, spacing = len(points), _spacing(points)
    side = math.sqrt(count)
    aspect = math.sqrt(np.ptp(points[:, 1]) / (2 * np.abs(points[:, 0]).max()))
    shapes = [
        (n_rows, n_columns)
        for n_rows in range(max(int(0.9 * side * aspect), 1), int(1.5 * side * aspect) + 3)
        for n_columns in range(int(0.9 * side / aspect) | 1, int(1.5 * side / aspect) + 4, 2)
    ]
    if homologues is not None:
        # The midline and either side must fit, however crowded they are.
        midline = int((homologues == np.arange(count)).sum())
        shapes.append((max(midline, math.ceil(side)), 2 * math.ceil(side) + 1))

    def assign(centres: Floats) -> Grid | None:
        if homologues is None:
            cells = _assign_cells(points, centres)
        else:
            cells = _assign_symmetric_cells(points, homologues, centres)
        return None if cells is None else Grid(centres, cells)

    def cost(grid: Grid) -> float:
        displacement = ((points - grid.centres[tuple(grid.cells.T)]) ** 2).sum(axis=1).mean()
        tiles = math.prod(grid.shape) + len(grid.tiles())
        radius = np.hypot(*((2 * grid.cells + 1) / grid.shape - 1).T).max()
        return float(displacement / spacing**2 + _TILE_COST * tiles / count + _CORNER_COST * radius)

    def refine(grid: Grid) -> Grid:
        for _ in range(_MAX_ITERATIONS):
            previous, grid = grid, assign(_fit_centres(grid, points)) or grid
            if np.array_equal(previous.cells, grid.cells):
                break
        return grid

    initial_grids = (
        assign(_tapered_centres(points, shape, taper, bend))
        for shape in shapes
        for taper in _TAPERS
        for bend in _BENDS
    )
    candidates = sorted(filter(None, initial_grids), key=cost)[:_N_CANDIDATES]
    return min(map(refine, candidates), key=cost)


def _tapered_centres(points: Floats, shape: tuple[int, int], taper: float, bend: float) -> Floats:
    x, y = _unit_lattice(*shape)
    back, front = points[:, 1].min(), points[:, 1].max()
    across = np.abs(points[:, 0]).max() * x * np.sqrt(1 - taper * y**2)
    along = y * (1 + bend * x**2)
    return np.stack([across, (front + back) / 2 + along * (front - back) / 2], axis=-1)


def _fit_centres(grid: Grid, points: Floats) -> Floats:
    """Bend the grid towards its electrodes, keeping it symmetric: a cap's rows are arcs."""
    x, y = _unit_lattice(*grid.shape)
    bases = ([x, x * y, x**3], [np.ones_like(y), y, x**2, y * x**2])
    used, centres = tuple(grid.cells.T), grid.centres.copy()
    for axis, terms in enumerate(bases):
        design = np.stack(terms, axis=-1)
        residuals = points[:, axis] - centres[used][:, axis]
        # Without regularisation, a few electrodes could fold the grid over.
        normal = design[used].T @ design[used] + 0.05 * np.eye(len(terms))
        centres[..., axis] += design @ np.linalg.solve(normal, design[used].T @ residuals)
    return centres


def align_midline(positions: Floats) -> tuple[Floats, Ints | None]:
    """Put the cap's midline on x = 0, and return the positions and each electrode's homologue.

    A digitised cap is slightly rotated. The homologue is the index of the mirrored electrode, or -1
    if there is none. If the cap is not symmetric, the homologues are None.
    """
    left, right = positions[:, 0].min(), positions[:, 0].max()
    centred = positions - [(left + right) / 2, positions[:, 1].mean()]
    tolerance = _MIRROR_TOLERANCE * _spacing(positions)
    guesses = [
        _rotate(centred - [middle, 0], angle)
        for middle in (0, np.median(centred[:, 0]), -(left + right) / 2)
        for angle in np.radians([0, -3, 3, -6, 6])
    ]
    points = min(guesses, key=lambda guess: KDTree(guess).query(guess * [-1, 1])[0].mean())
    for _ in range(3):
        homologues = _find_homologues(points, tolerance)
        paired = homologues >= 0
        if not paired.any():
            break
        offsets = points[paired] - points[homologues[paired]]
        offsets *= np.sign(offsets[:, :1])
        points = _rotate(points, -math.atan2(offsets[:, 1].sum(), offsets[:, 0].sum()))
        points = points - [points[paired, 0].mean(), 0]
    homologues = _find_homologues(points, tolerance)
    return (points, homologues) if (homologues >= 0).mean() >= _MIN_PAIRED else (centred, None)


def _find_homologues(points: Floats, tolerance: float) -> Ints:
    distances = cdist(points, points * [-1, 1])
    close = np.argwhere(np.triu(distances < tolerance))
    homologues = np.full(len(points), -1)
    for a, b in close[np.argsort(distances[tuple(close.T)], kind="stable")]:
        if homologues[a] < 0 and homologues[b] < 0:
            homologues[a], homologues[b] = b, a
    return homologues


def _assign_cells(points: Floats, centres: Floats) -> Ints | None:
    if len(points) > centres[..., 0].size:
        return None
    flat = linear_sum_assignment(cdist(points, centres.reshape(-1, 2), "sqeuclidean"))[1]
    return np.column_stack(np.unravel_index(flat, centres.shape[:2]))


def _assign_symmetric_cells(points: Floats, homologues: Ints, centres: Floats) -> Ints | None:
    """Solve the midline and the right half; an unpaired electrode mirrors an empty tile."""
    indices, middle = np.arange(len(points)), centres.shape[1] // 2
    midline = homologues == indices
    primary = indices[(homologues < 0) | (homologues > indices)]
    partners = np.where(homologues < 0, indices, homologues)
    folded = np.column_stack([np.abs(points[:, 0]), points[:, 1]])
    central = _assign_cells(points[midline], centres[:, middle : middle + 1])
    lateral = _assign_cells((folded + folded[partners])[primary] / 2, centres[:, middle + 1 :])
    if central is None or lateral is None:
        return None
    cells = np.zeros((len(points), 2), dtype=int)
    cells[midline] = central
    cells[primary] = cells[partners[primary]] = np.add(lateral, [0, 1])
    side = np.where(homologues < 0, points[:, 0], points[:, 0] - points[partners, 0])
    cells[:, 1] = middle + np.where(side < 0, -1, 1) * cells[:, 1]
    return cells


def _unit_lattice(n_rows: int, n_columns: int) -> tuple[Floats, ...]:
    x, y = (np.linspace(-1, 1, n) if n > 1 else np.zeros(1) for n in (n_columns, n_rows))
    return tuple(np.meshgrid(x, -y))


def _spacing(points: Floats) -> float:
    return float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))


def _rotate(points: Floats, angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    return points @ np.array([[cos, sin], [-sin, cos]])


_ROWS = ("N", "Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")
_TEMPORAL = {"FT": "FC", "T": "C", "TP": "CP"}
# Earlobes and mastoids lie beyond the rows' last sites, 9 and 10.
_EARS_AND_MASTOIDS = {"A1": "C11", "A2": "C12", "M1": "CP11", "M2": "CP12"}
# These rows span the head and share their columns; the shorter ones close up.
_FULL_ROWS = range(_ROWS.index("F"), _ROWS.index("P") + 1)
# A cap that takes every other site would be a chequerboard of gaps.
_MAX_GAP_FRACTION = 1 / 8
_MIN_CORRELATION = 0.8


def grid_from_names(electrodes: list[str], positions: Floats) -> Grid | None:
    """Return the rows and columns that the names of the 10-10 system imply.

    On a real head the rows curve, and a grid fitted to the positions breaks them: T7 lands beside
    CP3, while a polyline should run from T7 through Cz to T8.

    Return None unless all electrodes are 10-10 sites that fill their rows and lie where their names
    say.
    """
    sites = [_parse_site(name) for name in electrodes]
    if None in sites or len(set(sites)) < len(sites):
        return None
    rows, columns = np.array(sites).T
    full = np.isin(rows, _FULL_ROWS)
    for group in (full, *(rows == row for row in np.unique(rows[~full]))):
        columns[group] = _drop_unused_columns(columns[group])
    rows, half = np.unique(rows, return_inverse=True)[1], np.abs(columns).max()
    if not (_correlates(columns, positions[:, 0]) and _correlates(-rows, positions[:, 1])):
        return None
    lattice = np.meshgrid(np.arange(-half, half + 1.0), -np.arange(rows.max() + 1.0))
    grid = Grid(np.stack(lattice, axis=-1), np.column_stack([rows, columns + half]))
    # Many caps lack Fpz or Oz, and no symmetric grid could close those gaps.
    gaps = sum(electrode < 0 and column != half for _, column, electrode in grid.tiles())
    return grid if gaps <= _MAX_GAP_FRACTION * len(sites) else None


def _parse_site(name: str) -> tuple[int, int] | None:
    """Return a 10-10 name's row, and its number of steps to the right of the midline."""
    match = re.fullmatch(r"([A-Z]+p?)(z|[1-9]\d?)", _EARS_AND_MASTOIDS.get(name, name))
    if not match or (row := _TEMPORAL.get(match[1], match[1])) not in _ROWS:
        return None
    number = 0 if match[2] == "z" else int(match[2])
    return _ROWS.index(row), (number + 1) // 2 * (-1 if number % 2 else 1)


def _drop_unused_columns(columns: Ints) -> Ints:
    return np.sign(columns) * np.searchsorted(np.union1d(np.abs(columns), [0]), np.abs(columns))


def _correlates(steps: Ints, coordinates: Floats) -> bool:
    both_vary = np.ptp(steps) and np.ptp(coordinates)
    return bool(both_vary and np.corrcoef(steps, coordinates)[0, 1] >= _MIN_CORRELATION)
