"""One Chromium and one JupyterLab server for all browser tests, and notebooks to open in them."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import TIMEOUT, Notebook, chromium, jupyter, write_notebook

expect.set_options(timeout=1000 * TIMEOUT)


@pytest.fixture(scope="package")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def lab(tmp_path_factory):
    """Yield the folder and the address of a running JupyterLab."""
    folder = tmp_path_factory.mktemp("lab")
    with jupyter(folder) as address:
        yield folder, address


@pytest.fixture(scope="package")
def notebook_opener(browser, lab):
    """Return a context manager that yields a function to open notebooks, and closes them.

    Each notebook gets a new kernel. Loading JupyterLab takes longer than most tests, so the page
    of a closed notebook is used again.
    """
    (folder, address), unused_pages = lab, []

    @contextmanager
    def opener():
        in_use = []

        def open_notebook(*cells, name=None, **options):
            name = name or write_notebook(folder, cells)
            if unused_pages:
                in_use.append(unused_pages.pop())
                in_use[-1].open_document(name, **options)
            else:
                in_use.append(Notebook(browser, address, name, **options))
            return in_use[-1]

        yield open_notebook
        errors = []
        for notebook in in_use:
            notebook.close_document()
            errors += [error for error in notebook.errors if "blob:" in error]
            notebook.errors.clear()
            unused_pages.append(notebook)
        assert not errors, "Our scripts threw."

    return opener


@pytest.fixture
def open_notebook(notebook_opener):
    """Open a new notebook of the given cells in JupyterLab, and run it."""
    with notebook_opener() as open_notebook:
        yield open_notebook


@pytest.fixture(scope="module")
def open_for_module(notebook_opener):
    """Open a notebook as ``open_notebook`` does, for the tests of one module to share."""
    with notebook_opener() as open_notebook:
        yield open_notebook


@pytest.fixture
def run_cell(notebook):
    """Run code in a new cell of the module's ``notebook``, return the cell, and delete it later."""
    numbers = []

    def run(code):
        numbers.append(notebook.add_cell(code))
        return notebook.cell(numbers[-1])

    yield run
    for number in reversed(numbers):
        notebook.delete_cell(number)


@pytest.fixture(scope="package")
def real_file(real_coh, tmp_path_factory):
    """Save the real study's coherence, which a kernel loads faster than it computes it."""
    path = tmp_path_factory.mktemp("real") / "study.nc"
    fw.save(real_coh, path)
    return str(path)


@pytest.fixture(scope="package")
def simulated_file(simulated_coh, tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "study.nc"
    fw.save(simulated_coh, path)
    return str(path)
