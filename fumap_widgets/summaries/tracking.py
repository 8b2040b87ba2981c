"""Following units from block to block."""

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
LEAST_OVERLAP = 0.25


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
    before: Floats = np.zeros((0, labels.shape[1]))
    numbers_before, started = np.zeros(0, dtype=int), 0
    for row, block in zip(tracks, labels, strict=True):
        now = membership(block)
        now = now[now.any(axis=1)]
        if not len(now):
            continue
        both = now @ before.T
        overlap = both / (now.sum(axis=1)[:, None] + before.sum(axis=1) - both)
        overlap[overlap < LEAST_OVERLAP] = 0
        here, there = linear_sum_assignment(overlap, maximize=True)
        numbers = np.zeros(len(now), dtype=int)
        numbers[here] = numbers_before[there] * (overlap[here, there] > 0)
        new = np.flatnonzero(numbers == 0)
        numbers[new] = started + 1 + np.arange(len(new))
        row[:] = numbers @ now
        before, numbers_before, started = now, numbers, started + len(new)
    return tracks
