from itertools import permutations

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from fumap_widgets.tpc.grid import align_midline, assign_tiles, grid_from_names
from fumap_widgets.tpc.responses import read_responses
from fumap_widgets.tpc.scene import Scene, layout_tiles

from ..support.tpc_inputs import NAMES, ROWS_10_20, fist_epochs, noise, on_cap

CAPS = ["biosemi32", "biosemi64", "easycap-M10", "GSN-HydroCel-129", "biosemi128", "biosemi256"]


def random_positions(seed, count):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 2 * np.pi, count)
    return np.sqrt(rng.uniform(size=(count, 1))) * np.column_stack([np.cos(angles), np.sin(angles)])


def tile_rows(source):
    scene = Scene(read_responses(source))
    layout, names = scene.layout, scene.responses.electrodes
    return [
        " ".join(names[e] for e in layout.electrodes[layout.cells[:, 0] == row] if e >= 0)
        for row in np.unique(layout.cells[:, 0])
    ]


def displacements(grid, points):
    costs = cdist(points, grid.centres.reshape(-1, 2), "sqeuclidean")
    return costs, ((points - grid.centres[tuple(grid.cells.T)]) ** 2).sum()


def test_the_10_20_cap_has_its_five_rows():
    assert tile_rows(noise(NAMES[::-1])) == ROWS_10_20


def test_positions_alone_give_the_10_20_rows_too():
    numbered = noise().rename_channels({name: f"E{k}" for k, name in enumerate(NAMES)})
    rows = [" ".join(NAMES[int(e[1:])] for e in row.split()) for row in tile_rows(numbered)]
    assert rows == ROWS_10_20


def test_a_real_10_10_cap_keeps_its_rows_whole(shared):
    rows = tile_rows(fist_epochs(shared))
    assert rows[4:8] == [
        "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10",
        "TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8",
        "P7 P5 P3 P1 Pz P2 P4 P6 P8",
        "PO7 PO3 POz PO4 PO8",
    ]


def test_names_give_no_grid_if_they_contradict_the_positions_or_leave_gaps():
    positions = read_responses(noise()).positions
    assert grid_from_names(NAMES, positions) is not None
    assert grid_from_names(NAMES, positions * [-1, 1]) is None
    sparse = read_responses(on_cap("biosemi32"))
    assert grid_from_names(sparse.electrodes, sparse.positions) is None


@pytest.mark.parametrize("cap", CAPS)
def test_a_symmetric_cap_gives_a_symmetric_grid_with_its_nose_up(cap):
    layout = Scene(read_responses(on_cap(cap))).layout
    positions = np.array(
        list(mne.channels.make_standard_montage(cap).get_positions()["ch_pos"].values())
    )
    used = layout.electrodes >= 0
    assert sorted(layout.electrodes[used]) == list(range(len(positions)))
    tiles = layout.centres[used][np.argsort(layout.electrodes[used])]
    assert len(np.unique(tiles, axis=0)) == len(positions)

    homologues = cdist(positions, positions * [-1, 1, 1]).argmin(axis=1)
    np.testing.assert_allclose(tiles[homologues], tiles * [-1, 1])
    np.testing.assert_array_equal(tiles[:, 0] == 0, homologues == np.arange(len(positions)))
    assert np.corrcoef(tiles[:, 0], positions[:, 0])[0, 1] > 0.85
    assert np.corrcoef(tiles[:, 1], positions[:, 1])[0, 1] < -0.85


def test_no_other_assignment_of_a_few_electrodes_moves_them_less():
    positions = np.array([[0, 0], [1, 0.2], [0.3, 1], [2.6, 0.9], [1.9, 2.3]])
    grid = assign_tiles(positions)
    costs, cost = displacements(grid, align_midline(positions)[0])
    choices = np.array(list(permutations(range(costs.shape[1]), len(positions))))
    assert cost == pytest.approx(costs[np.arange(len(positions)), choices].sum(axis=1).min())


@pytest.mark.parametrize("cap", ["easycap-M10", None])
def test_the_assignment_reaches_the_optimum_of_the_linear_programme(cap):
    positions = read_responses(on_cap(cap)).positions if cap else random_positions(3, 40)
    costs, cost = displacements(assign_tiles(positions), align_midline(positions)[0])
    n, m = costs.shape
    best = linprog(
        costs.ravel(),
        A_ub=np.tile(np.eye(m), n),
        b_ub=np.ones(m),
        A_eq=np.repeat(np.eye(n), m, axis=1),
        b_eq=np.ones(n),
    )
    assert cost == pytest.approx(best.fun, rel=1e-4)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.integers(4, 50))
def test_any_scatter_gets_tiles_of_its_own_inside_the_head(seed, count):
    layout = layout_tiles(assign_tiles(random_positions(seed, count)))
    assert sorted(layout.electrodes[layout.electrodes >= 0]) == list(range(count))
    apart = (np.abs(layout.centres[:, None] - layout.centres) >= layout.size).any(axis=-1)
    assert apart.sum() == len(apart) * (len(apart) - 1)
    assert (np.abs(layout.centres) + layout.size / 2).max() < 1


def test_a_slightly_rotated_cap_keeps_its_grid():
    positions = read_responses(on_cap("easycap-M10")).positions
    cos, sin = np.cos(0.06), np.sin(0.06)
    rotated = positions @ [[cos, sin], [-sin, cos]] + [0.05, 0]
    np.testing.assert_array_equal(assign_tiles(rotated).cells, assign_tiles(positions).cells)
