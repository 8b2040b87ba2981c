"""Small simulated inputs for tests."""

import mne
import numpy as np
from hypothesis import strategies as st
from scipy import signal

import fumap_widgets as fw
from fumap_widgets.recordings.positions.montages import template_name

CLINICAL = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
# The one channel of the PhysioNet study that holds no EEG.
REAL_BADS = {("S004", "open"): ["FT8"]}
DOMINANCE = "% of the power"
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


def with_values(coh, values):
    """The array with other values for its pairs, and still 1 on its diagonal."""
    return coh.copy(data=np.where(np.eye(coh.shape[-1], dtype=bool), coh, values))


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


CAP_64 = mne.channels.make_standard_montage("biosemi64").ch_names
TIME = np.arange(60 * 160) / 160


def noise(seed=0):
    """A minute of 64 independent channels of 10 µV at 160 Hz."""
    return np.random.default_rng(seed).normal(0, 1e-5, (64, len(TIME)))


def everywhere(wave, seed=1):
    """One source, with a Gaussian gain at each of 64 channels."""
    return np.outer(np.random.default_rng(seed).normal(size=64), wave)


def raw_64(data):
    return raw_of(data, CAP_64, 160)


def with_burst(data, second=30, volts=1e-3, sfreq=160):
    """A second of slow movement, with a Gaussian gain at each channel."""
    rng, data = np.random.default_rng(second), data.copy()
    wave = np.cumsum(rng.normal(size=sfreq)) * np.hanning(sfreq)
    gains = rng.normal(size=(len(data), 1))
    data[:, second * sfreq :][:, :sfreq] += volts * gains * wave / np.ptp(wave)
    return data


def epochs_of(data, codes=None, names=CAP_64, sfreq=160):
    """``data`` is (epoch, channel, time); the events lie far enough apart."""
    codes = np.ones(len(data), int) if codes is None else codes
    events = np.column_stack([1000 * np.arange(len(data)), np.zeros(len(data), int), codes])
    return mne.EpochsArray(data.copy(), mne.create_info(list(names), sfreq, "eeg"), events)


def passing(coh, band):
    """The share of pairs that reach φ at p = 0.01."""
    values = coh.sel(band=band).squeeze().values
    return (
        values[np.triu_indices(len(values), 1)] >= fw.threshold(0.01, coh.n_segments.item())
    ).mean()


def largest_unit(coh, band):
    return int((fw.detect(coh.sel(band=band)) == 1).sum())


def faulty_study(fault):
    """A study whose second recording has one fault, and the options that cure it."""
    data, cure = noise(1), None
    if fault == "hum":
        data, cure = data + everywhere(3e-5 * np.sin(2 * np.pi * 50 * TIME)), {"line_freq": 50}
    elif fault == "drift":
        data, cure = data + everywhere(2e-5 * TIME), {"detrend": "linear"}
    elif fault == "burst":
        data, cure = with_burst(data), {"reject": "auto"}
    elif fault == "short":
        data, cure = data[:, : 30 * 160], {"max_segments": 30}
    elif fault == "channel":
        data[CAP_64.index("T8")] *= 30
        cure = {"bads": {"b": ["T8"]}}
    raw = raw_64(data)
    if fault == "projector":
        raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1))
        cure = {"proj": True}
    return {"a": raw_64(noise()), "b": raw}, cure


# The button that the explorer offers for each.
BUTTONS = {
    "hum": "Remove line noise at 50 Hz",
    "drift": "Detrend",
    "projector": "Apply projectors",
    "burst": "Reject outliers",
    "short": "Equalise L at 30",
    "channel": "Mark T8 bad",
}
