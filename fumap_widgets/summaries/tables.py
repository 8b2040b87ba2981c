"""List units, links and the quality of recordings as tidy tables."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..array import schema
from ..array.reports import estimate_counts, outside_passband
from ..array.significance import DEFAULT_P, threshold
from ..array.validation import check_coherence
from ..common.aliases import Floats, Ints
from ..common.checks import check_count
from ..common.lazy_arrays import iter_batches
from ..common.messages import listing, warn
from ..units.detection import masked_electrodes
from ..units.graph import mask_unusable, present_electrodes, usable_pairs
from ..units.means import central_electrodes, large_units, member_means, unit_means
from .group import check_units
from .places import Places
from .regions import RegionsLike, check_regions, region_numbers

DEFAULT_MIN_SIZE = 4
LINK_GEOMETRY = ["distance", "crosses_midline"]


def unit_table(
    coh: xr.DataArray, units: xr.DataArray | RegionsLike, *, min_size: int = DEFAULT_MIN_SIZE
) -> pd.DataFrame:
    """Return a row per unit of at least ``min_size`` electrodes.

    Parameters
    ----------
    coh : DataArray
        A coherence array.
    units : DataArray | dict
        What ``detect`` gives, or regions of your own as in ``compare``. The table then has their
        names in place of numbers.
    min_size : int
        Smaller units are left out. Your own regions are always kept.

    Returns
    -------
    table : DataFrame
        Beside the labels of its map, a row has ``unit``, ``size``, ``electrodes`` (a tuple of
        names), ``coherence`` (the mean over its pairs) and ``centre``, the unit's electrode
        nearest to its mean position: the electrode of interest for later work. If the array holds
        ``power``, a column has its mean over the unit's electrodes; added measures follow.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> table = fw.unit_table(coh, fw.detect(coh), min_size=2)
    >>> table[["unit", "size", "electrodes", "coherence"]]
       unit  size electrodes  coherence
    0     1     2   (F3, F4)        0.8
    1     2     2   (P3, P4)        0.6
    """
    coh = check_coherence(coh).drop_vars("lagged", errors="ignore")
    names, positions = coh["electrode"].values, schema.get_layout(coh).positions
    rows = []
    for labels, numbers, means, large, power in _summarise_maps(coh, units, min_size):
        centres = central_electrodes(positions, numbers)
        for unit, name in large.items():
            electrodes = tuple(names[numbers == unit].tolist())
            (within, *added), centre = means[:, unit - 1, unit - 1], str(names[centres[unit - 1]])
            unit_power = [] if power is None else [power[unit - 1]]
            row = [name, len(electrodes), electrodes, within, centre]
            rows.append([*labels, *row, *unit_power, *added])
    columns = ["unit", "size", "electrodes", "coherence", "centre"]
    columns += ["power"] if schema.has_power(coh) else []
    return _make_table(coh, rows, columns + schema.added_measures(coh))


def link_table(
    coh: xr.DataArray, units: xr.DataArray | RegionsLike, *, min_size: int = DEFAULT_MIN_SIZE
) -> pd.DataFrame:
    """Return a row per pair of units of at least ``min_size`` electrodes, linked or not.

    Parameters
    ----------
    coh : DataArray
        A coherence array.
    units : DataArray | dict
        What ``detect`` gives, or regions of your own as in ``compare``. The table then has their
        names in place of numbers.
    min_size : int
        Smaller units are left out. Your own regions are always kept.

    Returns
    -------
    table : DataFrame
        Beside the labels of its map, a row has ``unit_a``, ``unit_b`` and ``coherence``, the mean
        over all pairs between the two; also ``lagged`` and added measures, if the array holds any.
        Last come the ``distance`` between the two centres, in cm over the scalp of a standard head
        or in the unit of 2-D positions, and ``crosses_midline``: whether one centre is clearly on
        the left and the other on the right.

    See Also
    --------
    lagged_links : The same rows, with a test of each link's delay.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> table = fw.link_table(coh, fw.detect(coh), min_size=2)
    >>> table[["unit_a", "unit_b", "coherence"]]
       unit_a  unit_b  coherence
    0       1       2        0.1
    """
    coh = check_coherence(coh)
    places = Places(coh)

    def geometry(numbers: Ints, *link: int) -> tuple[float, bool]:
        ends = [np.flatnonzero(numbers == unit) for unit in link]
        return places.distance(*ends), places.crosses_midline(*ends)

    rows = [
        [*labels, large[a], large[b], *means[:, a - 1, b - 1], *geometry(numbers, a, b)]
        for labels, numbers, means, large, _ in _summarise_maps(coh, units, min_size)
        for a, b in combinations(large, 2)
    ]
    measures = ["coherence", *schema.pair_coords(coh)]
    table = _make_table(coh, rows, ["unit_a", "unit_b", *measures, *LINK_GEOMETRY])
    # A measure that the user has called "distance" keeps its column.
    return table.loc[:, ~table.columns.duplicated()]


def quality(coh: xr.DataArray, *, p: float = DEFAULT_P) -> pd.DataFrame:
    """Return a row per recording: what was used, and what was left out and why.

    Parameters
    ----------
    coh : DataArray
        A coherence array.
    p : float
        The significance level of the column ``threshold``.

    Returns
    -------
    table : DataFrame
        The columns are ``segments``, ``threshold`` (φ at ``p``), ``channels`` (how many were
        used), ``dropped_channels``, ``dropped_segments``, ``bridged_pairs``, ``notes`` and
        ``outside_bands`` (those that lie outside what the recording holds).

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> epochs = fw.datasets.simulated_head()  # 59 electrodes, 40 epochs
    >>> table = fw.quality(fw.coherence(epochs, bads=["Cz"]))
    >>> table[["segments", "threshold", "channels"]].round(3).to_dict("records")
    [{'segments': 40, 'threshold': 0.111, 'channels': 58}]
    """
    coh = check_coherence(coh)
    if "band" not in coh.dims:
        coh = coh.expand_dims("band")
    coh = coh.drop_vars(schema.pair_coords(coh)).transpose(..., "band", *schema.PAIR_DIMS)
    rows = [row for (batch,) in iter_batches(coh) for row in _quality_rows(batch, p)]
    columns = ["segments", "threshold", "channels", "dropped_channels", "dropped_segments"]
    columns += ["bridged_pairs", "notes", "outside_bands"]
    return _make_table(coh.isel(band=0, drop=True), rows, columns)


def _quality_rows(coh: xr.DataArray, p: float) -> list[list[object]]:
    layout, names = schema.get_layout(coh), coh["electrode"].values
    first = coh.isel(band=0, drop=True)
    counts, estimates = schema.segment_counts(first).values, estimate_counts(first).values
    reports = schema.per_map(first, "report", "").values
    limits = schema.per_map(first, "bridge_limit", np.nan).values
    outside, bands = outside_passband(coh), coh.get_index("band")
    a, b = layout.pairs.T
    masked, rows = masked_electrodes(coh), []
    for index in np.ndindex(counts.shape):
        count, matrices = int(counts[index]), coh.variable[index].values
        report = json.loads(str(reports[index]) or "{}")
        bridged = layout.pairs[(matrices[:, a, b] > limits[index]).any(axis=0)]
        dropped = report.get("channels", {}) | dict.fromkeys(names[masked[index]], "masked")
        row = [
            *schema.map_labels(first, index).values(),
            count,
            threshold(p, int(estimates[index])) if count else np.nan,
            int(np.isfinite(matrices).any(axis=(0, 1)).sum()),
            ", ".join(f"{name} ({why})" for name, why in dropped.items()),
            ", ".join(f"{n} ({why})" for why, n in report.get("segments", {}).items()),
            ", ".join(f"{names[i]}-{names[j]}" for i, j in bridged),
            " ".join(report.get("notes", [] if count else ["No recording."])),
            ", ".join(map(str, bands[outside[index]])),
        ]
        rows.append(row)
    return rows


def align_units(
    coh: xr.DataArray, units: xr.DataArray | RegionsLike
) -> tuple[xr.DataArray, xr.DataArray]:
    """Give each map of ``coh`` its units, by label. One set of units may serve many maps."""
    coh = check_coherence(coh)
    if isinstance(units, Mapping):
        electrodes = coh["electrode"].values
        numbers = region_numbers(check_regions(units, electrodes), electrodes)
        units = xr.DataArray(numbers, {"electrode": electrodes}, "electrode")
    units = check_units(units)
    for dim in units.dims:
        if dim not in (*coh.dims, *coh.coords):
            raise ValueError(
                f"The units have a dim {dim!r} that the coherence lacks; select one label "
                "of it, or pass the array that they were detected in."
            )
        if dim in coh.dims and coh.get_index(dim).equals(units.get_index(dim)):
            continue
        if not (index := units.get_index(dim)).is_unique:
            raise ValueError(
                f"The units have the {dim} {listing(index[index.duplicated()].unique())} more than "
                f"once; give each its own name with assign_coords({dim}=...)."
            )
        needed, available = np.atleast_1d(coh[dim].values).tolist(), {*units[dim].values.tolist()}
        if missing := [label for label in needed if label not in available]:
            raise ValueError(
                f"The units have no {dim} {listing(missing)}; select the same in both, "
                "or detect them in this array."
            )
        units = units.sel({dim: coh[dim].values})
    sizes = {dim: size for dim, size in coh.sizes.items() if dim != "partner"}
    return coh, xr.DataArray(units.variable.set_dims(sizes).transpose(*sizes))


class _MapSummary(NamedTuple):
    """This holds what the tables need of one map.

    ``means`` is (measure, unit, unit), and ``large`` has the number of each unit that is large
    enough, with what the table calls it.
    """

    labels: list[Hashable]
    numbers: Ints
    means: Floats
    large: dict[int, int | str]
    power: Floats | None


def _summarise_maps(
    coh: xr.DataArray, units: xr.DataArray | RegionsLike, min_size: int
) -> Iterator[_MapSummary]:
    min_size = check_count("min_size", min_size, minimum=1)
    regions = list(
        check_regions(units, coh["electrode"].values) if isinstance(units, Mapping) else ()
    )
    layout, lacking = schema.get_layout(coh), defaultdict(list)
    for batch, batch_units in iter_batches(*align_units(coh, units)):
        limits = schema.per_map(batch, "bridge_limit", np.nan).values
        others = [schema.get_measure(batch, name).values for name in schema.pair_coords(coh)]
        power = schema.get_power(batch).values if schema.has_power(batch) else None
        for index in np.ndindex(limits.shape):
            numbers, labels = batch_units.values[index], schema.map_labels(batch, index)
            large: dict[int, int | str] = {k + 1: k + 1 for k in large_units(numbers, min_size)}
            if regions:
                # As in an FU, only electrodes with data count.
                present = present_electrodes(batch.values[index])
                numbers = numbers * present
                large = {k + 1: regions[k] for k in large_units(numbers, 1)}
                recording = [label for dim, label in labels.items() if dim != "band"]
                for name in regions if present.any() else ():
                    if name not in large.values():
                        lacking[name].append(schema.format_name(recording))
            usable = usable_pairs(batch.values[index], layout, limits[index])
            measures = [usable, *(mask_unusable(other[index], usable) for other in others)]
            means = unit_means(np.array(measures), numbers)
            unit_power = None if power is None else member_means(power[index], numbers)
            yield _MapSummary(list(labels.values()), numbers, means, large, unit_power)
    for name, recordings in lacking.items():
        warn(
            f"Region {name!r} has no data in {listing(dict.fromkeys(recordings))}, so it has no "
            "row there. Add electrodes to it, or interpolate the bad channels before fw.coherence."
        )


def _make_table(coh: xr.DataArray, rows: list[list[object]], columns: list[str]) -> pd.DataFrame:
    labels = schema.map_labels(coh, [0] * len(schema.map_dims(coh)))
    return pd.DataFrame(rows, columns=[*labels, *columns])
