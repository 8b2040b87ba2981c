"""Draw the difference map as a figure: a row for each kind of test, a column per band."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from ..common.aliases import Floats
from ..common.checks import check_flag
from ..scene.colours import Scale, contrast_colour
from ..scene.difference.model import NEUTRAL, SYMBOLS, DifferenceMap, DifferenceScene
from ..scene.head import EXTENT, Head
from ..scene.names import format_number
from .canvas import FONT, INK, LINE, MARGIN, SMALL, Canvas, Item, shortened, text_width, wrap_text
from .heads import HATCH, Names, draw_badge, draw_label, draw_outline
from .legend import key_item
from .placing import ON_A_PAGE, Picture, Placing, figure_of

_MIN_WIDTH, _MAX_WIDTH, _GUTTER = 26.0, 70.0, 4.0
_CELLS, _BORDERS, _LINKS, _BADGES, _MARKS = range(1, 6)
# The dots of what was not tested lie this many millimetres apart.
_DOTS, _DOT_COLOUR, _QUIET = 0.85, "#a8a8a8", "#777777"


def draw_difference(
    scene: DifferenceScene, placing: Placing = ON_A_PAGE, *, names: bool = False
) -> Figure:
    """Draw the scene on a new figure, or on the axes of ``placing``."""
    draw = partial(_draw_grid, names=check_flag("names", names))
    rows = _arrange_rows(scene)
    picture = Picture(
        partial(draw, scene=scene),
        [partial(draw, scene=replace(scene, maps=[panel])) for row in rows for panel in row],
        partial(_draw_legend, scene=scene),
        scene.title,
        scene.caption,
        scene.origin,
        "single" if len(rows[0]) <= (1 if names else 3) else "double",
    )
    return figure_of(picture, placing)


def _arrange_rows(scene: DifferenceScene) -> list[list[DifferenceMap]]:
    """Put the maps of one band side by side, and those of several in a row for each measure."""
    if len({panel.band for panel in scene.maps}) == 1:
        return [scene.maps]
    return [[panel for panel in scene.maps if panel.measure == name] for name in scene.measures]


def _draw_grid(canvas: Canvas, y: float, scene: DifferenceScene, names: bool) -> float:
    rows, is_one_band = _arrange_rows(scene), len({panel.band for panel in scene.maps}) == 1
    gutter, n_maps = _GUTTER if len(rows) > 1 else 0.0, len(rows[0])
    room = canvas.width - 2 * MARGIN - gutter
    min_width = min(_MIN_WIDTH, canvas.largest_head + 8)
    n_columns = math.ceil(n_maps / math.ceil(n_maps / max(int(room / min_width), 1)))
    step = min(room / n_columns, _MAX_WIDTH)
    left = MARGIN + gutter + (room - n_columns * step) / 2
    radius = 0.97 * canvas.head_width(step) / (EXTENT[1] - EXTENT[0])

    def heading(panel: DifferenceMap) -> list[str]:
        measure = scene.measures[panel.measure] if is_one_band and len(scene.measures) > 1 else ""
        band = "" if is_one_band and n_maps > 1 else scene.band_titles[panel.band]
        return _heading_lines(", ".join(filter(None, [measure, band])), step - 1.5)

    if is_one_band and n_maps > 1:
        band = shortened(scene.band_titles[rows[0][0].band], FONT, room)
        canvas.text(canvas.width / 2, y + LINE / 2, band, FONT)
        y += LINE
    for first in range(0, n_maps, n_columns):
        headings = [heading(panel) for panel in rows[0][first : first + n_columns]]
        y = _write_columns(canvas, headings, left, y, step, FONT, INK)
        for row in rows:
            middle = y + radius * EXTENT[3]
            if gutter:
                measure = shortened(scene.measures[row[0].measure], FONT, 2.2 * radius + LINE)
                canvas.text(left - gutter / 2, middle, measure, FONT, rotation=90)
            panels = row[first : first + n_columns]
            for k, panel in enumerate(panels):
                centre = np.array([left + (k + 0.5) * step, middle])
                _draw_map(canvas, scene.head, panel, centre, radius, names)
            y += radius * (EXTENT[3] - EXTENT[2]) + 0.3
            y = _write_columns(canvas, [p.lines for p in panels], left, y, step, SMALL, None) + 1
    return y


def _heading_lines(title: str, width: float) -> list[str]:
    """Break a title that is too wide: after a comma, before a band's edges, or between words."""
    if text_width(title, FONT) <= width:
        return [title]
    breaks = [
        title.replace(", ", ",\n", 1),
        "\n".join([" ".join(title.split()[:-2]), " ".join(title.split()[-2:])]),
    ]
    for lines in (text.split("\n") for text in breaks):
        if all(line and text_width(line, FONT) <= width for line in lines):
            return lines
    return wrap_text(title, FONT, width)[:3]


def _write_columns(
    canvas: Canvas,
    columns: list[list[str]],
    left: float,
    y: float,
    step: float,
    size: float,
    colour: str | None,
) -> float:
    """Write the lines of each column. Without a colour, only findings are dark."""
    spacing = 0.44 * size
    for k, lines in enumerate(columns):
        for row, line in enumerate(lines):
            ink = colour or (INK if line[:1] in SYMBOLS.values() or ":" in line else "#666666")
            name, separator, value = line.rpartition(": ")
            # A long name gives way, and the number stays.
            if name and colour is None:
                line = (
                    shortened(name, size, step - 1 - text_width(separator + value, size))
                    + separator
                    + value
                )
            canvas.text(left + (k + 0.5) * step, y + (row + 0.5) * spacing, line, size, color=ink)
    return y + spacing * max(map(len, columns))


def _draw_map(
    canvas: Canvas, head: Head, panel: DifferenceMap, centre: Floats, radius: float, names: bool
) -> None:
    def to_page(points: Floats) -> Floats:
        return centre + radius * points * [1, -1]

    weight, layout = (radius / 10) ** 0.6, head.layout
    draw_outline(canvas, centre, radius, min(4 + radius / 8, 8))
    cells = [to_page(head.place(cell)) for cell in layout.cells]
    for cell, fill, present in zip(cells, panel.fills, panel.present, strict=True):
        if present:
            canvas.polygon(_CELLS, cell, fill or "white", "#ffffff90", 0.2 * weight)
        else:
            canvas.polygon(_CELLS, cell, "white", "#777777", 0.15 * weight, HATCH)
    _draw_dots(
        canvas,
        [cell for cell, is_untested in zip(cells, panel.untested, strict=True) if is_untested],
    )
    hull = to_page(head.place(layout.hull))
    canvas.line(_BORDERS, [*hull, hull[0]], "#888888", 0.3 * weight)
    for segments, colour, line in ((panel.borders, _QUIET, 0.35), (panel.outlines, "black", 0.9)):
        for segment in to_page(segments):
            canvas.line(_BORDERS, segment, colour, line * weight)
    spacing = radius / math.sqrt(len(cells))
    below = to_page(head.place(layout.positions)) + np.array([0, 0.42 * spacing if names else 0])
    for k in panel.minus_signs:
        _draw_minus(canvas, below[k], min(0.17 * spacing, 0.7), contrast_colour(panel.fills[k]))
    for link in panel.links:
        colour = panel.scale.colour(link.value) if link.is_coloured else ""
        _draw_link(canvas, to_page(link.path), colour, weight * link.weight)
    size = min(0.5 + 0.055 * radius, 1.9)
    if names:
        # A symbol has to fit between two rows of names.
        size = min(size, max(0.4 * radius / math.sqrt(len(cells)), 1.1))
    for label, point in panel.centres.items():
        if isinstance(label, str):
            draw_label(canvas, _BADGES, to_page(point), label, centre, radius)
        else:
            draw_badge(canvas, _BADGES, to_page(point), size, label)
    for mark in panel.marks:
        _draw_mark(canvas, mark.kind, to_page(mark.point), size)
    if names:
        Names(head, radius).write(canvas, to_page(head.place(layout.positions)), _LINKS + 0.8)


def _draw_dots(canvas: Canvas, polygons: list[Floats]) -> None:
    """Fill these shapes with dots, which lie on one grid so that no seam shows between them."""
    if not polygons:
        return
    corners = np.vstack(polygons) / _DOTS
    x, y = np.meshgrid(*(np.arange(np.floor(one.min()), one.max() + 1) for one in corners.T))
    points = _DOTS * np.column_stack([(x + y % 2 / 2).ravel(), y.ravel()])
    inside = np.any([Path(polygon).contains_points(points) for polygon in polygons], axis=0)
    canvas.dots(_BORDERS, points[inside], _DOT_COLOUR, 0.6)


def _draw_mark(canvas: Canvas, kind: str, centre: Floats, size: float) -> None:
    """Draw a black mark with a white edge, which shows on any colour and in grey."""
    shape = np.array([[0, -1.15], [1.05, 0.7], [-1.05, 0.7]]) * (1 if kind == "up" else -1)
    if kind == "differs":
        shape = np.array([[0, -1.1], [0.9, 0], [0, 1.1], [-0.9, 0]])
    canvas.polygon(_MARKS, centre + size * shape, "black", "white", 0.35 * size)


def _draw_minus(canvas: Canvas, centre: Floats, size: float, colour: str) -> None:
    canvas.line(_LINKS, centre + size * np.array([[-1, 0], [1, 0]]), colour, 0.3 + 0.5 * size)


def _draw_link(canvas: Canvas, path: Floats, colour: str, pen: float) -> None:
    """Draw a line in its colour between thin dark edges, or without a colour a thin grey line."""
    if colour:
        canvas.line(_LINKS, path, "#222222", 1.7 * pen + 0.7)
        canvas.line(_LINKS, path, colour, 1.7 * pen)
    else:
        canvas.line(_LINKS, path, _QUIET, 0.45 * pen)


def _draw_legend(canvas: Canvas, y: float, scene: DifferenceScene) -> float:
    def symbol(key: str, x: float, y: float) -> None:
        box = np.array([[x, y - 1.1], [x + 3, y - 1.1], [x + 3, y + 1.1], [x, y + 1.1]])
        if key in SYMBOLS:
            _draw_mark(canvas, key, np.array([x + 1.7, y]), 1.1)
        elif key == "minus":
            _draw_minus(canvas, np.array([x + 2, y]), 0.7, INK)
        elif key == "line":
            _draw_link(canvas, np.array([[x, y], [x + 3, y]]), "", 1.2)
        else:
            fill, hatch = (
                NEUTRAL if key == "neutral" else "white",
                HATCH if key == "missing" else None,
            )
            canvas.polygon(_CELLS, box, fill, _QUIET, 0.3, hatch)
            _draw_dots(canvas, [box] if key == "untested" else [])

    # Shorter bars are better than one more row.
    choices = [[_scale_item(canvas, scale, length) for scale in scene.bars] for length in (22, 14)]
    fitting = (one for one in choices if sum(item.width + 4 for item in one) <= canvas.width)
    bars = next(fitting, choices[0])
    keys = [key_item(canvas, text, partial(symbol, key), 3) for key, text in scene.keys.items()]
    if sum(item.width + 4 for item in bars + keys) > canvas.width:
        # Keep the key together, on rows of its own.
        bars, y = [], canvas.flow(bars, y, gap=4)
    return canvas.flow(bars + keys, y, gap=4) + 0.3


def _scale_item(canvas: Canvas, scale: Scale, length: float) -> Item:
    """Return a colour bar with its title before it, or above it where there is no room."""
    available = canvas.width - 2 * MARGIN
    title = shortened(scale.title, SMALL, available)
    ticks = np.linspace(scale.low, scale.high, 3)
    is_signed = scale.low < 0
    numerals = [f"{float(f'{tick:.3g}'):g}" for tick in ticks.round(12)]
    numerals = [text if "e" not in text else format_number(float(text)) for text in numerals]
    numerals = [
        ("+" if is_signed and float(tick) > 1e-12 else "") + text.replace("-", "−")
        for tick, text in zip(ticks, numerals, strict=True)
    ]
    overhang = max(text_width(text, SMALL) for text in numerals) / 2
    length = min(max(length, 4.5 * overhang), available - 2 * overhang)
    start, offset = text_width(title, SMALL) + max(overhang - 1, 2), 0.0
    if start + length + overhang > available:
        start, offset = overhang, 3

    def draw(x: float, y: float) -> None:
        canvas.text(x, y + 1, title, SMALL, ha="left")
        canvas.colour_bar(x + start, y + offset + 0.1, length, 1.8, scale.colours)
        for at, text in zip(np.linspace(x + start, x + start + length, 3), numerals, strict=True):
            canvas.line(2, [[at, y + offset + 1.9], [at, y + offset + 2.4]], INK, 0.4)
            canvas.text(at, y + offset + 3.7, text, SMALL)

    return Item(max(start + length + overhang, text_width(title, SMALL)), 5.6 + offset, draw)
