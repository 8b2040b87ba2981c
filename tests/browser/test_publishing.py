"""Test what leaves the notebook: downloads, the offline page and the saved file."""

import base64
import io
import re
from xml.etree import ElementTree

import nbformat
import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import eventually, offline_page
from .gestures import (
    Maps,
    download,
    drag_slider,
    expect_to_fit,
    open_tab,
    read_csv_rows,
    read_p,
    slider,
)

NAMES = ["</script><b>x", "$a_b$", "=1+1"]
NAMES_IN_CSV = ["</script><b>x", "$a_b$", "'=1+1"]


@pytest.fixture(scope="module")
def renamed_coh(real_coh):
    return real_coh.isel(subject=[0, 1, 2], band=[1, 2]).assign_coords(subject=NAMES)


@pytest.fixture(scope="module")
def notebook(open_for_module, renamed_coh, tmp_path_factory):
    file = tmp_path_factory.mktemp("renamed") / "renamed.nc"
    fw.save(renamed_coh, file)
    return open_for_module(
        f"import fumap_widgets as fw\ncoh = fw.load({str(file)!r})",
        "fw.FUMap(coh)",
        "fw.FUSizeMap(coh)",
        "fw.Controls()",
        "fw.explore(coh)",
    )


@pytest.fixture
def maps(notebook, renamed_coh):
    return Maps(notebook.cell(1), renamed_coh)


def read_svg_texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_names_stay_text_in_the_widget(maps):
    maps.hover("Iz")
    expect(maps.tooltip).to_contain_text(NAMES[0])
    assert set(NAMES) < set(maps.root.locator("text").all_text_contents())
    expect(maps.root.locator("b, mjx-container")).to_have_count(0)


def test_the_svg_holds_the_maps_and_their_names(maps):
    svg = maps.download("SVG")
    assert {*NAMES, "coherence"} < set(read_svg_texts(svg))
    units = ElementTree.fromstring(svg).findall(".//*[@data-unit]")
    assert len(units) == maps.root.locator("[data-unit]").count() > 6


def test_the_png_is_dark_on_white_in_a_dark_theme(notebook, maps):
    notebook.set_theme("Dark")
    pixels = imread(io.BytesIO(maps.download("PNG")))
    notebook.set_theme("Light")
    assert pixels.shape[1] > 1500
    assert (pixels[0] == 1).all()
    title, rest = pixels[:90, :, :3], pixels[90:, :, :3]
    assert title.min() < 0.2
    assert (np.ptp(rest, axis=2) > 0.3).mean() > 0.005, "The links and markers have colour."


def test_the_csv_files_hold_the_tables(maps, renamed_coh):
    coh = renamed_coh.sel(block="open")
    for name, make in (("FUs CSV", fw.unit_table), ("Links CSV", fw.link_table)):
        rows, table = (
            read_csv_rows(maps.download(name)),
            make(coh, fw.detect(coh)).sort_values("band", ascending=False, kind="stable"),
        )
        assert set(rows[0]) - {"drawn", "phi"} == {*table.columns} - {"distance", "crosses_midline"}
        assert [row["subject"] for row in rows] == [
            NAMES_IN_CSV[NAMES.index(s)] for s in table.subject
        ]
        values = [float(row["coherence"]) for row in rows]
        assert values == pytest.approx(table.coherence.tolist(), abs=1e-5)


def test_the_sizes_download(notebook, renamed_coh):
    rows = read_csv_rows(Maps(notebook.cell(2), renamed_coh).download("Sizes CSV"))
    sizes = fw.size_map(fw.detect(renamed_coh)).to_series()
    found = {(row["block"], row["band"], row["electrode"]): float(row["size"]) for row in rows}
    assert found == pytest.approx(sizes.to_dict(), rel=1e-5)


def test_the_quality_table_downloads(notebook):
    cell = notebook.cell(4)
    open_tab(cell, "Quality")
    expect(cell.locator(".fumap-table td").first).to_have_text(NAMES[0])
    rows = read_csv_rows(download(cell.get_by_role("button", name="CSV", exact=True)))
    assert [row["subject"] for row in rows[::2]] == NAMES_IN_CSV


def test_the_saved_notebook_holds_a_picture_of_each_widget(notebook, lab):
    notebook.command("docmanager:save")
    saved = nbformat.read(lab[0] / notebook.name, as_version=4)
    assert "widgets" not in saved.metadata
    assert len(saved.cells) == 5
    for cell in saved.cells[1:]:
        live, output = cell.outputs
        # A viewer without widgets shows this line above the picture.
        assert len(live.data["text/plain"]) < 200
        assert imread(io.BytesIO(base64.b64decode(output.data["image/png"]))).std() > 0.02


@pytest.fixture(scope="module")
def study_file(real_coh, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "study.html"
    conditions = (real_coh.sel(block=block) for block in ("open", "closed"))
    fw.to_html(real_coh, path, result=fw.compare(*conditions, paired=True, seed=0))
    return path


@pytest.fixture
def page(browser, study_file):
    with offline_page(browser, study_file) as opened:
        yield opened


def test_the_page_of_the_study_is_small(study_file):
    assert study_file.stat().st_size < 2_000_000


def test_the_page_stays_live(page, real_coh):
    units, means = Maps(page, real_coh), Maps(page, real_coh, nth=1)
    units.expect_units(real_coh.sel(block="open"))
    drag_slider(slider(page, "Significance level p"), 0.15)
    assert read_p(page) == 0.0001
    expect(page.get_by_label("Threshold φ")).to_have_text(f"φ = {fw.threshold(0.0001, 40):.3f}")
    slider(page, "Minimum FU size").fill("7")
    units.button("closed").click()
    units.expect_units(real_coh.sel(block="closed"), p=0.0001, min_size=7)
    means.expect_units(fw.group_mean(real_coh), p=0.0001, min_size=7)
    assert any(units.links())
    slider(page, "Link threshold").fill("1")
    eventually(units.links, [[]] * 48)
    units.hover("Iz")
    expect(units.tooltip).to_contain_text("Iz")
    expect(page.locator("[data-hover='Iz']")).to_have_count(48 + 12 + 12)
    expect(page.locator(".fumap-status:visible")).to_have_count(0)


def test_the_page_enlarges_and_selects(page, real_coh):
    units, sizes = Maps(page, real_coh), Maps(page, real_coh, nth=2)
    units.maps.nth(1).click()
    units.button("closed").click()
    one = real_coh.sel(subject="S002", block="closed", band="delta")
    units.expect_units(one)
    units.button("1").click()
    eventually(sizes.selected, set(one.electrode.values[fw.detect(one).values == 1]))
    units.button("← All maps").click()
    units.expect_units(real_coh.sel(block="closed"))


def test_the_page_switches_detector_and_says_when_its_text_is_of_other_settings(page, real_coh):
    units, warning = Maps(page, real_coh), page.locator(".fumap-page-warning")
    level = slider(page, "Significance level p")
    expect(page.locator(".fumap-page-text")).to_contain_text("(IWB; ten Caat, 2008)")
    expect(warning).to_have_count(0)
    level.press("Home")
    expect(warning).to_be_visible()
    page.get_by_label("Method", exact=True).select_option("ccb")
    units.expect_units(real_coh.sel(block="open"), method="ccb")
    expect(level).to_be_disabled()
    expect(page.locator(".fumap-page-limited")).to_have_text("This page has CCB at p = 0.01 only.")
    slider(page, "Minimum FU size").fill("7")
    page.get_by_role("button", name="Restore them").click()
    units.expect_units(real_coh.sel(block="open"))
    expect(warning).to_have_count(0)
    expect(level).to_be_enabled()
    expect(page.get_by_label("Method", exact=True)).to_have_value("iwb")


def test_the_page_has_the_matrix_of_an_enlarged_map(page, real_coh):
    def expect_pair(maps, coh):
        matrix = maps.root.locator(".fumap-matrix")
        matrix.hover(position={"x": 40, "y": 150})
        expect(maps.tooltip).to_contain_text("coherence 0.")
        pair, value = maps.tooltip.inner_text().splitlines()
        a, b = pair.split(" – ")
        assert value == f"coherence {coh.sel(electrode=a, partner=b).item():.3f}"

    units, means = Maps(page, real_coh), Maps(page, real_coh, nth=1)
    units.maps.nth(9).click()
    expect_pair(units, real_coh.sel(subject="S002", block="open", band="theta"))
    units.button("closed").click()
    expect_pair(units, real_coh.sel(subject="S002", block="closed", band="theta"))
    means.maps.nth(5).click()
    expect_pair(means, fw.group_mean(real_coh).sel(block="closed", band="alpha"))


def test_the_page_has_a_live_test_and_the_quality_table(page, real_coh):
    test, quality = page.locator(".fumap-difference"), page.locator(".fumap-table")
    test.locator(".fumap-rows button").first.click()
    expect(test.locator(".fumap-details [data-dot]")).to_have_count(16)
    rows = read_csv_rows(download(quality.get_by_role("button", name="CSV")))
    assert [row["dropped_channels"] for row in rows] == [*fw.quality(real_coh).dropped_channels]


def test_the_explorer_writes_up_its_view(notebook):
    cell = notebook.cell(4)
    open_tab(cell, "FU maps")
    cell.get_by_role("button", name="Write-up").click()
    text = cell.get_by_role("textbox", name="Write-up")
    expect(text).to_have_value(re.compile("p = 0.01,.*IWB", re.DOTALL))
    cell.get_by_label("Method", exact=True).select_option("ccb")
    expect(text).to_have_value(re.compile("CCB; Ji et al., 2018"))
    cell.get_by_role("button", name="Write-up").click()
    expect(text).to_be_hidden()


@pytest.mark.parametrize("width", [1280, 600, 380])
def test_the_page_fits_the_window(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    expect(page.locator(".fumap-maps .fumap-map")).to_have_count(72)
    expect_to_fit(page.locator("body"))


def test_names_stay_text_on_the_page_and_in_its_downloads(browser, renamed_coh, tmp_path):
    fw.to_html(renamed_coh, tmp_path / "renamed.html", title=NAMES[0])
    with offline_page(browser, tmp_path / "renamed.html") as page:
        maps = Maps(page, renamed_coh)
        maps.expect_units(renamed_coh.sel(block="open"))
        expect(page.get_by_role("heading", level=1)).to_have_text(NAMES[0])
        expect(page.locator("b")).to_have_count(0)
        assert set(NAMES) < set(read_svg_texts(maps.download("SVG")))
        assert maps.download("PNG").startswith(b"\x89PNG")
        assert {row["subject"] for row in read_csv_rows(maps.download("FUs CSV"))} == set(
            NAMES_IN_CSV
        )


def test_a_page_with_a_fixed_threshold_steps_through_phi(browser, real_coh, tmp_path):
    coh = real_coh.sel(subject=["S001"], block="closed")
    fw.to_html(coh, tmp_path / "fixed.html", threshold=0.25)
    with offline_page(browser, tmp_path / "fixed.html") as page:
        maps = Maps(page, coh)
        maps.expect_units(coh, threshold=0.25)
        page.get_by_role("slider", name="Coherence φ").press("ArrowRight")
        maps.expect_units(coh, threshold=0.3)
        expect(page.get_by_label("Threshold by")).to_be_disabled()
