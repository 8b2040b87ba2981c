"""A comparison as plain data: per band, a map of coherence and a map of FU size."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...common.aliases import Bools, Floats, Ints
from ...common.messages import counted
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from ...stats.permutation import LEVEL
from ...units.means import central_electrodes, unit_centres, unit_means
from ..colours import ColourMap, Limits, Scale, ink_on, round_up
from ..head import Head, on_hull
from ..model import OUTSIDE_NOTE
from .captions import Words, caption_of, measure_of, subject_of, words_for
from .finding_rows import changes_in

# Red and blue stay apart for colour-blind readers. In grey only the magnitude survives, so
# the sign is also drawn as a shape: triangles, and dashes for what is lower.
_DIVERGING = "RdBu_r"
# F has no sign, so its colour is neither of those.
_UNSIGNED = "Purples"
# The share of a scale's end at which a colour becomes visible.
_FAINT = 0.1


@dataclass
class Link:
    units: tuple[int, int]
    ends: Floats
    difference: float
    significant: bool


@dataclass
class DifferenceMap:
    """Per electrode: its FU or cluster (0 for none), its value (NaN for none) and its mark.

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
    caption: str
    centres: dict[int, Floats] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    signed: bool = True

    @property
    def fills(self) -> list[str]:
        return ["#ffffff" if np.isnan(v) else self.scale.colour(v) for v in self.values]

    @property
    def marks(self) -> list[str]:
        """If significant, up, down or without a sign differs; else lower if visibly so."""
        if not self.signed:
            return list(np.where(self.significant, "differs", "").tolist())
        signed = np.where(self.values > 0, "up", "down")
        plain = np.where(self.values < -_FAINT * max(self.scale.high, -self.scale.low), "lower", "")
        return list(np.where(self.significant, signed, plain).tolist())

    @property
    def inks(self) -> list[str]:
        return [*map(ink_on, self.fills)]

    def ink(self, value: float) -> str:
        """The colour that shows on that of ``value``."""
        return ink_on(self.scale.colour(value))


@dataclass
class DifferenceScene:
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
    """``band`` is one label or a list of them; by default all. ``kind`` keeps one measure.

    ``vlim`` is for the first measure that is kept.
    """
    source = MapSource(result.pooled)
    bands = result.pooled["band"].values.tolist()
    chosen = list(range(len(bands)))
    if band is not None:
        wanted = np.ravel(np.array(band, dtype=object)).tolist()
        if not wanted:
            raise ValueError(f"band={band!r} is empty; name at least one, or leave it out.")
        chosen = list(dict.fromkeys(source.axes.position("band", label) for label in wanted))
    words, measure = words_for(result.setup), measure_of(result.setup)
    # Of all bands, so that figures of single bands share their scales.
    scales = {
        "coherence": _scale(words, measure, changes_in(result.table)),
        "size": _scale(words, "FU size (electrodes)", result.size_difference),
    }
    scales = {name: one.coloured(cmap) for name, one in scales.items() if kind in (None, name)}
    first = next(iter(scales))
    scales[first] = scales[first].within(vlim)
    edges = _Edges(source.head)
    maps = []
    for k in chosen:
        tests, clusters = (t[t["band"] == bands[k]] for t in (result.table, result.clusters))
        if "coherence" in scales:
            maps.append(_coherence_map(result, source, k, tests, scales["coherence"], edges))
        if "size" in scales:
            maps.append(_size_map(result, k, clusters, scales["size"], edges))
    for shown in maps:
        shown.signed = bool(words.lower)
    title = f"{'Slope' if words.per else 'Difference'} map: {subject_of(result.setup)}"
    title += source.origin
    titles = [text.replace("\n", " ") for text in source.axes.titles["band"]]
    outside = [source.is_outside_passband((k,)) for k in range(len(bands))]
    titles = ["⚠ " * marked + text for marked, text in zip(outside, titles, strict=True)]
    caption = caption_of(result) + f" ⚠ {OUTSIDE_NOTE}" * any(outside[k] for k in chosen)
    # An added measure keeps the user's spelling, such as wPLI.
    own = measure.capitalize() if measure.endswith("coherence") else measure
    measures = {"coherence": own, "size": "FU size"}
    keys = _keys(words, maps)
    return DifferenceScene(
        source.head, title, caption, bands, titles, scales, maps, keys, measures, source.origin
    )


def _keys(words: Words, maps: list[DifferenceMap]) -> dict[str, str]:
    keys = {"up" if words.lower else "differs": f"{words.higher}, p ≤ {LEVEL}"}
    if words.lower:
        keys |= {"down": f"{words.lower}, p ≤ {LEVEL}", "lower": "lower, n.s."}
    if any(shown.links for shown in maps):
        keys |= {"strong": f"between FUs, p ≤ {LEVEL}", "weak": "n.s.", "dashed": words.lower}
    if not all(shown.present.all() for shown in maps):
        keys["missing"] = "no data"
    return {key: text for key, text in keys.items() if text}


def _scale(words: Words, measure: str, values: ArrayLike) -> Scale:
    """Up to a round number, and for a signed change as far below zero."""
    largest = float(np.fmax.reduce(np.abs(np.ravel(values)), initial=0)) or 1.0
    top = round_up(largest, (1, 1.5, 2, 3, 4, 5, 6, 8))
    if words.lower:
        return Scale(words.of(measure), -top, top, _DIVERGING)
    return Scale(words.of(measure), 0, top, _UNSIGNED)


class _Edges:
    """Every edge of a cell, with the electrodes on its two sides; -1 is outside the cap."""

    def __init__(self, head: Head) -> None:
        layout = head.layout
        segments, sides = [layout.borders], [layout.pairs]
        for electrode, cell in enumerate(layout.cells):
            edges = np.stack([cell, np.roll(cell, -1, axis=0)], axis=1)
            rim = edges[on_hull(edges.mean(axis=1), layout.hull)]
            segments.append(rim)
            sides.append(np.full((len(rim), 2), [electrode, -1]))
        self._segments, self._sides = head.place(np.concatenate(segments)), np.concatenate(sides)

    def around(self, groups: Ints) -> Floats:
        sides = np.append(groups, 0)[self._sides]
        return np.asarray(self._segments[sides[:, 0] != sides[:, 1]])


def _coherence_map(
    result: GroupTestResult,
    source: MapSource,
    band: int,
    tests: pd.DataFrame,
    scale: Scale,
    edges: _Edges,
) -> DifferenceMap:
    numbers = result.units.values[band]
    groups = np.where(np.isin(numbers, tests["unit_a"]), numbers, 0)
    values, significant = np.full(len(groups), np.nan), np.zeros(len(groups), dtype=bool)
    positions = source.head.place(source.layout.positions)
    centres = unit_centres(positions, numbers)
    # The mean position of a crescent lies in another FU, where its number would mislead.
    nearest = np.linalg.norm(centres[:, None] - positions, axis=-1).argmin(axis=1)
    astray = numbers[nearest] != np.arange(1, len(centres) + 1)
    centres[astray] = positions[central_electrodes(positions, numbers)[astray]]
    linked = unit_means(source.usable((band,)), numbers) >= float(result.units["phi"][band])
    links = []
    for test in tests.assign(difference=changes_in(tests)).dropna(subset="difference").itertuples():
        a, b, clear = int(test.unit_a), int(test.unit_b), bool(test.p_value <= LEVEL)
        if a == b:
            values[groups == a], significant[groups == a] = test.difference, clear
        elif clear or linked[a - 1, b - 1]:
            links.append(Link((a, b), centres[[a - 1, b - 1]], test.difference, clear))
    return DifferenceMap(
        "coherence",
        band,
        scale,
        groups,
        values,
        np.isfinite(result.size_difference.values[band]),
        significant,
        edges.around(groups),
        edges.around(groups * significant),
        _count(tests, "test"),
        {int(unit): centres[unit - 1] for unit in np.unique(groups[groups > 0])},
        sorted(links, key=lambda link: (link.significant, abs(link.difference))),
    )


def _size_map(
    result: GroupTestResult, band: int, clusters: pd.DataFrame, scale: Scale, edges: _Edges
) -> DifferenceMap:
    values, names = result.size_difference.values[band], result.size_difference["electrode"].values
    groups, significant = np.zeros(len(names), dtype=int), np.zeros(len(names), dtype=bool)
    for cluster in clusters.itertuples():
        inside = np.isin(names, cluster.electrodes)
        groups[inside], significant[inside] = cluster.cluster, cluster.p_value <= LEVEL
    return DifferenceMap(
        "size",
        band,
        scale,
        groups,
        values,
        np.isfinite(values),
        significant,
        np.empty((0, 2, 2)),
        edges.around(groups * significant),
        _count(clusters, "cluster"),
    )


def _count(rows: pd.DataFrame, noun: str) -> str:
    p_values = rows["p_value"].dropna()
    if p_values.empty:
        return f"no {noun}"
    return f"{(p_values <= LEVEL).sum()} of {counted(len(p_values), noun)} significant"
