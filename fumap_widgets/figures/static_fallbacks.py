"""Draw the controls and a detector's step as images, for viewers that run no widgets."""

import numpy as np
from matplotlib.figure import Figure

from ..common.aliases import Floats
from ..scene.head import Head
from ..scene.settings import MapSettings
from ..scene.steps import Run
from .canvas import INK, Canvas, wrap_text
from .heads import HATCH, draw_outline

_WIDTH, _RADIUS, _FONT = 110, 36, 8


def draw_controls(settings: MapSettings) -> Figure:
    """Draw the settings as one line of text in a box."""
    link_limit = "φ" if settings["link_threshold"] is None else f"{settings['link_threshold']:.3g}"
    if measure := settings["link_measure"]:
        link_limit = f"{'none' if link_limit == 'φ' else link_limit} ({measure})"
    fixed = settings["threshold"]
    level = f"p = {settings['p']:.3g}" if fixed is None else f"φ = {fixed:.3g}"
    lagged = " (lagged)" if settings["lagged"] else ""
    text = (
        f"Method {settings['method'].upper()}     {level}     "
        f"Minimum FU size {settings['min_size']}     Link threshold {link_limit}{lagged}"
    )
    canvas = Canvas(130)
    canvas.rectangle(0, 0.5, 0.5, 129, 7, "#f5f5f5", edge="#bbbbbb", line=0.5)
    canvas.text(65, 4, text, 8)
    return canvas.figure(8)


def draw_step(run: Run, number: int, head: Head, *, outlined: bool) -> Figure:
    """Draw frame ``number`` of a detector's run, with its explanation."""
    canvas, layout, frame = Canvas(_WIDTH), head.layout, run.frames[number]
    centre = np.array([_WIDTH / 2, 1.15 * _RADIUS + 7])

    def to_page(points: Floats) -> Floats:
        return centre + _RADIUS * head.place(points) * [1, -1]

    canvas.text(_WIDTH / 2, 3, run.title, _FONT, weight="bold")
    if outlined:
        draw_outline(canvas, centre, _RADIUS, _FONT)
    size = min(40 / np.sqrt(len(layout.cells)), 10)
    markers = run.markers if number else []
    for electrode, (cell, fill) in enumerate(zip(layout.cells, run.fills(number), strict=True)):
        hatch = None if electrode in run.graph.order else HATCH
        canvas.polygon(1, to_page(cell), fill, "#888888", 0.3, hatch)
        x, y = to_page(layout.positions[electrode])
        weight = "bold" if electrode in markers else "normal"
        canvas.text(x, y, head.electrodes[electrode], size, weight=weight)
    sides = frame.basins[layout.pairs]
    for border in to_page(layout.borders)[sides[:, 0] != sides[:, 1]]:
        canvas.line(2, border, INK, 0.9)
    y = centre[1] + _RADIUS + 5
    text = f"Step {number} of {len(run.frames) - 1}. {frame.text}"
    for line in wrap_text(text, _FONT, _WIDTH - 6):
        canvas.text(3, y, line, _FONT, ha="left")
        y += 3.8
    return canvas.figure(y)
