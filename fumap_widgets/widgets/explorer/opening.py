"""Whatever ``explore`` was given, as coherence per band and, if possible, per line."""

import os
from collections.abc import Callable
from typing import TypeAlias, TypeGuard

import xarray as xr

from ...array import schema
from ...array.storage import load
from ...common.aliases import FilePath
from ...common.checks import is_path
from ...common.messages import listing
from ...datasets import simulated_study
from ...recordings.entries import Recordings
from ...spectra.lines import SpectralLines
from ...study.coherence import COHERENCE, CoherenceOptions, survey
from ...study.dask_graph import lazy_array

Source: TypeAlias = Recordings | xr.DataArray | None

_MOST_LINE_BYTES = 250e6
_SPECTRUM_UP_TO = 70.0
_BANDS_ONLY = (
    "The brush is off: a coherence array holds band means, not spectral lines. "
    "Pass the recordings themselves to fw.explore to define bands here."
)
_LAZY = "The brush is off: a lazy study keeps no spectral lines. Pass bands= to define others."
_TOO_LARGE = (
    "The brush is off: keeping every spectral line of this study would take over "
    f"{_MOST_LINE_BYTES / 1e6:.0f} MB. Explore fewer recordings to define bands here."
)


def is_saved_array(source: object) -> TypeGuard[FilePath]:
    return is_path(source) and os.fspath(source).lower().endswith(".nc")


def open_source(
    caller: Callable[..., object], source: Source, options: CoherenceOptions
) -> tuple[xr.DataArray, SpectralLines | str]:
    """Return the coherence, and its lines or the reason why there are none."""
    if is_saved_array(source):
        source = load(source)
    if isinstance(source, xr.DataArray):
        if options:
            raise TypeError(
                f"{listing(options)} cannot change coherence that is already computed; "
                "pass the recordings, or give the option to fw.coherence."
            )
        counts = schema.segment_counts(schema.checked(source))
        if counts.chunks is None:
            schema.warn_if_segments_differ(counts)
        return source, _BANDS_ONLY

    # Lagged coherence comes along unless it is refused, so that its switch works.
    checked = COHERENCE.checked(caller, {"lagged": True, **options})
    study = survey(simulated_study() if source is None else source, checked)
    if checked["lazy"]:
        return lazy_array(study), _LAZY
    top = max(_SPECTRUM_UP_TO, *(fmax for _, fmax in study.bands.values()))
    lines = sum(min(top / h.grid[0], 0.5) * h.grid[1] * len(h.blocks) for h in study.headers)
    if 2 * (1 + study.options["lagged"]) * lines * len(study.cap.labels) ** 2 > _MOST_LINE_BYTES:
        return study.labelled(study.measure()), _TOO_LARGE
    results = study.measure(keep_up_to=top + 0.5)
    coh = study.labelled(results)
    return coh, SpectralLines(coh, results.lines, study.options["line_freq"])
