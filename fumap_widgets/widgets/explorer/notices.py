"""The explorer's line of notices: an entry per cause, with the buttons that remove it.

The changes of options that the explorer offers as buttons.
"""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

import traitlets

from ...array.schema import WHOLE
from ...common.aliases import Json
from ...common.messages import RecordingNotice, counted, group_notices, listing
from ...common.package import read_bundle
from ...study.plan import StudyPlan
from ..base import Component, Message, optional_dict

_MOST_CHANNEL_BUTTONS = 4
_TITLES = {
    "detrend": "Detrend",
    "proj": "Apply projectors",
    "reference": "Use the average reference",
    "reject": "Reject outliers",
    "subtract_evoked": "Subtract the evoked response",
}


@dataclass(frozen=True)
class Remedy:
    """``bads`` holds more channels to leave out, by the name of a recording or its block."""

    title: str
    changes: Json = field(default_factory=dict)
    bads: dict[str, list[str]] = field(default_factory=dict)

    @property
    def hint(self) -> str:
        """What it does, as one would type it."""
        channels = [*dict.fromkeys(name for names in self.bads.values() for name in names)]
        marked = f"{listing(channels, most=4)} bad in {listing(self.bads, most=2)}"
        changes = (f"{name}={_typed(value)}" for name, value in self.changes.items())
        return ", ".join([*changes, *[marked] * bool(channels)])

    def applied_to(self, options: Json, study: StudyPlan) -> Json:
        return options | self.changes | ({"bads": self._all_bads(study)} if self.bads else {})

    def _all_bads(self, study: StudyPlan) -> list[str] | dict[Hashable, list[str]]:
        """A channel is bad in a whole file, whichever of its blocks it was named in."""
        bads: dict[Hashable, list[str]] = {}
        for header in study.headers:
            entry, job = header.entry, study.job(header)
            parts = [entry.name, *map(job.name_of, header.blocks)]
            added = [channel for part in parts for channel in self.bads.get(part, [])]
            key = entry.subject if entry.block == WHOLE else (entry.subject, entry.block)
            label_of = dict(zip(header.cap.picks, header.cap.labels, strict=True))
            known = [label_of.get(header.channels.index(name), name) for name in header.bads]
            bads[key] = [*dict.fromkeys([*known, *added])]
        first, *others = bads.values()
        if all(other == first for other in others):
            return first
        return {key: channels for key, channels in bads.items() if channels}


def remedies_for(notes: list[RecordingNotice], options: Json) -> list[Remedy]:
    """One for each distinct change that these notices ask for, and one for each channel."""
    remedies: dict[str, Remedy] = {}
    named: dict[str, list[str]] = {}
    for recording, notice in notes:
        changes = dict(notice.remedy)
        if isinstance(channels := changes.pop("bads", None), list):
            for channel in channels:
                named.setdefault(channel, []).append(recording)
        if any(options.get(name) != value for name, value in changes.items()):
            remedies[_title(changes)] = Remedy(_title(changes), changes)
    if len(named) > _MOST_CHANNEL_BUTTONS:
        return [*remedies.values(), marking(named)]
    return [*remedies.values(), *(marking({name: where}) for name, where in named.items())]


def marking(recordings_by_channel: Mapping[str, list[str]]) -> Remedy:
    bads: dict[str, list[str]] = {}
    for channel, recordings in recordings_by_channel.items():
        for recording in recordings:
            bads.setdefault(recording, []).append(channel)
    first, *others = recordings_by_channel
    return Remedy(f"Mark {f'these {len(others) + 1} channels' if others else first} bad", bads=bads)


def _title(changes: Json) -> str:
    if "max_segments" in changes:
        return f"Equalise L at {changes['max_segments']}"
    if "bandwidth" in changes:
        return f"Narrow the bandwidth to {_typed(changes['bandwidth'])} Hz"
    if isinstance(delay := changes.get("channel_delay"), float):
        return f"Undo the delay of {delay * 1e6:.3g} µs a channel"
    if changes.keys() & {"line_freq", "window"}:
        at = f" at {_typed(changes['line_freq'])} Hz" if "line_freq" in changes else ""
        return f"Remove the mains{at}" + " with a taper" * ("window" in changes)
    return " and ".join(_TITLES[name] for name in changes)


def _typed(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else repr(value).replace("'", '"')


_MOST_TEXTS = 20


@dataclass
class Entry:
    cause: str
    recordings: int
    texts: list[str]
    remedies: list[Remedy]


def entries_of(notes: list[RecordingNotice], options: Json | None) -> list[Entry]:
    """``options`` are those in force; None if nothing can be computed anew."""
    by_cause: dict[str, list[RecordingNotice]] = {}
    for name, notice in notes:
        by_cause.setdefault(notice.cause, []).append((name, notice))
    entries = [
        Entry(
            cause,
            len({name for name, _ in told if name}),
            group_notices(told),
            [] if options is None else remedies_for(told, options),
        )
        for cause, told in by_cause.items()
    ]
    return sorted(entries, key=lambda entry: not entry.remedies)


class NoticeLine(Component):
    """It also shows the work that a remedy starts, and the way back."""

    _esm = read_bundle("notices.js")

    _entries = traitlets.List(traitlets.Dict()).tag(sync=True)
    # What Undo takes back; empty while there is nothing.
    _applied = traitlets.Unicode().tag(sync=True)
    _status = optional_dict().tag(sync=True)

    def __init__(
        self, apply: Callable[[Remedy], None], undo: Callable[[], None], stop: Callable[[], None]
    ) -> None:
        self._apply, self._undo, self._stop = apply, undo, stop
        self._remedies: dict[tuple[str, str], Remedy] = {}
        # A lazy study's notices come from the threads that read it.
        self._turn = threading.Lock()
        super().__init__()

    def show(self, entries: Callable[[], list[Entry]], applied: str) -> None:
        with self._turn, self.hold_sync():
            found = entries()
            self._remedies = {(e.cause, one.title): one for e in found for one in e.remedies}
            self._entries, self._applied = [_packed(entry) for entry in found], applied

    def report(self, status: Json | None) -> None:
        self._status = status

    def _on_event(self, message: Message) -> None:
        event = message.get("event")
        if event == "apply" and (
            remedy := self._remedies.get((message["cause"], message["title"]))
        ):
            self._apply(remedy)
        elif event == "undo":
            self._undo()
        elif event == "stop":
            self._stop()
        elif event == "dismiss":
            self._status = None


def _packed(entry: Entry) -> Json:
    texts, rest = entry.texts[:_MOST_TEXTS], len(entry.texts) - _MOST_TEXTS
    return {
        "cause": entry.cause,
        "where": counted(entry.recordings, "recording") * (entry.recordings > 1),
        "texts": texts + [f"And {rest:,} more; the Quality tab lists them."] * (rest > 0),
        "remedies": [{"title": one.title, "hint": one.hint} for one in entry.remedies],
    }
