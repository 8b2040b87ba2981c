"""Test individual bands, the phase, a row's spectrum and the test of one person in JupyterLab."""

import pytest
from playwright.sync_api import expect

from .gestures import download, open_tab

SETUP = """
import warnings, fumap_widgets as fw
warnings.simplefilter("ignore")
study = fw.datasets.eyes_open_closed([1, 2, 3], path={folder!r})
person = {{key: path for key, path in study.items() if key[0] == "S001"}}
"""


@pytest.fixture(scope="module")
def notebook(open_for_module, shared):
    return open_for_module(SETUP.format(folder=str(shared / "eegmmidb")))


def test_the_band_menu_finds_the_peaks_and_a_link_shows_its_phase(run_cell):
    cell = run_cell("view = fw.explore(study, line_freq=60)\nview")
    menu = cell.get_by_role("combobox", name="Band", exact=True)
    menu.select_option(label="Use individual bands")
    expect(cell.locator(".fumap-maps:visible")).to_contain_text("± 2 Hz")
    expect(menu).to_contain_text("Use fixed bands")
    cell.locator("[data-name^='S001, open, alpha']").click()
    cell.locator("tr:visible").filter(has_text="1–2").first.click()
    expect(cell.locator(".fumap-charts")).to_contain_text("positive where FU 1 leads FU 2")
    expect(cell.locator(".fumap-charts")).to_contain_text("alpha peak, ")
    expect(cell.locator(".fumap-chart").nth(2).locator(".dot")).to_have_count(70)


def test_one_person_is_tested_and_a_row_shows_its_spectrum(run_cell):
    cell = run_cell("fw.explore(person, line_freq=60, bands={'alpha': (8, 12)})")
    open_tab(cell, "Difference")
    view = cell.locator(".fumap-difference")
    expect(view).to_contain_text("One person, 61 and 61 segments in stretches of 10 s")
    expect(view.get_by_role("checkbox", name="Same subjects (paired)")).to_have_count(0)
    view.get_by_role("button", name="Within FU 1", exact=True).click()
    spectrum = view.get_by_role("img", name="Spectrum: Within FU 1")
    expect(spectrum.locator(".fumap-curve")).to_have_count(2)
    expect(spectrum).to_contain_text("closed")
    details = view.locator(".fumap-details")
    assert b"Frequency (Hz)" in download(details.get_by_role("button", name="SVG"))
    view.get_by_role("button", name="Whole head", exact=True).click()
    expect(view.get_by_role("img", name="Spectrum: Whole head")).to_be_visible()
