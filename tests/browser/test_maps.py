"""Test controls and maps in cells of their own, in JupyterLab."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import LAPTOP, eventually
from .gestures import Maps, drag_slider, expect_to_fit, read_p, slider, sort_like_grid, type_p

# Nine pairs in ten are significant, at random: far too many cliques to search.
ENDLESS = """
import numpy as np
rng = np.random.default_rng(0)
upper = np.triu(np.where(rng.random((200, 200)) < 0.9, rng.uniform(0.3, 0.9, (200, 200)), 0), 1)
endless = fw.from_matrix(
    upper + upper.T + np.eye(200), electrodes=[f"E{k}" for k in range(200)],
    n_segments=40, positions=rng.uniform(-1, 1, (200, 2)),
)
slow = fw.Controls(time_budget=None)
display(slow, fw.FUMap(endless, controls=slow))
"""


class LinkedMaps:
    """Open a notebook with the controls and the three kinds of map."""

    def __init__(self, opener, file):
        self.coh = fw.load(file)
        self.block = self.coh.isel(block=0)
        self.notebook = opener(
            f"import fumap_widgets as fw\ncoh = fw.load({file!r})",
            "controls = fw.Controls()\ncontrols",
            "maps = fw.FUMap(coh, controls=controls)\nmaps",
            "fw.GroupMeanMap(coh, controls=controls)",
            "fw.FUSizeMap(coh, controls=controls)",
        )
        self.controls = self.notebook.cell(1)
        self.units, self.means, self.sizes = (
            Maps(self.notebook.cell(number), self.coh) for number in (2, 3, 4)
        )

    def expect(self, *, min_size=4, **settings):
        self.units.expect_units(self.block, min_size=min_size, **settings)
        self.means.expect_units(fw.group_mean(self.coh), min_size=min_size, **settings)
        sizes = fw.size_map(fw.detect(self.coh, **settings))
        max_sizes = np.ceil(sizes.max(["block", "electrode"]))
        greys = sort_like_grid(255 * sizes / max_sizes).values.ravel()
        eventually(self._greys, pytest.approx(greys.tolist(), abs=0.51))

    def _greys(self):
        return self.sizes.root.locator("[data-cell]").evaluate_all(
            r"cells => cells.map((cell) => Number(cell.getAttribute('fill').match(/\d+/)))"
        )

    def links(self, minimum, p=0.01):
        """Return, per map, the links that ``link_table`` puts at or above ``minimum``."""
        table = fw.link_table(self.block, fw.detect(self.block, p=p), min_size=4)
        table = table[table.coherence >= minimum]
        names = table.unit_a.astype(str) + "-" + table.unit_b.astype(str)
        return [
            sorted(names[(table.band == band) & (table.subject == subject)])
            for band in self.coh.band.values
            for subject in self.coh.subject.values
        ]


@pytest.fixture(scope="module")
def shared_maps(open_for_module, real_file):
    return LinkedMaps(open_for_module, real_file)


@pytest.fixture
def study(shared_maps):
    shared_maps.notebook.page.set_viewport_size(LAPTOP)
    shared_maps.notebook.run(
        "controls.method, controls.p, controls.min_size = 'iwb', 0.01, 4\n"
        "controls.link_threshold = maps.focus = maps.selection = None\nmaps.page = {}"
    )
    shared_maps.units.expect_units(shared_maps.block)
    return shared_maps


@pytest.fixture
def slow(shared_maps):
    number = shared_maps.notebook.add_cell(ENDLESS)
    cell = shared_maps.notebook.cell(number)
    maps = Maps(cell, shared_maps.coh)
    expect(maps.maps).to_have_count(1)
    yield cell, maps
    shared_maps.notebook.run("slow.method = 'iwb'")
    shared_maps.notebook.delete_cell(number)


def drag_p_and_compare(linked):
    linked.expect(p=0.01)
    drag_slider(slider(linked.controls, "Significance level p"), 0.5)
    p = read_p(linked.controls)
    assert p < 0.001
    linked.expect(p=p)
    assert linked.notebook.value("controls.p") == p
    expect(linked.controls).to_contain_text(f"φ = {fw.threshold(p, 40):.3f}")


def test_dragging_p_redraws_other_cells_of_the_simulated_study(open_notebook, simulated_file):
    linked = LinkedMaps(open_notebook, simulated_file)
    drag_p_and_compare(linked)
    for maps in (linked.units, linked.means, linked.sizes):
        expect(maps.title).to_contain_text("simulated data")


def test_dragging_p_redraws_other_cells(study):
    drag_p_and_compare(study)


def test_the_keyboard_reaches_every_control(study):
    keyboard = study.notebook.page.keyboard
    study.controls.get_by_label("Method").focus()
    for key in ("ArrowDown", "Tab", "Tab", "ArrowLeft", "Tab", "Tab", "ArrowRight"):
        keyboard.press(key)
    # The link threshold starts from φ, which comes from the kernel.
    expect(slider(study.controls, "Link threshold")).to_have_value("0.12")
    for key in ("Tab", "Space", "Tab", "ArrowRight"):
        keyboard.press(key)
    eventually(
        lambda: study.notebook.value("repr(controls)"),
        "Controls(method='wb', p=0.008, min_size=5, link_threshold=0.13, lagged=False, "
        "threshold=None, link_measure=None, "
        "cmap=None, vlim=None, link_vlim=None)",
    )
    study.expect(method="wb", p=0.008, min_size=5)


def test_p_can_be_typed_and_a_bad_one_is_refused(study):
    type_p(study.controls, "0,003")
    study.units.expect_units(study.block, p=0.003)
    type_p(study.controls, 2)
    field = study.controls.get_by_label("Exact p")
    assert "between 0 and 1" in field.evaluate("field => field.validationMessage")
    assert study.notebook.value("controls.p") == 0.003
    type_p(study.controls, 0.02)
    study.units.expect_units(study.block, p=0.02)


def test_python_moves_the_controls_and_the_maps(study):
    # After a gesture, so that the page has a value of its own to give up.
    slider(study.controls, "Minimum FU size").fill("9")
    study.notebook.wait_for("controls.min_size == 9")
    study.notebook.run("controls.method = 'ccb'; controls.p = 0.003; controls.min_size = 2")
    study.expect(method="ccb", p=0.003, min_size=2)
    expect(study.controls.get_by_label("Method")).to_have_value("ccb")
    expect(study.controls.get_by_label("Exact p")).to_have_value("0.003")
    expect(slider(study.controls, "Minimum FU size")).to_have_value("2")


def test_the_link_threshold_follows_phi_until_it_is_moved(study):
    link, follow = slider(study.controls, "Link threshold"), study.controls.get_by_label("follow φ")
    type_p(study.controls, 0.0001)
    expect(link).to_have_value("0.21")
    eventually(study.units.links, study.links(fw.threshold(0.0001, 40), p=0.0001))

    link.fill("0.35")
    expect(follow).not_to_be_checked()
    type_p(study.controls, 0.01)
    eventually(study.units.links, study.links(0.35))
    expect(link).to_have_value("0.35")

    follow.check()
    eventually(study.units.links, study.links(fw.threshold(0.01, 40)))
    study.notebook.wait_for("controls.link_threshold is None")


def test_hover_names_an_electrode_and_highlights_it_in_every_map(study):
    one = study.block.isel(subject=0, band=0)
    table = fw.unit_table(one, fw.detect(one), min_size=1)
    (unit,) = table[[("Iz" in names) for names in table.electrodes]].itertuples()
    study.units.hover("Iz")
    expect(study.units.tooltip).to_contain_text(
        f"IzFU {unit.unit}: {unit.size} electrodes, coherence {unit.coherence:.3f}"
    )
    for maps, count in ((study.units, 48), (study.means, 12), (study.sizes, 12)):
        expect(maps.root.locator("[data-hover='Iz']")).to_have_count(count)

    size = fw.size_map(fw.detect(study.coh.isel(block=0, band=0))).sel(electrode="Oz")
    study.sizes.hover("Oz")
    expect(study.sizes.tooltip).to_contain_text(f"Ozmean FU size {float(size) + 1e-6:.1f}")
    expect(study.units.tooltip).to_be_hidden()
    study.notebook.page.mouse.move(0, 0)
    expect(study.notebook.page.locator("[data-hover]")).to_have_count(0)


def test_the_tooltip_follows_a_redraw_under_a_resting_pointer(study):
    maps, notebook = study.units, study.notebook
    notebook.run("maps.focus = {'subject': 'S001', 'block': 'open', 'band': 'alpha'}")
    expect(maps.root.locator(".fumap-matrix")).to_be_visible()
    maps.hover("Iz")
    expect(maps.tooltip).to_contain_text(re.compile("^Iz.*S001, open, alpha"))
    notebook.run("maps.focus = {'subject': 'S002', 'block': 'open', 'band': 'beta'}")
    expect(maps.tooltip).to_contain_text(re.compile("^Iz.*S002, open, beta"))
    notebook.run("maps.focus = None")
    maps.expect_units(study.block)
    expect(maps.tooltip.filter(has_text="Iz", visible=True)).to_have_count(0)
    expect(notebook.page.locator("[data-hover='Iz']")).to_have_count(0)


def test_hover_gives_the_value_of_a_link(study):
    one = study.block.isel(subject=0, band=0)
    link = fw.link_table(one, fw.detect(one), min_size=4).iloc[0]
    study.units.hover(study.units.link_point("1-2", 0.75))
    expect(study.units.tooltip).to_contain_text(f"Link FU 1 – FU 2coherence {link.coherence:.3f}")


@pytest.mark.parametrize("state", ["frozen_kernel", "busy_kernel"])
def test_hover_size_and_links_need_no_kernel(study, state):
    with getattr(study.notebook, state)():
        slider(study.controls, "Link threshold").fill("0.4")
        eventually(study.units.links, study.links(0.4))
        slider(study.controls, "Minimum FU size").fill("10")
        study.units.expect_units(study.block, min_size=10)
        study.means.expect_units(fw.group_mean(study.coh), min_size=10)
        study.units.hover("Iz")
        expect(study.means.root.locator("[data-hover='Iz']")).to_have_count(12)
        expect(study.units.status).to_be_hidden()
    study.notebook.wait_for("(controls.min_size, controls.link_threshold) == (10, 0.4)")


def test_the_newest_p_wins_and_those_between_are_skipped(study):
    study.notebook.run("seen = []\ncontrols.observe(lambda change: seen.append(change.new), 'p')")
    with study.notebook.frozen_kernel():
        # Another method, for which no step is known ahead.
        study.controls.get_by_label("Method").select_option("wb")
        for _ in range(10):
            slider(study.controls, "Significance level p").press("ArrowLeft")
        expect(study.units.status).to_contain_text("Waiting for the kernel. These maps are stale.")
    study.expect(method="wb", p=0.001)
    expect(study.units.status).to_be_hidden()
    assert read_p(study.controls) == 0.001
    seen = study.notebook.value("seen")
    assert seen[-1] == 0.001
    assert len(seen) <= 2


def test_the_switch_shows_the_other_block(study):
    study.units.button("closed").click()
    study.units.expect_units(study.coh.sel(block="closed"))
    assert study.notebook.value("maps.page") == {"block": "closed"}


def test_an_enlarged_map_never_shows_the_matrix_of_another(study):
    matrix = study.units.root.locator(".fumap-matrix")
    study.units.maps.nth(0).click()
    expect(matrix).to_be_visible()
    with study.notebook.frozen_kernel():
        study.units.button("← All maps").click()
        study.units.maps.nth(1).click()
        expect(study.units.title).to_contain_text("S002")
        expect(matrix).to_have_count(0)
    expect(matrix).to_be_visible()


def test_an_enlarged_map_stays_enlarged_across_a_switch(study):
    study.units.maps.first.click()
    with study.notebook.frozen_kernel():
        study.units.button("closed").click()
        expect(study.units.maps).to_have_count(1)
    study.units.expect_units(study.coh.sel(subject="S001", block="closed", band="delta"))


def test_a_selection_highlights_the_maps_of_other_cells(study):
    study.units.maps.nth(0).click()
    study.units.button("2").click()
    units = fw.detect(study.block.isel(subject=0, band=0))
    for maps in (study.units, study.means, study.sizes):
        eventually(maps.selected, set(units.electrode.values[units.values == 2]))


def test_slow_work_shows_progress_and_can_be_stopped(slow):
    cell, maps = slow
    cell.get_by_label("Method").select_option("mcb")
    expect(maps.status).to_contain_text("Computing map 1 of 1. These maps are stale.")
    maps.button("Stop").click()
    expect(maps.status).to_contain_text("Stopped. These maps are stale.")
    maps.button("Try again").click()
    expect(maps.status).to_contain_text("Computing map 1 of 1.")
    cell.get_by_label("Method").select_option("wb")
    expect(maps.root).to_have_attribute("data-method", "wb")
    expect(maps.status).to_be_hidden()


def test_going_back_from_slow_work_clears_the_notice(slow):
    cell, maps = slow
    cell.get_by_label("Method").select_option("mcb")
    expect(maps.status).to_contain_text("Computing map 1 of 1.")
    cell.get_by_label("Method").select_option("iwb")
    expect(maps.status).to_be_hidden()


def test_a_failed_redraw_shows_in_the_widget(shared_maps, slow):
    cell, maps = slow
    shared_maps.notebook.run("slow.time_budget = 1")
    cell.get_by_label("Method").select_option("mcb")
    expect(maps.status).to_contain_text("exceeded its time budget of 1 s. Use IWB")
    cell.get_by_label("Method").select_option("iwb")
    expect(maps.status).to_be_hidden()


@pytest.mark.parametrize("width", [1280, 600])
def test_maps_and_controls_fit_the_window(study, width):
    study.notebook.page.set_viewport_size({"width": width, "height": 800})
    for root in (study.controls.locator(".fumap"), study.means.root, study.sizes.root):
        expect_to_fit(root)
    expect_to_fit(study.units.root)
    expect(study.units.maps).to_have_count(48)
    study.units.maps.first.click()
    expect(study.units.root.locator(".fumap-matrix")).to_be_visible()
    expect_to_fit(study.units.root)
