"""Alpha peaks, and arrays whose bands differ between subjects."""

import pickle

import mne
import numpy as np
import pytest
import xarray as xr
from scipy import ndimage, signal

import fumap_widgets as fw
from fumap_widgets.scene.grids import Axes

from ..support.builders import raw_of, samples

PEAKS = {"slow": 8.25, "fast": 11.5, "s2": 9, "s3": 10.75, "s4": 12, "s5": 9.5}


def coloured(peak=None, seed=0, exponent=1.0, seconds=60):
    """Noise whose power falls as 1/f to this exponent, with a hump of 1 Hz around the peak."""
    spectra = np.fft.rfft(samples(seconds, seed=seed))
    frequencies = np.fft.rfftfreq(seconds * 200, 1 / 200).clip(0.5)
    hump = 0 if peak is None else 8 * np.exp(-0.5 * ((frequencies - peak) / 0.35) ** 2)
    return raw_of(np.fft.irfft(spectra * (1 + hump) * frequencies ** (-exponent / 2)))


def peak_of(bands):
    return np.mean(bands["alpha"])


@pytest.fixture(scope="module")
def study():
    return {
        (subject, block): coloured(peak, seed=2 * k + b)
        for k, (subject, peak) in enumerate(PEAKS.items())
        for b, block in enumerate("ab")
    }


@pytest.fixture(scope="module")
def coh(study):
    return fw.coherence(study, bands=fw.individual_bands(study))


def test_planted_peaks_are_found_and_move_the_bands(study):
    bands = fw.individual_bands(study)
    assert {subject: peak_of(own) for subject, own in bands.items()} == PEAKS
    assert bands["fast"] == {"theta": (5.5, 8.5), "alpha": (9.5, 13.5), "beta": (14.5, 24.5)}
    assert pickle.loads(pickle.dumps(bands)) == bands


@pytest.mark.parametrize("seconds", [1, 2, 10])
def test_epochs_of_any_length_give_the_peak(seconds):
    epochs = mne.make_fixed_length_epochs(coloured(11.5, seconds=120), seconds, preload=True)
    assert peak_of(fw.individual_bands(epochs)["recording"]) == pytest.approx(11.5, abs=0.25)


def test_coloured_noise_has_none_and_each_such_subject_is_named():
    study = {f"n{k}": coloured(seed=k, exponent=k % 3) for k in range(9)}
    study["filtered"] = coloured().filter(1, 20, verbose="error")
    with pytest.warns(UserWarning, match=f"^{', '.join(study)}: there is no alpha peak"):
        bands = fw.individual_bands(study | {"alpha": coloured(9)})
    assert bands["n0"] == {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 23)}
    coh = fw.coherence({"n0": study["n0"], "alpha": coloured(9)}, bands=bands)
    assert "without such a peak (n0) got" in fw.methods_text(coh)


def test_real_peaks_equal_those_of_scipys_welch(shared):
    files = sorted((shared / "eegmat").glob("Subject0*_1.edf"))
    for path, bands in zip(files, fw.individual_bands(files).values(), strict=True):
        data = mne.io.read_raw(path, verbose="error").get_data(range(19), stop=62 * 500)
        hertz, power = signal.welch(data - data.mean(axis=0), 500, nperseg=2000)
        hertz, decibels = hertz[1:], 10 * np.log10(power.mean(axis=0))[1:]
        fit = ((hertz >= 2) & (hertz <= 6)) | ((hertz >= 15) & (hertz <= 30))
        line = np.polynomial.Polynomial.fit(np.log(hertz[fit]), decibels[fit], 1)
        smoothed = ndimage.uniform_filter1d(decibels - line(np.log(hertz)), 5)
        alpha = (hertz >= 7) & (hertz <= 14)
        assert peak_of(bands) == hertz[alpha][smoothed[alpha].argmax()]


def test_one_block_can_be_named_and_a_bad_channel_left_out():
    study = {("s", "open"): coloured(8), ("s", "closed"): coloured(11, seed=1)}
    assert peak_of(fw.individual_bands(study, block="closed")["s"]) == 11
    with pytest.raises(ValueError, match="Did you mean 'closed'"):
        fw.individual_bands(study, block="close")
    with pytest.warns(UserWarning, match="t: there are no usable 4 s"):
        fw.individual_bands(study | {("t", "open"): coloured(9)}, block="closed")
    data = coloured(11).get_data()
    data[0] += 100 * coloured(8).get_data()[0]
    assert peak_of(fw.individual_bands(raw_of(data), bads=["Fp1"])["recording"]) == 11


def test_each_subject_gets_its_own_edges_also_lazily_and_in_a_file(study, coh, tmp_path):
    alone = fw.coherence(study["fast", "b"], bands={"alpha": (9.5, 13.5)})
    np.testing.assert_allclose(coh.loc["fast", "b", "alpha"], alone.squeeze())
    assert coh.fmin.sel(band="alpha").values.tolist() == [peak - 2 for peak in PEAKS.values()]
    lazy = fw.coherence(study, bands=fw.individual_bands(study), lazy=True, cache=tmp_path)
    fw.save(lazy, tmp_path / "study.nc")
    xr.testing.assert_identical(fw.load(tmp_path / "study.nc"), coh)


def test_titles_give_the_rule_and_one_subjects_maps_their_edges(coh):
    def title(array):
        return Axes(array).titles["band"][1].replace("\n", " ")

    for array in (coh, fw.group_mean(coh), fw.size_map(fw.detect(coh))):
        assert title(array) == "alpha, individual peak ± 2 Hz"
    assert title(coh.sel(subject="fast")) == "alpha 9.5–13.5 Hz"
    assert Axes(coh).panel({"subject": 1, "band": 1}, 0, 0).name.endswith("(9.5–13.5 Hz)")
    groups = {"x": [*PEAKS][:3], "y": [*PEAKS][3:]}
    for kind in ("units", "group_mean", "size"):
        figure = fw.plot_maps(coh, kind=kind, **({} if kind == "units" else {"groups": groups}))
        assert "± 2 Hz" in " ".join(text.get_text() for text in figure.axes[0].texts)


def test_the_tests_the_text_and_the_page_follow(coh, tmp_path):
    a, b = coh.sel(block="a"), coh.sel(block="b")
    result = fw.compare(a, b[::-1], paired=True, regions="pairs")
    first = result.table.query("band == 'alpha'").iloc[0]
    assert first["difference"] == pytest.approx((b - a).loc[:, "alpha", "Fp1", "Fp2"].mean())
    model = fw.linear_model(coh, effect="block", regions="pairs")
    np.testing.assert_allclose(model.table["statistic"], result.table["t"])
    fw.save(result, tmp_path / "result.nc")
    texts = [text.get_text() for text in fw.load(tmp_path / "result.nc").plot().axes[0].texts]
    assert "alpha, individual peak ± 2 Hz" in " ".join(texts).replace("\n", " ")
    for text in (fw.methods_text(coh, result=result), fw.methods_text(fw.group_mean(coh))):
        assert "alpha (individual peak ± 2 Hz; within 6.25–14 Hz)" in text
        assert "Peaks lay at 8.25 to 12 Hz." in text
        assert "[State" not in text
    fw.to_html(coh, tmp_path / "page.html", result=result, methods=["iwb"])
    assert "Welch spectrum" in (tmp_path / "page.html").read_text("utf-8")


def test_a_subjects_blocks_must_share_its_bands(study, coh):
    own = {subject: {"alpha": (peak - 1, peak + 3)} for subject, peak in PEAKS.items()}
    shifted = fw.coherence(study, bands=own).sel(block="b")
    alpha = coh.sel(block="a", band=["alpha"])
    with pytest.raises(ValueError, match=r'"alpha" of slow is 6\.25-10\.25 Hz in a and 7\.25'):
        fw.compare(alpha, shifted, paired=True)
    fixed = fw.coherence(study, bands={"alpha": (8, 12)}).sel(block="b")
    with pytest.raises(ValueError, match="individual in a and not in b"):
        fw.compare(alpha, fixed, paired=True)
    joined = xr.concat([alpha, shifted], "block", coords="different", compat="equals")
    with pytest.raises(ValueError, match=r"in slow/a and 7\.25-11\.25 Hz in slow/b"):
        fw.linear_model(joined, effect="block")
    with pytest.warns(UserWarning, match="different edges along 'block'"):
        fw.group_mean(joined, dim="block")


def test_the_users_own_bands_are_not_passed_off_as_found(study):
    own = {s: {"alpha": (peak - 2, peak + 2), "gamma": (30, 40)} for s, peak in PEAKS.items()}
    text = fw.methods_text(fw.coherence(study, bands=own))
    assert "alpha (individual edges; within 6.25–14 Hz) and gamma (30–40 Hz)" in text
    assert "[State how the individual edges were chosen.]" in text
    edited = fw.individual_bands(study)
    edited["slow"]["alpha"] = (7, 9)
    text = fw.methods_text(fw.coherence(study, bands=edited))
    assert "Peaks lay at 9 to 12 Hz. [State how the edges that do not follow" in text


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        ({"Slow": {"a": (8, 12)}}, "no entry for the subject 'slow'.* Did you mean 'Slow'"),
        ({("slow", "a"): {"a": (8, 12)}}, "Key them by subject"),
        ({"slow": {"a": (8, 12)}, "fast": {"b": (8, 12)}}, "bands of the same names"),
        ({"slow": {"a": (12, 8)}}, "In the bands of the subject 'slow'"),
        ({"slow": {"a": (8, 12)}, "a": (8, 12)}, "In the bands of the subject 'a'"),
    ],
)
def test_a_faulty_mapping_is_refused(study, bands, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence({"slow": study["slow", "a"]}, bands=bands)


def test_links_and_stability_use_each_subjects_bands(study):
    two = {subject: study[subject, "a"] for subject in ("slow", "fast")}
    bands = {"slow": {"alpha": (6, 10)}, "fast": {"alpha": (10, 14)}}
    links = fw.lagged_links(two, bands=bands, min_size=2).query("subject == 'fast'")
    alone = fw.lagged_links(two["fast"], bands=bands["fast"], min_size=2)
    np.testing.assert_allclose(links[["lagged", "p_value"]], alone[["lagged", "p_value"]])
    shares = fw.stability(two, bands=bands, n_resamples=10)["per_pair"]
    expected = fw.stability(two["fast"], bands=bands["fast"], n_resamples=10)["per_pair"]
    np.testing.assert_allclose(shares[1], expected[0])
