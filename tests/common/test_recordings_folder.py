"""FUMAP_DATA leads the tests to the real recordings, and their absence is reported."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ..support.recordings_folder import recordings_folder


@pytest.mark.parametrize("named", ["~/eeg", "eeg", "eeg/eegmmidb/"])
def test_the_variable_names_the_folder_or_its_physionet_part(named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("FUMAP_DATA", named)
    assert recordings_folder() == tmp_path / "eeg"


@pytest.mark.parametrize(("required", "outcome"), [("", "1 skipped"), ("1", "1 error")])
def test_absent_recordings_skip_unless_required(required, outcome, tmp_path):
    (tmp_path / "eegmmidb").mkdir()
    test = "tests/datasets/test_datasets.py::test_physionet_through_mne"
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", test],
        cwd=Path(__file__).parents[2],
        env=inherited | {"FUMAP_DATA": str(tmp_path), "FUMAP_REQUIRE_DATA": required},
        capture_output=True,
        text=True,
    )
    assert outcome in run.stdout
    assert "lack eegmat/, cases/, formats/, positions/. Set FUMAP_DATA" in run.stdout
