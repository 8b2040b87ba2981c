"""Make a map of each condition or group beside their difference, all on the same regions."""

from dataclasses import replace

import numpy as np

from ...common.aliases import Floats
from ...stats.group_tests.findings import GroupTestResult, findings_by_scale
from ...stats.permutation import nan_mean
from ..colours import ColourMap, Limits, Scale, round_up
from ..names import format_number
from .captions import describe_adjustment, effect_text, measure_name
from .cells import design_cells, require_samples
from .geometry import CellEdges
from .maps import SCALE_STEPS, Bands, band_positions, difference_scene
from .model import DifferenceMap, DifferenceScene
from .region_maps import (
    MAX_LINES,
    MAX_QUIET_LINKS,
    MapInput,
    patch_map,
    patch_name,
    patches,
    significant_rows,
    strongest_first,
)

MAX_CONDITIONS = 12
# From light to dark, also in grey, and in neither colour of a change.
_COLOURS = ("#f4f9c8", "#8fcf8a", "#1f7a46")


def conditions_scene(
    result: GroupTestResult, band: Bands, *, cmap: ColourMap | None, vlim: Limits | None
) -> DifferenceScene:
    """Return the maps of the means, and after them that of the difference."""
    samples, chosen = require_samples(result), band_positions(result, band)
    cells = design_cells(samples)
    if len(cells) > MAX_CONDITIONS:
        raise ValueError(
            f"{len(cells)} conditions are more than the {MAX_CONDITIONS} that one figure takes. "
            'Use kind="values", or test fewer blocks.'
        )
    scene = difference_scene(result, band, kind="coherence", cmap=cmap, vlim=vlim, rows="first")
    measure, edges = next(iter(scene.measures)), CellEdges(scene.head)
    name, tests = next(item for item in findings_by_scale(result).items() if item[0] != "head")
    means = np.array([cell.means for cell in cells])

    inputs = [
        MapInput(
            result, k, tests[tests["band"] == scene.bands[k]], scene.scales["coherence"], edges
        )
        for k in chosen
    ]
    changes = scene.maps
    if name != "pairs":
        changes = [patch_map(given, _strongest_links(given, means)) for given in inputs]
    drawn = [given.positions(given.rows) for given in inputs]
    if name == "pairs":
        drawn = [link.rows for panel in changes for link in panel.links]
    values = [nan_mean(means[:, rows].T) if name == "pairs" else means[:, rows] for rows in drawn]
    scale = _scale(measure_name(result.setup), np.concatenate([[], *map(np.ravel, values)]))

    scene.scales = {"condition": scale, **scene.scales}
    scene.measures = {f"condition {k}": cell.name for k, cell in enumerate(cells)}
    scene.maps = []
    for given, change in zip(inputs, changes, strict=True):
        for key, own in zip(scene.measures, means, strict=True):
            scene.maps.append(_condition_map(given, change, own, scale, key))
        scene.maps.append(change)
    text = effect_text(result.setup)
    scene.measures[measure] = "slope" if text.is_slope else "difference"
    scene.heading = ""
    are_fitted = samples.effect.covariates or text.is_slope
    opening = (
        f"Green: the {'fitted ' if are_fitted else ''}means{describe_adjustment(samples.effect)}."
    )
    scene.caption = f"{opening} {scene.caption}"
    return scene


def _strongest_links(given: MapInput, means: Floats) -> np.ndarray:
    """Mark the few tests between regions that have the highest values."""
    is_between = (given.rows["unit_a"] != given.rows["unit_b"]).to_numpy()
    strengths = np.nan_to_num(nan_mean(means[:, given.positions(given.rows)]), nan=-np.inf)
    ranks = np.argsort(np.where(is_between, -strengths, np.inf), kind="stable").argsort()
    return np.asarray(is_between & (ranks < MAX_QUIET_LINKS))


def _scale(title: str, values: Floats) -> Scale:
    """Return a scale from zero, since one that fits the values makes any difference look large."""
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.array([0, 1])
    low = -round_up(-float(values.min()), SCALE_STEPS) if values.min() < 0 else 0.0
    return Scale(title, low, round_up(max(float(values.max()), 1e-3), SCALE_STEPS), _COLOURS)


def _condition_map(
    given: MapInput, change: DifferenceMap, means: Floats, scale: Scale, key: str
) -> DifferenceMap:
    """Return the map of the change, with one condition's values in its regions and links."""
    links = [
        replace(link, value=value, is_coloured=True)
        for link in change.links
        if np.isfinite(value := float(nan_mean(means[link.rows])))
    ]
    panel = replace(change, measure=key, scale=scale, links=links, marks=[], scales=["condition"])
    panel.outlines, panel.fills = change.outlines[:0], list(change.fills)
    found = significant_rows(given.rows)
    if change.measure == "pairs":
        panel.fills = [fill and "#ffffff" for fill in change.fills]
    else:
        labels = patches(given)[1]
        within = given.rows[given.rows["unit_a"] == given.rows["unit_b"]].dropna(subset="statistic")
        for label, mean in zip(within["unit_a"], means[given.positions(within)], strict=True):
            for electrode in np.flatnonzero(change.groups == labels[label]):
                panel.fills[electrode] = scale.colour(mean)
    # The same tests are listed as under the difference, or else the strongest.
    if "network" in found:
        named = [(f"{len(rows):,} pairs", rows) for _, rows in found.groupby("network")]
    else:
        listed = strongest_first(given.rows.dropna(subset="statistic")) if found.empty else found
        count = len(found) if len(found) == MAX_LINES + 1 else MAX_LINES
        firsts = (listed[k : k + 1] for k in range(min(count, len(listed))))
        named = [(patch_name(*row[["unit_a", "unit_b"]].iloc[0]), row) for row in firsts]
    panel.lines = [
        f"{name}: {format_number(float(nan_mean(means[given.positions(rows)])))}"
        for name, rows in named[: MAX_LINES + 1]
    ]
    return panel
