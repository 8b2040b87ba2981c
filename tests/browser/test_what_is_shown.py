"""Test that captions, downloads, colours and menus say what is really on view."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from ..support.builders import raw_of, samples
from .driving import LAPTOP, eventually
from .gestures import SECTIONS, Maps, open_tab, read_csv_rows, type_p

SETUP = """
import sys, warnings, mne, numpy as np, fumap_widgets as fw
sys.path.append({root!r})
from tests.support.builders import *
warnings.simplefilter("ignore")
coh = fw.load({file!r})
"""
_OVERLAPS = """(badges) => {
  const boxes = badges.map((badge) => badge.getBoundingClientRect());
  const others = [...badges[0].ownerSVGElement.querySelectorAll("text")]
    .filter((text) => !text.closest(".fumap-caution, .fumap-head"));
  const all = [...boxes, ...others.map((text) => text.getBoundingClientRect())];
  const overlap = (a, b) =>
    a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return boxes.filter((box) => all.some((other) => overlap(box, other))).length;
}"""


@pytest.fixture(scope="module")
def notebook(open_for_module, real_file):
    root = str(Path(__file__).resolve().parents[2])
    return open_for_module(SETUP.format(root=root, file=real_file))


def scale_ends(maps):
    bar = maps.root.locator("[data-low]").first
    return [float(bar.get_attribute(f"data-{end}")) for end in ("low", "high")]


def file_name(button):
    with button.page.expect_download() as started:
        button.click()
    return started.value.suggested_filename


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_enlarged_map_has_its_own_caption_grey_and_download(run_cell):
    cell = run_cell("fw.explore({'short': raw_of(samples(15)), 'long': raw_of(samples(60))})")
    maps, phi = Maps(cell, fw.coherence(raw_of(samples(15)))), f"{fw.threshold(0.01, 15):.3f}"
    expect(maps.root.locator(".fumap-caption")).to_contain_text("L = 15–60")
    grid_name = file_name(maps.button("SVG"))
    cell.locator("[data-name^='short, alpha']").click()
    expect(maps.root.locator(".fumap-caption")).to_contain_text(f"φ = {phi}, L = 15,")
    expect(maps.root.locator("figcaption")).to_contain_text(f"below {float(phi)}.")
    svg = " ".join(re.sub("<text.*?>|</text>", " ", maps.download("SVG").decode()).split())
    assert f"φ = {phi}, L = 15," in svg
    assert "<image" in svg
    assert grid_name == "fumap-fu-maps-iwb-p0.01-size4.svg"
    name = "fumap-fu-map-short-alpha-8-12-hz-iwb-p0.01-size4-links.csv"
    assert file_name(maps.button("Links CSV")) == name


def test_the_tables_name_the_window_and_the_unit_of_power(run_cell):
    cell = run_cell(
        "epochs = epochs_of(noise().reshape(64, 30, 320).swapaxes(0, 1))\n"
        "fw.explore(epochs, segment_seconds=0.5, slide_seconds=0.5,"
        " bands={'a': (8, 12)}, min_size=1)"
    )
    maps = Maps(cell, fw.coherence(raw_of()))
    rows = read_csv_rows(maps.download("FUs CSV"))
    assert [*rows[0]][-3:] == ["block_start", "block_end", "power_unit"]
    assert [rows[-1][name] for name in [*rows[0]][-3:]] == ["1.5", "2", "V²/Hz"]
    assert [*read_csv_rows(maps.download("Links CSV"))[0]][-2:] == ["drawn", "phi"]
    open_tab(cell, "Power")
    expect(maps.title).to_contain_text("Power map")
    assert read_csv_rows(maps.download("Power CSV"))[0]["power_unit"] == "dB re 1 µV²/Hz"


def test_a_colour_scale_is_widened_by_blocks_alone_and_the_code_keeps_it(
    notebook, run_cell, real_coh
):
    cell = run_cell(
        "one = coh.sel(subject='S002').isel(block=[0, 1, 0, 1, 0, 1, 0])\n"
        "one = one.assign_coords(block=range(7))\n"
        "one[1] = one[1] ** 0.3\none[2] = np.nan\nex = fw.explore(one)\nex.band = 'alpha'\nex"
    )
    maps = Maps(cell, real_coh)

    def after(code, title):
        notebook.run(code)
        expect(maps.title).to_contain_text(title)
        return scale_ends(maps)

    first = after("pass", "alpha")
    assert after("ex.band = 'high_gamma'", "high gamma") != first
    assert after("ex.band = 'alpha'", "alpha") == first
    after("ex.page = {'block': 2}", "block 2")
    assert after("ex.page = {'block': 0}", "block 0") == first
    assert "vlim" not in notebook.value("ex.code()")
    wide = after("ex.page = {'block': 1}", "block 1")
    assert wide[1] > first[1]
    assert after("ex.page = {'block': 0}", "block 0") == wide
    notebook.wait_for(f"'vlim={tuple(wide)}' in ex.code()")


def test_a_selected_unit_keeps_its_electrodes_during_a_drag(notebook, run_cell, real_coh):
    one = real_coh.sel(subject="S002", block="open", band="alpha")
    cell = run_cell(
        "ex = fw.explore(coh.sel(subject='S002', block='open', band='alpha'))\n"
        "ex.focus, ex.selection = {}, {'unit': 2}\nex"
    )
    maps, chosen = Maps(cell, real_coh), set(one.electrode.values[fw.detect(one) == 2])
    eventually(maps.selected, chosen)
    expect(maps.root).to_have_attribute("data-steps", "78")
    with notebook.frozen_kernel():
        type_p(cell, 1e-5)
        maps.expect_units(one, p=1e-5)
        assert maps.selected() == chosen
    units = fw.detect(one, p=1e-5)
    number = np.bincount(units.sel(electrode=[*chosen]))[1:].argmax() + 1
    eventually(maps.selected, set(one.electrode.values[units == number]))


def test_mark_bad_keeps_the_chosen_channel_and_the_menus_keep_the_focus(notebook, run_cell):
    cell = run_cell("ex = fw.explore({'a': raw_of(), 'b': raw_of(samples(seed=1))})\nex")
    open_tab(cell, "Quality")
    channel, mark = cell.get_by_label("Channel", exact=True), cell.get_by_text("Mark bad")
    task = cell.locator(".fumap-task")
    expect(mark).to_be_disabled()
    channel.select_option("F8")
    mark.click()
    expect(task).to_contain_text("Computed with F8 bad in a")
    expect(channel).to_have_value("")
    expect(mark).to_be_disabled()
    cell.get_by_label("Recording", exact=True).select_option("b")
    expect(channel).to_have_value("F8")
    mark.click()
    expect(task).to_contain_text("Computed with F8 bad in b")
    assert "bads=['F8']" in notebook.value("ex.code()")
    cell.get_by_label("Taper").press("ArrowDown")
    expect(task).to_contain_text('Computed with window="hann"')
    expect(cell.get_by_label("Taper")).to_be_focused()

    notebook.run("ex._notices.report({'state': 'stopped', 'text': 'Stopped.'})")
    expect(task).to_contain_text("Stopped.")
    expect(task.get_by_role("button", name="Undo")).to_be_visible()


def test_a_note_of_all_recordings_stands_once(run_cell):
    cell = run_cell(
        "raws = {k: raw_of(samples(seed=k)).set_eeg_reference(projection=True) for k in range(3)}\n"
        "ex = fw.explore(raws, proj=True)\nex.tab = 'quality'\nex"
    )
    table = cell.locator(".fumap-table")
    expect(table).to_contain_text("All recordings: Projectors")
    assert table.text_content().count("Projectors") == 1


def test_the_code_and_the_write_up_are_read_only_whole_and_copied(notebook, run_cell):
    notebook.context.grant_permissions(["clipboard-read", "clipboard-write"])
    cell = run_cell("ex = fw.explore(coh, cmap=['#000004', '#781c6d', '#ed6925'] * 9)\nex")
    for button, name, text in (
        ("Code", "Python", "code"),
        ("Write-up", "Write-up", "methods_text"),
    ):
        cell.get_by_role("button", name=button).click()
        box, expected = cell.get_by_role("textbox", name=name), notebook.value(f"ex.{text}()")
        expect(box).to_have_value(expected)
        expect(box).not_to_be_editable()
        box.locator("..").get_by_role("button", name="Copy").click()
        expect(box.locator("..")).to_contain_text("Copied")
        assert notebook.page.evaluate("navigator.clipboard.readText()") == expected
    code = cell.get_by_role("textbox", name="Python")
    assert code.evaluate("box => box.scrollHeight <= box.clientHeight")


def test_each_section_shows_its_tabs_and_each_tab_its_controls(notebook, run_cell):
    errors = []
    notebook.page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    cell = run_cell("fw.explore(fw.datasets.simulated_study(), bands={'alpha': (8, 12)})")
    all_four = ["method", "level", "min_size", "links"]
    controls = {
        "Difference": all_four[:3],
        "Quality": ["level"],
        "Power": [],
        "Detectors": all_four[1:],
        "Thresholds": ["method", "links"],
        "All lines": ["level"],
    }
    cell.get_by_role("button", name="Charts").click()
    expect(cell.locator(".bqplot").first).to_contain_text("p = 0.05")
    read = "all => [...new Set(all.map((one) => one.dataset.control))]"
    for tabs in SECTIONS.values():
        for tab in tabs:
            open_tab(cell, tab)
            expect(cell.get_by_role("group", name="Tabs").get_by_role("button")).to_have_text(tabs)
            visible = cell.locator("[data-control]:visible")
            eventually(lambda: visible.evaluate_all(read), controls.get(tab, all_four))  # noqa: B023
    assert [error for error in errors if "<rect>" in error] == []


@pytest.mark.parametrize("source", ["coh", "coh.isel(subject=0, block=0, band=2)"])
def test_the_controls_and_a_row_of_maps_fit_a_small_laptop(notebook, run_cell, source):
    page = notebook.page
    # What a screen of 1366 × 768 leaves inside a browser, with JupyterLab's files at the side.
    page.set_viewport_size({"width": 1366, "height": 625})
    page.evaluate("() => jupyterapp.shell.expandLeft()")
    try:
        root = run_cell(f"fw.explore({source})").locator(".fumap-explorer")
        first = root.locator(".fumap-map").first
        expect(first).to_be_visible()
        root.evaluate("root => root.scrollIntoView({ block: 'start' })")
        expect(root.locator(".fumap-tabs")).to_be_in_viewport(ratio=0.9)
        expect(root.locator(".fumap-controls")).to_be_in_viewport(ratio=1)
        expect(first).to_be_in_viewport(ratio=0.99)
    finally:
        page.evaluate("() => jupyterapp.shell.collapseLeft()")
        page.set_viewport_size(LAPTOP)


@pytest.mark.parametrize("width", [1280, 700])
def test_no_badge_covers_another_or_a_text(notebook, run_cell, width):
    notebook.page.set_viewport_size({"width": width, "height": 800})
    try:
        cell = run_cell(
            "keys = [(s, b) for s in 'xy' for b in range(4)]\n"
            "study = {key: raw_of(samples(seed=k)).filter(1, 20) for k, key in enumerate(keys)}\n"
            "ex = fw.explore(study)\nex.tab = 'group'\nex"
        )
        for k in range(2):
            badges = cell.locator(".fumap-maps:visible").nth(k).locator(".fumap-caution")
            expect(badges.first).to_be_attached()
            assert badges.evaluate_all(_OVERLAPS) == 0
    finally:
        notebook.page.set_viewport_size(LAPTOP)
