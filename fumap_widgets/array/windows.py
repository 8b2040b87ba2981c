"""Describe the blocks of a sliding segment, which are windows in the epochs' own time."""

import numpy as np
import xarray as xr

from ..common.aliases import Floats
from .schema import WINDOW_COORDS


def sliding_windows(array: xr.DataArray) -> Floats | None:
    """Return the start and end of each window as (block, 2) in seconds, or None without windows.

    There is one row if a single block was selected.
    """
    if not all(name in array.coords and {*array[name].dims} <= {"block"} for name in WINDOW_COORDS):
        return None
    edges = np.column_stack([np.atleast_1d(array[name].values) for name in WINDOW_COORDS])
    return edges if np.isfinite(edges).all() else None


def format_ms(seconds: float, digits: int = 0) -> str:
    """Format a time in seconds as a number of milliseconds, with a true minus sign."""
    return f"{round(1000 * seconds, digits) + 0:.10g}".replace("-", "−")


def window_titles(array: xr.DataArray) -> list[str] | None:
    """Return a title such as "0 to 500 ms" for each window, or None without windows."""
    if (windows := sliding_windows(array)) is None:
        return None
    # Steps of under a millisecond need a decimal to differ.
    digits = int((np.abs(np.diff(windows[:, 0])) < 1e-3).any())
    return [f"{format_ms(a, digits)} to {format_ms(b, digits)} ms" for a, b in windows]


def windows_overlap(windows: Floats) -> bool:
    """Tell whether any two windows overlap."""
    ordered = windows[np.argsort(windows[:, 0])]
    # Rounding to whole samples may leave a small overlap of windows that were meant to touch.
    return bool((ordered[:-1, 1] - ordered[1:, 0] > 0.05 * np.diff(ordered[1:]).ravel()).any())


def windows_around_event(windows: Floats) -> tuple[int, int]:
    """Return the last window before the event and the first after it, or else the outer ones."""
    starts, ends = windows.T
    before = np.where(ends < 1e-9, ends, -np.inf)
    after = np.where(starts > -1e-9, starts, np.inf)
    first = int(before.argmax() if np.isfinite(before).any() else starts.argmin())
    second = int(after.argmin() if np.isfinite(after).any() else starts.argmax())
    return first, second if second != first else int(starts.argmax())
