"""Test each gesture of the explorer on the real study in JupyterLab."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from ..support.builders import REAL_BADS
from .driving import LAPTOP, eventually
from .gestures import END_TICKS, Maps, drag, expect_to_fit, expected_units, open_tab, read_p, type_p

TABS = ["FU maps", "Group maps", "Detectors", "Thresholds", "All lines", "Quality"]
ONE_MAP = {"subject": "S002", "block": "open", "band": "alpha"}
_RESET = """
ex.tab = "maps"
for view in ex._views:
    view.focus = view.selection = None
    view.page = {}
ex.band = ex.link_threshold = ex.threshold = None
ex.method, ex.p, ex.min_size = "iwb", 0.01, 4
ex._panels.charts_button.value = ex._panels.code_button.value = False
"""


class Explorer:
    def __init__(self, notebook, coh):
        self.notebook, self.page, self.coh = notebook, notebook.page, coh
        self.root = notebook.cell(1).locator(".fumap-explorer")
        self.maps = Maps(self.root, coh)
        self.histogram, self.spectrum = (self.root.locator(".bqplot").nth(k) for k in (0, 1))

    def press(self, name):
        self.root.locator(".fumap-toolbar").get_by_role("button", name=name).click()

    def open_charts(self):
        self.press("Charts")
        expect(self.spectrum).to_contain_text("Mean over all pairs")
        self.spectrum.scroll_into_view_if_needed()
        # bqplot lays a chart out some time after it appears.
        for chart in (self.histogram, self.spectrum):
            eventually(lambda chart=chart: self._is_laid_out(chart), True)

    def _is_laid_out(self, chart):
        (_, left), (_, right) = chart.evaluate(END_TICKS)
        return 0.7 < (right - left) / chart.bounding_box()["width"] < 1

    def chart_point(self, chart, value):
        """Return the point halfway up a chart, above ``value`` on its axis."""
        box = chart.bounding_box()
        values, pixels = np.transpose(chart.evaluate(END_TICKS))
        return float(np.interp(value, values, pixels)), box["y"] + box["height"] / 2

    def handle(self):
        """Return the centre of the histogram's dot."""
        box = self.histogram.locator(".dot").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def enlarge(self):
        self.root.locator("[data-name^='S002, open, alpha']:visible").click()
        expect(self.root.locator(".fumap-matrix")).to_be_visible()

    def code(self, containing):
        field = self.root.get_by_label("Python", exact=True)
        eventually(lambda: containing in field.input_value() or field.input_value(), True)
        return field.input_value()


@pytest.fixture(scope="module")
def shared_explorer(open_for_module, shared, real_coh):
    notebook = open_for_module(
        "import fumap_widgets as fw\n"
        f"study = fw.datasets.eyes_open_closed(path={str(shared / 'eegmmidb')!r})",
        f"ex = fw.explore(study, max_segments=40, line_freq=60, bads={REAL_BADS})\nex",
    )
    return Explorer(notebook, real_coh)


@pytest.fixture
def ex(shared_explorer):
    shared_explorer.page.set_viewport_size(LAPTOP)
    shared_explorer.notebook.run(_RESET)
    shared_explorer.maps.expect_units(shared_explorer.coh.sel(block="open"))
    expect(shared_explorer.histogram).to_be_hidden()
    yield shared_explorer
    expect(shared_explorer.root.locator(".fumap-status:visible")).to_have_count(0)


def unit_electrodes(coh, *numbers):
    units = fw.detect(coh.sel(ONE_MAP))
    return set(units.electrode.values[np.isin(units, numbers)])


def test_one_file_is_enough(ex, shared):
    folder = str(shared / "eegmmidb")
    number = ex.notebook.add_cell(
        f"import contextlib\nwith contextlib.chdir({folder!r}):\n"
        '    display(fw.explore("S001R02.edf"))'
    )
    cell, coh = ex.notebook.cell(number), fw.coherence(shared / "eegmmidb" / "S001R02.edf")
    maps = Maps(cell, coh)
    maps.expect_units(coh)
    type_p(cell, 0.0001)
    maps.expect_units(coh, p=0.0001)
    expect(cell.get_by_role("button", name="Group maps")).to_have_count(0)
    ex.notebook.delete_cell(number)


def test_dragging_on_the_histogram_moves_the_controls(ex):
    ex.open_charts()
    expect(ex.histogram).to_contain_text("p = 0.10p = 0.05p = 0.01")
    drag(ex.page, ex.handle(), ex.chart_point(ex.histogram, 0.3))
    eventually(lambda: fw.threshold(read_p(ex.root), 40), pytest.approx(0.3, abs=0.004))
    ex.maps.expect_units(ex.coh.sel(block="open"), p=read_p(ex.root))
    # The handle follows the controls again once it is released.
    type_p(ex.root, 0.001)
    x, _ = ex.chart_point(ex.histogram, fw.threshold(0.001, 40))
    eventually(lambda: ex.handle()[0], pytest.approx(x, abs=1.5))


@pytest.mark.filterwarnings("ignore:.*% of the power")
def test_the_brush_defines_a_band(ex, shared):
    ex.open_charts()
    drag(ex.page, ex.chart_point(ex.spectrum, 17), ex.chart_point(ex.spectrum, 26))
    expect(ex.maps.title).to_contain_text("17–26 Hz")
    assert ex.notebook.value("ex.band") == [17, 26]
    study = fw.datasets.eyes_open_closed(path=shared / "eegmmidb")
    coh = fw.coherence(
        study, bands={"new": (17, 26)}, max_segments=40, line_freq=60, bads=REAL_BADS
    )
    ex.maps.expect_units(coh.sel(block="open"))

    ex.spectrum.scroll_into_view_if_needed()
    ex.page.mouse.click(*ex.chart_point(ex.spectrum, 50))
    ex.maps.expect_units(ex.coh.sel(block="open"))
    assert ex.notebook.value("ex.band") is None


def test_the_dot_goes_past_the_ends_of_the_p_slider(ex):
    ex.open_charts()
    for phi in (0.8, 0.2):
        drag(ex.page, ex.handle(), ex.chart_point(ex.histogram, phi))
        eventually(lambda: ex.notebook.value("ex.threshold"), pytest.approx(phi, abs=0.004))
        fixed = ex.notebook.value("ex.threshold")
        expect(ex.root.get_by_label("Exact φ")).to_have_value(str(fixed))
        ex.maps.expect_units(ex.coh.sel(block="open"), threshold=fixed)


def test_the_dot_stays_when_it_is_dropped_left_of_the_axis(ex):
    ex.open_charts()
    x, y = ex.chart_point(ex.histogram, 0)
    drag(ex.page, ex.handle(), (x - 40, y))
    eventually(lambda: ex.notebook.value("ex.threshold"), 0)
    eventually(lambda: ex.handle()[0], pytest.approx(x, abs=1.5))
    drag(ex.page, ex.handle(), ex.chart_point(ex.histogram, 0.3))
    eventually(lambda: ex.notebook.value("ex.threshold"), pytest.approx(0.3, abs=0.004))


def test_a_brush_on_the_mains_alone_is_taken_back(ex):
    ex.open_charts()
    drag(ex.page, ex.chart_point(ex.spectrum, 59), ex.chart_point(ex.spectrum, 61))
    expect(ex.root.locator(".fumap-hint")).to_contain_text("holds only line noise")
    expect(ex.spectrum.locator(".selection")).to_be_hidden()
    assert ex.notebook.value("ex.band") is None


def test_the_controls_switch_between_p_and_a_fixed_phi(ex):
    coh, mode = ex.coh.sel(block="open"), ex.root.get_by_label("Threshold by")
    mode.select_option("Coherence φ")
    field = ex.root.get_by_label("Exact φ")
    expect(field).to_have_value("0.111")
    # The field is rounded, and Enter on it must not round φ.
    field.press("Enter")
    eventually(lambda: ex.notebook.value("ex.threshold"), fw.threshold(0.01, 40))
    field.fill("0.45")
    field.press("Enter")
    ex.maps.expect_units(coh, threshold=0.45)
    expect(ex.maps.root.locator(".fumap-caption")).to_contain_text("IWB, fixed φ = 0.45, L = 40")
    ex.root.get_by_role("slider", name="Coherence φ").press("ArrowRight")
    ex.maps.expect_units(coh, threshold=0.46)
    mode.select_option("Significance p")
    ex.maps.expect_units(coh)


def test_a_map_in_which_nearly_all_pass_offers_a_phi(ex):
    labels = {"subject": "S026", "block": "open", "band": "delta"}
    ex.notebook.run(f"ex.focus = {labels}")
    caption = ex.maps.root.locator(".fumap-caption")
    expect(caption).to_contain_text("Nearly all do, so")
    ex.maps.root.get_by_role("button", name="Use φ =").click()
    median = np.median(ex.coh.sel(labels).values[np.triu_indices(64, 1)])
    eventually(lambda: ex.notebook.value("ex.threshold"), pytest.approx(median, abs=0.01))
    expect(caption).to_contain_text(re.compile(r"(4[89]|5[012])% of pairs pass\.$"))
    expect(ex.maps.root.get_by_role("button", name="Use φ =")).to_be_hidden()


def test_a_band_from_python_moves_the_brush(ex):
    ex.open_charts()
    ex.notebook.run("ex.band = (30, 40)")
    left, right = (ex.chart_point(ex.spectrum, edge)[0] for edge in (30, 40))

    def edges():
        box = ex.spectrum.locator(".selection").bounding_box() or {"x": 0, "width": 0}
        return [box["x"], box["x"] + box["width"]]

    eventually(edges, pytest.approx([left, right], abs=2))
    expect(ex.maps.title).to_contain_text("30–40 Hz")
    ex.notebook.run("ex.band = None")
    expect(ex.root.get_by_label("Band", exact=True)).to_have_value("all")
    expect(ex.maps.maps).to_have_count(48)


def test_the_menu_picks_a_band(ex):
    ex.root.get_by_label("Band", exact=True).select_option(label="beta 13–23 Hz")
    ex.maps.expect_units(ex.coh.sel(block="open", band="beta"))
    assert ex.notebook.value("ex.band") == "beta"
    ex.root.get_by_label("Band", exact=True).select_option(label="all")
    ex.maps.expect_units(ex.coh.sel(block="open"))


def test_a_click_enlarges_a_map_beside_its_matrix_and_table(ex):
    ex.enlarge()
    one = ex.coh.sel(ONE_MAP)
    ex.maps.expect_units(one)
    assert set(one.electrode.values) < set(ex.maps.maps.locator("text").all_text_contents())
    table = fw.unit_table(one, fw.detect(one))
    rows = ex.root.locator(".fumap-tables table").first.locator("[data-selection]")
    assert [row.split() for row in rows.all_inner_texts()] == [
        [f"{unit.unit}", f"{unit.coherence:.2f}", f"{unit.size}", unit.centre]
        for unit in table.itertuples()
    ]
    assert ex.notebook.value("ex.focus") == ONE_MAP

    matrix = ex.root.locator(".fumap-matrix image")
    cell = matrix.bounding_box()["width"] / 64
    matrix.hover(position={"x": 1.5 * cell, "y": 0.5 * cell})
    a, b = table.electrodes[0][:2]
    value = float(one.sel(electrode=a, partner=b))
    expect(ex.maps.tooltip).to_have_text(f"{a} – {b}coherence {value:.3f}")


def test_the_keyboard_enlarges_a_map_and_goes_back(ex):
    ex.maps.maps.nth(3).press("Enter")
    expect(ex.maps.title).to_contain_text("S004, open, delta")
    expect(ex.root.locator(".fumap-matrix")).to_be_visible()
    ex.page.keyboard.press("Escape")
    expect(ex.maps.maps.nth(3)).to_be_focused()
    ex.notebook.wait_for("ex.focus is None")


def test_selecting_highlights_the_map_and_shows_a_spectrum(ex):
    ex.enlarge()
    ex.maps.click_at("Iz")
    expect(ex.spectrum).to_contain_text("Iz with all others")
    eventually(ex.maps.selected, {"Iz"})
    assert ex.notebook.value("ex.selection") == {"electrode": "Iz"}

    ex.maps.click_at(ex.maps.link_point("1-2", 0))
    expect(ex.spectrum).to_contain_text("Within FU 1")
    eventually(ex.maps.selected, unit_electrodes(ex.coh, 1))
    expect(ex.maps.button("1")).to_have_attribute("aria-pressed", "true")

    ex.maps.click_at(ex.maps.link_point("1-2", 0.5))
    expect(ex.spectrum).to_contain_text("Between FUs 1 and 2")
    eventually(ex.maps.selected, unit_electrodes(ex.coh, 1, 2))
    assert ex.notebook.value("ex.selection") == {"link": [1, 2]}

    ex.maps.button("1–2").click()
    expect(ex.spectrum).to_contain_text("Mean over all pairs")
    eventually(ex.maps.selected, set())


def test_python_enlarges_and_selects(ex):
    ex.notebook.run(f"ex.focus = {ONE_MAP}; ex.selection = {{'unit': 2}}")
    expect(ex.maps.title).to_contain_text("S002, open, alpha")
    eventually(ex.maps.selected, unit_electrodes(ex.coh, 2))
    expect(ex.spectrum).to_contain_text("Within FU 2")


def test_the_group_tab_follows_what_changed_while_it_was_hidden(ex):
    type_p(ex.root, 0.001)
    open_tab(ex.root, "Group maps")
    ex.maps.expect_units(fw.group_mean(ex.coh), p=0.001)
    sizes = Maps(ex.root, ex.coh, nth=1)
    expect(sizes.root).to_have_attribute("data-p", "0.001")
    sizes.maps.nth(1).click()
    expect(ex.root.locator(".fumap-maps:visible")).to_have_count(1)
    expect(ex.maps.title).to_contain_text("Group FU size map: 8 subjects, closed, delta")


@pytest.mark.parametrize(
    ("tab", "drawing"),
    [
        ("Quality", ".fumap-segment-area > svg"),
        ("Difference", ".fumap-difference .fumap-plot-area > svg"),
        ("Group maps", "[data-group-map] .fumap-plot-area > svg"),
    ],
)
def test_a_hidden_tab_keeps_the_width_of_its_drawing(ex, tab, drawing):
    """Check what a tab shows in the first frames after it opens again."""
    picture = ex.root.locator(drawing).first
    open_tab(ex.root, tab)
    expect(picture).to_be_visible()
    open_tab(ex.root, "FU maps")
    expect(picture).to_be_hidden()
    ex.page.evaluate(
        "async () => { for (let k = 0; k < 5; k++) await new Promise(requestAnimationFrame) }"
    )
    assert float(picture.get_attribute("width")) > 300


def test_the_comparisons_are_of_the_enlarged_map(ex):
    one = ex.coh.sel(ONE_MAP)
    ex.enlarge()
    open_tab(ex.root, "Detectors")
    methods = ("mcb", "wb", "iwb", "ccb")
    eventually(ex.maps.units, [expected_units(one, method=method)[0] for method in methods])
    open_tab(ex.root, "Thresholds")
    ps = (0.1, 0.05, 0.01, 0.001)
    eventually(
        ex.maps.units, [expected_units(one, p=p, min_size=n)[0] for n in (1, 4, 8) for p in ps]
    )
    open_tab(ex.root, "All lines")
    edges = (fw.to_networkx(one).number_of_edges(), 202, 20)
    expect(ex.maps.root.locator(".fumap-count")).to_have_text([f"{n:,} edges" for n in edges])
    ex.maps.root.get_by_label("subject", exact=True).select_option("S005")
    expect(ex.maps.title).to_contain_text("S005, open, alpha")


def test_a_comparison_is_of_the_map_last_enlarged(ex):
    ex.enlarge()
    ex.maps.button("← All maps").click()
    open_tab(ex.root, "Detectors")
    expect(ex.maps.title).to_contain_text("The four methods: S002, open, alpha")


def test_the_quality_tab_lists_every_recording(ex):
    open_tab(ex.root, "Quality")
    rows = ex.root.locator(".fumap-table tr")
    expect(rows).to_have_count(17)
    expect(rows.nth(1)).to_contain_text(f"S001open40{fw.threshold(0.01, 40):.3f}64")


def test_the_code_draws_the_same_view(ex):
    type_p(ex.root, 0.002)
    ex.enlarge()
    ex.maps.button("2").click()
    ex.press("Code")
    code = ex.code(containing="selection")
    ex.maps.expect_units(ex.coh.sel(ONE_MAP), p=0.002)
    number = ex.notebook.add_cell(code)
    copy = Maps(ex.notebook.cell(number), ex.coh)
    eventually(copy.units, ex.maps.units())
    assert copy.selected() == ex.maps.selected() != set()
    ex.notebook.delete_cell(number)


def test_the_code_of_a_comparison_shows_a_figure(ex):
    open_tab(ex.root, "Detectors")
    ex.press("Code")
    number = ex.notebook.add_cell(ex.code(containing="kind='methods'"))
    expect(ex.notebook.cell(number).locator(".jp-RenderedImage img")).to_have_count(1)
    ex.notebook.delete_cell(number)


@pytest.mark.parametrize("width", [1280, 600])
def test_every_tab_fits_the_window(ex, width):
    ex.page.set_viewport_size({"width": width, "height": 800})
    ex.open_charts()
    titles = ["FU maps", "Group mean", "four methods", "minimum size", "graph", "left out"]
    for tab, title in zip(TABS, titles, strict=True):
        open_tab(ex.root, tab)
        expect(ex.root.locator(".fumap-title:visible").first).to_contain_text(title)
        expect_to_fit(ex.root)
    open_tab(ex.root, "FU maps")
    ex.enlarge()
    expect_to_fit(ex.root)


def test_maps_and_charts_fit_a_laptop_screen_together(ex):
    def spare_height():
        room = ex.page.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
        return min(room - ex.root.bounding_box()["height"], 0)

    eventually(spare_height, 0)
    ex.open_charts()
    eventually(spare_height, 0)
    ex.enlarge()
    eventually(spare_height, 0)
