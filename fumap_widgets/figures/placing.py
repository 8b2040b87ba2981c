"""Render a drawing on a new figure, or fit it into the caller's axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.checks import check_flag
from ..common.messages import pluralise
from .canvas import FONT, LINE, MARGIN, SMALL, Canvas, Width, width_in_mm

Places = Axes | Sequence[Axes] | np.ndarray
# Such a function draws downwards from the given height, and returns where it ends.
Painter = Callable[[Canvas, float], float]
# In millimetres: text shrinks below the first two, and below the last nothing could be read.
_MIN_WIDTH, _MIN_HEAD, _MIN_AXES = 34, 13, 3


@dataclass(frozen=True)
class Picture:
    """This describes all that a figure shows.

    ``parts`` are the panels of ``body``, which can each have axes of their own.
    """

    body: Painter
    parts: list[Painter]
    legend: Painter
    title: str
    caption: str
    # This says that the data is simulated or a model, which a panel without a title must still do.
    origin: str
    width: Width


@dataclass(frozen=True)
class Placing:
    """These are the checked arguments that say where a figure is drawn, and with what below it."""

    width: float | None = None
    axes: tuple[Axes, ...] = ()
    colorbar: bool = True
    caption: bool = True


ON_A_PAGE = Placing()


def check_placing(
    width: object, axes: object, colorbar: object, caption: object, *, may_share: bool = False
) -> Placing:
    """Check the arguments that all plotting functions share. Charts ``may_share`` x and y."""
    targets = () if axes is None else tuple(np.ravel(np.array(axes, dtype=object)))
    if axes is not None and not (targets and all(isinstance(ax, Axes) for ax in targets)):
        raise TypeError(
            f"axes is a {type(axes).__name__}; pass a matplotlib Axes, or a list of them such as "
            "plt.subplots gives."
        )
    if targets and width is not None:
        raise ValueError("The axes set the size; pass width= or axes=, not both.")
    if any(ax.name != "rectilinear" for ax in targets):
        raise ValueError("axes= takes plain axes; make them without a projection.")
    if len(set(targets)) < len(targets) or len({*map(_root_figure, targets)}) > 1:
        raise ValueError("axes= takes different axes of one figure.")
    for ax in () if may_share else targets:
        groups = ax.get_shared_x_axes(), ax.get_shared_y_axes()
        if any(len(group.get_siblings(ax)) > 1 for group in groups):
            raise ValueError(
                "These axes share x or y with others, which a map would rescale; make them "
                "without sharex and sharey."
            )
    return Placing(
        None if width is None else width_in_mm(width),
        targets,
        check_flag("colorbar", colorbar),
        not targets if caption is None else check_flag("caption", caption),
    )


def figure_of(picture: Picture, placing: Placing = ON_A_PAGE) -> Figure:
    """Draw on a new figure or in the caller's axes, and return the figure."""

    def paint(canvas: Canvas, body: Painter | None, *, footer: bool = True) -> float:
        y = margin = 0 if placing.axes else MARGIN
        if placing.caption and picture.title and body is picture.body:
            y = canvas.paragraph(picture.title, y, FONT + 1, bold=True) + 1
        y = body(canvas, y) if body else y
        if footer and placing.colorbar:
            y = picture.legend(canvas, y + 1)
        if footer and placing.caption:
            y = canvas.paragraph(picture.caption, y, SMALL)
        elif footer and picture.origin:
            canvas.text(canvas.width / 2, y + 1, picture.origin.strip(), SMALL, color="#444444")
            y += LINE
        return y + margin

    axes, count = placing.axes, len(picture.parts)
    if not axes:
        canvas = Canvas(placing.width or width_in_mm(picture.width))
        return canvas.figure(paint(canvas, picture.body))
    if len(axes) == 1:
        painters = [partial(paint, body=picture.body)]
    elif len(axes) in (count, count + 1):
        legend_apart = len(axes) > count
        painters = [partial(paint, body=part, footer=not legend_apart) for part in picture.parts]
        if legend_apart:
            painters.append(partial(paint, body=None))
    else:
        raise ValueError(
            f"{len(axes)} axes do not fit {pluralise(count, 'panel')}; pass one Axes for all, "
            f"{count} for one each, or {count + 1} with the last for the colour bar."
        )
    figure = _root_figure(axes[0])
    for ax in axes:
        ax.set_axis_off()
    if engine := figure.get_layout_engine():
        # It would otherwise give the axes their size only when the figure is saved.
        engine.execute(figure)
    fitted = [_fit_to_axes(painter, ax) for ax, painter in zip(axes, painters, strict=True)]
    for ax, (canvas, height, zoom) in zip(axes, fitted, strict=True):
        canvas.fill(ax, height, zoom)
        ax.set_aspect("equal", anchor="N")
    return figure


def _root_figure(axes: Axes) -> Figure:
    # The first may be a subfigure; a figure's figure is itself.
    return axes.figure.figure


def _fit_to_axes(paint: Callable[[Canvas], float], axes: Axes) -> tuple[Canvas, float, float]:
    """Return a canvas that fits the axes, with its height and its zoom.

    Heads shrink first, and text only once they are small.
    """
    box = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    width, height = (25.4 * side / axes.figure.dpi for side in box.size)
    if min(width, height) < _MIN_AXES:
        raise ValueError(
            f"Axes of {width:.1f} by {height:.1f} mm are too small; give them "
            f"{_MIN_AXES} mm or more each way."
        )
    max_head, zoom = math.inf, min(width / _MIN_WIDTH, 1)
    while True:
        canvas = Canvas(width / zoom, largest_head=max_head, centred=True)
        if (ratio := height / zoom / paint(canvas)) >= 1:
            return canvas, height / zoom, zoom
        if canvas.widest_head > _MIN_HEAD:
            max_head = max(canvas.widest_head * min(max(ratio, 0.7), 0.97), _MIN_HEAD)
        else:
            zoom *= min(math.sqrt(ratio), 0.95)
