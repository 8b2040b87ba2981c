"""Measure how far FU maps agree, by the adjusted Rand index (Hubert and Arabie 1985)."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...array import schema
from ...common.aliases import Floats, Ints
from ...common.checks import check_count
from ...common.cores import one_blas_thread
from ...common.lazy_arrays import compute, compute_all
from ...common.messages import listing, warn
from ...summaries.group import check_units, unit_sizes
from ..group_tests.matching import electrode_keys

_MISSING = -1


def similarity(
    units: xr.DataArray | Mapping[Any, xr.DataArray], *, dim: str | None = None, min_size: int = 1
) -> xr.DataArray:
    """Return the adjusted Rand index of every two maps: 1 if alike, about 0 by chance.

    An electrode in no FU counts as an FU of its own, so it is grouped with no other. A
    channel that either of two maps lacks is left out of that comparison.

    Parameters
    ----------
    units : DataArray | dict
        What ``detect`` gives, or a mapping of names to such arrays, as for methods.
    dim : str | None
        The dim whose maps are compared, by default ``"subject"``. For a mapping, what to
        call the dim of its names, by default ``"map"``. ``sel`` has a keyword ``method``
        of its own, so ``"detector"`` is the handier name.
    min_size : int
        The electrodes of smaller FUs count as in none.

    Returns
    -------
    index : DataArray
        A symmetric matrix ``(..., dim, "other_" + dim)`` for each label of the other dims; NaN
        where two maps share fewer than two channels.

    Examples
    --------
    On so clear a map, two detectors agree.

    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> maps = {name: fw.detect(coh, method=name) for name in ("iwb", "mcb")}
    >>> fw.similarity(maps).sel(map="iwb", other_map="mcb").item()
    1.0
    """
    min_size = check_count("min_size", min_size, minimum=1)
    if isinstance(units, Mapping):
        dim = dim or "map"
        if not units:
            raise ValueError('The mapping is empty; pass units by name, as in {"iwb": units}.')
        # Lazy units of one study read its recordings only once if they are computed together.
        in_memory = compute_all([check_units(one) for one in units.values()])
        units = dict(zip(units, in_memory, strict=True))
        numbers = _concat_named(units, dim)
        simulated = any(map(schema.is_simulated, units.values()))
    else:
        dim = dim or "subject"
        if dim not in schema.map_dims(check_units(units)):
            raise ValueError(
                f"There is no dim {dim!r} to compare along; the units have "
                f"({listing(units.dims)}). Pass another dim=, or a mapping of names to units."
            )
        loaded = compute(check_units(units))
        numbers, simulated = _unit_numbers(loaded), schema.is_simulated(loaded)
    numbers = numbers.transpose(..., dim, "electrode")
    stacks = numbers.values.reshape(-1, *numbers.shape[-2:])
    with one_blas_thread():
        matrices = [_adjusted_rand(stack, min_size) for stack in stacks]
    other = f"other_{dim}"
    coords = {name: c for name, c in numbers.coords.items() if "electrode" not in c.dims}
    return xr.DataArray(
        np.reshape(matrices, (*numbers.shape[:-1], numbers.sizes[dim])),
        {**coords, other: numbers[dim].values, "simulated": simulated},
        (*numbers.dims[:-1], other),
        name="similarity",
    )


def _unit_numbers(units: xr.DataArray) -> xr.DataArray:
    """Return the unit numbers with only their labels as coords, and missing channels marked."""
    if empty := [dim for dim in units.dims if units.sizes[dim] == 0]:
        raise ValueError(f"The selection is empty along {listing(empty)}; select at least one.")
    if (lowest := int(units.min())) < 0:
        raise ValueError(f"{lowest} is not a unit number; number them from 1, with 0 for none.")
    numbers = units.astype(int)
    if "present" in units.coords:
        numbers = numbers.where(units["present"] == 1, _MISSING)
    return numbers.drop_vars([n for n in units.coords if n not in (*units.dims, *schema.DIMS[:3])])


def _concat_named(named: Mapping[Any, xr.DataArray], dim: str) -> xr.DataArray:
    """Align the named arrays by their labels, and join them along the new ``dim``."""
    arrays = []
    spelling: dict[str, Hashable] = {}
    labels: dict[Hashable, tuple[Hashable, set[Hashable]]] = {}
    for name, units in named.items():
        array = _unit_numbers(units)
        if dim in array.dims:
            raise ValueError(
                f"The units {name!r} have a dim {dim!r} already; with a mapping, dim= names a new "
                "one. Pass another, or pass one array to compare along its own dim."
            )
        for map_dim in schema.map_dims(array):
            actual = set(array[map_dim].values.tolist())
            first, expected = labels.setdefault(map_dim, (name, actual))
            if actual != expected:
                raise ValueError(
                    f"The units {first!r} and {name!r} differ in the {map_dim} "
                    f"{listing(sorted(actual ^ expected, key=str))}; select the same in both, or a "
                    f"single {map_dim} in each."
                )
        keys = electrode_keys(array)
        spelling |= dict(zip(keys, array["electrode"].values, strict=True))
        arrays.append(array.reset_coords(drop=True).assign_coords(electrode=keys))
    everywhere = set.intersection(*(set(array["electrode"].values) for array in arrays))
    if incomplete := [label for key, label in spelling.items() if key not in everywhere]:
        warn(
            f"Not all maps have the electrodes {listing(incomplete)}; each two are compared on "
            "those they share. Select the same electrodes in all to compare like with like."
        )
    order: dict[Hashable, ArrayLike] = {"electrode": list(spelling)}
    for array in arrays:
        order = {map_dim: array[map_dim].values for map_dim in schema.map_dims(array)} | order
    arrays = [
        array.reindex({map_dim: order[map_dim] for map_dim in array.dims}, fill_value=_MISSING)
        for array in arrays
    ]
    # The names are filled in one by one, so that a name which is a tuple stays one label.
    names = np.empty(len(named), dtype=object)
    for place, name in enumerate(named):
        names[place] = name
    return xr.concat(xr.broadcast(*arrays), dim, join="exact").assign_coords({dim: names})


def _adjusted_rand(numbers: Ints, min_size: int) -> Floats:
    """Turn (map, electrode) into (map, map) by counting pairs of electrodes."""
    present = numbers != _MISSING
    grouped = unit_sizes(np.maximum(numbers, 0)) >= min_size
    total, in_first, in_both = np.zeros((3, len(numbers), len(numbers)))
    # Taking one electrode's pairs at a time keeps memory small for dense caps.
    for k in range(1, numbers.shape[1]):
        valid = 1.0 * (present[:, :k] & present[:, [k]])
        joined = 1.0 * ((numbers[:, :k] == numbers[:, [k]]) & grouped[:, [k]])
        total += valid @ valid.T
        in_first += joined @ valid.T
        in_both += joined @ joined.T
    chance = in_first * in_first.T
    excess, max_excess = total * in_both - chance, total * (in_first + in_first.T) / 2 - chance
    # The largest excess over chance is 0 only if both maps join all electrodes, or both join none.
    index = np.divide(excess, max_excess, out=np.ones_like(max_excess), where=max_excess > 0)
    return np.where(total > 0, index, np.nan)
