import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist

import fumap_widgets as fw
from fumap_widgets.scene.difference.maps import difference_scene
from fumap_widgets.scene.difference.model import NEUTRAL
from fumap_widgets.scene.difference.value_plot import value_plot

from ..support.comparisons import cohort, plain_means


def test_each_significant_row_has_a_colour_and_one_mark(pair):
    for sides, mark, redder in ((pair, "up", True), (pair[::-1], "down", False)):
        found = fw.compare(*sides, paired=True, seed=0)
        coherence, size = difference_scene(found, "alpha", rows="all").maps
        rows = found.table.query("band == 'alpha' and p_value <= 0.05")
        within, between = rows.query("unit_a == unit_b"), rows.query("unit_a != unit_b")
        expected = found.units.sel(band="alpha").isin(within["unit_a"].values).values
        assert expected.any()
        np.testing.assert_array_equal(~np.isin(coherence.fills, ["", NEUTRAL]), expected)
        assert [one.kind for one in coherence.marks] == [mark] * len(rows)
        fill = coherence.fills[expected.argmax()]
        assert (fill[1:3] > fill[5:7]) == redder
        links = {link.units for link in coherence.links}
        assert links == set(zip(between["unit_a"], between["unit_b"], strict=True))
        clusters = found.clusters.query("band == 'alpha' and p_value <= 0.05")
        assert len(size.marks) == len(clusters)
        assert {*found.units["electrode"].values[np.not_equal(size.fills, NEUTRAL)]} == {
            name for names in clusters["electrodes"] for name in names
        }
        # An outline is closed, along the cap's rim too: every corner ends an even number of edges.
        corners = coherence.outlines.reshape(-1, 2)
        assert ((np.linalg.norm(corners[:, None] - corners, axis=-1) < 1e-6).sum(1) % 2 == 0).all()


def test_a_null_result_has_no_colour_and_tells_untested_from_unchanged(arithmetic_study):
    rest = arithmetic_study[0].sel(block="rest")
    found = fw.compare(rest[::2], rest[1::2], paired=False)
    assert min(found.table["p_value"].min(), found.clusters["p_value"].min()) > 0.2
    scene = difference_scene(found)
    assert (scene.bars, list(scene.measures)) == ([], ["coherence"])
    assert list(scene.keys.values()) == ["not significant", "not tested"]
    assert "FU size: not significant" in scene.caption
    for panel, (band, rows) in zip(
        scene.maps, found.table.groupby("band", sort=False), strict=True
    ):
        tested = found.units.sel(band=band).isin(rows["unit_a"].values)
        assert panel.fills == np.where(tested, NEUTRAL, "").tolist()
        assert (panel.marks, panel.links, panel.lines) == ([], [], ["not significant"])


def test_marks_keep_clear_of_the_electrodes_and_of_each_other(arithmetic_study):
    coh = arithmetic_study[0]
    scene = difference_scene(fw.compare(coh[:, 0], coh[:, 1], paired=True))
    electrodes = scene.head.place(scene.head.layout.positions)
    for panel in scene.maps:
        symbols = np.array([*panel.centres.values(), *(mark.point for mark in panel.marks)])
        assert panel.marks
        assert cdist(symbols, electrodes).min() > 0.1
        assert pdist(symbols).min() > 0.15


def test_fu_size_is_left_out_when_another_measure_was_tested(real_coh):
    alpha = real_coh.sel(band=["alpha"])
    alpha = alpha.assign_coords(lagged=(alpha.dims, alpha.values * (1 - np.eye(64)) / 4))
    found = fw.compare(alpha[:, 0], alpha[:, 1], paired=True, measure="lagged")
    assert found.clusters["p_value"].min() <= 0.05
    scene = difference_scene(found)
    assert list(scene.measures) == ["coherence"]
    assert scene.caption.startswith("Lagged coherence.")
    assert "FU size" not in found.summary()["Measure"].values
    assert difference_scene(found, kind="size").measures == {"size": "FU size (ordinary coherence)"}


def test_two_numbers_are_shown_as_two_groups_and_keep_their_results(arithmetic_study):
    coh, people = arithmetic_study
    n_bad, n_good = np.bincount(people["Count quality"])
    groups, slope = (
        fw.linear_model(coh, effect=effect, participants=people, n_permutations=200)
        for effect in ("Count quality", "slope(Count quality)")
    )
    pd.testing.assert_frame_equal(groups.table, slope.table)
    title = f"Difference map: Count quality 1 (n = {n_good}) − 0 (n = {n_bad})"
    assert difference_scene(groups).title == title
    assert value_plot(groups.samples).ticks == [f"0 (n = {n_bad})", f"1 (n = {n_good})"]
    text = fw.methods_text(coh, result=groups)
    assert f"effect of Count quality (0, n = {n_bad}; 1, n = {n_good})" in text
    assert difference_scene(slope).title == "Slope map: Count quality"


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
    assert mark in {one.kind for panel in scene.maps for one in panel.marks}
    for kind in (None, "conditions", "values"):
        assert found.plot(kind=kind, band="alpha").axes[0].texts
    assert len(found.summary(rows=found.table)) == len(found.table)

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
