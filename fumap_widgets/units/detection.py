"""``detect``: the units of every map in a coherence array."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
import xarray as xr

from ..array import schema, significance
from ..array.layout import Layout
from ..array.reports import estimate_counts
from ..common.aliases import Floats, Ints
from ..common.checks import check_fraction
from ..common.progress import progress
from .graph import coherence_graph, present_in
from .methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method, check_budget, check_method, label_units


def detect(
    coh: xr.DataArray,
    *,
    method: Method = DEFAULT_METHOD,
    p: float = significance.DEFAULT_P,
    threshold: float | None = None,
    time_budget: float | None = DEFAULT_BUDGET,
) -> xr.DataArray:
    """Find the functional units of every map in a coherence array.

    Parameters
    ----------
    coh : DataArray
        A coherence array, or any selection that keeps both electrode dims.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector. ``"mcb"`` is exact, and slower.
    p : float
        Sets each recording's threshold φ from its own number of segments.
    threshold : float | None
        One φ for all maps, in place of ``p``.
    time_budget : float | None
        Seconds that MCB may spend on one map before it raises ``TimeoutError``.

    Returns
    -------
    units : DataArray
        Integers ``(..., electrode)``: units numbered from 1 by falling size, 0 for none.

    See Also
    --------
    unit_table : A row per unit.
    link_table : A row per pair of units.

    Examples
    --------
    The frontal pair is coherent, and so is the parietal one.

    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> fw.detect(coh).squeeze().to_series().to_dict()
    {'F3': 1, 'F4': 1, 'P3': 2, 'P4': 2}
    """
    coh = schema.checked(coh)
    method, budget, p = check_method(method), check_budget(time_budget), significance.check_p(p)
    limits = schema.per_map(coh, "bridge_limit", np.nan)
    if threshold is None:
        phi = xr.apply_ufunc(
            partial(_thresholds, p), estimate_counts(coh), dask="parallelized",
            output_dtypes=[float],
        )  # fmt: skip
    else:
        phi = limits.copy(data=np.full(limits.shape, check_fraction("threshold", threshold)))
    labels_only = xr.DataArray(limits, _labels(coh))
    labels = xr.apply_ufunc(
        _label_stack,
        coh.variable,
        phi,
        limits,
        limits.copy(data=np.arange(limits.size).reshape(limits.shape)),
        kwargs={
            "layout": schema.layout_of(coh),
            "method": method,
            "budget": budget,
            "name": partial(_map_name, labels_only),
            "quiet": coh.chunks is not None,
        },
        input_core_dims=[schema.PAIR, (), (), ()],
        output_core_dims=[["electrode"]],
        dask="parallelized",
        output_dtypes=[np.int64],
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=False,
    )
    return as_units(coh, labels, phi, method)


def as_units(
    coh: xr.DataArray, labels: xr.Variable, phi: xr.Variable, method: Method
) -> xr.DataArray:
    """Give unit numbers the coordinates of the array that they were found in."""
    coords = {name: coord for name, coord in unit_coords(coh).items() if name != "present"}
    units = xr.DataArray(labels, coords, name="unit", attrs={"method": method})
    return units.assign_coords(phi=phi, present=with_data(coh))


def unit_coords(coh: xr.DataArray) -> dict[Hashable, xr.DataArray]:
    """The coordinates that label maps and electrodes, without those that are measures."""
    coh = coh.drop_vars("power") if schema.has_power(coh) else coh
    return {name: coord for name, coord in coh.coords.items() if "partner" not in coord.dims}


def with_data(coh: xr.DataArray) -> xr.Variable:
    """Tell from the values which electrodes a map has; ``coh.where`` leaves ``present`` behind."""
    return xr.apply_ufunc(
        present_in,
        coh.variable,
        input_core_dims=[schema.PAIR],
        output_core_dims=[["electrode"]],
        dask="parallelized",
        output_dtypes=[bool],
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=False,
    )


def _labels(coh: xr.DataArray) -> dict[str, xr.DataArray]:
    names = {*schema.DIMS[:3], *map(str, schema.map_dims(coh))}
    return {name: coh[name].reset_coords(drop=True) for name in names if name in coh.coords}


def _map_name(labels_only: xr.DataArray, serial: int) -> str:
    index = [int(i) for i in np.unravel_index(serial, labels_only.shape)]
    return schema.name_of(list(schema.labels_at(labels_only, index).values()))


def _thresholds(p: float, counts: Ints) -> Floats:
    return significance.threshold(p, np.atleast_1d(counts)).reshape(np.shape(counts))


def _label_stack(
    matrices: Floats,
    phi: Floats,
    limits: Floats,
    serials: Ints,
    *,
    layout: Layout,
    method: Method,
    budget: float,
    name: Callable[[int], str],
    quiet: bool,
) -> Ints:
    labels = np.zeros(matrices.shape[:-1], dtype=np.int64)
    indices = list(np.ndindex(matrices.shape[:-2]))
    for index in indices if quiet else progress(indices, method.upper(), "map"):
        graph = coherence_graph(matrices[index], layout, float(phi[index]), float(limits[index]))
        labels[index] = label_units(graph, method, budget, partial(name, int(serials[index])))
    return labels
