"""Tell which electrodes of a coherence array are neighbours."""

import xarray as xr

from .schema import PAIR_DIMS, get_layout
from .validation import check_structure


def neighbours(coh: xr.DataArray) -> xr.DataArray:
    """Tell which Voronoi cells share a boundary.

    Parameters
    ----------
    coh : DataArray
        A coherence array.

    Returns
    -------
    touching : DataArray
        Booleans ``(electrode, partner)``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> touching = fw.neighbours(fw.coherence(fw.datasets.simulated_head()))
    >>> touching.sel(electrode="Fz", partner=["F1", "Pz"]).values.tolist()
    [True, False]
    """
    coh = check_structure(coh)
    coords = {dim: coh[dim].values for dim in PAIR_DIMS}
    return xr.DataArray(get_layout(coh).neighbours.copy(), coords, PAIR_DIMS, name="neighbours")
