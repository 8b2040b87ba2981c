from itertools import permutations

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from fumap_widgets.tpc.grid import assign_tiles, named_grid, upright
from fumap_widgets.tpc.responses import read_responses
from fumap_widgets.tpc.scene import Scene, board_of

from ..support.tpc_inputs import NAMES, ROWS_10_20, fist_epochs, noise, on_cap

CAPS = ["biosemi32", "biosemi64", "easycap-M10", "GSN-HydroCel-129", "biosemi128", "biosemi256"]


def scattered(seed, count):
    rng = np.random.default_rng(seed)
    turn = rng.uniform(0, 2 * np.pi, count)
    return np.sqrt(rng.uniform(size=(count, 1))) * np.column_stack([np.cos(turn), np.sin(turn)])


def rows_of(source):
    scene = Scene(read_responses(source))
    board, names = scene.board, scene.responses.electrodes
    return [
        " ".join(names[e] for e in board.electrodes[board.cells[:, 0] == row] if e >= 0)
        for row in np.unique(board.cells[:, 0])
    ]


def displacements(grid, points):
    costs = cdist(points, grid.centres.reshape(-1, 2), "sqeuclidean")
    return costs, ((points - grid.centres[tuple(grid.cells.T)]) ** 2).sum()


def test_the_10_20_cap_has_its_five_rows():
    assert rows_of(noise(NAMES[::-1])) == ROWS_10_20


def test_positions_alone_give_the_10_20_rows_too():
    numbered = noise().rename_channels({name: f"E{k}" for k, name in enumerate(NAMES)})
    rows = [" ".join(NAMES[int(e[1:])] for e in row.split()) for row in rows_of(numbered)]
    assert rows == ROWS_10_20


def test_a_real_10_10_cap_keeps_its_rows_whole(shared):
    rows = rows_of(fist_epochs(shared))
    assert rows[4:8] == [
        "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10",
        "TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8",
        "P7 P5 P3 P1 Pz P2 P4 P6 P8",
        "PO7 PO3 POz PO4 PO8",
    ]


def test_names_give_no_grid_if_they_contradict_the_positions_or_leave_gaps():
    positions = read_responses(noise()).positions
    assert named_grid(NAMES, positions) is not None
    assert named_grid(NAMES, positions * [-1, 1]) is None
    sparse = read_responses(on_cap("biosemi32"))
    assert named_grid(sparse.electrodes, sparse.positions) is None


@pytest.mark.parametrize("cap", CAPS)
def test_a_symmetric_cap_gives_a_symmetric_grid_with_its_nose_up(cap):
    board = Scene(read_responses(on_cap(cap))).board
    places = np.array(
        list(mne.channels.make_standard_montage(cap).get_positions()["ch_pos"].values())
    )
    used = board.electrodes >= 0
    assert sorted(board.electrodes[used]) == list(range(len(places)))
    tiles = board.centres[used][np.argsort(board.electrodes[used])]
    assert len(np.unique(tiles, axis=0)) == len(places)

    twins = cdist(places, places * [-1, 1, 1]).argmin(axis=1)
    np.testing.assert_allclose(tiles[twins], tiles * [-1, 1])
    np.testing.assert_array_equal(tiles[:, 0] == 0, twins == np.arange(len(places)))
    assert np.corrcoef(tiles[:, 0], places[:, 0])[0, 1] > 0.85
    assert np.corrcoef(tiles[:, 1], places[:, 1])[0, 1] < -0.85


def test_no_other_assignment_of_a_few_electrodes_moves_them_less():
    positions = np.array([[0, 0], [1, 0.2], [0.3, 1], [2.6, 0.9], [1.9, 2.3]])
    grid = assign_tiles(positions)
    costs, ours = displacements(grid, upright(positions)[0])
    choices = np.array(list(permutations(range(costs.shape[1]), len(positions))))
    assert ours == pytest.approx(costs[np.arange(len(positions)), choices].sum(axis=1).min())


@pytest.mark.parametrize("cap", ["easycap-M10", None])
def test_the_assignment_reaches_the_optimum_of_the_linear_programme(cap):
    positions = read_responses(on_cap(cap)).positions if cap else scattered(3, 40)
    costs, ours = displacements(assign_tiles(positions), upright(positions)[0])
    n, m = costs.shape
    best = linprog(
        costs.ravel(),
        A_ub=np.tile(np.eye(m), n),
        b_ub=np.ones(m),
        A_eq=np.repeat(np.eye(n), m, axis=1),
        b_eq=np.ones(n),
    )
    assert ours == pytest.approx(best.fun, rel=1e-4)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.integers(4, 50))
def test_any_scatter_gets_tiles_of_its_own_inside_the_head(seed, count):
    board = board_of(assign_tiles(scattered(seed, count)))
    assert sorted(board.electrodes[board.electrodes >= 0]) == list(range(count))
    apart = (np.abs(board.centres[:, None] - board.centres) >= board.size).any(axis=-1)
    assert apart.sum() == len(apart) * (len(apart) - 1)
    assert (np.abs(board.centres) + board.size / 2).max() < 1


def test_a_cap_that_sits_askew_keeps_its_grid():
    positions = read_responses(on_cap("easycap-M10")).positions
    cos, sin = np.cos(0.06), np.sin(0.06)
    askew = positions @ [[cos, sin], [-sin, cos]] + [0.05, 0]
    np.testing.assert_array_equal(assign_tiles(askew).cells, assign_tiles(positions).cells)
