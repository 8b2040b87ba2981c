"""Run all families of tests in one pass over the permutations, whatever the design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...common.aliases import Floats
from ...common.cores import one_blas_thread
from ...common.progress import progress
from ..permutation import (
    BATCH_VALUES,
    LEVEL,
    TILE_COLUMNS,
    TOLERANCE,
    Batch,
    column_tiles,
    directed,
    min_p_values,
)
from .corrections import CORRECTIONS, NBS_P
from .effects import Effect
from .equal_power import at_equal_power
from .families import FAMILIES, Family, PermutationTest, UnitSize, cluster_rows, size_difference
from .findings import GroupTestResult, LeftOut, Samples, Setup
from .inputs import GroupTestOptions
from .scales import join_regions, region_means
from .segment_test import SegmentTest
from .stacking import Stack

# The limit on the statistics of one batch: permutations times tests.
_MAX_STATISTICS = 4_000_000


FamilyMaker = Callable[[Stack, xr.DataArray, PermutationTest, GroupTestOptions], Family]


@one_blas_thread()
def run_tests(
    stack: Stack,
    test: PermutationTest,
    effect: Effect,
    options: GroupTestOptions,
    left_out: LeftOut = (),
    *,
    pooled: xr.DataArray | None = None,
    makers: Mapping[str, FamilyMaker] = FAMILIES,
) -> GroupTestResult:
    """Find the FUs of the pooled mean, run the families' tests, and return their tables.

    A design that does not permute whole recordings brings its own ``pooled`` array, and the
    ``makers`` of those families that it can test.
    """
    hypothesis = options.hypothesis.on_cap(stack.electrodes)
    if CORRECTIONS[hypothesis.correction].finds_networks and hypothesis.nbs_threshold is None:
        hypothesis = replace(hypothesis, nbs_threshold=test.critical_value(NBS_P))
    options = replace(options, hypothesis=hypothesis)
    names = tuple(name for name in hypothesis.region_set.families if name in makers)
    stack = replace(stack, fisher=options.transform == "fisher")
    # Each recording weighs the same. The mean of the groups' means would lean towards the
    # members of a smaller group, and so depend on the labels.
    pooled = stack.mean() if pooled is None else pooled
    units = options.detect(pooled)
    families = [makers[name](stack, units, test, options) for name in names]
    power = None if stack.power_db is None else _PowerTest(test, stack.power_db, families)

    size = _batch_size(test, sum(family.n_columns for family in families))
    starts = progress(range(0, test.count, size), "Permuting", "batch")
    for _, batch in zip(starts, test.batches(size), strict=True):
        for family in families:
            family.add(batch)
        if power:
            power.add(batch)

    labels = effect.groups if effect.between else effect.blocks
    settings = options.p, options.min_size, options.threshold, options.measure
    setup = Setup(test, labels, *settings, names, hypothesis, options.transform, left_out)
    attributes = {"pooled": pooled, "units": units, "setup": setup, **_no_size_test(units, setup)}
    first_row = 0
    for family, joint in zip(families, _joint_p_values(families, test.tail), strict=True):
        columns = family.columns(size)
        columns["p_joint"] = np.maximum(joint, columns["p_value"])
        if power:
            columns |= power.columns(slice(first_row, first_row + len(joint)))
        columns |= family.last_columns()
        if power and not isinstance(test, SegmentTest):
            ends = power.ends[first_row : first_row + len(joint)]
            columns |= at_equal_power(effect, family.tests.values, power.values, ends)
        first_row += len(joint)
        table = family.tests.rows.assign(**columns)
        attributes[family.attribute] = table.rename(columns=setup.public_columns(type(family)))
        attributes |= family.result_attributes()
    if stack.power_db is not None:
        change = test.change(stack.power_db.reshape(len(stack.power_db), -1))
        attributes["power_difference"] = size_difference(change, units).rename("power_difference")
    return GroupTestResult(**attributes, samples=_samples(stack, test, effect, families))


def _batch_size(test: PermutationTest, n_columns: int) -> int:
    by_tile = BATCH_VALUES // test.values_per_permutation(min(n_columns, TILE_COLUMNS))
    return max(min(by_tile, _MAX_STATISTICS // max(n_columns, 1)), 1)


def _joint_p_values(families: Sequence[Family], tail: int) -> list[Floats]:
    """Return each family's p-values over all families, or 0 if there is no other family."""
    if len(families) == 1:
        return [np.zeros(len(families[0].observed))]
    scores = [directed(family.observed, tail) for family in families]
    return min_p_values([family.null() for family in families], scores)


def _no_size_test(units: xr.DataArray, setup: Setup) -> dict[str, Any]:
    """Return the attributes of a result whose FU sizes were not tested."""
    columns = dict.fromkeys(["change", "statistic", "p_value", "p_joint"], np.zeros(0))
    table = cluster_rows([], units).assign(**columns).rename(columns=setup.public_columns(UnitSize))
    unknown = size_difference(np.full(units.shape, np.nan), units)
    return {"clusters": table, "size_difference": unknown}


def _samples(
    stack: Stack, test: PermutationTest, effect: Effect, families: Sequence[Family]
) -> Samples:
    parts = [family.tests.values for family in families]
    tiles = (part[:, tile] for part in parts for tile in column_tiles(part))
    means = np.concatenate([test.fitted_means(tile) for tile in tiles], axis=-1)
    rows = families[0].tests.rows
    if (scale := families[0].last_columns().get("scale")) is not None:
        rows = rows.assign(scale=scale)
    values = parts[0] if len(parts) == 1 else np.hstack(parts)
    return Samples(effect, stack.recordings, values, means, rows)


class _PowerTest:
    """Run the same test on the power in each row's one or two regions, corrected over those.

    It is two-sided whatever the test's tail, since a change of either sign can alter coherence.
    """

    def __init__(self, test: PermutationTest, power_db: Floats, families: Sequence[Family]) -> None:
        regions, ends = join_regions([family.tests for family in families])
        values, observed = region_means(power_db, regions), test.observed_labels[None]
        # Each recording's power in each region, and the two regions of each row.
        self.values, self.ends = values, ends
        self._statistic = test.statistic(values)
        first, second = np.nan_to_num(np.abs(self._statistic(observed)[0]), nan=-1)[self.ends.T]
        self._change = test.change(values)[np.where(first >= second, *self.ends.T)]
        self._observed = self._max_of_ends(observed)[0]
        self._n_reached, self._count = np.zeros(len(ends)), test.count

    def add(self, batch: Batch) -> None:
        """Count the permutations that reach the observed statistics."""
        self._n_reached += (self._max_of_ends(batch) >= self._observed * (1 - TOLERANCE)).sum(0)

    def columns(self, rows: slice) -> dict[str, Floats]:
        """Return the columns on power for these rows, counted over all families."""
        shares = np.maximum(self._n_reached, 1) / self._count
        p = np.where(np.isnan(self._observed), np.nan, shares)[rows]
        return {"power_db": self._change[rows], "power_p": p, "power_changed": p <= LEVEL}

    def _max_of_ends(self, batch: Batch) -> Floats:
        sizes = np.abs(self._statistic(batch))
        return np.asarray(np.fmax(*(sizes.take(end, axis=1) for end in self.ends.T)))
