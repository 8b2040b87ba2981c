"""The families of tests: sets of tests whose p-values are corrected together.

To add one, subclass ``Family``, enter it in ``FAMILIES``, and name it in a set of regions in
hypothesis.py. The Methods text needs a sentence on it, in report/methods/statistics.py.
"""

from abc import ABC, abstractmethod
from itertools import accumulate, pairwise
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from ...array import schema
from ...common.aliases import Floats
from ...common.progress import checkpoint
from ...summaries.group import unit_sizes
from ..permutation import (
    LEVEL,
    Batch,
    Statistic,
    column_tiles,
    directed,
    permutation_p_values,
    split_batches,
    tiled_statistic,
)
from .clusters import ClusterFinder
from .corrections import CORRECTIONS, Observed
from .coverage import warn_of_untested_bands
from .inputs import GroupTestOptions
from .least_squares import Model
from .scales import SCALES, Region, Tests, join_tests, region_means
from .stacking import Stack
from .t_tests import TTest

# Both give a statistic for every column of (recording, column), under any permutation.
PermutationTest = TTest | Model


class Family(ABC):
    """The class describes a family, and an instance holds its tests of one stack of recordings."""

    # The attribute of the result that holds the table, and the end of its statistic's column name.
    attribute: ClassVar[str]
    statistic_suffix: ClassVar[str] = ""
    # What is tested, its unit, what a row is called in a summary, and the words for the caption.
    # They may hold {measure}, and the caption also {count}.
    quantity: ClassVar[str]
    quantity_unit: ClassVar[str] = ""
    summary_name: ClassVar[str]
    caption: ClassVar[str]

    tests: Tests
    observed: Floats
    # How many statistics are computed for each permutation.
    n_columns: int

    @abstractmethod
    def __init__(
        self, stack: Stack, units: xr.DataArray, test: PermutationTest, options: GroupTestOptions
    ) -> None:
        """Prepare the tests. ``units`` are the FUs of the mean of all recordings."""

    @abstractmethod
    def add(self, batch: Batch) -> None:
        """Run the tests under some more permutations. The first of all is the observed one."""

    @abstractmethod
    def null(self) -> Floats:
        """Return the largest statistic of each permutation, for the p-value over all families."""

    @abstractmethod
    def columns(self, batch_size: int) -> dict[str, Any]:
        """Return the table's columns, which include ``change``, ``statistic`` and ``p_value``."""

    def last_columns(self) -> dict[str, Any]:
        """Return the columns that only some options add, which end the table."""
        return {}

    def result_attributes(self) -> dict[str, Any]:
        """Return what the result holds of this family besides its table."""
        return {}


class MeanCoherence(Family):
    """Test the mean coherence within and between regions, at one scale or at several."""

    attribute, quantity = "table", "{measure}"
    summary_name, caption = "{measure} test", "{measure} ({count})"

    def __init__(
        self, stack: Stack, units: xr.DataArray, test: PermutationTest, options: GroupTestOptions
    ) -> None:
        hypothesis = options.hypothesis
        names = hypothesis.region_set.scales
        if hypothesis.region_set.tests_only_units:
            warn_of_untested_bands(units, options)
        parts = [SCALES[name](stack, units, options) for name in names]
        bounds = pairwise(accumulate((len(part.rows) for part in parts), initial=0))
        self._scales = {name: slice(*ends) for name, ends in zip(names, bounds, strict=True)}
        self.tests = join_tests(parts)
        # With hundreds of channels, these are as large as the recordings' whole array.
        del parts
        self._test, self.n_columns = test, len(self.tests.rows)
        self._statistic = self._prepare_statistic(stack)
        self.observed = self._statistics(test.observed_labels[None])[0]
        scales, threshold = list(self._scales.values()), hypothesis.nbs_threshold
        observed = Observed(self.observed, test.tail, scales, self.tests.ends, threshold)
        self._correction = CORRECTIONS[hypothesis.correction](observed)

    def add(self, batch: Batch) -> None:
        """Hand the statistics of these permutations to the correction."""
        self._correction.add(self._statistics(batch))

    def null(self) -> Floats:
        """Return the largest statistic of each permutation, at the first scale."""
        return np.asarray(self._correction.nulls()[0])

    def columns(self, batch_size: int) -> dict[str, Any]:
        """Return the test's full set of columns, with effect sizes and intervals."""
        values, p_values = self.tests.values, self._correction.p_values()
        statistic = self.observed.copy()
        if head := self._scales.get("head"):
            statistic[head] = np.nan
        tiles = [
            pd.DataFrame(self._test.columns(values[:, tile], statistic[tile], p_values[tile]))
            for tile in column_tiles(values)
        ]
        table = pd.concat(tiles, ignore_index=True)
        if head:
            table.loc[table.index[head], "statistic"] = np.abs(self.observed[head])
            # Changes of both signs add up in this test, so these would not describe it.
            table.loc[table.index[head], ["effect_size", "ci_low", "ci_high"]] = np.nan
        return dict(table)

    def last_columns(self) -> dict[str, Any]:
        """Return each row's scale if there are several, and what the correction adds."""
        counts = [rows.stop - rows.start for rows in self._scales.values()]
        scale = {"scale": np.repeat(list(self._scales), counts)} if len(counts) > 1 else {}
        return scale | self._correction.columns()

    def _prepare_statistic(self, _stack: Stack) -> Statistic:
        return tiled_statistic(self._test.statistic, self.tests.values)

    def _statistics(self, batch: Batch) -> Floats:
        """Return (permutation, test). The whole head has the mean of its pairs' t² or F."""
        statistics = self._statistic(batch)
        if head := self._scales.get("head"):
            pairs, tail = statistics[:, self._scales["pairs"]], self._test.tail
            # This sets NaN to 0, and in a one-sided test also a change in the other direction.
            sizes = np.fmax(directed(pairs, tail), 0)
            total = np.vecdot(sizes, sizes) if self._test.has_sign else sizes.sum(axis=1)
            count = pairs.shape[1] - np.count_nonzero(np.isnan(pairs), axis=1)
            # The sign makes a large value extreme in the direction that is tested.
            statistics[:, head] = ((tail or 1) * total / np.where(count, count, np.nan))[:, None]
        return statistics


class UnitSize(Family):
    """Test the size of each electrode's FU, found in each recording alone, by clusters."""

    attribute, statistic_suffix = "clusters", "_sum"
    quantity, quantity_unit = "FU size", " (electrodes)"
    summary_name, caption = "size cluster", "FU size (clusters)"

    def __init__(
        self, stack: Stack, units: xr.DataArray, test: PermutationTest, options: GroupTestOptions
    ) -> None:
        own_units = options.detect(stack.coherence())
        present = own_units["present"].broadcast_like(own_units).transpose(*own_units.dims).values
        sizes = np.where(present, unit_sizes(own_units.values), np.nan)
        flat = sizes.reshape(len(sizes), -1)
        self._test, self._statistic = test, test.statistic(flat, integers=True)
        neighbours = schema.get_layout(own_units).pairs
        threshold = test.critical_value(LEVEL, two_sided=not test.tail)
        self._finder = ClusterFinder(neighbours, sizes.shape[-1], threshold, test.tail)
        clusters = self._finder.clusters(self._statistic(test.observed_labels[None]))
        self.observed = np.array([cluster.statistic_sum for cluster in clusters])
        regions = [(cluster.band, cluster.electrodes) for cluster in clusters]
        ends = np.repeat(np.arange(len(regions)), 2).reshape(-1, 2)
        self.tests = Tests(
            cluster_rows(regions, units), region_means(sizes, regions), regions, ends
        )
        self.n_columns, self._change = flat.shape[1], size_difference(test.change(flat), units)
        self._max_sums: list[Floats] = []

    def add(self, batch: Batch) -> None:
        """Note the largest absolute cluster sum of each permutation."""
        self._max_sums.append(self._finder.max_sum(self._statistic(batch)))

    def null(self) -> Floats:
        """Return the largest absolute cluster sum of each permutation."""
        null = np.concatenate(self._max_sums)
        # A batch may round differently from one row, and the observed labels must reach themselves.
        null[0] = np.abs(self.observed).max(initial=0)
        return null

    def columns(self, batch_size: int) -> dict[str, Any]:
        """Return each cluster's mean change, summed statistic and p-value."""
        change = np.array([self._change.values[region].mean() for region in self.tests.regions])
        p_values = permutation_p_values(self._own_null(batch_size), np.abs(self.observed))
        return {"change": change, "statistic": self.observed, "p_value": p_values}

    def result_attributes(self) -> dict[str, Any]:
        """Return the change in FU size at each electrode."""
        return {"size_difference": self._change}

    def _own_null(self, batch_size: int) -> Floats:
        """Return ``null``. A two-sided t-test draws MNE's permutations, so its p equals MNE's."""
        test = self._test
        if not self.tests.regions or not isinstance(test, TTest) or test.exact or test.tail:
            return self.null()
        max_sums = []
        for batch in split_batches(test.mne_permutations(), batch_size):
            checkpoint()
            max_sums.append(self._finder.max_sum(self._statistic(batch)))
        return np.concatenate(max_sums)


FAMILIES: dict[str, type[Family]] = {"coherence": MeanCoherence, "size": UnitSize}


def size_difference(change: Floats, units: xr.DataArray) -> xr.DataArray:
    """Label the change in FU size, which has a value for each band and electrode of ``units``."""
    coords = units.drop_vars("phi").coords
    return xr.DataArray(change.reshape(units.shape), coords, units.dims, name="size_difference")


def cluster_rows(clusters: list[Region], units: xr.DataArray) -> pd.DataFrame:
    """Return the columns that identify these clusters."""
    bands, names = [band for band, _ in clusters], units["electrode"].values
    members = [tuple(names[electrodes].tolist()) for _, electrodes in clusters]
    columns = {
        "band": units["band"].values[bands],
        "cluster": np.array([bands[: k + 1].count(band) for k, band in enumerate(bands)], int),
        "electrodes": pd.Series(members, dtype=object),
    }
    return pd.DataFrame(columns)
