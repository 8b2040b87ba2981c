import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path

import fumap_widgets as fw
from fumap_widgets.array.layout import project, voronoi_layout
from fumap_widgets.scene.head import fit_head
from fumap_widgets.state.source import MapSource

from ..support.builders import grid_positions


def make_head(positions, projected=True):
    return fit_head(voronoi_layout(positions), [*map(str, positions)], projected=projected)


def area(corners):
    x, y = corners.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def touching_pairs(cells):
    """Return the cells that share a piece of border, read from the drawing alone."""
    owners = {}
    for k, cell in enumerate(cells):
        for a, b in zip(cell, np.roll(cell, -1, axis=0), strict=True):
            if np.linalg.norm(a - b) > 1e-5:
                owners.setdefault(tuple(((a + b) / 2).round(7) + 0), set()).add(k)
    return {tuple(sorted(pair)) for pair in owners.values() if len(pair) == 2}


def check_drawing(positions):
    head = make_head(positions)
    drawn = head.layout
    assert touching_pairs(drawn.cells) == {*map(tuple, voronoi_layout(positions).pairs.tolist())}
    assert sum(map(area, drawn.cells)) == pytest.approx(area(drawn.hull))
    points = np.vstack([positions, np.random.default_rng(0).uniform(-1.5, 1.5, (2000, 2))])
    inside = np.array([Path(cell).contains_points(points) for cell in drawn.cells])
    np.testing.assert_array_equal(inside.sum(axis=0), Path(drawn.hull).contains_points(points))
    assert inside.diagonal().all()
    assert np.linalg.norm(head.place(drawn.hull), axis=1).max() < 1.001
    return head


def check_oval(head):
    """Check that the outline has no sharp turn, as it would at a diamond's corner."""
    sides = np.diff(head.place(head.layout.hull), axis=0)
    turns = np.diff(np.unwrap(np.arctan2(sides[:, 1], sides[:, 0])))
    assert (np.linalg.norm(sides, axis=1)[1:] / turns).min() > 0.55


def test_real_caps_fill_an_oval_and_keep_their_neighbours(real_coh, shared):
    eeglab = fw.coherence(shared / "formats" / "eeglab_data_epochs_ica.set", bands={"a": (8, 12)})
    for coh in (real_coh, eeglab):
        head = MapSource(coh).head
        check_oval(head)
        check_drawing(head.layout.positions)
        assert touching_pairs(head.layout.cells) == {
            *map(tuple, np.argwhere(np.triu(fw.neighbours(coh))))
        }


@pytest.mark.parametrize("name", ["biosemi16", "biosemi256", "GSN-HydroCel-128", "easycap-M10"])
def test_standard_caps_fill_an_oval_and_keep_their_neighbours(name):
    positions = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    check_oval(check_drawing(project(np.array([*positions.values()]))))


@given(st.integers(0, 10**6), st.integers(3, 60), st.floats(0.15, 1))
@settings(max_examples=60)
def test_no_cap_gains_or_loses_a_neighbour_in_the_drawing(seed, count, width):
    check_drawing(np.random.default_rng(seed).uniform(-1, 1, (count, 2)) * [width, 1])


def test_the_border_of_c4_and_p8_is_drawn_wide_enough_to_see(arithmetic_study):
    coh = arithmetic_study[0]
    head = MapSource(coh).head
    pair = sorted(map(head.electrodes.index, ["C4", "P8"]))
    assert fw.neighbours(coh).sel(electrode="C4", partner="P8")

    def length(layout):
        (border,) = layout.borders[(layout.pairs == pair).all(axis=1)]
        return np.linalg.norm(np.diff(head.place(border), axis=0))

    # On a head of 26 mm, as in a figure of one column, these are 0.5 and 1 mm.
    assert length(voronoi_layout(head.layout.positions)) < 0.04
    assert length(head.layout) > 0.075
    check_drawing(head.layout.positions)


def test_a_patch_stays_a_patch_and_flat_positions_keep_their_shape():
    patch = 0.1 * grid_positions(3, 3) + [0, -0.7]
    assert area(check_drawing(patch).layout.hull) < 0.15
    for positions, projected in ((0.1 * grid_positions(2, 10), True), (patch, False)):
        assert make_head(positions, projected).layout is voronoi_layout(positions)
