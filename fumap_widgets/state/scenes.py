"""The links of a scene, judged by lagged coherence, and the sentence that names the rule."""

import numpy as np
import xarray as xr

from ..array import schema
from ..array.significance import threshold
from ..common.messages import format_range
from ..scene.model import Scene, UnitMap
from ..scene.settings import MapSettings
from ..stats.links.sign_flips import LinkTests, count_draws
from ..stats.permutation import LEVEL
from .link_tests import LinkTable, LinkTestInput, LinkTestSource
from .source import MapSource, Monitor

_NO_LAGGED = "These links are ordinary ones: compute the coherence with lagged=True."


def judge_links(scene: Scene, source: MapSource, monitor: Monitor) -> None:
    """``source`` is the array that the panels stand for."""
    judge, settings = source.judge, scene.settings
    if judge is None:
        scene.lagged_note = _threshold_note(scene, source) if source.has_lagged else _NO_LAGGED
    elif isinstance(judge, LinkTable):
        _test(scene, source, judge, monitor)
    else:
        scene.follows_switch = True
        for panel in scene.grid.panels:
            # The browser must not show the threshold's verdict while it waits for the test's.
            if isinstance(panel.content, UnitMap):
                panel.content.lagged_phi = np.nan
        if settings["lagged"]:
            _test(scene, source, judge, monitor)


def check_measures(coh: xr.DataArray, settings: MapSettings, *, tested: bool) -> None:
    """What is published must hold what its links are to be drawn and judged by."""
    if settings["lagged"] and not tested:
        schema.measure_of(coh, "lagged")
    if name := settings["link_measure"]:
        schema.measure_of(coh, name)


def check_tested(scene: Scene, source: MapSource) -> None:
    """What is published must not hold links that the table has no verdict on."""
    if isinstance(judge := source.judge, LinkTable):
        if scene.untested:
            raise ValueError(
                f"{judge.note()} Pass the same settings here, or test the links anew with the "
                "recordings, options and settings of these maps."
            )
        if scene.settings["min_size"] < (size := judge.family(scene.settings)):
            raise ValueError(
                f"Links were tested only between FUs of size {size} or more. Pass min_size={size} "
                f"here, or min_size={scene.settings['min_size']} to fw.lagged_links."
            )


def _threshold_note(scene: Scene, source: MapSource) -> str:
    settings = scene.settings
    used = sorted({int(source.estimates[panel.index]) for panel in scene.grid.panels} - {0})
    limits = [f"{threshold(settings['p'], n, lagged=True):.3f}" for n in reversed(used)]
    least = (
        "its own φ" if scene.kind == "thresholds" or not used else format_range("its own φ", limits)
    )
    level = f" (p = {settings['p']:.3g})" * (settings["threshold"] is not None)
    return f"Solid links: lagged coherence ≥ {least}{level}."


def _test(scene: Scene, source: MapSource, judge: LinkTestSource, monitor: Monitor) -> None:
    settings, panels = scene.settings, scene.grid.panels
    monitor.begin("Testing the links of map", len(panels))
    found: LinkTests | None = None
    # Recording by recording, so that each is read once.
    for panel in sorted(panels, key=lambda one: one.index):
        monitor.checkpoint()
        if not isinstance(units := panel.content, UnitMap):
            continue
        if units.measure == "physics":
            # Independent sources have no lag, so there is nothing to test.
            units.lagged, units.p_values = 0 * units.means, np.ones_like(units.means)
            continue
        # What exceeds physics has the units of the measured map, which comes before it.
        if units.measure == "coherence":
            index, size = panel.index, panel.min_size or settings["min_size"]
            case = LinkTestInput(panel, units, source.usable(index), source.edges(index), size)
            if isinstance(judge, LinkTable):
                found = judge.tests(case, settings)
            else:
                found = judge.tests(case, monitor.checkpoint)
        unknown = np.full(units.means.shape, np.nan)
        units.p_values = unknown if found is None else found.p_values
        if units.lagged is None:
            units.lagged = unknown if found is None else found.lagged
        scene.untested |= found is None
        monitor.done += 1

    size = judge.family(settings) if isinstance(judge, LinkTable) else settings["min_size"]
    # A segment's tapers share one sign.
    independent = source.estimates // source.tapers
    counts = sorted({int(independent[panel.index]) for panel in panels} - {0})
    draws = [f"{count_draws(n, judge.draws):,}" for n in counts if judge.draws]
    ends = "–".join(dict.fromkeys(draws[:1] + draws[-1:]))
    family = f" over its FUs of size ≥ {size}" * (scene.kind != "thresholds")
    scene.test_note = (
        f"Solid links: lagged by a sign-flip test{f' of {ends} draws' * bool(ends)}, "
        f"p ≤ {LEVEL} corrected in each map{family}."
    )
    if scene.untested and isinstance(judge, LinkTable):
        scene.test_note += f" {judge.note()}"
