"""A study's recordings to the coherence array: headers first, then one recording at a time."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from . import schema
from .bands import fit_bands
from .layout import Ints, flatten
from .measuring import Measurement, Signal, measure
from .messages import warn_grouped
from .options import Options
from .progress import progress
from .recordings.caps import Cap, cap_of, merge_caps
from .recordings.files import open_recording
from .recordings.segments import cut, settled
from .recordings.study import Entry, entries_of

# Recordings say in their description that they are not real.
SIMULATED = "Simulated"


def coherence(
    recordings: Any,
    *,
    bands: Mapping[str, tuple[float, float]] | None = None,
    segment_seconds: float | None = None,
    max_segments: int | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reference: str | None = "average",
    window: str | None = None,
    montage: Any = None,
    bridge_limit: float | None = schema.BRIDGE_LIMIT,
    line_freq: float | None = None,
) -> xr.DataArray:
    """Compute magnitude-squared coherence between all electrodes, per band.

    Parameters
    ----------
    recordings
        A file's path, ``Raw`` or ``Epochs``; a list of paths; ``{subject: recording}``; or
        ``{(subject, block): recording}``. Your objects are left as they are.
    bands
        ``{name: (fmin, fmax)}`` in Hz. By default six bands from 1 to 70 Hz.
    segment_seconds
        Length of the segments that continuous data is cut into; 1 s by default. An epoch
        is always one segment.
    max_segments
        Use only the first so many usable segments, to give all recordings one threshold.
    tmin, tmax
        The part to use: seconds from the first sample, or in the epochs' own time.
    reference
        ``"average"``, or ``None`` for the reference as recorded.
    window
        ``None`` or ``"hann"``.
    montage
        A built-in montage's name, a file of positions or a ``DigMontage``. By default the
        recording's own positions, or else the 10-05 template.
    bridge_limit
        Neighbours more coherent than this count as bridged by gel; ``None`` turns it off.
    line_freq
        Leave out the spectral lines within 1 Hz of this mains frequency.

    Returns
    -------
    A DataArray ``(subject, block, band, electrode, partner)``, NaN where a channel or a
    recording is missing.
    """
    options = Options(
        bands=bands,  # type: ignore[arg-type]
        segment_seconds=segment_seconds,
        max_segments=max_segments,
        tmin=tmin,
        tmax=tmax,
        reference=reference,
        window=window,
        montage=montage,
        bridge_limit=bridge_limit,
        line_freq=line_freq,
    )
    return Study(recordings, options).compute()


@dataclass
class Header:
    """What is known of a recording before its samples are read."""

    entry: Entry
    cap: Cap
    grid: tuple[float, int]
    simulated: bool


class Study:
    """The electrodes, bands and labels that a set of recordings has in common."""

    def __init__(self, recordings: Any, options: Options) -> None:
        self.options = options
        self.notes: list[tuple[str, str]] = []
        entries = entries_of(recordings)
        self.headers = [self._header(entry) for entry in progress(entries, "Headers", "recording")]
        self.subjects = list(dict.fromkeys(entry.subject for entry in entries))
        self.blocks = list(dict.fromkeys(entry.block for entry in entries))
        self.cap = merge_caps({header.entry.name: header.cap for header in self.headers})
        self.positions = flatten(self.cap.points, self.cap.labels, "The study")
        grids = {header.entry.name: header.grid for header in self.headers}
        self.bands = fit_bands(options.bands, grids, options.line_freq)
        self.measured: dict[tuple[Hashable, Hashable], tuple[Ints, Any]] = {}

    def _header(self, entry: Entry) -> Header:
        notes: list[str] = []
        inst = open_recording(entry.source, entry.name, notes)
        cap = cap_of(inst.info, self.options.montage, entry.name)
        if self.options.reference and "csd" in inst:
            raise ValueError(
                f"{entry.name}: the data is already a current source density; pass reference=None."
            )
        self.notes += [(entry.name, note) for note in (*notes, *cap.notes)]
        simulated = str(inst.info["description"]).casefold().startswith(SIMULATED.casefold())
        grid = (inst.info["sfreq"], self._cut(inst, entry).length)
        return Header(entry, cap, grid, simulated)

    def _cut(self, inst: Any, entry: Entry) -> Any:
        options = self.options
        return cut(
            inst, entry.name, seconds=options.segment_seconds, tmin=options.tmin, tmax=options.tmax
        )

    def signal(self, header: Header) -> Signal:
        entry = header.entry
        inst = settled(open_recording(entry.source, entry.name, []), entry.name)
        return Signal(inst, header.cap, self._cut(inst, entry), self.options, entry.name)

    def slots(self, header: Header, used: list[int]) -> Ints:
        """Where a recording's electrodes are among the study's."""
        place, keys = {key: slot for slot, key in enumerate(self.cap.keys)}, header.cap.keys
        return np.array([place[keys[k]] for k in used])

    def compute(self, *, keep_up_to: float | None = None) -> xr.DataArray:
        count, grid = len(self.cap.labels), (len(self.subjects), len(self.blocks))
        values = np.full((*grid, len(self.bands), count, count), np.nan)
        n_segments, simulated = np.zeros(grid, dtype=np.int64), np.zeros(grid, dtype=bool)
        present, report = np.zeros((*grid, count), dtype=bool), np.full(grid, "", dtype=object)
        for header in progress(self.headers, "Coherence", "recording"):
            entry = header.entry
            result: Measurement = measure(self.signal(header), self.bands, keep_up_to=keep_up_to)
            at = self.subjects.index(entry.subject), self.blocks.index(entry.block)
            slots = self.slots(header, result.used)
            if np.array_equal(slots, np.arange(count)):
                values[at] = result.values
            else:
                values[at][:, slots[:, None], slots] = result.values
            present[at][slots] = True
            absent = {*self.cap.labels} - {*header.cap.labels}
            result.report["channels"] |= {
                label: "not recorded" for label in self.cap.labels if label in absent
            }
            n_segments[at], simulated[at] = result.n_segments, header.simulated
            report[at] = json.dumps(result.report, ensure_ascii=False)
            self.notes += [(entry.name, note) for note in result.warnings]
            self.measured[entry.subject, entry.block] = slots, result.lines
        warn_grouped(self.notes)
        schema.warn_if_segments_differ(n_segments)
        return schema.build(
            values,
            subjects=self.subjects,
            blocks=self.blocks,
            bands=self.bands,
            electrodes=self.cap.labels,
            positions=self.positions,
            projected=self.cap.points.shape[1] == 3,
            n_segments=n_segments,
            present=present,
            simulated=simulated,
            report=report,
            bridge_limit=self.options.bridge_limit,
            settings=self.options.settings(),
        )
