"""The plain data of a grid of maps: its panels, and what each of them shows."""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import pluralise
from ..stats.permutation import LEVEL
from ..units.means import large_units
from .edge_density import DensityNote

# A map's position along each dim of its array.
Index = tuple[int, ...]
# A label along a dim, in a type that JSON can carry.
Label = str | int | float
Labels = dict[str, Label]
OUTSIDE = "outside passband"
OUTSIDE_NOTE = "Outside passband: a recording lacks this band, so the map shows leakage."


class Link(NamedTuple):
    """A line between two FUs. It is ``doubtful`` if mixing at zero lag could explain it."""

    value: float
    a: int
    b: int
    doubtful: bool = False


@dataclass
class UnitMap:
    """All FUs of one map, however small. The drawing selects by size and link threshold."""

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
    # The p-values of the sign-flip test. If given, they decide which links are solid.
    p_values: Floats | None = None
    power: Floats | None = None
    # What ``means`` are of: a measurement, volume conduction alone, or their difference.
    measure: Literal["coherence", "physics", "excess"] = "coherence"
    # The means of each added measure, like ``means``.
    added: dict[str, Floats] = field(default_factory=dict)
    # The names of the user's regions, if those stand in place of FUs.
    names: list[str] = field(default_factory=list)

    def large_units(self, min_size: int) -> list[int]:
        """Return the positions of the FUs that are large enough to be drawn."""
        return large_units(self.labels, min_size)

    def rule(self, lagged: bool) -> Literal["test", "threshold", None]:
        """Return what decides whether a link is solid; ``lagged`` is the switch."""
        if self.p_values is not None:
            return "test"
        return "threshold" if lagged and not np.isnan(self.lagged_phi) else None

    def shows_lags(self, lagged: bool) -> bool:
        """Return whether solid links show lagged coherence, if no added measure is chosen."""
        return self.rule(lagged) is not None and self.measure != "excess"

    def links(
        self,
        min_size: int,
        threshold: float | None,
        lagged: bool = False,
        measure: str | None = None,
    ) -> list[Link]:
        """Return the links in the order of drawing: doubtful ones, then from weak to strong."""
        added = self.added.get(measure or "")
        values, default = (self.means, self.phi) if added is None else (added, -np.inf)
        minimum, links = default if threshold is None else threshold, []
        has_rule = self.rule(lagged) is not None
        by_lag = added is None and self.shows_lags(lagged)
        lags = self.means if self.lagged is None else self.lagged
        solid = lags >= self.lagged_phi if self.p_values is None else self.p_values <= LEVEL
        for a, b in combinations(self.large_units(min_size), 2):
            if by_lag and solid[a, b]:
                links.append(Link(float(lags[a, b]), a, b))
            elif values[a, b] >= minimum:
                links.append(Link(float(values[a, b]), a, b, has_rule and not solid[a, b]))
        return sorted(links, key=lambda link: (not link.doubtful, link))

    def caption(
        self,
        min_size: int,
        threshold: float | None,
        lagged: bool = False,
        measure: str | None = None,
    ) -> str:
        """Return the counts of FUs and links that stand under the map."""
        if not self.present.any():
            return "no recording"
        units = len(self.large_units(min_size))
        links = self.links(min_size, threshold, lagged, measure)
        summary = pluralise(len(links), "link")
        if measure in self.added and units and np.isnan(self.added[measure]).all():
            summary = f"no {measure}"
        elif self.p_values is not None and np.isnan(self.p_values).all() and links:
            summary = f"{len(links)} untested"
        elif self.rule(lagged) and links:
            summary = f"{sum(not link.doubtful for link in links)}/{len(links)} lagged"
        return f"{pluralise(units, 'region' if self.names else 'FU')}, {summary}"


@dataclass
class CellMap:
    """One number for each electrode, and the ends of the colour scale."""

    values: Floats
    low: float
    high: float


@dataclass
class Profile:
    """Coherence against distance, measured and modelled, for the pairs of ``np.tril_indices``.

    Distances are in centimetres. ``curve`` has a row for each bin: its distance, and the mean,
    5th and 95th percentile of the coherence that volume conduction gives.
    """

    distances: Floats
    measured: Floats
    expected: Floats
    curve: Floats
    phi: float

    @property
    def max_distance(self) -> int:
        """The distance at which the axis ends."""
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
    index: Index
    heading: str = ""
    # The start and end of its window in seconds, if the blocks are those of a sliding segment.
    window: tuple[float, float] | None = None
    # A panel's own minimum FU size, and its own p or φ, where they differ across the grid.
    min_size: int | None = None
    level: float | None = None
    # A few words across a map that must not be taken at face value.
    caution: str = ""
    content: UnitMap | CellMap | EdgeMap | None = None
    # The matrix that it shows, where that is not the coherence of its array.
    matrix: Floats | None = None
    # For the caption, when this map is enlarged: its own parts, where they differ from the scene's.
    caption: str = ""
    lagged_note: str = ""
    test_note: str = ""
    density: DensityNote = field(default_factory=DensityNote)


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
    """The panels of a view. Without ``rows`` and ``columns`` they wrap, each under its title."""

    panels: list[Panel]
    rows: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    fixed: list[str] = field(default_factory=list)
