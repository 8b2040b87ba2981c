"""What stays as the user chose it while the maps change, and what a failed gesture leaves."""

import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.common.tasks import RUNNER
from fumap_widgets.widgets import map_view
from fumap_widgets.widgets.explorer.notices import Remedy

from ...support.builders import raw_of, samples


def test_the_enlarged_band_comes_back_after_a_brush():
    ex = fw.explore(raw_of())
    ex.focus = {"band": "alpha"}
    for band in [(9, 14), (20, 30), None]:
        ex.band = band
    assert ex._units.focused().labels["band"] == "alpha"
    ex.band = "beta"
    ex.band = None
    assert ex._units.focused().labels["band"] == "beta"


def test_a_brushed_band_that_was_enlarged_gives_way_to_the_grid():
    ex = fw.explore(raw_of())
    ex.band = (9, 14)
    ex.focus = ex._units.on_view.grid.panels[0].labels
    ex.band = None
    assert ex.focus is None


def test_a_selected_unit_keeps_to_its_electrodes(real_coh):
    one = real_coh.sel(subject="S002", block="open", band="alpha")
    maps, first, numbers = fw.FUMap(one), fw.detect(one).values, set()
    maps.selection = {"unit": 2}
    for p in (0.1, 1e-3, 1e-5, 1e-8):
        maps.controls.p = p
        now = fw.detect(one, p=p).values[first == 2]
        numbers.add(number := maps.selection["unit"])
        assert (now == number).sum() == np.bincount(now)[1:].max()
    assert numbers != {2}
    maps.controls.p = 0.01
    assert maps.selection == {"unit": 2}
    maps.controls.threshold = 1
    assert maps.selection is None or len(maps.selected()[0]) == 1


def test_a_brush_on_the_mains_alone_says_so_under_the_spectrum():
    ex = fw.explore(raw_of(), line_freq=50)
    ex._on_brush((50, 51))
    assert "holds only line noise" in ex._charts.hint.value
    assert (ex.band, ex._units._status) == (None, None)
    ex._on_brush((20, 30))
    assert ex._charts.hint.value.startswith("Drag across")


def test_a_change_of_an_option_joins_the_one_that_is_being_computed(notebook):
    ex = fw.explore(raw := raw_of())
    with notebook.gesture(ex, slow=True):
        ex._history.apply(Remedy("", {"reference": None}))
        ex._history.apply(Remedy("", {"window": "hann"}))
        notebook.finish()
    np.testing.assert_allclose(ex.coh, fw.coherence(raw, reference=None, window="hann"))


@pytest.mark.parametrize("error", [LookupError("lost"), SystemExit("lost")])
@pytest.mark.parametrize("step", ["_redraw_key", "_start_precomputing"])
def test_a_redraw_that_dies_shows_its_error(notebook, monkeypatch, error, step):
    ex = fw.explore(raw_of())

    def die(*_):
        monkeypatch.setattr(map_view.MapView, step, original)
        raise error

    original = getattr(map_view.MapView, step)
    with notebook.gesture(ex, slow=True):
        ex.method = "ccb"
        monkeypatch.setattr(map_view.MapView, step, die)
        notebook.finish()
    assert ex._units._status == {"state": "error", "text": f"{type(error).__name__}: lost"}


def test_without_threads_all_work_runs_inline(notebook, monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    study = {f"s{k}": raw_of(samples(seed=k)) for k in range(2)}
    expected = fw.detect(fw.coherence(study, detrend="linear"), method="ccb")
    monkeypatch.delattr(RUNNER, "run_in_thread")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr("threading.Thread.start", refuse)
    ex = fw.explore(study)
    with notebook.gesture(ex, slow=True):
        ex.method = "ccb"
        ex._history.apply(Remedy("", {"detrend": "linear"}))
    assert (notebook.waiting, ex._units._status, ex._units._scene["method"]) == ([], None, "ccb")
    assert (ex.units.values == expected.values).all()
