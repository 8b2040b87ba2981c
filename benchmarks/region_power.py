"""Measure how often each choice of regions finds a change, in real recordings.

python -m benchmarks.region_power prints the table of docs/validation.md. The first columns are
random subsets of PhysioNet's arithmetic study. In the others, a simulated alpha source is added
to one half of each of the 16 recordings with eyes open and closed.
"""

import argparse
import warnings
from functools import cache, partial

import mne
import numpy as np

import fumap_widgets as fw
from fumap_widgets.array.layout import fit_sphere
from fumap_widgets.datasets.head_model import lead_field
from fumap_widgets.recordings.positions.montages import template_name

from .error_rates import LEVEL
from .inputs import arithmetic_files

TESTS = {
    "FUs": {},
    "Every pair": {"regions": "pairs"},
    "NBS": {"regions": "pairs", "correction": "nbs"},
    "Three scales at once": {"regions": "all"},
}
SFREQ, HALF_SECONDS = 160, 30
# A source's alpha power at its strongest electrode, over what that electrode had before.
RELATIVE_POWER = 1.0
# The delay between coupled sources, in seconds.
DELAY = 0.015


@cache
def _arithmetic():
    return fw.coherence(arithmetic_files(), max_segments=55)


def subset(n_subjects, band=slice(None)):
    """Return a study of rest and arithmetic in some subjects, drawn at random."""

    def study(rng):
        chosen = rng.choice(24, n_subjects, replace=False)
        coh = _arithmetic().isel(subject=chosen).sel(band=band)
        return coh.sel(block="rest"), coh.sel(block="arithmetic")

    return study


@cache
def _halves():
    """Return the cap, and (recording, half, channel, time) in the average reference."""
    raws = [mne.io.read_raw(file) for file in fw.datasets.eyes_open_closed().values()]
    mne.datasets.eegbci.standardize(raws[0])
    data = np.array([raw.get_data(stop=2 * HALF_SECONDS * SFREQ) for raw in raws])
    data -= data.mean(axis=1, keepdims=True)
    return raws[0].set_montage(template_name()).info, np.stack(np.split(data, 2, axis=-1), axis=1)


def _in_alpha(signals, delay=0.0):
    frequencies = np.fft.rfftfreq(signals.shape[-1], 1 / SFREQ)
    response = (np.abs(frequencies - 10) <= 2.5) * np.exp(-2j * np.pi * frequencies * delay)
    return np.fft.irfft(np.fft.rfft(signals) * response)


@cache
def _gains(electrodes, depth):
    """Return (source, channel) for radial dipoles under these electrodes, with a peak of 1."""
    info, _ = _halves()
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    radial = points[[info.ch_names.index(name) for name in electrodes]] - fit_sphere(points)[0]
    radial /= np.linalg.norm(radial, axis=1, keepdims=True)
    gains = lead_field(info, depth * radial, radial).T
    gains -= gains.mean(axis=1, keepdims=True)
    return gains / np.abs(gains).max(axis=1, keepdims=True)


def planted(electrodes, depth, rng):
    """Return the halves without and with the sources, which lie at ``depth`` head radii.

    Two sources are in both halves, and only their coupling is new.
    """
    (info, recordings), gains = _halves(), _gains(electrodes, depth)
    study = {}
    for number, halves in enumerate(recordings):
        levels = _in_alpha(halves[:, np.abs(gains).argmax(axis=1)]).std(axis=(0, 2))
        for block, data in zip(("without", "with"), rng.permutation(halves), strict=True):
            waves = rng.normal(size=(len(gains), data.shape[-1]))
            if block == "with":
                waves[:] = waves[0]
            waves = np.array([_in_alpha(wave, k * DELAY) for k, wave in enumerate(waves)])
            waves *= (levels * RELATIVE_POWER**0.5 / waves.std(axis=1))[:, None]
            has_source = block == "with" or len(gains) > 1
            study[number, block] = mne.io.RawArray(data + has_source * gains.T @ waves, info)
    coh = fw.coherence(study, line_freq=60)
    return coh.sel(block="without"), coh.sel(block="with")


STUDIES = {
    "8 subjects": subset(8),
    "12 subjects": subset(12),
    "18, low gamma": subset(18, ["low_gamma"]),
    "Two distant sources coupled": partial(planted, ("F5", "PO8"), 0.8),
    "One focal source": partial(planted, ("C3",), 0.8),
    "One deep source": partial(planted, ("Cz",), 0.3),
}


def shares_found(study, count):
    """Return, for each test, the share of studies in which any test of coherence is significant."""
    found = []
    for seed in range(count):
        a, b = study(np.random.default_rng(seed))
        results = (
            fw.compare(a, b, paired=True, seed=seed, n_permutations=1000, **options)
            for options in TESTS.values()
        )
        found.append([(result.table["p_value"] <= LEVEL).any() for result in results])
    return np.mean(found, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=40, help="studies per column")
    count = parser.parse_args().studies
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    shares = np.transpose([shares_found(study, count) for study in STUDIES.values()])
    print(f"| Test | {' | '.join(STUDIES)} |\n" + "|---" * (len(STUDIES) + 1) + "|")
    for name, row in zip(TESTS, shares, strict=True):
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in row)} |")


if __name__ == "__main__":
    main()
