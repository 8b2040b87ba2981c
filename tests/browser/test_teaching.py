"""The quick start and the stepping widget, as a student meets them in JupyterLab."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from .driving import Notebook

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
PATIENCE = {"timeout": 60_000}


@pytest.fixture
def open_lesson(browser, lab):
    """Open one of the committed notebooks, and run it on whichever study is at hand."""
    folder, address = lab
    opened = []

    def opener(name):
        for file in (name, "support.py"):
            shutil.copy(NOTEBOOKS / file, folder)
        opened.append(Notebook(browser, address, name))
        opened[-1].page.set_default_timeout(PATIENCE["timeout"])
        return opened[-1]

    yield opener
    for notebook in opened:
        notebook.close()
        assert not [error for error in notebook.errors if "blob:" in error], "Our scripts threw."


def basins(widget):
    cells = widget.locator("[data-basin]").evaluate_all(
        "cells => cells.map(({ dataset }) => [dataset.basin, dataset.electrode])"
    )
    labels = {basin for basin, _ in cells} - {"-1"}
    return {"".join(name for basin, name in cells if basin == label) for label in labels}


def test_the_quick_start_draws_responds_and_saves(open_lesson, lab):
    notebook = open_lesson("01_quickstart.ipynb")
    page = notebook.page
    exact = page.get_by_role("textbox", name="Exact p")
    exact.scroll_into_view_if_needed()
    maps = page.get_by_role("button", name=re.compile(r"delta 1–3 Hz: \d+ FUs?, "))
    expect(maps).to_have_count(notebook.value("coh.sizes['subject']"), **PATIENCE)

    maps.first.click()
    notebook.wait_for("view.focus", 60)
    exact.fill("0.001")
    exact.press("Tab")
    phi = page.get_by_role("status", name="Threshold φ")
    expect(phi).to_contain_text(f"{1 - 0.001 ** (1 / 37):.3f}", **PATIENCE)

    saved = {file.suffix for file in (lab[0] / "results").glob("study*") if file.stat().st_size}
    assert saved == {".nc", ".csv", ".html", ".pdf"}


def test_stepping_through_the_small_grid(open_lesson):
    notebook = open_lesson("04_how_fus_are_found.ipynb")
    expect(notebook.page.locator(".fumap-steps")).to_have_count(5, **PATIENCE)
    widget = notebook.page.locator(".fumap-steps").nth(1)
    story, count = widget.locator(".fumap-story"), widget.locator(".fumap-count")

    # By hand from the notebook's matrix: a, c and g are markers, with two edges each.
    widget.get_by_role("button", name="Next", exact=True).press("Enter")
    expect(widget.locator(".fumap-marker")).to_have_count(3, **PATIENCE)
    assert basins(widget) == {"a", "c", "g"}
    queue = [edge[:5] for edge in widget.get_by_role("listitem").all_inner_texts()]
    assert queue == ["g → h", "c → f", "a → b", "a → d", "c → b", "g → d"]

    widget.get_by_role("button", name="Next merge").click()
    expect(story).to_contain_text("c → b (0.40): the two basins merge", **PATIENCE)
    assert basins(widget) == {"abcdf", "egh"}
    notebook.wait_for("improved.table.action[improved.step] == 'merge'", 60)
    widget.get_by_role("button", name="Back").press("Space")
    expect(story).to_contain_text("stay apart", **PATIENCE)
    assert basins(widget) == {"abd", "cf", "egh"}

    widget.get_by_role("combobox", name="Method").select_option("ccb")
    expect(count).to_contain_text("Step 0 ", **PATIENCE)
    notebook.run("improved.step = len(improved.table) - 3")
    expect(story).to_contain_text("Modularity rises", **PATIENCE)
    widget.get_by_role("button", name="Play").click()
    expect(story).to_contain_text("Done", **PATIENCE)
    assert basins(widget) == {"abd", "cf", "egh"}

    answer = notebook.page.locator("details p", has_text="The cell of g touches none")
    expect(answer).to_be_hidden()
    notebook.page.locator("summary", has_text="Exercise 5").click()
    expect(answer).to_be_visible(**PATIENCE)
