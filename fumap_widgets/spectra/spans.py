"""The peak-to-peak amplitude of each segment and channel, held against a rule of rejection."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from ..preprocessing.rejection import AUTO_RATIO, Reject
from .signal import Signal


@dataclass
class Spans:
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


def spans_of(signal: Signal, rule: Reject, limits: Mapping[str, float] | None = None) -> Spans:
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
        return Spans(used, signal.picks, channels, values, highest)
    picks, kinds = signal.picks, signal.inst.get_channel_types()
    if others := signal.channels_beside(rule):
        values = np.hstack([values, np.concatenate(list(_beside(signal, others, used)))])
        channels, picks = channels + [signal.inst.ch_names[k] for k in others], picks + others
    highest = np.array([rule.get(kinds[k], np.inf) for k in picks])
    return Spans(used, picks, channels, values, highest)


def _beside(signal: Signal, picks: list[int], used: Ints) -> Iterator[Floats]:
    for starts, samples in signal.reader(picks)(0):
        with np.errstate(invalid="ignore"):
            yield np.ptp(samples[np.isin(starts, used)], axis=-1)
