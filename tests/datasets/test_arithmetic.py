"""The arithmetic study, from a folder and from a local server that stands in for PhysioNet."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import fumap_widgets as fw
from fumap_widgets.datasets import arithmetic

FILES = {
    "Subject30_1.edf": b"rest",
    "Subject30_2.edf": b"arithmetic",
    "subject-info.csv": b"Subject,Age\nSubject29,19\nSubject30,17\n",
}


@pytest.fixture
def served(tmp_path, monkeypatch):
    folder = tmp_path / "server"
    folder.mkdir()
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    sums = (f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in FILES.items())
    (folder / "SHA256SUMS.txt").write_text("".join(sums))
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setattr(arithmetic, "URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("MNE_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield folder
        server.shutdown()


def test_the_real_study_has_24_subjects_and_their_table(shared):
    study = fw.datasets.mental_arithmetic(path=shared)
    assert len(study) == 48
    assert study["Subject23", "arithmetic"].name == "Subject23_2.edf"
    assert study.participants.index.tolist() == [f"Subject{k:02}" for k in range(24)]
    assert study.participants.loc["Subject00", ["Age", "Count quality"]].tolist() == [21, 0]


def test_it_is_downloaded_once(served):
    study = fw.datasets.mental_arithmetic("Subject30")
    assert {block: file.read_text() for (_, block), file in study.items()} == {
        "rest": "rest",
        "arithmetic": "arithmetic",
    }
    assert study.participants["Age"].tolist() == [17]
    for file in served.iterdir():
        file.unlink()
    assert fw.datasets.mental_arithmetic(30) == study


def test_a_damaged_download_is_refused_and_leaves_no_file(served, tmp_path):
    (served / "Subject30_1.edf").write_bytes(b"re")
    with pytest.raises(OSError, match=r"(?s)Subject30_1.edf could not be downloaded.*Pass path="):
        fw.datasets.mental_arithmetic(30)
    assert [file.name for file in (tmp_path / "MNE-eegmat-data").iterdir()] == ["SHA256SUMS.txt"]


@pytest.mark.parametrize("subject", [36, -1, "S001", 1.5])
def test_an_unknown_subject_is_refused(subject, tmp_path):
    with pytest.raises(ValueError, match="numbers from 0 to 35"):
        fw.datasets.mental_arithmetic([subject], path=tmp_path)
