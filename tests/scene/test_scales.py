import math

import matplotlib as mpl
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.scenes import scales_in


@pytest.fixture(scope="module")
def closed(real_coh):
    return real_coh.sel(block="closed", band=["theta", "alpha"])


def highest_in(coh, min_size=4):
    units = fw.detect(coh)
    tables = (table(coh, units, min_size=min_size) for table in (fw.unit_table, fw.link_table))
    return max(table["coherence"].max() for table in tables)


@pytest.mark.parametrize("min_size", [2, 4, 10])
def test_it_runs_from_phi_to_the_highest_value_of_all_maps(closed, min_size):
    scale = scales_in(closed, min_size=min_size).main
    assert scale.low == pytest.approx(1 - 0.01 ** (1 / (closed["n_segments"].max().item() - 1)))
    assert scale.high == math.ceil(10 * highest_in(closed, min_size)) / 10
    assert scale.beyond == (False, False)


def test_it_starts_at_a_lower_link_threshold_or_a_fixed_phi(closed):
    assert scales_in(closed, link_threshold=0.02).main.low == 0.02
    assert scales_in(closed, threshold=0.3, link_threshold=0.4).main.low == 0.3


@pytest.mark.parametrize("settings", [{"threshold": 1}, {"min_size": 65}, {"threshold": 0}])
def test_an_empty_or_a_full_map_has_a_scale(closed, settings):
    scale = scales_in(closed[0], **settings).main
    assert 0 <= scale.low < scale.high <= 1


def test_fixed_ends_hold_and_say_that_values_lie_beyond(closed):
    fitted = scales_in(closed).main
    for vlim, ends, beyond in [
        ((0, 1), (0, 1), (False, False)),
        (np.array([0.2, 0.4]), (0.2, 0.4), (True, True)),
        ([None, 0.4], (fitted.low, 0.4), (False, True)),
        ((0, None), (0, fitted.high), (False, False)),
        ((None, 0.01), (0, 0.01), (False, True)),
        ((0.99, None), (0.99, 1), (True, False)),
    ]:
        scale = scales_in(closed, vlim=vlim).main
        assert ((scale.low, scale.high), scale.beyond) == (ends, beyond)


def test_lagged_links_have_a_scale_of_their_own():
    head = fw.datasets.simulated_head(delay=0.025, strength=3, n_segments=100)
    coh = fw.coherence(head, lagged=True).sel(band="alpha")
    assert scales_in(coh).links is None
    highest = fw.link_table(coh, fw.detect(coh))["lagged"].max()
    scale = scales_in(coh, lagged=True).links
    assert (scale.title, scale.low) == ("lagged coherence", 0)
    assert highest <= scale.high < highest + 0.1
    assert scales_in(coh, lagged=True, link_vlim=(0, 0.05)).links.beyond == (False, True)


def test_a_colour_map_is_a_name_an_object_or_its_colours(closed):
    viridis = [mpl.colors.to_hex(mpl.colormaps["viridis"](at)) for at in (0.0, 0.5, 1.0)]
    greys = ["#ffffff", "#808080", "#000000"]
    for cmap, expected in [
        ("viridis", viridis),
        (mpl.colormaps["viridis"], viridis),
        (mpl.colors.ListedColormap(greys, "viridis"), greys),
        (["white", "#808080", "k"], greys),
    ]:
        found = scales_in(closed[0, 0], cmap=cmap).main.colours[::50]
        np.testing.assert_allclose(*map(mpl.colors.to_rgba_array, (found, expected)), atol=0.005)


@pytest.mark.parametrize("vlim", [0.5, (1, 0), (0.2, 0.2), (0, np.nan), (0, 1, 2), "01", ("a", 1)])
def test_bad_ends_are_refused(vlim):
    with pytest.raises(ValueError, match=r"vlim=.*\(low, high\)"):
        fw.Controls(vlim=vlim)


@pytest.mark.parametrize("cmap", ["virids", 3, ["red"], ["red", "reddish"], ["red"] * 1025])
def test_bad_colour_maps_are_refused(cmap):
    with pytest.raises(ValueError, match="is not a colour map"):
        fw.Controls(cmap=cmap)


def test_other_colours_keep_the_units_that_were_assigned(closed):
    maps, own = fw.FUMap(closed), fw.detect(closed, method="wb")
    maps.units = own
    maps.controls.cmap, maps.controls.vlim = "gray", (0, 1)
    np.testing.assert_array_equal(maps.units, own)
    assert maps._scene["scale"]["colours"][0] == "#000000"
    maps.close()
