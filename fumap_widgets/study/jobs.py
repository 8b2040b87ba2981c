"""One recording as a unit of work, which can run here or on another machine."""

import hashlib
import json
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import mne
import numpy as np

from ..array.bands import Bands
from ..array.schema import name_of
from ..common.aliases import Ints
from ..common.messages import Notice, RecordingNotice
from ..preprocessing import projectors
from ..preprocessing.channels import TooLittleDataError
from ..preprocessing.overlap import merely_numbered
from ..preprocessing.rejection import Rejector
from ..preprocessing.segments import SegmentIndex, settled
from ..recordings.files import open_recording
from ..recordings.positions.caps import Cap
from ..spectra.options import MeasureOptions, cache_settings, slides
from ..spectra.recording import Lines, Measurement, measure
from ..spectra.signal import Signal
from . import cache
from .headers import Header, cut_blocks, provenance

# What a bad recording raises, and errors="skip" gets past.
RECORDING_ERRORS = (OSError, ValueError, TypeError)
Place = tuple[int, int]


def report_of(reason: str) -> str:
    """The report of a recording or block that gave no coherence."""
    return json.dumps({"notes": [f"Skipped. {reason}"]}, ensure_ascii=False)


class Results:
    """What jobs fill in, as (subject, block, ...)."""

    def __init__(self, grid: Place, bands: int, electrodes: int, options: MeasureOptions) -> None:
        self.values = np.full((*grid, bands, electrodes, electrodes), np.nan)
        self.lagged = self.values.copy() if options["lagged"] else None
        self.power = np.full((*grid, bands, electrodes), np.nan) if options["power"] else None
        self.n_segments = np.zeros(grid, dtype=np.int64)
        self.present = np.zeros((*grid, electrodes), dtype=bool)
        self.report = np.full(grid, "", dtype=object)
        self.notes: list[RecordingNotice] = []
        self.lines: dict[tuple[Hashable, Hashable], tuple[Ints, Lines]] = {}

    def put(self, at: Place, slots: Ints, result: Measurement) -> None:
        in_order = np.array_equal(slots, np.arange(self.present.shape[-1]))
        pairs = np.s_[:] if in_order else np.s_[:, slots[:, None], slots]
        self.values[at][pairs] = result.values
        if self.lagged is not None:
            self.lagged[at][pairs] = result.lagged
        if self.power is not None:
            self.power[at][:, slots] = result.power
        self.present[at][slots] = True
        self.n_segments[at] = result.n_segments
        self.report[at] = json.dumps(result.report, ensure_ascii=False)

    def leave_out(self, at: Place, reason: str) -> None:
        self.values[at], self.present[at], self.n_segments[at] = np.nan, False, 0
        for extra in (self.lagged, self.power):
            if extra is not None:
                extra[at] = np.nan
        self.report[at] = report_of(reason)


@dataclass
class Job:
    """``study`` holds the electrodes of all recordings together."""

    header: Header
    study: Cap
    bands: Bands
    options: MeasureOptions
    skip: bool = False
    cache: Path | None = None
    keep_up_to: float | None = None
    _digest: str = field(default="", repr=False)

    def slots(self, used: list[int]) -> Ints:
        """Where this recording's electrodes are among the study's."""
        place, keys = {key: k for k, key in enumerate(self.study.keys)}, self.header.cap.keys
        return np.array([place[keys[k]] for k in used])

    def signals(self, blocks: list[Hashable]) -> Iterator[tuple[Hashable, Signal]]:
        rejector, parts = self.opened()
        return ((b, Signal(rejector, parts[b], self.options, self.name_of(b))) for b in blocks)

    def name_of(self, block: Hashable) -> str:
        return name_of([self.header.entry.subject, block])

    def run(self, results: Results, places: dict[Hashable, Place]) -> None:
        """Measure each block and put it in its place."""
        try:
            self._fill(results, places)
        except RECORDING_ERRORS as error:
            if not self.skip:
                raise
            for block in self.header.blocks:
                results.leave_out(places[block], str(error))
                results.lines.pop((self.header.entry.subject, block), None)
            results.notes.append((self.header.entry.name, SKIPPED))

    def _fill(self, results: Results, places: dict[Hashable, Place]) -> None:
        rejector, parts = self.opened()
        entry, failures = self.header.entry, []
        notes: list[RecordingNotice] = []
        if self.cache is not None:
            self._digest = cache.content_digest(entry.source, rejector.inst, entry.name)
        own = {*self.header.cap.labels}
        absent = {label: "not recorded" for label in self.study.labels if label not in own}
        kind = {name: getattr(self.header, name) for name in ("epochs", "csd", "simulated")}
        made = provenance(self.options, self.header.cap, self.header.grid, **kind)
        for block, cuts in parts.items():
            name = self.name_of(block)
            try:
                result = self._measured(rejector, cuts, name)
            except TooLittleDataError as error:
                # An artefact that wipes out one block must not cost the others.
                failures.append(error)
                if len(failures) == len(parts):
                    raise failures[0] from None
                results.leave_out(places[block], str(error))
                notes.append((name, _EMPTY_BLOCK))
                continue
            result.report["channels"] |= absent
            result.report["provenance"] = made
            slots = self.slots(result.used)
            results.put(places[block], slots, result)
            notes += [(name, note) for note in result.warnings]
            if result.lines is not None:
                results.lines[entry.subject, block] = slots, result.lines
        results.notes += self.condensed(notes)

    def condensed(self, notes: list[RecordingNotice]) -> list[RecordingNotice]:
        """The positions of a sliding segment share their samples, so one tells of each trouble."""
        if not slides(self.options):
            return notes
        alike: dict[tuple[str, str], list[RecordingNotice]] = {}
        for name, note in notes:
            alike.setdefault((note.cause, repr(note.remedy)), []).append((name, note))
        return [self._one_for(told) for told in alike.values()]

    def _one_for(self, told: list[RecordingNotice]) -> RecordingNotice:
        (name, first), blocks = told[0], len({name for name, _ in told})
        if blocks == len(self.header.blocks) and all(note == first for _, note in told):
            return self.header.entry.name, first
        more = f" {blocks} of its blocks have such a trouble; fw.quality(coh) lists them."
        return name, replace(first, text=first.text + more * (blocks > 1))

    def opened(self) -> tuple[Rejector, dict[Hashable, SegmentIndex]]:
        header, entry = self.header, self.header.entry
        inst = open_recording(entry.source, entry.name, [])
        inst = settled(inst, entry.name, read_often=slides(self.options))
        whole, parts = cut_blocks(inst, entry, self.options)
        found = inst.ch_names, inst.info["sfreq"], list(parts)
        if found != (header.channels, header.grid[0], header.blocks):
            raise ValueError(
                f"{entry.name}: the recording has changed since fw.coherence was called; "
                "call it again."
            )
        rule = self.options["reject"], slides(self.options)
        return Rejector(
            inst, header.cap, whole, self.options, entry.name, header.bads, *rule
        ), parts

    def _measured(self, rejector: Rejector, cuts: SegmentIndex, name: str) -> Measurement:
        inst = rejector.inst
        work = partial(measure, bands=self.bands, keep_up_to=self.keep_up_to)
        if self.cache is None:
            return work(Signal(rejector, cuts, self.options, name))
        settings = cache_settings(self.options)
        facts: list[object] = [
            self._digest,
            settings,
            self.bands,
            self.keep_up_to,
            self.header.grid,
        ]
        facts += [
            vars(self.header.cap),
            vars(cuts),
            sorted({*inst.info["bads"], *self.header.bads}),
        ]
        facts += [inst.info[key] for key in ("highpass", "lowpass", "line_freq")]
        facts.append(projectors.fingerprint(inst.info))
        facts.append(isinstance(inst, mne.BaseEpochs) and merely_numbered(inst))
        if self.options["reject"]:
            # "auto" takes its limits from the whole recording, and other rules go by type.
            facts += [
                hashlib.sha256(rejector.whole.starts.tobytes()).hexdigest(),
                inst.get_channel_types(),
            ]
        if self.options["subtract_evoked"]:
            facts.append(inst.events[:, 2])
        path = cache.entry_path(self.cache, facts)
        if (result := cache.fetch(path)) is None:
            result = work(Signal(rejector, cuts, self.options, name))
            try:
                cache.store(path, result)
            except OSError as error:
                # Not an OSError, or errors="skip" would blame the recording.
                raise RuntimeError(
                    f"The cache {self.cache} cannot be written ({error}); free some space, or "
                    "name another folder."
                ) from error
        return result


SKIPPED = Notice(
    "skipped and left NaN; fw.quality(coh) gives the reason.", "A recording is skipped"
)
_EMPTY_BLOCK = Notice(
    "too little usable data in this block, which is NaN; fw.quality(coh) says why.",
    "A block is empty",
)
