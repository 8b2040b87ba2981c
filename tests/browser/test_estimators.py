"""Test the time axis of a sliding segment, and links by an added measure, on real recordings."""

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import LAPTOP, eventually, offline_page
from .gestures import Maps, drag_slider, expect_to_fit, open_tab, read_csv_rows, slider

ALPHA = {"alpha": (8, 12)}


@pytest.fixture(scope="module")
def with_wpli(shared):
    study = fw.datasets.eyes_open_closed([1, 2, 3], path=shared / "eegmmidb")
    raws = {key: mne.io.read_raw(path, preload=True).crop(0, 20) for key, path in study.items()}
    epochs = {key: mne.make_fixed_length_epochs(raw, 1, preload=True) for key, raw in raws.items()}
    options = {"method": "wpli", "mode": "fourier", "fmin": 8, "fmax": 12, "verbose": "error"}
    connectivities = {
        key: spectral_connectivity_epochs(one, **options) for key, one in epochs.items()
    }
    return fw.add_measure(fw.coherence(epochs, bands=ALPHA), connectivities, name="wPLI")


@pytest.fixture(scope="module")
def notebook(open_for_module):
    return open_for_module("import fumap_widgets as fw")


def expected_links(coh, column, minimum):
    table = fw.link_table(coh, fw.detect(coh))
    table = table[table[column] >= minimum]
    return [
        sorted(f"{row.unit_a}-{row.unit_b}" for row in table.itertuples() if row.subject == subject)
        for subject in coh.subject.values
    ]


def centre_x(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2


def test_the_timeline_runs_in_milliseconds_with_the_event_marked(
    notebook, run_cell, real_epochs, tmp_path
):
    real_epochs.save(path := tmp_path / "real-epo.fif")
    options = {"segment_seconds": 0.5, "slide_seconds": 0.125, "bands": ALPHA}
    cell = run_cell(f"fw.explore({str(path)!r}, **{options})")
    coh = fw.coherence(path, **options)
    maps = Maps(cell, coh)
    expect(maps.title).to_contain_text("−1000 to −500 ms")
    ticks = maps.root.locator(".fumap-timeline-axis span")
    expect(ticks).to_have_text(["−500", "0", "500", "1000", "1500"])
    event = maps.root.locator(".fumap-timeline-plot .fumap-event")
    event.scroll_into_view_if_needed()
    assert centre_x(event) == pytest.approx(centre_x(ticks.nth(1)), abs=1.5)

    # A click above a time goes to the window that has its middle there.
    notebook.page.mouse.click(centre_x(ticks.nth(2)), event.bounding_box()["y"] + 50)
    expect(maps.title).to_contain_text("250 to 750 ms")
    maps.expect_units(coh.sel(block=11))
    maps.button("Play").click()
    expect(maps.title).to_contain_text("1500 to 2000 ms")
    notebook.page.set_viewport_size({"width": 560, "height": 800})
    try:
        expect_to_fit(maps.root)
    finally:
        notebook.page.set_viewport_size(LAPTOP)


def test_links_follow_the_measure_without_the_kernel(notebook, run_cell, with_wpli, tmp_path):
    fw.save(with_wpli, path := tmp_path / "wpli.nc")
    root = run_cell(f"ex = fw.explore({str(path)!r})\nex")
    block_coh = with_wpli.sel(block="open")
    maps, by_coherence = (
        Maps(root, block_coh),
        expected_links(block_coh, "coherence", fw.threshold(0.01, 20)),
    )
    eventually(maps.links, by_coherence)
    with notebook.frozen_kernel():
        root.get_by_label("Links by").select_option("wPLI")
        eventually(maps.links, expected_links(block_coh, "wPLI", 0))
        expect(maps.root).to_contain_text("all links, by wPLI")
        drag_slider(slider(root, "Link threshold"), 0.35)
        minimum = float(slider(root, "Link threshold").input_value())
        assert (
            expected_links(block_coh, "wPLI", 0)
            != expected_links(block_coh, "wPLI", minimum)
            != by_coherence
        )
        eventually(maps.links, expected_links(block_coh, "wPLI", minimum))
    notebook.wait_for(f"(ex.link_measure, ex.link_threshold) == ('wPLI', {minimum})")
    assert "link_measure='wPLI'" in notebook.value("ex.code()")
    rows = read_csv_rows(maps.download("Links CSV"))
    expected = fw.link_table(block_coh, fw.detect(block_coh)).wPLI
    np.testing.assert_allclose([float(row["wPLI"]) for row in rows], expected, atol=1e-4)

    open_tab(root, "Difference")
    root.get_by_label("Measure").select_option("wPLI")
    expect(root.locator(".fumap-difference:visible").last).to_contain_text("wPLI. 3 subjects")
    assert "measure='wPLI'" in notebook.value("ex.code()")


def test_the_offline_page_has_the_measure(browser, with_wpli, tmp_path):
    block_coh = with_wpli.sel(block="closed")
    fw.to_html(block_coh, tmp_path / "a.html", link_measure="wPLI", link_threshold=0.4)
    with offline_page(browser, tmp_path / "a.html") as page:
        maps = Maps(page, block_coh)
        eventually(maps.links, expected_links(block_coh, "wPLI", 0.4))
        assert any(maps.links())
        page.get_by_label("Links by").select_option("")
        eventually(maps.links, expected_links(block_coh, "coherence", fw.threshold(0.01, 20)))
