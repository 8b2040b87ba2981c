"""Press each button of the notices and of the Quality tab in JupyterLab."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from ..support.builders import BUTTONS, HOSTILE, faulty_study
from .gestures import Maps, expect_to_fit, open_tab

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SETUP = f"""
import sys, numpy as np, fumap_widgets as fw
sys.path.append({str(Path(__file__).resolve().parents[2])!r})
from tests.support.builders import *
def assert_computed_with(**options):
    import warnings
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(ex.coh, fw.coherence(study, **options), atol=1e-12, rtol=0)
"""


@pytest.fixture(scope="module")
def notebook(open_for_module):
    return open_for_module(SETUP)


class Explorer:
    def __init__(self, notebook, cell):
        self.notebook, self.page = notebook, notebook.page
        self.cell = cell
        self.root = self.cell.locator(".fumap-explorer")
        self.summary = self.root.locator(".fumap-notices summary").first
        self.task = self.root.locator(".fumap-task")
        self.legend = self.root.locator(".fumap-segment-key")
        expect(self.root.locator(".fumap-map").first).to_be_visible()

    def press(self, name):
        self.root.get_by_role("button", name=name, exact=True).click()

    def expect_computed(self, text, **options):
        expect(self.task).to_contain_text(f"Computed with {text}")
        expect(self.task.get_by_role("button", name="Undo")).to_be_visible()
        self.notebook.run(f"assert_computed_with(**{options})")


@pytest.fixture
def explore(notebook, run_cell):
    """Return a function that shows an explorer of the study that a Python expression gives."""
    return lambda study: Explorer(
        notebook, run_cell(f"study = {study}\nex = fw.explore(study)\nex")
    )


@pytest.mark.parametrize("problem", BUTTONS)
def test_each_suggested_option_is_applied_written_and_undone(explore, problem):
    study, options = faulty_study(problem)
    ex, maps_before = explore(f"faulty_study({problem!r})[0]"), fw.coherence(study)
    maps = Maps(ex.root, maps_before)
    expect(ex.cell.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(ex.summary).to_contain_text("1 notice")
    assert ex.root.locator(".fumap-notices").bounding_box()["height"] < 30
    ex.summary.click()
    ex.press(BUTTONS[problem])
    ex.expect_computed("", **options)
    maps.expect_units(fw.coherence(study, **options))
    expect(ex.root.get_by_role("button", name=BUTTONS[problem])).to_have_count(0)
    ex.press("Code")
    code = ex.root.get_by_label("Python", exact=True)
    expect(code).to_have_value(re.compile(rf"fw\.coherence\(study, {next(iter(options))}="))
    ex.press("Undo")
    expect(code).to_have_value(re.compile(r"fw\.coherence\(study\)"))
    maps.expect_units(maps_before)
    expect(ex.root.get_by_role("button", name=BUTTONS[problem])).to_be_enabled()


def test_slow_work_shows_progress_and_stops(explore, notebook):
    ex = explore("faulty_study('hum')[0]")
    notebook.run(
        "import time\nfrom unittest import mock\n"
        "from fumap_widgets.common.progress import checkpoint\n"
        "def endless(*_):\n    while True: checkpoint(); time.sleep(0.01)\n"
        "slow = mock.patch('fumap_widgets.spectra.cross_spectra.fourier', endless); slow.start()"
    )
    try:
        ex.summary.click()
        ex.press(BUTTONS["hum"])
        expect(ex.task).to_contain_text("Computing with line_freq=50: recording 1 of 2")
        expect(ex.root.get_by_role("button", name=BUTTONS["hum"])).to_be_disabled()
        ex.press("Stop")
        expect(ex.task).to_contain_text("Stopped.")
        notebook.wait_for(
            "not any('endless' == f.f_code.co_name for f in sys._current_frames().values())"
        )
    finally:
        notebook.run("slow.stop()")
    notebook.run("assert_computed_with()")
    ex.press("Dismiss")
    expect(ex.task).to_be_hidden()
    ex.press(BUTTONS["hum"])
    ex.expect_computed("line_freq=50", line_freq=50)


def test_the_quality_tab_shows_and_changes_what_is_dropped(explore):
    ex = explore("faulty_study('burst')[0]")
    open_tab(ex.root, "Quality")
    ex.root.get_by_label("Recording", exact=True).select_option("b")
    expect(ex.legend).to_contain_text("60 used")
    ex.root.get_by_label("Rejection").select_option("auto")
    ex.expect_computed('reject="auto"', reject="auto")
    expect(ex.legend).to_contain_text("59 used1 rejected")
    expect(ex.root.locator(".fumap-table")).to_contain_text("1 (rejected)")

    plot = ex.root.locator(".fumap-segment-plot")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    ex.page.mouse.click(box["x"] + box["width"] * 30.5 / 60, box["y"] + box["height"] * 2.5 / 64)
    tooltip = ex.root.locator(".fumap-segments").get_by_role("tooltip")
    expect(tooltip).to_contain_text(re.compile("AF3, 30–31 s.*Segment rejected, for "))
    ex.press("Mark bad")
    options = {"reject": "auto", "bads": {"b": ["AF3"]}}
    ex.expect_computed("AF3 bad in b", **options)
    expect(ex.legend).to_contain_text("channel left out")

    ex.root.get_by_label("Reference", exact=True).select_option("as recorded")
    ex.expect_computed("reference=None", **options, reference=None)
    ex.root.get_by_label("Rejection").select_option("limit")
    limit = ex.root.get_by_label("Limit in µV")
    limit.fill("5")
    limit.press("Enter")
    expect(ex.task).to_contain_text("typical peak-to-peak amplitude")
    expect(ex.root.get_by_label("Rejection")).to_have_value("auto")
    ex.root.get_by_label("Rejection").select_option("limit")
    limit.fill("150")
    limit.press("Enter")
    options["reject"] = {"eeg": 150e-6}
    ex.expect_computed('reject={"eeg": 0.00015}', **options, reference=None)
    expect(limit).to_have_value("150")


def test_epochs_can_lose_their_evoked_response(explore):
    ex = explore("epochs_of(noise().reshape(64, 60, 160).swapaxes(0, 1) + noise(1)[:, :160])")
    ex.summary.click()
    ex.press("Subtract the evoked response")
    ex.expect_computed("subtract_evoked=True", subtract_evoked=True)
    expect(ex.root.locator(".fumap-caption").first).to_contain_text("L = 60, N = 59")
    open_tab(ex.root, "Quality")
    ex.root.get_by_label("Subtract evoked response").click()
    ex.expect_computed("subtract_evoked=False")


def test_the_quality_tab_sets_a_reference_and_tapers(explore):
    ex = explore("raw_of()")
    open_tab(ex.root, "Quality")
    reference = ex.root.get_by_label("Reference", exact=True)
    reference.select_option("REST")
    ex.expect_computed('reference="rest"', reference="rest")
    reference.select_option("channels")
    names = ex.root.get_by_label("Reference channels")
    names.fill("T7 + M2")
    names.press("Enter")
    expect(ex.task).to_contain_text("'M2', and there is no such channel")
    reference.select_option("channels")
    names.fill("T7, T8")
    names.press("Enter")
    options = {"reference": ["T7", "T8"]}
    ex.expect_computed('reference=["T7", "T8"]', **options)
    ex.root.get_by_label("Taper").select_option("multitaper")
    options["window"] = "multitaper"
    ex.expect_computed('window="multitaper"', **options)
    ex.summary.click()
    ex.press("Narrow the bandwidth to 4 Hz")
    ex.expect_computed("bandwidth=4", **options, bandwidth=4)
    width = ex.root.get_by_label("Bandwidth in Hz")
    expect(width).to_have_value("4")
    width.fill("3,5")
    width.press("Enter")
    ex.expect_computed('window="multitaper", bandwidth=3.5', **options, bandwidth=3.5)


def test_names_stay_text_and_all_fits_a_narrow_window(explore, notebook):
    ex = explore("dict.fromkeys(HOSTILE, faulty_study('burst')[0]['b'])")
    size = notebook.page.viewport_size
    notebook.page.set_viewport_size({"width": 520, "height": 800})
    try:
        ex.summary.click()
        open_tab(ex.root, "Quality")
        expect(ex.root.locator(".fumap-notices li")).to_contain_text([HOSTILE[0]] * 2)
        expect(ex.root.get_by_label("Recording", exact=True)).to_have_value(HOSTILE[0])
        expect(ex.legend).to_contain_text("60 used")
        for part in (".fumap-controls", ".fumap-notices", ".fumap-segments"):
            expect_to_fit(ex.root.locator(part))
    finally:
        notebook.page.set_viewport_size(size)
