"""Make the maps of tests on patches of scalp: FUs, the user's regions, and clusters of FU size.

Only what is significant has a colour, an outline and one mark. The rest is a neutral grey.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...common.aliases import Bools, Floats, Ints
from ...stats.group_tests.findings import GroupTestResult
from ...stats.permutation import LEVEL
from ...summaries.regions import region_numbers
from ...units.graph import present_electrodes
from ..colours import Scale
from ..names import format_number
from .geometry import CellEdges, Placer
from .model import NEUTRAL, SYMBOLS, DifferenceMap, Link, Mark

# With more tests between the user's regions than this, only the significant ones get a line.
MAX_QUIET_LINKS = 6
MAX_LINES = 3
# In a head of radius 1: the area of the box around a region too small to hold its name, and the
# half width of a letter of that name.
_SMALL_REGION, _LETTER = 0.45, 0.036


@dataclass(frozen=True)
class MapInput:
    """Holds the tests of one band and scale, and what a map of them needs."""

    result: GroupTestResult
    band: int
    rows: pd.DataFrame
    scale: Scale
    edges: CellEdges

    @property
    def present(self) -> Bools:
        """Mark the electrodes that have data."""
        return present_electrodes(self.result.pooled.values[self.band])

    def mark_of(self, change: float) -> str:
        """Return the kind of mark for a significant change."""
        return (
            "differs" if not self.result.setup.design.has_sign else "down" if change < 0 else "up"
        )

    def line(self, name: str, change: float) -> str:
        """Return the line under the map that gives the size of a finding."""
        size = format_number(change, signed=self.result.setup.design.has_sign)
        return f"{SYMBOLS[self.mark_of(change)]} {name}: {size}"

    def positions(self, rows: pd.DataFrame) -> Ints:
        """Return where these rows lie in the result's table."""
        return np.asarray(self.result.table.index.get_indexer(rows.index))


def strongest_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort tests by their p-value, and those that tie by the size of their statistic."""
    return rows.iloc[np.lexsort((-rows["statistic"].abs(), rows["p_value"]))]


def significant_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the significant rows, the strongest first."""
    return strongest_first(rows[rows["p_value"] <= LEVEL])


def first_lines(lines: Sequence[str], n_findings: int, *, was_tested: bool) -> list[str]:
    """Return the first few lines on the findings and a count of the rest, or say there is none."""
    if not n_findings:
        return ["not significant" if was_tested else "not tested"]
    if n_findings <= MAX_LINES + 1:
        return list(lines)
    return [*lines[:MAX_LINES], f"and {n_findings - MAX_LINES:,} more"]


def patch_name(a: object, b: object) -> str:
    """Return the short name of a test within or between FUs, regions or electrodes."""
    if isinstance(a, str):
        return a if a == b else f"{a}–{b}"
    return f"FU {a}" if a == b else f"FU {a}–{b}"


def patches(given: MapInput) -> tuple[Ints, dict[int | str, int]]:
    """Return each electrode's FU or region, and the number of each tested one by its label."""
    result, tested = given.result, {*given.rows["unit_a"], *given.rows["unit_b"]}
    if regions := result.setup.hypothesis.own_regions:
        numbers = region_numbers(regions, result.pooled["electrode"].values)
        return numbers, {name: k for k, name in enumerate(regions, start=1) if name in tested}
    return result.units.values[given.band], {int(unit): int(unit) for unit in sorted(tested)}


def patch_map(given: MapInput, also_linked: Bools | None = None) -> DifferenceMap:
    """Fill each FU or region by the change within it, and draw the changes between them as links.

    ``also_linked`` marks the rows that get a line even if they are not significant. By default
    these are the tests between a few regions of the user's own.
    """
    rows, edges, placer = given.rows, given.edges, Placer(given.edges)
    numbers, labels = patches(given)
    groups = np.where(np.isin(numbers, list(labels.values())), numbers, 0)
    values = np.full(len(groups), np.nan)
    panel = DifferenceMap("coherence", given.band, given.scale, groups, values, given.present, [])
    anchors = _place_labels(panel, labels, edges, placer)
    is_between = (rows["unit_a"] != rows["unit_b"]).to_numpy()
    if also_linked is None:
        are_few = is_between.sum() <= MAX_QUIET_LINKS
        also_linked = is_between & are_few & bool(given.result.setup.hypothesis.own_regions)

    # The strongest link comes first, so that it gets the straightest line.
    tested = strongest_first(rows.assign(is_linked=also_linked).dropna(subset="statistic"))
    fills, significant = np.full(len(groups), "", dtype=object), np.zeros(len(groups), dtype=bool)
    marked: list[tuple[str, Callable[[], Floats]]] = []
    for position, test in zip(given.positions(tested), tested.itertuples(), strict=True):
        a, b, is_significant = labels[test.unit_a], labels[test.unit_b], bool(test.p_value <= LEVEL)
        find_spot = partial(placer.spot, groups == a)
        if a == b:
            values[groups == a], significant[groups == a] = test.change, is_significant
            fills[groups == a] = given.scale.colour(test.change) if is_significant else NEUTRAL
        elif is_significant or test.is_linked:
            path = placer.path(anchors[a], anchors[b])
            find_spot = partial(placer.spot_on, path)
            panel.links.insert(
                0, Link((a, b), path, test.change, is_significant, np.array([position]))
            )
        if is_significant:
            marked.append((given.mark_of(test.change), find_spot))
            panel.lines.append(given.line(patch_name(test.unit_a, test.unit_b), test.change))
    # The marks are placed last, so that they keep clear of all links.
    panel.marks = [Mark(kind, find_spot()) for kind, find_spot in marked]
    panel.fills, panel.scales = fills.tolist(), ["coherence"] if marked else []
    panel.borders, panel.outlines = edges.around(groups), edges.around(groups * significant)
    panel.lines = first_lines(panel.lines, len(marked), was_tested=not tested.empty)
    return panel


def _place_labels(
    panel: DifferenceMap, labels: Mapping[int | str, int], edges: CellEdges, placer: Placer
) -> dict[int, Floats]:
    """Place each FU's number or region's name, and return where its links end."""
    anchors = {}
    for label, number in labels.items():
        members = panel.groups == number
        if isinstance(label, int):
            anchors[number] = panel.centres[label] = placer.spot(members)
            continue
        size = np.array([min(_LETTER * len(label) + 0.03, 0.5), 0.07])
        if np.ptp(edges.around(1 * members).reshape(-1, 2), axis=0).prod() >= _SMALL_REGION:
            anchors[number] = panel.centres[label] = placer.spot(members, size)
        else:
            # The name would hide the region, and so stands beside it.
            anchors[number] = placer.spot(members)
            panel.centres[label] = placer.spot(members, size, inside=False)
    return anchors


def clusters_map(given: MapInput) -> DifferenceMap:
    """Fill each significant cluster by its mean change in FU size."""
    changes = given.result.size_difference
    values, names = changes.values[given.band], changes["electrode"].values
    present, groups = np.isfinite(values), np.zeros(len(names), dtype=int)
    panel = DifferenceMap("size", given.band, given.scale, groups, values, present, [])
    fills, significant = np.where(present, NEUTRAL, ""), np.zeros(len(names), dtype=bool)
    placer = Placer(given.edges)
    for cluster in strongest_first(given.rows).itertuples():
        inside = np.isin(names, cluster.electrodes)
        groups[inside] = cluster.cluster
        if cluster.p_value <= LEVEL:
            fills[inside], significant[inside] = given.scale.colour(cluster.change), True
            panel.marks.append(Mark(given.mark_of(cluster.change), placer.spot(inside)))
            panel.lines.append(given.line(f"cluster of {inside.sum()}", cluster.change))
    panel.fills, panel.scales = fills.tolist(), ["size"] if panel.marks else []
    panel.outlines = given.edges.around(groups * significant)
    panel.lines = first_lines(panel.lines, len(panel.marks), was_tested=bool(present.any()))
    return panel
