"""Open recordings, with errors that name the file and the cause."""

import os
from pathlib import Path
from typing import TypeAlias

import mne

from ..common.aliases import FilePath
from ..common.checks import is_path
from ..common.messages import Notice
from . import sidecars
from .annotations import source_file
from .formats.errors import AVERAGE_ADVICE, catch_read_errors
from .formats.readers import RawOrEpochs, main_file, read_file, recording_files
from .formats.truncation import check_fetched
from .stored_epochs import check_not_averaged, restore_epochs

Recording: TypeAlias = FilePath | RawOrEpochs


def is_simulated(inst: RawOrEpochs | mne.Evoked) -> bool:
    """Tell whether the description of a recording says that it is simulated."""
    return str(inst.info["description"]).casefold().startswith("simulated")


def file_stem(source: FilePath) -> str:
    """Return the name of a file without its suffix, and without ``.gz`` after that."""
    return Path(Path(source).name.removesuffix(".gz")).stem


def open_recording(
    source: object, recording: str, notices: list[Notice], *, averages: bool = False
) -> RawOrEpochs:
    """Return Raw or Epochs, leaving the samples on disk where the format allows."""
    if is_path(source):
        label = f"{recording}: {Path(source).name}"
        inst = _open_file(source, recording, label, notices)
    else:
        label, inst = f"{recording}: the recording", _check_instance(source, recording)
    if isinstance(inst, mne.BaseEpochs):
        return inst
    with catch_read_errors(label, notices):
        if not averages and (data_file := source_file(inst)):
            check_not_averaged(inst, data_file)
        return restore_epochs(inst)


def _check_instance(source: object, recording: str) -> RawOrEpochs:
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        return source
    if isinstance(source, mne.Evoked):
        raise TypeError(f"{recording}: an Evoked is an average, and {AVERAGE_ADVICE}")
    raise TypeError(
        f"{recording}: a {type(source).__name__} is not a recording. Pass a file's path, "
        "Raw or Epochs; wrap an array in mne.io.RawArray, or give a matrix to fw.from_matrix."
    )


def _open_file(source: FilePath, recording: str, label: str, notices: list[Notice]) -> RawOrEpochs:
    path = Path(source).expanduser()
    if not os.path.lexists(path):
        raise FileNotFoundError(f"{recording}: the file {path} does not exist; check the path.")
    with catch_read_errors(label, notices):
        check_fetched(path, recording_files(path))
        inst = read_file(main_file(path))
        return sidecars.apply_sidecars(source, inst) if sidecars.is_bids_path(source) else inst
