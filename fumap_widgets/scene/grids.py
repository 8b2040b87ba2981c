"""Which maps of an array show together, where, and under which titles.

The blocks of a sliding segment on an axis of time, with the event on it.
"""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from ..array import schema
from ..array.windows import milliseconds, sliding_windows, window_titles
from ..common.aliases import Floats
from ..common.messages import listing
from .colours import round_up
from .model import Grid, Label, Labels, Panel, Switch

_TICKS = 7


@dataclass(frozen=True)
class TimeAxis:
    """Places count blocks from the first, which stands for the middle of its window.

    ``event`` is None beyond the axis. ``holding`` are the first and last window that hold it.
    """

    ticks: list[tuple[float, str]]
    event: float | None
    holding: tuple[int, int] | None


def time_axis(windows: Floats | None) -> TimeAxis | None:
    """There is none for blocks that were selected out of their order."""
    if windows is None or len(windows) < 2 or (np.diff(windows[:, 0]) <= 0).any():
        return None
    middles, places = windows.mean(axis=1), np.arange(len(windows))
    step = round_up(np.ptp(middles) / _TICKS, (1, 2, 5))
    times = step * np.arange(math.ceil(middles[0] / step - 1e-6), middles[-1] / step + 1e-6)
    ticks = [(float(np.interp(time, middles, places)), milliseconds(time)) for time in times]
    event = float(np.interp(0, middles, places)) if middles[0] <= 0 <= middles[-1] else None
    holding = places[(windows[:, 0] < 1e-9) & (windows[:, 1] > 1e-9)].tolist()
    return TimeAxis(ticks, event, (holding[0], holding[-1]) if holding else None)


PAGE_COLUMNS = 10
PAGE_FLOWING = 30
MOST_UNFOLDED = 400
# More blocks than this show one at a time, under a slider.
MANY_BLOCKS = 6


class Axes:
    """The labels and titles along the dims that hold an array's maps."""

    def __init__(self, array: xr.DataArray) -> None:
        self.dims = [str(dim) for dim in schema.map_dims(array)]
        scalar = [dim for dim in schema.DIMS[:3] if dim in array.coords and dim not in self.dims]
        self.labels = {
            dim: [_plain(label) for label in np.atleast_1d(array[dim].values)]
            for dim in (*scalar, *self.dims)
            if array[dim].ndim <= 1 and (dim in self.dims or array[dim].ndim == 0)
        }
        self.titles = {dim: _titles(array, dim, labels) for dim, labels in self.labels.items()}
        self.varying = [dim for dim in self.dims if len(self.labels[dim]) > 1]
        self.time = time_axis(sliding_windows(array))

    def with_labels(self, dim: str, labels: list[Label], titles: list[str]) -> "Axes":
        """These axes, on which a view can also choose along a dim that its summary will have."""
        axes = copy(self)
        axes.labels, axes.titles = self.labels | {dim: labels}, self.titles | {dim: titles}
        return axes

    def position(self, dim: str, label: object) -> int:
        if dim not in self.labels:
            raise ValueError(f"These maps have no dim {dim!r}; they have {listing(self.labels)}.")
        if _plain(label) not in self.labels[dim]:
            raise ValueError(
                f"There is no {dim} {label!r}; choose from {listing(map(repr, self.labels[dim]))}."
            )
        return self.labels[dim].index(_plain(label))

    def fitting(self, chosen: Labels) -> Labels:
        """Those of the chosen labels that these maps have."""
        return {dim: label for dim, label in chosen.items() if label in self.labels.get(dim, ())}

    def panel(self, at: Mapping[str, int], row: int, column: int, title: str = "") -> Panel:
        order = [dim for dim in dict.fromkeys((*schema.DIMS[:3], *self.dims)) if dim in self.labels]
        labels = {dim: self.labels[dim][at.get(dim, 0)] for dim in order}
        titles = (self.titles[dim][at.get(dim, 0)].replace("\n", " ") for dim in order)
        name = ", ".join(filter(None, titles))
        return Panel(row, column, title, name, labels, tuple(at.get(dim, 0) for dim in self.dims))

    def switch(self, dim: str, page: Mapping[str, object]) -> Switch:
        chosen = self.position(dim, page[dim]) if dim in page else 0
        titles = [title.replace("\n", " ") or schema.WHOLE for title in self.titles[dim]]
        slider = dim == "block" and len(titles) > MANY_BLOCKS
        event = self.time.event if slider and self.time else None
        return Switch(dim, self.labels[dim], titles, chosen, slider, event)

    def fixed(self, at: Mapping[str, int], free: list[str]) -> list[str]:
        """The titles that all panels share."""
        dims = dict.fromkeys(dim for dim in (*schema.DIMS[:3], *self.dims) if dim in self.labels)
        titles = (self.titles[dim][at.get(dim, 0)] for dim in dims if dim not in free)
        return [title.replace("\n", " ") for title in titles if title]


def arrange(axes: Axes, across: str, page: Mapping[str, object] | None) -> Grid:
    """Put bands in rows and ``across`` in columns; other dims get a switch.

    With ``page=None`` nothing is hidden behind a switch: those dims add rows. The windows of a
    sliding segment then run from left to right.
    """
    if page is None and axes.time:
        return _laid_out(axes, {}, [dim for dim in axes.varying if dim != "block"], ["block"], None)
    scrubbed = page is not None and len(axes.labels.get("block", ())) > MANY_BLOCKS
    free = [dim for dim in axes.varying if dim in ("band", across)]
    free = [dim for dim in free if not (scrubbed and dim == "block")]
    spare = [dim for dim in axes.varying if dim not in (*free, "block")]
    free = sorted([*free, *spare][:2], key=lambda dim: (dim != "band", dim == across))
    if not free and axes.varying and not scrubbed:
        free = ["block"]
    hidden = [dim for dim in axes.varying if dim not in free]
    if page is None:
        return _laid_out(axes, {}, [*hidden, *free[:-1]], free[-1:], None)
    switches = [axes.switch(dim, page) for dim in hidden]
    shown = None
    if free:
        size = PAGE_COLUMNS if len(free) > 1 else PAGE_FLOWING
        every = axes.switch(free[-1], page)
        starts = range(0, len(every.labels), size)
        first = starts[every.chosen // size]
        shown = range(first, min(first + size, len(every.labels)))
        if len(starts) > 1:
            titles = [f"{every.titles[k]} to {every.titles[k : k + size][-1]}" for k in starts]
            switches.append(Switch(every.dim, every.labels[::size], titles, first // size))
    at = {switch.dim: switch.chosen for switch in switches if switch.dim in hidden}
    grid = _laid_out(axes, at, free[:-1], free[-1:], shown)
    grid.switches = switches
    return grid


def _laid_out(
    axes: Axes, at: dict[str, int], down: list[str], across: list[str], shown: range | None
) -> Grid:
    fixed = axes.fixed(at, [*down, *across])
    if not across:
        return Grid([axes.panel(at, 0, 0)], fixed=fixed)
    (dim,) = across
    shown = shown or range(len(axes.labels[dim]))
    rows = list(product(*(range(len(axes.labels[name])) for name in down)))
    if len(rows) * len(shown) > MOST_UNFOLDED:
        raise ValueError(
            f"{len(rows) * len(shown):,} maps are more than the {MOST_UNFOLDED} that one figure "
            "takes; select fewer with coh.sel(...)."
        )
    panels = [
        axes.panel(
            {**at, **dict(zip(down, row, strict=True)), dim: position},
            r,
            c,
            "" if down else axes.titles[dim][position].replace("\n", " "),
        )
        for r, row in enumerate(rows)
        for c, position in enumerate(shown)
    ]
    if not down:
        return Grid(panels, fixed=fixed)
    row_titles = [
        "\n".join(axes.titles[name][k] for name, k in zip(down, row, strict=True)) for row in rows
    ]
    columns = [axes.titles[dim][position].replace("\n", " ") for position in shown]
    return Grid(panels, row_titles, columns, fixed=fixed)


def _plain(label: object) -> Label:
    """A label as JSON can carry it."""
    if isinstance(label, np.number | np.str_ | np.bool_):
        return label.item()
    return label if isinstance(label, str | int | float) else str(label)


def _titles(array: xr.DataArray, dim: str, labels: list[Label]) -> list[str]:
    if dim == "block" and (windows := window_titles(array)):
        return windows
    titles = [label if isinstance(label, str) else f"{dim} {label}" for label in labels]
    if labels == [schema.WHOLE] or (dim, labels) == ("subject", ["recording"]):
        titles = [""]
    if dim == "band" and all(
        e in array.coords and array[e].size == len(labels) for e in ("fmin", "fmax")
    ):
        edges = zip(
            np.atleast_1d(array["fmin"].values), np.atleast_1d(array["fmax"].values), strict=True
        )
        spans = [f"{low:g}–{high:g} Hz" if np.isfinite(low) else "" for low, high in edges]
        titles = ["\n".join(filter(None, parts)) for parts in zip(titles, spans, strict=True)]
    if (
        dim == "block"
        and "block_start" in array.coords
        and array["block_start"].size == len(labels)
    ):
        starts = np.atleast_1d(array["block_start"].values)
        titles = [f"{title} ({_clock(start)})" for title, start in zip(titles, starts, strict=True)]
    return titles


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(float(seconds), 2), 60)
    return f"{minutes:.0f}:{'0' * (rest < 10)}{round(rest, 2):g}"
