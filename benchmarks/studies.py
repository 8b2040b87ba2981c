"""Time whole studies: from files to coherence, to a tested result, and after a remedy."""

import contextlib
import io
from functools import partial

import bct
import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs
from scipy import stats

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS
from fumap_widgets.widgets.explorer.loaded_study import load_study

from . import inputs
from .harness import cost_row, in_turns, seconds, speed_row

FILES, PERMUTATIONS = 64, 5000
ALL_OPTIONS = {"reject": "auto", "line_freq": 60, "power": True, "lagged": True}


def rows():
    yield from _files()
    yield _remedy()
    yield _files_to_networks()


def _read(files):
    for path in files:
        mne.io.read_raw(path, preload=True)


def _files():
    study = inputs.cohort(FILES)
    cases = ("", {}, 2), (" with reject, line_freq, power and lagged", ALL_OPTIONS, 3)
    for about, options, most in cases:
        ours = partial(fw.coherence, study, **options)
        times = in_turns(ours, partial(_read, study.values()), 5, 1)
        work = f"{FILES} EDF files of 64 channels to coherence{about}"
        yield cost_row(work, times[0], "MNE merely reading them", times[1], most)


def _remedy():
    study = inputs.cohort(FILES)
    options = {"bads": {next(iter(study)): ["Cz"]}}
    before = load_study(study, {})
    ours = partial(load_study, study, options, before)
    times = in_turns(ours, partial(load_study, study, options), 3, 3)
    work = f"The explorer marks a channel bad in one of {FILES} recordings"
    return speed_row(work, times[0], "computing all of them", times[1])


def _our_networks(files, threshold):
    coh = fw.coherence(files, tmax=60, window="hann")
    rest, arithmetic = (coh.sel(block=block) for block in coh["block"].values)
    options = {"regions": "pairs", "correction": "nbs", "nbs_threshold": threshold, "tail": -1}
    return fw.compare(rest, arithmetic, paired=True, n_permutations=PERMUTATIONS, **options)


def _plain_coherence(path, electrodes):
    raw = mne.io.read_raw(path, preload=True).crop(0, 60, include_tmax=False)
    raw.rename_channels(lambda name: name.removeprefix("EEG ")).pick(electrodes)
    epochs = mne.make_fixed_length_epochs(raw.set_eeg_reference("average"), 1.0, preload=True)
    lines = spectral_connectivity_epochs(epochs, method="coh", mode="fourier", fmin=1)
    values, frequencies = lines.get_data("dense") ** 2, np.array(lines.freqs)
    masks = [(frequencies >= low) & (frequencies <= high) for low, high in DEFAULT_BANDS.values()]
    return [values[..., mask].mean(axis=-1) + values[..., mask].mean(axis=-1).T for mask in masks]


def _plain_networks(files, threshold, electrodes):
    """Do the same in a plain script, and return the sizes of the networks of all bands."""
    by_block = {}
    for (_, block), path in files.items():
        by_block.setdefault(block, []).append(_plain_coherence(path, electrodes))
    sizes = []
    for x, y in zip(*(np.moveaxis(block, 0, -1) for block in by_block.values()), strict=True):
        # bctpy prints its progress, and raises an error if no pair is above the threshold.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(bct.BCTParamError):
            _, components, _ = bct.nbs_bct(x, y, threshold, PERMUTATIONS, "right", True, seed=0)
            sizes += list(np.bincount(components.astype(int).ravel())[1:] // 2)
    return sizes


def _files_to_networks():
    files = inputs.arithmetic_files()
    threshold = stats.t.isf(0.01, len(files) // 2 - 1)
    ours = partial(_our_networks, files, threshold)
    names = mne.io.read_raw(next(iter(files.values()))).ch_names
    electrodes = [name.removeprefix("EEG ") for name in names[:19]]
    sizes = []
    peer = seconds(lambda: sizes.extend(_plain_networks(files, threshold, electrodes)), 1)
    if sorted(sizes) != sorted(own := ours().networks["n_pairs"]):
        raise RuntimeError(f"The networks differ: {sorted(own)} and {sorted(sizes)}.")
    work = f"The arithmetic study from {len(files)} files to NBS, {PERMUTATIONS:,} permutations"
    return speed_row(work, seconds(ours, 3), "MNE, mne-connectivity and bctpy", peer, 30)
