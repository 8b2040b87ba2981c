"""Turn electrode positions into Voronoi cells and their neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import ConvexHull, KDTree, Voronoi

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import listing

MAX_ELECTRODES = 1024
# A cap narrower than this share of its length is a line, such as the midline of a template.
_MIN_ASPECT = 0.03


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout holds the cells of one cap; ``pairs[k]`` share the boundary ``borders[k]``."""

    positions: Floats
    hull: Floats
    cells: tuple[Floats, ...]
    pairs: Ints
    borders: Floats

    @cached_property
    def neighbours(self) -> Bools:
        """Return the matrix that tells which cells share a boundary."""
        matrix = np.zeros((len(self.positions),) * 2, dtype=bool)
        matrix[self.pairs[:, 0], self.pairs[:, 1]] = True
        return matrix | matrix.T

    @cached_property
    def neighbour_lists(self) -> list[list[tuple[int, int]]]:
        """Return each electrode's neighbours, each with the index of their pair in ``pairs``."""
        lists: list[list[tuple[int, int]]] = [[] for _ in self.positions]
        for index, (a, b) in enumerate(self.pairs.tolist()):
            lists[a].append((b, index))
            lists[b].append((a, index))
        return lists

    @cached_property
    def neighbour_bits(self) -> list[int]:
        """Return each electrode's neighbours as the bits of an integer."""
        return [sum(1 << other for other, _ in row) for row in self.neighbour_lists]


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """Return the centre and radius of the least-squares sphere.

    Points on one plane fix no sphere; the frame's origin then serves as the centre.
    """
    middle = points.mean(axis=0)
    spread = np.linalg.svd(points - middle, compute_uv=False)
    centre = np.zeros(3)
    if len(points) > 3 and spread[2] > _MIN_ASPECT * spread[0]:
        scaled = (points - middle) / spread[0]
        design = np.column_stack([2 * scaled, np.ones(len(points))])
        solution = np.linalg.lstsq(design, (scaled**2).sum(axis=1), rcond=None)[0]
        centre = middle + spread[0] * solution[:3]
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


def project(points: Floats) -> Floats:
    """Flatten 3-D points azimuthally and equidistantly; the equator gets radius 1."""
    x, y, z = (points - fit_sphere(points)[0]).T
    radius = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
    azimuth = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def unproject(flat: Floats) -> Floats:
    """Return the unit vectors from the sphere's centre that ``project`` puts at these points."""
    polar, azimuth = np.hypot(*flat.T) * np.pi / 2, np.arctan2(flat[:, 1], flat[:, 0])
    radius = np.sin(polar)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), np.cos(polar)])


def check_size(n_electrodes: int, recording: str) -> None:
    """Raise an error if there are more electrodes than the package supports."""
    if n_electrodes > MAX_ELECTRODES:
        raise ValueError(
            f"{recording}: {n_electrodes:,} electrodes are more than the limit of "
            f"{MAX_ELECTRODES:,}; pick a subset of the channels first."
        )


def flatten_positions(points: Floats, names: Sequence[str], recording: str) -> Floats:
    """Return 2-D positions from which cells can be made, or raise an error that says why not."""
    check_size(len(names), recording)
    if len(names) < 3:
        raise ValueError(
            f"{recording}: too few electrodes have a position ({listing(names) or 'none'}); "
            "a map needs 3 or more. Pass the positions of more electrodes."
        )
    flat = project(points) if points.shape[1] == 3 else points
    coincident = sorted(KDTree(flat).query_pairs(1e-4 * np.ptp(flat, axis=0).max()))
    if coincident:
        pairs = listing((f"{names[a]} and {names[b]}" for a, b in coincident), limit=6)
        raise ValueError(
            f"{recording}: coincident electrodes share one position: {pairs}. Drop one of "
            "each pair (drop_channels), or pass a montage with distinct positions."
        )
    length, width = np.linalg.svd(flat - flat.mean(axis=0), compute_uv=False)
    if width < _MIN_ASPECT * length:
        raise ValueError(
            f"{recording}: the positions of {listing(names)} are collinear, and a line has "
            "no cells. Keep electrodes off that line too, or correct the montage."
        )
    return flat


def voronoi_layout(positions: Floats) -> Layout:
    """Return the layout of 2-D positions; each cap is computed once."""
    return _cached_layout(np.ascontiguousarray(positions, dtype=float).tobytes())


@lru_cache(maxsize=16)
def _cached_layout(buffer: bytes) -> Layout:
    positions = np.frombuffer(buffer).reshape(-1, 2)
    count = len(positions)
    middle = positions.mean(axis=0)
    spacing = float(np.median(KDTree(positions).query(positions, k=2)[0][:, 1]))
    points = (positions - middle) / spacing

    hull = _padded_hull(points, 0.5)
    # Four far corners close the outer cells without cutting into the hull.
    corners = 10 * np.abs(hull.points).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([points, corners]))

    ridges = np.flatnonzero((diagram.ridge_points < count).all(axis=1))
    pairs = np.sort(diagram.ridge_points[ridges], axis=1)
    ends = diagram.vertices[np.array([diagram.ridge_vertices[ridge] for ridge in ridges])]
    borders, lengths = _clip_segments(ends, hull.equations)
    # Diagonal cells of a square grid meet in a point, give or take rounding.
    order = [k for k in np.lexsort(pairs.T[::-1]) if lengths[k] > 1e-5]

    cells = []
    for point, region in zip(points, diagram.point_region, strict=False):
        corners = diagram.vertices[diagram.regions[region]]
        corners = corners[np.argsort(np.arctan2(*(corners - point).T[::-1]))]
        cells.append(_clip_polygon(corners, hull.equations) * spacing + middle)
    return Layout(
        positions=positions,
        hull=hull.points[hull.vertices] * spacing + middle,
        cells=tuple(cells),
        pairs=pairs[order].astype(np.intp),
        borders=borders[order] * spacing + middle,
    )


def _padded_hull(points: Floats, margin: float) -> ConvexHull:
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    disc = margin * np.column_stack([np.cos(angles), np.sin(angles)])
    outer = points[ConvexHull(points).vertices]
    return ConvexHull((outer[:, None] + disc).reshape(-1, 2))


def _clip_segments(ends: Floats, half_planes: Floats) -> tuple[Floats, Floats]:
    """Return the part of each segment inside all half planes, and its length."""
    start, stop = (ends @ half_planes[:, :2].T + half_planes[:, 2]).transpose(1, 0, 2)
    crossing = start / np.where(start == stop, 1, start - stop)
    enter = np.where(start > 0, np.where(stop > 0, 1, crossing), 0).max(axis=1)
    leave = np.where(stop > 0, np.where(start > 0, 0, crossing), 1).min(axis=1)
    step = ends[:, 1] - ends[:, 0]
    clipped = ends[:, :1] + np.stack([enter, leave], axis=1)[..., None] * step[:, None]
    return clipped, (leave - enter) * np.linalg.norm(step, axis=1)


def _clip_polygon(corners: Floats, half_planes: Floats) -> Floats:
    while True:
        outside = corners @ half_planes[:, :2].T + half_planes[:, 2]
        distance = outside[:, outside.max(axis=0).argmax()]
        if distance.max() < 1e-9:
            return corners
        kept = []
        for a in range(len(corners)):
            b = (a + 1) % len(corners)
            if distance[a] <= 0:
                kept.append(corners[a])
            if distance[a] * distance[b] < 0:
                fraction = distance[a] / (distance[a] - distance[b])
                kept.append(corners[a] + fraction * (corners[b] - corners[a]))
        corners = np.array(kept)
