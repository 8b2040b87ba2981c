"""Read the parts of BrainVision, EDF and BDF headers that MNE does not pass on."""

import re
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...common.aliases import Floats

_TIME_STAMP = re.compile(rb"[+-]\d+\.?\d*")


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


class Records:
    """The header's account of how a file's data records are laid out."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            head = file.read(256).replace(b"\0", b" ")
            count = int(head[252:256])
            signals = file.read(256 * count).replace(b"\0", b" ")

        def field(start: int, width: int) -> list[bytes]:
            at = start * count
            return [signals[at + k * width : at + (k + 1) * width].strip() for k in range(count)]

        self._path, self._start = path, 256 * (count + 1)
        self._labels, self._transducers = field(0, 16), field(16, 80)
        width = 3 if path.suffix.lower() == ".bdf" else 2
        self._edges = [0, *accumulate(width * int(samples) for samples in field(216, 8))]
        self._stated_records = head[236:244]
        self.seconds = float(head[244:252])
        self.discontinuous = head[192:197] in (b"EDF+D", b"BDF+D")

    @property
    def promised_bytes(self) -> int:
        return self._start + int(self._stated_records) * self._edges[-1]

    def pauses(self) -> Floats:
        """The times at which recording was resumed, in seconds of stored data."""
        resumed = np.empty(0, dtype=bool)
        stamped = [k for k, label in enumerate(self._labels) if label.endswith(b"DF Annotations")]
        if self.discontinuous and stamped:
            found = (_TIME_STAMP.match(start) for start in self._starts(stamped[0], 32))
            times = [float(stamp[0]) if stamp else np.nan for stamp in found]
            resumed = np.abs(np.diff(times) - self.seconds) > 1e-3 * self.seconds
        elif b"Triggers and Status" in self._transducers and self._path.suffix.lower() == ".bdf":
            # BioSemi raises bit 16 of its status channel when saving starts again.
            status = self._starts(self._transducers.index(b"Triggers and Status"), 3)
            resumed = np.diff([sample[2] & 1 for sample in status]) == 1
        return (np.flatnonzero(resumed) + 1) * self.seconds

    def _starts(self, signal: int, size: int) -> list[bytes]:
        """The first bytes of one signal in each whole record."""
        step, found = self._edges[-1], []
        with self._path.open("rb", buffering=0) as file:
            for record in range(self._start, self._path.stat().st_size - step + 1, step):
                file.seek(record + self._edges[signal])
                found.append(file.read(size))
        return found
