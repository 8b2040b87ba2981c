"""One pass over the relabellings, for coherence, FU size and power, whatever the design."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
import xarray as xr

from ...array import schema
from ...common.aliases import Bools, Floats, Ints
from ...common.cores import one_blas_thread
from ...common.messages import warn
from ...common.progress import checkpoint, progress
from ...summaries.group import group_mean, unit_sizes
from ..permutation import LEVEL, ROUNDING, VALUES_AT_ONCE, Batch, Test, share_reaching
from .clusters import Cluster, Clustering
from .families import coherence_values, patch_means
from .inputs import Options
from .stacking import Stack


@dataclass(frozen=True)
class Family:
    """A row per test: its ``names``, and in ``verdicts`` the columns that end every table.

    ``values`` is (recording, test).
    """

    names: pd.DataFrame
    values: Floats
    statistic: Floats
    p_values: Floats
    verdicts: dict[str, Floats | Bools]


@dataclass(frozen=True)
class Outcome:
    pooled: xr.DataArray
    units: xr.DataArray
    coherence: Family
    size: Family
    size_difference: xr.DataArray

    def cluster_table(self, change: str, total: str) -> pd.DataFrame:
        """``change`` and ``total`` name the columns of the mean change and summed statistic."""
        size, maps = self.size, self.size_difference
        where = zip(size.names["band"], size.names["electrodes"], strict=True)
        changes = [maps.sel(band=band, electrode=list(at)).values.mean() for band, at in where]
        columns = {change: np.array(changes), total: size.statistic, "p_value": size.p_values}
        return size.names.assign(**columns, **size.verdicts)


@one_blas_thread()
def run_tests(
    stack: Stack, test: Test, options: Options, size_draws: Bools | None = None
) -> Outcome:
    """``size_draws`` are other relabellings than the test's, for the clusters' own p-values."""
    # Each recording weighs the same. The mean of the groups' means would lean towards the
    # members of a smaller group, and so depend on the labels.
    pooled = group_mean(stack.coh)
    units = options.units_of(pooled)
    tests, values = coherence_values(stack, units, options.min_size)
    if tests.empty:
        _warn_of_no_tests(options)
    own = options.units_of(stack.coh)
    present = own["present"].broadcast_like(own).transpose(*own.dims).values
    sizes = np.where(present, unit_sizes(own.values), np.nan)
    flat = sizes.reshape(len(sizes), -1)

    of_values, of_sizes = test.statistic(values), test.statistic(flat, whole=True)
    clustering = Clustering(schema.layout_of(own).pairs, sizes.shape[-1], test.cluster_threshold)
    step = max(VALUES_AT_ONCE // test.load(len(tests) + flat.shape[1]), 1)
    batches = test.batches(step)
    opening = next(batches)
    truth = opening[:1]
    observed, clusters = of_values(truth)[0], clustering.clusters(of_sizes(truth))
    totals = np.array([cluster.total for cluster in clusters])
    patches = [(cluster.band, cluster.electrodes) for cluster in clusters]
    power = None
    if stack.decibels is not None:
        power = _PowerCheck(test, truth, stack.decibels, units.values, tests, patches)

    null, starts = np.empty((2, test.count)), range(0, test.count, step)
    for start, batch in zip(
        progress(starts, "Permuting", "batch"), chain([opening], batches), strict=True
    ):
        null[0, start : start + step] = np.fmax.reduce(np.abs(of_values(batch)), axis=1, initial=0)
        null[1, start : start + step] = clustering.largest(of_sizes(batch))
        if power:
            power.count(batch)
    found = np.abs(observed), np.abs(totals)
    null[:, 0] = [np.fmax.reduce(each, initial=0) for each in found]
    p_values = [share_reaching(*both) for both in zip(null, found, strict=True)]
    joint = _over_both(null, np.concatenate(p_values))
    if size_draws is not None and clusters:
        for start in starts:
            checkpoint()
            batch = size_draws[start : start + step]
            null[1, start : start + step] = clustering.largest(of_sizes(batch))
        p_values[1] = share_reaching(null[1], found[1])
    verdicts = {"p_joint": np.maximum(joint, np.concatenate(p_values))}
    verdicts |= power.verdicts() if power else {}

    first, rest = (
        {k: v[part] for k, v in verdicts.items()} for part in np.s_[: len(tests), len(tests) :]
    )
    names = tests.assign(band=units["band"].values[tests["band"]])
    change = test.change(flat).reshape(units.shape)
    return Outcome(
        pooled,
        units,
        Family(names, values, observed, p_values[0], first),
        Family(_named(clusters, units), patch_means(sizes, patches), totals, p_values[1], rest),
        xr.DataArray(change, units.drop_vars("phi").coords, units.dims, name="size_difference"),
    )


def _over_both(null: Floats, p_values: Floats) -> Floats:
    """The share of relabellings whose smaller p, of the two families', reaches each of these.

    A t and a cluster's sum have no scale in common, but their p-values do.
    """
    smallest = np.min([share_reaching(family, family) for family in null], axis=0)
    return share_reaching(-smallest, -p_values)


class _PowerCheck:
    """The same test on the power of each finding's one or two patches, corrected over those."""

    def __init__(
        self,
        test: Test,
        truth: Batch,
        decibels: Floats,
        numbers: Ints,
        tests: pd.DataFrame,
        clusters: list[tuple[int, Ints]],
    ) -> None:
        rows = tests.to_numpy().tolist()
        units = {(band, a): k for k, (band, a, _) in enumerate(r for r in rows if r[1] == r[2])}
        patches = [(band, np.flatnonzero(numbers[band] == unit)) for band, unit in units]
        ends = [(units[band, a], units[band, b]) for band, a, b in rows]
        ends += [(len(units) + k,) * 2 for k in range(len(clusters))]
        values = patch_means(decibels, patches + clusters)
        self._statistic, self._ends = test.statistic(values), np.array(ends, int).reshape(-1, 2).T
        one, other = np.nan_to_num(np.abs(self._statistic(truth)[0]), nan=-1)[self._ends]
        self._change = test.change(values)[np.where(one >= other, *self._ends)]
        self._observed = self._larger(truth)[0]
        self._reached, self._counted = np.zeros(len(ends)), 0

    def count(self, batch: Batch) -> None:
        self._reached += (self._larger(batch) >= self._observed * (1 - ROUNDING)).sum(axis=0)
        self._counted += len(batch)

    def verdicts(self) -> dict[str, Floats]:
        shares = np.maximum(self._reached, 1) / self._counted
        p_values = np.where(np.isnan(self._observed), np.nan, shares)
        return {"power_db": self._change, "power_p": p_values, "power_changed": p_values <= LEVEL}

    def _larger(self, batch: Batch) -> Floats:
        return np.fmax.reduce(np.abs(self._statistic(batch))[:, self._ends], axis=1)


def _named(clusters: list[Cluster], units: xr.DataArray) -> pd.DataFrame:
    bands, names = [cluster.band for cluster in clusters], units["electrode"].values
    members = [tuple(names[cluster.electrodes].tolist()) for cluster in clusters]
    columns = {
        "band": units["band"].values[bands],
        "cluster": np.array([bands[: k + 1].count(band) for k, band in enumerate(bands)], int),
        "electrodes": pd.Series(members, dtype=object),
    }
    return pd.DataFrame(columns)


def _warn_of_no_tests(options: Options) -> None:
    level, looser = f"p={options.p:g}", "a larger p"
    if options.threshold is not None:
        level, looser = f"threshold={options.threshold:g}", "a lower threshold"
    warn(
        f"The pooled mean has no FU of {options.min_size} or more electrodes at {level}, so no "
        f"coherence was tested. Pass a smaller min_size or {looser}."
    )
