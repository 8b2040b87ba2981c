import ipywidgets
import pytest

from ..support.notebook_state import FakeNotebook


@pytest.fixture(autouse=True)
def close_widgets():
    yield
    ipywidgets.Widget.close_all()


@pytest.fixture
def notebook(monkeypatch):
    return FakeNotebook(monkeypatch)
