"""The shape of the tree. `make lint` holds the imports to it."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def folders_in(parent):
    files = (ROOT / parent).glob("[!.]*/*")
    return {file.parent.name for file in files if file.suffix in (".py", ".ts", ".css")}


@pytest.mark.parametrize("parent", ["fumap_widgets", "tests", "js/src"])
def test_at_most_six_files_lie_loose(parent):
    loose = [path.name for path in (ROOT / parent).glob("[!.]*") if path.is_file()]
    assert len(loose) <= 6, loose


def test_tests_mirror_the_package():
    assert folders_in("fumap_widgets") - folders_in("tests") == {"static"}


@pytest.mark.parametrize("parent", ["fumap_widgets", "js/src"])
def test_each_folder_has_its_line_in_the_architecture_page(parent):
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    table = page.split(f"| In `{parent}/` |")[1].split("\n\n")[0]
    assert set(re.findall(r"^\| `(\w+)/` ", table, re.MULTILINE)) == folders_in(parent)


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"version: {version}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()


def test_computing_imports_no_drawing_library():
    # Older releases of MNE load pyplot themselves.
    code = (
        "import sys, mne; mne.Epochs; before = set(sys.modules); import fumap_widgets as fw;"
        "fw.detect(fw.coherence(fw.datasets.simulated_study()));"
        "loaded = set(sys.modules) - before;"
        "print({'ipywidgets', 'anywidget', 'bqplot', 'matplotlib.pyplot'} & loaded)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_the_import_itself_loads_no_library_and_none_of_our_folders():
    code = (
        "import sys, fumap_widgets as fw; assert 'coherence' in dir(fw);"
        "print({name for name in sys.modules if name.startswith('fumap_widgets.')}"
        " | {'mne', 'numpy', 'scipy', 'xarray'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def source_files(*folders):
    for folder, pattern in folders:
        yield from (ROOT / folder).rglob(pattern)


def test_no_code_outside_the_tables_tests_for_the_name_of_a_kind_or_a_tab():
    from fumap_widgets.scene.kinds import KINDS
    from fumap_widgets.widgets.explorer.tabs import TABS

    names = "|".join([*KINDS, *(tab.name for tab in TABS)])
    comparison = re.compile(rf'\b(kind|tab)(\.name)? (===?|!==?|in|not in) [(\[]?"({names})"')
    files = source_files(("fumap_widgets", "*.py"), ("js/src", "*.ts"))
    assert [path.name for path in files if comparison.search(path.read_text("utf-8"))] == []


def test_only_the_task_runner_starts_a_thread():
    files = source_files(("fumap_widgets", "*.py"))
    assert [path.name for path in files if "Thread(" in path.read_text("utf-8")] == ["tasks.py"]
