"""A comparison as a widget: the difference map above its tables."""

import json
from collections.abc import Callable, Hashable
from dataclasses import asdict

import numpy as np
import pandas as pd
import traitlets

from ..common.aliases import Floats, Json
from ..common.bundles import bundle
from ..scene.difference import MEASURES, DifferenceMap, DifferenceScene, difference_scene
from ..scene.wire import pack_head
from ..stats.comparison import Findings
from ..stats.permutation import LEVEL
from .base import Component, optional_dict


class DifferenceView(Component):
    """The difference map of a comparison, with its tables. It needs no kernel once drawn."""

    _esm = bundle("difference.js")
    _css = bundle("style.css") + bundle("difference.css")

    _scene = optional_dict().tag(sync=True)
    # Each has a "state" (busy, warning or error) and a "text".
    _notes: traitlets.List[Json] = traitlets.List(traitlets.Dict()).tag(sync=True)
    # The explorer's menus. They are drawn here since JupyterLab takes the arrow keys away from
    # those of ipywidgets. ``_a`` and ``_b`` are positions in ``_blocks``.
    _blocks = traitlets.List(traitlets.Unicode()).tag(sync=True)
    _a = traitlets.Int(0).tag(sync=True)
    _b = traitlets.Int(0).tag(sync=True)
    _paired = traitlets.Bool(True).tag(sync=True)

    def __init__(self, result: Findings | None = None) -> None:
        self._current: DifferenceScene | None = None
        super().__init__()
        self.show(result)

    @property
    def chosen(self) -> tuple[int, int]:
        """The positions of the two blocks in the menus."""
        return self._a, self._b

    @property
    def paired(self) -> bool:
        return self._paired

    def on_choice(self, callback: Callable[[], None]) -> None:
        self.observe(lambda _change: callback(), ["_a", "_b", "_paired"])

    def offer(self, blocks: list[str]) -> None:
        """Fill the menus, and put them on the first block and the last."""
        with self.hold_sync(), self.hold_trait_notifications():
            self._blocks = blocks if len(blocks) > 1 else []
            self._a, self._b = 0, max(len(blocks) - 1, 0)

    def show(self, result: Findings | None, *notes: tuple[str, str]) -> None:
        scene = packed = None
        if result is not None:
            scene = difference_scene(result)
            packed = _pack(scene, result)
        self._current = scene
        with self.hold_sync():
            self._scene = packed
            self.report(*notes)

    def report(self, *notes: tuple[str, str]) -> None:
        self._notes = [{"state": state, "text": text} for state, text in notes]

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
        "level": LEVEL,
        "bands": scene.band_titles,
        "measures": MEASURES,
        "scales": [{**asdict(scale), "colours": scale.colours} for scale in scene.scales.values()],
        "keys": scene.keys,
        "maps": [_pack_map(shown) for shown in scene.maps],
        "tables": {
            "coherence": _pack_table(result.table, scene.bands),
            "size": _pack_table(result.clusters, scene.bands),
        },
    }


def _pack_map(shown: DifferenceMap) -> Json:
    return {
        "measure": shown.measure,
        "band": shown.band,
        "caption": shown.caption,
        "groups": np.where(shown.present, shown.groups, -1).tolist(),
        "values": [None if np.isnan(value) else round(value, 4) for value in shown.values.tolist()],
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
    # JSON has no infinity, which is the t of a change without variance.
    plain = (
        plain.astype(object).mask(plain == np.inf, "Infinity").mask(plain == -np.inf, "-Infinity")
    )
    return {
        "columns": list(plain.columns),
        "rows": json.loads(plain.to_json(orient="values", double_precision=12)),
        "bands": [bands.index(label) for label in table["band"]],
    }
