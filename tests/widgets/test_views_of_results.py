"""Lagged links, stability, timelines and lazy arrays, as far as the kernel draws them."""

from collections import Counter

import numpy as np
import pytest
import traitlets
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.state import matrices
from fumap_widgets.study import jobs as tasks

from ..support.builders import raw_of, samples

BANDS = {"theta": (4, 7), "alpha": (8, 12)}


def texts(figure):
    return " ".join(text.get_text() for text in figure.axes[0].texts)


def test_a_figure_counts_the_links_that_pass_the_lagged_threshold(simulated):
    coh = fw.coherence(simulated["sim1", 6], bands={"theta": (4, 7)}, lagged=True)
    table = fw.link_table(coh, fw.detect(coh))
    lagged = table.lagged >= fw.threshold(0.01, 40, lagged=True)
    drawn = lagged | (table.coherence >= fw.threshold(0.01, 40))
    assert 0 < lagged.sum() < drawn.sum()
    assert f"{lagged.sum()}/{drawn.sum()} lagged" in texts(fw.plot_maps(coh, lagged=True))


def test_lagged_links_need_lagged_coherence(simulated_coh, tmp_path):
    with pytest.raises(ValueError, match="lagged=True"):
        fw.plot_maps(simulated_coh, lagged=True)
    with pytest.raises(ValueError, match="lagged=True"):
        fw.to_html(simulated_coh, tmp_path / "a.html", lagged=True)
    with pytest.raises(traitlets.TraitError, match="lagged='yes'"):
        fw.Controls().lagged = "yes"


def test_stability_fades_only_the_maps_that_it_belongs_to():
    study = {"a": raw_of(), "b": raw_of(samples(seed=1))}
    coh, stable = fw.coherence(study, bands=BANDS), fw.stability(study, bands=BANDS, n_resamples=5)
    view = fw.FUMap(coh.sel(subject="b", band=["alpha"]), stability=stable)
    (panel,) = view.on_view.grid.panels
    expected = stable.per_electrode.sel(subject="b", band="alpha").squeeze()
    np.testing.assert_array_equal(panel.content.stability, expected)
    view.controls.p = 0.05
    assert view.on_view.grid.panels[0].content.stability is None
    assert "IWB at p = 0.01" in view._scene["note"]
    assert "resampling" in texts(fw.plot_maps(coh, stability=stable))
    with pytest.raises(ValueError, match="only for IWB"):
        fw.plot_maps(coh, stability=stable, method="wb")
    with pytest.raises(ValueError, match="other units"):
        fw.plot_maps(fw.coherence(study, bands=BANDS, reference=None), stability=stable)
    with pytest.raises(ValueError, match="no band delta"):
        fw.FUMap(fw.coherence(study), stability=stable)


def test_the_timeline_follows_one_series_and_is_sent_once():
    study = {"a": raw_of(samples(80)), "b": raw_of(samples(70, seed=1))}
    coh = fw.coherence(study, bands=BANDS, block_seconds=10)
    view, sent = fw.FUMap(coh), []
    view.observe(sent.append, "_timeline")

    def tracks():
        return np.frombuffer(view._timeline["tracks"], "<f4").reshape(8, 19)

    expected = fw.track(fw.detect(coh))
    np.testing.assert_array_equal(tracks(), expected.sel(subject="a", band="alpha"))
    view.page = {"block": 8}
    assert not sent
    assert view._scene["title"] == "FU maps: block 8 (1:10)"
    view.focus = {"subject": "b", "band": "theta"}
    np.testing.assert_array_equal(tracks()[:7], expected.sel(subject="b", band="theta")[:7])
    assert (tracks()[7] == -1).all()
    assert fw.FUMap(coh.isel(block=slice(6)))._timeline is None


@pytest.mark.parametrize("room", [250e6, 70e3])
def test_widgets_compute_only_the_page_on_view(monkeypatch, room):
    study = {f"s{k:02}": raw_of(samples(seed=k)) for k in range(23)}
    study["s12"].info["bads"] = ["Cz"]
    eager, lazy = (fw.coherence(study, bands=BANDS, lazy=lazy) for lazy in (False, True))
    measured, measure = Counter(), tasks.measure

    def counting(signal, **options):
        measured[signal.name] += 1
        return measure(signal, **options)

    monkeypatch.setattr(tasks, "measure", counting)
    monkeypatch.setattr(matrices, "MAX_CACHED_BYTES", room)
    ours, theirs = fw.explore(lazy), fw.explore(eager)
    assert measured == dict.fromkeys(list(study)[:10], 1)
    assert ours.controls._phi == theirs.controls._phi
    measured.clear()
    for view in (ours, theirs):
        view.page, view.p = {"subject": "s21"}, 0.05
    assert measured == dict.fromkeys(["s20", "s21", "s22"], 1)
    assert ours._units._scene == theirs._units._scene
    xr.testing.assert_equal(ours.units.compute(), theirs.units)

    measured.clear()
    ours.tab = theirs.tab = "group"
    for one, other in zip(ours._tabs["group"].maps, theirs._tabs["group"].maps, strict=True):
        assert one._scene == other._scene
    assert max(measured.values()) == (1 if room > 1e6 else 2)
