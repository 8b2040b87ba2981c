"""Amplifiers that sample their channels in turn: the warning, and channel_delay."""

import warnings

import mne
import numpy as np
import pytest

import fumap_widgets as fw

SFREQ = 256
SWEEP = 1 / (59 * SFREQ)
GAMMA = {"gamma": (30, 60)}


def sampled_late(data, delay, sfreq=SFREQ):
    """Channel k as it is k delays later. The data must be periodic."""
    frequencies = np.fft.rfftfreq(data.shape[-1], 1 / sfreq)
    turn = np.exp(2j * np.pi * delay * np.outer(np.arange(len(data)), frequencies))
    return np.fft.irfft(np.fft.rfft(data) * turn)


def recording(delay, seed=0, slow_waves=0):
    head = fw.datasets.simulated_head(seed=seed)
    data = np.hstack(head.get_data())
    slow = mne.filter.filter_data(data, SFREQ, None, 1.5, pad="wrap", verbose="error")
    return mne.io.RawArray(sampled_late(data + slow_waves * slow, delay), head.info)


def delay_warnings(recordings, **options):
    """The warnings about the delay; real recordings have others too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fw.lagged_links(recordings, bands=GAMMA, n_permutations=20, max_segments=40, **options)
    return [str(one.message) for one in caught if "channel_delay" in str(one.message)]


@pytest.mark.parametrize("delay", [SWEEP, -SWEEP])
def test_the_warning_names_the_delay_and_its_remedy_removes_the_false_links(delay):
    raw = recording(delay)
    with pytest.warns(UserWarning, match=f"channel_delay={delay:.3g} "):
        assert fw.lagged_links(raw, bands=GAMMA)["p_value"].min() == 0.001
    undone = fw.lagged_links(raw, bands=GAMMA, channel_delay=float(f"{delay:.3g}"))
    assert undone["p_value"].min() > 0.05
    with pytest.warns(UserWarning, match=f"channel_delay={delay:.3g} "):
        fw.lagged_links(raw, bands=GAMMA, channel_delay=-delay)


@pytest.mark.parametrize(("window", "tolerance"), [("hann", 0.005), (None, 0.008)])
def test_it_gives_the_lag_of_channels_sampled_at_once_under_large_slow_waves(window, tolerance):
    options = {"bands": GAMMA, "lagged": True, "window": window, "bads": ["F7", "Cz"]}
    expected = fw.coherence(recording(0, slow_waves=20), **options)
    late = recording(SWEEP, slow_waves=20)
    undone = fw.coherence(late, channel_delay=SWEEP, **options)
    np.testing.assert_allclose(undone["lagged"], expected["lagged"], atol=tolerance)
    assert abs(fw.coherence(late, **options)["lagged"] - expected["lagged"]).max() > 0.03


def test_true_delays_and_other_amplifiers_raise_no_warning(shared, simulated):
    assert len(fw.lagged_links(simulated, n_permutations=20))
    strong = {k: fw.datasets.simulated_head(seed=k, delay=0.004, strength=5) for k in range(5)}
    assert len(fw.lagged_links(strong, n_permutations=20))
    assert delay_warnings(shared / "formats" / "eeglab_data.set") == []


def test_every_physionet_recording_spreads_its_channels_over_one_sample(shared):
    study = fw.datasets.eyes_open_closed(path=shared / "eegmmidb")
    (message,) = delay_warnings(study)
    assert "and 10 more" in message
    assert f"channel_delay={1 / (64 * 160):.3g} " in message
    assert delay_warnings(study, channel_delay=9.77e-05) == []
