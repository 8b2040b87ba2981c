"""Turn the result of a test into maps, as plain data: for each band, one for each kind of test."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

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
from .geometry import CellEdges
from .model import NEUTRAL, DifferenceMap, DifferenceScene
from .pair_maps import count_scale, pairs_map
from .region_maps import MapInput, clusters_map, patch_map, significant_rows

# Red and blue stay apart for colour-blind readers. In grey only the size survives, and the mark
# gives the sign. Neither end is so dark that it would swallow a name or a line.
DIVERGING = ("#2f6fb3", "#7fb2d8", NEUTRAL, "#ee9a78", "#c0302f")
# F has no sign, so its colour is neither of those.
UNSIGNED = (NEUTRAL, "#b3a8d6", "#6a4fa3")
# A scale ends at one of these multiples of a power of ten.
SCALE_STEPS = (1, 1.5, 2, 3, 4, 5, 6, 8)
Bands = Hashable | Sequence[Hashable] | None


@dataclass(frozen=True)
class _Row:
    """A row of maps: its tests in all bands, their family, and what makes the map of one band."""

    name: str
    family: str
    tests: pd.DataFrame
    make_map: Callable[[MapInput], DifferenceMap]
    title: str


def difference_scene(
    result: GroupTestResult,
    band: Bands = None,
    *,
    kind: str | None = None,
    cmap: ColourMap | None = None,
    vlim: Limits | None = None,
    rows: Literal["found", "all", "first"] = "found",
) -> DifferenceScene:
    """Return the maps of one band or a list of them, by default all.

    ``kind`` keeps one family of tests, and ``vlim`` is for the first that is kept. A row of maps
    after the first is left out if it has no finding, unless ``rows`` says otherwise.
    """
    scene, chosen = empty_scene(result), band_positions(result, band)
    text, edges = effect_text(result.setup), CellEdges(scene.head)
    for family, table in findings(result).items():
        # The scale holds all bands, so that figures of single bands share it.
        found = significant_rows(table[table["band"].isin(scene.bands)])
        changes = (table if found.empty else found)["change"]
        scale = change_scale(text, quantity_with_unit(result.setup, family), changes)
        is_first = family == (kind or result.setup.families[0])
        scene.scales[family] = scale.coloured(cmap).within(vlim if is_first else None)
        scene.fixed_scales += (family,) if is_first and vlim else ()

    left_out = []
    for k, row in enumerate(row for row in _rows(result, scene) if kind in (None, row.family)):
        by_band = [row.tests[row.tests["band"] == scene.bands[position]] for position in chosen]
        has_finding = any((tests["p_value"] <= LEVEL).any() for tests in by_band)
        # FU size comes from ordinary coherence, and would pass for the measure that was tested.
        is_foreign = row.family == "size" and result.setup.measure != "coherence"
        if k and rows != "all" and (is_foreign or not has_finding or rows == "first"):
            left_out += [] if is_foreign or has_finding else [row.title]
            continue
        scene.measures[row.name] = row.title
        for position, tests in zip(chosen, by_band, strict=True):
            scene.maps.append(
                row.make_map(MapInput(result, position, tests, scene.scales[row.family], edges))
            )
    scene.maps.sort(key=lambda panel: chosen.index(panel.band))
    has_bundles = any("count" in panel.scales for panel in scene.maps)
    scene.caption = describe_test(result, list(scene.measures), left_out, has_bundles=has_bundles)
    add_passband_note(scene, result, chosen)
    return scene


def count_rows(result: GroupTestResult, kind: str | None) -> int:
    """Count the rows of maps that a result can have."""
    return sum(kind in (None, row.family) for row in _rows(result, empty_scene(result)))


def empty_scene(result: GroupTestResult) -> DifferenceScene:
    """Return a scene with the head, the title and the words of this result, and no maps yet."""
    pooled, text, origin = result.pooled, effect_text(result.setup), origin_label(result.pooled)
    tested = describe_effect(result.setup) + describe_block(result) + origin
    heading = "Slope map" if text.is_slope else "Difference map"
    titles = [
        f"{'⚠ ' if is_outside else ''}{one}".replace("\n", " ")
        for one, is_outside in zip(
            Axes(pooled).titles["band"], outside_passband(pooled), strict=True
        )
    ]
    words = {"up": text.higher, "down": text.lower} if text.lower else {"differs": text.higher}
    words |= {"neutral": "not significant", "line": "not significant"}
    words |= {"untested": "not tested", "missing": "no data"}
    bands = pooled["band"].values.tolist()
    return DifferenceScene(
        head_of(pooled), heading, tested, "", bands, titles, {}, [], words, {}, origin
    )


def band_positions(result: GroupTestResult, band: Bands) -> list[int]:
    """Check the ``band`` argument, and return the positions of the bands that it names."""
    if band is None:
        return list(range(result.pooled.sizes["band"]))
    if not (labels := np.ravel(np.array(band, dtype=object)).tolist()):
        raise ValueError(f"band={band!r} is empty; name at least one, or leave it out.")
    axes = Axes(result.pooled)
    return list(dict.fromkeys(axes.position("band", label) for label in labels))


def add_passband_note(scene: DifferenceScene, result: GroupTestResult, chosen: list[int]) -> None:
    """Explain the warning sign, if a band that is drawn has it."""
    if outside_passband(result.pooled)[chosen].any():
        scene.caption += f" ⚠ {OUTSIDE_NOTE}"


def _rows(result: GroupTestResult, scene: DifferenceScene) -> Iterator[_Row]:
    """Yield the rows of maps. The whole head has none."""
    by_scale, quantity = findings_by_scale(result), quantity_title(result.setup, "coherence")
    has_scales = len(by_scale) > 1
    for name, tests in by_scale.items():
        if name == "pairs":
            scene.scales["count"] = counts = count_scale(tests)
            make = partial(pairs_map, counts_scale=counts)
            yield _Row(name, "coherence", tests, make, "Single pairs" if has_scales else quantity)
        elif name != "head":
            yield _Row(
                "coherence", "coherence", tests, patch_map, "FUs" if has_scales else quantity
            )
    if "size" in result.setup.families:
        of = "" if result.setup.measure == "coherence" else " (ordinary coherence)"
        yield _Row("size", "size", findings(result)["size"], clusters_map, f"FU size{of}")


def change_scale(text: EffectText, measure: str, values: ArrayLike, at_least: float = 0) -> Scale:
    """Return a scale up to a round number, and for a signed change as far below zero."""
    largest = float(np.fmax.reduce(np.abs(np.ravel(values), dtype=float), initial=at_least)) or 1.0
    top = round_up(largest, SCALE_STEPS)
    if text.lower:
        return Scale(text.scale_title(measure), -top, top, DIVERGING)
    return Scale(text.scale_title(measure), 0, top, UNSIGNED)
