"""Each limit of docs/limits.md refuses before it takes the memory."""

import multiprocessing
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
import psutil
import pytest

import fumap_widgets as fw

from ..support.builders import raw_of, samples
from ..support.comparisons import study, whole

ROOM = 700 * 10**6


class Unread(mne.io.BaseRaw):
    """A long recording whose samples must not be asked for."""

    def __init__(self, seconds, montage="GSN-HydroCel-256"):
        names = mne.channels.make_standard_montage(montage).ch_names
        info = mne.create_info(names, 200, "eeg").set_montage(montage)
        super().__init__(info, last_samps=[200 * seconds - 1])


def subjects(count):
    coh = fw.coherence(raw_of(), bands={"alpha": (8, 12)})
    return coh.isel(subject=[0] * count).assign_coords(subject=np.arange(count))


def in_a_file(call, size=0):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "a.csv")).write_bytes(b" " * size)
        call(path)


def compare(n_permutations):
    coh = subjects(40).squeeze("block")
    fw.compare(coh, coh, paired=True, seed=0, n_permutations=n_permutations)


def model(**options):
    options = {"participants": pd.DataFrame({"age": np.arange(40.0)})} | options
    fw.linear_model(subjects(40), effect="age", seed=0, **options)


def slide_by_samples():
    epochs = mne.EpochsArray(np.zeros((2, 19, 10_100)), raw_of().info)
    fw.coherence(epochs, segment_seconds=0.5, slide_seconds=0.005)


# Each with the figure that the message and the manual give.
CASES = {
    "electrodes": (
        lambda: fw.coherence(raw_of(np.zeros((1025, 400)), map(str, range(1025)))),
        "1,024",
    ),
    "result": (lambda: fw.coherence(Unread(20_000), block_seconds=2), "16 GB"),
    "lagged result": (lambda: fw.coherence(Unread(9600), block_seconds=2, lagged=True), "16 GB"),
    "lazy task": (lambda: fw.coherence(Unread(20_000), block_seconds=2, lazy=True), "16 GB"),
    "explorer": (lambda: fw.explore(Unread(9600), block_seconds=2), "16 GB"),
    "stability's result": (lambda: fw.stability(Unread(9600), block_seconds=2), "16 GB"),
    "stability's spectra": (lambda: fw.stability(Unread(3600)), "500 MB"),
    "the spectra of lagged_links": (lambda: fw.lagged_links(Unread(3600)), "500 MB"),
    "signs": (lambda: fw.lagged_links(raw_of(samples(40)), n_permutations=500_001), "20 million"),
    "resamples": (lambda: fw.stability(raw_of(), n_resamples=100_001), "100,000"),
    "permutations": (lambda: compare(10**9), "2,500,000"),
    "permutations of a model": (lambda: model(n_permutations=10**9), "5,000,000"),
    "participants": (lambda: in_a_file(lambda p: model(participants=p), 5_000_001), "5 MB"),
    "blocks": (lambda: fw.coherence(Unread(20_002), block_seconds=2), "10,000"),
    "positions of a sliding segment": (slide_by_samples, "10,000"),
    "tapers": (
        lambda: fw.coherence(raw_of(), segment_seconds=5, window="multitaper", bandwidth=21),
        "100",
    ),
    "the spectra of tapers": (lambda: fw.stability(Unread(600), window="multitaper"), "500 MB"),
    "added measure": (
        lambda: fw.add_measure(
            fw.coherence(dict.fromkeys(range(2), Unread(9600)), block_seconds=2, lazy=True), {}
        ),
        "16 GB",
    ),
    "positions": (
        lambda: in_a_file(lambda p: fw.coherence(raw_of(), montage=p), 5_000_001),
        "5 MB",
    ),
    "figure": (lambda: fw.plot_maps(subjects(401)), "400"),
    "page": (lambda: in_a_file(lambda p: fw.to_html(subjects(2001), p)), "2,000"),
    "segment": (lambda: fw.coherence(raw_of(), segment_seconds=1e9), "a segment"),
    "endless segment": (lambda: fw.coherence(raw_of(), segment_seconds=1e308), "a segment"),
    "endless block": (lambda: fw.coherence(raw_of(), block_seconds=1e308), "10,000"),
}


def cap_memory():
    import resource

    warnings.simplefilter("ignore")
    fw.explore(raw_of()).close()
    most = psutil.Process().memory_info().vms + ROOM
    resource.setrlimit(resource.RLIMIT_AS, (most, most))


def run(name):
    CASES[name][0]()


@pytest.fixture(scope="module")
def capped():
    if sys.platform != "linux":
        pytest.skip("Only Linux holds a process to a cap on its memory.")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), cap_memory) as pool:
        yield pool


def test_the_cap_holds(capped):
    with pytest.raises(MemoryError):
        capped.submit(np.empty, ROOM // 4).result()


@pytest.mark.parametrize("name", CASES)
def test_a_limit_refuses_under_a_cap_on_memory(capped, name):
    figure = CASES[name][1]
    with pytest.raises(ValueError, match=re.escape(figure)):
        capped.submit(run, name).result()
    assert figure in (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")


def test_an_exact_test_needs_no_more_permutations_than_exist():
    pair = [*map(whole, study())]
    tables = [
        fw.compare(*pair, paired=True, seed=0, n_permutations=n).table for n in (10**9, 10**5)
    ]
    assert tables[0].equals(tables[1])
