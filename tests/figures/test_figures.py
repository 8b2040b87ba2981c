import io
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import fumap_widgets as fw

from ..support.builders import HOSTILE, raw_of
from ..support.scenes import scene_of


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_captions_count_what_the_tables_hold(real_coh):
    coh = real_coh.sel(block="closed", band="theta")
    units = fw.detect(coh, p=0.001)
    counts = fw.unit_table(coh, units, min_size=5).groupby("subject").size()
    links = (
        fw.link_table(coh, units, min_size=5).query("coherence >= 0.2").groupby("subject").size()
    )
    figure = fw.plot_maps(coh, p=0.001, min_size=5, link_threshold=0.2)
    captions = [text.split()[::2] for text in texts(figure) if text.endswith(("link", "links"))]
    assert captions == [[str(counts[s]), str(links.get(s, 0))] for s in coh.subject.values]


@pytest.mark.parametrize("kind", ["units", "group_mean", "size"])
@pytest.mark.parametrize(("width", "millimetres"), [("single", 89), ("double", 183), (120, 120)])
def test_figures_are_vectors_of_column_width_with_no_text_cut_off(
    simulated_coh, kind, width, millimetres
):
    figure = fw.plot_maps(simulated_coh.sel(band=["alpha", "high_gamma"]), kind=kind, width=width)
    assert figure.get_figwidth() * 25.4 == pytest.approx(millimetres)
    assert "(simulated data)" in " ".join(texts(figure))
    for text in figure.axes[0].texts:
        assert all(
            figure.bbox.contains(*corner) for corner in text.get_window_extent().get_points()
        ), text
    output = io.StringIO()
    figure.savefig(output, format="svg")
    assert "<image" not in output.getvalue()


def test_the_graph_shows_all_and_the_strongest_edges(simulated_coh):
    coh = simulated_coh[0, 0, 2]
    pairs = np.sort(coh.values[np.triu_indices(59, 1)])
    significant = (pairs >= 1 - 0.01 ** (1 / 39)).sum()
    captions = [text for text in texts(fw.plot_maps(coh, kind="graph")) if text.endswith("edges")]
    assert captions == [f"{significant:,} edges", "171 edges", "17 edges"]
    assert (scene_of(coh, "graph").grid.panels[-1].content.values == pairs[-17:]).all()
    with pytest.raises(ValueError, match="takes one map"):
        fw.plot_maps(simulated_coh, kind="graph")
    with pytest.raises(ValueError, match="'group_mean'"):
        fw.plot_maps(coh, kind="mean")


def test_names_stay_text_and_missing_channels_are_hatched():
    raw = raw_of()
    raw.info["bads"] = ["Cz"]
    figure = fw.plot_maps(fw.coherence(dict.fromkeys(HOSTILE, raw), bands={"$\\bad{$": (8, 12)}))
    output = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(output, format="svg")
    assert set(HOSTILE) <= set(ET.fromstring(output.getvalue()).itertext())
    (hatched,) = (part for part in figure.axes[0].collections if part.get_hatch())
    assert len(hatched.get_paths()) == 3 + 1


def test_saving_from_several_threads_leaves_the_font_settings():
    coh, before = fw.coherence(raw_of(), bands={"alpha": (8, 12)}), dict(mpl.rcParams)
    figures = [fw.plot_maps(coh, names=True) for _ in range(4)]
    fw.plot_maps(coh, names=True, axes=(own := Figure()).subplots())

    def save(figure):
        for _ in range(3):
            figure.savefig(io.BytesIO(), format="pdf")
            figure.savefig(svg := io.StringIO(), format="svg")
            assert ">Fp1</text>" in svg.getvalue()

    with ThreadPoolExecutor(5) as pool:
        list(pool.map(save, [*figures, own]))
    assert dict(mpl.rcParams) == before
