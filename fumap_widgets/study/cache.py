"""Keep measurements on disk, under a digest of everything that decides them."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import mne
import numpy as np

from ..common.aliases import FilePath, Floats
from ..common.checks import is_path
from ..common.messages import Notice
from ..common.package import VERSIONS
from ..common.writing import atomic_write, remove_stale_parts
from ..preprocessing.segments import CHUNK_VALUES
from ..recordings.files import Recording, Runs
from ..recordings.formats.errors import catch_read_errors
from ..recordings.formats.readers import RawOrEpochs, recording_files
from ..spectra.recording import Lines, Measurement

# The names under which an entry stores the fields of ``Lines``.
_LINE_KEYS = {one.name: f"line_{one.name}" for one in fields(Lines) if one.name != "measures"} | {
    "mains_peaks": "line_hum",
    "mains_shares": "line_hum_shares",
    "filtered_out": "line_beyond",
}
# These start the names under which it stores other measures, per band and per line.
_MEASURE, _LINE_MEASURE = "measure_", "line_measure_"
_READ_ERRORS = OSError, ValueError, KeyError, TypeError, EOFError, NotImplementedError, BadZipFile


def check_folder(folder: object) -> FilePath:
    """Return ``cache=`` if it is a path, or else raise an error."""
    if not is_path(folder):
        raise TypeError(f"cache={folder!r} is not a folder; pass its path.")
    return folder


def make_folder(folder: FilePath) -> Path:
    """Create the cache's folder if need be, and return its absolute path."""
    path = Path(folder).expanduser().absolute()
    if path.exists() and not path.is_dir():
        raise NotADirectoryError(f"cache={os.fspath(folder)!r} is a file; name a folder.")
    path.mkdir(parents=True, exist_ok=True)
    remove_stale_parts(path)
    return path


def content_digest(source: Recording | Runs, inst: RawOrEpochs, recording: str) -> str:
    """Digest the content, since dates and sizes can stay the same when a file changes."""
    digest = hashlib.sha256()
    if is_path(source) and not inst.preload and isinstance(inst, mne.io.BaseRaw):
        for path in list_files(
            [*recording_files(Path(source).expanduser()), *map(Path, inst.filenames)]
        ):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        # A companion file that is not known here still shows in how those bytes are read.
        digest.update(next(sample_chunks(inst, recording)).data)
        digest.update(repr(inst.n_times).encode())
    else:
        for samples in sample_chunks(inst, recording):
            digest.update(samples.data)
    return digest.hexdigest()


def list_files(paths: list[Path]) -> Iterator[Path]:
    """Yield each of these files once, and for a folder all the files in it."""
    for path in dict.fromkeys(path.resolve() for path in paths):
        yield from sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]


def sample_chunks(inst: RawOrEpochs, recording: str) -> Iterator[Floats]:
    """Yield all samples of a recording, a chunk at a time."""
    epochs = isinstance(inst, mne.BaseEpochs)
    step = max(CHUNK_VALUES // (len(inst.ch_names) * (len(inst.times) if epochs else 1)), 1)
    for k in range(0, len(inst), step):
        with catch_read_errors(recording, []):
            part = {"item": slice(k, k + step)} if epochs else {"start": k, "stop": k + step}
            data = inst.get_data(**part)
        yield np.ascontiguousarray(data)


def entry_path(folder: Path, key: list[object]) -> Path:
    """Return the file of the entry for this key and these versions of the software."""
    text = json.dumps([[*VERSIONS.values()], key], default=_to_json)
    return folder / f"{hashlib.sha256(text.encode()).hexdigest()[:40]}.npz"


def _to_json(value: object) -> object:
    return value.text if isinstance(value, Notice) else np.asarray(value).tolist()


def store(path: Path, result: Measurement) -> None:
    """Write a measurement, so that no reader can find it half written."""
    facts = {name: getattr(result, name) for name in ("used", "n_segments", "report")}
    facts["warnings"] = [vars(notice) for notice in result.warnings]
    arrays: dict[str, Any] = {"values": result.values, "facts": json.dumps(facts)}
    extras = {"lagged": result.lagged, "power": result.power}
    extras |= {_MEASURE + name: values for name, values in result.measures.items()}
    if result.lines is not None:
        extras |= {_LINE_MEASURE + name: values for name, values in result.lines.measures.items()}
        extras |= {key: getattr(result.lines, name) for name, key in _LINE_KEYS.items()}
    arrays |= {name: values for name, values in extras.items() if values is not None}
    with atomic_write(path, tidy=False) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def _with_prefix(entry: Mapping[str, Floats], prefix: str) -> dict[str, Floats]:
    return {key.removeprefix(prefix): entry[key] for key in entry if key.startswith(prefix)}


def fetch(path: Path) -> Measurement | None:
    """Read a measurement, or return None if it is absent or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as entry:
            if entry.zip.testzip() is not None:
                return None
            facts = json.loads(entry["facts"].item())
            facts["warnings"] = [Notice(**notice) for notice in facts["warnings"]]
            result = Measurement(entry["values"], **facts)
            result.lagged, result.power = entry.get("lagged"), entry.get("power")
            result.measures = _with_prefix(entry, _MEASURE)
            if "line_values" in entry:
                parts = {name: entry[key] for name, key in _LINE_KEYS.items() if key in entry}
                parts["spacing"] = float(parts["spacing"])
                result.lines = Lines(**parts, measures=_with_prefix(entry, _LINE_MEASURE))
            return result
    except _READ_ERRORS:
        return None
