"""Test TPC maps of real responses in JupyterLab. What the page draws is read back in µV."""

import re

import mne
import numpy as np
import pytest
from playwright.sync_api import expect

from ..support.tpc_inputs import fist_epochs, strongest_peaks
from .driving import eventually
from .gestures import download, drag, read_csv_rows

MARKUP = "<img src=x> & right"
_TILES = """(head) => [...head.querySelectorAll("[role=option]")].map((option) => ({
  name: option.dataset.key,
  boxes: [...option.querySelectorAll("rect")].map((rect) => {
    const { x, y, width, height } = rect.getBBox();
    return [x + width / 2, y, y + height];
  }),
}))"""


@pytest.fixture(scope="module")
def shared_notebook(open_for_module, shared):
    cells = [
        f"""import mne, fumap_widgets as fw
raw = mne.io.read_raw({str(shared / "eegmmidb" / "S001R03.edf")!r}, verbose="error")
raw.info["bads"] = ["Cp3."]
events, ids = mne.events_from_annotations(raw, verbose="error")
epochs = mne.Epochs(raw, events, ids, -0.2, 0.8, verbose="error")
tpc = fw.TPCMap({{"left": epochs["T1"], {MARKUP!r}: epochs["T2"]}})
tpc""",
        f"four = fw.TPCMap({str(shared / 'formats' / 'test-ave.fif.gz')!r})\nfour",
    ]
    notebook = open_for_module(*cells, viewport={"width": 1280, "height": 1400})
    notebook.cell(1).get_by_role("option", name="EEG 001").last.wait_for()
    return notebook


@pytest.fixture
def notebook(shared_notebook):
    """Return the shared notebook, with its first map in a known state."""
    shared_notebook.run(
        "tpc.window = tpc.limit = tpc.selection = tpc.brush = tpc.mirror = None\n"
        "tpc.times = [0.1, 0.5]"
    )
    wait_for_lines(panel(shared_notebook), [0.1, 0.5])
    panel(shared_notebook).scroll_into_view_if_needed()
    return shared_notebook


@pytest.fixture(scope="module")
def fist_means(shared):
    """Return the names, the times, and the two means in µV."""
    epochs = fist_epochs(shared)
    left = epochs["left"]
    names = [name.strip(".").casefold() for name in left.ch_names]
    return names, left.times, [1e6 * one.get_data().mean(axis=0) for one in epochs.values()]


def panel(notebook, number=0, cell=0):
    return notebook.cell(cell).locator(".fumap-tpc section").nth(number)


def tile(where, name):
    return where.locator(f"[role=option][data-key='{name}'] .fumap-tpc-tile")


def wait_for_lines(where, times):
    lines, script = where.locator(".fumap-tpc-lines"), "all => all.map(g => +g.dataset.time)"
    eventually(lambda: lines.evaluate_all(script), pytest.approx(list(times), abs=1e-6))


def wait_for_trait(notebook, name, expected):
    eventually(lambda: notebook.value(f"tpc.{name}"), expected)


def read_tiles(where):
    """Return the range and the first instant's value of each electrode, by the drawn scale."""
    limit = float(where.locator(".fumap-tpc-scale text").first.text_content().removesuffix(" µV"))
    path = where.locator(".fumap-tpc-lines .fumap-tpc-dots").first.get_attribute("d")
    dots = np.array(re.findall(r"M(\S+) (\S+?)h0", path), dtype=float)
    found = {}
    for one in where.locator(".fumap-tpc-head").evaluate(_TILES):
        if len(one["boxes"]) == 2:
            (x, top, bottom), (_, high, low) = one["boxes"]
            (dot,) = (
                y for dot_x, y in dots if abs(dot_x - x) < 1 and top - 0.1 <= y <= bottom + 0.1
            )
            found[one["name"]] = np.interp([low, high, dot], [top, bottom], [limit, -limit])
    return found


def expect_data(where, names, data, samples, sample):
    """Wait until the tiles show ``data``, to a thousandth of the scale."""

    def error():
        found = read_tiles(where)
        rows = data[[names.index(name.casefold()) for name in found]]
        expected = np.column_stack(
            [rows[:, samples].min(1), rows[:, samples].max(1), rows[:, sample]]
        )
        return np.abs(np.array(list(found.values())) - expected).max() / np.abs(data).max()

    eventually(error, pytest.approx(0, abs=2e-3))


def centre(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def time_axis(where):
    """Return a function from seconds to a point on the GFP plot, while the window is whole."""
    (left, y), (right, _) = (
        centre(where.get_by_role("slider", name=f"Window {end}")) for end in ("start", "stop")
    )
    return lambda time: (np.interp(time, [-0.2, 0.8], [left, right]), y)


def test_a_file_of_four_responses_shows_numpys_ranges_and_peaks(shared_notebook, shared):
    evokeds = mne.read_evokeds(shared / "formats" / "test-ave.fif.gz")
    evokeds = [one.pick("eeg") for one in evokeds if one.kind == "average"]
    times, names = evokeds[0].times, [name.casefold() for name in evokeds[0].ch_names]
    peaks = strongest_peaks([one.data for one in evokeds], times)
    for number, evoked in enumerate(evokeds):
        where = panel(shared_notebook, number, cell=1)
        assert where.get_attribute("aria-label") == evoked.comment
        wait_for_lines(where, peaks)
        assert len(read_tiles(where)) == len(names)
        expect_data(where, names, 1e6 * evoked.data, slice(None), list(times).index(peaks[0]))


def test_events_show_their_means_with_the_bad_channel_hatched(notebook, fist_means):
    names, times, means = fist_means
    peaks = strongest_peaks([np.delete(m, names.index("cp3"), axis=0) for m in means], times)
    notebook.cell(0).get_by_role("button", name="Peaks").click()
    for number, mean in enumerate(means):
        where = panel(notebook, number)
        wait_for_lines(where, peaks)
        expect_data(where, names, mean, slice(None), list(times).index(peaks[0]))
        assert "CP3" not in read_tiles(where)
        hatched = centre(where.locator(".fumap-tpc-hatched"))
        np.testing.assert_allclose(hatched, centre(tile(where, "CP3")), atol=1)
        # Into the hatched tile and out of it.
        assert where.locator(".fumap-tpc-guess").first.get_attribute("d").count("M") == 2
    assert panel(notebook, 1).locator("b").text_content() == MARKUP
    assert notebook.cell(0).locator(".fumap-tpc img").count() == 0


def test_the_mouse_moves_adds_and_removes_instants_and_sets_the_window(notebook, fist_means):
    names, _, means = fist_means
    page, left, right = notebook.page, panel(notebook), panel(notebook, 1)
    point_at_time = time_axis(left)
    drag(page, point_at_time(0.1), point_at_time(0.3))
    wait_for_lines(right, [0.3, 0.5])
    page.mouse.dblclick(*point_at_time(0.7))
    wait_for_lines(right, [0.3, 0.5, 0.7])
    assert right.locator("figcaption").all_inner_texts() == ["300 ms", "500 ms", "700 ms"]
    point_at_time = time_axis(left)
    page.mouse.dblclick(*point_at_time(0.5))
    wait_for_trait(notebook, "times", [0.3, 0.7])
    point_at_time = time_axis(left)
    drag(page, point_at_time(0.4), point_at_time(0))
    wait_for_trait(notebook, "window", [0, 0.4])
    expect_data(right, names, means[1], slice(32, 97), 80)
    drag(page, point_at_time(0.4), point_at_time(0.6))
    wait_for_trait(notebook, "window", [0, 0.6])


def test_tiles_are_selected_brushed_and_mirrored(notebook, fist_means):
    names, _, means = fist_means
    left, right = panel(notebook), panel(notebook, 1)
    tile(left, "C3").click()
    wait_for_trait(notebook, "selection", ["C3"])
    right.locator("[data-trace=C3]").wait_for()

    middle, limit = centre(tile(left, "Fz")), notebook.value("tpc.limit")
    quarter = np.array([0, tile(left, "Fz").bounding_box()["height"] / 4])
    drag(notebook.page, middle, middle + quarter)
    ends = {"low": pytest.approx(-limit / 2, rel=0.02), "high": pytest.approx(0, abs=limit / 100)}
    wait_for_trait(notebook, "brush", {"electrode": "Fz", **ends})
    brush = notebook.value("tpc.brush")
    for where, mean in zip((left, right), means, strict=True):
        values = mean[names.index("fz")]
        count = ((values >= brush["low"]) & (values <= brush["high"])).sum()
        where.get_by_text(re.compile(f"^{count} time steps with Fz")).wait_for()

    before = [centre(tile(where, "C4")) for where in (left, right)]
    right.get_by_role("switch").check()
    wait_for_trait(notebook, "mirror", MARKUP)
    after = [centre(tile(left, "C4")), centre(tile(right, "C3"))]
    np.testing.assert_allclose(after, before, atol=0.5)
    expect_data(right, names, means[1], slice(None), 48)


def test_the_tooltip_follows_the_instants_under_a_resting_pointer(notebook):
    tooltip = notebook.cell(0).get_by_role("tooltip")
    tile(panel(notebook), "C3").hover()
    expect(tooltip).to_contain_text("at 100 ms")
    notebook.run("tpc.times = [0.2, 0.5]")
    expect(tooltip).to_contain_text("at 200 ms")


def test_everything_works_from_the_keyboard(notebook):
    keys, left, cell = notebook.page.keyboard, panel(notebook), notebook.cell(0)
    left.get_by_role("switch").focus()
    for key in ("Tab", "ArrowRight", "ArrowDown", "ArrowDown", "Enter"):
        keys.press(key)
    wait_for_trait(notebook, "selection", ["Fz"])
    for key in ("Tab", "ArrowRight", "Tab", "Tab", "ArrowLeft", "ArrowLeft", "Tab", "Delete"):
        keys.press(key)
    wait_for_trait(notebook, "window", pytest.approx([-0.2 + 1 / 160, 0.8]))
    wait_for_lines(left, [0.1 - 2 / 160])

    field = cell.get_by_label("Time of instant 1")
    field.fill("900")
    field.press("Enter")
    assert "900 ms lies outside the data" in field.evaluate("field => field.validationMessage")
    field.fill("250")
    field.press("Enter")
    wait_for_lines(left, [0.25])
    cell.get_by_label("Brushed electrode").select_option("Pz")
    cell.get_by_label("Brush to").fill("12.5")
    keys.press("Enter")
    wait_for_trait(notebook, "brush", {"electrode": "Pz", "low": 0, "high": 12.5})
    cell.get_by_role("button", name="Remove instant 1").press("Enter")
    wait_for_lines(left, [])
    keys.press("Enter")
    eventually(left.locator(".fumap-tpc-lines").count, 1)


def test_a_narrow_window_stacks_the_conditions_and_a_cleared_cell_closes_its_views(notebook):
    page, root = notebook.page, notebook.cell(0).locator(".fumap-tpc")
    page.set_viewport_size({"width": 480, "height": 1400})
    try:
        eventually(lambda: root.evaluate("root => root.scrollWidth <= root.clientWidth"), True)
        assert centre(panel(notebook))[0] == centre(panel(notebook, 1))[0]
    finally:
        page.set_viewport_size({"width": 1280, "height": 1400})
    notebook.command("notebook:clear-all-cell-outputs")
    notebook.wait_for("not tpc._open_views and not four._open_views")
    notebook.command("notebook:run-all-cells")


def test_a_window_is_typed_in_either_order(notebook):
    cell = notebook.cell(0)
    notebook.run("tpc.window = (0.1, 0.3)")
    start, stop = (cell.get_by_label(f"Window {end} in ms") for end in ("from", "to"))
    expect(stop).to_have_value("300")
    start.fill("400")
    start.press("Tab")
    stop.fill("600")
    stop.press("Enter")
    wait_for_trait(notebook, "window", [0.4, 0.6])
    expect(start).to_have_value("400")
    expect(cell.locator("input:invalid")).to_have_count(0)


def test_the_maps_are_marked_stale_while_the_kernel_is_busy(notebook):
    root = notebook.cell(0).locator(".fumap-tpc")
    with notebook.frozen_kernel():
        root.get_by_label("Time of instant 1").fill("200")
        root.get_by_label("Time of instant 1").press("Enter")
        expect(root.locator(".fumap-status")).to_contain_text("These maps are stale.")
        expect(root).to_contain_class("fumap-stale")
    wait_for_lines(panel(notebook), [0.2, 0.5])
    expect(root.locator(".fumap-status")).to_be_hidden()


def test_the_downloads_and_the_code(notebook, fist_means):
    cell, (names, times, means) = notebook.cell(0), fist_means
    notebook.run("tpc.window, tpc.mirror, tpc.selection = (0, 0.4), 'left', ['C3']")
    svg, png, table = (download(cell.get_by_role("button", name=n)) for n in ("SVG", "PNG", "CSV"))
    assert png.startswith(b"\x89PNG")
    assert b"&lt;img src=x&gt; &amp; right" in svg
    rows = [
        row
        for row in read_csv_rows(table)
        if (row["condition"], row["electrode"]) == ("left", "C4")
    ]
    trace = means[0][names.index("c4")]
    inside = trace[(times > -1e-9) & (times < 0.4 + 1e-9)]
    expected = [*np.interp([0.1, 0.5], times, trace), inside.min(), inside.max()]
    assert [float(row["amplitude"]) for row in rows] == pytest.approx(expected, abs=1e-3)
    assert [row["measure"] for row in rows] == ["instant", "instant", "minimum", "maximum"]

    cell.get_by_role("button", name="Code").click()
    code = cell.get_by_role("textbox", name="Python")
    expect(code).to_have_value(re.compile("mirror='left'"))
    number = notebook.add_cell(code.input_value())
    wait_for_lines(panel(notebook, cell=number), [0.1, 0.5])
    copy, original = (read_tiles(panel(notebook, cell=k)) for k in (number, 0))
    np.testing.assert_allclose([*copy.values()], [*original.values()])
    notebook.delete_cell(number)
    cell.get_by_role("button", name="Code").click()
