"""Open recordings, with errors that name the file and the cause."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np

from ..common.aliases import FilePath
from ..common.checks import is_path
from ..common.messages import Notice
from . import sidecars
from .annotations import source_file
from .formats.errors import AVERAGE_ADVICE, MNE_LOCK, catch_read_errors
from .formats.readers import RawOrEpochs, main_file, read_file, recording_files
from .formats.truncation import check_fetched
from .lazy_raw import with_flat_channel
from .renaming import Rename, new_names, renamed
from .repairs.brainvision import repair_byte_order
from .repairs.edf import repair_edf
from .repairs.eeglab import repair_eeglab_epochs
from .runs import pool_runs
from .stored_epochs import check_not_averaged, restore_epochs

Recording: TypeAlias = FilePath | RawOrEpochs
# Several recordings of one subject and block, which are pooled.
Runs: TypeAlias = Sequence[Recording]


def runs_of(source: Recording | Runs) -> list[Recording]:
    """Return the runs of a recording; most have one."""
    return list(source) if isinstance(source, list | tuple) else [source]


def is_simulated(inst: RawOrEpochs | mne.Evoked) -> bool:
    """Tell whether the description of a recording says that it is simulated."""
    return str(inst.info["description"]).casefold().startswith("simulated")


def file_stem(source: FilePath) -> str:
    """Return the name of a file without its suffix, and without ``.gz`` after that."""
    return Path(Path(source).name.removesuffix(".gz")).stem


def open_runs(
    source: Recording | Runs, recording: str, notices: list[Notice], rename: Rename | None
) -> tuple[RawOrEpochs, dict[str, str]]:
    """Return a recording with its channels renamed and its runs pooled.

    With it comes the name that each channel of any run now has, by its own name.
    """
    runs = []
    names: dict[str, str] = {}
    for run in runs_of(source):
        inst = open_recording(run, recording, notices)
        changes = new_names(inst.ch_names, rename, recording)
        names |= {old: changes.get(old, old) for old in inst.ch_names}
        runs.append(renamed(inst, changes))
    if len(runs) == 1:
        return runs[0], names
    with MNE_LOCK, mne.use_log_level("error"):
        return pool_runs(runs, recording, notices), names


def with_reference_channel(inst: RawOrEpochs, name: str, recording: str) -> RawOrEpochs:
    """Return the recording with a flat channel for the electrode that it was recorded against."""
    with catch_read_errors(recording, []):
        if not isinstance(inst, mne.BaseEpochs):
            return with_flat_channel(inst, name)
        epochs = inst.copy().load_data()
        zeros = np.zeros((len(epochs), 1, len(epochs.times)))
        info = mne.create_info([name], inst.info["sfreq"], "eeg")
        flat = mne.EpochsArray(zeros, info, tmin=epochs.tmin)
        return epochs.add_channels([flat], force_update_info=True)


def open_recording(
    source: object, recording: str, notices: list[Notice], *, averages: bool = False
) -> RawOrEpochs:
    """Return Raw or Epochs, leaving the samples on disk where the format allows."""
    if is_path(source):
        label = f"{recording}: {Path(source).name}"
        inst = _open_file(source, recording, label, notices)
    else:
        label, inst = f"{recording}: the recording", _check_instance(source, recording)
        with catch_read_errors(label, notices):
            inst = _repair(inst, notices, is_new=False)
    with catch_read_errors(label, notices):
        if isinstance(inst, mne.io.BaseRaw) and not averages and (data_file := source_file(inst)):
            check_not_averaged(inst, data_file)
        if sidecars.is_bids_path(source):
            return sidecars.apply_sidecars(source, inst, notices)
        return inst if isinstance(inst, mne.BaseEpochs) else restore_epochs(inst)


def _repair(inst: RawOrEpochs, notices: list[Notice], *, is_new: bool) -> RawOrEpochs:
    if isinstance(inst, mne.BaseEpochs):
        return repair_eeglab_epochs(inst)
    return repair_byte_order(repair_edf(inst, notices, is_new=is_new))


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
        return _repair(read_file(main_file(path)), notices, is_new=True)
