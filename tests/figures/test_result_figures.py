"""The figures of a test beside its difference map, and the matrix."""

import re
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.scene.difference.conditions import conditions_scene
from fumap_widgets.scene.difference.power import power_scene

from ..support.comparisons import cohort, plain_means


@pytest.fixture(scope="module")
def coh(arithmetic_study):
    return arithmetic_study[0].assign_coords(bridge_limit=np.nan)


@pytest.fixture(scope="module")
def result(coh):
    return fw.compare(coh[:, 0], coh[:, 1], paired=True)


def words(figure):
    texts = (text.get_text() for axes in figure.axes for text in axes.texts)
    return " ".join(" ".join(texts).split())


def test_conditions_show_their_means_on_the_regions_of_the_difference(coh, result):
    scene = conditions_scene(result, "beta", cmap=None, vlim=None)
    assert list(scene.measures.values()) == ["rest", "arithmetic", "difference"]
    rows, means = result.table.query("band == 'beta'"), plain_means(coh, result).mean(axis=0)
    units = result.units.sel(band="beta").values
    for panel, own in zip(scene.maps[:2], means, strict=True):
        for k, row in rows.iterrows():
            if row["unit_a"] == row["unit_b"]:
                fills = np.array(panel.fills)[units == row["unit_a"]]
                assert {*fills} == {panel.scale.colour(own[k])}
            else:
                assert [link.value for link in panel.links] == pytest.approx([own[k]])
    assert scene.scales["condition"].low == 0


def test_power_shows_each_electrodes_change(coh, result):
    (panel,) = power_scene(result, "alpha", cmap=None, vlim=None).maps
    decibels = 10 * np.log10(coh["power"].sel(band="alpha").values)
    np.testing.assert_allclose(panel.values, (decibels[:, 1] - decibels[:, 0]).mean(axis=0))
    # In grey, only the minus signs tell a fall from a rise.
    figure = result.plot(kind="power", band="theta")
    (lines,) = (one for one in figure.axes[0].collections if int(one.get_zorder()) == 3)
    *signs, _in_key = lines.get_paths()
    theta = np.log(coh["power"].sel(band="theta").values)
    falls = (theta[:, 1] - theta[:, 0]).mean(axis=0) < 0
    assert 0 < len(signs) == falls.sum() < 19
    middles = [path.vertices[:, 0].mean() for path in signs]
    assert np.corrcoef(middles, coh["x"].values[falls])[0, 1] > 0.999
    assert "lower in arithmetic" in words(figure)
    without = fw.compare(*(coh.drop_vars("power")[:, k] for k in (0, 1)), paired=True)
    with pytest.raises(ValueError, match="Pass power=True"):
        without.plot(kind="power")


def test_power_has_no_minus_sign_in_a_test_without_a_sign(coh, arithmetic_study):
    people = arithmetic_study[1].assign(site=np.resize(["a", "b", "c"], 24))
    result = fw.linear_model(coh, effect="site", participants=people, n_permutations=50)
    scene = power_scene(result, None, cmap=None, vlim=None)
    assert (scene.keys, [len(panel.minus_signs) for panel in scene.maps]) == ({}, [0, 0, 0])


def test_values_have_a_dot_for_each_recording_at_its_value(coh, result):
    axes = result.plot(kind="values", rows=[0]).axes[0]
    (dots,) = (one for one in axes.collections if one.get_zorder() == 3)
    heights = [path.vertices[:-1, 1].mean() for path in dots.get_paths()]
    values = plain_means(coh, result)[..., 0].T.ravel()
    slope, intercept = np.polyfit(heights, values, 1)
    np.testing.assert_allclose(slope * np.array(heights) + intercept, values, atol=1e-9)
    ticks = [text for text in axes.texts if re.fullmatch(r"0\.\d+", text.get_text())]
    assert len(ticks) > 1
    for tick in ticks:
        assert slope * tick.get_position()[1] + intercept == pytest.approx(float(tick.get_text()))


@pytest.mark.parametrize(
    ("p", "text"), [(0.0002, "p < 0.001"), (0.0142, "p = 0.014"), (0.0504, "p = 0.0504")]
)
def test_a_plot_of_values_never_rounds_p_down_to_the_level(result, p, text):
    changed = replace(result, table=result.table.assign(p_value=p))
    assert text in words(changed.plot(kind="values", rows=[0]))


@pytest.mark.parametrize(("grid", "size"), [((3, 1), (89, 200)), ((1, 3), (183, 75))])
def test_three_panels_need_only_subplots(result, grid, size):
    figure, (a, b, c) = plt.subplots(*grid, figsize=np.divide(size, 25.4), layout="constrained")
    for kind, axes in ((None, a), ("values", b), ("power", c)):
        assert result.plot(band="theta", kind=kind, axes=axes) is figure
    figure.draw_without_rendering()
    for axes in (a, b, c):
        box = axes.get_window_extent().padded(3)
        for text in axes.texts:
            assert all(box.contains(*corner) for corner in text.get_window_extent().corners())
            assert text.get_fontsize() >= 5
    assert "…" not in words(figure)
    plt.close(figure)


@pytest.mark.parametrize("width", ["single", "double", 75])
def test_numbers_and_marks_leave_the_names_free(coh, result, width):
    figure = result.plot(names=True, width=width)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    names = [text for text in axes.texts if text.get_text() in coh["electrode"].values]
    symbols = [
        axes.transData.transform_path(path)
        for collection in axes.collections
        if collection.get_zorder() >= 4
        for path in collection.get_paths()
    ]
    assert len(names) == 3 * 19
    assert len(symbols) > (result.table["p_value"] <= 0.05).sum() > 0
    for name in names:
        # The box of a text is taller than its letters.
        box = name.get_window_extent().expanded(1, 0.75)
        assert not any(path.intersects_bbox(box) for path in symbols), name.get_text()


@pytest.mark.parametrize("kind", [None, "conditions", "values", "power"])
def test_a_caption_names_the_reference(result, kind):
    assert "average reference" in words(result.plot(kind=kind, band="beta"))


def test_captions_hold_no_python(real_raw):
    long = fw.coherence(real_raw, reference=None, segment_seconds=0.5)
    text = words(fw.plot_maps(long))
    assert "Nearly all do" in text
    assert "reference as recorded" in text
    assert "low gamma" in text
    assert not re.search(r"\w[=_]\w", text)


def test_the_matrix_is_ordered_by_fu(coh):
    one = coh[0, 0, 1]
    units = fw.detect(one).to_series()
    sizes = units[units > 0].value_counts().sort_index()
    large = [name for unit in sizes.index[sizes >= 4] for name in units.index[units == unit]]
    axes = fw.plot_maps(one, kind="matrix", names=True).axes[0]
    order = [t.get_text() for t in axes.texts if t.get_text() in units.index][::2]
    assert order[: len(large)] == large
    values = one.sel(electrode=order, partner=order).values
    lightness = np.asarray(axes.images[0].get_array())[..., :3] @ [0.3, 0.59, 0.11]
    shown = (values >= fw.threshold(0.01, 52)) & ~np.eye(19, dtype=bool)
    assert np.corrcoef(lightness[shown], values[shown])[0, 1] < -0.95


def test_too_many_panels_and_misplaced_options_are_refused(pair):
    many = fw.linear_model(cohort((2, 2), 13, "block")[0], effect="block", n_permutations=50)
    with pytest.raises(ValueError, match="13 conditions are more than the 12"):
        many.plot(kind="conditions")
    pairs = fw.compare(*pair, paired=True, regions="pairs")
    with pytest.raises(ValueError, match="49 rows, and a figure takes 1 to 48"):
        pairs.plot(kind="values", rows=range(49))
    with pytest.raises(ValueError, match='rows= chooses the plots of kind="values"'):
        pairs.plot(rows=[0])
