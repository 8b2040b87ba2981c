"""Simulated recordings as files of each format."""

import struct
import warnings

import edfio
import mne
import numpy as np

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
