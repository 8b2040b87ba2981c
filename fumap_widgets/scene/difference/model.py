"""The plain data of a difference map: its panels, their cells and their links."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from ...common.aliases import Bools, Floats, Ints
from ..colours import Scale, contrast_colour
from ..head import Head

# The share of a scale's end at which a colour becomes visible.
_VISIBLE_SHARE = 0.1
# A region that has no test within it.
_UNTESTED_REGION = "#d9d9d9"


@dataclass
class Link:
    """The line that shows the change between two FUs, regions or electrodes.

    A line whose ends coincide is drawn as a ring. ``units`` are the two ends' numbers in the map's
    ``groups``. A bundle of pairs has none, and has a ``description`` in their place.
    """

    units: tuple[int, ...]
    ends: Floats
    difference: float
    significant: bool
    # The width, relative to that of a link between FUs.
    weight: float = 1
    description: str = ""


@dataclass
class DifferenceMap:
    """The map of one band. ``measure`` names its row of maps: coherence, pairs or size.

    Each electrode has its FU, region or cluster in ``groups`` (0 for none), and a value (NaN for
    none). In a map of pairs each electrode is a group of its own, and its value is a count.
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
    # The label of each FU or region, which is its number or its name, with its place.
    centres: dict[int | str, Floats] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    signed: bool = True
    # The scale of the cells, if they show counts and not the change.
    count_scale: Scale | None = None
    # The names of the strongest significant pairs, for a list under the map.
    strongest: list[str] = field(default_factory=list)

    @property
    def fills(self) -> list[str]:
        """Return the colour of each cell."""
        scale, blanks = self.count_scale or self.scale, ("#ffffff", _UNTESTED_REGION)
        return [
            blanks[bool(group and self.centres)] if np.isnan(value) else scale.colour(value)
            for value, group in zip(self.values, self.groups, strict=True)
        ]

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
    """Everything that the figure and the widget draw.

    ``scales`` has one for each family of tests, and one for counts of pairs. ``measures`` has the
    title of each row of maps.
    """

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
