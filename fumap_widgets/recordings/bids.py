"""Find the recordings of a BIDS dataset, and the folders of their sidecar files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.aliases import FilePath
from ..common.checks import is_path
from ..common.messages import listing, missing_extra

if TYPE_CHECKING:
    from mne_bids import BIDSPath

_ENTITIES = {"session": "ses", "task": "task", "acquisition": "acq", "run": "run"}
_EXTENSIONS = (".vhdr", ".edf", ".bdf", ".set")


def read_bids(
    root: FilePath, *, task: str | Sequence[str] | None = None
) -> "dict[tuple[str, str], BIDSPath]":
    """List the EEG of a BIDS dataset, as the mapping that ``coherence`` takes.

    Parameters
    ----------
    root : path-like
        The folder with the ``sub-*`` folders.
    task : str | list of str | None
        One task or several; by default all.

    Returns
    -------
    recordings : dict
        ``{(subject, block): BIDSPath}``. The block is the session or the task, whichever varies.
        If more varies, it names each part, as in ``ses-01_run-2``.

    Notes
    -----
    ``coherence`` reads the files one at a time, with the channel types, bad channels, events and
    positions of their sidecars. A file that has not been fetched is listed too, and ``coherence``
    says so.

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
    """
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
    varying = [name for name in _ENTITIES if len({parts[name] for parts in path_entities}) > 1]
    study: dict[tuple[str, str], BIDSPath] = {}
    for path, entities in zip(paths, path_entities, strict=True):
        key = (path.subject, _block_label(entities, varying))
        if key in study:
            raise ValueError(
                f"{study[key].basename} and {path.basename} are both {'/'.join(key)}; "
                "build the mapping by hand from the BIDSPaths that you want."
            )
        study[key] = path
    return study


def bids_root(recordings: object) -> Path | None:
    """Return the root of the one BIDS dataset that a folder or a mapping of BIDSPaths is from."""
    if is_path(recordings):
        return folder if is_bids_dataset(folder := Path(recordings).expanduser()) else None
    paths = recordings.values() if isinstance(recordings, Mapping) else ()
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
    return sorted((file for file in files if file.suffix.lower() in _EXTENSIONS), key=str)


def _find_bids_paths(folder: Path) -> "list[BIDSPath]":
    try:
        from mne_bids import get_bids_path_from_fname
    except ImportError as error:
        raise missing_extra("Reading a BIDS dataset", "mne-bids", "bids") from error
    return [get_bids_path_from_fname(file.absolute(), check=False) for file in _eeg_files(folder)]


def _block_label(entities: dict[str, str | None], varying: list[str]) -> str:
    if varying == ["task"]:
        return str(entities["task"])
    if varying in ([], ["session"]):
        return str(entities["session"] or entities["task"])
    labels = [f"{_ENTITIES[name]}-{entities[name]}" for name in varying if entities[name]]
    return "_".join(labels) or str(entities["task"])


def sidecar_folders(file: Path) -> Iterator[Path]:
    """Yield the folder of a file, then its parents past eeg, ses-* and sub-* up to the root."""
    for folder in file.absolute().parents:
        yield folder
        if not re.match(r"eeg$|ses-|sub-", folder.name):
            return
