"""Long recordings and lazy cohorts. Each job runs in a new process, whose peak memory is read."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import mne

import fumap_widgets as fw

from . import inputs
from .harness import Row, median_round


def long_recording(path):
    fw.detect(fw.coherence(path, block_seconds=300))


def long_recording_rejecting(path):
    fw.detect(fw.coherence(path, block_seconds=300, reject="auto"))


def coherence_of(path):
    fw.coherence(path)


def links_of(path):
    fw.lagged_links(path)


def cohort(subjects):
    group_maps(inputs.cohort(int(subjects)), max_segments=40)


def large_study(subjects):
    """Group maps, and a test of two groups. Each reads the files."""
    coh = fw.coherence(inputs.cohort(int(subjects)), line_freq=60, max_segments=40, lazy=True)
    half = coh.sizes["subject"] // 2
    fw.compute(fw.group_mean(coh), fw.size_map(fw.detect(coh)))
    fw.compare(coh[:half], coh[half:], paired=False, seed=0)


def merely_reading(subjects):
    for path in inputs.cohort(int(subjects)).values():
        mne.io.read_raw(path, preload=True, verbose="error")


def tasks_per_recording(subjects):
    from dask.callbacks import Callback

    tasks = []
    with Callback(pretask=lambda key, *_: tasks.append(key)):
        cohort(subjects)
    return len(tasks) / subjects


def group_maps(recordings, **options):
    coh = fw.coherence(recordings, line_freq=60, lazy=True, **options)
    return fw.compute(fw.group_mean(coh), fw.size_map(fw.detect(coh)))


def peak_megabytes():
    # On Linux getrusage would include the peak of the process that started this one.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_new_process(job, argument):
    command = [sys.executable, "-m", __name__, job.__name__, str(argument)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def on_cluster(workers, work):
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=workers, silence_logs=50, **options) as cluster, Client(cluster):
        cohort(8)
        started = time.perf_counter()
        work()
        return time.perf_counter() - started


def speed_up(about, recordings, **options):
    work = partial(group_maps, recordings, **options)
    one, two = median_round(partial(on_cluster, 1, work), partial(on_cluster, 2, work), 3)
    beside, result = f"one worker, {one:.1f} s", f"{one / two:.2f}× faster"
    return Row(f"{about}, two workers", f"{two:.1f} s", beside, result, "1.8×", one / two >= 1.8)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        file = inputs.long_file(Path(folder), 128, 120)
        took, peak = in_new_process(long_recording, file)
        longer, higher = in_new_process(long_recording_rejecting, file)
    whole = 128 * 512 * 7200 * 8 / 1e6
    yield Row(
        "Two hours of 128 channels at 512 Hz, in 24 blocks",
        f"{peak:.0f} MB, {took:.0f} s",
        f"its samples, {whole:,.0f} MB",
        f"{whole / peak:.0f}× less",
        "500 MB",
        peak < 500,
    )
    yield Row(
        'The same with reject="auto"',
        f"{higher:.0f} MB, {longer:.0f} s",
        f"without, {peak:.0f} MB, {took:.0f} s",
        f"{longer / took:.1f}× as long, {higher / peak:.1f}× the memory",
        "500 MB",
        higher < 500,
    )
    (short, low), (long, high) = (in_new_process(cohort, count) for count in (20, 200))
    yield Row(
        "Group maps of 200 subjects, lazy",
        f"{long:.1f} s, {high:.0f} MB",
        f"20 subjects, {short:.1f} s, {low:.0f} MB",
        f"{long / short:.1f}× as long, {high / low:.1f}× the memory",
    )
    (took, peak), (read, _) = (in_new_process(job, 1000) for job in (large_study, merely_reading))
    yield Row(
        "Group maps and compare of 1,000 subjects, lazy",
        f"{took:.0f} s, {peak:.0f} MB",
        f"MNE merely reading the files, {read:.0f} s",
        f"{took / read:.1f}× as long",
        "1,000 MB",
        peak < 1000,
    )
    tasks = tasks_per_recording(64)
    yield Row(
        "dask tasks of group maps",
        f"{64 * tasks:.0f}",
        "64 recordings",
        f"{tasks:.1f} each",
        "5",
        tasks <= 5,
    )
    yield speed_up("200 subjects of 40 s", inputs.cohort(200), max_segments=40)
    with tempfile.TemporaryDirectory() as folder:
        file = inputs.long_file(Path(folder), 64, 20)
        yield speed_up("20 subjects of 20 min", dict.fromkeys(range(20), file))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    globals()[sys.argv[1]](sys.argv[2])
    print(json.dumps([time.perf_counter() - started, peak_megabytes()]))
