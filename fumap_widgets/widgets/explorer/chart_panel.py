"""The charts under the explorer's maps, fed from whichever maps are on view."""

from collections.abc import Callable

import numpy as np
from ipywidgets import HTML, Box, Layout, VBox

from ...array.significance import threshold
from ...common.aliases import Bools, Floats
from ...scene.grids import GROUP
from ...scene.model import Panel
from ...scene.settings import P_STEPS
from ...spectra.lines import SpectralLines
from ...state.source import MapSource
from ..controls import Controls
from ..map_view import MapView
from .charts import Histogram, Spectrum

_NOTHING: tuple[Floats, Floats] = np.empty(0), np.empty(0)


class ChartPanel:
    def __init__(
        self,
        controls: Controls,
        bands: MapSource,
        lines: SpectralLines | str,
        on_band: Callable[[tuple[float, float] | None], None],
    ) -> None:
        """``lines`` is the coherence per line, or the reason why there is none."""
        self._controls, self._bands, self._on_band = controls, bands, on_band
        self._lines = None if isinstance(lines, str) else lines
        self._estimates = 2
        self._shown: tuple[object, ...] | None = None
        self.histogram = Histogram(self._set_threshold)
        self.spectrum = Spectrum(None if self._lines is None else self._brushed)
        hint = lines if isinstance(lines, str) else "Drag across the spectrum to define a band."
        self.hint = HTML(hint).add_class("fumap-hint")
        halves = [
            [self.histogram.figure, self.histogram.keys],
            [self.spectrum.figure, self.hint, *filter(None, [self.spectrum.keys])],
        ]
        layout = {"flex": "1 1 320px", "min_width": "0", "overflow": "hidden"}
        self.box = Box(
            [VBox(half, layout=layout).add_class("fumap-chart") for half in halves],
            layout=Layout(flex_flow="row wrap", display="none"),
        ).add_class("fumap-charts")

    def renew(self, bands: MapSource, lines: SpectralLines | str) -> None:
        """Take another computation of the same study."""
        self._bands, self._lines = bands, None if isinstance(lines, str) else lines
        self._shown = None

    def update(self, view: MapView) -> None:
        if view.on_view is None:
            return
        focused, groups = view.focused(), view.selected()
        panels = [focused] if focused else view.on_view.grid.panels
        source = view.source.drawn_by(view.map_kind)
        indices = sorted({panel.index for panel in panels})
        shown = (source, indices, groups)
        if shown != self._shown:
            self._shown = shown
            counts = [source.estimates[index] for index in indices if source.counts[index]]
            self._estimates = int(min(counts, default=2))
            below = np.tri(len(source.head.electrodes), k=-1, dtype=bool)
            values = np.concatenate([source.usable(index)[below] for index in indices])
            self.histogram.show(values[~np.isnan(values)], self._estimates)
            self._show_spectra(view, panels, groups)
        self._show_threshold()

    def _show_threshold(self) -> None:
        fixed, p = self._controls.threshold, self._controls.p
        self.histogram.show_threshold(threshold(p, self._estimates) if fixed is None else fixed)

    def _set_threshold(self, phi: float) -> None:
        """Past the ends of the p slider, the threshold becomes a fixed one."""
        p = float(f"{(1 - phi) ** (self._estimates - 1):.3g}")
        if self._controls.threshold is None and P_STEPS[0] <= p <= P_STEPS[-1]:
            self._controls.p = p
        else:
            self._controls.threshold = round(phi, 3)
        self._show_threshold()

    def _brushed(self, span: tuple[float, float] | None) -> None:
        lines = self.spectrum.overall.x
        if span is None or not len(lines):
            self._on_band(None)
        else:
            low, high = (round(float(lines[np.abs(lines - edge).argmin()]), 2) for edge in span)
            self._on_band((low, high))

    def _show_spectra(self, view: MapView, panels: list[Panel], groups: list[list[int]]) -> None:
        everything = ~np.eye(len(view.source.head.electrodes), dtype=bool)
        selected, name = _NOTHING, None
        if groups and view.selection:
            pairs = np.zeros_like(everything)
            ends = list(range(len(pairs))) if "electrode" in view.selection else groups[-1]
            pairs[np.ix_(np.array(groups[0]), np.array(ends))] = True
            selected = self._mean_spectrum(view, panels, (pairs | pairs.T) & everything)
            ((kind, value),) = view.selection.items()
            name = {
                "electrode": f"{value} with all others",
                "unit": f"Within FU {value}",
                "link": "Between FUs " + " and ".join(map(str, np.ravel(value))),
            }[kind]
        overall = self._mean_spectrum(view, panels, everything)
        self.spectrum.show(overall, selected, name)
        self.spectrum.show_left_out(self._lines.left_out(overall[0]) if self._lines else [])

    def _mean_spectrum(
        self, view: MapView, panels: list[Panel], pairs: Bools
    ) -> tuple[Floats, Floats]:
        """Average over the recordings behind ``panels``: every subject for a group map."""
        axes = self._bands.axes
        chosen = {
            tuple(
                (dim, label)
                for dim, label in panel.labels.items()
                if dim in axes.dims and dim != "band"
            )
            for panel in panels
        }
        maps = [
            axes.panel(dict(zip(axes.dims, at, strict=True)), 0, 0)
            for at in np.ndindex(self._bands.counts.shape)
        ]
        maps = [
            m for m in maps if any(all(m.labels[dim] == label for dim, label in c) for c in chosen)
        ]
        if members := view.source.members:
            shown = {k for panel in panels for k in members[str(panel.labels[GROUP])]}
            maps = [m for m in maps if m.index[axes.dims.index("subject")] in shown]
        if self._lines is not None:
            keys = dict.fromkeys((m.labels["subject"], m.labels["block"]) for m in maps)
            return self._lines.spectrum(keys, pairs)
        return self._band_steps(maps, pairs)

    def _band_steps(self, maps: list[Panel], pairs: Bools) -> tuple[Floats, Floats]:
        coh, points = self._bands.coh, []
        if "fmin" not in coh.coords or "fmax" not in coh.coords:
            return _NOTHING
        edges = zip(np.ravel(coh["fmin"]), np.ravel(coh["fmax"]), strict=True)
        for band, (low, high) in zip(self._bands.axes.labels.get("band", ()), edges, strict=False):
            values = np.concatenate(
                [self._bands.usable(m.index)[pairs] for m in maps if m.labels["band"] == band]
            )
            if np.isfinite(values).any() and np.isfinite(low):
                mean = np.nanmean(values)
                points += [(low - 0.5, mean), (high + 0.5, mean), (high + 0.5, np.nan)]
        x, y = np.reshape(points, (-1, 2)).T
        return x, y
