"""Lay out a scene as a grid of maps, with the plot of coherence against distance if it has one."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..common.aliases import Floats
from ..scene.colours import BEYOND, MODEL, WITHIN, Scale
from ..scene.compose import Scene
from ..scene.head import EXTENT
from ..scene.model import CellMap, Grid, Panel
from ..scene.scales import Scales, fit_scales
from .canvas import FONT, INK, LINE, MARGIN, SMALL, Box, Canvas, shortened, text_width
from .heads import HeadPainter
from .legend import draw_legend, scene_caption
from .matrix import draw_matrix, matrix_scale
from .placing import ON_A_PAGE, Painter, Picture, Placing, figure_of

# Sizes are in millimetres. The plot has its axes to the left and below.
_LEFT, _BELOW, _MIN_COLUMN = 9, 8, 17.0
# From this width on, coherence against distance stands beside the maps and not under them.
_WIDE_PAGE, _PROFILE_FRACTION, _PROFILE_HEIGHT = 140, 0.33, 45


def _draw_profile(canvas: Canvas, scene: Scene, box: Box) -> None:
    """Plot each pair's coherence against its distance, over the volume conduction model."""
    profile, limit = scene.profile, scene.settings["link_threshold"]
    assert profile is not None
    left, top, width, height = box[0] + _LEFT, box[1] + 1, box[2] - _LEFT - 1, box[3] - _BELOW - 1
    x_max = profile.max_distance

    def to_page(distances: Floats, values: Floats) -> Floats:
        return np.column_stack([left + width * distances / x_max, top + height * (1 - values)])

    excess = profile.measured - profile.expected
    exceeds = excess >= (profile.phi if limit is None else limit)
    points, size = to_page(profile.distances, profile.measured), 1.3 if len(excess) < 3000 else 0.6
    canvas.dots(2, points[~exceeds & ~np.isnan(excess)], WITHIN, size)
    canvas.dots(2, points[exceeds], BEYOND, size)
    if len(profile.curve):
        mean, low, high = (to_page(profile.curve[:, 0], y) for y in profile.curve.T[1:])
        canvas.polygon(3, np.vstack([low, high[::-1]]), MODEL + "40")
        canvas.line(3, mean, MODEL, 1.1)

    bottom = top + height
    canvas.line(2, [[left, top], [left, bottom], [left + width, bottom]], INK, 0.5)
    for value in np.linspace(0, 1, 6):
        y = bottom - value * height
        canvas.line(2, [[left - 0.7, y], [left, y]], INK, 0.4)
        canvas.text(left - 1.2, y, f"{value:.1f}", SMALL, ha="right")
    for distance in range(0, x_max + 1, 5):
        x = left + width * distance / x_max
        canvas.line(2, [[x, bottom], [x, bottom + 0.7]], INK, 0.4)
        canvas.text(x, bottom + 2.3, str(distance), SMALL)
    canvas.text(left + width / 2, bottom + 5.4, "distance over the scalp (cm)", SMALL)
    canvas.text(left - 7.2, top + height / 2, "coherence", SMALL, rotation=90)


def draw_scene(scene: Scene, placing: Placing = ON_A_PAGE, *, names: bool = False) -> Figure:
    """Draw a scene as a figure; ``names`` adds the electrode names and FU numbers."""
    grid = scene.grid
    scales = Scales(matrix_scale(scene), None) if scene.kind.is_matrix else fit_scales(scene)
    draw = partial(_draw_grid, scales=scales, names=names)
    parts: list[Painter] = [
        partial(draw, scene=replace(scene, grid=_single_panel_grid(grid, panel), profile=None))
        for panel in grid.panels
    ]
    if scene.profile is not None:
        parts.append(partial(_draw_profile_below, scene=scene))
    picture = Picture(
        partial(draw, scene=scene),
        parts,
        partial(draw_legend, scene=scene, scales=scales),
        scene.title,
        scene_caption(scene),
        scene.origin,
        "single" if (len(grid.columns) or len(grid.panels)) <= 2 else "double",
    )
    return figure_of(picture, placing)


def _single_panel_grid(grid: Grid, panel: Panel) -> Grid:
    title = panel.title
    if grid.columns:
        title = ", ".join([grid.columns[panel.column], grid.rows[panel.row].replace("\n", " ")])
    return Grid([replace(panel, row=0, column=0, title=title)])


def _draw_grid(canvas: Canvas, y: float, scene: Scene, scales: Scales, names: bool) -> float:
    """Draw the maps with their headings, wrap columns that do not fit, and return the end."""
    grid, start, full_width = scene.grid, y, canvas.width - 2 * MARGIN
    n_columns = len(grid.columns) or len(grid.panels)
    beside = scene.profile is not None and canvas.width >= _WIDE_PAGE
    width = full_width * (1 - _PROFILE_FRACTION) if beside else full_width

    row_lines = [title.split("\n") for title in grid.rows]
    gutter = max((text_width(line, FONT) + 1.5 for lines in row_lines for line in lines), default=0)
    gutter = min(gutter, 24, width / 2)
    available = width - gutter
    min_step = min(_MIN_COLUMN if grid.columns or scene.profile else 28, canvas.largest_head)
    per_row = math.ceil(n_columns / math.ceil(n_columns / max(int(available / min_step), 1)))
    max_step = 32 if len(grid.rows) > 3 else 120
    size = canvas.head_width(min(available / per_row, max_step))
    # Where the height limits the heads, their headings and counts still get the width.
    step = min(available / per_row, max_step if per_row > 1 or gutter else math.inf, size + 30)
    left = MARGIN + gutter + (available - per_row * step) / 2
    radius = 0.97 * size / (EXTENT[1] - EXTENT[0])
    long_captions = scene.test_note or scene.settings["lagged"]
    font = min(SMALL if step > (23 if long_captions else 19) else 5, step / 3.2)
    height = radius * (EXTENT[3] - EXTENT[2]) + LINE + 1

    for first in range(0, n_columns, per_row):
        panels = [panel for panel in grid.panels if first <= panel.column < first + per_row]
        headings = grid.columns[first : first + per_row] or [panel.title for panel in panels]
        for k, heading in enumerate(headings):
            text = shortened(heading, FONT, step - (1 if per_row > 1 else 0))
            canvas.text(left + (k + 0.5) * step, y + LINE / 2, text, FONT)
        y += LINE if any(headings) else 0
        for row, lines in enumerate(row_lines):
            text = "\n".join(shortened(line, FONT, gutter - 1.4) for line in lines)
            x = left - 1 + (step - size) / 2
            canvas.text(x, y + row * height + radius * EXTENT[3], text, FONT, ha="right")
        for panel in panels:
            x, top = left + (panel.column - first + 0.5) * step, y + panel.row * height
            centre = np.array([x, top + radius * EXTENT[3]])
            if scene.kind.is_matrix:
                middle = centre - [0, 0.05 * radius]
                caption = draw_matrix(
                    canvas, scene, panel, scales.main, middle, 2.1 * radius, names
                )
            else:
                caption = HeadPainter(canvas, scene, scales, centre, radius, names).draw(panel)
            below = top + height - LINE / 2 - 0.8
            if isinstance(content := panel.content, CellMap):
                scale = replace(scene.scale, low=content.low, high=content.high)
                _draw_small_bar(canvas, x, below, min(0.45 * size, 25), scale)
            else:
                canvas.text(x, below, caption, font, color="#444444")
        y += max(len(grid.rows), 1) * height
    if scene.profile is None:
        return y
    if not beside:
        return _draw_profile_below(canvas, y, scene)
    _draw_profile(canvas, scene, (MARGIN + width, start, full_width - width, y - start))
    return y


def _draw_profile_below(canvas: Canvas, y: float, scene: Scene) -> float:
    height = canvas.head_width(_PROFILE_HEIGHT - 8) + 8
    _draw_profile(canvas, scene, (MARGIN, y, canvas.width - 2 * MARGIN, height))
    return y + height


def _draw_small_bar(canvas: Canvas, x: float, y: float, width: float, scale: Scale) -> None:
    low, high = (f"{end:g}".replace("-", "−") for end in (scale.low, scale.high))
    canvas.colour_bar(x - width / 2, y - 0.7, width, 1.4, scale.colours[::4])
    canvas.text(x - width / 2 - 0.6, y, low, SMALL, ha="right")
    canvas.text(x + width / 2 + 0.6, y, high, SMALL, ha="left")
