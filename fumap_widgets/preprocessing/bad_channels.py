"""The channels that ``bads=`` names, recording by recording."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from ..array.schema import WHOLE, name_of
from ..common.checks import is_path
from ..common.messages import listing, suggestion
from ..recordings import channel_names
from ..recordings.entries import Entry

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
