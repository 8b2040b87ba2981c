"""Read the .cnt files of Neuroscan and of ANT Neuro.

A Neuroscan header does not state the width of a sample, and often miscounts the samples. An ANT
file is checked before it goes to antio's C library.
"""

import shutil
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from ...common.aliases import Floats
from .errors import TruncatedError, UnreadableError
from .truncation import check_size

NEUROSCAN_SIGNATURE, ANT_SIGNATURES = b"Version 3", (b"RIFF", b"RF64")
_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_CHANNELS_AT, _SAMPLES_AT, _EVENTS_AT, _BLOCK_AT = 370, 864, 886, 894
_SENSITIVITY_AT, _CALIBRATION_AT = 59, 71
_EXCERPT_BYTES = 2**20
# In volts from one sample to the next: EEG stays below the first, misread data exceeds the second.
_EEG_STEP, _MISREAD_STEP = 1e-3, 3e-3


@dataclass(frozen=True)
class _Header:
    channels: int
    samples: int
    start: int
    data_bytes: int
    # Old amplifiers wrote this many bytes of one channel before going on to the next.
    block_bytes: int
    volts_per_count: Floats


def read_neuroscan(path: Path) -> mne.io.BaseRaw:
    """Read a Neuroscan file, with the sample width and count that its data shows."""
    header = _read_header(path)
    excerpt = _read_excerpt(path, header)
    width = _sample_width(excerpt, header)
    n_samples = header.data_bytes // (width * header.channels)
    blocked = header.block_bytes > width and _block_length(excerpt, header, width) > 1
    data_format = f"int{8 * width}"
    if header.samples >= 0.9 * n_samples and blocked == (header.block_bytes > width):
        raw = mne.io.read_raw_cnt(path, data_format=data_format)
        tmax = (n_samples - 1) / raw.info["sfreq"]
        return raw.crop(tmax=tmax) if raw.n_times > n_samples else raw
    # MNE has no arguments for these two numbers, so it reads a copy with a corrected header.
    block_bytes = header.block_bytes if blocked else 1
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder, path.name)))
        with copy.open("r+b") as file:
            for offset, value in ((_SAMPLES_AT, n_samples), (_BLOCK_AT, block_bytes)):
                file.seek(offset)
                file.write(struct.pack("<i", value))
        return mne.io.read_raw_cnt(copy, data_format=data_format, preload=True)


def _read_header(path: Path) -> _Header:
    size = path.stat().st_size
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES).ljust(_SETUP_BYTES, b"\0")
        (channels,) = struct.unpack_from("<H", setup, _CHANNELS_AT)
        entries = file.read(_CHANNEL_BYTES * channels)
    start = _SETUP_BYTES + _CHANNEL_BYTES * channels
    offsets = _SAMPLES_AT, _EVENTS_AT, _BLOCK_AT
    samples, end, block_bytes = (struct.unpack_from("<i", setup, offset)[0] for offset in offsets)
    # Past 2 GB, the offset of the events overflows.
    end = size if size >= 2e9 else end
    if not setup.startswith(NEUROSCAN_SIGNATURE) and not (channels and start < end <= size):
        raise UnreadableError(
            "is neither a Neuroscan nor an ANT recording. Export it as BrainVision or EDF from "
            "the program that wrote it."
        )
    if max(start, end) > size:
        raise TruncatedError(f"its header promises {max(start, end):,} bytes, and it has {size:,}")
    if not channels or end <= start:
        raise UnreadableError(
            "does not say where its samples end, as when a recording was never closed. Export it "
            "again from the program that wrote it."
        )
    sensitivity, calibration = (
        np.ndarray(channels, "<f4", entries, offset, (_CHANNEL_BYTES,)).astype(float)
        for offset in (_SENSITIVITY_AT, _CALIBRATION_AT)
    )
    volts = np.abs(sensitivity * calibration) * 1e-6 / 204.8
    return _Header(channels, samples, start, end - start, block_bytes, volts)


def _read_excerpt(path: Path, header: _Header) -> bytes:
    """Read some data from the middle of the file, since a recording often starts and ends flat."""
    frame = 4 * header.channels * max(header.block_bytes, 1)
    skipped = max(header.data_bytes - _EXCERPT_BYTES, 0) // 2 // frame * frame
    with path.open("rb") as file:
        file.seek(header.start + skipped)
        return file.read(min(_EXCERPT_BYTES, header.data_bytes - skipped))


def _mean_steps(excerpt: bytes, header: _Header, width: int, block: int) -> Floats:
    """Return the mean difference between successive samples of each channel, in counts."""
    channels = header.channels
    count = len(excerpt) // (width * channels * block) * channels * block
    samples = np.frombuffer(excerpt, f"<i{width}", count).reshape(-1, channels, block)
    steps = np.abs(np.diff(np.moveaxis(samples, 1, 0).reshape(channels, -1).astype(float)))
    return np.asarray(steps.sum(axis=1) / max(steps.shape[1], 1))


def _block_length(excerpt: bytes, header: _Header, width: int) -> int:
    """Return how many samples of one channel are stored in a row.

    Some headers state blocks that the file does not have, which shows as a jagged signal.
    """
    stated = max(header.block_bytes // width, 1)
    blocked, multiplexed = (_mean_steps(excerpt, header, width, n).sum() for n in (stated, 1))
    return stated if 0 < 0.8 * blocked <= multiplexed else 1


def _sample_width(excerpt: bytes, header: _Header) -> int:
    """Return the bytes per sample; read as 32 bits, 16-bit samples are 65,536 times too large."""

    def median_step(width: int) -> tuple[float, float]:
        counts = _mean_steps(excerpt, header, width, _block_length(excerpt, header, width))
        if not (active := counts > 0).any():
            return np.nan, np.nan
        volts = counts * header.volts_per_count
        return float(np.median(counts[active])), np.median(volts[active])

    counts, volts = median_step(4)
    if counts < 2**14 or 0 < volts < _EEG_STEP:
        return 4
    if volts > _MISREAD_STEP and median_step(2)[1] < _EEG_STEP:
        return 2
    for width in (2, 4):
        if header.samples * header.channels * width == header.data_bytes:
            return width
    raise UnreadableError(
        "does not show whether its samples have 16 or 32 bits. Read it with "
        'mne.io.read_raw_cnt(path, data_format="int16") and with "int32", and pass the Raw that '
        "looks like EEG."
    )


def read_ant(path: Path) -> mne.io.BaseRaw:
    """Read an ANT Neuro file, unless it is truncated or would crash antio."""
    check_size(path)
    chunks = set(_riff_chunk_names(path))
    # On such a file antio 0.7 crashes, and takes the notebook's kernel with it.
    if b"eeph" in chunks and b"info" not in chunks:
        raise UnreadableError(
            "is an ANT file without recording details, which antio cannot open. Export it as "
            "BrainVision or EDF from the program that wrote it."
        )
    return mne.io.read_raw_ant(path)


def _riff_chunk_names(path: Path) -> Iterator[bytes]:
    end = path.stat().st_size
    with path.open("rb") as file:
        tag = struct.Struct("<4sI" if file.read(4) == b"RIFF" else "<4sQ")
        offset = tag.size + 4
        while offset + tag.size <= end:
            file.seek(offset)
            name, size = tag.unpack(file.read(tag.size))
            yield name
            offset += tag.size + size + size % 2
