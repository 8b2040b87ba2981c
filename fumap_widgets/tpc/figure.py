"""A TPC map as a matplotlib Figure: where each part goes on the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from ..figures.canvas import Canvas, Item, Width, shortened, text_width
from ..figures.legend import key_item
from ..figures.placing import ON_A_PAGE, Picture, Places, Placing, check_placing, figure_of
from ..recordings.positions.montages import MontageSource
from ..scene.colours import Limits, Scale, check_colour_map, check_limits
from .figure_plots import FONT, draw_butterfly, draw_power, draw_topography
from .figure_tiles import HEAD_ASPECT, TilePainter
from .responses import ResponseSource, read_responses
from .scene import AMPLITUDE, Scene
from .settings import COLOURS, Brush, Settings

# Millimetres. A plot has its axis to the left and below.
_MARGIN, _NARROWEST, _TITLE = 1.5, 70, 7.5
_LEFT, _BELOW, _POWER, _BUTTERFLY, _TOPOGRAPHY = 9, 8, 13, 19, 15
_MOST_NAMED, _ROOM_FOR_TILES = 12, 45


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
    axes: str | Places | None = None,
    position_axes: str | None = None,
    cmap: str | Colormap | Sequence[str] | None = None,
    vlim: Limits | None = None,
    colorbar: bool = True,
    caption: bool | None = None,
) -> Figure:
    """Draw what ``TPCMap`` shows as a matplotlib Figure, for print.

    Parameters
    ----------
    evoked : mne.Evoked | mne.Epochs | mne.io.Raw | path-like | dict | list
        As in ``TPCMap``.
    times : float | list of float | None
        Up to 8 instants, in seconds.
    window : tuple | None
        The start and stop of the ranges and densities, in seconds.
    limit : float | None
        The end of the tiles' amplitude scale.
    selection : str | list of str | None
        Electrodes whose traces are coloured.
    brush : dict | None
        An ``electrode``, and the ``low`` and ``high`` amplitudes to mark.
    mirror : str | None
        The condition to flip from left to right.
    montage : mne.channels.DigMontage | str | path-like | None
        As in ``coherence``.
    width : str | float | None
        ``"single"`` (89 mm), ``"double"`` (183 mm) or millimetres. By default single for one
        condition.
    axes : matplotlib.axes.Axes | list of Axes | str | None
        Where to draw, as in ``plot_maps``: one Axes, or one for each condition. Text is taken as
        ``position_axes``.
    position_axes : str | None
        Where the axes of the positions point, as ``axes`` in ``coherence``.
    cmap : str | matplotlib.colors.Colormap | list | None
        The colours of the topographic maps.
    vlim : tuple | None
        The ends of their scale. By default those of the tiles.
    colorbar : bool
        Draw their colour bar, and name the coloured traces.
    caption : bool | None
        Write the caption. By default only on a new figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        A new figure, or that of ``axes``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> responses = fw.datasets.simulated_median_nerve()
    >>> fw.plot_tpc(responses, times=[0.02, 0.035], mirror="right").savefig("tpc.pdf")
    """
    if isinstance(axes, str):
        if position_axes is not None:
            raise ValueError("axes= is text, which means position_axes=; pass one of the two.")
        axes, position_axes = None, axes
    placing = check_placing(width, axes, colorbar, caption)
    colours = None if cmap is None else check_colour_map(cmap)
    limits = None if vlim is None else check_limits("vlim", vlim)
    scene = Scene(read_responses(evoked, montage, position_axes))
    chosen = scene.settings(
        times=times, window=window, limit=limit, selection=selection, brush=brush, mirror=mirror
    )
    return draw_scene(scene, chosen, placing, _scale_of(chosen).coloured(colours).within(limits))


def _scale_of(chosen: Settings) -> Scale:
    return AMPLITUDE.within((-chosen.limit, chosen.limit))


def draw_scene(
    scene: Scene, chosen: Settings, placing: Placing = ON_A_PAGE, scale: Scale | None = None
) -> Figure:
    page = _Page(scene, chosen, scale or _scale_of(chosen))
    conditions = range(len(scene.responses.conditions))
    picture = Picture(
        partial(page.panels, indices=conditions),
        [partial(page.panels, indices=[index]) for index in conditions],
        page.legend,
        "",
        page.caption,
        " (simulated data)" * scene.responses.simulated,
        "single" if len(conditions) == 1 else "double",
    )
    return figure_of(picture, placing)


class _Page:
    def __init__(self, scene: Scene, chosen: Settings, scale: Scale) -> None:
        self._scene, self._chosen, self._scale = scene, chosen, scale
        self._spreads = scene.spreads(chosen.window, chosen.limit)
        self._instants = scene.instants(chosen.times)
        self._brushed = scene.brushed(chosen.brush, chosen.window) if chosen.brush else None

    def panels(self, canvas: Canvas, y: float, indices: Sequence[int]) -> float:
        room = canvas.width - 2 * _MARGIN
        rows = math.ceil(len(indices) / max(int(room // _NARROWEST), 1))
        columns = math.ceil(len(indices) / rows)
        # A panel needs this much more than the smallest head of other maps.
        width = canvas.head_width(room / columns - _ROOM_FOR_TILES) + _ROOM_FOR_TILES
        left, top = (canvas.width - columns * width) / 2, y
        for k, index in enumerate(indices):
            top = top if k % columns else y
            y = self._panel(canvas, index, left + k % columns * width, top, width)
        return y

    def _panel(self, canvas: Canvas, index: int, x: float, y: float, width: float) -> float:
        """Draw one condition, and return where it ends."""
        scene, chosen, spread = self._scene, self._chosen, self._spreads[index]
        condition, middle = scene.responses.conditions[index], x + width / 2
        brushed = self._brushed[index] if self._brushed else None
        about = condition.about + ", mirrored" * (chosen.mirror == condition.name)
        canvas.text(middle, y + 2, shortened(condition.name, 8, width), 8, weight="bold")
        canvas.text(middle, y + 5.3, shortened(about, FONT, width), FONT)
        painter = TilePainter(canvas, scene, chosen, index, np.array([x, y + _TITLE, width]))
        painter.draw(spread, self._instants[index], brushed)
        y += _TITLE + HEAD_ASPECT * width + 2

        shared: dict[str, Any] = {"scene": scene, "chosen": chosen, "index": index}
        left, room = x + _LEFT, width - _LEFT - 3
        canvas.plot((left, y, room, _POWER), partial(draw_power, **shared, brushed=brushed))
        y += _POWER + _BELOW
        # The maps stand beside the butterfly plot if that leaves it half the room.
        maps = len(chosen.times) * _TOPOGRAPHY
        beside = maps <= room / 2
        butterfly = partial(draw_butterfly, **shared, spread=spread, brushed=brushed)
        canvas.plot((left, y, room - beside * maps, _BUTTERFLY), butterfly)
        below = y + _BUTTERFLY + _BELOW
        if beside:
            return max(
                below, self._topographies(canvas, index, left + room - maps + 2, y + 1, maps)
            )
        return self._topographies(canvas, index, left, below, room)

    def _topographies(self, canvas: Canvas, index: int, x: float, y: float, room: float) -> float:
        scene, chosen = self._scene, self._chosen
        mirrored = chosen.mirror == scene.responses.conditions[index].name
        per_row, side, bottom = max(int(room // _TOPOGRAPHY), 1), _TOPOGRAPHY - 1, y
        for k, time in enumerate(scene.snapped(chosen.times)):
            left, top = x + k % per_row * _TOPOGRAPHY, y + k // per_row * (side + 5)
            draw = partial(
                draw_topography,
                scene=scene,
                image=self._instants[index].images[k],
                scale=self._scale,
                colour=COLOURS[k],
                mirrored=mirrored,
            )
            canvas.plot((left, top, side, side), draw)
            canvas.text(left + side / 2, top + side + 2, self._time(time), FONT)
            bottom = top + side + 5
        return bottom

    def _time(self, time: float) -> str:
        unit, factor = self._scene.time_unit
        # Enough digits to tell a sample from the next.
        digits = max(math.ceil(math.log10(self._scene.responses.sfreq / factor) - 1e-9), 0)
        return f"{round(time * factor, digits) + 0:.{digits}f} {unit}".replace("-", "−")

    def legend(self, canvas: Canvas, y: float) -> float:
        entries, scale = list(self._chosen.traced.items()), self._scale
        if (more := len(entries) - _MOST_NAMED) > 0:
            entries[_MOST_NAMED:] = [(f"and {more} more", "none")]
        low = f"{scale.low:g}".replace("-", "−")
        high = f"{scale.high:g} {self._scene.responses.unit}".replace("-", "−")
        start = text_width(low, FONT) + 1

        def trace(colour: str, x: float, y: float) -> None:
            canvas.line(1, [[x, y], [x + 3, y]], colour, 1.1)

        def bar(x: float, y: float) -> None:
            canvas.text(x, y + 1, low, FONT, ha="left")
            canvas.colour_bar(x + start, y, 16, 2, scale.colours)
            canvas.text(x + start + 17, y + 1, high, FONT, ha="left")

        items = [key_item(canvas, name, partial(trace, colour), 3) for name, colour in entries]
        items += [Item(start + 17 + text_width(high, FONT), 3.5, bar)] * bool(self._chosen.times)
        return canvas.flow(items, y - 1)

    @property
    def caption(self) -> str:
        chosen, unit = self._chosen, self._scene.responses.unit
        start, stop = map(self._time, self._scene.snapped(chosen.window))
        text = f"Window: {start} to {stop}. {self._scene.caption}"
        if any(spread.exceeds(chosen.limit) for spread in self._spreads):
            text += " Amplitudes beyond the scale are cut off."
        if brush := chosen.brush:
            text += (
                f" Green: the time steps at which {brush['electrode']} lies between "
                f"{brush['low']:g} and {brush['high']:g} {unit}."
            )
        return text.replace(" -", " −")
