"""Name the bands in the Methods text, and say how individual ones were found."""

from collections.abc import Mapping, Sequence

from ...array.individual_bands import OWN_EDGES
from ...array.schema import DEFAULT_LABEL
from ...scene.names import band_title
from ...spectra.alpha_peak import (
    FIT_RANGES,
    MIN_DECIBELS,
    SEARCH_RANGE,
    SMOOTHED_LINES,
    WINDOW_SECONDS,
)
from .facts import Band, Facts
from .prose import gap, joined, min_to_max, paragraph


def format_bands(bands: Sequence[Band], individual: Mapping[str, str]) -> str:
    """List the bands with their edges. An individual one comes once, with its rule."""

    def format_band(name: str, edges: tuple[float, float] | None) -> str:
        if rule := individual.get(name):
            own = [one for other, one in bands if other == name and one]
            span = f"{min(own)[0]:g}–{max(high for _, high in own):g} Hz"
            return f"{band_title(name)} (individual {rule}; within {span})"
        if edges is None:
            unknown = gap("state the frequencies", "frequencies not stated")
            return unknown if name in ("", DEFAULT_LABEL) else f"{band_title(name)} {unknown}"
        hertz = f"{edges[0]:g}–{edges[1]:g} Hz"
        return hertz if name in ("", DEFAULT_LABEL) else f"{band_title(name)} ({hertz})"

    return joined(dict.fromkeys(format_band(*band) for band in bands), limit=len(bands))


def describe_individual_bands(facts: Facts) -> str:
    """Say how the subjects' alpha peaks were found, and who had none."""
    if not facts.individual:
        return ""
    found = [r.settings["alpha_peak"] for r in facts.recordings if "alpha_peak" in r.settings]
    request = gap("State how the individual edges were chosen.", "The author chose those edges.")
    if not found:
        return request
    blocks = dict.fromkeys(one["block"] for one in found if one["block"] is not None)
    source = f"in block {joined(blocks)}" if blocks else "pooled over the subject's blocks"
    fitted = " and ".join(f"{low}–{high}" for low, high in FIT_RANGES)
    peaks = [one["peak"] for one in found if one["peak"] is not None]
    if OWN_EDGES in facts.individual.values():
        request = gap(
            "State how the edges that do not follow from a peak were chosen.",
            "The author chose the edges that do not follow from a peak.",
        )
    return paragraph(
        f"Each subject's alpha peak was found in the Welch spectrum ({WINDOW_SECONDS:g} s Hann "
        f"windows) of the mean power over the good channels, in the average reference and "
        f"{source}. A straight line, fitted in decibels against log frequency at {fitted} Hz, was "
        f"subtracted, and the rest was smoothed over {SMOOTHED_LINES} spectral lines. The peak was "
        f"the maximum between {SEARCH_RANGE[0]} and {SEARCH_RANGE[1]} Hz, if that reached "
        f"{MIN_DECIBELS:g} dB and lay at neither end.",
        f"Peaks lay at {min_to_max(peaks, 'g')} Hz." if peaks else "",
        _describe_missing_peaks(facts) if len(peaks) < len(found) else "",
        request if OWN_EDGES in facts.individual.values() else "",
    )


def _describe_missing_peaks(facts: Facts) -> str:
    names = joined(subject for subject, peak in facts.peaks.items() if peak is None)
    return (
        f"Subjects without such a peak{names and f' ({names})'} got the bands of a peak at 10 Hz."
    )
