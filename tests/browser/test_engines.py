"""Test the main gestures, the downloads and the offline page in Firefox and WebKit."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import fumap_widgets as fw

from ..support.tpc_inputs import fist_epochs
from . import engines
from .driving import BaseNotebook, eventually, write_notebook
from .elements import Elements, WebDriverMaps
from .gestures import SECTIONS, TAB_TITLES, expected_units, read_csv_rows

pytestmark = pytest.mark.filterwarnings("ignore:.*% of the power")
OPTIONS = {"bands": {"alpha": (8, 12), "beta": (13, 23)}, "max_segments": 40, "line_freq": 60}
SUBJECTS = [1, 2]
ONE_MAP = {"subject": "S002", "block": "open", "band": "alpha"}
_RESET = """
ex.tab = "maps"
ex.focus = ex.selection = ex.band = ex.threshold = None
ex.method, ex.p, ex.min_size = "iwb", 0.01, 4
ex._panels.charts_button.value = False
"""
_COLLECT_ERRORS = """() => {
  window.pageErrors = [];
  const record = (...parts) => pageErrors.push(parts.join(" "));
  addEventListener("error", (e) => record(e.message, e.filename, e.error?.stack), true);
  addEventListener("unhandledrejection", (e) => record(e.reason, e.reason?.stack));
  addEventListener("securitypolicyviolation", (e) => record("requested", e.blockedURI));
  const write = console.error;
  console.error = (...parts) => {
    record(...parts.map((part) => `${part} ${part?.stack ?? ""}`));
    write(...parts);
  };
}"""


@pytest.fixture(scope="module", params=[engines.firefox, engines.webkit])
def window(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("engine")) as opened:
        yield opened


@pytest.fixture(scope="module")
def study(shared):
    return fw.datasets.eyes_open_closed(SUBJECTS, path=shared / "eegmmidb")


@pytest.fixture(scope="module")
def coh(study):
    return fw.coherence(study, **OPTIONS)


def check_pictures(where, text):
    """Check that both downloads hold dark text and colour on white, whatever the theme."""
    figure = ElementTree.fromstring(where.button("SVG").download(".svg"))
    assert text in " ".join(figure.itertext())
    pixels = imread(io.BytesIO(where.button("PNG").download(".png")))
    assert pixels.shape[1] == pytest.approx(3 * float(figure.get("width")), abs=3)
    assert (pixels[0] == 1).all()
    assert pixels[:90, :, :3].min() < 0.2
    assert (np.ptp(pixels[90:, :, :3], axis=2) > 0.3).mean() > 0.002
    return figure


def check_downloads(maps, coh):
    figure = check_pictures(maps.root, "S002")
    assert len(figure.findall(".//*[@data-unit]")) == maps.root.find("[data-unit]").count() > 4
    rows = read_csv_rows(maps.root.button("FUs CSV").download(".csv"))
    table = fw.unit_table(coh, fw.detect(coh)).set_index(["subject", "band", "unit"])
    found = {(r["subject"], r["band"], int(r["unit"])): float(r["coherence"]) for r in rows}
    assert found == pytest.approx(table.coherence.to_dict(), abs=1e-5)


class TestInJupyterLab:
    @pytest.fixture(scope="class")
    @staticmethod
    def shared_notebook(window, lab, shared, real_file):
        (folder, address), recordings = lab, shared / "eegmmidb"
        cells = [
            "import mne, fumap_widgets as fw\n"
            f"study = fw.datasets.eyes_open_closed({SUBJECTS}, path={str(recordings)!r})\n"
            f"ex = fw.explore(study, **{OPTIONS})\nex",
            f"alpha = fw.load({real_file!r}).sel(band=['alpha'])\n"
            "conditions = alpha.sel(block='open'), alpha.sel(block='closed')\n"
            "test = fw.compare(*conditions, paired=True, seed=0)\ntest",
            f"raw = mne.io.read_raw({str(recordings / 'S001R03.edf')!r}, verbose='error')\n"
            "events, ids = mne.events_from_annotations(raw, verbose='error')\n"
            "epochs = mne.Epochs(raw, events, ids, -0.2, 0.8, verbose='error')\n"
            "tpc = fw.TPCMap({'left': epochs['T1']}, times=[0.1, 0.5])\ntpc",
            f"steps = fw.DetectorSteps(ex.coh.sel({ONE_MAP}))\nsteps",
        ]
        notebook = BaseNotebook(window, address, write_notebook(folder, cells))
        window.evaluate(_COLLECT_ERRORS)
        notebook.run_all()
        yield notebook
        notebook.command("docmanager:save")
        notebook.shut_down_kernel()

    @pytest.fixture
    def notebook(self, shared_notebook):
        yield shared_notebook
        errors = shared_notebook.page.evaluate("() => pageErrors.splice(0)")
        assert not [error for error in errors if "blob:" in error], "Our scripts threw."

    @pytest.fixture
    def ex(self, window, notebook, coh):
        notebook.run(_RESET)
        root = Elements(window).find(".fumap-explorer")
        WebDriverMaps(root, coh).expect_units(coh.sel(block="open"))
        eventually(root.find(".bqplot").count, 0)
        return root

    @pytest.fixture
    def maps(self, ex, coh):
        return WebDriverMaps(ex, coh)

    def test_the_controls_redraw_the_maps(self, ex, maps, coh):
        coh = coh.sel(block="open")
        ex.named("Significance level p").drag_slider(0.3)
        p = float(ex.named("Exact p").value())
        assert 1e-7 < p < 1e-5
        maps.expect_units(coh, p=p)
        ex.named("Exact p").enter("0.003")
        maps.expect_units(coh, p=0.003)
        ex.named("Minimum FU size").press(*["RIGHT"] * 4)
        maps.expect_units(coh, p=0.003, min_size=8)
        ex.named("Method").press("DOWN")
        maps.expect_units(coh, p=0.003, min_size=8, method="wb")

    def test_a_map_is_hovered_enlarged_and_left(self, window, notebook, ex, maps, coh):
        maps.hover("Iz")
        eventually(maps.root.find("[data-hover='Iz']").count, 4)
        ex.find("[data-name^='S002, open, alpha']").click()
        maps.expect_units(coh.sel(ONE_MAP))
        eventually(ex.find(".fumap-matrix").count, 1)
        window.click(maps.electrode_point("Iz"))
        ex.find(".bqplot").expect_text("Iz with all others")
        assert notebook.value("ex.selection") == {"electrode": "Iz"}
        window.press("ESCAPE")
        maps.expect_units(coh.sel(block="open"))

    def test_no_tooltip_stays_behind_after_a_redraw(self, window, notebook, ex, maps, coh):
        notebook.run(f"ex.focus = {ONE_MAP}")
        maps.expect_units(coh.sel(ONE_MAP))
        maps.hover("Iz")
        notebook.run(f"ex.focus = {ONE_MAP | {'subject': 'S001'}}")
        maps.tooltip.expect_text("S001, open, alpha")
        notebook.run("ex.focus = None")
        maps.expect_units(coh.sel(block="open"))
        window.move(ex.button("Charts").point())
        eventually(lambda: maps.tooltip.count() + ex.find("[data-hover='Iz']").count(), 0)

    def test_each_tab_draws(self, notebook, ex, maps, coh):
        for tab, title in TAB_TITLES.items():
            section = next(section for section, tabs in SECTIONS.items() if tab in tabs)
            for name in (section, tab):
                ex.find(".fumap-toolbar").button(name).click()
            ex.find(".fumap-title").expect_text(title)
            assert ex.find(".fumap-body").find("svg, canvas").box()["width"] > 200
            ex.expect_to_fit()
        one_map = coh.sel(notebook.value("ex.page"))
        methods = ("mcb", "wb", "iwb", "ccb")
        eventually(maps.units, [expected_units(one_map, method=method)[0] for method in methods])

    def test_the_charts_take_the_pointer_and_the_keys(self, window, notebook, ex, maps, study):
        ex.button("Charts").click()
        histogram, spectrum = (ex.find(".bqplot", nth=k) for k in (0, 1))
        spectrum.expect_text("line noise, left out")
        spectrum.brush(17, 26)
        maps.title.expect_text("17–26 Hz")
        brushed = fw.coherence(study, **OPTIONS | {"bands": {"new": (17, 26)}}).sel(block="open")
        maps.expect_units(brushed)

        start, _ = histogram.chart_point(fw.threshold(0.01, 40))
        dot = histogram.find(".dot")
        eventually(lambda: dot.point()[0], pytest.approx(start, abs=1.5))
        end, _ = histogram.chart_point(0.3)
        _, y = dot.point()
        window.drag((start, y), (end, y))
        eventually(lambda: fw.threshold(notebook.value("ex.p"), 40), pytest.approx(0.3, abs=0.004))
        maps.expect_units(brushed, p=notebook.value("ex.p"))

        ex.named("φ on the histogram").press("LEFT", "LEFT", "TAB", "RIGHT", "TAB", "LEFT")
        maps.title.expect_text("18–25 Hz")
        assert fw.threshold(notebook.value("ex.p"), 40) == pytest.approx(0.28, abs=0.001)
        window.press("ESCAPE")
        notebook.wait_for("ex.band is None")

    def test_a_dark_theme_keeps_maps_and_downloads(self, notebook, ex, maps, coh):
        notebook.set_theme("Dark")
        try:
            text_colour = maps.title.first("title => getComputedStyle(title).color.match(/\\d+/g)")
            assert min(map(int, text_colour[:3])) > 200
            maps.expect_units(coh.sel(block="open"))
            check_downloads(maps, coh.sel(block="open"))
        finally:
            notebook.set_theme("Light")

    def test_the_difference_view(self, window, notebook):
        view = Elements(window).find(".jp-Cell", nth=1).find(".fumap-difference")
        table = view.find("[data-measure=coherence]")
        table.find("td button").click()
        eventually(view.find(".fumap-pair").count, 8)
        rows = read_csv_rows(table.button("CSV").download(".csv"))
        assert [float(row["t"]) for row in rows] == pytest.approx(
            notebook.value("test.table['t'].tolist()"), rel=1e-5
        )
        check_pictures(view, "closed − open")

    def test_the_tpc_map(self, window, notebook, shared):
        view = Elements(window).find(".fumap-tpc")
        eventually(view.find("[role=option]").count, len(fist_epochs(shared)["left"].ch_names))
        view.find("[data-key=C3] .fumap-tpc-tile").click()
        notebook.wait_for("list(tpc.selection or ()) == ['C3']")
        eventually(view.find("[data-trace=C3]").count, 1)
        right, _ = view.named("Window stop").point()
        left, y = view.named("Window start").point()
        window.drag(*((np.interp(time, [-0.2, 0.8], [left, right]), y) for time in (0.1, 0.3)))
        eventually(lambda: notebook.value("tpc.times"), pytest.approx([0.3, 0.5], abs=0.007))
        view.named("Time of instant 1 in ms").enter("250")
        view.find("figcaption").expect_text("250 ms")

        # What is on screen, since a canvas can hold the traces and yet not show them.
        def grey_share():
            pixels = view.find(".fumap-tpc-butterfly canvas").pixels()
            return ((np.ptp(pixels, axis=2) < 0.05) & (pixels[..., 0] < 0.9)).mean()

        notebook.set_theme("Dark")
        notebook.set_theme("Light")
        eventually(grey_share, pytest.approx(0.3, abs=0.25))

    def test_the_detector_steps(self, window, notebook):
        view = Elements(window).find(".fumap-steps")
        view.button("Next").click()
        view.find(".fumap-count").expect_text("Step 1 ")
        view.find("input[type=range]").press("END")
        view.find(".fumap-explanation").expect_text("Done")
        notebook.wait_for("steps.step == len(steps.table) - 1")


def test_the_offline_page(window, coh, tmp_path):
    path = tmp_path / "study.html"
    fw.to_html(coh, path)
    # WebDriver cannot listen before a page loads, so the listener goes into the file.
    head = f"<head><script>({_COLLECT_ERRORS})()</script>"
    path.write_text(path.read_text("utf-8").replace("<head>", head, 1), "utf-8")
    window.goto(path.as_uri())
    page = Elements(window).find("body")
    maps = WebDriverMaps(page, coh)
    maps.expect_units(coh.sel(block="open"))
    page.expect_to_fit()
    check_downloads(maps, coh.sel(block="open"))

    page.named("Significance level p").drag_slider(0)
    settings = {"p": float(page.named("Exact p").value()), "min_size": 6}
    assert settings["p"] < 0.01
    page.named("Minimum FU size").press("RIGHT", "RIGHT")
    maps.root.button("closed").click()
    maps.expect_units(coh.sel(block="closed"), **settings)
    maps.hover("Iz")
    maps.root.find("[data-name^='S002, closed, alpha']").click()
    maps.expect_units(coh.sel(ONE_MAP | {"block": "closed"}), **settings)
    window.press("ESCAPE")
    maps.expect_units(coh.sel(block="closed"), **settings)

    requested = window.evaluate("() => performance.getEntriesByType('resource').map((e) => e.name)")
    assert [url for url in requested if not url.startswith(("blob:", "data:"))] == []
    assert window.evaluate("() => pageErrors") == []
