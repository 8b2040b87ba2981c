"""The scenes at the steps of the slider, as differences."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.scene.kinds import KINDS
from fumap_widgets.scene.settings import P_STEPS, PHI_STEPS, SETTINGS, at_level, level_of
from fumap_widgets.scene.wire import pack_scene
from fumap_widgets.state import threshold_cache
from fumap_widgets.state.scenes import build_scene
from fumap_widgets.state.source import MapSource
from fumap_widgets.state.threshold_cache import ThresholdCache

DEFAULTS = SETTINGS.validate(fw.Controls, {})
EMPTY = {"panels": [], "profile": None, "numbers": b""}


def rebuilt(deltas):
    """By step, the packed scene that the messages add up to."""
    known, scenes = {None: None}, {}
    for content, buffer in deltas:
        content, before = json.loads(json.dumps(content)), known[content["base"]]
        facts = [
            None if changes is None else (before[0][k] if before else {}) | changes
            for k, changes in enumerate(content["fields"])
        ]
        numbers = []
        for k, size in enumerate(content["sizes"]):
            numbers.append(before[1][k] if size is None else buffer[:size])
            buffer = buffer[size or 0 :]
        known[content["level"]] = facts, numbers
        (scene, profile, _, *panels), (of_profile, _, *of_panels) = facts, numbers
        ends = [len(b"".join(of_panels[:k])) // 4 for k in range(len(panels) + 1)]
        scenes[content["level"]] = scene | {
            "panels": [one | {"offset": at} for one, at in zip(panels, ends, strict=False)],
            "profile": profile and profile | {"offset": ends[-1]},
            "numbers": b"".join([*of_panels, of_profile]),
        }
    return scenes


def fill_cache(coh, kind, chosen, count):
    cache, source, packed = ThresholdCache(chosen), MapSource(coh), {}
    for _ in range(count):
        if (step := cache.next_step(level_of(chosen))) is not None:
            packed[step] = pack_scene(build_scene(KINDS[kind], source, at_level(chosen, step), {}))
            cache.add(step, packed[step], None)
    return cache, packed


@pytest.mark.parametrize("kind", ["units", "size", "graph", "physics", "thresholds"])
@pytest.mark.parametrize("fixed", [None, 0.3])
def test_the_differences_add_up_to_the_scenes(simulated_coh, kind, fixed):
    cache, packed = fill_cache(simulated_coh, kind, DEFAULTS | {"threshold": fixed}, 5)
    assert len(packed) == 5
    assert rebuilt(cache.deltas) == packed


def test_a_step_is_far_smaller_than_its_scene(real_coh):
    cache, packed = fill_cache(real_coh, "units", DEFAULTS, len(P_STEPS))
    whole = sum(len(json.dumps(one["panels"])) + len(one["numbers"]) for one in packed.values())
    assert len(packed) == len(P_STEPS)
    assert cache.size < 0.7 * whole


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 100), st.sets(st.integers(0, 100), max_size=3))
def test_the_nearest_steps_come_first_and_none_beyond_a_failed_one(start, failed):
    cache, order = ThresholdCache(DEFAULTS | {"threshold": 0.5}), []
    while (step := cache.next_step(PHI_STEPS[start])) is not None:
        if (place := PHI_STEPS.index(step)) in failed:
            cache.mark_failed(step)
        else:
            order.append(place)
            cache.add(step, EMPTY, None)
    reachable = [k for k in range(101) if not failed & {*range(min(k, start), max(k, start) + 1)}]
    assert order == sorted(reachable, key=lambda k: abs(k - start))


def test_a_typed_p_starts_from_the_step_nearest_on_a_log_scale():
    assert ThresholdCache(DEFAULTS).next_step(0.00112) == 0.00125


def test_the_size_is_bounded(simulated_coh, monkeypatch):
    monkeypatch.setattr(threshold_cache, "MAX_BYTES", 150_000)
    cache, _ = fill_cache(simulated_coh, "units", DEFAULTS, len(P_STEPS))
    sent = sum(len(json.dumps(content)) + len(buffer) for content, buffer in cache.deltas)
    assert 100_000 < sent < 150_000
    assert cache.next_step(0.01) is None
