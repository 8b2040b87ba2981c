"""Maps of each electrode's power, in decibels."""

import math

import numpy as np

from ...array import schema
from ...common.aliases import Floats
from ..colours import POWER
from ..grids import arrange
from ..model import CellMap, Index
from .base import CellValues, Content, MapKind, Request


def fill(request: Request) -> Content:
    """Fill a grid with power maps. Each band has one range, which holds on every page."""
    maps, dims = request.maps, request.maps.axes.dims
    grid = arrange(maps.axes, "subject" if "subject" in dims else "block", request.page)
    all_power = schema.get_power(maps.coh)
    indices = [panel.index for panel in grid.panels]
    maps.load(indices)
    unit, unit_name = maps.power_unit

    def band_position(index: Index) -> int:
        return index[dims.index("band")] if "band" in dims else 0

    def to_decibels(power: Floats) -> Floats:
        return 10 * np.log10(np.where(power > 0, power, np.nan) / unit)

    decibels = {index: to_decibels(maps.power(index)) for index in indices}
    for band in {*map(band_position, indices)}:
        panels = [panel for panel in grid.panels if band_position(panel.index) == band]
        # A lazy study would have to read every recording for the range of all pages.
        if maps.lazy:
            values = np.array([decibels[panel.index] for panel in panels])
        else:
            values = to_decibels(all_power.isel(band=band, missing_dims="ignore").values)
        values = values[np.isfinite(values)]
        low, high = (math.floor(values.min()), math.ceil(values.max())) if len(values) else (0, 1)
        for panel in panels:
            panel.content = CellMap(decibels[panel.index], low, max(high, low + 1))
    return Content(grid, f"Colour: power in dB re 1 {unit_name}, on one scale per band.")


KIND = MapKind(
    "power",
    "Power map",
    fill,
    scale=POWER,
    cells=CellValues("power", "Power", "power_db", unit="dB"),
    follows=(),
    needs="power",
)
