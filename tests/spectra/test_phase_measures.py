"""measures= against mne-connectivity, and against the definitions written out."""

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from mne_connectivity import spectral_connectivity_epochs

import fumap_widgets as fw
from fumap_widgets.preprocessing import segments
from fumap_widgets.spectra import tapers

from ..support.builders import CLINICAL, epochs_of, raw_of, samples

NAMES = ["wpli", "wpli2_debiased", "plv", "imcoh"]
BANDS = {"alpha": (8, 12), "beta": (13, 23)}


def by_peer(epochs, coh, **mode):
    results = spectral_connectivity_epochs(
        epochs, method=NAMES, fmin=7, fmax=25, verbose="error", **mode
    )
    for name, con in zip(NAMES, results, strict=True):
        coh = fw.add_measure(coh, con, name=f"peer_{name}")
    return coh


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("reference", ["average", "csd", "rest", "Cz", None])
def test_multitaper_equals_mne_connectivity_on_real_segments(real_raw, reference):
    options = {"reference": reference, "window": "multitaper", "bandwidth": 4, "reject": "auto"}
    coh = fw.coherence(real_raw, bands=BANDS, measures=NAMES, **options)
    epochs = fw.segments(real_raw, **options)
    coh = by_peer(epochs, coh, mode="multitaper", mt_bandwidth=4)
    for name in NAMES:
        np.testing.assert_allclose(coh[name], coh[f"peer_{name}"], atol=1e-9)


def test_hann_equals_mne_connectivity_given_its_symmetric_window(monkeypatch):
    shape = np.hanning(200)
    symmetric = tapers.Taper("hann", shape[None], float(shape @ shape))
    monkeypatch.setattr(tapers, "single_taper", lambda *_: symmetric)
    raw = raw_of(samples(seconds=60))
    coh = fw.coherence(raw, bands=BANDS, measures=NAMES, window="hann")
    coh = by_peer(fw.segments(raw), coh, mode="fourier")
    for name in NAMES:
        np.testing.assert_allclose(coh[name], coh[f"peer_{name}"], atol=1e-9)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(seed=st.integers(0, 999), count=st.integers(3, 120), channels=st.integers(4, 19))
def test_without_a_taper_they_follow_their_definitions(seed, count, channels):
    data = np.random.default_rng(seed).normal(0, 1e-5, (count, channels, 40))
    epochs = epochs_of(data, names=CLINICAL[::-1][:channels], sfreq=40)
    coh = fw.coherence(epochs, bands={"a": (8, 10)}, reference=None, measures=NAMES).squeeze()
    spectra = np.fft.rfft(data)[..., 8:11]
    x, y = spectra[:, 0], spectra[:, -1]
    cross = x * y.conj()
    lags = cross.imag
    products = (lags[:, None] * lags)[~np.eye(count, dtype=bool)]
    expected = {
        "wpli": abs(lags.mean(0)) / abs(lags).mean(0),
        "wpli2_debiased": products.sum(0) / abs(products).sum(0),
        "plv": abs(np.exp(1j * np.angle(cross)).mean(0)),
        "imcoh": abs((lags.sum(0) / np.sqrt((abs(x) ** 2).sum(0) * (abs(y) ** 2).sum(0))).mean()),
    }
    for name in NAMES:
        assert coh[name].values[[0, -1], [-1, 0]] == pytest.approx([expected[name].mean()] * 2)


def test_reading_in_parts_lazily_or_from_the_cache_changes_nothing(tmp_path, monkeypatch):
    study = {"one": raw_of(samples(seconds=110)), "two": raw_of(samples(seconds=110, seed=1))}
    options = {"bands": BANDS, "measures": NAMES, "bads": {"two": ["F3"]}}
    whole = fw.coherence(study, **options)
    monkeypatch.setattr(segments, "CHUNK_VALUES", 19 * 200 * 7)
    lazy = fw.coherence(study, lazy=True, **options)
    assert all(lazy[name].chunks for name in NAMES)
    fw.coherence(study, bands=BANDS, cache=tmp_path)
    fw.coherence(study, cache=tmp_path, **options)
    monkeypatch.setattr("fumap_widgets.study.jobs.measure", None)
    cached = fw.coherence(study, cache=tmp_path, **options)
    monkeypatch.undo()
    for other in (cached, fw.compute(lazy)):
        xr.testing.assert_allclose(other, whole)
    assert whole.wpli.sel(subject="two", electrode="F3").isnull().all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_copied_channel_has_no_lag():
    data = samples()
    data[5] = -3 * data[0]
    pair = fw.coherence(raw_of(data), reference=None, measures=NAMES)[..., 0, 5]
    assert (pair.wpli == 0).all()
    assert (pair.wpli2_debiased == 0).all()
    np.testing.assert_allclose(pair.plv, 1)


def test_they_serve_tables_files_tests_and_the_methods_text(tmp_path):
    study = {k: raw_of(samples(seed=k)) for k in range(8)}
    fw.save(fw.coherence(study, bands=BANDS, measures="wpli"), tmp_path / "study.nc")
    coh = fw.load(tmp_path / "study.nc")
    assert fw.link_table(coh, fw.detect(coh), min_size=2).columns[-3] == "wpli"
    result = fw.compare(coh[:4], coh[4:], paired=False, measure="wpli", regions="pairs")
    assert result.table.mean_in_a[0] == pytest.approx(coh.wpli[:4, 0, 0, 0, 1].mean())
    text = fw.methods_text(fw.group_mean(coh))
    assert "(wpli; Vinck et al., 2011) was computed from the same segments" in text
    assert "mne-connectivity" not in text


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        (["wPLI"], "Did you mean 'wpli'"),
        (["pli"], "fw.segments"),
        (["lagged"], "lagged=True"),
        (3, "a list"),
    ],
)
def test_an_unknown_measure_is_refused_with_a_remedy(measures, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw_of(), measures=measures)


def test_the_explorer_has_them_in_a_brushed_band():
    with mne.use_log_level("error"):
        view = fw.explore(raw_of(), bands=BANDS, measures=NAMES)
    view.band = (9, 15)
    expected = fw.coherence(raw_of(), bands={"brushed": (9, 15)}, measures=NAMES)
    for name in NAMES:
        np.testing.assert_allclose(view.coh[name], expected[name], atol=1e-6)
    view.close()
