"""Choose a recording's channels, leave out the bad and dead ones, and warn of doubtful ones."""

import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import mne
import numpy as np

from ..array.schema import format_name
from ..common.aliases import Bools, Floats, Ints
from ..common.checks import is_path
from ..common.messages import Notice, did_you_mean, list_reasons, listing, pluralise
from ..recordings import channel_names
from ..recordings.entries import Entry
from ..recordings.files import runs_of
from ..recordings.positions.caps import REFERENCE_REASON, Cap
from .references import Reference, channel_label, reference_picks
from .screening import SegmentScreener

SILENCE_CAUSE = "Nearly silent segments"
UNAPPLIED_PROJECTORS = Notice(
    "it carries projectors that are not applied, so the maps still hold what those would remove. "
    "Pass proj=True to apply them, as mne.Epochs does, or call del_proj.",
    "Projectors that are not applied",
    {"proj": True},
)


def _amplitude_notice(ratios: dict[str, float], *, referenced: bool) -> Notice:
    directions = {label: "high" if ratio > 1 else "low" for label, ratio in ratios.items()}
    effect = "A bad channel has a false coherence"
    if referenced and "high" in directions.values():
        effect = "The reference carries a noisy channel into all others"
    return Notice(
        f"the amplitude of {list_reasons(directions)} is far from that of the other channels. "
        f"{effect}. Look at the signal, and if it is not EEG, pass bads={[*ratios]}.",
        "A noisy or weak channel",
        {"bads": [*ratios]},
    )


def faint_segments_notice(faint: int, total: int) -> Notice:
    """Return the warning that ``faint`` of ``total`` segments are nearly silent."""
    return Notice(
        f"{faint} of its {total} segments are over 100 times weaker than the strong ones, like "
        "zero padding after a filter, so the threshold is too lenient. Cut off the padding with "
        "tmax, or annotate it, or large artefacts, as BAD.",
        SILENCE_CAUSE,
    )


def copies_notice(copies: list[tuple[str, str]], total: int) -> Notice:
    """Return the warning that some segments repeat others. Each comes with its original."""
    examples = listing((f"{copy} repeats {original}" for copy, original in copies), limit=3)
    return Notice(
        f"{len(copies)} of its {total} segments are exact copies of others ({examples}), so the "
        "threshold is too lenient. See whether a file or a set of epochs was joined to itself, and "
        "give each part once.",
        "Segments are copies of others",
    )


def _restored_reference_notice(label: str) -> Notice:
    return Notice(
        f"{label} is flat and is taken to be the recording reference, which re-referencing "
        "restores. If it is a dead channel, name it in bads= or info['bads'].",
        "A flat channel is taken for the reference",
        {"bads": [label]},
    )


def _flat_reference_notice(labels: list[str]) -> Notice:
    return Notice(
        f"the reference {listing(labels)} is flat, and is taken for the electrode that the data "
        "was recorded against. If it is a dead channel, pass another reference.",
        "A flat channel is taken for the reference",
    )


class TooLittleDataError(ValueError):
    """Too few channels or segments are left."""


class Channels:
    """Chooses the channels that are read, and those of them that go into the map.

    ``read`` are the picks to screen: the map's good channels, then the other reference channels.
    After ``drop_dead``, ``good`` is a mask over those, and ``used`` indexes the cap's electrodes.
    """

    def __init__(
        self, info: mne.Info, cap: Cap, reference: Reference, bads: Collection[str], name: str
    ) -> None:
        self._name, self._reference = name, reference
        self.notes: list[str] = []
        self.warnings: list[Notice] = []
        picks = reference_picks(info, cap, reference, name)
        self._recorded_against = cap.reference
        self.reference_labels = [channel_label(pick, info, cap) for pick in picks]
        bad = [channel_label(k, info, cap) for k in picks if info["ch_names"][k] in bads]
        self._check_reference(bad, "bad")
        reasons = {pick: "marked bad" for pick in cap.picks if info["ch_names"][pick] in bads}
        # After referencing, one reference channel is zero and two are each other's negative.
        reasons |= dict.fromkeys(picks if len(picks) <= 2 else (), REFERENCE_REASON)
        self.dropped = cap.left_out | {
            label: reasons[pick]
            for pick, label in zip(cap.picks, cap.labels, strict=True)
            if pick in reasons
        }
        self.used = [k for k, pick in enumerate(cap.picks) if pick not in reasons]
        mapped = [cap.picks[k] for k in self.used]
        others = [pick for pick in picks if pick not in mapped]
        self.read = mapped + others
        labels = [cap.labels[k] for k in self.used]
        self.labels = np.array(labels + [channel_label(pick, info, cap) for pick in others])
        self.is_reference: Bools = np.isin(self.read, picks)
        self.good: Bools = np.ones(len(self.read), dtype=bool)
        self._check_count()

    def drop_dead(self, screener: SegmentScreener) -> None:
        """Leave out the channels that are flat, NaN or a copy of the reference."""
        empty, flat = screener.empty, screener.flat & ~self.is_reference
        self._check_reference(self.labels[empty & self.is_reference].tolist(), "NaN throughout")
        is_known = (
            np.array([channel_names.key(one) for one in self.labels]) == self._recorded_against
        )
        if self._reference and (known := screener.flat & is_known).any():
            flat &= ~known
            self.notes.append(f"{self.labels[known][0]} is the recording reference, restored.")
        flat_labels = self.labels[screener.flat & ~is_known].tolist()
        keys = [channel_names.key(label) for label in flat_labels]
        restorable = len(keys) == 1 and keys[0] in channel_names.RECORDING_REFERENCES
        if self._reference and restorable and not self._recorded_against and flat.any():
            flat[:] = False
            self.notes.append(f"{flat_labels[0]} is the recording reference, restored.")
            self.warnings.append(_restored_reference_notice(flat_labels[0]))
        if silent := self.labels[screener.flat & self.is_reference & ~is_known].tolist():
            self.notes.append(f"{listing(silent)} is flat, and taken for the recording reference.")
            self.warnings.append(_flat_reference_notice(silent))
        dead = dict.fromkeys(self.labels[flat].tolist(), "flat")
        dead |= dict.fromkeys(self.labels[empty].tolist(), "NaN")
        self.good = ~flat & ~empty
        if self.is_reference.any():
            copies = self.good & ~self.is_reference & screener.find_copies(self.is_reference)
            dead |= dict.fromkeys(self.labels[copies].tolist(), "a copy of the reference")
            self.good &= ~copies
        if dead:
            self.dropped |= dead
            text = (
                f"no signal in {list_reasons(dead)}; left out of the reference, and NaN in the "
                "result. Name them in bads= or info['bads'] to silence this."
            )
            self.warnings.append(Notice(text, "A channel without a signal", {"bads": [*dead]}))
        self.used = [k for k, good in zip(self.used, self.good, strict=False) if good]
        self._check_count()

    @property
    def inputs(self) -> list[int]:
        """Return the picks of the map's good channels, then those of the reference."""
        return [pick for pick, good in zip(self.read, self.good, strict=True) if good]

    def warn_of_amplitudes(self, ratios: dict[int, float]) -> None:
        """Warn of channels whose amplitude is ``ratios`` times the median channel's."""
        # A mastoid is weak if the recording reference lay beside it.
        ratios = {k: ratio for k, ratio in ratios.items() if ratio > 1 or not self.is_reference[k]}
        outliers = {str(self.labels[k]): float(f"{ratio:.2g}") for k, ratio in ratios.items()}
        times = {label: f"{ratio:g} times" for label, ratio in outliers.items()}
        if outliers:
            self.notes.append(f"Amplitude far from the median channel's: {list_reasons(times)}.")
        self._warn_of_reference(times, "far stronger than the other channels")
        if others := {k: ratio for k, ratio in outliers.items() if k not in self.reference_labels}:
            referenced = isinstance(self._reference, str)
            self.warnings.append(_amplitude_notice(others, referenced=referenced))

    def warn_of_dropouts(self, counts: Ints, total: int) -> None:
        """Warn of channels that are flat in ``counts`` of the ``total`` segments."""
        flat = {str(self.labels[k]): f"{counts[k]} of {total}" for k in counts.nonzero()[0]}
        if flat:
            self.notes.append(f"Flat in some segments: {list_reasons(flat)}.")
        self._warn_of_reference(flat, "flat in some segments")
        if flat := {label: flat[label] for label in flat if label not in self.reference_labels}:
            text = (
                f"some segments are flat in {list_reasons(flat)}, which gives these channels a "
                "false coherence. Name them in bads= or info['bads'], or annotate those stretches "
                "as BAD."
            )
            self.warnings.append(Notice(text, "A channel that drops out", {"bads": [*flat]}))

    def warn_of_clipping(self, shares: Floats) -> None:
        """Warn of channels that have these ``shares`` of their samples at the amplifier's limit."""
        clipped = {str(self.labels[k]): f"{100 * shares[k]:.2g}%" for k in shares.nonzero()[0]}
        if not clipped:
            return
        self.notes.append(f"Clipped samples: {list_reasons(clipped)}.")
        self._warn_of_reference(clipped, "clipped")
        if not (names := [label for label in clipped if label not in self.reference_labels]):
            return
        are_few = 4 * len(names) <= len(self.used)
        listed = list_reasons({name: clipped[name] for name in names}, limit=6)
        text = (
            f"there is clipping in {listed}: that share of the samples lies at the limit of the "
            "amplifier or the file. Channels that clip together are coherent at all frequencies, "
            "and no filter or option undoes that. Annotate those stretches as BAD"
        )
        ending = f", or pass bads={names}." if are_few else ", or leave this recording out."
        self.warnings.append(Notice(text + ending, "Clipping", {"bads": names} if are_few else {}))

    def _warn_of_reference(self, details: dict[str, str], fault: str) -> None:
        """Warn of reference channels separately, since marking them bad is no remedy."""
        if faulty := {label: details[label] for label in self.reference_labels if label in details}:
            text = (
                f"the reference {list_reasons(faulty)} is {fault}. Every channel holds it, so it "
                'decides their coherence. Pass another, such as reference="average".'
            )
            self.warnings.append(Notice(text, "A faulty reference", {"reference": "average"}))

    def _check_reference(self, labels: list[str], fault: str) -> None:
        if labels:
            unmark = ", or take it out of bads= and info['bads']" if fault == "bad" else ""
            raise TooLittleDataError(
                f"{self._name}: the reference {listing(labels)} is {fault}, and every channel "
                f"would hold it. Pass another reference{unmark}."
            )

    def _check_count(self) -> None:
        if (count := len(self.used)) < 3:
            reasons = list_reasons(self.dropped, limit=6)
            raise TooLittleDataError(
                f"{self._name}: only {pluralise(count, 'good channel')} left without {reasons}; "
                "a map needs 3 or more. Check the data, bads= and info['bads'], or leave it out."
            )


BadChannels: TypeAlias = str | Sequence[str] | Mapping[Any, str | Sequence[str]]
Bads: TypeAlias = list[str] | dict[Hashable, list[str]]


def check_bads(bads: object) -> Bads:
    """Return ``bads=`` as a list of names, or as a dict of such lists."""

    def as_names(value: object) -> list[str]:
        names = [value] if isinstance(value, str) else value
        if isinstance(names, Iterable) and not isinstance(names, Mapping):
            channels = sorted(names, key=str) if isinstance(names, set) else list(names)
            if all(isinstance(name, str) for name in channels):
                return list(map(str, channels))
        raise ValueError(
            f'bads={bads!r} is not valid; pass channel names, such as ["T8"], or a mapping '
            'keyed like the recordings, such as {"S001": ["T8"]}.'
        )

    if isinstance(bads, Mapping):
        return {key: as_names(value) for key, value in bads.items()}
    return as_names(bads)


def serialise_bads(bads: Bads | None) -> Bads | None:
    """Return the bad channels with string keys, for JSON."""
    if isinstance(bads, dict):
        return {_key_label(key): channels for key, channels in bads.items()}
    return bads


def bads_by_recording(
    bads: Bads | None,
    entries: Sequence[Entry],
    channels: Mapping[str, Sequence[str]],
    caps: Mapping[str, Cap],
) -> dict[str, list[str]]:
    """Return each recording's bad channels, in that recording's spelling.

    ``channels`` and ``caps`` are those of the recordings that could be opened.
    """
    found: dict[str, list[str]] = {recording: [] for recording in channels}
    for key, names in bads.items() if isinstance(bads, dict) else [(None, bads or [])]:
        named = [e.name for e in entries if not isinstance(bads, dict) or _matches_key(e, key)]
        if not named:
            keys = [entry.key for entry in entries]
            raise ValueError(
                f"bads has the key {key!r}, and there is no such recording."
                f"{did_you_mean(key, keys)} Choose from {listing(map(repr, keys), limit=6)}."
            )
        opened = [recording for recording in named if recording in channels]
        for name in names:
            spellings = {one: caps[one].find_channels(name, channels[one]) for one in opened}
            if opened and not any(spellings.values()):
                known = [channel_names.split(channel)[0] for channel in channels[opened[0]]]
                raise ValueError(
                    f"{listing(opened, limit=4)}: bads names {name!r}, and there is no such "
                    f"channel.{did_you_mean(name, known)} Choose from {listing(known)}."
                )
            for recording, matches in spellings.items():
                found[recording] += matches
    return found


def _key_label(key: Hashable) -> str:
    return format_name(key) if isinstance(key, tuple) else str(key)


def _matches_key(entry: Entry, key: Hashable) -> bool:
    """Return whether a key names this recording: by its subject, its name or its path."""
    if isinstance(key, tuple):
        return [*map(str, key)] == [str(entry.subject), str(entry.block)]
    paths = [os.fspath(run) for run in runs_of(entry.source) if is_path(run)]
    if is_path(key) and os.fspath(key) in paths:
        return True
    return str(key) in (str(entry.subject), entry.name)
