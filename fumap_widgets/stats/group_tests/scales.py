"""The scales at which coherence is tested: the whole head, FUs, the user's regions, single pairs.

Each scale lists its tests, and gives every recording one value for each of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...common.aliases import Floats, Ints
from ...common.messages import listing, warn
from ...common.progress import checkpoint
from ...summaries.regions import Regions, region_numbers
from ...units.means import large_units, unit_means
from ..permutation import nan_mean
from .inputs import GroupTestOptions
from .stacking import Stack

# The position of a band, and those of some electrodes.
Region = tuple[int, Ints]
# The band and the units of the row that tests the whole head.
WHOLE_HEAD = "all"


@dataclass(frozen=True)
class Tests:
    """Some tests: the columns that identify them, and their ``values`` as (recording, test).

    Each test lies between two ``regions``, or twice in the same one; ``ends`` is (test, 2).
    """

    rows: pd.DataFrame
    values: Floats
    regions: list[Region]
    ends: Ints


def join_tests(parts: Sequence[Tests]) -> Tests:
    """Return the tests of all parts, in their order."""
    if len(parts) == 1:
        return parts[0]
    regions, ends = join_regions(parts)
    rows = pd.concat([part.rows.astype(object) for part in parts], ignore_index=True)
    return Tests(rows, np.hstack([part.values for part in parts]), regions, ends)


def join_regions(parts: Sequence[Tests]) -> tuple[list[Region], Ints]:
    """Return the regions of all parts, and the ends of their tests among those."""
    regions: list[Region] = []
    ends = []
    for part in parts:
        ends.append(part.ends + len(regions))
        regions += part.regions
    return regions, np.concatenate(ends)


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


def _head_tests(stack: Stack, _units: xr.DataArray, _options: GroupTestOptions) -> Tests:
    """Return one test, whose value is the mean over all pairs and bands."""
    everywhere = np.ones(len(stack.electrodes), dtype=int)
    by_band = [_pair_means(stack, band, everywhere)[:, 0, 0] for band in range(len(stack.bands))]
    values = region_means(np.transpose(by_band)[:, None], [(0, np.arange(len(by_band)))])
    # It spans all bands, so it has no region whose power could be checked.
    nowhere = [(0, np.zeros(0, dtype=int))]
    return Tests(_rows(*[[WHOLE_HEAD]] * 3), values, nowhere, np.zeros((1, 2), dtype=int))


def _unit_tests(stack: Stack, units: xr.DataArray, options: GroupTestOptions) -> Tests:
    """Return the tests within each FU of the pooled mean, and between each two."""
    pairs = []
    for numbers in units.values:
        large = large_units(numbers, options.min_size)
        pairs.append([*zip(large, large, strict=True), *combinations(large, 2)])
    return _tests_between(stack, units.values, pairs, np.arange(1, units.values.max() + 1))


def _region_tests(stack: Stack, _units: xr.DataArray, options: GroupTestOptions) -> Tests:
    """Return the planned tests, or else those within each region and between each two."""
    regions, only = options.hypothesis.own_regions, options.hypothesis.only
    names, numbers = list(regions), region_numbers(regions, stack.electrodes)
    within = [(name, name) for name in names if len(regions[name]) > 1]
    named = only or [*within, *combinations(names, 2)]
    pairs = [(names.index(a), names.index(b)) for a, b in named]
    n_bands = len(stack.bands)
    labels = np.tile(numbers, (n_bands, 1))
    tests = _tests_between(stack, labels, [pairs] * n_bands, np.array(names, dtype=object))
    used = {name: regions[name] for pair in named for name in pair}
    _check_data(stack, used, named, tests.values, "region")
    return tests


def _pair_tests(stack: Stack, _units: xr.DataArray, options: GroupTestOptions) -> Tests:
    """Return the planned tests, or else one for every pair of electrodes."""
    names, n_bands, only = stack.electrodes, len(stack.bands), options.hypothesis.only
    a, b = np.triu_indices(len(names), 1)
    if only:
        positions = {str(name): k for k, name in enumerate(names)}
        a, b = np.array([[positions[end] for end in pair] for pair in only]).T
    by_band = np.empty((len(stack.recordings), n_bands, len(a)))
    for band in range(n_bands):
        checkpoint()
        by_band[:, band] = stack.usable_pairs(band)[:, a, b]
    values = by_band.reshape(len(by_band), -1)
    if only:
        _check_data(
            stack, {end: (end,) for pair in only for end in pair}, only, values, "electrode"
        )
    bands, ends = np.repeat(np.arange(n_bands), len(a)), np.tile([a, b], n_bands)
    labels = names.astype(object)[ends] if names.dtype.kind == "U" else names[ends]
    regions = [(band, np.array([k])) for band in range(n_bands) for k in range(len(names))]
    return Tests(_rows(stack.bands[bands], *labels), values, regions, (ends + bands * len(names)).T)


SCALES: dict[str, Callable[[Stack, xr.DataArray, GroupTestOptions], Tests]] = {
    "head": _head_tests,
    "units": _unit_tests,
    "regions": _region_tests,
    "pairs": _pair_tests,
}


def _rows(band: ArrayLike, unit_a: ArrayLike, unit_b: ArrayLike) -> pd.DataFrame:
    return pd.DataFrame({"band": band, "unit_a": unit_a, "unit_b": unit_b})


def _pair_means(stack: Stack, band: int, numbers: Ints) -> Floats:
    """Return (recording, region, region): the means over the pairs within and between regions."""
    checkpoint()
    usable = stack.usable_pairs(band)
    # Near pairs are more coherent than far ones, so a plain mean would move with the pairs
    # that a recording lacks. Its mean deviation from the pooled values does not.
    pooled = nan_mean(usable)
    usable -= pooled
    return unit_means(usable, numbers) + unit_means(pooled, numbers)


def _tests_between(
    stack: Stack, labels: Ints, pairs: Sequence[Sequence[tuple[int, int]]], names: ArrayLike
) -> Tests:
    """Return the tests of ``pairs``, which has for each band some positions in ``names``.

    ``labels`` is (band, electrode), and numbers the regions from 1.
    """
    tests, columns = [], []
    for band, numbers in enumerate(labels):
        means = _pair_means(stack, band, numbers)
        tests += [(band, a, b) for a, b in pairs[band]]
        columns += [means[:, a, b] for a, b in pairs[band]]
    distinct = dict.fromkeys((band, end) for band, *ends in tests for end in ends)
    index = {region: k for k, region in enumerate(distinct)}
    regions: list[Region] = [(band, np.flatnonzero(labels[band] == end + 1)) for band, end in index]
    ends = np.array([(index[band, a], index[band, b]) for band, a, b in tests], int).reshape(-1, 2)
    bands, first, second = np.array(tests, int).reshape(-1, 3).T
    rows = _rows(stack.bands[bands], np.take(names, first), np.take(names, second))
    return Tests(rows, np.reshape(columns, (len(tests), len(stack.recordings))).T, regions, ends)


def _check_data(
    stack: Stack, regions: Regions, pairs: Sequence[tuple[str, str]], values: Floats, noun: str
) -> None:
    """Name the regions that subjects lack, and the tests that they miss for another reason."""
    subjects, names = stack.recordings["subject"].to_numpy(), stack.electrodes.astype(str)
    present, lacks = np.asarray(stack.usable.any(axis=1)), {}

    def subjects_in(rows: ArrayLike) -> str:
        return listing(dict.fromkeys(subjects[np.asarray(rows)]), limit=20)

    for name, members in regions.items():
        inside = np.isin(names, members)
        lacks[name] = ~present[:, inside].any(axis=1)
        if lacks[name].all():
            raise ValueError(
                f"No subject has data for {noun} {name!r} wherever it is compared: it is bad or "
                "missing. Choose other electrodes, or interpolate them before fw.coherence."
            )
        if unused := listing(names[inside & ~present.any(axis=0)]):
            warn(
                f"Region {name!r} is tested without {unused}, for which no subject has data. "
                "Remove it from the region, or interpolate it before fw.coherence."
            )
        if lacks[name].any():
            warn(
                f"Left out of the tests of {noun} {name!r} for lack of data there: "
                f"{subjects_in(lacks[name])}. Select the other subjects, or interpolate the bad "
                "channels before fw.coherence."
            )
    # A subject who lacks a whole band or measure has been named elsewhere.
    missing = np.isnan(values).reshape(len(values), -1, len(pairs))
    missing &= stack.has_measure()[..., None]
    for (a, b), rows in zip(pairs, np.transpose(missing.any(axis=1)), strict=True):
        if (rows := rows & ~lacks[a] & ~lacks[b]).any():
            place = f"within {a!r}" if a == b else f"between {a!r} and {b!r}"
            warn(
                f"Left out of the test {place}, where every pair is bridged or has a bad channel: "
                f"{subjects_in(rows)}. Add electrodes, or select the other subjects."
            )
