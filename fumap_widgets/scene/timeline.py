"""Each electrode's unit from block to block, for one series of maps."""

from dataclasses import dataclass

import numpy as np

from ..common.aliases import Floats, Ints
from ..common.progress import announced
from ..summaries.tracking import track_units
from .grids import MANY_BLOCKS, TimeAxis
from .kinds.base import Maps
from .model import Panel
from .settings import MapSettings

# Paul Tol's "muted" and "bright" colours, which colour-blind readers can tell apart.
PALETTE = (
    *("#4477aa", "#ddcc77", "#cc6677", "#44aa99", "#88ccee"),
    *("#882255", "#999933", "#aa4499", "#117733", "#332288"),
)


@dataclass
class Timeline:
    """Each electrode's FU in each block, with the order of the rows and the FUs' colours.

    ``tracks`` is (block, electrode), with 0 for no FU and -1 for no data.
    """

    title: str
    tracks: Ints
    order: Ints
    colours: list[str]
    axis: TimeAxis | None


def timeline_panel(maps: Maps, panels: list[Panel]) -> Panel | None:
    """Return the map that a timeline follows: the first, in alpha if that band is on view."""
    if "block" not in maps.axes.dims or len(maps.axes.labels["block"]) <= MANY_BLOCKS:
        return None
    return next((panel for panel in panels if panel.labels.get("band") == "alpha"), panels[0])


def build_timeline(maps: Maps, panel: Panel, settings: MapSettings) -> Timeline:
    """Follow the FUs of one panel's subject and band through all blocks."""
    axes = maps.axes
    positions = dict(zip(axes.dims, panel.index, strict=True))
    indices = [tuple((positions | {"block": k}).values()) for k in range(len(axes.labels["block"]))]
    maps.load(indices)
    blocks = announced(indices, "Following the FUs through block")
    tracks = track_units(np.array([maps.labels(index, settings) for index in blocks]))
    order, colours = _row_order(tracks, maps.layout.positions), _colours(tracks)
    tracks[~np.array([maps.present(index) for index in indices])] = -1
    title = ": ".join(filter(None, ["FUs over time", ", ".join(axes.fixed(positions, ["block"]))]))
    return Timeline(title, tracks, order, colours, axes.time)


def _row_order(tracks: Ints, positions: Floats) -> Ints:
    """Order the electrodes so that those of one FU lie together, with the front on top."""
    usual = np.array([np.bincount(column).argmax() for column in tracks.T])
    height = np.bincount(usual, positions[:, 1]) / np.maximum(np.bincount(usual), 1)
    return np.lexsort((positions[:, 0], -positions[:, 1].round(3), usual, -height[usual]))


def _colours(tracks: Ints) -> list[str]:
    """Give each track, largest first, the colour that is least used around its blocks."""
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
