"""Make the tapers that a segment is multiplied by before its Fourier transform."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from ..common.aliases import Floats
from ..common.messages import Notice, listing

Window = Literal[None, "hann", "multitaper"]
MAX_TAPERS = 100
# MNE's default, in spectral lines.
DEFAULT_WIDTH = 8
# The share of a taper's energy that must lie within the bandwidth, and the fewest spectral
# lines in which one taper has that.
_MIN_CONCENTRATION, _MIN_WIDTH = 0.9, 1.4


@dataclass(frozen=True, eq=False)
class Taper:
    """Holds one or more tapers as (taper, time), and their power gain for white noise."""

    window: Window
    shapes: Floats
    energy: float
    bandwidth: float | None = None

    def __len__(self) -> int:
        return len(self.shapes)


@lru_cache(maxsize=8)
def single_taper(length: int, window: Window) -> Taper:
    """Return a periodic Hann window, or else a rectangular one."""
    shape = np.hanning(length + 1)[:-1] if window == "hann" else np.ones(length)
    return Taper(window, shape[None], float(shape @ shape))


def make_taper(
    window: Window, bandwidth: float | None, grid: tuple[float, int], recording: str
) -> Taper:
    """Return the taper for these options. ``grid`` is the sampling rate and segment length."""
    sfreq, length = grid
    if window != "multitaper":
        return single_taper(length, window)
    spacing = sfreq / length
    width = DEFAULT_WIDTH * spacing if bandwidth is None else bandwidth
    option = "the default bandwidth" if bandwidth is None else "bandwidth"
    prefix = f"{recording}: with segments of {1 / spacing:.3g} s, {option}={width:.4g}"
    if width > (widest := min(sfreq / 2, MAX_TAPERS * spacing)):
        raise ValueError(
            f"{prefix} is above the limit of {widest:.4g} Hz, which is the Nyquist frequency or "
            f"{MAX_TAPERS} tapers. Pass a smaller bandwidth, in Hz."
        )
    if (taper := _dpss_tapers(length, width * length / (2 * sfreq), width)) is None:
        raise ValueError(
            f"{prefix} leaves no taper with {_MIN_CONCENTRATION:.0%} of its energy in that width. "
            f"Pass bandwidth={np.ceil(10 * _MIN_WIDTH * spacing) / 10:g} for one taper, "
            f"bandwidth={4 * spacing:.3g} for three, or longer segments."
        )
    return taper


def check_bandwidth(taper: Taper, lines_by_band: Mapping[str, Floats]) -> Notice | None:
    """Return a warning if much of a band lies within half the bandwidth of 0 Hz.

    There the tapers' estimates are far from independent.
    """
    width = taper.bandwidth or 0
    middles = {band: float(lines[(len(lines) - 1) // 2]) for band, lines in lines_by_band.items()}
    # The margin spares an epoch that MNE has cut a sample longer.
    low = {band: middle for band, middle in middles.items() if 2.1 * middle < width}
    if len(taper) == 1 or not low:
        return None
    narrower = float(f"{2 * min(low.values()):.2g}")
    bands = listing(f'"{band}"' for band in low)
    return Notice(
        f"smoothing over {width:.3g} Hz reaches 0 Hz from much of {bands}. There, unrelated "
        f"signals exceed the threshold more often than p says. Use bandwidth={narrower:g}, or "
        "leave such a band out.",
        "A band too near 0 Hz for this bandwidth",
        {"bandwidth": narrower},
        quiet=True,
    )


@lru_cache(maxsize=8)
def _dpss_tapers(length: int, half_width: float, bandwidth: float) -> Taper | None:
    """Return DPSS tapers as in MNE: periodic, and weighted by their energy in the band."""
    from scipy.signal.windows import dpss

    if half_width < 0.5:
        return None
    shapes, shares = dpss(length, half_width, int(2 * half_width), sym=False, return_ratios=True)
    if not (kept := shares > _MIN_CONCENTRATION).any():
        return None
    weighted = shapes[kept] * np.sqrt(shares[kept, None])
    return Taper("multitaper", weighted, float(shares[kept].sum()), bandwidth)
