"""Tell how much of the head the tested FUs cover, and warn of bands in which they cover nothing."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from ...common.messages import listing, warn
from ...summaries.group import unit_sizes
from .inputs import GroupTestOptions


def covered_share(units: xr.DataArray, min_size: int) -> float:
    """Return the share of pairs, over all bands, whose two electrodes both lie in tested FUs."""
    covered = (unit_sizes(units.values) >= min_size).sum(axis=-1)
    with_data = units["present"].broadcast_like(units).sum("electrode").values
    return float((covered * (covered - 1)).sum() / max((with_data * (with_data - 1)).sum(), 1))


def bands_without_units(units: xr.DataArray, min_size: int) -> list[Hashable]:
    """Return the bands that have no FU of ``min_size`` or more electrodes."""
    is_empty = np.asarray(unit_sizes(units.values).max(axis=-1) < min_size)
    return list(units["band"].values[is_empty].tolist())


def warn_of_untested_bands(units: xr.DataArray, options: GroupTestOptions) -> None:
    """Warn of the bands that have no row in the table, since they have no FU."""
    if not (bands := bands_without_units(units, options.min_size)):
        return
    setting, remedy = f"p={options.p:g}", "a larger p"
    if options.threshold is not None:
        setting, remedy = f"threshold={options.threshold:g}", "a lower threshold"
    share = covered_share(units, options.min_size)
    warn(
        f"The pooled mean has no FU of {options.min_size} or more electrodes at {setting} in "
        f"{listing(bands)}, so no coherence was tested there. Over all bands, the FUs cover "
        f'{share:.0%} of the pairs. Pass regions="all" to test every pair, or a smaller min_size '
        f"or {remedy}."
    )
