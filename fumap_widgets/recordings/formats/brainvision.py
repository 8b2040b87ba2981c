"""BrainVision headers: the entries that MNE does not pass on, and the kinds it cannot read."""

import re
from pathlib import Path

import mne

from .errors import WRAP, UnreadableError


def header_entry(path: Path, name: str) -> str | None:
    data = path.read_bytes()
    text = data.decode("utf-8" if b"UTF-8" in data[:400] else "cp1252", errors="replace")
    found = re.search(rf"^{name}\s*=[ \t]*(.*\S)", text, re.MULTILINE | re.IGNORECASE)
    return found[1] if found else None


def says(path: Path, name: str, value: str) -> bool:
    return (header_entry(path, name) or "").upper() == value


def named_files(header: Path) -> list[Path]:
    names = (header_entry(header, entry) for entry in ("DataFile", "MarkerFile"))
    return [header.parent / name for name in names if name]


def header_naming(path: Path) -> Path | None:
    """The header of a data or marker file, which need not share its name."""
    if (beside := path.with_suffix(".vhdr")).is_file():
        return beside
    headers = filter(Path.is_file, sorted(path.parent.glob("*.vhdr")))
    naming = [header for header in headers if path in named_files(header)]
    return naming[0] if len(naming) == 1 else None


def read_brainvision(path: Path) -> mne.io.BaseRaw:
    if says(path, "DataFormat", "ASCII") and says(path, "DataOrientation", "VECTORIZED"):
        raise UnreadableError(
            "describes vectorised ASCII data, with a line of text for each channel, and that "
            "format is not read. Export it as binary or multiplexed; or load the data file with "
            f"pandas.read_csv, {WRAP}."
        )
    if (domain := header_entry(path, "DataType") or "").upper().startswith(("FREQ", "TIMEFREQ")):
        raise UnreadableError(
            f"holds spectra (DataType={domain}), and coherence needs the samples. Export the "
            "data as it was before that transform."
        )
    # Without its markers, a recording would lose its bad intervals unnoticed.
    name = header_entry(path, "MarkerFile")
    if name and not (path.parent / name).exists() and not path.with_suffix(".vmrk").exists():
        raise FileNotFoundError(name)
    return mne.io.read_raw_brainvision(path)
