"""The widgets from Python; tests/browser drives them by mouse and keyboard."""

import gc
import weakref

import ipywidgets
import numpy as np
import pytest
import traitlets

import fumap_widgets as fw

from ..support.builders import random_map, raw_of


def open_widgets():
    return len(ipywidgets.widgets.widget._instances)


def drawn_numbers(view):
    numbers, count = np.frombuffer(view._scene["numbers"], "<f4"), len(view._head["electrodes"])
    return np.array([numbers[p["offset"] : p["offset"] + count] for p in view._scene["panels"]])


def test_one_controls_drives_all_three_kinds(simulated_coh):
    coh, controls = simulated_coh, fw.Controls()
    units, mean, size = (
        kind(coh, controls=controls) for kind in (fw.FUMap, fw.GroupMeanMap, fw.FUSizeMap)
    )
    seen = []
    units.observe(lambda change: seen.append(change["new"]), "units")
    controls.p, controls.method = 1e-4, "ccb"
    expected = fw.detect(coh, p=1e-4, method="ccb")
    assert units.units.identical(expected)
    assert seen[-1].identical(expected)
    assert mean.units.identical(fw.detect(fw.group_mean(coh), p=1e-4, method="ccb"))
    assert size.sizes.identical(fw.size_map(expected))
    units.page = {"block": 6}
    assert (
        drawn_numbers(units) == expected.sel(block=6).transpose("band", ...).values.reshape(30, 59)
    ).all()
    np.testing.assert_allclose(
        drawn_numbers(size), size.sizes.transpose("band", ...).values.reshape(12, 59), rtol=1e-6
    )
    assert controls._phi["low"] == pytest.approx(1 - 1e-4 ** (1 / 39))


@pytest.mark.parametrize(
    ("select", "rows", "columns", "panels", "switches"),
    [
        ({}, 6, 5, 30, ["block"]),
        ({"subject": "sim1"}, 0, 0, 6, ["block"]),
        ({"band": ["alpha"], "block": 1}, 0, 0, 5, []),
        ({"band": "alpha", "subject": "sim1"}, 0, 0, 2, []),
        ({"band": "alpha", "subject": "sim1", "block": 1}, 0, 0, 1, []),
    ],
)
def test_the_grid_covers_whatever_dims_are_left(
    simulated_coh, select, rows, columns, panels, switches
):
    scene = fw.FUMap(simulated_coh.sel(select))._scene
    assert [len(scene[part]) for part in ("rows", "columns", "panels")] == [rows, columns, panels]
    assert [switch["dim"] for switch in scene["switches"]] == switches
    assert "simulated" in scene["title"]
    for kind in (fw.GroupMeanMap, fw.FUSizeMap):
        assert kind(simulated_coh.sel(select))._status is None


def test_many_subjects_come_in_pages():
    view = fw.FUMap(fw.coherence(dict.fromkeys(range(23), raw_of())))
    view.focus = {"subject": 21, "band": "beta"}
    assert view._scene["columns"] == ["subject 20", "subject 21", "subject 22"]


@pytest.mark.parametrize(
    "bad",
    [{"p": 0}, {"p": None}, {"method": "x"}, {"min_size": 0}, {"link_threshold": 1.5}],
    ids=str,
)
def test_controls_refuse_bad_values(bad):
    ((name, value),) = bad.items()
    with pytest.raises(ValueError, match=f"{name}="):
        fw.Controls(**bad)
    with pytest.raises(traitlets.TraitError, match=name):
        setattr(fw.Controls(), name, value)


def test_unknown_keywords_and_labels_are_refused(simulated_coh):
    with pytest.raises(TypeError, match="minsize"):
        fw.Controls(minsize=3)
    with pytest.raises(TypeError, match="Did you mean 'max_segments'"):
        fw.explore(raw_of(), max_segment=3)
    view = fw.FUMap(simulated_coh)
    for trait, value, message in [
        ("page", {"block": 2}, "no block 2; choose from 1, 6"),
        ("focus", {"colour": 2}, "no dim 'colour'"),
        ("selection", {"electrode": "CZ"}, "no electrode 'CZ'"),
    ]:
        with pytest.raises(ValueError, match=message):
            setattr(view, trait, value)


def test_a_fault_shows_in_the_widget_until_it_is_gone():
    controls = fw.Controls(p=0.2, time_budget=0.01)
    view = fw.FUMap(random_map(0, 200, noise=0.98), controls=controls)
    controls.method = "mcb"
    assert view._status["state"] == "error"
    assert "IWB" in view._status["text"]
    controls.method = "iwb"
    assert view._status is None


def test_an_interrupt_leaves_the_maps_marked_as_stale(simulated_coh, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    view = fw.FUMap(simulated_coh)
    monkeypatch.setattr("fumap_widgets.state.source.label_units", interrupted)
    with pytest.raises(KeyboardInterrupt):
        view.controls.p = 0.05
    assert view._status["state"] == "stopped"


def test_maps_warn_when_their_thresholds_differ():
    with pytest.warns(UserWarning, match="max_segments"):
        coh = fw.coherence({"a": raw_of(), "b": raw_of().crop(0, 12)})
    with pytest.warns(UserWarning, match="max_segments=12"):
        assert "L = 12–20" in fw.FUMap(coh)._scene["caption"]


def test_units_can_be_set_until_the_settings_change(simulated_coh):
    coh = simulated_coh.sel(band="alpha", block=1)
    view, common = fw.FUMap(coh), fw.detect(fw.group_mean(coh))
    view.units = common
    assert (drawn_numbers(view) == common.values).all()
    assert "set from Python" in view._scene["caption"]
    view.controls.p = 0.05
    assert view.units.identical(fw.detect(coh, p=0.05))


def test_closing_leaves_nothing_behind(simulated_coh):
    controls = fw.Controls()
    before = open_widgets()
    for make in (fw.FUMap, fw.explore):
        for shared_controls in (controls, None):
            view = make(simulated_coh, controls=shared_controls)
            view.close()
            gone = weakref.ref(view)
            del view
            gc.collect()
            assert (open_widgets(), controls._views, gone()) == (before, [], None)


def test_every_widget_has_a_picture(simulated_coh):
    coh = simulated_coh.sel(band="alpha")
    for widget in (
        fw.Controls(),
        fw.FUMap(coh),
        fw.GroupMeanMap(coh),
        fw.FUSizeMap(coh),
        fw.explore(coh),
    ):
        data, _ = widget._repr_mimebundle_()
        assert data["image/png"].startswith(b"\x89PNG")
        assert "application/vnd.jupyter.widget-view+json" in data
