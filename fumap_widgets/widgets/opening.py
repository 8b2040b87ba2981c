"""Whatever ``explore`` was given, as coherence per band and, if possible, per line."""

import os
from dataclasses import fields
from typing import Any

import xarray as xr

from .. import schema
from ..datasets import simulated_study
from ..messages import listing, suggestion
from ..options import Options
from ..pipeline import Study
from ..recordings.files import is_path
from ..spectral_lines import SpectralLines
from ..storage import load

_MOST_LINE_BYTES = 400e6
_SPECTRUM_UP_TO = 70.0
_BANDS_ONLY = (
    "The brush is off: a coherence array holds band means, not spectral lines. "
    "Pass the recordings themselves to fw.explore to define bands here."
)
_TOO_LARGE = (
    "The brush is off: keeping every spectral line of this study would take over "
    f"{_MOST_LINE_BYTES / 1e6:.0f} MB. Explore fewer recordings to define bands here."
)


def open_source(source: Any, options: dict[str, Any]) -> tuple[xr.DataArray, SpectralLines | str]:
    """Return the coherence, and its lines or the reason why there are none."""
    known = [field.name for field in fields(Options)]
    if unknown := [name for name in options if name not in known]:
        raise TypeError(
            f"explore() has no option {listing(unknown)}.{suggestion(unknown[0], known)} It takes "
            "controls and the options of fw.coherence."
        )
    if is_path(source) and os.fspath(source).lower().endswith(".nc"):
        source = load(source)
    if isinstance(source, xr.DataArray):
        if options:
            raise TypeError(
                f"{listing(options)} cannot change coherence that is already computed; "
                "pass the recordings, or give the option to fw.coherence."
            )
        schema.warn_if_segments_differ(schema.segment_counts(schema.checked(source)))
        return source, _BANDS_ONLY

    study = Study(simulated_study() if source is None else source, Options(**options))
    top = max(_SPECTRUM_UP_TO, *(fmax for _, fmax in study.bands.values()))
    lines = sum(min(top / h.grid[0], 0.5) * h.grid[1] for h in study.headers)
    if 2 * lines * len(study.cap.labels) ** 2 > _MOST_LINE_BYTES:
        return study.compute(), _TOO_LARGE
    coh = study.compute(keep_up_to=top + 0.5)
    return coh, SpectralLines(coh, study.measured, study.options.line_freq)
