"""Small simulated inputs for tests."""

import mne
import numpy as np
from hypothesis import strategies as st
from scipy import signal

import fumap_widgets as fw
from fumap_widgets.recordings.montages import template_name

CLINICAL = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
HOSTILE = ["</script><b>x", "$a_b$", "=1+1"]


def template_positions(names):
    info = mne.create_info(list(names), 100, "eeg")
    info.set_montage(template_name())
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def samples(seconds=20, sfreq=200, seed=0):
    """Noise sources under the 19 clinical sites, each spread over its surroundings."""
    positions = template_positions(CLINICAL)
    spread = np.exp(-((np.linalg.norm(positions[:, None] - positions, axis=-1) / 0.08) ** 2))
    return 1e-5 * spread @ np.random.default_rng(seed).normal(size=(19, int(seconds * sfreq)))


def raw_of(data=None, names=CLINICAL, sfreq=200, **options):
    data = samples() if data is None else data
    return mne.io.RawArray(data.copy(), mne.create_info(list(names), sfreq, "eeg"), **options)


def scipy_coherence(data, length, lines, window="boxcar"):
    """Mean coherence over the given line numbers, for every pair of rows."""
    _, values = signal.coherence(
        data[:, None], data[None], window=window, nperseg=length, noverlap=0
    )
    return values[..., lines].mean(axis=-1)


def alpha(coh):
    return coh.sel(band="alpha").squeeze().values


def grid_positions(rows, columns):
    return np.array([(x, -y) for y in range(rows) for x in range(columns)], dtype=float)


def random_map(seed, count, noise=0.3, missing=0):
    rng = np.random.default_rng(seed)
    positions = grid_positions(count, 5)[:count] + rng.uniform(-0.4, 0.4, (count, 2))
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    values = (1 - noise) * np.exp(-distance / 3) + noise * rng.uniform(size=(count, count))
    values[rng.uniform(size=values.shape) < 0.02] = 0.995
    values = np.triu(values, 1) + np.triu(values, 1).T
    values[:missing] = values[:, :missing] = np.nan
    return fw.from_matrix(values, positions=positions, n_segments=20).squeeze()


def maps(most=25):
    return st.builds(
        random_map,
        seed=st.integers(0, 10**6),
        count=st.integers(7, most),
        noise=st.sampled_from([0.1, 0.5, 0.98]),
        missing=st.integers(0, 2),
    )
