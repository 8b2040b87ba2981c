import pytest

from .driving import Notebook, chromium, jupyter, write_notebook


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


@pytest.fixture
def open_notebook(browser, lab):
    """Open a new notebook of the given cells in JupyterLab, and run it."""
    opened = []

    def opener(*cells, **options):
        folder, address = lab
        opened.append(Notebook(browser, address, write_notebook(folder, cells), **options))
        return opened[-1]

    yield opener
    for notebook in opened:
        notebook.close()
        assert not [error for error in notebook.errors if "blob:" in error], "Our scripts threw."
