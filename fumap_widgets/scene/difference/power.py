"""Make the maps of the change in power, with the borders of the regions that were tested."""

import numpy as np

from ...stats.group_tests.findings import GroupTestResult, findings_by_scale
from ..colours import ColourMap, Limits
from ..names import format_number
from .captions import describe_design, effect_text
from .geometry import CellEdges
from .maps import Bands, add_passband_note, band_positions, change_scale, empty_scene
from .model import DifferenceMap, DifferenceScene
from .region_maps import MapInput, patch_map

# The scale reaches at least this far, so that a change of little size looks small.
_MIN_DECIBELS = 3


def power_scene(
    result: GroupTestResult, band: Bands, *, cmap: ColourMap | None, vlim: Limits | None
) -> DifferenceScene:
    """Return a map of each electrode's change in power, for each band."""
    if result.power_difference is None:
        remedy = "Pass power=True to fw.coherence, and run the test again."
        if "power_db" in result.table:
            remedy = "It is from an earlier release; run the test again."
        raise ValueError(f"This result holds no power of single electrodes. {remedy}")
    scene, chosen, text = (
        empty_scene(result),
        band_positions(result, band),
        effect_text(result.setup),
    )
    changes, edges = result.power_difference.values, CellEdges(scene.head)
    scale = change_scale(text, "power (dB)", changes, 0 if text.is_slope else _MIN_DECIBELS)
    scene.scales["power"] = scale = scale.coloured(cmap).within(vlim)
    by_scale = findings_by_scale(result)
    tests = by_scale.get("units", by_scale.get("regions"))
    for k in chosen:
        values, present = changes[k], np.isfinite(changes[k])
        fills = [scale.colour(value) if np.isfinite(value) else "" for value in values]
        panel = DifferenceMap("power", k, scale, np.zeros(len(values), int), values, present, fills)
        panel.scales, panel.minus_signs = ["power"], np.flatnonzero(values < 0)
        if present.any():
            ends = (
                format_number(end(values[present]), signed=bool(text.lower)) for end in (min, max)
            )
            panel.lines = [f"{' to '.join(ends)} dB"]
        if tests is not None:
            regions = patch_map(
                MapInput(result, k, tests[tests["band"] == scene.bands[k]], scale, edges)
            )
            panel.borders, panel.centres = regions.borders, regions.centres
        scene.maps.append(panel)
    scene.measures = {"power": "Power"}
    scene.words = {"minus": text.lower, "missing": "no data"}
    scene.heading = "Power"
    borders = "" if tests is None else " Lines: the regions in which coherence was tested."
    scene.caption = (
        f"{describe_design(result)} Colour: each electrode's change, not tested.{borders}"
    )
    add_passband_note(scene, result, chosen)
    return scene
