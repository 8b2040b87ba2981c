"""Measure one recording as a unit of work, which can run here or on another machine."""

import hashlib
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from operator import call
from pathlib import Path
from typing import TypeVar

import mne
import numpy as np

from ..array.schema import format_name
from ..common.aliases import Ints
from ..common.cores import run_side_by_side
from ..common.messages import Notice, RecordingNotice
from ..common.progress import inner_progress
from ..preprocessing import projectors
from ..preprocessing.channels import TooLittleDataError
from ..preprocessing.overlap import has_default_events
from ..preprocessing.rejection import Rejector
from ..preprocessing.segments import SegmentIndex, load_or_drop_bad
from ..recordings.files import open_runs, with_reference_channel
from ..recordings.formats.errors import catch_read_errors
from ..recordings.formats.readers import RawOrEpochs
from ..recordings.positions.caps import Cap
from ..spectra.options import MeasureOptions, cache_settings, slides
from ..spectra.recording import Measurement, measure
from ..spectra.signal import Signal
from . import cache
from .headers import Header, cut_blocks, provenance
from .opened_files import SHORT_VALUES, OpenedFiles
from .results import Place, Results

# What a bad recording raises, and errors="skip" gets past.
RECORDING_ERRORS = (OSError, ValueError, TypeError)
T = TypeVar("T")
SKIPPED = Notice(
    "skipped and left NaN; fw.quality(coh) gives the reason.", "A recording is skipped"
)
_EMPTY_BLOCK = Notice(
    "too little usable data in this block, which is NaN; fw.quality(coh) says why.",
    "A block is empty",
)


@dataclass
class Job:
    """Measures the blocks of one recording. ``study`` holds the electrodes of all recordings."""

    header: Header
    study: Cap
    options: MeasureOptions
    skip: bool = False
    cache: Path | None = None
    keep_up_to: float | None = None
    # Where the recording may be waiting, if it was opened for its header.
    files: OpenedFiles | None = None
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
            results.notes[self.header.entry.name] = [(self.header.entry.name, SKIPPED)]

    def _fill(self, results: Results, places: dict[Hashable, Place], quiet: bool) -> None:
        rejector, indexes = self.opened()
        entry, failures = self.header.entry, []
        notes: list[RecordingNotice] = []
        if self.cache is not None:
            self._digest = cache.content_digest(entry.source, rejector.inst, entry.name)
        recorded = {*self.header.cap.labels}
        absent = {label: "not recorded" for label in self.study.labels if label not in recorded}
        origin = provenance(self.header, self.options)
        blocks = list(indexes)
        tasks = (partial(self._try_block, rejector, indexes[block], block) for block in blocks)
        largest = max(len(index.starts) * index.length for index in indexes.values())
        are_short = len(blocks) > 1 and largest * len(self.header.channels) <= SHORT_VALUES
        outcomes = run_side_by_side(tasks) if are_short else map(call, tasks)
        for block in blocks if quiet else inner_progress(blocks, entry.name, "block"):
            name, result = self.block_name(block), next(outcomes)
            if isinstance(result, TooLittleDataError):
                # An artefact that wipes out one block must not cost the others.
                failures.append(result)
                if len(failures) == len(indexes):
                    raise failures[0] from None
                results.leave_out(places[block], str(result))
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
        results.notes[entry.name] = self.condensed(notes)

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
        inst = load_or_drop_bad(self._recording(), entry.name, read_often=sliding)
        whole, indexes = cut_blocks(inst, entry, options)
        found = inst.ch_names, inst.info["sfreq"], list(indexes)
        if found != (header.channels, header.grid[0], header.blocks):
            raise ValueError(
                f"{entry.name}: the recording has changed since fw.coherence was called; "
                "call it again."
            )
        rule, windows = options["reject"], [*indexes.values()] if sliding else []
        return Rejector(inst, cap, whole, options, entry.name, header.bads, rule, windows), indexes

    def _recording(self) -> RawOrEpochs:
        header, entry = self.header, self.header.entry
        if (inst := self.files.take(entry) if self.files else None) is None:
            inst, _ = open_runs(entry.source, entry.name, [], self.options["rename"])
            restored = header.restored
            return with_reference_channel(inst, restored, entry.name) if restored else inst
        # Rejection reads the samples several times, and a cache may not need them at all.
        if header.is_short and self.options["reject"] and self.cache is None:
            with catch_read_errors(entry.name, []):
                inst.load_data()
        return inst

    def _try_block(
        self, rejector: Rejector, index: SegmentIndex, block: Hashable
    ) -> Measurement | TooLittleDataError:
        try:
            return self._measure_block(rejector, index, self.block_name(block))
        except TooLittleDataError as error:
            return error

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
