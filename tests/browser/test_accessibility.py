"""Test the charts from the keyboard, and run axe-core over everything that we draw."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import eventually, offline_page
from .gestures import END_TICKS, TAB_TITLES, Maps, open_tab, read_p

pytestmark = pytest.mark.filterwarnings("ignore:.*% of the power")
ROOT = Path(__file__).resolve().parents[2]
AXE = ROOT / "js" / "node_modules" / "axe-core" / "axe.min.js"
OPTIONS = {"bands": {"alpha": (8, 12), "beta": (13, 23)}, "max_segments": 40, "line_freq": 60}
_RESET = """
ex.tab = "maps"
ex.focus = ex.selection = ex.band = ex.threshold = None
ex.p = 0.01
ex._panels.charts_button.value = ex._panels.code_button.value = False
"""
_TAB_STOPS_AHEAD = """(target) => {
  const stops = [...target.closest(".fumap-explorer").querySelectorAll("*")].filter(
    (element) => element.tabIndex >= 0 && !element.disabled && element.checkVisibility());
  return stops.indexOf(target) - stops.indexOf(document.activeElement);
}"""
_VIOLATIONS = """async (root) => {
  const options = { preload: false, resultTypes: ["violations"] };
  const { violations, passes } = await axe.run(root, options);
  if (!passes.length) throw new Error("axe-core found nothing to check.");
  // The L and R beside a head are part of the picture, and no label that its name must repeat.
  const isExempt = (id, { target: [selector] }) =>
    id === "label-content-name-mismatch" && document.querySelector(selector).matches(".fumap-map");
  return violations.flatMap(({ id, nodes }) => nodes.filter((node) => !isExempt(id, node))
    .map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`));
}"""


@pytest.fixture(scope="module")
def study(shared):
    return fw.datasets.eyes_open_closed([1, 2], path=shared / "eegmmidb")


@pytest.fixture(scope="module")
def coh(study):
    return fw.coherence(study, **OPTIONS).sel(block="open")


@pytest.fixture(scope="module")
def notebook(open_for_module, shared):
    return open_for_module(
        f"import sys; sys.path.append({str(ROOT)!r})\nimport fumap_widgets as fw\n"
        f"study = fw.datasets.eyes_open_closed([1, 2], path={str(shared / 'eegmmidb')!r})\n"
        f"ex = fw.explore(study, **{OPTIONS})\nex"
    )


@pytest.fixture
def ex(notebook, coh):
    notebook.run(_RESET)
    root = notebook.cell(0).locator(".fumap-explorer")
    Maps(root, coh).expect_units(coh)
    expect(root.locator(".fumap-charts")).to_be_hidden()
    return root


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def tab_to_charts(ex):
    """Open the charts and reach the first of their sliders, by keys alone."""
    ex.get_by_role("button", name="Charts").press("Enter")
    phi = ex.get_by_role("slider", name="φ on the histogram")
    expect(phi).to_have_attribute("aria-valuetext", f"{fw.threshold(0.01, 40):.3f}")
    expect(phi).to_be_visible()
    distance = phi.evaluate(_TAB_STOPS_AHEAD)
    assert 0 < distance <= 30
    press(ex.page, *["Tab"] * distance)
    expect(phi).to_be_focused()
    return phi


def test_the_keys_move_the_dot(notebook, ex, coh):
    line = ex.locator(".fumap-over-chart").first
    phi, maps = tab_to_charts(ex), Maps(ex, coh)
    expect(ex.locator(".fumap-over-chart").last).to_have_css("opacity", "0")
    expect(line).to_have_css("opacity", "1")
    assert line.bounding_box()["height"] >= ex.locator(".bqplot").first.bounding_box()["height"]
    # No press is lost, however late the answers come.
    with notebook.frozen_kernel():
        press(ex.page, *["ArrowRight"] * 8, "ArrowUp", "ArrowUp", "ArrowDown")
        expect(line).to_contain_text("φ = 0.2")
    eventually(lambda: read_p(ex), pytest.approx(0.8**39, rel=0.005))
    maps.expect_units(coh, p=read_p(ex))
    expect(phi).to_have_attribute("aria-valuetext", "0.2")

    press(ex.page, "End", "ArrowLeft")
    expect(ex.get_by_label("Exact φ")).to_have_value("0.99")
    notebook.run("ex.threshold = 0.5")
    expect(phi).to_have_attribute("aria-valuetext", "0.5")
    expect(phi).to_be_focused()


def test_the_keys_define_and_clear_a_band(notebook, ex, coh, study):
    tab_to_charts(ex)
    maps, page = Maps(ex, coh), ex.page
    start, end = (ex.get_by_role("slider", name=f"{edge} of the band") for edge in ("Start", "End"))
    press(page, "Tab")
    expect(start).to_be_focused()
    expect(start).to_have_attribute("aria-valuetext", "1 Hz, not set")
    press(page, *["ArrowRight"] * 16, "Tab", "Home", *["ArrowRight"] * 9)
    expect(maps.title).to_contain_text("17–26 Hz")
    expect(start).to_have_attribute("aria-valuetext", "17 Hz")
    expect(end).to_have_attribute("aria-valuetext", "26 Hz")
    brushed = fw.coherence(study, **OPTIONS | {"bands": {"new": (17, 26)}})
    maps.expect_units(brushed.sel(block="open"))
    brush = ex.locator(".bqplot .selection")
    expect(brush).to_be_visible()

    press(page, "Escape")
    maps.expect_units(coh)
    expect(brush).to_be_hidden()
    expect(end).to_be_focused()

    # A band of nothing but line noise is refused, and the slider goes back.
    notebook.run("ex.band = (58, 60)")
    expect(start).to_have_attribute("aria-valuetext", "58 Hz")
    press(page, "Shift+Tab", "ArrowRight")
    expect(ex.locator(".fumap-hint")).to_contain_text("59-60 Hz")
    expect(start).to_have_attribute("aria-valuetext", "58 Hz")
    press(page, "Delete")
    maps.expect_units(coh)
    expect(maps.status).to_be_hidden()


def test_the_spectrum_marks_the_line_noise(ex):
    ex.get_by_role("button", name="Charts").click()
    spectrum = ex.locator(".bqplot").nth(1)
    label = spectrum.get_by_text("line noise, left out")
    expect(label).to_be_visible()
    expect(label).to_have_css("fill", ex.evaluate("root => getComputedStyle(root).color"))

    def shaded_interval():
        (low, left), (high, right) = spectrum.evaluate(END_TICKS)
        box = spectrum.locator(".area").first.evaluate("area => area.getBoundingClientRect()")
        scale = (high - low) / max(right - left, 1)
        return [low + (box[side] - left) * scale for side in ("left", "right")]

    eventually(shaded_interval, pytest.approx([58.5, 61.5], abs=0.3))


@pytest.fixture(scope="module")
def audit():
    """Return a function that lists what axe-core finds wrong within an element."""
    if not AXE.is_file():
        stop = pytest.fail if os.environ.get("FUMAP_REQUIRE_DATA") else pytest.skip
        stop("axe-core is not installed; run `npm ci` in js/.")

    def find_violations(root):
        if root.evaluate("() => typeof axe") == "undefined":
            root.page.evaluate(AXE.read_text("utf-8") + ";null")
        root.page.mouse.move(0, 0)
        root.page.wait_for_function(
            "() => document.getAnimations().every((one) => !(one instanceof CSSTransition))"
        )
        return root.evaluate(_VIOLATIONS)

    return find_violations


@pytest.fixture(scope="module", params=["Light", "Dark"])
def theme(request, notebook):
    notebook.set_theme(request.param)
    yield
    notebook.set_theme("Light")


def toggle(ex, name):
    ex.locator(".fumap-toolbar").get_by_role("button", name=name, exact=True).click()


@pytest.mark.usefixtures("theme")
def test_axe_passes_each_tab(ex, audit):
    violations = {}
    for tab, title in (TAB_TITLES | {"FU maps": "FU maps"}).items():
        open_tab(ex, tab)
        expect(ex.locator(".fumap-title:visible", has_text=title).first).to_be_visible()
        expect(ex.locator(".fumap-body :is(svg, canvas):visible").first).to_be_visible()
        violations[tab] = audit(ex)

    ex.locator(".fumap-map:visible").first.click()
    ex.locator(".fumap-tables button").first.click()
    toggle(ex, "Code")
    expect(ex.get_by_label("Python", exact=True)).to_be_visible()
    expect(ex.locator(".fumap-charts")).to_contain_text("Within FU")
    ex.get_by_role("slider", name="End of the band").focus()
    violations["enlarged, with code and charts"] = audit(ex)
    assert {view: found for view, found in violations.items() if found} == {}


@pytest.fixture(scope="module")
def other_cells(notebook, shared):
    """Return the cells of the widgets that the first explorer does not show."""
    cells = {
        "notices": "from tests.support.builders import faulty_study\n"
        "fw.explore(faulty_study('hum')[0], window='multitaper', reference=['T7', 'T8'],"
        " reject={'eeg': 1e-3})",
        "participants": "from tests.support.comparisons import cohort\n"
        "many, people = cohort(blocks=2)\nfw.explore(many, participants=people)",
        "tpc": f"fw.TPCMap({str(shared / 'formats' / 'test-ave.fif.gz')!r})",
        "steps": "fw.DetectorSteps(ex.coh.isel(subject=0, block=0, band=0))",
        "blocks": f"fw.FUMap(fw.coherence({str(shared / 'eegmmidb' / 'S001R03.edf')!r},"
        " bands={'alpha': (8, 12)}, block_seconds=15, tmax=120))",
    }
    return {name: notebook.cell(notebook.add_cell(code)) for name, code in cells.items()}


@pytest.mark.usefixtures("theme")
def test_axe_passes_notices_quality_options_and_write_up(other_cells, audit):
    ex = other_cells["notices"].locator(".fumap-explorer")
    open_tab(ex, "Quality")
    expect(ex.locator(".fumap-segment-key")).to_contain_text("used")
    ex.locator(".fumap-notices details").first.evaluate("details => { details.open = true }")
    expect(ex.locator(".fumap-notices li button").first).to_be_visible()
    for name in ("Reference channels", "Bandwidth in Hz", "Limit in µV"):
        expect(ex.get_by_label(name)).to_be_visible()
    write_up = ex.get_by_role("textbox", name="Write-up")
    toggle(ex, "Write-up")
    expect(write_up).not_to_have_value("")
    assert audit(ex) == []
    toggle(ex, "Write-up")
    expect(write_up).to_be_hidden()


@pytest.mark.usefixtures("theme")
def test_axe_passes_the_participants_menus_and_a_test(other_cells, audit):
    ex = other_cells["participants"].locator(".fumap-explorer")
    open_tab(ex, "Group maps")
    expect(ex.get_by_role("combobox", name="Groups")).to_be_visible()
    assert audit(ex) == []
    open_tab(ex, "Quality")
    expect(ex.locator(".fumap-table tr")).to_have_count(29)
    assert audit(ex) == []
    open_tab(ex, "Difference")
    ex.get_by_role("combobox", name="Test").select_option("group")
    expect(ex.locator(".fumap-difference")).to_contain_text("each by its mean over 2 blocks")
    row = ex.locator("[data-measure=coherence] td button").first
    # The run in the other theme may have chosen it, and a second click would undo that.
    if row.get_attribute("aria-pressed") != "true":
        row.click()
    expect(ex.locator(".fumap-details [data-dot]")).to_have_count(14)
    assert audit(ex) == []


@pytest.mark.usefixtures("theme")
def test_axe_passes_the_other_widgets(other_cells, audit):
    tpc, steps = (
        other_cells["tpc"].locator(".fumap-tpc"),
        other_cells["steps"].locator(".fumap-steps"),
    )
    tpc.locator("[role=option] .fumap-tpc-tile").nth(20).click()
    steps.get_by_role("button", name="Next", exact=True).click()
    expect(steps.get_by_role("listitem").first).to_be_visible()
    expect(other_cells["blocks"].locator(".fumap-timeline canvas")).to_be_visible()
    roots = [tpc, steps, other_cells["blocks"].locator(".fumap-maps")]
    assert [fault for root in roots for fault in audit(root)] == []


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_passes_the_offline_page(browser, study, audit, scheme, tmp_path):
    fw.to_html(fw.coherence(study, **OPTIONS), tmp_path / "study.html")
    with offline_page(browser, tmp_path / "study.html") as page:
        page.emulate_media(color_scheme=scheme)
        expect(page.locator(".fumap-map").first).to_be_visible()
        assert audit(page.locator("html")) == []
        page.locator(".fumap-map").first.click()
        expect(page.locator(".fumap-tables")).to_be_visible()
        assert audit(page.locator("html")) == []
