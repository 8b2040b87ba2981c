"""Choose the reader that opens a file, and find the other files that belong to it."""

import os
import re
from pathlib import Path
from typing import TypeAlias

# MNE before 1.13 uses this for .mff and .bvef files without importing it.
import defusedxml.ElementTree  # noqa: F401
import mne

from . import cnt
from .errors import ARRAY_ADVICE, AverageError, UnreadableError, catch_read_errors
from .fieldtrip import read_fieldtrip
from .headers import find_header, has_entry, header_entry, linked_files
from .truncation import check_length, check_size, first_bytes

# These are the averages of Neuroscan, of BESA and ANT, and of ERPLAB.
_AVERAGE_SUFFIXES = (".avg", ".avr", ".erp")
RawOrEpochs: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

_FOLDER_SUFFIXES = (".mff", ".ds", ".mefd")
_HEADER_SUFFIXES = {".fdt": ".set", ".head": ".data"}
_CURRY_SUFFIXES = (".cdt", ".dap", ".rs3", ".cef", ".dpa", ".dpo")
_COMPANION_SUFFIXES = {
    ".set": (".fdt",),
    ".data": (".head",),
    ".eeg": (".21E", ".PNT", ".LOG"),
    ".lay": (".dat",),
    ".dat": (".dap", ".rs3", ".cef", ".ceo"),
    ".dap": (".dat", ".rs3", ".cef", ".ceo"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
}


def main_file(path: Path) -> Path:
    """Return the file that MNE's reader takes, which is often a header beside the given one."""
    suffix = path.suffix.lower()
    if suffix in (".eeg", ".vmrk", ".dat", ".seg", ".avg") and (header := find_header(path)):
        return header
    other = ".lay" if suffix == ".dat" else _HEADER_SUFFIXES.get(suffix)
    return path.with_suffix(other) if other and path.with_suffix(other).exists() else path


def recording_files(path: Path) -> list[Path]:
    """Return the header, data and marker files of a recording, as far as they exist."""
    main = main_file(path)
    others = [*map(main.with_suffix, _COMPANION_SUFFIXES.get(main.suffix.lower(), ()))]
    if main.suffix.lower() == ".vhdr" and main.is_file():
        others = [*linked_files(main), main.with_suffix(".vmrk")]
    return [file for file in dict.fromkeys([path, main, *others]) if os.path.lexists(file)]


def fif_kind(path: Path) -> str | None:
    """Return what a FIF file holds, as ``mne.what`` names it, or None for any other file."""
    if not path.name.lower().endswith((".fif", ".fif.gz")):
        return None
    # Whatever is wrong with the file is reported by the reader that follows.
    try:
        with catch_read_errors(path.name, []):
            return str(mne.what(path))
    except (ValueError, OSError):
        return None


def read_file(path: Path) -> RawOrEpochs:
    """Open a ``main_file``, leaving the samples on disk where the format allows."""
    if path.is_file() and path.stat().st_size == 0:
        check_size(path)
    try:
        inst = _read_by_format(path, path.suffix.lower(), first_bytes(path))
        check_length(inst, path)
    except (UnreadableError, FileNotFoundError, MemoryError):
        raise
    except Exception:
        check_size(path)
        raise
    return inst


def _read_by_format(path: Path, suffix: str, head: bytes) -> RawOrEpochs:
    _check_supported(path, suffix, head)
    if (kind := fif_kind(path)) == "epochs":
        # Any other value lets MNE project the samples as it reads them.
        return mne.read_epochs(path, proj="delayed", preload=False)
    if kind == "evoked" or suffix in _AVERAGE_SUFFIXES:
        raise AverageError
    match suffix:
        case ".vhdr":
            return _read_brainvision(path)
        case ".set":
            return _read_eeglab(path)
        case ".cnt" if head.startswith(cnt.ANT_SIGNATURES):
            return cnt.read_ant(path)
        case ".cnt":
            return cnt.read_neuroscan(path)
        case ".mat":
            return read_fieldtrip(path)
        case ".raw":
            return mne.io.read_raw_egi(path)
        case ".data":
            return mne.io.read_raw_nicolet(path, ch_type="eeg")
        case ".fdt" | ".head":
            raise FileNotFoundError(path.with_suffix(_HEADER_SUFFIXES[suffix]).name)
    if suffix in _CURRY_SUFFIXES or (suffix == ".dat" and path.with_suffix(".dap").exists()):
        return mne.io.read_raw_curry(path)
    # Nihon Kohden's .eeg and BCI2000's .dat need no header beside them.
    if suffix in (".eeg", ".vmrk", ".dat") and not re.match(rb"EEG-|QI-|DAE-|BCI2000|Header", head):
        raise FileNotFoundError(path.with_suffix(".vhdr").name)
    return mne.io.read_raw(path)


def _read_brainvision(path: Path) -> mne.io.BaseRaw:
    if has_entry(path, "DataFormat", "ASCII") and has_entry(path, "DataOrientation", "VECTORIZED"):
        raise UnreadableError(
            "describes vectorised ASCII data, with a line of text for each channel, and that "
            "format is not read. Export it as binary or multiplexed; or load the data file with "
            f"pandas.read_csv, {ARRAY_ADVICE}."
        )
    if (domain := header_entry(path, "DataType") or "").upper().startswith(("FREQ", "TIMEFREQ")):
        raise UnreadableError(
            f"holds spectra (DataType={domain}), and coherence needs the samples. Export the "
            "data as it was before that transform."
        )
    # Without its markers, a recording would lose its bad intervals unnoticed.
    name = header_entry(path, "MarkerFile")
    if name and not (path.parent / name).exists() and not path.with_suffix(".vmrk").exists():
        raise FileNotFoundError(name)
    return mne.io.read_raw_brainvision(path)


def _read_eeglab(path: Path) -> RawOrEpochs:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "trials" not in str(error):
            raise
    return mne.read_epochs_eeglab(path)


def _csv_arguments(path: Path) -> str:
    """Return the arguments with which pandas reads every sample of a text file."""
    lines = first_bytes(path, 20_000).decode("utf-8-sig", errors="replace").splitlines()
    first = next((line for line in lines if line.strip() and not line.startswith("%")), "")
    arguments = 'path, comment="%"' + (r', sep="\t"' if "\t" in first else "")
    # Without a line of names, pandas would take the first sample for one.
    return f"{arguments}, header=None" if re.match(r"\s*[+-]?\.?\d", first) else arguments


def _check_supported(path: Path, suffix: str, head: bytes) -> None:
    if path.is_dir() and suffix not in _FOLDER_SUFFIXES:
        raise UnreadableError(
            "is a folder, and not one of a BIDS dataset. Pass a list of the recordings in it, "
            'such as sorted(Path(folder).glob("*.edf")).'
        )
    if head.startswith(b"XDF:") or ".xdf" in path.name.lower():
        raise UnreadableError(
            "is an XDF file, and that format is not read. Load it with pyxdf.load_xdf, take the "
            f"EEG stream's time_series, {ARRAY_ADVICE}."
        )
    if re.match(rb"\s*<(!doctype html|html)", head, re.IGNORECASE):
        raise UnreadableError(
            "is a web page, as a failed download leaves behind. Download the file itself."
        )
    if suffix in (".txt", ".csv", ".tsv"):
        kind = "OpenBCI's text export" if b"OpenBCI" in head else "a table of text"
        raise UnreadableError(
            f"is {kind}, and that format is not read. Load it with "
            f"pandas.read_csv({_csv_arguments(path)}), {ARRAY_ADVICE}."
        )
    if suffix == ".eeg" and head.startswith(cnt.NEUROSCAN_SIGNATURE):
        raise UnreadableError(
            "holds Neuroscan epochs, and that format is not read. Pass the .cnt that it was cut "
            "from, or save it from EEGLAB as .set."
        )
