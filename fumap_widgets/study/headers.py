"""Reading what a recording tells before its samples: here, or on the workers of a cluster."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import mne

from ..array.bands import check_lines
from ..common.checks import is_path
from ..common.lazy_arrays import active_client
from ..common.messages import Notice, RecordingNotice
from ..preprocessing import blocks
from ..preprocessing.blocks import event_names
from ..preprocessing.references import check_has_height, reference_picks
from ..preprocessing.rejection import check_has_types
from ..recordings.entries import Entry, portable
from ..recordings.files import is_simulated, open_recording
from ..recordings.positions.caps import cap_of, with_reference
from ..recordings.sidecars import sidecar_montage
from ..spectra.options import MeasureOptions, events_of, montage_of, slides
from ..spectra.tapers import taper_of
from .jobs import Header, cut_blocks

_PER_TASK = 10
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
