"""Check that a test was run on the array that it is to be published with."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...array import schema
from ...common.aliases import Floats
from ...common.lazy_arrays import compute
from ...common.messages import listing
from ...scene.settings import MapSettings
from ...state.link_tests import LinkTable, with_link_test_settings
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from ...stats.group_tests.segment_test import SegmentTest, checksums
from ...stats.permutation import Design
from ...units.graph import present_electrodes, usable_pairs
from .maps import LinkTest
from .statistics import settings_of

_ADVICE = (
    "Pass the array that holds the tested recordings under the same subject and block names; "
    "xr.concat joins two."
)


def as_results(result: object) -> list[GroupTestResult]:
    """Check the ``result`` argument, and return it as a list."""
    if result is None:
        return []
    results: list[Any] = [*result] if isinstance(result, list | tuple) else [result]
    if invalid := [item for item in results if not isinstance(item, GroupTestResult)]:
        raise TypeError(
            f"result= got a {type(invalid[0]).__name__}; pass what fw.compare or "
            "fw.linear_model returns, or a list of those. A table of fw.lagged_links is links=."
        )
    return results


def check_result(result: GroupTestResult, coh: xr.DataArray) -> None:
    """Raise unless the tested recordings, found by name, have the mean that the test used."""
    if result.samples is None:
        raise ValueError(
            "This result is from an earlier release, and does not list its recordings. Run the "
            "test again."
        )
    if isinstance(result.setup.design, SegmentTest):
        _check_segment_result(result.pooled, result.setup.design, coh)
        return
    pooled, recordings = result.pooled, result.samples.recordings
    coh = schema.with_dims(coh, schema.DIMS[:3])
    required = {dim: recordings[dim].tolist() for dim in ("subject", "block")}
    required |= {dim: pooled[dim].values.tolist() for dim in ("band", "electrode")}
    for dim, labels in required.items():
        present = set(coh[dim].values.tolist())
        if missing := [label for label in dict.fromkeys(labels) if label not in present]:
            raise ValueError(
                f"The result is of the {dim} {listing(missing, limit=6)}, which this array lacks. "
                + _ADVICE
            )
    if dim := next((dim for dim in required if not coh.get_index(dim).is_unique), ""):
        raise ValueError(
            f"The array has a {dim} more than once, so the tested recordings cannot be found; "
            f"give each its own name with assign_coords({dim}=...) before the test."
        )
    measure = result.setup.measure
    if measure != "coherence":
        schema.get_measure(coh, measure)
    coh = coh.drop_vars(schema.pair_coords(coh))
    electrodes = required["electrode"]
    coh = coh.sel(band=required["band"], electrode=electrodes, partner=electrodes)
    extra_dims = [dim for dim in schema.map_dims(coh) if dim not in schema.DIMS]
    tested = pooled.transpose("band", *schema.PAIR_DIMS).values
    compared = np.isfinite(tested) & ~np.eye(tested.shape[-1], dtype=bool)
    for index in np.ndindex(*(coh.sizes[dim] for dim in extra_dims)):
        selection = coh.isel(dict(zip(extra_dims, index, strict=True)))
        mean = _mean_as_tested(selection, result, recordings)
        if np.allclose(mean[compared], tested[compared], rtol=0, atol=1e-6):
            return
    raise ValueError(
        "The result is of other coherence than this array holds under the same names, as after "
        "other options of fw.coherence. Run the test again, or pass the array that it was run on."
    )


def _check_segment_result(pooled: xr.DataArray, design: SegmentTest, coh: xr.DataArray) -> None:
    """Raise unless the array holds both conditions or their pooled segments, under any names."""
    coh = schema.with_dims(coh.drop_vars(schema.pair_coords(coh)), ["band"])
    labels = {dim: pooled[dim].values.tolist() for dim in ("band", *schema.PAIR_DIMS)}
    if all({*labels[dim]} <= {*coh[dim].values.tolist()} for dim in labels):
        found = checksums(compute(coh.sel(labels))).ravel()
        for wanted in (design.division.checksums, checksums(pooled)):
            if np.isclose(np.reshape(wanted, (-1, 1)), found, rtol=1e-6).any(axis=1).all():
                return
    raise ValueError(
        "The result is of other recordings or options than this array holds. Pass the coherence of "
        "the two conditions, with the same options and bad channels, or pass result.pooled."
    )


def _mean_as_tested(coh: xr.DataArray, result: GroupTestResult, recordings: pd.DataFrame) -> Floats:
    """Average the tested recordings as the test did when it found its FUs."""
    design, layout = result.setup.design, schema.get_layout(result.pooled)
    repeated = not isinstance(design, Design) or design.paired
    blocks: dict[Hashable, list[Hashable]] = {}
    for subject, block in zip(recordings["subject"], recordings["block"], strict=True):
        blocks.setdefault(subject, []).append(block)
    total, count = np.zeros((2, coh.sizes["band"], *[coh.sizes["electrode"]] * 2))
    for subject, subject_blocks in blocks.items():
        array = compute(coh.sel(subject=subject, block=subject_blocks))
        array = array.transpose("block", "band", *schema.PAIR_DIMS)
        limits = schema.per_map(array, "bridge_limit", np.nan).values
        usable = usable_pairs(array.values, layout, limits)
        valid = np.isfinite(usable)
        if repeated:
            # The test keeps a subject's electrode only if all of its blocks have it.
            common = np.asarray(present_electrodes(array.values).all(axis=0))
            valid &= common[..., None] & common[..., None, :]
        total += usable.sum(axis=0, where=valid)
        count += valid.sum(axis=0)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def check_links(table: pd.DataFrame, source: MapSource, settings: MapSettings) -> LinkTest:
    """Raise unless every map has the FUs between which the table's links were tested."""
    tests = LinkTable(table, source.axes.labels)
    used = settings | tests.settings
    for index in np.ndindex(source.counts.shape):
        source.load([index])
        panel = source.axes.panel(dict(zip(source.axes.dims, index, strict=True)), 0, 0)
        test_input = source.link_test_input(panel, source.unit_map(index, used), used)
        if tests.test(test_input, used) is None:
            raise ValueError(
                f"{panel.name or 'The map'}: the links were tested between other FUs. Pass the "
                "method, p and min_size that you gave fw.lagged_links."
            )
    return read_link_test(table, settings)


def read_link_test(table: pd.DataFrame, settings: MapSettings) -> LinkTest:
    """Return how a table was made. ``settings`` stand in for those that it lost in a file."""
    used = settings | with_link_test_settings(table, {})
    return LinkTest(used, table.attrs.get("n_permutations"), table.attrs.get("seed"))


def with_result_settings(results: Sequence[GroupTestResult], requested: MapSettings) -> MapSettings:
    """Complete the settings that were given with those of the first test."""
    defaults = settings_of(results[0]) if results else {}
    if "p" in requested and "threshold" not in requested:
        # The test's fixed φ would override the p that was asked for.
        defaults.pop("threshold", None)
    return defaults | requested
