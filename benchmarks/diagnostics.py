"""Count the warnings on clean data, and print the other figures in docs/validation.md."""

import warnings
from collections import Counter

import mne
import numpy as np

import fumap_widgets as fw
from tests.support.builders import epochs_of, noise, passing, raw_64, raw_of, samples, with_burst

CAUSES = {
    "hum left": "is left in band",
    "outside the passband": "lies outside what",
    "drift": "channels drift",
    "projectors": "not applied",
    "amplitude": "is far from",
    "overlap": "overlap",
    "dominance": "% of the power",
}


def warning_causes(recording, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fw.coherence(recording, line_freq=60, **options)
    text = " ".join(str(warning.message) for warning in caught)
    return [cause for cause, words in CAUSES.items() if words in text]


def count_warnings(study):
    for options in ({}, {"window": "hann"}, {"detrend": "linear"}, {"segment_seconds": 2}):
        real = {
            key: found for key, path in study.items() if (found := warning_causes(path, **options))
        }
        clean = Counter(
            c for seed in range(200) for c in warning_causes(raw_64(noise(seed)), **options)
        )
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
                with warnings.catch_warnings(record=True):
                    coh = fw.coherence(both, line_freq=60).sel(block="all")
                near = coh.where(fw.neighbours(coh)).sel(electrode=channel)
                rises.append(float(near.diff("subject").mean()))
        print(
            f"Interpolating {channel} raises coherence with its neighbours by {np.mean(rises):.2f}"
        )


def effect_of_a_burst(study):
    raw = mne.io.read_raw(study["S001", "closed"], preload=True)
    for volts in (3e-4, 1e-3, 3e-3):
        moved = mne.io.RawArray(with_burst(raw.get_data(), volts=volts), raw.info)
        agreement = []
        for reject in (None, "auto"):
            with warnings.catch_warnings(record=True):
                coh = fw.coherence({"clean": raw, "moved": moved}, line_freq=60, reject=reject)
            index = fw.similarity(fw.detect(coh)).sel(subject="clean", other_subject="moved")
            agreement.append(
                f"{index.sel(band='delta').item():.2f} in delta, {index.mean().item():.2f} in all"
            )
        print(f"A burst of {1e6 * volts:.0f} µV, without and with reject: {agreement}")


def clean_segments_rejected():
    for name, steepness in {"white": 0, "pink": 1, "brown": 2}.items():
        dropped = warned = 0
        for seed in range(200):
            spectrum = np.fft.rfft(noise(seed))
            raw = raw_64(
                np.fft.irfft(spectrum / np.arange(1, spectrum.shape[1] + 1) ** (steepness / 2))
            )
            with warnings.catch_warnings(record=True):
                dropped += 60 - fw.coherence(raw, reject="auto").n_segments.item()
            warned += "dominance" in warning_causes(raw)
        print(f"{name} noise: {dropped / 12_000:.2%} of segments rejected, {warned} of 200 warned")


def dominance_by_chance():
    bands = {f"{line} Hz": (line, line) for line in range(8, 14)}
    for seconds in (5, 10, 20, 60):
        warned = 0
        for seed in range(500):
            source = np.random.default_rng([seed, 1]).normal(0, 3e-5, seconds * 200)
            data = samples(seconds, seed=seed) / 10 + np.outer(np.linspace(0.3, 2, 19), source)
            warned += "dominance" in warning_causes(raw_of(data), bands=bands)
        print(f"One source in six single lines, L = {seconds}: {warned} of 500 warned")


def chance_without_the_evoked_response():
    bands = {f"{line} Hz": (line, line) for line in range(5, 45, 5)}
    for types in (1, 2):
        own = plain = 0
        for seed in range(100):
            rng, codes = np.random.default_rng(seed), np.arange(8) % types
            data = rng.normal(size=(8, 64, 160)) + rng.normal(size=(types, 64, 160))[codes]
            with warnings.catch_warnings(record=True):
                coh = fw.coherence(
                    epochs_of(data, codes + 1), bands=bands, reference=None, subtract_evoked=True
                )
            pairs = coh.values[..., *np.triu_indices(64, 1)]
            own += (pairs >= fw.quality(coh).threshold.item()).mean() / 100
            plain += (pairs >= fw.threshold(0.01, 8)).mean() / 100
        print(f"8 epochs of {types} types: {own:.2%} pass φ of N, and {plain:.2%} that of L")


if __name__ == "__main__":
    mne.set_log_level("error")
    physionet = fw.datasets.eyes_open_closed()
    count_warnings(physionet)
    chance_after_detrending()
    rise_by_interpolation(physionet)
    effect_of_a_burst(physionet)
    clean_segments_rejected()
    dominance_by_chance()
    chance_without_the_evoked_response()
