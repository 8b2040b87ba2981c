"""Scenes with their links tested, and the sentence that names the rule for solid links."""

import numpy as np
import xarray as xr

from ..array import schema
from ..common.aliases import Ints
from ..common.messages import format_range
from ..common.progress import announced
from ..scene.compose import Scene, compose
from ..scene.kinds.base import MapKind, Page, Request
from ..scene.model import Panel, UnitMap
from ..scene.settings import MapSettings
from ..stats.links.sign_flips import LinkTests, count_draws
from ..stats.permutation import LEVEL
from ..summaries.regions import Regions, check_regions
from .link_tests import LinkTable, LinkTestSource
from .source import MapSource

_NO_LAGGED = "These links are ordinary ones: compute the coherence with lagged=True."


def build_scene(
    kind: MapKind,
    source: MapSource,
    settings: MapSettings,
    page: Page,
    units: Ints | Regions | None = None,
) -> Scene:
    """Compose a scene and test its links. ``units`` are FU numbers or regions to draw as given."""
    scene, source = compose(kind, Request(source, settings, page, units)), source.drawn_by(kind)
    if not kind.has_links:
        return scene
    if (tests := source.link_tests) is None:
        scene.lagged_note = _threshold_note(scene, source, scene.grid.panels)
        for panel in scene.grid.panels:
            note = _threshold_note(scene, source, [panel])
            panel.lagged_note = "" if note == scene.lagged_note else note
    elif isinstance(tests, LinkTable):
        _test_links(scene, source, tests)
    else:
        scene.follows_switch = True
        for panel in scene.grid.panels:
            # The browser must not fall back on the threshold while it waits for the test.
            if isinstance(panel.content, UnitMap):
                panel.content.lagged_phi = np.nan
        if settings["lagged"]:
            _test_links(scene, source, tests)
    return scene


def check_measures(coh: xr.DataArray, settings: MapSettings, *, tested: bool) -> None:
    """Refuse an array that lacks a measure by which its links are to be drawn."""
    if settings["lagged"] and not tested:
        schema.get_measure(coh, "lagged")
    if name := settings["link_measure"]:
        schema.get_measure(coh, name)


def regions_to_draw(regions: object, kind: MapKind, source: MapSource) -> Regions | None:
    """Check the ``regions`` argument of a map against its array and its other arguments."""
    if regions is None:
        return None
    if "regions" not in kind.accepts:
        raise ValueError(
            f'regions= replaces the FUs of kind="units" or "group_mean", not {kind.name!r}.'
        )
    if source.stability or isinstance(source.link_tests, LinkTable):
        raise ValueError(
            "stability= and links= describe detected FUs, which regions= replaces; leave one out."
        )
    return check_regions(regions, source.head.electrodes)


def check_tested(scene: Scene, source: MapSource) -> None:
    """Refuse to publish a scene with links that its table of tests does not cover."""
    if isinstance(table := source.link_tests, LinkTable):
        if scene.untested:
            raise ValueError(
                f"{table.note()} Pass the same settings here, or test the links anew with the "
                "recordings, options and settings of these maps."
            )
        if scene.settings["min_size"] < (size := table.min_size(scene.settings)):
            raise ValueError(
                f"Links were tested only between FUs of size {size} or more. Pass min_size={size} "
                f"here, or min_size={scene.settings['min_size']} to fw.lagged_links."
            )


def _threshold_note(scene: Scene, source: MapSource, panels: list[Panel]) -> str:
    if not source.has_lagged:
        return _NO_LAGGED
    p, limit = scene.settings["p"], "its own φ"
    recorded = [panel.index for panel in panels if source.estimates[panel.index]]
    phis = sorted({source.phi_from_p(index, p, lagged=True) for index in recorded})
    if phis and "level" in scene.kind.follows:
        limit = format_range(limit, [f"{phi:.3f}" for phi in phis])
    level = "" if scene.settings["threshold"] is None else f" (p = {p:.3g})"
    return f"Solid links: lagged coherence ≥ {limit}{level}."


def _test_links(scene: Scene, source: MapSource, tests: LinkTestSource) -> None:
    settings, panels = scene.settings, scene.grid.panels
    result: LinkTests | None = None
    # Recording by recording, so that each is read once.
    for panel in announced(sorted(panels, key=lambda one: one.index), "Testing the links of map"):
        if not isinstance(units := panel.content, UnitMap):
            continue
        if units.measure == "physics":
            # Independent sources have no lag, so there is nothing to test.
            units.lagged, units.p_values = 0 * units.means, np.ones_like(units.means)
            continue
        # The map of the excess has the FUs of the measured map, and takes over its result.
        if units.measure == "coherence":
            result = tests.test(source.link_test_input(panel, units, settings), settings)
        unknown = np.full(units.means.shape, np.nan)
        units.p_values = unknown if result is None else result.p_values
        if units.lagged is None:
            units.lagged = unknown if result is None else result.lagged
        scene.untested |= result is None

    scene.test_note = _test_note(scene, source, tests, panels)
    for panel in panels:
        note = _test_note(scene, source, tests, [panel])
        panel.test_note = "" if note == scene.test_note else note


def _test_note(scene: Scene, source: MapSource, tests: LinkTestSource, panels: list[Panel]) -> str:
    # A segment's tapers share one sign.
    independent = source.estimates // source.tapers
    counts = sorted({int(independent[panel.index]) for panel in panels} - {0})
    test, family = "a sign-flip test", ""
    if tests.draws and counts:
        draws = dict.fromkeys(f"{count_draws(n, tests.draws):,}" for n in (counts[0], counts[-1]))
        test += f" of {'–'.join(draws)} draws"
    if "min_size" in scene.kind.follows:
        family = f" over its FUs of size ≥ {tests.min_size(scene.settings)}"
    note = f"Solid links: lagged by {test}, p ≤ {LEVEL} corrected in each map{family}."
    return f"{note} {tests.note()}" if scene.untested and isinstance(tests, LinkTable) else note
