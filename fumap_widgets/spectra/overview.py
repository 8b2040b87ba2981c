"""What became of each segment of a recording, beside its amplitude on each channel."""

from dataclasses import dataclass

import mne
import numpy as np

from ..common.aliases import Floats, Texts
from ..preprocessing.rejection import AUTO_RATIO, REJECTED, VOLT_TYPES
from ..preprocessing.segments import SegmentIndex
from .rejection import Rejector

USED, SURPLUS = "used", "past max_segments"


@dataclass
class SegmentOverview:
    """``spans`` is (segment, channel), as the rule of rejection sees it; NaN where none is read.

    ``edges`` is (segment, 2): each one's first and last time, or its epoch's number twice.
    """

    edges: Floats
    in_seconds: bool
    fates: Texts
    channels: list[str]
    # Why a channel is left out, if it is.
    dropped: dict[str, str]
    spans: Floats
    medians: Floats
    # Infinite without a rule.
    limits: Floats
    in_volts: list[bool]


def segment_overview(rejector: Rejector, cuts: SegmentIndex, name: str) -> SegmentOverview:
    inst, options, rule = rejector.inst, rejector.options, rejector.options["reject"]
    cap, cuts = rejector.cap, rejector.judged_in(cuts)
    signal = rejector.unrejected(cuts, name)
    judged = rejector.spans(signal, rule or "auto")
    rejected = judged.rejected if rule else judged.starts[:0]
    kept = np.setdiff1d(judged.starts, rejected)
    by_fate = {why: np.array(found, dtype=int) for why, found in signal.unusable.items()}
    by_fate |= {USED: kept, REJECTED: rejected}
    starts = np.sort(np.concatenate([cuts.starts, *cuts.set_aside.values()]))
    fates = np.empty(len(starts), dtype=object)
    for fate, chosen in (cuts.set_aside | by_fate).items():
        fates[np.isin(starts, chosen)] = fate
    # As in the quality table, what follows the last segment that was needed is no loss.
    if (most := options["max_segments"]) and len(kept) >= most:
        fates[starts > kept[most - 1]] = SURPLUS

    picks = list(dict.fromkeys([*cap.picks, *judged.picks]))
    channels = [*cap.labels, *(inst.ch_names[pick] for pick in picks[len(cap.picks) :])]
    columns = np.array([picks.index(pick) for pick in judged.picks])
    spans = np.full((len(starts), len(channels)), np.nan)
    spans[np.searchsorted(starts, judged.starts)[:, None], columns] = judged.values
    medians, limits = np.full(len(channels), np.nan), np.full(len(channels), np.inf)
    fixed = rule is not None and rule != "auto"
    medians[columns] = np.median(judged.values, axis=0) if fixed else judged.limits / AUTO_RATIO
    limits[columns] = judged.limits if rule else np.inf

    as_given = fixed or options["reference"] != "csd"
    in_volts = [as_given and kind in VOLT_TYPES for kind in inst.get_channel_types(picks)]
    in_seconds = not isinstance(inst, mne.BaseEpochs)
    edges = np.column_stack([starts, starts + cuts.length * in_seconds])
    return SegmentOverview(
        edges=edges / (inst.info["sfreq"] if in_seconds else 1),
        in_seconds=in_seconds,
        fates=fates,
        channels=channels,
        dropped={label: why for label, why in signal.dropped.items() if label in channels},
        spans=spans,
        medians=medians,
        limits=limits,
        in_volts=in_volts,
    )
