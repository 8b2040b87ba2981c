"""Follow units from block to block."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from scipy.optimize import linear_sum_assignment

from ..array import schema
from ..common.aliases import Floats, Ints
from ..common.messages import listing
from ..units.means import membership
from .group import check_units

# Of the electrodes in either unit, this share must be in both.
_MIN_OVERLAP = 0.25


def track(units: xr.DataArray, *, dim: Hashable = "block") -> xr.DataArray:
    """Renumber units so that each keeps its number along ``dim``, by overlap.

    Parameters
    ----------
    units : DataArray
        What ``detect`` gives.
    dim : str
        The dim along which the maps follow each other.

    Returns
    -------
    tracks : DataArray
        The same units, with their new numbers.

    Notes
    -----
    The units of a block are paired with those of the block before, such that their summed
    Jaccard overlap is greatest. A unit that shares less than a quarter with any gets the
    next free number. A block with no unit at all, such as a missing one, is passed over.

    So when a unit splits, one part keeps its number and the other gets a new one. A unit that is
    absent from one block returns under a new number.

    Examples
    --------
    The two units swap numbers in the second block, and get their first ones back.

    >>> import xarray as xr
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> first = fw.detect(coh)
    >>> units = xr.concat([first, first.copy(data=3 - first.values)], "block")
    >>> units = units.assign_coords(block=[1, 2])
    >>> units.squeeze().values.tolist()
    [[1, 1, 2, 2], [2, 2, 1, 1]]
    >>> fw.track(units).squeeze().values.tolist()
    [[1, 1, 2, 2], [1, 1, 2, 2]]
    """
    units = check_units(units)
    if dim not in schema.map_dims(units):
        raise ValueError(
            f"There is no dim {dim!r} to follow units along; the array has "
            f"({listing(units.dims)}). Keep several blocks in the selection, or pass dim=."
        )
    tracks = xr.apply_ufunc(
        track_units,
        units.variable,
        input_core_dims=[[dim, "electrode"]],
        output_core_dims=[[dim, "electrode"]],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[np.int64],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    return units.copy(data=tracks.transpose(*units.dims).data).rename("track")


def track_units(labels: Ints) -> Ints:
    """Return (block, electrode) with the numbers of tracks in place of those of units."""
    tracks = np.zeros(labels.shape, dtype=np.int64)
    previous: Floats = np.zeros((0, labels.shape[1]))
    previous_numbers, n_tracks = np.zeros(0, dtype=int), 0
    for track_row, block in zip(tracks, labels, strict=True):
        current = membership(block)
        current = current[current.any(axis=1)]
        if not len(current):
            continue
        shared = current @ previous.T
        overlap = shared / (current.sum(axis=1)[:, None] + previous.sum(axis=1) - shared)
        overlap[overlap < _MIN_OVERLAP] = 0
        rows, columns = linear_sum_assignment(overlap, maximize=True)
        numbers = np.zeros(len(current), dtype=int)
        numbers[rows] = np.where(overlap[rows, columns] > 0, previous_numbers[columns], 0)
        new = np.flatnonzero(numbers == 0)
        numbers[new] = n_tracks + 1 + np.arange(len(new))
        track_row[:] = numbers @ current
        previous, previous_numbers, n_tracks = current, numbers, n_tracks + len(new)
    return tracks
