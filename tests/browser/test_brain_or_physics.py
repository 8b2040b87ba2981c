"""Test the link test, the tab of volume conduction and power on a real recording."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import eventually, offline_page
from .gestures import Maps, expect_to_fit, open_tab, slider, type_p

OPTIONS = {"max_segments": 40, "line_freq": 60, "channel_delay": 9.77e-05}
# Keeps the test of the first map running until it is stopped.
_BLOCK_LINK_TEST = """
import time
from unittest import mock
from fumap_widgets.common.progress import checkpoint

def endless(*_):
    while True:
        checkpoint()
        time.sleep(0.01)

blocked = mock.patch("fumap_widgets.stats.links.sign_flips._lagged_per_draw", endless)
blocked.start()
"""


@pytest.fixture(scope="module")
def path(shared):
    return str(shared / "eegmmidb" / "S001R02.edf")


@pytest.fixture(scope="module")
def coh(path):
    return fw.coherence(path, power=True, **OPTIONS)


@pytest.fixture(scope="module")
def tested_links(path):
    return fw.lagged_links(path, **OPTIONS)


@pytest.fixture(scope="module")
def notebook(open_for_module):
    return open_for_module("import fumap_widgets as fw")


@pytest.fixture
def cell(run_cell, path):
    return run_cell(f"ex = fw.explore({path!r}, **{OPTIONS})\nex")


@pytest.fixture
def maps(cell, coh):
    maps = Maps(cell, coh)
    maps.expect_units(coh)
    return maps


def significant_links(links, coh):
    names = links["unit_a"].astype(str) + "-" + links["unit_b"].astype(str)
    significant = links["p_value"] <= 0.05
    assert 0 < significant.sum() < len(links)
    return [sorted(names[significant & (links["band"] == band)]) for band in coh["band"].values]


def test_the_switch_runs_the_test_and_follows_the_controls(
    notebook, cell, maps, path, coh, tested_links
):
    legend, untested = maps.root.locator(".fumap-legend"), maps.links()
    with notebook.frozen_kernel():
        cell.get_by_label("Lagged links").check()
        expect(maps.status).to_contain_text("stale")
        assert maps.links() == untested
    expect(legend).to_contain_text("lagged link (sign-flip test)")
    eventually(maps.links, significant_links(tested_links, coh))
    type_p(cell, 0.001)
    slider(cell, "Minimum FU size").press("ArrowLeft")
    links = fw.lagged_links(path, p=0.001, min_size=3, **OPTIONS)
    eventually(maps.links, significant_links(links, coh))
    expect(maps.root.locator(".fumap-caption")).to_contain_text("over its FUs of size ≥ 3")
    expect(maps.status).to_be_hidden()
    table = pd.read_csv(io.BytesIO(maps.download("Links CSV")))
    assert list(table.columns) == [
        *links.columns.drop(["distance", "crosses_midline"]),
        "drawn",
        "phi",
    ]
    np.testing.assert_allclose(
        table[["lagged", "p_value"]], links[["lagged", "p_value"]], rtol=1e-4
    )
    cell.get_by_label("Lagged links").uncheck()
    expect(legend).to_contain_text("between FUs")


def test_a_slow_test_shows_its_progress_and_stops(notebook, cell, maps):
    notebook.run(_BLOCK_LINK_TEST)
    try:
        cell.get_by_label("Lagged links").check()
        expect(maps.status).to_contain_text("Testing the links of map 1 of 6")
        maps.button("Stop").click()
        expect(maps.status).to_contain_text("Stopped. These maps are stale.")
    finally:
        notebook.run("blocked.stop()")
    maps.button("Try again").click()
    expect(maps.root.locator(".fumap-legend")).to_contain_text("sign-flip test")


def test_a_dot_highlights_its_pair_and_power_shows_in_decibels(notebook, cell, maps, coh):
    notebook.run("ex.band = 'alpha'")
    open_tab(cell, "Volume conduction")
    chart, one = maps.root.locator(".fumap-profile"), coh.sel(band="alpha").squeeze()
    expect(chart.locator(".fumap-model")).to_have_count(1)
    assert maps.units()[1] == [*_large_units(fw.detect(fw.volume_conduction(one)).values)]
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    notebook.page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.45 * box["height"])
    expect(maps.root.locator(".fumap-pair")).to_have_count(3)
    a, b = maps.tooltip.locator("div").first.inner_text().split(" – ")
    pair = {"electrode": a, "partner": b}
    expect(maps.tooltip).to_contain_text(f"coherence {one.sel(pair).item():.3f}")
    expect(maps.tooltip).to_contain_text(f"alone {fw.volume_conduction(one).sel(pair).item():.3f}")
    for name in (a, b):
        expect(maps.root.locator(f"[data-hover='{name}']")).to_have_count(3)
    assert b"distance over the scalp" in maps.download("SVG")
    for width in (1400, 700):
        notebook.page.set_viewport_size({"width": width, "height": 900})
        expect_to_fit(maps.root)

    open_tab(cell, "Power")
    expect(maps.title).to_contain_text("Power map")
    expect(chart).to_have_count(0)
    maps.hover("O1")
    decibels = 10 * np.log10(one["power"] / 1e-12)
    expect(maps.tooltip).to_contain_text(f"power {decibels.sel(electrode='O1').item():.1f} dB")
    table = pd.read_csv(io.BytesIO(maps.download("Power CSV")))
    np.testing.assert_allclose(table["power_db"], decibels, rtol=1e-5)


def _large_units(units):
    return np.where(np.bincount(units)[units] >= 4, units, 0)


def test_an_offline_page_draws_tested_links_and_marks_other_steps(
    browser, tested_links, coh, tmp_path
):
    fw.to_html(coh, tmp_path / "a.html", links=tested_links)
    with offline_page(browser, tmp_path / "a.html") as page:
        maps = Maps(page, coh)
        eventually(maps.links, significant_links(tested_links, coh))
        slider(page, "Significance level p").press("End")
        expect(maps.root.locator(".fumap-count").first).to_contain_text("untested")
        eventually(maps.links, [[]] * 6)
