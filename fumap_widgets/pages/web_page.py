"""Maps as one HTML file that works offline, with no kernel."""

import base64
import gzip
import html
import json
from collections.abc import Iterator
from itertools import product
from typing import Unpack, cast

import pandas as pd
import xarray as xr

from ..array import schema
from ..common.aliases import FilePath, Json
from ..common.atomic import replacing
from ..common.bundles import bundle
from ..common.progress import progress
from ..scene.choices import phi_range
from ..scene.compose import TITLES, Kind, compose
from ..scene.judges import with_those_of
from ..scene.model import Scene
from ..scene.settings import SETTINGS, MapSettings, shown
from ..scene.source import MapSource
from ..scene.verdicts import check_measures, check_tested
from ..scene.wire import pack_head, pack_scene
from ..units.methods import METHOD_TITLES

_STEPS = (1e-5, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
_PHI_STEPS = tuple(k / 10 for k in range(1, 10))
MOST_MAPS = 2000

_PAGE = """<!doctype html>
<html lang="en" class="fumap-page-root">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; \
script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body class="fumap-page">
<h1>{title}</h1>
<noscript>These maps need JavaScript.</noscript>
<main></main>
<script type="application/gzip" id="maps">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"""


@SETTINGS.spelled_out
def to_html(
    coh: xr.DataArray,
    path: FilePath,
    *,
    title: str = "Functional unit maps",
    links: pd.DataFrame | None = None,
    **settings: Unpack[MapSettings],
) -> None:
    """Write the FU maps, and for several subjects the group maps, as one page.

    The page makes no request. Hover, minimum size and link threshold stay live, and p moves
    along steps from 0.00001 to 0.1; with ``threshold``, φ does, from 0.1 to 0.9. The options are
    those of ``Controls``; the method is fixed. ``links`` is as in ``plot_maps``; at a step that
    gives a map other FUs, its links show as untested.
    """
    settings = SETTINGS.checked(to_html, with_those_of(links, settings))
    source = MapSource(coh, links=links)
    check_measures(source, settings)
    if source.counts.size > MOST_MAPS:
        raise ValueError(
            f"{source.counts.size:,} maps are more than the {MOST_MAPS:,} that one page takes; "
            "select fewer with coh.sel(...), or pass fw.group_mean(coh)."
        )
    method, fixed = settings["method"], settings["threshold"]
    steps = sorted({*_STEPS, settings["p"]} if fixed is None else {*_PHI_STEPS, fixed})
    kinds: list[Kind] = ["units"]
    if source.coh.sizes.get("subject", 1) > 1:
        kinds += ["group_mean", "size"]
    with replacing(path) as scratch:
        scenes: dict[str, list[Json]] = {kind: [] for kind in kinds}
        for step in progress(steps, "Page", "step"):
            level: MapSettings = {"p": step} if fixed is None else {"threshold": step}
            for kind in kinds:
                for scene in _pages(kind, source, settings | level):
                    if kind == "units" and scene.settings == settings:
                        check_tested(scene, source)
                    packed = pack_scene(scene)
                    scenes[kind].append(
                        packed | {"numbers": _base64(cast(bytes, packed["numbers"]))}
                    )
        schema.warn_if_segments_differ(source.counts)
        content = {
            "head": pack_head(source.head),
            "settings": shown(settings),
            "hasLagged": source.has_lagged,
            "measures": list(source.link_scales),
            "choices": {"methods": {method: METHOD_TITLES[method]}, "steps": steps, "free": False},
            "phi": [
                phi_range(p, source.estimates.ravel().tolist()) for p in steps if fixed is None
            ],
            "views": [{"title": f"{TITLES[kind]}s", "scenes": scenes[kind]} for kind in kinds],
        }
        page = _PAGE.format(
            title=html.escape(title + source.origin),
            style=bundle("style.css"),
            # In base64, no name can close the script element.
            data=_base64(gzip.compress(json.dumps(content).encode(), mtime=0)),
            script=bundle("page.js"),
        )
        scratch.write_text(page, encoding="utf-8")


def _pages(kind: Kind, source: MapSource, settings: MapSettings) -> Iterator[Scene]:
    switches = compose(kind, source, settings, {}).grid.switches
    for labels in product(*(switch.labels for switch in switches)):
        page = {switch.dim: label for switch, label in zip(switches, labels, strict=True)}
        yield compose(kind, source, settings, page)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")
