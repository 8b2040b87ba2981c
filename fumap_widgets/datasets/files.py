"""Get a file of a PhysioNet dataset, from a folder or by a download."""

import os
from collections.abc import Callable
from pathlib import Path

from ..common.aliases import FilePath


def get_file(name: str, path: FilePath | None, download: Callable[[], Path]) -> Path:
    """Return the file from any depth below ``path`` or FUMAP_DATA. Without either, download it."""
    if folder := path or os.environ.get("FUMAP_DATA"):
        return _find_file(Path(folder), name)
    try:
        return download()
    except OSError as error:
        raise OSError(
            f"{name} could not be downloaded from PhysioNet ({error}). Pass path= with a "
            "folder that holds it, or use fw.datasets.simulated_study() offline."
        ) from error


def _find_file(folder: Path, name: str) -> Path:
    file = next(folder.expanduser().rglob(name), None)
    if file is None:
        raise FileNotFoundError(
            f"{name} is not in {folder}. Put it there, choose other subjects, or "
            "leave out path= and unset FUMAP_DATA to download it."
        )
    return file
