"""Test own regions and maps of pairs in JupyterLab, on real recordings."""

import pytest
from playwright.sync_api import expect

from .gestures import read_csv_rows
from .test_difference import download_by_keyboard

REGIONS = {"<b>front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"], "T7": ["T7"]}


@pytest.fixture
def explorer(open_notebook, real_file):
    return open_notebook(
        f"import fumap_widgets as fw\ncoh = fw.load({real_file!r})\nex = fw.explore(coh)\n"
        "ex.band, ex.tab = 'alpha', 'difference'\npanel = ex._open_tab.panel\nex"
    )


def test_regions_are_drawn_named_and_tested(explorer):
    view = explorer.page.locator(".fumap-difference")
    expect(view).to_contain_text("The FUs cover")
    view.get_by_role("combobox", name="Regions").select_option("my own")
    expect(view).to_contain_text("“region 1” is empty")
    editor = view.get_by_role("group", name="Regions")
    for name in ("F3", "Fz", "Cz", "F4", "Cz"):
        editor.locator(f"[data-cell={name}]").click()
    expect(editor.get_by_label("Electrodes of region 1")).to_have_value("F3, Fz, F4")
    # The click that ends the edit of a name must do its own work too.
    editor.get_by_label("Name of region 1").fill("<b>front")
    editor.get_by_role("button", name="Add region").click()
    typed = editor.get_by_label("Electrodes of region 2")
    typed.fill("p3 Pzz")
    typed.press("Enter")
    expect(view).to_contain_text("Region 'region 2' has 'Pzz'")
    typed.fill("p3 Pz")
    typed.press("Enter")
    editor.get_by_label("Name of region 2").fill("back")
    editor.locator("[data-cell=P4]").click()
    expect(typed).to_have_value("P3, Pz, P4")
    for name in ("within <b>front", "within back"):
        editor.get_by_role("checkbox", name=name).uncheck()
    view.get_by_role("button", name="Options").click()
    view.get_by_role("combobox", name="Direction").select_option("higher in closed")
    expect(view).to_contain_text("one-sided, for “higher in closed”")
    expect(view.locator("[data-measure=coherence] button[data-key]")).to_have_text(
        ["Between <b>front and back"]
    )
    expect(view.locator(".fumap-region-label")).to_have_text(["<b>front", "back"])
    assert view.locator("b").count() == 0

    explorer.run("exec(ex.code())")
    assert explorer.value("regions") == {name: REGIONS[name] for name in ("<b>front", "back")}
    assert explorer.value("result.table.equals(panel.record.result.table)")
    explorer.page.get_by_role("button", name="Write-up").click()
    explorer.wait_for("'exploratory: the regions were drawn' in ex._write_up.box.value")

    editor.get_by_role("button", name="Remove region 1").click()
    expect(view).to_contain_text("No test is ticked")
    editor.get_by_role("checkbox", name="within back").check()
    expect(view.locator("[data-measure=coherence] button[data-key]")).to_have_text(["Within back"])


def test_hundreds_of_pairs_are_bundled_and_listed(explorer):
    page, view = explorer.page, explorer.page.locator(".fumap-difference")
    view.get_by_role("button", name="Test all pairs too").click()
    expect(view.locator("[data-measure=coherence] button[data-key]").first).to_have_text(
        "Whole head"
    )
    expect(view.locator(".fumap-map")).to_have_count(2)
    expect(view.get_by_role("button", name="Test all pairs too")).to_be_hidden()

    view.get_by_role("combobox", name="Regions").select_option("every pair")
    view.get_by_role("button", name="Options").click()
    view.get_by_role("combobox", name="Correction").select_option("network-based statistic")
    networks = view.locator("[data-measure=networks]")
    expect(networks).to_be_visible()
    found = "panel.record.result.table.query('p_value <= 0.05')"
    n_pairs = explorer.value(f"len({found})")
    assert n_pairs > 300
    head = view.locator(".fumap-map")
    expect(head.locator("[data-description]")).to_have_count(8)
    count = explorer.value(f"int(({found}[['unit_a', 'unit_b']] == 'Iz').sum().sum())")
    head.locator("[data-cell=Iz]").hover(force=True)
    expect(view.get_by_role("tooltip")).to_contain_text(f"{count} significant pairs")
    networks.get_by_role("button", name=f"Network 1, {n_pairs} pairs").click()
    expect(view.locator(".fumap-details circle[data-dot]")).to_have_count(16)

    pairs = view.locator("[data-measure=pairs]")
    expect(pairs).to_contain_text("2,016 pairs, the first 200 shown")
    rows = read_csv_rows(download_by_keyboard(page, pairs.get_by_role("button", name="CSV")))
    expected = explorer.value("panel.record.result.table['t'].fillna(0).tolist()")
    assert [float(row["t"] or 0) for row in rows] == pytest.approx(expected, rel=1e-5)

    # Networks need pairs, so other regions go back to the default correction.
    view.get_by_role("combobox", name="Regions").select_option("FUs")
    expect(view.get_by_role("combobox", name="Correction")).to_have_value("maximum statistic")
    expect(view.locator("[data-measure=size]")).to_be_visible()


def test_a_map_of_regions_keeps_them_at_every_threshold(open_notebook, real_file):
    notebook = open_notebook(
        f"import fumap_widgets as fw\ncoh = fw.load({real_file!r}).sel(band='alpha')[0, 1]\n"
        f"maps = fw.FUMap(coh, regions={REGIONS!r})\nmaps"
    )
    view = notebook.cell(0).locator(".fumap-maps")
    expect(view.locator(".fumap-region-label")).to_have_text(list(REGIONS))
    notebook.run("maps.controls.p = 1e-6")
    expect(view).to_contain_text("Regions chosen by the user, p = 1e-06")
    expect(view.locator(".fumap-region-label")).to_have_text(list(REGIONS))
    button = view.get_by_role("button", name="Links CSV")
    rows = read_csv_rows(download_by_keyboard(notebook.page, button))
    expected = notebook.value(f"fw.link_table(coh, {REGIONS!r}).to_dict('records')")
    assert [(r["unit_a"], r["unit_b"]) for r in rows] == [
        (r["unit_a"], r["unit_b"]) for r in expected
    ]
    assert [float(r["coherence"]) for r in rows] == pytest.approx(
        [r["coherence"] for r in expected], rel=1e-5
    )
