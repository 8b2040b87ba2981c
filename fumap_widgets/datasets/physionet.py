"""Fetch the resting runs of PhysioNet's EEG Motor Movement/Imagery Dataset."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import mne

from ..common.aliases import FilePath
from .files import get_file

SUBJECTS = (1, 2, 3, 4, 5, 15, 23, 26)
_RUNS = {"open": 1, "closed": 2}


def eyes_open_closed(
    subjects: int | str | Iterable[int | str] = SUBJECTS, *, path: FilePath | None = None
) -> dict[tuple[str, str], Path]:
    """Return a minute with eyes ``"open"`` and one ``"closed"`` per subject: 64 channels, 160 Hz.

    Parameters
    ----------
    subjects : int | str | list of int | list of str
        Numbers from 1 to 109, or names such as ``"S001"``.
    path : path-like | None
        A folder that holds the EDF files, at any depth; by default the one that the environment
        variable ``FUMAP_DATA`` names. Without either, MNE downloads them once (2.6 MB a subject).

    Returns
    -------
    study : dict
        ``{(subject, block): path}``, for ``coherence`` and ``explore``.

    Notes
    -----
    The data are by Schalk et al. (2004), from PhysioNet (Goldberger et al. 2000), under the
    ODC-By 1.0 licence: https://physionet.org/content/eegmmidb/1.0.0/

    Examples
    --------
    ``fw.datasets.eyes_open_closed(1)`` downloads the first subject. With ``path`` the files are
    only looked up, so here empty ones stand in for them.

    >>> from pathlib import Path
    >>> import fumap_widgets as fw
    >>> folder = Path("stand-ins")
    >>> folder.mkdir()
    >>> (folder / "S001R01.edf").touch()
    >>> (folder / "S001R02.edf").touch()
    >>> study = fw.datasets.eyes_open_closed(1, path=folder)
    >>> {key: file.name for key, file in study.items()}
    {('S001', 'open'): 'S001R01.edf', ('S001', 'closed'): 'S001R02.edf'}
    """
    numbers = [*map(_subject_number, [subjects] if isinstance(subjects, int | str) else subjects)]
    return {
        (f"S{n:03}", block): get_file(f"S{n:03}R{run:02}.edf", path, partial(_download, n, run))
        for n in numbers
        for block, run in _RUNS.items()
    }


def _subject_number(subject: int | str) -> int:
    match = re.fullmatch(r"[Ss]?(\d+)", str(subject))
    if not match or not 1 <= int(match[1]) <= 109:
        raise ValueError(f"There is no subject {subject!r}; pass numbers from 1 to 109.")
    return int(match[1])


def _download(number: int, run: int) -> Path:
    (file,) = mne.datasets.eegbci.load_data(number, [run], update_path=False, verbose="warning")
    return Path(file)
