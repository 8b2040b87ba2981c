"""Reading what a recording tells before its samples: here, or on the workers of a cluster."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import mne
import numpy as np

from ..array.bands import check_lines
from ..common.aliases import Floats, Json
from ..common.checks import is_path
from ..common.lazy_arrays import active_client
from ..common.messages import Notice, RecordingNotice
from ..common.package import VERSIONS
from ..preprocessing import blocks
from ..preprocessing.blocks import event_names
from ..preprocessing.references import check_has_height, reference_picks
from ..preprocessing.rejection import check_has_types
from ..preprocessing.segments import SegmentIndex, cut
from ..recordings.entries import Entry, portable
from ..recordings.files import is_simulated, open_recording
from ..recordings.formats.readers import Opened
from ..recordings.positions.caps import Cap, cap_of, with_reference
from ..recordings.positions.montages import template
from ..recordings.sidecars import sidecar_montage
from ..spectra.options import MeasureOptions, events_of, montage_of, slides, stored_settings
from ..spectra.tapers import taper_of

_PER_TASK = 10


@dataclass
class Header:
    """What is known of a recording before its samples are read."""

    entry: Entry
    channels: list[str]
    cap: Cap
    grid: tuple[float, int]
    simulated: bool
    blocks: list[Hashable]
    most_segments: int
    epochs: bool
    events: list[str]
    # Stored as a current source density, and so not in volts.
    csd: bool = False
    # Those of bads=, as the recording spells them.
    bads: list[str] = field(default_factory=list)
    tapers: int = 1
    # With a sliding segment, where each block starts and ends in the epochs' time.
    windows: Floats | None = None


def cut_blocks(
    inst: Opened, entry: Entry, options: MeasureOptions
) -> tuple[SegmentIndex, dict[Hashable, SegmentIndex]]:
    """Return the segments of the whole recording, and those of each block."""
    length, step = options["segment_seconds"], options["slide_seconds"]
    extent = partial(cut, inst, entry.name, tmin=options["tmin"], tmax=options["tmax"])
    if step is not None and length is not None:
        blocks.check_has_epochs(inst, entry.name)
        whole = extent(seconds=None)
        return whole, blocks.windows(inst, whole, length, step, entry.name)
    whole = extent(seconds=length)
    if (seconds := options["block_seconds"]) is not None:
        return whole, blocks.by_time(inst, whole, seconds, entry.name)
    if (events := events_of(options)) is not None:
        return whole, blocks.by_events(inst, whole, events, entry.name)
    return whole, {entry.block: whole}


NoticeLog = tuple[Header, list[RecordingNotice]]


def read_header(entry: Entry, options: MeasureOptions) -> NoticeLog:
    notes: list[Notice] = []
    inst = open_recording(entry.source, entry.name, notes)
    montage = montage_of(options)
    sidecar = None if montage else sidecar_montage(entry.source)
    cap = cap_of(inst.info, montage, entry.name, options["axes"], sidecar)
    if options["reference"] and "csd" in inst:
        raise ValueError(
            f"{entry.name}: the data is already a current source density; pass reference=None."
        )
    check_has_height(cap, options["reference"], entry.name)
    named = reference_picks(inst.info, options["reference"], entry.name)
    cap = with_reference(cap, [inst.ch_names[pick] for pick in named])
    if options["subtract_evoked"] and not isinstance(inst, mne.BaseEpochs):
        raise ValueError(
            f"{entry.name}: subtract_evoked needs Epochs, and this is continuous data. Cut "
            "mne.Epochs around the events and pass those, or leave the option out."
        )
    check_has_types(inst.info, options["reject"], entry.name)
    _, parts = cut_blocks(inst, entry, options)
    grid = inst.info["sfreq"], next(iter(parts.values())).length
    check_lines(options["bands"] or {}, entry.name, grid, options["line_freq"])
    taper = taper_of(options["window"], options["bandwidth"], grid, entry.name)
    header = Header(
        entry,
        list(inst.ch_names),
        cap,
        grid=grid,
        simulated=is_simulated(inst),
        blocks=list(parts),
        most_segments=max(len(cuts.starts) for cuts in parts.values()),
        epochs=isinstance(inst, mne.BaseEpochs),
        events=event_names(inst) if events_of(options) else [],
        csd="csd" in inst,
        tapers=len(taper),
        windows=blocks.edges_of(inst, parts) if slides(options) else None,
    )
    return header, [(entry.name, note) for note in (*notes, *cap.notes)]


def from_workers(entries: list[Entry], options: MeasureOptions) -> Iterator[NoticeLog | None]:
    """Yield each header, or None for one that is to be read here.

    Opening a short file is a fifth of all the work on it, which would otherwise not be shared.
    """
    client = active_client()
    worth_it = len(entries) > 2 * _PER_TASK and all(is_path(entry.source) for entry in entries)
    if client is None or not worth_it or len(client.nthreads()) < 2:
        yield from [None] * len(entries)
        return
    batches = [entries[k : k + _PER_TASK] for k in range(0, len(entries), _PER_TASK)]
    futures = [
        client.submit(partial(_headers, [*map(portable, batch)], options), pure=False)
        for batch in batches
    ]
    for batch, future in zip(batches, futures, strict=True):
        for entry, heard in zip(batch, future.result(), strict=True):
            yield heard and (replace(heard[0], entry=entry), heard[1])


def _headers(entries: list[Entry], options: MeasureOptions) -> list[NoticeLog | None]:
    found: list[NoticeLog | None] = []
    for entry in entries:
        try:
            found.append(read_header(entry, options))
        except Exception:
            # The caller tries again, and so raises or skips as it does without a cluster.
            found.append(None)
    return found


# The coordinates and the rest of the report tell of the other options.
OPTIONS = (
    *("max_segments", "tmin", "tmax", "montage", "axes", "bandwidth"),
    *("block_seconds", "block_events", "slide_seconds"),
)


def provenance(options: MeasureOptions, cap: Cap, grid: tuple[float, int], **flags: bool) -> Json:
    """``grid`` is the sampling rate and the samples in a segment. What is not set is left out."""
    stored = stored_settings(options)
    facts: Json = {"sfreq": float(grid[0]), "samples": int(grid[1]), "versions": VERSIONS}
    facts |= {name: stored[name] for name in OPTIONS if stored[name] is not None}
    flags["template"] = stored["montage"] is None and _is_template(cap)
    return facts | {name: True for name, flag in flags.items() if flag}


def _is_template(cap: Cap) -> bool:
    sites = [site for site in template().locate(cap.keys) if site is not None]
    return np.shape(sites) == cap.points.shape and np.allclose(sites, cap.points, atol=1e-6)
