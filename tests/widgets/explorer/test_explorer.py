"""The explorer from Python; tests/browser drives it by mouse and keyboard."""

import numpy as np
import pytest
import traitlets

import fumap_widgets as fw
from fumap_widgets.widgets.explorer.charts import Spectrum

from ...support.builders import raw_of


def test_a_new_band_needs_no_new_fft(simulated, monkeypatch):
    expected = fw.coherence(simulated, bands={"mine": (9, 14)})
    view = fw.explore(simulated)
    monkeypatch.setattr("fumap_widgets.spectra.cross_spectra.fourier", None)
    view.band = (9, 14)
    np.testing.assert_allclose(view.coh, expected, atol=1e-6)
    assert (view.units.values == fw.detect(expected).values).all()
    with pytest.raises(ValueError, match="lower band"):
        view.band = (60, 200)


def test_the_brush_says_why_it_is_off(simulated_coh):
    view = fw.explore(simulated_coh)
    assert "band means" in view._charts.hint.value
    with pytest.raises(ValueError, match="brush is off"):
        view.band = (9, 14)
    view.selection = {"electrode": "Cz"}
    steps = view._charts.spectrum.selected
    others = simulated_coh.sel(block=1, band="delta", electrode="Cz").drop_sel(partner="Cz")
    assert (steps.x[0], steps.y[0]) == pytest.approx((0.5, others.mean().item()))


def test_the_charts_show_the_selected_map(simulated):
    view = fw.explore(simulated)
    labels = {"subject": "sim2", "block": 6, "band": "alpha"}
    view.focus, view.selection = labels, {"link": [1, 2]}
    units, line = (
        view.units.sel(labels).values,
        fw.coherence(simulated["sim2", 6], bands={"x": (10, 10)}),
    )
    spectrum, histogram = view._charts.spectrum.selected, view._charts.histogram
    assert spectrum.y[spectrum.x == 10] == pytest.approx(
        line.squeeze().values[units == 1][:, units == 2].mean()
    )
    pairs = view.coh.sel(labels).values[np.triu_indices(59, 1)]
    assert histogram.bars.y[0] == pytest.approx(100 * (pairs < 0.02).mean())
    assert histogram.marks.x[:, 0] == pytest.approx([1 - p ** (1 / 39) for p in (0.1, 0.05, 0.01)])


@pytest.mark.parametrize("band", [None, "beta", (9, 14)])
def test_the_code_reproduces_the_view(tmp_path, band):
    raw_of().save(tmp_path / "it's_raw.fif")
    view = fw.explore(tmp_path / "it's_raw.fif", max_segments=15)
    view.band, view.p, view.method, view.link_threshold = band, 0.05, "mcb", 0.3
    view.selection = {"electrode": "Cz"}
    again = {}
    exec(view.code(), again)
    assert again["maps"].units.equals(view.units)
    assert (again["maps"].selection, again["controls"].link_threshold) == (view.selection, 0.3)


def test_every_tab_draws_and_has_code(simulated, monkeypatch):
    monkeypatch.setattr(fw.datasets, "simulated_study", lambda: simulated)
    view = fw.explore()
    for tab, panels in {
        "group": 12,
        "methods": 4,
        "thresholds": 12,
        "graph": 3,
        "maps": 30,
    }.items():
        view.tab = tab
        assert (len(view._active._scene["panels"]), view._active._status) == (panels, None)
        exec(view.code(), {})
    view.tab = "quality"
    assert len(view._tabs["quality"].table._table["rows"]) == 10


def test_the_difference_tab_shows_and_reproduces_a_comparison(real_coh):
    view = fw.explore(real_coh)
    view.band, view.tab = "alpha", "difference"
    again = {"coh": real_coh}
    exec(view.code(), again)
    alpha = real_coh.sel(band=["alpha"])
    expected = fw.compare(alpha.sel(block="open"), alpha.sel(block="closed"), paired=True, seed=0)
    assert again["result"].table.equals(expected.table)
    assert view._repr_mimebundle_()[0]["image/png"].startswith(b"\x89PNG")
    with pytest.raises(traitlets.TraitError, match="'difference' is unknown"):
        fw.explore(real_coh.sel(block="open")).tab = "difference"


def test_a_brushed_band_has_its_own_lagged_coherence():
    raw = raw_of()
    view = fw.explore(raw)
    view.band, view.lagged = (20, 25), True
    expected = fw.coherence(raw, bands={"new": (20, 25)}, lagged=True)
    np.testing.assert_allclose(view.coh.lagged, expected.lagged, atol=1e-6)
    again = {"recordings": raw}
    exec(view.code(), again)
    assert again["controls"].lagged
    np.testing.assert_allclose(again["coh"].lagged, expected.lagged)


def test_a_brushed_band_with_hum_gets_a_notice(shared):
    view = fw.explore(shared / "eegmmidb" / "S004R02.edf", bands={"alpha": (8, 12)})
    view.band = (55, 65)
    assert "line_freq=60" in view.notices[0]
    view.band = (20, 30)
    assert view.notices == []


def test_a_redraw_in_another_thread_does_not_undo_a_stroke_of_the_brush():
    bands = []
    spectrum = Spectrum(bands.append)
    spectrum.show_band(None)
    # A message from the browser sets its values first, and tells of them afterwards.
    with spectrum.brush.hold_trait_notifications():
        spectrum.brush.selected = np.array([17.2, 25.9])
        spectrum.show_band(None)
    assert bands == [(17.2, 25.9)]
    spectrum.show_band((17, 26))
    assert spectrum.brush.selected.tolist() == [17, 26]
    spectrum.show_band(None)
    assert spectrum.brush.selected is None
    assert bands == [(17.2, 25.9)]
