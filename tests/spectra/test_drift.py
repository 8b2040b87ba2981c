import mne
import numpy as np
import pytest
from scipy import signal

import fumap_widgets as fw

from ..support.builders import (
    TIME,
    everywhere,
    noise,
    passing,
    raw_64,
    raw_of,
    samples,
)


@pytest.mark.parametrize("window", [None, "hann"])
def test_detrending_agrees_with_scipy(window):
    data = samples() + 1e-4 * np.outer(np.linspace(-1, 1, 19), np.arange(4000) / 200)
    coh = fw.coherence(raw_of(data), detrend="linear", window=window, reference=None)
    options = {"window": window or "boxcar", "nperseg": 200, "noverlap": 0, "detrend": "linear"}
    expected = signal.coherence(data[:, None], data[None], **options)[1][..., 1:4].mean(axis=-1)
    np.testing.assert_allclose(coh.sel(band="delta").squeeze(), expected, atol=1e-9)


@pytest.mark.parametrize("as_epochs", [False, True])
@pytest.mark.parametrize("course", [TIME, 3 * np.sin(TIME / 3)], ids=["steady", "wandering"])
def test_drift_is_named_and_detrending_cures_it(course, as_epochs):
    inst = raw_64(noise() + 2e-5 * everywhere(course))
    if as_epochs:
        inst = mne.make_fixed_length_epochs(inst).load_data().apply_baseline((0, 0.2))
    with pytest.warns(UserWarning, match='drift.*detrend="linear"'):
        coh = fw.coherence(inst)
    assert 'Drift raises coherence in "delta"' in fw.quality(coh).notes.item()
    assert passing(fw.coherence(inst, detrend="linear"), "delta") <= 0.01 < passing(coh, "delta")


def test_curves_that_outlast_detrending_are_named():
    raw = raw_64(noise() + 6e-4 * everywhere(np.sin(TIME / 3)))
    with pytest.warns(UserWarning, match=r"curves.*filter\(0.5, None\)"):
        fw.coherence(raw, detrend="linear")
    assert passing(fw.coherence(raw.filter(0.5, None), detrend="linear"), "delta") <= 0.01


def test_drift_that_the_reference_removes_is_none():
    assert passing(fw.coherence(raw_64(noise() + 2e-5 * TIME)), "delta") <= 0.01


@pytest.mark.parametrize("detrend", [None, "linear"])
def test_a_real_evoked_response_is_no_drift(shared, detrend):
    epochs = mne.read_epochs_eeglab(
        shared / "formats" / "eeglab_data_epochs_ica.set", verbose="error"
    )
    epochs.drop_channels(["EOG1", "EOG2"])
    coh = fw.coherence(epochs, tmin=0, tmax=1, bands={"delta": (1, 3)}, detrend=detrend)
    assert fw.quality(coh).notes.item() == 'The evoked response raises coherence in "delta".'
