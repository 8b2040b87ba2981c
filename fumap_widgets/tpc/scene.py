"""Compute what a TPC map shows, as plain data that the widget and the figure both draw.

The parts depend on different settings, so a gesture recomputes only the part that it changes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from ..array.layout import voronoi_layout
from ..common.aliases import Bools, Floats, Ints
from ..scene.head import fit_head, outline
from . import measures, settings
from .grid import Grid, assign_tiles, grid_from_names
from .responses import Responses
from .settings import Brush, Settings, Window

# The head is a superellipse with this exponent: a true ellipse (2) would leave the tiles small.
_SQUARENESS = 2.6
_TILE_FRACTION = np.array([0.92, 0.9])
PIXELS = 48
_POWER_COLUMNS, _TRACE_COLUMNS, _MAX_UNDECIMATED = 1000, 250, 500
_N_DEFAULT_INSTANTS = 2
# These colours mean the same in every theme, so the head is always light.
PALETTE = {
    "head": "#fafafa",
    "outside": "#dbe5ee",
    "edge": "#9aa7b3",
    "ink": "#1a1a1a",
    "brush": "#00994d",
}
# The greys run from an empty bin to a tile's fullest. Black would hide the polylines.
GREYS = tuple(f"#{grey:02x}{grey:02x}{grey:02x}" for grey in range(255, 74, -15))


@dataclass(frozen=True, eq=False)
class TileLayout:
    """A layout places the tiles, in reading order, in a head of radius 1 whose y runs down.

    ``electrodes`` is -1 for an empty tile between two others of its row.
    """

    cells: Ints
    electrodes: Ints
    centres: Floats
    size: Floats
    outline: list[Floats]

    def tile_weights(self, good: Bools) -> Floats:
        """Return the weights (tile, electrode) that give the polylines' value on every tile.

        A tile without data takes the mean of the nearest tiles with data: those that share a side
        with it, if there are any.
        """
        has_data = (self.electrodes >= 0) & good[self.electrodes]
        distances = cdist(self.cells, self.cells[has_data], "sqeuclidean")
        nearest = distances == distances.min(axis=1, keepdims=True)
        weights = np.zeros((len(self.cells), len(good)))
        weights[:, self.electrodes[has_data]] = nearest / nearest.sum(axis=1, keepdims=True)
        return weights


def layout_tiles(grid: Grid) -> TileLayout:
    """Scale a grid's tiles to fit inside the outline of a head."""
    rows, columns, electrodes = grid.tiles().T
    # Rows without any electrode take no room.
    rows = np.unique(rows, return_inverse=True)[1]
    offsets = columns - grid.shape[1] // 2
    pitch = 2 / np.array([2 * np.abs(offsets).max() + 1, rows.max() + 1])
    centres = np.column_stack([offsets, rows - rows.max() / 2]) * pitch
    corners = np.abs(centres) + pitch * _TILE_FRACTION / 2
    radius = 1.015 * ((corners**_SQUARENESS).sum(axis=1) ** (1 / _SQUARENESS)).max()

    angles = np.linspace(0, 2 * np.pi, 121)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    skull = circle / (np.abs(circle) ** _SQUARENESS).sum(axis=1, keepdims=True) ** (1 / _SQUARENESS)
    return TileLayout(
        cells=np.column_stack([rows, columns]),
        electrodes=electrodes,
        centres=centres / radius,
        size=pitch * _TILE_FRACTION / radius,
        outline=[*(line * [1, -1] for line in outline()), skull],
    )


class Topography:
    """Interpolate topographic maps of single instants, as small images over a head of radius 1.

    Thin-plate splines are linear in the data, so an instant costs one matrix product.
    """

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
        # Avoid BLAS: on a busy machine, waking its threads takes longer than this small product.
        images = np.einsum("ie,ep->ip", values[:, good], self._weights[key])
        return np.asarray(images).reshape(-1, PIXELS, PIXELS)


def _spline_weights(points: Floats) -> Floats:
    steps = (np.arange(PIXELS) + 0.5) * 2 / PIXELS - 1
    pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    # The good electrodes may lie on one line, which fixes no plane.
    on_a_line = np.linalg.matrix_rank(points - points.mean(axis=0), tol=1e-3) < 2
    kernel = "linear" if on_a_line else "thin_plate_spline"
    return np.asarray(RBFInterpolator(points, np.eye(len(points)), kernel=kernel)(pixels).T)


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves hold values over time. ``low`` is ``high`` unless the samples were decimated."""

    times: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Distribution:
    """This summarises one condition's amplitudes in the window, electrode by electrode."""

    counts: Ints
    traces: Curves

    @cached_property
    def ranges(self) -> Floats:
        """Return each electrode's (minimum, maximum)."""
        return np.column_stack([self.traces.low.min(axis=1), self.traces.high.max(axis=1)])

    @property
    def greys(self) -> Ints:
        """Return each bin's index into ``GREYS``. Only an empty bin is white."""
        max_count = np.maximum(self.counts.max(axis=1, keepdims=True), 1)
        return np.ceil(self.counts / max_count * (len(GREYS) - 1)).astype(int)

    def exceeds(self, limit: float) -> bool:
        """Return whether any amplitude lies beyond the scale."""
        return bool(np.abs(self.ranges).max() > limit)


@dataclass(frozen=True, eq=False)
class Instants:
    """This holds one condition at the chosen instants.

    ``tile_values`` is (instant, tile), and ``images`` is (instant, row, column).
    """

    tile_values: Floats
    images: Floats


class BrushedSamples(NamedTuple):
    """This summarises the samples of the window that the brush selects."""

    n_samples: int
    intervals: Floats
    ranges: Floats


class Scene:
    """A scene holds what no setting changes, and computes the other parts on request."""

    def __init__(self, responses: Responses) -> None:
        self.responses = responses
        conditions = responses.conditions
        named = grid_from_names(responses.electrodes, responses.positions)
        self.layout = layout_tiles(named or assign_tiles(responses.positions))
        self.topography = Topography(responses)
        powers = np.array([measures.field_power(c.data, c.good) for c in conditions])
        self.powers = [_power_curve(responses.times, power) for power in powers]
        self.power_limit = measures.round_scale_limit(powers.max())
        self.data_limit = measures.round_scale_limit(
            max(float(max(c.data.max(), -c.data.min())) for c in conditions)
        )
        self._peaks = measures.peaks_by_height(powers.mean(axis=0))
        self._tile_weights = [self.layout.tile_weights(c.good) for c in conditions]
        self._envelopes = [measures.Envelopes(c.data) for c in conditions]
        self._histograms: list[measures.Histograms] = []

    @property
    def time_unit(self) -> tuple[str, float]:
        """Return the unit in which times are written, and its factor from seconds."""
        return ("ms", 1000) if np.abs(self.responses.times[[0, -1]]).max() < 10 else ("s", 1)

    @property
    def caption(self) -> str:
        """Return the text that explains how to read the tiles."""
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
        return f"{text} Simulated data." if self.responses.simulated else text

    def check_setting(self, name: str, value: object, window: Window | None = None) -> Any:  # noqa: ANN401
        """Check one setting, and turn None into its default."""
        if name == "times" and value is None:
            return tuple(sorted(self.peaks(window)[:_N_DEFAULT_INSTANTS]))
        if name == "limit" and value is None:
            return self.data_limit
        return getattr(settings, f"check_{name}")(self.responses, value)

    def check_settings(self, **values: object) -> Settings:
        """Check all settings, and turn each None into its default."""
        window = self.check_setting("window", values["window"])
        return Settings(**{name: self.check_setting(name, values[name], window) for name in values})

    def peaks(self, window: Window | None) -> list[float]:
        """Return the times of the highest peaks of the mean field power, highest first."""
        start, stop = self._window_samples(window or self.check_setting("window", None))
        inside = self._peaks[(self._peaks >= start) & (self._peaks < stop)]
        return list(self.responses.times[inside[: len(settings.TIME_COLOURS)]].tolist())

    def snap_to_samples(self, times: tuple[float, ...]) -> list[float]:
        """Return the time of the sample that is nearest to each time."""
        return [float(self.responses.times[self.responses.sample(time)]) for time in times]

    def distributions(self, window: Window, limit: float) -> list[Distribution]:
        """Return each condition's ranges, histograms and traces within the window."""
        conditions, (start, stop) = self.responses.conditions, self._window_samples(window)
        if not self._histograms or self._histograms[0].limit != limit:
            self._histograms = [measures.Histograms(c.data, limit) for c in conditions]
        return [
            Distribution(histograms.between(start, stop), self._traces(index, start, stop))
            for index, histograms in enumerate(self._histograms)
        ]

    def instants(self, times: tuple[float, ...]) -> list[Instants]:
        """Return each condition's polylines and topographic maps at these times."""
        samples, instants = [self.responses.sample(time) for time in times], []
        for condition, weights in zip(self.responses.conditions, self._tile_weights, strict=True):
            values = condition.data[:, samples].T.astype(float)
            images = self.topography.images(values, condition.good)
            instants.append(Instants(np.einsum("ie,te->it", values, weights), images))
        return instants

    def brushed(self, brush: Brush, window: Window) -> list[BrushedSamples]:
        """Return the samples that the brush selects in each condition."""
        row, results = self.responses.electrodes.index(brush["electrode"]), []
        start, stop = self._window_samples(window)
        for condition in self.responses.conditions:
            data = condition.data[:, start:stop]
            mask = (data[row] >= brush["low"]) & (data[row] <= brush["high"]) & condition.good[row]
            intervals = self._selected_intervals(mask, self.responses.times[start])
            ranges = measures.masked_range(data, mask)
            results.append(BrushedSamples(int(mask.sum()), intervals, ranges))
        return results

    def _traces(self, index: int, start: int, stop: int) -> Curves:
        times = self.responses.times[start:stop]
        if len(times) <= _MAX_UNDECIMATED:
            data = self.responses.conditions[index].data[:, start:stop]
            return Curves(times, data, data)
        starts, low, high = self._envelopes[index].between(start, stop, _TRACE_COLUMNS)
        return Curves(_column_times(times, starts), low, high)

    def _window_samples(self, window: Window) -> tuple[int, int]:
        return self.responses.sample(window[0]), self.responses.sample(window[1]) + 1

    def _selected_intervals(self, selected: Bools, first: float) -> Floats:
        """Return (start, stop) in seconds of each run of columns that hold a selected sample."""
        starts = measures.column_starts(len(selected), _POWER_COLUMNS)
        hit = np.logical_or.reduceat(selected, starts)
        edges = np.append(starts, len(selected))[np.diff(hit, prepend=False, append=False)]
        return first + (edges.reshape(-1, 2) - 0.5) / self.responses.sfreq


def _power_curve(times: Floats, power: Floats) -> Curves:
    if len(times) <= _POWER_COLUMNS:
        return Curves(times, power, power)
    starts = measures.column_starts(len(times), _POWER_COLUMNS)
    return Curves(_column_times(times, starts), *measures.envelope(power, starts))


def _column_times(times: Floats, starts: Ints) -> Floats:
    return np.asarray(np.mean(measures.envelope(times, starts), axis=0))
