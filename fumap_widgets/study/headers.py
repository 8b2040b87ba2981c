"""Read what is known of a recording before its samples: here, or on a cluster's workers."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import mne
import numpy as np

from ..array.bands import Bands, check_lines
from ..array.individual_bands import IndividualBands
from ..common.aliases import Floats, Json
from ..common.checks import is_path
from ..common.lazy_arrays import active_client
from ..common.messages import Notice, RecordingNotice
from ..common.package import VERSIONS
from ..preprocessing import blocks
from ..preprocessing.references import Reference, channels_of, check_3d_positions, reference_picks
from ..preprocessing.rejection import check_reject_types
from ..preprocessing.segments import SegmentIndex, cut_segments
from ..preprocessing.signal import segment_limit
from ..recordings import channel_names
from ..recordings.entries import Entry, detach_entry
from ..recordings.files import is_simulated, open_runs, runs_of, with_reference_channel
from ..recordings.formats.readers import RawOrEpochs
from ..recordings.positions.caps import Cap, get_cap, mark_reference
from ..recordings.positions.montages import template
from ..recordings.sidecars import sidecar_montage
from ..spectra.options import (
    MeasureOptions,
    checked_bands,
    checked_events,
    checked_montage,
    requested_bands,
    slides,
    stored_settings,
)
from ..spectra.tapers import make_taper
from .opened_files import OpenedFiles, is_short

_PER_TASK = 10
# The options in the provenance. The coordinates and the rest of the report hold the others.
OPTIONS = (
    *("max_segments", "tmin", "tmax", "montage", "axes", "bandwidth"),
    *("block_seconds", "block_events", "slide_seconds", "rename", "measures"),
)


@dataclass
class Header:
    """Holds what is known of a recording before its samples are read."""

    entry: Entry
    channels: list[str]
    cap: Cap
    # The sampling rate, and the samples in a segment.
    grid: tuple[float, int]
    simulated: bool
    blocks: list[Hashable]
    max_segments: int
    epochs: bool
    events: list[str]
    # Stored as a current source density, and so not in volts.
    csd: bool = False
    # The channels of bads=, as the recording spells them.
    bads: list[str] = field(default_factory=list)
    tapers: int = 1
    # With a sliding segment, where each block starts and ends in the epochs' time.
    windows: Floats | None = None
    # The channels' names before rename=.
    stored_names: list[str] = field(default_factory=list)
    # The electrode that was recorded against, if it is added as a flat channel.
    restored: str = ""
    # Whether it takes so little time and memory that another can be measured beside it.
    is_short: bool = False
    # The bands to compute, once the study has fitted them to all its recordings.
    bands: Bands = field(default_factory=dict)
    # Whether max_segments is the smallest number of segments in the study.
    is_equalised: bool = False

    def max_segment_count(self, options: MeasureOptions) -> int:
        """Return how many segments a block of this recording can have."""
        return min(self.max_segments, segment_limit(options) or self.max_segments)


def cut_blocks(
    inst: RawOrEpochs, entry: Entry, options: MeasureOptions
) -> tuple[SegmentIndex, dict[Hashable, SegmentIndex]]:
    """Return the segments of the whole recording, and those of each block."""
    length, step = options["segment_seconds"], options["slide_seconds"]
    cut = partial(cut_segments, inst, entry.name, tmin=options["tmin"], tmax=options["tmax"])
    if step is not None and length is not None:
        blocks.check_has_epochs(inst, entry.name)
        whole = cut(seconds=None)
        return whole, blocks.sliding_windows(inst, whole, length, step, entry.name)
    whole = cut(seconds=length)
    if (seconds := options["block_seconds"]) is not None:
        return whole, blocks.split_by_time(inst, whole, seconds, entry.name)
    if (events := checked_events(options)) is not None:
        return whole, blocks.split_by_events(inst, whole, events, entry.name)
    return whole, {entry.block: whole}


HeaderResult = tuple[Header, list[RecordingNotice]]


def read_header(
    entry: Entry, options: MeasureOptions, opened: OpenedFiles | None = None
) -> HeaderResult:
    """Open a recording, check it against the options, and return its header and warnings.

    ``opened`` may keep the recording, so that it need not be opened again for its samples.
    """
    notes: list[Notice] = []
    inst, names = open_runs(entry.source, entry.name, notes, options["rename"])
    montage = checked_montage(options)
    sidecar = None if montage else sidecar_montage(runs_of(entry.source)[0])
    if sidecar and options["rename"]:
        sidecar = sidecar.renamed(names)
    place = partial(
        get_cap, montage=montage, recording=entry.name, axes=options["axes"], sidecar=sidecar
    )
    cap = place(inst.info)
    if restored := _missing_reference(cap, inst.ch_names, options["reference"]):
        whole = with_reference_channel(inst, restored, entry.name)
        # An electrode without a position is of use only as the new reference.
        if restored in (with_it := place(whole.info)).labels or channels_of(options["reference"]):
            inst, cap = whole, with_it
        else:
            restored = ""
    if options["reference"] and "csd" in inst:
        raise ValueError(
            f"{entry.name}: the data is already a current source density; pass reference=None."
        )
    check_3d_positions(cap, options["reference"], entry.name)
    picks = reference_picks(inst.info, cap, options["reference"], entry.name)
    cap = mark_reference(cap, [inst.ch_names[pick] for pick in picks])
    if options["subtract_evoked"] and not isinstance(inst, mne.BaseEpochs):
        raise ValueError(
            f"{entry.name}: subtract_evoked needs Epochs, and this is continuous data. Cut "
            "mne.Epochs around the events and pass those, or leave the option out."
        )
    check_reject_types(inst.info, options["reject"], entry.name)
    _, indexes = cut_blocks(inst, entry, options)
    grid = inst.info["sfreq"], next(iter(indexes.values())).length
    check_lines(
        requested_bands(options, entry.subject) or {}, entry.name, grid, options["line_freq"]
    )
    taper = make_taper(options["window"], options["bandwidth"], grid, entry.name)
    header = Header(
        entry,
        list(inst.ch_names),
        cap,
        grid=grid,
        simulated=is_simulated(inst),
        blocks=list(indexes),
        max_segments=max(len(index.starts) for index in indexes.values()),
        epochs=isinstance(inst, mne.BaseEpochs),
        events=blocks.event_names(inst) if checked_events(options) else [],
        csd="csd" in inst,
        tapers=len(taper),
        windows=blocks.window_edges(inst, indexes) if slides(options) else None,
        stored_names=list(names),
        restored=restored,
        is_short=is_short(inst, indexes.values()),
    )
    if opened is not None:
        opened.keep(entry, inst)
    return header, [(entry.name, note) for note in dict.fromkeys([*notes, *cap.notices])]


def _missing_reference(cap: Cap, channels: list[str], reference: Reference) -> str:
    """Return the site that the channels were recorded against, if re-referencing is to restore it.

    An ear is no part of the map, and is restored only if ``reference`` names it.
    """
    if not reference or channel_names.find_matches(cap.reference, channels):
        return ""
    is_named = cap.reference in map(channel_names.key, channels_of(reference))
    if cap.reference in channel_names.EAR_SITES and not is_named:
        return ""
    return template().spelling.get(cap.reference, "")


def read_on_cluster(entries: list[Entry], options: MeasureOptions) -> Iterator[HeaderResult | None]:
    """Yield each header, or None for one that is to be read here.

    Opening a short file is a fifth of all the work on it, which would otherwise not be shared.
    """
    client = active_client()
    worthwhile = len(entries) > 2 * _PER_TASK and all(
        is_path(run) for entry in entries for run in runs_of(entry.source)
    )
    if client is None or not worthwhile or len(client.nthreads()) < 2:
        yield from [None] * len(entries)
        return
    batches = [entries[k : k + _PER_TASK] for k in range(0, len(entries), _PER_TASK)]
    futures = [
        client.submit(partial(_try_read_headers, [*map(detach_entry, batch)], options), pure=False)
        for batch in batches
    ]
    for batch, future in zip(batches, futures, strict=True):
        for entry, result in zip(batch, future.result(), strict=True):
            yield result and (replace(result[0], entry=entry), result[1])


def _try_read_headers(entries: list[Entry], options: MeasureOptions) -> list[HeaderResult | None]:
    found: list[HeaderResult | None] = []
    for entry in entries:
        try:
            found.append(read_header(entry, options))
        except Exception:
            # The caller tries again, and so raises or skips as it does without a cluster.
            found.append(None)
    return found


def provenance(header: Header, options: MeasureOptions) -> Json:
    """Return how a recording was cut and placed, and by which software, for its report.

    The array's attributes hold the options too, but a concat keeps only the first array's.
    What is not set is left out.
    """
    stored, (sfreq, length) = stored_settings(options), header.grid
    facts: Json = {"sfreq": float(sfreq), "samples": int(length), "versions": VERSIONS}
    facts |= {name: stored[name] for name in OPTIONS if stored[name] is not None}
    n_runs = len(runs_of(header.entry.source))
    facts |= {"runs": n_runs} if n_runs > 1 else {}
    facts |= {"restored": header.restored} if header.restored else {}
    if isinstance(bands := checked_bands(options), IndividualBands):
        peak = bands.peaks.get(str(header.entry.subject))
        facts |= {} if peak is None else {"alpha_peak": peak}
    flags = {"epochs": header.epochs, "csd": header.csd, "simulated": header.simulated}
    flags["equalised"] = header.is_equalised
    flags["template"] = stored["montage"] is None and _is_template(header.cap)
    return facts | {name: True for name, flag in flags.items() if flag}


def _is_template(cap: Cap) -> bool:
    sites = [site for site in template().locate(cap.keys) if site is not None]
    return np.shape(sites) == cap.points.shape and np.allclose(sites, cap.points, atol=1e-6)
