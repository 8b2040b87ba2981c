"""One map of a scene, on a canvas.

Electrode names in a head of radius 1, and places for circles that leave them free.

js/src/maps/names.ts does the same.
"""

import math

import numpy as np

from ..common.aliases import Bools, Floats
from ..scene.colours import GREYS, ink_on
from ..scene.compose import Scene
from ..scene.head import SIDE_LABELS, Head, outline
from ..scene.model import CellMap, EdgeMap, Panel, UnitMap
from ..scene.scales import Scales
from .canvas import INK, MM_PER_POINT, Canvas, Colour

# Of a letter, in heights of the type.
_HALF_WIDTH, _HALF_HEIGHT = 0.31, 0.42
_LARGEST_FONT = 7


class Names:
    """``radius`` is the head's, and ``badge`` that of a circle between names, in millimetres."""

    def __init__(self, head: Head, radius: float) -> None:
        self._names, self._radius = head.electrodes, radius
        self._points = head.place(head.layout.positions)
        self._step = 1 / math.sqrt(len(self._names))
        letters = np.array([*map(len, self._names)])
        font = min(
            self._step * min(0.5, 2.2 / letters.max()), _LARGEST_FONT * MM_PER_POINT / radius
        )
        self.font = font * radius / MM_PER_POINT
        self.badge = min(0.42 * self._step * radius, 2)
        self._halves = font * np.column_stack(
            [_HALF_WIDTH * letters, np.full(len(letters), _HALF_HEIGHT)]
        )

    def write(self, canvas: Canvas, places: Floats, layer: float) -> None:
        for name, (x, y) in zip(self._names, places, strict=True):
            canvas.text(x, y, name, self.font, halo=self.font / 4, zorder=layer)

    def spots_near(self, centres: Floats) -> Floats:
        """For each centre the nearest place where a circle covers no name and no earlier one."""
        turns = np.arange(600)
        # A sunflower's spiral covers the disc evenly, from the middle outwards.
        shifts = 1.6 * self._step * np.sqrt(turns / len(turns)) * np.exp(2.39996j * turns)
        reach, spots = self.badge / self._radius, np.empty((0, 2))
        for centre in centres:
            tried = centre + np.column_stack([shifts.real, shifts.imag])
            outside = np.maximum(np.abs(tried[:, None] - self._points) - self._halves, 0)
            clear = np.linalg.norm(outside, axis=-1).min(axis=1)
            apart = np.linalg.norm(tried[:, None] - spots, axis=-1).min(axis=1, initial=np.inf)
            spots = np.vstack(
                [spots, tried[np.minimum(np.minimum(clear, apart - reach), reach).argmax()]]
            )
        return spots


HATCH = "//////"
DASHES = (0, (3, 3))
FAINT = "#1a1a1a80"
FADE = "#ffffffc0"
_STRONGEST = 8
_SKIN, _CELLS, _BORDERS, _LINKS, _MARKS = range(5)


def draw_outline(canvas: Canvas, centre: Floats, radius: float, font: float) -> None:
    weight = min(0.3 + radius / 40, 0.9)
    canvas.circle(_SKIN, centre, radius, "#f9f2e9", edge=INK, line=weight)
    for line in outline():
        canvas.line(_SKIN, centre + radius * line * [1, -1], INK, weight)
    for text, x, y in SIDE_LABELS:
        canvas.text(centre[0] + radius * x, centre[1] - radius * y, text, font, color="#555555")


def draw_bridge(canvas: Canvas, centre: Floats, size: float) -> None:
    diamond = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    canvas.polygon(_LINKS, centre + size * diamond, "#00d5ff", INK, 0.3)


def draw_marker(canvas: Canvas, centre: Floats, size: float, colour: str, weight: float) -> None:
    canvas.circle(_MARKS, centre, size, colour, edge="black", line=weight)
    for arm in 0.8 * size * np.eye(2):
        canvas.line(_MARKS, [centre - arm, centre + arm], ink_on(colour), 0.7 * weight)


def draw_badge(
    canvas: Canvas, layer: int, centre: Floats, size: float, number: int, colour: str = "#ffffff"
) -> None:
    """A circle with an FU's number in it."""
    canvas.circle(layer, centre, size, colour, edge="black", line=0.4)
    font = size * (4.2 if number < 10 else 3.2)
    canvas.text(centre[0], centre[1] + 0.1 * size, str(number), font, color=ink_on(colour))


def _link_width(share: float, rank: int) -> float:
    """By its place on the scale; all but a map's strongest recede. As in maps/head.ts."""
    return (0.65 + 0.85 * share) * (1 if rank <= _STRONGEST else 0.36)


class HeadPainter:
    def __init__(
        self,
        canvas: Canvas,
        scene: Scene,
        scales: Scales,
        centre: Floats,
        radius: float,
        names: bool,
    ) -> None:
        self.scales, self.names = scales, Names(scene.head, radius) if names else None
        self.canvas, self.scene, self.centre, self.radius = canvas, scene, centre, radius
        self.layout = scene.head.layout
        # Line widths grow more slowly than the head.
        self.weight = (radius / 10) ** 0.6
        own = scene.settings
        self._link_settings = own["link_threshold"], own["lagged"], own["link_measure"]

    def at(self, points: Floats) -> Floats:
        """From the head's frame to the page."""
        return self.centre + self.radius * points * [1, -1]

    def on_cap(self, points: Floats) -> Floats:
        return self.at(self.scene.head.place(points))

    def draw(self, panel: Panel) -> str:
        """Draw the map and return its caption."""
        draw_outline(self.canvas, self.centre, self.radius, min(4 + self.radius / 8, 8))
        content, caption, settings = panel.content, "", self.scene.settings
        if isinstance(content, CellMap):
            self._shaded(content.values, content.low, content.high)
        elif isinstance(content, EdgeMap):
            self._edges(content)
            caption = f"{len(content.values):,} edges"
        elif isinstance(content, UnitMap):
            min_size = panel.min_size or settings["min_size"]
            self._units(content, min_size)
            caption = content.caption(min_size, *self._link_settings)
        if self.names:
            self.names.write(self.canvas, self.on_cap(self.layout.positions), _MARKS + 0.7)
        if panel.caution:
            self._caution(panel.caution)
        return caption

    def _caution(self, text: str) -> None:
        self.canvas.circle(_MARKS + 1, self.centre, self.radius, "#ffffff90")
        size = min(0.62 * self.radius, 8)
        box = {"boxstyle": "round,pad=0.25", "fc": "#fff3bf", "ec": "#b35c00", "lw": 0.5}
        self.canvas.text(self.centre[0], self.centre[1] + 0.85 * self.radius, text, size, bbox=box)

    def _shaded(self, values: Floats, low: float, high: float) -> None:
        shares = np.nan_to_num((values - low) / (high - low))
        self._cells([*map(self.scene.scale.colour, shares)], np.isfinite(values))

    def _cells(self, fills: list[Colour], present: Bools) -> None:
        for cell, fill, known in zip(self.layout.cells, fills, present, strict=True):
            points = self.on_cap(cell)
            if known:
                self.canvas.polygon(_CELLS, points, fill, "#80808080", 0.15 * self.weight)
            else:
                self.canvas.polygon(_CELLS, points, "white", "#777777", 0.15 * self.weight, HATCH)
        hull = self.on_cap(self.layout.hull)
        self.canvas.line(_BORDERS, [*hull, hull[0]], "#555555", 0.35 * self.weight)

    def _fade(self, electrode: int, stability: float) -> None:
        """Lighter alone would pass for another FU's grey, so the grey also recedes inwards."""
        cell = self.on_cap(self.layout.cells[electrode])
        middle = self.on_cap(self.layout.positions[electrode])
        core = middle + np.sqrt(stability) * (cell - middle)
        ring = np.array([*cell, cell[0], core[0], *core[::-1]])
        self.canvas.polygon(_CELLS, ring, FADE)

    def _edges(self, graph: EdgeMap) -> None:
        positions = self.on_cap(self.layout.positions)
        width = self.weight * min(max(8 / max(len(graph.values), 1) ** 0.5, 0.15), 0.7)
        for pair, value in zip(graph.pairs, graph.values, strict=True):
            self.canvas.line(_LINKS, positions[pair], self.scales.main.colour(value), width)
        dot = 0.11 * self.radius / np.sqrt(max(len(positions), 64))
        for position, known in zip(positions, graph.present, strict=True):
            fill = INK if known else "white"
            self.canvas.circle(_MARKS, position, dot, fill, edge=INK, line=0.2)

    def _units(self, units: UnitMap, min_size: int) -> None:
        canvas, scale, weight = self.canvas, self.scales.main, self.weight
        shown = units.large_units(min_size)
        visible = np.where(np.isin(units.labels - 1, shown), units.labels, 0)
        self._cells([GREYS[units.greys[n - 1]] if n else "white" for n in visible], units.present)
        if units.stability is not None:
            for k in np.flatnonzero(visible).tolist():
                self._fade(k, units.stability[k])
        sides, borders = visible[self.layout.pairs], self.on_cap(self.layout.borders)
        for border in borders[sides[:, 0] != sides[:, 1]]:
            canvas.line(_BORDERS, border, "#333333", 0.35 * weight)
        for border in borders[units.bridges]:
            draw_bridge(canvas, border.mean(axis=0), 0.4 * weight)
        centres = units.centres.copy()
        if self.names:
            centres[shown] = self.names.spots_near(centres[shown])
        centres = self.at(centres)
        link_scale = self.scales.for_links(units, self.scene.settings)
        links = units.links(min_size, *self._link_settings)
        for k, (value, a, b, doubtful) in enumerate(links):
            if doubtful:
                canvas.line(_LINKS, centres[[a, b]], FAINT, 0.4 * weight, DASHES)
            else:
                width = weight * _link_width(link_scale.share(value), len(links) - k)
                canvas.line(_LINKS, centres[[a, b]], "white", 1.5 * width)
                canvas.line(_LINKS, centres[[a, b]], link_scale.colour(value), width)
        for unit in shown[::-1]:
            within = units.means[unit, unit]
            colour = "#ffffff" if np.isnan(within) else scale.colour(within)
            if self.names:
                draw_badge(canvas, _MARKS, centres[unit], self.names.badge, unit + 1, colour)
            else:
                draw_marker(canvas, centres[unit], 0.8 * weight, colour, 0.4 * weight)
