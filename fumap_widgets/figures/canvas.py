"""A page measured in millimetres from its top left corner, and a figure made of it.

Text that a drawing program can still edit in a saved PDF or SVG.
"""

import io
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

import matplotlib as mpl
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


class Lettering(Text):
    """``halo`` is the width of a white edge, in points."""

    halo = 0.0

    def draw(self, renderer: RendererBase) -> None:
        if self.halo:
            # A path effect makes outlines of the letters, so it only goes behind them.
            own = self.get_path_effects()
            self.set_path_effects([Stroke(linewidth=self.halo, foreground="white")])
            super().draw(renderer)
            self.set_path_effects(own)
        before, mpl.rcParams["svg.fonttype"] = mpl.rcParams["svg.fonttype"], "none"
        try:
            super().draw(renderer)
        finally:
            mpl.rcParams["svg.fonttype"] = before


class NotebookFigure(Figure):
    """A Figure that shows in a notebook although pyplot knows nothing of it."""

    def savefig(self, fname: Any, **options: Any) -> None:  # noqa: ANN401
        editable: Any = {"svg.fonttype": "none"}
        # PdfPages writes its fonts later, by the settings of that moment, and both must agree.
        if not hasattr(fname, "get_pagecount"):
            editable |= {"pdf.fonttype": 42, "ps.fonttype": 42}
        with mpl.rc_context(editable):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        return to_png(self)


def to_png(figure: Figure, dpi: float = 130) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, facecolor="white")
    return buffer.getvalue()


MM_PER_POINT = 25.4 / 72
# A journal's column, or millimetres.
Width = Literal["single", "double"] | float
COLUMN_WIDTHS = {"single": 89.0, "double": 183.0}
INK = "#1a1a1a"
# Type in points; a line of it and the margin in millimetres.
FONT, SMALL, LINE, MARGIN = 7, 6, 3.2, 1.5


Colour = str | tuple[float, float, float]
# As in matplotlib: a name, or an offset and the lengths of dashes and gaps.
Dashes = str | tuple[float, tuple[float, float]]
# Left, top, width and height.
Box = tuple[float, float, float, float]
_Polygon = tuple[Floats, Colour, str, float]
_Line = tuple[Floats, Colour, float, Dashes]


class Edge(TypedDict, total=False):
    """The options of ``Canvas.polygon``."""

    edge: str
    line: float
    hatch: str | None


class Item(NamedTuple):
    """Of a legend; ``draw`` takes its top left corner."""

    width: float
    height: float
    draw: Callable[[float, float], None]


def width_in_mm(width: object) -> float:
    if isinstance(width, str) and width in COLUMN_WIDTHS:
        return COLUMN_WIDTHS[width]
    if not is_number(width) or not 40 <= width <= 1200:
        raise ValueError(
            f'width={width!r} is not valid; pass "single" (89 mm), "double" (183 mm) '
            "or millimetres from 40 to 1200."
        )
    return float(width)


def text_width(text: str, size: float) -> float:
    measured = TextToPath().get_text_width_height_descent(text, FontProperties(size=size), False)
    return float(measured[0] * MM_PER_POINT)


def shortened(text: str, size: float, room: float) -> str:
    keep = len(text)
    while keep > 1 and text_width(text[:keep] + "…" * (keep < len(text)), size) > room:
        keep = min(keep - 1, int(0.9 * keep))
    return text[:keep] + "…" * (keep < len(text))


def wrapped(text: str, size: float, room: float) -> list[str]:
    lines: list[str] = []
    for word in text.split(" "):
        if lines and text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, size, room))
    return lines


class Canvas:
    """Shapes of one layer become one collection, so a hundred maps draw as fast as a few."""

    def __init__(
        self, width: float, *, largest_head: float = math.inf, centred: bool = False
    ) -> None:
        self.width, self.largest_head, self._centred = width, largest_head, centred
        self.widest_head = 0.0
        self._plots: list[tuple[Box, Callable[[Axes], None]]] = []
        self._polygons: dict[tuple[int, str | None], list[_Polygon]] = defaultdict(list)
        self._lines: dict[int, list[_Line]] = defaultdict(list)
        self._dots: list[tuple[int, Floats, Colour, float]] = []
        self._texts: list[tuple[float, float, str, dict[str, Any]]] = []

    def head_width(self, wanted: float) -> float:
        """Heads ask for their size here, so that a picture can be made to fit a height."""
        self.widest_head = max(self.widest_head, granted := min(wanted, self.largest_head))
        return granted

    def polygon(
        self,
        layer: int,
        points: Floats,
        fill: Colour,
        edge: str = "none",
        line: float = 0,
        hatch: str | None = None,
    ) -> None:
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
        self.polygon(
            layer, np.array([[x, y], [x + w, y], [x + w, y + h], [x, y + h]]), fill, **style
        )

    def circle(
        self, layer: int, centre: Floats, radius: float, fill: Colour, **style: Unpack[Edge]
    ) -> None:
        turn = np.linspace(0, 2 * np.pi, 120 if radius > 3 else 32, endpoint=False)
        self.polygon(
            layer, centre + radius * np.column_stack([np.cos(turn), np.sin(turn)]), fill, **style
        )

    def line(
        self, layer: int, points: ArrayLike, colour: Colour, width: float, dashes: Dashes = "solid"
    ) -> None:
        self._lines[layer].append((np.asarray(points), colour, width, dashes))

    def dots(self, layer: int, centres: Floats, colour: Colour, size: float) -> None:
        """``size`` is in points. Dots that print could not tell apart are drawn once."""
        self._dots.append((layer, np.unique(centres.round(1), axis=0), colour, size))

    def text(self, x: float, y: float, text: str, size: float, **style: object) -> None:
        self._texts.append((x, y, text, {"fontsize": size, **style}))

    def plot(self, box: Box, draw: Callable[[Axes], None]) -> None:
        """Axes can be placed only once the page's height is known, so ``draw`` waits."""
        self._plots.append((box, draw))

    def flow(self, items: Sequence[Item], y: float, gap: float = 3) -> float:
        """Draw in rows from margin to margin, and return where that ends."""
        rows: list[list[Item]] = []
        room = self.width - 2 * MARGIN
        for item in items:
            if rows and sum(one.width + gap for one in rows[-1]) + item.width <= room:
                rows[-1].append(item)
            else:
                rows.append([item])
        for row in rows:
            spare = self.width - sum(item.width + gap for item in row) + gap
            x = spare / 2 if self._centred else MARGIN
            for item in row:
                item.draw(x, y)
                x += item.width + gap
            y += max(item.height for item in row)
        return y

    def paragraph(self, text: str, y: float, size: float, *, bold: bool = False) -> float:
        """Write from margin to margin, and return where that ends."""
        style = {"weight": "bold"} if bold else {}
        # On a screen's few pixels, letters come out wider than their outlines.
        for line in wrapped(text, size, (self.width - 2 * MARGIN) * (0.86 if bold else 0.93)):
            self.text(MARGIN, y + 0.23 * size, line, size, ha="left", **style)
            y += 0.46 * size
        return y

    def colour_bar(
        self, x: float, y: float, width: float, height: float, colours: Sequence[Colour]
    ) -> None:
        step = width / len(colours)
        for k, colour in enumerate(colours):
            # Each strip runs on under the next, or viewers draw seams between them.
            self.rectangle(1, x + k * step, y, min(2 * step, width - k * step), height, colour)
        self.rectangle(2, x, y, width, height, "none", edge=INK, line=0.4)

    def figure(self, height: float) -> Figure:
        figure = NotebookFigure(figsize=(self.width / 25.4, height / 25.4), facecolor="white")
        figure.set_layout_engine("none")
        FigureCanvasAgg(figure)
        self._draw(figure.add_axes((0, 0, 1, 1)), height, 1)
        for box, draw in self._plots:
            draw(figure.add_axes(self._shares(box, height)))
        return figure

    def fill(self, axes: Axes, height: float, zoom: float) -> None:
        """Draw in axes that are ``zoom`` times as large as this page."""
        self._draw(axes, height, zoom)
        for box, draw in self._plots:
            draw(inset := axes.inset_axes(self._shares(box, height)))
            inset.set_in_layout(False)
            for text in inset.findobj(Text):
                text.set_fontsize(zoom * float(text.get_fontsize()))

    def _shares(self, box: Box, height: float) -> Box:
        x, y, w, h = box
        return x / self.width, 1 - (y + h) / height, w / self.width, h / height

    def _draw(self, axes: Axes, height: float, zoom: float) -> None:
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
            look: dict[str, Any] = {"markersize": zoom * size, "markeredgewidth": 0}
            axes.plot(*centres.T, "o", color=colour, zorder=layer, **look)
        for x, y, text, style in self._texts:
            style = {"ha": "center", "va": "center", "color": INK, "zorder": 20, **style}
            style["fontsize"] *= zoom
            halo = zoom * style.pop("halo", 0)
            # Names are the user's own, so a dollar sign is a dollar sign.
            plain: dict[str, Any] = {"parse_math": False, "usetex": False, "in_layout": False}
            axes.add_artist(letters := Lettering(x, y, text, clip_on=False, **plain, **style))
            letters.halo = halo
