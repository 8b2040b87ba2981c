"""Evidence that a file is cut short, or has not been fetched."""

import gzip
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import mne

from .errors import NotFetchedError, TruncatedError
from .headers import Records, header_entry, named_files

_PLACEHOLDERS = (b"/annex/objects/", b"version https://git-lfs")


def first_bytes(path: Path, count: int = 256) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def check_fetched(path: Path, files: Iterable[Path]) -> None:
    for file in files:
        dangling = file.is_symlink() and not file.exists()
        if dangling or first_bytes(file).startswith(_PLACEHOLDERS):
            which = "is" if file == path else f"needs {file.name}, which is"
            raise NotFetchedError(
                f"{which} a link to content that is not here, as in a partly fetched clone. "
                'Fetch it with "datalad get", "git annex get" or "git lfs pull".'
            )


def check_size(path: Path) -> None:
    """After a reader has failed: hold a file's size against what its own structure states."""
    if not path.is_file():
        return
    size, name, head = path.stat().st_size, path.name.lower(), first_bytes(path)
    if size == 0:
        raise TruncatedError("it is empty")
    if name.endswith(".vhdr"):
        for samples in filter(Path.is_file, named_files(path)[:1]):
            _check_frames(samples, _brainvision_frame(path))
    with path.open("rb") as file:
        if head.startswith(b"\x1f\x8b"):
            return _check_archive(file)
        promised = 0
        if head.startswith(b"MATLAB 5.0"):
            promised = _end_of_records(file, 128, "<4xI" if head[126:128] == b"IM" else ">4xI")
        elif head.startswith(b"MATLAB 7.3"):
            promised = _end_of_hdf5(file)
        elif name.endswith(".fif") and head.startswith(b"\0\0\0\x64"):
            promised = _end_of_records(file, 0, ">8xI4x")
        elif name.endswith((".edf", ".bdf")) and head.startswith((b"0   ", b"\xffBIOSEMI")):
            promised = _end_of_edf(path, head, size)
        elif head.startswith(b"RIFF") and size >= 8:
            promised = 8 + struct.unpack_from("<I", head, 4)[0]
    if promised > size:
        raise TruncatedError(f"it promises {promised:,} bytes or more, and has {size:,}")


def _check_archive(file: BinaryIO) -> None:
    try:
        with gzip.open(file) as stream:
            while stream.read(2**20):
                pass
    except EOFError:
        raise TruncatedError("its compressed stream has no end") from None


def _end_of_records(file: BinaryIO, at: int, layout: str) -> int:
    """Each record starts with a tag that gives the length of the rest."""
    width = struct.calcsize(layout)
    while file.seek(at) == at and (tag := file.read(width)):
        at += width + (struct.unpack(layout, tag)[0] if len(tag) == width else 0)
    return at


def _end_of_hdf5(file: BinaryIO) -> int:
    file.seek(512)
    block = file.read(48)
    if len(block) < 48:
        return 560
    return int(struct.unpack_from("<Q", block, 40 if block[8] == 0 else 28)[0])


def _end_of_edf(path: Path, head: bytes, size: int) -> int:
    try:
        header = 256 * (1 + int(head[252:256])) if size >= 256 else 256
        return header if size < header else Records(path).promised_bytes
    except ValueError:
        return 0


def check_length(inst: mne.io.BaseRaw | mne.BaseEpochs, path: Path) -> None:
    """MNE takes a recording's length from the file's size, so compare it with the header."""
    if not isinstance(inst, mne.io.BaseRaw):
        return
    suffix, sfreq, promised = path.suffix.lower(), inst.info["sfreq"], 0.0
    if suffix in (".edf", ".bdf"):
        header = first_bytes(path).replace(b"\0", b" ")
        promised = float(header[236:244]) * float(header[244:252]) * sfreq
    elif suffix == ".vhdr":
        promised = float(header_entry(path, "DataPoints") or 0)
        _check_frames(Path(inst.filenames[0]), _brainvision_frame(path))
    elif suffix == ".data":
        _check_frames(Path(inst.filenames[0]), 2 * len(inst.ch_names))
    elif suffix == ".set" and not inst.preload:
        samples = Path(inst.filenames[0])
        if samples.suffix.lower() == ".fdt":
            _check_duration(samples.stat().st_size // (4 * len(inst.ch_names)), inst.n_times, sfreq)
    _check_duration(inst.n_times, promised, sfreq)
    if suffix in (".set", ".fif") and not inst.preload:
        inst.get_data(picks=[0], start=inst.n_times - 1)


def _brainvision_frame(header: Path) -> int:
    widths = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
    width = widths.get(header_entry(header, "BinaryFormat") or "", 0)
    return width * int(header_entry(header, "NumberOfChannels") or 0)


def _check_frames(samples: Path, frame: int) -> None:
    if samples.stat().st_size == 0:
        raise TruncatedError(f"{samples.name} is empty")
    if frame and samples.stat().st_size % frame:
        raise TruncatedError(f"{samples.name} ends in the middle of a sample")


def _check_duration(held: float, promised: float, sfreq: float) -> None:
    if held < promised - 0.5:
        raise TruncatedError(
            f"its header promises {promised / sfreq:g} s, and it holds {held / sfreq:g} s"
        )
