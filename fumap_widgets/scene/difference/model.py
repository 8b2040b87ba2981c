"""The plain data of a difference map: its panels, their cells, links and marks."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...common.aliases import Bools, Floats, Ints
from ..colours import Scale
from ..head import Head

# What was tested and is not significant. It is also the middle of the colour scale.
NEUTRAL = "#e2e2e2"
# The character of each mark, for the lines under a map.
SYMBOLS = {"up": "▲", "down": "▼", "differs": "◆"}


class Mark(NamedTuple):
    """The one mark of a significant finding: up, down, or differs if the test has no sign."""

    kind: str
    point: Floats


@dataclass
class Link:
    """The line between two FUs, regions or electrodes, or a ring around one.

    ``units`` are the two ends' numbers in the map's ``groups``. A bundle of pairs has none, and has
    a ``description`` in their place. ``rows`` are the positions of its tests in the result's table.
    """

    units: tuple[int, ...]
    path: Floats
    value: float
    # A link without colour was tested, and is not significant.
    is_coloured: bool
    rows: Ints
    # The width, relative to that of a link between FUs.
    weight: float = 1
    description: str = ""


@dataclass
class DifferenceMap:
    """The map of one band. ``measure`` names its row of maps, such as coherence, pairs or size.

    Each electrode has its FU, region or cluster in ``groups`` (0 for none), and a value for the
    tooltip. In a map of pairs each electrode is a group of its own, and its value is a count.
    Points are in the head's frame. ``borders`` and ``outlines`` are line segments: around
    the tested FUs, and around whatever is significant.
    """

    measure: str
    band: int
    # The scale of the links.
    scale: Scale
    groups: Ints
    values: Floats
    present: Bools
    # The colour of each cell, or "" where nothing was tested.
    fills: list[str]
    borders: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    outlines: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    # The label of each FU or region, which is its number or its name, with its place.
    centres: dict[int | str, Floats] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    # What stands under the map: its findings with their sizes, or else that there are none.
    lines: list[str] = field(default_factory=list)
    # The names of the scales that it uses.
    scales: list[str] = field(default_factory=list)
    # The electrodes that get a minus sign, since in grey a fall has the same shade as a rise.
    minus_signs: Ints = field(default_factory=lambda: np.empty(0, int))

    @property
    def untested(self) -> Bools:
        """Mark the cells that have data, and in which nothing was tested."""
        return np.asarray(self.present & (np.array(self.fills) == ""))


@dataclass
class DifferenceScene:
    """Everything that the figure and the widget draw.

    ``scales`` has one for each family of tests, and others for counts of pairs or for the values of
    the conditions. ``measures`` has the title of each row of maps.
    """

    head: Head
    # The two parts of the title: the kind of figure, which may be empty, and what was tested.
    heading: str
    tested: str
    caption: str
    # The label and the title of each band that was tested, drawn or not.
    bands: list[Hashable]
    band_titles: list[str]
    scales: dict[str, Scale]
    maps: list[DifferenceMap]
    # The words for each mark, for a cell or a line that is not significant, and so on.
    words: dict[str, str]
    measures: dict[str, str]
    origin: str = ""
    # The scales that get a bar even if no map uses them, since the user has set them.
    fixed_scales: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """Return a title such as "Difference map: closed − open"."""
        return f"{self.heading}: {self.tested}" if self.heading else self.tested

    @property
    def bars(self) -> list[Scale]:
        """Return the scales that the legend shows. Without findings, nothing has a colour."""
        used = {*self.fixed_scales, *(name for panel in self.maps for name in panel.scales)}
        return [scale for name, scale in self.scales.items() if name in used]

    @property
    def keys(self) -> dict[str, str]:
        """Return the entries of the key, for what the maps show."""
        used = {mark.kind for panel in self.maps for mark in panel.marks}
        for panel in self.maps:
            has = {
                "neutral": NEUTRAL in panel.fills,
                "line": not all(link.is_coloured for link in panel.links),
                "untested": panel.untested.any(),
                "minus": len(panel.minus_signs) > 0,
                "missing": not panel.present.all(),
            }
            used |= {key for key, is_used in has.items() if is_used}
        return {key: text for key, text in self.words.items() if key in used}
