import numpy as np
import pytest
from hypothesis import given
from scipy.spatial import ConvexHull, KDTree

import fumap_widgets as fw
from fumap_widgets.array.schema import get_layout

from ..support.builders import grid_positions, maps, raw_of


def cap(positions):
    return fw.from_matrix(np.full((len(positions),) * 2, 0.5), positions=positions, n_segments=20)


@pytest.mark.parametrize(("angle", "scale", "shift"), [(0, 1, 0), (0.3, 1e-3, 5), (1, 1e4, -7)])
def test_a_square_grid_is_four_connected(angle, scale, shift):
    grid = grid_positions(4, 5)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    near = fw.neighbours(cap(grid @ turn * scale + shift))
    assert near.dims == ("electrode", "partner")
    assert (near.values == (np.abs(grid[:, None] - grid).sum(axis=-1) == 1)).all()


def test_cells_that_meet_only_outside_the_hull_are_no_neighbours():
    near = fw.neighbours(cap([[-2, 0], [0, 0.2], [2, 0], [0, 1.2], [-1, 1.2], [1, 1.2]]))
    assert not near[0, 2]
    assert near[0, 1]


@given(maps())
def test_cells_tile_the_widened_hull(coh):
    layout = get_layout(coh)
    points, tree = layout.positions, KDTree(layout.positions)
    hull, margin = ConvexHull(points), np.median(tree.query(points, 2)[0][:, 1]) / 2
    steiner = hull.volume + hull.area * margin + np.pi * margin**2
    assert sum(ConvexHull(cell).volume for cell in layout.cells) == pytest.approx(steiner, rel=3e-3)
    assert tree.query([cell.mean(axis=0) for cell in layout.cells])[1].tolist() == [
        *range(len(points))
    ]
    two_nearest = tree.query(layout.borders.mean(axis=1), 2)[1]
    assert (np.sort(two_nearest, axis=1) == layout.pairs).all()


def test_the_projection_is_equidistant_from_the_top_of_the_sphere():
    polar, azimuth = np.radians([0, 30, 60, 90, 120, 45]), np.radians([0, 0, 90, 180, 270, 200])
    ring = np.column_stack([np.cos(azimuth), np.sin(azimuth)])
    coh = cap(np.column_stack([np.sin(polar)[:, None] * ring, np.cos(polar)]) * 90 + [3, -8, 40])
    np.testing.assert_allclose(
        np.column_stack([coh.x, coh.y]), polar[:, None] * ring / (np.pi / 2), atol=1e-9
    )


def test_the_nose_is_up_and_left_is_left():
    coh = fw.coherence(raw_of())
    assert coh.x.sel(electrode="T7") < coh.x.sel(electrode="Cz") < coh.x.sel(electrode="T8")
    assert coh.y.sel(electrode="O1") < coh.y.sel(electrode="Cz") < coh.y.sel(electrode="Fp1")


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([[0, 0], [1, 0]], "too few.*E1, E2"),
        ([[0, 0], [1, 1], [2, 2], [3, 3]], "E1, E2, E3, E4 are collinear"),
        ([[0, 0], [1, 0], [0, 1], [1, 0]], "coincident.*E2 and E4"),
        ([[0, 0], [1, 0], [np.nan, 1]], "no position for E3"),
        (grid_positions(25, 41), "1,025 electrodes.*1,024"),
    ],
)
def test_positions_that_carry_no_cells_are_named(positions, message):
    with pytest.raises(ValueError, match=message):
        cap(positions)
