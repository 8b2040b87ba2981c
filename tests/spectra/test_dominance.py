"""Every warning is an error here, so a result is proof of silence."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.spectra.diagnostics.bursts import is_beyond_chance

from ..support.builders import (
    DOMINANCE,
    TIME,
    epochs_of,
    everywhere,
    noise,
    raw_64,
    raw_of,
    samples,
    with_burst,
)


@pytest.mark.parametrize("volts", [3e-4, 1e-3, 3e-3])
def test_a_burst_is_named_with_a_remedy_that_works(volts):
    raw = raw_64(with_burst(noise(), volts=volts))
    words = rf'1 of 60 segments carries up to \d+{DOMINANCE} in "delta".*: at 30-31 s\. '
    words += '.*Pass reject="auto"'
    with pytest.warns(UserWarning, match=words):
        assert "at 30-31 s" in fw.quality(fw.coherence(raw)).notes.item()
    assert fw.quality(fw.coherence(raw, reject="auto")).notes.item() == ""


def test_epochs_are_named_by_number_also_from_the_cache(tmp_path):
    epochs = epochs_of(with_burst(noise(), 7).reshape(64, 60, 160).swapaxes(0, 1))
    for lazy in (False, False, True):
        with pytest.warns(UserWarning, match=r": epoch 7 \(counted from 0\)"):
            fw.coherence(epochs, cache=tmp_path, lazy=lazy).compute()


def test_a_burst_that_auto_would_keep_gets_another_remedy():
    data = noise() + everywhere(2e-4 * np.sin(2 * np.pi * 5 * TIME))
    data[:, 1600:1760] += everywhere(3e-5 * np.sin(2 * np.pi * 30 * TIME[:160]))
    bands = {"narrow": (29, 31)}
    with pytest.warns(UserWarning, match='at 10-11 s.*too small for reject="auto", so annotate'):
        fw.coherence(raw_64(data), bands=bands)
    table = fw.quality(fw.coherence(raw_64(data), bands=bands, reject="auto"))
    assert table.segments.item() == 60
    assert DOMINANCE in table.notes.item()


@pytest.mark.filterwarnings("ignore:.*only . segments")
@given(seed=st.integers(0, 10**6), seconds=st.sampled_from([3, 5, 10, 20, 60]))
def test_one_source_in_narrow_bands_is_clean(seed, seconds):
    source = np.random.default_rng([seed, 1]).normal(0, 3e-5, seconds * 200)
    data = samples(seconds, seed=seed) / 10 + np.outer(np.linspace(0.3, 2, 19), source)
    coh = fw.coherence(raw_of(data), bands={f"{k} Hz": (k, k) for k in range(8, 14)})
    assert fw.quality(coh).notes.item() == ""


@pytest.mark.parametrize("count", [4, 11, 60])
def test_chance_is_passed_as_rarely_as_stated(count, monkeypatch):
    monkeypatch.setattr("fumap_widgets.spectra.diagnostics.bursts._CHANCE", 0.05)
    powers = np.random.default_rng(0).exponential(size=(4000, count))
    assert 0.03 < np.mean([is_beyond_chance(one) for one in powers]) < 0.06


@pytest.mark.filterwarnings(f"ignore:.*{DOMINANCE}")
@given(
    seed=st.integers(0, 10**6),
    seconds=st.integers(1, 3),
    volts=st.sampled_from([2e-5, 1e-4, 1e-3]),
    freq=st.sampled_from([None, 50, 60]),
)
def test_a_burst_is_never_line_noise(seed, seconds, volts, freq):
    data, length = noise(seed), 160 * seconds
    wave = np.random.default_rng(seed).normal(size=length)
    wave = wave if freq is None else np.sin(2 * np.pi * freq * TIME[:length])
    data[:, 1600 : 1600 + length] += everywhere(volts * wave)
    assert "Line noise" not in fw.quality(fw.coherence(raw_64(data))).notes.item()


def test_line_noise_in_half_of_a_recording_still_is():
    line_noise = everywhere(3e-5 * np.sin(2 * np.pi * 50 * TIME) * (TIME < 30))
    with pytest.warns(UserWarning, match="line noise peak at 50 Hz"):
        fw.coherence(raw_64(noise() + line_noise))


def test_a_real_burst_is_no_line_noise(shared):
    with pytest.warns(UserWarning, match=f'{DOMINANCE} in .*"high_gamma"'):
        fw.coherence(shared / "eegmmidb" / "S023R02.edf")
