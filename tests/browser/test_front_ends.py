"""Test the maps and their controls outside JupyterLab."""

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import (
    LAPTOP,
    STARTUP_TIMEOUT,
    TIMEOUT,
    Notebook,
    eventually,
    jupyter,
    run_server,
    write_notebook,
)
from .gestures import Maps, drag_slider, expect_to_fit, read_p, slider, type_p

MARIMO = """
import marimo

app = marimo.App()


@app.cell
def _():
    import fumap_widgets as fw

    coh = fw.load({file!r})
    controls = fw.Controls()
    controls
    return coh, controls, fw


@app.cell
def _(coh, controls, fw):
    fw.FUMap(coh, controls=controls)


@app.cell
def _(coh, controls, fw):
    fw.GroupMeanMap(coh, controls=controls)


@app.cell
def _(coh, controls, fw):
    fw.FUSizeMap(coh, controls=controls)


@app.cell
def _(coh, fw):
    fw.explore(coh)
"""


@pytest.fixture
def cells(simulated_file):
    return [
        f"import fumap_widgets as fw\ncoh = fw.load({simulated_file!r})",
        "controls = fw.Controls()\ncontrols",
        *(f"fw.{kind}(coh, controls=controls)" for kind in ("FUMap", "GroupMeanMap", "FUSizeMap")),
        "fw.explore(coh.isel(band=[2]))",
    ]


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=LAPTOP) as context:
        context.set_default_timeout(1000 * TIMEOUT)
        context.set_default_navigation_timeout(1000 * STARTUP_TIMEOUT)
        yield context.new_page()


def check_maps(page, coh):
    units, means, sizes = (Maps(page, coh, nth) for nth in range(3))
    sizes.maps.first.wait_for(timeout=1000 * STARTUP_TIMEOUT)
    units.expect_units(coh.isel(block=0))
    controls = page.locator(".fumap-controls").first
    drag_slider(slider(controls, "Significance level p"), 0.5)
    slider(controls, "Minimum FU size").press("ArrowRight")
    p = read_p(controls)
    assert p < 0.001
    units.expect_units(coh.isel(block=0), p=p, min_size=5)
    means.expect_units(fw.group_mean(coh), p=p, min_size=5)
    eventually(lambda: float(sizes.root.get_attribute("data-p")), p)
    expect(controls.get_by_label("Threshold φ")).to_have_text(f"φ = {fw.threshold(p, 40):.3f}")
    units.hover("Cz")
    expect(units.tooltip).to_contain_text("Cz")
    expect(sizes.root.locator("[data-hover='Cz']")).to_have_count(sizes.maps.count())
    expect_to_fit(units.root)
    units.maps.first.click()
    expect(units.root.locator(".fumap-matrix")).to_be_visible()
    expect(page.locator(".fumap-status:visible")).to_have_count(0)


def check_explorer(page, coh):
    root, coh = page.locator(".fumap-explorer"), coh.isel(band=[2])
    type_p(root, 0.001)
    Maps(root, coh).expect_units(coh.isel(block=0), p=0.001)
    root.get_by_role("button", name="Group maps").click()
    Maps(root, coh).expect_units(fw.group_mean(coh), p=0.001)
    root.get_by_role("button", name="Charts").click()
    expect(root.locator(".bqplot").first).to_contain_text("p = 0.05")


def test_notebook_7(browser, cells, simulated_coh, tmp_path):
    with jupyter(tmp_path, "notebook") as address:
        notebook = Notebook(browser, address, write_notebook(tmp_path, cells), route="notebooks")
        try:
            check_maps(notebook.page, simulated_coh)
            check_explorer(notebook.page, simulated_coh)
        finally:
            notebook.close()


def test_voila(page, cells, simulated_coh, tmp_path):
    name = write_notebook(tmp_path, cells)
    options = ["--no-browser", "--Voila.ip=127.0.0.1", "--port={port}"]
    with run_server(tmp_path, "voila", name, *options) as address:
        page.goto(address)
        check_maps(page, simulated_coh)
        check_explorer(page, simulated_coh)


def test_marimo(page, simulated_file, simulated_coh, tmp_path):
    (tmp_path / "maps.py").write_text(MARIMO.format(file=simulated_file))
    options = ["--headless", "--no-token", "--host=127.0.0.1", "--port={port}"]
    with run_server(tmp_path, "marimo", "run", "maps.py", *options) as address:
        page.goto(address)
        check_maps(page, simulated_coh)
        expect(page.get_by_text("fw.explore cannot run in marimo").last).to_be_visible()
