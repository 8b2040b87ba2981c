"""The families of tests: sets of tests whose p-values are corrected together.

To add one, subclass ``Family`` and enter it in ``FAMILIES``. A subclass that overrides
``max_statistic`` or ``p_values`` has another correction. The Methods text needs a sentence on it,
in report/methods/statistics.py.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from ...array import schema
from ...common.aliases import Floats, Ints
from ...common.messages import warn
from ...common.progress import checkpoint
from ...summaries.group import unit_sizes
from ...units.graph import mask_unusable, usable_pairs
from ...units.means import large_units, unit_means
from ..permutation import Batch, nan_mean, permutation_p_values, split_batches
from .clusters import ClusterFinder
from .inputs import GroupTestOptions
from .least_squares import Model
from .stacking import Stack, in_all_blocks
from .t_tests import TTest

# Both give a statistic for every column of (recording, column), under any permutation.
PermutationTest = TTest | Model
# The position of a band, and those of some electrodes.
Region = tuple[int, Ints]


class Family(ABC):
    """The class describes a family, and an instance holds its tests of one stack of recordings."""

    # The attribute of the result that holds the table, and the end of its statistic's column name.
    attribute: ClassVar[str]
    statistic_suffix: ClassVar[str] = ""
    # A key of the table of drawings in scene/difference/maps.py.
    drawing: ClassVar[str]
    # What is tested, its unit, what a row is called under a map and in a summary, and the words
    # for the caption. They may hold {measure}, and the caption also {count}.
    quantity: ClassVar[str]
    quantity_unit: ClassVar[str] = ""
    row_name: ClassVar[str]
    summary_name: ClassVar[str]
    caption: ClassVar[str]

    # The columns that identify each test, its value in each recording, and its statistic.
    rows: pd.DataFrame
    values: Floats
    observed: Floats
    # For the check of power, each test lies between two regions, or twice in the same one.
    regions: list[Region]
    region_pairs: list[tuple[int, int]]
    # How many statistics are computed for each permutation.
    n_columns: int

    @abstractmethod
    def __init__(
        self, stack: Stack, units: xr.DataArray, test: PermutationTest, options: GroupTestOptions
    ) -> None:
        """Prepare the tests. ``units`` are the FUs of the mean of all recordings."""

    @abstractmethod
    def max_statistic(self, batch: Batch) -> Floats:
        """Return, for each permutation, the largest absolute statistic of the whole family."""

    def p_values(self, null: Floats, batch_size: int) -> Floats:
        """Return the corrected p-values, given ``max_statistic`` of all permutations."""
        return permutation_p_values(null, np.abs(self.observed))

    @abstractmethod
    def columns(self, p_values: Floats) -> dict[str, Any]:
        """Return the table's columns, which include ``change``, ``statistic`` and ``p_value``."""

    @abstractmethod
    def result_attributes(self) -> dict[str, Any]:
        """Return what the result holds of this family besides its table."""


class UnitCoherence(Family):
    """Test the mean coherence within each FU and between each two, by the maximum statistic."""

    attribute, drawing = "table", "units"
    quantity, row_name, summary_name = "{measure}", "test", "{measure} test"
    caption = "{measure} ({count})"

    def __init__(
        self, stack: Stack, units: xr.DataArray, test: PermutationTest, options: GroupTestOptions
    ) -> None:
        tests, self.values = _unit_coherence(stack, units.values, options.min_size)
        if not tests:
            _warn_of_no_tests(options)
        bands, unit_a, unit_b = np.array(tests, int).reshape(-1, 3).T
        band_names = units["band"].values[bands]
        self.rows = pd.DataFrame({"band": band_names, "unit_a": unit_a, "unit_b": unit_b})
        index = {unit: k for k, unit in enumerate((band, a) for band, a, b in tests if a == b)}
        self.regions = [(band, np.flatnonzero(units.values[band] == a)) for band, a in index]
        self.region_pairs = [(index[band, a], index[band, b]) for band, a, b in tests]
        self._test, self._statistic = test, test.statistic(self.values)
        self._recordings, self.n_columns = stack.recordings, len(tests)
        self.observed = self._statistic(test.observed_labels[None])[0]

    def max_statistic(self, batch: Batch) -> Floats:
        """Return the largest |t| or F of each permutation."""
        return np.fmax.reduce(np.abs(self._statistic(batch)), axis=1, initial=0)

    def columns(self, p_values: Floats) -> dict[str, Any]:
        """Return the test's full set of columns, with effect sizes and intervals."""
        return self._test.columns(self.values, self.observed, p_values)

    def result_attributes(self) -> dict[str, Any]:
        """Return the values as a table with a row per test and recording."""
        table = self._recordings.merge(self.rows, how="cross").assign(value=self.values.ravel())
        by_test = np.arange(self.values.size).reshape(self.values.shape).T.ravel()
        return {"values": table.iloc[by_test].reset_index(drop=True)}


class UnitSize(Family):
    """Test the size of each electrode's FU, found in each recording alone, by clusters."""

    attribute, statistic_suffix, drawing = "clusters", "_sum", "clusters"
    quantity, row_name, summary_name = "FU size", "cluster", "size cluster"
    quantity_unit, caption = " (electrodes)", "FU size (clusters)"

    def __init__(
        self, stack: Stack, units: xr.DataArray, test: PermutationTest, options: GroupTestOptions
    ) -> None:
        own_units = options.detect(stack.coh)
        present = own_units["present"].broadcast_like(own_units).transpose(*own_units.dims).values
        sizes = np.where(present, unit_sizes(own_units.values), np.nan)
        flat = sizes.reshape(len(sizes), -1)
        self._test, self._statistic = test, test.statistic(flat, integers=True)
        neighbours = schema.get_layout(own_units).pairs
        self._finder = ClusterFinder(neighbours, sizes.shape[-1], test.cluster_threshold)
        clusters = self._finder.clusters(self._statistic(test.observed_labels[None]))
        self.observed = np.array([cluster.statistic_sum for cluster in clusters])
        self.regions = [(cluster.band, cluster.electrodes) for cluster in clusters]
        self.region_pairs = [(k, k) for k in range(len(clusters))]
        self.rows = _cluster_rows(self.regions, units)
        self.values, self.n_columns = region_means(sizes, self.regions), flat.shape[1]
        change, coords = test.change(flat).reshape(units.shape), units.drop_vars("phi").coords
        self._change = xr.DataArray(change, coords, units.dims, name="size_difference")

    def max_statistic(self, batch: Batch) -> Floats:
        """Return the largest absolute cluster sum of each permutation."""
        return self._finder.max_sum(self._statistic(batch))

    def p_values(self, null: Floats, batch_size: int) -> Floats:
        """Return the p-values. A t-test draws MNE's permutations for them, so they equal MNE's."""
        if self.regions and isinstance(self._test, TTest) and not self._test.exact:
            null = np.empty(0)
            for batch in split_batches(self._test.mne_permutations(), batch_size):
                checkpoint()
                null = np.append(null, self.max_statistic(batch))
        return super().p_values(null, batch_size)

    def columns(self, p_values: Floats) -> dict[str, Any]:
        """Return each cluster's mean change, summed statistic and p-value."""
        change = np.array([self._change.values[region].mean() for region in self.regions])
        return {"change": change, "statistic": self.observed, "p_value": p_values}

    def result_attributes(self) -> dict[str, Any]:
        """Return the change in FU size at each electrode."""
        return {"size_difference": self._change}


FAMILIES: dict[str, type[Family]] = {"coherence": UnitCoherence, "size": UnitSize}
DEFAULT_FAMILIES = ("coherence", "size")


def region_means(values: Floats, regions: Sequence[Region]) -> Floats:
    """Average (recording, band, electrode) over each region, which gives (recording, region).

    As for coherence, a recording that lacks some electrodes counts by its mean deviation.
    """
    means = np.empty((len(values), len(regions)))
    for column, (band, electrodes) in enumerate(regions):
        inside = values[:, band, electrodes]
        pooled = nan_mean(inside)
        means[:, column] = nan_mean((inside - pooled).T) + nan_mean(pooled)
    return means


def _unit_coherence(
    stack: Stack, labels: Ints, min_size: int
) -> tuple[list[tuple[int, int, int]], Floats]:
    """Return each test as (position of the band, unit, unit), and (recording, test)."""
    layout, limits = schema.get_layout(stack.coh), stack.coh["bridge_limit"].values
    tests, columns = [], []
    for band, numbers in enumerate(labels):
        usable = usable_pairs(stack.coh.values[:, band], layout, limits)
        if stack.other_measure is not None:
            usable = mask_unusable(stack.other_measure[:, band], usable)
        usable[~in_all_blocks(~np.isnan(usable), stack.n_repeats)] = np.nan
        # Near pairs are more coherent than far ones, so a plain mean would move with the pairs
        # that a recording lacks. Its mean deviation from the pooled values does not.
        pooled = nan_mean(usable)
        means = unit_means(usable - pooled, numbers) + unit_means(pooled, numbers)
        large = large_units(numbers, min_size)
        for a, b in [*zip(large, large, strict=True), *combinations(large, 2)]:
            tests.append((band, a + 1, b + 1))
            columns.append(means[:, a, b])
    return tests, np.reshape(columns, (len(tests), len(limits))).T


def _warn_of_no_tests(options: GroupTestOptions) -> None:
    setting, remedy = f"p={options.p:g}", "a larger p"
    if options.threshold is not None:
        setting, remedy = f"threshold={options.threshold:g}", "a lower threshold"
    warn(
        f"The pooled mean has no FU of {options.min_size} or more electrodes at {setting}, so no "
        f"coherence was tested. Pass a smaller min_size or {remedy}."
    )


def _cluster_rows(clusters: list[Region], units: xr.DataArray) -> pd.DataFrame:
    bands, names = [band for band, _ in clusters], units["electrode"].values
    members = [tuple(names[electrodes].tolist()) for _, electrodes in clusters]
    columns = {
        "band": units["band"].values[bands],
        "cluster": np.array([bands[: k + 1].count(band) for k, band in enumerate(bands)], int),
        "electrodes": pd.Series(members, dtype=object),
    }
    return pd.DataFrame(columns)
