"""A picture on a page of its own, or in the caller's axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.checks import check_flag
from ..common.messages import counted
from .canvas import FONT, LINE, MARGIN, SMALL, Canvas, Width, width_in_mm

Places = Axes | Sequence[Axes] | np.ndarray
# Draws from this height on, and returns where it ends.
Layer = Callable[[Canvas, float], float]
# Millimetres: below these the type shrinks too, and below the last nothing could be read.
_NARROWEST, _SMALLEST_HEAD, _SMALLEST_AXES = 34, 13, 3


@dataclass(frozen=True)
class Picture:
    """``parts`` are those of ``body`` that can each have axes of their own."""

    body: Layer
    parts: list[Layer]
    legend: Layer
    title: str
    caption: str
    # That the data is simulated or a model, which a panel without a title must still say.
    origin: str
    width: Width


@dataclass(frozen=True)
class Placing:
    width: float | None = None
    axes: tuple[Axes, ...] = ()
    colorbar: bool = True
    caption: bool = True


ON_A_PAGE = Placing()


def check_placing(width: object, axes: object, colorbar: object, caption: object) -> Placing:
    found = () if axes is None else tuple(np.ravel(np.array(axes, dtype=object)))
    if axes is not None and not (found and all(isinstance(one, Axes) for one in found)):
        raise TypeError(
            f"axes is a {type(axes).__name__}; pass a matplotlib Axes, or a list of them such as "
            "plt.subplots gives."
        )
    if found and width is not None:
        raise ValueError("The axes set the size; pass width= or axes=, not both.")
    if any(one.name != "rectilinear" for one in found):
        raise ValueError("axes= takes plain axes; make them without a projection.")
    if len(set(found)) < len(found) or len({*map(_figure_of, found)}) > 1:
        raise ValueError("axes= takes different axes of one figure.")
    for one in found:
        groups = one.get_shared_x_axes(), one.get_shared_y_axes()
        if any(len(group.get_siblings(one)) > 1 for group in groups):
            raise ValueError(
                "These axes share x or y with others, which a map would rescale; make them "
                "without sharex and sharey."
            )
    return Placing(
        None if width is None else width_in_mm(width),
        found,
        check_flag("colorbar", colorbar),
        not found if caption is None else check_flag("caption", caption),
    )


def figure_of(picture: Picture, placing: Placing = ON_A_PAGE) -> Figure:
    def paint(canvas: Canvas, body: Layer | None, *, footed: bool = True) -> float:
        y = MARGIN * (not placing.axes)
        if placing.caption and picture.title and body is picture.body:
            y = canvas.paragraph(picture.title, y, FONT + 1, bold=True) + 1
        y = body(canvas, y) if body else y
        if footed and placing.colorbar:
            y = picture.legend(canvas, y + 1)
        if footed and placing.caption:
            y = canvas.paragraph(picture.caption, y, SMALL)
        elif footed and picture.origin:
            canvas.text(canvas.width / 2, y + 1, picture.origin.strip(), SMALL, color="#444444")
            y += LINE
        return y + MARGIN * (not placing.axes)

    axes, count = placing.axes, len(picture.parts)
    if not axes:
        canvas = Canvas(placing.width or width_in_mm(picture.width))
        return canvas.figure(paint(canvas, picture.body))
    if len(axes) == 1:
        painters = [partial(paint, body=picture.body)]
    elif len(axes) in (count, count + 1):
        apart = len(axes) > count
        painters = [partial(paint, body=part, footed=not apart) for part in picture.parts]
        painters += [partial(paint, body=None)] * apart
    else:
        raise ValueError(
            f"{len(axes)} axes do not fit {counted(count, 'panel')}; pass one Axes for all, "
            f"{count} for one each, or {count + 1} with the last for the colour bar."
        )
    figure = _figure_of(axes[0])
    for one in axes:
        one.set_axis_off()
    if engine := figure.get_layout_engine():
        # It would otherwise give the axes their size only when the figure is saved.
        engine.execute(figure)
    fitted = [_fitted(painter, one) for one, painter in zip(axes, painters, strict=True)]
    for one, (canvas, height, zoom) in zip(axes, fitted, strict=True):
        canvas.fill(one, height, zoom)
        one.set_aspect("equal", anchor="N")
    return figure


def _figure_of(axes: Axes) -> Figure:
    # The first may be a subfigure; a figure's figure is itself.
    return axes.figure.figure


def _fitted(paint: Callable[[Canvas], float], axes: Axes) -> tuple[Canvas, float, float]:
    """Heads shrink first, and type only once they are small. Return the height and the zoom."""
    box = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    width, height = (25.4 * side / axes.figure.dpi for side in box.size)
    if min(width, height) < _SMALLEST_AXES:
        raise ValueError(
            f"Axes of {width:.1f} by {height:.1f} mm are too small; give them "
            f"{_SMALLEST_AXES} mm or more each way."
        )
    largest, zoom = math.inf, min(width / _NARROWEST, 1)
    while True:
        canvas = Canvas(width / zoom, largest_head=largest, centred=True)
        if (share := height / zoom / paint(canvas)) >= 1:
            return canvas, height / zoom, zoom
        if canvas.widest_head > _SMALLEST_HEAD:
            largest = max(canvas.widest_head * min(max(share, 0.7), 0.97), _SMALLEST_HEAD)
        else:
            zoom *= min(math.sqrt(share), 0.95)
