"""Read the parts of BrainVision, EDF and BDF headers that MNE does not pass on."""

import re
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.aliases import Floats

_TIME_STAMP = re.compile(rb"[+-]\d+\.?\d*")


def header_entry(path: Path, name: str) -> str | None:
    """Return the value of an entry in a BrainVision header, or None if it is absent."""
    data = path.read_bytes()
    text = data.decode("utf-8" if b"UTF-8" in data[:400] else "cp1252", errors="replace")
    match = re.search(rf"^{name}\s*=[ \t]*(.*\S)", text, re.MULTILINE | re.IGNORECASE)
    return match[1] if match else None


def has_entry(path: Path, name: str, value: str) -> bool:
    """Tell whether an entry of a BrainVision header has this upper-case value."""
    return (header_entry(path, name) or "").upper() == value


def linked_files(header: Path) -> list[Path]:
    """Return the data file and the marker file that a BrainVision header names."""
    names = (header_entry(header, entry) for entry in ("DataFile", "MarkerFile"))
    return [header.parent / name for name in names if name]


def find_header(path: Path) -> Path | None:
    """Return the BrainVision header of a data or marker file; its name may be different."""
    if (same_name := path.with_suffix(".vhdr")).is_file():
        return same_name
    headers = filter(Path.is_file, sorted(path.parent.glob("*.vhdr")))
    matches = [header for header in headers if path in linked_files(header)]
    return matches[0] if len(matches) == 1 else None


class EdfSignal(NamedTuple):
    """A signal of an EDF file: its samples in a record, its unit, and its largest value in that."""

    n_samples: int
    unit: str
    limit: float


class EdfRecords:
    """This class reads how the data records of an EDF or BDF file are laid out."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            head = file.read(256).replace(b"\0", b" ")
            self._count = int(head[252:256])
            self._fields = file.read(256 * self._count).replace(b"\0", b" ")
        self._path, self._start = path, 256 * (self._count + 1)
        self._is_bdf = path.suffix.lower() == ".bdf"
        self._n_records = head[236:244]
        self.record_seconds = float(head[244:252])
        self.discontinuous = head[192:197] in (b"EDF+D", b"BDF+D")

    def _field(self, start: int, width: int) -> list[bytes]:
        """Return one field of all signals. Most callers need few, so each is split on demand."""
        offsets = range(start * self._count, (start + width) * self._count, width)
        return [self._fields[offset : offset + width].strip() for offset in offsets]

    @cached_property
    def _offsets(self) -> list[int]:
        width = 3 if self._is_bdf else 2
        return [0, *accumulate(width * int(samples) for samples in self._field(216, 8))]

    @cached_property
    def signals(self) -> list[EdfSignal]:
        """Return the signals that MNE reads as channels, which are all but the annotations."""

        def size(text: bytes) -> float:
            return abs(float(text.replace(b",", b".")))

        columns = [self._field(start, 8) for start in (216, 96, 104, 112)]
        return [
            EdfSignal(int(count), unit.decode("latin-1"), max(size(low), size(high)))
            for label, count, unit, low, high in zip(self._field(0, 16), *columns, strict=True)
            if label not in (b"EDF Annotations", b"BDF Annotations")
        ]

    @property
    def expected_bytes(self) -> int:
        """Return the size that the file should have according to its header."""
        return self._start + int(self._n_records) * self._offsets[-1]

    def pauses(self) -> Floats:
        """Return the times at which recording was resumed, in seconds of stored data."""
        resumed = np.empty(0, dtype=bool)
        labels = self._field(0, 16) if self.discontinuous else []
        transducers = self._field(16, 80) if self._is_bdf else []
        if annotations := [k for k, name in enumerate(labels) if name.endswith(b"DF Annotations")]:
            stamps = map(_TIME_STAMP.match, self._read_first_bytes(annotations[0], 32))
            times = [float(stamp[0]) if stamp else np.nan for stamp in stamps]
            resumed = np.abs(np.diff(times) - self.record_seconds) > 1e-3 * self.record_seconds
        elif b"Triggers and Status" in transducers:
            # BioSemi raises bit 16 of its status channel when saving starts again.
            status = self._read_first_bytes(transducers.index(b"Triggers and Status"), 3)
            resumed = np.diff([sample[2] & 1 for sample in status]) == 1
        return (np.flatnonzero(resumed) + 1) * self.record_seconds

    def _read_first_bytes(self, signal: int, size: int) -> list[bytes]:
        """Return the first bytes of one signal in each complete record."""
        step, chunks = self._offsets[-1], []
        with self._path.open("rb", buffering=0) as file:
            for record in range(self._start, self._path.stat().st_size - step + 1, step):
                file.seek(record + self._offsets[signal])
                chunks.append(file.read(size))
        return chunks
