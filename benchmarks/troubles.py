"""How often the warnings come on sound data, and the figures in docs/troubles.md."""

import warnings
from collections import Counter

import mne
import numpy as np

import fumap_widgets as fw
from tests.support.builders import noise, passing, raw_64

CAUSES = {
    "hum left": "is left in band",
    "outside the passband": "lies outside what",
    "drift": "channels drift",
    "projectors": "not applied",
    "amplitude": "is far from",
    "overlap": "overlap",
}


def causes(recording, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fw.coherence(recording, line_freq=60, **options)
    text = " ".join(str(warning.message) for warning in caught)
    return [cause for cause, words in CAUSES.items() if words in text]


def count_warnings(study):
    for options in ({}, {"window": "hann"}, {"detrend": "linear"}, {"segment_seconds": 2}):
        real = {key: found for key, path in study.items() if (found := causes(path, **options))}
        clean = Counter(c for seed in range(200) for c in causes(raw_64(noise(seed)), **options))
        print(f"{options}: PhysioNet {real}; 200 minutes of noise {dict(clean)}")


def chance_after_detrending():
    bands = {"1 Hz": (1, 1), "2 Hz": (2, 2), "delta": (1, 3)}
    for detrend in (None, "linear"):
        runs = [
            fw.coherence(raw_64(noise(seed)), bands=bands, detrend=detrend, reference=None)
            for seed in range(200)
        ]
        shares = {band: f"{np.mean([passing(coh, band) for coh in runs]):.3%}" for band in bands}
        print(f"Noise pairs that pass, detrend={detrend}: {shares}")


def rise_by_interpolation(study):
    for channel in ("C3", "Cz", "T8", "O1"):
        rises = []
        for (_, block), path in study.items():
            if block == "closed":
                raw = mne.io.read_raw(path, preload=True)
                mne.datasets.eegbci.standardize(raw)
                filled = raw.set_montage("standard_1005").copy()
                filled.info["bads"] = [channel]
                both = {"measured": raw, "filled": filled.interpolate_bads()}
                coh = fw.coherence(both, line_freq=60).sel(block="all")
                near = coh.where(fw.neighbours(coh)).sel(electrode=channel)
                rises.append(float(near.diff("subject").mean()))
        print(
            f"Interpolating {channel} raises coherence with its neighbours by {np.mean(rises):.2f}"
        )


if __name__ == "__main__":
    mne.set_log_level("error")
    physionet = fw.datasets.eyes_open_closed()
    count_warnings(physionet)
    chance_after_detrending()
    rise_by_interpolation(physionet)
