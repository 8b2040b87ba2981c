"""Simulate the EEG of dipoles in a spherical head, so that the true coupling is known."""

import mne
import numpy as np

from ..common.aliases import Complexes, Floats
from ..common.checks import check_count, check_number
from ..common.cores import one_blas_thread
from ..preprocessing.sphere_model import gains
from ..recordings.positions.montages import template_name

_ROWS = """
Fp1 Fpz Fp2 AF3 AFz AF4 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8
T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8
PO7 PO3 POz PO4 PO8 O1 Oz O2
"""
ELECTRODES = _ROWS.split()
_DESCRIPTION = "Simulated by fumap-widgets; not a recording of a person."


def cap_info(sfreq: float, description: str = _DESCRIPTION) -> mne.Info:
    """Return the Info of the simulated cap: 59 electrodes at their template positions."""
    info = mne.create_info(ELECTRODES, sfreq, "eeg")
    info.set_montage(template_name(), verbose="error")
    info["description"] = description
    return info


def lead_field(info: mne.Info, positions: Floats, directions: Floats) -> Floats:
    """Return (electrode, dipole) in V per A·m; ``positions`` are in head radii from the centre."""
    return np.einsum("edk,dk->ed", gains(info, positions), unit_vectors(directions))


def random_dipoles(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Return the positions of dipoles all over the cortex, and the radial direction at each."""
    vectors = rng.normal(size=(count, 3))
    vectors[:, 2] = np.abs(vectors[:, 2]) - 0.3
    radial = unit_vectors(vectors)
    return rng.uniform(0.7, 0.82, (count, 1)) * radial, radial


def random_lead_field(
    rng: np.random.Generator, info: mne.Info, sites: Floats, depth: float, n_background: int
) -> Floats:
    """Return the lead field of radial dipoles under ``sites``, then of random ones."""
    background, _ = random_dipoles(rng, n_background)
    directions = np.vstack([sites, rng.normal(size=background.shape)])
    return lead_field(info, np.vstack([depth * sites, background]), directions)


def white_spectra(rng: np.random.Generator, segments: int, channels: int, lines: int) -> Complexes:
    """Return complex white noise as (segment, channel, line)."""
    return rng.standard_normal((segments, channels, 2 * lines)).view(complex)


def add_background(
    rng: np.random.Generator, rhythms: Complexes, gain: Floats, sensor_noise: float
) -> tuple[Floats, float]:
    """Add independent dipoles and the sensors' noise to (segment, electrode, line), 1 Hz apart.

    Returns the samples, and the mean amplitude of those dipoles at an electrode.
    """
    # Independent dipoles of equal strength are Gaussian noise with the covariance G Gᵀ.
    background = np.linalg.cholesky(gain @ gain.T)
    level = float(np.linalg.norm(background, axis=1).mean())
    brain = rhythms + background @ white_spectra(rng, *rhythms.shape)
    sensors = sensor_noise * level * white_spectra(rng, *rhythms.shape)
    spectrum = brain / np.sqrt(np.maximum(np.arange(rhythms.shape[-1]), 1)) + sensors
    spectrum[..., 0] = 0
    return np.fft.irfft(spectrum), level


def unit_vectors(vectors: Floats) -> Floats:
    """Scale vectors along the last axis to length 1."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


_SFREQ, _BACKGROUND_DIPOLES = 256, 200
_FREQUENCIES = np.arange(_SFREQ // 2 + 1.0)
# These are the directions of the leading and the lagging source (x right, y nose, z up).
_PAIR = ((-0.5, 0.65, 0.55), (0.5, -0.65, 0.55))
_ALPHA = np.exp(-0.5 * ((_FREQUENCIES - 10) / 2) ** 2)
_SHARED_POWER = 0.5
# At 10 Hz, each of the two sources has this many times the amplitude of a background dipole.
_STRENGTH = 7


@one_blas_thread()
def simulated_head(
    *, seed: int = 0, delay: float | None = None, strength: float = 1, n_segments: int = 40
) -> mne.EpochsArray:
    """Return simulated EEG of one head: 59 electrodes, epochs of 1 s at 256 Hz.

    Two alpha sources, left frontal and right parietal, and 200 independent broadband ones
    reach the scalp through MNE's spherical head model.

    Parameters
    ----------
    seed : int
        Each gives other places for the sources, and other signals.
    delay : float | None
        By default nothing is coupled. With a delay in seconds, such as 0.025 or 0, the parietal
        source follows the frontal one by that much, and takes half its power from it.
    strength : float
        Scales the amplitude of the two.
    n_segments : int
        The number of epochs.

    Returns
    -------
    epochs : EpochsArray
        The simulated recording.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> fw.datasets.simulated_head(delay=0.025, n_segments=10).get_data().shape
    (10, 59, 256)
    """
    strength = check_number("strength", strength, unit="times the usual amplitude")
    count = check_count("n_segments", n_segments, minimum=2)
    rng = np.random.default_rng(seed)
    info = cap_info(_SFREQ)
    pair = unit_vectors(_PAIR + rng.normal(0, 0.1, (2, 3)))
    gain = random_lead_field(rng, info, pair, 0.75, _BACKGROUND_DIPOLES)

    alpha = white_spectra(rng, count, 2, len(_FREQUENCIES))
    if delay is not None:
        delay = check_number("delay", delay, unit="seconds")
        phase_shift = np.exp(-2j * np.pi * _FREQUENCIES * delay)
        alpha[:, 1] *= np.sqrt(1 - _SHARED_POWER)
        alpha[:, 1] += np.sqrt(_SHARED_POWER) * phase_shift * alpha[:, 0]
    rhythms = gain[:, :2] @ (_STRENGTH * strength * _ALPHA * alpha)
    signals, level = add_background(rng, rhythms, gain[:, 2:], 0.03)
    # The scale is fixed, so that a stronger pair leaves the background as it is.
    return mne.EpochsArray(5e-4 / level * signals, info, verbose="error")
