"""The entries of a BrainVision header that MNE does not pass on."""

import re
from pathlib import Path


def header_entry(path: Path, name: str) -> str | None:
    data = path.read_bytes()
    text = data.decode("utf-8" if b"UTF-8" in data[:400] else "cp1252", errors="replace")
    found = re.search(rf"^{name}=(.*\S)", text, re.MULTILINE)
    return found[1] if found else None


def check_marker_file(path: Path) -> None:
    """Without its markers, a recording would lose its bad intervals unnoticed."""
    name = header_entry(path, "MarkerFile")
    if name and not (path.parent / name).exists() and not path.with_suffix(".vmrk").exists():
        raise FileNotFoundError(name)
