"""Setting aside the segments that ``reject`` drops, as if they had been annotated BAD.

The peak-to-peak amplitude of each segment and channel, held against a rule of rejection.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..common.messages import Notice
from ..preprocessing.channels import TooLittleDataError
from ..preprocessing.rejection import AUTO_RATIO, REJECTED, VOLT_TYPES, Reject
from ..preprocessing.segments import SegmentIndex
from ..recordings.formats.readers import Opened
from ..recordings.positions.caps import Cap
from .options import MeasureOptions, slides
from .signal import Signal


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
    signal: Signal, rule: Reject, limits: Mapping[str, float] | None = None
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
    if others := signal.channels_beside(rule):
        values = np.hstack([values, np.concatenate(list(_beside(signal, others, used)))])
        channels, picks = channels + [signal.inst.ch_names[k] for k in others], picks + others
    highest = np.array([rule.get(kinds[k], np.inf) for k in picks])
    return PeakToPeak(used, picks, channels, values, highest)


def _beside(signal: Signal, picks: list[int], used: Ints) -> Iterator[Floats]:
    for starts, samples in signal.reader(picks)(0):
        with np.errstate(invalid="ignore"):
            yield np.ptp(samples[np.isin(starts, used)], axis=-1)


# Marking a channel bad is worth a warning if it saves this many segments, and this share.
_WORTH_SEGMENTS, _WORTH_SHARE = 3, 0.05
# A limit this many times the typical amplitude was meant in another unit.
_OTHER_UNIT = 1000


@dataclass
class _Ruling:
    """The starts that a rule drops, and what there is to say of that."""

    rejected: Ints
    advice: str
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass
class Rejector:
    """Gives the signals of one recording's blocks. ``whole`` is the recording undivided."""

    inst: Opened
    cap: Cap
    whole: SegmentIndex
    options: MeasureOptions
    name: str
    bads: Collection[str]

    def signal(self, cuts: SegmentIndex, name: str) -> Signal:
        """Return one block without its rejected segments."""
        if (rule := self.options["reject"]) is None:
            return Signal(self.inst, self.cap, cuts, self.options, name, self.bads)
        ruling = self._of_whole_epochs if slides(self.options) else self._ruling(rule, cuts, name)
        kept = cuts.setting_aside(REJECTED, ruling.rejected)
        signal = Signal(self.inst, self.cap, kept, self.options, name, self.bads, ruling.advice)
        signal.notes += ruling.notes
        signal.warnings += ruling.warnings
        return signal

    def judged_in(self, cuts: SegmentIndex) -> SegmentIndex:
        """An epoch is judged whole, so that every position of a sliding segment has the same."""
        return self.whole if slides(self.options) else cuts

    @cached_property
    def _of_whole_epochs(self) -> _Ruling:
        return self._ruling(self.options["reject"] or "auto", self.whole, self.name)

    def _ruling(self, rule: Reject, cuts: SegmentIndex, name: str) -> _Ruling:
        before = self.unrejected(cuts, name)
        spans = self.spans(before, rule)
        rejected = spans.rejected
        culprit, saved = self._culprit(before, rule, spans)
        ruling = _Ruling(rejected, _advice(rule, before, spans) if len(rejected) else "")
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

    def unrejected(self, cuts: SegmentIndex, name: str, bads: Collection[str] = ()) -> Signal:
        """Return all usable segments, since rejection comes before ``max_segments``."""
        options = self.options | {"max_segments": None}
        return Signal(self.inst, self.cap, cuts, options, name, {*self.bads, *bads})

    def spans(self, unrejected: Signal, rule: Reject) -> PeakToPeak:
        is_block = rule == "auto" and unrejected.cuts is not self.whole
        return measure_peak_to_peak(unrejected, rule, self._auto_limits if is_block else None)

    @cached_property
    def _auto_limits(self) -> dict[str, float]:
        """One set for all blocks, so that a block full of artefacts cannot raise its own."""
        with suppress(TooLittleDataError):
            spans = measure_peak_to_peak(self.unrejected(self.whole, self.name), "auto")
            return dict(zip(spans.channels, spans.limits, strict=True))
        return {}

    def _culprit(self, before: Signal, rule: Reject, spans: PeakToPeak) -> tuple[str, int]:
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


def _typical(signal: Signal, spans: PeakToPeak) -> float:
    """The limit on the map's channels that half of the segments would pass."""
    return float(np.median(spans.values[:, : len(signal.picks)].max(axis=1)))


def _advice(rule: Reject, before: Signal, spans: PeakToPeak) -> str:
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


def _doubts_of_unit(signal: Signal, spans: PeakToPeak) -> list[Notice]:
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
