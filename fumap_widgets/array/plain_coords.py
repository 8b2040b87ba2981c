"""Coordinates that netCDF has no type for, as plain ones and the notes that bring them back."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

Notes = dict[str, Any]


def made_plain(coh: xr.DataArray) -> tuple[xr.DataArray, Notes]:
    levels = {
        str(dim): list(coh.indexes[dim].names)
        for dim in coh.dims
        if isinstance(coh.indexes.get(dim), pd.MultiIndex)
    }
    coh = coh.reset_index(list(levels)) if levels else coh
    notes: Notes = {}
    for name, coord in list(coh.coords.items()):
        if not isinstance(coord.dtype, np.dtype) or coord.dtype == object:
            values, note = _plain(name, coord.variable)
            coh = coh.assign_coords({name: (coord.dims, values.reshape(coord.shape), coord.attrs)})
            notes |= {str(name): note} if note else {}
    return coh, {key: part for key, part in (("levels", levels), ("types", notes)) if part}


def restored(coh: xr.DataArray, notes: Notes) -> xr.DataArray:
    for name, note in notes.get("types", {}).items():
        coord = coh.coords[name]
        coh = coh.assign_coords({name: (coord.dims, _as_it_was(coord.values, note), coord.attrs)})
    for dim, names in notes.get("levels", {}).items():
        index = pd.MultiIndex.from_arrays([coh[name].variable.data for name in names], names=names)
        coh = coh.drop_vars(names).assign_coords(xr.Coordinates.from_pandas_multiindex(index, dim))
    return coh


def _plain(name: Hashable, variable: xr.Variable) -> tuple[np.ndarray, Notes]:
    dtype: Any = variable.dtype
    cells = pd.Series(np.asarray(variable.values).ravel(), dtype=object)
    missing = cells.isna().to_numpy()
    note: Notes = {"missing": np.flatnonzero(missing).tolist()} if missing.any() else {}
    if isinstance(dtype, pd.CategoricalDtype):
        note |= _categories(name, dtype)
        labels = np.array([*map(str, dtype.categories), ""], dtype=object)
        if len(set(labels[:-1])) == len(dtype.categories):
            return labels[dtype.categories.get_indexer(cells)], note
    elif not isinstance(dtype, np.dtype):
        note["dtype"] = str(dtype)
    kind = pd.api.types.infer_dtype(cells[~missing])
    if kind in ("string", "empty"):
        return cells.mask(missing, "").to_numpy(dtype=object), note
    if kind in ("integer", "floating", "mixed-integer-float", "boolean"):
        return np.array(cells.mask(missing, False).tolist()), note
    raise _refusal(name, kind)


def _categories(name: Hashable, dtype: pd.CategoricalDtype) -> Notes:
    categories, note = dtype.categories, {"ordered": bool(dtype.ordered)}
    if isinstance(categories, pd.IntervalIndex) and categories.left.dtype.kind in "iuf":
        ends = [categories.left.tolist(), categories.right.tolist()]
        return note | {"categories": ends, "closed": categories.closed}
    if not all(isinstance(one, str | int | float) for one in categories.tolist()):
        raise _refusal(name, f"categorical {categories.inferred_type}")
    return note | {"categories": categories.tolist()}


def _as_it_was(values: np.ndarray, note: Notes) -> np.ndarray | pd.api.extensions.ExtensionArray:
    cells = values.astype(object).ravel()
    cells[note.get("missing", [])] = np.nan
    if values.ndim == 1 and "categories" in note:
        categories = note["categories"]
        if "closed" in note:
            categories = pd.IntervalIndex.from_arrays(*categories, closed=note["closed"])
        codes = pd.Index([*map(str, categories)], dtype=object).get_indexer(cells)
        return pd.Categorical.from_codes(codes, categories, ordered=note["ordered"])
    if values.ndim == 1 and "dtype" in note:
        return pd.array(cells, dtype=note["dtype"])
    return cells.reshape(values.shape)


def _refusal(name: Hashable, kind: str) -> TypeError:
    return TypeError(
        f"The coordinate {name!r} holds {kind} values, which a file cannot keep. Make them all "
        f"text or all numbers, or leave them out with coh.drop_vars({name!r})."
    )
