"""Draw a TPC map as a matplotlib Figure, and lay out its parts on the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from ..figures.canvas import MARGIN, SMALL, Canvas, Item, Width, shortened, text_width
from ..figures.legend import key_item
from ..figures.placing import ON_A_PAGE, Picture, Places, Placing, check_placing, figure_of
from ..recordings.positions.montages import MontageSource
from ..scene.colours import Limits, Scale, check_colour_map, check_limits
from .figure_panel import (
    HEAD_ASPECT,
    Panel,
    TilePainter,
    draw_butterfly,
    draw_power,
    draw_topography,
)
from .responses import ResponseSource, read_responses
from .scene import Scene
from .settings import Brush, Settings

# Sizes are in millimetres. A plot has its axis to the left and below.
_MIN_WIDTH, _TITLE = 70, 7.5
_LEFT, _BELOW, _POWER, _BUTTERFLY, _TOPOGRAPHY = 9, 8, 13, 19, 15
_MAX_LEGEND_NAMES, _EXTRA_WIDTH = 12, 45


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
    settings = scene.check_settings(
        times=times, window=window, limit=limit, selection=selection, brush=brush, mirror=mirror
    )
    scale = settings.scale.coloured(colours).within(limits)
    return draw_scene(scene, settings, placing, scale)


def draw_scene(
    scene: Scene, settings: Settings, placing: Placing = ON_A_PAGE, scale: Scale | None = None
) -> Figure:
    """Draw the scene at these settings. ``scale`` is that of the topographic maps."""
    painter = _FigurePainter(scene, settings, scale or settings.scale)
    panels = painter.panels
    picture = Picture(
        partial(painter.draw_panels, panels=panels),
        [partial(painter.draw_panels, panels=[panel]) for panel in panels],
        painter.draw_legend,
        "",
        painter.caption,
        " (simulated data)" if scene.responses.simulated else "",
        "single" if len(panels) == 1 else "double",
    )
    return figure_of(picture, placing)


class _FigurePainter:
    def __init__(self, scene: Scene, settings: Settings, scale: Scale) -> None:
        self._scene, self._settings, self._scale = scene, settings, scale
        conditions, brush, window = scene.responses.conditions, settings.brush, settings.window
        distributions = scene.distributions(window, settings.limit)
        brushed = scene.brushed(brush, window) if brush else [None] * len(conditions)
        parts = conditions, scene.powers, distributions, scene.instants(settings.times), brushed
        self.panels = list(map(partial(Panel, scene, settings), *parts))

    def draw_panels(self, canvas: Canvas, y: float, panels: Sequence[Panel]) -> float:
        """Draw these conditions in rows, and return where they end."""
        available = canvas.width - 2 * MARGIN
        rows = math.ceil(len(panels) / max(int(available // _MIN_WIDTH), 1))
        columns = math.ceil(len(panels) / rows)
        # A panel needs this much more than the smallest head of other maps.
        width = canvas.head_width(available / columns - _EXTRA_WIDTH) + _EXTRA_WIDTH
        left, top = (canvas.width - columns * width) / 2, y
        for k, panel in enumerate(panels):
            top = top if k % columns else y
            y = self._draw_panel(canvas, panel, left + k % columns * width, top, width)
        return y

    def _draw_panel(self, canvas: Canvas, panel: Panel, x: float, y: float, width: float) -> float:
        condition, middle = panel.condition, x + width / 2
        subtitle = f"{condition.description}, mirrored" if panel.mirrored else condition.description
        canvas.text(middle, y + 2, shortened(condition.name, 8, width), 8, weight="bold")
        canvas.text(middle, y + 5.3, shortened(subtitle, SMALL, width), SMALL)
        TilePainter(canvas, panel, x, y + _TITLE, width).draw()
        y += _TITLE + HEAD_ASPECT * width + 2

        left, available = x + _LEFT, width - _LEFT - 3
        canvas.plot((left, y, available, _POWER), partial(draw_power, panel))
        y += _POWER + _BELOW
        # The maps stand beside the butterfly plot if that leaves it half the width.
        maps_width = len(self._settings.times) * _TOPOGRAPHY
        beside = maps_width <= available / 2
        plot_width = available - maps_width if beside else available
        canvas.plot((left, y, plot_width, _BUTTERFLY), partial(draw_butterfly, panel))
        below = y + _BUTTERFLY + _BELOW
        if beside:
            x = left + available - maps_width + 2
            return max(below, self._draw_maps(canvas, panel, x, y + 1, maps_width))
        return self._draw_maps(canvas, panel, left, below, available)

    def _draw_maps(self, canvas: Canvas, panel: Panel, x: float, y: float, width: float) -> float:
        per_row, side, bottom = max(int(width // _TOPOGRAPHY), 1), _TOPOGRAPHY - 1, y
        for k, time in enumerate(self._scene.snap_to_samples(self._settings.times)):
            left, top = x + k % per_row * _TOPOGRAPHY, y + k // per_row * (side + 5)
            canvas.plot((left, top, side, side), partial(draw_topography, panel, k, self._scale))
            canvas.text(left + side / 2, top + side + 2, self._format_time(time), SMALL)
            bottom = top + side + 5
        return bottom

    def _format_time(self, time: float) -> str:
        unit, factor = self._scene.time_unit
        # Use enough digits to tell a sample from the next.
        digits = max(math.ceil(math.log10(self._scene.responses.sfreq / factor) - 1e-9), 0)
        return f"{round(time * factor, digits) + 0:.{digits}f} {unit}".replace("-", "−")

    def draw_legend(self, canvas: Canvas, y: float) -> float:
        """Draw the key of the traces and the colour bar, and return where they end."""
        entries, scale = list(self._settings.trace_colours.items()), self._scale
        if (more := len(entries) - _MAX_LEGEND_NAMES) > 0:
            entries[_MAX_LEGEND_NAMES:] = [(f"and {more} more", "none")]
        low = f"{scale.low:g}".replace("-", "−")
        high = f"{scale.high:g} {self._scene.responses.unit}".replace("-", "−")
        start = text_width(low, SMALL) + 1

        def draw_trace(colour: str, x: float, y: float) -> None:
            canvas.line(1, [[x, y], [x + 3, y]], colour, 1.1)

        def draw_bar(x: float, y: float) -> None:
            canvas.text(x, y + 1, low, SMALL, ha="left")
            canvas.colour_bar(x + start, y, 16, 2, scale.colours)
            canvas.text(x + start + 17, y + 1, high, SMALL, ha="left")

        items = [key_item(canvas, name, partial(draw_trace, colour), 3) for name, colour in entries]
        if self._settings.times:
            items.append(Item(start + 17 + text_width(high, SMALL), 3.5, draw_bar))
        return canvas.flow(items, y - 1)

    @property
    def caption(self) -> str:
        settings, unit = self._settings, self._scene.responses.unit
        start, stop = map(self._format_time, self._scene.snap_to_samples(settings.window))
        text = f"Window: {start} to {stop}. {self._scene.caption}"
        if any(panel.distribution.exceeds(settings.limit) for panel in self.panels):
            text += " Amplitudes beyond the scale are cut off."
        if brush := settings.brush:
            text += (
                f" Green: the time steps at which {brush['electrode']} lies between "
                f"{brush['low']:g} and {brush['high']:g} {unit}."
            )
        return text.replace(" -", " −")
