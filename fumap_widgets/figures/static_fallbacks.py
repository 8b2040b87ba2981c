"""The controls as a picture, for viewers that run no widgets.

One frame of a detector's run as a picture, for viewers that run no widgets.
"""

import numpy as np
from matplotlib.figure import Figure

from ..common.aliases import Floats
from ..scene.head import Head
from ..scene.settings import MapSettings
from ..scene.steps import Run
from .canvas import INK, Canvas, wrapped
from .heads import HATCH, draw_outline


def draw_controls(settings: MapSettings) -> Figure:
    least = "φ" if settings["link_threshold"] is None else f"{settings['link_threshold']:.3g}"
    if measure := settings["link_measure"]:
        least = f"{'none' if least == 'φ' else least} ({measure})"
    fixed = settings["threshold"]
    level = f"p = {settings['p']:.3g}" if fixed is None else f"φ = {fixed:.3g}"
    text = (
        f"Method {settings['method'].upper()}     {level}     "
        f"Minimum FU size {settings['min_size']}     Link threshold {least}"
    ) + " (lagged)" * settings["lagged"]
    canvas = Canvas(130)
    canvas.rectangle(0, 0.5, 0.5, 129, 7, "#f5f5f5", edge="#bbbbbb", line=0.5)
    canvas.text(65, 4, text, 8)
    return canvas.figure(8)


_WIDTH, _RADIUS, _FONT = 110, 36, 8


def draw_step(run: Run, number: int, head: Head, *, outlined: bool) -> Figure:
    canvas, layout, frame = Canvas(_WIDTH), head.layout, run.frames[number]
    centre = np.array([_WIDTH / 2, 1.15 * _RADIUS + 7])

    def on_page(points: Floats) -> Floats:
        return centre + _RADIUS * head.place(points) * [1, -1]

    canvas.text(_WIDTH / 2, 3, run.title, _FONT, weight="bold")
    if outlined:
        draw_outline(canvas, centre, _RADIUS, _FONT)
    size = min(40 / np.sqrt(len(layout.cells)), 10)
    markers = run.markers if number else []
    for electrode, (cell, fill) in enumerate(zip(layout.cells, run.fills(number), strict=True)):
        hatch = None if electrode in run.graph.order else HATCH
        canvas.polygon(1, on_page(cell), fill, "#888888", 0.3, hatch)
        x, y = on_page(layout.positions[electrode])
        weight = "bold" if electrode in markers else "normal"
        canvas.text(x, y, head.electrodes[electrode], size, weight=weight)
    sides = frame.basins[layout.pairs]
    for border in on_page(layout.borders)[sides[:, 0] != sides[:, 1]]:
        canvas.line(2, border, INK, 0.9)
    y = centre[1] + _RADIUS + 5
    for line in wrapped(f"Step {number} of {len(run.frames) - 1}. {frame.text}", _FONT, _WIDTH - 6):
        canvas.text(3, y, line, _FONT, ha="left")
        y += 3.8
    return canvas.figure(y)
