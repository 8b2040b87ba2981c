import os
import threading
import time
from collections import Counter

import dask
import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.callbacks import Callback
from distributed import Client, LocalCluster

import fumap_widgets as fw
from fumap_widgets.common import dask_chunks, lazy_arrays
from fumap_widgets.study import jobs, plan

from ..support.builders import raw_of, samples


def write(path, seed):
    raw_of(samples(seed=seed)).save(path, overwrite=True)


@pytest.fixture
def files(tmp_path):
    paths = {f"s{k}": tmp_path / f"s{k}_raw.fif" for k in range(6)}
    for seed, path in enumerate(paths.values()):
        write(path, seed)
    return paths


@pytest.fixture
def measured(monkeypatch):
    """How often each recording was measured."""
    counts, measure = Counter(), jobs.measure

    def counting(signal, **options):
        counts[signal.name] += 1
        return measure(signal, **options)

    monkeypatch.setattr(jobs, "measure", counting)
    return counts


@pytest.mark.parametrize("options", [{}, {"lagged": True, "block_seconds": 10}])
def test_lazy_equals_eager(files, tmp_path, options):
    eager, lazy = (fw.coherence(files, lazy=lazy, **options) for lazy in (False, True))
    assert lazy.chunksizes["subject"] == (1,) * 6
    xr.testing.assert_identical(fw.compute(lazy), eager)
    for work in (fw.detect, fw.group_mean, lambda coh: fw.size_map(fw.detect(coh))):
        assert work(lazy).chunks is not None
        xr.testing.assert_allclose(work(lazy).compute(), work(eager))
    xr.testing.assert_equal(fw.track(fw.detect(lazy)).compute(), fw.track(fw.detect(eager)))
    for table in (fw.unit_table, fw.link_table):
        pd.testing.assert_frame_equal(table(lazy, fw.detect(lazy)), table(eager, fw.detect(eager)))
    pd.testing.assert_frame_equal(fw.quality(lazy), fw.quality(eager))
    fw.save(lazy, tmp_path / "lazy.nc")
    xr.testing.assert_identical(fw.load(tmp_path / "lazy.nc"), eager)
    assert not list(tmp_path.glob(".*"))


def test_nothing_is_measured_until_asked_for_and_then_once(files, measured, tmp_path):
    coh = fw.coherence(files, lazy=True)
    mean, sizes = fw.group_mean(coh), fw.size_map(fw.detect(coh))
    assert not measured
    fw.detect(coh.sel(subject="s3")).compute()
    assert measured == {"s3": 1}
    for work in (
        lambda: fw.compute(mean, sizes),
        lambda: fw.save(coh, tmp_path / "a.nc"),
        lambda: fw.unit_table(coh, fw.detect(coh)),
    ):
        measured.clear()
        work()
        assert measured == dict.fromkeys(files, 1)


def test_group_maps_take_at_most_five_tasks_a_recording(files):
    files = {f"{name}-{k}": path for name, path in files.items() for k in range(6)}
    eager, lazy = (fw.coherence(files, lazy=lazy) for lazy in (False, True))
    tasks_run = []
    with Callback(pretask=lambda key, *_: tasks_run.append(key)):
        mean, sizes = fw.compute(fw.group_mean(lazy), fw.size_map(fw.detect(lazy)))
    assert len(files) < len(tasks_run) <= 5 * len(files)
    np.testing.assert_allclose(mean, eager.values.mean(axis=0), rtol=1e-12)
    assert mean.report.values.tolist() == fw.group_mean(eager).report.values.tolist()
    xr.testing.assert_identical(sizes, fw.size_map(fw.detect(eager)))


def test_group_maps_hold_no_more_matrices_as_the_cohort_grows(files, monkeypatch):
    monkeypatch.setattr(dask_chunks, "MAX_MERGED_CHUNKS", 6)

    def most_held(copies):
        study = {f"{name}-{k}": path for name, path in files.items() for k in range(copies)}
        lazy, held = fw.coherence(study, lazy=True), []

        def count(_key, _result, _graph, state, _worker):
            held.append(sum(np.ndim(one) == lazy.ndim for one in state["cache"].values()))

        with Callback(posttask=count), dask.config.set(scheduler="synchronous"):
            fw.compute(fw.group_mean(lazy), fw.size_map(fw.detect(lazy)))
        return max(held)

    # That is twenty more chunks. Only their partial sums may wait, a few on each level.
    assert most_held(24) - most_held(4) < 12


def test_a_cluster_reads_the_headers_and_reports_a_bad_file_alike(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {f"{name}-{k}": path.name for name, path in files.items() for k in range(4)}
    garble(tmp_path / "bad_raw.fif")
    files["bad"] = "bad_raw.fif"
    with pytest.warns(UserWarning, match="bad: skipped"):
        eager = fw.coherence(files, errors="skip")
    read_here, read = [], plan.read_header
    monkeypatch.setattr(plan, "read_header", lambda e, *a: read_here.append(e.name) or read(e, *a))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                     local_directory=tmp_path, silence_logs=50) as cluster,
        Client(cluster),
    ):  # fmt: skip
        with pytest.warns(UserWarning, match="bad: skipped"):
            lazy = fw.coherence(files, lazy=True, errors="skip")
        assert read_here == ["bad"]
        xr.testing.assert_identical(fw.compute(lazy), eager)
        with pytest.raises(ValueError, match=r"bad: bad_raw\.fif"):
            fw.coherence(files, lazy=True)


def test_a_cluster_gives_the_same_also_when_a_worker_stops(files, tmp_path):
    files = {f"{name}-{k}": path for name, path in files.items() for k in range(5)}
    eager = fw.coherence(files)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                     local_directory=tmp_path, silence_logs=50) as cluster,
        Client(cluster) as client,
    ):  # fmt: skip
        lazy, pids, stopped_at = fw.coherence(files, lazy=True), client.run(os.getpid), []

        def stop_a_worker():
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline:
                done = [t for t in list(cluster.scheduler.tasks.values()) if t.who_has]
                if len(done) > 6 and (holders := list(done[-1].who_has or ())):
                    stopped_at.append(len(done) / len(cluster.scheduler.tasks))
                    return os.kill(pids[holders[0].address], 9)
                time.sleep(0.002)

        stopper = threading.Thread(target=stop_a_worker)
        stopper.start()
        coh, units = fw.compute(lazy, fw.detect(lazy))
        stopper.join()
        fw.save(lazy, tmp_path / "a.nc")
    assert 0 < stopped_at[0] < 1
    xr.testing.assert_identical(coh, eager)
    xr.testing.assert_equal(units, fw.detect(eager))
    xr.testing.assert_identical(fw.load(tmp_path / "a.nc"), eager)


def garble(path):
    path.write_bytes(b"not a recording")


def flatten(path):
    raw_of(0 * samples()).save(path, overwrite=True)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("damage", [garble, flatten, os.remove])
def test_a_bad_file_is_named_or_skipped(files, damage, lazy):
    expected = fw.coherence(files)
    damage(files["s2"])
    with pytest.raises((OSError, ValueError), match="s2"):
        # Threads would go on after the error, and put back warning filters during the next step.
        fw.coherence(files, lazy=lazy).compute(scheduler="synchronous")
    with pytest.warns(UserWarning, match="s2: skipped"):
        coh = fw.coherence(files, lazy=lazy, errors="skip").compute()
    assert coh.sel(subject="s2").isnull().all()
    xr.testing.assert_equal(coh.drop_sel(subject="s2"), expected.drop_sel(subject="s2"))
    notes = fw.quality(coh).set_index("subject").notes
    assert notes[notes.str.startswith("Skipped")].index.tolist() == ["s2"]


def test_an_interrupted_run_resumes(files, measured, tmp_path, monkeypatch):
    expected, measure = fw.coherence(files, lagged=True), jobs.measure

    def interrupted(signal, **options):
        if signal.name == "s4":
            raise KeyboardInterrupt
        return measure(signal, **options)

    with monkeypatch.context() as patch:
        patch.setattr(jobs, "measure", interrupted)
        with pytest.raises(KeyboardInterrupt):
            fw.coherence(files, lagged=True, cache=tmp_path / "cache", errors="skip")
    measured.clear()
    coh = fw.coherence(files, lagged=True, cache=tmp_path / "cache", lazy=True).compute()
    assert measured == {"s4": 1, "s5": 1}
    xr.testing.assert_identical(coh, expected)


def test_a_changed_file_or_setting_is_recomputed(files, measured, tmp_path):
    def recomputed(**options):
        expected = fw.coherence(files, **options)
        measured.clear()
        xr.testing.assert_identical(fw.coherence(files, cache=tmp_path / "c", **options), expected)
        return set(measured)

    assert recomputed() == set(files)
    assert recomputed() == set()
    before = files["s1"].stat()
    write(files["s1"], seed=99)
    os.utime(files["s1"], ns=(before.st_atime_ns, before.st_mtime_ns))
    assert recomputed() == {"s1"}
    for setting in ({"window": "hann"}, {"reference": None}, {"bands": {"a": (3, 9)}}, {"tmin": 2}):
        assert recomputed(**setting) == set(files)


def test_changes_to_an_object_in_memory_are_noticed(tmp_path):
    raw = raw_of(samples(30))
    for change in (
        lambda: None,
        lambda: raw.info["bads"].append("Cz"),
        lambda: raw.set_annotations(mne.Annotations([2], [3], ["BAD"])),
        lambda: raw.apply_function(lambda values: values.cumsum(), picks="O1"),
    ):
        change()
        xr.testing.assert_identical(fw.coherence(raw, cache=tmp_path), fw.coherence(raw))


def test_a_half_written_or_damaged_entry_is_never_read(files, measured, tmp_path):
    expected = fw.coherence(files, cache=tmp_path / "cache")
    cut, emptied, flipped, *_ = (tmp_path / "cache").iterdir()
    cut.write_bytes(cut.read_bytes()[:5000])
    emptied.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[5000] ^= 1
    flipped.write_bytes(content)
    measured.clear()
    xr.testing.assert_identical(fw.coherence(files, cache=tmp_path / "cache"), expected)
    assert len(measured) == 3


def test_a_lazy_cohort_does_not_repeat_one_warning_for_everyone(files):
    with pytest.warns(UserWarning, match="only 5 segments") as caught:
        fw.coherence(files, max_segments=5, lazy=True).compute()
    assert ["fw.quality" in str(warning.message) for warning in caught] == [False, False, True]


def test_later_edits_do_not_reach_a_lazy_array():
    raw = raw_of()
    eager, lazy = fw.coherence(raw), fw.coherence(raw, lazy=True)
    raw.filter(20, None).info["bads"] = ["Cz"]
    xr.testing.assert_identical(lazy.compute(), eager)


def test_skip_leaves_out_the_odd_recording_even_if_it_comes_first():
    names = ["AF3", "AF4", "FC5", "FC6", "CP1", "PO4"]
    study = {
        "other cap": raw_of(samples()[:6], names),
        "slow": raw_of(samples(sfreq=40), sfreq=40),
        "a": raw_of(),
        "b": raw_of(),
    }
    options = {"bands": {"gamma": (30, 45)}, "errors": "skip"}
    with pytest.warns(UserWarning, match="slow, other cap: skipped"):
        coh = fw.coherence(study, **options)
    assert coh.n_segments.values.ravel().tolist() == [0, 0, 20, 20]
    with pytest.warns(UserWarning, match="skipped"):
        stable = fw.stability(study, n_resamples=2, **options)
    assert stable.per_electrode.count(["block", "band", "electrode"]).values.tolist() == [
        0,
        0,
        19,
        19,
    ]


def test_progress_on_a_cluster_follows_the_recordings(tmp_path, monkeypatch):
    monkeypatch.setattr(lazy_arrays, "_COUNT_SECONDS", 0)
    study = {f"s{k}": raw_of(samples(seed=k)) for k in range(12)}
    shares, measured, turns, measure = [], [], threading.Semaphore(0), jobs.measure

    def measure_in_turn(signal, **options):
        turns.acquire(timeout=30)
        measured.append(signal.name)
        return measure(signal, **options)

    def on_progress(share):
        shares.append((len(measured), share))
        turns.release()

    monkeypatch.setattr(jobs, "measure", measure_in_turn)
    options = {"n_workers": 1, "threads_per_worker": 1, "protocol": "tcp", "host": "127.0.0.1"}
    options |= {"dashboard_address": "127.0.0.1:0", "local_directory": tmp_path, "silence_logs": 50}
    with LocalCluster(processes=False, **options) as cluster, Client(cluster):
        mean = fw.group_mean(fw.coherence(study, lazy=True))
        lazy_arrays.compute_with_callback([mean], on_progress)
    assert [share for _, share in shares] == sorted(share for _, share in shares)
    assert max(share for count, share in shares if count < 12) > 0.3
