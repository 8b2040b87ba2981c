"""Warn of a few segments that carry much of a band's power, and so decide its coherence."""

from collections.abc import Mapping

import mne
import numpy as np

from ...common.aliases import Bools, Complexes, Floats, Ints, Json
from ...common.messages import Notice, listing
from ...preprocessing.channels import SILENCE_CAUSE
from ...preprocessing.rejection import measure_peak_to_peak
from ..options import slides
from ..signal import Signal

# Per band, how often clean data may hold a segment that counts as too strong by itself.
_CHANCE = 1e-4
# A dominant segment has over this many times the median segment's power.
_MIN_RATIO = 4.0


def effective_count(powers: Floats) -> Floats:
    """Return the effective number of segments, (ΣP)² / ΣP², along the last axis."""
    scaled = powers / np.maximum(powers.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    return np.asarray(np.square(scaled.sum(axis=-1)) / np.maximum(np.square(scaled).sum(-1), 1))


class SegmentPowers:
    """Keeps each segment's power over all channels, in each of ``groups`` (group, line)."""

    def __init__(self, groups: Bools) -> None:
        self._groups = groups.astype(float)
        self._parts: list[Floats] = []

    def add(self, spectra: Complexes) -> None:
        """Add the spectra of more segments, as (line, segment, taper, channel)."""
        parts = spectra.reshape(*spectra.shape[:2], -1).view(float)
        self._parts.append(self._groups @ np.vecdot(parts, parts))

    @property
    def values(self) -> Floats:
        """Return the powers as (group, segment)."""
        return np.concatenate(self._parts, axis=1)


def dominant_segments(powers: Floats) -> Ints:
    """Return the unusually strong segments among those that hold half of the power.

    There are none unless the effective number of segments is under half of their number.
    """
    if not 0 < effective_count(powers) < len(powers) / 2:
        return np.empty(0, dtype=int)
    order = np.argsort(-powers, kind="stable")
    top = order[: np.searchsorted(np.cumsum(powers[order]), powers.sum() / 2, "right") + 1]
    return top[powers[top] > _MIN_RATIO * np.median(powers)]


def is_beyond_chance(powers: Floats) -> bool:
    """Return whether the strongest segment is too strong even for one source on one line.

    Its power is exponential, so that half of the segments count on average. The chance that
    one such value is k times the m-th smallest of n others is the product of (n − i)/(n − i + k).
    """
    ordered = np.sort(powers)
    rank = len(powers) // 2
    ratio = ordered[-1] / max(ordered[rank - 1], 1e-30 * ordered[-1])
    others = len(powers) - 1 - np.arange(rank)
    return bool(len(powers) * np.prod(others / (others + ratio)) < _CHANCE)


def warn_of_bursts(signal: Signal, powers: Mapping[str, Floats]) -> None:
    """Warn of segments that dominate a band. ``powers`` is each band's power by segment.

    One source in a narrow band dominates by chance, so the strong segments must also be
    outliers in amplitude, or too strong for chance.
    """
    dominant = {b: top for b in powers if len(top := dominant_segments(powers[b]))}
    # Beside silent segments, which have their own warning, any others would seem to dominate.
    if not dominant or any(notice.cause == SILENCE_CAUSE for notice in signal.warnings):
        return
    starts, rejecting = signal.starts, signal.options["reject"] is not None
    outlying = np.isin(starts, [] if rejecting else _rejected_by_auto(signal))
    rejectable = {
        band
        for band, top in dominant.items()
        if 2 * powers[band][top[outlying[top]]].sum() > powers[band][top].sum()
    }
    dominant = {b: dominant[b] for b in dominant if b in rejectable or is_beyond_chance(powers[b])}
    if not dominant:
        return
    chosen = np.unique(np.concatenate(list(dominant.values())))
    bands = listing(f'"{band}"' for band in dominant)
    subject = f"{len(chosen)} of {len(starts)} segments {'carry' if len(chosen) > 1 else 'carries'}"
    share = max(powers[band][chosen].sum() / powers[band].sum() for band in dominant)
    percent = f"{'up to ' if len(dominant) > 1 else ''}{int(100 * share)}%"
    where = _describe_segments(signal, starts[chosen])
    fact = f"{subject} {percent} of the power in {bands}: {where}."
    signal.notes.append(fact)
    if rejecting:
        return
    is_epochs = isinstance(signal.inst, mne.BaseEpochs)
    manual_remedy = "drop those epochs" if is_epochs else "annotate them as BAD"
    advice = f'Pass reject="auto", or {manual_remedy}.'
    if not rejectable:
        advice = f'Their amplitude is too small for reject="auto", so {manual_remedy}.'
    text = f"{fact} The map then shows those, often blinks or movement, and not the rest. {advice}"
    remedy: Json = {"reject": "auto"} if rejectable else {}
    signal.warnings.append(Notice(text, "A few segments dominate", remedy))


def _rejected_by_auto(signal: Signal) -> Ints:
    source = signal.whole_epochs() if slides(signal.options) else signal
    return measure_peak_to_peak(source, "auto").rejected


def _describe_segments(signal: Signal, starts: Ints) -> str:
    if isinstance(signal.inst, mne.BaseEpochs):
        return f"epoch{'s' if len(starts) > 1 else ''} {listing(starts)} (counted from 0)"
    sfreq, length = signal.inst.info["sfreq"], signal.index.length
    runs = np.split(starts, np.flatnonzero(np.diff(starts) != length) + 1)
    edges = np.round([(run[0] / sfreq, (run[-1] + length) / sfreq) for run in runs], 2)
    return "at " + listing(f"{first:.10g}-{last:.10g} s" for first, last in edges)
