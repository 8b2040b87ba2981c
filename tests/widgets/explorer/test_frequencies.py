"""The explorer's individual bands, phases, spectra of a test's rows, and test of one person."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fumap_widgets as fw

from ...study.test_individual_bands import coloured

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PEAKS = {"s0": 8.25, "s1": 11.5, "s2": 10}


@pytest.fixture(scope="module")
def study():
    return {
        (subject, block): coloured(peak, seed=2 * k + b, seconds=40)
        for k, (subject, peak) in enumerate(PEAKS.items())
        for b, block in enumerate("ab")
    }


def test_the_band_menu_goes_to_individual_bands_and_back(study, notebook):
    notebook.variables |= {"fw": fw, "study": study}
    ex = notebook.run("ex = fw.explore(study, bads=['T7'], window='hann')")["ex"]
    ex._panels.charts_button.value, ex.band, menu = True, "alpha", ex._bands.menu
    with notebook.gesture(ex, slow=True):
        menu.value = "Use individual bands"
        notebook.stop(ex)
    assert menu.value == "alpha 8–12 Hz"
    menu.value = "Use individual bands"
    assert menu.value == "alpha, individual peak ± 2 Hz"
    assert ex.coh.fmin.values.ravel().tolist() == [peak - 2 for peak in PEAKS.values()]
    assert list(ex._charts.spectrum.peaks.x) == [*PEAKS.values()]
    assert "own_bands = fw.individual_bands(study, bads=['T7'])" in ex.code()
    np.testing.assert_allclose(notebook.run(ex.code())["coh"].sel(band=["alpha"]), ex.coh)
    assert "Peaks lay at 8.25 to 11.5 Hz" in ex.methods_text()
    ex.band = (9, 14)
    assert "individual" not in ex.methods_text() + ex.code()
    menu.value = "Use fixed bands"
    assert "alpha 8–12 Hz" in menu.options
    assert not len(ex._charts.spectrum.peaks.x)


def test_an_array_shows_its_peaks_and_offers_no_other_bands(study):
    ex = fw.explore(fw.coherence(study, bands=fw.individual_bands(study)))
    ex._panels.charts_button.value = True
    assert list(ex._charts.spectrum.peaks.x) == [*PEAKS.values()]
    assert not any(title.startswith("Use") for title in ex._bands.menu.options)
    ex.close()


def test_a_selected_link_shows_the_phase_that_spectrum_gives():
    epochs = fw.datasets.simulated_head(delay=0.025)
    ex = fw.explore(epochs, bands={"alpha": (8, 12)})
    ex.selection = {"link": [1, 2]}
    expected = fw.spectrum(epochs, regions=ex.units).squeeze().phase.loc[1, 2]
    dots = ex._charts.phase.dots
    assert abs(np.exp(1j * np.radians(dots.y)) - np.exp(1j * np.radians(expected))).max() < 0.01
    assert ex._charts.columns[2] in ex._charts.box.children
    ex.selection = {"unit": 1}
    assert ex._charts.columns[2] not in ex._charts.box.children
    ex.close()


@pytest.mark.parametrize("own_regions", [False, True])
def test_a_row_of_a_test_gets_the_spectrum_of_its_pairs(study, own_regions):
    regions = {"front": ["F3", "Fz"], "back": ["O1", "O2"]}
    ex = fw.explore(study, bands={"alpha": (8, 12)}, regions=regions if own_regions else None)
    ex.tab = "difference"
    view = ex._open_tab.panel.view
    if not own_regions:
        view._choice = view._choice | {"regions": "pairs"}
        regions = {"front": "Fp1", "back": "Fp2"}
    row = {"table": "coherence", "row": 2} if own_regions else {"table": "pairs", "row": 0}
    view._on_event({"event": "spectrum", **row})
    expected = fw.spectrum(study, regions=regions).sel(unit_a="front", unit_b="back", block="b")
    curve = view._spectrum["curves"][1]
    assert (curve["name"], view._spectrum["band"]) == ("b", [8, 12])
    np.testing.assert_allclose(curve["mean"], expected.mean("subject"), atol=1e-4)
    high = stats.t.interval(0.95, 2, expected.mean("subject"), stats.sem(expected.values))[1]
    np.testing.assert_allclose(curve["high"], high, atol=1e-4)
    ex.close()


@pytest.mark.parametrize(
    "source",
    [
        "person, bads={('s1', 'a'): ['T7']}, max_segments='equal'",
        "person, bands=fw.individual_bands(person), lazy=True",
        "person['s1', 'a'], block_seconds=20, bands={'alpha': (8, 12)}",
    ],
)
def test_one_person_is_tested_by_segments_and_the_code_repeats_it(study, notebook, source):
    person = {key: raw for key, raw in study.items() if key[0] == "s1"}
    notebook.variables |= {"fw": fw, "person": person}
    ex = notebook.run(f"ex = fw.explore({source})")["ex"]
    ex.tab, panel = "difference", ex._tabs["difference"].panel
    for band, regions in ((None, "all"), ("alpha", "units")):
        ex.band = band
        panel.view._choice = panel.view._choice | ({} if band is None else {"regions": regions})
        result = panel.record.result
        assert result.setup.hypothesis.regions == regions
        code = ex.code()
        assert "result = fw.compare_segments(" in code
        assert "person[('s1', 'a')]" in code
        pd.testing.assert_frame_equal(notebook.run(code)["result"].table, result.table)
        assert "compared within one person" in ex.methods_text()
    assert result.pooled.fmin.values.tolist() == ex.coh.fmin.values.ravel().tolist()


def test_windows_of_the_same_trials_are_not_offered_for_one_person():
    ex = fw.explore(fw.datasets.simulated_head(), segment_seconds=0.5, slide_seconds=0.5)
    assert "difference" not in ex._tabs
    ex.close()
