"""Opening recordings, with errors that name the file and the cause."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import mne

from ..common.aliases import FilePath
from ..common.checks import is_path
from .brainvision import check_marker_file, header_entry
from .marks import is_bad, is_break
from .stored_epochs import as_stored

Opened: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
Recording: TypeAlias = FilePath | Opened

# MNE's log level and Python's warning filters are global, so threads take turns.
MNE_STATE = threading.RLock()
_TRUNCATED = re.compile(r"Invalid tag with only|FIF tag directory missing")
_HARMLESS = re.compile(
    r"naming conventions|Number of records from the header|different (high|low)pass"
    r"|No coordinate information|Not setting position|fiducial|head radius|head size"
    r"|multiple events|Limited \d+ annotation|unit for channel|Online software filter"
    r"|participants|events\.tsv|events found|Unable to map|meas date|measurement date"
    r"|'boundary' events|invalid value encountered in divide",
    re.IGNORECASE,
)
_AVERAGE = (
    "an Evoked is an average, and an average has no coherence. "
    "Pass the Epochs or the Raw that it was made from."
)
_RECOVER = "Copy the file again, or read what is left of it with MNE and pass that object."


class _TruncatedError(Exception):
    pass


def is_simulated(inst: Opened | mne.Evoked) -> bool:
    """Recordings say in their description that they are not real."""
    return str(inst.info["description"]).casefold().startswith("simulated")


def file_stem(source: FilePath) -> str:
    return Path(Path(source).name.removesuffix(".gz")).stem


def open_recording(source: object, recording: str, notes: list[str]) -> Opened:
    """Return Raw or Epochs, leaving the samples on disk where the format allows."""
    inst = _opened(source, recording, notes)
    if isinstance(inst, mne.BaseEpochs):
        return inst
    with reading(recording, notes):
        return as_stored(inst)


def _opened(source: object, recording: str, notes: list[str]) -> Opened:
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        return source
    if isinstance(source, mne.Evoked):
        raise TypeError(f"{recording}: {_AVERAGE}")
    if not is_path(source):
        raise TypeError(
            f"{recording}: a {type(source).__name__} is not a recording. Pass a file's path, "
            "Raw or Epochs; wrap an array in mne.io.RawArray, or give a matrix to fw.from_matrix."
        )
    path = Path(source).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{recording}: the file {path} does not exist; check the path.")
    if holds_evoked(path):
        raise TypeError(f"{recording}: {path.name} holds evoked responses; {_AVERAGE}")
    with reading(f"{recording}: {path.name}", notes):
        if type(source).__module__.startswith("mne_bids"):
            from mne_bids import read_raw_bids

            inst = read_raw_bids(source)
            _restore_marks(inst, path)
        else:
            inst = _read(path)
        _check_whole(inst, path)
    return inst


def _restore_marks(raw: mne.io.BaseRaw, path: Path) -> None:
    """mne-bids puts events.tsv in the place of the file's own breaks and bad intervals."""
    with reading(path.name, []):
        own = _read(path).annotations
    kept = [is_break(text) or is_bad(text) or text.startswith("Time 0") for text in own.description]
    raw.annotations.append(own.onset[kept], own.duration[kept], own.description[kept])


def holds_evoked(path: Path) -> bool:
    return _fif_kind(path) == "evoked"


@contextmanager
def reading(what: str, notes: list[str]) -> Iterator[None]:
    """Turn MNE's failures into errors about ``what``, and its warnings into ``notes``."""
    with MNE_STATE, warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
            if any(_TRUNCATED.search(str(warning.message)) for warning in caught):
                raise _TruncatedError("it ends in the middle of a record")
        except _TruncatedError as error:
            raise ValueError(f"{what} is truncated: {error}. {_RECOVER}") from None
        except FileNotFoundError as error:
            raise FileNotFoundError(
                f"{what} needs a companion file that is missing ({error}). Put it in the same "
                "folder, under the name that the header gives."
            ) from error
        except (ImportError, MemoryError):
            raise
        except Exception as error:
            raise ValueError(
                f"{what} cannot be read; it may be truncated, damaged or of another format "
                f"({type(error).__name__}: {error}). {_RECOVER}"
            ) from error
    messages = [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    notes.extend(f"MNE reports: {text}" for text in messages if not _HARMLESS.search(text))


def _fif_kind(path: Path) -> str | None:
    if not path.name.lower().endswith((".fif", ".fif.gz")):
        return None
    # Whatever is wrong with the file is reported by the reader that follows.
    try:
        with reading(path.name, []):
            return str(mne.what(path))
    except ValueError:
        return None


def _read(path: Path) -> Opened:
    suffix = path.suffix.lower()
    if suffix in (".eeg", ".vmrk", ".fdt"):
        header = path.with_suffix(".set" if suffix == ".fdt" else ".vhdr")
        if header.exists():
            return _read(header)
        if suffix != ".eeg" or not path.with_suffix(".21E").exists():
            try:
                return mne.io.read_raw(path)
            except Exception:
                raise FileNotFoundError(header.name) from None
    if _fif_kind(path) == "epochs":
        # Any other value lets MNE project the samples as it reads them.
        return mne.read_epochs(path, proj="delayed", preload=False)
    if suffix == ".raw":
        return mne.io.read_raw_egi(path)
    if suffix == ".vhdr":
        check_marker_file(path)
    try:
        return mne.io.read_raw(path)
    except TypeError as error:
        if suffix == ".set" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        raise


def _check_whole(inst: Opened, path: Path) -> None:
    """MNE takes a recording's length from the file's size, so compare it with the header."""
    if not isinstance(inst, mne.io.BaseRaw):
        return
    suffix, sfreq, promised = path.suffix.lower(), inst.info["sfreq"], 0.0
    if suffix in (".edf", ".bdf"):
        with path.open("rb") as file:
            header = file.read(252).replace(b"\0", b" ")
        promised = float(header[236:244]) * float(header[244:252]) * sfreq
    elif suffix == ".vhdr":
        promised = float(header_entry(path, "DataPoints") or 0)
        width = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}.get(
            header_entry(path, "BinaryFormat") or ""
        )
        frame = (width or 0) * int(header_entry(path, "NumberOfChannels") or 0)
        samples = Path(inst.filenames[0])
        if frame and samples.stat().st_size % frame:
            raise _TruncatedError(f"{samples.name} ends in the middle of a sample")
    if inst.n_times < promised - 0.5:
        raise _TruncatedError(
            f"its header promises {promised / sfreq:g} s, and it holds {inst.n_times / sfreq:g} s"
        )
    if suffix in (".set", ".fif") and not inst.preload:
        inst.get_data(picks=[0], start=inst.n_times - 1)
