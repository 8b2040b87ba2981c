"""Plan a study from its recordings' headers: the shared electrodes, bands and blocks."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from itertools import repeat
from operator import call
from pathlib import Path
from types import SimpleNamespace
from typing import TypeVar

import numpy as np
import xarray as xr

from ..array import individual_bands, schema
from ..array.bands import usable_bands
from ..array.copies import copies_notice, equal_matrices, repeated_keys
from ..array.individual_bands import IndividualBands
from ..array.layout import flatten_positions
from ..common.aliases import Bools, Texts
from ..common.cores import run_side_by_side, use_second_core
from ..common.messages import Notice, RecordingNotice, did_you_mean, listing, warn_grouped
from ..common.package import PACKAGE
from ..common.progress import progress
from ..preprocessing import blocks
from ..preprocessing.channels import bads_by_recording
from ..recordings.entries import Entry, Recordings, list_entries, source_identities
from ..recordings.positions.caps import merge_caps
from ..recordings.renaming import check_all_used
from ..spectra.options import (
    MeasureOptions,
    block_option,
    checked_bads,
    checked_bands,
    checked_events,
    measure_names,
    requested_bands,
    slides,
    stored_settings,
)
from ..spectra.signal import Signal
from .headers import Header, HeaderResult, read_header, read_on_cluster
from .jobs import RECORDING_ERRORS, SKIPPED, Job
from .opened_files import OpenedFiles
from .results import Place, Results, skipped_report
from .reuse import Reuse

MAX_BYTES = 16e9
T = TypeVar("T")


class StudyPlan:
    """Holds the electrodes, bands and labels of a study, and makes a job for each recording."""

    def __init__(
        self,
        recordings: Recordings,
        options: MeasureOptions,
        *,
        skip: bool = False,
        cache: Path | None = None,
        lazy: bool = False,
        reuse: Reuse | None = None,
    ) -> None:
        self.options, self._skip, self._cache, self._reuse = options, skip, cache, reuse
        self.notes: list[RecordingNotice] = []
        self._entries = list_entries(recordings)
        self._failures: dict[str, Exception] = {}
        self._check_undivided()
        self._files = None if lazy else OpenedFiles()
        from_cluster = read_on_cluster(self._entries, options) if lazy else repeat(None)
        entries = progress(self._entries, "Headers", "recording")
        headers = list(map(self._read_header, entries, from_cluster))
        if not any(headers):
            raise next(iter(self._failures.values()))
        self.cap = merge_caps({h.entry.name: h.cap for h in headers if h}, self._skip_or_raise)
        self.headers = [h for h in headers if h and h.entry.name not in self._failures]
        channels = {header.entry.name: header.channels for header in self.headers}
        caps = {header.entry.name: header.cap for header in self.headers}
        if not self._failures:
            check_all_used(options["rename"], {n for h in self.headers for n in h.stored_names})
        bads = bads_by_recording(checked_bads(options), self._entries, channels, caps)
        entries_used = (header.entry for header in self.headers)
        self._copies = repeated_keys(
            (e.name, one) for e in entries_used for one in source_identities(e)
        )
        self.notes += [("", copies_notice(self._copies))] if self._copies else []
        for header in self.headers:
            header.bads = bads[header.entry.name]
        self.subjects = list(dict.fromkeys(entry.subject for entry in self._entries))
        self.blocks = self._block_labels()
        edges = {h.entry.name: h.windows for h in self.headers if h.windows is not None}
        min_sfreq = min(header.grid[0] for header in self.headers)
        self._windows = blocks.common_window_edges(edges, min_sfreq) if edges else None
        self.positions = flatten_positions(self.cap.points, self.cap.labels, "The study")
        self._fit_bands()
        self.band_names = list(self.headers[0].bands)
        self._rows = {subject: k for k, subject in enumerate(self.subjects)}
        self._columns = {block: k for k, block in enumerate(self.blocks)}
        if options["max_segments"] == "equal":
            self._equalise()

    @property
    def grid(self) -> Place:
        """Return the numbers of subjects and blocks."""
        return len(self.subjects), len(self.blocks)

    def job(self, header: Header, keep_up_to: float | None = None) -> Job:
        """Return the job that measures this recording."""
        return Job(header, self.cap, self.options, self._skip, self._cache, keep_up_to, self._files)

    def places(self, header: Header) -> dict[Hashable, Place]:
        """Return the (subject, block) indices of each of a recording's blocks."""
        row = self._rows[header.entry.subject]
        return {block: (row, self._columns[block]) for block in header.blocks}

    def blank_reports(self) -> Texts:
        """Return (subject, block) reports, empty except where a header could not be read."""
        reports = np.full(self.grid, "", dtype=object)
        for entry in self._entries:
            if (error := self._failures.get(entry.name)) is not None:
                column = np.s_[:] if block_option(self.options) else self._columns[entry.block]
                reports[self._rows[entry.subject], column] = skipped_report(str(error))
        return reports

    def check_size(self, grid: Place, *, matrices: int = 1) -> None:
        """Raise an error if ``matrices`` arrays like the result would not fit in memory."""
        shape = *grid, len(self.band_names), len(self.cap.labels), len(self.cap.labels)
        count = matrices + self.options["lagged"] + len(measure_names(self.options))
        size = 8 * count * np.prod(shape, dtype=float)
        if size > MAX_BYTES:
            helps = {
                "lazy=True": grid[0] > 1 and matrices == 1,
                "lagged=False": self.options["lagged"],
                "fewer measures": bool(self.options["measures"]),
                "longer blocks": self.options["block_seconds"] is not None,
                "a longer slide_seconds": slides(self.options),
                "fewer recordings": grid[0] > 1,
            }
            remedies = [remedy for remedy in helps if helps[remedy]]
            alternatives = f"{listing(remedies)} or " if remedies else ""
            raise ValueError(
                f"The result would take {size / 1e9:.0f} GB, and the limit in memory is "
                f"{MAX_BYTES / 1e9:.0f} GB. Pass {alternatives}fewer bands."
            )

    def measure(self, *, keep_up_to: float | None = None) -> Results:
        """Run the jobs here, short recordings two at a time and long ones in turn."""
        self.check_size(self.grid)
        shape = len(self.band_names), len(self.cap.labels)
        results = Results(self.blank_reports(), shape, self.options)

        def run(header: Header) -> None:
            job, places = self.job(header, keep_up_to), self.places(header)
            try:
                if not (self._reuse and self._reuse.fill(job, results, places)):
                    job.run(results, places, quiet=False)
            except RECORDING_ERRORS as error:
                raise self._with_remedy(error) from error.__cause__

        tasks = (partial(run, one) for one in self.headers)
        are_short = len(self.headers) > 1 and all(header.is_short for header in self.headers)
        with use_second_core():
            finished = run_side_by_side(tasks) if are_short else map(call, tasks)
            for _ in progress(self.headers, "Coherence", "recording"):
                next(finished)
        # Two cores finish in any order.
        keys = ((one.entry.subject, block) for one in self.headers for block in one.blocks)
        results.lines = {key: results.lines[key] for key in keys if key in results.lines}
        notes = [note for header in self.headers for note in results.notes[header.entry.name]]
        warn_grouped([*self.notes, *notes, *self._find_copied_files(results)])
        schema.warn_if_segments_differ(results.n_segments)
        return results

    def map_blocks(
        self, title: str, work: Callable[[Job, Signal], T], notes: list[RecordingNotice]
    ) -> Iterator[tuple[Place, T]]:
        """Yield what ``work`` gives for each block with enough data, and add the warnings."""
        for header in progress(self.headers, title, "recording"):
            job, places = self.job(header), self.places(header)
            try:
                with use_second_core():
                    results = job.map_blocks(partial(work, job), notes)
            except RECORDING_ERRORS as error:
                if not self._skip:
                    raise self._with_remedy(error) from error.__cause__
                notes.append(("", Notice(f"{error} The recording is skipped.", SKIPPED.cause)))
            else:
                yield from ((places[block], result) for block, result in results.items())

    def simulated(self) -> Bools:
        """Tell, for (subject, block), which recordings are simulated."""
        simulated = np.zeros(self.grid, dtype=bool)
        for header in self.headers:
            for at in self.places(header).values():
                simulated[at] = header.simulated
        return simulated

    def _band_coords(self) -> dict[str, xr.Variable]:
        """Return the edges of the bands, which run along subject too if they are individual."""
        requested = checked_bands(self.options)
        if not isinstance(requested, IndividualBands):
            edges = np.array([*self.headers[0].bands.values()], dtype=float)
            return {
                "fmin": xr.Variable("band", edges[:, 0]),
                "fmax": xr.Variable("band", edges[:, 1]),
            }
        edges = np.full((len(self.subjects), len(self.band_names), 2), np.nan)
        for header in self.headers:
            edges[self._rows[header.entry.subject]] = [*header.bands.values()]
        return {
            "fmin": xr.Variable(("subject", "band"), edges[..., 0]),
            "fmax": xr.Variable(("subject", "band"), edges[..., 1]),
            individual_bands.COORD: xr.Variable("band", np.array(requested.rules(), dtype=object)),
        }

    def block_coords(self) -> dict[str, xr.Variable]:
        """Return the times of the blocks, if these were cut by time or are sliding windows."""
        times = {}
        if (seconds := self.options["block_seconds"]) is not None:
            times["block_start"] = (self.options["tmin"] or 0) + seconds * np.arange(
                len(self.blocks)
            )
        if self._windows is not None:
            times = dict(zip(schema.WINDOW_COORDS, self._windows.T.copy(), strict=True))
        return {name: xr.Variable("block", one, {"units": "s"}) for name, one in times.items()}

    def _fit_bands(self) -> None:
        """Give each header the bands that its subject's recordings, or all, can measure."""
        is_individual = isinstance(checked_bands(self.options), IndividualBands)
        sharing: dict[Hashable, list[Header]] = {}
        for header in self.headers:
            sharing.setdefault(header.entry.subject if is_individual else None, []).append(header)
        for subject, headers in sharing.items():
            grids = {header.entry.name: header.grid for header in headers}
            requested = requested_bands(self.options, subject)
            bands = usable_bands(requested, grids, self.options["line_freq"])
            for header in headers:
                header.bands = bands

    def _equalise(self) -> None:
        """Replace ``max_segments="equal"`` by the smallest number of usable segments."""
        # The warnings come again when the recordings are measured.
        counted = self.map_blocks("Counting segments", lambda _, one: one.count_segments(), [])
        fewest = min((count for _, count in counted), default=None)
        self.options = self.options | {"max_segments": fewest}
        for header in self.headers:
            header.is_equalised = True

    def _find_copied_files(self, results: Results) -> list[RecordingNotice]:
        """Find recordings that are equal though they came from different files or objects."""
        firsts = [next(iter(self.places(header).values())) for header in self.headers]
        names = [header.entry.name for header in self.headers]
        groups = equal_matrices(names, [results.values[at] for at in firsts])
        new = [names for names in groups if not any({*names} <= {*old} for old in self._copies)]
        return [("", copies_notice(new))] if new else []

    def labelled(self, results: Results | SimpleNamespace) -> xr.DataArray:
        """Make the coherence array of ``Results``, or of their counterparts in dask."""
        coh = schema.build(
            results.values,
            subjects=self.subjects,
            blocks=self.blocks,
            bands=self.headers[0].bands,
            electrodes=self.cap.labels,
            positions=self.positions,
            projected=self.cap.points.shape[1] == 3,
            n_segments=results.n_segments,
            present=results.present,
            simulated=self.simulated(),
            report=results.report,
            bridge_limit=self.options["bridge_limit"],
            settings=stored_settings(self.options),
        )
        coh.coords.update(self._band_coords())
        if results.lagged is not None:
            coh.coords["lagged"] = (schema.DIMS, results.lagged)
        if results.power is not None:
            csd = self.options["reference"] == "csd" or any(one.csd for one in self.headers)
            unit = "V²/m⁴/Hz" if csd else "V²/Hz"
            coh.coords["power"] = (schema.DIMS[:4], results.power, {"units": unit})
        for name, values in results.measures.items():
            attributes = {schema.MEASURE_ATTR: name, schema.SOFTWARE_ATTR: PACKAGE}
            coh.coords[name] = (schema.DIMS, values, attributes)
        coh.coords.update(self.block_coords())
        return coh

    def _check_undivided(self) -> None:
        blocks = dict.fromkeys(entry.block for entry in self._entries)
        if (option := block_option(self.options)) and len(blocks) > 1:
            raise ValueError(
                f"The recordings already have the blocks {listing(blocks)}, so {option} "
                "cannot make others. Pass {subject: recording}, a block at a time."
            )

    def _read_header(self, entry: Entry, prefetched: HeaderResult | None) -> Header | None:
        def read() -> HeaderResult:
            return prefetched or read_header(entry, self.options, self._files)

        try:
            header, notes = self._reuse.header(entry, self.options, read) if self._reuse else read()
        except RECORDING_ERRORS as error:
            self._skip_or_raise(entry.name, error)
            return None
        self.notes += notes
        return header

    def _skip_or_raise(self, recording: str, error: Exception) -> None:
        if not self._skip:
            raise self._with_remedy(error)
        self._failures[recording] = error
        self.notes.append((recording, SKIPPED))

    def _with_remedy(self, error: Exception) -> Exception:
        if len(self._entries) > 1:
            error.add_note('To go on without this recording, pass errors="skip".')
        return error

    def _block_labels(self) -> list[Hashable]:
        if self.options["block_seconds"] is not None or slides(self.options):
            return max((header.blocks for header in self.headers), key=len)
        if (events := checked_events(self.options)) is None:
            return list(dict.fromkeys(entry.block for entry in self._entries))
        known = sorted({name for header in self.headers for name in header.events})
        for name in (name for names in events.values() for name in names):
            if name not in known and not {*name.split("/")} <= {*known}:
                raise ValueError(
                    f"No recording has the annotation or event {name!r}.{did_you_mean(name, known)}"
                    f" Choose block_events from {listing(map(repr, known))}."
                )
        for header in self.headers:
            if absent := [block for block in events if block not in header.blocks]:
                note = f"it has no events of the block {listing(absent)}, which is left NaN."
                self.notes.append((header.entry.name, Notice(note, "A block has no events")))
        return list(events)
