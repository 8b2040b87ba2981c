"""The forms that ``reject=`` takes, and the channels that each limit is for."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import mne
import numpy as np

from ..common.aliases import Bools, Floats, Ints, Texts
from ..common.checks import is_number
from ..common.messages import Notice, listing, suggestion
from ..recordings.formats.readers import Opened
from ..recordings.positions.caps import Cap
from .channels import TooLittleDataError
from .references import VOLT_TYPES
from .segments import SegmentIndex
from .signal import PreprocessedSignal, PreprocessingOptions

REJECTED = "rejected"
Reject: TypeAlias = Literal["auto"] | Mapping[str, float]
# Times a channel's median peak-to-peak amplitude, over which "auto" drops a segment.
AUTO_RATIO = 3.0


def check_reject(reject: object) -> Reject | None:
    if isinstance(reject, str) and reject == "auto":
        return "auto"
    if not isinstance(reject, Mapping) or not all(
        (is_number(limit) and limit > 0) or (isinstance(limit, float) and limit == float("inf"))
        for limit in reject.values()
    ):
        raise ValueError(
            f'reject={reject!r} is not valid; pass "auto", or a peak-to-peak limit in volts by '
            'channel type, such as {"eeg": 150e-6}.'
        )
    kinds = mne.io.get_channel_type_constants()
    if unknown := [kind for kind in reject if kind not in kinds]:
        raise ValueError(
            f"reject has the key {unknown[0]!r}, which is no channel type."
            f'{suggestion(str(unknown[0]).lower(), kinds)} Pass it as in MNE: {{"eeg": 150e-6}}.'
        )
    # In MNE too, an infinite limit and an empty mapping reject nothing.
    limits = {str(kind): float(reject[kind]) for kind in sorted(reject) if is_number(reject[kind])}
    return limits or None


def check_has_types(info: mne.Info, reject: Reject | None, recording: str) -> None:
    if not isinstance(reject, Mapping):
        return
    present = dict.fromkeys(info.get_channel_types())
    if absent := [kind for kind in reject if kind not in present]:
        raise ValueError(
            f"{recording}: reject has a limit for {listing(absent)}, and no channel is of that "
            f"type; its types are {listing(present)}. Leave that limit out, or use "
            "set_channel_types first."
        )


def channels_beside(signal: PreprocessedSignal, limits: Mapping[str, float]) -> list[int]:
    """Return the channels that are left out of coherence but still count for rejection.

    These are the good channels of other types, such as EOG, and the reference channels, since an
    artefact in those reaches all others.
    """
    kinds, names = signal.inst.get_channel_types(), signal.inst.ch_names
    other_kinds = {*limits} - {kinds[pick] for pick in signal.picks}
    others = [k for k, kind in enumerate(kinds) if kind in other_kinds]
    reference = [k for k in signal.inputs[len(signal.picks) :] if kinds[k] in limits]
    return sorted({*reference, *(k for k in others if names[k] not in signal.bads)})


@dataclass
class PeakToPeak:
    """``values`` is (segment, channel) over the usable segments; ``limits`` is per channel.

    The map's channels come first, then any others that the rule has a limit for.
    """

    starts: Ints
    picks: list[int]
    channels: list[str]
    values: Floats
    limits: Floats

    @property
    def over(self) -> Bools:
        return self.values > self.limits

    @property
    def rejected(self) -> Ints:
        return self.starts[self.over.any(axis=1)]


def measure_peak_to_peak(
    signal: PreprocessedSignal, rule: Reject, limits: Mapping[str, float] | None = None
) -> PeakToPeak:
    """``limits`` holds, by channel, those that "auto" has found on a longer stretch."""
    starts, parts = [], []
    for first, samples in signal.samples():
        starts.append(first)
        judged = signal.reference.of_samples(samples) if rule == "auto" else samples
        parts.append(np.ptp(judged[:, : len(signal.picks)], axis=-1))
    used, values, channels = np.concatenate(starts), np.concatenate(parts), signal.labels
    del parts
    if rule == "auto":
        own = zip(channels, AUTO_RATIO * np.median(values, axis=0), strict=True)
        highest = np.array([(limits or {}).get(*one) for one in own])
        return PeakToPeak(used, signal.picks, channels, values, highest)
    picks, kinds = signal.picks, signal.inst.get_channel_types()
    if others := channels_beside(signal, rule):
        values = np.hstack([values, np.concatenate(list(_beside(signal, others, used)))])
        channels, picks = channels + [signal.inst.ch_names[k] for k in others], picks + others
    highest = np.array([rule.get(kinds[k], np.inf) for k in picks])
    return PeakToPeak(used, picks, channels, values, highest)


def _beside(signal: PreprocessedSignal, picks: list[int], used: Ints) -> Iterator[Floats]:
    for starts, samples in signal.reader(picks)(0):
        with np.errstate(invalid="ignore"):
            yield np.ptp(samples[np.isin(starts, used)], axis=-1)


# Marking a channel bad is worth a warning if it saves this many segments, and this share.
_WORTH_SEGMENTS, _WORTH_SHARE = 3, 0.05
# A limit this many times the typical amplitude was meant in another unit.
_OTHER_UNIT = 1000


@dataclass
class Rejection:
    """The starts that a rule drops, and what there is to say of that."""

    rejected: Ints | None
    advice: str
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass
class Rejector:
    """Gives the signals of one recording's blocks. ``whole`` is the recording undivided."""

    inst: Opened
    cap: Cap
    whole: SegmentIndex
    options: PreprocessingOptions
    name: str
    bads: Collection[str]
    rule: Reject | None
    sliding: bool

    def reject(self, cuts: SegmentIndex, name: str) -> Rejection:
        if self.rule is None:
            return Rejection(None, "")
        return self._of_whole_epochs if self.sliding else self._ruling(self.rule, cuts, name)

    def judged_in(self, cuts: SegmentIndex) -> SegmentIndex:
        """An epoch is judged whole, so that every position of a sliding segment has the same."""
        return self.whole if self.sliding else cuts

    @cached_property
    def _of_whole_epochs(self) -> Rejection:
        return self._ruling(self.rule or "auto", self.whole, self.name)

    def _ruling(self, rule: Reject, cuts: SegmentIndex, name: str) -> Rejection:
        before = self.unrejected(cuts, name)
        spans = self.spans(before, rule)
        rejected = spans.rejected
        culprit, saved = self._culprit(before, rule, spans)
        ruling = Rejection(rejected, _advice(rule, before, spans) if len(rejected) else "")
        blame = f"{culprit} alone causes {saved} of the {len(rejected)} rejections"
        if culprit:
            ruling.advice += f" {blame}; pass bads={[culprit]}."
            ruling.notes.append(f"{blame}.")
        if culprit and saved >= max(_WORTH_SEGMENTS, _WORTH_SHARE * len(spans.starts)):
            text = f"{blame}. Pass bads={[culprit]} to leave it out and keep those segments."
            cause = "One channel causes most rejections"
            ruling.warnings.append(Notice(text, cause, {"bads": [culprit]}))
        if rule != "auto":
            ruling.warnings += _doubts_of_unit(before, spans)
        return ruling

    def unrejected(
        self, cuts: SegmentIndex, name: str, bads: Collection[str] = ()
    ) -> PreprocessedSignal:
        """Return all usable segments, since rejection comes before ``max_segments``."""
        options = self.options | {"max_segments": None}
        return PreprocessedSignal(self.inst, self.cap, cuts, options, name, {*self.bads, *bads})

    def spans(self, unrejected: PreprocessedSignal, rule: Reject) -> PeakToPeak:
        is_block = rule == "auto" and unrejected.cuts is not self.whole
        return measure_peak_to_peak(unrejected, rule, self._auto_limits if is_block else None)

    @cached_property
    def _auto_limits(self) -> dict[str, float]:
        """One set for all blocks, so that a block full of artefacts cannot raise its own."""
        with suppress(TooLittleDataError):
            spans = measure_peak_to_peak(self.unrejected(self.whole, self.name), "auto")
            return dict(zip(spans.channels, spans.limits, strict=True))
        return {}

    def _culprit(
        self, before: PreprocessedSignal, rule: Reject, spans: PeakToPeak
    ) -> tuple[str, int]:
        """The channel without which most rejected segments would stay, and their number.

        The reference carries a channel's bursts into all others, so they are judged anew.
        """
        rejected: Ints = spans.rejected
        if len(rejected) < 2:
            return "", 0
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = np.nan_to_num(spans.values[spans.over.any(axis=1)] / spans.limits)
        worst = np.bincount(excess.argmax(axis=1))
        if 2 * worst.max() <= len(rejected) or (suspect := worst.argmax()) >= len(before.picks):
            return "", 0
        cuts = before.cuts.within(lambda starts: np.isin(starts, rejected))
        limits = dict(zip(spans.channels, spans.limits, strict=True))
        with suppress(TooLittleDataError):
            without = self.unrejected(
                cuts, before.name, [self.inst.ch_names[before.picks[suspect]]]
            )
            saved = len(rejected) - len(measure_peak_to_peak(without, rule, limits).rejected)
            if 2 * saved > len(rejected):
                return spans.channels[suspect], saved
        return "", 0


def _typical(signal: PreprocessedSignal, spans: PeakToPeak) -> float:
    """The limit on the map's channels that half of the segments would pass."""
    return float(np.median(spans.values[:, : len(signal.picks)].max(axis=1)))


def _advice(rule: Reject, before: PreprocessedSignal, spans: PeakToPeak) -> str:
    """What to add to a complaint of too few segments."""
    if rule == "auto":
        unit = "" if before.options["reference"] == "csd" else _microvolts(_typical(before, spans))
        return (
            f' reject="auto" drops {len(spans.rejected)} of {len(spans.starts)} segments'
            f"{unit and f', whose typical peak-to-peak amplitude is {unit}'}; leave it out, or "
            "clean the recording first."
        )
    kinds = np.array(before.inst.get_channel_types())[spans.picks]
    kind = str(kinds[spans.over.sum(axis=0).argmax()])
    alike = spans.values[:, kinds == kind]
    typical = float(np.median(np.nan_to_num(alike).max(axis=1)))
    shown = _microvolts if kind in VOLT_TYPES else "{:.3g}".format
    return (
        f" The limit of {shown(rule[kind])} drops {len(spans.rejected)} of {len(spans.starts)} "
        f"segments: the typical peak-to-peak amplitude is {shown(typical)} on a segment's largest "
        f"{kind} channel, and {shown(float(np.nanmedian(alike)))} on the median one. Pass "
        f'reject={{"{kind}": {2 * typical:.1e}}} or reject="auto".'
    )


def _doubts_of_unit(signal: PreprocessedSignal, spans: PeakToPeak) -> list[Notice]:
    limit, typical = spans.limits[0], _typical(signal, spans)
    if _OTHER_UNIT * typical < limit < np.inf and limit >= 1:
        text = (
            f"the limit of reject is in volts, and {limit:g} V drops nothing. For {limit:g} µV, "
            f'pass reject={{"eeg": {limit:g}e-6}}.'
        )
        return [Notice(text, "The rejection limit is not in volts")]
    return []


def _microvolts(volts: float) -> str:
    return f"{float(f'{1e6 * volts:.3g}'):g} µV"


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
    inst, options, rule = rejector.inst, rejector.options, rejector.rule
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
