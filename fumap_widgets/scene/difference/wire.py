"""Pack a test's scene and tables as JSON beside buffers of float32, for the widget and the page."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from ...common.aliases import Floats, Ints, Json
from ...stats.group_tests.families import FAMILIES
from ...stats.group_tests.findings import GroupTestResult, Samples
from ...stats.permutation import LEVEL, nan_mean
from ..names import band_title
from ..wire import flat, pack_head
from .captions import effect_text, quantity_title
from .model import NEUTRAL, DifferenceMap, DifferenceScene
from .tables import ListedTable, listed_tables
from .value_plot import value_plot

# The browser's name for each column of the table of findings that it shows.
_ROLES = {
    "change": "change", "statistic": "statistic", "p": "p_value", "joint": "p_joint",
    "low": "ci_low", "high": "ci_high", "size": "effect_size",
    "df_effect": "df_effect", "df_error": "df_error", "a": "mean_in_a", "b": "mean_in_b",
    "power": "power_db", "power_p": "power_p", "network": "network",
    "equal": "at_equal_power", "equal_low": "at_equal_power_low",
    "equal_high": "at_equal_power_high",
}  # fmt: skip


def pack_difference(scene: DifferenceScene, result: GroupTestResult) -> Json:
    """Return what js/src/difference/scene.ts reads."""
    tables, text = listed_tables(result), effect_text(result.setup)
    columns = [own for table in tables.values() for own in table.columns]
    return {
        "head": pack_head(scene.head),
        "title": scene.title,
        "caption": scene.caption,
        "labels": list(result.setup.labels),
        "per": text.per,
        "directions": [text.higher, text.lower],
        "level": LEVEL,
        "bands": scene.band_titles,
        "bandNames": [band_title(band) for band in scene.bands],
        "measures": scene.measures,
        "scales": [{**asdict(scale), "colours": scale.colours} for scale in scene.scales.values()],
        "bars": [{**asdict(scale), "colours": scale.colours} for scale in scene.bars],
        "keys": scene.keys,
        "neutral": NEUTRAL,
        "maps": [_pack_map(panel) for panel in scene.maps],
        "tables": {name: _pack_table(table, result, scene) for name, table in tables.items()},
        "samples": None if result.samples is None else _pack_samples(result.samples, columns),
    }


def _pack_samples(samples: Samples, columns: Sequence[Ints]) -> Json:
    """Pack the plot of the values. Each buffer has a row per listed test, table by table."""

    def listed(values: Floats) -> Floats:
        by_column = np.moveaxis(values, -1, 0)
        means = np.reshape([nan_mean(by_column[own]) for own in columns], (-1, *values.shape[:-1]))
        return np.moveaxis(means, 0, -1)

    samples = replace(samples, values=listed(samples.values), means=listed(samples.means))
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
        "lines": panel.lines,
        "groups": np.where(panel.present, panel.groups, -1).tolist(),
        "values": [None if np.isnan(value) else float(f"{value:.5g}") for value in panel.values],
        "fills": panel.fills,
        "marks": [[mark.kind, *flat(mark.point)] for mark in panel.marks],
        "borders": flat(panel.borders),
        "outlines": flat(panel.outlines),
        "centres": [[label, *flat(point)] for label, point in panel.centres.items()],
        "links": [
            {
                "units": list(link.units),
                "path": flat(link.path),
                "colour": panel.scale.colour(link.value) if link.is_coloured else "",
                "weight": link.weight,
                "description": link.description,
            }
            for link in panel.links
        ],
    }


def _pack_table(listed: ListedTable, result: GroupTestResult, scene: DifferenceScene) -> Json:
    """Pack rows of a public table, which the user can download, with their columns' roles."""
    table = listed.rows.copy()
    if "electrodes" in table:
        table["electrodes"] = [" ".join(map(str, names)) for names in table["electrodes"]]
    public = result.setup.public_columns(FAMILIES[listed.family])
    columns = {role: public.get(column, column) for role, column in _ROLES.items()}
    roles = {role: column for role, column in columns.items() if column in table}
    if len(result.setup.families) == 1:
        roles.pop("joint", None)
    # The whole head has no place on a map, and no band.
    places = zip(table["band"], listed.groups, strict=True)
    return _pack_cells(table) | {
        "title": listed.title,
        "quantity": quantity_title(result.setup, listed.family),
        "measure": listed.measure,
        "scale": list(scene.scales).index(listed.family),
        "noun": listed.noun,
        "total": listed.total,
        "isPicked": listed.is_picked,
        "bands": [scene.bands.index(band) if groups else -1 for band, groups in places],
        "names": listed.names,
        "groups": listed.groups,
        "notes": {str(row): note for row, note in listed.notes.items()},
        "roles": roles,
    }


def _pack_cells(table: pd.DataFrame) -> Json:
    # JSON has no infinity, which is the t of a change without variance.
    plain = table.astype(object).mask(table == np.inf, "Infinity")
    plain = plain.mask(table == -np.inf, "-Infinity")
    text = plain.to_json(orient="values", double_precision=15, default_handler=str)
    return {"columns": list(plain.columns), "rows": json.loads(text)}
