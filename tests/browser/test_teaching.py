"""Test the quick start and the stepping widget as a student meets them in JupyterLab."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"


@pytest.fixture
def open_lesson(open_notebook, lab):
    """Open one of the committed notebooks, and run it on whichever study is at hand."""

    def open_copy(name):
        for file in (name, "support.py"):
            shutil.copy(NOTEBOOKS / file, lab[0])
        return open_notebook(name=name)

    return open_copy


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
    expect(maps).to_have_count(notebook.value("coh.sizes['subject']"))

    maps.first.click()
    notebook.wait_for("view.focus")
    exact.fill("0.001")
    exact.press("Tab")
    phi = page.get_by_role("status", name="Threshold φ")
    expect(phi).to_contain_text(f"{1 - 0.001 ** (1 / 37):.3f}")

    saved = {file.suffix for file in (lab[0] / "results").glob("study*") if file.stat().st_size}
    assert saved == {".nc", ".csv", ".html", ".pdf"}


def test_stepping_through_the_small_grid(open_lesson):
    notebook = open_lesson("04_how_fus_are_found.ipynb")
    expect(notebook.page.locator(".fumap-steps")).to_have_count(5)
    widget = notebook.page.locator(".fumap-steps").nth(1)
    explanation, count = widget.locator(".fumap-explanation"), widget.locator(".fumap-count")

    # By hand from the notebook's matrix: a, c and g are markers, with two edges each.
    widget.get_by_role("button", name="Next", exact=True).press("Enter")
    expect(widget.locator(".fumap-marker")).to_have_count(3)
    assert basins(widget) == {"a", "c", "g"}
    queue = [edge[:5] for edge in widget.get_by_role("listitem").all_inner_texts()]
    assert queue == ["g → h", "c → f", "a → b", "a → d", "c → b", "g → d"]

    widget.get_by_role("button", name="Next merge").click()
    expect(explanation).to_contain_text("c → b (0.40): the two basins merge")
    assert basins(widget) == {"abcdf", "egh"}
    notebook.wait_for("improved.table.action[improved.step] == 'merge'")
    widget.get_by_role("button", name="Back").press("Space")
    expect(explanation).to_contain_text("stay apart")
    assert basins(widget) == {"abd", "cf", "egh"}

    widget.get_by_role("combobox", name="Method").select_option("ccb")
    expect(count).to_contain_text("Step 0 ")
    notebook.run("improved.step = len(improved.table) - 3")
    expect(explanation).to_contain_text("Modularity rises")
    widget.get_by_role("button", name="Play").click()
    expect(explanation).to_contain_text("Done")
    assert basins(widget) == {"abd", "cf", "egh"}

    answer = notebook.page.locator("details p", has_text="The cell of g touches none")
    expect(answer).to_be_hidden()
    notebook.page.locator("summary", has_text="Exercise 5").click()
    expect(answer).to_be_visible()
