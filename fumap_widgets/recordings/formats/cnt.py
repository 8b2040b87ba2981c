"""Neuroscan .cnt files, whose header does not say how wide a sample is and often miscounts them.

ANT Neuro's .cnt files, looked over before antio's C library gets them.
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

SIGNATURE = b"Version 3"
_SETUP, _PER_CHANNEL = 900, 75
_CHANNELS_AT, _SAMPLES_AT, _EVENTS_AT, _BLOCK_AT = 370, 864, 886, 894
_SENSITIVITY_AT, _CALIBRATION_AT = 59, 71
_EXCERPT_BYTES = 2**20
# From one sample to the next, EEG moves by less than the first; misread, by more than the second.
_EEG_STEP, _MISREAD_STEP = 1e-3, 3e-3


@dataclass(frozen=True)
class _Header:
    channels: int
    samples: int
    start: int
    data_bytes: int
    # Old amplifiers wrote so many bytes of one channel before going on to the next.
    block_bytes: int
    volts_per_count: Floats


def read_neuroscan(path: Path) -> mne.io.BaseRaw:
    header = _read_header(path)
    excerpt = _excerpt(path, header)
    width = _sample_width(excerpt, header)
    held = header.data_bytes // (width * header.channels)
    blocked = header.block_bytes > width and _block_length(excerpt, header, width) > 1
    data_format = f"int{8 * width}"
    if header.samples >= 0.9 * held and blocked == (header.block_bytes > width):
        raw = mne.io.read_raw_cnt(path, data_format=data_format)
        return raw.crop(tmax=(held - 1) / raw.info["sfreq"]) if raw.n_times > held else raw
    # MNE cannot be told these two numbers, so it gets a copy whose header has them right.
    with TemporaryDirectory() as folder:
        mended = Path(shutil.copyfile(path, Path(folder, path.name)))
        with mended.open("r+b") as file:
            for at, value in ((_SAMPLES_AT, held), (_BLOCK_AT, header.block_bytes * blocked or 1)):
                file.seek(at)
                file.write(struct.pack("<i", value))
        return mne.io.read_raw_cnt(mended, data_format=data_format, preload=True)


def _read_header(path: Path) -> _Header:
    size = path.stat().st_size
    with path.open("rb") as file:
        setup = file.read(_SETUP).ljust(_SETUP, b"\0")
        (channels,) = struct.unpack_from("<H", setup, _CHANNELS_AT)
        entries = file.read(_PER_CHANNEL * channels)
    start = _SETUP + _PER_CHANNEL * channels
    samples, end, block_bytes = (
        struct.unpack_from("<i", setup, at)[0] for at in (_SAMPLES_AT, _EVENTS_AT, _BLOCK_AT)
    )
    # Past 2 GB, the place of the events overflows.
    end = size if size >= 2e9 else end
    if not setup.startswith(SIGNATURE) and not (channels and start < end <= size):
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
        np.ndarray(channels, "<f4", entries, at, (_PER_CHANNEL,)).astype(float)
        for at in (_SENSITIVITY_AT, _CALIBRATION_AT)
    )
    volts = np.abs(sensitivity * calibration) * 1e-6 / 204.8
    return _Header(channels, samples, start, end - start, block_bytes, volts)


def _excerpt(path: Path, header: _Header) -> bytes:
    """From the middle, since a recording often starts and ends flat."""
    frame = 4 * header.channels * max(header.block_bytes, 1)
    skipped = max(header.data_bytes - _EXCERPT_BYTES, 0) // 2 // frame * frame
    with path.open("rb") as file:
        file.seek(header.start + skipped)
        return file.read(min(_EXCERPT_BYTES, header.data_bytes - skipped))


def _steps(excerpt: bytes, channels: int, width: int, block: int) -> Floats:
    """Per channel, the mean difference between successive samples, in counts."""
    count = len(excerpt) // (width * channels * block) * channels * block
    samples = np.frombuffer(excerpt, f"<i{width}", count).reshape(-1, channels, block)
    steps = np.abs(np.diff(np.moveaxis(samples, 1, 0).reshape(channels, -1).astype(float)))
    return np.asarray(steps.sum(axis=1) / max(steps.shape[1], 1))


def _block_length(excerpt: bytes, header: _Header, width: int) -> int:
    """Some headers state blocks that the file does not have, which shows in a jagged signal."""
    stated = max(header.block_bytes // width, 1)
    as_stated, plain = (_steps(excerpt, header.channels, width, n).sum() for n in (stated, 1))
    return stated if 0 < 0.8 * as_stated <= plain else 1


def _sample_width(excerpt: bytes, header: _Header) -> int:
    """Read as 32 bits, 16-bit samples come out 65,536 times too large."""

    def step(width: int) -> tuple[float, float]:
        counts = _steps(excerpt, header.channels, width, _block_length(excerpt, header, width))
        if not (live := counts > 0).any():
            return np.nan, np.nan
        return float(np.median(counts[live])), np.median((counts * header.volts_per_count)[live])

    counts, volts = step(4)
    if counts < 2**14 or 0 < volts < _EEG_STEP:
        return 4
    if volts > _MISREAD_STEP and step(2)[1] < _EEG_STEP:
        return 2
    for width in (2, 4):
        if header.samples * header.channels * width == header.data_bytes:
            return width
    raise UnreadableError(
        "does not show whether its samples have 16 or 32 bits. Read it with "
        'mne.io.read_raw_cnt(path, data_format="int16") and with "int32", and pass the Raw that '
        "looks like EEG."
    )


SIGNATURES = (b"RIFF", b"RF64")


def read_ant(path: Path) -> mne.io.BaseRaw:
    check_size(path)
    chunks = set(_chunks(path))
    # On such a file antio 0.7 crashes, and takes the notebook's kernel with it.
    if b"eeph" in chunks and b"info" not in chunks:
        raise UnreadableError(
            "is an ANT file without recording details, which antio cannot open. Export it as "
            "BrainVision or EDF from the program that wrote it."
        )
    return mne.io.read_raw_ant(path)


def _chunks(path: Path) -> Iterator[bytes]:
    end = path.stat().st_size
    with path.open("rb") as file:
        tag = struct.Struct("<4sI" if file.read(4) == b"RIFF" else "<4sQ")
        at = tag.size + 4
        while at + tag.size <= end:
            file.seek(at)
            name, size = tag.unpack(file.read(tag.size))
            yield name
            at += tag.size + size + size % 2
