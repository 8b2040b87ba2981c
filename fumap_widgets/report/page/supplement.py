"""Write a study's supplement as one HTML file that works offline, with no kernel."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import pandas as pd
import xarray as xr

from ...array import schema
from ...array.validation import check_coherence
from ...common.aliases import FilePath, Json
from ...common.checks import check_flag
from ...common.lazy_arrays import compute
from ...common.messages import without_advice
from ...common.writing import atomic_write
from ...scene.difference.maps import difference_scene
from ...scene.difference.wire import pack_difference
from ...scene.kinds import KINDS
from ...scene.kinds.base import MapKind
from ...scene.quality import QUALITY_TITLE, pack_table, quality_at
from ...scene.settings import SETTINGS, MapSettings, browser_settings, phi_range
from ...scene.wire import pack_head
from ...state.groups import Groups
from ...state.link_tests import with_link_test_settings
from ...state.matrices import MAX_CACHED_BYTES
from ...state.scenes import check_measures
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from ...units.methods import METHOD_TITLES, Method, check_method
from ..methods.facts import gather_facts
from ..methods.maps import describe_group_maps, describe_maps
from ..methods.methods_text import DESCRIBED, WriteUp, write_up
from ..methods.prose import for_readers, joined
from ..methods.validation import as_results, check_result, read_link_test, with_result_settings
from .markup import render_page
from .scenes import MAX_PAIRS, PageViews, build_views, count_pairs, pack_matrices

MAX_MAPS = 2000


@SETTINGS.document_options
def to_html(
    coh: xr.DataArray,
    path: FilePath,
    *,
    title: str = "Functional unit maps",
    links: pd.DataFrame | None = None,
    result: GroupTestResult | Sequence[GroupTestResult] | None = None,
    groups: Groups | None = None,
    methods: Sequence[Method] | None = None,
    matrices: bool = True,
    methods_text: str | None = None,
    **settings: Unpack[MapSettings],
) -> None:
    """Write a study's supplement as one page: maps, tests, quality and methods.

    The page works offline and makes no request. It has the FU maps, and for several subjects the
    group maps. The detector, hover, minimum size and link threshold stay live, and p moves along
    steps from 0.00001 to 0.1; with ``threshold``, φ does, from 0.1 to 0.9.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array of up to 2,000 maps.
    path : path-like
        The file to write. It is written whole or not at all.
    title : str
        The page's heading.
    links : pandas.DataFrame | None
        As in ``plot_maps``. At a step that gives a map other FUs, its links show as untested.
    result : Comparison | LinearModel | list | None
        What ``compare`` or ``linear_model`` gave for recordings of ``coh``. The first one's
        detector settings become the defaults here.
    groups : dict | pandas.Series | None
        Each group's subjects, as in ``GroupMeanMap``.
    methods : list of str | None
        The detectors to offer, each at every step. By default ``method`` has every step, and the
        others come as far as time and room allow; the page says what it lacks.
    matrices : bool
        Show an enlarged map's matrix, for up to a million pairs of electrodes in all.
    methods_text : str | None
        Your own text for the Methods section, such as that of ``methods_text`` with its gaps
        filled in. Empty lines divide its paragraphs, and a line "References" starts their list.
        By default the page writes its own, and says "not stated" in place of a gap.
    **settings
        Those of ``Controls``.

    Notes
    -----
    A page of up to 24 maps has all detectors at every step of the threshold. In a larger page, the
    detectors other than ``method`` come only at the opening threshold. Each of them may take 3 s
    and about 0.5 MB, or a third of what ``method`` took if that is more. A detector that needs more
    is left out. ``methods=`` overrides this.

    Matrices are stored to three decimals, with the group means first. A million pairs are 496 maps
    of 64 electrodes, or 30 maps of 256.

    Tests keep the settings with which they were run, and the Methods text those with which the page
    opens. The page has no charts.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> fw.to_html(coh, "supplement.html", title="Fatigue", methods=["iwb"])
    """
    results, offered = as_results(result), _check_methods(methods)
    requested = with_result_settings(results, with_link_test_settings(links, settings))
    if offered:
        requested.setdefault("method", offered[0])
    settings, matrices = SETTINGS.validate(to_html, requested), check_flag("matrices", matrices)
    text = _check_text(methods_text)
    with atomic_write(path) as temporary:
        source = MapSource(_load_if_small(coh), links=links).with_groups(groups)
        check_measures(source.coh, settings, tested=links is not None)
        for test_result in results:
            check_result(test_result, source.coh)
        page = _build_page(source, title, settings, results, links, offered, matrices, text)
        temporary.write_text(page, encoding="utf-8")


def _build_page(
    source: MapSource,
    title: str,
    settings: MapSettings,
    results: list[GroupTestResult],
    links: pd.DataFrame | None,
    methods: list[Method] | None,
    matrices: bool,
    text: WriteUp | None,
) -> str:
    kinds = [KINDS["units"]]
    if source.coh.sizes.get("subject", 1) > 1:
        kinds += [KINDS["group_mean"], KINDS["size"]]
    p, fixed = settings["p"], settings["threshold"]
    level = f"p = {p:g}" if fixed is None else f"φ = {fixed:g}"
    views = build_views(source, kinds, settings, methods)
    schema.warn_if_segments_differ(source.counts)
    stored, matrix_notes = _pack_matrices(source, kinds) if matrices else ({}, [])
    titles = {name: METHOD_TITLES[name] for name in METHOD_TITLES if name in views.levels}
    estimates = source.estimates.ravel().tolist()
    quality = quality_at(source.coh, p, fixed)
    content = {
        "head": pack_head(source.head),
        "settings": browser_settings(settings),
        "described": DESCRIBED,
        "hasLagged": source.has_lagged,
        "measures": list(source.link_scales),
        "choices": {"methods": titles, "steps": views.steps, "free": False},
        "levels": views.levels,
        "phi": [phi_range(step, estimates) for step in views.steps if fixed is None],
        "views": [
            {"kind": kind.name, "title": f"{kind.title}s", "scenes": views.scenes[kind.name]}
            for kind in kinds
        ],
        "tests": _pack_tests(results),
        "quality": pack_table(
            quality.assign(notes=quality["notes"].map(without_advice)),
            title=f"{QUALITY_TITLE}, at {level}{source.origin}",
            name="quality",
        ),
    }
    text = text or _write_text(source, settings, results, links, has_group_maps=len(kinds) > 1)
    notes = [*_detector_notes(views, level), *matrix_notes]
    return render_page(title + source.origin, content, stored, notes, text)


def _write_text(
    source: MapSource,
    settings: MapSettings,
    results: list[GroupTestResult],
    links: pd.DataFrame | None,
    *,
    has_group_maps: bool,
) -> WriteUp:
    facts = gather_facts(source.coh)
    link_test = None if links is None else read_link_test(links, settings)
    maps = [partial(describe_maps, facts, settings, link_test)]
    if has_group_maps:
        maps.append(partial(describe_group_maps, facts, settings, source))
    with for_readers():
        return write_up(facts, maps, settings, results)


def _pack_tests(results: list[GroupTestResult]) -> list[Json]:
    """Pack the tests. Those that share a title get their number, in the order of the Methods."""
    scenes = [difference_scene(result) for result in results]
    if len({scene.title for scene in scenes}) < len(scenes):
        scenes = [replace(s, heading=f"Test {k}. {s.heading}") for k, s in enumerate(scenes, 1)]
    return [*map(pack_difference, scenes, results)]


def _check_text(text: object) -> WriteUp | None:
    if text is None:
        return None
    if not isinstance(text, str):
        raise TypeError(
            f"methods_text is a {type(text).__name__}; pass the text itself, as "
            'Path("methods.txt").read_text("utf-8") gives it.'
        )
    if not (own := WriteUp.from_text(text)).paragraphs:
        raise ValueError("methods_text has no paragraph; pass your text, or leave it out.")
    return own


def _check_methods(methods: object) -> list[Method] | None:
    if methods is None:
        return None
    if not isinstance(methods, str | list | tuple):
        raise TypeError(f'methods={methods!r} is not valid; pass a list, such as ["iwb", "mcb"].')
    return [*map(check_method, [methods] if isinstance(methods, str) else methods)]


def _load_if_small(coh: xr.DataArray) -> xr.DataArray:
    """Check the number of maps, and compute a lazy array once if it fits in memory."""
    coh = check_coherence(coh)
    if (count := math.prod(coh.shape[:-2])) > MAX_MAPS:
        raise ValueError(
            f"{count:,} maps are more than the {MAX_MAPS:,} that one page takes; "
            "select fewer with coh.sel(...), or pass fw.group_mean(coh)."
        )
    fits = coh.nbytes * (1 + len(schema.pair_coords(coh))) <= MAX_CACHED_BYTES
    return compute(coh) if fits else coh


def _pack_matrices(source: MapSource, kinds: list[MapKind]) -> tuple[dict[str, bytes], list[str]]:
    """Return the matrices that fit, the group's first, and a note on the others."""
    stored: dict[str, bytes] = {}
    n_free, omitted = MAX_PAIRS, []
    for kind in reversed([kind for kind in kinds if not kind.cells]):
        if (pairs := count_pairs(drawn := source.drawn_by(kind))) <= n_free:
            stored[kind.name], n_free = pack_matrices(drawn), n_free - pairs
        else:
            omitted.append("the group mean maps" if kind.averages else "the FU maps")
    note = (
        f"The matrices of {joined(omitted)} are not in this page: they would take it past its "
        f"limit of {MAX_PAIRS:,} pairs of electrodes."
    )
    return stored, [note] if omitted else []


def _detector_notes(views: PageViews, level: str) -> list[str]:
    """Return a note on the detectors that the page lacks at some or all steps."""
    text = ""
    partial = [name.upper() for name, at in views.levels.items() if len(at) < len(views.steps)]
    if names := joined(partial):
        text += f"To keep this page small and quick to make, it has {names} at {level} only. "
    if names := joined(name.upper() for name in views.omitted):
        text += f"This page lacks {names}, which would take too much time or room. "
    return [text.rstrip()] if text else []
