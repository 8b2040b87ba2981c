"""Detect an amplifier that samples its channels in turn, which gives every source a lag.

The evidence is one delay per channel, in the stored order, that makes the cross-spectra more
nearly real on most lines. Coupling in the brain follows neither that order nor all lines.
"""

import numpy as np

from ...common.aliases import Complexes, Floats, Ints
from ...common.cores import one_blas_thread
from ...common.messages import Notice
from ..signal import Signal
from ..tapers import single_taper

CAUSE = "Channels sampled in turn"
_FMIN, _FMAX = 15, 45
_MAX_CHANNELS, _MAX_SEGMENTS, _MIN_CHANNELS, _MIN_LINES = 64, 60, 12, 8
# The share of the lag that the delay must remove, on the median line.
_MIN_EXPLAINED = 0.12


def notice_of(signal: Signal) -> Notice | None:
    """Return a warning if the channels are delayed, after any ``channel_delay`` is undone."""
    residual, explained = estimate(signal)
    if explained < _MIN_EXPLAINED:
        return None
    delay, even_delay = residual + (signal.options["channel_delay"] or 0), _even_delay(signal)
    # Most such amplifiers spread their channels evenly over one sample.
    if 0.75 < abs(delay) / even_delay < 1.25:
        delay = np.copysign(even_delay, delay)
    delay = float(f"{delay:.3g}")
    text = (
        f"each channel seems to be sampled {abs(delay) * 1e6:.3g} µs "
        f"{'after' if delay > 0 else 'before'} the previous one, so volume conduction "
        f"looks like lagged links. Pass channel_delay={delay:g} to undo that."
    )
    return Notice(text, CAUSE, {"channel_delay": delay})


@one_blas_thread()
def estimate(signal: Signal) -> tuple[float, float]:
    """Return the delay that fits best, and the share of the lag that it explains."""
    frequencies = signal.frequencies
    lines = (frequencies >= _FMIN) & (frequencies <= min(_FMAX, 0.9 * frequencies[-1]))
    if lines.sum() < _MIN_LINES or len(signal.picks) < _MIN_CHANNELS:
        return 0, 0
    count, hann = len(signal.picks), single_taper(signal.index.length, "hann")
    chosen, parts = np.linspace(0, count - 1, min(count, _MAX_CHANNELS), dtype=int), []
    for _, segments in signal.samples():
        parts.append(signal.fourier(segments, lines, hann)[..., chosen])
        if sum(part.shape[1] for part in parts) >= _MAX_SEGMENTS:
            break
    picks, corrected = np.array(signal.picks)[chosen], signal.options["channel_delay"] or 0
    spectra = np.concatenate(parts, axis=1)[:, :_MAX_SEGMENTS]
    # The last one is no delay at all.
    delays = np.append(np.linspace(-2, 2, 401) * _even_delay(signal) - corrected, 0)
    by_line = zip(spectra, frequencies[lines], strict=True)
    lag = np.array([_residual_lag(*line, picks, delays) for line in by_line])
    if lag[:, -1].min() < 1e-9:
        return 0, 0
    shares = np.median(lag / lag[:, -1:], axis=0)
    return float(delays[shares.argmin()]), float(1 - shares.min())


def _even_delay(signal: Signal) -> float:
    """Return the delay that spreads the channels evenly over one sample."""
    return float(1 / (signal.inst.info["sfreq"] * len(signal.inst.ch_names)))


def _residual_lag(spectra: Complexes, frequency: float, picks: Ints, delays: Floats) -> Floats:
    """Return, per delay undone, the sum over pairs of Im(C)² relative to its chance level."""
    size = np.linalg.norm(spectra, axis=0)
    unit = spectra / np.where(size > 0, size, 1)
    a, b = np.tril_indices(len(picks), -1)
    coherency = (unit.T @ unit.conj())[a, b]
    squared = np.abs(coherency) ** 2
    # The floor keeps a few bridged pairs from deciding.
    weights = 1 / np.maximum(1 - squared, 0.1)
    gaps, gap_index = np.unique(picks[a] - picks[b], return_inverse=True)
    # Im(C)² = (|C|² − Re(C²)) / 2, and pairs that lie equally far apart rotate alike.
    by_gap = np.zeros(len(gaps), dtype=complex)
    np.add.at(by_gap, gap_index, weights * coherency**2)
    rotated = np.exp(-4j * np.pi * frequency * np.outer(delays, gaps)) @ by_gap
    return np.asarray(weights @ squared - rotated.real) / 2
