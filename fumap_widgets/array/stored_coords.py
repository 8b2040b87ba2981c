"""Store coordinates whose type netCDF lacks as text or numbers, with metadata to restore them."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

_Metadata = dict[str, Any]


def encode_coords(coh: xr.DataArray) -> tuple[xr.DataArray, _Metadata]:
    """Return the array with coordinates that netCDF can store, and the metadata to restore them."""
    levels = {
        str(dim): list(coh.indexes[dim].names)
        for dim in coh.dims
        if isinstance(coh.indexes.get(dim), pd.MultiIndex)
    }
    coh = coh.reset_index(list(levels)) if levels else coh
    types: _Metadata = {}
    for name, coord in list(coh.coords.items()):
        if not isinstance(coord.dtype, np.dtype) or coord.dtype == object:
            values, metadata = _encode(name, coord.variable)
            coh = coh.assign_coords({name: (coord.dims, values.reshape(coord.shape), coord.attrs)})
            types |= {str(name): metadata} if metadata else {}
    return coh, {key: part for key, part in (("levels", levels), ("types", types)) if part}


def decode_coords(coh: xr.DataArray, metadata: _Metadata) -> xr.DataArray:
    """Undo ``encode_coords``."""
    for name, info in metadata.get("types", {}).items():
        coord = coh.coords[name]
        coh = coh.assign_coords({name: (coord.dims, _decode(coord.values, info), coord.attrs)})
    for dim, names in metadata.get("levels", {}).items():
        index = pd.MultiIndex.from_arrays([coh[name].variable.data for name in names], names=names)
        coh = coh.drop_vars(names).assign_coords(xr.Coordinates.from_pandas_multiindex(index, dim))
    return coh


def _encode(name: Hashable, variable: xr.Variable) -> tuple[np.ndarray, _Metadata]:
    dtype: Any = variable.dtype
    cells = pd.Series(np.asarray(variable.values).ravel(), dtype=object)
    missing = cells.isna().to_numpy()
    metadata: _Metadata = {"missing": np.flatnonzero(missing).tolist()} if missing.any() else {}
    if isinstance(dtype, pd.CategoricalDtype):
        metadata |= _encode_categories(name, dtype)
        labels = np.array([*map(str, dtype.categories), ""], dtype=object)
        if len(set(labels[:-1])) == len(dtype.categories):
            return labels[dtype.categories.get_indexer(cells)], metadata
    elif not isinstance(dtype, np.dtype):
        metadata["dtype"] = str(dtype)
    kind = pd.api.types.infer_dtype(cells[~missing])
    if kind in ("string", "empty"):
        return cells.mask(missing, "").to_numpy(dtype=object), metadata
    if kind in ("integer", "floating", "mixed-integer-float", "boolean"):
        return np.array(cells.mask(missing, False).tolist()), metadata
    raise _unstorable_error(name, kind)


def _encode_categories(name: Hashable, dtype: pd.CategoricalDtype) -> _Metadata:
    categories, metadata = dtype.categories, {"ordered": bool(dtype.ordered)}
    if isinstance(categories, pd.IntervalIndex) and categories.left.dtype.kind in "iuf":
        ends = [categories.left.tolist(), categories.right.tolist()]
        return metadata | {"categories": ends, "closed": categories.closed}
    if not all(isinstance(label, str | int | float) for label in categories.tolist()):
        raise _unstorable_error(name, f"categorical {categories.inferred_type}")
    return metadata | {"categories": categories.tolist()}


def _decode(values: np.ndarray, info: _Metadata) -> np.ndarray | pd.api.extensions.ExtensionArray:
    cells = values.astype(object).ravel()
    cells[info.get("missing", [])] = np.nan
    if values.ndim == 1 and "categories" in info:
        categories = info["categories"]
        if "closed" in info:
            categories = pd.IntervalIndex.from_arrays(*categories, closed=info["closed"])
        codes = pd.Index([*map(str, categories)], dtype=object).get_indexer(cells)
        return pd.Categorical.from_codes(codes, categories, ordered=info["ordered"])
    if values.ndim == 1 and "dtype" in info:
        return pd.array(cells, dtype=info["dtype"])
    return cells.reshape(values.shape)


def _unstorable_error(name: Hashable, kind: str) -> TypeError:
    return TypeError(
        f"The coordinate {name!r} holds {kind} values, which a file cannot keep. Make them all "
        f"text or all numbers, or leave them out with coh.drop_vars({name!r})."
    )
