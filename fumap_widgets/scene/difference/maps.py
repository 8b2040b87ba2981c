"""Turn the result of a test into maps, as plain data: one for each band and family of tests."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...array import schema
from ...array.reports import origin_label, outside_passband
from ...common.aliases import Bools, Floats, Ints
from ...stats.group_tests.families import FAMILIES
from ...stats.group_tests.findings import GroupTestResult, findings
from ...stats.permutation import LEVEL
from ...units.graph import usable_pairs
from ...units.means import central_electrodes, unit_centres, unit_means
from ..colours import ColourMap, Limits, Scale, contrast_colour, round_up
from ..grids import Axes
from ..head import Head, fit_head, on_hull
from ..model import OUTSIDE_NOTE
from .captions import (
    EffectText,
    count_significant,
    describe_effect,
    describe_test,
    effect_text,
    measure_name,
)

# Red and blue stay apart for colour-blind readers. In grey only the magnitude survives, so
# the sign is also drawn as a shape: triangles, and dashes for what is lower.
_DIVERGING = "RdBu_r"
# F has no sign, so its colour is neither of those.
_UNSIGNED = "Purples"
# The share of a scale's end at which a colour becomes visible.
_VISIBLE_SHARE = 0.1


@dataclass
class Link:
    """The line that shows the change in coherence between two FUs."""

    units: tuple[int, int]
    ends: Floats
    difference: float
    significant: bool


@dataclass
class DifferenceMap:
    """The map of one band and one family of tests, which ``measure`` names.

    Each electrode has its FU or cluster in ``groups`` (0 for none), and a value (NaN for none).
    Points are in the head's frame. ``borders`` and ``outlines`` are line segments: around
    the tested FUs, and around whatever is significant.
    """

    measure: str
    band: int
    scale: Scale
    groups: Ints
    values: Floats
    present: Bools
    significant: Bools
    borders: Floats
    outlines: Floats
    caption: str = ""
    centres: dict[int, Floats] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    signed: bool = True

    @property
    def fills(self) -> list[str]:
        """Return the colour of each cell."""
        return ["#ffffff" if np.isnan(v) else self.scale.colour(v) for v in self.values]

    @property
    def marks(self) -> list[str]:
        """Return each cell's mark: up, down or differs if significant, else lower if visibly so."""
        if not self.signed:
            return list(np.where(self.significant, "differs", "").tolist())
        signed = np.where(self.values > 0, "up", "down")
        plain = np.where(
            self.values < -_VISIBLE_SHARE * max(self.scale.high, -self.scale.low), "lower", ""
        )
        return list(np.where(self.significant, signed, plain).tolist())

    @property
    def mark_colours(self) -> list[str]:
        """Return the colour of each cell's mark."""
        return [*map(contrast_colour, self.fills)]


@dataclass
class DifferenceScene:
    """Everything that the figure and the widget draw. Scales and measures go by family."""

    head: Head
    title: str
    caption: str
    # The label and the title of each band that was tested, drawn or not.
    bands: list[Hashable]
    band_titles: list[str]
    scales: dict[str, Scale]
    maps: list[DifferenceMap]
    keys: dict[str, str]
    measures: dict[str, str]
    origin: str = ""


def difference_scene(
    result: GroupTestResult,
    band: Hashable | Sequence[Hashable] | None = None,
    *,
    kind: str | None = None,
    cmap: ColourMap | None = None,
    vlim: Limits | None = None,
) -> DifferenceScene:
    """Return the maps of one band or a list of them, by default all.

    ``kind`` keeps one family of tests. ``vlim`` is for the first family that is kept.
    """
    pooled, axes = result.pooled, Axes(result.pooled)
    bands = pooled["band"].values.tolist()
    chosen = list(range(len(bands)))
    if band is not None:
        labels = np.ravel(np.array(band, dtype=object)).tolist()
        if not labels:
            raise ValueError(f"band={band!r} is empty; name at least one, or leave it out.")
        chosen = list(dict.fromkeys(axes.position("band", label) for label in labels))
    electrodes = [str(name) for name in pooled["electrode"].values]
    head = fit_head(schema.get_layout(pooled), electrodes, projected=schema.is_projected(pooled))
    text, edges = effect_text(result.setup), _CellEdges(head)
    scales: dict[str, Scale] = {}
    measures, maps = {}, []
    for name, table in findings(result).items():
        family, drawing = FAMILIES[name], _DRAWINGS[FAMILIES[name].drawing]
        quantity = family.quantity.format(measure=measure_name(result.setup))
        # An added measure keeps the user's spelling, such as wPLI.
        measures[name] = quantity.capitalize() if quantity.endswith("coherence") else quantity
        if kind not in (None, name):
            continue
        # The scale holds all bands, so that figures of single bands share it.
        scale = _scale(text, quantity + family.quantity_unit, drawing.changes(result, table))
        scales[name] = scale.coloured(cmap).within(None if scales else vlim)
        for k in chosen:
            rows = table[table["band"] == bands[k]]
            panel = drawing.make_map(result, name, k, rows, scales[name], edges)
            panel.signed, panel.caption = bool(text.lower), f"no {family.row_name}"
            if rows["p_value"].count():
                panel.caption = f"{count_significant(rows, family.row_name)} significant"
            maps.append(panel)
    maps.sort(key=lambda panel: chosen.index(panel.band))
    origin, outside = origin_label(pooled), outside_passband(pooled)
    title = f"{'Slope' if text.per else 'Difference'} map: {describe_effect(result.setup)}{origin}"
    titles = [one.replace("\n", " ") for one in axes.titles["band"]]
    titles = [f"⚠ {one}" if outside[k] else one for k, one in enumerate(titles)]
    caption = describe_test(result) + (f" ⚠ {OUTSIDE_NOTE}" if outside[chosen].any() else "")
    key = _keys(text, maps)
    return DifferenceScene(head, title, caption, bands, titles, scales, maps, key, measures, origin)


def _keys(text: EffectText, maps: list[DifferenceMap]) -> dict[str, str]:
    """Return the entries of the key, by the name of their mark or line."""
    keys = {"up" if text.lower else "differs": f"{text.higher}, p ≤ {LEVEL}"}
    if text.lower:
        keys |= {"down": f"{text.lower}, p ≤ {LEVEL}", "lower": "lower, n.s."}
    if any(panel.links for panel in maps):
        keys |= {"strong": f"between FUs, p ≤ {LEVEL}", "weak": "n.s.", "dashed": text.lower}
    if not all(panel.present.all() for panel in maps):
        keys["missing"] = "no data"
    return {key: label for key, label in keys.items() if label}


def _scale(text: EffectText, measure: str, values: ArrayLike) -> Scale:
    """Return a scale up to a round number, and for a signed change as far below zero."""
    largest = float(np.fmax.reduce(np.abs(np.ravel(values)), initial=0)) or 1.0
    top = round_up(largest, (1, 1.5, 2, 3, 4, 5, 6, 8))
    if text.lower:
        return Scale(text.scale_title(measure), -top, top, _DIVERGING)
    return Scale(text.scale_title(measure), 0, top, _UNSIGNED)


class _CellEdges:
    """Every edge of a cell, with the electrodes on its two sides; -1 is outside the cap."""

    def __init__(self, head: Head) -> None:
        self.head, layout = head, head.layout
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


def _units_map(
    result: GroupTestResult,
    name: str,
    band: int,
    rows: pd.DataFrame,
    scale: Scale,
    edges: _CellEdges,
) -> DifferenceMap:
    """Fill each FU by the change within it, and draw the changes between FUs as links."""
    pooled, layout = result.pooled, schema.get_layout(result.pooled)
    numbers = result.units.values[band]
    groups = np.where(np.isin(numbers, rows["unit_a"]), numbers, 0)
    values, significant = np.full(len(groups), np.nan), np.zeros(len(groups), dtype=bool)
    positions = edges.head.place(layout.positions)
    centres = unit_centres(positions, numbers)
    # The mean position of a crescent lies in another FU, where its number would mislead.
    nearest = np.linalg.norm(centres[:, None] - positions, axis=-1).argmin(axis=1)
    misplaced = numbers[nearest] != np.arange(1, len(centres) + 1)
    centres[misplaced] = positions[central_electrodes(positions, numbers)[misplaced]]
    limit = schema.per_map(pooled, "bridge_limit", np.nan).values[band]
    usable = usable_pairs(pooled.values[band], layout, limit)
    linked = unit_means(usable, numbers) >= float(result.units["phi"][band])
    links = []
    for test in rows.dropna(subset="change").itertuples():
        a, b, is_significant = int(test.unit_a), int(test.unit_b), bool(test.p_value <= LEVEL)
        if a == b:
            values[groups == a], significant[groups == a] = test.change, is_significant
        elif is_significant or linked[a - 1, b - 1]:
            links.append(Link((a, b), centres[[a - 1, b - 1]], test.change, is_significant))
    return DifferenceMap(
        name,
        band,
        scale,
        groups,
        values,
        np.isfinite(result.size_difference.values[band]),
        significant,
        edges.around(groups),
        edges.around(groups * significant),
        centres={int(unit): centres[unit - 1] for unit in np.unique(groups[groups > 0])},
        links=sorted(links, key=lambda link: (link.significant, abs(link.difference))),
    )


def _clusters_map(
    result: GroupTestResult,
    name: str,
    band: int,
    rows: pd.DataFrame,
    scale: Scale,
    edges: _CellEdges,
) -> DifferenceMap:
    """Fill each cell by the change at its electrode, and outline the significant clusters."""
    values, names = result.size_difference.values[band], result.size_difference["electrode"].values
    groups, significant = np.zeros(len(names), dtype=int), np.zeros(len(names), dtype=bool)
    for cluster in rows.itertuples():
        inside = np.isin(names, cluster.electrodes)
        groups[inside], significant[inside] = cluster.cluster, cluster.p_value <= LEVEL
    present, borders = np.isfinite(values), np.empty((0, 2, 2))
    outlines = edges.around(groups * significant)
    return DifferenceMap(name, band, scale, groups, values, present, significant, borders, outlines)


@dataclass(frozen=True)
class _Drawing:
    """How a family's table becomes a map, and which changes its colour scale must hold."""

    make_map: Callable[[GroupTestResult, str, int, pd.DataFrame, Scale, _CellEdges], DifferenceMap]
    changes: Callable[[GroupTestResult, pd.DataFrame], ArrayLike]


_DRAWINGS = {
    "units": _Drawing(_units_map, lambda _result, table: table["change"]),
    "clusters": _Drawing(_clusters_map, lambda result, _table: result.size_difference),
}
