"""Measure how often compare_segments finds a difference, where there is none and where there is.

python -m benchmarks.one_person_error_rates prints the figures of docs/validation.md.
"""

import argparse
import warnings

import mne
import numpy as np

import fumap_widgets as fw
from tests.support.recordings_folder import recordings_folder

from .error_rates import LEVEL, share
from .inputs import arithmetic_files

BANDS = {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 23)}


def differs(a, b, **options):
    return fw.compare_segments(a, b, bands=BANDS, **options).table["p_value"].min() <= LEVEL


def random_divisions(epochs, n_a, count, **options):
    rng = np.random.default_rng(n_a)
    for seed in range(count):
        a, b = (epochs[np.sort(part)] for part in np.split(rng.permutation(len(epochs)), [n_a]))
        yield differs(a, b, seed=seed, n_permutations=200, **options)


def halves(path):
    """Return the two halves of the first minute."""
    raw = mne.io.read_raw(path, preload=True)
    return [raw.copy().crop(start, start + 30, include_tmax=False) for start in (0, 30)]


def main(count):
    path = recordings_folder() / "formats" / "eeglab_data_epochs_ica.set"
    trials = mne.read_epochs_eeglab(path).drop_channels(["EOG1", "EOG2"]).crop(0, 1)
    for n_a, options in ((40, {}), (15, {}), (15, {"subtract_evoked": True})):
        found = np.array([*random_divisions(trials, n_a, count, **options)])
        print(f"{n_a} against {80 - n_a} trials at random, {options}: {share(found)}", flush=True)
    files = arithmetic_files()
    subjects = dict.fromkeys(subject for subject, _ in files)
    found = [differs(files[s, "rest"], files[s, "arithmetic"]) for s in subjects]
    print(f"Rest against arithmetic: {sum(found)} of {len(found)} people")
    found = [differs(*map(fw.segments, halves(files[s, "rest"]))) for s in subjects]
    print(f"Two halves of a minute of rest, cut into epochs: {sum(found)} of {len(found)} people")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--divisions", type=int, default=1000)
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    main(parser.parse_args().divisions)
