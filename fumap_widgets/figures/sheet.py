"""A scene of maps as a picture: its grid, and each map for axes of its own.

Coherence against distance over the scalp, on a canvas.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..common.aliases import Floats
from ..scene.colours import BEYOND, MODEL, WITHIN
from ..scene.compose import Scene
from ..scene.head import EXTENT
from ..scene.model import CellMap, Grid, Panel, Profile
from ..scene.scales import Scales, fit_scales
from .canvas import FONT, INK, LINE, MARGIN, SMALL, Canvas, Colour, shortened, text_width
from .heads import HeadPainter
from .legend import caption_of, draw_legend
from .placing import ON_A_PAGE, Layer, Picture, Placing, figure_of

_LEFT, _BELOW = 9, 8


def draw_profile(
    canvas: Canvas, profile: Profile, least: float | None, box: tuple[float, float, float, float]
) -> None:
    """``box`` is left, top, width and height; ``least`` is the link threshold."""
    left, top, width, height = box[0] + _LEFT, box[1] + 1, box[2] - _LEFT - 1, box[3] - _BELOW - 1
    reach = profile.reach

    def at(distances: Floats, values: Floats) -> Floats:
        return np.column_stack([left + width * distances / reach, top + height * (1 - values)])

    excess = profile.measured - profile.expected
    beyond = excess >= (profile.phi if least is None else least)
    size = 1.3 if len(excess) < 3000 else 0.6
    for chosen, colour in ((~beyond & ~np.isnan(excess), WITHIN), (beyond, BEYOND)):
        canvas.dots(2, at(profile.distances[chosen], profile.measured[chosen]), colour, size)
    if len(profile.curve):
        distances, mean, low, high = profile.curve.T
        canvas.polygon(3, np.vstack([at(distances, low), at(distances, high)[::-1]]), MODEL + "40")
        canvas.line(3, at(distances, mean), MODEL, 1.1)

    bottom = top + height
    canvas.line(2, [[left, top], [left, bottom], [left + width, bottom]], INK, 0.5)
    for value in np.linspace(0, 1, 6):
        y = bottom - value * height
        canvas.line(2, [[left - 0.7, y], [left, y]], INK, 0.4)
        canvas.text(left - 1.2, y, f"{value:.1f}", SMALL, ha="right")
    for distance in range(0, reach + 1, 5):
        x = left + width * distance / reach
        canvas.line(2, [[x, bottom], [x, bottom + 0.7]], INK, 0.4)
        canvas.text(x, bottom + 2.3, str(distance), SMALL)
    canvas.text(left + width / 2, bottom + 5.4, "distance over the scalp (cm)", SMALL)
    canvas.text(left - 7.2, top + height / 2, "coherence", SMALL, rotation=90)


_NARROWEST = 17.0
# From this width on, coherence against distance stands beside the maps and not under them.
_ROOMY, _PROFILE_SHARE, _PROFILE_HEIGHT = 140, 0.33, 45


def draw_scene(scene: Scene, placing: Placing = ON_A_PAGE, *, names: bool = False) -> Figure:
    grid, scales = scene.grid, fit_scales(scene)
    draw = partial(_draw_grid, scales=scales, names=names)
    parts: list[Layer] = [
        partial(draw, scene=replace(scene, grid=_alone(grid, panel), profile=None))
        for panel in grid.panels
    ]
    if scene.profile is not None:
        parts.append(partial(_draw_profile_below, scene=scene))
    picture = Picture(
        partial(draw, scene=scene),
        parts,
        partial(draw_legend, scene=scene, scales=scales),
        scene.title,
        caption_of(scene),
        scene.origin,
        "single" if (len(grid.columns) or len(grid.panels)) <= 2 else "double",
    )
    return figure_of(picture, placing)


def _alone(grid: Grid, panel: Panel) -> Grid:
    title = panel.title
    if grid.columns:
        title = ", ".join([grid.columns[panel.column], grid.rows[panel.row].replace("\n", " ")])
    return Grid([replace(panel, row=0, column=0, title=title)])


def _draw_grid(canvas: Canvas, y: float, scene: Scene, scales: Scales, names: bool) -> float:
    grid, start, whole = scene.grid, y, canvas.width - 2 * MARGIN
    wanted = len(grid.columns) or len(grid.panels)
    beside = scene.profile is not None and canvas.width >= _ROOMY
    room = whole * (1 - _PROFILE_SHARE * beside)

    row_lines = [title.split("\n") for title in grid.rows]
    gutter = max((text_width(line, FONT) + 1.5 for lines in row_lines for line in lines), default=0)
    gutter = min(gutter, 24, room / 2)
    narrowest = min(_NARROWEST if grid.columns or scene.profile else 28, canvas.largest_head)
    across = math.ceil(wanted / math.ceil(wanted / max(int((room - gutter) / narrowest), 1)))
    widest = 32 if len(grid.rows) > 3 else 120
    size = canvas.head_width(min((room - gutter) / across, widest))
    # Where the height limits the heads, their headings and counts still get the width.
    step = min((room - gutter) / across, widest if across > 1 or gutter else math.inf, size + 30)
    left = MARGIN + gutter + (room - gutter - across * step) / 2
    radius = 0.97 * size / (EXTENT[1] - EXTENT[0])
    judged = scene.test_note or scene.settings["lagged"]
    small = min(SMALL if step > (23 if judged else 19) else 5, step / 3.2)
    tall = radius * (EXTENT[3] - EXTENT[2]) + LINE + 1

    for first in range(0, wanted, across):
        panels = [panel for panel in grid.panels if first <= panel.column < first + across]
        headings = grid.columns[first : first + across] or [panel.title for panel in panels]
        for k, heading in enumerate(headings):
            canvas.text(left + (k + 0.5) * step, y + LINE / 2, shortened(heading, FONT, step), FONT)
        y += LINE * any(headings)
        for row, lines in enumerate(row_lines):
            text = "\n".join(shortened(line, FONT, gutter - 1.4) for line in lines)
            x = left - 1 + (step - size) / 2
            canvas.text(x, y + row * tall + radius * EXTENT[3], text, FONT, ha="right")
        for panel in panels:
            x, top = left + (panel.column - first + 0.5) * step, y + panel.row * tall
            centre = np.array([x, top + radius * EXTENT[3]])
            caption = HeadPainter(canvas, scene, scales, centre, radius, names).draw(panel)
            below = top + tall - LINE / 2 - 0.8
            content, colours = panel.content, scene.scale.colours[::4]
            if isinstance(content, CellMap):
                _bar(canvas, x, below, min(0.45 * size, 25), colours, content.low, content.high)
            else:
                canvas.text(x, below, caption, small, color="#444444")
        y += max(len(grid.rows), 1) * tall
    if scene.profile is None:
        return y
    if not beside:
        return _draw_profile_below(canvas, y, scene)
    box = (MARGIN + room, start, whole - room, y - start)
    draw_profile(canvas, scene.profile, scene.settings["link_threshold"], box)
    return y


def _draw_profile_below(canvas: Canvas, y: float, scene: Scene) -> float:
    assert scene.profile is not None
    height = canvas.head_width(_PROFILE_HEIGHT - 8) + 8
    box = (MARGIN, y, canvas.width - 2 * MARGIN, height)
    draw_profile(canvas, scene.profile, scene.settings["link_threshold"], box)
    return y + height


def _bar(
    canvas: Canvas, x: float, y: float, width: float, colours: Sequence[Colour], *ends: float
) -> None:
    low, high = (f"{end:g}".replace("-", "−") for end in ends)
    canvas.colour_bar(x - width / 2, y - 0.7, width, 1.4, colours)
    canvas.text(x - width / 2 - 0.6, y, low, SMALL, ha="right")
    canvas.text(x + width / 2 + 0.6, y, high, SMALL, ha="left")
