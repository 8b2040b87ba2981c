"""A simulated head in which the truth about coupling is known."""

import mne
import numpy as np

from ..common.blas_threads import one_blas_thread
from ..common.checks import check_count, check_number
from .head_model import cap_info, head_gain, unit_vectors, white_spectra, with_background

_SFREQ, _BACKGROUND_DIPOLES = 256, 200
_FREQUENCIES = np.arange(_SFREQ // 2 + 1.0)
# Where the leader and the follower point from the centre of the head (x right, y nose, z up).
_PAIR = ((-0.5, 0.65, 0.55), (0.5, -0.65, 0.55))
_ALPHA = np.exp(-0.5 * ((_FREQUENCIES - 10) / 2) ** 2)
_SHARED_POWER = 0.5
# The amplitude of each of the pair at 10 Hz, in background dipoles.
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
    count = check_count("n_segments", n_segments, least=2)
    rng = np.random.default_rng(seed)
    info = cap_info(_SFREQ, "Simulated by fumap-widgets; not a recording of a person.")
    pair = unit_vectors(_PAIR + rng.normal(0, 0.1, (2, 3)))
    gain = head_gain(rng, info, pair, 0.75, _BACKGROUND_DIPOLES)

    alpha = white_spectra(rng, count, 2, len(_FREQUENCIES))
    if delay is not None:
        turn = np.exp(-2j * np.pi * _FREQUENCIES * check_number("delay", delay, unit="seconds"))
        alpha[:, 1] *= np.sqrt(1 - _SHARED_POWER)
        alpha[:, 1] += np.sqrt(_SHARED_POWER) * turn * alpha[:, 0]
    rhythms = gain[:, :2] @ (_STRENGTH * strength * _ALPHA * alpha)
    signals, level = with_background(rng, rhythms, gain[:, 2:], 0.03)
    # A fixed scale, so that a stronger pair leaves the background as it is.
    return mne.EpochsArray(5e-4 / level * signals, info, verbose="error")
