"""A TPC map as a matplotlib Figure: where each part goes on the page."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..figures.canvas import Canvas, Width, shortened, text_width, width_in_mm, wrapped
from ..recordings.montages import MontageSource
from .figure_plots import FONT, draw_butterfly, draw_power, draw_topography
from .figure_tiles import HEAD_ASPECT, TilePainter
from .responses import ResponseSource, read_responses
from .scene import TOPOGRAPHY_COLOURS, Scene
from .settings import COLOURS, Brush, Settings

# Millimetres. A plot has its axis to the left and below.
_MARGIN, _NARROWEST, _TITLE, _LINE = 1.5, 70, 7.5, 2.8
_LEFT, _BELOW, _POWER, _BUTTERFLY, _TOPOGRAPHY = 9, 8, 13, 19, 15
_MOST_NAMED = 12

Plot = tuple[tuple[float, float, float, float], Callable[[Axes], None]]


def plot_tpc(
    evoked: ResponseSource,
    *,
    times: Sequence[float] | float | None = None,
    window: tuple[float | None, float | None] | None = None,
    limit: float | None = None,
    selection: Sequence[str] | str | None = None,
    brush: Brush | Mapping[str, object] | None = None,
    mirror: str | None = None,
    montage: MontageSource | None = None,
    width: Width | None = None,
    axes: str | None = None,
) -> Figure:
    """Draw what ``TPCMap`` shows as a matplotlib Figure, for print.

    The arguments are those of ``TPCMap``. ``width`` is ``"single"`` (89 mm), ``"double"``
    (183 mm) or millimetres; by default single for one condition.
    """
    millimetres = None if width is None else width_in_mm(width)
    scene = Scene(read_responses(evoked, montage, axes))
    chosen = scene.settings(
        times=times, window=window, limit=limit, selection=selection, brush=brush, mirror=mirror
    )
    return draw_scene(scene, chosen, millimetres)


def draw_scene(scene: Scene, chosen: Settings, width: float | None = None) -> Figure:
    count = len(scene.responses.conditions)
    page = _Page(Canvas(width or width_in_mm("single" if count == 1 else "double")), scene, chosen)
    room = page.canvas.width - 2 * _MARGIN
    rows = math.ceil(count / max(int(room // _NARROWEST), 1))
    columns = math.ceil(count / rows)
    top = bottom = _MARGIN
    for index in range(count):
        top = top if index % columns else bottom
        bottom = page.panel(index, _MARGIN + index % columns * room / columns, top, room / columns)
    height = page.footer(bottom, room)

    figure, across = page.canvas.figure(height), page.canvas.width
    for (x, y, w, h), draw in page.plots:
        draw(figure.add_axes((x / across, 1 - (y + h) / height, w / across, h / height)))
    return figure


class _Page:
    """Plots wait in a list, since their axes can be placed only once the height is known."""

    def __init__(self, canvas: Canvas, scene: Scene, chosen: Settings) -> None:
        self.canvas, self._scene, self._chosen = canvas, scene, chosen
        self.plots: list[Plot] = []
        self._spreads = scene.spreads(chosen.window, chosen.limit)
        self._instants = scene.instants(chosen.times)
        self._brushed = scene.brushed(chosen.brush, chosen.window) if chosen.brush else None

    def panel(self, index: int, x: float, y: float, width: float) -> float:
        """Draw one condition, and return where it ends."""
        scene, chosen, spread = self._scene, self._chosen, self._spreads[index]
        condition, middle = scene.responses.conditions[index], x + width / 2
        brushed = self._brushed[index] if self._brushed else None
        about = condition.about + ", mirrored" * (chosen.mirror == condition.name)
        self.canvas.text(middle, y + 2, shortened(condition.name, 8, width), 8, weight="bold")
        self.canvas.text(middle, y + 5.3, shortened(about, FONT, width), FONT)
        painter = TilePainter(self.canvas, scene, chosen, index, np.array([x, y + _TITLE, width]))
        painter.draw(spread, self._instants[index], brushed)
        y += _TITLE + HEAD_ASPECT * width + 2

        shared: dict[str, Any] = {"scene": scene, "chosen": chosen, "index": index}
        left, room = x + _LEFT, width - _LEFT - 3
        self.plots.append(((left, y, room, _POWER), partial(draw_power, **shared, brushed=brushed)))
        y += _POWER + _BELOW
        # The maps stand beside the butterfly plot if that leaves it half the room.
        maps = len(chosen.times) * _TOPOGRAPHY
        beside = maps <= room / 2
        butterfly = partial(draw_butterfly, **shared, spread=spread, brushed=brushed)
        self.plots.append(((left, y, room - beside * maps, _BUTTERFLY), butterfly))
        below = y + _BUTTERFLY + _BELOW
        if beside:
            return max(below, self._topographies(index, left + room - maps + 2, y + 1, maps))
        return self._topographies(index, left, below, room)

    def _topographies(self, index: int, x: float, y: float, room: float) -> float:
        scene, chosen = self._scene, self._chosen
        mirrored = chosen.mirror == scene.responses.conditions[index].name
        per_row, side, bottom = max(int(room // _TOPOGRAPHY), 1), _TOPOGRAPHY - 1, y
        for k, time in enumerate(scene.snapped(chosen.times)):
            left, top = x + k % per_row * _TOPOGRAPHY, y + k // per_row * (side + 5)
            draw = partial(
                draw_topography,
                scene=scene,
                image=self._instants[index].images[k],
                limit=chosen.limit,
                colour=COLOURS[k],
                mirrored=mirrored,
            )
            self.plots.append(((left, top, side, side), draw))
            self.canvas.text(left + side / 2, top + side + 2, self._time(time), FONT)
            bottom = top + side + 5
        return bottom

    def _time(self, time: float) -> str:
        unit, factor = self._scene.time_unit
        # Enough digits to tell a sample from the next.
        digits = max(math.ceil(math.log10(self._scene.responses.sfreq / factor) - 1e-9), 0)
        return f"{round(time * factor, digits) + 0:.{digits}f} {unit}".replace("-", "−")

    def _legend(self, y: float, room: float) -> float:
        """Name the coloured traces, and return where that ends."""
        x, entries = _MARGIN, list(self._chosen.traced.items())
        if (more := len(entries) - _MOST_NAMED) > 0:
            entries[_MOST_NAMED:] = [(f"and {more} more", "none")]
        for name, colour in entries:
            width = text_width(name, FONT) + 7
            if x > _MARGIN and x + width > _MARGIN + room:
                x, y = _MARGIN, y + _LINE
            self.canvas.line(1, [[x, y + 1], [x + 3, y + 1]], colour, 1.1)
            self.canvas.text(x + 4, y + 1, name, FONT, ha="left")
            x += width
        return y + 1.3 * _LINE * bool(entries)

    def footer(self, y: float, room: float) -> float:
        canvas, chosen, unit = self.canvas, self._chosen, self._scene.responses.unit
        y = self._legend(y, room)
        if chosen.times:
            right = canvas.width - _MARGIN - 12
            canvas.colour_bar(right - 16, y, 16, 2, TOPOGRAPHY_COLOURS)
            canvas.text(right - 17, y + 1, f"−{chosen.limit:g}", FONT, ha="right")
            canvas.text(right + 1, y + 1, f"{chosen.limit:g} {unit}", FONT, ha="left")
            y += 3.5
        start, stop = map(self._time, self._scene.snapped(chosen.window))
        text = f"Window: {start} to {stop}. {self._scene.caption}"
        if any(spread.exceeds(chosen.limit) for spread in self._spreads):
            text += " Amplitudes beyond the scale are cut off."
        if brush := chosen.brush:
            text += (
                f" Green: the time steps at which {brush['electrode']} lies between "
                f"{brush['low']:g} and {brush['high']:g} {unit}."
            )
        # Small type comes out a little wider in pixels than it measures.
        for line in wrapped(text.replace(" -", " −"), FONT, 0.93 * room):
            canvas.text(_MARGIN, y, line, FONT, ha="left", va="top")
            y += _LINE
        return y + _MARGIN
