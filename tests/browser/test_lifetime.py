"""Test that cells that are run again or deleted leave no widget and no listener behind."""

import pytest
from playwright.sync_api import expect

from .driving import eventually
from .gestures import Maps, type_p

SETUP = """
import ipywidgets, fumap_widgets as fw

coh = fw.load({file!r}).isel(subject=[0, 1], block=[0], band=[2])
controls = fw.Controls()
# The one hook that all maps share, and that stays.
from fumap_widgets.widgets.kernel import watch_cells
watch_cells()

def count_resources():
    hooks = get_ipython().events.callbacks["post_run_cell"]
    return {{
        "widgets": len(ipywidgets.widgets.widget._instances),
        "views": len(controls._views),
        "observers": len(controls._trait_notifiers["p"]["change"]),
        "hooks": sum(hook.__module__.startswith("fumap") for hook in hooks),
    }}

controls
"""
WIDGET_CALLS = [
    "fw.FUMap(coh, controls=controls)",
    "fw.FUSizeMap(coh)",
    "fw.explore(coh, controls=controls)",
    "fw.explore(coh)",
]


@pytest.fixture(scope="module")
def notebook(open_for_module, simulated_file):
    return open_for_module(SETUP.format(file=simulated_file))


@pytest.fixture
def coh(simulated_coh):
    return simulated_coh.isel(subject=[0, 1], block=[0], band=[2])


def count_resources(notebook):
    """Count what the kernel holds, and our listeners on the window."""
    tools = notebook.context.new_cdp_session(notebook.page)
    window = tools.send("Runtime.evaluate", {"expression": "window"})["result"]["objectId"]
    listeners = tools.send("DOMDebugger.getEventListeners", {"objectId": window})["listeners"]
    tools.detach()
    ours = sum(listener["type"].startswith("fumap:") for listener in listeners)
    return notebook.value("count_resources()") | {"listeners": ours}


def expect_maps(notebook, number):
    expect(notebook.cell(number).locator(".fumap-map").first).to_be_visible()


def show(notebook, code):
    number = notebook.add_cell(code)
    expect_maps(notebook, number)
    return number


def clear(notebook, number):
    notebook.activate(number)
    notebook.command("notebook:clear-cell-output")


def delete(notebook, number):
    """Delete a cell and run another, whose request tells the kernel of the deletion."""
    notebook.delete_cell(number)
    notebook.add_cell("pass")


@pytest.mark.parametrize("code", WIDGET_CALLS)
def test_running_again_and_deleting_leave_nothing(notebook, code):
    before = count_resources(notebook)
    number = show(notebook, code)
    once = count_resources(notebook)
    assert all(once[kind] > before[kind] for kind in ("widgets", "listeners", "hooks"))
    notebook.rerun(number)
    expect_maps(notebook, number)
    eventually(lambda: count_resources(notebook), once)
    delete(notebook, number)
    eventually(lambda: count_resources(notebook), before)


def test_a_cleared_map_stops_listening_and_redrawing(notebook):
    before = count_resources(notebook)
    number = show(notebook, "cleared = fw.FUMap(coh, controls=controls)\ncleared")
    clear(notebook, number)
    eventually(lambda: count_resources(notebook)["listeners"], before["listeners"])
    notebook.wait_for("not cleared._is_on_screen()")
    notebook.run("controls.p = 0.0007")
    assert notebook.value("cleared._scene['p']") != 0.0007
    delete(notebook, number)
    eventually(lambda: count_resources(notebook), before)


def test_a_map_in_a_box_is_closed(notebook):
    number = show(notebook, "boxed = fw.FUMap(coh, controls=controls)\nipywidgets.VBox([boxed])")
    notebook.run("old = boxed")
    notebook.rerun(number)
    notebook.wait_for("old.comm is None and boxed.comm is not None")
    delete(notebook, number)
    notebook.wait_for("boxed.comm is None")


@pytest.mark.parametrize("code", WIDGET_CALLS[::2])
def test_closing_from_python_leaves_nothing(notebook, code):
    before = count_resources(notebook)
    number = show(notebook, f"closing = {code}\nclosing")
    notebook.run("closing.close()")
    expect(notebook.cell(number).locator(".fumap")).to_have_count(0)
    eventually(lambda: count_resources(notebook), before)


@pytest.mark.parametrize("code", WIDGET_CALLS[::2])
def test_a_widget_that_was_closed_can_be_shown_again(notebook, coh, code):
    notebook.run(f"controls.p = 0.01\nkept = {code}")
    number = show(notebook, "kept")
    notebook.rerun(number)
    Maps(notebook.cell(number), coh).expect_units(coh)
    delete(notebook, number)
    notebook.wait_for("kept.comm is None")
    type_p(notebook.cell(0), 0.00001)
    number = show(notebook, "kept")
    maps = Maps(notebook.cell(number), coh)
    maps.expect_units(coh, p=0.00001)
    type_p(notebook.cell(0), 0.1)
    maps.expect_units(coh, p=0.1)
    delete(notebook, number)
    notebook.wait_for("kept.comm is None")


def test_a_widget_lives_while_another_cell_shows_it(notebook, coh):
    first = show(notebook, "twice = fw.FUMap(coh, controls=controls)\ntwice")
    second = show(notebook, "twice")
    clear(notebook, first)
    notebook.rerun(first)
    type_p(notebook.cell(0), 0.002)
    Maps(notebook.cell(second), coh).expect_units(coh, p=0.002)


def test_a_moved_cell_stays_live(notebook, coh):
    notebook.add_cell("pass")
    number = show(notebook, WIDGET_CALLS[0])
    notebook.command("notebook:move-cell-up")
    notebook.add_cell("pass")
    type_p(notebook.cell(0), 0.0003)
    Maps(notebook.cell(number - 1), coh).expect_units(coh, p=0.0003)


def test_maps_survive_a_reload_and_are_still_closed(notebook, coh):
    number = show(notebook, "reloaded = fw.FUMap(coh, controls=controls)\nreloaded")
    notebook.command("docmanager:save")
    notebook.page.reload()
    notebook.wait_for_kernel()
    type_p(notebook.cell(0), 0.04)
    Maps(notebook.cell(number), coh).expect_units(coh, p=0.04)
    notebook.run("old = reloaded")
    notebook.rerun(number)
    notebook.wait_for("old.comm is None")


def test_the_live_view_does_not_wait_for_its_picture_which_is_saved_and_hidden(notebook, tmp_path):
    code = f"""
import os, time
late = fw.FUMap(coh)
def blocked_picture(draw=late._picture):
    while not os.path.exists({str(tmp_path / "go")!r}):
        time.sleep(0.05)
    return draw()
late._picture = blocked_picture
late"""
    number = notebook.add_cell("")
    cell = "jupyterapp.shell.currentWidget.model.sharedModel.cells.at(-1)"
    start = "jupyterapp.commands.execute('notebook:run-cell')"
    notebook.page.evaluate(f"code => {{ {cell}.setSource(code); {start} }}", code)
    expect_maps(notebook, number)
    (tmp_path / "go").touch()
    outputs_have_png = f"() => {cell}.getOutputs().map(({{ data }}) => 'image/png' in data)"
    eventually(lambda: notebook.page.evaluate(outputs_have_png), [False, True])
    second = notebook.cell(number).locator(".jp-OutputArea-child").nth(1)
    eventually(lambda: second.evaluate("output => output.offsetHeight < 10"), True)
    expect(notebook.cell(number).locator(".fumap-maps")).to_have_count(1)
    delete(notebook, number)
