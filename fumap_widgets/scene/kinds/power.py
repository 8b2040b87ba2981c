"""Power on the cells of the maps, in decibels."""

import math

import numpy as np

from ..array import schema
from ..common.aliases import Floats
from ..scene.model import Grid, PowerMap
from .source import MapSource, Monitor


def fill_power(grid: Grid, source: MapSource, monitor: Monitor) -> str:
    """Give each band one range, which also holds behind the switches. Return the unit."""
    schema.power_of(source.coh)
    on_view = [panel.index for panel in grid.panels]
    source.load(on_view, monitor)
    unit, name = source.power_unit
    dims = source.axes.dims

    def band_of(index: tuple[int, ...]) -> int:
        return index[dims.index("band")] if "band" in dims else 0

    def decibels(power: Floats) -> Floats:
        return 10 * np.log10(np.where(power > 0, power, np.nan) / unit)

    shown = {index: decibels(source.power(index)) for index in on_view}
    for band in {*map(band_of, on_view)}:
        # A lazy study would have to read every recording for this.
        if source.lazy:
            values = np.array([shown[index] for index in on_view if band_of(index) == band])
        else:
            every = schema.power_of(source.coh)
            values = decibels(every.isel(band=band, missing_dims="ignore").values)
        values = values[np.isfinite(values)]
        low, high = (math.floor(values.min()), math.ceil(values.max())) if len(values) else (0, 1)
        for panel in grid.panels:
            if band_of(panel.index) == band:
                panel.content = PowerMap(shown[panel.index], low, max(high, low + 1))
    return f"dB re 1 {name}"
