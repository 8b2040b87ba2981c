"""What is computed ahead, and when it is not. The browser tests draw from it."""

import time
from collections import Counter

import pytest

import fumap_widgets as fw
from fumap_widgets.common.tasks import RUNNER
from fumap_widgets.scene.settings import P_STEPS
from fumap_widgets.state import source, threshold_cache
from fumap_widgets.study import jobs
from fumap_widgets.units.methods import DETECTORS
from fumap_widgets.widgets import precompute

from ..support.builders import raw_of, samples


def opened(view):
    """Put a view on screen, and return the list that its messages arrive in."""
    messages = []
    view._precomputer._send = lambda content, _buffers: messages.append(content)
    view._on_message(view, {"event": "opened", "view": "one"}, [])
    return messages


def precompute_all(view):
    """In this thread, so that a test needs no waiting."""
    while view._precomputer.advance():
        pass


def levels(messages):
    return [message["level"] for message in messages]


@pytest.fixture
def alpha(simulated_coh):
    return simulated_coh.sel(band="alpha").isel(subject=[0, 1])


def test_all_steps_are_sent_once_and_a_move_needs_no_new_cache(alpha):
    maps = fw.FUMap(alpha)
    messages = opened(maps)
    precompute_all(maps)
    maps.controls.p, maps.controls.min_size = 0.003, 6
    maps.focus = {"subject": alpha.subject.values[1].item()}
    precompute_all(maps)
    assert levels(messages)[:3] == [0.01, 0.008, 0.0125]
    assert sorted(levels(messages)) == P_STEPS
    assert {message["cacheId"] for message in messages} == {maps._cache_id}


@pytest.mark.parametrize(
    "change",
    [
        lambda maps: setattr(maps.controls, "method", "wb"),
        lambda maps: setattr(maps.controls, "threshold", 0.2),
        lambda maps: setattr(maps.controls, "cmap", "viridis"),
        lambda maps: setattr(maps, "page", {"block": 6}),
        lambda maps: maps.swap(source.MapSource(maps.source.coh**2)),
    ],
)
def test_other_maps_get_another_cache(simulated_coh, change):
    maps = fw.FUMap(simulated_coh)
    before = maps._cache_id
    change(maps)
    assert maps._cache_id > before


def test_maps_that_nobody_sees_get_none(alpha):
    maps = fw.FUMap(alpha)
    assert not maps._precomputer.advance()
    opened(maps)
    maps.paused = True
    assert not maps._precomputer.advance()
    maps.paused = False
    assert maps._precomputer.advance()
    maps.close()
    assert not maps._precomputer.advance()


def test_it_waits_for_other_work(alpha, monkeypatch):
    monkeypatch.setattr(RUNNER, "watches_cells", True)
    maps = fw.FUMap(alpha)
    with RUNNER.working():
        messages = opened(maps)
        time.sleep(0.5)
        assert messages == []
    deadline = time.monotonic() + 60
    while len(messages) < len(P_STEPS) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert sorted(levels(messages)) == P_STEPS


def test_a_step_is_dropped_when_work_comes_and_taken_up_later(alpha):
    maps = fw.FUMap(alpha)
    messages = opened(maps)
    with RUNNER.working():
        assert all(maps._precomputer.advance() for _ in range(4))
    assert messages == []
    precompute_all(maps)
    assert sorted(levels(messages)) == P_STEPS


def test_a_search_without_end_closes_its_side_of_the_cache(alpha, monkeypatch):
    quick, endless = DETECTORS["iwb"], []

    def search(graph):
        if graph.coherence[graph.adjacent].min() < fw.threshold(0.018, 40):
            endless.append(graph)
            while True:
                graph.checkpoint()
        return quick(graph)

    monkeypatch.setitem(DETECTORS, "mcb", search)
    monkeypatch.setattr(precompute, "STEP_SECONDS", 0.3)
    maps = fw.FUMap(alpha, controls=fw.Controls(method="mcb", time_budget=None))
    messages = opened(maps)
    precompute_all(maps)
    assert len(endless) == 1
    assert sorted(levels(messages)) == [p for p in P_STEPS if p < 0.018]


def test_a_cache_ends_when_its_time_is_spent(alpha, monkeypatch):
    monkeypatch.setattr(precompute, "CACHE_SECONDS", 1e-9)
    maps = fw.FUMap(alpha)
    messages = opened(maps)
    precompute_all(maps)
    assert levels(messages) == [0.01]


def test_a_full_cache_starts_anew_where_the_user_has_gone(alpha, monkeypatch):
    monkeypatch.setattr(threshold_cache, "MAX_BYTES", 40_000)
    maps = fw.FUMap(alpha)
    messages = opened(maps)
    precompute_all(maps)
    assert 1e-7 not in levels(messages)
    messages.clear()
    maps.controls.p = 1e-7
    precompute_all(maps)
    assert (messages[0]["level"], messages[0]["base"]) == (1e-7, None)


def test_it_makes_the_maps_forget_nothing_that_was_asked_for(alpha, monkeypatch):
    monkeypatch.setattr(source, "_MAX_CACHED_MAPS", 1)
    maps = fw.FUMap(alpha)
    before = maps.units
    opened(maps)
    precompute_all(maps)
    monkeypatch.delitem(DETECTORS, "iwb")
    assert maps.units.identical(before)


def test_it_reads_no_recording(monkeypatch):
    monkeypatch.setattr("fumap_widgets.state.matrices.MAX_CACHED_BYTES", 1)
    measured, measure = Counter(), jobs.measure
    monkeypatch.setattr(
        jobs, "measure", lambda signal, **k: measured.update([signal.name]) or measure(signal, **k)
    )
    study = {f"s{k}": raw_of(samples(seed=k)) for k in range(3)}
    sizes = fw.FUSizeMap(fw.coherence(study, lazy=True))
    measured.clear()
    opened(sizes)
    precompute_all(sizes)
    assert not measured


def test_links_are_not_tested_ahead():
    view = fw.explore(fw.datasets.simulated_head(), bands={"alpha": (8, 12)})
    opened(view._units)
    view.lagged = True
    assert view._units._cache_id == 0
    assert not view._units._precomputer.advance()


def test_the_end_of_a_drag_counts_unless_a_later_gesture_has_come(alpha):
    maps = fw.FUMap(alpha)
    for p, gesture in ((0.001, 5), (0.05, 4)):
        state = {"p": p, "threshold": None, "_gesture": gesture}
        maps.controls._on_message(None, {"event": "released", "state": state}, [])
    assert maps.units.identical(fw.detect(alpha, p=0.001))
