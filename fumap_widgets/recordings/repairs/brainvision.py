"""Read BrainVision data in big-endian byte order, which MNE takes for little-endian."""

from pathlib import Path

import mne
import numpy as np

from ...common.aliases import Floats, Ints
from ..annotations import source_file
from ..formats.errors import UnreadableError
from ..formats.headers import find_header, has_entry, header_entry
from ..lazy_raw import with_reader

_TYPES = {"INT_16": ">i2", "INT_32": ">i4", "IEEE_FLOAT_32": ">f4"}
_DATA_SUFFIXES = (".eeg", ".dat", ".seg", ".avg")


def repair_byte_order(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return the recording with its samples read in the byte order that its header states."""
    files = [Path(name) for name in raw.filenames if name]
    big_endian = {file: header for file in files if (header := _big_endian_header(file))}
    if not big_endian:
        return raw
    if raw.preload or (path := source_file(raw)) is None:
        raise UnreadableError(
            "is from a file with UseBigEndianOrder=YES, which MNE has read as noise. Pass the "
            "file's path, or a Raw that has not been loaded or joined to others."
        )
    header = big_endian[path]
    dtype = np.dtype(_TYPES[header_entry(header, "BinaryFormat") or ""])
    n_channels = int(header_entry(header, "NumberOfChannels") or 0)
    shape = n_channels, path.stat().st_size // (dtype.itemsize * n_channels)
    is_vectorised = has_entry(header, "DataOrientation", "VECTORIZED")
    rows = np.array([channel["scanno"] - 1 for channel in raw.info["chs"]])
    volts = np.array([channel["cal"] * channel["range"] for channel in raw.info["chs"]])

    def read(picks: Ints, start: int, stop: int) -> Floats:
        stored = np.memmap(path, dtype, "r", shape=shape, order="C" if is_vectorised else "F")
        samples = stored[rows[picks], raw.first_samp + start : raw.first_samp + stop]
        return np.asarray(samples * volts[picks, None])

    result = with_reader(raw, read)
    return result.apply_proj(verbose="error") if raw.proj else result


def _big_endian_header(data_file: Path) -> Path | None:
    """Return the header of a data file, if its samples are big-endian."""
    if data_file.suffix.lower() not in _DATA_SUFFIXES or not data_file.is_file():
        return None
    header = find_header(data_file)
    if header is None or not has_entry(header, "UseBigEndianOrder", "YES"):
        return None
    kind = _TYPES.get(header_entry(header, "BinaryFormat") or "")
    if kind is None or has_entry(header, "DataFormat", "ASCII"):
        return None
    return header if kind != ">f4" or _floats_are_big_endian(data_file) else None


def _floats_are_big_endian(data_file: Path) -> bool:
    """Tell the byte order of floats, to which not every program applies the header's entry.

    The byte that holds the exponent takes few values, and the one at the other end takes many.
    """
    middle = data_file.stat().st_size // 8 * 4
    octets = np.fromfile(data_file, np.uint8, 40_000, offset=middle)
    octets = octets[: len(octets) // 4 * 4].reshape(-1, 4)
    octets = octets[octets.any(axis=1)]
    if not len(octets):
        return True
    # Whole numbers end in zeros, and no sample is so small that it starts with one.
    first, last = (len(np.unique(end)) + 256 * (end == 0).mean() for end in octets.T[[0, 3]])
    return bool(first <= last)
