"""The ways by which a recording can reach ``coherence``."""

import shutil
import warnings
from pathlib import Path

import mne
import numpy as np

import fumap_widgets as fw
from fumap_widgets.recordings.formats.readers import recording_files

ROUTES = ["path", "object", "bids", "lazy", "cached"]


def by_route(route, path, folder, **options):
    """Return the coherence of a file, and the texts of the warnings that came with it."""
    source = path
    if route == "object":
        with warnings.catch_warnings(action="ignore"):
            reader = mne.read_epochs_eeglab if path.suffix == ".set" else mne.io.read_raw
            source = reader(path)
    elif route == "bids":
        source = folder / "bids"
        (eeg := source / "sub-01" / "eeg").mkdir(parents=True, exist_ok=True)
        for file in recording_files(Path(path))[1:]:
            shutil.copy(file, eeg)
        shutil.copy(path, eeg / f"sub-01_task-rest_eeg{path.suffix}")
    elif route == "cached":
        options["cache"] = folder / "cache"
        with_warnings(source, **options)
    return with_warnings(source, lazy=route == "lazy", **options)


def with_warnings(source, **options):
    """Return the computed coherence, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        coh = fw.coherence(source, **options).compute()
    return coh, [str(one.message) for one in caught if one.category is UserWarning]


def plain_alpha(segments, *, average=True):
    """Return alpha coherence of (segment, channel, time) at 200 Hz, by its definition."""
    segments = segments - average * segments.mean(axis=1, keepdims=True)
    frequencies = np.fft.rfftfreq(segments.shape[-1], 1 / 200)
    half = min(frequencies[1] / 2, 0.5)
    spectra = np.fft.rfft(segments)[..., (frequencies >= 8 - half) & (frequencies < 12 + half)]
    cross = np.einsum("saf,sbf->abf", spectra, spectra.conj())
    power = np.einsum("aaf->af", cross).real
    return (np.abs(cross) ** 2 / (power[:, None] * power)).mean(axis=-1)


def cut(data, length=200):
    """Cut (channel, time) into (segment, channel, time) from its first sample."""
    count = data.shape[1] // length
    return data[:, : count * length].reshape(len(data), count, length).swapaxes(0, 1)
