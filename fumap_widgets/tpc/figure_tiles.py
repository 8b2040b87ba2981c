"""The head of tiles of one condition, on a page in millimetres."""

import re
from itertools import pairwise
from typing import Unpack

import numpy as np

from ..common.aliases import Floats
from ..figures.canvas import MM_PER_POINT, Canvas, Edge, text_width
from ..figures.heads import HATCH
from ..scene.head import EXTENT
from .measures import BINS
from .scene import GREYS, PAINT, Brushed, Instants, Scene, Spread
from .settings import COLOURS, Settings

HEAD_ASPECT = (EXTENT[3] - EXTENT[2]) / (EXTENT[1] - EXTENT[0])
DOTTED, DASHED = (0, (0.5, 2.5)), (0, (1.5, 2.2))
_HEAD, _TILES, _MARKS, _HALOS, _LINES, _DOTS = range(1, 7)
_SMALLEST_FONT = 2.8


class TilePainter:
    def __init__(
        self, canvas: Canvas, scene: Scene, chosen: Settings, index: int, box: Floats
    ) -> None:
        """``box`` is the head's left, top and width."""
        self._canvas, self._scene, self._chosen = canvas, scene, chosen
        self._condition = scene.responses.conditions[index]
        self._radius = radius = box[2] / (EXTENT[1] - EXTENT[0])
        self._middle = box[:2] + radius * np.array([-EXTENT[0], EXTENT[3]])
        self._mirrored = chosen.mirror == self._condition.name
        board = scene.board
        self._centres = self._middle + radius * board.centres * [-1 if self._mirrored else 1, 1]
        self._width, self._height = radius * board.size
        self._has_data = (board.electrodes >= 0) & self._condition.good[board.electrodes]

    def draw(self, spread: Spread, instants: Instants, brushed: Brushed | None) -> None:
        self._head()
        greys = spread.greys
        for tile, electrode in enumerate(self._scene.board.electrodes):
            if self._has_data[tile]:
                self._density(tile, spread.ranges[electrode], greys[electrode])
                self._marks(tile, electrode, brushed)
            else:
                self._blank(tile, hatched=electrode >= 0)
        self._names()
        for values, colour in zip(instants.crossings, COLOURS, strict=False):
            self._polylines(values, colour)

    def _y(self, tile: int, value: float) -> float:
        share = min(max(value / self._chosen.limit, -1), 1)
        return float(self._centres[tile, 1] - share * self._height / 2)

    def _band(
        self, layer: int, tile: int, low: float, high: float, fill: str, **style: Unpack[Edge]
    ) -> None:
        left, top = self._centres[tile, 0] - self._width / 2, self._y(tile, high)
        height = self._y(tile, low) - top
        self._canvas.rectangle(layer, left, top, self._width, height, fill, **style)

    def _head(self) -> None:
        canvas, limit = self._canvas, self._chosen.limit
        for line in self._scene.board.outline:
            canvas.polygon(_HEAD, self._middle + self._radius * line, PAINT["head"], "#555555", 0.6)
        for side, text in zip((-1, 1), "RL" if self._mirrored else "LR", strict=True):
            x, y = self._middle + self._radius * np.array([side * 1.06, -0.42])
            canvas.text(x, y, text, 7, weight="bold")
        # The scale is as tall as a tile, in the free corner beside the nose.
        x, top = self._middle + self._radius * np.array([EXTENT[0] + 0.03, 0.04 - EXTENT[3]])
        canvas.line(_MARKS, [[x, top], [x, top + self._height]], PAINT["ink"], 0.5)
        labels = (f"{limit:g} {self._scene.responses.unit}", "0", f"−{limit:g}")
        for share, text in zip((0, 0.5, 1), labels, strict=True):
            y = top + share * self._height
            canvas.line(_MARKS, [[x, y], [x + 0.8, y]], PAINT["ink"], 0.5)
            if text != "0" or self._height > 4:
                canvas.text(x + 1.2, y, text, 5.5, ha="left")

    def _density(self, tile: int, extremes: Floats, greys: Floats) -> None:
        limit, (low, high) = self._chosen.limit, extremes
        self._band(_TILES, tile, -limit, limit, PAINT["outside"])
        self._band(_TILES, tile, low, high, "white")
        edges = np.clip(np.linspace(-limit, limit, BINS + 1), low, high)
        for k in np.flatnonzero(greys):
            self._band(_TILES, tile, edges[k], edges[k + 1], GREYS[greys[k]])
        self._band(_TILES, tile, low, high, "none", edge=PAINT["edge"], line=0.25)

    def _marks(self, tile: int, electrode: int, brushed: Brushed | None) -> None:
        (x, y), half, chosen = self._centres[tile], self._width / 2, self._chosen
        self._canvas.line(_MARKS, [[x - half, y], [x + half, y]], PAINT["ink"], 0.3, DOTTED)
        name = self._scene.responses.electrodes[electrode]
        if name in chosen.selection:
            self._band(_MARKS, tile, -np.inf, np.inf, "none", edge=chosen.traced[name], line=1.1)
        if chosen.brush and chosen.brush["electrode"] == name:
            low, high, green = chosen.brush["low"], chosen.brush["high"], PAINT["brush"]
            self._band(_MARKS, tile, low, high, green + "44", edge=green, line=0.6)
        if brushed and brushed.count:
            ends = [[x + 0.8 * half, self._y(tile, value)] for value in brushed.ranges[electrode]]
            self._canvas.line(_MARKS, ends, PAINT["brush"], 1.2)

    def _blank(self, tile: int, *, hatched: bool) -> None:
        edge, hatch = ("#777777", HATCH) if hatched else ("#dddddd", None)
        self._band(_TILES, tile, -np.inf, np.inf, "none", edge=edge, line=0.3, hatch=hatch)

    def _names(self) -> None:
        names = self._scene.responses.electrodes
        # A word that all names start with, as in "EEG 001", only takes room.
        if (word := re.match(r"[^ _-]+[ _-](?=.)", names[0])) and all(
            name.startswith(word[0]) for name in names
        ):
            names = [name.removeprefix(word[0]) for name in names]
        widest = max(text_width(name, 1) for name in names)
        size = min(6, 0.8 * self._width / widest, 0.26 * self._height / MM_PER_POINT)
        if size < _SMALLEST_FONT:
            return
        corners = self._centres - [0.46 * self._width, 0.47 * self._height]
        for (x, y), electrode in zip(corners, self._scene.board.electrodes, strict=True):
            if electrode >= 0:
                self._canvas.text(x, y, names[electrode], size, ha="left", va="top")

    def _polylines(self, values: Floats, colour: str) -> None:
        points = np.array([[x, self._y(k, values[k])] for k, x in enumerate(self._centres[:, 0])])
        rows, weight = self._scene.board.cells[:, 0], min(1.0, 0.35 + self._width / 10)
        for a, b in pairwise(range(len(points))):
            if rows[a] != rows[b]:
                continue
            if self._has_data[a] and self._has_data[b]:
                self._canvas.line(_HALOS, points[[a, b]], "#ffffffaa", 1.8 * weight)
                self._canvas.line(_LINES, points[[a, b]], colour, weight)
            else:
                self._canvas.line(_LINES, points[[a, b]], colour, 0.7 * weight, DASHED)
        for point in points[self._has_data]:
            self._canvas.circle(_DOTS, point, 0.4 * weight, colour)
