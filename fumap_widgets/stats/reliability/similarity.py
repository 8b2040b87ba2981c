"""Measure how far FU maps agree, by the adjusted Rand index (Hubert and Arabie 1985)."""

from collections.abc import Hashable, Mapping
from itertools import combinations_with_replacement, product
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
from ...common.progress import progress
from ...summaries.group import check_units, unit_sizes
from ..group_tests.matching import electrode_keys

MAX_BYTES = 2e9
# This many maps, and as many pairs of electrodes, are worked on at a time.
_TILE = 1000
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

    Notes
    -----
    The index counts the pairs of electrodes that both maps put into one FU. It can be negative, and
    it is 1 for two maps without any FU. It is a description, and not a test. Pass ``min_size=4`` to
    compare what the maps draw.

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
        n_maps = units.sizes[dim]
        _check_size(units.size // max(n_maps * units.sizes["electrode"], 1), n_maps, dim)
        loaded = compute(check_units(units))
        numbers, simulated = _unit_numbers(loaded), schema.is_simulated(loaded)
    numbers = numbers.transpose(..., dim, "electrode")
    stacks = numbers.values.reshape(-1, *numbers.shape[-2:])
    n_maps = numbers.sizes[dim]
    _check_size(len(stacks), n_maps, dim)
    matrices = np.empty((len(stacks), n_maps, n_maps))
    parts = [slice(start, start + _TILE) for start in range(0, n_maps, _TILE)]
    tiles = [*product(range(len(stacks)), combinations_with_replacement(parts, 2))]
    with one_blas_thread():
        for k, (rows, columns) in progress(tiles, "Similarity", "part"):
            index = _adjusted_rand(stacks[k, rows], stacks[k, columns], min_size)
            matrices[k, rows, columns], matrices[k, columns, rows] = index, index.T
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


def _check_size(n_stacks: int, n_maps: int, dim: str) -> None:
    if (size := 8 * n_stacks * n_maps**2) > MAX_BYTES:
        others = ", or of the other dims" if n_stacks > 1 else ""
        raise ValueError(
            f"Comparing {n_maps:,} maps along {dim!r} would take {size / 1e9:.1f} GB, and the "
            f"limit is {MAX_BYTES / 1e9:.0f} GB. Select fewer labels of {dim!r}{others}."
        )


def _adjusted_rand(first: Ints, second: Ints, min_size: int) -> Floats:
    """Compare each map of one (map, electrode) with each of another, by counting pairs."""
    sides = [(one, unit_sizes(np.maximum(one, 0)) >= min_size) for one in (first, second)]
    total, in_first, in_second, in_both = np.zeros((4, len(first), len(second)))
    all_pairs = np.array(np.tril_indices(first.shape[1], -1))
    # Taking some pairs at a time keeps memory small for dense caps.
    for start in range(0, all_pairs.shape[1], _TILE):
        a, b = all_pairs[:, start : start + _TILE]
        valid = [1.0 * ((one[:, a] != _MISSING) & (one[:, b] != _MISSING)) for one, _ in sides]
        joined = [1.0 * ((one[:, a] == one[:, b]) & grouped[:, a]) for one, grouped in sides]
        total += valid[0] @ valid[1].T
        in_first += joined[0] @ valid[1].T
        in_second += valid[0] @ joined[1].T
        in_both += joined[0] @ joined[1].T
    chance = in_first * in_second
    excess, max_excess = total * in_both - chance, total * (in_first + in_second) / 2 - chance
    # The largest excess over chance is 0 only if both maps join all electrodes, or both join none.
    index = np.divide(excess, max_excess, out=np.ones_like(max_excess), where=max_excess > 0)
    return np.where(total > 0, index, np.nan)
