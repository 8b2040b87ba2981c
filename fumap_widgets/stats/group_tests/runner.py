"""Run all families of tests in one pass over the permutations, whatever the design."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.aliases import Floats
from ...common.cores import one_blas_thread
from ...common.progress import progress
from ...summaries.group import group_mean
from ..permutation import BATCH_VALUES, LEVEL, TOLERANCE, Batch, permutation_p_values
from .effects import Effect
from .families import DEFAULT_FAMILIES, FAMILIES, Family, PermutationTest, Region, region_means
from .findings import GroupTestResult, Samples, Setup
from .inputs import GroupTestOptions
from .stacking import Stack


@one_blas_thread()
def run_tests(
    stack: Stack,
    test: PermutationTest,
    effect: Effect,
    options: GroupTestOptions,
    family_names: tuple[str, ...] = DEFAULT_FAMILIES,
) -> GroupTestResult:
    """Find the FUs of the pooled mean, run the families' tests, and return their tables."""
    # Each recording weighs the same. The mean of the groups' means would lean towards the
    # members of a smaller group, and so depend on the labels.
    pooled = group_mean(stack.coh)
    units = options.detect(pooled)
    families = [FAMILIES[name](stack, units, test, options) for name in family_names]
    power = None if stack.power_db is None else _PowerTest(test, stack.power_db, families)

    n_columns = sum(family.n_columns for family in families)
    size = max(BATCH_VALUES // test.values_per_permutation(n_columns), 1)
    nulls = np.empty((len(families), test.count))
    starts = progress(range(0, test.count, size), "Permuting", "batch")
    for start, batch in zip(starts, test.batches(size), strict=True):
        nulls[:, start : start + size] = [family.max_statistic(batch) for family in families]
        if power:
            power.add(batch)
    # A batch may round differently from one row, and the observed labels must reach themselves.
    nulls[:, 0] = [np.fmax.reduce(np.abs(family.observed), initial=0) for family in families]
    # A t and a cluster's sum have no scale in common, but their p-values do.
    min_p = np.min([permutation_p_values(null, null) for null in nulls], axis=0)

    labels = effect.groups if effect.between else effect.blocks
    settings = options.p, options.min_size, options.threshold, options.measure
    setup = Setup(test, labels, *settings, family_names)
    attributes: dict[str, Any] = {"pooled": pooled, "units": units, "setup": setup}
    first_row = 0
    for family, null in zip(families, nulls, strict=True):
        p_values = family.p_values(null, size)
        joint = permutation_p_values(-min_p, -permutation_p_values(null, np.abs(family.observed)))
        table = family.rows.assign(**family.columns(p_values), p_joint=np.maximum(joint, p_values))
        if power:
            table = table.assign(**power.columns(slice(first_row, first_row + len(table))))
        first_row += len(table)
        attributes[family.attribute] = table.rename(columns=setup.public_columns(type(family)))
        attributes |= family.result_attributes()
    values = [family.values for family in families]
    samples = Samples(effect, stack.recordings, np.hstack(values), test.fitted_means(values))
    return GroupTestResult(**attributes, samples=samples)


class _PowerTest:
    """Run the same test on the power in each row's one or two regions, corrected over those."""

    def __init__(self, test: PermutationTest, power_db: Floats, families: Sequence[Family]) -> None:
        regions: list[Region] = []
        pairs = []
        for family in families:
            pairs += [(len(regions) + a, len(regions) + b) for a, b in family.region_pairs]
            regions += family.regions
        values, observed = region_means(power_db, regions), test.observed_labels[None]
        self._statistic, self._pairs = test.statistic(values), np.array(pairs, int).reshape(-1, 2).T
        first, second = np.nan_to_num(np.abs(self._statistic(observed)[0]), nan=-1)[self._pairs]
        self._change = test.change(values)[np.where(first >= second, *self._pairs)]
        self._observed = self._max_of_pairs(observed)[0]
        self._n_reached, self._count = np.zeros(len(pairs)), test.count

    def add(self, batch: Batch) -> None:
        """Count the permutations that reach the observed statistics."""
        self._n_reached += (self._max_of_pairs(batch) >= self._observed * (1 - TOLERANCE)).sum(0)

    def columns(self, rows: slice) -> dict[str, Floats]:
        """Return the columns on power for these rows, counted over all families."""
        shares = np.maximum(self._n_reached, 1) / self._count
        p = np.where(np.isnan(self._observed), np.nan, shares)[rows]
        return {"power_db": self._change[rows], "power_p": p, "power_changed": p <= LEVEL}

    def _max_of_pairs(self, batch: Batch) -> Floats:
        return np.fmax.reduce(np.abs(self._statistic(batch))[:, self._pairs], axis=1)
