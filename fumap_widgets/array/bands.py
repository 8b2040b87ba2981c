"""Check frequency bands, and find the spectral lines (frequency bins) that belong to them."""

from collections.abc import Mapping

import numpy as np

from ..common.aliases import Bools, Floats
from ..common.checks import is_number
from ..common.messages import Notice, warn

Bands = Mapping[str, tuple[float, float]]

DEFAULT_BANDS: Bands = {
    "delta": (1, 3),
    "theta": (4, 7),
    "alpha": (8, 12),
    "beta": (13, 23),
    "low_gamma": (24, 35),
    "high_gamma": (36, 70),
}
_TOLERANCE = 1e-9


def check_bands(bands: object) -> Bands:
    """Return the ``bands`` argument as pairs of floats, or raise an error if it is not valid."""
    example = 'bands={"alpha": (8, 12)}'
    if not isinstance(bands, Mapping) or not bands:
        raise ValueError(f"bands={bands!r} names no band; pass a mapping such as {example}.")
    checked = {}
    for name, edges in bands.items():
        pair = list(edges) if np.iterable(edges) else []
        if len(pair) != 2 or not all(map(is_number, pair)) or not 0 <= pair[0] <= pair[1]:
            raise ValueError(
                f'band "{name}" is {edges!r}; give (fmin, fmax) in Hz with '
                f"0 <= fmin <= fmax, as in {example}."
            )
        checked[str(name)] = (float(pair[0]), float(pair[1]))
    return checked


def band_mask(
    edges: tuple[float, float], lines: Floats, spacing: float, line_freq: float | None = None
) -> Bools:
    """Tell which of the frequencies ``lines`` a band averages."""
    margin = min(spacing / 2, 0.5)
    shifted = lines + _TOLERANCE
    inside = (shifted >= edges[0] - margin) & (shifted < edges[1] + margin) & (lines > 0)
    if line_freq is not None:
        harmonic = line_freq * np.maximum(np.round(lines / line_freq), 1)
        inside &= np.abs(lines - harmonic) > 1 + _TOLERANCE
    return inside


def check_lines(
    bands: Bands, recording: str, grid: tuple[float, int], line_freq: float | None
) -> None:
    """Raise an error if a band holds no spectral line.

    ``grid`` is the sampling rate and the number of samples per segment.
    """
    for name, (fmin, fmax) in bands.items():
        if reason := _explain_empty_band((fmin, fmax), *grid, line_freq):
            raise ValueError(
                f'{recording}: band "{name}" ({fmin:g}-{fmax:g} Hz) holds no spectral line. '
                + reason
            )


def usable_bands(
    bands: Bands | None, grids: Mapping[str, tuple[float, int]], line_freq: float | None
) -> Bands:
    """Return the bands that every recording can measure.

    ``grids`` holds each recording's sampling rate and samples per segment. A default band
    without a line is dropped with a warning; the user's own have passed ``check_lines``.
    """
    name_by_grid = {grid: recording for recording, grid in reversed(list(grids.items()))}
    slowest = min(name_by_grid)
    nyquist = slowest[0] / 2
    fitted, problems = {}, []
    for name, (fmin, fmax) in (bands or DEFAULT_BANDS).items():
        try:
            for grid, recording in name_by_grid.items():
                check_lines({name: (fmin, fmax)}, recording, grid, line_freq)
        except ValueError as problem:
            problems.append(str(problem))
            continue
        if fmax > nyquist:
            text = (
                f'{name_by_grid[slowest]}: band "{name}" ({fmin:g}-{fmax:g} Hz) ends above the '
                f"Nyquist frequency and is trimmed to {fmin:g}-{nyquist:g} Hz. Pass bands= to "
                "choose other edges."
            )
            warn(Notice(text, "A band ends at the Nyquist frequency"))
        fitted[name] = (float(min(fmin, nyquist)), float(min(fmax, nyquist)))
    if not fitted:
        raise ValueError(problems[0])
    for text in problems:
        warn(Notice(f"{text} The band is dropped.", "A band holds no spectral line"))
    return fitted


def _explain_empty_band(
    edges: tuple[float, float], sfreq: float, length: int, line_freq: float | None
) -> str | None:
    lines, spacing = np.fft.rfftfreq(length, 1 / sfreq), sfreq / length
    if band_mask(edges, lines, spacing, line_freq).any():
        return None
    if edges[0] > sfreq / 2:
        return f"The Nyquist frequency is {sfreq / 2:g} Hz; choose a lower band."
    if band_mask(edges, lines, spacing).any():
        return f"line_freq={line_freq:g} leaves out all of them; choose a wider band."
    return (
        f"Segments of {1 / spacing:.3g} s resolve {spacing:.3g} Hz; pass "
        f"segment_seconds={1 if spacing > 1 else np.ceil(2 / spacing):g} (or cut longer epochs), "
        "or choose a higher band."
    )
