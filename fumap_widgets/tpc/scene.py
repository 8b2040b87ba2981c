"""What a TPC map shows, as plain data. The widget and the figure both draw this.

The parts follow different settings, so that a gesture recomputes only what it changes.

The tiles as rectangles in a head, and the values at which polylines cross them.

Topographic maps of single instants, as small images over a head of radius 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from ..array.layout import voronoi_layout
from ..common.aliases import Bools, Floats, Ints
from ..scene.colours import Scale
from ..scene.head import fit_head, outline
from . import measures, settings
from .grid import Grid, assign_tiles, named_grid
from .responses import Responses
from .settings import Brush, Settings

# Between an ellipse (2) and a box: a true ellipse would leave the tiles small.
_SQUARENESS = 2.6
_TILE_SHARE = np.array([0.92, 0.9])


@dataclass(frozen=True, eq=False)
class Board:
    """Tiles in reading order, in a head of radius 1 whose y runs down the page.

    ``electrodes`` is -1 for an empty tile between two others of its row.
    """

    cells: Ints
    electrodes: Ints
    centres: Floats
    size: Floats
    outline: list[Floats]

    def crossing(self, good: Bools) -> Floats:
        """Weights (tile, electrode) that give the polylines' value on every tile.

        A tile without data takes the mean of the nearest tiles with data: those that share
        a side with it, if there are any.
        """
        has_data = (self.electrodes >= 0) & good[self.electrodes]
        distances = cdist(self.cells, self.cells[has_data], "sqeuclidean")
        nearest = distances == distances.min(axis=1, keepdims=True)
        weights = np.zeros((len(self.cells), len(good)))
        weights[:, self.electrodes[has_data]] = nearest / nearest.sum(axis=1, keepdims=True)
        return weights


def board_of(grid: Grid) -> Board:
    rows, columns, electrodes = grid.tiles().T
    # Rows without any electrode take no room.
    rows = np.unique(rows, return_inverse=True)[1]
    across = columns - grid.n_columns // 2
    pitch = 2 / np.array([2 * np.abs(across).max() + 1, rows.max() + 1])
    centres = np.column_stack([across, rows - rows.max() / 2]) * pitch
    corners = np.abs(centres) + pitch * _TILE_SHARE / 2
    reach = 1.015 * ((corners**_SQUARENESS).sum(axis=1) ** (1 / _SQUARENESS)).max()

    turn = np.linspace(0, 2 * np.pi, 121)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    skull = circle / (np.abs(circle) ** _SQUARENESS).sum(axis=1, keepdims=True) ** (1 / _SQUARENESS)
    return Board(
        cells=np.column_stack([rows, columns]),
        electrodes=electrodes,
        centres=centres / reach,
        size=pitch * _TILE_SHARE / reach,
        outline=[*(line * [1, -1] for line in outline()), skull],
    )


PIXELS = 48


class Topography:
    """Thin-plate splines are linear in the data, so an instant costs one matrix product."""

    def __init__(self, responses: Responses) -> None:
        layout = voronoi_layout(responses.positions)
        head = fit_head(layout, responses.electrodes, projected=responses.projected)
        # As on the page, y runs down.
        self.points = head.place(layout.positions) * [1, -1]
        self.hull = head.place(layout.hull) * [1, -1]
        self._weights: dict[bytes, Floats] = {}

    def images(self, values: Floats, good: Bools) -> Floats:
        """Turn (instant, electrode) into (instant, row, column), from -1 to 1 both ways."""
        if (key := good.tobytes()) not in self._weights:
            self._weights[key] = _spline_weights(self.points[good])
        # Not BLAS: on a busy machine, waking its threads takes longer than this small product.
        images = np.einsum("ie,ep->ip", values[:, good], self._weights[key])
        return np.asarray(images).reshape(-1, PIXELS, PIXELS)


def _spline_weights(points: Floats) -> Floats:
    steps = (np.arange(PIXELS) + 0.5) * 2 / PIXELS - 1
    pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    # The good electrodes may lie on one line, which fixes no plane.
    on_a_line = np.linalg.matrix_rank(points - points.mean(axis=0), tol=1e-3) < 2
    kernel = "linear" if on_a_line else "thin_plate_spline"
    return np.asarray(RBFInterpolator(points, np.eye(len(points)), kernel=kernel)(pixels).T)


# They mean the same in every theme, so the head is always light.
PAINT = {
    "head": "#fafafa",
    "outside": "#dbe5ee",
    "edge": "#9aa7b3",
    "ink": "#1a1a1a",
    "brush": "#00994d",
}
# From an empty bin to a tile's fullest. Black would swallow the polylines.
GREYS = tuple(f"#{grey:02x}{grey:02x}{grey:02x}" for grey in range(255, 74, -15))
AMPLITUDE = Scale("amplitude", -1, 1, "RdBu_r")
TOPOGRAPHY_COLOURS = AMPLITUDE.colours

_POWER_COLUMNS, _TRACE_COLUMNS, _MOST_EXACT = 1000, 250, 500
_FIRST_INSTANTS = 2


@dataclass(frozen=True, eq=False)
class Curves:
    """Values against time. ``low`` and ``high`` are equal unless samples share a column."""

    times: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Spread:
    """One condition within the window; each array runs over electrodes first."""

    ranges: Floats
    counts: Ints
    traces: Curves

    @property
    def greys(self) -> Ints:
        """Indices into ``GREYS``. A single sample is enough to leave white."""
        fullest = np.maximum(self.counts.max(axis=1, keepdims=True), 1)
        return np.ceil(self.counts / fullest * (len(GREYS) - 1)).astype(int)

    def exceeds(self, limit: float) -> bool:
        return bool(np.abs(self.ranges).max() > limit)


@dataclass(frozen=True, eq=False)
class Instants:
    """One condition at the chosen instants: (instant, tile) and (instant, row, column)."""

    crossings: Floats
    images: Floats


@dataclass(frozen=True, eq=False)
class Brushed:
    """The window's time steps at which the brushed electrode lies in the brushed range."""

    count: int
    spans: Floats
    ranges: Floats


class Scene:
    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        conditions = responses.conditions
        named = named_grid(responses.electrodes, responses.positions)
        self.board = board_of(named or assign_tiles(responses.positions))
        self.topography = Topography(responses)
        powers = np.array([measures.field_power(c.data, c.good) for c in conditions])
        self.powers = [_power_curve(responses.times, one) for one in powers]
        self.power_limit = measures.rounded_up(powers.max())
        self.full_limit = measures.rounded_up(
            max(float(max(c.data.max(), -c.data.min())) for c in conditions)
        )
        self._peaks = measures.ranked_peaks(powers.mean(axis=0))
        self._crossings = [self.board.crossing(c.good) for c in conditions]
        self._envelopes = [measures.Envelopes(c.data) for c in conditions]
        self._histograms: list[measures.Histograms] = []

    @property
    def time_unit(self) -> tuple[str, float]:
        """The unit in which times are written, and its factor from seconds."""
        return ("ms", 1000) if np.abs(self.responses.times[[0, -1]]).max() < 10 else ("s", 1)

    @property
    def caption(self) -> str:
        conditions = self.responses.conditions
        text = (
            "A tile runs from minus to plus the scale's end, with zero dotted. White is the range "
            "within the window, and darker grey a more frequent amplitude. Lines are dashed where "
            "they cross an empty or hatched tile, at its neighbours' mean."
        )
        if any(measures.is_mostly_offsets(c.data, c.good) for c in conditions):
            text += (
                " Constant offsets outweigh the signal here; remove them with MNE's "
                "apply_baseline or a high-pass filter."
            )
        return text + " Simulated data." * self.responses.simulated

    def checked(self, name: str, value: object, window: tuple[float, float] | None = None) -> Any:  # noqa: ANN401
        """Check one setting, and turn None into its default."""
        if name == "times" and value is None:
            return tuple(sorted(self.peaks(window)[:_FIRST_INSTANTS]))
        if name == "limit" and value is None:
            return self.full_limit
        return getattr(settings, f"check_{name}")(self.responses, value)

    def settings(self, **given: object) -> Settings:
        window = self.checked("window", given["window"])
        return Settings(**{name: self.checked(name, one, window) for name, one in given.items()})

    def peaks(self, window: tuple[float, float] | None) -> list[float]:
        """The strongest local maxima of the conditions' mean field power, strongest first."""
        span = self._span(window or self.checked("window", None))
        inside = self._peaks[(self._peaks >= span.start) & (self._peaks < span.stop)]
        return list(self.responses.times[inside[: len(settings.COLOURS)]].tolist())

    def snapped(self, times: tuple[float, ...]) -> list[float]:
        return [float(self.responses.times[self.responses.sample(time)]) for time in times]

    def spreads(self, window: tuple[float, float], limit: float) -> list[Spread]:
        conditions, span = self.responses.conditions, self._span(window)
        if not self._histograms or self._histograms[0].limit != limit:
            self._histograms = [measures.Histograms(c.data, limit) for c in conditions]
        spreads = []
        for index, histograms in enumerate(self._histograms):
            traces = self._traces(index, span)
            ranges = np.column_stack([traces.low.min(axis=1), traces.high.max(axis=1)])
            spreads.append(Spread(ranges, histograms.between(span.start, span.stop), traces))
        return spreads

    def instants(self, times: tuple[float, ...]) -> list[Instants]:
        samples, instants = [self.responses.sample(time) for time in times], []
        for condition, crossing in zip(self.responses.conditions, self._crossings, strict=True):
            values = condition.data[:, samples].T.astype(float)
            images = self.topography.images(values, condition.good)
            instants.append(Instants(np.einsum("ie,te->it", values, crossing), images))
        return instants

    def brushed(self, brush: Brush, window: tuple[float, float]) -> list[Brushed]:
        row, span = self.responses.electrodes.index(brush["electrode"]), self._span(window)
        results = []
        for condition in self.responses.conditions:
            data = condition.data[:, span]
            chosen = (data[row] >= brush["low"]) & (data[row] <= brush["high"])
            chosen &= condition.good[row]
            spans = self._spans(chosen, self.responses.times[span.start])
            results.append(Brushed(int(chosen.sum()), spans, measures.range_where(data, chosen)))
        return results

    def _traces(self, index: int, span: slice) -> Curves:
        times, data = self.responses.times[span], self.responses.conditions[index].data[:, span]
        if len(times) <= _MOST_EXACT:
            return Curves(times, data, data)
        starts, low, high = self._envelopes[index].between(span.start, span.stop, _TRACE_COLUMNS)
        return Curves(_middles(times, starts), low, high)

    def _span(self, window: tuple[float, float]) -> slice:
        return slice(self.responses.sample(window[0]), self.responses.sample(window[1]) + 1)

    def _spans(self, chosen: Bools, first: float) -> Floats:
        """(start, stop) in seconds of each run of columns that hold a chosen sample."""
        starts = measures.column_starts(len(chosen), _POWER_COLUMNS)
        lit = np.logical_or.reduceat(chosen, starts)
        edges = np.append(starts, len(chosen))[np.diff(lit, prepend=False, append=False)]
        return first + (edges.reshape(-1, 2) - 0.5) / self.responses.sfreq


def colour_indices(images: Floats, limit: float) -> Ints:
    """Indices into ``TOPOGRAPHY_COLOURS``."""
    shares = np.clip(images / limit, -1, 1) / 2 + 0.5
    return np.rint(shares * (len(TOPOGRAPHY_COLOURS) - 1)).astype(np.uint8)


def _power_curve(times: Floats, power: Floats) -> Curves:
    if len(times) <= _POWER_COLUMNS:
        return Curves(times, power, power)
    starts = measures.column_starts(len(times), _POWER_COLUMNS)
    return Curves(_middles(times, starts), *measures.envelope(power, starts))


def _middles(times: Floats, starts: Ints) -> Floats:
    return np.asarray(np.mean(measures.envelope(times, starts), axis=0))
