"""Whatever ``explore`` was given, as coherence per band and, if possible, per line."""

import os
from typing import Any

import xarray as xr

from ...array import schema
from ...array.storage import load
from ...common.checks import is_path
from ...common.messages import listing
from ...datasets import simulated_study
from ...spectra.lines import SpectralLines
from ...spectra.options import Options
from ...study.coherence import plan
from ...study.dask_graph import lazy_array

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


def open_source(source: Any, options: dict[str, Any]) -> tuple[xr.DataArray, SpectralLines | str]:
    """Return the coherence, and its lines or the reason why there are none."""
    if is_path(source) and os.fspath(source).lower().endswith(".nc"):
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

    running = {name: options[name] for name in ("lazy", "errors", "cache") if name in options}
    # Lagged coherence comes along unless it is refused, so that its switch works.
    chosen = {"lagged": True} | {k: v for k, v in options.items() if k not in running}
    recordings = simulated_study() if source is None else source
    study = plan(recordings, Options.of("explore", chosen), **running)
    if running.get("lazy"):
        return lazy_array(study), _LAZY
    top = max(_SPECTRUM_UP_TO, *(fmax for _, fmax in study.bands.values()))
    lines = sum(min(top / h.grid[0], 0.5) * h.grid[1] * len(h.blocks) for h in study.headers)
    if 2 * (1 + study.options.lagged) * lines * len(study.cap.labels) ** 2 > _MOST_LINE_BYTES:
        return study.labelled(study.measure()), _TOO_LARGE
    results = study.measure(keep_up_to=top + 0.5)
    coh = study.labelled(results)
    return coh, SpectralLines(coh, results.lines, study.options.line_freq)
