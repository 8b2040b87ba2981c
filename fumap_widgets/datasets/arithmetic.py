"""Fetch PhysioNet's study EEG During Mental Arithmetic Tasks."""

import re
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

import mne
import pandas as pd

from ..common.aliases import FilePath
from .files import get_file

URL = "https://physionet.org/files/eegmat/1.0.0/"
_BLOCKS = {"rest": 1, "arithmetic": 2}
_N_SUBJECTS, _TABLE, _CHECKSUMS = 36, "subject-info.csv", "SHA256SUMS.txt"


class Study(dict[tuple[str, str], Path]):
    """Maps each subject and block to a file, and holds the table of the ``participants``."""

    participants: pd.DataFrame


def mental_arithmetic(
    subjects: int | str | Iterable[int | str] = range(24), *, path: FilePath | None = None
) -> Study:
    """Return each subject's EEG at ``"rest"`` and during ``"arithmetic"``: 19 channels, 500 Hz.

    Parameters
    ----------
    subjects : int | str | list of int | list of str
        Numbers from 0 to 35, or names such as ``"Subject00"``. By default the first 24.
    path : path-like | None
        A folder that holds the EDF files and ``subject-info.csv``, at any depth; by default the
        one that the environment variable ``FUMAP_DATA`` names. Without either, the files are
        downloaded once into MNE's data folder (about 5 MB a subject). The download has not been
        tried against PhysioNet itself.

    Returns
    -------
    study : dict
        ``{(subject, block): path}``, for ``coherence`` and ``explore``. Its attribute
        ``participants`` is a DataFrame with a row per subject. There, ``Count quality`` is 1 for
        those who counted well, and 0 for the others.

    Notes
    -----
    Rest lasts up to three minutes and arithmetic one. Pass ``tmax=60`` to compare equal lengths.

    The data are by Zyma et al. (2019), from PhysioNet (Goldberger et al. 2000), under the
    ODC-By 1.0 licence: https://physionet.org/content/eegmat/1.0.0/

    Examples
    --------
    With ``path`` the files are only looked up, so here made-up ones stand in for them.

    >>> from pathlib import Path
    >>> import fumap_widgets as fw
    >>> Path("Subject00_1.edf").touch()
    >>> Path("Subject00_2.edf").touch()
    >>> _ = Path("subject-info.csv").write_text("Subject,Count quality\\nSubject00,0")
    >>> study = fw.datasets.mental_arithmetic(0, path=".")
    >>> list(study)
    [('Subject00', 'rest'), ('Subject00', 'arithmetic')]
    >>> study.participants["Count quality"].tolist()
    [0]
    """
    given = [subjects] if isinstance(subjects, int | str) else subjects
    names = list(dict.fromkeys(map(_subject_name, given)))
    downloader = _Downloader()

    def file_named(name: str) -> Path:
        return get_file(name, path, partial(downloader.fetch, name))

    study = Study(
        ((name, block), file_named(f"{name}_{number}.edf"))
        for name in names
        for block, number in _BLOCKS.items()
    )
    table = pd.read_csv(table_path := file_named(_TABLE), index_col=0)
    if missing := [name for name in names if name not in table.index]:
        raise ValueError(f"{table_path} has no row for {missing[0]}; get it again from {URL}.")
    study.participants = table.loc[names]
    return study


def _subject_name(subject: int | str) -> str:
    match = re.fullmatch(r"(?:subject)?(\d+)", str(subject), re.IGNORECASE)
    if not match or int(match[1]) >= _N_SUBJECTS:
        raise ValueError(
            f"There is no subject {subject!r}; pass numbers from 0 to {_N_SUBJECTS - 1}."
        )
    return f"Subject{int(match[1]):02}"


class _Downloader:
    """Downloads files that are not there yet, and checks them against PhysioNet's checksums."""

    def __init__(self) -> None:
        self._folder = Path(mne.get_config("MNE_DATA") or "~/mne_data", "MNE-eegmat-data")
        self._checksums = cache(self._read_checksums)

    def fetch(self, name: str) -> Path:
        """Return the path of one file. It appears there only once it is whole."""
        if (file := self._folder.expanduser() / name).is_file():
            return file
        try:
            return self._retrieve(name, self._checksums().get(name))
        except ValueError as error:  # Pooch raises this for a wrong checksum.
            raise OSError(error) from error

    def _read_checksums(self) -> dict[str, str]:
        lines = self._retrieve(_CHECKSUMS, None).read_text("utf-8")
        return {name: digest for digest, name in re.findall(r"(\w{64}) +\*?(\S+)", lines)}

    def _retrieve(self, name: str, checksum: str | None) -> Path:
        import pooch

        return Path(pooch.retrieve(URL + name, checksum, name, self._folder.expanduser()))
