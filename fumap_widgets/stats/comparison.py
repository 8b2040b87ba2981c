"""Whether two blocks, or two groups, differ in their functional units."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from ..array import schema
from ..array.significance import DEFAULT_P, check_p
from ..common.aliases import Floats
from ..common.blas_threads import one_blas_thread
from ..common.checks import check_count, check_fraction
from ..common.messages import warn
from ..summaries.group import group_mean, unit_sizes
from ..summaries.tables import DEFAULT_MIN_SIZE
from ..units.detection import detect
from ..units.graph import usable_pairs
from ..units.means import unit_means
from ..units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method, check_budget, check_method
from .clusters import cluster_test
from .matching import match
from .permutation import LEVEL, Design, max_t_test, mean_of_known


@dataclass(frozen=True)
class Setup:
    """How a comparison was run, for its caption."""

    design: Design
    labels: tuple[str, str]
    p: float
    min_size: int
    threshold: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """The numbers of a comparison; the public ``Comparison`` describes each."""

    table: pd.DataFrame
    clusters: pd.DataFrame
    size_difference: xr.DataArray
    pooled: xr.DataArray
    units: xr.DataArray
    setup: Setup


def compare(
    a: xr.DataArray,
    b: xr.DataArray,
    *,
    paired: bool,
    seed: int,
    n_permutations: int = 5000,
    method: Method = DEFAULT_METHOD,
    p: float = DEFAULT_P,
    min_size: int = DEFAULT_MIN_SIZE,
    labels: tuple[str, str] | None = None,
    time_budget: float | None = DEFAULT_BUDGET,
    threshold: float | None = None,
) -> Findings:
    """Test, by permutation, whether coherence and FU size differ between ``a`` and ``b``.

    FUs are found on the mean of all recordings, which is blind to who is in a and who in b.
    Coherence within and between them is one family of two-sided tests, corrected over all
    FUs, pairs of FUs and bands. FU size is another, a cluster test over Voronoi neighbours.

    Parameters
    ----------
    a, b
        Coherence arrays of several subjects in one block each, such as
        ``coh.sel(block="open")``. Bands and electrodes are matched by name.
    paired
        ``True`` for the same subjects twice, matched by name; ``False`` for two groups.
    seed
        Fixes the random permutations.
    n_permutations
        How many to draw. Where no more than this exist, all are used and the test is exact.
    method, p, threshold, time_budget
        As in ``detect``: ``p`` sets the threshold φ of the FUs, not the level of the tests.
    min_size
        The coherence of smaller FUs is not tested.
    labels
        What the map calls a and b; by default their blocks.
    """
    if not isinstance(paired, bool | np.bool_):
        raise TypeError(
            f"paired={paired!r} is not valid; pass True for the same subjects twice, "
            "or False for two groups."
        )
    if (seed := check_count("seed", seed, least=0)) >= 2**32:
        raise ValueError(f"seed={seed} is too large; pass a whole number below 2**32.")
    n_permutations = check_count("n_permutations", n_permutations, least=1)
    min_size = check_count("min_size", min_size, least=1)
    method, p = check_method(method), check_p(p)
    fixed = None if threshold is None else check_fraction("threshold", threshold)
    budget = check_budget(time_budget)
    units_of = partial(detect, method=method, p=p, threshold=fixed, time_budget=budget)
    matched = match(a, b, paired=bool(paired), labels=labels)
    coh = matched.coh
    n_b = coh.sizes["subject"] - matched.n_a
    design = Design(bool(paired), matched.n_a, n_b, n_permutations, seed)
    _warn_if_powerless(design)

    # Each recording weighs the same. The mean of the two groups' means would lean towards
    # the members of the smaller group, and so depend on the labels.
    pooled = group_mean(coh)
    units = units_of(pooled)
    table = _coherence_table(coh, units, min_size, design)
    if table.empty:
        level, looser = f"p={p:g}", "a larger p"
        if fixed is not None:
            level, looser = f"threshold={fixed:g}", "a lower threshold"
        warn(
            f"The pooled mean has no FU of {min_size} or more electrodes at {level}, so no "
            f"coherence was tested. Pass a smaller min_size or {looser}."
        )
    clusters, sizes = _size_test(units_of(coh), design)
    coords = units.drop_vars("phi").coords
    difference = xr.DataArray(sizes, coords, units.dims, name="size_difference")
    setup = Setup(design, matched.labels, p, min_size, fixed)
    return Findings(table, clusters, difference, pooled, units, setup)


def _warn_if_powerless(design: Design) -> None:
    if 1 / design.distinct > LEVEL:
        who = f"{design.n_a} pairs" if design.paired else f"{design.n_a} and {design.n_b} subjects"
        enough = "6 pairs" if design.paired else "4 subjects in each group"
        warn(
            f"With {who} the smallest possible p-value is {1 / design.distinct:.3g}, so nothing "
            f"can reach {LEVEL}. Add subjects: {enough} can."
        )
    elif 1 / design.count > LEVEL:
        warn(
            f"With n_permutations={design.count} the smallest possible p-value is "
            f"{1 / design.count:.3g}, so nothing can reach {LEVEL}. Pass 1000 or more."
        )


def _coherence_table(
    coh: xr.DataArray, units: xr.DataArray, min_size: int, design: Design
) -> pd.DataFrame:
    layout, limits = schema.layout_of(coh), coh["bridge_limit"].values
    bands, tests, columns = [], [], []
    for band, numbers in enumerate(units.values):
        usable = usable_pairs(coh.values[:, band], layout, limits)
        if design.paired:
            gaps = np.isnan(usable[: design.n_a] + usable[design.n_a :])
            usable[np.concatenate([gaps, gaps])] = np.nan
        # Near pairs are more coherent than far ones, so a plain mean would move with the pairs
        # that a recording lacks. Its mean departure from the pooled values does not.
        typical = mean_of_known(usable)
        with one_blas_thread():
            means = unit_means(usable - typical, numbers) + unit_means(typical, numbers)
        kept = np.flatnonzero(np.bincount(numbers)[1:] >= min_size).tolist()
        for one, other in [*zip(kept, kept, strict=True), *combinations(kept, 2)]:
            bands.append(band)
            tests.append((one + 1, other + 1))
            columns.append(means[:, one, other])
    values = np.reshape(columns, (len(tests), len(limits))).T
    t, p_values = max_t_test(values, design)
    in_a, in_b = values[: design.n_a], values[design.n_a :]
    unit_a, unit_b = np.array(tests, dtype=int).reshape(-1, 2).T
    return pd.DataFrame(
        {
            "band": coh["band"].values[bands],
            "unit_a": unit_a,
            "unit_b": unit_b,
            "difference": mean_of_known(in_b) - mean_of_known(in_a),
            "t": t,
            "p_value": p_values,
            "mean_in_a": mean_of_known(in_a),
            "mean_in_b": mean_of_known(in_b),
            "n_in_a": np.isfinite(in_a).sum(axis=0),
            "n_in_b": np.isfinite(in_b).sum(axis=0),
        }
    )


def _size_test(units: xr.DataArray, design: Design) -> tuple[pd.DataFrame, Floats]:
    present = units["present"].broadcast_like(units).transpose(*units.dims).values
    sizes = np.where(present, unit_sizes(units.values), np.nan)
    difference = mean_of_known(sizes[design.n_a :]) - mean_of_known(sizes[: design.n_a])
    found = cluster_test(sizes, schema.layout_of(units).neighbours, design)
    bands, names = [cluster.band for cluster in found], units["electrode"].values
    columns = {
        "band": units["band"].values[bands],
        "cluster": np.array([bands[: k + 1].count(band) for k, band in enumerate(bands)], int),
        "electrodes": pd.Series([tuple(names[c.electrodes].tolist()) for c in found], dtype=object),
        "difference": np.array([difference[c.band, c.electrodes].mean() for c in found]),
        "t_sum": np.array([cluster.t_sum for cluster in found]),
        "p_value": np.array([cluster.p_value for cluster in found]),
    }
    return pd.DataFrame(columns), difference
