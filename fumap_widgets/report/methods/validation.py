"""Whether a test was run on the array that it is to be published with."""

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
from ...stats.permutation import Design
from ...units.graph import present_electrodes, usable_pairs
from .maps import LinkTest
from .statistics import settings_of

_REMEDY = (
    "Pass the array that holds the tested recordings under the same subject and block names; "
    "xr.concat joins two."
)


def results_in(result: object) -> list[GroupTestResult]:
    if result is None:
        return []
    results: list[Any] = [*result] if isinstance(result, list | tuple) else [result]
    if strangers := [one for one in results if not isinstance(one, GroupTestResult)]:
        raise TypeError(
            f"result= got a {type(strangers[0]).__name__}; pass what fw.compare or "
            "fw.linear_model returns, or a list of those. A table of fw.lagged_links is links=."
        )
    return results


def check_result(result: GroupTestResult, coh: xr.DataArray) -> None:
    """The tested recordings, found by name, must have the mean in which the test found its FUs."""
    if result.samples is None:
        raise ValueError(
            "This result is from an earlier release, and does not list its recordings. Run the "
            "test again."
        )
    pooled, recordings = result.pooled, result.samples.recordings
    for dim in schema.DIMS[:3]:
        if dim not in coh.dims:
            coh = coh.expand_dims(dim if dim in coh.coords else {dim: [schema.WHOLE]})
    wanted = {dim: recordings[dim].tolist() for dim in ("subject", "block")}
    wanted |= {dim: pooled[dim].values.tolist() for dim in ("band", "electrode")}
    for dim, labels in wanted.items():
        known = set(coh[dim].values.tolist())
        if absent := [label for label in dict.fromkeys(labels) if label not in known]:
            raise ValueError(
                f"The result is of the {dim} {listing(absent, most=6)}, which this array lacks. "
                + _REMEDY
            )
    if twice := [dim for dim in wanted if not coh.get_index(dim).is_unique]:
        raise ValueError(
            f"The array has a {twice[0]} more than once, so the tested recordings cannot be found; "
            f"give each its own name with assign_coords({twice[0]}=...) before the test."
        )
    measure = result.setup.measure
    if measure != "coherence":
        schema.measure_of(coh, measure)
    coh = coh.drop_vars(schema.pair_coords(coh))
    coh = coh.sel(band=wanted["band"], electrode=wanted["electrode"], partner=wanted["electrode"])
    others = [dim for dim in schema.map_dims(coh) if dim not in schema.DIMS]
    tested = pooled.transpose("band", *schema.PAIR).values
    compared = np.isfinite(tested) & ~np.eye(tested.shape[-1], dtype=bool)
    for index in np.ndindex(*(coh.sizes[dim] for dim in others)):
        mean = _mean_as_tested(coh.isel(dict(zip(others, index, strict=True))), result, recordings)
        if np.allclose(mean[compared], tested[compared], rtol=0, atol=1e-6):
            return
    raise ValueError(
        "The result is of other coherence than this array holds under the same names, as after "
        "other options of fw.coherence. Run the test again, or pass the array that it was run on."
    )


def _mean_as_tested(coh: xr.DataArray, result: GroupTestResult, recordings: pd.DataFrame) -> Floats:
    design, layout = result.setup.design, schema.layout_of(result.pooled)
    repeated = not isinstance(design, Design) or design.paired
    blocks: dict[Hashable, list[Hashable]] = {}
    for subject, block in zip(recordings["subject"], recordings["block"], strict=True):
        blocks.setdefault(subject, []).append(block)
    total, count = np.zeros((2, coh.sizes["band"], *[coh.sizes["electrode"]] * 2))
    for subject, own in blocks.items():
        one = compute(coh.sel(subject=subject, block=own)).transpose("block", "band", *schema.PAIR)
        limits = schema.per_map(one, "bridge_limit", np.nan).values
        usable = usable_pairs(one.values, layout, limits)
        known = np.isfinite(usable)
        if repeated:
            # The test keeps a subject's electrode only if all of its blocks have it.
            shared = np.asarray(present_electrodes(one.values).all(axis=0))
            known &= shared[..., None] & shared[..., None, :]
        total += usable.sum(axis=0, where=known)
        count += known.sum(axis=0)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def checked_links(table: pd.DataFrame, source: MapSource, settings: MapSettings) -> LinkTest:
    """Every map of ``source`` must have the FUs between which the table's links were tested."""
    tests = LinkTable(table, source.axes.labels)
    own = settings | tests.settings
    for index in np.ndindex(source.counts.shape):
        source.load([index])
        panel = source.axes.panel(dict(zip(source.axes.dims, index, strict=True)), 0, 0)
        if tests.test(source.link_test_input(panel, source.unit_map(index, own), own), own) is None:
            raise ValueError(
                f"{panel.name or 'The map'}: the links were tested between other FUs. Pass the "
                "method, p and min_size that you gave fw.lagged_links."
            )
    return link_test_of(table, settings)


def link_test_of(table: pd.DataFrame, settings: MapSettings) -> LinkTest:
    """``settings`` stand in for those that a table lost on its way through a file."""
    own = settings | with_link_test_settings(table, {})
    return LinkTest(own, table.attrs.get("n_permutations"), table.attrs.get("seed"))


def settings_from(results: Sequence[GroupTestResult], given: MapSettings) -> MapSettings:
    """Complete the settings that were given with those of the first test."""
    own = settings_of(results[0]) if results else {}
    if "p" in given and "threshold" not in given:
        # The test's fixed φ would override the p that was asked for.
        own.pop("threshold", None)
    return own | given
