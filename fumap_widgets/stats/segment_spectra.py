"""The spectra of every segment of a recording, for methods that resample or flip them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..array.bands import Bands, band_mask
from ..common.aliases import Bools, Complexes, Ints
from ..common.progress import progress
from ..spectra.cross_spectra import by_segment
from ..spectra.options import MeasureOptions
from ..spectra.signal import Signal
from ..study.headers import Header
from ..study.plan import StudyPlan
from ..study.results import Place

MAX_BYTES = 500e6


def reopen_signals(
    study: StudyPlan, n_segments: xr.DataArray, title: str
) -> Iterator[tuple[Place, Ints, Signal, Bands]]:
    """Yield the index, electrodes' indices, signal and bands of each block that gave coherence."""
    counts = n_segments.values
    for header in progress(study.headers, title, "recording"):
        job, places = study.job(header), study.places(header)
        measured = [block for block, at in places.items() if counts[at]]
        for block, signal in job.signals(measured) if measured else ():
            yield places[block], job.slots(signal.used), signal, header.bands


def check_spectra_size(header: Header, bands: Bands, options: MeasureOptions, purpose: str) -> None:
    """Refuse spectra that would take too much memory, before any samples are read."""
    sfreq, length = header.grid
    grid = np.fft.rfftfreq(length, 1 / sfreq), sfreq / length, options["line_freq"]
    lines = np.any([band_mask(edges, *grid) for edges in bands.values()], axis=0).sum()
    size = 16 * int(lines) * header.max_segment_count(options) * len(header.cap.labels)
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
