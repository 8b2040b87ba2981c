"""Make the maps of tests on patches of scalp: FUs, the user's regions, and clusters of FU size."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...array import schema
from ...common.aliases import Bools, Floats, Ints
from ...stats.group_tests.findings import GroupTestResult
from ...stats.permutation import LEVEL
from ...summaries.regions import region_numbers
from ...units.graph import present_electrodes, usable_pairs
from ...units.means import central_electrodes, unit_centres, unit_means
from ..colours import Scale
from ..head import Head, on_hull
from .captions import count_significant
from .model import DifferenceMap, Link

# With more tests between the user's regions than this, only the significant ones get a line.
_MAX_PLANNED_LINKS = 10
# In a head of radius 1: the area of the box around a small region, and the distance to its name.
_SMALL_REGION, _NAME_GAP = 0.45, 0.11
# The width of a letter in the smallest maps. Names at the side also move inwards by up to half.
_LETTER_WIDTH = 0.08


class CellEdges:
    """Every edge of a cell, with the electrodes on its two sides; -1 is outside the cap."""

    def __init__(self, head: Head) -> None:
        layout = head.layout
        self.positions = head.place(layout.positions)
        segments, sides = [layout.borders], [layout.pairs]
        for electrode, cell in enumerate(layout.cells):
            edges = np.stack([cell, np.roll(cell, -1, axis=0)], axis=1)
            rim = edges[on_hull(edges.mean(axis=1), layout.hull)]
            segments.append(rim)
            sides.append(np.full((len(rim), 2), [electrode, -1]))
        self._segments, self._sides = head.place(np.concatenate(segments)), np.concatenate(sides)

    def around(self, groups: Ints) -> Floats:
        """Return the edges that part two groups, or a group and the rest."""
        sides = np.append(groups, 0)[self._sides]
        return np.asarray(self._segments[sides[:, 0] != sides[:, 1]])

    def centres(self, numbers: Ints) -> Floats:
        """Return a point inside each of the groups that are numbered from 1."""
        centres = unit_centres(self.positions, numbers)
        # The mean position of a crescent lies in another FU, where its number would mislead.
        nearest = np.linalg.norm(centres[:, None] - self.positions, axis=-1).argmin(axis=1)
        misplaced = numbers[nearest] != np.arange(1, len(centres) + 1)
        centres[misplaced] = self.positions[central_electrodes(self.positions, numbers)[misplaced]]
        return centres


def units_map(
    result: GroupTestResult, band: int, rows: pd.DataFrame, scale: Scale, edges: CellEdges
) -> DifferenceMap:
    """Fill each FU by the change within it, and draw the changes between FUs as links."""
    pooled, numbers = result.pooled, result.units.values[band]
    limit = schema.per_map(pooled, "bridge_limit", np.nan).values[band]
    usable = usable_pairs(pooled.values[band], schema.get_layout(pooled), limit)
    linked = unit_means(usable, numbers) >= float(result.units["phi"][band])
    labels: dict[int | str, int] = {int(unit): int(unit) for unit in sorted({*rows["unit_a"]})}
    return _patch_map(result, band, rows, scale, edges, numbers, labels, linked)


def regions_map(
    result: GroupTestResult, band: int, rows: pd.DataFrame, scale: Scale, edges: CellEdges
) -> DifferenceMap:
    """Draw the user's regions as FUs are drawn, with their names in place of numbers."""
    regions = result.setup.hypothesis.own_regions
    numbers = region_numbers(regions, result.pooled["electrode"].values)
    tested = {*rows["unit_a"], *rows["unit_b"]}
    labels: dict[int | str, int] = {
        name: k for k, name in enumerate(regions, start=1) if name in tested
    }
    are_few = (rows["unit_a"] != rows["unit_b"]).sum() <= _MAX_PLANNED_LINKS
    linked = np.full((len(regions),) * 2, are_few)
    panel = _patch_map(result, band, rows, scale, edges, numbers, labels, linked)
    for name, number in labels.items():
        corners = edges.around(1 * (numbers == number)).reshape(-1, 2)
        if np.ptp(corners, axis=0).prod() < _SMALL_REGION:
            panel.centres[name] = _beside(corners, name, panel.centres)
    return panel


def _beside(corners: Floats, name: int | str, places: Mapping[int | str, Floats]) -> Floats:
    """Return a place for a small region's name that hides neither it nor another name."""
    x, y = places[name]
    heights = [corners[:, 1].max() + _NAME_GAP, corners[:, 1].min() - _NAME_GAP]

    def is_free(height: float) -> bool:
        return not any(
            abs(height - other_y) < 2 * _NAME_GAP
            and abs(x - other_x) < _LETTER_WIDTH * len(f"{name}{other}")
            for other, (other_x, other_y) in places.items()
            if other != name
        )

    # The side towards the nearer end of the head comes first, since links run the other way.
    return np.array([x, next(filter(is_free, heights if y >= 0 else heights[::-1]), y)])


def _patch_map(
    result: GroupTestResult,
    band: int,
    rows: pd.DataFrame,
    scale: Scale,
    edges: CellEdges,
    numbers: Ints,
    labels: Mapping[int | str, int],
    linked: Bools,
) -> DifferenceMap:
    """Fill each FU or region by the change within it, and draw the changes between them as links.

    ``labels`` gives the number of each tested one. The links in ``linked`` are drawn even when
    they are not significant.
    """
    groups = np.where(np.isin(numbers, list(labels.values())), numbers, 0)
    values, significant = np.full(len(groups), np.nan), np.zeros(len(groups), dtype=bool)
    centres, links = edges.centres(numbers), []
    for test in rows.dropna(subset="change").itertuples():
        a, b, is_significant = labels[test.unit_a], labels[test.unit_b], bool(test.p_value <= LEVEL)
        if a == b:
            values[groups == a], significant[groups == a] = test.change, is_significant
        elif is_significant or linked[a - 1, b - 1]:
            links.append(Link((a, b), centres[[a - 1, b - 1]], test.change, is_significant))
    return DifferenceMap(
        "coherence",
        band,
        scale,
        groups,
        values,
        present_electrodes(result.pooled.values[band]),
        significant,
        edges.around(groups),
        edges.around(groups * significant),
        _caption(rows, "test"),
        centres={label: centres[number - 1] for label, number in labels.items()},
        links=sorted(links, key=lambda link: (link.significant, abs(link.difference))),
    )


def clusters_map(
    result: GroupTestResult, band: int, rows: pd.DataFrame, scale: Scale, edges: CellEdges
) -> DifferenceMap:
    """Fill each cell by the change at its electrode, and outline the significant clusters."""
    values, names = result.size_difference.values[band], result.size_difference["electrode"].values
    groups, significant = np.zeros(len(names), dtype=int), np.zeros(len(names), dtype=bool)
    for cluster in rows.itertuples():
        inside = np.isin(names, cluster.electrodes)
        groups[inside], significant[inside] = cluster.cluster, cluster.p_value <= LEVEL
    present, borders = np.isfinite(values), np.empty((0, 2, 2))
    outlines, caption = edges.around(groups * significant), _caption(rows, "cluster")
    return DifferenceMap(
        "size", band, scale, groups, values, present, significant, borders, outlines, caption
    )


def _caption(rows: pd.DataFrame, noun: str) -> str:
    return (
        f"{count_significant(rows, noun)} significant" if rows["p_value"].count() else f"no {noun}"
    )
