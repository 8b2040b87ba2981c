"""Draw on a page measured in millimetres from its top left corner, and make a figure of it."""

import io
import math
import re
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import Stroke
from matplotlib.text import Text
from matplotlib.textpath import TextToPath
from numpy.typing import ArrayLike

from ..common.aliases import Floats
from ..common.checks import is_number
from ..scene.head import unit_circle
from .font_settings import editable_text

MM_PER_POINT = 25.4 / 72
# A figure's width is that of a journal's column, or a number of millimetres.
Width = Literal["single", "double"] | float
COLUMN_WIDTHS = {"single": 89.0, "double": 183.0}
INK = "#1a1a1a"
# The two font sizes are in points; the line height and the margin are in millimetres.
FONT, SMALL, LINE, MARGIN = 7, 6, 3.2, 1.5
Colour = str | tuple[float, float, float]
# As in matplotlib, dashes are a name, or an offset and the lengths of dashes and gaps.
Dashes = str | tuple[float, tuple[float, float]]
# A box is left, top, width and height.
Box = tuple[float, float, float, float]
DrawAt = Callable[[float, float], None]
_Polygon = tuple[Floats, Colour, str, float]
_Line = tuple[Floats, Colour, float, Dashes]
# matplotlib's own writers change and restore its settings, so figures are saved one at a time.
_SAVING = threading.RLock()


class _EditableText(Text):
    """This text stays editable in a saved SVG. ``halo`` is a white edge's width, in points."""

    halo = 0.0

    def draw(self, renderer: RendererBase) -> None:
        if self.halo:
            # A path effect makes outlines of the letters, so it only goes behind them.
            effects = self.get_path_effects()
            self.set_path_effects([Stroke(linewidth=self.halo, foreground="white")])
            super().draw(renderer)
            self.set_path_effects(effects)
        with editable_text("svg"):
            super().draw(renderer)


class NotebookFigure(Figure):
    """This Figure shows in a notebook without pyplot, and saves its text as editable text."""

    def savefig(self, fname: Any, **options: Any) -> None:  # noqa: ANN401
        """Save the figure with text that a drawing program can still edit."""
        # PdfPages writes its fonts later, by the settings of that moment, and both must agree.
        formats = ["svg"] if hasattr(fname, "get_pagecount") else ["svg", "pdf", "ps"]
        with _SAVING, editable_text(*formats):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        return to_png(self)


def to_png(figure: Figure, dpi: float = 130) -> bytes:
    """Render a figure as a PNG on a white background."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, facecolor="white")
    return buffer.getvalue()


class Edge(TypedDict, total=False):
    """These are the optional arguments of ``Canvas.polygon``."""

    edge: str
    line: float
    hatch: str | None


class Item(NamedTuple):
    """This is one entry of a legend; ``draw`` takes its top left corner."""

    width: float
    height: float
    draw: DrawAt


def width_in_mm(width: object) -> float:
    """Check a figure's ``width`` argument, and return it in millimetres."""
    if isinstance(width, str) and width in COLUMN_WIDTHS:
        return COLUMN_WIDTHS[width]
    if not is_number(width) or not 40 <= width <= 1200:
        raise ValueError(
            f'width={width!r} is not valid; pass "single" (89 mm), "double" (183 mm) '
            "or millimetres from 40 to 1200."
        )
    return float(width)


def text_width(text: str, size: float) -> float:
    """Return the width in millimetres of a text whose font size is in points."""
    extents = TextToPath().get_text_width_height_descent(text, FontProperties(size=size), False)
    return float(extents[0] * MM_PER_POINT)


def shortened(text: str, size: float, max_width: float) -> str:
    """Return the text, cut off with an ellipsis if it is wider than ``max_width`` millimetres."""
    result, n_kept = text, len(text)
    while n_kept > 1 and text_width(result, size) > max_width:
        n_kept = min(n_kept - 1, int(0.9 * n_kept))
        result = text[:n_kept] + "…"
    return result


def wrap_text(text: str, size: float, max_width: float) -> list[str]:
    """Break the text into lines of at most ``max_width`` millimetres."""
    lines: list[str] = []
    # No line breaks inside "n = 15" or "FU 1".
    for word in re.split(r"(?<![=≤≥<>⚠])(?<!FU) (?![=≤≥<>] )|(?<=FU) (?!\d)", text):
        if lines and text_width(f"{lines[-1]} {word}", size) <= max_width:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, size, max_width))
    return lines


class Canvas:
    """A canvas collects shapes and text, and then draws them with matplotlib.

    The shapes of one layer become one collection, so a hundred maps draw as fast as a few.
    """

    def __init__(
        self, width: float, *, largest_head: float = math.inf, centred: bool = False
    ) -> None:
        self.width, self.largest_head, self._centred = width, largest_head, centred
        self.widest_head = 0.0
        self._plots: list[tuple[Box, Callable[[Axes], None]]] = []
        self._polygons: dict[tuple[int, str | None], list[_Polygon]] = defaultdict(list)
        self._lines: dict[int, list[_Line]] = defaultdict(list)
        self._dots: list[tuple[int, Floats, Colour, float]] = []
        self._images: list[tuple[Box, Floats]] = []
        self._texts: list[tuple[float, float, str, dict[str, Any]]] = []

    def head_width(self, requested: float) -> float:
        """Return the width that a head may have, and record it so that a drawing can be fitted."""
        self.widest_head = max(self.widest_head, allowed := min(requested, self.largest_head))
        return allowed

    def polygon(
        self,
        layer: int,
        points: Floats,
        fill: Colour,
        edge: str = "none",
        line: float = 0,
        hatch: str | None = None,
    ) -> None:
        """Add a polygon; ``line`` is the width of its edge in points."""
        self._polygons[layer, hatch].append((points, fill, edge, line))

    def rectangle(
        self,
        layer: int,
        x: float,
        y: float,
        w: float,
        h: float,
        fill: Colour,
        **style: Unpack[Edge],
    ) -> None:
        """Add a rectangle from its top left corner, width and height."""
        corners = np.array([[x, y], [x + w, y], [x + w, y + h], [x, y + h]])
        self.polygon(layer, corners, fill, **style)

    def circle(
        self, layer: int, centre: Floats, radius: float, fill: Colour, **style: Unpack[Edge]
    ) -> None:
        """Add a circle, as a polygon."""
        self.polygon(layer, centre + radius * unit_circle(120 if radius > 3 else 32), fill, **style)

    def line(
        self, layer: int, points: ArrayLike, colour: Colour, width: float, dashes: Dashes = "solid"
    ) -> None:
        """Add a line through these points; ``width`` is in points."""
        self._lines[layer].append((np.asarray(points), colour, width, dashes))

    def dots(self, layer: int, centres: Floats, colour: Colour, size: float) -> None:
        """Add dots of ``size`` points. Dots that print could not tell apart are drawn once."""
        self._dots.append((layer, np.unique(centres.round(1), axis=0), colour, size))

    def text(self, x: float, y: float, text: str, size: float, **style: object) -> None:
        """Add a text, centred unless ``style`` says otherwise."""
        self._texts.append((x, y, text, {"fontsize": size, **style}))

    def image(self, box: Box, pixels: Floats) -> None:
        """Add (row, column, RGBA) as an image with sharp cells, under all shapes."""
        self._images.append((box, pixels))

    def plot(self, box: Box, draw: Callable[[Axes], None]) -> None:
        """Add inset axes, which ``draw`` fills once the page's height is known."""
        self._plots.append((box, draw))

    def flow(self, items: Sequence[Item], y: float, gap: float = 3) -> float:
        """Draw legend items in rows from margin to margin, and return where they end."""
        rows: list[list[Item]] = []
        max_width = self.width - 2 * MARGIN
        for item in items:
            if rows and sum(other.width + gap for other in rows[-1]) + item.width <= max_width:
                rows[-1].append(item)
            else:
                rows.append([item])
        for row in rows:
            unused = self.width - sum(item.width + gap for item in row) + gap
            x = unused / 2 if self._centred else MARGIN
            for item in row:
                item.draw(x, y)
                x += item.width + gap
            y += max(item.height for item in row)
        return y

    def paragraph(self, text: str, y: float, size: float, *, bold: bool = False) -> float:
        """Write wrapped text from margin to margin, and return where it ends."""
        style = {"weight": "bold"} if bold else {}
        # At a screen's low resolution, letters come out wider than their outlines.
        for line in wrap_text(text, size, (self.width - 2 * MARGIN) * (0.86 if bold else 0.93)):
            self.text(MARGIN, y + 0.23 * size, line, size, ha="left", **style)
            y += 0.46 * size
        return y

    def colour_bar(
        self, x: float, y: float, width: float, height: float, colours: Sequence[Colour]
    ) -> None:
        """Add a horizontal colour bar with an outline."""
        step = width / len(colours)
        for k, colour in enumerate(colours):
            # Each strip runs on under the next, or viewers draw seams between them.
            self.rectangle(1, x + k * step, y, min(2 * step, width - k * step), height, colour)
        self.rectangle(2, x, y, width, height, "none", edge=INK, line=0.4)

    def figure(self, height: float) -> Figure:
        """Draw everything on a new figure that is ``height`` millimetres tall."""
        figure = NotebookFigure(figsize=(self.width / 25.4, height / 25.4), facecolor="white")
        figure.set_layout_engine("none")
        FigureCanvasAgg(figure)
        self._draw(figure.add_axes((0, 0, 1, 1)), height, 1)
        for box, draw in self._plots:
            draw(figure.add_axes(self._axes_fractions(box, height)))
        return figure

    def fill(self, axes: Axes, height: float, zoom: float) -> None:
        """Draw in axes that are ``zoom`` times as large as this page."""
        self._draw(axes, height, zoom)
        for box, draw in self._plots:
            draw(inset := axes.inset_axes(self._axes_fractions(box, height)))
            inset.set_in_layout(False)
            for text in inset.findobj(Text):
                text.set_fontsize(zoom * float(text.get_fontsize()))

    def _axes_fractions(self, box: Box, height: float) -> Box:
        x, y, w, h = box
        return x / self.width, 1 - (y + h) / height, w / self.width, h / height

    def _draw(self, axes: Axes, height: float, zoom: float) -> None:
        for (x, y, w, h), pixels in self._images:
            axes.imshow(pixels, extent=(x, x + w, y + h, y), interpolation="none", aspect="auto")
        axes.set(xlim=(0, self.width), ylim=(height, 0))
        axes.set_axis_off()
        for (layer, hatch), shapes in self._polygons.items():
            points, fills, edges, widths = map(list, zip(*shapes, strict=True))
            collection = PolyCollection(
                points,
                facecolors=fills,
                edgecolors=edges,
                linewidths=np.multiply(widths, zoom),
                zorder=layer,
                hatch=hatch,
            )
            axes.add_collection(collection, autolim=False)
        for layer, strokes in self._lines.items():
            points, colours, widths, dashes = map(list, zip(*strokes, strict=True))
            lines = LineCollection(
                points,
                colors=colours,
                linewidths=np.multiply(widths, zoom),
                linestyles=dashes,
                zorder=layer + 0.5,
                capstyle="round",
            )
            axes.add_collection(lines, autolim=False)
        for layer, centres, colour, size in self._dots:
            marker_style: dict[str, Any] = {"markersize": zoom * size, "markeredgewidth": 0}
            axes.plot(*centres.T, "o", color=colour, zorder=layer, **marker_style)
        for x, y, text, style in self._texts:
            style = {"ha": "center", "va": "center", "color": INK, "zorder": 20, **style}
            style["fontsize"] *= zoom
            halo = zoom * style.pop("halo", 0)
            # Names are the user's own, so a dollar sign must not start math text.
            literal: dict[str, Any] = {"parse_math": False, "usetex": False, "in_layout": False}
            axes.add_artist(artist := _EditableText(x, y, text, clip_on=False, **literal, **style))
            artist.halo = halo
