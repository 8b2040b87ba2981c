"""Simulate responses to a stimulus: epochs with later coupling, and median nerve averages."""

import mne
import numpy as np

from ..common.checks import check_count
from ..common.cores import one_blas_thread
from .head_model import cap_info, lead_field, random_lead_field, unit_vectors, white_spectra

_SFREQ, _TMIN, _SECONDS, _BACKGROUND_DIPOLES = 160, -1.0, 3, 200
_TIMES = _TMIN + np.arange(_SECONDS * _SFREQ) / _SFREQ
_FREQUENCIES = np.fft.rfftfreq(len(_TIMES), 1 / _SFREQ)
# These are the directions of the dipoles from the centre of the head (x right, y nose, z up).
_EVOKED = ((-0.75, -0.55, 0.35), (0.75, 0.45, 0.5))
_COUPLED = ((-0.5, 0.65, 0.55), (0.5, -0.65, 0.55))
_RESPONSE = np.sin(2 * np.pi * 6 * (_TIMES - 0.2)) * np.exp(-0.5 * ((_TIMES - 0.2) / 0.07) ** 2)
_ALPHA = np.exp(-0.5 * ((_FREQUENCIES - 10) / 2) ** 2)
# From 0.6 to 1.4 s, the lagging source takes this share of its power from the leading one.
_SHARED_POWER = 0.8 * np.clip(0.5 + (0.4 - np.abs(_TIMES - 1)) / 0.1, 0, 1)
_DELAY = 0.025
# These amplitudes are in standard deviations of a background dipole.
_EVOKED_PEAK, _ALPHA_AMPLITUDE, _SENSOR_NOISE = 14, 7, 0.1


@one_blas_thread()
def simulated_stimulus(*, seed: int = 0, n_epochs: int = 60) -> mne.EpochsArray:
    """Return simulated EEG of one head: 59 electrodes, epochs from −1 to 2 s at 160 Hz.

    Around 0.2 s, two sources that share only the stimulus give the same theta response in every
    epoch. From 0.6 to 1.4 s, a right parietal alpha source follows a left frontal one by 25 ms;
    their power does not change.

    Parameters
    ----------
    seed : int
        Each gives another head.
    n_epochs : int
        The number of epochs.

    Returns
    -------
    epochs : EpochsArray
        The simulated recording.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> epochs = fw.datasets.simulated_stimulus(n_epochs=10)
    >>> print(len(epochs), epochs.tmin, epochs.info["sfreq"])
    10 -1.0 160.0
    """
    count = check_count("n_epochs", n_epochs, minimum=2)
    rng = np.random.default_rng(seed)
    info = cap_info(_SFREQ)
    sites = unit_vectors(np.vstack([_EVOKED, _COUPLED]) + rng.normal(0, 0.08, (4, 3)))
    gain = random_lead_field(rng, info, sites, 0.7, _BACKGROUND_DIPOLES)

    alpha = _ALPHA * white_spectra(rng, count, 2, len(_FREQUENCIES))
    leading, independent = np.fft.irfft(alpha).swapaxes(0, 1)
    delayed = np.fft.irfft(alpha[:, 0] * np.exp(-2j * np.pi * _FREQUENCIES * _DELAY))
    lagging = np.sqrt(_SHARED_POWER) * delayed + np.sqrt(1 - _SHARED_POWER) * independent
    rhythms = np.stack([leading, lagging], axis=1)
    pink = white_spectra(rng, count, _BACKGROUND_DIPOLES, len(_FREQUENCIES))
    noise = np.fft.irfft(pink / np.sqrt(np.maximum(_FREQUENCIES, 1)))
    signals = gain[:, 4:] @ (noise / noise.std())
    level = signals.std()
    signals += gain[:, 2:4] @ (_ALPHA_AMPLITUDE * rhythms / leading.std())
    signals += _EVOKED_PEAK * np.outer(gain[:, :2].sum(axis=1), _RESPONSE)
    signals += rng.normal(0, _SENSOR_NOISE * level, signals.shape)
    return mne.EpochsArray(
        1e-5 / level * signals, info, tmin=_TMIN, event_id={"stimulus": 1}, verbose="error"
    )


# The somatosensory evoked potentials follow chapter 2 of ten Caat (2008).
_NERVE_SFREQ, _FIRST_SAMPLE, _LAST_SAMPLE, _TRIALS, _NERVE_BACKGROUND = 1000, -10, 100, 500, 100
# The right hemisphere has two dipoles (x right, y nose, z up, in head radii): one in the wall of
# the central sulcus, which points forwards, and one on the crown of the gyrus behind it.
_POSITIONS = np.array([[0.45, -0.05, 0.52], [0.46, -0.14, 0.54]])
_DIRECTIONS = np.array([[-0.25, 1.0, 0.1], [0.62, -0.2, 0.75]])
# Each component has a dipole, a latency and a width in seconds, and a moment in nA·m.
_COMPONENTS = {
    "N20": (0, 0.021, 0.0020, 20.0),
    "P25": (1, 0.025, 0.0018, 7.0),
    "N30": (0, 0.033, 0.0035, -15.0),
    "P40": (1, 0.044, 0.0055, 11.0),
}
_NOISE_VOLTS = 0.08e-6


def simulated_median_nerve(*, seed: int = 0) -> dict[str, mne.EvokedArray]:
    """Return simulated responses to ``"left"`` and ``"right"`` median nerve stimulation.

    Two dipoles in the hemisphere opposite the wrist make N20, P25, N30 and P40 at 21, 25, 33 and
    44 ms, and reach the scalp through MNE's spherical head model. The two sides are mirror images
    but for the cap's own asymmetry and the noise. Nothing is downloaded.

    Parameters
    ----------
    seed : int
        Each gives other noise.

    Returns
    -------
    responses : dict of EvokedArray
        For each side 59 electrodes at 1000 Hz, from -10 to 100 ms, against the average reference.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> responses = fw.datasets.simulated_median_nerve()
    >>> {side: evoked.data.shape for side, evoked in responses.items()}
    {'left': (59, 111), 'right': (59, 111)}
    """
    rng = np.random.default_rng(seed)
    info = cap_info(_NERVE_SFREQ)
    times = np.arange(_FIRST_SAMPLE, _LAST_SAMPLE + 1) / _NERVE_SFREQ
    moments = np.zeros((len(_POSITIONS), len(times)))
    for dipole, latency, width, moment in _COMPONENTS.values():
        moments[dipole] += 1e-9 * moment * np.exp(-0.5 * ((times - latency) / width) ** 2)

    others, flip = unit_vectors(rng.normal(size=(_NERVE_BACKGROUND, 3))), [-1, 1, 1]
    gains = lead_field(
        info,
        np.vstack([_POSITIONS, _POSITIONS * flip, 0.7 * others]),
        np.vstack([_DIRECTIONS, _DIRECTIONS * flip, others]),
    )
    *hemispheres, background = np.split(gains - gains.mean(axis=0), [2, 4], axis=1)
    responses = {}
    for wrist, gain in zip(("left", "right"), hemispheres, strict=True):
        white = rng.normal(size=(_NERVE_BACKGROUND, len(times)))
        noise = background @ np.apply_along_axis(np.convolve, 1, white, np.hanning(9), "same")
        responses[wrist] = mne.EvokedArray(
            gain @ moments + noise * _NOISE_VOLTS / noise.std(),
            info,
            tmin=times[0],
            comment=f"{wrist} median nerve (simulated)",
            nave=_TRIALS,
            verbose="error",
        )
    return responses
