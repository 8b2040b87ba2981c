import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.common import cores

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence

ALPHA = {"alpha": (8, 12)}


@pytest.mark.parametrize("window", [None, "hann"])
@pytest.mark.parametrize("reference", [None, "average"])
@pytest.mark.parametrize("seconds", [20, 330])
def test_agrees_with_scipy(window, reference, seconds):
    data = samples(seconds) + np.linspace(0, 0.01, 19)[:, None]
    coh = fw.coherence(raw_of(data), window=window, reference=reference)
    data = data - data.mean(axis=0) if reference else data
    assert coh.n_segments.item() == seconds
    for band, lines in {"delta": slice(1, 4), "high_gamma": slice(36, 71)}.items():
        expected = scipy_coherence(data, 200, lines, window or "boxcar")
        np.testing.assert_allclose(coh.sel(band=band).squeeze(), expected, atol=1e-9)


def test_real_recording_agrees_with_scipy(shared, real_coh):
    data = mne.io.read_raw(shared / "eegmmidb" / "S001R02.edf").get_data()[:, : 40 * 160]
    expected = scipy_coherence(data - data.mean(axis=0), 160, slice(8, 13))
    np.testing.assert_allclose(
        alpha(real_coh.sel(subject="S001", block="closed")), expected, atol=1e-9
    )


@pytest.mark.parametrize("window", [None, "hann"])
def test_real_eeg_on_dc_offsets_agrees_with_scipy_on_every_line(real_raw, window):
    # An amplifier without a high-pass filter stores offsets of up to hundreds of millivolts.
    offsets = np.random.default_rng(0).uniform(-0.25, 0.25, (64, 1))
    data = real_raw.get_data(stop=60 * 160) + offsets
    lines = {f"{hz} Hz": (hz - 0.25, hz + 0.25) for hz in (1, 10, 45, 70)}
    coh = fw.coherence(mne.io.RawArray(data, real_raw.info), bands=lines, window=window)
    assert coh.dtype == np.float64
    for band, (low, _) in lines.items():
        line = [round(low)]
        expected = scipy_coherence(data - data.mean(axis=0), 160, line, window or "boxcar")
        np.testing.assert_allclose(coh.sel(band=band).squeeze(), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "options", [{}, {"lagged": True, "power": True}, {"window": "multitaper", "bandwidth": 4}]
)
def test_a_second_core_changes_no_digit(monkeypatch, options):
    raw, results = raw_of(samples(700)), []
    for answer in (False, True):
        monkeypatch.setattr(cores, "has_second_core", lambda answer=answer: answer)
        results.append(fw.coherence(raw, bands={"wide": (4, 70), **ALPHA}, **options))
    assert results[0].identical(results[1])


def test_other_bands_change_no_digit_of_a_band():
    alone = fw.coherence(raw_of(), bands={"wide": (8, 70)})
    among = fw.coherence(raw_of(), bands={"low": (1, 20), "wide": (8, 70), "narrow": (40, 42)})
    np.testing.assert_array_equal(among.sel(band=["wide"]), alone)


@given(st.integers(0, 1000), st.floats(1e-3, 1e6))
def test_is_a_symmetric_fraction_whatever_the_unit(seed, gain):
    data = samples(10, seed=seed)
    values = alpha(fw.coherence(raw_of(data), bands=ALPHA))
    assert (values == values.T).all()
    assert (np.diag(values) == 1).all()
    assert ((values >= 0) & (values <= 1)).all()
    np.testing.assert_allclose(
        alpha(fw.coherence(raw_of(gain * data), bands=ALPHA)), values, atol=1e-9
    )


def test_the_array_is_plain_and_labelled():
    study = {("b", 6): raw_of(), ("a", 1): raw_of(), ("b", 1): raw_of()}
    coh = fw.coherence(study)
    assert type(coh) is xr.DataArray
    assert coh.dims == ("subject", "block", "band", "electrode", "partner")
    assert coh.subject.values.tolist() == ["b", "a"]
    assert coh.partner.values.tolist() == CLINICAL
    assert coh.n_segments.values.tolist() == [[20, 20], [0, 20]]
    assert coh.sel(subject="a", block=6).isnull().all()
    assert not fw.detect(coh).sel(subject="a", block=6).any()


def test_an_epoch_of_161_samples_has_five_alpha_lines():
    data = samples(20 * 161 / 160, 160)[:, : 20 * 161]
    epochs = mne.EpochsArray(
        data.reshape(19, 20, 161).swapaxes(0, 1), mne.create_info(CLINICAL, 160, "eeg")
    )
    expected = scipy_coherence(data, 161, slice(8, 13))
    np.testing.assert_allclose(alpha(fw.coherence(epochs, reference=None)), expected, atol=1e-9)


def test_a_band_takes_half_a_line_of_margin_and_never_dc():
    data = samples(40)
    coh = fw.coherence(raw_of(data), bands={"alpha": (0, 2)}, segment_seconds=2, reference=None)
    np.testing.assert_allclose(alpha(coh), scipy_coherence(data, 400, slice(1, 5)), atol=1e-9)


def test_default_bands_give_way_to_nyquist():
    study = {"fast": raw_of(), "slow": raw_of(samples(20, 64), sfreq=64)}
    with pytest.warns(UserWarning, match="slow: band") as caught:
        coh = fw.coherence(study)
    assert "trimmed to 24-32 Hz" in str(caught[0].message)
    assert "dropped" in str(caught[1].message)
    assert coh.fmax.values.tolist() == [3, 7, 12, 23, 32]


def test_a_named_band_without_a_line_is_an_error():
    with pytest.raises(
        ValueError, match=r'S3/closed: band "delta" \(1-3 Hz\).*resolve 5 Hz.*segment_seconds=1'
    ):
        fw.coherence({("S3", "closed"): raw_of()}, bands={"delta": (1, 3)}, segment_seconds=0.2)


@pytest.mark.parametrize("mains", [50, 60])
def test_line_noise_is_named_and_can_be_left_out(mains):
    clean = samples()
    wave = 2e-5 * np.outer(
        np.linspace(-1, 1, 19), np.sin(2 * np.pi * mains * np.arange(4000) / 200)
    )
    with pytest.warns(
        UserWarning, match=f'"high_gamma" holds a line noise peak.*line_freq={mains}'
    ):
        fw.coherence(raw_of(clean + wave))
    coh = fw.coherence(raw_of(clean + wave), line_freq=mains, reference=None)
    expected = scipy_coherence(clean, 200, [f for f in range(36, 71) if abs(f - mains) > 1])
    np.testing.assert_allclose(coh.sel(band="high_gamma").squeeze(), expected, atol=1e-9)


def test_real_line_noise_grows_the_largest_unit(shared):
    path = shared / "eegmmidb" / "S004R02.edf"
    with pytest.warns(UserWarning, match=r"S004R02.*60 Hz"):
        noisy = fw.coherence(path, max_segments=40)
    quiet = fw.coherence(path, max_segments=40, line_freq=60)
    with_line_noise, without = (
        int((fw.detect(c.sel(band="high_gamma")) == 1).sum()) for c in (noisy, quiet)
    )
    assert with_line_noise > without + 5


@pytest.mark.parametrize(
    "option",
    [
        {"bands": {"x": (12, 8)}},
        {"bands": [8, 12]},
        {"segment_seconds": 0},
        {"max_segments": 1},
        {"max_segments": 2.5},
        {"tmin": 5, "tmax": 2},
        {"tmin": 99},
        {"reference": "Cx"},
        {"window": "hamming"},
        {"bridge_limit": 99},
        {"line_freq": "60"},
        {"montage": "biosemi46"},
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        fw.coherence(raw_of(), **option)
