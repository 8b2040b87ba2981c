"""Simulated recordings as files of each format."""

import struct
import warnings

import edfio
import mne
import numpy as np
from scipy.io import savemat

from .builders import CLINICAL, raw_of, samples


def write(folder, name, inst=None):
    path = folder / name
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        inst = raw_of() if inst is None else inst
        if "epo" in name:
            inst = mne.make_fixed_length_epochs(inst, 1, preload=True)
        if ".fif" in name:
            inst.save(path)
        elif name.endswith(".cnt"):
            path.write_bytes(neuroscan(samples()))
        elif name.endswith(".bdf"):
            signals = zip(inst.get_data() * 1e6, inst.ch_names, strict=True)
            edfio.Bdf(
                [edfio.BdfSignal(row, 200, label=n, physical_dimension="uV") for row, n in signals]
            ).write(path)
        else:
            inst.export(path)
    return path


def neuroscan(data, *, width=4, stated=None, block=1, stated_block=None, places=None):
    """A Neuroscan file at 200 Hz with no events, whose header may lie."""
    count, length = data.shape
    header, microvolts = bytearray(900 + 75 * count), 1e-3 if width == 4 else 1e-2
    counts = (data * 1e6 / microvolts).round().astype(f"<i{width}")
    body = counts.reshape(count, -1, block).transpose(1, 0, 2).tobytes()
    header[:11], header[225:233], header[235:243] = b"Version 3.0", b"01/02/20", b"10:00:00"
    for layout, offset, value in [
        ("<H", 370, count),
        ("<H", 376, 200),
        ("<i", 864, length if stated is None else stated),
        ("<i", 886, len(header) + len(body)),
        ("<i", 894, stated_block or (block * width if block > 1 else 1)),
    ]:
        struct.pack_into(layout, header, offset, value)
    for k, name in enumerate(CLINICAL):
        struct.pack_into("10s", header, 900 + 75 * k, name.encode())
        struct.pack_into(
            "<2f", header, 900 + 75 * k + 19, *(np.zeros(2) if places is None else places[k])
        )
        struct.pack_into("<f", header, 900 + 75 * k + 59, 204.8)
        struct.pack_into("<f", header, 900 + 75 * k + 71, microvolts)
    return bytes(header) + body + struct.pack("<Bii", 2, 0, 0)


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    return path


def write_edf(path, data=None, names=CLINICAL, *, unit="uV", others=(), record_seconds=1):
    """Write EEG at 200 Hz, and ``others`` as (name, sampling rate, values in µV)."""
    data = samples() if data is None else data
    rows = [(name, 200, 1e6 * row) for name, row in zip(names, data, strict=True)]
    signals = [
        edfio.EdfSignal(values, rate, label=name, physical_dimension=unit)
        for name, rate, values in [*rows, *others]
    ]
    edfio.Edf(signals, data_record_duration=record_seconds).write(path)
    return path


def write_eeglab_epochs(path, data, events, *, tmin=0.0, reject=None):
    """Write (epoch, channel, time) at 200 Hz. ``events`` has each epoch's (name, seconds)."""
    n_epochs, _, length = data.shape
    rows = [
        (name, k * length + (seconds - tmin) * 200 + 1, k + 1.0)
        for k, own in enumerate(events)
        for name, seconds in own
    ]

    def structure(records, *fields):
        result = np.empty(len(records), [(field, object) for field in fields])
        for k, record in enumerate(records):
            result[k] = record
        return result

    def cell(values):
        return np.array(values, dtype=object)

    by_epoch = [(cell([n for n, _ in own]), cell([1e3 * t for _, t in own])) for own in events]
    fields = {"data": 1e6 * data.transpose(1, 2, 0), "nbchan": 19.0, "srate": 200.0}
    fields |= {"trials": float(n_epochs), "pnts": float(length), "xmin": tmin}
    fields |= {"xmax": tmin + (length - 1) / 200, "reject": reject or np.empty(0)}
    fields["chanlocs"] = structure([(name,) for name in CLINICAL], "labels")
    fields["event"] = structure(rows, "type", "latency", "epoch")
    fields["epoch"] = structure(by_epoch, "eventtype", "eventlatency")
    savemat(path, {"EEG": fields})
    return path
