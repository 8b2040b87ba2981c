"""Compute a study's coherence by frequency, within and between regions."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Unpack

import numpy as np
import xarray as xr

from ..array import schema
from ..array.bands import DEFAULT_BANDS
from ..array.layout import voronoi_layout
from ..common.aliases import Floats, Ints
from ..common.checks import check_count
from ..common.messages import warn_grouped
from ..recordings.entries import Recordings
from ..spectra.options import MeasureOptions, stored_settings
from ..spectra.region_spectra import BridgeRule, RegionSpectra, region_spectra
from ..spectra.signal import Signal
from ..summaries.group import check_units
from ..summaries.regions import Regions, RegionsLike, check_regions, region_numbers
from ..summaries.tables import DEFAULT_MIN_SIZE
from ..units.means import large_units
from .coherence import Errors, plan_recordings, refuse_array
from .jobs import Job
from .plan import MAX_BYTES, StudyPlan

DIMS = ("subject", "block", "unit_a", "unit_b", "frequency")
# Segments whose lengths differ by less than this share have the same spectral lines.
_SAME_SPACING = 1e-3


def spectrum(
    recordings: Recordings,
    *,
    regions: RegionsLike | xr.DataArray,
    min_size: int = DEFAULT_MIN_SIZE,
    errors: Errors = "raise",
    **options: Unpack[MeasureOptions],
) -> xr.DataArray:
    """Compute coherence at each frequency, within and between regions or FUs.

    The value of two regions is the mean over all pairs between them, and that of one the mean over
    the pairs inside it. The frequencies are the spectral lines above 0 Hz, up to 70 Hz or the top
    of a higher band in ``bands``. Recordings are read one at a time, and in parts.

    Parameters
    ----------
    recordings : path-like | Raw | Epochs | list | dict
        Anything that ``coherence`` takes. All must have segments of one duration.
    regions : dict | DataArray
        Your own regions, such as ``{"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"]}``,
        or the FUs of one map, such as ``result.units.sel(band="alpha")``.
    min_size : int
        Smaller FUs are left out. Your own regions may have any size.
    errors : 'raise' | 'skip'
        As in ``coherence``.
    **options : dict
        Options of ``coherence``, such as ``reference=`` or ``window=``. A longer
        ``segment_seconds`` gives finer lines. The lines that ``line_freq`` leaves out are NaN.

    Returns
    -------
    spectra : DataArray
        ``(subject, block, unit_a, unit_b, frequency)``. The coordinate ``phase`` is the angle of
        the mean complex coherency in degrees, positive where ``unit_a`` leads. One source gives
        0° or 180° through volume conduction.

    See Also
    --------
    plot_spectrum : Draw the result.

    Notes
    -----
    The mean over a band's lines equals the value in ``link_table``. A pair that is bridged in a
    band is left out on the lines of that band. This function does not look for line noise or other
    artefacts in the bands, so run ``coherence`` first.

    Examples
    --------
    Two simulated alpha sources, of which one follows the other by 25 ms.

    >>> import fumap_widgets as fw
    >>> regions = {"front": ["F3", "F1", "FC3"], "back": ["P4", "P2", "PO4"]}
    >>> spectra = fw.spectrum(fw.datasets.simulated_head(delay=0.025), regions=regions)
    >>> between = spectra.sel(unit_a="front", unit_b="back").squeeze()
    >>> 8 <= between.idxmax("frequency").item() <= 12
    True
    >>> 30 < abs(between.sel(frequency=10).phase.item()) < 150
    True
    """
    refuse_array(recordings, "spectrum needs each spectral line")
    min_size = check_count("min_size", min_size, minimum=1)
    study = plan_recordings(spectrum, recordings, options, errors)
    labels, members = _read_regions(regions, min_size, study.cap.labels)
    numbers, frequencies = region_numbers(members, study.cap.labels), _frequencies(study)
    neighbours = voronoi_layout(study.positions).neighbours
    shape = *study.grid, len(labels), len(labels), len(frequencies)
    if (size := 16 * np.prod(shape, dtype=float)) > MAX_BYTES:
        raise ValueError(
            f"The spectra would take {size / 1e9:.0f} GB, and the limit in memory is "
            f"{MAX_BYTES / 1e9:.0f} GB. Pass fewer regions, recordings or blocks."
        )

    def measure(job: Job, signal: Signal) -> RegionSpectra:
        slots: Ints = job.slots(signal.used)
        near, limit = neighbours[np.ix_(slots, slots)], study.options["bridge_limit"]
        bridges = BridgeRule(near, limit, job.header.bands)
        return region_spectra(signal, numbers[slots], len(labels), len(frequencies), bridges)

    values, phases = np.full((2, *shape), np.nan)
    counts, notes = np.zeros(study.grid, dtype=np.int64), list(study.notes)
    for at, one in study.map_blocks("Spectra", measure, notes):
        values[at], phases[at], counts[at] = one.coherence, one.degrees, one.n_segments
    warn_grouped(notes)
    coords = {
        "subject": study.subjects,
        "block": study.blocks,
        "unit_a": labels,
        "unit_b": labels,
        "frequency": ("frequency", frequencies, {"units": "Hz"}),
        "phase": (DIMS, phases, {"units": "degrees"}),
        "electrodes": ("unit_a", [" ".join(names) for names in members.values()]),
        "n_segments": (DIMS[:2], counts),
        "simulated": (DIMS[:2], study.simulated()),
        **study.block_coords(),
    }
    settings = json.dumps(stored_settings(study.options))
    return xr.DataArray(values, coords, DIMS, "coherence", {"settings": settings})


def _read_regions(
    regions: object, min_size: int, electrodes: list[str]
) -> tuple[list[Hashable], Regions]:
    """Return the label of each region, which for an FU is its number, and the regions."""
    if not isinstance(regions, xr.DataArray):
        checked = check_regions(regions, electrodes)
        return list(checked), checked
    units = check_units(regions)
    schema.check_one_map(units, "regions=")
    numbers, names = units.values.ravel(), units["electrode"].values
    if not (large := [unit + 1 for unit in large_units(numbers, min_size)]):
        raise ValueError(
            f"This map has no FU of {min_size} or more electrodes. Pass a smaller min_size, or "
            "regions of your own."
        )
    return list(large), check_regions({unit: names[numbers == unit] for unit in large}, electrodes)


def _frequencies(study: StudyPlan) -> Floats:
    """Return the spectral lines that all recordings have, or raise an error if theirs differ."""
    seconds = {header.entry.name: header.grid[1] / header.grid[0] for header in study.headers}
    short, long = (end(seconds, key=seconds.__getitem__) for end in (min, max))
    if seconds[long] > (1 + _SAME_SPACING) * seconds[short]:
        raise ValueError(
            f"The segments of {short} last {seconds[short]:.4g} s and those of {long} "
            f"{seconds[long]:.4g} s, so their spectral lines differ. Give all the same duration "
            "with tmin and tmax or segment_seconds, resample them, or call spectrum for each."
        )
    all_bands = [DEFAULT_BANDS, *(header.bands for header in study.headers)]
    top = max(high for bands in all_bands for _, high in bands.values())
    sfreq, length = min((header.grid for header in study.headers), key=lambda grid: grid[1])
    lines = np.fft.rfftfreq(length, 1 / sfreq)[1:]
    return lines[lines < top + 0.5]
