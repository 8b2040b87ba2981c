"""Test background work and late messages, which depend on the release of the kernel."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from ..support.builders import faulty_study
from .gestures import Maps, drag_slider, open_tab, slider

SETUP = """
import sys, time, fumap_widgets as fw
from unittest import mock
sys.path.append({root!r})
from tests.support.builders import faulty_study
from fumap_widgets.common.progress import checkpoint
from fumap_widgets.state import source
coh = fw.load({file!r}).isel(subject=[0, 1], block=0, band=[2])

def after_a_wait(function):
    # This makes a detector slow enough to move to a thread.
    def slow(*arguments):
        time.sleep(0.4)
        checkpoint()
        return function(*arguments)
    return mock.patch.object(source, "label_units", slow)
"""


@pytest.fixture(scope="module")
def notebook(open_for_module, real_file):
    root = str(Path(__file__).resolve().parents[2])
    return open_for_module(SETUP.format(root=root, file=real_file), "ex = fw.explore(coh)\nex")


@pytest.fixture
def coh(notebook, real_coh):
    notebook.run("mock.patch.stopall(); ex.method, ex.min_size, ex.tab = 'iwb', 4, 'maps'")
    return real_coh.isel(subject=[0, 1], block=0, band=[2])


def test_slow_work_ends_in_its_thread(notebook, coh):
    cell = notebook.cell(1)
    notebook.run("after_a_wait(source.label_units).start()")
    cell.get_by_label("Method").select_option("mcb")
    Maps(cell, coh).expect_units(coh, method="mcb")
    expect(cell.locator(".fumap-status:visible")).to_have_count(0)


def test_work_that_dies_in_its_thread_shows_its_error(notebook, coh):
    cell = notebook.cell(1)
    notebook.run("after_a_wait(lambda *_: sys.exit('lost')).start()")
    cell.get_by_label("Method").select_option("wb")
    expect(Maps(cell, coh).status).to_contain_text("SystemExit: lost")


def test_a_tab_says_that_it_computes_before_the_kernel_can(notebook, coh, tmp_path):
    cell = notebook.cell(1)
    notebook.run(
        "import os\nmodel = source.volume_conduction\n"
        "def blocked(*arguments, **options):\n"
        f"    while not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.05)\n"
        "    return model(*arguments, **options)\n"
        "mock.patch.object(source, 'volume_conduction', blocked).start()"
    )
    open_tab(cell, "Volume conduction")
    try:
        expect(Maps(cell, coh).status).to_contain_text("Computing.")
    finally:
        (tmp_path / "go").touch()
    expect(Maps(cell, coh).title).to_contain_text("Volume conduction")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_notices_of_a_lazy_study_come_from_the_threads_of_dask(notebook, run_cell):
    study = faulty_study("hum")[0]
    cell = run_cell("fw.explore(faulty_study('hum')[0], lazy=True)")
    Maps(cell, fw.coherence(study)).expect_units(fw.coherence(study))
    expect(cell.locator(".fumap-notices")).to_contain_text("1 notice")


def test_a_cell_that_is_queued_after_a_reload_finds_the_new_settings(notebook, coh):
    notebook.command("docmanager:save")
    notebook.page.reload()
    notebook.wait_for_kernel()
    cell = notebook.cell(1)
    Maps(cell, coh).expect_units(coh)
    with notebook.busy_kernel():
        cell.get_by_label("Method").select_option("wb")
        cell.get_by_label("Method").select_option("ccb")
        drag_slider(size := slider(cell, "Minimum FU size"), 0.5)
        notebook.queue("seen = ex.units.attrs['method'], ex.min_size")
    assert notebook.value("seen") == ["ccb", int(size.input_value())]


def test_a_cell_waits_for_the_slow_gestures_that_came_before_it(notebook, coh):
    method = notebook.cell(1).get_by_label("Method")
    method.select_option("mcb")
    notebook.wait_for("ex.method == 'mcb'")
    # After a first gesture, ipykernel 7 handles the others in a subshell, beside the cells.
    notebook.run("ex.controls.observe(slow := lambda _: time.sleep(0.3), 'method')")
    method.select_option("iwb")
    notebook.page.wait_for_timeout(500)
    method.select_option("wb")
    method.select_option("ccb")
    seen = notebook.value("ex.units.attrs['method']")
    notebook.run("ex.controls.unobserve(slow, 'method')")
    assert seen == "ccb"
