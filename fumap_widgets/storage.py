"""Save and load coherence arrays and the results of tests; docs/format.md describes the files."""

from typing import TYPE_CHECKING

import xarray as xr

from .array import netcdf
from .array.storage import ARRAY_VERSION, load_array, save_array
from .common.aliases import FilePath

if TYPE_CHECKING:
    from .results import Comparison, LinearModel


def save(coh: "xr.DataArray | Comparison | LinearModel", path: FilePath) -> None:
    """Write a coherence array or the result of a test to a netCDF file, whole or not at all.

    Parameters
    ----------
    coh : DataArray | Comparison | LinearModel
        A coherence array, lazy or not, or what ``compare`` or ``linear_model`` gave.
    path : path-like
        The file to write.

    Raises
    ------
    OSError
        If the file cannot be written, as on a full disk. An older file of that name stays.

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
    if isinstance(coh, xr.DataArray):
        save_array(coh, path)
        return
    # Scripts that only save arrays need not load the tests.
    from .stats.group_tests.findings import GroupTestResult
    from .stats.group_tests.storage import save_result

    if not isinstance(coh, GroupTestResult):
        raise TypeError(
            f"Expected a coherence array or the result of a test, got {type(coh).__name__}. Pass "
            "what fw.coherence, fw.compare or fw.linear_model gave."
        )
    save_result(coh, path)


def load(path: FilePath) -> "xr.DataArray | Comparison | LinearModel":
    """Read what ``save`` wrote, in this or any earlier release, into memory.

    Parameters
    ----------
    path : path-like
        The netCDF file.

    Returns
    -------
    saved : DataArray | Comparison | LinearModel
        The coherence array, or the result of a test.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> fw.save(fw.coherence(fw.datasets.simulated_head(n_segments=30)), "coherence.nc")
    >>> fw.load("coherence.nc").n_segments.item()
    30
    """
    with netcdf.reading(path) as file:
        if file.version != ARRAY_VERSION:
            from .results import with_drawing
            from .stats.group_tests.storage import read_result

            return with_drawing(read_result(file))
    return load_array(path)
