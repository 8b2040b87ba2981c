"""Fit a cap's cells into a head of radius 1, nose up.

The true cells end at the cap's hull, which a few low electrodes make a diamond, so the outer cells
are drawn on to a smooth outline. Longer Voronoi borders would join cells that are not neighbours.
Instead, each border that reaches the hull goes on outwards, and none crosses another.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import xarray as xr
from scipy.optimize import linprog, minimize
from scipy.spatial import ConvexHull

from ..array import schema
from ..array.layout import Layout
from ..common.aliases import Bools, Floats
from .short_borders import widen_short_borders

_N_SIDES = 96
# The half width and half height of a letter, as shares of the font size.
_LETTER = np.array([0.31, 0.42])
# No bend of the outline is tighter than this fraction of its mean radius.
_MIN_BEND_RADIUS = 0.7
# A strip or a triangle would gain more area than this, and look like a whole cap.
_MAX_AREA_RATIO = 1.35
# A cell keeps this fraction of the rim that radial borders would give it.
_MIN_RIM = 0.4
# This box holds a head with its nose and ears: left, right, bottom, top.
EXTENT = (-1.14, 1.14, -1.03, 1.15)
SIDE_LABELS = (("L", -1.04, 0.56), ("R", 1.04, 0.56))


def on_hull(points: Floats, hull: Floats) -> Bools:
    """Return a mask of the points that lie on the lines through the hull's edges."""
    edges = np.roll(hull, -1, axis=0) - hull
    offset = points[:, None] - hull
    area = np.abs(edges[:, 0] * offset[..., 1] - edges[:, 1] * offset[..., 0])
    return np.asarray((area < 1e-7 * np.ptp(hull) * np.linalg.norm(edges, axis=1)).any(axis=1))


def _extend_to_oval(layout: Layout, centre: Floats, radius: float) -> Layout:
    """Return cells that fill an oval within this circle.

    The new border segments come last in ``borders``, with their pairs again in ``pairs``.
    """
    oval = ConvexHull(centre + radius * _fit_oval((layout.hull - centre) / radius))
    if oval.volume > _MAX_AREA_RATIO * ConvexHull(layout.hull).volume:
        return layout
    middle, corners = layout.hull.mean(axis=0), oval.points[oval.vertices]
    owners, firsts, lasts = _hull_segments(layout, middle)
    starts = np.array([layout.cells[k][first] for k, first in zip(owners, firsts, strict=True)])
    pairs = np.column_stack([np.roll(owners, 1), owners])

    # Anticlockwise along the hull, the outside is to the right.
    across = np.diff(layout.positions[pairs], axis=1)[:, 0]
    straight = _intersect_rays(starts, across[:, ::-1] * [1, -1], oval)
    radial = _angles(starts - middle)
    turns = (_angles(straight - middle) - radial + np.pi) % (2 * np.pi) - np.pi
    gaps, narrowing = _angle_steps(radial), turns - np.roll(turns, -1)
    fraction = ((1 - _MIN_RIM) * gaps[narrowing > 0] / narrowing[narrowing > 0]).min(initial=1)
    angles = radial + fraction * turns
    ends = _intersect_rays(middle, np.column_stack([np.cos(angles), np.sin(angles)]), oval)

    arcs = {}
    for k, gap in enumerate(_angle_steps(angles)):
        ahead = (_angles(corners - middle) - angles[k]) % (2 * np.pi)
        between = corners[np.argsort(ahead)[: (ahead < gap).sum()]]
        arcs[owners[k], firsts[k]] = lasts[k], [ends[k], *between, ends[(k + 1) % len(ends)]]
    cells = list(layout.cells)
    for k in set(owners):
        cells[k] = _insert_arcs(cells[k], {first: arcs[o, first] for o, first in arcs if o == k})
    return replace(
        layout,
        hull=corners,
        cells=tuple(cells),
        pairs=np.vstack([layout.pairs, np.sort(pairs, axis=1)]),
        borders=np.vstack([layout.borders, np.stack([starts, ends], axis=1)]),
    )


def _fit_oval(points: Floats) -> Floats:
    """Return the shortest smooth outline between these points and the unit circle.

    Its distance from the origin in each direction (its support function) is a short Fourier series,
    in which all three conditions are linear.
    """
    angles = np.linspace(0, 2 * np.pi, _N_SIDES, endpoint=False)
    orders = np.array([0, 1, 1, 2, 2, 3, 3])
    basis = np.cos(orders * angles[:, None] - np.pi / 2 * np.array([0, 0, 1, 0, 1, 0, 1]))
    normals = basis[:, 1:3]
    bend = basis * (1 - orders**2) - _MIN_BEND_RADIUS * (orders == 0)
    support = (points @ normals.T).max(axis=0) + 0.005
    limits = np.concatenate([-support, np.ones(_N_SIDES), np.zeros(_N_SIDES)])
    best = linprog(orders == 0, np.vstack([-basis, basis, -bend]), limits, bounds=(None, None))
    sides = np.column_stack([normals, basis @ best.x])
    corners = np.stack([sides, np.roll(sides, -1, axis=0)], axis=1)
    return np.linalg.solve(corners[..., :2], corners[..., 2:])[..., 0]


def _hull_segments(layout: Layout, middle: Floats) -> tuple[list[int], ...]:
    """Return the cell, first corner and last corner of each piece of the hull, anticlockwise."""
    segments = []
    for electrode, cell in enumerate(layout.cells):
        outer = on_hull((cell + np.roll(cell, -1, axis=0)) / 2, layout.hull)
        lasts = np.flatnonzero(~outer & np.roll(outer, 1))
        for first in np.flatnonzero(outer & ~np.roll(outer, 1)):
            last = lasts[((lasts - first) % len(cell)).argmin()]
            if np.linalg.norm(cell[last] - cell[first]) > 1e-6 * np.ptp(layout.hull):
                segments.append((float(_angles(cell[first] - middle)), electrode, first, last))
    return tuple(map(list, zip(*sorted(segments), strict=True)))[1:]


def _insert_arcs(cell: Floats, arcs: dict[int, tuple[int, list[Floats]]]) -> Floats:
    """Replace parts of a cell's border. ``arcs`` maps a first corner to the last and the path."""
    points: list[Floats] = []
    corner = min(arcs)
    while not points or corner != min(arcs):
        following, arc = arcs.get(corner, ((corner + 1) % len(cell), []))
        points += [cell[corner], *arc]
        corner = following
    return np.array(points)


def _intersect_rays(starts: Floats, directions: Floats, outline: ConvexHull) -> Floats:
    """Return the points at which rays from inside leave the outline."""
    normals, offsets = outline.equations[:, :2], outline.equations[:, 2]
    slope = np.maximum(directions @ normals.T, 1e-100)
    return starts + (-(starts @ normals.T + offsets) / slope).min(axis=1)[:, None] * directions


def _angles(vectors: Floats) -> Floats:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def _angle_steps(angles: Floats) -> Floats:
    return (np.roll(angles, -1) - angles) % (2 * np.pi)


@dataclass(frozen=True, eq=False)
class Head:
    """A head is the circle around a cap.

    ``layout`` holds the cells as they are drawn, and is not for finding FUs.
    """

    electrodes: list[str]
    layout: Layout
    centre: Floats
    radius: float

    def place(self, points: Floats) -> Floats:
        """Convert the layout's coordinates to those of a head of radius 1."""
        return (points - self.centre) / self.radius


def fit_head(layout: Layout, electrodes: list[str], *, projected: bool) -> Head:
    """Fit a head around the cells; ``projected`` says that the positions came from a sphere."""
    return Head(electrodes, *_fit_circle(layout, projected))


def head_of(array: xr.DataArray) -> Head:
    """Fit a head around the cells of an array's electrodes."""
    electrodes = [str(name) for name in array["electrode"].values]
    return fit_head(schema.get_layout(array), electrodes, projected=schema.is_projected(array))


@lru_cache(maxsize=16)
def _fit_circle(layout: Layout, projected: bool) -> tuple[Layout, Floats, float]:
    """Fit the smallest circle around the cells.

    Positions from a sphere fix where the head is, so a patch of it stays a patch. Flat ones may
    be any drawing, and keep their shape.
    """
    points = layout.hull
    if projected:
        points = np.vstack([points, 0.85 * unit_circle(16)])
    middle, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()

    def cost(shift: Floats) -> float:
        return float(np.linalg.norm((points - middle) / size - shift, axis=1).max())

    start = np.array([[0, 0], [0.1, 0], [0, 0.1]])
    best = minimize(cost, start[0], method="Nelder-Mead", options={"initial_simplex": start})
    centre, radius = middle + best.x * size, 1.02 * best.fun * size
    layout = _extend_to_oval(layout, centre, radius) if projected else layout
    on_rim = on_hull(layout.borders.reshape(-1, 2), layout.hull).reshape(-1, 2)
    return widen_short_borders(layout, on_rim), centre, radius


def name_boxes(head: Head, max_font: float = np.inf) -> tuple[float, Floats]:
    """Return the font size of the electrodes' names, and each name's half width and half height.

    All are in a head of radius 1.
    """
    letters = np.array([*map(len, head.electrodes)])
    font = min(min(0.5, 2.2 / letters.max()) / np.sqrt(len(letters)), max_font)
    return float(font), np.column_stack([letters, np.ones(len(letters))]) * font * _LETTER


def spiral(count: int) -> Floats:
    """Return points that cover the unit disc evenly, from the middle outwards."""
    k = np.arange(count)
    points = np.sqrt(k / count) * np.exp(2.39996j * k)
    return np.column_stack([points.real, points.imag])


def outline() -> list[Floats]:
    """Return the nose and the two ears, as open lines that start and end on the unit circle."""
    nose = np.array([[-0.15, 0.989], [-0.07, 1.07], [0, 1.13], [0.07, 1.07], [0.15, 0.989]])
    angles = np.linspace(-np.pi / 2, np.pi / 2, 13)
    ear = np.column_stack([0.978 + 0.125 * np.cos(angles) ** 0.7, 0.21 * np.sin(angles)])
    return [nose, ear, ear * [-1, 1]]


def unit_circle(count: int) -> Floats:
    """Return ``count`` evenly spaced points on the unit circle."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])
