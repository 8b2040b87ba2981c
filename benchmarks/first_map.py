"""From a new process to the first map: the import, and the live view before its picture."""

import subprocess
import sys
import tempfile
from contextlib import closing
from functools import partial

from tests.browser.driving import Notebook, chromium, jupyter, write_notebook

from . import inputs
from .harness import cost_row, median_round

ROUNDS = 7
_PEERS = "import mne, xarray"
# The seconds until the first map is in the page.
_RUN = """async (source) => {
  const { model, content } = jupyterapp.shell.currentWidget;
  model.sharedModel.addCell({ cell_type: "code", source });
  content.activeCellIndex = content.widgets.length - 1;
  const started = performance.now();
  const ended = jupyterapp.commands.execute("notebook:run-cell");
  while (!document.querySelector(".fumap-map")) await new Promise(requestAnimationFrame);
  const seconds = (performance.now() - started) / 1000;
  await ended;
  return seconds;
}"""


def _seconds_of(code):
    timed = f"from time import perf_counter as now\nt = now()\n{code}\nprint(now() - t)"
    return float(subprocess.check_output([sys.executable, "-c", timed]))


def _in_turns(measure, one, other):
    return median_round(partial(measure, one), partial(measure, other), ROUNDS)


def _import_row(work, code, most=None):
    ours, peers = _in_turns(_seconds_of, code, _PEERS)
    return cost_row(work, ours, _PEERS, peers, most)


def _from_a_cold_kernel(browser, address, folder, code):
    name = write_notebook(folder, ["from fumap_widgets import explore"])
    with closing(Notebook(browser, address, name)) as notebook:
        return notebook.page.evaluate(_RUN, code)


def rows():
    yield _import_row("import fumap_widgets", "import fumap_widgets", 1.2)
    yield _import_row("The same, with MNE and xarray", f"{_PEERS}, fumap_widgets", 1.2)
    # What a lazy import only puts off.
    for name in ("coherence", "explore"):
        yield _import_row(f"Importing fw.{name}", f"from fumap_widgets import {name}")

    path = next(iter(inputs.cohort(1).values()))
    call = f"explore({str(path)!r}, line_freq=60)"
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as address, chromium() as browser:
        cold = partial(_from_a_cold_kernel, browser, address, folder)
        # ``display`` has no later moment for the picture, and so draws it first.
        ours, waiting = _in_turns(cold, call, f"display({call})")
    work = "From the import to the first live map of a file"
    yield cost_row(work, ours, "with its static picture first", waiting)
