"""BIDS datasets as the mapping that ``coherence`` takes.

Where BIDS lets a file's sidecars lie.
"""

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
    found = _recordings_in(folder)
    tasks = sorted({str(path.task) for path in found})
    wanted = tasks if task is None else [task] if isinstance(task, str) else list(task)
    if not found:
        raise ValueError(f"{folder} holds no EEG; pass the folder with the sub-* folders.")
    if unknown := [name for name in wanted if name not in tasks]:
        raise ValueError(
            f"{folder} has no EEG of task {listing(unknown)}; choose from {listing(tasks)}."
        )
    chosen = [path for path in found if str(path.task) in wanted]
    parts = [{name: getattr(path, name) for name in _ENTITIES} for path in chosen]
    # A run is a number, however many zeros pad it; its first spelling names the block.
    spellings: dict[str, str] = {}
    for part in parts:
        if part["run"] is not None:
            part["run"] = spellings.setdefault(str(part["run"]).lstrip("0"), str(part["run"]))
    varying = [name for name in _ENTITIES if len({part[name] for part in parts}) > 1]
    study: dict[tuple[str, str], BIDSPath] = {}
    for path, part in zip(chosen, parts, strict=True):
        key = (path.subject, _block(part, varying))
        if key in study:
            raise ValueError(
                f"{study[key].basename} and {path.basename} are both {'/'.join(key)}; "
                "build the mapping by hand from the BIDSPaths that you want."
            )
        study[key] = path
    return study


def bids_root(recordings: object) -> Path | None:
    """The one BIDS dataset that a folder is, or that a mapping of BIDSPaths comes from."""
    if is_path(recordings):
        return folder if is_dataset(folder := Path(recordings).expanduser()) else None
    paths = recordings.values() if isinstance(recordings, Mapping) else ()
    roots = {getattr(path, "root", None) if hasattr(path, "entities") else None for path in paths}
    return Path(root) if len(roots) == 1 and (root := roots.pop()) else None


def is_dataset(folder: Path) -> bool:
    return folder.is_dir() and bool(_files_in(folder) or any(folder.glob("dataset_description.*")))


def _files_in(folder: Path) -> list[Path]:
    """Links count even if they dangle. Derivatives and source data only repeat the recordings."""
    subjects = "" if folder.absolute().name.startswith("sub-") else "sub-*/"
    patterns = (f"{subjects}{session}eeg/sub-*_eeg.*" for session in ("", "ses-*/"))
    files = (file for pattern in patterns for file in folder.glob(pattern))
    return sorted((file for file in files if file.suffix.lower() in _EXTENSIONS), key=str)


def _recordings_in(folder: Path) -> "list[BIDSPath]":
    try:
        from mne_bids import get_bids_path_from_fname
    except ImportError as error:
        raise missing_extra("Reading a BIDS dataset", "mne-bids", "bids") from error
    return [get_bids_path_from_fname(file.absolute(), check=False) for file in _files_in(folder)]


def _block(part: dict[str, str | None], varying: list[str]) -> str:
    if varying == ["task"]:
        return str(part["task"])
    if varying in ([], ["session"]):
        return str(part["session"] or part["task"])
    named = [f"{_ENTITIES[name]}-{part[name]}" for name in varying if part[name]]
    return "_".join(named) or str(part["task"])


def sidecar_folders(file: Path) -> Iterator[Path]:
    """Its own folder, then up past eeg, ses-* and sub-* to the dataset's root."""
    for folder in file.absolute().parents:
        yield folder
        if not re.match(r"eeg$|ses-|sub-", folder.name):
            return
