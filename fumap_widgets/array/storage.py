"""Save and load coherence arrays as netCDF files; docs/format.md describes them.

A coordinate whose type netCDF lacks is stored as text or numbers, with metadata to restore it.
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
from ..common.lazy_arrays import batch_dim, compute, iter_batches
from . import schema

FORMAT_VERSION = 1
_VERSION_ATTRIBUTE = "fumap_format_version"
_COORDINATES_ATTRIBUTE = "fumap_coordinates"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_Metadata = dict[str, Any]


def _encode_coords(coh: xr.DataArray) -> tuple[xr.DataArray, _Metadata]:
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


def _decode_coords(coh: xr.DataArray, metadata: _Metadata) -> xr.DataArray:
    """Undo ``_encode_coords``."""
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
    schema.check_coherence(coh)
    with atomic_write(path) as temporary:
        if coh.chunks is None:
            _write(compute(coh), temporary)
            return
        import dask

        # A coordinate that cannot be stored is refused before the work, not after it.
        _encode_coords(coh.drop_vars([name for name in coh.coords if coh[name].chunks]))
        with TemporaryDirectory(prefix=".fumap-", dir=temporary.parent) as folder:
            on_disk = _compute_to_disk(coh, Path(folder))
            # Only this process writes, so a worker that dies cannot damage the file.
            with dask.config.set(scheduler="synchronous"), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Running on a single-machine scheduler")
                _write(on_disk, temporary)


def _write(coh: xr.DataArray, path: Path) -> None:
    # The encoding of a file that was read earlier may not fit a later selection.
    encoded, metadata = _encode_coords(coh.drop_encoding())
    dataset = encoded.to_dataset(name=coh.name or "coherence")
    if metadata:
        dataset.attrs[_COORDINATES_ATTRIBUTE] = json.dumps(metadata)
    dataset.attrs[_VERSION_ATTRIBUTE] = FORMAT_VERSION
    dataset.to_netcdf(path, engine="h5netcdf")


def _compute_to_disk(coh: xr.DataArray, folder: Path) -> xr.DataArray:
    """Compute a lazy array in batches, and return it with its matrices in temporary files."""
    import dask
    import dask.array

    def write_to_disk(values: Floats) -> dask.array.Array:
        file = folder / f"{uuid.uuid4().hex}.npy"
        np.save(file, values)
        return dask.array.from_delayed(dask.delayed(np.load)(file), values.shape, values.dtype)

    batches = []
    for (batch,) in iter_batches(coh):
        batch = batch.copy(deep=False, data=write_to_disk(batch.values))
        for name in schema.pair_coords(batch):
            measure = batch[name].variable
            batch.coords[name] = measure.copy(data=write_to_disk(measure.values))
        batches.append(batch)
    return xr.concat(batches, batch_dim(coh), coords="minimal", compat="override", join="override")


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
    problem = f"{path.name} was not written by fw.save"
    remedy = "Use fw.coherence for a recording, or fw.from_matrix for a matrix from elsewhere."
    try:
        with xr.open_dataset(path, engine="h5netcdf", phony_dims="access") as dataset:
            version = dataset.attrs.get(_VERSION_ATTRIBUTE, 0)
            has_version = isinstance(version, int | np.integer) and version >= 1
            if has_version and version <= FORMAT_VERSION and len(dataset.data_vars) == 1:
                (coh,) = dataset.data_vars.values()
                metadata = json.loads(dataset.attrs.get(_COORDINATES_ATTRIBUTE, "{}"))
                return _add_missing_report(_decode_coords(coh.load().drop_encoding(), metadata))
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        with path.open("rb") as file:
            if not _HDF5_SIGNATURE.startswith(file.read(len(_HDF5_SIGNATURE))):
                raise ValueError(f"{problem}. {remedy}") from error
        raise ValueError(f"{problem}, or is truncated or damaged ({error}). {remedy}") from error
    if has_version and version > FORMAT_VERSION:
        raise ValueError(
            f"{path.name} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade to a newer fumap-widgets to open it."
        )
    raise ValueError(f"{problem}. {remedy}")


def _add_missing_report(coh: xr.DataArray) -> xr.DataArray:
    """Add a report to a group mean that was stored without one, so it can join a new one."""
    if "report" in coh.coords or "subject" in coh.coords or "n_segments" not in coh.coords:
        return coh
    counts, settings = coh["n_segments"], json.loads(coh.attrs.get("settings", "{}"))
    report = json.dumps({"references": [settings["reference"]]}) if "reference" in settings else ""
    return coh.assign_coords(report=(counts.dims, np.full(counts.shape, report, dtype=object)))
