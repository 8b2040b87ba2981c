"""Test the block slider, the timeline, lagged links and the stability overlay on real data."""

import numpy as np
import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import eventually
from .gestures import Maps, expect_to_fit, slider, type_p

OPTIONS = {"bands": {"alpha": (8, 12), "beta": (13, 23)}, "block_seconds": 15, "tmax": 120}
_PIXELS = """(canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return [...new Uint32Array(data.buffer)];
}"""


@pytest.fixture(scope="module")
def blocks_view(open_for_module, shared):
    path = str(shared / "eegmmidb" / "S001R03.edf")
    notebook = open_for_module(
        f"import fumap_widgets as fw\ncoh = fw.coherence({path!r}, **{OPTIONS})\n"
        f"stable = fw.stability({path!r}, n_resamples=10, **{OPTIONS})\n"
        "controls = fw.Controls()\ncontrols",
        "maps = fw.FUMap(coh, controls=controls, stability=stable)\nmaps",
    )
    coh = fw.coherence(path, **OPTIONS)
    return notebook, Maps(notebook.cell(1), coh), coh


def test_the_slider_and_play_go_through_the_blocks(blocks_view):
    notebook, maps, coh = blocks_view
    slider(maps.root, "block").press("Home")
    for _ in range(4):
        slider(maps.root, "block").press("ArrowRight")
    maps.expect_units(coh.sel(block=5))
    expect(maps.title).to_contain_text("block 5 (1:00)")
    notebook.run("seen = []; maps.observe(lambda change: seen.append(change.new['block']), 'page')")
    maps.button("Play").click()
    maps.expect_units(coh.sel(block=8))
    expect(maps.button("Play")).to_be_visible()
    assert notebook.value("seen") == [6, 7, 8]


def test_maps_that_lag_behind_the_keys_do_not_pull_the_slider_back(blocks_view):
    notebook, maps, coh = blocks_view
    blocks, size = slider(maps.root, "block"), notebook.page.viewport_size
    notebook.run("maps.page = {'block': 1}")
    expect(blocks).to_have_value("0")
    with notebook.frozen_kernel():
        blocks.press("ArrowRight")
        # A new width redraws the old block, as a late answer of the kernel does.
        legend = maps.root.locator(".fumap-legend").element_handle()
        notebook.page.set_viewport_size({**size, "width": size["width"] - 50})
        eventually(lambda: legend.evaluate("legend => legend.isConnected"), False)
        blocks.press("ArrowRight")
    notebook.page.set_viewport_size(size)
    expect(blocks).to_have_value("2")
    maps.expect_units(coh.sel(block=3))
    notebook.run("maps.page = {'block': 8}")
    expect(blocks).to_have_value("7")


def test_the_timeline_colours_tracks_and_changes_the_block(blocks_view):
    notebook, maps, coh = blocks_view
    canvas = maps.root.locator(".fumap-timeline canvas")
    expect(canvas).to_be_visible()
    pixels = np.reshape(canvas.evaluate(_PIXELS), (64, 8)).T
    order = notebook.value("maps._timeline['order']")
    tracks = fw.track(fw.detect(coh)).sel(band="alpha").values[0][:, order]
    large = np.array([(np.bincount(row)[row] >= 4) & (row > 0) for row in tracks])
    assert ((pixels != 0xFFFFFFFF) == large).all()
    assert all(len({*pixels[large & (tracks == track)]}) == 1 for track in {*tracks[large]})

    box = canvas.bounding_box()
    canvas.click(position={"x": box["width"] * 2.5 / 8, "y": box["height"] * 10.5 / 64})
    maps.expect_units(coh.sel(block=3))
    name = coh.electrode.values[order[10]]
    expect(maps.tooltip).to_contain_text(name)
    expect(maps.root.locator(f"[data-hover='{name}']")).to_have_count(2)
    expect_to_fit(maps.root)


def test_the_lagged_switch_needs_no_kernel_for_an_array(blocks_view, shared):
    notebook, path = blocks_view[0], str(shared / "eegmmidb" / "S001R02.edf")
    options = {"max_segments": 40, "line_freq": 60}
    cell = notebook.cell(
        notebook.add_cell(f"ex = fw.explore(fw.coherence({path!r}, lagged=True, **{options}))\nex")
    )
    coh = fw.coherence(path, lagged=True, **options)
    maps = Maps(cell, coh)
    maps.expect_units(coh)
    table = fw.link_table(coh, fw.detect(coh))
    table["name"] = table.unit_a.astype(str) + "-" + table.unit_b.astype(str)
    lagged = table.lagged >= fw.threshold(0.01, 40, lagged=True)
    zero_lag_only = ~lagged & (table.coherence >= fw.threshold(0.01, 40))
    assert lagged.any()
    assert zero_lag_only.any()
    with notebook.frozen_kernel():
        cell.get_by_label("Lagged links").check()
        expected = [sorted(table.name[lagged & (table.band == band)]) for band in coh.band.values]
        eventually(maps.links, expected)
        expect(maps.root.locator("[data-doubtful]")).to_have_count(int(zero_lag_only.sum()))
    notebook.wait_for("ex.lagged")
    notebook.run("ex.lagged = False")
    expect(maps.root.locator("[data-doubtful]")).to_have_count(0)


def test_the_stability_overlay_shows_only_at_its_own_settings(blocks_view):
    notebook, maps, _ = blocks_view
    notebook.run("maps.page = {'block': 1}; controls.p = 0.01")
    expect(maps.title).to_contain_text("block 1 ")
    expect(maps.root.locator(".fumap-stability")).to_have_count(2)
    maps.hover("T8")
    share = notebook.value("stable.per_electrode.sel(block=1, band='alpha', electrode='T8').item()")
    expect(maps.tooltip).to_contain_text(f"stability {share:.2f}")
    type_p(notebook.cell(0), 0.05)
    expect(maps.root.locator(".fumap-stability")).to_have_count(0)
    expect(maps.root.locator(".fumap-caption")).to_contain_text("only for IWB at p = 0.01")
    type_p(notebook.cell(0), 0.01)


def test_a_band_outside_the_passband_is_marked(blocks_view, shared):
    notebook, path = blocks_view[0], str(shared / "eegmmidb" / "S001R02.edf")
    number = notebook.add_cell(
        f"import mne\nraw = mne.io.read_raw({path!r}, preload=True, verbose='error')\n"
        "fw.FUMap(fw.coherence(raw.filter(1, 30, verbose='error'), tmax=59))"
    )
    cell = notebook.cell(number)
    marked = cell.locator(".fumap-map:has(.fumap-caution)")
    expect(marked).to_have_count(1)
    assert "high gamma" in marked.get_attribute("data-name")
    expect(cell.locator(".fumap-caption")).to_contain_text("shows leakage")
    marked.click()
    expect(cell.locator(".fumap-enlarged .fumap-caution")).to_have_text("outside passband")
    notebook.delete_cell(number)
