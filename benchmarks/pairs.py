"""Time NBS beside bctpy, and measure the memory of testing every pair of a large cohort."""

import contextlib
import io
import json
import subprocess
import sys
import time
import warnings
from functools import partial

import bct
import mne
import numpy as np
import pandas as pd
from scipy import stats

import fumap_widgets as fw
from fumap_widgets.array import schema
from fumap_widgets.array.bands import DEFAULT_BANDS

from .cohorts import peak_megabytes
from .harness import Row, seconds, speed_row

PERMUTATIONS, SUBJECTS = 5000, 100


def rows():
    yield _nbs()
    for job, about in (("paired", "compare, paired"), ("model", "linear_model of group × block")):
        command = [sys.executable, "-m", __name__, job]
        took, before, peak = json.loads(subprocess.check_output(command))
        yield Row(
            f'{about}, regions="all", {SUBJECTS} simulated subjects in 2 blocks, 6 bands of 256',
            f"{peak:,.0f} MB, {took:.0f} s",
            f"Python with the array, {before:,.0f} MB",
            f"{peak / before:.1f}× as much",
            "2 GB",
            peak < 2000,
        )


def _nbs():
    coh = fw.coherence(
        fw.datasets.eyes_open_closed(), bands={"alpha": (8, 12)}, bridge_limit=None, max_segments=40
    )
    # As two groups, since eight pairs have only 128 permutations.
    a = coh.sel(block="open")
    b = coh.sel(block="closed").assign_coords(subject=[f"other{k}" for k in range(8)])
    threshold = stats.t.isf(0.01, 14)
    options = {"regions": "pairs", "correction": "nbs", "tail": 1, "n_permutations": PERMUTATIONS}
    ours = partial(fw.compare, a, b, paired=False, **options)
    x, y = (side.values[:, 0].transpose(1, 2, 0) for side in (a, b))
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        _, components, _ = bct.nbs_bct(x, y, threshold, PERMUTATIONS, tail="left", seed=0)
    peer = time.perf_counter() - started
    sizes = np.bincount(components.astype(int).ravel())[1:] // 2
    if sorted(sizes) != sorted(ours().networks["n_pairs"]):
        raise RuntimeError("NBS and bctpy disagree.")
    work = f"NBS, 16 recordings of 64, {PERMUTATIONS:,} permutations"
    return speed_row(work, seconds(ours), "bctpy", peer, 200)


def large_cohort():
    """Return simulated subjects in two blocks, with 256 channels of which a few are bad."""
    rng = np.random.default_rng(0)
    names = mne.channels.make_standard_montage("biosemi256").ch_names
    shape, count = (SUBJECTS, 2), len(names)
    blank = fw.from_matrix(np.eye(count), n_segments=20, electrodes=names, montage="biosemi256")
    positions = np.column_stack([blank["x"], blank["y"]])
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    values = np.empty((*shape, len(DEFAULT_BANDS), count, count))
    for index in np.ndindex(shape):
        noise = rng.normal(0, 0.02, values.shape[2:])
        near = np.exp(-((distance / rng.lognormal(np.log(0.6), 0.1)) ** 2))
        values[index] = np.clip(0.1 + 0.8 * near + noise + noise.swapaxes(1, 2), 0, 0.98)
        np.einsum("bii->bi", values[index])[:] = 1
        if rng.random() < 0.2:
            bad = rng.integers(count)
            values[index][:, bad] = values[index][:, :, bad] = np.nan
    return schema.build(
        values,
        subjects=[f"sim{k}" for k in range(SUBJECTS)],
        blocks=["a", "b"],
        bands=DEFAULT_BANDS,
        electrodes=names,
        positions=positions,
        projected=True,
        n_segments=np.full(shape, 20),
        present=np.isfinite(np.einsum("...ii->...i", values[:, :, 0])),
        simulated=np.full(shape, True),
        report=np.full(shape, "{}"),
        bridge_limit=schema.BRIDGE_LIMIT,
        settings={},
    )


def _measure(job):
    coh = large_cohort()
    before, started = peak_megabytes(), time.perf_counter()
    if job == "paired":
        fw.compare(coh.sel(block="a"), coh.sel(block="b"), paired=True, regions="all")
    else:
        people = pd.DataFrame({"group": ["a", "b"] * (SUBJECTS // 2)}, coh["subject"].values)
        fw.linear_model(coh, effect="group:block", participants=people, regions="all")
    return time.perf_counter() - started, before, peak_megabytes()


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    print(json.dumps(_measure(sys.argv[1])))
