"""Measure one recording as a unit of work, which can run here or on another machine."""

import hashlib
import json
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import mne
import numpy as np

from ..array.schema import format_name
from ..common.aliases import Ints, Texts
from ..common.messages import Notice, RecordingNotice
from ..common.progress import inner_progress
from ..preprocessing import projectors
from ..preprocessing.channels import TooLittleDataError
from ..preprocessing.overlap import has_default_events
from ..preprocessing.rejection import Rejector
from ..preprocessing.segments import SegmentIndex, load_or_drop_bad
from ..recordings.files import open_runs, with_reference_channel
from ..recordings.positions.caps import Cap
from ..spectra.options import MeasureOptions, cache_settings, measure_names, slides
from ..spectra.recording import Lines, Measurement, measure
from ..spectra.signal import Signal
from . import cache
from .headers import Header, cut_blocks, provenance

# What a bad recording raises, and errors="skip" gets past.
RECORDING_ERRORS = (OSError, ValueError, TypeError)
Place = tuple[int, int]
T = TypeVar("T")
SKIPPED = Notice(
    "skipped and left NaN; fw.quality(coh) gives the reason.", "A recording is skipped"
)
_EMPTY_BLOCK = Notice(
    "too little usable data in this block, which is NaN; fw.quality(coh) says why.",
    "A block is empty",
)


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
        self.notes: list[RecordingNotice] = []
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


@dataclass
class Job:
    """Measures the blocks of one recording. ``study`` holds the electrodes of all recordings."""

    header: Header
    study: Cap
    options: MeasureOptions
    skip: bool = False
    cache: Path | None = None
    keep_up_to: float | None = None
    _digest: str = field(default="", repr=False)

    def slots(self, used: list[int]) -> Ints:
        """Return the indices of these of the recording's electrodes among the study's."""
        place, keys = {key: k for k, key in enumerate(self.study.keys)}, self.header.cap.keys
        return np.array([place[keys[k]] for k in used])

    def signals(self, blocks: list[Hashable]) -> Iterator[tuple[Hashable, Signal]]:
        """Open the recording, and yield each of these blocks with its signal."""
        rejector, indexes = self.opened()
        for block in inner_progress(blocks, self.header.entry.name, "block"):
            yield block, Signal(rejector, indexes[block], self.options, self.block_name(block))

    def map_blocks(
        self, work: Callable[[Signal], T], notes: list[RecordingNotice]
    ) -> dict[Hashable, T]:
        """Return what ``work`` gives for each block that has enough data, and add the warnings."""
        rejector, indexes = self.opened()
        results, failures, own_notes = {}, [], []
        for block, index in inner_progress(list(indexes.items()), self.header.entry.name, "block"):
            name = self.block_name(block)
            try:
                results[block] = work(signal := Signal(rejector, index, self.options, name))
            except TooLittleDataError as error:
                failures.append(error)
                reason = f"{str(error).removeprefix(f'{name}: ')} This block is left out."
                own_notes.append((name, Notice(reason, _EMPTY_BLOCK.cause)))
            else:
                own_notes += [(name, note) for note in (*signal.index.notes, *signal.warnings)]
        if not results:
            raise failures[0]
        notes += self.condensed(own_notes)
        return results

    def block_name(self, block: Hashable) -> str:
        """Return the name of a block, as messages give it."""
        return format_name([self.header.entry.subject, block])

    def run(self, results: Results, places: dict[Hashable, Place], *, quiet: bool = True) -> None:
        """Measure each block and put it in its place. Unless ``quiet``, many blocks get a bar."""
        try:
            self._fill(results, places, quiet)
        except RECORDING_ERRORS as error:
            if not self.skip:
                raise
            for block in self.header.blocks:
                results.leave_out(places[block], str(error))
                results.lines.pop((self.header.entry.subject, block), None)
            results.notes.append((self.header.entry.name, SKIPPED))

    def _fill(self, results: Results, places: dict[Hashable, Place], quiet: bool) -> None:
        rejector, indexes = self.opened()
        entry, failures = self.header.entry, []
        notes: list[RecordingNotice] = []
        if self.cache is not None:
            self._digest = cache.content_digest(entry.source, rejector.inst, entry.name)
        recorded = {*self.header.cap.labels}
        absent = {label: "not recorded" for label in self.study.labels if label not in recorded}
        origin = provenance(self.header, self.options)
        blocks = list(indexes.items())
        for block, index in blocks if quiet else inner_progress(blocks, entry.name, "block"):
            name = self.block_name(block)
            try:
                result = self._measure_block(rejector, index, name)
            except TooLittleDataError as error:
                # An artefact that wipes out one block must not cost the others.
                failures.append(error)
                if len(failures) == len(indexes):
                    raise failures[0] from None
                results.leave_out(places[block], str(error))
                notes.append((name, _EMPTY_BLOCK))
                continue
            result.report["channels"] |= absent
            result.report["provenance"] = origin
            result.report["bands"] = sorted(self.header.bands.values())
            slots = self.slots(result.used)
            results.put(places[block], slots, result)
            notes += [(name, note) for note in result.warnings]
            if result.lines is not None:
                results.lines[entry.subject, block] = slots, result.lines
        results.notes += self.condensed(notes)

    def condensed(self, notes: list[RecordingNotice]) -> list[RecordingNotice]:
        """Give each cause once for all positions of a sliding window, which share samples."""
        if not slides(self.options):
            return notes
        groups: dict[tuple[str, str], list[RecordingNotice]] = {}
        for name, note in notes:
            groups.setdefault((note.cause, repr(note.remedy)), []).append((name, note))
        return [self._merge(group) for group in groups.values()]

    def _merge(self, group: list[RecordingNotice]) -> RecordingNotice:
        (name, first), blocks = group[0], len({name for name, _ in group})
        if blocks == len(self.header.blocks) and all(note == first for _, note in group):
            return self.header.entry.name, first
        more = f" {blocks} of its blocks have such a problem; fw.quality(coh) lists them."
        return name, replace(first, text=first.text + more) if blocks > 1 else first

    def opened(self) -> tuple[Rejector, dict[Hashable, SegmentIndex]]:
        """Open the recording, and return its rejector and the segment index of each block."""
        header, options = self.header, self.options
        entry, cap, sliding = header.entry, header.cap, slides(options)
        inst, _ = open_runs(entry.source, entry.name, [], options["rename"])
        if header.restored:
            inst = with_reference_channel(inst, header.restored, entry.name)
        inst = load_or_drop_bad(inst, entry.name, read_often=sliding)
        whole, indexes = cut_blocks(inst, entry, options)
        found = inst.ch_names, inst.info["sfreq"], list(indexes)
        if found != (header.channels, header.grid[0], header.blocks):
            raise ValueError(
                f"{entry.name}: the recording has changed since fw.coherence was called; "
                "call it again."
            )
        rule = options["reject"]
        return Rejector(inst, cap, whole, options, entry.name, header.bads, rule, sliding), indexes

    def _measure_block(self, rejector: Rejector, index: SegmentIndex, name: str) -> Measurement:
        path = self.cache and cache.entry_path(self.cache, self._cache_key(rejector, index))
        if path and (cached := cache.fetch(path)):
            return cached
        signal = Signal(rejector, index, self.options, name)
        result = measure(signal, bands=self.header.bands, keep_up_to=self.keep_up_to)
        if path:
            try:
                cache.store(path, result)
            except OSError as error:
                # Not an OSError, or errors="skip" would blame the recording.
                raise RuntimeError(
                    f"The cache {self.cache} cannot be written ({error}); free some space, or "
                    "name another folder."
                ) from error
        return result

    def _cache_key(self, rejector: Rejector, index: SegmentIndex) -> list[object]:
        """List everything that decides the measurement of one block."""
        inst, header, settings = rejector.inst, self.header, cache_settings(self.options)
        key: list[object] = [self._digest, settings, header.bands, self.keep_up_to, header.grid]
        key += [
            header.channels,
            vars(header.cap),
            vars(index),
            sorted({*inst.info["bads"], *header.bads}),
        ]
        key += [inst.info[name] for name in ("highpass", "lowpass", "line_freq")]
        key.append(projectors.fingerprint(inst.info))
        key.append(isinstance(inst, mne.BaseEpochs) and has_default_events(inst))
        if self.options["reject"]:
            # "auto" takes its limits from the whole recording, and other rules go by type.
            key.append(hashlib.sha256(rejector.whole.starts.tobytes()).hexdigest())
            key.append(inst.get_channel_types())
        if self.options["subtract_evoked"]:
            key.append(inst.events[:, 2])
        return key
