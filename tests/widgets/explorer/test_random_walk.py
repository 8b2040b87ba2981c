"""After any gestures, the Code and the Write-up must agree with what the browser was sent."""

import random
import re
from dataclasses import replace

import IPython.display
import numpy as np
import pandas as pd
import pytest

import fumap_widgets as fw
from fumap_widgets.figures import maps as figures
from fumap_widgets.scene.model import CellMap, EdgeMap
from fumap_widgets.scene.scales import fit_scales
from fumap_widgets.widgets.difference import DifferenceView
from fumap_widgets.widgets.explorer.notices import Remedy, marking

from ...support.builders import raw_of, samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BANDS = {"alpha": (8, 12), "beta": (13, 23)}
N_STEPS = 45
SOURCES = {
    "named recordings": "study, bands=BANDS, participants=people",
    "unnamed recordings": "{key: raw.copy() for key, raw in study.items()}, bands=BANDS",
    "one unnamed Raw": "study['s0', 'a'].copy().crop(0, 15), bands=BANDS",
    "lazy recordings": "study, bands=BANDS, lazy=True",
    "a named array": "coh, participants=people.assign(score=[3, 1, 4, 1.5])",
    "a selection": "coh.sel(block='b'), participants=people",
    "an unnamed array": "coh.drop_sel(electrode='Cz', partner='Cz').assign_attrs(own=1)",
}
SETTINGS = {
    "method": ["iwb", "wb", "ccb"],
    "p": [0.05, 0.01, 0.0001],
    "threshold": [None, None, 0.45],
    "min_size": [2, 3, 4],
    "link_threshold": [None, 0.2],
    "lagged": [True, False],
    "vlim": [None, (0.1, 0.8)],
}
REMEDIES = [
    Remedy("", {"detrend": "linear"}),
    Remedy("", {"max_segments": 12}),
    Remedy("", {"reference": None}),
    marking({"F3": ["s0/a", "recording"]}),
]


@pytest.fixture(scope="module")
def variables():
    study = {
        (f"s{s}", block): raw_of(samples(seconds=16 + 2 * k, seed=2 * s + k))
        for s in range(4)
        for k, block in enumerate("ab")
    }
    people = pd.DataFrame({"group": [*"xxyy"]}, index=["s0", "s1", "s2", "s3"])
    coh = fw.coherence(study, bands=BANDS, lagged=True, power=True)
    return {"fw": fw, "BANDS": BANDS, "study": study, "people": people, "coh": coh}


def random_gesture(rng, ex):
    """Make one gesture, and return its description."""
    view, has_recordings = ex._active, ex._history.current.study is not None
    scene = view.on_view if view in ex._open_tab.maps else None
    what = rng.choice(["setting"] * 4 + ["tab"] * 3 + ["band", "view", "view", "option", "other"])
    if what == "setting":
        name = rng.choice([*SETTINGS])
        setattr(ex.controls, name, value := rng.choice(SETTINGS[name]))
        return name, value
    if what == "tab":
        ex.tab = rng.choice([*ex._tabs])
        return what, ex.tab
    if what == "band":
        brushed = [(9, 14), (20, 30)] if ex._charts.spectrum.brush else []
        ex.band = rng.choice([None, "beta", *brushed])
        return what, ex.band
    if what == "view" and scene and not view._status:
        if scene.grid.switches and rng.random() < 0.4:
            switch = rng.choice(scene.grid.switches)
            view.page = view.page | {switch.dim: rng.choice(switch.labels)}
        elif view.focus is None:
            view.focus = rng.choice(scene.grid.panels).labels
        elif view.selection is None:
            view.selection = rng.choice([{"unit": 1}, {"electrode": "O1"}])
        else:
            view.focus = view.selection = None
        return what, view.page, view.focus, view.selection
    if what == "option" and has_recordings:
        ex._history.apply(remedy := rng.choice(REMEDIES))
        return what, remedy
    if ex.tab == "difference":
        menus = ex._open_tab.panel.view
        effect = rng.choice(menus._menus["effects"])["value"]
        menus._choice = menus._choice | {"effect": effect, "regions": rng.choice(["units", "all"])}
        return what, effect
    if ex.tab == "group" and ex._groups.table.groupings:
        ex.group_by = None if ex.group_by else "group"
        return "groups", ex.group_by
    ex._notices._on_event({"event": "undo"})
    return "undo"


def settings_in_browser(view):
    """Return the settings that the script draws with, from the traits that it was sent."""
    packed = view._scene
    settings = view._display | {name: packed[name] for name in ("method", "p", "threshold")}
    if tested := packed["testedFor"]:
        settings["lagged"] = tested["lagged"]
        settings["min_size"] = tested["minSize"] if tested["lagged"] else settings["min_size"]
    return settings


def drawn(scene, settings, panel):
    """Return all that one map shows: its areas, its links and the ends of their colours."""
    content = panel.content
    if isinstance(content, CellMap):
        return [np.nan_to_num(content.values).round(3).tolist(), content.low, content.high]
    scales = fit_scales(replace(scene, settings=settings))
    ends = round(scales.main.low, 6), round(scales.main.high, 6)
    if isinstance(content, EdgeMap):
        return [content.pairs.tolist(), ends]
    size = panel.min_size or settings["min_size"]
    units = [np.flatnonzero(content.labels == k + 1).tolist() for k in content.large_units(size)]
    links = content.links(size, settings["link_threshold"], settings["lagged"])
    return [units, sorted((a, b, doubtful) for _, a, b, doubtful in links), ends]


def check_maps(ex, result, figure_scenes):
    views = [view for view in ex._views if view.layout.display is None and view._scene]
    for view in views:
        scene, settings = view.on_view, settings_in_browser(view)
        expected = [drawn(scene, settings, panel) for panel in scene.grid.panels]
        if figure_scenes:
            panels = [(one, panel) for one in figure_scenes for panel in one.grid.panels]
            if len(figure_scenes) == 1:
                names = {panel.name for panel in scene.grid.panels}
                panels = [(one, panel) for one, panel in panels if panel.name in names]
            found = [drawn(one, one.settings, panel) for one, panel in panels]
            assert found == expected
            continue
        copy = result["sizes" if view.kind == "size" else "maps"]
        own = settings_in_browser(copy)
        assert [drawn(copy.on_view, own, p) for p in copy.on_view.grid.panels] == expected
        for part in ("title", "caption", "testNote"):
            assert copy._scene[part] == view._scene[part]
        assert (copy.focus is None) == (view.focus is None)
        if view.focused():
            assert copy.focused().labels == view.focused().labels
            assert copy.selected() == view.selected()
    return views


def check_write_up(text, code, views, test):
    packed = views[0]._scene if views else None
    kind = packed and packed["kind"]
    has_units = bool(test) or kind not in (None, "graph", "power")
    expected = {
        "Functional units (FUs;": has_units,
        "flipping the sign": bool(packed and packed["testNote"]),
        "permutation": bool(test),
        "volume conduction alone": kind == "physics",
        "between these detectors": kind == "methods",
        "between these thresholds": kind == "thresholds",
        "drawn as a graph": kind == "graph",
        "mapped in decibels": kind == "power",
        "group map": kind in ("group_mean", "size"),
    }
    assert {words: words in text for words in expected} == expected
    if not code.startswith("#"):
        assert ("linear trend" in text) == ("detrend=" in code)
        assert ("first 12" in text) == ("max_segments=12" in code)
    if packed and has_units and kind != "methods":
        assert re.findall(r"\((IWB|WB|MCB|CCB);", text) == [packed["method"].upper()]
    if packed and kind not in ("thresholds", "power"):
        fixed = packed["threshold"]
        assert (f"p = {packed['p']:g}," if fixed is None else f"at φ = {fixed:g},") in text


@pytest.mark.parametrize("source", SOURCES)
def test_the_code_and_the_write_up_follow_what_finished(source, variables, notebook, monkeypatch):
    figure_scenes, steps, rng = [], [], random.Random(source)
    monkeypatch.setattr(figures, "draw_scene", lambda scene, *_, **__: figure_scenes.append(scene))
    monkeypatch.setattr(IPython.display, "display", lambda *_: None)
    notebook.variables |= variables
    ex = notebook.run(f"ex = fw.explore({SOURCES[source]})")["ex"]
    ex.min_size = 2
    ex._panels.code_button.value = ex._panels.write_up_button.value = True
    for _ in range(N_STEPS):
        ending = rng.choice(["finish", "finish", "finish", "stop", "run on"])
        with notebook.gesture(ex, slow=ending != "finish"):
            steps.append((random_gesture(rng, ex), ending))
            if ending == "stop":
                notebook.stop(ex)
        code, text = ex._code.box.value, ex._write_up.box.value
        figure_scenes.clear()
        try:
            result = notebook.run(code)
            views = check_maps(ex, result, figure_scenes)
            test = ex.tab == "difference" and ex._open_tab.panel.view._scene
            if test:
                copy = DifferenceView(result["result"])._scene
                assert [copy[part] for part in ("title", "caption")] == [
                    test["title"],
                    test["caption"],
                ]
                # A brushed band is made from spectral lines in single precision.
                table = ex._open_tab.panel.record.result.table
                pd.testing.assert_frame_equal(result["result"].table, table, rtol=1e-4, atol=1e-5)
            if not text.startswith("Reading all recordings"):
                check_write_up(text, code, views, test)
            assert notebook.variables["coh"] is variables["coh"]
        except BaseException as error:
            error.add_note("\n".join([*map(str, steps), code, text]))
            raise
