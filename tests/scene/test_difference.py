import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.scene.difference.maps import difference_scene
from fumap_widgets.scene.difference.value_plot import value_plot

from ..support.comparisons import cohort, plain_means


def test_the_map_marks_what_the_tables_call_significant(pair):
    for sides, mark, redder in ((pair, "up", True), (pair[::-1], "down", False)):
        found = fw.compare(*sides, paired=True, seed=0)
        coherence, size = difference_scene(found, "alpha").maps
        rows = found.table.query("band == 'alpha' and p_value <= 0.05")
        within, between = rows.query("unit_a == unit_b"), rows.query("unit_a != unit_b")
        expected = found.units.sel(band="alpha").isin(within["unit_a"].values).values
        assert expected.any()
        np.testing.assert_array_equal(np.array(coherence.marks) == mark, expected)
        fill = coherence.fills[expected.argmax()]
        assert (fill[1:3] > fill[5:7]) == redder
        strong = {link.units for link in coherence.links if link.significant}
        assert strong == set(zip(between["unit_a"], between["unit_b"], strict=True))
        clusters = found.clusters.query("band == 'alpha' and p_value <= 0.05")
        assert {*found.units["electrode"].values[size.significant]} == {
            name for names in clusters["electrodes"] for name in names
        }
        # An outline is closed, along the cap's rim too: every corner ends an even number of edges.
        corners = coherence.outlines.reshape(-1, 2)
        assert ((np.linalg.norm(corners[:, None] - corners, axis=-1) < 1e-6).sum(1) % 2 == 0).all()


@pytest.mark.parametrize(
    ("sizes", "blocks", "effect", "title", "mark", "key"),
    [
        ((6, 8), 2, "group", "Difference map: b − a", "up", "higher in b"),
        ((6, 8), 1, "score", "Slope map: score", "up", "rises with score"),
        ((4, 5, 5), 1, "group", "group: a, b, c", "differs", "differs between groups"),
        ((4, 4), 6, "block", "map: 6 blocks", "differs", "differs between blocks"),
        ((6, 8), 2, "group:block", "(block 2 − block 1) × (b − a)", "up", "1 higher in b"),
        ((25, 25), 3, "score:block", "score × block", "differs", "depends on score"),
    ],
)
def test_each_design_has_its_words_and_its_plot(sizes, blocks, effect, title, mark, key):
    coh, people = cohort(sizes, blocks, effect, strength=2)
    found = fw.linear_model(coh, effect=effect, participants=people, seed=0, n_permutations=200)
    scene = difference_scene(found, "alpha")
    assert title in scene.title
    assert key in scene.keys[mark]
    assert mark in scene.maps[0].marks + scene.maps[1].marks
    assert found.plot().axes[0].texts

    plot, values = value_plot(found.samples), plain_means(coh, found)[..., 0]
    dots = values.T.ravel() if "block" in effect else values.mean(axis=1)
    np.testing.assert_allclose(plot.dots[:, 0], dots)
    assert len(plot.paths) == (len(people) if effect in ("block", "group:block") else 0)
    for line in plot.lines:
        own = np.array(plot.colours) == line.colour
        if "score" in effect:
            expected = np.polyval(np.polyfit(plot.x[own], dots[own], 1), line.x)
        else:
            expected = [dots[own & (plot.x.round() == round(x))].mean() for x in line.x]
        np.testing.assert_allclose(plot.means[line.rows, 0], expected)
