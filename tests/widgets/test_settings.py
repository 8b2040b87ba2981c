"""The explorer and the map widgets take the settings that `plot_maps` takes."""

import ipywidgets
import pytest

import fumap_widgets as fw

from ..support.builders import raw_of

SETTINGS = {"method": "wb", "p": 0.001, "min_size": 2, "vlim": (0.1, 0.6), "time_budget": 5.0}
every_widget = pytest.mark.parametrize(
    "widget", [fw.explore, fw.Explorer, fw.FUMap, fw.GroupMeanMap, fw.FUSizeMap]
)


@pytest.fixture
def coh(simulated_coh):
    return simulated_coh.sel(band=["alpha"]).isel(subject=[0, 1], block=[0])


@every_widget
def test_settings_reach_the_controls_and_the_result(coh, widget):
    view = widget(coh, **SETTINGS)
    assert {name: getattr(view.controls, name) for name in SETTINGS} == SETTINGS
    array = fw.group_mean(coh) if widget is fw.GroupMeanMap else coh
    units = fw.detect(array, method="wb", p=0.001)
    if widget is fw.FUSizeMap:
        assert view.sizes.equals(fw.size_map(units))
    else:
        assert view.units.equals(units)


@every_widget
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"p": 2}, ValueError, "p=2"),
        ({"min_sise": 2}, TypeError, "has no option min_sise.*min_size"),
    ],
)
def test_a_bad_setting_is_refused_and_leaves_no_widget(coh, widget, arguments, error, message):
    before = set(ipywidgets.widgets.widget._instances)
    with pytest.raises(error, match=message):
        widget(coh, **arguments)
    assert set(ipywidgets.widgets.widget._instances) <= before


@every_widget
def test_shared_controls_are_never_changed(coh, widget):
    controls = fw.Controls()
    with pytest.raises(TypeError, match=r"Pass the settings to fw\.Controls"):
        widget(coh, controls=controls, p=0.001)
    assert controls.p == 0.01


def test_recordings_take_options_and_settings_together():
    view = fw.explore(raw_of(), max_segments=10, p=0.001)
    assert (view.coh["n_segments"] == 10).all()
    assert "max_segments=10)" in view.code()
    assert "p=0.001" in view.code()


def test_a_bad_setting_is_refused_before_a_file_is_read():
    with pytest.raises(ValueError, match="p=2"):
        fw.explore("no such file.edf", p=2)


def test_lagged_is_the_option_for_recordings_and_the_setting_for_an_array():
    view = fw.explore(raw_of(), lagged=True)
    assert "lagged" in view.coh.coords
    assert not view.lagged
    assert fw.explore(view.coh, lagged=True).lagged


def test_an_option_of_coherence_cannot_change_an_array(coh):
    with pytest.raises(TypeError, match=r"^max_segments cannot change coherence"):
        fw.explore(coh, max_segments=10, p=0.001)
