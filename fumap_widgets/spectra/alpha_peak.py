"""Find a person's alpha peak in the Welch spectrum, above its 1/f background."""

import mne
import numpy as np
from scipy import fft

from ..common.aliases import Floats, Ints
from ..recordings.annotations import find_breaks
from .signal import Signal

WINDOW_SECONDS = 4.0
# The peak is sought in the first range, above a line through the two others. All are in Hz.
SEARCH_RANGE, FIT_RANGES = (7, 14), ((2, 6), (15, 30))
SMOOTHED_LINES, MIN_DECIBELS = 5, 2.0
# The spectral lines of a window, on which recordings of any sampling rate are pooled.
FREQUENCIES = np.arange(1, FIT_RANGES[-1][1] * WINDOW_SECONDS + 1) / WINDOW_SECONDS


class WelchSpectrum:
    """Sums the power of a person's windows, averaged over the good channels."""

    def __init__(self) -> None:
        self.total, self.n_windows = np.zeros(len(FREQUENCIES)), 0
        # A line beyond a filter would tilt the background.
        self.in_passband = np.ones(len(FREQUENCIES), dtype=bool)

    def add(self, other: "WelchSpectrum") -> None:
        """Pool the windows of another recording or block with these."""
        self.total += other.total
        self.n_windows += other.n_windows
        self.in_passband &= other.in_passband

    @classmethod
    def of(cls, signal: Signal) -> "WelchSpectrum":
        """Measure a block of epochs, or of continuous data in segments of half a window."""
        spectrum, info = cls(), signal.inst.info
        top = min(info["lowpass"], info["sfreq"] / 2)
        spectrum.in_passband = (info["highpass"] <= FREQUENCIES) & (top >= FREQUENCIES)
        is_epochs = isinstance(signal.inst, mne.BaseEpochs)
        breaks = np.zeros(0, dtype=int) if is_epochs else find_breaks(signal.inst)
        previous: tuple[Ints, Floats] | None = None
        for starts, stored in signal.samples():
            samples = stored[:, : len(signal.picks)]
            samples = samples - samples.mean(axis=1, keepdims=True)
            if is_epochs:
                windows = _windows_of_epochs(samples, round(WINDOW_SECONDS * info["sfreq"]))
            else:
                if previous is not None:
                    starts = np.concatenate([previous[0], starts])
                    samples = np.concatenate([previous[1], samples])
                previous = starts[-1:], samples[-1:]
                windows = _join_halves(starts, samples, breaks)
            spectrum.add_windows(windows, info["sfreq"])
        return spectrum

    def peak(self) -> float | None:
        """Return the frequency of the alpha peak, or None if there is no clear one."""
        usable = self.in_passband & (self.total > 0)
        fitted = [usable & _within(*edges) for edges in FIT_RANGES]
        searched = np.flatnonzero(_within(*SEARCH_RANGE))
        if not all(side.any() for side in fitted) or not usable[searched].all():
            return None
        decibels = 10 * np.log10(np.where(self.total > 0, self.total, np.nan))
        logs, fit = np.log(FREQUENCIES), np.any(fitted, axis=0)
        above = decibels - np.polyval(np.polyfit(logs[fit], decibels[fit], 1), logs)
        smoothed = np.convolve(above, np.ones(SMOOTHED_LINES) / SMOOTHED_LINES, "same")
        line = searched[smoothed[searched].argmax()]
        is_clear = smoothed[line] >= MIN_DECIBELS and searched[0] < line < searched[-1]
        return float(FREQUENCIES[line]) if is_clear else None

    def add_windows(self, windows: Floats, sfreq: float) -> None:
        """Add the power of (window, channel, time)."""
        if not len(windows):
            return
        length = windows.shape[-1]
        hann = np.hanning(length + 1)[:-1]
        # Epochs shorter than a window are padded with zeros, which gives them the same lines.
        padded = max(length, round(WINDOW_SECONDS * sfreq))
        spectra = fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * hann, padded)
        density = np.square(np.abs(spectra)).mean(axis=1).sum(axis=0) / (sfreq * hann @ hann)
        self.total += np.interp(FREQUENCIES, fft.rfftfreq(padded, 1 / sfreq), density)
        self.n_windows += len(windows)


def _within(low: float, high: float) -> np.ndarray:
    return np.asarray((low <= FREQUENCIES) & (high >= FREQUENCIES))


def _join_halves(starts: Ints, halves: Floats, breaks: Ints) -> Floats:
    """Join each segment with the next if that follows on, so that windows overlap by half."""
    follows = (np.diff(starts) == halves.shape[-1]) & ~np.isin(starts[1:], breaks)
    return np.concatenate([halves[:-1][follows], halves[1:][follows]], axis=-1)


def _windows_of_epochs(epochs: Floats, length: int) -> Floats:
    """Cut long epochs into windows that overlap by half. A short epoch is one window."""
    firsts = range(0, max(epochs.shape[-1] - length, 0) + 1, length // 2)
    return np.concatenate([epochs[..., first : first + length] for first in firsts])
