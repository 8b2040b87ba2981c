"""Summarise a group by its mean coherence and by its mean unit size."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from ..array import individual_bands, schema
from ..array.reports import pool_reports
from ..array.validation import check_coherence
from ..common.aliases import Floats, Ints
from ..common.dask_chunks import merge_chunks, per_chunk
from ..common.messages import listing, warn
from ..units.detection import electrodes_with_data
from ..units.graph import usable_pairs


def group_mean(coh: xr.DataArray, *, dim: Hashable = "subject") -> xr.DataArray:
    """Average coherence over ``dim``, leaving out missing and bridged pairs.

    Parameters
    ----------
    coh : DataArray
        A coherence array.
    dim : str
        The dim to average over.

    Returns
    -------
    mean : DataArray
        A coherence array without ``dim``, whose ``n_segments`` is the smallest among the
        recordings averaged. ``lagged``, ``power`` and added measures are averaged too.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> study = {f"sim{k}": fw.datasets.simulated_head(seed=k) for k in (1, 2)}
    >>> fw.group_mean(fw.coherence(study)).dims
    ('block', 'band', 'electrode', 'partner')
    """
    coh = check_coherence(coh)
    _check_dim(coh, dim)
    coh = merge_chunks(coh, dim)
    layout = schema.get_layout(coh)

    def without_bridges(matrices: Floats, limits: Floats) -> Floats:
        usable = usable_pairs(matrices, layout, limits)
        np.einsum("...ii->...i", usable)[...] = np.einsum("...ii->...i", matrices)
        return usable

    # apply_ufunc would give the limits a task, which dask runs last while every matrix waits.
    usable = per_chunk(
        "usable",
        without_bridges,
        coh.variable,
        schema.per_map(coh, "bridge_limit", np.nan),
        sizes=schema.map_sizes(coh),
        out_sizes={side: coh.sizes[side] for side in schema.PAIR_DIMS},
        dtype=float,
    )
    if _mixes_frequencies(coh, dim):
        warn(
            f"Bands of one name have different edges along {dim!r}, so their mean mixes "
            "frequencies. Pass the same bands= to each fw.coherence."
        )
    if "n_segments" in coh.coords and dim in (counts := coh["n_segments"].variable).dims:
        # A recording that was blanked with coh.where must not set the group's threshold.
        has_data = electrodes_with_data(coh)
        has_data = has_data.any([other for other in has_data.dims if other not in counts.dims])
        coh = coh.assign_coords(n_segments=counts.where(has_data, 0))
    coords = mean_coords(coh, dim)
    for name in schema.pair_coords(coh):
        measure = _nanmean(schema.get_measure(coh, name).where(usable.notnull()), dim)
        coords[name] = xr.Variable(measure.dims, measure.data, coh[name].attrs)
    if schema.has_power(coh):
        power = _nanmean(schema.get_power(coh).where(electrodes_with_data(coh)), dim)
        coords["power"] = xr.Variable(power.dims, power.data, coh["power"].attrs)
    mean = xr.DataArray(_nanmean(usable, dim), coords, name=coh.name)
    return mean.assign_attrs(coh.attrs)


def _mixes_frequencies(coh: xr.DataArray, dim: Hashable) -> bool:
    """Tell whether a band differs along ``dim`` other than as individual bands do."""
    edges = [coh[name] for name in ("fmin", "fmax") if name in coh.coords and dim != "band"]
    is_shared = np.array(
        [not rule or dim != "subject" for rule in individual_bands.band_rules(coh)]
    )
    shared = xr.Variable("band", is_shared) if "band" in coh.dims else is_shared[0]
    return any(
        dim in edge.dims and ((edge.max([dim]) > edge.min([dim])).variable & shared).any()
        for edge in edges
    )


def mean_coords(coh: xr.DataArray, dim: Hashable) -> dict[Hashable, object]:
    """Return the labels, segment counts and reports of the mean over ``dim``."""
    coords = _reduce_coords(coh, dim)
    if "report" in coh.coords and dim in coh["report"].dims:
        counts = coh.coords.variables.get("n_segments", xr.Variable((), 0))
        coords["report"] = pool_reports(coh["report"].variable, counts, dim)
    return coords


def size_map(units: xr.DataArray, *, dim: Hashable = "subject") -> xr.DataArray:
    """Average, over ``dim``, the size of the unit that holds each electrode.

    Parameters
    ----------
    units : DataArray
        What ``detect`` gives.
    dim : str
        The dim to average over.

    Returns
    -------
    sizes : DataArray
        The mean sizes, without ``dim``. An electrode in no unit counts as 0. A recording that
        lacks the channel is left out, and the result is NaN where all do.

    Examples
    --------
    One subject has a unit of four, and the other two units of two.

    >>> import xarray as xr
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> maps = [fw.detect(coh, threshold=phi) for phi in (0.05, 0.5)]
    >>> units = xr.concat(maps, "subject").assign_coords(subject=["a", "b"])
    >>> fw.size_map(units).squeeze().values.tolist()
    [3.0, 3.0, 3.0, 3.0]
    """
    units = check_units(units)
    _check_dim(units, dim)
    units = merge_chunks(units, dim)
    sizes = xr.apply_ufunc(
        unit_sizes,
        units.variable,
        input_core_dims=[["electrode"]],
        output_core_dims=[["electrode"]],
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )
    if "present" in units.coords:
        sizes = sizes.where(units["present"].variable == 1)
    coords = _reduce_coords(units.drop_vars("phi", errors="ignore"), dim)
    return xr.DataArray(_nanmean(sizes, dim), coords, name="size")


def unit_sizes(labels: Ints) -> Floats:
    """Return the size of each electrode's unit, or 0 without one, for labels (..., electrode)."""
    sizes = np.zeros(labels.shape)
    for index in np.ndindex(labels.shape[:-1]):
        sizes[index] = np.where(labels[index] > 0, np.bincount(labels[index])[labels[index]], 0)
    return sizes


def check_units(units: object) -> xr.DataArray:
    """Return ``units`` as (..., electrode), or raise an error if they are no unit numbers."""
    if not (
        isinstance(units, xr.DataArray)
        and "electrode" in units.dims
        and "partner" not in units.dims
        and units.dtype.kind in "iu"
    ):
        got = type(units).__name__
        if isinstance(units, xr.DataArray):
            got = f"{units.dtype} ({listing(units.dims)})"
        raise TypeError(f"Expected unit numbers per electrode, got {got}; pass fw.detect(coh).")
    return units.transpose(..., "electrode")


def _check_dim(array: xr.DataArray, dim: Hashable) -> None:
    if dim not in schema.map_dims(array):
        raise ValueError(
            f"There is no dim {dim!r} to average over; the array has ({listing(array.dims)}). "
            f"Keep several labels of {dim!r} in the selection, or pass another dim=."
        )


def _nanmean(values: xr.Variable, dim: Hashable) -> xr.Variable:
    """Average over ``dim``, leaving out NaN."""
    count = values.count([dim])
    # In memory, xarray's own sum would hold two more copies of a whole cohort.
    total = values.sum([dim]) if values.chunks else values.reduce(_nansum, [dim])
    return total / count.where(count > 0)


def _nansum(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    return np.asarray(np.sum(values, axis=axis, where=~np.isnan(values)))


def _reduce_coords(array: xr.DataArray, dim: Hashable) -> dict[Hashable, object]:
    """Return the coordinates that remain after an average over ``dim``."""
    coords: dict[Hashable, object] = {}
    for name, coord in array.coords.items():
        values = coord.variable
        if dim not in coord.dims:
            coords[name] = values
        elif name == "n_segments":
            sentinel = np.iinfo(np.int32).max
            coords[name] = values.where(values > 0, sentinel).min(dim).astype(int) % sentinel
        elif name in ("present", "simulated", "projected"):
            coords[name] = (values == 1).any(dim)
        elif name in ("fmin", "fmax") and individual_bands.COORD in array.coords and dim != "band":
            coords[name] = values.reduce(np.fmin.reduce if name == "fmin" else np.fmax.reduce, dim)
        elif name == individual_bands.COORD and dim != "band":
            rules = np.array(individual_bands.band_rules(array), dtype=object)
            coords[name] = xr.Variable("band", rules) if "band" in array.dims else rules[0]
        elif name in ("x", "y"):
            column = schema.get_layout(array).positions[:, "xy".index(str(name))]
            coords[name] = ("electrode", column.copy())
    return coords
