"""Test the difference map and the explorer's Difference tab in JupyterLab."""

from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from ..support.builders import HOSTILE
from .driving import eventually
from .gestures import open_tab, read_csv_rows

STUDY = f"""
import sys; sys.path.insert(0, {__file__.rsplit("tests", 1)[0]!r})
import ipywidgets as ipw, numpy as np, xarray as xr
import fumap_widgets as fw
from benchmarks.error_rates import study
from fumap_widgets.state.source import MapSource
from fumap_widgets.widgets.explorer.tabs.difference import DifferencePanel

coh = xr.concat(study(np.random.default_rng(0), True, 7, 7, strength=2.5), "block")
coh = coh.assign_coords(band={HOSTILE!r}, block=["<i>rest", "task"])
result = fw.compare(coh.isel(block=0), coh.isel(block=1), paired=True, seed=0)
result
"""
PANEL = """
panel = DifferencePanel(fw.Controls())
panel.show(MapSource(coh[:5]))
panel.box
"""


def download_by_keyboard(page, button):
    with page.expect_download() as download:
        button.press("Enter")
    return download.value.path().read_bytes()


def test_the_difference_map_and_the_panel(open_notebook):
    notebook = open_notebook(STUDY, PANEL)
    page, view = notebook.page, notebook.cell(0).locator(".fumap-difference")
    maps = view.locator(".fumap-map")
    expect(maps).to_have_count(6)
    expect(view).to_contain_text("task − <i>rest (simulated data)")
    expect(view).to_contain_text(HOSTILE[0])
    assert view.locator("b, i").count() == 0

    # One band, from the keyboard: its marks and its rows are those of the result.
    view.get_by_role("combobox", name="band").press_sequentially("$")
    expect(maps).to_have_count(2)
    tests = notebook.value("result.table.to_dict('records')")
    significant = [t for t in tests if t["band"] == HOSTILE[1] and t["p_value"] <= 0.05]
    within = {t["unit_a"]: t for t in significant if t["unit_a"] == t["unit_b"]}
    names = notebook.value("coh['electrode'].values.tolist()")
    numbers = dict(zip(names, notebook.value("result.units[1].values.tolist()"), strict=True))
    marked = [name for name in names if numbers[name] in within]
    assert maps.first.locator("[data-mark=up]").count() == len(significant)
    table = view.locator("[data-measure=coherence]")
    assert table.locator(".fumap-significant").count() == len(significant)

    test = within[numbers[marked[0]]]
    maps.first.locator(f"[data-cell={marked[0]}]").hover(force=True)
    expect(view.get_by_role("tooltip")).to_contain_text(f"t = +{test['t']:.2f}")
    row = table.get_by_role("button", name=f"Within FU {test['unit_a']}")
    row.press("Enter")
    expect(maps.first.locator(".fumap-selected")).to_have_count(1)
    row.press("Escape")
    expect(row).to_have_attribute("aria-pressed", "false")

    data = download_by_keyboard(page, table.get_by_role("button", name="CSV"))
    rows = read_csv_rows(data)
    assert {row["band"] for row in rows} == {HOSTILE[0], HOSTILE[1], f"'{HOSTILE[2]}"}
    for name in ("difference", "t", "p_value"):
        assert [float(r[name]) for r in rows] == pytest.approx([t[name] for t in tests], rel=1e-5)
    figure = ElementTree.fromstring(
        download_by_keyboard(page, view.get_by_role("button", name="SVG"))
    )
    assert "tests in 3 bands" in " ".join(figure.itertext())
    assert download_by_keyboard(page, view.get_by_role("button", name="PNG")).startswith(b"\x89PNG")

    panel = notebook.cell(1).locator(".fumap-difference-panel")
    expect(panel.get_by_role("status")).to_contain_text("With 5 pairs")
    panel.get_by_role("combobox", name="From block").press("ArrowDown")
    expect(panel).to_contain_text("choose two different blocks")
    expect(panel.locator(".fumap-plot-area")).to_be_hidden()
    panel.get_by_role("combobox", name="to block").press("ArrowUp")
    expect(panel).to_contain_text("<i>rest − task")

    # Running the cell again closes the widget that it showed before.
    count = "sum(type(w).__name__ == 'DifferenceView' for w in ipw.widget._instances.values())"
    notebook.rerun(0)
    expect(maps).to_have_count(6)
    notebook.wait_for(f"{count} == 2")


def test_a_change_of_theme_keeps_the_maps_wide(open_notebook, real_file):
    notebook = open_notebook(
        f"import fumap_widgets as fw\nex = fw.explore({real_file!r})\n"
        "ex.band, ex.tab = 'alpha', 'difference'\nex"
    )
    picture = notebook.page.locator(".fumap-difference .fumap-plot-area > svg")
    eventually(lambda: float(picture.get_attribute("width")) > 500, True)
    width = picture.get_attribute("width")
    for theme in ("Dark", "Light"):
        notebook.set_theme(theme)
        expect(picture).to_have_attribute("width", width)


COHORT = f"""
import sys; sys.path.insert(0, {__file__.rsplit("tests", 1)[0]!r})
import threading, time
import fumap_widgets as fw
from fumap_widgets.common.progress import progress
from fumap_widgets.state.source import MapSource
from fumap_widgets.widgets.explorer.tabs import difference
from tests.support.comparisons import cohort

coh, people = cohort(blocks=2)
people["group"] = people["group"].map(dict(zip("ab", {HOSTILE[::2]!r})))
go = threading.Event()

def blocked_linear_model(*arrays, **options):
    global result
    for _ in progress(range(10**4), "Waiting", "step"):
        if go.wait(0.05):
            break
    result = fw.linear_model(*arrays, **options)
    return result

difference.linear_model = blocked_linear_model
ex = fw.explore(coh, participants=people)
ex.tab = "group"
ex
"""


def test_a_study_with_groups_and_covariates(open_notebook):
    notebook = open_notebook(COHORT)
    page, ex = notebook.page, notebook.cell(0).locator(".fumap-explorer")
    means = ex.locator("[data-kind=group_mean]")
    expect(means).to_contain_text(f"{HOSTILE[2]} (n = 8)")
    ex.get_by_role("combobox", name="Groups").select_option(index=0)
    expect(means).to_contain_text("14 subjects")

    open_tab(ex, "Difference")
    view = ex.locator(".fumap-difference")
    table, details = view.locator("[data-measure=coherence]"), view.locator(".fumap-details")
    table.locator("td button").first.click()
    expect(details.locator(".fumap-pair")).to_have_count(14)
    expect(details).to_contain_text("Cohen's d")

    view.get_by_role("combobox", name="Test").select_option("group")
    expect(view.locator(".fumap-status")).to_contain_text("Testing: step")
    view.get_by_role("button", name="Stop").click()
    expect(view.locator(".fumap-status")).to_contain_text("Stopped. These maps are stale")
    notebook.run("go.set()")
    view.get_by_role("button", name="Try again").click()
    expect(view).to_contain_text("each by its mean over 2 blocks")
    view.get_by_role("combobox", name="Adjust for").select_option("age")
    expect(view).to_contain_text("adjusted for age (simulated data)")

    table.locator("td button").first.click()
    best = notebook.value("result.table.loc[result.table.statistic.abs().idxmax()].to_dict()")
    expect(details).to_contain_text(f"t(11) = {best['statistic']:+.2f}".replace("-", "−"))
    expect(details).to_contain_text(f"uncorrected 95% CI {best['ci_low']:+.3f}".replace("-", "−"))
    expect(details.locator("[data-dot]")).to_have_count(14)
    values = notebook.value("result.values.to_dict('records')")
    own_values = [v for v in values if all(v[k] == best[k] for k in ("band", "unit_a", "unit_b"))]
    details.locator("[data-dot]").first.hover(force=True)
    mean = (own_values[0]["value"] + own_values[14]["value"]) / 2
    expect(view.get_by_role("tooltip")).to_contain_text(f"sim00: {mean:.3g}")
    assert view.locator("b, i").count() == 0
    figure = ElementTree.fromstring(
        download_by_keyboard(page, details.get_by_role("button", name="SVG"))
    )
    assert HOSTILE[2] in figure.itertext()

    data = download_by_keyboard(page, table.get_by_role("button", name="Values"))
    rows = read_csv_rows(data)
    assert list(rows[0]) == list(values[0])
    assert {row["group"] for row in rows} == {HOSTILE[0], f"'{HOSTILE[2]}"}
    assert [float(r["value"]) for r in rows] == pytest.approx(
        [v["value"] for v in values], rel=1e-5
    )

    # The effect takes its column out of the covariates.
    view.get_by_role("combobox", name="Test").select_option("age")
    expect(view).to_contain_text("Slope map: age (simulated data)")
    view.locator("[data-measure=size] td button").first.click()
    expect(details.locator(".fumap-fit")).to_have_count(1)
    expect(details).to_contain_text("picked for its effect")
