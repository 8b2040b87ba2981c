"""Reject segments by their peak-to-peak amplitude, as if they had been annotated BAD."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import mne
import numpy as np

from ..common.aliases import Bools, Floats, Ints, Texts
from ..common.checks import is_number
from ..common.messages import Notice, did_you_mean, listing
from ..recordings.formats.readers import RawOrEpochs
from ..recordings.positions.caps import Cap
from .channels import Channels, TooLittleDataError
from .epoch_screening import EpochScreening, is_worth_screening
from .references import VOLT_TYPES
from .sample_faults import find_extremes
from .segments import SegmentIndex
from .signal import PreprocessedSignal, PreprocessingOptions, segment_limit

USED, REJECTED, SURPLUS = "used", "rejected", "past max_segments"
Reject: TypeAlias = Literal["auto"] | Mapping[str, float]
# "auto" drops a segment in which a channel is over this many times its median amplitude.
AUTO_RATIO = 3.0
# Marking a channel bad is worth a warning if it saves this many segments, and this share.
_MIN_SAVED_SEGMENTS, _MIN_SAVED_SHARE = 3, 0.05
# A limit this many times the typical amplitude was meant in another unit.
_WRONG_UNIT_RATIO = 1000


def check_reject(reject: object) -> Reject | None:
    """Return "auto", the finite limits by channel type, or None if nothing would be rejected."""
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
            f'{did_you_mean(str(unknown[0]).lower(), kinds)} Pass it as in MNE: {{"eeg": 150e-6}}.'
        )
    # In MNE too, an infinite limit and an empty mapping reject nothing.
    limits = {str(kind): float(reject[kind]) for kind in sorted(reject) if is_number(reject[kind])}
    return limits or None


def check_reject_types(info: mne.Info, reject: Reject | None, recording: str) -> None:
    """Raise an error if a limit is for a type of channel that the recording lacks."""
    if not isinstance(reject, Mapping):
        return
    present = dict.fromkeys(info.get_channel_types())
    if absent := [kind for kind in reject if kind not in present]:
        raise ValueError(
            f"{recording}: reject has a limit for {listing(absent)}, and no channel is of that "
            f"type; its types are {listing(present)}. Leave that limit out, or use "
            "set_channel_types first."
        )


def _extra_channels(signal: PreprocessedSignal, limits: Mapping[str, float]) -> list[int]:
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
    """Holds the amplitudes of the usable segments as (segment, channel), and their limits.

    The map's channels come first, then any others that the rule has a limit for.
    """

    starts: Ints
    picks: list[int]
    channels: list[str]
    values: Floats
    limits: Floats

    @property
    def exceeds(self) -> Bools:
        """Mark, as (segment, channel), the amplitudes that are over their limit."""
        return self.values > self.limits

    @property
    def rejected(self) -> Ints:
        """Return the starts of the segments in which any channel is over its limit."""
        return self.starts[self.exceeds.any(axis=1)]


def measure_peak_to_peak(
    signal: PreprocessedSignal, rule: Reject, limits: Mapping[str, float] | None = None
) -> PeakToPeak:
    """Measure the amplitudes that a rule looks at, and find their limits.

    ``limits`` holds, by channel, the limits that "auto" has found in more of the recording.
    """
    starts, parts = [], []
    for first, samples in signal.samples():
        starts.append(first)
        data = signal.reference.apply_to_samples(samples) if rule == "auto" else samples
        parts.append(np.subtract(*find_extremes(data[:, : len(signal.picks)])))
    used, values, channels = np.concatenate(starts), np.concatenate(parts), signal.labels
    del parts
    if rule == "auto":
        defaults = zip(channels, AUTO_RATIO * np.median(values, axis=0), strict=True)
        thresholds = np.array([(limits or {}).get(name, limit) for name, limit in defaults])
        return PeakToPeak(used, signal.picks, channels, values, thresholds)
    picks, kinds = signal.picks, signal.inst.get_channel_types()
    if others := _extra_channels(signal, rule):
        values = np.hstack([values, np.concatenate(list(_read_ptp(signal, others, used)))])
        channels, picks = channels + [signal.inst.ch_names[k] for k in others], picks + others
    thresholds = np.array([rule.get(kinds[k], np.inf) for k in picks])
    return PeakToPeak(used, picks, channels, values, thresholds)


def _read_ptp(signal: PreprocessedSignal, picks: list[int], used: Ints) -> Iterator[Floats]:
    for starts, samples in signal.reader(picks)(0):
        with np.errstate(invalid="ignore"):
            yield np.ptp(samples[np.isin(starts, used)], axis=-1)


@dataclass
class Rejection:
    """Holds the starts of the segments that a rule drops, and the messages about them."""

    # None if there is no rule.
    rejected: Ints | None
    advice: str
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass
class Rejector:
    """Applies a rule of rejection to the blocks of one recording.

    ``whole`` indexes the undivided recording. ``sliding`` has the blocks, if they are windows.
    """

    inst: RawOrEpochs
    cap: Cap
    whole: SegmentIndex
    options: PreprocessingOptions
    name: str
    bads: Collection[str]
    rule: Reject | None
    sliding: Collection[SegmentIndex]

    def reject(self, index: SegmentIndex, name: str) -> Rejection:
        """Find the segments of one block that the rule drops."""
        if self.rule is None:
            return Rejection(None, "")
        return self._epoch_rejection if self.sliding else self._apply_rule(self.rule, index, name)

    def rejection_index(self, index: SegmentIndex) -> SegmentIndex:
        """Return the segments that the rule looks at: for a sliding window, the whole epochs.

        So every position of the window keeps the same epochs.
        """
        return self.whole if self.sliding else index

    @cached_property
    def epoch_screening(self) -> EpochScreening | None:
        """Screen the epochs once for all sliding windows, if that saves time."""
        info = self.inst.info
        if self.sliding and is_worth_screening(self.whole, self.sliding, len(self.cap.picks)):
            # Each window raises that error itself, under its own name.
            with suppress(TooLittleDataError):
                bads, reference = {*info["bads"], *self.bads}, self.options["reference"]
                picks = Channels(info, self.cap, reference, bads, self.name).read
                return EpochScreening(self.inst, picks, self.whole, self.sliding, self.name)
        return None

    @cached_property
    def _epoch_rejection(self) -> Rejection:
        return self._apply_rule(self.rule or "auto", self.whole, self.name)

    def _apply_rule(self, rule: Reject, index: SegmentIndex, name: str) -> Rejection:
        signal = self.unrejected(index, name)
        ptp = self.peak_to_peak(signal, rule)
        rejected = ptp.rejected
        channel, saved = self._worst_channel(signal, rule, ptp)
        rejection = Rejection(rejected, _advice(rule, signal, ptp) if len(rejected) else "")
        fact = f"{channel} alone causes {saved} of the {len(rejected)} rejections"
        if channel:
            rejection.advice += f" {fact}; pass bads={[channel]}."
            rejection.notes.append(f"{fact}.")
        if channel and saved >= max(_MIN_SAVED_SEGMENTS, _MIN_SAVED_SHARE * len(ptp.starts)):
            text = f"{fact}. Pass bads={[channel]} to leave it out and keep those segments."
            cause = "One channel causes most rejections"
            rejection.warnings.append(Notice(text, cause, {"bads": [channel]}))
        if rule != "auto":
            rejection.warnings += _check_limit_unit(signal, ptp)
        return rejection

    def unrejected(
        self, index: SegmentIndex, name: str, bads: Collection[str] = ()
    ) -> PreprocessedSignal:
        """Return all usable segments, since rejection comes before ``max_segments``."""
        options = self.options | {"max_segments": None}
        return PreprocessedSignal(self.inst, self.cap, index, options, name, {*self.bads, *bads})

    def peak_to_peak(self, unrejected: PreprocessedSignal, rule: Reject) -> PeakToPeak:
        """Measure a block's amplitudes. The limits of "auto" come from the whole recording."""
        is_block = rule == "auto" and unrejected.index is not self.whole
        return measure_peak_to_peak(unrejected, rule, self._auto_limits if is_block else None)

    @cached_property
    def _auto_limits(self) -> dict[str, float]:
        """Find limits for all blocks, so that a block full of artefacts cannot raise its own."""
        with suppress(TooLittleDataError):
            ptp = measure_peak_to_peak(self.unrejected(self.whole, self.name), "auto")
            return dict(zip(ptp.channels, ptp.limits, strict=True))
        return {}

    def _worst_channel(
        self, signal: PreprocessedSignal, rule: Reject, ptp: PeakToPeak
    ) -> tuple[str, int]:
        """Return the channel without which most rejected segments would stay, and their number.

        The reference carries a channel's bursts into all others, so the amplitudes are measured
        again.
        """
        rejected: Ints = ptp.rejected
        if len(rejected) < 2:
            return "", 0
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = np.nan_to_num(ptp.values[ptp.exceeds.any(axis=1)] / ptp.limits)
        worst = np.bincount(excess.argmax(axis=1))
        if 2 * worst.max() <= len(rejected) or (candidate := worst.argmax()) >= len(signal.picks):
            return "", 0
        index = signal.index.select(lambda starts: np.isin(starts, rejected))
        limits = dict(zip(ptp.channels, ptp.limits, strict=True))
        with suppress(TooLittleDataError):
            bad = self.inst.ch_names[signal.picks[candidate]]
            remaining = self.unrejected(index, signal.name, [bad])
            saved = len(rejected) - len(measure_peak_to_peak(remaining, rule, limits).rejected)
            if 2 * saved > len(rejected):
                return ptp.channels[candidate], saved
        return "", 0


def _typical_amplitude(signal: PreprocessedSignal, ptp: PeakToPeak) -> float:
    """Return the limit on the map's channels that half of the segments would pass."""
    return float(np.median(ptp.values[:, : len(signal.picks)].max(axis=1)))


def _advice(rule: Reject, signal: PreprocessedSignal, ptp: PeakToPeak) -> str:
    """Return the text to add to a message about too few segments."""
    if rule == "auto":
        amplitude = _microvolts(_typical_amplitude(signal, ptp))
        unit = "" if signal.options["reference"] == "csd" else amplitude
        return (
            f' reject="auto" drops {len(ptp.rejected)} of {len(ptp.starts)} segments'
            f"{unit and f', whose typical peak-to-peak amplitude is {unit}'}; leave it out, or "
            "clean the recording first."
        )
    kinds = np.array(signal.inst.get_channel_types())[ptp.picks]
    kind = str(kinds[ptp.exceeds.sum(axis=0).argmax()])
    same_kind = ptp.values[:, kinds == kind]
    typical = float(np.median(np.nan_to_num(same_kind).max(axis=1)))
    text = _microvolts if kind in VOLT_TYPES else "{:.3g}".format
    return (
        f" The limit of {text(rule[kind])} drops {len(ptp.rejected)} of {len(ptp.starts)} "
        f"segments: the typical peak-to-peak amplitude is {text(typical)} on a segment's largest "
        f"{kind} channel, and {text(float(np.nanmedian(same_kind)))} on the median one. Pass "
        f'reject={{"{kind}": {2 * typical:.1e}}} or reject="auto".'
    )


def _check_limit_unit(signal: PreprocessedSignal, ptp: PeakToPeak) -> list[Notice]:
    limit, typical = ptp.limits[0], _typical_amplitude(signal, ptp)
    if _WRONG_UNIT_RATIO * typical < limit < np.inf and limit >= 1:
        text = (
            f"the limit of reject is in volts, and {limit:g} V drops nothing. For {limit:g} µV, "
            f'pass reject={{"eeg": {limit:g}e-6}}.'
        )
        return [Notice(text, "The rejection limit is not in volts")]
    return []


def _microvolts(volts: float) -> str:
    return f"{float(f'{1e6 * volts:.3g}'):g} µV"


@dataclass
class SegmentOverview:
    """Holds what became of each segment, and its peak-to-peak amplitudes.

    ``peak_to_peak`` is (segment, channel), as the rule of rejection sees it, and NaN where nothing
    is read. ``edges`` is (segment, 2): each one's first and last time, or its epoch's number twice.
    """

    edges: Floats
    in_seconds: bool
    outcomes: Texts
    channels: list[str]
    # Why a channel is left out, if it is.
    dropped: dict[str, str]
    peak_to_peak: Floats
    medians: Floats
    # These are infinite if there is no rule.
    limits: Floats
    in_volts: list[bool]


def segment_overview(rejector: Rejector, index: SegmentIndex, name: str) -> SegmentOverview:
    """Read one block, and return the status and the amplitudes of all its segments."""
    inst, options, rule = rejector.inst, rejector.options, rejector.rule
    cap, index = rejector.cap, rejector.rejection_index(index)
    signal = rejector.unrejected(index, name)
    ptp = rejector.peak_to_peak(signal, rule or "auto")
    rejected = ptp.rejected if rule else ptp.starts[:0]
    kept = np.setdiff1d(ptp.starts, rejected)
    by_status = {reason: np.array(found, dtype=int) for reason, found in signal.unusable.items()}
    by_status |= {USED: kept, REJECTED: rejected}
    starts = np.sort(np.concatenate([index.starts, *index.set_aside.values()]))
    outcomes = np.empty(len(starts), dtype=object)
    for status, chosen in (index.set_aside | by_status).items():
        outcomes[np.isin(starts, chosen)] = status
    # As in the quality table, what follows the last segment that was needed is no loss.
    if (max_segments := segment_limit(options)) and len(kept) >= max_segments:
        outcomes[starts > kept[max_segments - 1]] = SURPLUS

    picks = list(dict.fromkeys([*cap.picks, *ptp.picks]))
    channels = [*cap.labels, *(inst.ch_names[pick] for pick in picks[len(cap.picks) :])]
    columns = np.array([picks.index(pick) for pick in ptp.picks])
    peak_to_peak = np.full((len(starts), len(channels)), np.nan)
    peak_to_peak[np.searchsorted(starts, ptp.starts)[:, None], columns] = ptp.values
    medians, limits = np.full(len(channels), np.nan), np.full(len(channels), np.inf)
    fixed = rule is not None and rule != "auto"
    medians[columns] = np.median(ptp.values, axis=0) if fixed else ptp.limits / AUTO_RATIO
    limits[columns] = ptp.limits if rule else np.inf

    original_units = fixed or options["reference"] != "csd"
    in_volts = [original_units and kind in VOLT_TYPES for kind in inst.get_channel_types(picks)]
    in_seconds = not isinstance(inst, mne.BaseEpochs)
    edges = np.column_stack([starts, starts + index.length if in_seconds else starts])
    return SegmentOverview(
        edges=edges / (inst.info["sfreq"] if in_seconds else 1),
        in_seconds=in_seconds,
        outcomes=outcomes,
        channels=channels,
        dropped={label: reason for label, reason in signal.dropped.items() if label in channels},
        peak_to_peak=peak_to_peak,
        medians=medians,
        limits=limits,
        in_volts=in_volts,
    )
