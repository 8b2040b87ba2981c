"""The plain data of a scene."""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import counted
from ..stats.permutation import LEVEL
from ..units.means import large_units
from .colours import COHERENCE, Scale
from .edge_density import DensityNote
from .head import Head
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
    # Those of the sign-flip test, which then judges the links whatever the switch says.
    p_values: Floats | None = None
    power: Floats | None = None
    # What ``means`` are of: a measurement, volume conduction alone, or their difference.
    measure: Literal["coherence", "physics", "excess"] = "coherence"
    # The means of each added measure, like ``means``.
    added: dict[str, Floats] = field(default_factory=dict)

    def shown(self, min_size: int) -> list[int]:
        return large_units(self.labels, min_size)

    def rule(self, lagged: bool) -> Literal["test", "threshold", None]:
        """What judges the links; ``lagged`` is the switch."""
        if self.p_values is not None:
            return "test"
        return "threshold" if lagged and not np.isnan(self.lagged_phi) else None

    def shows_lags(self, lagged: bool) -> bool:
        """Whether solid links carry lagged coherence, unless an added measure is chosen."""
        return self.rule(lagged) is not None and self.measure != "excess"

    def links(
        self,
        min_size: int,
        threshold: float | None,
        lagged: bool = False,
        measure: str | None = None,
    ) -> list[Link]:
        """The links in the order of drawing: doubtful ones first, then from weak to strong."""
        added = self.added.get(measure or "")
        values, least = (self.means, self.phi) if added is None else (added, -np.inf)
        least, links = least if threshold is None else threshold, []
        judged = self.rule(lagged) is not None
        by_lag = added is None and self.shows_lags(lagged)
        lags = self.means if self.lagged is None else self.lagged
        solid = lags >= self.lagged_phi if self.p_values is None else self.p_values <= LEVEL
        for a, b in combinations(self.shown(min_size), 2):
            if by_lag and solid[a, b]:
                links.append(Link(float(lags[a, b]), a, b))
            elif values[a, b] >= least:
                links.append(Link(float(values[a, b]), a, b, judged and not solid[a, b]))
        return sorted(links, key=lambda link: (not link.doubtful, link))

    def caption(
        self,
        min_size: int,
        threshold: float | None,
        lagged: bool = False,
        measure: str | None = None,
    ) -> str:
        if not self.present.any():
            return "no recording"
        units, links = len(self.shown(min_size)), self.links(min_size, threshold, lagged, measure)
        about = counted(len(links), "link")
        if measure in self.added and units and np.isnan(self.added[measure]).all():
            about = f"no {measure}"
        elif self.p_values is not None and np.isnan(self.p_values).all() and links:
            about = f"{len(links)} untested"
        elif self.rule(lagged) and links:
            about = f"{sum(not link.doubtful for link in links)}/{len(links)} lagged"
        return f"{counted(units, 'FU')}, {about}"


@dataclass
class SizeMap:
    """Mean unit size per electrode; ``top`` is white on the band's grey scale."""

    sizes: Floats
    top: float
    low: float = 0


@dataclass
class PowerMap:
    """Power per electrode, and the ends of its band's colours."""

    decibels: Floats
    low: float
    high: float


@dataclass
class Profile:
    """Every pair, in the order of ``np.tril_indices``; distances are in centimetres.

    ``curve`` has a row per step of distance: that, and the mean, 5th and 95th percentile of the
    coherence that volume conduction gives.
    """

    distances: Floats
    measured: Floats
    expected: Floats
    curve: Floats
    phi: float
    note: str

    @property
    def reach(self) -> int:
        """Where the axis ends."""
        return 5 * math.ceil(self.distances.max() / 5)


@dataclass
class EdgeMap:
    """The conventional graph: a line per pair, weakest first."""

    pairs: Ints
    values: Floats
    present: Bools
    phi: float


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
    content: UnitMap | SizeMap | PowerMap | EdgeMap | None = None
    # The pairs behind it, where they are not those of its array.
    matrix: Floats | None = None
    # For the caption, when this map is enlarged.
    passing: DensityNote = field(default_factory=DensityNote)


@dataclass
class Switch:
    """A dim of which one label, or one page of labels, shows at a time."""

    dim: str
    labels: list[Label]
    titles: list[str]
    chosen: int
    slider: bool = False
    # Where the event lies along the slider, in blocks from the first.
    event: float | None = None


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
    # Its colours and title; ``fit_scales`` gives the ends.
    scale: Scale = COHERENCE
    # Sentences for after the caption: always, and while links are judged by lagged coherence.
    note: str = ""
    lagged_note: str = ""
    passing: DensityNote = field(default_factory=DensityNote)
    # Names the test of the links, if there was one. ``untested``: it did not fit all maps.
    test_note: str = ""
    untested: bool = False
    # The kernel tests the links, so the switch and the minimum size need a new scene.
    follows_switch: bool = False
    profile: Profile | None = None
    # The power that is 0 dB.
    power_unit: float = 1
    # What the title says of data that was not measured.
    origin: str = ""
    # False where the units were given from outside.
    detected: bool = True
    # Those of the added measures that the links can carry.
    link_scales: dict[str, Scale] = field(default_factory=dict)

    @property
    def link_scale(self) -> Scale | None:
        """None unless the links carry an added measure."""
        return self.link_scales.get(self.settings["link_measure"] or "")
