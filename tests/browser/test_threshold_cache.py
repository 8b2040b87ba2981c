"""Test drags of p and φ, which are drawn from the threshold cache."""

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw
from fumap_widgets.scene.settings import P_STEPS, PHI_STEPS

from .gestures import Maps, drag_slider, expected_units, read_p, slider, type_p

P_SLIDER = "Significance level p"
# All that a map widget draws, without the random names of its patterns.
_SERIALISE = """(root) => [".fumap-plot-area", ".fumap-footer", ".fumap-timeline"].map((part) =>
  [...root.querySelectorAll(`${part}, ${part} *`)].map((element) =>
    [...element.attributes].map(({ name, value }) => `${name}=${value}`).sort().join()
    + (element.childElementCount ? "" : element.textContent) + (element.toDataURL?.() ?? "")
  ).join("\\n").replace(/fumap-\\w+/g, ""))"""


def wait_for_steps(*maps, steps=P_STEPS):
    for one in maps:
        expect(one.root).to_have_attribute("data-steps", str(len(steps)))


@pytest.fixture(scope="module")
def notebook(open_for_module, real_file):
    return open_for_module(
        f"import fumap_widgets as fw\ncoh = fw.load({real_file!r})\nview = fw.explore(coh)\nview"
    )


@pytest.fixture
def maps(notebook, real_coh):
    notebook.run(
        "view.tab, view.method, view.p, view.threshold = 'maps', 'iwb', 0.01, None\n"
        "view.focus, view.page = None, {}"
    )
    maps = Maps(notebook.cell(0), real_coh)
    maps.expect_units(real_coh.isel(block=0))
    return maps


def test_a_drag_of_p_needs_no_kernel_and_the_kernel_follows(notebook, maps, real_coh):
    cell, block = notebook.cell(0), real_coh.isel(block=0)
    wait_for_steps(maps)
    with notebook.frozen_kernel():
        for share in (0.95, 0.1, 0.6):
            drag_slider(slider(cell, P_SLIDER), share)
            p = read_p(cell)
            assert maps.units() == expected_units(block, p=p)
            phi = f"φ = {fw.threshold(p, 40):.3f}"
            assert f"p = {p:.3g}, {phi}" in maps.root.locator(".fumap-caption").text_content()
            assert cell.locator(".fumap-phi").text_content() == phi
        expect(maps.root).to_contain_class("fumap-ahead")
        expect(maps.status).to_be_hidden()
    notebook.wait_for(f"view.units.identical(fw.detect(coh, p={p}))")
    expect(maps.root).not_to_contain_class("fumap-ahead")
    assert maps.units() == expected_units(block, p=p)


def test_a_drag_of_phi_needs_no_kernel(notebook, maps, real_coh):
    notebook.run("view.threshold = 0.3")
    wait_for_steps(maps, steps=PHI_STEPS)
    with notebook.frozen_kernel():
        slider(notebook.cell(0), "Coherence φ").fill("55")
        assert maps.units() == expected_units(real_coh.isel(block=0), threshold=0.55)
        expect(maps.root.locator(".fumap-caption")).to_contain_text("fixed φ = 0.55")
    notebook.wait_for("view.threshold == 0.55")


def test_a_typed_p_and_another_method_wait_for_the_kernel(notebook, maps, real_coh):
    cell, block = notebook.cell(0), real_coh.isel(block=0)
    wait_for_steps(maps)
    with notebook.frozen_kernel():
        slider(cell, P_SLIDER).fill(str(P_STEPS.index(1e-4)))
        type_p(cell, 0.003)
        expect(maps.status).to_contain_text("stale")
        cell.get_by_label("Method").select_option("ccb")
        slider(cell, P_SLIDER).fill(str(P_STEPS.index(0.05)))
        expect(maps.status).to_contain_text("stale")
        assert maps.units() == expected_units(block, p=1e-4)
        expect(maps.root.locator(".fumap-caption")).to_contain_text("IWB, p = 0.0001")
    maps.expect_units(block, method="ccb", p=0.05)
    expect(maps.status).to_be_hidden()


def check_cached_equals_computed(notebook, cell, *maps):
    wait_for_steps(*maps)
    before = [one.root.evaluate(_SERIALISE) for one in maps]
    with notebook.frozen_kernel():
        slider(cell, P_SLIDER).fill(str(P_STEPS.index(1e-6)))
        for one in maps:
            expect(one.root).to_contain_class("fumap-ahead")
        cached = [one.root.evaluate(_SERIALISE) for one in maps]
    for one in maps:
        expect(one.root).not_to_contain_class("fumap-ahead")
    assert [one.root.evaluate(_SERIALISE) for one in maps] == cached != before


@pytest.mark.parametrize(
    ("code", "kinds"),
    [
        ("view.focus = {'band': 'alpha'}", ["enlarged"]),
        ("view.tab = 'group'", ["group_mean", "size"]),
        ("view.tab = 'physics'", ["physics"]),
        ("view.tab = 'graph'", ["graph"]),
    ],
)
def test_a_step_draws_what_the_kernel_then_sends(notebook, maps, real_coh, code, kinds):
    notebook.run(code)
    views = [Maps(notebook.cell(0), real_coh, nth) for nth in range(len(kinds))]
    for one, kind in zip(views, kinds, strict=True):
        expect(one.root).to_have_attribute("data-kind", kind)
    check_cached_equals_computed(notebook, notebook.cell(0), *views)


def test_the_timeline_follows_the_drag(notebook, real_coh):
    number = notebook.add_cell(
        "head = fw.datasets.simulated_head()\n"
        "import mne, numpy as np\n"
        "raw = mne.io.RawArray(np.hstack([*head.get_data()] * 2), head.info, verbose=False)\n"
        "fw.explore(raw, block_seconds=10, bands={'alpha': (8, 12)})"
    )
    maps = Maps(notebook.cell(number), real_coh)
    expect(maps.root.locator(".fumap-timeline")).to_be_visible()
    check_cached_equals_computed(notebook, notebook.cell(number), maps)
    notebook.delete_cell(number)


def test_nothing_is_precomputed_while_a_cell_runs(notebook, maps):
    wait_for_steps(maps)
    with notebook.busy_kernel("view.method = 'wb'"):
        expect(maps.root).to_have_attribute("data-method", "wb")
        # No event marks that nothing happens, so give a first step ample time to arrive.
        notebook.page.wait_for_timeout(1500)
        expect(maps.root).to_have_attribute("data-steps", "0")
    wait_for_steps(maps)


def test_a_second_view_gets_the_threshold_cache_too(notebook, maps, real_coh):
    wait_for_steps(maps)
    number = notebook.add_cell("view")
    wait_for_steps(Maps(notebook.cell(number), real_coh))
    notebook.delete_cell(number)
