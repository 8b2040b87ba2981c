"""The plain data of a scene."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import counted
from .colours import COHERENCE, Scale
from .head import Head
from .passing import Remark
from .settings import MapSettings

# Along a dim, as JSON can carry it.
Label = str | int | float
Labels = dict[str, Label]
OUTSIDE = "outside passband"
OUTSIDE_NOTE = "Outside passband: a recording lacks this band, so the map shows leakage."


class Link(NamedTuple):
    """``doubtful`` marks a link that mixing at zero lag could explain."""

    value: float
    a: int
    b: int
    doubtful: bool = False


@dataclass
class UnitMap:
    """All units of a map, however small; the drawing picks by size and link threshold."""

    labels: Ints
    present: Bools
    bridges: Ints
    greys: list[int]
    centres: Floats
    central: Ints
    means: Floats
    phi: float
    lagged: Floats | None = None
    lagged_phi: float = np.nan
    stability: Floats | None = None

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels)[1:]

    def shown(self, min_size: int) -> Ints:
        """The indices (unit number − 1) of the units that are large enough."""
        return np.flatnonzero(self.sizes >= min_size)

    def links(self, min_size: int, threshold: float | None, lagged: bool = False) -> list[Link]:
        """The links in the order of drawing: doubtful ones first, then from weak to strong."""
        least, links = self.phi if threshold is None else threshold, []
        judge = self.lagged if lagged else None
        for a, b in combinations(self.shown(min_size).tolist(), 2):
            if judge is not None and judge[a, b] >= self.lagged_phi:
                links.append(Link(float(judge[a, b]), a, b))
            elif self.means[a, b] >= least:
                links.append(Link(float(self.means[a, b]), a, b, judge is not None))
        return sorted(links, key=lambda link: (not link.doubtful, link))

    def caption(self, min_size: int, threshold: float | None, lagged: bool = False) -> str:
        if not self.present.any():
            return "no recording"
        units, links = len(self.shown(min_size)), self.links(min_size, threshold, lagged)
        about = counted(len(links), "link")
        if lagged and self.lagged is not None and links:
            about = f"{sum(not link.doubtful for link in links)}/{len(links)} lagged"
        return f"{counted(units, 'FU')}, {about}"


@dataclass
class SizeMap:
    """Mean unit size per electrode; ``top`` is white on the band's grey scale."""

    sizes: Floats
    top: float


@dataclass
class EdgeMap:
    """The conventional graph: a line per pair, weakest first."""

    pairs: Ints
    values: Floats
    present: Bools


@dataclass
class Panel:
    """One map in its place. ``labels`` identify it, and ``index`` finds it in its array."""

    row: int
    column: int
    title: str
    name: str
    labels: Labels
    index: tuple[int, ...]
    heading: str = ""
    min_size: int | None = None
    # A few words across a map that must not be taken at face value.
    caution: str = ""
    content: UnitMap | SizeMap | EdgeMap | None = None
    # For the caption, when this map is enlarged.
    passing: Remark = field(default_factory=Remark)


@dataclass
class Switch:
    """A dim of which one label, or one page of labels, shows at a time."""

    dim: str
    labels: list[Label]
    titles: list[str]
    chosen: int
    slider: bool = False


@dataclass
class Grid:
    """Without ``rows`` and ``columns`` the panels flow, each under its own title."""

    panels: list[Panel]
    rows: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    fixed: list[str] = field(default_factory=list)


@dataclass
class Scene:
    kind: str
    head: Head
    grid: Grid
    settings: MapSettings
    title: str
    caption: str
    scale: Scale = COHERENCE
    # Sentences for after the caption: always, and while links are judged by lagged coherence.
    note: str = ""
    lagged_note: str = ""
    passing: Remark = field(default_factory=Remark)
