"""Coherence arrays as netCDF files; docs/format.md describes them."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from . import schema
from .atomic import replacing

FORMAT_VERSION = 1
_VERSION_ATTRIBUTE = "fumap_format_version"


def save(coh: xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Write a coherence array to a netCDF file, whole or not at all."""
    schema.checked(coh)
    # The encoding of a file that was read earlier may not fit a later selection.
    dataset = coh.drop_encoding().to_dataset(name=coh.name or "coherence")
    dataset.attrs[_VERSION_ATTRIBUTE] = FORMAT_VERSION
    with replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="h5netcdf")


def load(path: str | os.PathLike[str]) -> xr.DataArray:
    """Read what ``save`` wrote, in this or any earlier release, into memory."""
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
                return coh.load().drop_encoding()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise ValueError(f"{foreign}, or is truncated or damaged ({error}). {remedy}") from error
    if ours and version > FORMAT_VERSION:
        raise ValueError(
            f"{path.name} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade to a newer fumap-widgets to open it."
        )
    raise ValueError(f"{foreign}. {remedy}")
