"""Simulate a study with the design of the mental fatigue study (ten Caat et al. 2008)."""

import mne
import numpy as np

from ..common.aliases import Complexes, Floats
from . import head_model

_SUBJECTS, _SEGMENTS, _SFREQ, _BACKGROUND_DIPOLES = 5, 40, 512, 200
_FREQUENCIES = np.arange(_SFREQ // 2 + 1.0)
# These are the directions of the coupled dipoles from the centre (x right, y nose, z up).
_SITES = {
    "frontal": (0.0, 0.85, 0.5),
    "left posterior": (-0.6, -0.75, 0.3),
    "right posterior": (0.6, -0.75, 0.3),
    "left central": (-0.7, 0.0, 0.7),
    "right central": (0.7, 0.0, 0.7),
}
# Each rhythm has a frequency and a width in Hz, then per site a strength and a delay in seconds.
_RHYTHMS = (
    (2, 1.5, (5.5, 1.9, 1.9, 0.0, 0.0), (0, 0.040, 0.040, 0, 0)),
    (5.5, 1.5, (2.4, 1.3, 1.3, 0.0, 0.0), (0, 0.030, 0.030, 0, 0)),
    (10, 1.8, (1.3, 2.3, 2.3, 0.0, 0.0), (0.025, 0, 0.005, 0, 0)),
    (18, 4.0, (0.0, 0.0, 0.0, 1.1, 1.1), (0, 0, 0, 0, 0.012)),
    (40, 20.0, (0.0, 0.8, 0.8, 0.0, 0.0), (0, 0, 0.004, 0, 0)),
)
_COUPLED_SHARE = 0.7
_FATIGUED_FRONTAL_DELTA = 0.5


def simulated_study(*, seed: int = 0) -> dict[tuple[str, int], mne.EpochsArray]:
    """Return simulated EEG of 5 subjects in blocks 1 and 6: 59 electrodes, 40 epochs, 512 Hz.

    Five coupled dipoles and 200 independent ones reach the scalp through MNE's spherical
    head model, so volume conduction is real. The one planted difference between the blocks
    is a weaker frontal delta source in block 6. Nothing is downloaded.

    Parameters
    ----------
    seed : int
        Each gives other heads, and other signals.

    Returns
    -------
    study : dict of EpochsArray
        ``{(subject, block): epochs}``, for ``coherence`` and ``explore``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> study = fw.datasets.simulated_study()
    >>> list(study)[:3]
    [('sim1', 1), ('sim1', 6), ('sim2', 1)]
    >>> study["sim1", 1].get_data().shape
    (40, 59, 512)
    """
    rng = np.random.default_rng(seed)
    info = head_model.cap_info(_SFREQ)
    heads = [_draw_dipoles(rng) for _ in range(_SUBJECTS)]
    gains = head_model.lead_field(info, *map(np.concatenate, zip(*heads, strict=True)))
    study = {}
    for number, gain in enumerate(np.split(gains, _SUBJECTS, axis=1), start=1):
        strengths = np.array([rhythm[2] for rhythm in _RHYTHMS])
        strengths *= rng.lognormal(0, 0.2, strengths.shape)
        for block in (1, 6):
            strengths[0, 0] *= _FATIGUED_FRONTAL_DELTA if block == 6 else 1
            data = _scalp_signals(rng, gain, strengths)
            study[f"sim{number}", block] = mne.EpochsArray(data, info, tmin=-0.1, verbose="error")
    return study


def _draw_dipoles(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the positions and directions of one head's coupled dipoles, then of its others."""
    sites = np.array(list(_SITES.values()))
    sites = head_model.unit_vectors(sites + rng.normal(0, 0.1, sites.shape))
    background, radial = head_model.random_dipoles(rng, _BACKGROUND_DIPOLES)
    directions = np.vstack([sites, radial + rng.normal(0, 0.3, radial.shape)])
    return np.vstack([0.6 * sites, background]), directions


def _noise(rng: np.random.Generator, channels: int) -> Complexes:
    return head_model.white_spectra(rng, _SEGMENTS, channels, len(_FREQUENCIES))


def _scalp_signals(rng: np.random.Generator, gain: Floats, strengths: Floats) -> Floats:
    sites = len(_SITES)
    coupled = np.zeros((_SEGMENTS, sites, len(_FREQUENCIES)), dtype=complex)
    for (frequency, width, _, delays), strength in zip(_RHYTHMS, strengths, strict=True):
        shared = _noise(rng, 1) * np.exp(-2j * np.pi * np.outer(delays, _FREQUENCIES))
        mixed = np.sqrt(_COUPLED_SHARE) * shared + np.sqrt(1 - _COUPLED_SHARE) * _noise(rng, sites)
        peak = np.exp(-0.5 * ((_FREQUENCIES - frequency) / width) ** 2)
        coupled += mixed * np.outer(strength, peak)
    rhythms = np.matmul(7 * gain[:, :sites], coupled)
    signals, _ = head_model.add_background(rng, rhythms, gain[:, sites:], 0.11)
    return signals * 15e-6 / signals.std()
