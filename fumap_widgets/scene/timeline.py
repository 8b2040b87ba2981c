"""Each electrode's unit from block to block, for one series of maps."""

from dataclasses import dataclass

import numpy as np

from ..common.aliases import Floats, Ints
from ..state.source import MapSource, Monitor
from ..summaries.tracking import track_units
from .grids import MANY_BLOCKS, TimeAxis
from .model import Panel
from .settings import MapSettings

# Paul Tol's "muted" and "bright" colours, which colour-blind readers can tell apart.
PALETTE = (
    *("#4477aa", "#ddcc77", "#cc6677", "#44aa99", "#88ccee"),
    *("#882255", "#999933", "#aa4499", "#117733", "#332288"),
)


@dataclass
class Timeline:
    """``tracks`` is (block, electrode): 0 for no unit, -1 for no data. ``order`` is of rows."""

    title: str
    tracks: Ints
    order: Ints
    colours: list[str]
    axis: TimeAxis | None


def series_on_view(source: MapSource, panels: list[Panel]) -> Panel | None:
    """The map that a timeline follows: the first of ``panels``, in alpha if that is there."""
    if "block" not in source.axes.dims or len(source.axes.labels["block"]) <= MANY_BLOCKS:
        return None
    return next((panel for panel in panels if panel.labels.get("band") == "alpha"), panels[0])


def timeline(source: MapSource, panel: Panel, settings: MapSettings, monitor: Monitor) -> Timeline:
    axes = source.axes
    at = dict(zip(axes.dims, panel.index, strict=True))
    indices = [tuple((at | {"block": k}).values()) for k in range(len(axes.labels["block"]))]
    source.load(indices, monitor)
    monitor.begin("Following the FUs through block", len(indices))
    tracks = track_units(np.array([source.labels(index, settings, monitor) for index in indices]))
    order, colours = _row_order(tracks, source.layout.positions), _colours(tracks)
    tracks[~np.array([source.present(index) for index in indices])] = -1
    title = ": ".join(filter(None, ["FUs over time", ", ".join(axes.fixed(at, ["block"]))]))
    return Timeline(title, tracks, order, colours, axes.time)


def _row_order(tracks: Ints, positions: Floats) -> Ints:
    """Electrodes that mostly share a unit lie together, and the front of the head is on top."""
    usual = np.array([np.bincount(column).argmax() for column in tracks.T])
    height = np.bincount(usual, positions[:, 1]) / np.maximum(np.bincount(usual), 1)
    return np.lexsort((positions[:, 0], -positions[:, 1].round(3), usual, -height[usual]))


def _colours(tracks: Ints) -> list[str]:
    """Large tracks choose first, each the colour least used while it lasts and just around."""
    blocks, electrodes = np.nonzero(tracks)
    numbers = tracks[blocks, electrodes] - 1
    area = np.bincount(numbers)
    first, last = np.full(len(area), len(tracks)), np.zeros(len(area), dtype=int)
    np.minimum.at(first, numbers, blocks)
    np.maximum.at(last, numbers, blocks)
    used, colours = np.zeros((len(PALETTE), len(tracks))), [""] * len(area)
    for track in np.argsort(-area, kind="stable"):
        choice = used[:, max(first[track] - 1, 0) : last[track] + 2].sum(axis=1).argmin()
        used[choice, first[track] : last[track] + 1] += area[track]
        colours[track] = PALETTE[choice]
    return colours
