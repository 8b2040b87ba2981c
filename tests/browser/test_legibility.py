"""Test the colour scale, the names of an enlarged map and the layout of the group maps."""

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from ..support.scenes import scales_in
from .driving import eventually
from .gestures import Maps, expect_to_fit

_COVERED_NAMES = """(map) => {
  const circles = [...map.querySelectorAll(".fumap-centre")].map((c) => c.getBoundingClientRect());
  const names = [...map.querySelectorAll(".fumap-name")];
  const covered = names.filter((name) => {
    const box = name.getBoundingClientRect();
    // Letters fill the middle of their line, and the box holds their halo too.
    const [across, down] = [0.36 * box.width, 0.25 * box.height];
    return circles.some((c) => Math.hypot(
      Math.max(Math.abs(c.x + c.width / 2 - box.x - box.width / 2) - across, 0),
      Math.max(Math.abs(c.y + c.height / 2 - box.y - box.height / 2) - down, 0),
    ) < 0.45 * c.width);
  });
  return [circles.length, names.length, covered.map((name) => name.textContent)];
}"""


@pytest.fixture(scope="module")
def notebook(open_for_module, real_file):
    return open_for_module(f"import fumap_widgets as fw\nex = fw.explore({real_file!r})\nex")


@pytest.fixture
def maps(notebook, real_coh):
    notebook.run("ex.tab, ex.focus, ex.vlim, ex.cmap, ex.min_size = 'maps', None, None, None, 4")
    return Maps(notebook.cell(0), real_coh)


def read_scale_limits(maps):
    return maps.root.locator("[data-low]").evaluate_all(
        "bars => bars.flatMap((bar) => [Number(bar.dataset.low), Number(bar.dataset.high)])"
    )


def test_the_scale_is_that_of_the_figure_and_only_widens_with_the_page(notebook, maps, real_coh):
    for vlim, min_size in [((None, 0.01), 4), ((0.99, None), 4), (None, 30), (None, 5)]:
        notebook.run(f"ex.vlim, ex.min_size = {vlim}, {min_size}")
        scale = scales_in(real_coh.isel(block=0), vlim=vlim, min_size=min_size).main
        eventually(lambda: read_scale_limits(maps), pytest.approx([scale.low, scale.high]))
    both = scales_in(real_coh, min_size=5).main
    for block in real_coh["block"].values[::-1]:
        maps.button(block).click()
        expect(maps.title).to_contain_text(block)
        eventually(lambda: read_scale_limits(maps), pytest.approx([both.low, both.high]))


def test_hold_scale_keeps_the_limits_while_p_moves_and_reaches_the_code(notebook, maps, real_coh):
    fitted = scales_in(real_coh.isel(block=0)).main
    eventually(lambda: read_scale_limits(maps), pytest.approx([fitted.low, fitted.high]))
    maps.button("Hold scale").click()
    eventually(lambda: notebook.value("ex.vlim"), pytest.approx([fitted.low, fitted.high]))
    notebook.run("ex.p, ex.cmap = 0.001, ['red', 'red']")
    expect(maps.root).to_have_attribute("data-p", "0.001")
    expect(maps.root.locator("[data-link]").first).to_have_attribute("stroke", "#ff0000")
    assert read_scale_limits(maps) == pytest.approx([fitted.low, fitted.high])
    assert "vlim=(" in notebook.value("ex.code()")
    maps.button("Hold scale").click()
    notebook.wait_for("ex.vlim is None")
    notebook.run("ex.p = 0.01")


@pytest.mark.parametrize("subject", ["S001", "S002", "S015"])
def test_no_circle_covers_a_name_of_the_enlarged_map(notebook, maps, real_coh, subject):
    labels = {"subject": subject, "block": "open", "band": "alpha"}
    notebook.run(f"ex.focus = {labels}")
    expect(maps.title).to_contain_text(subject)
    coh = real_coh.sel(labels)
    count = len(fw.unit_table(coh, fw.detect(coh)))
    eventually(lambda: maps.maps.first.evaluate(_COVERED_NAMES), [count, 64, []])


def test_the_group_maps_fill_their_width_and_hide_no_band(notebook, maps, real_coh):
    notebook.run("ex.tab = 'group'")
    for nth, kind in enumerate(("group_mean", "size")):
        root = Maps(notebook.cell(0), real_coh, nth).root
        expect(root).to_have_attribute("data-kind", kind)
        expect_to_fit(root)
        stage = root.locator(".fumap-plot-area")
        assert stage.evaluate("stage => stage.scrollHeight <= stage.clientHeight + 1")
        assert stage.locator("svg").bounding_box()["width"] > 0.9 * stage.bounding_box()["width"]
