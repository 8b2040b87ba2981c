"""Write and read the file of a coherence array; docs/format.md describes it."""

import json
import uuid
from pathlib import Path

import numpy as np
import xarray as xr

from ..common.aliases import FilePath, Floats
from ..common.lazy_arrays import batch_dim, compute, iter_batches
from ..common.writing import atomic_write, scratch_folder
from . import netcdf, schema
from .reports import stored_settings
from .stored_coords import decode_coords, encode_coords
from .validation import check_structure

# The file of an array keeps this version, so that earlier releases open it too.
ARRAY_VERSION = 1
_COORDINATES_ATTRIBUTE = "fumap_coordinates"


def save_array(coh: xr.DataArray, path: FilePath) -> None:
    """Write an array, whatever its values are, since a file must not lose the user's work."""
    check_structure(coh)
    with atomic_write(path) as temporary:
        if coh.chunks is None:
            netcdf.write(temporary, ARRAY_VERSION, {"/": to_dataset(compute(coh))})
            return
        # A coordinate that cannot be stored is refused before the work, not after it.
        encode_coords(coh.drop_vars([name for name in coh.coords if coh[name].chunks]))
        with scratch_folder(temporary.parent) as folder:
            netcdf.write(temporary, ARRAY_VERSION, {"/": to_dataset(_compute_to_disk(coh, folder))})


def load_array(path: FilePath) -> xr.DataArray:
    """Read the file of a coherence array into memory, and refuse that of a test's result."""
    with netcdf.reading(path) as file:
        if file.version == ARRAY_VERSION:
            return _add_missing_report(from_dataset(file.read("/")))
    raise ValueError(
        f"{Path(path).name} holds the result of a test, and no coherence array. Open it with "
        "fw.load, which shows its map in a notebook."
    )


def to_dataset(array: xr.DataArray) -> xr.Dataset:
    """Return a dataset that netCDF can store, with the array as its only data variable."""
    # The encoding of a file that was read earlier may not fit a later selection.
    encoded, metadata = encode_coords(array.drop_encoding())
    # coh.lagged has itself as a coordinate, and a dataset cannot hold that name twice.
    encoded = encoded.drop_vars([array.name], errors="ignore")
    dataset = encoded.to_dataset(name=array.name or "coherence")
    if metadata:
        dataset.attrs[_COORDINATES_ATTRIBUTE] = json.dumps(metadata)
    return dataset


def from_dataset(dataset: xr.Dataset) -> xr.DataArray:
    """Undo ``to_dataset``."""
    (array,) = dataset.data_vars.values()
    metadata = json.loads(dataset.attrs.get(_COORDINATES_ATTRIBUTE, "{}"))
    return decode_coords(array.drop_encoding(), metadata)


def _compute_to_disk(coh: xr.DataArray, folder: Path) -> xr.DataArray:
    """Compute a lazy array in batches, and return it with its matrices in temporary files."""
    import dask
    import dask.array

    def write_to_disk(values: Floats) -> dask.array.Array:
        file = folder / f"{uuid.uuid4().hex}.bin"
        # np.save would not say why a write has failed.
        file.write_bytes(np.ascontiguousarray(values).data)
        read = dask.delayed(_read_values)(file, values.shape, values.dtype)
        return dask.array.from_delayed(read, values.shape, values.dtype)

    batches = []
    for (batch,) in iter_batches(coh):
        batch = batch.copy(deep=False, data=write_to_disk(batch.values))
        for name in schema.pair_coords(batch):
            measure = batch[name].variable
            batch.coords[name] = measure.copy(data=write_to_disk(measure.values))
        batches.append(batch)
    return xr.concat(batches, batch_dim(coh), coords="minimal", compat="override", join="override")


def _read_values(file: Path, shape: tuple[int, ...], dtype: np.dtype) -> Floats:
    return np.fromfile(file, dtype).reshape(shape)


def _add_missing_report(coh: xr.DataArray) -> xr.DataArray:
    """Add a report to a group mean that was stored without one, so it can join a new one."""
    if "report" in coh.coords or "subject" in coh.coords or "n_segments" not in coh.coords:
        return coh
    counts, settings = coh["n_segments"], stored_settings(coh)
    report = json.dumps({"references": [settings["reference"]]}) if "reference" in settings else ""
    return coh.assign_coords(report=(counts.dims, np.full(counts.shape, report, dtype=object)))
