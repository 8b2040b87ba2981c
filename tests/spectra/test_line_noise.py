import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fumap_widgets as fw

from ..support.builders import (
    TIME,
    everywhere,
    largest_unit,
    noise,
    passing,
    raw_64,
    raw_of,
    samples,
    scipy_coherence,
)


def line_noise(frequency, volts=2e-4):
    return volts * everywhere(np.sin(2 * np.pi * frequency * TIME))


def epochs_of(raw, length):
    events = mne.make_fixed_length_events(raw, duration=length / raw.info["sfreq"])
    return mne.Epochs(raw, events, tmin=0, tmax=(length - 1) / raw.info["sfreq"], baseline=None)


@given(st.integers(40, 400), st.sampled_from([50, 60]), st.sampled_from([None, "hann"]))
@settings(max_examples=15)
def test_line_noise_and_its_harmonics_leave_no_trace_at_any_length(length, mains, window):
    clean, seconds = samples(12, 400), np.arange(4800) / 400
    sinusoids = sum(np.sin(2 * np.pi * k * mains * seconds + k) for k in (1, 2, 3))
    noisy = clean + 1e-3 * np.outer(np.linspace(-1, 1, 19), sinusoids)
    options = {"bands": {"wide": (20, 190)}, "line_freq": mains, "window": window}
    found, expected = (
        fw.coherence(raw_of(data, sfreq=400), segment_seconds=length / 400, **options)
        for data in (noisy, clean)
    )
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_it_equals_a_least_squares_fit():
    data = (samples(20, 160) + line_noise(60)[:19, :3200] + 0.01)[:, : 19 * 161]
    phase = 2 * np.pi * 60 * np.arange(161) / 160
    design = np.column_stack([np.ones(161), np.sin(phase), np.cos(phase)])
    pieces = data.reshape(-1, 161).T
    rest = (pieces - design @ np.linalg.lstsq(design, pieces)[0]).T.reshape(19, -1)
    lines = [k for k in range(36, 71) if abs(k * 160 / 161 - 60) > 1]
    coh = fw.coherence(epochs_of(raw_of(data, sfreq=160), 161), line_freq=60, reference=None)
    np.testing.assert_allclose(
        coh.sel(band="high_gamma").squeeze(), scipy_coherence(rest, 161, lines), atol=1e-9
    )


def test_one_more_sample_does_not_change_a_real_map(shared):
    raw = mne.io.read_raw(shared / "eegmmidb" / "S005R02.edf")
    events = mne.make_fixed_length_events(raw)
    whole, longer = (
        largest_unit(fw.coherence(mne.Epochs(raw, events, tmax=end), line_freq=60), "high_gamma")
        for end in (0.8 - 1 / 160, 0.8)
    )
    assert abs(longer - whole) <= 4


@pytest.mark.parametrize("length", [160, 161, 640])
@pytest.mark.parametrize("frequency", [60.05, 59.6])
def test_line_noise_that_is_left_is_named_with_a_remedy_that_works(frequency, length):
    epochs = epochs_of(raw_64(noise() + line_noise(frequency)), length)
    with pytest.warns(UserWarning, match='60 Hz is left in band.*"high_gamma"') as caught:
        coh = fw.coherence(epochs, line_freq=60)
    assert "Line noise" in fw.quality(coh).notes.item()
    remedy = str(caught[0].message).split("Pass ")[1].rstrip(".").replace(" and ", ", ")
    corrected = fw.coherence(epochs, **{"line_freq": 60, **eval(f"dict({remedy})")})
    assert passing(corrected, "high_gamma") <= 0.01 < passing(coh, "high_gamma")


@pytest.mark.parametrize(("length", "band"), [(161, (36, 55)), (37, (36, 70))])
def test_line_noise_is_found_where_no_line_of_the_band_is_its_own(length, band):
    epochs = epochs_of(raw_64(noise() + line_noise(60, 5e-5)), length)
    with pytest.warns(UserWarning, match="Pass line_freq=60"):
        fw.coherence(epochs, bands={"gamma": band})
    assert passing(fw.coherence(epochs, bands={"gamma": band}, line_freq=60), "gamma") <= 0.012


@pytest.mark.parametrize(("freq", "mains"), [(100, 50), (120, 60)])
def test_a_harmonic_is_named_by_its_mains(freq, mains):
    wave = 2e-5 * np.sin(2 * np.pi * freq * np.arange(8000) / 400)
    raw = raw_of(samples(20, 400) + np.outer(np.linspace(-1, 1, 19), wave), sfreq=400)
    with pytest.warns(UserWarning, match=f"peak at {freq} Hz.*line_freq={mains}"):
        fw.coherence(raw, bands={"fast": (80, 140)})


def test_segments_too_short_for_the_fit_are_refused():
    with pytest.raises(ValueError, match="nothing of a segment of 3 samples"):
        fw.coherence(raw_of(), segment_seconds=0.015, bands={"a": (60, 100)}, line_freq=50)
