"""Make the map of tests on single pairs, which stays readable when hundreds are significant.

Each cell shows how many significant pairs its electrode has. A few pairs are drawn as lines, and
more are bundled into links between the FUs of the pooled mean.
"""

import math

import numpy as np
import pandas as pd

from ...common.aliases import Floats, Ints
from ...common.messages import pluralise
from ...stats.group_tests.findings import GroupTestResult
from ...stats.permutation import LEVEL
from ...summaries.group import unit_sizes
from ...units.graph import present_electrodes
from ..colours import Scale
from .captions import MAX_BUNDLES, MAX_SINGLE_PAIRS, effect_text
from .model import DifferenceMap, Link
from .region_maps import CellEdges

_N_LISTED = 3
# The lines lie over the cells, so the darkest grey is far from black.
_COUNT_COLOURS = tuple(f"#{f'{level:02x}' * 3}" for level in range(255, 114, -2))
_SINGLE_WEIGHT, _BUNDLE_WEIGHTS = 0.5, (0.35, 1.3)


def strongest_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort tests by their p-value, and those that tie by the size of their statistic."""
    return rows.iloc[np.lexsort((-rows["statistic"].abs(), rows["p_value"]))]


def significant_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the significant rows, the strongest first."""
    return strongest_first(rows[rows["p_value"] <= LEVEL])


def electrode_positions(result: GroupTestResult, rows: pd.DataFrame) -> Ints:
    """Return (row, 2): where the two electrodes of each pair lie along the array."""
    index = result.pooled.get_index("electrode")
    return np.column_stack([index.get_indexer(pd.Index(rows[end])) for end in ("unit_a", "unit_b")])


def pair_name(a: object, b: object) -> str:
    """Return the name of a pair of electrodes."""
    return f"{a}–{b}"


def count_scale(rows: pd.DataFrame) -> Scale:
    """Return the scale that holds the counts of all bands, with whole numbers at its ticks."""
    ends = significant_pairs(rows).melt("band", ["unit_a", "unit_b"], value_name="electrode")
    most = max(ends.groupby(["band", "electrode"], sort=False).size(), default=1)
    return Scale("significant pairs per electrode", 0, 4 * math.ceil(most / 4), _COUNT_COLOURS)


def pairs_map(
    result: GroupTestResult, band: int, rows: pd.DataFrame, scale: Scale, edges: CellEdges
) -> DifferenceMap:
    """Count each electrode's significant pairs, and draw them singly or in bundles."""
    found, n_electrodes = significant_pairs(rows), len(edges.positions)
    ends, changes = electrode_positions(result, found), found["change"].to_numpy(float)
    nothing = np.empty((0, 2, 2))
    panel = DifferenceMap(
        "pairs",
        band,
        scale,
        np.arange(1, n_electrodes + 1),
        np.bincount(ends.ravel(), minlength=n_electrodes).astype(float),
        present_electrodes(result.pooled.values[band]),
        np.zeros(n_electrodes, dtype=bool),
        nothing,
        nothing,
        _caption(rows, found),
        strongest=[*map(pair_name, found["unit_a"][:_N_LISTED], found["unit_b"][:_N_LISTED])],
    )
    if len(found) > MAX_SINGLE_PAIRS:
        _add_bundles(panel, result, ends, changes, edges)
        return panel
    for (a, b), change in zip(ends.tolist()[::-1], changes[::-1], strict=True):
        link = Link((a + 1, b + 1), edges.positions[[a, b]], change, True, _SINGLE_WEIGHT)
        panel.links.append(link)
    return panel


def _caption(rows: pd.DataFrame, found: pd.DataFrame) -> str:
    tested = pluralise(rows["statistic"].count(), "pair")
    if "network" not in found:
        return f"{len(found):,} of {tested} significant"
    if found.empty:
        return "no significant network"
    return f"{pluralise(found['network'].nunique(), 'network')}, {len(found):,} of {tested}"


def _add_bundles(
    panel: DifferenceMap, result: GroupTestResult, ends: Ints, changes: Floats, edges: CellEdges
) -> None:
    """Join the pairs of one sign between the same two FUs, and draw the largest such bundles."""
    units, names = result.units.values[panel.band], result.pooled["electrode"].values
    is_large = unit_sizes(units) >= result.setup.min_size
    # Small FUs take part too, and an electrode in no FU stands for itself.
    nodes = np.where(units > 0, units, units.max() + (units == 0).cumsum())
    centres, numbered = edges.centres(nodes), np.unique(units[is_large]).tolist()
    panel.borders = edges.around(units * is_large)
    panel.centres = {unit: centres[unit - 1] for unit in numbered}

    def name(node: int) -> str:
        return f"FU {node}" if node in numbered else "/".join(map(str, names[nodes == node]))

    text = effect_text(result.setup)
    keys = np.column_stack([np.sort(nodes[ends], axis=1), changes < 0])
    bundles, first, inverse, counts = np.unique(
        keys, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    # The pairs come with the strongest first, which decides between bundles of one size.
    drawn = np.lexsort((first, -counts))[:MAX_BUNDLES]
    for k in drawn:
        a, b, is_lower = bundles[k].tolist()
        place = f"within {name(a)}" if a == b else f"between {name(a)} and {name(b)}"
        direction = text.lower if is_lower else text.higher
        description = f"{pluralise(counts[k], 'pair')} {place}: {direction}"
        weight = float(np.interp(math.sqrt(counts[k] / counts.max()), (0, 1), _BUNDLE_WEIGHTS))
        change = float(changes[inverse.ravel() == k].mean())
        panel.links.append(Link((), centres[[a - 1, b - 1]], change, True, weight, description))
    if len(drawn) < len(bundles):
        panel.caption += f"; lines hold {counts[drawn].sum():,}"
