import csv
import io
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from ..support.builders import HOSTILE
from .driving import eventually

PATIENCE = 90_000
STUDY = f"""
import sys; sys.path.insert(0, {__file__.rsplit("tests", 1)[0]!r})
import ipywidgets as ipw, numpy as np, xarray as xr
import fumap_widgets as fw
from benchmarks.error_rates import study
from fumap_widgets.widgets.explorer.block_comparison import BlockComparison

coh = xr.concat(study(np.random.default_rng(0), True, 7, 7, strength=2.5), "block")
coh = coh.assign_coords(band={HOSTILE!r}, block=["<i>rest", "task"])
result = fw.compare(coh.isel(block=0), coh.isel(block=1), paired=True, seed=0)
result
"""
PANEL = """
panel = BlockComparison(fw.Controls())
panel.show(coh[:5])
panel.box
"""


def downloaded(page, button):
    with page.expect_download(timeout=PATIENCE) as download:
        button.press("Enter")
    return download.value.path().read_bytes()


def test_the_difference_map_and_the_panel(open_notebook):
    notebook = open_notebook(STUDY, PANEL)
    page, view = notebook.page, notebook.cell(0).locator(".fumap-difference")
    page.set_default_timeout(PATIENCE)
    maps = view.locator(".fumap-map")
    expect(maps).to_have_count(6, timeout=PATIENCE)
    expect(view).to_contain_text("task − <i>rest (simulated data)")
    expect(view).to_contain_text(HOSTILE[0])
    assert view.locator("b, i").count() == 0

    # One band, from the keyboard: its marks and its rows are those of the result.
    view.get_by_role("combobox", name="band").press_sequentially("$")
    expect(maps).to_have_count(2, timeout=PATIENCE)
    tests = notebook.value("result.table.to_dict('records')")
    clear = [t for t in tests if t["band"] == HOSTILE[1] and t["p_value"] <= 0.05]
    within = {t["unit_a"]: t for t in clear if t["unit_a"] == t["unit_b"]}
    names = notebook.value("coh['electrode'].values.tolist()")
    numbers = dict(zip(names, notebook.value("result.units[1].values.tolist()"), strict=True))
    marked = [name for name in names if numbers[name] in within]
    assert maps.first.locator("[data-mark=up]").count() == len(marked) > 0
    table = view.locator("[data-measure=coherence]")
    assert table.locator(".fumap-significant").count() == len(clear)

    test = within[numbers[marked[0]]]
    maps.first.locator(f"[data-cell={marked[0]}]").hover(force=True)
    expect(view.get_by_role("tooltip")).to_contain_text(f"t = +{test['t']:.2f}", timeout=PATIENCE)
    row = table.get_by_role("button", name=f"Within FU {test['unit_a']}")
    row.press("Enter")
    expect(maps.first.locator(".fumap-selected")).to_have_count(1, timeout=PATIENCE)
    row.press("Escape")
    expect(row).to_have_attribute("aria-pressed", "false", timeout=PATIENCE)

    text = downloaded(page, table.get_by_role("button", name="CSV")).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert {row["band"] for row in rows} == {HOSTILE[0], HOSTILE[1], f"'{HOSTILE[2]}"}
    for name in ("difference", "t", "p_value"):
        assert [float(r[name]) for r in rows] == pytest.approx([t[name] for t in tests], rel=1e-5)
    paper = ElementTree.fromstring(downloaded(page, view.get_by_role("button", name="SVG")))
    assert "corrected over 3 bands" in " ".join(paper.itertext())
    assert downloaded(page, view.get_by_role("button", name="PNG")).startswith(b"\x89PNG")

    panel = notebook.cell(1).locator(".fumap-block-comparison")
    expect(panel.get_by_role("status")).to_contain_text("With 5 pairs", timeout=PATIENCE)
    panel.get_by_role("combobox", name="From block").press("ArrowDown")
    expect(panel).to_contain_text("choose two different blocks", timeout=PATIENCE)
    expect(panel.locator(".fumap-stage")).to_be_hidden(timeout=PATIENCE)
    panel.get_by_role("combobox", name="to block").press("ArrowUp")
    expect(panel).to_contain_text("<i>rest − task", timeout=PATIENCE)

    # Running the cell again lets go of the widget that it showed before.
    count = "sum(type(w).__name__ == 'DifferenceView' for w in ipw.widget._instances.values())"
    notebook.rerun(0)
    expect(maps).to_have_count(6, timeout=PATIENCE)
    notebook.wait_for(f"{count} == 2", seconds=90)


def test_a_change_of_theme_keeps_the_maps_wide(open_notebook, real_file):
    notebook = open_notebook(
        f"import fumap_widgets as fw\nex = fw.explore({real_file!r})\n"
        "ex.band, ex.tab = 'alpha', 'difference'\nex"
    )
    picture = notebook.page.locator(".fumap-difference .fumap-stage > svg")
    eventually(lambda: float(picture.get_attribute("width")) > 500, True)
    width = picture.get_attribute("width")
    for theme in ("Dark", "Light"):
        notebook.theme(theme)
        expect(picture).to_have_attribute("width", width)
