"""The difference map as a figure: coherence above FU size, a column per band."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..common.aliases import Floats
from ..common.checks import check_flag
from ..scene.colours import Scale
from ..scene.difference import DifferenceMap, DifferenceScene
from ..scene.head import EXTENT, Head
from .canvas import (
    FONT,
    INK,
    LINE,
    MARGIN,
    MM_PER_POINT,
    SMALL,
    Canvas,
    Width,
    shortened,
    text_width,
    width_in_mm,
)
from .heads import HATCH, draw_outline

_NARROWEST, _WIDEST, _GUTTER = 26.0, 90.0, 4.0
_CELLS, _BORDERS, _MARKS, _LINKS, _BADGES = range(1, 6)


def draw_difference(
    scene: DifferenceScene, width: Width | None = None, *, names: bool = False
) -> Figure:
    names = check_flag("names", names)
    count = len(scene.maps) // 2
    if width is None:
        width = "single" if count <= 2 and not names else "double"
    canvas = Canvas(width_in_mm(width))
    y = canvas.paragraph(scene.title, MARGIN, FONT + 1, bold=True) + 1
    # One band has its two maps side by side; several have a row for each measure.
    rows = [scene.maps] if count == 1 else [scene.maps[::2], scene.maps[1::2]]
    gutter, wanted = _GUTTER * (count > 1), len(rows[0])
    room = canvas.width - 2 * MARGIN - gutter
    across = math.ceil(wanted / math.ceil(wanted / max(int(room / _NARROWEST), 1)))
    step = min(room / across, _WIDEST)
    left = MARGIN + gutter + (room - across * step) / 2
    radius = 0.97 * step / (EXTENT[1] - EXTENT[0])
    tall = radius * (EXTENT[3] - EXTENT[2]) + LINE + 1
    for first in range(0, wanted, across):
        for k, shown in enumerate(rows[0][first : first + across]):
            parts = [scene.measures[shown.measure] * (count == 1), scene.band_titles[shown.band]]
            heading = shortened(", ".join(filter(None, parts)), FONT, step)
            canvas.text(left + (k + 0.5) * step, y + LINE / 2, heading, FONT)
        y += LINE
        for row in rows:
            middle = y + radius * EXTENT[3]
            if gutter:
                canvas.text(
                    left - gutter / 2, middle, scene.measures[row[0].measure], FONT, rotation=90
                )
            for k, shown in enumerate(row[first : first + across]):
                x = left + (k + 0.5) * step
                _draw_map(canvas, scene.head, shown, np.array([x, middle]), radius, names)
                size = SMALL if step > 32 else 5
                canvas.text(x, y + tall - LINE / 2 - 0.8, shown.caption, size, color="#444444")
            y += tall
    y = _keys(canvas, scene.keys, _scales(canvas, list(scene.scales.values()), y + 1))
    return canvas.figure(canvas.paragraph(scene.caption, y, SMALL) + MARGIN)


def _draw_map(
    canvas: Canvas, head: Head, shown: DifferenceMap, centre: Floats, radius: float, names: bool
) -> None:
    def at(points: Floats) -> Floats:
        return centre + radius * points * [1, -1]

    weight, layout = (radius / 10) ** 0.6, head.layout
    draw_outline(canvas, centre, radius, min(4 + radius / 8, 8))
    for cell, fill, known in zip(layout.cells, shown.fills, shown.present, strict=True):
        edge, hatch = ("#80808060", None) if known else ("#777777", HATCH)
        canvas.polygon(_CELLS, at(head.place(cell)), fill, edge, 0.15 * weight, hatch)
    hull = at(head.place(layout.hull))
    canvas.line(_BORDERS, [*hull, hull[0]], "#555555", 0.35 * weight)
    for segments, colour, line in ((shown.borders, "#333333", 0.35), (shown.outlines, "black", 1)):
        for segment in at(segments):
            canvas.line(_BORDERS, segment, colour, line * weight)

    spacing = radius / math.sqrt(len(layout.cells))
    size, font = min(0.3 * spacing, 1.1), min(0.5 * spacing / MM_PER_POINT, 7)
    places = at(head.place(layout.positions))
    for name, place, mark, ink in zip(
        head.electrodes, places, shown.marks, shown.inks, strict=True
    ):
        _mark(canvas, mark, place + np.array([0, 1.3 * size * names]), size, ink)
        if names:
            halo = [withStroke(linewidth=font / 5, foreground="white")]
            x, y = place[0], place[1] - size * bool(mark)
            canvas.text(x, y, name, font, path_effects=halo, zorder=_LINKS + 0.7)
    for link in shown.links:
        colours = shown.scale.colour(link.difference), shown.ink(link.difference)
        _link(canvas, at(link.ends), colours, weight, link.significant, link.difference < 0)
    badge = min(0.55 + 0.055 * radius, 2)
    for number, point in shown.centres.items():
        x, y = at(point)
        canvas.circle(_BADGES, np.array([x, y]), badge, "white", edge="black", line=0.4)
        canvas.text(x, y + 0.1 * badge, str(number), badge * (4.2 if number < 10 else 3.2))


def _mark(canvas: Canvas, mark: str, centre: Floats, size: float, ink: str) -> None:
    if mark == "lower":
        x, y = centre - size * np.array([0.7, 0.14])
        canvas.rectangle(_MARKS, x, y, 1.4 * size, 0.28 * size, ink)
    elif mark == "differs":
        canvas.polygon(
            _MARKS, centre + size * np.array([[0, -1], [0.8, 0], [0, 1], [-0.8, 0]]), ink
        )
    elif mark:
        triangle = np.array([[0, -1], [0.95, 0.7], [-0.95, 0.7]]) * (1 if mark == "up" else -1)
        canvas.polygon(_MARKS, centre + size * triangle, ink)


def _link(
    canvas: Canvas, ends: Floats, colours: tuple[str, str], pen: float, strong: bool, dashed: bool
) -> None:
    """A casing keeps a line visible over an FU of its own colour.

    A strong line's casing runs on through its gaps, which take the second colour.
    """
    pieces, width = [ends], pen * (1.2 if strong else 0.45)
    if dashed:
        # Cut by hand, since matplotlib scales dashes by width and would part line from casing.
        count = max(round(float(np.linalg.norm(ends[1] - ends[0])) / (1 + 0.9 * width)), 1)
        shares = (np.arange(count)[:, None] + [0.27, 0.73]) / count
        pieces = list(ends[0] + shares[..., None] * (ends[1] - ends[0]))
    layers = [(pieces, "#555555", 1.9)]
    if strong:
        layers = [([ends], "white", 2), ([ends], "black", 1.55), ([ends] * dashed, colours[1], 1)]
    for lines, paint, share in (*layers, (pieces, colours[0], 1)):
        for line in lines:
            canvas.line(_LINKS, line, paint, share * width)


def _scales(canvas: Canvas, scales: list[Scale], y: float) -> float:
    x = 5.0
    for scale in scales:
        title = shortened(scale.title, SMALL, canvas.width - 10)
        sign = "+" * bool(scale.low)
        ticks = scale.low + np.linspace(0, 1, 5) * (scale.high - scale.low)
        numerals = [f"{tick:{sign}.3g}".replace("-", "−") if tick else "0" for tick in ticks]
        # A slope has a long title and long numbers, which widen the bar.
        wanted = max(36, text_width(title, SMALL), 4.8 * text_width(numerals[1], SMALL))
        length = min(wanted, canvas.width - 10)
        if x + length + 3 > canvas.width:
            x, y = 5, y + 9.5
        canvas.text(x + length / 2, y + 1, title, SMALL)
        canvas.colour_bar(x, y + 2.6, length, 2, list(scale.colours))
        for at, numeral in zip(np.linspace(x, x + length, 5), numerals, strict=True):
            canvas.line(2, [[at, y + 4.6], [at, y + 5.2]], INK, 0.4)
            canvas.text(at, y + 6.6, numeral, SMALL)
        x += length + 8
    return y + 9.5


def _keys(canvas: Canvas, keys: dict[str, str], y: float) -> float:
    x = MARGIN
    for key, text in keys.items():
        text = shortened(text, SMALL, canvas.width - 10)
        length = text_width(text, SMALL) + 9
        # The keys of the lines get a row of their own.
        if x + length > canvas.width + 1 or key == "strong":
            x, y = MARGIN, y + LINE
        ends = np.array([[x + 0.5, y + 1], [x + 4.5, y + 1]])
        if key == "missing":
            canvas.rectangle(1, x + 1, y - 0.2, 3, 2.4, "white", edge="#777", line=0.3, hatch=HATCH)
        elif key in ("strong", "weak", "dashed"):
            _link(canvas, ends, ("#bbbbbb", INK), 1.2, key == "strong", key == "dashed")
        else:
            _mark(canvas, key, ends.mean(axis=0), 0.9, INK)
        canvas.text(x + 5.8, y + 1, text, SMALL, ha="left")
        x += length
    return y + LINE + 0.5
