"""The blocks of a sliding segment on an axis of time, with the event on it."""

import math
from dataclasses import dataclass

import numpy as np

from ..array.windows import milliseconds
from ..common.aliases import Floats
from .colours import round_up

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
