"""Draw one condition of a TPC figure: its head of tiles, and the plots below that."""

import re
from dataclasses import dataclass
from itertools import pairwise
from types import EllipsisType
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle, Polygon

from ..common.aliases import Floats
from ..figures.canvas import INK, MM_PER_POINT, SMALL, Canvas, Edge, text_width
from ..figures.heads import HATCH
from ..scene.colours import Scale
from ..scene.head import EXTENT, outline
from .measures import BINS
from .responses import Condition
from .scene import GREYS, PALETTE, BrushedSamples, Curves, Distribution, Instants, Scene
from .settings import TIME_COLOURS, Settings

HEAD_ASPECT = (EXTENT[3] - EXTENT[2]) / (EXTENT[1] - EXTENT[0])
DOTTED, DASHED = (0, (0.5, 2.5)), (0, (1.5, 2.2))
_HEAD, _TILES, _MARKS, _HALOS, _LINES, _DOTS = range(1, 7)
_MIN_FONT = 2.8


@dataclass(frozen=True)
class Panel:
    """A panel holds all that is drawn of one condition."""

    scene: Scene
    settings: Settings
    condition: Condition
    power: Curves
    distribution: Distribution
    instants: Instants
    brushed: BrushedSamples | None

    @property
    def mirrored(self) -> bool:
        """Tell whether this condition is flipped from left to right."""
        return self.settings.mirror == self.condition.name


class TilePainter:
    """Draw one condition's tiles, in a head whose left, top and width are in millimetres."""

    def __init__(self, canvas: Canvas, panel: Panel, left: float, top: float, width: float) -> None:
        self._canvas, self._panel, self._layout = canvas, panel, panel.scene.layout
        self._radius = radius = width / (EXTENT[1] - EXTENT[0])
        self._origin = [left, top] + radius * np.array([-EXTENT[0], EXTENT[3]])
        layout, flip = self._layout, -1 if panel.mirrored else 1
        self._centres = self._origin + radius * layout.centres * [flip, 1]
        self._width, self._height = radius * layout.size
        self._has_data = (layout.electrodes >= 0) & panel.condition.good[layout.electrodes]

    def draw(self) -> None:
        """Draw the head, each tile's histogram and marks, and a polyline for each instant."""
        self._draw_head()
        ranges, greys = self._panel.distribution.ranges, self._panel.distribution.greys
        for tile, electrode in enumerate(self._layout.electrodes):
            if self._has_data[tile]:
                self._draw_density(tile, ranges[electrode], greys[electrode])
                self._draw_marks(tile, electrode)
            elif electrode >= 0:
                self._draw_frame(_TILES, tile, edge="#777777", line=0.3, hatch=HATCH)
            else:
                self._draw_frame(_TILES, tile, edge="#dddddd", line=0.3)
        self._draw_names()
        for values, colour in zip(self._panel.instants.tile_values, TIME_COLOURS, strict=False):
            self._draw_polylines(values, colour)

    def _y(self, tile: int, value: float) -> float:
        fraction = min(max(value / self._panel.settings.limit, -1), 1)
        return float(self._centres[tile, 1] - fraction * self._height / 2)

    def _draw_range(
        self, layer: int, tile: int, low: float, high: float, fill: str, **style: Unpack[Edge]
    ) -> None:
        left, top = self._centres[tile, 0] - self._width / 2, self._y(tile, high)
        height = self._y(tile, low) - top
        self._canvas.rectangle(layer, left, top, self._width, height, fill, **style)

    def _draw_frame(self, layer: int, tile: int, **style: Unpack[Edge]) -> None:
        self._draw_range(layer, tile, -np.inf, np.inf, "none", **style)

    def _draw_head(self) -> None:
        canvas, limit = self._canvas, self._panel.settings.limit
        for line in self._layout.outline:
            points = self._origin + self._radius * line
            canvas.polygon(_HEAD, points, PALETTE["head"], "#555555", 0.6)
        for side, text in zip((-1, 1), "RL" if self._panel.mirrored else "LR", strict=True):
            x, y = self._origin + self._radius * np.array([side * 1.06, -0.42])
            canvas.text(x, y, text, 7, weight="bold")
        # The scale is as tall as a tile, in the free corner beside the nose.
        x, top = self._origin + self._radius * np.array([EXTENT[0] + 0.03, 0.04 - EXTENT[3]])
        canvas.line(_MARKS, [[x, top], [x, top + self._height]], PALETTE["ink"], 0.5)
        labels = (f"{limit:g} {self._panel.scene.responses.unit}", "0", f"−{limit:g}")
        for fraction, text in zip((0, 0.5, 1), labels, strict=True):
            y = top + fraction * self._height
            canvas.line(_MARKS, [[x, y], [x + 0.8, y]], PALETTE["ink"], 0.5)
            if text != "0" or self._height > 4:
                canvas.text(x + 1.2, y, text, 5.5, ha="left")

    def _draw_density(self, tile: int, extremes: Floats, greys: Floats) -> None:
        limit, (low, high) = self._panel.settings.limit, extremes
        self._draw_range(_TILES, tile, -limit, limit, PALETTE["outside"])
        self._draw_range(_TILES, tile, low, high, "white")
        edges = np.clip(np.linspace(-limit, limit, BINS + 1), low, high)
        for k in np.flatnonzero(greys):
            self._draw_range(_TILES, tile, edges[k], edges[k + 1], GREYS[greys[k]])
        self._draw_range(_TILES, tile, low, high, "none", edge=PALETTE["edge"], line=0.25)

    def _draw_marks(self, tile: int, electrode: int) -> None:
        (x, y), half, settings = self._centres[tile], self._width / 2, self._panel.settings
        self._canvas.line(_MARKS, [[x - half, y], [x + half, y]], PALETTE["ink"], 0.3, DOTTED)
        name = self._panel.scene.responses.electrodes[electrode]
        if name in settings.selection:
            self._draw_frame(_MARKS, tile, edge=settings.trace_colours[name], line=1.1)
        if settings.brush and settings.brush["electrode"] == name:
            low, high, green = settings.brush["low"], settings.brush["high"], PALETTE["brush"]
            self._draw_range(_MARKS, tile, low, high, green + "44", edge=green, line=0.6)
        if (brushed := self._panel.brushed) and brushed.n_samples:
            ends = [[x + 0.8 * half, self._y(tile, value)] for value in brushed.ranges[electrode]]
            self._canvas.line(_MARKS, ends, PALETTE["brush"], 1.2)

    def _draw_names(self) -> None:
        names = self._panel.scene.responses.electrodes
        # A word that all names start with, as in "EEG 001", only takes room.
        if (prefix := re.match(r"[^ _-]+[ _-](?=.)", names[0])) and all(
            name.startswith(prefix[0]) for name in names
        ):
            names = [name.removeprefix(prefix[0]) for name in names]
        widest = max(text_width(name, 1) for name in names)
        size = min(6, 0.8 * self._width / widest, 0.26 * self._height / MM_PER_POINT)
        if size < _MIN_FONT:
            return
        corners = self._centres - [0.46 * self._width, 0.47 * self._height]
        for (x, y), electrode in zip(corners, self._layout.electrodes, strict=True):
            if electrode >= 0:
                self._canvas.text(x, y, names[electrode], size, ha="left", va="top")

    def _draw_polylines(self, values: Floats, colour: str) -> None:
        points = np.array([[x, self._y(k, values[k])] for k, x in enumerate(self._centres[:, 0])])
        rows, weight = self._layout.cells[:, 0], min(1.0, 0.35 + self._width / 10)
        for a, b in pairwise(range(len(points))):
            if rows[a] != rows[b]:
                continue
            if self._has_data[a] and self._has_data[b]:
                self._canvas.line(_HALOS, points[[a, b]], "#ffffffaa", 1.8 * weight)
                self._canvas.line(_LINES, points[[a, b]], colour, weight)
            else:
                self._canvas.line(_LINES, points[[a, b]], colour, 0.7 * weight, DASHED)
        for point in points[self._has_data]:
            self._canvas.circle(_DOTS, point, 0.4 * weight, colour)


def draw_power(panel: Panel, axes: Axes) -> None:
    """Plot the global field power of one condition, shaded outside the window."""
    scene = panel.scene
    factor, (first, last) = scene.time_unit[1], scene.responses.times[[0, -1]]
    axes.plot(*_curve_points(panel.power, ..., factor).T, color=INK, linewidth=0.7)
    start, stop = scene.snap_to_samples(panel.settings.window)
    for left, right in ((first, start), (stop, last)):
        axes.axvspan(left * factor, right * factor, color=PALETTE["outside"], linewidth=0, zorder=0)
    axes.set(xlim=(first * factor, last * factor), ylim=(0, scene.power_limit))
    axes.set_yticks([0, scene.power_limit], ["0", f"{scene.power_limit:g}"])
    _decorate_time_axes(panel, axes, f"GFP ({scene.responses.unit})")


def draw_butterfly(panel: Panel, axes: Axes) -> None:
    """Plot the traces of one condition's good electrodes within the window."""
    scene, settings, traces = panel.scene, panel.settings, panel.distribution.traces
    responses, factor, good = scene.responses, scene.time_unit[1], panel.condition.good
    lines = [_curve_points(traces, row, factor) for row in np.flatnonzero(good)]
    axes.add_collection(LineCollection(lines, colors="#b5b5b5", linewidths=0.3), autolim=False)
    for name, colour in settings.trace_colours.items():
        if good[row := responses.electrodes.index(name)]:
            axes.plot(*_curve_points(traces, row, factor).T, color=colour, linewidth=0.9)
    if brush := settings.brush:
        axes.axhspan(brush["low"], brush["high"], color=PALETTE["brush"], alpha=0.12, linewidth=0)
    limit = settings.limit
    axes.set(xlim=np.multiply(scene.snap_to_samples(settings.window), factor), ylim=(-limit, limit))
    axes.set_yticks([-limit, 0, limit], [f"−{limit:g}", "0", f"{limit:g}"])
    _decorate_time_axes(panel, axes, responses.unit)


def draw_topography(panel: Panel, instant: int, scale: Scale, axes: Axes) -> None:
    """Draw the topographic map of one instant, outlined in that instant's colour."""
    colour = TIME_COLOURS[instant]
    artist = axes.imshow(
        panel.instants.images[instant],
        extent=(-1, 1, 1, -1),
        cmap=ListedColormap(scale.colours),
        vmin=scale.low,
        vmax=scale.high,
        interpolation="bilinear",
    )
    artist.set_clip_path(Polygon(panel.scene.topography.hull, transform=axes.transData))
    axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=colour, linewidth=0.9))
    for line in outline():
        axes.plot(*(line * [1, -1]).T, color=colour, linewidth=0.7, clip_on=False)
    axes.set(xlim=EXTENT[1::-1] if panel.mirrored else EXTENT[:2], ylim=(-EXTENT[2], -EXTENT[3]))
    axes.set_axis_off()


def _curve_points(curves: Curves, row: int | np.integer | EllipsisType, factor: float) -> Floats:
    """Return a curve's (x, y) points. A decimated curve visits both extremes of each column."""
    if curves.high is curves.low:
        return np.column_stack([curves.times * factor, curves.low[row]])
    values = np.column_stack([curves.low[row], curves.high[row]]).ravel()
    return np.column_stack([np.repeat(curves.times * factor, 2), values])


def _decorate_time_axes(panel: Panel, axes: Axes, label: str) -> None:
    scene, settings, brushed = panel.scene, panel.settings, panel.brushed
    unit, factor = scene.time_unit
    for time, colour in zip(scene.snap_to_samples(settings.times), TIME_COLOURS, strict=False):
        axes.axvline(time * factor, color=colour, linewidth=0.8)
    if brushed and brushed.n_samples:
        axes.broken_barh(
            [(start * factor, (stop - start) * factor) for start, stop in brushed.intervals],
            (0, 1),
            transform=axes.get_xaxis_transform(),
            facecolor=PALETTE["brush"],
            alpha=0.2,
        )
    axes.set_xlabel(f"time ({unit})", fontsize=SMALL, labelpad=1, color=INK)
    axes.set_ylabel(label, fontsize=SMALL, labelpad=1, color=INK)
    axes.tick_params(labelsize=SMALL - 0.5, length=2, width=0.4, pad=1, colors=INK)
    axes.locator_params(axis="x", nbins=5)
    axes.set_facecolor("none")
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(linewidth=0.4, color=INK)
