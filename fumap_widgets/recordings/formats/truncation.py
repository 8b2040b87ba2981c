"""Check that a file is not truncated, and that its content has been fetched."""

import gzip
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import mne

from .errors import NotFetchedError, TruncatedError
from .headers import EdfRecords, header_entry, linked_files

_POINTER_PREFIXES = (b"/annex/objects/", b"version https://git-lfs")


def first_bytes(path: Path, count: int = 256) -> bytes:
    """Return the first bytes of a file, or none if the path is not a file."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def check_fetched(path: Path, files: Iterable[Path]) -> None:
    """Raise an error if one of the files is only a git-annex or Git LFS link."""
    for file in files:
        broken_link = file.is_symlink() and not file.exists()
        if broken_link or first_bytes(file).startswith(_POINTER_PREFIXES):
            subject = "is" if file == path else f"needs {file.name}, which is"
            raise NotFetchedError(
                f"{subject} a link to content that is not here, as in a partly fetched clone. "
                'Fetch it with "datalad get", "git annex get" or "git lfs pull".'
            )


def check_size(path: Path) -> None:
    """Raise an error if a file is smaller than its own structure states.

    This is mostly called after a reader has failed, to find the cause.
    """
    if not path.is_file():
        return
    size, name, head = path.stat().st_size, path.name.lower(), first_bytes(path)
    if size == 0:
        raise TruncatedError("it is empty")
    if name.endswith(".vhdr"):
        for data_file in filter(Path.is_file, linked_files(path)[:1]):
            _check_frames(data_file, _brainvision_frame_bytes(path))
    with path.open("rb") as file:
        if head.startswith(b"\x1f\x8b"):
            return _check_gzip(file)
        expected = 0
        if head.startswith(b"MATLAB 5.0"):
            expected = _end_of_records(file, 128, "<4xI" if head[126:128] == b"IM" else ">4xI")
        elif head.startswith(b"MATLAB 7.3"):
            expected = _end_of_hdf5(file)
        elif name.endswith(".fif") and head.startswith(b"\0\0\0\x64"):
            expected = _end_of_records(file, 0, ">8xI4x")
        elif name.endswith((".edf", ".bdf")) and head.startswith((b"0   ", b"\xffBIOSEMI")):
            expected = _end_of_edf(path, head, size)
        elif head.startswith(b"RIFF") and size >= 8:
            expected = 8 + struct.unpack_from("<I", head, 4)[0]
    if expected > size:
        raise TruncatedError(f"it promises {expected:,} bytes or more, and has {size:,}")


def _check_gzip(file: BinaryIO) -> None:
    try:
        with gzip.open(file) as stream:
            while stream.read(2**20):
                pass
    except EOFError:
        raise TruncatedError("its compressed stream has no end") from None


def _end_of_records(file: BinaryIO, offset: int, layout: str) -> int:
    """Return where the last record ends; each starts with a tag that gives its length."""
    width = struct.calcsize(layout)
    while file.seek(offset) == offset and (tag := file.read(width)):
        offset += width + (struct.unpack(layout, tag)[0] if len(tag) == width else 0)
    return offset


def _end_of_hdf5(file: BinaryIO) -> int:
    file.seek(512)
    block = file.read(48)
    if len(block) < 48:
        return 560
    return int(struct.unpack_from("<Q", block, 40 if block[8] == 0 else 28)[0])


def _end_of_edf(path: Path, head: bytes, size: int) -> int:
    try:
        header = 256 * (1 + int(head[252:256])) if size >= 256 else 256
        return header if size < header else EdfRecords(path).expected_bytes
    except ValueError:
        return 0


def check_length(inst: mne.io.BaseRaw | mne.BaseEpochs, path: Path) -> None:
    """Raise an error if a recording is shorter than its header states.

    MNE takes the length from the size of the file, and so does not notice this.
    """
    if not isinstance(inst, mne.io.BaseRaw):
        return
    suffix, sfreq, expected = path.suffix.lower(), inst.info["sfreq"], 0.0
    if suffix in (".edf", ".bdf"):
        header = first_bytes(path).replace(b"\0", b" ")
        expected = float(header[236:244]) * float(header[244:252]) * sfreq
    elif suffix == ".vhdr":
        expected = float(header_entry(path, "DataPoints") or 0)
        _check_frames(Path(inst.filenames[0]), _brainvision_frame_bytes(path))
    elif suffix == ".data":
        _check_frames(Path(inst.filenames[0]), 2 * len(inst.ch_names))
    elif suffix == ".set" and not inst.preload and Path(inst.filenames[0]).suffix.lower() == ".fdt":
        n_samples = Path(inst.filenames[0]).stat().st_size // (4 * len(inst.ch_names))
        _check_duration(n_samples, inst.n_times, sfreq)
    _check_duration(inst.n_times, expected, sfreq)
    if suffix in (".set", ".fif") and not inst.preload:
        inst.get_data(picks=[0], start=inst.n_times - 1)


def _brainvision_frame_bytes(header: Path) -> int:
    widths = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
    width = widths.get(header_entry(header, "BinaryFormat") or "", 0)
    return width * int(header_entry(header, "NumberOfChannels") or 0)


def _check_frames(data_file: Path, frame_bytes: int) -> None:
    if data_file.stat().st_size == 0:
        raise TruncatedError(f"{data_file.name} is empty")
    if frame_bytes and data_file.stat().st_size % frame_bytes:
        raise TruncatedError(f"{data_file.name} ends in the middle of a sample")


def _check_duration(actual: float, expected: float, sfreq: float) -> None:
    if actual < expected - 0.5:
        raise TruncatedError(
            f"its header promises {expected / sfreq:g} s, and it holds {actual / sfreq:g} s"
        )
