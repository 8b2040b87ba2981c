from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from .driving import PATIENCE, Notebook, chromium, jupyter, write_notebook

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="package")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def lab(tmp_path_factory):
    """The folder and the address of a running JupyterLab."""
    folder = tmp_path_factory.mktemp("lab")
    with jupyter(folder) as address:
        yield folder, address


@contextmanager
def _opener(browser, lab):
    opened = []

    def opener(*cells, **options):
        folder, address = lab
        opened.append(Notebook(browser, address, write_notebook(folder, cells), **options))
        return opened[-1]

    yield opener
    for notebook in opened:
        notebook.close()
    errors = [error for notebook in opened for error in notebook.errors if "blob:" in error]
    assert not errors, "Our scripts threw."


@pytest.fixture
def open_notebook(browser, lab):
    """Open a new notebook of the given cells in JupyterLab, and run it."""
    with _opener(browser, lab) as opener:
        yield opener


@pytest.fixture(scope="module")
def open_for_module(browser, lab):
    """Like ``open_notebook``, for a notebook that the tests of one module share."""
    with _opener(browser, lab) as opener:
        yield opener


@pytest.fixture(scope="package")
def real_file(real_coh, tmp_path_factory):
    """The real study's coherence as a file, which a kernel loads faster than it computes it."""
    path = tmp_path_factory.mktemp("real") / "study.nc"
    fw.save(real_coh, path)
    return str(path)


@pytest.fixture(scope="package")
def simulated_file(simulated_coh, tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "study.nc"
    fw.save(simulated_coh, path)
    return str(path)
