"""Find the functional units of every recording and band in a coherence array."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from ..array import schema, significance
from ..array.layout import voronoi_layout
from ..array.reports import estimate_counts
from ..array.validation import check_coherence
from ..common.aliases import Bools, Floats, Ints, Texts
from ..common.checks import check_fraction
from ..common.dask_chunks import per_chunk
from ..common.progress import progress
from .graph import coherence_graph, present_electrodes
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
    coh = check_coherence(coh)
    method, budget, p = check_method(method), check_budget(time_budget), significance.check_p(p)
    sizes = schema.map_sizes(coh)
    if threshold is None:
        counts, thresholds = estimate_counts(coh), partial(_thresholds, p)
        phi = per_chunk("phi", thresholds, counts, sizes=sizes, dtype=float, inline=True)
    else:
        fixed = check_fraction("threshold", threshold)
        phi = xr.Variable(tuple(sizes), np.full(tuple(sizes.values()), fixed))
    positions = schema.get_layout(coh).positions
    labels = per_chunk(
        "detect",
        partial(_label_stack, positions, method, budget, coh.chunks is not None),
        coh.variable,
        phi,
        schema.per_map(coh, "bridge_limit", np.nan),
        schema.map_names(coh),
        sizes=sizes,
        out_sizes={"electrode": len(positions)},
        dtype=np.int64,
    )
    return as_units(coh, labels, phi, method)


@dataclass
class DetectorOptions:
    """The arguments of ``detect``, which are checked on creation."""

    method: Method
    p: float
    threshold: float | None
    time_budget: float | None

    def __post_init__(self) -> None:
        self.method, self.p = check_method(self.method), significance.check_p(self.p)
        if self.threshold is not None:
            self.threshold = check_fraction("threshold", self.threshold)
        self.time_budget = check_budget(self.time_budget)

    def detect(self, coh: xr.DataArray) -> xr.DataArray:
        """Find the FUs of every map."""
        return detect(
            coh, method=self.method, p=self.p, threshold=self.threshold,
            time_budget=self.time_budget,
        )  # fmt: skip


def as_units(
    coh: xr.DataArray, labels: xr.Variable, phi: xr.Variable, method: Method
) -> xr.DataArray:
    """Give unit numbers the coordinates of the array that they were found in."""
    coords = {name: coord for name, coord in unit_coords(coh).items() if name != "present"}
    units = xr.DataArray(labels, coords, name="unit", attrs={"method": method})
    return units.assign_coords(phi=phi, present=electrodes_with_data(coh))


def unit_coords(coh: xr.DataArray) -> dict[Hashable, xr.DataArray]:
    """Return the coordinates that label maps and electrodes, without the measures."""
    coh = coh.drop_vars("power") if schema.has_power(coh) else coh
    return {name: coord for name, coord in coh.coords.items() if "partner" not in coord.dims}


def electrodes_with_data(coh: xr.DataArray) -> xr.Variable:
    """Find each map's electrodes from the values, since ``coh.where`` keeps ``present``."""
    return per_chunk(
        "present",
        present_electrodes,
        coh.variable,
        sizes=schema.map_sizes(coh),
        out_sizes={"electrode": coh.sizes["electrode"]},
        dtype=bool,
        inline=True,
    )


def masked_electrodes(coh: xr.DataArray) -> Bools:
    """Mark, for each recording of (..., band, electrode, partner), what the user has masked.

    That is an electrode which was measured, and now has no value in any band.
    """
    has_data = present_electrodes(coh.values)
    if "present" not in coh.coords:
        return np.zeros_like(has_data[..., 0, :])
    sizes = {dim: coh.sizes[dim] for dim in coh.dims[:-1]}
    measured = coh.coords.variables["present"].set_dims(sizes).transpose(*sizes).values == 1
    return np.asarray(measured.any(axis=-2) & ~has_data.any(axis=-2))


def _thresholds(p: float, counts: Ints) -> Floats:
    return significance.threshold(p, np.atleast_1d(counts)).reshape(np.shape(counts))


def _label_stack(
    positions: Floats,
    method: Method,
    budget: float,
    quiet: bool,
    matrices: Floats,
    phi: Floats,
    limits: Floats,
    names: Texts,
) -> Ints:
    # Positions are far quicker to send to a worker than their layout, which it keeps.
    layout, labels = voronoi_layout(positions), np.zeros(matrices.shape[:-1], dtype=np.int64)
    indices = list(np.ndindex(matrices.shape[:-2]))
    for index in indices if quiet else progress(indices, method.upper(), "map"):
        graph = coherence_graph(matrices[index], layout, float(phi[index]), float(limits[index]))
        labels[index] = label_units(graph, method, budget, partial(str, names[index]))
    return labels
