"""A cap's cells inside a head of radius 1, nose up.

The cells as they are drawn: the outer ones run on to a smooth outline.

The true cells end at the cap's hull, which a few low electrodes make a diamond. Longer Voronoi
borders would join cells that are no neighbours, so here each border that reaches the hull goes on
outwards, and none crosses another.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import linprog, minimize
from scipy.spatial import ConvexHull

from ..array.layout import Layout
from ..common.aliases import Bools, Floats

_SIDES = 96
# No bend of the outline is tighter than this share of its mean radius.
_ROUNDNESS = 0.7
# A strip or a triangle would gain more area than this, and pass for a whole cap.
_MOST_GROWTH = 1.35
# A cell keeps this share of the rim that borders straight from the middle would give it.
_LEAST_RIM = 0.4


def on_hull(points: Floats, hull: Floats) -> Bools:
    along = np.roll(hull, -1, axis=0) - hull
    offset = points[:, None] - hull
    area = np.abs(along[:, 0] * offset[..., 1] - along[:, 1] * offset[..., 0])
    return np.asarray((area < 1e-7 * np.ptp(hull) * np.linalg.norm(along, axis=1)).any(axis=1))


def rounded_out(layout: Layout, centre: Floats, radius: float) -> Layout:
    """Return cells that fill an oval within this circle.

    The new stretches of border come last in ``borders``, with their pairs again in ``pairs``.
    """
    oval = ConvexHull(centre + radius * _oval_around((layout.hull - centre) / radius))
    if oval.volume > _MOST_GROWTH * ConvexHull(layout.hull).volume:
        return layout
    middle, corners = layout.hull.mean(axis=0), oval.points[oval.vertices]
    owners, firsts, lasts = _stretches(layout, middle)
    starts = np.array([layout.cells[k][first] for k, first in zip(owners, firsts, strict=True)])
    pairs = np.column_stack([np.roll(owners, 1), owners])

    # Anticlockwise along the hull, the outside is to the right.
    across = np.diff(layout.positions[pairs], axis=1)[:, 0]
    straight = _exits(starts, across[:, ::-1] * [1, -1], oval)
    radial = _angles(starts - middle)
    turns = (_angles(straight - middle) - radial + np.pi) % (2 * np.pi) - np.pi
    gaps, squeeze = _gaps(radial), turns - np.roll(turns, -1)
    share = ((1 - _LEAST_RIM) * gaps[squeeze > 0] / squeeze[squeeze > 0]).min(initial=1)
    angles = radial + share * turns
    ends = _exits(middle, np.column_stack([np.cos(angles), np.sin(angles)]), oval)

    arcs = {}
    for k, gap in enumerate(_gaps(angles)):
        onwards = (_angles(corners - middle) - angles[k]) % (2 * np.pi)
        between = corners[np.argsort(onwards)[: (onwards < gap).sum()]]
        arcs[owners[k], firsts[k]] = lasts[k], [ends[k], *between, ends[(k + 1) % len(ends)]]
    cells = list(layout.cells)
    for k in set(owners):
        cells[k] = _with_arcs(cells[k], {first: arcs[o, first] for o, first in arcs if o == k})
    return replace(
        layout,
        hull=corners,
        cells=tuple(cells),
        pairs=np.vstack([layout.pairs, np.sort(pairs, axis=1)]),
        borders=np.vstack([layout.borders, np.stack([starts, ends], axis=1)]),
    )


def _oval_around(points: Floats) -> Floats:
    """The shortest smooth outline between these points and the unit circle.

    Its distance from the origin in each direction (its support function) is a short Fourier
    series, in which all three conditions are linear.
    """
    turn = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    orders = np.array([0, 1, 1, 2, 2, 3, 3])
    waves = np.cos(orders * turn[:, None] - np.pi / 2 * np.array([0, 0, 1, 0, 1, 0, 1]))
    normals = waves[:, 1:3]
    bend = waves * (1 - orders**2) - _ROUNDNESS * (orders == 0)
    reach = (points @ normals.T).max(axis=0) + 0.005
    limits = np.concatenate([-reach, np.ones(_SIDES), np.zeros(_SIDES)])
    best = linprog(orders == 0, np.vstack([-waves, waves, -bend]), limits, bounds=(None, None))
    sides = np.column_stack([normals, waves @ best.x])
    meeting = np.stack([sides, np.roll(sides, -1, axis=0)], axis=1)
    return np.linalg.solve(meeting[..., :2], meeting[..., 2:])[..., 0]


def _stretches(layout: Layout, middle: Floats) -> tuple[list[int], ...]:
    """Each cell's stretches of the hull, anticlockwise: its number, their first and last corner."""
    found = []
    for electrode, cell in enumerate(layout.cells):
        outer = on_hull((cell + np.roll(cell, -1, axis=0)) / 2, layout.hull)
        lasts = np.flatnonzero(~outer & np.roll(outer, 1))
        for first in np.flatnonzero(outer & ~np.roll(outer, 1)):
            last = lasts[((lasts - first) % len(cell)).argmin()]
            if np.linalg.norm(cell[last] - cell[first]) > 1e-6 * np.ptp(layout.hull):
                found.append((float(_angles(cell[first] - middle)), electrode, first, last))
    return tuple(map(list, zip(*sorted(found), strict=True)))[1:]


def _with_arcs(cell: Floats, arcs: dict[int, tuple[int, list[Floats]]]) -> Floats:
    """``arcs`` leads from a corner to a later one, along other points than those between them."""
    points: list[Floats] = []
    corner = min(arcs)
    while not points or corner != min(arcs):
        following, arc = arcs.get(corner, ((corner + 1) % len(cell), []))
        points += [cell[corner], *arc]
        corner = following
    return np.array(points)


def _exits(starts: Floats, directions: Floats, outline: ConvexHull) -> Floats:
    """Where rays from inside leave the outline."""
    normals, offsets = outline.equations[:, :2], outline.equations[:, 2]
    speed = np.maximum(directions @ normals.T, 1e-100)
    return starts + (-(starts @ normals.T + offsets) / speed).min(axis=1)[:, None] * directions


def _angles(vectors: Floats) -> Floats:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def _gaps(angles: Floats) -> Floats:
    return (np.roll(angles, -1) - angles) % (2 * np.pi)


# The box around a head with its nose and ears: left, right, bottom, top.
EXTENT = (-1.14, 1.14, -1.03, 1.15)
SIDE_LABELS = (("L", -1.04, 0.56), ("R", 1.04, 0.56))


@dataclass(frozen=True, eq=False)
class Head:
    """``layout`` holds the cells as they are drawn, and is not for finding FUs."""

    electrodes: list[str]
    layout: Layout
    centre: Floats
    radius: float

    def place(self, points: Floats) -> Floats:
        return (points - self.centre) / self.radius


def fit_head(layout: Layout, electrodes: list[str], *, projected: bool) -> Head:
    return Head(electrodes, *_enclosed(layout, projected))


@lru_cache(maxsize=16)
def _enclosed(layout: Layout, projected: bool) -> tuple[Layout, Floats, float]:
    """Fit the smallest circle around the cells.

    Positions from a sphere know where the head is, so a patch of it stays a patch. Flat ones may
    be any drawing, and keep their shape.
    """
    points = layout.hull
    if projected:
        points = np.vstack([points, 0.85 * _circle(16)])
    middle, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()

    def reach(shift: Floats) -> float:
        return float(np.linalg.norm((points - middle) / size - shift, axis=1).max())

    start = np.array([[0, 0], [0.1, 0], [0, 0.1]])
    best = minimize(reach, start[0], method="Nelder-Mead", options={"initial_simplex": start})
    centre, radius = middle + best.x * size, 1.02 * best.fun * size
    return rounded_out(layout, centre, radius) if projected else layout, centre, radius


def outline() -> list[Floats]:
    """The nose and the two ears, as open lines that start and end on the unit circle."""
    nose = np.array([[-0.15, 0.989], [-0.07, 1.07], [0, 1.13], [0.07, 1.07], [0.15, 0.989]])
    turn = np.linspace(-np.pi / 2, np.pi / 2, 13)
    ear = np.column_stack([0.978 + 0.125 * np.cos(turn) ** 0.7, 0.21 * np.sin(turn)])
    return [nose, ear, ear * [-1, 1]]


def _circle(count: int) -> Floats:
    turn = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(turn), np.sin(turn)])
