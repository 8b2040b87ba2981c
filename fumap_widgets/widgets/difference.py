"""A comparison as a widget: the difference map above its tables."""

import json
from collections.abc import Callable, Hashable
from dataclasses import asdict

import numpy as np
import pandas as pd
import traitlets

from ..common.aliases import Floats, Json
from ..common.bundles import bundle
from ..scene.difference import DifferenceMap, DifferenceScene, difference_scene
from ..scene.effect_words import words_for
from ..scene.finding_rows import columns_in
from ..scene.value_plot import value_plot
from ..scene.wire import pack_head
from ..stats.findings import Findings, Samples
from ..stats.permutation import LEVEL
from .base import Component, Message, optional_dict


class DifferenceView(Component):
    """The map of a test, with its tables and values. It needs no kernel once drawn."""

    _esm = bundle("difference.js")
    _css = bundle("style.css") + bundle("difference.css")

    _scene = optional_dict().tag(sync=True)
    # Each has a "state" (warning or error) and a "text".
    _notes: traitlets.List[Json] = traitlets.List(traitlets.Dict()).tag(sync=True)
    _status = optional_dict().tag(sync=True)
    # The explorer's menus, and what is chosen in them. They are drawn here since JupyterLab takes
    # the arrow keys away from those of ipywidgets.
    _menus = optional_dict().tag(sync=True)
    _choice = traitlets.Dict().tag(sync=True)

    def __init__(
        self, result: Findings | None = None, on_request: Callable[[str], None] | None = None
    ) -> None:
        """``on_request`` hears of a ``"choice"``, and of the buttons ``"stop"`` and ``"retry"``."""
        self._current: DifferenceScene | None = None
        self._on_request = on_request or (lambda _request: None)
        super().__init__()
        self.show(result)

    @property
    def choice(self) -> Json:
        return self._choice

    @traitlets.observe("_choice")
    def _chosen(self, _change: object) -> None:
        self._on_request("choice")

    def _on_event(self, message: Message) -> None:
        if message.get("event") in ("stop", "retry"):
            self._on_request(message["event"])

    def offer(self, menus: Json, choice: Json) -> None:
        with self.hold_sync():
            self._menus, self._choice = menus, choice

    def show(self, result: Findings | None, *notes: tuple[str, str]) -> None:
        scene = packed = None
        if result is not None:
            scene = difference_scene(result)
            packed = _pack(scene, result)
        self._current = scene
        with self.hold_sync():
            self._scene = packed
            self._notes = [{"state": state, "text": text} for state, text in notes]

    def report(self, status: Json | None) -> None:
        self._status = status

    def _picture(self) -> bytes | None:
        from ..figures.canvas import png_of
        from ..figures.difference import draw_difference

        return None if self._current is None else png_of(draw_difference(self._current))


def _pack(scene: DifferenceScene, result: Findings) -> Json:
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
        "borders": _flat(shown.borders),
        "outlines": _flat(shown.outlines),
        "centres": [[number, *_flat(point)] for number, point in shown.centres.items()],
        "links": [
            {
                "units": list(link.units),
                "ends": _flat(link.ends),
                "colour": shown.scale.colour(link.difference),
                "ink": shown.ink(link.difference),
                "lower": bool(link.difference < 0),
                "significant": link.significant,
            }
            for link in shown.links
        ],
    }


def _flat(points: Floats) -> list[float]:
    return list((points * [1, -1]).round(4).ravel().tolist())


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
