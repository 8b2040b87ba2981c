"""Turn the ``recordings`` argument into a list, with a subject and a block for each recording."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..array.schema import DEFAULT_LABEL, format_name
from ..common.aliases import FilePath
from ..common.checks import is_path
from .bids import is_bids_dataset, read_bids
from .files import Recording, Runs, file_stem, runs_of

# The keys are subjects or (subject, block). Mapping[Hashable, ...] would refuse a dict of strings.
Recordings: TypeAlias = Recording | Sequence[FilePath] | Mapping[Any, Recording | Runs]


@dataclass(frozen=True)
class Entry:
    """An entry is one recording of a study, with its subject and its block."""

    subject: Hashable
    block: Hashable
    source: Recording | Runs

    @property
    def name(self) -> str:
        """Return the name that messages use, such as ``S001/closed``."""
        return format_name([self.subject, self.block])

    @property
    def key(self) -> Hashable:
        """Return the key of this recording in a mapping of recordings."""
        return self.subject if self.block == DEFAULT_LABEL else (self.subject, self.block)


def list_entries(recordings: Recordings) -> list[Entry]:
    """Return an entry for each recording in a path, an MNE object, a list or a mapping."""
    if is_path(recordings) and is_bids_dataset(Path(recordings).expanduser()):
        recordings = read_bids(recordings)
    if isinstance(recordings, list | tuple):
        if not all(map(is_path, recordings)):
            raise TypeError(
                "A list of recordings may hold only paths, whose names become the subjects. "
                "Pass {subject: recording} or {(subject, block): recording}."
            )
        pairs = [(file_stem(path), path) for path in recordings]
    elif isinstance(recordings, Mapping):
        pairs = list(recordings.items())
    else:
        pairs = [(_default_subject(recordings), recordings)]
    if not pairs:
        raise ValueError("There are no recordings; pass at least one file, Raw or Epochs.")

    keys = [key if isinstance(key, tuple) else (key, DEFAULT_LABEL) for key, _ in pairs]
    if len({isinstance(key, tuple) for key, _ in pairs}) > 1 or {len(key) for key in keys} != {2}:
        raise ValueError(
            f"The keys ({pairs[0][0]!r} ... {pairs[-1][0]!r}) must all be subjects, "
            "or all be (subject, block) pairs."
        )
    subjects, blocks = (_to_one_type([key[axis] for key in keys]) for axis in (0, 1))
    entries: dict[tuple[Hashable, Hashable], Entry] = {}
    for subject, block, (_, source) in zip(subjects, blocks, pairs, strict=True):
        entry = Entry(subject, block, _one_or_runs(source, format_name([subject, block])))
        if entries.setdefault((subject, block), entry) is not entry:
            raise ValueError(
                f"Two recordings are both called {entry.name}; "
                "pass a mapping that gives each its own subject or block."
            )
    return list(entries.values())


def _one_or_runs(source: Recording | Runs, name: str) -> Recording | Runs:
    """Return a list of runs as a tuple, which the user cannot change, and a list of one as that."""
    if not isinstance(source, list | tuple):
        return source
    if not source:
        raise ValueError(
            f"{name}: its list of runs is empty; give it a recording, or leave it out."
        )
    return source[0] if len(source) == 1 else tuple(source)


def _default_subject(source: object) -> str:
    if is_path(source):
        return file_stem(source)
    files = getattr(source, "filenames", None) or [getattr(source, "filename", None)]
    return file_stem(files[0]) if is_path(files[0]) else "recording"


def _to_one_type(labels: list[object]) -> list[Hashable]:
    """Return the labels as all numbers or as all text, because a coordinate has one type."""
    values = [label.item() if isinstance(label, np.generic) else label for label in labels]
    if all(type(label) in (int, float) for label in values):
        return values
    return [str(label) for label in values]


def detach_entry(entry: Entry) -> Entry:
    """Return an entry with an absolute path or a copy of its data, for use later or elsewhere.

    By then, the user may have edited the object or changed the working folder.
    """
    runs = tuple(map(_detach, runs_of(entry.source)))
    return replace(entry, source=runs if len(runs) > 1 else runs[0])


def _detach(source: Recording) -> Recording:
    if isinstance(source, str | Path):
        return Path(source).expanduser().absolute()
    return source.copy() if hasattr(source, "copy") else source


def source_identities(entry: Entry) -> list[Hashable]:
    """Return, for each run, what is equal only for the same file or the same object."""
    return [
        Path(run).expanduser().resolve() if is_path(run) else id(run)
        for run in runs_of(entry.source)
    ]
