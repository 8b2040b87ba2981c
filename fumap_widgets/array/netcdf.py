"""Write and read the netCDF files of this package, with errors that name the cause."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..common.aliases import FilePath
from .hdf5_output import Output, open_output

# The newest version that this release reads.
FORMAT_VERSION = 3
_VERSION_ATTRIBUTE = "fumap_format_version"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@dataclass
class _Writer:
    """Writes each variable as xarray hands it over, a lazy one a chunk at a time."""

    output: Output

    def add(self, source: Any, target: Any) -> None:  # noqa: ANN401, xarray has no types for these
        if isinstance(source, np.ndarray):
            target[...] = source
            self.output.check()
            return
        from dask.array.core import slices_from_chunks

        # Only this process writes, so a worker that dies cannot damage the file.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Running on a single-machine scheduler")
            for place in slices_from_chunks(source.chunks):
                target[place] = source[place].compute(scheduler="synchronous")
                self.output.check()


def write(path: Path, version: int, groups: Mapping[str, xr.Dataset]) -> None:
    """Write each dataset as a group. That named "/" is the root, and gets the version."""
    import h5netcdf

    root = groups["/"].assign_attrs({_VERSION_ATTRIBUTE: version})
    with open_output(path) as output, h5netcdf.File(output, "w") as file:
        for name, dataset in {**groups, "/": root}.items():
            store = xr.backends.H5NetCDFStore(file, group=None if name == "/" else name, mode="w")
            dataset.dump_to_store(store, writer=_Writer(output))


@dataclass(frozen=True)
class File:
    """A file that ``write`` made, in a version that this release reads."""

    path: Path
    version: int

    def read(self, group: str) -> xr.Dataset:
        """Read one group into memory."""
        with _open(self.path, group) as dataset:
            return dataset.load()


@contextmanager
def reading(path: FilePath) -> Iterator[File]:
    """Check a file's version. An error inside the block is taken for damage to the file."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"The file {path} does not exist; check the path.")
    problem = f"{path.name} was not written by fw.save"
    remedy = "Use fw.coherence for a recording, or fw.from_matrix for a matrix from elsewhere."
    try:
        with _open(path, "/") as root:
            version = root.attrs.get(_VERSION_ATTRIBUTE, 0)
        has_version = isinstance(version, int | np.integer) and version >= 1
        if has_version and version <= FORMAT_VERSION:
            yield File(path, int(version))
            return
    except (OSError, ValueError, KeyError, RuntimeError, TypeError) as error:
        with path.open("rb") as file:
            if not _HDF5_SIGNATURE.startswith(file.read(len(_HDF5_SIGNATURE))):
                raise ValueError(f"{problem}. {remedy}") from error
        raise ValueError(f"{problem}, or is truncated or damaged ({error}). {remedy}") from error
    if has_version:
        raise ValueError(
            f"{path.name} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade to a newer fumap-widgets to open it."
        )
    raise ValueError(f"{problem}. {remedy}")


def _open(path: Path, group: str) -> xr.Dataset:
    return xr.open_dataset(path, engine="h5netcdf", group=group, phony_dims="access")
