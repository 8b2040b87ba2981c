"""Tested links, the Physics view and power, in figures, pages, widgets and the explorer."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import fumap_widgets as fw
from fumap_widgets.common.progress import Cancelled, Monitor, monitored
from fumap_widgets.study.jobs import Job

from ..spectra.test_channel_delay import SWEEP, recording
from ..support.builders import raw_of
from ..support.pages import content_of
from .explorer.test_notices import press

BANDS = {"alpha": (8, 12), "beta": (13, 23)}


@pytest.fixture(scope="module")
def study():
    return {k: fw.datasets.simulated_head(seed=k, delay=0.025) for k in (1, 2)}


@pytest.fixture(scope="module")
def coh(study):
    return fw.coherence(study, bands=BANDS, power=True)


@pytest.fixture(scope="module")
def links(study):
    return fw.lagged_links(study, bands=BANDS, p=0.001, min_size=3)


def texts(figure):
    return " ".join(text.get_text() for text in figure.axes[0].texts)


def on_view(view):
    """The tests behind the maps, as a table's rows."""
    return sorted(
        (panel.labels["subject"], panel.labels["band"], a + 1, b + 1, float(p))
        for panel in view.on_view.grid.panels
        for (a, b), p in np.ndenumerate(panel.content.p_values)
        if a < b and not np.isnan(p)
    )


def rows(links):
    return sorted(map(tuple, links[["subject", "band", "unit_a", "unit_b", "p_value"]].values))


def test_a_figure_takes_the_settings_of_the_test_and_counts_what_passes(coh, links):
    solid = links["p_value"] <= 0.05
    drawn = solid | (links["coherence"] >= fw.threshold(0.001, 40))
    counts = pd.concat([solid, drawn], axis=1).groupby([links["band"], links["subject"]]).sum()
    assert 0 < solid.sum() < drawn.sum()
    words = texts(fw.plot_maps(coh, links=links))
    assert re.findall(r"(\d+)/(\d+) lagged", words) == [tuple(map(str, n)) for n in counts.values]
    assert "lagged link (sign-flip test)" in words
    assert "1,000 draws" in words


def test_a_table_serves_after_a_selection_and_a_text_file(coh, links):
    again = pd.read_csv(io.StringIO(links.query("band == 'alpha'").to_csv(index=False)))
    view = fw.FUMap(coh.sel(band="alpha"), links=again, controls=fw.Controls(p=0.001, min_size=3))
    assert on_view(view) == rows(again)


def test_links_that_do_not_fit_are_never_drawn_as_tested(study, coh, links, tmp_path):
    for array, options, words in [
        (coh, {"p": 0.1}, "tested only for IWB at p = 0.001"),
        (coh, {"min_size": 2}, "size 3 or more"),
        (coh, {"kind": "group_mean"}, "tested in FU maps"),
        (fw.group_mean(coh), {}, "A mean has no segments"),
        (fw.coherence(study, bands=BANDS, window="hann"), {}, "belong to other FUs"),
        (coh.assign_coords(subject=[3, 4]), {}, "belong to other FUs"),
    ]:
        with pytest.raises(ValueError, match=words):
            fw.plot_maps(array, links=links, **options)
    with pytest.raises(ValueError, match="rows are missing"):
        fw.plot_maps(coh, links=links.query("p_value <= 0.05"))
    with pytest.raises(TypeError, match="lagged, p_value"):
        fw.FUMap(coh, links=fw.link_table(coh, fw.detect(coh)))
    with pytest.raises(ValueError, match="tested only for"):
        fw.to_html(coh, tmp_path / "a.html", links=links, method="mcb")
    assert not [*tmp_path.iterdir()]

    view = fw.FUMap(coh, links=links)
    assert (view.controls.p, view.controls.min_size, on_view(view)) == (0.001, 3, rows(links))
    view.controls.p = 0.1
    assert on_view(view) == []
    assert "tested only for IWB at p = 0.001" in view._scene["testNote"]
    assert all(link.doubtful for link in view.on_view.grid.panels[0].content.links(3, None))


def test_a_page_tests_its_fu_maps_and_not_its_group_maps(coh, links, tmp_path):
    fw.to_html(coh, tmp_path / "a.html", links=links, methods=["iwb"])
    content = content_of(tmp_path / "a.html")
    own, mean, _ = ({one["p"]: one for one in view["scenes"]} for view in content["views"])
    assert content["settings"]["p"] == 0.001
    assert "tested only" in own[0.1]["testNote"]
    assert "tested only" not in own[0.001]["testNote"]
    assert not any(panel["hasTests"] for panel in mean[0.001]["panels"])


@pytest.mark.parametrize("lazy", [False, True])
def test_the_explorer_tests_the_maps_on_view_and_follows_the_controls(study, links, lazy):
    view = fw.explore(study, bands=BANDS, lazy=lazy)
    view.lagged = True
    assert on_view(view._units) == rows(fw.lagged_links(study, bands=BANDS))
    view.p, view.min_size = 0.001, 3
    assert on_view(view._units) == rows(links)
    view.band = "beta"
    assert on_view(view._units) == rows(links.query("band == 'beta'"))
    again = {"recordings": study}
    exec(view.code(), again)
    assert on_view(again["maps"]) == on_view(view._units)
    view.tab = "group"
    assert view._active.on_view.grid.panels[0].content.rule(True) == "threshold"
    view.tab, view.lagged = "maps", False
    assert view._units.on_view.grid.panels[0].content.rule(True) is None


def test_a_brushed_band_is_tested_and_a_recording_is_read_once(study, monkeypatch):
    expected = fw.lagged_links(study, bands={"brushed": (9, 11)})
    view, reads, signals = fw.explore(study, bands=BANDS), [], Job.signals
    monkeypatch.setattr(Job, "signals", lambda *both: reads.append(both) or signals(*both))
    view.lagged, view.p, view.min_size, view.band = True, 0.05, 2, "alpha"
    assert len(reads) == 2
    view.band, view.p, view.min_size = (9, 11), 0.01, 4
    assert on_view(view._units) == rows(expected)


def test_the_test_tells_its_progress_and_can_be_stopped(study):
    class Stopping(Monitor):
        def check(self):
            if self.headline == "Testing the links of map 3 of 4":
                raise Cancelled

    view = fw.explore(study, bands=BANDS)
    view._units.paused, view.lagged = True, True
    with pytest.raises(Cancelled), monitored(Stopping()):
        view._units.redraw()


def test_the_timeline_is_not_counted_as_maps_to_test(study):
    headlines = set()

    class Recorder(Monitor):
        def check(self):
            headlines.add(self.headline)

    blocks = {("S1", k): study[1][5 * k : 5 * k + 5] for k in range(8)}
    view = fw.explore(blocks, bands=BANDS)
    view._units.paused, view.lagged, view.p = True, True, 0.05
    with monitored(Recorder()):
        view._units.redraw()
    totals = {text.split()[-1] for text in headlines if "Testing" in text}
    assert totals == {str(len(BANDS))}
    assert f"Following the FUs through block 1 of {len(blocks)}" in headlines


def test_an_array_keeps_the_threshold_and_a_changed_recording_is_refused(study):
    view = fw.explore(fw.coherence(study, bands=BANDS, lagged=True))
    view.lagged = True
    assert "lagged coherence ≥ its own φ" in view._units._scene["laggedNote"]
    assert "lagged link (threshold)" in texts(fw.plot_maps(view.coh, lagged=True))
    head = study[1].copy()
    view = fw.explore(head, bands=BANDS)
    head.drop([0, 1])
    view.lagged = True
    assert "has changed" in view._units._status["text"]


def test_channels_sampled_in_turn_get_a_notice_with_a_button():
    view = fw.explore(recording(SWEEP), bands=BANDS)
    assert view.notices == []
    view.lagged = True
    press(view, "Undo the delay of 66.2 µs a channel")
    assert view.notices == []
    assert "channel_delay=6.62e-05" in view.code()


def test_the_physics_tab_shows_the_map_the_model_and_their_difference(study, coh):
    view, one = fw.explore(study, bands=BANDS), coh.sel(subject=2, band="alpha").squeeze()
    view.focus = {"subject": 2, "band": "alpha"}
    view.tab = "physics"
    scene, model, units = view._active.on_view, fw.volume_conduction(one), fw.detect(one)
    measured, alone, beyond = (panel.content for panel in scene.grid.panels)
    np.testing.assert_array_equal([measured.labels, beyond.labels], [units, units])
    np.testing.assert_array_equal(alone.labels, fw.detect(model))
    first, second = (units.values == unit for unit in (1, 2))
    assert beyond.means[0, 1] == pytest.approx((one - model).values[first][:, second].mean())
    lower = np.tril_indices(59, -1)
    r = np.corrcoef(one.values[lower], model.values[lower])[0, 1]
    assert f"the average reference; r = {r:.2f}" in scene.note
    # Fpz and Oz lie 80% of the way round from nasion to inion apart: nearly half a turn.
    pair = np.flatnonzero((lower[1] == 1) & (lower[0] == 57))
    assert scene.profile.distances[pair] == pytest.approx(np.pi * 9.5, rel=0.1)
    view.focus = {"part": "physics"}
    matrix = np.frombuffer(view._active._matrix, "<f4").reshape(59, 59)
    np.testing.assert_allclose(matrix[lower], model.values[lower], rtol=1e-6)
    view.lagged = True
    exec(view.code(), {"recordings": study})
    assert not [link for link in view._active.focused().content.links(4, None) if not link.doubtful]


def test_the_physics_view_asks_for_a_reference_that_it_lacks():
    view = fw.explore(raw_of(), reference=None)
    view.tab = "physics"
    assert "depends on the reference" in view._active._status["text"]
    figure = fw.plot_maps(view.coh[0, 0, 0], kind="physics", reference=["M1", "M2"])
    assert "M1+M2" in texts(figure)
    with pytest.raises(ValueError, match="is only for"):
        fw.plot_maps(view.coh, reference="Cz")


def test_power_is_drawn_in_decibels_on_one_scale_a_band(study, coh):
    view, decibels = fw.explore(study, bands=BANDS), 10 * np.log10(coh["power"] / 1e-12)
    view.tab = "power"
    for panel in view._active.on_view.grid.panels:
        np.testing.assert_allclose(panel.content.values, decibels.sel(panel.labels))
        band = decibels.sel(band=panel.labels["band"])
        assert (panel.content.low, panel.content.high) == (
            np.floor(band.min()),
            np.ceil(band.max()),
        )
    exec(view.code(), {"recordings": study})
    view.band = (20, 30)
    expected = fw.coherence(study, bands={"brushed": (20, 30)}, power=True)
    np.testing.assert_allclose(view.coh["power"], expected["power"])
    assert "dB re 1 µV²/Hz" in texts(fw.plot_maps(fw.group_mean(coh), kind="power"))
    with pytest.raises(ValueError, match="power=True"):
        fw.plot_maps(coh.drop_vars("power"), kind="power")
    assert "power" not in fw.explore(coh.drop_vars("power"))._tabs


@pytest.mark.parametrize("kind", ["physics", "power"])
@pytest.mark.parametrize("width", [60, "single", "double"])
@pytest.mark.parametrize("dpi", [100, 130, 300])
def test_no_text_is_cut_off(coh, links, kind, width, dpi):
    figure = fw.plot_maps(
        coh[0, 0, 0], kind=kind, width=width, links=links if kind == "physics" else None
    )
    figure.set_dpi(dpi)
    for text in figure.axes[0].texts:
        assert all(figure.bbox.contains(*at) for at in text.get_window_extent().get_points()), text
