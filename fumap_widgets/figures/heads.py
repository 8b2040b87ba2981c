"""Draw one map of a scene on a canvas: its head, cells, links and electrode names."""

import math

import numpy as np

from ..common.aliases import Bools, Floats
from ..scene.colours import GREYS, contrast_colour
from ..scene.compose import Scene
from ..scene.head import SIDE_LABELS, Head, name_boxes, outline, spiral
from ..scene.model import CellMap, EdgeMap, Panel, UnitMap
from ..scene.scales import Scales
from .canvas import INK, MM_PER_POINT, Canvas, shortened, text_width

_MAX_FONT = 7
HATCH = "//////"
DASHES = (0, (3, 3))
FAINT_INK = "#1a1a1a80"
_STABILITY_OVERLAY = "#ffffffc0"
_N_STRONG_LINKS = 8
_SKIN, _CELLS, _BORDERS, _LINKS, _MARKS = range(5)
_LinkRule = tuple[float | None, bool, str | None]


class Names:
    """Write electrode names in a head, and find places for circles that leave them free.

    ``radius`` is the head's, and ``badge`` that of a circle between names, in millimetres.
    js/src/maps/electrode-labels.ts does the same.
    """

    def __init__(self, head: Head, radius: float) -> None:
        self._names, self._radius = head.electrodes, radius
        self._points = head.place(head.layout.positions)
        self._spacing = 1 / math.sqrt(len(self._names))
        font, self._half_sizes = name_boxes(head, _MAX_FONT * MM_PER_POINT / radius)
        self.font = font * radius / MM_PER_POINT
        self.badge = min(0.42 * self._spacing * radius, 2)

    def write(self, canvas: Canvas, positions: Floats, layer: float) -> None:
        """Write the names at these positions on the page."""
        for name, (x, y) in zip(self._names, positions, strict=True):
            canvas.text(x, y, name, self.font, halo=self.font / 4, zorder=layer)

    def spots_near(self, centres: Floats) -> Floats:
        """Move each centre to the nearest spot where a circle covers no name and no earlier one."""
        shifts = 1.6 * self._spacing * spiral(600)
        radius, spots = self.badge / self._radius, np.empty((0, 2))
        for centre in centres:
            candidates = centre + shifts
            outside = np.maximum(np.abs(candidates[:, None] - self._points) - self._half_sizes, 0)
            to_names = np.linalg.norm(outside, axis=-1).min(axis=1)
            distances = np.linalg.norm(candidates[:, None] - spots, axis=-1)
            to_circles = distances.min(axis=1, initial=np.inf)
            clearance = np.minimum(to_names, to_circles - radius).clip(max=radius)
            spots = np.vstack([spots, candidates[clearance.argmax()]])
        return spots


def draw_outline(canvas: Canvas, centre: Floats, radius: float, font: float) -> None:
    """Draw an empty head with its nose, its ears and the letters L and R."""
    weight = min(0.3 + radius / 40, 0.9)
    canvas.circle(_SKIN, centre, radius, "#f9f2e9", edge=INK, line=weight)
    for line in outline():
        canvas.line(_SKIN, centre + radius * line * [1, -1], INK, weight)
    for text, x, y in SIDE_LABELS:
        canvas.text(centre[0] + radius * x, centre[1] - radius * y, text, font, color="#555555")


def draw_bridge(canvas: Canvas, centre: Floats, size: float) -> None:
    """Draw the diamond that marks a bridged pair of electrodes."""
    diamond = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    canvas.polygon(_LINKS, centre + size * diamond, "#00d5ff", INK, 0.3)


def draw_marker(canvas: Canvas, centre: Floats, size: float, colour: str, weight: float) -> None:
    """Draw the crossed circle that marks an FU's centre."""
    canvas.circle(_MARKS, centre, size, colour, edge="black", line=weight)
    for arm in 0.8 * size * np.eye(2):
        canvas.line(_MARKS, [centre - arm, centre + arm], contrast_colour(colour), 0.7 * weight)


def draw_badge(
    canvas: Canvas, layer: int, centre: Floats, size: float, number: int, colour: str = "#ffffff"
) -> None:
    """Draw a circle with an FU's number in it."""
    canvas.circle(layer, centre, size, colour, edge="black", line=0.4)
    font = size * (4.2 if number < 10 else 3.2)
    canvas.text(centre[0], centre[1] + 0.1 * size, str(number), font, color=contrast_colour(colour))


def draw_label(
    canvas: Canvas, layer: int, place: Floats, name: str, centre: Floats, radius: float
) -> None:
    """Write a region's name in a white box, moved inwards if it would pass the head's side."""
    font = min(3.6 + radius / 8, _MAX_FONT)
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "black", "lw": 0.4}
    text = shortened(name, font, radius)
    reach = radius - text_width(text, font) / 2
    x = np.clip(place[0], centre[0] - reach, centre[0] + reach)
    canvas.text(x, place[1], text, font, bbox=box, zorder=layer + 0.8)


def _link_width(fraction: float, rank: int) -> float:
    """Return a width that grows along the scale, thinner for all but a map's strongest links.

    js/src/maps/head.ts does the same.
    """
    return (0.65 + 0.85 * fraction) * (1 if rank <= _N_STRONG_LINKS else 0.36)


class HeadPainter:
    """Draw the maps of a scene in a head with this centre and radius, in millimetres."""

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

    def to_page(self, points: Floats) -> Floats:
        """Convert the coordinates of a head of radius 1 to millimetres on the page."""
        return self.centre + self.radius * points * [1, -1]

    def layout_to_page(self, points: Floats) -> Floats:
        """Convert the layout's coordinates to millimetres on the page."""
        return self.to_page(self.scene.head.place(points))

    def draw(self, panel: Panel) -> str:
        """Draw the map and return its caption."""
        draw_outline(self.canvas, self.centre, self.radius, min(4 + self.radius / 8, 8))
        content, caption, settings = panel.content, "", self.scene.settings
        if isinstance(content, CellMap):
            scaled = np.nan_to_num((content.values - content.low) / (content.high - content.low))
            self._draw_cells([*map(self.scene.scale.colour, scaled)], np.isfinite(content.values))
        elif isinstance(content, EdgeMap):
            self._draw_edges(content)
            caption = f"{len(content.values):,} edges"
        elif isinstance(content, UnitMap):
            min_size = panel.min_size or settings["min_size"]
            link_rule = settings["link_threshold"], settings["lagged"], settings["link_measure"]
            self._draw_units(content, min_size, link_rule)
            caption = content.caption(min_size, *link_rule)
        if self.names:
            self.names.write(self.canvas, self.layout_to_page(self.layout.positions), _MARKS + 0.7)
        if panel.caution:
            self._draw_caution(panel.caution)
        return caption

    def _draw_caution(self, text: str) -> None:
        self.canvas.circle(_MARKS + 1, self.centre, self.radius, "#ffffff90")
        size = min(0.62 * self.radius, 8)
        box = {"boxstyle": "round,pad=0.25", "fc": "#fff3bf", "ec": "#b35c00", "lw": 0.5}
        self.canvas.text(self.centre[0], self.centre[1] + 0.85 * self.radius, text, size, bbox=box)

    def _draw_cells(self, fills: list[str], present: Bools) -> None:
        for cell, fill, has_data in zip(self.layout.cells, fills, present, strict=True):
            points, line = self.layout_to_page(cell), 0.15 * self.weight
            if has_data:
                self.canvas.polygon(_CELLS, points, fill, "#80808080", line)
            else:
                self.canvas.polygon(_CELLS, points, "white", "#777777", line, HATCH)
        hull = self.layout_to_page(self.layout.hull)
        self.canvas.line(_BORDERS, [*hull, hull[0]], "#555555", 0.35 * self.weight)

    def _draw_stability(self, electrode: int, stability: float) -> None:
        """Lighten a cell from its border inwards, leaving a core whose area is the stability.

        A cell that was only made lighter would look like another FU's grey.
        """
        cell = self.layout_to_page(self.layout.cells[electrode])
        middle = self.layout_to_page(self.layout.positions[electrode])
        core = middle + np.sqrt(stability) * (cell - middle)
        ring = np.array([*cell, cell[0], core[0], *core[::-1]])
        self.canvas.polygon(_CELLS, ring, _STABILITY_OVERLAY)

    def _draw_edges(self, graph: EdgeMap) -> None:
        positions = self.layout_to_page(self.layout.positions)
        width = self.weight * min(max(8 / max(len(graph.values), 1) ** 0.5, 0.15), 0.7)
        for pair, value in zip(graph.pairs, graph.values, strict=True):
            self.canvas.line(_LINKS, positions[pair], self.scales.main.colour(value), width)
        dot = 0.11 * self.radius / np.sqrt(max(len(positions), 64))
        for position, has_data in zip(positions, graph.present, strict=True):
            fill = INK if has_data else "white"
            self.canvas.circle(_MARKS, position, dot, fill, edge=INK, line=0.2)

    def _draw_units(self, units: UnitMap, min_size: int, link_rule: _LinkRule) -> None:
        canvas, scale, weight = self.canvas, self.scales.main, self.weight
        large = units.large_units(min_size)
        visible = np.where(np.isin(units.labels - 1, large), units.labels, 0)
        fills = [GREYS[units.greys[n - 1]] if n else "white" for n in visible]
        self._draw_cells(fills, units.present)
        if units.stability is not None:
            for k in np.flatnonzero(visible).tolist():
                self._draw_stability(k, units.stability[k])
        sides, borders = visible[self.layout.pairs], self.layout_to_page(self.layout.borders)
        for border in borders[sides[:, 0] != sides[:, 1]]:
            canvas.line(_BORDERS, border, "#333333", 0.35 * weight)
        for border in borders[units.bridges]:
            draw_bridge(canvas, border.mean(axis=0), 0.4 * weight)
        centres = units.centres.copy()
        if self.names:
            centres[large] = self.names.spots_near(centres[large])
        centres = self.to_page(centres)
        link_scale = self.scales.for_links(units, self.scene.settings)
        links = units.links(min_size, *link_rule)
        for k, (value, a, b, faint) in enumerate(links):
            if faint:
                canvas.line(_LINKS, centres[[a, b]], FAINT_INK, 0.4 * weight, DASHES)
            else:
                width = weight * _link_width(link_scale.share(value), len(links) - k)
                canvas.line(_LINKS, centres[[a, b]], "white", 1.5 * width)
                canvas.line(_LINKS, centres[[a, b]], link_scale.colour(value), width)
        for unit in large[::-1]:
            within = units.means[unit, unit]
            colour = "#ffffff" if np.isnan(within) else scale.colour(within)
            if self.names and not units.names:
                draw_badge(canvas, _MARKS, centres[unit], self.names.badge, unit + 1, colour)
            else:
                draw_marker(canvas, centres[unit], 0.8 * weight, colour, 0.4 * weight)
            if units.names:
                above = centres[unit] - [0, 1.3 + weight]
                draw_label(canvas, _MARKS, above, units.names[unit], self.centre, self.radius)
