"""How a recording was cut and placed, and by which software, for its report.

The array's attributes hold the options too, but a concat keeps only the first array's.
"""

import numpy as np

from ..common.aliases import Json
from ..common.package import VERSIONS
from ..recordings.positions.caps import Cap
from ..recordings.positions.montages import template
from ..spectra.options import MeasureOptions, stored_settings

# The coordinates and the rest of the report tell of the other options.
OPTIONS = (
    *("max_segments", "tmin", "tmax", "montage", "axes", "bandwidth"),
    *("block_seconds", "block_events", "slide_seconds"),
)


def provenance(options: MeasureOptions, cap: Cap, grid: tuple[float, int], **flags: bool) -> Json:
    """``grid`` is the sampling rate and the samples in a segment. What is not set is left out."""
    stored = stored_settings(options)
    facts: Json = {"sfreq": float(grid[0]), "samples": int(grid[1]), "versions": VERSIONS}
    facts |= {name: stored[name] for name in OPTIONS if stored[name] is not None}
    flags["template"] = stored["montage"] is None and _is_template(cap)
    return facts | {name: True for name, flag in flags.items() if flag}


def _is_template(cap: Cap) -> bool:
    sites = [site for site in template().locate(cap.keys) if site is not None]
    return np.shape(sites) == cap.points.shape and np.allclose(sites, cap.points, atol=1e-6)
