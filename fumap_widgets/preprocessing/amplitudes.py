"""Channels whose amplitude is far from the others'."""

import numpy as np

from ..common.aliases import Bools, Floats

# Times the median channel's amplitude: as a rule, or by its bursts. Blinks stay below both.
_LOUD, _LOUD_AT_TIMES = 5.0, 10.0
# Electrodes beside the recording reference are weak too, but less so.
_WEAK = 0.1


class Amplitudes:
    """The geometric and the quadratic mean of each channel's peak-to-peak amplitudes."""

    def __init__(self, n_channels: int) -> None:
        self._logs, self._squares, self._counts = np.zeros((3, n_channels))

    def add(self, spans: Floats, flat: Bools) -> None:
        """Both are (segment, channel). Flat stretches have a warning of their own."""
        known = ~flat & (spans > 0)
        self._logs += np.log(np.where(known, spans, 1)).sum(axis=0)
        self._squares += np.square(np.where(known, spans, 0)).sum(axis=0)
        self._counts += known.sum(axis=0)

    def outliers(self, among: Bools) -> dict[int, float]:
        """Return each one's ratio to the median channel."""
        live = np.flatnonzero(among & (self._counts > 0))
        if len(live) < 3:
            return {}
        means = np.exp(self._logs[live] / self._counts[live]), np.sqrt(self._squares[live])
        usual, overall = (mean / np.median(mean) for mean in means)
        steady = (usual > _LOUD) | (usual < _WEAK)
        ratios = np.where(steady, usual, overall)
        return {live[k]: ratios[k] for k in np.flatnonzero(steady | (overall > _LOUD_AT_TIMES))}
