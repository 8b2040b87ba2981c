"""A test's scene and tables as JSON beside buffers of float32, for the widget and the page."""

import json
from collections.abc import Hashable
from dataclasses import asdict

import numpy as np
import pandas as pd

from ...common.aliases import Json
from ...stats.group_tests.findings import GroupTestResult, Samples
from ...stats.permutation import LEVEL
from ..wire import flat, pack_head
from .captions import words_for
from .finding_rows import columns_in
from .maps import DifferenceMap, DifferenceScene
from .value_plot import value_plot


def pack_difference(scene: DifferenceScene, result: GroupTestResult) -> Json:
    """js/src/difference/scene.ts reads this."""
    return {
        "head": pack_head(scene.head),
        "title": scene.title,
        "caption": scene.caption,
        "labels": list(result.setup.labels),
        "per": words_for(result.setup).per,
        "level": LEVEL,
        "bands": scene.band_titles,
        "measures": scene.measures,
        "scales": [{**asdict(scale), "colours": scale.colours} for scale in scene.scales.values()],
        "keys": scene.keys,
        "maps": [_pack_map(shown) for shown in scene.maps],
        "tables": {
            "coherence": _pack_table(result.table, scene.bands),
            "size": _pack_table(result.clusters, scene.bands),
        },
        "samples": None if result.samples is None else _pack_samples(result.samples),
    }


def _pack_samples(samples: Samples) -> Json:
    """Each buffer has a row per test, those of coherence before the clusters."""
    plot = vars(value_plot(samples))
    buffers = {"values": samples.values, "dots": plot["dots"], "means": plot["means"]}
    return {
        **plot,
        "x": plot["x"].tolist(),
        "lines": [asdict(line) for line in plot["lines"]],
        "recordings": _cells(samples.recordings),
        **{name: values.T.astype("<f4").tobytes() for name, values in buffers.items()},
    }


def _pack_map(shown: DifferenceMap) -> Json:
    return {
        "measure": shown.measure,
        "band": shown.band,
        "caption": shown.caption,
        "groups": np.where(shown.present, shown.groups, -1).tolist(),
        "values": [None if np.isnan(value) else float(f"{value:.5g}") for value in shown.values],
        "fills": shown.fills,
        "marks": shown.marks,
        "inks": shown.inks,
        "borders": flat(shown.borders),
        "outlines": flat(shown.outlines),
        "centres": [[number, *flat(point)] for number, point in shown.centres.items()],
        "links": [
            {
                "units": list(link.units),
                "ends": flat(link.ends),
                "colour": shown.scale.colour(link.difference),
                "ink": shown.ink(link.difference),
                "lower": bool(link.difference < 0),
                "significant": link.significant,
            }
            for link in shown.links
        ],
    }


def _pack_table(table: pd.DataFrame, bands: list[Hashable]) -> Json:
    plain = table.copy()
    if "electrodes" in plain:
        plain["electrodes"] = [" ".join(map(str, names)) for names in plain["electrodes"]]
    positions = [bands.index(label) for label in table["band"]]
    return _cells(plain) | {"bands": positions, "roles": columns_in(table)}


def _cells(table: pd.DataFrame) -> Json:
    # JSON has no infinity, which is the t of a change without variance.
    plain = (
        table.astype(object).mask(table == np.inf, "Infinity").mask(table == -np.inf, "-Infinity")
    )
    text = plain.to_json(orient="values", double_precision=15, default_handler=str)
    return {"columns": list(plain.columns), "rows": json.loads(text)}
