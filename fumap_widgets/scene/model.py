"""The plain data of a scene."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..layout import Bools, Floats, Ints
from ..messages import check_count, check_fraction, counted
from ..significance import DEFAULT_P, check_p
from ..tables import DEFAULT_MIN_SIZE
from ..units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, check_budget, check_method
from .colours import COHERENCE, Scale
from .head import Head


@dataclass(frozen=True)
class Settings:
    method: str = DEFAULT_METHOD
    p: float = DEFAULT_P
    min_size: int = DEFAULT_MIN_SIZE
    link_threshold: float | None = None
    time_budget: float | None = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        check_method(self.method)
        check_p(self.p)
        check_count("min_size", self.min_size, least=1)
        check_budget(self.time_budget)
        if self.link_threshold is not None:
            check_fraction("link_threshold", self.link_threshold)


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

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels)[1:]

    def shown(self, min_size: int) -> Ints:
        """The indices (unit number − 1) of the units that are large enough."""
        return np.flatnonzero(self.sizes >= min_size)

    def links(self, min_size: int, threshold: float | None) -> list[tuple[float, int, int]]:
        """The value and the two indices of each link, weakest first."""
        least, shown = self.phi if threshold is None else threshold, self.shown(min_size).tolist()
        pairs = ((float(self.means[a, b]), a, b) for a in shown for b in shown if a < b)
        return sorted(link for link in pairs if link[0] >= least)

    def caption(self, min_size: int, threshold: float | None) -> str:
        if not self.present.any():
            return "no recording"
        units, links = len(self.shown(min_size)), len(self.links(min_size, threshold))
        return f"{counted(units, 'FU')}, {counted(links, 'link')}"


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
    labels: dict[str, Any]
    index: tuple[int, ...]
    heading: str = ""
    min_size: int | None = None
    content: UnitMap | SizeMap | EdgeMap | None = None


@dataclass
class Switch:
    """A dim of which one label, or one page of labels, shows at a time."""

    dim: str
    labels: list[Any]
    titles: list[str]
    chosen: int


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
    settings: Settings
    title: str
    caption: str
    scale: Scale = COHERENCE
