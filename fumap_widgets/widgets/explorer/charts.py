"""Draw the explorer's charts with bqplot, and let the keyboard work them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import bqplot as bq
import numpy as np
import traitlets
from bqplot.interacts import BrushIntervalSelector
from ipywidgets import Layout
from numpy.typing import ArrayLike

from ...array.significance import threshold
from ...common.aliases import Floats
from ...common.package import read_bundle
from ..base import Component

Values = list[float] | None
_P_VALUES = (0.10, 0.05, 0.01)
_BINS = np.linspace(0, 1, 51)
# These colours are legible on light and on dark.
_GREY, _GREEN, _ORANGE, _BLUE = "#8a8f98", "#00a651", "#f08c00", "#1288d1"
_TEXT = {"colors": ["var(--ink)"], "default_size": 11, "font_weight": "normal"}


class KeyboardSliders(Component):
    """Give the keyboard a chart's gesture, which bqplot offers to the pointer alone.

    There is one slider for a value, or two for an interval, which can also be cleared. ``sliders``
    maps the name of each to the text before its value.
    """

    _esm = read_bundle("charts.js")
    _css = read_bundle("charts.css")

    _sliders = traitlets.List(traitlets.Dict()).tag(sync=True)
    _unit = traitlets.Unicode().tag(sync=True)
    _help = traitlets.Unicode().tag(sync=True)
    _stops = traitlets.List(traitlets.Float()).tag(sync=True)
    _values = traitlets.Any(None).tag(sync=True)
    # This is a trait so that the requests of a held key merge while the kernel is at work.
    _request = traitlets.Dict({"turn": 0, "values": None}).tag(sync=True)
    _handled = traitlets.Int(0).tag(sync=True)

    def __init__(
        self,
        sliders: Mapping[str, str],
        on_change: Callable[[Values], None],
        *,
        help: str,
        unit: str = "",
    ) -> None:
        self._on_change = on_change
        specs = [{"name": name, "before": prefix} for name, prefix in sliders.items()]
        super().__init__(_sliders=specs, _help=help, _unit=unit)
        self.add_class("fumap-over-chart")

    def set_stops(self, stops: Iterable[float]) -> None:
        """Set the values that the arrow keys step through."""
        self._stops = [float(stop) for stop in stops]

    def show(self, values: Values) -> None:
        """Move the sliders to these values, or clear them."""
        self._values = values

    @traitlets.observe("_request")
    def _handle_request(self, change: traitlets.Bunch) -> None:
        try:
            self._on_change(change["new"]["values"])
        finally:
            self._handled = change["new"]["turn"]


def _scale(top: float | None = 1) -> bq.Scale:
    # bqplot works out a brush's padding while the chart is still hidden, and gets it wrong.
    return bq.LinearScale(min=0, max=top, allow_padding=False)


def _figure(
    title: str, x: bq.Scale, y: bq.Scale, labels: tuple[str, str], marks: list[bq.Mark]
) -> bq.Figure:
    style = {"grid_lines": "none", "tick_style": {"font-size": "11px"}}
    return bq.Figure(
        title=title,
        title_style={"font-size": "12px"},
        marks=marks,
        axes=[
            bq.Axis(scale=x, label=labels[0], label_offset="30px", **style),
            bq.Axis(scale=y, label=labels[1], label_offset="42px", side="left", **style),
        ],
        fig_margin={"top": 26, "bottom": 36, "left": 58, "right": 14},
        padding_y=0,
        # Its pan and zoom would take the brush's place.
        display_toolbar=False,
        layout=Layout(height="175px", width="100%", margin="0"),
    )


class Histogram:
    """This chart shows the distribution of the coherences on view, with a handle at φ."""

    def __init__(self, on_drag: Callable[[float], None]) -> None:
        x, y = _scale(), _scale()
        counts, overlay = {"x": x, "y": y}, {"x": x, "y": _scale()}
        self.bars = bq.Lines(
            scales=counts, colors=[_GREY], fill="bottom", fill_opacities=[0.45], stroke_width=1
        )
        self.marks = bq.Lines(scales=overlay, colors=[_GREY], line_style="dashed", stroke_width=1)
        self.mark_labels = bq.Label(scales=overlay, x_offset=3, **_TEXT)
        self.line = bq.Lines(scales=overlay, colors=[_GREEN], stroke_width=2)
        self.handle = bq.Scatter(
            scales=overlay, colors=[_GREEN], default_size=220, enable_move=True, restrict_x=True
        )
        self.handle.apply_clip = False
        self._dragging, self._phi = False, 0.0

        def handle_drag(_mark: bq.Mark, event: dict[str, Any]) -> None:
            self._dragging = event["event"] == "drag"
            on_drag(float(np.clip(event["point"]["x"], 0, 1)))

        self.handle.on_drag(handle_drag)
        self.handle.on_drag_end(handle_drag)
        # After a drag, bqplot sends where the dot was dropped, which may be off the chart.
        self.handle.observe(lambda _change: self._place_handle(), "x")
        marks = [self.bars, self.marks, self.mark_labels, self.line, self.handle]
        self.figure = _figure("Drag the dot to set φ", x, y, ("coherence", "% of pairs"), marks)
        self.keys = KeyboardSliders(
            {"φ on the histogram": "φ = "},
            lambda values: on_drag(values[0]) if values else None,
            help="Arrows move the dot.",
        )
        self.keys.set_stops(np.arange(101) / 100)

    def show(self, values: Floats, n_estimates: int) -> None:
        """Draw the histogram of the values, and mark the thresholds of the usual p-values."""
        percentages = 100 * np.histogram(values, _BINS)[0] / max(len(values), 1)
        _set_y_max(self.figure, 3 * float(np.ceil(percentages.max() / 2)) or 3, 4)
        _update(self.bars, x=np.repeat(_BINS, 2)[1:-1], y=np.repeat(percentages, 2))
        phis = [threshold(p, n_estimates) for p in _P_VALUES]
        heights = np.array([0.95, 0.84, 0.73])
        _update(self.marks, x=np.repeat(phis, 2).reshape(-1, 2), y=np.outer(heights, [0, 1]))
        _update(self.mark_labels, x=phis, y=heights, text=[f"p = {p:.2f}" for p in _P_VALUES])

    def show_threshold(self, phi: float) -> None:
        """Move the line and the dot to φ."""
        self._phi = phi
        _update(self.line, x=[phi, phi], y=[0, 0.5])
        self.keys.show([round(float(phi), 3)])
        self._place_handle()

    def _place_handle(self) -> None:
        if not self._dragging and list(self.handle.x) != [self._phi]:
            _update(self.handle, x=[self._phi], y=[0.5])


class Spectrum:
    """This chart shows mean coherence by frequency, of all pairs and of the selection."""

    def __init__(self, on_brush: Callable[[tuple[float, float] | None], None] | None) -> None:
        self._x, y = _scale(None), _scale()
        scales = {"x": self._x, "y": y}
        self.overall = bq.Lines(scales=scales, colors=[_GREY], stroke_width=1.5)
        self.selected = bq.Lines(scales=scales, colors=[_GREEN], stroke_width=2)
        overlay = {"x": self._x, "y": _scale()}
        self.line_noise = bq.Lines(
            scales=overlay, colors=[_ORANGE], fill="bottom", fill_opacities=[0.3], stroke_width=0
        )
        self.line_noise_label = bq.Label(scales=overlay, **_TEXT)
        self.peaks = bq.Scatter(
            scales=overlay, colors=[_BLUE], marker="triangle-up", default_size=36, opacities=[0.6]
        )
        self.peaks_label = bq.Label(scales=overlay, x_offset=8, **_TEXT)
        marks = [self.line_noise, self.overall, self.selected, self.line_noise_label]
        marks += [self.peaks, self.peaks_label]
        self.figure = _figure("", self._x, y, ("frequency (Hz)", "coherence"), marks)
        self.brush: Any = None
        # This is where the brush is known to be, whether the browser or the kernel put it there.
        self._brush_edges: tuple[float, float] | None = None
        self.keys: KeyboardSliders | None = None
        if on_brush is not None:
            self.brush = BrushIntervalSelector(scale=self._x, color=_GREEN)
            self.figure.interaction = self.brush

            def handle_brush(change: traitlets.Bunch) -> None:
                ends, edges = self.brush.selected, None
                if ends is not None and len(ends) == 2:
                    edges = float(min(ends)), float(max(ends))
                if change["name"] == "selected" and edges == self._brush_edges:
                    return
                self._brush_edges = edges
                if edges is not None or not self.brush.brushing:
                    on_brush(edges)

            self.brush.observe(handle_brush, ["selected", "brushing"])
            self.keys = KeyboardSliders(
                {"Start of the band": "Band ", "End of the band": " to "},
                lambda values: on_brush((values[0], values[1]) if values else None),
                help="Arrows move, Tab switches, Esc clears.",
                unit=" Hz",
            )

    def show(
        self, overall: tuple[Floats, Floats], selected: tuple[Floats, Floats], name: str | None
    ) -> None:
        """Draw both (frequency, coherence) curves; ``name`` describes the selection."""
        _update(self.overall, x=overall[0], y=overall[1])
        _update(self.selected, x=selected[0], y=selected[1])
        top = np.nan_to_num(np.concatenate([overall[1], selected[1]])).max(initial=0.1)
        _set_y_max(self.figure, min(float(np.ceil(top / 0.2 + 0.1) * 0.2), 1.0), 3)
        if self.keys is not None:
            self.keys.set_stops(overall[0].round(2))
        title = f"{name} (green) and all pairs (grey)" if name else "Mean over all pairs"
        self.figure.title = title

    def show_line_noise(self, intervals: list[tuple[float, float]]) -> None:
        """Shade the frequencies that no band averages, and label the first of them."""
        lines, label = self.overall.x, self.line_noise_label
        if not intervals or not len(lines):
            _update(self.line_noise, x=[], y=[])
            _update(label, x=[], y=[], text=[])
            return
        edges = np.minimum(intervals, lines[-1])
        _update(self.line_noise, x=np.repeat(edges, 2), y=np.tile([0, 1, 1, 0], len(edges)))
        low, high = edges[0]
        on_left = low > lines[-1] / 2
        label.align, label.x_offset = ("end", -4) if on_left else ("start", 4)
        text = "line noise and harmonics" if len(edges) > 1 else "line noise"
        _update(label, x=[low if on_left else high], y=[0.93], text=[f"{text}, left out"])

    def show_peaks(self, peaks: list[float]) -> None:
        """Mark the subjects' alpha peaks along the frequency axis."""
        _update(self.peaks, x=peaks, y=np.full(len(peaks), 0.04))
        text = f"alpha peak, {peaks[0]:g} Hz" if len(peaks) == 1 else "alpha peaks"
        count = min(len(peaks), 1)
        _update(self.peaks_label, x=sorted(peaks)[-1:], y=[0.06] * count, text=[text] * count)

    def show_band(self, edges: tuple[float, float] | None) -> None:
        """Move the brush to a band, or clear it."""
        if self.keys is not None:
            self.keys.show(None if edges is None else list(edges))
        # A redraw calls this from its own thread, and must not undo a drag that is under way.
        if self.brush is not None and not self.brush.brushing and edges != self._brush_edges:
            self._brush_edges = edges
            self.brush.selected = None if edges is None else np.array(edges, dtype=float)


class Phase:
    """This chart shows the phase of a link by frequency."""

    def __init__(self) -> None:
        x, y = _scale(None), bq.LinearScale(min=-200, max=200, allow_padding=False)
        scales = {"x": x, "y": y}
        self.guides = bq.Lines(scales=scales, colors=[_GREY], line_style="dashed", stroke_width=1)
        # A line would cross the whole chart wherever the phase passes 180°.
        self.dots = bq.Scatter(scales=scales, colors=[_GREEN], default_size=14)
        self.figure = _figure("", x, y, ("frequency (Hz)", "phase (°)"), [self.guides, self.dots])
        self.figure.axes[1].tick_values = np.arange(-180, 181, 90)

    def show(self, frequencies: Floats, degrees: Floats, first: str, second: str) -> None:
        """Draw the phase, which is positive where the ``first`` end of the link leads."""
        is_known = ~np.isnan(degrees)
        _update(self.dots, x=frequencies[is_known], y=degrees[is_known])
        ends = [0, frequencies.max(initial=1)]
        _update(self.guides, x=ends, y=np.outer([-180, 0, 180], [1, 1]))
        self.figure.title = f"Phase: positive where {first} leads {second}"


def _set_y_max(figure: bq.Figure, top: float, ticks: int) -> None:
    axis = figure.axes[1]
    axis.scale.max, axis.tick_values = top, np.linspace(0, top, ticks).round(2)


def _update(mark: bq.Mark, **traits: ArrayLike) -> None:
    with mark.hold_sync():
        for name, value in traits.items():
            setattr(mark, name, np.asarray(value))
