"""Test a map as one panel of the user's figure, and what a saved figure holds."""

import io
import itertools
import re
import xml.etree.ElementTree as ET

import matplotlib as mpl
import mne
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

import fumap_widgets as fw

from ..support.builders import raw_of


def make_figure(width=183, height=70, layout="constrained"):
    figure = Figure(figsize=(width / 25.4, height / 25.4), dpi=300, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def texts(axes):
    return [text.get_text() for text in axes.texts]


def colours(axes, kind):
    read = kind.get_color if kind is LineCollection else kind.get_facecolor
    per_collection = (
        read(collection) for collection in axes.collections if isinstance(collection, kind)
    )
    return {mpl.colors.to_hex(colour) for rgba in per_collection for colour in rgba}


@pytest.fixture(scope="module")
def one_map(simulated_coh):
    return simulated_coh[0, 0].sel(band="alpha")


@pytest.fixture(scope="module", params=["map", "grid", "physics", "difference", "tpc"])
def draw(request, simulated_coh, one_map, pair):
    if request.param == "difference":
        return fw.compare(*pair, paired=True, seed=0).plot
    data, function, fixed = {
        "map": (one_map, fw.plot_maps, {"names": True}),
        "grid": (simulated_coh[:2, 0, :2], fw.plot_maps, {}),
        "physics": (one_map, fw.plot_maps, {"kind": "physics"}),
        "tpc": (fw.datasets.simulated_median_nerve(), fw.plot_tpc, {"selection": "C3"}),
    }[request.param]
    return lambda **options: function(data, **fixed, **options)


@pytest.mark.parametrize(
    "size", [(183, 70, "constrained"), (89, 35, None), (120, 200, "tight")], ids=str
)
def test_it_stays_within_its_axes_and_leaves_the_others_alone(draw, size):
    figure = make_figure(*size)
    erp, panel = figure.subplots(1, 2)
    erp.plot([0, 1, 0])
    panel.set_title("B")
    assert draw(axes=panel) is figure
    figure.canvas.draw()
    assert figure.axes == [erp, panel]
    assert figure.get_figwidth() * 25.4 == pytest.approx(size[0])
    assert (len(erp.lines), erp.axison, panel.get_title()) == (1, True, "B")
    assert "(simulated data)" in texts(panel)
    bounds = panel.bbox.padded(3)
    for text in panel.texts:
        assert all(bounds.contains(*at) for at in text.get_window_extent().get_points()), text
    x, y = np.diff(panel.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
    assert x == pytest.approx(-y)


def test_text_stays_editable_in_svg_and_pdf(draw):
    figure, svg, pdf = draw(), io.StringIO(), io.BytesIO()
    figure.savefig(svg, format="svg")
    written = set(ET.fromstring(svg.getvalue()).itertext())
    assert {line for text in texts(figure.axes[0]) for line in text.splitlines()} <= written
    figure.savefig(pdf, format="pdf")
    assert b"/FontFile2" in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue()
    assert (mpl.rcParams["pdf.fonttype"], mpl.rcParams["svg.fonttype"]) == (3, "path")


def test_names_with_a_halo_are_text_in_the_users_figure_too(one_map):
    figure, svg = make_figure(), io.StringIO()
    fw.plot_maps(one_map, axes=figure.subplots(), names=True)
    figure.savefig(svg, format="svg")
    assert set(one_map["electrode"].values) <= set(ET.fromstring(svg.getvalue()).itertext())


def test_pdf_pages_get_the_text_in_the_encoding_of_their_own_fonts(one_map):
    output = io.BytesIO()
    with mpl.rc_context({"pdf.compression": 0}), PdfPages(output) as pages:
        pages.savefig(fw.plot_maps(one_map))
    shown = b"".join(re.findall(rb"\[ (\(.*?\)) \]\s+TJ", output.getvalue(), re.DOTALL))
    assert b"/Type3" in output.getvalue()
    assert shown
    assert b"\x00" not in shown


def test_text_keeps_its_size_in_a_panel_of_usual_size(one_map):
    panel = make_figure().subplots(1, 3)[1]
    fw.plot_maps(one_map, axes=panel)
    assert min(text.get_fontsize() for text in panel.texts) >= 6


def test_a_list_of_axes_takes_a_map_each_and_one_more_the_colour_bar(real_coh):
    coh = real_coh.sel(block="closed", band="theta")[:3]
    units = fw.detect(coh)
    links = fw.link_table(coh, units).query(f"coherence >= {units['phi'].max().item()}")
    counts = [table.groupby("subject").size() for table in (fw.unit_table(coh, units), links)]
    *panels, last = make_figure().subplots(2, 2).flat
    fw.plot_maps(coh, axes=[*panels, last])
    for subject, panel in zip(coh["subject"].values, panels, strict=True):
        assert {subject, f"{counts[0][subject]} FUs, {counts[1][subject]} links"} <= {*texts(panel)}
        assert "coherence" not in texts(panel)
    assert "coherence" in texts(last)

    panels = make_figure().subplots(1, 3)
    fw.plot_maps(coh, axes=panels)
    bars = [[t for t in texts(panel) if t.startswith("0.")] for panel in panels]
    assert bars[0] == bars[1] == bars[2] == [t for t in texts(last) if t.startswith("0.")] != []


def test_colour_bar_and_caption_are_choices(one_map):
    panel = make_figure().subfigures(1, 2)[0].subplots()
    assert type(fw.plot_maps(one_map, axes=panel, colorbar=False, caption=True)) is Figure
    assert "coherence" not in texts(panel)
    assert any(text.startswith("IWB, p = 0.01") for text in texts(panel))
    assert not any("IWB" in text for text in texts(fw.plot_maps(one_map, caption=False).axes[0]))


def test_axes_that_cannot_take_it_are_refused_before_anything_is_drawn(one_map):
    figure = make_figure()
    row = figure.subplots(1, 3)
    for axes, options, message in [
        (row, {}, "3 axes do not fit 1 panel"),
        (row[0], {"width": "single"}, "not both"),
        ([row[0], row[0]], {}, "different axes"),
        ([row[0], make_figure().subplots()], {}, "one figure"),
        (make_figure().subplots(1, 2, sharey=True)[0], {}, "sharey"),
        (make_figure().add_subplot(projection="polar"), {}, "projection"),
        (make_figure(layout=None).add_axes((0, 0, 0.5, 0.01)), {}, "too small"),
    ]:
        with pytest.raises(ValueError, match=message):
            fw.plot_maps(one_map, axes=axes, **options)
    for axes in (figure, [], "RAS"):
        with pytest.raises(TypeError, match="matplotlib Axes"):
            fw.plot_maps(one_map, axes=axes)
    assert all(axes.axison and not axes.texts for axes in row)


def test_links_take_the_colour_that_matplotlib_gives_their_value(real_coh):
    coh = real_coh.sel(subject="S002", block="closed", band="theta")
    values = fw.link_table(coh, fw.detect(coh)).query("coherence >= 0.15")["coherence"].values
    options = {"link_threshold": 0.15, "cmap": "cool", "vlim": (0.1, 0.3), "colorbar": False}
    axes = fw.plot_maps(coh, **options).axes[0]
    (lines,) = (c for c in axes.collections if c.get_zorder() == 3.5)
    expected = mpl.colormaps["cool"](mpl.colors.Normalize(0.1, 0.3)(np.sort(values)))
    np.testing.assert_allclose(lines.get_color()[1::2], expected, atol=0.01)
    assert (np.diff(lines.get_linewidth()[1::2]) >= 0).all()
    assert lines.get_linewidth()[-1] > 1.5 * lines.get_linewidth()[1]


@pytest.mark.parametrize(("kind", "vlim"), [("size", (-9, -8)), ("power", (-300, -200))])
def test_sizes_and_power_take_cmap_and_vlim_for_their_cells(kind, vlim):
    coh = fw.coherence({"a": raw_of(), "b": raw_of()}, power=True).sel(band="alpha")
    axes = fw.plot_maps(coh, kind=kind, cmap=["blue", "red"], vlim=vlim).axes[0]
    assert {f"−{-end}" for end in vlim} <= set(texts(axes))
    (cells,) = (c for c in axes.collections if c.get_zorder() == 1)
    assert {*map(mpl.colors.to_hex, cells.get_facecolor()[:19])} == {"#ff0000"}


def test_a_difference_map_takes_one_measure_and_its_colours(pair):
    result = fw.compare(*pair, paired=True, seed=0)
    options = {"band": "alpha", "cmap": ["#00ff00", "#ff00ff"], "vlim": (0, 1e-6)}
    axes = result.plot(kind="coherence", colorbar=False, **options).axes[0]
    assert "#ff00ff" in colours(axes, PolyCollection)
    assert not any(text.startswith("FU size") for text in texts(axes))
    assert {"−7", "+7"} <= set(texts(result.plot(kind="size", vlim=(-7, 7)).axes[0]))
    with pytest.raises(ValueError, match="kind='units'"):
        result.plot(kind="units")


def test_tpc_takes_colours_for_its_topographies_and_both_kinds_of_axes():
    evoked, panel = fw.datasets.simulated_median_nerve()["left"], make_figure(89, 140).subplots()
    fw.plot_tpc(evoked, times=0.02, cmap="gray", vlim=(-1, 2), axes=panel, position_axes="RAS")
    (image,) = (image for inset in panel.child_axes for image in inset.images)
    assert (image.get_clim(), image.cmap(0.0)) == ((-1, 2), (0, 0, 0, 1))
    with pytest.raises(ValueError, match="one of the two"):
        fw.plot_tpc(evoked, axes="RAS", position_axes="RAS")


@pytest.mark.parametrize("prefix", ["EEG ", "WWW"])
def test_names_on_tiles_do_not_touch(prefix):
    evoked = fw.datasets.simulated_median_nerve()["left"].copy()
    mne.rename_channels(evoked.info, {n: f"{prefix}{k:03}" for k, n in enumerate(evoked.ch_names)})
    figure = fw.plot_tpc(evoked, width="double")
    figure.set_dpi(600)
    names = [t for t in figure.axes[0].texts if re.fullmatch(r"(WWW)?\d{3}", t.get_text())]
    assert len(names) == len(evoked.ch_names)
    boxes = [name.get_window_extent().padded(10) for name in names]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("subject", ["S001", "S002", "S015"])
def test_circles_cover_no_name_and_not_each_other(real_coh, subject):
    coh = real_coh.sel(subject=subject, block="closed", band="theta")
    figure = fw.plot_maps(coh, names=True, colorbar=False)
    figure.set_dpi(600)
    axes = figure.axes[0]
    (marks,) = (c for c in axes.collections if c.get_zorder() == 4)
    circles = [path.transformed(axes.transData) for path in marks.get_paths()]
    names = [text for text in axes.texts if text.get_text() in coh["electrode"].values]
    assert len(names) == 64
    assert len(circles) == len(fw.unit_table(coh, fw.detect(coh)))
    # The box of a text is wider than its letters, and has room for descenders.
    boxes = [name.get_window_extent().expanded(0.85, 0.7) for name in names]
    assert not any(circle.intersects_bbox(box) for circle in circles for box in boxes)
    assert not any(a.intersects_path(b) for a, b in itertools.combinations(circles, 2))
