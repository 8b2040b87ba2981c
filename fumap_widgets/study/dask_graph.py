"""A study as a coherence array backed by dask, with one task for each recording."""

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

from ..common.aliases import Texts
from ..common.dask_chunks import Light
from ..common.messages import (
    NOTICE_COLLECTOR,
    NoticeCollector,
    RecordingNotice,
    group_notices,
    warn,
    warn_grouped,
    without_quiet_notices,
)
from ..recordings.entries import portable
from ..recordings.formats.errors import MNE_STATE
from ..spectra.options import MeasureOptions, divider
from .jobs import Job, Place, Results
from .plan import StudyPlan

_MOST_REPEATS = 3
# By array, who takes its tasks' warnings. Tasks in other processes find nobody here.
_LISTENERS: WeakValueDictionary[str, NoticeCollector] = WeakValueDictionary()


def lazy_array(study: StudyPlan) -> xr.DataArray:
    import dask.array
    from dask.highlevelgraph import HighLevelGraph

    # A recording that is divided into blocks is still read by one task.
    width = len(study.blocks) if divider(study.options) else 1
    study.check_size((1, width))
    shape = len(study.bands), len(study.cap.labels)
    blank = partial(_blank, shape, study.options)
    token, reports = uuid.uuid4().hex, study.blank_reports()
    name = f"recording-{token}"
    if listener := NOTICE_COLLECTOR.get():
        _LISTENERS[token] = listener
    layer: dict[tuple[str, int, int], tuple[Callable[[], Results]]] = {
        (name, row, k): (partial(blank, reports[row : row + 1, k * width : (k + 1) * width]),)
        for row, k in np.ndindex(len(study.subjects), len(study.blocks) // width)
    }
    for header in study.headers:
        places = study.places(header)
        row, column = next(iter(places.values()))
        local = {block: (0, at[1] % width) for block, at in places.items()}
        key = name, row, column // width
        layer[key] = (partial(_run, token, _portable(study.job(header)), layer[key][0], local),)

    def field(attribute: str, sample: np.ndarray) -> dask.array.Array:
        part, rest = f"{attribute}-{token}", sample.shape[2:]
        pick = Light(attrgetter(attribute), held)
        picks = {(part, *key[1:], *[0] * len(rest)): (pick, key) for key in layer}
        graph = HighLevelGraph({name: layer, part: picks}, {name: set(), part: {name}})
        chunks = dask.array.core.normalize_chunks((1, width, *rest), (*study.grid, *rest))
        return dask.array.Array(graph, part, chunks, meta=sample)

    samples = vars(blank(reports[:1, :1]))
    held = width * sum(one.nbytes for one in samples.values() if isinstance(one, np.ndarray))
    fields = {
        attribute: None if samples[attribute] is None else field(attribute, samples[attribute])
        for attribute in ("values", "lagged", "power", "n_segments", "present", "report")
    }
    warn_grouped(study.notes)
    return study.labelled(SimpleNamespace(**fields))


def _portable(job: Job) -> Job:
    return replace(job, header=replace(job.header, entry=portable(job.header.entry)))


def _blank(shape: tuple[int, int], options: MeasureOptions, reports: Texts) -> Results:
    results = Results(reports.shape, *shape, options)
    results.report = reports.copy()
    return results


def _run(
    token: str, job: Job, blank: Callable[[], Results], places: dict[Hashable, Place]
) -> Results:
    results = blank()
    job.run(results, places)
    if listener := _LISTENERS.get(token):
        listener(results.notes)
        return results
    # While another thread reads a file, it would take these warnings for MNE's.
    with MNE_STATE:
        for message in _news(token, job.header.entry.name, without_quiet_notices(results.notes)):
            _tell_the_user(message)
    return results


@lru_cache(maxsize=1024)
def _told_about(_token: str, _note: str) -> set[str]:
    return set()


def _news(token: str, recording: str, notes: list[RecordingNotice]) -> Iterator[str]:
    """Tasks cannot pool their warnings, so a process gives each for a few recordings only."""
    for note, message in zip(
        dict.fromkeys(str(n) for _, n in notes), group_notices(notes), strict=True
    ):
        told = _told_about(token, note)
        if recording not in told and len(told) < _MOST_REPEATS:
            told.add(recording)
            last = len(told) == _MOST_REPEATS
            yield message + " Further recordings like this are listed only in fw.quality." * last


def _tell_the_user(message: str) -> None:
    if distributed := sys.modules.get("distributed"):
        distributed.warn(message, UserWarning)
    else:
        warn(message)
