"""A sliding segment's axis of time, and links by an added measure, on real recordings."""

import csv
import io

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import eventually, offline_page
from .gestures import Maps, drag_slider, expect_to_fit, slider

ALPHA = {"alpha": (8, 12)}


@pytest.fixture(scope="module")
def with_wpli(shared):
    study = fw.datasets.eyes_open_closed([1, 2, 3], path=shared / "eegmmidb")
    raws = {key: mne.io.read_raw(path, preload=True).crop(0, 20) for key, path in study.items()}
    epochs = {key: mne.make_fixed_length_epochs(raw, 1, preload=True) for key, raw in raws.items()}
    options = {"method": "wpli", "mode": "fourier", "fmin": 8, "fmax": 12, "verbose": "error"}
    cons = {key: spectral_connectivity_epochs(one, **options) for key, one in epochs.items()}
    return fw.add_measure(fw.coherence(epochs, bands=ALPHA), cons, name="wPLI")


def links_from(coh, column, least):
    table = fw.link_table(coh, fw.detect(coh))
    table = table[table[column] >= least]
    return [
        sorted(f"{row.unit_a}-{row.unit_b}" for row in table.itertuples() if row.subject == subject)
        for subject in coh.subject.values
    ]


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2


def test_the_timeline_runs_in_milliseconds_with_the_event_marked(
    open_notebook, real_epochs, tmp_path
):
    real_epochs.save(path := tmp_path / "real-epo.fif")
    options = {"segment_seconds": 0.5, "slide_seconds": 0.125, "bands": ALPHA}
    notebook = open_notebook(f"import fumap_widgets as fw\nfw.explore({str(path)!r}, **{options})")
    coh = fw.coherence(path, **options)
    maps = Maps(notebook.cell(0), coh)
    expect(maps.title).to_contain_text("−1000 to −500 ms")
    ticks = maps.root.locator(".fumap-timeline-axis span")
    expect(ticks).to_have_text(["−500", "0", "500", "1000", "1500"])
    event = maps.root.locator(".fumap-timeline-plot .fumap-event")
    event.scroll_into_view_if_needed()
    assert middle(event) == pytest.approx(middle(ticks.nth(1)), abs=1.5)

    # A click above a time goes to the window that has its middle there.
    notebook.page.mouse.click(middle(ticks.nth(2)), event.bounding_box()["y"] + 50)
    expect(maps.title).to_contain_text("250 to 750 ms")
    maps.expect_units(coh.sel(block=11))
    maps.button("Play").click()
    expect(maps.title).to_contain_text("1500 to 2000 ms")
    notebook.page.set_viewport_size({"width": 560, "height": 800})
    expect_to_fit(maps.root)


def test_links_follow_the_measure_without_the_kernel(open_notebook, with_wpli, tmp_path):
    fw.save(with_wpli, path := tmp_path / "wpli.nc")
    notebook = open_notebook(f"import fumap_widgets as fw\nex = fw.explore({str(path)!r})\nex")
    root, shown = notebook.cell(0), with_wpli.sel(block="open")
    maps, by_coherence = Maps(root, shown), links_from(shown, "coherence", fw.threshold(0.01, 20))
    eventually(maps.links, by_coherence)
    with notebook.frozen_kernel():
        root.get_by_label("Links by").select_option("wPLI")
        eventually(maps.links, links_from(shown, "wPLI", 0))
        expect(maps.root).to_contain_text("all links, by wPLI")
        drag_slider(slider(root, "Link threshold"), 0.35)
        least = float(slider(root, "Link threshold").input_value())
        assert links_from(shown, "wPLI", 0) != links_from(shown, "wPLI", least) != by_coherence
        eventually(maps.links, links_from(shown, "wPLI", least))
    notebook.wait_for(f"(ex.link_measure, ex.link_threshold) == ('wPLI', {least})")
    assert "link_measure='wPLI'" in notebook.value("ex.code()")
    rows = csv.DictReader(io.StringIO(maps.download("Links CSV").decode("utf-8-sig")))
    expected = fw.link_table(shown, fw.detect(shown)).wPLI
    np.testing.assert_allclose([float(row["wPLI"]) for row in rows], expected, atol=1e-4)

    root.get_by_role("button", name="Difference", exact=True).click()
    root.get_by_label("Measure").select_option("wPLI")
    expect(root.locator(".fumap-difference:visible").last).to_contain_text("Δ wPLI")
    assert "measure='wPLI'" in notebook.value("ex.code()")


def test_the_offline_page_has_the_measure(browser, with_wpli, tmp_path):
    shown = with_wpli.sel(block="closed")
    fw.to_html(shown, tmp_path / "a.html", link_measure="wPLI", link_threshold=0.4)
    with offline_page(browser, tmp_path / "a.html") as page:
        maps = Maps(page, shown)
        eventually(maps.links, links_from(shown, "wPLI", 0.4))
        assert any(maps.links())
        page.get_by_label("Links by").select_option("")
        eventually(maps.links, links_from(shown, "coherence", fw.threshold(0.01, 20)))
