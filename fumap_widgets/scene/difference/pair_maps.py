"""Make the map of tests on single pairs, which stays readable when hundreds are significant.

A few pairs are drawn as lines. More are bundled into links between the FUs of the pooled mean, and
each cell then shows how many significant pairs its electrode has.
"""

import math

import numpy as np
import pandas as pd

from ...common.aliases import Ints
from ...common.messages import pluralise
from ...stats.group_tests.findings import GroupTestResult
from ...summaries.group import unit_sizes
from ..colours import Scale
from .captions import MAX_BUNDLES, MAX_SINGLE_PAIRS, effect_text
from .geometry import SYMBOL, Placer, ring
from .model import NEUTRAL, DifferenceMap, Link, Mark
from .region_maps import MAX_LINES, MapInput, first_lines, patch_name, significant_rows

# The lines lie over the cells, so these are pale, and of a colour that no line has.
_COUNT_COLOURS = (NEUTRAL, "#eee0b0", "#dcbd68")
_SINGLE_WEIGHT, _BUNDLE_WEIGHTS = 0.6, (0.5, 1.4)


def electrode_positions(result: GroupTestResult, rows: pd.DataFrame) -> Ints:
    """Return (row, 2): where the two electrodes of each pair lie along the array."""
    index = result.pooled.get_index("electrode")
    return np.column_stack([index.get_indexer(pd.Index(rows[end])) for end in ("unit_a", "unit_b")])


def pair_name(a: object, b: object) -> str:
    """Return the name of a pair of electrodes."""
    return patch_name(str(a), str(b))


def count_scale(rows: pd.DataFrame) -> Scale:
    """Return the scale that holds the counts of all bands, with whole numbers at its ticks."""
    ends = significant_rows(rows).melt("band", ["unit_a", "unit_b"], value_name="electrode")
    most = max(ends.groupby(["band", "electrode"], sort=False).size(), default=1)
    return Scale("significant pairs", 0, 4 * math.ceil(most / 4), _COUNT_COLOURS)


def pairs_map(given: MapInput, counts_scale: Scale) -> DifferenceMap:
    """Draw the significant pairs, singly or in bundles, with one mark for each finding."""
    result, found, placer = given.result, significant_rows(given.rows), Placer(given.edges)
    groups = np.arange(1, len(given.edges.positions) + 1)
    ends, tested = electrode_positions(result, found), given.rows.dropna(subset="statistic")
    counts = np.bincount(ends.ravel(), minlength=len(groups)).astype(float)
    is_tested = np.isin(groups - 1, electrode_positions(result, tested))
    fills = np.where(is_tested, NEUTRAL, "").tolist()
    panel = DifferenceMap("pairs", given.band, given.scale, groups, counts, given.present, fills)
    panel.scales = [] if found.empty else ["coherence"]
    if len(found) > MAX_SINGLE_PAIRS:
        panel.fills = [
            fill and counts_scale.colour(n) for fill, n in zip(fills, counts, strict=True)
        ]
        panel.scales.append("count")
        _add_bundles(panel, given, found, placer)
    else:
        for (a, b), change, row in zip(
            ends.tolist(), found["change"], given.positions(found), strict=True
        ):
            path = placer.path(*given.edges.positions[[a, b]])
            panel.links.append(
                Link((a + 1, b + 1), path, change, True, np.array([row]), _SINGLE_WEIGHT)
            )

    marked = panel.links
    if "network" in found:
        networks = found.groupby("network")["change"].agg(["size", "mean"])
        lines = [given.line(pluralise(int(n), "pair"), mean) for n, mean in networks.to_numpy()]
        panel.lines = first_lines(lines, len(lines), was_tested=not tested.empty)
        # A network is one finding, however many lines show it. In grey, lines of both signs can
        # be told apart only if each has its mark.
        if len({link.value < 0 for link in marked}) == 1:
            of_link = [result.table["network"].iloc[link.rows[0]] for link in marked]
            marked = [marked[of_link.index(number)] for number in dict.fromkeys(of_link)]
    else:
        first = found[: MAX_LINES + 1].itertuples()
        lines = [given.line(pair_name(row.unit_a, row.unit_b), row.change) for row in first]
        panel.lines = first_lines(lines, len(found), was_tested=not tested.empty)
    panel.marks = [Mark(given.mark_of(link.value), placer.spot_on(link.path)) for link in marked]
    # The strongest lies on top.
    panel.links = panel.links[::-1]
    return panel


def _add_bundles(
    panel: DifferenceMap, given: MapInput, found: pd.DataFrame, placer: Placer
) -> None:
    """Join the pairs of one sign between the same two FUs, and draw the largest such bundles."""
    result, changes = given.result, found["change"].to_numpy(float)
    units, names = result.units.values[panel.band], result.pooled["electrode"].values
    is_large = unit_sizes(units) >= result.setup.min_size
    # Small FUs take part too, and an electrode in no FU stands for itself.
    nodes = np.where(units > 0, units, units.max() + (units == 0).cumsum())
    keys = np.column_stack(
        [np.sort(nodes[electrode_positions(result, found)], axis=1), changes < 0]
    )
    bundles, first, inverse, counts = np.unique(
        keys, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    # The pairs come with the strongest first, which decides between bundles of one size.
    drawn = np.lexsort((first, -counts))[:MAX_BUNDLES]
    anchors = {node: placer.spot(nodes == node) for node in np.unique(bundles[drawn, :2]).tolist()}
    panel.centres = {node: point for node, point in anchors.items() if node in units[is_large]}
    panel.borders = given.edges.around(units * is_large)

    def name(node: int) -> str:
        return f"FU {node}" if node in panel.centres else "/".join(map(str, names[nodes == node]))

    text, positions = effect_text(result.setup), given.positions(found)
    for k in drawn:
        (a, b, is_lower), members = bundles[k].tolist(), inverse.ravel() == k
        place = f"within {name(a)}" if a == b else f"between {name(a)} and {name(b)}"
        description = (
            f"{pluralise(counts[k], 'pair')} {place}: {text.lower if is_lower else text.higher}"
        )
        weight = float(np.interp(math.sqrt(counts[k] / counts.max()), (0, 1), _BUNDLE_WEIGHTS))
        # Increases and decreases within one FU each have a ring.
        radius = SYMBOL[0] * (2.9 if is_lower else 2)
        path = ring(anchors[a], radius) if a == b else placer.path(anchors[a], anchors[b])
        change = float(changes[members].mean())
        panel.links.append(Link((), path, change, True, positions[members], weight, description))
