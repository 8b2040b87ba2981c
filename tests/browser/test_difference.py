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
from fumap_widgets.widgets.explorer.tabs.difference import DifferencePanel

coh = xr.concat(study(np.random.default_rng(0), True, 7, 7, strength=2.5), "block")
coh = coh.assign_coords(band={HOSTILE!r}, block=["<i>rest", "task"])
result = fw.compare(coh.isel(block=0), coh.isel(block=1), paired=True, seed=0)
result
"""
PANEL = """
panel = DifferencePanel(fw.Controls())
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

    panel = notebook.cell(1).locator(".fumap-difference-panel")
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


COHORT = f"""
import sys; sys.path.insert(0, {__file__.rsplit("tests", 1)[0]!r})
import threading, time
import fumap_widgets as fw
from fumap_widgets.common.progress import progress
from fumap_widgets.widgets.explorer.tabs import difference
from tests.support.comparisons import cohort

coh, people = cohort(blocks=2)
people["group"] = people["group"].map(dict(zip("ab", {HOSTILE[::2]!r})))
go = threading.Event()

def held(*arrays, **options):
    global result
    for _ in progress(range(10**4), "Waiting", "step"):
        if go.wait(0.05):
            break
    result = fw.linear_model(*arrays, **options)
    return result

difference.linear_model = held
ex = fw.explore(coh, participants=people)
ex.tab = "group"
ex
"""


def test_a_study_with_groups_and_covariates(open_notebook):
    notebook = open_notebook(COHORT)
    page, ex = notebook.page, notebook.cell(0).locator(".fumap-explorer")
    page.set_default_timeout(PATIENCE)
    means = ex.locator("[data-kind=group_mean]")
    expect(means).to_contain_text(f"{HOSTILE[2]} (n = 8)", timeout=PATIENCE)
    ex.get_by_role("combobox", name="Groups").select_option(index=0)
    expect(means).to_contain_text("14 subjects", timeout=PATIENCE)

    ex.get_by_role("button", name="Difference", exact=True).click()
    view = ex.locator(".fumap-difference")
    table, details = view.locator("[data-measure=coherence]"), view.locator(".fumap-details")
    table.locator("td button").first.click()
    expect(details.locator(".fumap-pair")).to_have_count(14)
    expect(details).to_contain_text("Cohen's d")

    view.get_by_role("combobox", name="Test").select_option("group")
    expect(view.locator(".fumap-status")).to_contain_text("Testing: step", timeout=PATIENCE)
    view.get_by_role("button", name="Stop").click()
    expect(view.locator(".fumap-status")).to_contain_text("Stopped. These maps are stale")
    notebook.run("go.set()")
    view.get_by_role("button", name="Try again").click()
    expect(view).to_contain_text("each by its mean over 2 blocks", timeout=PATIENCE)
    view.get_by_role("combobox", name="Adjust for").select_option("age")
    expect(view).to_contain_text("adjusted for age (simulated data)", timeout=PATIENCE)

    table.locator("td button").first.click()
    best = notebook.value("result.table.loc[result.table.statistic.abs().idxmax()].to_dict()")
    expect(details).to_contain_text(f"t(11) = {best['statistic']:+.2f}".replace("-", "−"))
    expect(details).to_contain_text(f"uncorrected 95% CI {best['ci_low']:+.3f}".replace("-", "−"))
    expect(details.locator("[data-dot]")).to_have_count(14)
    values = notebook.value("result.values.to_dict('records')")
    own = [v for v in values if all(v[k] == best[k] for k in ("band", "unit_a", "unit_b"))]
    details.locator("[data-dot]").first.hover(force=True)
    mean = (own[0]["value"] + own[14]["value"]) / 2
    expect(view.get_by_role("tooltip")).to_contain_text(f"sim00: {mean:.3g}")
    assert view.locator("b, i").count() == 0
    paper = ElementTree.fromstring(downloaded(page, details.get_by_role("button", name="SVG")))
    assert HOSTILE[2] in paper.itertext()

    text = downloaded(page, table.get_by_role("button", name="Values")).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert list(rows[0]) == list(values[0])
    assert {row["group"] for row in rows} == {HOSTILE[0], f"'{HOSTILE[2]}"}
    assert [float(r["value"]) for r in rows] == pytest.approx(
        [v["value"] for v in values], rel=1e-5
    )

    # The effect takes its column out of the covariates.
    view.get_by_role("combobox", name="Test").select_option("age")
    expect(view).to_contain_text("Slope map: age (simulated data)", timeout=PATIENCE)
    view.locator("[data-measure=size] td button").first.click()
    expect(details.locator(".fumap-fit")).to_have_count(1)
    expect(details).to_contain_text("picked for its effect")
