"""Pack a test's scene and tables as JSON beside buffers of float32, for the widget and the page."""

import json
from collections.abc import Hashable
from dataclasses import asdict

import numpy as np
import pandas as pd

from ...common.aliases import Json
from ...stats.group_tests.families import FAMILIES
from ...stats.group_tests.findings import GroupTestResult, Samples
from ...stats.permutation import LEVEL
from ..colours import contrast_colour
from ..wire import flat, pack_head
from .captions import effect_text
from .maps import DifferenceMap, DifferenceScene
from .value_plot import value_plot

# The browser's name for each column of the table of findings that it shows.
_ROLES = {
    "change": "change", "statistic": "statistic", "p": "p_value", "joint": "p_joint",
    "low": "ci_low", "high": "ci_high", "size": "effect_size",
    "df_effect": "df_effect", "df_error": "df_error", "a": "mean_in_a", "b": "mean_in_b",
    "power": "power_db", "power_p": "power_p",
}  # fmt: skip


def pack_difference(scene: DifferenceScene, result: GroupTestResult) -> Json:
    """Return what js/src/difference/scene.ts reads."""
    return {
        "head": pack_head(scene.head),
        "title": scene.title,
        "caption": scene.caption,
        "labels": list(result.setup.labels),
        "per": effect_text(result.setup).per,
        "level": LEVEL,
        "bands": scene.band_titles,
        "measures": scene.measures,
        "scales": [{**asdict(scale), "colours": scale.colours} for scale in scene.scales.values()],
        "keys": scene.keys,
        "maps": [_pack_map(panel) for panel in scene.maps],
        "tables": {name: _pack_table(result, name, scene.bands) for name in result.setup.families},
        "samples": None if result.samples is None else _pack_samples(result.samples),
    }


def _pack_samples(samples: Samples) -> Json:
    """Pack the plot of the values. Each buffer has a row per test, family by family."""
    plot = vars(value_plot(samples))
    buffers = {"values": samples.values, "dots": plot["dots"], "means": plot["means"]}
    return {
        **plot,
        "x": plot["x"].tolist(),
        "lines": [asdict(line) for line in plot["lines"]],
        "recordings": _pack_cells(samples.recordings),
        **{name: values.T.astype("<f4").tobytes() for name, values in buffers.items()},
    }


def _pack_map(panel: DifferenceMap) -> Json:
    return {
        "measure": panel.measure,
        "band": panel.band,
        "caption": panel.caption,
        "groups": np.where(panel.present, panel.groups, -1).tolist(),
        "values": [None if np.isnan(value) else float(f"{value:.5g}") for value in panel.values],
        "fills": panel.fills,
        "marks": panel.marks,
        "markColours": panel.mark_colours,
        "borders": flat(panel.borders),
        "outlines": flat(panel.outlines),
        "centres": [[number, *flat(point)] for number, point in panel.centres.items()],
        "links": [
            {
                "units": list(link.units),
                "ends": flat(link.ends),
                "colour": panel.scale.colour(link.difference),
                "gapColour": contrast_colour(panel.scale.colour(link.difference)),
                "lower": bool(link.difference < 0),
                "significant": link.significant,
            }
            for link in panel.links
        ],
    }


def _pack_table(result: GroupTestResult, family: str, bands: list[Hashable]) -> Json:
    """Pack a family's public table, which the user can download, with its columns' roles."""
    table = getattr(result, FAMILIES[family].attribute).copy()
    if "electrodes" in table:
        table["electrodes"] = [" ".join(map(str, names)) for names in table["electrodes"]]
    public = result.setup.public_columns(FAMILIES[family])
    columns = {role: public.get(column, column) for role, column in _ROLES.items()}
    roles = {role: column for role, column in columns.items() if column in table}
    return _pack_cells(table) | {"bands": [*map(bands.index, table["band"])], "roles": roles}


def _pack_cells(table: pd.DataFrame) -> Json:
    # JSON has no infinity, which is the t of a change without variance.
    plain = table.astype(object).mask(table == np.inf, "Infinity")
    plain = plain.mask(table == -np.inf, "-Infinity")
    text = plain.to_json(orient="values", double_precision=15, default_handler=str)
    return {"columns": list(plain.columns), "rows": json.loads(text)}
