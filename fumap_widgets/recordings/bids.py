"""Find the recordings of a BIDS dataset, and the folders of their sidecar files."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.aliases import FilePath
from ..common.checks import is_path
from ..common.messages import listing, missing_extra, warn

if TYPE_CHECKING:
    from mne_bids import BIDSPath

_ENTITIES = {"session": "ses", "task": "task", "acquisition": "acq", "run": "run"}
_EXTENSIONS = (".vhdr", ".edf", ".bdf", ".set")


def read_bids(
    root: FilePath,
    *,
    task: str | Sequence[str] | None = None,
    blocks: str | Sequence[str] | None = None,
) -> "dict[tuple[str, str], BIDSPath | list[BIDSPath]]":
    """List the EEG of a BIDS dataset, as the mapping that ``coherence`` takes.

    Parameters
    ----------
    root : path-like
        The folder with the ``sub-*`` folders.
    task : str | list of str | None
        One task or several; by default all.
    blocks : str | list of str | None
        The entities that make a block: ``"task"``, ``"session"``, ``"run"``, ``"acquisition"``, or
        a list of them. A subject's recordings that agree in those are pooled as runs. By default
        every entity that varies counts, and nothing is pooled.

    Returns
    -------
    recordings : dict
        ``{(subject, block): BIDSPath}``. The block is the session or the task, whichever varies.
        If more varies, it names each part, as in ``ses-01_run-2``. Pooled recordings are a list.

    Notes
    -----
    ``coherence`` reads the files one at a time, with the channel types, bad channels, events and
    positions of their sidecars. A file that has not been fetched is listed too, and ``coherence``
    says so.

    Sidecars apply by the inheritance principle of BIDS. Only these parts are read, so a fault
    elsewhere does no harm:

    - ``eeg.json``: ``EpochLength`` for an epoched recording, and ``PowerLineFrequency`` for the
      warning about line noise.
    - ``channels.tsv``: types and bad channels. A type of ``n/a`` keeps that of the file.
    - ``events.tsv``: events, named by ``trial_type`` or else by ``value``. In ``block_events``,
      ``"left/1"`` picks one value of a type. The file's own breaks and bad intervals count too.
    - ``electrodes.tsv`` and ``coordsystem.json``: positions.

    ``run-01`` and ``run-1`` are one run. A ``sub-*`` folder gives that subject alone.

    Examples
    --------
    Only the names are read here, so empty files can stand in for a dataset.

    >>> from pathlib import Path
    >>> import fumap_widgets as fw
    >>> folder = Path("study/sub-01/eeg")
    >>> folder.mkdir(parents=True)
    >>> (folder / "sub-01_task-count_eeg.edf").touch()
    >>> (folder / "sub-01_task-rest_eeg.edf").touch()
    >>> list(fw.read_bids("study"))
    [('01', 'count'), ('01', 'rest')]

    Two runs of one task are pooled if only the task makes a block.

    >>> (folder / "sub-01_task-rest_run-2_eeg.edf").touch()
    >>> len(fw.read_bids("study", blocks="task")["01", "rest"])
    2
    """
    chosen = list(_ENTITIES) if blocks is None else _check_blocks(blocks)
    folder = Path(root).expanduser()
    if not folder.is_dir():
        raise FileNotFoundError(f"The BIDS root {folder} is not a folder; check the path.")
    all_paths = _find_bids_paths(folder)
    tasks = sorted({str(path.task) for path in all_paths})
    selected = tasks if task is None else [task] if isinstance(task, str) else list(task)
    if not all_paths:
        raise ValueError(f"{folder} holds no EEG; pass the folder with the sub-* folders.")
    if unknown := [name for name in selected if name not in tasks]:
        raise ValueError(
            f"{folder} has no EEG of task {listing(unknown)}; choose from {listing(tasks)}."
        )
    paths = [path for path in all_paths if str(path.task) in selected]
    path_entities = [{name: getattr(path, name) for name in _ENTITIES} for path in paths]
    # A run is a number, however many zeros pad it; its first spelling names the block.
    run_labels: dict[str, str] = {}
    for entities in path_entities:
        if (run := entities["run"]) is not None:
            entities["run"] = run_labels.setdefault(str(run).lstrip("0"), str(run))
    varying = [name for name in chosen if len({parts[name] for parts in path_entities}) > 1]
    study: dict[tuple[str, str], list[BIDSPath]] = {}
    for path, entities in zip(paths, path_entities, strict=True):
        label = _block_label({name: entities[name] for name in chosen}, varying)
        has_one_task = blocks is None or len(selected) == 1
        key = path.subject, label or (str(entities["task"]) if has_one_task else "all")
        runs = study.setdefault(key, [])
        # Two files with the same entities are one recording in two formats, not two runs.
        for other in runs:
            if blocks is None or Path(other.basename).stem == Path(path.basename).stem:
                raise ValueError(
                    f"{other.basename} and {path.basename} are both {'/'.join(key)}; "
                    "build the mapping by hand from the BIDSPaths that you want."
                )
        runs.append(path)
    if blocks is None:
        _warn_if_no_block_is_shared(list(study))
    return {key: runs[0] if len(runs) == 1 else runs for key, runs in study.items()}


def _check_blocks(blocks: object) -> list[str]:
    names = [blocks] if isinstance(blocks, str) or not isinstance(blocks, Iterable) else [*blocks]
    spellings = {spelling: name for name in _ENTITIES for spelling in (name, _ENTITIES[name])}
    if not all(isinstance(name, str) and name in spellings for name in names):
        raise ValueError(
            f"blocks={blocks!r} is not valid; name one or more of {listing(map(repr, _ENTITIES))}."
        )
    return [name for name in _ENTITIES if name in {spellings[str(one)] for one in names}]


def _warn_if_no_block_is_shared(keys: list[tuple[str, str]]) -> None:
    subjects, blocks = ({key[axis] for key in keys} for axis in (0, 1))
    if len(subjects) > 1 and len(blocks) == len(keys):
        warn(
            f"No two subjects share a block ({listing(sorted(blocks), limit=3)}), as when sessions "
            "are named by their date, so there can be no group map. Pass "
            'fw.read_bids(root, blocks="task") to pool the sessions of each task.'
        )


def bids_root(recordings: object) -> Path | None:
    """Return the root of the one BIDS dataset that a folder or a mapping of BIDSPaths is from."""
    if is_path(recordings):
        return folder if is_bids_dataset(folder := Path(recordings).expanduser()) else None
    values = recordings.values() if isinstance(recordings, Mapping) else ()
    paths = [run for one in values for run in (one if isinstance(one, list | tuple) else [one])]
    roots = {getattr(path, "root", None) if hasattr(path, "entities") else None for path in paths}
    return Path(root) if len(roots) == 1 and (root := roots.pop()) else None


def is_bids_dataset(folder: Path) -> bool:
    """Tell whether a folder is a BIDS dataset, or one subject of it."""
    return folder.is_dir() and bool(_eeg_files(folder) or any(folder.glob("dataset_description.*")))


def _eeg_files(folder: Path) -> list[Path]:
    """Return the EEG files of a dataset, including links whose target is missing.

    Derivatives and source data are left out, because they only repeat the recordings.
    """
    subjects = "" if folder.absolute().name.startswith("sub-") else "sub-*/"
    patterns = (f"{subjects}{session}eeg/sub-*_eeg.*" for session in ("", "ses-*/"))
    files = (file for pattern in patterns for file in folder.glob(pattern))
    return sorted((file for file in files if file.suffix.lower() in _EXTENSIONS), key=_in_order)


def _in_order(file: Path) -> str:
    """Return a key by which run 10 comes after run 9."""
    return re.sub(r"(?<=_run-)\d+", lambda number: number[0].zfill(9), str(file))


def _find_bids_paths(folder: Path) -> "list[BIDSPath]":
    try:
        from mne_bids import get_bids_path_from_fname
    except ImportError as error:
        raise missing_extra("Reading a BIDS dataset", "mne-bids", "bids") from error
    return [get_bids_path_from_fname(file.absolute(), check=False) for file in _eeg_files(folder)]


def _block_label(entities: dict[str, str | None], varying: list[str]) -> str | None:
    """Return the name of a block from the entities that may make it, if it has any of them."""
    if varying == ["task"]:
        return str(entities["task"])
    if varying in ([], ["session"]):
        return entities.get("session") or entities.get("task")
    return "_".join(f"{_ENTITIES[name]}-{entities[name]}" for name in varying if entities[name])


def applicable_sidecars(recording: Path, ending: str) -> list[Path]:
    """Return the sidecars that apply to a recording, by the inheritance principle of BIDS.

    ``ending`` is a suffix with its extension, such as "events.tsv". A sidecar applies if it has no
    entity that the recording lacks. The nearest and most specific one comes last.
    """
    entities, found = _parse_entities(recording.name).items(), []
    for folder in reversed([*sidecar_folders(recording)]):
        # On drives of other systems, macOS leaves a "._" file beside each file.
        files = [*folder.glob(ending), *folder.glob(f"[!.]*_{ending}")]
        own = {file: _parse_entities(file.name) for file in sorted(files, reverse=True)}
        found += sorted((f for f in own if own[f].items() <= entities), key=lambda f: len(own[f]))
    return found


def _parse_entities(name: str) -> dict[str, str]:
    """Return the entities of a file's name. Only sidecars have a space, so that is left out."""
    pairs = re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", name)
    return {
        key: value.lstrip("0") if key == "run" else value for key, value in pairs if key != "space"
    }


def sidecar_folders(file: Path) -> Iterator[Path]:
    """Yield the folder of a file, then its parents past eeg, ses-* and sub-* up to the root."""
    for folder in file.absolute().parents:
        yield folder
        if not re.match(r"eeg$|ses-|sub-", folder.name):
            return
