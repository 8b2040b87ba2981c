"""Simulated somatosensory evoked potentials, as in chapter 2 of ten Caat (2008)."""

import mne
import numpy as np

from .head_model import cap_info, lead_field, unit_vectors

_SFREQ, _FIRST, _LAST, _TRIALS, _BACKGROUND_DIPOLES = 1000, -10, 100, 500, 100
# The right hemisphere's dipoles (x right, y nose, z up, in head radii): one in the wall of
# the central sulcus, which points forwards, and one on the crown of the gyrus behind it.
_PLACES = np.array([[0.45, -0.05, 0.52], [0.46, -0.14, 0.54]])
_DIRECTIONS = np.array([[-0.25, 1.0, 0.1], [0.62, -0.2, 0.75]])
# A component: its dipole, its latency and width in seconds, and its moment in nA·m.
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
    info = cap_info(_SFREQ, "Simulated by fumap-widgets; not a recording of a person.")
    times = np.arange(_FIRST, _LAST + 1) / _SFREQ
    moments = np.zeros((len(_PLACES), len(times)))
    for dipole, latency, width, moment in _COMPONENTS.values():
        moments[dipole] += 1e-9 * moment * np.exp(-0.5 * ((times - latency) / width) ** 2)

    others, flip = unit_vectors(rng.normal(size=(_BACKGROUND_DIPOLES, 3))), [-1, 1, 1]
    gains = lead_field(
        info,
        np.vstack([_PLACES, _PLACES * flip, 0.7 * others]),
        np.vstack([_DIRECTIONS, _DIRECTIONS * flip, others]),
    )
    *hemispheres, background = np.split(gains - gains.mean(axis=0), [2, 4], axis=1)
    responses = {}
    for wrist, gain in zip(("left", "right"), hemispheres, strict=True):
        white = rng.normal(size=(_BACKGROUND_DIPOLES, len(times)))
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
