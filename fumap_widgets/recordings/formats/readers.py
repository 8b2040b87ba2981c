"""Which reader opens a file, and which other files belong to it."""

import os
import re
from pathlib import Path
from typing import TypeAlias

# MNE before 1.13 uses this for .mff and .bvef files without importing it.
import defusedxml.ElementTree  # noqa: F401
import mne

from . import cnt
from .errors import WRAP, AverageError, UnreadableError, reading
from .fieldtrip import read_fieldtrip
from .headers import header_entry, header_naming, named_files, says
from .truncation import check_length, check_size, first_bytes

# Neuroscan's, BESA's and ANT's, and ERPLAB's.
_AVERAGE_SUFFIXES = (".avg", ".avr", ".erp")
Opened: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

FOLDERS = (".mff", ".ds", ".mefd")
_OPENED_THROUGH = {".fdt": ".set", ".head": ".data"}
_CURRY = (".cdt", ".dap", ".rs3", ".cef", ".dpa", ".dpo")
_COMPANIONS = {
    ".set": (".fdt",),
    ".data": (".head",),
    ".eeg": (".21E", ".PNT", ".LOG"),
    ".lay": (".dat",),
    ".dat": (".dap", ".rs3", ".cef", ".ceo"),
    ".dap": (".dat", ".rs3", ".cef", ".ceo"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
}


def main_file(path: Path) -> Path:
    """The file that a reader wants, which is often the header beside the given one."""
    suffix = path.suffix.lower()
    if suffix in (".eeg", ".vmrk", ".dat", ".seg", ".avg") and (header := header_naming(path)):
        return header
    wanted = ".lay" if suffix == ".dat" else _OPENED_THROUGH.get(suffix)
    return path.with_suffix(wanted) if wanted and path.with_suffix(wanted).exists() else path


def files_of(path: Path) -> list[Path]:
    """A recording's header, samples and markers, as far as they are there."""
    main = main_file(path)
    others = [main.with_suffix(suffix) for suffix in _COMPANIONS.get(main.suffix.lower(), ())]
    if main.suffix.lower() == ".vhdr" and main.is_file():
        others = [*named_files(main), main.with_suffix(".vmrk")]
    return [file for file in dict.fromkeys([path, main, *others]) if os.path.lexists(file)]


def fif_kind(path: Path) -> str | None:
    if not path.name.lower().endswith((".fif", ".fif.gz")):
        return None
    # Whatever is wrong with the file is reported by the reader that follows.
    try:
        with reading(path.name, []):
            return str(mne.what(path))
    except (ValueError, OSError):
        return None


def read(path: Path) -> Opened:
    """Open a ``main_file``, leaving the samples on disk where the format allows."""
    if path.is_file() and path.stat().st_size == 0:
        check_size(path)
    try:
        inst = _read(path, path.suffix.lower(), first_bytes(path))
        check_length(inst, path)
    except (UnreadableError, FileNotFoundError, MemoryError):
        raise
    except Exception:
        check_size(path)
        raise
    return inst


def _read(path: Path, suffix: str, head: bytes) -> Opened:
    _refuse_what_has_no_reader(path, suffix, head)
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
        case ".cnt" if head.startswith(cnt.SIGNATURES):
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
            raise FileNotFoundError(path.with_suffix(_OPENED_THROUGH[suffix]).name)
    if suffix in _CURRY or (suffix == ".dat" and path.with_suffix(".dap").exists()):
        return mne.io.read_raw_curry(path)
    # Nihon Kohden's .eeg and BCI2000's .dat need no header beside them.
    if suffix in (".eeg", ".vmrk", ".dat") and not re.match(rb"EEG-|QI-|DAE-|BCI2000|Header", head):
        raise FileNotFoundError(path.with_suffix(".vhdr").name)
    return mne.io.read_raw(path)


def _read_brainvision(path: Path) -> mne.io.BaseRaw:
    if says(path, "DataFormat", "ASCII") and says(path, "DataOrientation", "VECTORIZED"):
        raise UnreadableError(
            "describes vectorised ASCII data, with a line of text for each channel, and that "
            "format is not read. Export it as binary or multiplexed; or load the data file with "
            f"pandas.read_csv, {WRAP}."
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


def _read_eeglab(path: Path) -> Opened:
    try:
        return mne.io.read_raw_eeglab(path)
    except TypeError as error:
        if "trials" not in str(error):
            raise
    return mne.read_epochs_eeglab(path)


def _refuse_what_has_no_reader(path: Path, suffix: str, head: bytes) -> None:
    if path.is_dir() and suffix not in FOLDERS:
        raise UnreadableError(
            "is a folder, and not one of a BIDS dataset. Pass a list of the recordings in it, "
            'such as sorted(Path(folder).glob("*.edf")).'
        )
    if head.startswith(b"XDF:") or ".xdf" in path.name.lower():
        raise UnreadableError(
            "is an XDF file, and that format is not read. Load it with pyxdf.load_xdf, take the "
            f"EEG stream's time_series, {WRAP}."
        )
    if re.match(rb"\s*<(!doctype html|html)", head, re.IGNORECASE):
        raise UnreadableError(
            "is a web page, as a failed download leaves behind. Download the file itself."
        )
    if suffix in (".txt", ".csv", ".tsv"):
        kind = "OpenBCI's text export" if b"OpenBCI" in head else "a table of text"
        raise UnreadableError(
            f"is {kind}, and that format is not read. Load it with "
            f'pandas.read_csv(path, comment="%"), {WRAP}.'
        )
    if suffix == ".eeg" and head.startswith(cnt.SIGNATURE):
        raise UnreadableError(
            "holds Neuroscan epochs, and that format is not read. Pass the .cnt that it was cut "
            "from, or save it from EEGLAB as .set."
        )
