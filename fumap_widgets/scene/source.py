"""A coherence array ready for drawing: it finds each map's units once per setting."""

from functools import cached_property

import numpy as np
import xarray as xr

from .. import schema
from ..group import group_mean
from ..layout import Floats, Ints
from ..significance import threshold
from ..units import as_units
from ..units.graph import coherence_graph, present_in, usable_pairs
from ..units.means import central_electrodes, unit_centres, unit_means
from ..units.methods import check_budget, label_units
from .colours import assign_greys
from .grids import Axes
from .head import head_around
from .model import EdgeMap, Settings, UnitMap

Index = tuple[int, ...]
_MOST_REMEMBERED = 4096


class Monitor:
    """Follows slow work; a subclass reports it, or stops it by raising."""

    done = total = 0

    def checkpoint(self) -> None:
        pass


class MapSource:
    def __init__(self, coh: xr.DataArray) -> None:
        # A copy, so that what is remembered stays true if the user edits the array.
        self.coh = schema.checked(coh).copy()
        self.layout = schema.layout_of(self.coh)
        self.axes = Axes(self.coh)
        self.counts = schema.segment_counts(self.coh).values.astype(int)
        self.limits = schema.per_map(self.coh, "bridge_limit", np.nan).values
        self.simulated = schema.is_simulated(self.coh)
        projected = bool(schema.per_map(self.coh, "projected", False).values.all())
        electrodes = [str(name) for name in self.coh["electrode"].values]
        self.head = head_around(self.layout, electrodes, projected=projected)
        self._labels: dict[tuple[Index, str, float], Ints] = {}

    @cached_property
    def group(self) -> "MapSource":
        return MapSource(group_mean(self.coh)) if "subject" in self.coh.dims else self

    def matrix(self, index: Index) -> Floats:
        return np.asarray(self.coh.data[index])

    def usable(self, index: Index) -> Floats:
        return usable_pairs(self.matrix(index), self.layout, self.limits[index])

    def phi(self, index: Index, p: float) -> float:
        return threshold(p, int(self.counts[index])) if self.counts[index] else np.nan

    def labels(self, index: Index, settings: Settings, monitor: Monitor) -> Ints:
        monitor.checkpoint()
        key = (index, settings.method, settings.p)
        if (labels := self._labels.get(key)) is None:
            phi = self.phi(index, settings.p)
            graph = coherence_graph(self.matrix(index), self.layout, phi, self.limits[index])
            graph.checkpoint = monitor.checkpoint
            labels = label_units(
                graph,
                settings.method,
                check_budget(settings.time_budget),
                lambda: schema.name_of(list(schema.labels_at(self.coh, index).values())),
            )
            if len(self._labels) >= max(_MOST_REMEMBERED, 2 * self.counts.size):
                self._labels.clear()
            self._labels[key] = labels
        monitor.done += 1
        return labels

    def units(self, settings: Settings, monitor: Monitor) -> xr.DataArray:
        """What ``detect`` returns for the whole array."""
        shape, dims = self.counts.shape, self.axes.dims
        monitor.total += self.counts.size
        labels = [self.labels(index, settings, monitor) for index in np.ndindex(shape)]
        phi = np.reshape([self.phi(index, settings.p) for index in np.ndindex(shape)], shape)
        numbers = xr.Variable((*dims, "electrode"), np.reshape(labels, (*shape, -1)))
        return as_units(self.coh, numbers, xr.Variable(dims, phi), settings.method)

    def unit_map(self, index: Index, labels: Ints, p: float) -> UnitMap:
        usable, present = self.usable(index), present_in(self.matrix(index))
        pairs, positions = self.layout.pairs, self.head.place(self.layout.positions)
        ignored = np.isnan(usable[pairs[:, 0], pairs[:, 1]]) & present[pairs].all(axis=1)
        return UnitMap(
            labels=labels,
            present=present,
            bridges=np.flatnonzero(ignored),
            greys=assign_greys(labels, pairs),
            centres=unit_centres(positions, labels),
            central=central_electrodes(positions, labels),
            means=unit_means(usable, labels),
            phi=self.phi(index, p),
        )

    def edge_map(self, index: Index, p: float, share: float | None) -> EdgeMap:
        """The significant edges; of those, at most the strongest ``share`` of all pairs."""
        usable = self.usable(index)
        pairs = np.argwhere(np.triu(usable >= self.phi(index, p)))
        values = usable[pairs[:, 0], pairs[:, 1]]
        most = len(pairs) if share is None else round(share * np.isfinite(usable).sum() / 2)
        order = np.argsort(values, kind="stable")[max(len(pairs) - most, 0) :]
        return EdgeMap(pairs[order], values[order], present_in(self.matrix(index)))
