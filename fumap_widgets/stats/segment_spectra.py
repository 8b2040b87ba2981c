"""The spectra of every segment of a recording, for methods that resample or flip them."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from ..array.bands import Bands, lines_in
from ..common.aliases import Bools, Complexes, FilePath, Ints
from ..common.progress import progress
from ..recordings.entries import Recordings
from ..spectra.cross_spectra import by_segment
from ..spectra.options import MEASURING, MeasureOptions
from ..spectra.signal import Signal
from ..study.coherence import COHERENCE, Errors, plan_study
from ..study.jobs import Header, Place
from ..study.plan import StudyPlan

MOST_BYTES = 500e6


def study_for(
    caller: Callable[..., object],
    recordings: Recordings,
    options: MeasureOptions,
    errors: Errors,
    cache: FilePath | None,
) -> StudyPlan:
    """Read the headers for a function that takes the options of ``coherence``, but is not lazy."""
    MEASURING.refuse_unknown(caller, options)
    given = {**options, "errors": errors, "cache": cache}
    return plan_study(recordings, COHERENCE.checked(caller, given))


def measured_signals(
    study: StudyPlan, coh: xr.DataArray, title: str
) -> Iterator[tuple[Place, Ints, Signal]]:
    """Open again each block that gave coherence; with its place, and its electrodes' slots."""
    counts = coh["n_segments"].values
    for header in progress(study.headers, title, "recording"):
        job, places = study.job(header), study.places(header)
        measured = [block for block, at in places.items() if counts[at]]
        for block, signal in job.signals(measured) if measured else ():
            yield places[block], job.slots(signal.used), signal


def most_segments(header: Header, options: MeasureOptions) -> int:
    return min(header.most_segments, options["max_segments"] or header.most_segments)


def check_spectra_size(header: Header, bands: Bands, options: MeasureOptions, purpose: str) -> None:
    """From the header, before any samples are read."""
    sfreq, length = header.grid
    where = np.fft.rfftfreq(length, 1 / sfreq), sfreq / length, options["line_freq"]
    lines = np.any([lines_in(edges, *where) for edges in bands.values()], axis=0).sum()
    size = 16 * int(lines) * most_segments(header, options) * len(header.cap.labels)
    size *= header.tapers
    if size > MOST_BYTES:
        raise ValueError(
            f"{header.entry.name}: its spectra would take {size / 1e6:,.0f} MB, and the limit "
            f"for {purpose} is {MOST_BYTES / 1e6:.0f} MB. Pass max_segments"
            f"{', a smaller bandwidth' * (header.tapers > 1)} or fewer bands."
        )


def spectra_of(signal: Signal, bands: Bands) -> tuple[Complexes, Bools]:
    """Return (line, segment, taper, channel) for the bands' lines, and (band, line) over those."""
    in_band = signal.lines_of(bands)
    lines = np.asarray(in_band.any(axis=0))
    spectra = np.concatenate(list(signal.chunks(lines)), axis=1)
    return by_segment(spectra, len(signal.taper)), in_band[:, lines]


def refuse_array(recordings: object, what_needs_them: str) -> None:
    if isinstance(recordings, xr.DataArray):
        raise TypeError(
            f"{what_needs_them}, which a coherence array no longer has; pass the "
            "recording, with the options that you gave fw.coherence."
        )
