"""threshold= in every view, and what captions say of the pairs that pass."""

import re

import numpy as np
import pytest
from matplotlib.text import Text

import fumap_widgets as fw

from ..support.builders import random_map, raw_of
from ..support.pages import content_of


def share(coh, phi):
    values = coh.squeeze().values
    return (values[np.triu_indices(len(values), 1)] >= phi).mean()


def words(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


@pytest.mark.parametrize("lazy", [False, True])
def test_the_maps_are_those_of_detect(simulated, lazy):
    coh, controls = fw.coherence(simulated, lazy=lazy), fw.Controls(threshold=0.4)
    maps, sizes = fw.FUMap(coh, controls=controls), fw.FUSizeMap(coh, controls=controls)
    expected = fw.detect(coh.compute(), threshold=0.4)
    assert maps.units.compute().identical(expected)
    assert sizes.sizes.compute().equals(fw.size_map(expected))
    assert {panel.content.phi for panel in maps.on_view.grid.panels} == {0.4}
    assert maps.on_view.caption == "IWB, fixed φ = 0.4, L = 40, average reference"
    controls.threshold = None
    assert maps.units.compute().equals(fw.detect(coh.compute()))
    with pytest.raises(ValueError, match="threshold=2 is not a coherence"):
        controls.threshold = 2


@pytest.mark.parametrize("kind", ["units", "group_mean", "size", "methods", "graph"])
@pytest.mark.parametrize("fixed", [None, 0.3])
def test_captions_give_the_share_that_passes(simulated_coh, kind, fixed):
    coh = simulated_coh[:1, 0, 2]
    expected = share(coh, fixed or 1 - 0.01 ** (1 / 39))
    assert f" {expected:.0%} of pairs pass." in words(fw.plot_maps(coh, kind=kind, threshold=fixed))


def test_several_maps_give_their_range(simulated_coh):
    shares = [share(one, 0.2) for one in simulated_coh[:, 0, 2]]
    text = words(fw.plot_maps(simulated_coh[:, 0, 2], threshold=0.2))
    assert f"{100 * min(shares):.0f}–{max(shares):.0%} of pairs pass." in text


@pytest.mark.parametrize(
    ("fixed", "columns"),
    [(0.35, [0.25, 0.35, 0.45, 0.55]), (0, [0, 0.1, 0.2, 0.3]), (1, [0.7, 0.8, 0.9, 1])],
)
def test_the_grid_of_thresholds_steps_through_phi(simulated_coh, fixed, columns):
    view = fw.explore(simulated_coh[0, 0, 2], controls=fw.Controls(threshold=fixed))
    view.tab = "thresholds"
    assert [panel.content.phi for panel in view._active.on_view.grid.panels[:4]] == columns
    assert f"threshold={float(fixed)}" in view.code()


def test_when_nearly_all_pass_both_offers_help(shared):
    path = shared / "formats" / "eeglab_data.set"

    def measured(**options):
        with pytest.warns(UserWarning, match="left out EOG1"):
            return fw.coherence(path, bands={"alpha": (8, 12)}, **options)

    coh = measured()
    assert "Nearly all do" in words(fw.plot_maps(coh))
    advice = fw.FUMap(coh).on_view.density.advice
    offer = re.search(r"threshold=([\d.]+), .*max_segments=(\d+)\.", advice)
    assert share(coh, float(offer[1])) == pytest.approx(0.5, abs=0.03)
    assert "Nearly all" not in words(fw.plot_maps(coh, threshold=float(offer[1])))
    assert "Nearly all" not in words(fw.plot_maps(measured(max_segments=int(offer[2]))))


@pytest.mark.parametrize(("crowded", "offered"), [(1, False), (3, True)])
def test_a_few_crowded_maps_set_no_phi_for_the_rest(simulated_coh, crowded, offered):
    coh = simulated_coh[:, 0, 2].copy()
    coh[:crowded] = coh[:crowded].clip(0.6)
    text = words(fw.plot_maps(coh, threshold=0.5))
    assert f"Nearly all do in {crowded} of 5 maps" in text
    assert ("threshold=0.6" in fw.FUMap(coh, threshold=0.5).on_view.density.advice) == offered


def test_the_page_holds_steps_of_phi(tmp_path):
    fw.to_html(random_map(0, 12), tmp_path / "a.html", threshold=0.25, methods=["iwb"])
    (view,) = content_of(tmp_path / "a.html")["views"]
    steps = [scene["panels"][0]["phi"] for scene in view["scenes"]]
    assert steps == [0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]


def test_compare_at_the_phi_of_a_p_gives_the_same(pair):
    phi = fw.threshold(0.001, int(pair[0].n_segments.max()))
    by_p = fw.compare(*pair, paired=True, seed=0, p=0.001)
    fixed = fw.compare(*pair, paired=True, seed=0, threshold=phi)
    assert fixed.table.equals(by_p.table)
    assert fixed.size_difference.equals(by_p.size_difference)
    assert not fixed.size_difference.equals(fw.compare(*pair, paired=True, seed=0).size_difference)
    assert f"IWB, fixed φ = {phi:.3f}, size" in words(fixed.plot())


def test_stability_belongs_to_its_threshold(tmp_path):
    raw, phi = raw_of(), fw.threshold(0.001, 20)
    stable = fw.stability(raw, threshold=phi, n_resamples=5)
    assert stable.equals(fw.stability(raw, p=0.001, n_resamples=5))
    stable.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    maps = fw.FUMap(fw.coherence(raw), controls=fw.Controls(threshold=phi), stability=stable)
    assert maps.on_view.grid.panels[0].content.stability is not None
    maps.controls.threshold = None
    assert "only for IWB at a fixed φ" in maps.on_view.note
