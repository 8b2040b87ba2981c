"""Describe a recording so that a later change to it can be noticed."""

import zlib
from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path

import mne

from ..common.checks import is_path
from ..preprocessing import projectors
from ..recordings.formats.readers import RawOrEpochs, recording_files
from ..recordings.sidecars import sidecar_files
from .cache import list_files, sample_chunks


def recording_state(recording: object, name: str) -> object:
    """Return a value that changes when a file is saved again or an MNE object is edited in place.

    Where that cannot be known, the value equals no other.
    """
    if is_path(recording):
        return _file_state([Path(recording), *sidecar_files(recording)])
    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        return object()
    info, marks = recording.info, recording.annotations
    facts = [deepcopy(info[key]) for key in ("bads", "sfreq", "highpass", "lowpass", "line_freq")]
    facts += [(ch["ch_name"], ch["kind"], ch["loc"].tobytes()) for ch in info["chs"]]
    facts += [(mark["onset"], mark["duration"], mark["description"]) for mark in marks or ()]
    facts += [repr(projectors.fingerprint(info))]
    if isinstance(recording, mne.BaseEpochs):
        facts += [recording.events.tobytes(), recording.tmin, recording.tmax, recording.baseline]
    else:
        facts += [recording.first_samp, recording.n_times]
    return facts, (_checksum if recording.preload else _source_state)(recording, name)


def _file_state(paths: Iterable[Path]) -> object:
    try:
        files = list_files([one for path in paths for one in recording_files(path.expanduser())])
        return [(file, (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files]
    except (OSError, RuntimeError, ValueError):
        # Opening the file will tell what is wrong with it.
        return object()


def _source_state(inst: RawOrEpochs, name: str) -> object:
    """Return the state of what a recording reads its samples from."""
    if isinstance(inst, mne.io.BaseRaw):
        return _file_state(map(Path, inst.filenames)) if all(inst.filenames) else object()
    # MNE has no public name for the Raw that epochs are cut from when they are read.
    source = getattr(inst, "_raw", None)
    return recording_state(source if isinstance(source, mne.io.BaseRaw) else inst.filename, name)


def _checksum(inst: RawOrEpochs, name: str) -> int:
    """Return a checksum of all samples, since cleaning may change only a few of them."""
    checksum = 0
    for chunk in sample_chunks(inst, name):
        checksum = zlib.crc32(chunk.data, checksum)
    return checksum
