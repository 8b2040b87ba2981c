"""Draw the difference map as a figure: a row for each kind of test, a column per band."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..common.aliases import Floats
from ..common.checks import check_flag
from ..scene.colours import Scale, contrast_colour
from ..scene.difference.model import DifferenceMap, DifferenceScene, Link
from ..scene.head import EXTENT, Head
from .canvas import FONT, INK, LINE, MARGIN, SMALL, Canvas, Item, shortened, text_width
from .heads import HATCH, Names, draw_badge, draw_label, draw_outline
from .legend import key_item
from .placing import ON_A_PAGE, Picture, Placing, figure_of

_MIN_WIDTH, _MAX_WIDTH, _GUTTER = 26.0, 90.0, 4.0
_LINE_KEYS = ("strong", "weak", "dashed")
_CELLS, _BORDERS, _MARKS, _LINKS, _BADGES = range(1, 6)


def draw_difference(
    scene: DifferenceScene, placing: Placing = ON_A_PAGE, *, names: bool = False
) -> Figure:
    """Draw the scene on a new figure, or on the axes of ``placing``."""
    draw = partial(_draw_grid, names=check_flag("names", names))
    rows = _arrange_rows(scene)
    if placing.axes:
        # A panel has no room for the key to marks that it lacks.
        scene = replace(scene, keys=_keys_in_use(scene))
    picture = Picture(
        partial(draw, scene=scene),
        [partial(draw, scene=replace(scene, maps=[panel])) for row in rows for panel in row],
        partial(_draw_legend, scene=scene),
        scene.title,
        scene.caption,
        scene.origin,
        "single" if len(rows[0]) <= 2 and not names else "double",
    )
    return figure_of(picture, placing)


def _keys_in_use(scene: DifferenceScene) -> dict[str, str]:
    used = {"missing", *(mark for panel in scene.maps for mark in panel.marks)}
    for link in (link for panel in scene.maps for link in panel.links):
        used.add("strong" if link.significant else "weak")
        if link.difference < 0:
            used.add("dashed")
    return {key: text for key, text in scene.keys.items() if key in used}


def _arrange_rows(scene: DifferenceScene) -> list[list[DifferenceMap]]:
    """Put the maps of one band side by side, and those of several in a row for each measure."""
    if len({panel.band for panel in scene.maps}) == 1:
        return [scene.maps]
    return [[panel for panel in scene.maps if panel.measure == name] for name in scene.measures]


def _draw_grid(canvas: Canvas, y: float, scene: DifferenceScene, names: bool) -> float:
    rows, count = _arrange_rows(scene), len({panel.band for panel in scene.maps})
    gutter, n_maps = _GUTTER if count > 1 else 0.0, len(rows[0])
    room = canvas.width - 2 * MARGIN - gutter
    min_width = min(_MIN_WIDTH, canvas.largest_head + 8)
    n_columns = math.ceil(n_maps / math.ceil(n_maps / max(int(room / min_width), 1)))
    step = min(room / n_columns, _MAX_WIDTH)
    left = MARGIN + gutter + (room - n_columns * step) / 2
    radius = 0.97 * canvas.head_width(step) / (EXTENT[1] - EXTENT[0])
    height = radius * (EXTENT[3] - EXTENT[2]) + LINE + 1
    size = SMALL if step > 32 else min(5, step / 5.2)
    for first in range(0, n_maps, n_columns):
        for k, panel in enumerate(rows[0][first : first + n_columns]):
            measure = scene.measures[panel.measure] if count == 1 else ""
            title = ", ".join(filter(None, [measure, scene.band_titles[panel.band]]))
            canvas.text(left + (k + 0.5) * step, y + LINE / 2, shortened(title, FONT, step), FONT)
        y += LINE
        for row in rows:
            middle = y + radius * EXTENT[3]
            if gutter:
                measure = scene.measures[row[0].measure]
                canvas.text(left - gutter / 2, middle, measure, FONT, rotation=90)
            panels = row[first : first + n_columns]
            captions = [_caption_lines(panel, size, step) for panel in panels]
            for k, panel in enumerate(panels):
                x = left + (k + 0.5) * step
                _draw_map(canvas, scene.head, panel, np.array([x, middle]), radius, names)
                for line, text in enumerate(captions[k]):
                    below = y + height + (0.8 * line - 0.5) * LINE - 0.8
                    canvas.text(x, below, text, size, color="#444444")
            y += height + 0.8 * LINE * (max(map(len, captions)) - 1)
    return y


def _caption_lines(panel: DifferenceMap, size: float, width: float) -> list[str]:
    """Return the caption under a map, and as many of its strongest pairs as fit on a line."""
    lists = (", ".join(panel.strongest[:count]) for count in range(len(panel.strongest), 0, -1))
    listed = next((text for text in lists if text_width(text, size) < width - 1), "")
    return [*panel.caption.split("; "), *filter(None, [listed])]


def _draw_map(
    canvas: Canvas, head: Head, panel: DifferenceMap, centre: Floats, radius: float, names: bool
) -> None:
    def to_page(points: Floats) -> Floats:
        return centre + radius * points * [1, -1]

    weight, layout = (radius / 10) ** 0.6, head.layout
    draw_outline(canvas, centre, radius, min(4 + radius / 8, 8))
    for cell, fill, present in zip(layout.cells, panel.fills, panel.present, strict=True):
        edge, hatch = ("#80808060", None) if present else ("#777777", HATCH)
        canvas.polygon(_CELLS, to_page(head.place(cell)), fill, edge, 0.15 * weight, hatch)
    hull = to_page(head.place(layout.hull))
    canvas.line(_BORDERS, [*hull, hull[0]], "#555555", 0.35 * weight)
    for segments, colour, line in ((panel.borders, "#333333", 0.35), (panel.outlines, "black", 1)):
        for segment in to_page(segments):
            canvas.line(_BORDERS, segment, colour, line * weight)

    size = min(0.3 * radius / math.sqrt(len(layout.cells)), 1.1)
    places, badge = to_page(head.place(layout.positions)), min(0.55 + 0.055 * radius, 2)
    centres = panel.centres
    for place, mark, colour in zip(places, panel.marks, panel.mark_colours, strict=True):
        _draw_mark(canvas, mark, place + np.array([0, 2 * size if names else 0]), size, colour)
    if names:
        lettering = Names(head, radius)
        lettering.write(canvas, places, _BADGES + 0.7)
        spots = lettering.spots_near(np.array([*centres.values()]))
        centres, badge = dict(zip(centres, spots, strict=True)), lettering.badge
    # A link follows a centre that has moved off the electrodes' names.
    moved = {tuple(panel.centres[label]): point for label, point in centres.items()}
    for link in panel.links:
        ends = to_page(np.array([moved.get(tuple(end), end) for end in link.ends]))
        _draw_finding(canvas, link, ends, panel.scale, weight, badge)
    for label, point in centres.items():
        if isinstance(label, str):
            draw_label(canvas, _BADGES, to_page(point), label, centre, radius)
        else:
            draw_badge(canvas, _BADGES, to_page(point), badge, label)


def _draw_finding(
    canvas: Canvas, link: Link, ends: Floats, scale: Scale, pen: float, badge: float
) -> None:
    """Draw a link between its ends on the page, or a ring around them if they coincide."""
    colours = (colour := scale.colour(link.difference)), contrast_colour(colour)
    pen, is_lower = pen * link.weight, link.difference < 0
    if np.array_equal(*ends):
        # Increases and decreases within one FU each have a ring.
        angles = np.linspace(0, 2 * np.pi, 49)
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        ends = ends[0] + (badge * (1.9 if is_lower else 1.15) + 0.3 * pen) * ring
    _draw_link(canvas, ends, colours, pen, link.significant, is_lower)


def _draw_mark(canvas: Canvas, mark: str, centre: Floats, size: float, colour: str) -> None:
    if mark == "lower":
        x, y = centre - size * np.array([0.7, 0.14])
        canvas.rectangle(_MARKS, x, y, 1.4 * size, 0.28 * size, colour)
    elif mark == "differs":
        diamond = np.array([[0, -1], [0.8, 0], [0, 1], [-0.8, 0]])
        canvas.polygon(_MARKS, centre + size * diamond, colour)
    elif mark:
        triangle = np.array([[0, -1], [0.95, 0.7], [-0.95, 0.7]]) * (1 if mark == "up" else -1)
        canvas.polygon(_MARKS, centre + size * triangle, colour)


def _draw_link(
    canvas: Canvas, ends: Floats, colours: tuple[str, str], pen: float, strong: bool, dashed: bool
) -> None:
    """Draw a line in a casing, which keeps it visible over an FU of its own colour.

    A strong line's casing runs on through its gaps, which take the second colour.
    """
    pieces, width = [ends], pen * (1.2 if strong else 0.45)
    if dashed:
        # Matplotlib scales its own dashes by width, which would part the line from its casing.
        along = np.append(0, np.linalg.norm(np.diff(ends, axis=0), axis=1).cumsum())
        count = max(round(along[-1] / (1 + 0.9 * width)), 1)
        places = along[-1] * (np.arange(count)[:, None] + [0.27, 0.73]) / count
        pieces = list(np.stack([np.interp(places, along, axis) for axis in ends.T], axis=-1))
    layers = [(pieces, "#555555", 1.9)]
    if strong:
        layers = [([ends], "white", 2), ([ends], "black", 1.55)]
        if dashed:
            layers.append(([ends], colours[1], 1))
    for lines, colour, share in (*layers, (pieces, colours[0], 1)):
        for line in lines:
            canvas.line(_LINKS, line, colour, share * width)


def _draw_legend(canvas: Canvas, y: float, scene: DifferenceScene) -> float:
    def mark(key: str, x: float, y: float) -> None:
        ends = np.array([[x + 0.5, y], [x + 4.5, y]])
        if key == "missing":
            canvas.rectangle(1, x + 1, y - 1.2, 3, 2.4, "white", edge="#777", line=0.3, hatch=HATCH)
        elif key in _LINE_KEYS:
            _draw_link(canvas, ends, ("#bbbbbb", INK), 1.2, key == "strong", key == "dashed")
        else:
            _draw_mark(canvas, key, np.array([x + 1, y]), 0.9, INK)

    y = canvas.flow([_scale_item(canvas, scale) for scale in scene.scales.values()], y)
    for for_lines in (False, True):
        items = [
            key_item(canvas, text, partial(mark, key), 5 if for_lines or key == "missing" else 2)
            for key, text in scene.keys.items()
            if (key in _LINE_KEYS) == for_lines
        ]
        y = canvas.flow(items, y, gap=2.5)
    return y + 0.5


def _scale_item(canvas: Canvas, scale: Scale) -> Item:
    title = shortened(scale.title, SMALL, canvas.width - 2 * MARGIN)
    sign = "+" if scale.low < 0 else ""
    ticks = scale.low + np.linspace(0, 1, 5) * (scale.high - scale.low)
    numerals = [f"{tick:{sign}.3g}".replace("-", "−") if tick else "0" for tick in ticks]
    # A slope has a long title and long numbers, which widen the bar.
    needed = max(36, text_width(title, SMALL), 4.8 * text_width(numerals[1], SMALL))
    length = min(needed, canvas.width - 10)
    stride = 1 if length >= 4.4 * text_width(numerals[1], SMALL) else 2

    def draw(x: float, y: float) -> None:
        x += 3.5
        canvas.text(x + length / 2, y + 1, title, SMALL)
        canvas.colour_bar(x, y + 2.6, length, 2, scale.colours)
        for tick, text in [*zip(np.linspace(x, x + length, 5), numerals, strict=True)][::stride]:
            canvas.line(2, [[tick, y + 4.6], [tick, y + 5.2]], INK, 0.4)
            canvas.text(tick, y + 6.6, text, SMALL)

    return Item(length + 7, 9, draw)
