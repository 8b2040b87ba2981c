"""fw.spectrum against SciPy and the band tables, and its figure."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import signal, stats

import fumap_widgets as fw
from fumap_widgets.figures import spectrum as figure_module
from fumap_widgets.study import spectrum as module

from ..support.builders import CLINICAL, HOSTILE, raw_of, samples

REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["O1", "O2"], "one": "Cz"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("window", [None, "hann"])
def test_it_equals_scipy_on_a_real_recording(real_raw, window):
    found = fw.spectrum(real_raw, regions=REGIONS, window=window, bridge_limit=None).squeeze()
    raw = real_raw.copy().set_eeg_reference(verbose="error")
    welch = {"fs": 160, "window": window or "boxcar", "nperseg": 160, "noverlap": 0}
    x, y = raw.get_data(REGIONS["front"])[:, None], raw.get_data(REGIONS["back"])
    frequencies, expected = signal.coherence(x, y, **welch)
    between = found.sel(unit_a="front", unit_b="back")
    np.testing.assert_array_equal(found.frequency, frequencies[1:71])
    np.testing.assert_allclose(between, expected.mean(axis=(0, 1))[1:71], atol=1e-12)
    # SciPy conjugates its first signal.
    powers = signal.welch(x, **welch)[1] * signal.welch(y, **welch)[1]
    coherency = (signal.csd(y, x, **welch)[1] / np.sqrt(powers)).mean(axis=(0, 1))
    np.testing.assert_allclose(between.phase, np.angle(coherency[1:71], deg=True), atol=1e-8)
    within = signal.coherence(*y, **welch)[1][1:71]
    np.testing.assert_allclose(found.sel(unit_a="back", unit_b="back"), within, atol=1e-12)
    assert found.sel(unit_a="one", unit_b="one").isnull().all()


def test_the_phase_is_positive_for_the_region_that_leads():
    data = samples(seconds=60)
    data[CLINICAL.index("O1")] = np.roll(data[CLINICAL.index("F3")], 4)
    regions = {"early": "F3", "late": "O1"}
    found = fw.spectrum(raw_of(data), regions=regions, reference=None).squeeze()
    # 20 ms are a fifth of a cycle at 10 Hz.
    assert found.phase.loc["early", "late", 10] == pytest.approx(72, abs=4)
    assert found.phase.loc["late", "early", 10] == pytest.approx(-72, abs=4)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "options",
    [{}, {"reference": "csd", "window": "multitaper"}, {"reference": "Cz", "line_freq": 60}],
)
def test_its_mean_over_a_band_is_that_of_the_tables_bridges_included(shared, options):
    path = shared / "eegmmidb" / "S002R02.edf"
    coh = fw.coherence(path, bridge_limit=0.9, **options).sel(band="alpha")
    assert (coh.where(fw.neighbours(coh)) > 0.9).any()
    units = fw.detect(coh)
    found = fw.spectrum(path, regions=units, bridge_limit=0.9, **options).squeeze()
    in_band = found.sel(frequency=slice(8, 12)).mean("frequency")
    for row in fw.link_table(coh, units).itertuples():
        assert in_band.loc[row.unit_a, row.unit_b] == pytest.approx(row.coherence)
    within = fw.unit_table(coh, units).query("size >= 4")["coherence"]
    np.testing.assert_allclose(np.diagonal(in_band), within)
    assert found.sel(frequency=[59, 60, 61]).isnull().all() == ("line_freq" in options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_front_and_back_are_in_antiphase_in_the_arithmetic_study(shared):
    files = sorted((shared / "eegmat").glob("Subject0*_1.edf"))
    regions = {"front": ["Fp1", "Fp2", "F3", "Fz", "F4"], "back": ["P3", "Pz", "P4", "O1", "O2"]}
    found = fw.spectrum(files, regions=regions).sel(unit_a="front", unit_b="back", frequency=6)
    assert (abs(found.phase) > 160).all()


def test_memory_does_not_grow_with_the_recording():
    peaks = []
    for seconds in (600, 2400):
        raw = raw_of(samples(seconds))
        tracemalloc.start()
        fw.spectrum(raw, regions=REGIONS)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_missing_data_is_nan_and_bad_input_is_refused(monkeypatch):
    study = {"whole": raw_of(), "part": raw_of(samples(seed=1)), "silent": raw_of(0 * samples())}
    with pytest.warns(UserWarning, match="silent: .* skipped"):
        found = fw.spectrum(study, regions=REGIONS, bads={"part": ["Cz"]}, errors="skip")
    has_values = found.sel(unit_a="one", unit_b="front").notnull().any(["block", "frequency"])
    assert has_values.values.tolist() == [True, False, False]
    with pytest.raises(ValueError, match="spectral lines differ"):
        fw.spectrum(
            {"raw": raw_of(), "long": fw.segments(raw_of(), segment_seconds=2)}, regions=REGIONS
        )
    with pytest.raises(ValueError, match="takes one map"):
        fw.spectrum(raw_of(), regions=fw.detect(fw.coherence(raw_of())))
    with pytest.raises(ValueError, match="not an electrode"):
        fw.spectrum(raw_of(), regions={"a": ["F3", "X9"]})
    monkeypatch.setattr(module, "MAX_BYTES", 1e3)
    with pytest.raises(ValueError, match="limit in memory"):
        fw.spectrum(raw_of(), regions=REGIONS)


@pytest.fixture(scope="module")
def spectra():
    blocks = enumerate(HOSTILE[:2])
    study = {(f"s{s}", b): raw_of(samples(seed=2 * s + k)) for k, b in blocks for s in range(6)}
    return fw.spectrum(study, regions=REGIONS, bands={"alpha": (8, 12), "$own$": (20, 30)})


def test_numbered_groups_get_the_name_of_their_column(spectra):
    column = pd.Series([0, 0, 0, 1, 1, 1], spectra["subject"].values, name="site")
    ax = Figure().subplots()
    fw.plot_spectrum(spectra[:, :1], groups=column, only=[("back", "front")], axes=ax)
    assert [text.get_text()[:7] for text in ax.get_legend().get_texts()] == ["site 0,", "site 1,"]


def test_the_figure_has_each_groups_mean_its_interval_and_the_bands(spectra):
    ax = Figure().subplots()
    groups = {"young": ["s0", "s1", "s2", "s3"], "old": ["s4", "s5"]}
    assert fw.plot_spectrum(spectra, groups=groups, only=[("back", "front")], axes=ax) is ax.figure
    values = spectra.sel(subject=groups["young"], block=HOSTILE[0], unit_a="front", unit_b="back")
    np.testing.assert_allclose(ax.lines[0].get_ydata(), values.mean("subject"))
    outline = ax.collections[0].get_paths()[0].vertices
    at_ten = values.sel(frequency=10).values
    interval = stats.t.interval(0.95, 3, at_ten.mean(), stats.sem(at_ten))
    assert sorted(outline[outline[:, 0] == 10, 1]) == pytest.approx(np.clip(interval, 0, 1))
    assert [(p.get_x(), p.get_width()) for p in ax.patches] == [(7.5, 5), (19.5, 11)]
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == [f"{group}, {block}" for group in groups for block in HOSTILE[:2]]


def test_a_new_figure_has_a_panel_for_each_test_and_keeps_names_as_text(spectra, tmp_path):
    figure = fw.plot_spectrum(spectra, width="double")
    assert figure.get_figwidth() == pytest.approx(183 / 25.4)
    assert [ax.get_title() for ax in figure.axes][:3] == [
        "Within front",
        "Within back",
        "Between front and back",
    ]
    assert len(figure.axes) == 5
    figure.savefig(tmp_path / "spectrum.svg")
    svg = (tmp_path / "spectrum.svg").read_text("utf-8")
    assert "$a_b$</text>" in svg
    assert "Means over 6 subjects" in svg
    one = spectra.sel(subject="s0", block=HOSTILE[1], unit_a="front", unit_b="one")
    assert len(fw.plot_spectrum(one).axes) == 1


def test_shared_axes_show_all_curves_and_a_misfit_is_refused(spectra, monkeypatch):
    axes = Figure().subplots(1, 2, sharey=True)
    fw.plot_spectrum(spectra, only=[("front", "front"), ("front", "back")], axes=axes)
    assert axes[1].get_ylim()[1] > axes[0].lines[0].get_ydata().max()
    with pytest.raises(ValueError, match="5 panels and 2 axes"):
        fw.plot_spectrum(spectra, axes=axes)
    with pytest.raises(ValueError, match="'front', 'back', 'one'"):
        fw.plot_spectrum(spectra, only=[("front", "side")])
    with pytest.raises(TypeError, match=r"fw\.spectrum"):
        fw.plot_spectrum(fw.coherence(raw_of()))
    for limit, noun in (("MAX_CURVES", "curves"), ("MAX_PANELS", "panels")):
        monkeypatch.setattr(figure_module, limit, 1)
        with pytest.raises(ValueError, match=f"{noun} are more than the 1"):
            fw.plot_spectrum(spectra)
