"""ANT Neuro's .cnt files, looked over before antio's C library gets them."""

import struct
from collections.abc import Iterator
from pathlib import Path

import mne

from .errors import UnreadableError
from .truncation import check_size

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
