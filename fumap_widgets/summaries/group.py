"""The two summaries of a group: its mean coherence, and its mean unit size."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from ..array import schema
from ..array.reports import pooled_reports
from ..common.aliases import Floats, Ints
from ..common.dask_chunks import in_larger_chunks, per_chunk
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
    coh = schema.checked(coh)
    _check_dim(coh, dim)
    coh = in_larger_chunks(coh, dim)
    layout = schema.layout_of(coh)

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
        gives={side: coh.sizes[side] for side in schema.PAIR},
        dtype=float,
    )
    edges = [coh[name] for name in ("fmin", "fmax") if name in coh.coords and dim != "band"]
    if any(dim in edge.dims and (edge.max([dim]) > edge.min([dim])).any() for edge in edges):
        warn(
            f"Bands of one name have different edges along {dim!r}, so their mean mixes "
            "frequencies. Pass the same bands= to each fw.coherence."
        )
    if "n_segments" in coh.coords and dim in (counts := coh["n_segments"].variable).dims:
        # A recording that was blanked with coh.where must not set the group's threshold.
        known = electrodes_with_data(coh)
        known = known.any([other for other in known.dims if other not in counts.dims])
        coh = coh.assign_coords(n_segments=counts.where(known, 0))
    coords = _coords_without(coh, dim)
    if "report" in coh.coords and dim in coh["report"].dims:
        counts = coh.coords.variables.get("n_segments", xr.Variable((), 0))
        coords["report"] = pooled_reports(coh["report"].variable, counts, dim)
    for name in schema.pair_coords(coh):
        measure = _mean_of_known(schema.measure_of(coh, name).where(usable.notnull()), dim)
        coords[name] = xr.Variable(measure.dims, measure.data, coh[name].attrs)
    if schema.has_power(coh):
        power = _mean_of_known(schema.power_of(coh).where(electrodes_with_data(coh)), dim)
        coords["power"] = xr.Variable(power.dims, power.data, coh["power"].attrs)
    mean = xr.DataArray(_mean_of_known(usable, dim), coords, name=coh.name)
    return mean.assign_attrs(coh.attrs)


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
    units = in_larger_chunks(units, dim)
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
    coords = _coords_without(units.drop_vars("phi", errors="ignore"), dim)
    return xr.DataArray(_mean_of_known(sizes, dim), coords, name="size")


def unit_sizes(labels: Ints) -> Floats:
    """Per electrode of (..., electrode), the size of its unit."""
    sizes = np.zeros(labels.shape)
    for index in np.ndindex(labels.shape[:-1]):
        sizes[index] = np.bincount(labels[index])[labels[index]] * (labels[index] > 0)
    return sizes


def check_units(units: object) -> xr.DataArray:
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


def _mean_of_known(values: xr.Variable, dim: Hashable) -> xr.Variable:
    count = values.count([dim])
    # In memory, xarray's own sum would hold two more copies of a whole cohort.
    total = values.sum([dim]) if values.chunks else values.reduce(_sum_of_known, [dim])
    return total / count.where(count > 0)


def _sum_of_known(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    return np.asarray(np.sum(values, axis=axis, where=~np.isnan(values)))


def _coords_without(array: xr.DataArray, dim: Hashable) -> dict[Hashable, object]:
    coords: dict[Hashable, object] = {}
    for name, coord in array.coords.items():
        values = coord.variable
        if dim not in coord.dims:
            coords[name] = values
        elif name == "n_segments":
            most = np.iinfo(np.int32).max
            coords[name] = values.where(values > 0, most).min(dim).astype(int) % most
        elif name in ("present", "simulated", "projected"):
            coords[name] = (values == 1).any(dim)
        elif name in ("x", "y"):
            column = schema.layout_of(array).positions[:, "xy".index(str(name))]
            coords[name] = ("electrode", column.copy())
    return coords
