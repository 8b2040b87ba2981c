"""Build the coherence array, and read its coordinates after any selection."""

import json
from collections.abc import Hashable, Mapping, Sequence
from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..common.aliases import Floats
from ..common.checks import check_fraction
from ..common.messages import Notice, did_you_mean, listing, warn
from .bands import Bands
from .layout import Layout, flatten_positions, voronoi_layout

DIMS = ("subject", "block", "band", "electrode", "partner")
PAIR_DIMS = ("electrode", "partner")
BRIDGE_LIMIT = 0.99
# This is the label of a dim that the user did not divide.
DEFAULT_LABEL = "all"
FEW_SEGMENTS = 10
# This attribute marks a coordinate as an added measure, and holds the name of its method.
MEASURE_ATTR = "fumap_measure"
# A measure has this attribute if ``coherence`` computed it, from its own segments.
SOFTWARE_ATTR = "software"
# These coordinates give the blocks of a sliding segment in the epochs' own time.
WINDOW_COORDS = ("block_start", "block_end")


def build(
    values: ArrayLike,
    *,
    subjects: Sequence[Hashable],
    blocks: Sequence[Hashable],
    bands: Bands,
    electrodes: Sequence[str],
    positions: Floats,
    projected: bool,
    n_segments: ArrayLike,
    present: ArrayLike,
    simulated: ArrayLike,
    report: ArrayLike,
    bridge_limit: float | None,
    settings: Mapping[str, object],
) -> xr.DataArray:
    """Return ``values`` as a coherence array; docs/format.md describes each coordinate."""
    recording = ("subject", "block")
    edges = np.array(list(bands.values()), dtype=float)
    return xr.DataArray(
        values,
        dims=DIMS,
        name="coherence",
        coords={
            "subject": list(subjects),
            "block": list(blocks),
            "band": list(bands),
            "electrode": list(electrodes),
            "partner": list(electrodes),
            "fmin": ("band", edges[:, 0]),
            "fmax": ("band", edges[:, 1]),
            "x": ("electrode", positions[:, 0]),
            "y": ("electrode", positions[:, 1]),
            "projected": projected,
            "n_segments": (recording, n_segments),
            "present": ((*recording, "electrode"), present),
            "simulated": (recording, simulated),
            "report": (recording, report),
            "bridge_limit": np.nan if bridge_limit is None else bridge_limit,
        },
        attrs={"settings": json.dumps(dict(settings))},
    )


def check_bridge_limit(limit: object) -> float | None:
    """Return the ``bridge_limit`` argument as a coherence from 0 to 1, or None."""
    return None if limit is None else check_fraction("bridge_limit", limit)


def map_dims(array: xr.DataArray) -> tuple[Hashable, ...]:
    """Return the dims that index the maps, which are all but electrode and partner."""
    return tuple(dim for dim in array.dims if dim not in PAIR_DIMS)


def map_sizes(array: xr.DataArray) -> dict[Hashable, int]:
    """Return the size of each dim that indexes the maps."""
    return {dim: array.sizes[dim] for dim in map_dims(array)}


def with_dims(array: xr.DataArray, dims: Sequence[str]) -> xr.DataArray:
    """Return the array with all of ``dims``; one that was selected away keeps its label."""
    for dim in (dim for dim in dims if dim not in array.dims):
        array = array.expand_dims(dim if dim in array.coords else {dim: [DEFAULT_LABEL]})
    return array


def per_map(array: xr.DataArray, name: str, default: float | str) -> xr.Variable:
    """Return a coordinate with one value for each map; gaps from a join get ``default``."""
    sizes = map_sizes(array)
    variable = array.coords.variables.get(name)
    if variable is None:
        variable = xr.Variable((), default)
    elif variable.dtype.kind in "fO":
        variable = variable.to_base_variable().fillna(default)
    return variable.to_base_variable().set_dims(sizes).transpose(*sizes)


def map_edges(array: xr.DataArray) -> Floats:
    """Return each map's lowest and highest frequency along a last axis, or NaN where unknown."""
    sides = [per_map(array, name, np.nan).values for name in ("fmin", "fmax")]
    return np.stack(sides, axis=-1).astype(float)


def check_has_counts(coh: xr.DataArray) -> None:
    """Raise an error if the array has lost its ``n_segments`` coordinate."""
    if "n_segments" not in coh.coords:
        raise ValueError(
            "The array has lost its n_segments coordinate, so p gives no threshold. "
            + advice_on_lost_coords(coh)
        )


def advice_on_lost_coords(coh: xr.DataArray) -> str:
    """Name the operation that has removed the coordinates of the recordings, and its remedy."""
    # A mean removes every coordinate along its dim, and drop=True only those that became scalar.
    if "present" not in coh.coords and "simulated" not in coh.coords:
        return "Average with fw.group_mean(coh), which keeps it, rather than with coh.mean()."
    if "simulated" not in coh.coords:
        return (
            "drop=True removes it once a single recording is left; call sel, isel or squeeze "
            "without drop=True."
        )
    return (
        "xarray removes it in arithmetic between arrays, such as (a + b) / 2. Average with "
        'fw.group_mean(xr.concat([a, b], "block"), dim="block"), which keeps it.'
    )


def segment_counts(coh: xr.DataArray) -> xr.Variable:
    """Return the number of segments of each map."""
    check_has_counts(coh)
    return per_map(coh, "n_segments", 0)


def added_measures(coh: xr.DataArray) -> list[str]:
    """Return the names of the coordinates that hold an added measure, and not the user's own."""
    coords = coh.coords.variables
    return [str(name) for name, coord in coords.items() if MEASURE_ATTR in coord.attrs]


def is_own_measure(coh: xr.DataArray, name: str) -> bool:
    """Tell whether ``coherence`` computed this measure, and not another tool."""
    return SOFTWARE_ATTR in coh.coords.variables[name].attrs


def pair_coords(coh: xr.DataArray) -> list[str]:
    """Return the names of the coordinates that hold a measure for each pair of electrodes."""
    return (["lagged"] if "lagged" in coh.coords else []) + added_measures(coh)


def get_measure(coh: xr.DataArray, name: str) -> xr.Variable:
    """Return lagged coherence or an added measure in the shape of ``coh``."""
    if name not in (measures := pair_coords(coh)):
        if name == "lagged":
            raise ValueError(
                "This coherence array holds no lagged coherence; compute it with "
                "fw.coherence(recordings, lagged=True)."
            )
        available = ["coherence", *measures]
        raise ValueError(
            f"This coherence array holds no measure {name!r}, only {listing(map(repr, available))}."
            f"{did_you_mean(name, available)} Add it with measures= of fw.coherence, or with "
            f"fw.add_measure(coh, con, name={name!r})."
        )
    return coh.coords.variables[name].set_dims(dict(coh.sizes)).transpose(*coh.dims)


def has_power(array: xr.DataArray) -> bool:
    """Tell whether the array holds power; a "power" coordinate on other dims is the user's own."""
    return "power" in array.coords and "electrode" in array.coords.variables["power"].dims


def get_power(coh: xr.DataArray) -> xr.Variable:
    """Return power as (..., electrode), with a row for each map."""
    if not has_power(coh):
        raise ValueError(
            "This coherence array holds no power; compute it with "
            "fw.coherence(recordings, power=True)."
        )
    sizes = {dim: coh.sizes[dim] for dim in (*map_dims(coh), "electrode")}
    return coh.coords.variables["power"].set_dims(sizes).transpose(*sizes)


def is_simulated(array: xr.DataArray) -> bool:
    """Tell whether any recording in the array is simulated."""
    return bool(per_map(array, "simulated", False).values.any())


def is_projected(array: xr.DataArray) -> bool:
    """Tell whether the positions were projected from a head, and were not flat to begin with."""
    return bool(per_map(array, "projected", False).values.all())


def get_layout(array: xr.DataArray) -> Layout:
    """Return the Voronoi layout of the array's electrodes."""
    columns = []
    for name in "xy":
        values = array.coords.variables[name].transpose(..., "electrode").values
        # After a concat of different heads, the first that places an electrode counts.
        values = values.reshape(-1, values.shape[-1])
        columns.append(values[np.isfinite(values).argmax(axis=0), np.arange(values.shape[1])])
    names = array.indexes["electrode"].tolist()
    return voronoi_layout(flatten_positions(np.column_stack(columns), names, "The coherence array"))


def map_labels(array: xr.DataArray, index: Sequence[int]) -> dict[str, Hashable]:
    """Return the labels of one map, those of dims that were selected away included."""
    dims = map_dims(array)
    labels = {
        name: array.coords.variables[name].values.item()
        for name in DIMS[:3]
        if name in array.coords and array.coords.variables[name].ndim == 0
    }
    for dim, position in zip(dims, index, strict=True):
        label = array.get_index(dim)[position]
        labels[str(dim)] = label.item() if isinstance(label, np.generic) else label
    return {name: labels[name] for name in (*DIMS[:3], *labels) if name in labels}


def map_names(array: xr.DataArray) -> xr.Variable:
    """Return the name of each map, for messages."""
    sizes = map_sizes(array)
    names = np.empty(tuple(sizes.values()), dtype=object)
    if names.size:
        first = map_labels(array, [0] * len(sizes))
        choices = product(*(array.get_index(dim).tolist() for dim in sizes))
        dims = [str(dim) for dim in sizes]
        labels = (first | dict(zip(dims, choice, strict=True)) for choice in choices)
        names.flat[:] = [format_name([*by_dim.values()]) for by_dim in labels]
    return xr.Variable(tuple(sizes), names)


def example_selection(array: xr.DataArray, dims: Sequence[Hashable]) -> str:
    """Return the call that picks the first label of each of ``dims``, for a message."""
    choice = ", ".join(f"{dim}={array[dim].values.tolist()[0]!r}" for dim in dims)
    return f".sel({choice})"


def check_one_map(array: xr.DataArray, caller: str) -> None:
    """Raise an error that names ``caller`` if the array holds more than one map."""
    if dims := [dim for dim in map_dims(array) if array.sizes[dim] > 1]:
        example = example_selection(array, dims)
        raise ValueError(f"{caller} takes one map; select it first, as in {example}.")


def format_name(labels: Sequence[Hashable]) -> str:
    """Name a recording or a map in a message: ``S001/closed``."""
    return "/".join(str(label) for label in labels if label != DEFAULT_LABEL) or "The map"


def warn_if_segments_differ(counts: ArrayLike) -> None:
    """Warn if the recordings have different numbers of segments, and so different thresholds."""
    used = np.unique(np.asarray(counts))
    used = used[used > 0].astype(int)
    if len(used) > 1:
        text = (
            f"The recordings have {used[0]} to {used[-1]} segments, so their thresholds differ "
            f"and their maps are hard to compare. Pass max_segments={used[0]} to fw.coherence."
        )
        warn(Notice(text, "Unequal numbers of segments", {"max_segments": int(used[0])}))
