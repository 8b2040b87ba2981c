"""A coherence array ready for drawing: it finds each map's units once per setting."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from ..array import schema
from ..array.reports import origin_label
from ..array.significance import threshold
from ..common.aliases import Bools, Floats, Ints
from ..common.lazy_arrays import compute
from ..scene.colours import assign_greys, measure_scale
from ..scene.edge_density import EdgeDensity, edge_density
from ..scene.grids import Axes
from ..scene.head import fit_head
from ..scene.model import EdgeMap, UnitMap
from ..scene.settings import MapSettings, settings_key
from ..stats.volume_conduction import volume_conduction
from ..units.detection import as_units
from ..units.graph import coherence_graph, present_electrodes, same_pairs, usable_pairs
from ..units.means import central_electrodes, member_means, unit_centres, unit_means
from ..units.methods import check_budget, label_units
from .groups import GROUP, Groups, Members, members_of
from .link_tests import LinkTable, LinkTestSource
from .matrices import Index, LazyMatrices, Matrices
from .stability_overlay import StabilityOverlay

_MOST_REMEMBERED = 4096


@lru_cache(maxsize=256)
def _threshold(p: float, count: int, lagged: bool) -> float:
    return threshold(p, count, lagged=lagged)


class Monitor:
    """Follows slow work; a subclass reports it, or stops it by raising."""

    task, done, total = "Computing map", 0, 0
    # While recordings are read: the share that is done.
    reading: float | None = None
    # Whether nobody has asked for this work yet.
    is_ahead = False

    def checkpoint(self) -> None:
        pass

    def begin(self, task: str, total: int) -> None:
        self.task, self.done, self.total = task, 0, total

    def watch(self, share: float) -> None:
        self.reading = share
        try:
            self.checkpoint()
        finally:
            self.reading = None


class MapSource:
    """``links`` is a table or a tester; ``reference`` is as in ``volume_conduction``."""

    def __init__(
        self,
        coh: xr.DataArray,
        stability: xr.Dataset | None = None,
        *,
        links: pd.DataFrame | LinkTestSource | None = None,
        reference: str | Sequence[str] | None = None,
    ) -> None:
        # A copy, so that what is remembered stays true if the user edits the array.
        coh = schema.checked(coh).copy()
        self.lazy = coh.chunks is not None
        self.coh: xr.DataArray = coh if self.lazy else compute(coh)
        self._matrices = (LazyMatrices if self.lazy else Matrices)(self.coh)
        self.has_lagged = "lagged" in coh.coords
        self.link_scales = {name: measure_scale(name) for name in schema.added_measures(coh)}
        self.fading = None if stability is None else StabilityOverlay(stability, self.coh)
        self.layout = schema.layout_of(self.coh)
        self.axes = Axes(self.coh)
        self.judge: LinkTestSource | None = (
            links
            if isinstance(links, LinkTestSource | None)
            else LinkTable(links, self.axes.labels)
        )
        self.has_power = schema.has_power(self.coh)
        in_volts = not self.has_power or self.coh["power"].attrs.get("units", "V²/Hz") == "V²/Hz"
        self.power_unit = (1e-12, "µV²/Hz") if in_volts else (1e-6, "(mV/m²)²/Hz")
        self.counts, self.estimates = self._matrices.counts, self._matrices.estimates
        self.tapers = self._matrices.tapers
        self.limits = schema.per_map(self.coh, "bridge_limit", np.nan).values
        self.simulated, self.origin = schema.is_simulated(self.coh), origin_label(self.coh)
        projected = bool(schema.per_map(self.coh, "projected", False).values.all())
        electrodes = [str(name) for name in self.coh["electrode"].values]
        self.head = fit_head(self.layout, electrodes, projected=projected)
        self._labels: dict[tuple[Index, tuple[object, ...]], Ints] = {}
        # Apart, so that looking ahead never makes it forget what was asked for.
        self._labels_ahead: dict[tuple[Index, tuple[object, ...]], Ints] = {}
        self._passing: dict[tuple[Index, float], EdgeDensity] = {}
        self._group: MapSource | None = None
        self.members: Members | None = None
        self._reference = reference
        self._baseline: tuple[Index, MapSource] | None = None

    def group(self, monitor: Monitor | None = None) -> "MapSource":
        if self._group is None and "subject" in self.coh.dims:
            mean = self._matrices.group_mean((monitor or Monitor()).watch, self.members)
            group = MapSource(mean)
            if self.members:
                group.axes.titles[GROUP] = self.axes.titles[GROUP]
            self._group = group
        return self._group or self

    def divided(self, groups: Groups | None) -> "MapSource":
        """The same maps, whose group maps are those of these groups. No unit is found twice."""
        if groups is None:
            return self
        source = copy(self)
        source.divide(members_of(groups, self.coh))
        return source

    def divide(self, members: Members) -> None:
        titles = [f"{name} (n = {len(positions)})" for name, positions in members.items()]
        self.members, self._group = members, None
        self.axes = self.axes.with_labels(GROUP, list(members), titles)

    def baseline(self, index: Index) -> "MapSource":
        """Volume conduction alone, in place of one map."""
        if (last := self._baseline) is None or last[0] != index:
            model = volume_conduction(self._matrices.one(index), reference=self._reference)
            last = self._baseline = index, MapSource(model)
        return last[1]

    def edges(self, index: Index) -> tuple[float, float]:
        low, high = (schema.per_map(self.coh, e, np.nan).values[index] for e in ("fmin", "fmax"))
        return float(low), float(high)

    def power(self, index: Index) -> Floats:
        return np.where(self.present(index), self._matrices.power(index), np.nan)

    def load(self, indices: Iterable[Index], monitor: Monitor) -> None:
        """Make sure of these maps' matrices and counts, in one pass if they are lazy."""
        self._matrices.load(indices, monitor.watch)

    def matrix(self, index: Index) -> Floats:
        return self._matrices.coherence(index)

    def present(self, index: Index) -> Bools:
        return present_electrodes(self.matrix(index))

    def is_outside_passband(self, index: Index) -> bool:
        return self._matrices.is_outside_passband(index)

    def usable(self, index: Index) -> Floats:
        return usable_pairs(self.matrix(index), self.layout, self.limits[index])

    def phi(self, index: Index, settings: MapSettings) -> float:
        fixed = settings["threshold"]
        return self.phi_of_p(index, settings["p"]) if fixed is None else fixed

    def phi_of_p(self, index: Index, p: float, *, lagged: bool = False) -> float:
        count = int(self.estimates[index])
        return _threshold(p, count, lagged) if count else np.nan

    def passing(
        self, index: Index, settings: MapSettings, usable: Floats | None = None
    ) -> EdgeDensity:
        """``usable`` saves the work of finding it again."""
        if not self.counts[index]:
            return EdgeDensity(np.nan, 0)
        key = index, self.phi(index, settings)
        if (found := self._passing.get(key)) is None:
            usable = self.usable(index) if usable is None else usable
            counts = int(self.counts[index]), int(self.tapers[index])
            found = self._passing[key] = edge_density(usable, key[1], *counts)
        return found

    def labels(self, index: Index, settings: MapSettings, monitor: Monitor) -> Ints:
        monitor.checkpoint()
        key = (index, settings_key(settings, "scene"))
        kept = self._labels_ahead if monitor.is_ahead else self._labels
        if (labels := self._labels.get(key, self._labels_ahead.get(key))) is None:
            phi = self.phi(index, settings)
            graph = coherence_graph(self.matrix(index), self.layout, phi, self.limits[index])
            graph.checkpoint = monitor.checkpoint
            labels = label_units(
                graph,
                settings["method"],
                check_budget(settings["time_budget"]),
                lambda: schema.name_of(list(schema.labels_at(self.coh, index).values())),
            )
            self.passing(index, settings, graph.coherence)
        if key not in kept and len(kept) >= max(_MOST_REMEMBERED, 2 * self.counts.size):
            kept.clear()
            self._passing.clear()
        kept[key] = labels
        monitor.done += 1
        return labels

    def units(self, settings: MapSettings, monitor: Monitor) -> xr.DataArray:
        """What ``detect`` returns for the whole array."""
        shape, dims = self.counts.shape, self.axes.dims
        monitor.total += self.counts.size
        labels = np.zeros((*shape, len(self.head.electrodes)), dtype=np.int64)
        present = np.zeros(labels.shape, dtype=bool)
        for batch in self._matrices.batches():
            self.load(batch, monitor)
            for index in batch:
                labels[index] = self.labels(index, settings, monitor)
                present[index] = self.lazy and self.present(index)
        phi = np.reshape([self.phi(index, settings) for index in np.ndindex(shape)], shape)
        numbers = xr.Variable((*dims, "electrode"), labels)
        units = as_units(self.coh, numbers, xr.Variable(dims, phi), settings["method"])
        return units.assign_coords(present=(numbers.dims, present)) if self.lazy else units

    def unit_map(self, index: Index, labels: Ints, settings: MapSettings) -> UnitMap:
        usable, present = self.usable(index), self.present(index)
        pairs, positions = self.layout.pairs, self.head.place(self.layout.positions)
        ignored = np.isnan(usable[pairs[:, 0], pairs[:, 1]]) & present[pairs].all(axis=1)
        unit_map = UnitMap(
            labels=labels,
            present=present,
            bridges=np.flatnonzero(ignored),
            greys=assign_greys(labels, pairs),
            centres=unit_centres(positions, labels),
            central=central_electrodes(positions, labels),
            means=unit_means(usable, labels),
            phi=self.phi(index, settings),
        )

        def means_of(name: str) -> Floats:
            return unit_means(same_pairs(self._matrices.measure(name, index), usable), labels)

        unit_map.added = {name: means_of(name) for name in self.link_scales}
        if self.has_lagged:
            unit_map.lagged = means_of("lagged")
            unit_map.lagged_phi = self.phi_of_p(index, settings["p"], lagged=True)
        if self.has_power:
            unit_map.power = member_means(self._matrices.power(index), labels)
        return unit_map

    def edge_map(self, index: Index, settings: MapSettings, share: float | None) -> EdgeMap:
        """The significant edges; of those, at most the strongest ``share`` of all pairs."""
        usable, phi = self.usable(index), self.phi(index, settings)
        pairs = np.argwhere(np.triu(usable >= phi))
        values = usable[pairs[:, 0], pairs[:, 1]]
        most = len(pairs) if share is None else round(share * np.isfinite(usable).sum() / 2)
        order = np.argsort(values, kind="stable")[max(len(pairs) - most, 0) :]
        return EdgeMap(pairs[order], values[order], self.present(index), phi)
