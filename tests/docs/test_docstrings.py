"""Every public name has a docstring in MNE's numpydoc style, whose examples run."""

import doctest
import inspect
import pkgutil

import ipywidgets
import matplotlib.pyplot as plt
import pytest
from numpydoc.validate import validate

import fumap_widgets as fw

NAMES = [f"fumap_widgets.{name}" for name in fw.__all__ if name != "datasets"]
NAMES += [f"fumap_widgets.datasets.{name}" for name in fw.datasets.__all__]
RESULTS = ["fumap_widgets.Comparison", "fumap_widgets.LinearModel"]
METHODS = [
    f"{result}.{name}"
    for result in RESULTS
    for name, _ in inspect.getmembers(pkgutil.resolve_name(result), inspect.isfunction)
    if not name.startswith("_")
]
# As in MNE, the summary follows the quotes, and a longer text and See Also are optional.
WAIVED = {"GL01", "ES01", "SA01", "SA04", "RT02"}


def short(name):
    return name.removeprefix("fumap_widgets.")


@pytest.mark.parametrize("name", NAMES + METHODS, ids=short)
def test_is_valid_numpydoc(name):
    waived = set(WAIVED)
    if name in RESULTS:
        # Users never build a result, so it lists attributes and no parameters.
        waived.add("PR01")
    if name not in NAMES:
        waived.add("EX01")
    assert [error for error in validate(name)["errors"] if error[0] not in waived] == []


def examples_of(name):
    text = inspect.getdoc(pkgutil.resolve_name(name)) or ""
    return doctest.DocTestParser().get_doctest(text, {}, name, None, None)


@pytest.mark.parametrize(
    "name", NAMES + [name for name in METHODS if examples_of(name).examples], ids=short
)
def test_examples_run_by_themselves(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test, report = examples_of(name), []
    run = [one.source for one in test.examples if not one.options.get(doctest.SKIP)]
    assert "import fumap_widgets as fw\n" in run
    assert any(name.split(".")[-1] in source for source in run)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    try:
        failed = runner.run(test, out=report.append).failed
    finally:
        ipywidgets.Widget.close_all()
        plt.close("all")
    assert not failed, "".join(report)
