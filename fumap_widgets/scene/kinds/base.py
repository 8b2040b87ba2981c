"""What a kind of map declares, and what it is given to fill its grid."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import xarray as xr

from ...array.layout import Layout
from ...common.aliases import Bools, Floats, Ints
from ...common.messages import listing
from ...summaries.regions import Regions
from ..colours import COHERENCE, Scale
from ..edge_density import EdgeDensity
from ..grids import Axes
from ..head import Head
from ..model import Grid, Index, Label, Panel, Profile, UnitMap
from ..settings import MapSettings

# The chosen label of each switch. ``None`` asks for all maps at once.
Page = Mapping[str, Label] | None


class Maps(Protocol):
    """The maps of a coherence array. ``state.source.MapSource`` computes and documents them."""

    coh: xr.DataArray
    axes: Axes
    head: Head
    layout: Layout
    lazy: bool
    origin: str
    reference_title: str
    counts: Ints
    estimates: Ints
    tapers: Ints
    members: dict[str, list[int]] | None
    power_unit: tuple[float, str]
    link_scales: dict[str, Scale]

    def load(self, indices: Iterable[Index]) -> None: ...
    def group_mean(self) -> "Maps": ...
    def volume_conduction(self, index: Index) -> "Maps": ...
    def mean_sizes(self, settings: MapSettings) -> xr.DataArray: ...
    def usable(self, index: Index) -> Floats: ...
    def present(self, index: Index) -> Bools: ...
    def power(self, index: Index) -> Floats: ...
    def is_outside_passband(self, index: Index) -> bool: ...
    def phi(self, index: Index, settings: MapSettings) -> float: ...
    def edge_density(self, index: Index, settings: MapSettings) -> EdgeDensity: ...
    def labels(self, index: Index, settings: MapSettings) -> Ints: ...
    def unit_map(
        self, index: Index, settings: MapSettings, labels: Ints | None = None
    ) -> UnitMap: ...
    def add_stability(self, panels: list[Panel], settings: MapSettings) -> str: ...


class Request(NamedTuple):
    """What a kind is asked to show.

    ``units`` are FU numbers, or the user's regions, to draw in place of detected FUs.
    """

    maps: Maps
    settings: MapSettings
    page: Page
    units: Ints | Regions | None = None


class Content(NamedTuple):
    """What a kind returns: its filled grid, a sentence for the caption, and an optional plot."""

    grid: Grid
    note: str = ""
    profile: Profile | None = None


@dataclass(frozen=True)
class CellValues:
    """The words for a map that colours each electrode's cell by one number.

    A tooltip shows ``label``, the number and ``unit``. ``table`` and ``column`` name its download.
    """

    label: str
    table: str
    column: str
    unit: str = ""
    digits: int = 1
    caption: str = ""


@dataclass(frozen=True)
class MapKind:
    """A kind of map: how its grid is filled, and all that other code needs to know about it."""

    name: str
    title: str
    fill: Callable[[Request], Content]
    scale: Scale = COHERENCE
    cells: CellValues | None = None
    has_links: bool = False
    # Whether a figure draws each panel's matrix in place of its head.
    is_matrix: bool = False
    # The title of several, if that is more than an added "s".
    plural: str = ""
    # Why the links cannot carry an added measure; empty if they can.
    no_link_measure: str = ""
    # Which of these hold for the whole grid. "level" is p or the fixed threshold.
    follows: tuple[Literal["method", "level", "min_size"], ...] = ("method", "level", "min_size")
    # What a group map averages over subjects.
    averages: Literal["coherence", "units"] | None = None
    # For a kind that shows one map several times: the labels that tell those panels apart.
    variants: tuple[str, ...] = ()
    # The option of ``coherence`` that computes its values, if they are not coherence.
    needs: str | None = None
    # The arguments of ``plot_maps`` that only some kinds take.
    accepts: tuple[Literal["links", "reference", "regions", "stability"], ...] = ()

    @property
    def has_link_measures(self) -> bool:
        """Whether its links can carry a measure from ``add_measure``."""
        return self.has_links and not self.no_link_measure

    @property
    def has_testable_links(self) -> bool:
        """Whether its links come from single recordings, whose segments a test needs."""
        return self.has_links and not self.averages


class VariantGrid:
    """Builds the grid of a kind that shows one map several times."""

    def __init__(self, kind: str, request: Request) -> None:
        self._axes = axes = request.maps.axes
        if request.page is None and axes.varying:
            raise ValueError(
                f"kind={kind!r} takes one map; select one {listing(axes.varying)} "
                "with coh.sel(...)."
            )
        switches = [axes.switch(dim, request.page or {}) for dim in axes.varying]
        self._positions = {switch.dim: switch.chosen for switch in switches}
        self.grid = Grid([], switches=switches, fixed=axes.fixed(self._positions, []))
        self.index = axes.panel(self._positions, 0, 0).index
        request.maps.load([self.index])

    def add(self, row: int, column: int, title: str, **variant: Label) -> Panel:
        """Add an empty panel, with the labels that tell it from the others, and return it."""
        panel = self._axes.panel(self._positions, row, column, title)
        panel.labels |= variant
        panel.name = ", ".join(filter(None, [panel.name, title]))
        self.grid.panels.append(panel)
        return panel
