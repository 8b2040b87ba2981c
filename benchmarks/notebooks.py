"""Each notebook from the kernel's start to its last cell, on one core, against Binder's limits.

The memory is the kernel's peak. Set FUMAP_DATA to measure on the PhysioNet study as well.
"""

import os
import re
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from .harness import Row

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
MAX_SECONDS, MAX_MEGABYTES = 60, 1000
# getrusage would also count the memory of this process, which the kernel is forked from.
USAGE = """
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(__import__("time").process_time())
"""


@contextmanager
def one_core():
    """Kernels inherit this process's cores."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def measure(path, data):
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(USAGE))
    with tempfile.TemporaryDirectory() as folder, one_core():
        for helper in FOLDER.glob("*.py"):
            shutil.copy(helper, folder)
        # An empty folder in place of MNE's, so that an earlier download is not found.
        environment = {**os.environ, "FUMAP_DATA": data, "MNE_DATASETS_EEGBCI_PATH": folder}
        started = time.perf_counter()
        NotebookClient(notebook, timeout=600).execute(cwd=folder, env=environment)
        seconds = time.perf_counter() - started
    if data and "Data: the simulated study" in nbformat.writes(notebook):
        raise RuntimeError(f"{data} lacks files of the PhysioNet study; correct FUMAP_DATA.")
    kibibytes, busy = "".join(output.text for output in notebook.cells[-1].outputs).split()
    return seconds, float(busy), int(kibibytes) * 1024 / 1e6


def rows():
    if not hasattr(os, "sched_setaffinity"):
        yield Row("Notebooks", "not measured: needs Linux", "", "")
        return
    studies = {"simulated": ""}
    if named := os.environ.get("FUMAP_DATA"):
        studies["real"] = str(Path(named).expanduser().resolve())
    for path in sorted(FOLDER.glob("*.ipynb")):
        for study, data in studies.items():
            if data and not re.search(r"load_(study|epochs|arithmetic)\(", path.read_text("utf-8")):
                continue
            seconds, busy, megabytes = measure(path, data)
            yield Row(
                f"Notebook {path.stem}, {study}",
                f"{seconds:.0f} s, {megabytes:.0f} MB",
                "",
                f"{busy:.0f} s of the kernel's CPU time",
                f"{MAX_SECONDS} s and 1 GB on one core",
                seconds < MAX_SECONDS and megabytes < MAX_MEGABYTES,
            )
