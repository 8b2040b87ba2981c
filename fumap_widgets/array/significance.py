"""Compute the coherence above which a pair counts as significant."""

from __future__ import annotations

from collections.abc import Sequence
from typing import overload

import numpy as np
import xarray as xr
from scipy import special

from ..common.aliases import Floats, Ints
from ..common.checks import is_number

DEFAULT_P = 0.01


def check_p(p: object) -> float:
    """Return ``p`` as a float, or raise an error if it is not between 0 and 1."""
    if not is_number(p) or not 0 < p < 1:
        raise ValueError(f"p={p!r} lies outside (0, 1); pass a probability such as p=0.01.")
    return float(p)


@overload
def threshold(p: float, n_segments: int, *, lagged: bool = False) -> float: ...
@overload
def threshold(p: float, n_segments: xr.DataArray, *, lagged: bool = False) -> xr.DataArray: ...
@overload
def threshold(
    p: float, n_segments: Ints | Floats | Sequence[int], *, lagged: bool = False
) -> Floats: ...
def threshold(
    p: float,
    n_segments: int | xr.DataArray | Ints | Floats | Sequence[int],
    *,
    lagged: bool = False,
) -> float | xr.DataArray | Floats:
    """Return φ = 1 − p^(1/(L−1)), which unrelated signals exceed with probability ``p``.

    Parameters
    ----------
    p : float
        The significance level, between 0 and 1.
    n_segments : int | array-like | DataArray
        The number of segments L. In an array such as ``coh.n_segments``, a missing recording
        (L = 0) gives NaN.
    lagged : bool
        Give the threshold of lagged coherence: the upper ``p`` quantile of Beta(1/2, L − 1).

    Returns
    -------
    phi : float | ndarray | DataArray
        The threshold, in the shape of ``n_segments``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> round(fw.threshold(0.01, 40), 3)  # 1 - 0.01 ** (1 / 39)
    0.111
    """
    p = check_p(p)
    counts = np.asarray(n_segments, dtype=float)
    missing = (counts == 0) & (counts.ndim > 0 or isinstance(n_segments, xr.DataArray))
    valid = missing | (np.isfinite(counts) & (counts >= 2) & (counts == np.round(counts)))
    if not valid.all():
        raise ValueError(
            f"n_segments={counts[~valid].flat[0]:g} gives no threshold; "
            "coherence needs a whole number of segments, 2 or more."
        )
    # This is always an array, since NumPy's power of a scalar can differ in the last digit.
    dof = np.atleast_1d(np.where(missing, np.nan, counts) - 1)
    phi = special.betainccinv(0.5, dof, p) if lagged else 1 - p ** (1 / dof)
    phi = phi.reshape(counts.shape)
    if isinstance(n_segments, xr.DataArray):
        return n_segments.copy(data=phi).rename("threshold")
    return phi if counts.ndim else float(phi)
