"""BIDS datasets as the mapping that ``coherence`` takes."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.aliases import FilePath
from ..common.messages import listing, missing_extra

if TYPE_CHECKING:
    from mne_bids import BIDSPath

_ENTITIES = {"session": "ses", "task": "task", "acquisition": "acq", "run": "run"}


def read_bids(
    root: FilePath, *, task: str | Sequence[str] | None = None
) -> "dict[tuple[str, str], BIDSPath]":
    """Return ``{(subject, block): BIDSPath}`` for the EEG of one task, several, or all.

    The block is the session or the task, whichever varies. If more varies, it names each
    part, as in ``ses-01_run-2``. ``coherence`` reads the files one at a time, with the
    channel types, bad channels, events and positions of their sidecars.
    """
    try:
        import mne_bids
    except ImportError as error:
        raise missing_extra("read_bids", "mne-bids", "bids") from error
    root = Path(root).expanduser()
    if not root.is_dir():
        raise FileNotFoundError(f"The BIDS root {root} is not a folder; check the path.")
    found = [
        path
        for path in mne_bids.find_matching_paths(
            root, datatypes="eeg", suffixes="eeg", extensions=[".vhdr", ".edf", ".bdf", ".set"]
        )
        # Derivatives and source data repeat the recordings.
        if (root / f"sub-{path.subject}") in Path(path.fpath).parents and Path(path.fpath).exists()
    ]
    tasks = sorted({path.task for path in found})
    wanted = tasks if task is None else [task] if isinstance(task, str) else list(task)
    if not found:
        raise ValueError(f"{root} holds no EEG; pass the folder with the sub-* folders.")
    if unknown := [name for name in wanted if name not in tasks]:
        raise ValueError(
            f"{root} has no EEG of task {listing(unknown)}; choose from {listing(tasks)}."
        )
    paths = sorted({str(p): p for p in found if p.task in wanted}.items())
    chosen = [path for _, path in paths]
    varying = [name for name in _ENTITIES if len({getattr(p, name) for p in chosen}) > 1]
    study: dict[tuple[str, str], BIDSPath] = {}
    for path in chosen:
        key = (path.subject, _block(path, varying))
        if key in study:
            raise ValueError(
                f"{study[key].basename} and {path.basename} are both {'/'.join(key)}; "
                "build the mapping by hand from the BIDSPaths that you want."
            )
        study[key] = path
    return study


def _block(path: "BIDSPath", varying: list[str]) -> str:
    if varying == ["task"]:
        return str(path.task)
    if varying in ([], ["session"]):
        return str(path.session or path.task)
    parts = [f"{_ENTITIES[name]}-{value}" for name in varying if (value := getattr(path, name))]
    return "_".join(parts) or str(path.task)
