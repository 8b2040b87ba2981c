"""Turn the result of a test into maps, as plain data: for each band, one for each kind of test."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...array.reports import origin_label, outside_passband
from ...stats.group_tests.findings import GroupTestResult, findings, findings_by_scale
from ...stats.permutation import LEVEL
from ..colours import ColourMap, Limits, Scale, round_up
from ..grids import Axes
from ..head import head_of
from ..model import OUTSIDE_NOTE
from .captions import (
    EffectText,
    describe_block,
    describe_effect,
    describe_test,
    effect_text,
    quantity_title,
    quantity_with_unit,
)
from .model import DifferenceMap, DifferenceScene
from .pair_maps import count_scale, pairs_map, significant_pairs
from .region_maps import CellEdges, clusters_map, regions_map, units_map

# Red and blue stay apart for colour-blind readers. In grey only the magnitude survives, so
# the sign is also drawn as a shape: triangles, and dashes for what is lower.
_DIVERGING = "RdBu_r"
# F has no sign, so its colour is neither of those.
_UNSIGNED = "Purples"


@dataclass(frozen=True)
class _Drawing:
    """How some rows of a table become a map, and which changes its colour scale must hold."""

    make_map: Callable[[GroupTestResult, int, pd.DataFrame, Scale, CellEdges], DifferenceMap]
    changes: Callable[[GroupTestResult, pd.DataFrame], ArrayLike] = lambda _, rows: rows["change"]
    # What a link joins, for the key, and what tells its row of maps from another of the family.
    between: str = ""
    title: str = ""
    count_scale: Callable[[pd.DataFrame], Scale] | None = None


def _pair_changes(_result: GroupTestResult, rows: pd.DataFrame) -> ArrayLike:
    found = significant_pairs(rows)
    return np.asarray((rows if found.empty else found)["change"])


# The keys are scales of coherence, and the other families. The whole head has no map.
_DRAWINGS = {
    "units": _Drawing(units_map, between="between FUs", title="FUs"),
    "regions": _Drawing(regions_map, between="between regions"),
    "pairs": _Drawing(pairs_map, _pair_changes, "pairs", "Single pairs", count_scale),
    "size": _Drawing(clusters_map, lambda result, _rows: result.size_difference),
}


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
    head = head_of(pooled)
    text, edges = effect_text(result.setup), CellEdges(head)
    scales: dict[str, Scale] = {}
    measures, maps, links = {}, [], []
    for family in (name for name in result.setup.families if kind in (None, name)):
        parts = list(_drawn_parts(result, family))
        # The scale holds all bands, so that figures of single bands share it.
        changes = [np.ravel(drawing.changes(result, rows)) for drawing, rows in parts]
        scale = _scale(text, quantity_with_unit(result.setup, family), np.hstack(changes))
        scales[family] = scale.coloured(cmap).within(None if scales else vlim)
        for drawing, rows in parts:
            counts = drawing.count_scale and drawing.count_scale(rows)
            for k in chosen:
                own_rows = rows[rows["band"] == bands[k]]
                panel = drawing.make_map(result, k, own_rows, scales[family], edges)
                panel.signed, panel.count_scale = bool(text.lower), counts
                maps.append(panel)
                links += [drawing.between] if panel.links else []
            quantity = quantity_title(result.setup, family)
            has_title = len(parts) > 1 or drawing.count_scale
            measures[maps[-1].measure] = drawing.title if has_title else quantity
            scales |= {"count": counts} if counts else {}
    maps.sort(key=lambda panel: chosen.index(panel.band))
    origin, outside = origin_label(pooled), outside_passband(pooled)
    tested = describe_effect(result.setup) + describe_block(result)
    title = f"{'Slope' if text.per else 'Difference'} map: {tested}{origin}"
    titles = [one.replace("\n", " ") for one in axes.titles["band"]]
    titles = [f"⚠ {one}" if outside[k] else one for k, one in enumerate(titles)]
    caption = describe_test(result) + (f" ⚠ {OUTSIDE_NOTE}" if outside[chosen].any() else "")
    key = _keys(text, maps, "line" if len(set(links)) > 1 else "".join(set(links)))
    return DifferenceScene(head, title, caption, bands, titles, scales, maps, key, measures, origin)


def _drawn_parts(result: GroupTestResult, family: str) -> Iterator[tuple[_Drawing, pd.DataFrame]]:
    """Yield the drawing and the findings of each row of maps that a family has."""
    tables = (
        {family: findings(result)[family]} if family in _DRAWINGS else findings_by_scale(result)
    )
    return ((_DRAWINGS[name], rows) for name, rows in tables.items() if name in _DRAWINGS)


def _keys(text: EffectText, maps: list[DifferenceMap], between: str) -> dict[str, str]:
    """Return the entries of the key, by the name of their mark or line."""
    keys = {}
    if patches := [panel for panel in maps if not panel.count_scale]:
        keys["up" if text.lower else "differs"] = f"{text.higher}, p ≤ {LEVEL}"
        if text.lower:
            keys |= {"down": f"{text.lower}, p ≤ {LEVEL}", "lower": "lower, n.s."}
    if between:
        weak = "n.s." if any(panel.links for panel in patches) else ""
        keys |= {"strong": f"{between}, p ≤ {LEVEL}", "weak": weak, "dashed": text.lower}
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
