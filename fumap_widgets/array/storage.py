"""Coherence arrays as netCDF files; docs/format.md describes them.

Coordinates that netCDF has no type for, as plain ones and the notes that bring them back.
"""

import json
import uuid
import warnings
from collections.abc import Hashable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common.aliases import FilePath, Floats
from ..common.files import atomic_write
from ..common.lazy_arrays import batch_dim, compute, in_batches
from . import schema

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


FORMAT_VERSION = 1
_VERSION_ATTRIBUTE = "fumap_format_version"
_COORDINATES_ATTRIBUTE = "fumap_coordinates"
_HDF5 = b"\x89HDF\r\n\x1a\n"


def save(coh: xr.DataArray, path: FilePath) -> None:
    """Write a coherence array to a netCDF file, whole or not at all.

    Parameters
    ----------
    coh : DataArray
        A coherence array, lazy or not.
    path : path-like
        The file to write.

    See Also
    --------
    load : Read the file back.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_head())
    >>> fw.save(coh, "coherence.nc")
    >>> fw.load("coherence.nc").equals(coh)
    True
    """
    schema.checked(coh)
    with atomic_write(path) as scratch:
        if coh.chunks is None:
            _write(compute(coh), scratch)
            return
        import dask

        # A coordinate that cannot be stored is refused before the work, not after it.
        made_plain(coh.drop_vars([name for name, one in coh.coords.items() if one.chunks]))
        with TemporaryDirectory(prefix=".fumap-", dir=scratch.parent) as folder:
            spooled = _spooled(coh, Path(folder))
            # Only this process writes, so a worker that dies cannot damage the file.
            with dask.config.set(scheduler="synchronous"), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Running on a single-machine scheduler")
                _write(spooled, scratch)


def _write(coh: xr.DataArray, path: Path) -> None:
    # The encoding of a file that was read earlier may not fit a later selection.
    plain, notes = made_plain(coh.drop_encoding())
    dataset = plain.to_dataset(name=coh.name or "coherence")
    if notes:
        dataset.attrs[_COORDINATES_ATTRIBUTE] = json.dumps(notes)
    dataset.attrs[_VERSION_ATTRIBUTE] = FORMAT_VERSION
    dataset.to_netcdf(path, engine="h5netcdf")


def _spooled(coh: xr.DataArray, folder: Path) -> xr.DataArray:
    """Compute a lazy array in batches, and return it with its matrices waiting on disk."""
    import dask
    import dask.array

    def parked(values: Floats) -> dask.array.Array:
        file = folder / f"{uuid.uuid4().hex}.npy"
        np.save(file, values)
        return dask.array.from_delayed(dask.delayed(np.load)(file), values.shape, values.dtype)

    pieces = []
    for (piece,) in in_batches(coh):
        piece = piece.copy(deep=False, data=parked(piece.values))
        for name in schema.pair_coords(piece):
            measure = piece[name].variable
            piece.coords[name] = measure.copy(data=parked(measure.values))
        pieces.append(piece)
    return xr.concat(pieces, batch_dim(coh), coords="minimal", compat="override", join="override")


def load(path: FilePath) -> xr.DataArray:
    """Read what ``save`` wrote, in this or any earlier release, into memory.

    Parameters
    ----------
    path : path-like
        The netCDF file.

    Returns
    -------
    coh : DataArray
        The coherence array.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> fw.save(fw.coherence(fw.datasets.simulated_head(n_segments=30)), "coherence.nc")
    >>> fw.load("coherence.nc").n_segments.item()
    30
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"The file {path} does not exist; check the path.")
    foreign = f"{path.name} was not written by fw.save"
    remedy = "Use fw.coherence for a recording, or fw.from_matrix for a matrix from elsewhere."
    try:
        with xr.open_dataset(path, engine="h5netcdf", phony_dims="access") as dataset:
            version = dataset.attrs.get(_VERSION_ATTRIBUTE, 0)
            ours = isinstance(version, int | np.integer) and version >= 1
            if ours and version <= FORMAT_VERSION and len(dataset.data_vars) == 1:
                (coh,) = dataset.data_vars.values()
                notes = json.loads(dataset.attrs.get(_COORDINATES_ATTRIBUTE, "{}"))
                return _with_report(restored(coh.load().drop_encoding(), notes))
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        with path.open("rb") as file:
            if not _HDF5.startswith(file.read(len(_HDF5))):
                raise ValueError(f"{foreign}. {remedy}") from error
        raise ValueError(f"{foreign}, or is truncated or damaged ({error}). {remedy}") from error
    if ours and version > FORMAT_VERSION:
        raise ValueError(
            f"{path.name} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade to a newer fumap-widgets to open it."
        )
    raise ValueError(f"{foreign}. {remedy}")


def _with_report(coh: xr.DataArray) -> xr.DataArray:
    """A group mean may be stored without one, and could then not be joined with a new one."""
    if "report" in coh.coords or "subject" in coh.coords or "n_segments" not in coh.coords:
        return coh
    counts, settings = coh["n_segments"], json.loads(coh.attrs.get("settings", "{}"))
    report = json.dumps({"references": [settings["reference"]]}) if "reference" in settings else ""
    return coh.assign_coords(report=(counts.dims, np.full(counts.shape, report, dtype=object)))
