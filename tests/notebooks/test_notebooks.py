"""Every notebook runs offline on both studies, and is committed clean."""

import importlib.util
import os
import re
import shutil
from pathlib import Path

import mne
import nbformat
import pytest
from nbclient import NotebookClient

import fumap_widgets as fw

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
# .ci/check-binder names a kernel in Binder's environment. Without a name, the notebook's is used.
KERNEL = os.environ.get("FUMAP_TEST_KERNEL", "")

# A kernel is a process of its own, which conftest's guard and pytest's filters do not reach.
PRELUDE = """
def _prelude():
    import sys, warnings

    def refuse(event, arguments):
        if event == "socket.getaddrinfo":
            host = arguments[0]
            assert host in ("127.0.0.1", "localhost", "::1", None), f"Reached for {host}."

    sys.addaudithook(refuse)
    warnings.simplefilter("error", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)

_prelude()
"""
SUGGESTION = re.compile(r"(?:Try|Run) (?:`|<code>)(.+?)(?:`|</code>)")
# What the tutorial says of the real recordings must be among its outputs.
TUTORIAL_RESULTS = [
    *("0.263 (", "0.215 (", "t(23) = −3.88", "0.034", "−0.010 ["),
    *("1 of 521 coherence tests", "0 of 521 coherence tests", "change: 0.67", "(n = 9)"),
]
# The same for what it says in words. This runs as the tutorial's last cell.
TUTORIAL_CONCLUSIONS = """
quality = fw.quality(coh)
assert set(quality["segments"]) == {52}
assert quality.query("bridged_pairs != ''")["subject"].nunique() == 1
found = search.table.query("p_value <= 0.05")
assert set(found["band"]) == {"all", *bands} and (found["difference"] < 0).all()
assert len(individual.table.query("p_value <= 0.05 and difference < 0")) == 3
explained = found.query("at_equal_power_high >= 0")
assert explained[["band", "scale"]].values.tolist() == [["alpha", "units"]]
assert len(found.query("band == 'alpha' and scale == 'pairs'")) == 4
assert list(table.index[table["p_value"] <= 0.05]) == ["average reference", "REST"]
assert table.loc["as recorded", "difference"] > 0 and abs(phase).median() > 170
"""
# These rows of the claims tables follow from a formula or a worked example, and so hold on any
# data. Each entry has a text that marks such rows, and their number.
DATA_INDEPENDENT_CLAIMS = {
    "05_fatigue_paper": ("φ at", 1),
    "06_thesis_chapter_3": ("φ at", 2),
    "07_ji_2018": ("Example:", 7),
}


@pytest.fixture(autouse=True)
def empty_download_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(tmp_path))
    monkeypatch.setenv("MNE_DATA", str(tmp_path))


@pytest.fixture
def support():
    spec = importlib.util.spec_from_file_location("support", FOLDER / "support.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def read_source(path):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells)


def with_exercises(cells):
    """Yield the cells, and after each exercise a cell that runs the code that it suggests."""
    for cell in cells:
        yield cell
        for code in SUGGESTION.findall(cell.source) if cell.cell_type == "markdown" else ():
            check = "assert isinstance(_shown, fw.DetectorSteps), type(_shown)"
            yield nbformat.v4.new_code_cell(f"_shown = {code}\n{check}\n_shown")


def run_notebook(path, folder, replace=("", ""), last_cell=""):
    """Run the notebook in ``folder``, and return the outputs of its cells and widgets."""
    for helper in FOLDER.glob("*.py"):
        shutil.copy(helper, folder)
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace(*replace)
    notebook.cells = [nbformat.v4.new_code_cell(PRELUDE), *with_exercises(notebook.cells)]
    notebook.cells.append(nbformat.v4.new_code_cell(last_cell))
    resources = {"metadata": {"path": folder}}
    NotebookClient(notebook, kernel_name=KERNEL, timeout=600, resources=resources).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    # An error under a slider lands in the state of an Output widget, and fails no cell.
    for widget in notebook.metadata.get("widgets", {}).values():
        for model in widget["state"].values():
            outputs += model["state"].get("outputs", [])
    return outputs


@pytest.mark.parametrize("study", ["simulated", "PhysioNet"])
@every_notebook
def test_runs_offline_and_names_its_data(path, study, tmp_path, monkeypatch, request):
    source = read_source(path)
    takes_study = "load_study(" in source or "load_arithmetic(" in source
    takes_epochs = "load_epochs(" in source
    if study == "PhysioNet":
        if not takes_study and not takes_epochs:
            pytest.skip("This notebook is the same without the PhysioNet study.")
        monkeypatch.setenv("FUMAP_DATA", str(request.getfixturevalue("shared")))

    has_results = (path.stem, study) == ("00_tutorial", "PhysioNet")
    outputs = run_notebook(path, tmp_path, last_cell=TUTORIAL_CONCLUSIONS if has_results else "")

    assert not [output for output in outputs if output["output_type"] == "error"]
    printed = "".join(output.get("text", "") for output in outputs)
    if takes_study:
        assert f"Data: the {study} study" in printed
    if takes_epochs:
        assert f"Data: {'simulated' if study == 'simulated' else 'EEGLAB'}" in printed
    if has_results:
        shown = printed + "".join(one.get("data", {}).get("text/html", "") for one in outputs)
        assert [text for text in TUTORIAL_RESULTS if text not in shown] == []
    if path.stem in DATA_INDEPENDENT_CLAIMS:
        marker, count = DATA_INDEPENDENT_CLAIMS[path.stem]
        table = "\n".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
        results = [row.split("|")[-2].strip() for row in table.splitlines() if marker in row]
        assert results == ["agrees"] * count


def test_all_code_in_the_exercises_is_run():
    exercises = re.findall(
        r"<details>.*?</details>", "".join(map(read_source, NOTEBOOKS)), re.DOTALL
    )
    calls = [
        code for text in exercises for code in re.findall(r"(?:`|<code>)([\w.]+\(.*?)[`<]", text)
    ]
    assert calls == [code for text in exercises for code in SUGGESTION.findall(text)] != []


def test_your_own_data_takes_a_file_of_epochs(shared, tmp_path):
    file = shared / "formats" / "eeglab_data_epochs_ica.set"
    # This file has EOG channels among its EEG, and its Nyquist frequency cuts the top band.
    own = f"import warnings; warnings.simplefilter('ignore', UserWarning); FILE = {str(file)!r}"
    run_notebook(
        FOLDER / "02_your_own_data.ipynb", tmp_path, ("FILE = example_file(study, results)", own)
    )
    assert fw.load(tmp_path / "results" / "recording.nc").sizes["electrode"] == 30


@every_notebook
def test_is_committed_without_outputs_or_widget_state(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not [c for c in notebook.cells if c.get("outputs") or c.get("execution_count")]


@every_notebook
def test_is_in_the_list_of_tutorials(path):
    assert f"(../notebooks/{path.name})" in (ROOT / "docs" / "tutorials.md").read_text("utf-8")


def test_a_notebook_downloads_only_when_asked_and_survives_a_failure(support, monkeypatch, capsys):
    attempts = []

    def unreachable(*arguments, **_options):
        attempts.append(arguments)
        raise ConnectionError("no route")

    monkeypatch.setattr(mne.datasets.eegbci, "load_data", unreachable)
    support.load_study()
    assert not attempts
    assert "not available" not in capsys.readouterr().out

    study = support.load_study(download=True)
    assert attempts
    assert re.search("no route.*Data: the simulated study", capsys.readouterr().out, re.DOTALL)
    assert ("sim1", 1) in study


def test_a_named_folder_without_the_files_is_reported(support, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("FUMAP_DATA", str(tmp_path))
    support.load_study()
    assert f"S001R01.edf is not in {tmp_path}" in capsys.readouterr().out
