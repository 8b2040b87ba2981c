"""Results in files, and saving where the disk is full."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.array.hdf5_output import Output

from ..support.builders import HOSTILE
from ..support.comparisons import cohort

DATA = Path(__file__).parents[1] / "data"
COH, PEOPLE = cohort(blocks=2)
NAMES = COH.electrode.values.tolist()
REGIONS = {HOSTILE[0]: NAMES[:4], "1": NAMES[4:9]}
posix = pytest.mark.skipif(os.name != "posix", reason="It needs limits on the size of a file.")


def paired(**options):
    return fw.compare(COH[:, 0], COH[:, 1], paired=True, n_permutations=200, **options)


def model(effect, people=PEOPLE, **options):
    return fw.linear_model(COH, effect=effect, participants=people, n_permutations=200, **options)


TESTS = {
    "paired": paired,
    "groups": lambda: fw.compare(COH[:4, 0], COH[4:9, 0], paired=False, labels=HOSTILE[1:]),
    "all scales": lambda: paired(regions="all", transform="fisher", threshold=0.3),
    "networks": lambda: paired(regions="pairs", correction="nbs", tail=1),
    "planned": lambda: paired(regions=REGIONS, only=[(HOSTILE[0], "1")], correction="fdr"),
    "no rows": lambda: paired(min_size=1000),
    "block": lambda: model("block"),
    "slope": lambda: model("a/b ü", PEOPLE.rename(columns={"age": "a/b ü"}), covariates="group"),
    "robust": lambda: model("group:block", robust=True),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", TESTS)
def test_a_result_comes_back_whole(name, tmp_path):
    result = TESTS[name]()
    fw.save(result, tmp_path / "result.nc")
    saved = fw.load(tmp_path / "result.nc")
    assert type(saved) is type(result)
    for table in ("table", "clusters", "values", "networks"):
        pd.testing.assert_frame_equal(getattr(saved, table), getattr(result, table))
    for array in ("pooled", "units", "size_difference"):
        xr.testing.assert_identical(getattr(saved, array), getattr(result, array))
    assert repr(saved) == repr(result) == repr(pickle.loads(pickle.dumps(saved)))
    assert saved.widget()._scene == result.widget()._scene
    assert fw.methods_text(COH, result=saved) == fw.methods_text(COH, result=result)


def test_other_programs_read_a_result_as_the_manual_says(tmp_path):
    result = paired()
    fw.save(result, path := tmp_path / "result.nc")
    with xr.open_dataset(path) as root, xr.open_dataset(path, group="table") as table:
        assert root.attrs["fumap_format_version"] == 2
        assert json.loads(root.attrs["fumap_result"])["scheme"] == "t_test"
        np.testing.assert_array_equal(table.p_value, result.table.p_value)
        assert table.band.values.tolist() == result.table.band.tolist()
    with pytest.raises(ValueError, match=r"result\.nc holds the result of a test.*fw\.load"):
        fw.explore(path)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(ValueError, match=r"result\.nc .* truncated"):
        fw.load(path)
    with pytest.raises(TypeError, match="or the result of a test, got DataFrame"):
        fw.save(result.table, path)


def test_version_2_opens_whole():
    """The file is of simulated data. Its statistics must follow from its own values."""
    result = fw.load(DATA / "version-2.nc")
    assert isinstance(result, fw.LinearModel)
    assert "b − a, adjusted for age (simulated data)" in repr(result)
    values = result.values.set_index(["band", "unit_a", "unit_b", "scale"]).sort_index()
    for row in result.table[result.table.scale == "pairs"].itertuples():
        own = values.loc[row.band, row.unit_a, row.unit_b, "pairs"]
        own = own.groupby(["subject", "group", "age"]).value.mean().reset_index()
        design = np.column_stack([np.ones(len(own)), own.age, own.group == own.group.max()])
        slope = np.linalg.lstsq(design, own.value, rcond=None)[0][-1]
        assert row.estimate == pytest.approx(slope)
    assert len(result.table) > 15
    assert result.plot().axes


FULL_DISK = """
import errno, gc, pathlib, resource, sys
import fumap_widgets as fw
folder = pathlib.Path(sys.argv[1])
coh = fw.load(folder / "coh.nc")
savable = {"eager": coh, "lazy": coh.chunk(subject=1), "result": fw.load(folder / "result.nc")}
for name, one in savable.items():
    fw.save(one, target := folder / "out" / f"{name}.nc")
    whole = target.read_bytes()
    for limit in (0, 100, 5000, *(len(whole) * k // 6 for k in range(1, 6)), len(whole) - 3000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
        try:
            fw.save(one, target)
        except OSError as error:
            assert (error.errno, error.filename) == (errno.EFBIG, str(target)), error
            assert "Free some space" in str(error)
        else:
            raise AssertionError(f"{name} was saved in {limit} bytes")
        gc.collect()
        resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert target.read_bytes() == whole
    fw.save(one, folder / "elsewhere.nc")
    fw.load(folder / "elsewhere.nc")
assert sorted(path.stem for path in (folder / "out").iterdir()) == sorted(savable)
"""


@posix
def test_a_full_disk_names_the_file_and_leaves_python_running(tmp_path):
    fw.save(COH, tmp_path / "coh.nc")
    fw.save(paired(), tmp_path / "result.nc")
    (tmp_path / "out").mkdir()
    command = [sys.executable, "-B", "-c", FULL_DISK, tmp_path.resolve()]
    run = subprocess.run(command, capture_output=True, text=True, cwd=DATA.parents[1])
    assert (run.returncode, run.stderr) == (0, "")


@pytest.fixture
def interruptible():
    """Handle Ctrl+C as a terminal does. A shell starts its background jobs with it ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_an_interrupt_leaves_the_old_file(tmp_path, monkeypatch, interruptible):
    fw.save(COH[:2], path := tmp_path / "coh.nc")
    write = Output.write
    with monkeypatch.context() as patch:
        patch.setattr(Output, "write", lambda *a: signal.raise_signal(signal.SIGINT) or write(*a))
        with pytest.raises(KeyboardInterrupt):
            fw.save(COH, path)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert list(tmp_path.iterdir()) == [path]
    assert fw.load(path).identical(COH[:2])


KILLED = """
import os, pathlib, sys
from fumap_widgets.common.writing import atomic_write, scratch_folder
with atomic_write(sys.argv[1]) as part, scratch_folder(part.parent) as folder:
    (folder / "values.bin").write_bytes(b"1")
    print(flush=True)
    input()
"""


@posix
def test_a_later_save_removes_only_our_own_stale_parts(tmp_path):
    old, new, foreign = (tmp_path / f".{name}.part" for name in ("a" * 32, "b" * 32, "download"))
    for path in (old, new, foreign):
        path.touch()
    for path in (old, foreign):
        os.utime(path, (time.time() - 25 * 3600,) * 2)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": DATA.parents[1]}
    with subprocess.Popen([sys.executable, "-c", KILLED, tmp_path / "a.nc"], **pipes) as writer:
        writer.stdout.readline()
        fw.save(COH, tmp_path / "b.nc")
        assert len([*tmp_path.glob(".fumap-*")]) == 2, "Those of a running writer stay."
        writer.kill()
    fw.save(COH, tmp_path / "b.nc")
    assert {*tmp_path.iterdir()} == {new, foreign, tmp_path / "b.nc"}
