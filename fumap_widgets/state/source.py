"""A coherence array ready for drawing, with a cache of each map's FUs."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pandas as pd
import xarray as xr

from ..array import schema
from ..array.reports import origin_label
from ..array.significance import threshold
from ..array.validation import check_coherence
from ..common.aliases import Bools, Floats, Ints, Json
from ..common.lazy_arrays import compute
from ..common.progress import announce, checkpoint, is_precomputing
from ..scene.colours import assign_greys, measure_scale
from ..scene.edge_density import EdgeDensity, edge_density
from ..scene.grids import GROUP, Axes
from ..scene.head import head_of
from ..scene.kinds.base import MapKind
from ..scene.model import Index, Label, Panel, UnitMap
from ..scene.names import reference_title
from ..scene.settings import MapSettings, settings_key
from ..stats.volume_conduction import volume_conduction
from ..study.participants.columns import group_titles
from ..units.detection import as_units
from ..units.graph import Graph, coherence_graph, mask_unusable, present_electrodes, usable_pairs
from ..units.means import central_electrodes, member_means, unit_centres, unit_means
from ..units.methods import check_budget, label_units
from .groups import Groups, Members, column_name, find_members, mean_sizes
from .link_tests import LinkTable, LinkTestInput, LinkTestSource
from .matrices import LazyMatrices, Matrices
from .stability_overlay import StabilityOverlay

_MAX_CACHED_MAPS = 4096
_cached_threshold = lru_cache(maxsize=256)(threshold)
# All bands, one by its name, or a new one by its edges in Hz.
Band = Label | tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Provenance:
    """How an explorer made an array from what it was given.

    ``options`` are those of ``coherence``, or None if it was given an array.
    """

    options: Json | None
    band: Band = None

    def is_same(self, other: "Provenance") -> bool:
        """Return whether both give the same array, within one explorer."""
        # Options may hold objects that cannot be compared, and each computation has its own dict.
        return self.options is other.options and self.band == other.band


class MapSource:
    """Computes what the maps of one array show, and keeps what is slow to compute.

    ``counts``, ``estimates`` and ``tapers`` hold each map's L, N and K. ``links`` is a table of
    tests or a tester, and ``reference`` is as in ``volume_conduction``.
    """

    def __init__(
        self,
        coh: xr.DataArray,
        stability: xr.Dataset | None = None,
        *,
        links: pd.DataFrame | LinkTestSource | None = None,
        reference: str | Sequence[str] | None = None,
        provenance: Provenance | None = None,
    ) -> None:
        self.provenance = provenance or Provenance(None)
        # A copy, so that the caches stay true if the user edits the array.
        coh = check_coherence(coh).copy()
        self.lazy = coh.chunks is not None
        self.coh: xr.DataArray = coh if self.lazy else compute(coh)
        self._matrices = (LazyMatrices if self.lazy else Matrices)(self.coh)
        self.has_lagged = "lagged" in coh.coords
        self.link_scales = {name: measure_scale(name) for name in schema.added_measures(coh)}
        self.stability = None if stability is None else StabilityOverlay(stability, self.coh)
        self.layout = schema.get_layout(self.coh)
        self.axes = Axes(self.coh)
        if not isinstance(links, LinkTestSource | None):
            links = LinkTable(links, self.axes.labels)
        self.link_tests: LinkTestSource | None = links
        self.has_power = schema.has_power(self.coh)
        in_volts = not self.has_power or self.coh["power"].attrs.get("units", "V²/Hz") == "V²/Hz"
        self.power_unit = (1e-12, "µV²/Hz") if in_volts else (1e-6, "(mV/m²)²/Hz")
        self.counts, self.estimates = self._matrices.counts, self._matrices.estimates
        self.tapers = self._matrices.tapers
        self._bridge_limits = schema.per_map(self.coh, "bridge_limit", np.nan).values
        self.simulated, self.origin = schema.is_simulated(self.coh), origin_label(self.coh)
        self.head, self.reference_title = head_of(self.coh), reference_title(self.coh)
        self._labels: dict[tuple[Index, tuple[object, ...]], Ints] = {}
        # A cache of its own, so that precomputing never evicts what the user asked for.
        self._precomputed_labels: dict[tuple[Index, tuple[object, ...]], Ints] = {}
        self._densities: dict[tuple[Index, float], EdgeDensity] = {}
        self._group_mean: MapSource | None = None
        self.members: Members | None = None
        self.group_column = ""
        self._reference = reference
        self._last_model: tuple[Index, MapSource] | None = None

    def group_mean(self) -> "MapSource":
        """Return the maps of the mean over subjects, or of each group's mean."""
        if self._group_mean is None and "subject" in self.coh.dims:
            mean = MapSource(self._matrices.group_mean(self.members))
            if self.members:
                mean.axes.titles[GROUP] = self.axes.titles[GROUP]
            self._group_mean = mean
        return self._group_mean or self

    def drawn_by(self, kind: MapKind) -> "MapSource":
        """Return the maps that the panels of this kind stand for."""
        return self.group_mean() if kind.averages else self

    def with_groups(self, groups: Groups | None, column: str = "") -> "MapSource":
        """Return the same maps with the subjects in these groups. The cache of FUs is shared."""
        if groups is None:
            return self
        source = copy(self)
        source.set_members(find_members(groups, self.coh), column or column_name(groups))
        return source

    def set_members(self, members: Members, column: str = "") -> None:
        """Put the subjects in these groups. ``column`` is the participants' column behind them."""
        named = zip(group_titles(members, column), members.values(), strict=True)
        titles = [f"{title} (n = {len(positions)})" for title, positions in named]
        self.members, self.group_column, self._group_mean = members, column, None
        self.axes = self.axes.with_labels(GROUP, list(members), titles)

    def volume_conduction(self, index: Index) -> "MapSource":
        """Return the map that volume conduction alone would give in place of this one."""
        if (last := self._last_model) is None or last[0] != index:
            model = volume_conduction(self._matrices.select(index), reference=self._reference)
            last = self._last_model = index, MapSource(model)
        return last[1]

    def load(self, indices: Iterable[Index]) -> None:
        """Compute these maps of a lazy array, in one pass."""
        self._matrices.load(indices)

    def name(self, index: Index) -> str:
        """Return a map's name for a message."""
        return schema.format_name(list(schema.map_labels(self.coh, index).values()))

    def power(self, index: Index) -> Floats:
        """Return each electrode's power, or NaN where it has no coherence."""
        return np.where(self.present(index), self._matrices.power(index), np.nan)

    def present(self, index: Index) -> Bools:
        """Return which electrodes have data."""
        return present_electrodes(self._matrices.coherence(index))

    def is_outside_passband(self, index: Index) -> bool:
        return self._matrices.is_outside_passband(index)

    def usable(self, index: Index) -> Floats:
        """Return a map's coherence, with NaN on the diagonal and for bridged pairs."""
        matrix = self._matrices.coherence(index)
        return usable_pairs(matrix, self.layout, self._bridge_limits[index])

    def graph(self, index: Index, phi: float) -> Graph:
        """Return the graph of the pairs that reach φ."""
        matrix = self._matrices.coherence(index)
        return coherence_graph(matrix, self.layout, phi, self._bridge_limits[index])

    def phi(self, index: Index, settings: MapSettings) -> float:
        """Return a map's threshold: the fixed one, or the one that p gives."""
        fixed = settings["threshold"]
        return self.phi_from_p(index, settings["p"]) if fixed is None else fixed

    def phi_from_p(self, index: Index, p: float, *, lagged: bool = False) -> float:
        """Return a map's significance threshold, or NaN if it has no recording."""
        count = int(self.estimates[index])
        return _cached_threshold(p, count, lagged=lagged) if count else np.nan

    def edge_density(
        self, index: Index, settings: MapSettings, usable: Floats | None = None
    ) -> EdgeDensity:
        """Return the share of pairs that reach φ. Passing ``usable`` saves computing it again."""
        if not self.counts[index]:
            return EdgeDensity(np.nan, 0)
        key = index, self.phi(index, settings)
        if (density := self._densities.get(key)) is None:
            usable = self.usable(index) if usable is None else usable
            counts = int(self.counts[index]), int(self.tapers[index])
            density = self._densities[key] = edge_density(usable, key[1], *counts)
        return density

    def labels(self, index: Index, settings: MapSettings) -> Ints:
        """Return the number of each electrode's FU in one map."""
        checkpoint()
        key = (index, settings_key(settings, "scene"))
        if (labels := self._labels.get(key, self._precomputed_labels.get(key))) is None:
            graph = self.graph(index, self.phi(index, settings))
            budget = check_budget(settings["time_budget"])
            labels = label_units(graph, settings["method"], budget, partial(self.name, index))
            self.edge_density(index, settings, graph.coherence)
        cache = self._precomputed_labels if is_precomputing() else self._labels
        if key not in cache and len(cache) >= max(_MAX_CACHED_MAPS, 2 * self.counts.size):
            cache.clear()
            self._densities.clear()
        cache[key] = labels
        return labels

    def units(self, settings: MapSettings) -> xr.DataArray:
        """Return the FUs of all maps, from the cache, in the form that ``detect`` gives."""
        shape, dims, n_done = self.counts.shape, self.axes.dims, 0
        labels = np.zeros((*shape, len(self.head.electrodes)), dtype=np.int64)
        present = np.zeros(labels.shape, dtype=bool)
        for batch in self._matrices.batches():
            self.load(batch)
            for index in batch:
                n_done += 1
                announce(f"Computing map {n_done} of {self.counts.size}")
                labels[index] = self.labels(index, settings)
                present[index] = self.lazy and self.present(index)
        phi = np.reshape([self.phi(index, settings) for index in np.ndindex(shape)], shape)
        numbers = xr.Variable((*dims, "electrode"), labels)
        units = as_units(self.coh, numbers, xr.Variable(dims, phi), settings["method"])
        return units.assign_coords(present=(numbers.dims, present)) if self.lazy else units

    def mean_sizes(self, settings: MapSettings) -> xr.DataArray:
        """Return each electrode's mean FU size over the subjects, or over each group."""
        return mean_sizes(self.units(settings), self.members)

    def unit_map(self, index: Index, settings: MapSettings, labels: Ints | None = None) -> UnitMap:
        """Return one FU map. ``labels`` are FU numbers to use in place of the detected ones."""
        labels = self.labels(index, settings) if labels is None else labels
        usable, present = self.usable(index), self.present(index)
        pairs, positions = self.layout.pairs, self.head.place(self.layout.positions)
        bridged = np.isnan(usable[pairs[:, 0], pairs[:, 1]]) & present[pairs].all(axis=1)
        unit_map = UnitMap(
            labels=labels,
            present=present,
            bridges=np.flatnonzero(bridged),
            greys=assign_greys(labels, pairs),
            centres=unit_centres(positions, labels),
            central=central_electrodes(positions, labels),
            means=unit_means(usable, labels),
            phi=self.phi(index, settings),
        )

        def measure_means(name: str) -> Floats:
            return unit_means(mask_unusable(self._matrices.measure(name, index), usable), labels)

        unit_map.added = {name: measure_means(name) for name in self.link_scales}
        if self.has_lagged:
            unit_map.lagged = measure_means("lagged")
            unit_map.lagged_phi = self.phi_from_p(index, settings["p"], lagged=True)
        if self.has_power:
            unit_map.power = member_means(self._matrices.power(index), labels)
        return unit_map

    def add_stability(self, panels: list[Panel], settings: MapSettings) -> str:
        """Give FU maps their stability, or return a note if it is not known at these settings."""
        return self.stability.add_to(panels, settings) if self.stability else ""

    def link_test_input(self, panel: Panel, units: UnitMap, settings: MapSettings) -> LinkTestInput:
        """Return what a test of this panel's links needs."""
        low, high = schema.map_edges(self.coh)[panel.index].tolist()
        min_size = panel.min_size or settings["min_size"]
        return LinkTestInput(panel, units, self.usable(panel.index), (low, high), min_size)
