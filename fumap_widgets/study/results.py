"""Hold the arrays of a study while its recordings are measured."""

import json
from collections.abc import Hashable

import numpy as np

from ..common.aliases import Ints, Texts
from ..common.messages import RecordingNotice
from ..recordings.entries import Entry
from ..spectra.options import MeasureOptions, measure_names
from ..spectra.recording import Lines, Measurement

Place = tuple[int, int]


def skipped_report(reason: str) -> str:
    """Return the report of a recording or block that gave no coherence."""
    return json.dumps({"notes": [f"Skipped. {reason}"]}, ensure_ascii=False)


class Results:
    """Holds the arrays that jobs fill in, as (subject, block, ...).

    ``reports`` are those to start with, and ``shape`` is the numbers of bands and electrodes.
    """

    def __init__(self, reports: Texts, shape: tuple[int, int], options: MeasureOptions) -> None:
        grid, (bands, electrodes) = reports.shape, shape
        self.values = np.full((*grid, bands, electrodes, electrodes), np.nan)
        self.lagged = self.values.copy() if options["lagged"] else None
        self.measures = {name: self.values.copy() for name in measure_names(options)}
        self.power = np.full((*grid, bands, electrodes), np.nan) if options["power"] else None
        self.n_segments = np.zeros(grid, dtype=np.int64)
        self.present = np.zeros((*grid, electrodes), dtype=bool)
        self.report = reports.copy()
        # The warnings, by the name of the recording.
        self.notes: dict[str, list[RecordingNotice]] = {}
        self.lines: dict[tuple[Hashable, Hashable], tuple[Ints, Lines]] = {}

    def put(self, at: Place, slots: Ints, result: Measurement) -> None:
        """Store a block's measurement. ``slots`` are its electrodes' indices in the study."""
        in_order = np.array_equal(slots, np.arange(self.present.shape[-1]))
        pairs = np.s_[:] if in_order else np.s_[:, slots[:, None], slots]
        self.values[at][pairs] = result.values
        if self.lagged is not None:
            self.lagged[at][pairs] = result.lagged
        for name, values in self.measures.items():
            values[at][pairs] = result.measures[name]
        if self.power is not None:
            self.power[at][:, slots] = result.power
        self.present[at][slots] = True
        self.n_segments[at] = result.n_segments
        self.report[at] = json.dumps(result.report, ensure_ascii=False)

    def leave_out(self, at: Place, reason: str) -> None:
        """Set a block to NaN, and give the reason in its report."""
        self.values[at], self.present[at], self.n_segments[at] = np.nan, False, 0
        for extra in (self.lagged, self.power, *self.measures.values()):
            if extra is not None:
                extra[at] = np.nan
        self.report[at] = skipped_report(reason)

    def copy_from(self, other: "Results", entry: Entry, places: dict[Hashable, Place]) -> None:
        """Take all that other results of the same study hold of one recording."""
        self.notes[entry.name] = other.notes[entry.name]
        for block, at in places.items():
            for own, others in zip(self.arrays, other.arrays, strict=True):
                own[at] = others[at]
            if (key := (entry.subject, block)) in other.lines:
                self.lines[key] = other.lines[key]

    @property
    def arrays(self) -> list[np.ndarray]:
        """Return every array that this study has."""
        parts = *vars(self).values(), *self.measures.values()
        return [part for part in parts if isinstance(part, np.ndarray)]
