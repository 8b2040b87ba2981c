"""Build a coherence array that is backed by dask, with one task for each recording."""

import sys
import uuid
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from operator import attrgetter
from types import SimpleNamespace
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from ..common.dask_chunks import InlineStep
from ..common.messages import (
    NOTICE_COLLECTOR,
    NoticeCollector,
    RecordingNotice,
    group_notices,
    warn,
    warn_grouped,
    without_quiet_notices,
)
from ..recordings.entries import detach_entry
from ..recordings.formats.errors import MNE_LOCK
from ..spectra.options import block_option
from .jobs import Job
from .plan import StudyPlan
from .results import Place, Results

_MAX_REPEATS = 3
# The collector of each array's warnings. Tasks in other processes find none here.
_COLLECTORS: WeakValueDictionary[str, NoticeCollector] = WeakValueDictionary()


def lazy_array(study: StudyPlan) -> xr.DataArray:
    """Return the study's coherence array without reading any samples."""
    import dask.array
    from dask.highlevelgraph import HighLevelGraph

    # A recording that is divided into blocks is still read by one task.
    width = len(study.blocks) if block_option(study.options) else 1
    study.check_size((1, width))
    shape = len(study.band_names), len(study.cap.labels)
    blank = partial(Results, shape=shape, options=study.options)
    token, reports = uuid.uuid4().hex, study.blank_reports()
    name = f"recording-{token}"
    if collector := NOTICE_COLLECTOR.get():
        _COLLECTORS[token] = collector
    layer: dict[tuple[str, int, int], tuple[Callable[[], Results]]] = {
        (name, row, k): (partial(blank, reports[row : row + 1, k * width : (k + 1) * width]),)
        for row, k in np.ndindex(len(study.subjects), len(study.blocks) // width)
    }
    for header in study.headers:
        places = study.places(header)
        row, column = next(iter(places.values()))
        local = {block: (0, at[1] % width) for block, at in places.items()}
        key = name, row, column // width
        job = study.job(replace(header, entry=detach_entry(header.entry)))
        layer[key] = (partial(_run, token, job, layer[key][0], local),)

    def field(title: str, get: Callable[[Results], np.ndarray]) -> dask.array.Array:
        sample = get(example)
        part, rest = f"{title}-{token}", sample.shape[2:]
        pick = InlineStep(get, nbytes)
        picks = {(part, *key[1:], *[0] * len(rest)): (pick, key) for key in layer}
        graph = HighLevelGraph({name: layer, part: picks}, {name: set(), part: {name}})
        chunks = dask.array.core.normalize_chunks((1, width, *rest), (*study.grid, *rest))
        return dask.array.Array(graph, part, chunks, meta=sample)

    example = blank(reports[:1, :1])
    nbytes = width * sum(array.nbytes for array in example.arrays)
    fields = {
        one: None if getattr(example, one) is None else field(one, attrgetter(one))
        for one in ("values", "lagged", "power", "n_segments", "present", "report")
    }
    measures = {one: field(one, partial(_measure, one)) for one in example.measures}
    warn_grouped(study.notes)
    return study.labelled(SimpleNamespace(**fields, measures=measures))


def _measure(name: str, results: Results) -> np.ndarray:
    return results.measures[name]


def _run(
    token: str, job: Job, blank: Callable[[], Results], places: dict[Hashable, Place]
) -> Results:
    results = blank()
    job.run(results, places)
    notes = results.notes[job.header.entry.name]
    if collector := _COLLECTORS.get(token):
        collector(notes)
        return results
    # While another thread reads a file, it would take these warnings for MNE's.
    with MNE_LOCK:
        for message in _new_warnings(token, job.header.entry.name, notes):
            _warn_on_client(message)
    return results


@lru_cache(maxsize=1024)
def _warned_recordings(_token: str, _note: str) -> set[str]:
    return set()


def _new_warnings(token: str, recording: str, notes: list[RecordingNotice]) -> Iterator[str]:
    """Yield each warning for a few recordings only, since tasks cannot pool their warnings."""
    notes = without_quiet_notices(notes)
    texts = dict.fromkeys(str(note) for _, note in notes)
    for note, message in zip(texts, group_notices(notes), strict=True):
        warned = _warned_recordings(token, note)
        if recording not in warned and len(warned) < _MAX_REPEATS:
            warned.add(recording)
            if len(warned) == _MAX_REPEATS:
                message += " Further recordings like this are listed only in fw.quality."
            yield message


def _warn_on_client(message: str) -> None:
    if distributed := sys.modules.get("distributed"):
        distributed.warn(message, UserWarning)
    else:
        warn(message)
