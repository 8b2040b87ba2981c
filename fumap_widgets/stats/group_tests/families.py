"""What each recording gives to a test: a value per FU and pair of FUs, and its power."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from ...array import schema
from ...common.aliases import Floats, Ints
from ...units.graph import same_pairs, usable_pairs
from ...units.means import large_units, unit_means
from ..permutation import mean_of_known
from .stacking import Stack, in_all_blocks


def coherence_values(
    stack: Stack, units: xr.DataArray, min_size: int
) -> tuple[pd.DataFrame, Floats]:
    """Return the tests, with each band by its position, and (recording, test)."""
    coh = stack.coh
    layout, limits = schema.layout_of(coh), coh["bridge_limit"].values
    tests, columns = [], []
    for band, numbers in enumerate(units.values):
        usable = usable_pairs(coh.values[:, band], layout, limits)
        if stack.tested is not None:
            usable = same_pairs(stack.tested[:, band], usable)
        usable[~in_all_blocks(~np.isnan(usable), stack.repeats)] = np.nan
        # Near pairs are more coherent than far ones, so a plain mean would move with the pairs
        # that a recording lacks. Its mean departure from the pooled values does not.
        typical = mean_of_known(usable)
        means = unit_means(usable - typical, numbers) + unit_means(typical, numbers)
        kept = large_units(numbers, min_size)
        for one, other in [*zip(kept, kept, strict=True), *combinations(kept, 2)]:
            tests.append((band, one + 1, other + 1))
            columns.append(means[:, one, other])
    frame = pd.DataFrame(np.array(tests, int).reshape(-1, 3), columns=["band", "unit_a", "unit_b"])
    return frame, np.reshape(columns, (len(tests), len(limits))).T


def patch_means(values: Floats, patches: Sequence[tuple[int, Ints]]) -> Floats:
    """Average (recording, band, electrode) over each patch: a band, and some electrodes.

    As for coherence, a recording that lacks some of them counts by its mean departure.
    """
    means = np.empty((len(values), len(patches)))
    for column, (band, electrodes) in enumerate(patches):
        inside = values[:, band, electrodes]
        typical = mean_of_known(inside)
        means[:, column] = mean_of_known((inside - typical).T) + mean_of_known(typical)
    return means
