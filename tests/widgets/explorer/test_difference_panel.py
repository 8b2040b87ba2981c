import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.widgets.explorer.tabs import difference

from ...support.comparisons import assert_same


@pytest.fixture
def panel():
    return difference.DifferencePanel(fw.Controls(p=0.05))


def choose(panel, **choice):
    panel.view._choice = panel.view._choice | choice


def notes(panel):
    return " ".join(f"{note['state']}: {note['text']}" for note in panel.view._notes)


def test_the_panel_computes_only_on_change_and_its_code_reproduces_it(pair, panel, monkeypatch):
    coh, results = xr.concat(pair, "block"), []

    def recorded(*sides, **options):
        results.append(fw.compare(*sides, **options))
        return results[-1]

    monkeypatch.setattr(difference, "compare", recorded)
    assert panel.view.picture() is None
    panel.show(coh)
    panel._controls.link_threshold = 0.5
    panel.show(coh.copy())
    assert len(results) == 1
    panel._controls.min_size = 2
    panel.show(coh)
    panel.show(coh.sel(band=["alpha"]))
    choose(panel, a=1)
    assert "choose two different blocks" in notes(panel)
    choose(panel, b=0)
    assert (len(results), notes(panel)) == (4, "")
    assert panel.view.picture().startswith(b"\x89PNG")
    names = {"fw": fw, "coh": coh}
    exec(panel.code("coh.sel(band=['alpha'])"), names)
    assert_same(names["result"], results[-1])
    assert names["result"].table["difference"].min() < -0.1


def test_the_panel_shows_problems_and_recovers(pair, panel):
    panel.show(pair[0])
    assert "error: A comparison needs several subjects and two blocks" in notes(panel)
    assert panel.code("coh").startswith("#")
    groups = [pair[0][:3], pair[1][3:6]]
    panel.show(xr.concat(groups, "block", join="outer", coords="different", compat="equals"))
    assert "error: No subject has a recording in both" in notes(panel)
    assert panel.view.picture() is None
    choose(panel, paired=False)
    assert "warning: With 3 and 3 subjects" in notes(panel)
    assert "error" not in notes(panel)
