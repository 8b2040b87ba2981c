"""Which maps of an array show together, where, and under which titles."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from ..array import schema
from ..array.individual_bands import band_rules
from ..array.windows import format_ms, sliding_windows, window_titles
from ..common.aliases import Floats
from ..common.messages import listing
from .colours import round_up
from .model import Grid, Label, Labels, Panel, Switch
from .names import band_title

_TICKS = 7
PAGE_COLUMNS = 10
PAGE_MAPS = 30
MAX_MAPS_PER_FIGURE = 400
# More blocks than this show one at a time, under a slider.
MANY_BLOCKS = 6
# The dim along which the maps of several groups lie.
GROUP = "group"


@dataclass(frozen=True)
class TimeAxis:
    """The time axis of sliding windows, in blocks from the middle of the first window.

    ``event`` is None beyond the axis. ``event_windows`` are the first and last window that hold it.
    """

    ticks: list[tuple[float, str]]
    event: float | None
    event_windows: tuple[int, int] | None


def time_axis(windows: Floats | None) -> TimeAxis | None:
    """Return the time axis of these windows, or None if they are not in order."""
    if windows is None or len(windows) < 2 or (np.diff(windows[:, 0]) <= 0).any():
        return None
    middles, places = windows.mean(axis=1), np.arange(len(windows))
    step = round_up(np.ptp(middles) / _TICKS, (1, 2, 5))
    times = step * np.arange(math.ceil(middles[0] / step - 1e-6), middles[-1] / step + 1e-6)
    ticks = [(float(np.interp(time, middles, places)), format_ms(time)) for time in times]
    event = float(np.interp(0, middles, places)) if middles[0] <= 0 <= middles[-1] else None
    event_windows = places[(windows[:, 0] < 1e-9) & (windows[:, 1] > 1e-9)].tolist()
    return TimeAxis(ticks, event, (event_windows[0], event_windows[-1]) if event_windows else None)


class Axes:
    """The labels and titles along the dims that hold an array's maps."""

    def __init__(self, array: xr.DataArray) -> None:
        self.dims = [str(dim) for dim in schema.map_dims(array)]
        scalar = [dim for dim in schema.DIMS[:3] if dim in array.coords and dim not in self.dims]
        self.labels = {
            dim: [_json_label(label) for label in np.atleast_1d(array[dim].values)]
            for dim in (*scalar, *self.dims)
            if array[dim].ndim <= 1 and (dim in self.dims or array[dim].ndim == 0)
        }
        self.titles = {dim: _titles(array, dim, labels) for dim, labels in self.labels.items()}
        self.varying = [dim for dim in self.dims if len(self.labels[dim]) > 1]
        self.windows = sliding_windows(array)
        self.time = time_axis(self.windows)
        # The title of an individual band has no edges, so the name of each subject's map adds them.
        is_individual = array.sizes.get("subject", 1) > 1 and any(band_rules(array))
        self._own_edges = schema.map_edges(array) if is_individual else None

    def with_labels(self, dim: str, labels: list[Label], titles: list[str]) -> "Axes":
        """Return a copy with one more dim to choose along, such as the groups."""
        axes = copy(self)
        axes.labels, axes.titles = self.labels | {dim: labels}, self.titles | {dim: titles}
        return axes

    def position(self, dim: str, label: object) -> int:
        """Return the position of a label, or raise an error that lists the labels."""
        if dim not in self.labels:
            raise ValueError(f"These maps have no dim {dim!r}; they have {listing(self.labels)}.")
        if _json_label(label) not in self.labels[dim]:
            raise ValueError(
                f"There is no {dim} {label!r}; choose from {listing(map(repr, self.labels[dim]))}."
            )
        return self.labels[dim].index(_json_label(label))

    def fitting(self, chosen: Labels) -> Labels:
        """Return the chosen labels that these maps have."""
        return {dim: label for dim, label in chosen.items() if label in self.labels.get(dim, ())}

    def panel(self, positions: Mapping[str, int], row: int, column: int, title: str = "") -> Panel:
        """Return an empty panel for the map at these positions."""
        order = [dim for dim in dict.fromkeys((*schema.DIMS[:3], *self.dims)) if dim in self.labels]
        labels = {dim: self.labels[dim][positions.get(dim, 0)] for dim in order}
        index = tuple(positions.get(dim, 0) for dim in self.dims)
        panel = Panel(row, column, title, ", ".join(self.fixed(positions, [])), labels, index)
        if self._own_edges is not None and np.isfinite(self._own_edges[index]).all():
            hertz = _format_edges(*self._own_edges[index])
            panel.name += "" if hertz in panel.name else f" ({hertz})"
        if self.windows is not None:
            panel.window = tuple(self.windows[positions.get("block", 0)].tolist())
        return panel

    def switch(self, dim: str, page: Mapping[str, object]) -> Switch:
        """Return the switch for a dim, set to the label that ``page`` chooses."""
        chosen = self.position(dim, page[dim]) if dim in page else 0
        titles = [title.replace("\n", " ") or schema.DEFAULT_LABEL for title in self.titles[dim]]
        slider = dim == "block" and len(titles) > MANY_BLOCKS
        event = self.time.event if slider and self.time else None
        return Switch(dim, self.labels[dim], titles, chosen, slider, event)

    def fixed(self, positions: Mapping[str, int], grid_dims: list[str]) -> list[str]:
        """Return the titles that all panels share: those outside ``grid_dims``."""
        dims = dict.fromkeys(dim for dim in (*schema.DIMS[:3], *self.dims) if dim in self.labels)
        titles = (self.titles[dim][positions.get(dim, 0)] for dim in dims if dim not in grid_dims)
        return [title.replace("\n", " ") for title in titles if title]


def arrange(axes: Axes, across: str, page: Mapping[str, object] | None) -> Grid:
    """Put bands in rows and ``across`` in columns; other dims get a switch.

    With ``page=None`` nothing is hidden behind a switch: those dims add rows. The windows of a
    sliding segment then run from left to right.
    """
    if page is None and axes.time:
        return _build_grid(axes, {}, [dim for dim in axes.varying if dim != "block"], ["block"])
    has_slider = page is not None and len(axes.labels.get("block", ())) > MANY_BLOCKS
    grid_dims = [dim for dim in axes.varying if dim in ("band", across)]
    grid_dims = [dim for dim in grid_dims if not (has_slider and dim == "block")]
    other_dims = [dim for dim in axes.varying if dim not in (*grid_dims, "block")]
    grid_dims = [*grid_dims, *other_dims][:2]
    grid_dims.sort(key=lambda dim: (dim != "band", dim == across))
    if not grid_dims and axes.varying and not has_slider:
        grid_dims = ["block"]
    hidden = [dim for dim in axes.varying if dim not in grid_dims]
    if page is None:
        return _build_grid(axes, {}, [*hidden, *grid_dims[:-1]], grid_dims[-1:])
    switches = [axes.switch(dim, page) for dim in hidden]
    visible = None
    if grid_dims:
        size = PAGE_COLUMNS if len(grid_dims) > 1 else PAGE_MAPS
        full = axes.switch(grid_dims[-1], page)
        starts = range(0, len(full.labels), size)
        first = starts[full.chosen // size]
        visible = range(first, min(first + size, len(full.labels)))
        if len(starts) > 1:
            titles = [f"{full.titles[k]} to {full.titles[k : k + size][-1]}" for k in starts]
            switches.append(Switch(full.dim, full.labels[::size], titles, first // size))
    positions = {switch.dim: switch.chosen for switch in switches if switch.dim in hidden}
    grid = _build_grid(axes, positions, grid_dims[:-1], grid_dims[-1:], visible)
    grid.switches = switches
    return grid


def _build_grid(
    axes: Axes,
    positions: dict[str, int],
    row_dims: list[str],
    across: list[str],
    visible: range | None = None,
) -> Grid:
    fixed = axes.fixed(positions, [*row_dims, *across])
    if not across:
        return Grid([axes.panel(positions, 0, 0)], fixed=fixed)
    (dim,) = across
    visible = visible or range(len(axes.labels[dim]))
    rows = list(product(*(range(len(axes.labels[name])) for name in row_dims)))
    if len(rows) * len(visible) > MAX_MAPS_PER_FIGURE:
        raise ValueError(
            f"{len(rows) * len(visible):,} maps are more than the {MAX_MAPS_PER_FIGURE} that one "
            "figure takes; select fewer with coh.sel(...)."
        )
    columns, panels = [axes.titles[dim][position].replace("\n", " ") for position in visible], []
    for (r, row), (c, position) in product(enumerate(rows), enumerate(visible)):
        place = {**positions, **dict(zip(row_dims, row, strict=True)), dim: position}
        panels.append(axes.panel(place, r, c, "" if row_dims else columns[c]))
    if not row_dims:
        return Grid(panels, fixed=fixed)
    row_titles = ["\n".join(parts) for parts in product(*(axes.titles[name] for name in row_dims))]
    return Grid(panels, row_titles, columns, fixed=fixed)


def _json_label(label: object) -> Label:
    """Return a label in a type that JSON can carry."""
    if isinstance(label, np.number | np.str_ | np.bool_):
        return label.item()
    return label if isinstance(label, str | int | float) else str(label)


def _titles(array: xr.DataArray, dim: str, labels: list[Label]) -> list[str]:
    if dim == "block" and (windows := window_titles(array)):
        return windows
    titles = [label if isinstance(label, str) else f"{dim} {label}" for label in labels]
    if labels == [schema.DEFAULT_LABEL] or (dim, labels) == ("subject", ["recording"]):
        titles = [""]

    def values_of(name: str) -> list[float]:
        fits = name in array.coords and array[name].size == len(labels)
        return list(np.atleast_1d(array[name].values)) if fits else []

    if dim == "band":
        return _band_titles(array, [*map(band_title, titles)])
    if dim == "block" and (starts := values_of("block_start")):
        return [f"{title} ({_format_time(at)})" for title, at in zip(titles, starts, strict=True)]
    return titles


def _band_titles(array: xr.DataArray, names: list[str]) -> list[str]:
    """Add each band's edges to its name, or else the rule by which they differ between subjects."""
    is_one_subject = "subject" in array.coords and array["subject"].size == 1
    titles = []
    for name, rule, edges in zip(names, band_rules(array), _edges_by_band(array), strict=True):
        distinct = np.unique(edges[np.isfinite(edges).all(axis=1)], axis=0)
        if rule and not is_one_subject:
            lines = [
                name and f"{name},",
                *f"individual {rule}".replace("peak ", "peak\n").split("\n"),
            ]
            titles.append("\n".join(filter(None, lines)))
        else:
            hertz = _format_edges(*distinct[0]) if len(distinct) == 1 else ""
            titles.append("\n".join(filter(None, [name, hertz])))
    return titles


def _edges_by_band(array: xr.DataArray) -> Floats:
    """Return the edges as (band, map, 2)."""
    if "band" not in array.dims:
        return schema.map_edges(array).reshape(1, -1, 2)
    edges = np.moveaxis(schema.map_edges(array), schema.map_dims(array).index("band"), 0)
    return edges.reshape(len(edges), -1, 2)


def _format_edges(low: float, high: float) -> str:
    return f"{low:g}–{high:g} Hz"


def _format_time(seconds: float) -> str:
    minutes, rest = divmod(round(float(seconds), 2), 60)
    return f"{minutes:.0f}:{'0' if rest < 10 else ''}{round(rest, 2):g}"
