"""Naming the segments that dominate a band, with a remedy that would drop them."""

from collections.abc import Mapping

import mne
import numpy as np

from ...common.aliases import Floats, Ints, Json
from ...common.messages import listing
from ...common.notices import Notice
from ...preprocessing.complaints import SILENCE
from ..options import slides
from ..signal import Signal
from ..spans import spans_of
from .dominance import is_beyond_chance, strongest


def tell_of_bursts(signal: Signal, powers: Mapping[str, Floats]) -> None:
    """``powers`` holds each band's power by segment.

    One source in a narrow band dominates by chance, so the strong segments must also be
    outliers in amplitude, or too strong for chance.
    """
    found = {band: top for band, values in powers.items() if len(top := strongest(values))}
    # Beside silent segments, which have their own warning, any others would seem to dominate.
    if not found or any(notice.cause == SILENCE for notice in signal.warnings):
        return
    starts, rejecting = signal.starts, signal.options["reject"] is not None
    outlying = np.isin(starts, [] if rejecting else _rejected_by_auto(signal))
    caught = {
        band
        for band, top in found.items()
        if 2 * powers[band][top[outlying[top]]].sum() > powers[band][top].sum()
    }
    found = {b: top for b, top in found.items() if b in caught or is_beyond_chance(powers[b])}
    if not found:
        return
    chosen = np.unique(np.concatenate(list(found.values())))
    bands = listing(f'"{band}"' for band in found)
    few = f"{len(chosen)} of {len(starts)} segments {'carry' if len(chosen) > 1 else 'carries'}"
    share = max(powers[band][chosen].sum() / powers[band].sum() for band in found)
    much = f"{'up to ' * (len(found) > 1)}{int(100 * share)}%"
    fact = f"{few} {much} of the power in {bands}: {_named(signal, starts[chosen])}."
    signal.notes.append(fact)
    if rejecting:
        return
    by_hand = (
        "drop those epochs" if isinstance(signal.inst, mne.BaseEpochs) else "annotate them as BAD"
    )
    advice = f'Pass reject="auto", or {by_hand}.'
    if not caught:
        advice = f'Their amplitude is too ordinary for reject="auto", so {by_hand}.'
    text = f"{fact} The map then shows those, often blinks or movement, and not the rest. {advice}"
    remedy: Json = {"reject": "auto"} if caught else {}
    signal.warnings.append(Notice(text, "A few segments dominate", remedy))


def _rejected_by_auto(signal: Signal) -> Ints:
    return spans_of(signal.whole_epochs() if slides(signal.options) else signal, "auto").rejected


def _named(signal: Signal, starts: Ints) -> str:
    if isinstance(signal.inst, mne.BaseEpochs):
        return f"epoch{'s' * (len(starts) > 1)} {listing(starts)} (counted from 0)"
    sfreq, length = signal.inst.info["sfreq"], signal.cuts.length
    runs = np.split(starts, np.flatnonzero(np.diff(starts) != length) + 1)
    edges = np.round([(run[0] / sfreq, (run[-1] + length) / sfreq) for run in runs], 2)
    return "at " + listing(f"{first:.10g}-{last:.10g} s" for first, last in edges)
