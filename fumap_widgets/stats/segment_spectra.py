"""The spectra of every segment of a recording, for methods that resample or flip them."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from ..array.bands import Bands, band_mask
from ..common.aliases import Bools, Complexes, FilePath, Ints
from ..common.progress import progress
from ..recordings.entries import Recordings
from ..spectra.cross_spectra import by_segment
from ..spectra.options import MEASURING, MeasureOptions
from ..spectra.signal import Signal
from ..study.coherence import COHERENCE, Errors, plan_study
from ..study.jobs import Header, Place
from ..study.plan import StudyPlan

MAX_BYTES = 500e6


def plan_recordings(
    caller: Callable[..., object],
    recordings: Recordings,
    options: MeasureOptions,
    errors: Errors,
    cache: FilePath | None,
) -> StudyPlan:
    """Read the headers for a function that takes the options of ``coherence``, but is not lazy."""
    MEASURING.check_known(caller, options)
    arguments = {**options, "errors": errors, "cache": cache}
    return plan_study(recordings, COHERENCE.validate(caller, arguments))


def reopen_signals(
    study: StudyPlan, coh: xr.DataArray, title: str
) -> Iterator[tuple[Place, Ints, Signal]]:
    """Yield each block that gave coherence: its index, its electrodes' indices, and its signal."""
    counts = coh["n_segments"].values
    for header in progress(study.headers, title, "recording"):
        job, places = study.job(header), study.places(header)
        measured = [block for block, at in places.items() if counts[at]]
        for block, signal in job.signals(measured) if measured else ():
            yield places[block], job.slots(signal.used), signal


def max_segment_count(header: Header, options: MeasureOptions) -> int:
    """Return how many segments a block of this recording can have."""
    return min(header.max_segments, options["max_segments"] or header.max_segments)


def check_spectra_size(header: Header, bands: Bands, options: MeasureOptions, purpose: str) -> None:
    """Refuse spectra that would take too much memory, before any samples are read."""
    sfreq, length = header.grid
    grid = np.fft.rfftfreq(length, 1 / sfreq), sfreq / length, options["line_freq"]
    lines = np.any([band_mask(edges, *grid) for edges in bands.values()], axis=0).sum()
    size = 16 * int(lines) * max_segment_count(header, options) * len(header.cap.labels)
    size *= header.tapers
    if size > MAX_BYTES:
        remedy = "max_segments, a smaller bandwidth" if header.tapers > 1 else "max_segments"
        raise ValueError(
            f"{header.entry.name}: its spectra would take {size / 1e6:,.0f} MB, and the limit "
            f"for {purpose} is {MAX_BYTES / 1e6:.0f} MB. Pass {remedy} or fewer bands."
        )


def band_spectra(signal: Signal, bands: Bands) -> tuple[Complexes, Bools]:
    """Return (line, segment, taper, channel) for the bands' lines, and (band, line) over those."""
    in_band = signal.lines_of(bands)
    lines = np.asarray(in_band.any(axis=0))
    spectra = np.concatenate(list(signal.chunks(lines)), axis=1)
    return by_segment(spectra, len(signal.taper)), in_band[:, lines]


def refuse_array(recordings: object, purpose: str) -> None:
    """Refuse a coherence array where the segments of a recording are needed."""
    if isinstance(recordings, xr.DataArray):
        raise TypeError(
            f"{purpose}, which a coherence array no longer has; pass the "
            "recording, with the options that you gave fw.coherence."
        )
