"""Which of a recording's channels are read, which of those get a cell, and why others do not.

What there is to say of a recording's channels and silent stretches.
"""

import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import mne
import numpy as np

from ..array.schema import WHOLE, name_of
from ..common.aliases import Bools, Ints
from ..common.checks import is_path
from ..common.messages import Notice, counted, listing, suggestion, with_reasons
from ..recordings import channel_names
from ..recordings.entries import Entry
from ..recordings.positions.caps import REFERENCE, Cap
from .references import Reference, label_of, reference_picks
from .screening import Screened

SILENCE = "Nearly silent segments"
UNAPPLIED_PROJECTORS = Notice(
    "it carries projectors that are not applied, so the maps still hold what those would remove. "
    "Pass proj=True to apply them, as mne.Epochs does, or call del_proj.",
    "Projectors that are not applied",
    {"proj": True},
)


def far_amplitudes(ratios: dict[str, float], *, referenced: bool) -> Notice:
    sides = {label: "high" if ratio > 1 else "low" for label, ratio in ratios.items()}
    harm = "A bad channel has a false coherence"
    if referenced and "high" in sides.values():
        harm = "The reference carries a noisy channel into all others"
    return Notice(
        f"the amplitude of {with_reasons(sides)} is far from that of the other channels. "
        f"{harm}. Look at the signal, and if it is not EEG, pass bads={[*ratios]}.",
        "A noisy or weak channel",
        {"bads": [*ratios]},
    )


def dropouts(flat: dict[str, str]) -> Notice:
    return Notice(
        f"some segments are flat in {with_reasons(flat)}, which gives these channels a false "
        "coherence. Name them in bads= or info['bads'], or annotate those stretches as BAD.",
        "A channel that drops out",
        {"bads": [*flat]},
    )


def faint_segments(faint: int, total: int) -> Notice:
    return Notice(
        f"{faint} of its {total} segments are over 100 times weaker than the strong ones, like "
        "zero padding after a filter, so the threshold is too lenient. Cut off the padding with "
        "tmax, or annotate it, or large artefacts, as BAD.",
        SILENCE,
    )


def restored_reference(label: str) -> Notice:
    return Notice(
        f"{label} is flat and is taken to be the recording reference, which re-referencing "
        "restores. If it is a dead channel, name it in bads= or info['bads'].",
        "A flat channel is taken for the reference",
        {"bads": [label]},
    )


def flat_reference(labels: list[str]) -> Notice:
    return Notice(
        f"the reference {listing(labels)} is flat, and is taken for the electrode that the data "
        "was recorded against. If it is a dead channel, pass another reference.",
        "A flat channel is taken for the reference",
    )


def faulty_reference(details: dict[str, str], fault: str) -> Notice:
    return Notice(
        f"the reference {with_reasons(details)} is {fault}. Every channel holds it, so it decides "
        'their coherence. Pass another, such as reference="average".',
        "A faulty reference",
        {"reference": "average"},
    )


def dead_channels(dead: dict[str, str]) -> Notice:
    return Notice(
        f"no signal in {with_reasons(dead)}; left out of the reference, and NaN in the result. "
        "Name them in bads= or info['bads'] to silence this.",
        "A channel without a signal",
        {"bads": [*dead]},
    )


class TooLittleDataError(ValueError):
    """Too few channels or segments are left."""


class Channels:
    """``read`` are the picks to screen: the good ones with a cell, then those of the reference.

    ``settle`` leaves ``live`` over those, and in ``used`` the map's places on the cap.
    """

    def __init__(
        self, info: mne.Info, cap: Cap, reference: Reference, bads: Collection[str], name: str
    ) -> None:
        self._name, self._reference = name, reference
        self.notes: list[str] = []
        self.warnings: list[Notice] = []
        named = reference_picks(info, reference, name)
        self.reference_labels = [label_of(pick, info, cap) for pick in named]
        self._refuse([label_of(k, info, cap) for k in named if info["ch_names"][k] in bads], "bad")
        why_not = {pick: "marked bad" for pick in cap.picks if info["ch_names"][pick] in bads}
        # Less itself one is zero, and less their mean two are each other's mirror image.
        why_not |= dict.fromkeys(named if len(named) <= 2 else (), REFERENCE)
        self.dropped = cap.left_out | {
            label: why_not[pick]
            for pick, label in zip(cap.picks, cap.labels, strict=True)
            if pick in why_not
        }
        self.used = [k for k, pick in enumerate(cap.picks) if pick not in why_not]
        mapped = [cap.picks[k] for k in self.used]
        beside = [pick for pick in named if pick not in mapped]
        self.read = mapped + beside
        self.labels = np.array(
            [*(cap.labels[k] for k in self.used), *(label_of(k, info, cap) for k in beside)]
        )
        self.named: Bools = np.isin(self.read, named)
        self.live: Bools = np.ones(len(self.read), dtype=bool)
        self._check_count()

    def settle(self, screened: Screened) -> None:
        """Leave out those that hold no signal, or none beside the reference's."""
        empty, flat = screened.empty, screened.flat & ~self.named
        self._refuse(self.labels[empty & self.named].tolist(), "NaN throughout")
        lone = self.labels[screened.flat].tolist()
        restorable = (
            len(lone) == 1 and channel_names.key(lone[0]) in channel_names.RECORDING_REFERENCES
        )
        if self._reference and restorable and flat.any():
            flat[:] = False
            self.notes.append(f"{lone[0]} is the recording reference, restored.")
            self.warnings.append(restored_reference(lone[0]))
        if silent := self.labels[screened.flat & self.named].tolist():
            self.notes.append(f"{listing(silent)} is flat, and taken for the recording reference.")
            self.warnings.append(flat_reference(silent))
        dead = dict.fromkeys(self.labels[flat].tolist(), "flat")
        dead |= dict.fromkeys(self.labels[empty].tolist(), "NaN")
        self.live = ~flat & ~empty
        if self.named.any():
            copies = self.live & ~self.named & screened.equal_to_mean_of(self.named)
            dead |= dict.fromkeys(self.labels[copies].tolist(), "a copy of the reference")
            self.live &= ~copies
        if dead:
            self.dropped |= dead
            self.warnings.append(dead_channels(dead))
        self.used = [k for k, live in zip(self.used, self.live, strict=False) if live]
        self._check_count()

    @property
    def inputs(self) -> list[int]:
        return [pick for pick, live in zip(self.read, self.live, strict=True) if live]

    def tell_of_amplitudes(self, ratios: dict[int, float]) -> None:
        # A mastoid is weak if the recording reference lay beside it.
        ratios = {k: ratio for k, ratio in ratios.items() if ratio > 1 or not self.named[k]}
        far = {str(self.labels[k]): float(f"{ratio:.2g}") for k, ratio in ratios.items()}
        times = {label: f"{ratio:g} times" for label, ratio in far.items()}
        if far:
            self.notes.append(f"Amplitude far from the median channel's: {with_reasons(times)}.")
        self._tell_of_reference(times, "far stronger than the other channels")
        if far := {label: far[label] for label in far if label not in self.reference_labels}:
            spread = isinstance(self._reference, str)
            self.warnings.append(far_amplitudes(far, referenced=spread))

    def tell_of_dropouts(self, counts: Ints, total: int) -> None:
        flat = {str(self.labels[k]): f"{counts[k]} of {total}" for k in counts.nonzero()[0]}
        if flat:
            self.notes.append(f"Flat in some segments: {with_reasons(flat)}.")
        self._tell_of_reference(flat, "flat in some segments")
        if flat := {label: flat[label] for label in flat if label not in self.reference_labels}:
            self.warnings.append(dropouts(flat))

    def _tell_of_reference(self, details: dict[str, str], fault: str) -> None:
        """Marking such a channel bad is no remedy."""
        if own := {label: details[label] for label in self.reference_labels if label in details}:
            self.warnings.append(faulty_reference(own, fault))

    def _refuse(self, labels: list[str], fault: str) -> None:
        if labels:
            unmark = ", or take it out of bads= and info['bads']" * (fault == "bad")
            raise TooLittleDataError(
                f"{self._name}: the reference {listing(labels)} is {fault}, and every channel "
                f"would hold it. Pass another reference{unmark}."
            )

    def _check_count(self) -> None:
        if (count := len(self.used)) < 3:
            reasons = with_reasons(self.dropped, most=6)
            raise TooLittleDataError(
                f"{self._name}: only {counted(count, 'good channel')} left without {reasons}; "
                "a map needs 3 or more. Check the data, bads= and info['bads'], or leave it out."
            )


BadChannels: TypeAlias = str | Sequence[str] | Mapping[Any, str | Sequence[str]]
Bads: TypeAlias = list[str] | dict[Hashable, list[str]]


def check_bads(bads: object) -> Bads:
    def listed(value: object) -> list[str]:
        given = [value] if isinstance(value, str) else value
        if isinstance(given, Iterable) and not isinstance(given, Mapping):
            channels = sorted(given, key=str) if isinstance(given, set) else list(given)
            if all(isinstance(name, str) for name in channels):
                return list(map(str, channels))
        raise ValueError(
            f'bads={bads!r} is not valid; pass channel names, such as ["T8"], or a mapping '
            'keyed like the recordings, such as {"S001": ["T8"]}.'
        )

    if isinstance(bads, Mapping):
        return {key: listed(value) for key, value in bads.items()}
    return listed(bads)


def stored_bads(bads: Bads | None) -> Bads | None:
    """As JSON can carry them."""
    if isinstance(bads, dict):
        return {_title(key): channels for key, channels in bads.items()}
    return bads


def bads_by_recording(
    bads: Bads | None, entries: Sequence[Entry], channels: Mapping[str, Sequence[str]]
) -> dict[str, list[str]]:
    """Return them as each recording spells them; ``channels`` has those that could be opened."""
    found: dict[str, list[str]] = {recording: [] for recording in channels}
    for key, wanted in bads.items() if isinstance(bads, dict) else [(None, bads or [])]:
        meant = [e.name for e in entries if not isinstance(bads, dict) or _answers_to(e, key)]
        if not meant:
            keys = [e.subject if e.block == WHOLE else (e.subject, e.block) for e in entries]
            raise ValueError(
                f"bads has the key {key!r}, and there is no such recording."
                f"{suggestion(key, keys)} Choose from {listing(map(repr, keys), most=6)}."
            )
        opened = [recording for recording in meant if recording in channels]
        for name in wanted:
            spelled = {
                recording: channel_names.matching(name, channels[recording]) for recording in opened
            }
            if opened and not any(spelled.values()):
                known = [channel_names.split(channel)[0] for channel in channels[opened[0]]]
                raise ValueError(
                    f"{listing(opened, most=4)}: bads names {name!r}, and there is no such "
                    f"channel.{suggestion(name, known)} Choose from {listing(known)}."
                )
            for recording, matches in spelled.items():
                found[recording] += matches
    return found


def _title(key: Hashable) -> str:
    return name_of(key) if isinstance(key, tuple) else str(key)


def _answers_to(entry: Entry, key: Hashable) -> bool:
    """A subject stands for all its blocks, and a path for the recording in it."""
    if isinstance(key, tuple):
        return [*map(str, key)] == [str(entry.subject), str(entry.block)]
    if is_path(key) and is_path(entry.source) and os.fspath(key) == os.fspath(entry.source):
        return True
    return str(key) in (str(entry.subject), entry.name)
