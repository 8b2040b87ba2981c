"""One map of a scene, on a canvas."""

import numpy as np
from matplotlib.patheffects import withStroke

from ..common.aliases import Bools, Floats
from ..scene.colours import GREYS
from ..scene.head import SIDE_LABELS, outline
from ..scene.model import EdgeMap, Panel, PowerMap, Scene, SizeMap, UnitMap
from .canvas import INK, MM_PER_POINT, Canvas, Colour

HATCH = "//////"
DASHES = (0, (3, 3))
FAINT = "#1a1a1a80"
FADE = "#ffffffc0"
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
    for arm in ([size, 0], [0, size]):
        canvas.line(_MARKS, [centre - arm, centre + arm], "black", 0.7 * weight)


class HeadPainter:
    def __init__(self, canvas: Canvas, scene: Scene, centre: Floats, radius: float) -> None:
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

    def draw(self, panel: Panel, *, names: bool) -> str:
        """Draw the map and return its caption."""
        draw_outline(self.canvas, self.centre, self.radius, min(4 + self.radius / 8, 8))
        content, caption, settings = panel.content, "", self.scene.settings
        if isinstance(content, SizeMap):
            shares = np.nan_to_num(content.sizes / content.top)
            self._cells([(share,) * 3 for share in shares], np.isfinite(content.sizes))
        elif isinstance(content, PowerMap):
            shares = np.nan_to_num((content.decibels - content.low) / (content.high - content.low))
            self._cells([*map(self.scene.scale.colour, shares)], np.isfinite(content.decibels))
        elif isinstance(content, EdgeMap):
            self._edges(content)
            caption = f"{len(content.values):,} edges"
        elif isinstance(content, UnitMap):
            min_size = panel.min_size or settings["min_size"]
            self._units(content, min_size, numbered=names)
            caption = content.caption(min_size, *self._link_settings)
        if names:
            size = min(0.5 * self.radius / np.sqrt(len(self.layout.cells)) / MM_PER_POINT, 7)
            for name, (x, y) in zip(
                self.scene.head.electrodes, self.on_cap(self.layout.positions), strict=True
            ):
                self.canvas.text(x, y, name, size, path_effects=_halo(size), zorder=_MARKS - 0.2)
        if panel.caution:
            self._caution(panel.caution)
        return caption

    def _caution(self, text: str) -> None:
        self.canvas.circle(_MARKS + 1, self.centre, self.radius, "#ffffff90")
        size = min(0.62 * self.radius, 8)
        box = {"boxstyle": "round,pad=0.25", "fc": "#fff3bf", "ec": "#b35c00", "lw": 0.5}
        self.canvas.text(self.centre[0], self.centre[1] + 0.85 * self.radius, text, size, bbox=box)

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
        middle = cell.mean(axis=0)
        core = middle + np.sqrt(stability) * (cell - middle)
        ring = np.array([*cell, cell[0], core[0], *core[::-1]])
        self.canvas.polygon(_CELLS, ring, FADE)

    def _edges(self, graph: EdgeMap) -> None:
        positions = self.on_cap(self.layout.positions)
        width = self.weight * (0.15 if len(graph.values) > 300 else 0.4)
        for pair, value in zip(graph.pairs, graph.values, strict=True):
            self.canvas.line(_LINKS, positions[pair], self.scene.scale.colour(value), width)
        for position, known in zip(positions, graph.present, strict=True):
            fill = INK if known else "white"
            self.canvas.circle(_MARKS, position, 0.014 * self.radius, fill, edge=INK, line=0.2)

    def _units(self, units: UnitMap, min_size: int, *, numbered: bool) -> None:
        canvas, scale, weight = self.canvas, self.scene.scale, self.weight
        shown = units.shown(min_size)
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
        centres = self.at(units.centres)
        link_scale = self.scene.link_scale or scale
        for value, a, b, doubtful in units.links(min_size, *self._link_settings):
            if doubtful:
                canvas.line(_LINKS, centres[[a, b]], FAINT, 0.4 * weight, DASHES)
            else:
                canvas.line(_LINKS, centres[[a, b]], "white", 1.45 * weight)
                canvas.line(_LINKS, centres[[a, b]], link_scale.colour(value), weight)
        for unit in shown[::-1]:
            within = units.means[unit, unit]
            colour = "white" if np.isnan(within) else scale.colour(within)
            draw_marker(canvas, centres[unit], 0.8 * weight, colour, 0.4 * weight)
            if numbered:
                x, y = centres[unit] + 1.1 * weight * np.array([1, -1])
                canvas.text(x, y, str(unit + 1), 8, weight="bold", path_effects=_halo(8))


def _halo(size: float) -> list[withStroke]:
    return [withStroke(linewidth=size / 5, foreground="white")]
