"""Opening recordings, with errors that name the file and the cause."""

import os
from pathlib import Path
from typing import TypeAlias

import mne

from ..common.aliases import FilePath
from ..common.checks import is_path
from ..common.messages import Notice
from . import sidecars
from .annotations import source_file
from .formats.errors import AVERAGE, reading
from .formats.readers import Opened, files_of, main_file, read
from .formats.truncation import check_fetched
from .stored_epochs import as_stored, check_not_averaged

Recording: TypeAlias = FilePath | Opened


def is_simulated(inst: Opened | mne.Evoked) -> bool:
    """Recordings say in their description that they are not real."""
    return str(inst.info["description"]).casefold().startswith("simulated")


def file_stem(source: FilePath) -> str:
    return Path(Path(source).name.removesuffix(".gz")).stem


def open_recording(
    source: object, recording: str, notes: list[Notice], *, averages: bool = False
) -> Opened:
    """Return Raw or Epochs, leaving the samples on disk where the format allows."""
    if is_path(source):
        what = f"{recording}: {Path(source).name}"
        inst = _from_file(source, recording, what, notes)
    else:
        what, inst = f"{recording}: the recording", _checked(source, recording)
    if isinstance(inst, mne.BaseEpochs):
        return inst
    with reading(what, notes):
        if not averages and (samples := source_file(inst)):
            check_not_averaged(inst, samples)
        return as_stored(inst)


def _checked(source: object, recording: str) -> Opened:
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        return source
    if isinstance(source, mne.Evoked):
        raise TypeError(f"{recording}: an Evoked is an average, and {AVERAGE}")
    raise TypeError(
        f"{recording}: a {type(source).__name__} is not a recording. Pass a file's path, "
        "Raw or Epochs; wrap an array in mne.io.RawArray, or give a matrix to fw.from_matrix."
    )


def _from_file(source: FilePath, recording: str, what: str, notes: list[Notice]) -> Opened:
    path = Path(source).expanduser()
    if not os.path.lexists(path):
        raise FileNotFoundError(f"{recording}: the file {path} does not exist; check the path.")
    with reading(what, notes):
        check_fetched(path, files_of(path))
        inst = read(main_file(path))
        return sidecars.applied(source, inst) if sidecars.is_bids_path(source) else inst
