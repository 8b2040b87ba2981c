"""Feed the charts under the explorer's maps from whichever maps are on view."""

import html
from collections.abc import Callable
from itertools import compress

import numpy as np
from ipywidgets import HTML, Box, Layout, VBox

from ...array import schema
from ...array.significance import threshold
from ...common.aliases import Bools, Floats
from ...scene.grids import GROUP
from ...scene.model import Panel
from ...scene.settings import P_STEPS
from ...spectra.lines import Key
from ...state.record import MapRecord
from ..base import set_visible
from ..controls import Controls
from ..map_view import MapView
from .charts import Histogram, Phase, Spectrum
from .loaded_study import LoadedStudy

_EMPTY_CURVE: tuple[Floats, Floats] = np.empty(0), np.empty(0)
_HOW_TO_BRUSH = "Drag across the spectrum to define a band."
_HOW_TO_READ_PHASE = "One source gives 0° or ±180°, through volume conduction."


class ChartPanel:
    """This panel holds the histogram, the spectrum, and the phase of a selected link."""

    def __init__(
        self,
        controls: Controls,
        loaded: LoadedStudy,
        on_band: Callable[[tuple[float, float] | None], None],
    ) -> None:
        self._controls, self._on_band, self._n_estimates = controls, on_band, 2
        self.renew(loaded)
        self.histogram = Histogram(self._set_threshold)
        self.spectrum = Spectrum(None if self._lines is None else self._on_brush)
        self.phase = Phase()
        self._is_visible, self._has_histogram, self._has_phase = False, True, False
        self._hint = loaded.lines if isinstance(loaded.lines, str) else _HOW_TO_BRUSH
        self.hint = HTML(self._hint).add_class("fumap-hint")
        parts = [
            [self.histogram.figure, self.histogram.keys],
            [self.spectrum.figure, self.hint, *filter(None, [self.spectrum.keys])],
            [self.phase.figure, HTML(_HOW_TO_READ_PHASE).add_class("fumap-hint")],
        ]
        layout = {"flex": "1 1 320px", "min_width": "0", "overflow": "hidden"}
        self.columns = [VBox(column, layout=layout).add_class("fumap-chart") for column in parts]
        self.box = Box(layout=Layout(flex_flow="row wrap", display="none"))
        self.box.add_class("fumap-charts")

    def set_visible(self, visible: bool, *, histogram: bool) -> None:
        """Show the spectrum, with or without the histogram, or hide both."""
        self._is_visible, self._has_histogram = visible, histogram
        self._arrange()

    def _arrange(self) -> None:
        set_visible(self.box, self._is_visible)
        shown = [self._has_histogram, True, self._has_phase]
        # A chart that is only hidden has no width, and bqplot then logs an error for each part.
        self.box.children = [*compress(self.columns, shown)] if self._is_visible else []

    def show_problem(self, text: str) -> None:
        """Say under the spectrum why a brushed band is not shown; an empty text clears that."""
        # As an alert, it also reaches those who brush by keyboard and hear the page.
        self.hint.value = f'<span role="alert">{html.escape(text)}</span>' if text else self._hint
        (self.hint.add_class if text else self.hint.remove_class)("fumap-problem")

    def renew(self, loaded: LoadedStudy) -> None:
        """Switch to another computation of the same study."""
        self._bands, self._peaks = loaded.source, loaded.peaks
        self._lines = None if isinstance(loaded.lines, str) else loaded.lines
        self._drawn_key: tuple[object, ...] | None = None

    def update(self, view: MapView) -> None:
        """Show the focused map, or all maps of the view, and the current threshold."""
        if (record := view.record()) is None:
            return
        panels = [record.enlarged] if record.enlarged else record.scene.grid.panels
        source, groups = record.source.drawn_by(record.kind), view.selected()
        indices = sorted({panel.index for panel in panels})
        key = (source, indices, groups)
        if key != self._drawn_key:
            self._drawn_key = key
            counts = [source.estimates[index] for index in indices if source.counts[index]]
            self._n_estimates = int(min(counts, default=2))
            lower_triangle = np.tri(len(source.head.electrodes), k=-1, dtype=bool)
            values = np.concatenate([source.usable(index)[lower_triangle] for index in indices])
            self.histogram.show(values[~np.isnan(values)], self._n_estimates)
            self._show_spectra(record, panels, groups)
        self._show_threshold()

    def _show_threshold(self) -> None:
        fixed, p = self._controls.threshold, self._controls.p
        self.histogram.show_threshold(threshold(p, self._n_estimates) if fixed is None else fixed)

    def _set_threshold(self, phi: float) -> None:
        """Set p to give this φ, or set a fixed threshold if p would leave its slider's range."""
        p = float(f"{(1 - phi) ** (self._n_estimates - 1):.3g}")
        if self._controls.threshold is None and P_STEPS[0] <= p <= P_STEPS[-1]:
            self._controls.p = p
        else:
            self._controls.threshold = round(phi, 3)
        self._show_threshold()

    def _on_brush(self, edges: tuple[float, float] | None) -> None:
        lines = self.spectrum.overall.x
        if edges is None or not len(lines):
            self._on_band(None)
        else:
            low, high = (round(float(lines[np.abs(lines - edge).argmin()]), 2) for edge in edges)
            self._on_band((low, high))

    def _show_spectra(self, view: MapRecord, panels: list[Panel], groups: list[list[int]]) -> None:
        all_pairs = ~np.eye(len(view.source.head.electrodes), dtype=bool)
        selected, name, phase = _EMPTY_CURVE, None, _EMPTY_CURVE
        maps = self._recordings_behind(view, panels)
        if groups and view.selection:
            pairs = np.zeros_like(all_pairs)
            ends = list(range(len(pairs))) if "electrode" in view.selection else groups[-1]
            pairs[np.ix_(np.array(groups[0]), np.array(ends))] = True
            selected = self._mean_spectrum(maps, (pairs | pairs.T) & all_pairs)
            ((kind, value),) = view.selection.items()
            name = {
                "electrode": f"{value} with all others",
                "unit": f"Within FU {value}",
                "link": "Between FUs " + " and ".join(map(str, np.ravel(value))),
            }[kind]
            if kind == "link" and self._lines is not None:
                phase = self._lines.phase(_keys(maps), pairs)
                self.phase.show(*phase, *(f"FU {unit}" for unit in value))
        self._has_phase = bool(len(phase[0]))
        self._arrange()
        overall = self._mean_spectrum(maps, all_pairs)
        self.spectrum.show(overall, selected, name)
        self.spectrum.show_line_noise(self._lines.left_out(overall[0]) if self._lines else [])
        subjects = dict.fromkeys(str(one.labels.get("subject")) for one in maps)
        self.spectrum.show_peaks([self._peaks[one] for one in subjects if one in self._peaks])

    def _recordings_behind(self, view: MapRecord, panels: list[Panel]) -> list[Panel]:
        """Return the maps of all bands behind ``panels``: every subject's for a group map."""
        axes = self._bands.axes
        dims = set(axes.dims) - {"band"}
        filters = {tuple(item for item in p.labels.items() if item[0] in dims) for p in panels}
        maps = [
            axes.panel(dict(zip(axes.dims, index, strict=True)), 0, 0)
            for index in np.ndindex(self._bands.counts.shape)
        ]
        maps = [m for m in maps if any(all(m.labels[k] == v for k, v in f) for f in filters)]
        if members := view.source.members:
            subjects = {k for panel in panels for k in members[str(panel.labels[GROUP])]}
            maps = [m for m in maps if m.index[axes.dims.index("subject")] in subjects]
        return maps

    def _mean_spectrum(self, maps: list[Panel], pairs: Bools) -> tuple[Floats, Floats]:
        if self._lines is not None:
            return self._lines.spectrum(_keys(maps), pairs)
        return self._band_step_curve(maps, pairs)

    def _band_step_curve(self, maps: list[Panel], pairs: Bools) -> tuple[Floats, Floats]:
        """Return a curve with one step for each band, for arrays without spectral lines."""
        all_edges, points = schema.map_edges(self._bands.coh), []
        for band in self._bands.axes.labels.get("band", ()):
            own = [m.index for m in maps if m.labels["band"] == band]
            values = np.concatenate([self._bands.usable(index)[pairs] for index in own])
            edges = [all_edges[index] for index in own if np.isfinite(all_edges[index]).all()]
            if np.isfinite(values).any() and edges:
                # An individual band has its step at the mean of the subjects' edges.
                (low, high), mean = np.mean(edges, axis=0), np.nanmean(values)
                points += [(low - 0.5, mean), (high + 0.5, mean), (high + 0.5, np.nan)]
        x, y = np.reshape(points, (-1, 2)).T
        return x, y


def _keys(maps: list[Panel]) -> list[Key]:
    return list(dict.fromkeys((one.labels["subject"], one.labels["block"]) for one in maps))
