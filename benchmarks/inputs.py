"""What is measured on: PhysioNet recordings, also interpolated onto dense caps."""

from functools import cache

import mne
import numpy as np

import fumap_widgets as fw
from fumap_widgets.recordings.positions.montages import template_name
from tests.support.recordings_folder import recordings_folder

SUBJECTS = (1, 2, 3, 4)
SENSOR_NOISE = 0.3


def physionet(subject, block="closed"):
    (path,) = (p for (_, b), p in fw.datasets.eyes_open_closed(subject).items() if b == block)
    raw = mne.io.read_raw(path, preload=True)
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage(template_name())


def seconds_by_person(block, folder=None):
    """Each PhysioNet subject's minute, as (channel, second, time)."""
    study = fw.datasets.eyes_open_closed(path=folder)
    files = [path for (_, name), path in study.items() if name == block]
    return [mne.io.read_raw(path).get_data(stop=9600).reshape(64, 60, 160) for path in files]


def arithmetic_files(folder=None):
    """PhysioNet's arithmetic study as {(subject, block): file}; see docs/test-recordings.md."""
    return fw.datasets.mental_arithmetic(path=folder or recordings_folder() / "eegmat")


def on_cap(raw, channels, seed=0):
    """Spline-interpolate onto a BioSemi cap and add independent noise to each sensor."""
    if channels == 64:
        return raw
    cap = mne.channels.make_standard_montage(f"biosemi{channels}")
    dense = raw.copy().interpolate_to(cap, method="spline")
    data = dense.get_data()
    data -= data.mean(axis=0)
    # Scaled to the sample-to-sample changes, so that slow drifts do not set its level.
    level = SENSOR_NOISE * np.median(np.diff(data).std(axis=1))
    data += np.random.default_rng(seed).normal(0, level, data.shape)
    return mne.io.RawArray(data, dense.info)


@cache
def maps(channels):
    """24 maps: four subjects with eyes closed, six bands, 20 segments."""
    study = {s: on_cap(physionet(s), channels, seed=s) for s in SUBJECTS}
    return fw.coherence(study, max_segments=20, line_freq=60)


def epochs(channels, seconds=1.0):
    """40 segments at 512 Hz."""
    raw = on_cap(physionet(1), channels).resample(512)
    return mne.make_fixed_length_epochs(raw, seconds, preload=True)[:40]


def cohort(subjects):
    """The sixteen PhysioNet files, over and over under new names."""
    files = list(fw.datasets.eyes_open_closed().values())
    return {f"P{k:03}": files[k % len(files)] for k in range(subjects)}


def long_file(folder, channels, minutes):
    """Write one minute at 512 Hz again and again, as a BrainVision recording."""
    raw = on_cap(physionet(1), channels).resample(512)
    minute = (raw.get_data(stop=60 * 512).T * 1e7).astype("<i2").tobytes()
    name = f"{channels}-{minutes}"
    with (folder / f"{name}.eeg").open("wb") as file:
        for _ in range(minutes):
            file.write(minute)
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        f"DataFile={name}.eeg",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={channels}",
        f"SamplingInterval={1e6 / 512}",
        "[Binary Infos]",
        "BinaryFormat=INT_16",
        "[Channel Infos]",
        *(f"Ch{k}={label},,0.1,uV" for k, label in enumerate(raw.ch_names, start=1)),
        "[Coordinates]",
    ]
    for k, channel in enumerate(raw.info["chs"], start=1):
        x, y, z = channel["loc"][:3]
        theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        lines.append(f"Ch{k}=1,{theta},{phi}")
    (folder / f"{name}.vhdr").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.vhdr"
