"""Detect faults that show in the samples themselves: calibration, clipping and copied segments."""

import numpy as np

from ..common.aliases import Bools, Floats, Ints

CALIBRATION = "calibration"
# Channels count as equal if they differ by less than this share of their amplitude. The rounding
# of a file may be larger: up to the second share, if that is under the given volts.
_EQUAL_SHARE, _ROUNDING_SHARE, _ROUNDING_VOLTS = 1e-4, 1e-2, 0.5e-6
# A channel clips if at least so many samples lie at one extreme, in so many segments.
_MIN_CLIPPED_SAMPLES, _MIN_CLIPPED_SEGMENTS = 10, 3
# With coarse steps, or in a periodic signal, the extreme recurs too, but so does the next value.
_MIN_EXCESS = 3


def find_extremes(data: Floats) -> tuple[Floats, Floats]:
    """Return the highest and the lowest value along the last axis, or NaN where it holds one."""
    # On short rows, reduceat is twice as fast as max and min are.
    highest, lowest = (ufunc.reduceat(data, [0], axis=-1) for ufunc in (np.maximum, np.minimum))
    return highest[..., 0], lowest[..., 0]


def find_calibration(data: Floats, ptp: Floats) -> Bools:
    """Mark the segments in which all channels carry one signal. Flat channels do not count.

    ``data`` is (segment, channel, time), and ``ptp`` its peak-to-peak amplitude.
    """
    has_signal, highest = ptp > 0, ptp.max(axis=1)
    rounding = np.minimum(_ROUNDING_SHARE * highest, _ROUNDING_VOLTS)
    tolerance = np.maximum(_EQUAL_SHARE * highest, rounding)
    # Unequal amplitudes rule out nearly every segment of EEG, without a look at its samples.
    with np.errstate(invalid="ignore"):
        is_equal = highest - np.where(has_signal, ptp, np.inf).min(axis=1) <= tolerance
    counts = has_signal.sum(axis=1)
    is_equal &= np.isfinite(highest) & (counts >= 3) & (2 * counts > ptp.shape[1])
    for k in np.flatnonzero(is_equal):
        samples = data[k, has_signal[k]]
        is_equal[k] = np.ptp(samples - samples[0], axis=1).max() <= tolerance[k]
    return np.asarray(is_equal)


class ClippingDetector:
    """Counts the samples that lie exactly at each channel's highest and lowest value."""

    def __init__(self, n_channels: int) -> None:
        # Each has a row for the highest values, and one for the lowest with their sign changed.
        self._extremes = np.full((2, n_channels), -np.inf)
        self._at_extreme, self._at_next, self._segments = np.zeros((3, 2, n_channels), dtype=int)
        self._n_samples = 0

    def add(self, data: Floats, highest: Floats, lowest: Floats, valid: Bools) -> None:
        """Add (segment, channel, time), with the extremes and validity of (segment, channel)."""
        self._n_samples += data.shape[2] * int(valid.any(axis=1).sum())
        for side, (sign, ends) in enumerate([(1, highest), (-1, -lowest)]):
            ends = np.where(valid, ends, -np.inf)
            extremes = np.maximum(self._extremes[side], ends.max(axis=0))
            for counts in (self._at_extreme, self._at_next, self._segments):
                counts[side, extremes > self._extremes[side]] = 0
            self._extremes[side] = extremes
            # Only the few segments that reach a channel's extreme need a look at their samples.
            segments, channels = np.nonzero(valid & (ends == extremes))
            samples = sign * data[segments, channels]
            at_extreme = samples == extremes[channels, None]
            next_value = np.where(at_extreme, -np.inf, samples).max(axis=1, keepdims=True)
            np.add.at(self._segments[side], channels, 1)
            np.add.at(self._at_extreme[side], channels, at_extreme.sum(axis=1))
            np.add.at(self._at_next[side], channels, (samples == next_value).sum(axis=1))

    def shares(self) -> Floats:
        """Return the share of each channel's samples that are clipped."""
        is_clipped = self._at_extreme >= np.maximum(
            _MIN_CLIPPED_SAMPLES, _MIN_EXCESS * self._at_next
        )
        # A gap that was filled with zeros is no limit of the amplifier.
        is_clipped &= (self._segments >= _MIN_CLIPPED_SEGMENTS) & (self._extremes != 0)
        return np.asarray((self._at_extreme * is_clipped).sum(axis=0) / max(self._n_samples, 1))


class CopyDetector:
    """Finds the segments that are exact copies of earlier ones."""

    def __init__(self) -> None:
        self._first_starts: dict[int, int] = {}
        # The start of each copy, and that of its original.
        self.copies: list[tuple[int, int]] = []

    def add(self, starts: Ints, data: Floats, ptp: Floats) -> None:
        """Add segments. Their amplitudes and three samples of each channel tell them apart."""
        signatures = np.hstack([ptp, data[..., 0], data[..., data.shape[2] // 2], data[..., -1]])
        for start, signature in zip(starts.tolist(), signatures, strict=True):
            first = self._first_starts.setdefault(hash(signature.tobytes()), start)
            if first != start:
                self.copies.append((start, first))
