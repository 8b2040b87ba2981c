import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.widgets.explorer.tabs import difference

from ...support.comparisons import assert_same


def opened(coh):
    """Return an explorer on its Difference tab, and that tab's panel."""
    explorer = fw.explore(coh, p=0.05)
    explorer.tab = "difference"
    return explorer, explorer._open_tab.panel


def choose(panel, **choice):
    panel.view._choice = panel.view._choice | choice


def notes(panel):
    return " ".join(f"{note['state']}: {note['text']}" for note in panel.view._notes)


def test_the_panel_computes_only_on_change_and_its_code_reproduces_it(pair, monkeypatch):
    coh, results = xr.concat(pair, "block"), []

    def recorded(*sides, **options):
        results.append(fw.compare(*sides, **options))
        return results[-1]

    monkeypatch.setattr(difference, "compare", recorded)
    explorer, panel = opened(coh)
    explorer.link_threshold = 0.5
    explorer.tab = "maps"
    explorer.tab = "difference"
    assert len(results) == 1
    explorer.min_size = 2
    explorer.band = "alpha"
    choose(panel, a=1)
    assert "choose two different blocks" in notes(panel)
    choose(panel, b=0)
    assert (len(results), notes(panel)) == (4, "")
    assert panel.view.picture().startswith(b"\x89PNG")
    names = {"fw": fw, "coh": coh}
    exec(explorer.code(), names)
    assert_same(names["result"], results[-1])
    assert names["result"].table["difference"].min() < -0.1


def test_the_panel_shows_problems_and_recovers(pair):
    groups = [pair[0][:3], pair[1][3:6]]
    coh = xr.concat(groups, "block", join="outer", coords="different", compat="equals")
    explorer, panel = opened(coh)
    assert explorer.code().startswith("# No test is on view. No subject has")
    assert "error: No subject has a recording in both" in notes(panel)
    assert panel.view.picture() is None
    choose(panel, paired=False)
    assert "warning: With 3 and 3 subjects" in notes(panel)
    assert "error" not in notes(panel)


FRONT = {"name": "front", "electrodes": ["F3", "Fz", "F4"]}
BACK = {"name": 'b"ack', "electrodes": ["Pz"]}


@pytest.mark.parametrize(
    "choice",
    [
        {"regions": "all", "tail": -1},
        {"regions": "pairs", "correction": "nbs", "nbs_threshold": 2.5},
        {"regions": "own", "own": [FRONT, BACK], "skipped": [[0, 0]], "correction": "fdr"},
        {"regions": "own", "own": [FRONT], "effect": "block", "robust": True},
    ],
)
def test_the_code_reproduces_each_choice_of_regions(pair, choice):
    coh = xr.concat(pair, "block")
    explorer, panel = opened(coh)
    choose(panel, **choice)
    names = {"fw": fw, "coh": coh}
    exec(explorer.code(), names)
    assert_same(names["result"], panel.record.result)
    hypothesis = panel.record.result.setup.hypothesis
    assert hypothesis.tail == choice.get("tail", 0)
    assert hypothesis.correction == choice.get("correction", "max")
    assert hypothesis.only == ((("front", 'b"ack'),) if "skipped" in choice else None)
    assert panel.record.result.setup.design.robust == ("robust" in choice)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"own": [FRONT, BACK | {"electrodes": []}]}, 'hint: “b"ack” is empty'),
        ({"own": [FRONT, FRONT]}, "Two regions are called “front”"),
        ({"own": [BACK]}, "has one electrode"),
        ({"own": [FRONT], "skipped": [[0, 0]]}, "No test is ticked"),
        ({"own": [FRONT, BACK | {"electrodes": ["Fz"]}]}, "error: Regions 'front' and"),
    ],
)
def test_regions_that_cannot_be_tested_are_named(pair, choice, message):
    _, panel = opened(xr.concat(pair, "block"))
    choose(panel, regions="own", **choice)
    assert message in notes(panel)
    assert panel.record is None


def test_the_write_up_says_what_was_chosen_after_a_result_was_seen(pair):
    coh = xr.concat(pair, "block")
    planned = fw.explore(coh, regions={"front": ["f3", "Fz", "F4"], 'b"ack': "Pz"})
    drawn = fw.explore(coh)
    for explorer in (planned, drawn):
        explorer.tab = "difference"
        choose(explorer._open_tab.panel, regions="own", own=[FRONT, BACK])
        assert "“front” (F3, Fz, F4)" in explorer.methods_text()
    assert "exploratory" not in planned.methods_text()
    assert "exploratory: the regions were drawn after a difference map" in drawn.methods_text()
    choose(planned._open_tab.panel, tail=1, skipped=[[0, 0]])
    assert "the tests were picked and the direction was chosen after" in planned.methods_text()
    with pytest.warns(UserWarning, match="regions= is for the Difference tab"):
        fw.explore(coh[:1, :1], regions={"front": ["F3", "Fz"]})
