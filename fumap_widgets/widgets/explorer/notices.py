"""Show the explorer's notices: an entry for each cause, with buttons for its remedies."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

import traitlets

from ...common.aliases import Json
from ...common.messages import RecordingNotice, group_notices, listing
from ...common.package import read_bundle
from ...study.plan import StudyPlan
from ..base import Component, Message, optional_dict

_MAX_CHANNEL_BUTTONS, _MAX_TEXTS = 4, 20
_TITLES = {
    "detrend": "Detrend",
    "proj": "Apply projectors",
    "reference": "Use the average reference",
    "reject": "Reject outliers",
    "subtract_evoked": "Subtract the evoked response",
}


@dataclass(frozen=True)
class Remedy:
    """A remedy is a change of options that the explorer offers as a button.

    ``bads`` holds more channels to leave out, by the name of a recording or its block.
    """

    title: str
    changes: Json = field(default_factory=dict)
    bads: dict[str, list[str]] = field(default_factory=dict)

    @property
    def hint(self) -> str:
        """Return the change as one would type it."""
        channels = [*dict.fromkeys(name for names in self.bads.values() for name in names)]
        marked = f"{listing(channels, limit=4)} bad in {listing(self.bads, limit=2)}"
        changes = [f"{name}={_format_value(value)}" for name, value in self.changes.items()]
        return ", ".join([*changes, marked] if channels else changes)

    def followed_by(self, other: "Remedy") -> "Remedy":
        """Return the remedy that makes both changes."""
        names = dict.fromkeys([*self.bads, *other.bads])
        bads = {name: [*self.bads.get(name, []), *other.bads.get(name, [])] for name in names}
        return Remedy(other.title, self.changes | other.changes, bads)

    def applied_to(self, options: Json, study: StudyPlan) -> Json:
        """Return the options with this change made."""
        return options | self.changes | ({"bads": self._all_bads(study)} if self.bads else {})

    def _all_bads(self, study: StudyPlan) -> list[str] | dict[Hashable, list[str]]:
        """Return the new ``bads`` option. A channel named in one block is bad in the whole file."""
        bads: dict[Hashable, list[str]] = {}
        for header in study.headers:
            entry, job = header.entry, study.job(header)
            parts = [entry.name, *map(job.block_name, header.blocks)]
            added = [channel for part in parts for channel in self.bads.get(part, [])]
            labels = dict(zip(header.cap.picks, header.cap.labels, strict=True))
            existing = [labels.get(header.channels.index(name), name) for name in header.bads]
            bads[entry.key] = [*dict.fromkeys([*existing, *added])]
        first, *others = bads.values()
        if all(other == first for other in others):
            return first
        return {key: channels for key, channels in bads.items() if channels}


def _collect_remedies(notices: list[RecordingNotice], options: Json) -> list[Remedy]:
    """Return a remedy for each distinct change that the notices ask for, and for each channel."""
    remedies: dict[str, Remedy] = {}
    by_channel: dict[str, list[str]] = {}
    for recording, notice in notices:
        changes = dict(notice.remedy)
        if isinstance(channels := changes.pop("bads", None), list):
            for channel in channels:
                by_channel.setdefault(channel, []).append(recording)
        if any(options.get(name) != value for name, value in changes.items()):
            remedies[_button_title(changes)] = Remedy(_button_title(changes), changes)
    if len(by_channel) > _MAX_CHANNEL_BUTTONS:
        return [*remedies.values(), marking(by_channel)]
    return [*remedies.values(), *(marking({name: by_channel[name]}) for name in by_channel)]


def marking(recordings_by_channel: Mapping[str, list[str]]) -> Remedy:
    """Return the remedy that marks these channels bad, each in its own recordings."""
    bads: dict[str, list[str]] = {}
    for channel, recordings in recordings_by_channel.items():
        for recording in recordings:
            bads.setdefault(recording, []).append(channel)
    first, *others = recordings_by_channel
    return Remedy(f"Mark {f'these {len(others) + 1} channels' if others else first} bad", bads=bads)


def _button_title(changes: Json) -> str:
    if "max_segments" in changes:
        return f"Equalise L at {changes['max_segments']}"
    if "bandwidth" in changes:
        return f"Narrow the bandwidth to {_format_value(changes['bandwidth'])} Hz"
    if isinstance(delay := changes.get("channel_delay"), float):
        return f"Undo the delay of {delay * 1e6:.3g} µs a channel"
    if changes.keys() & {"line_freq", "window"}:
        at = f" at {_format_value(changes['line_freq'])} Hz" if "line_freq" in changes else ""
        return f"Remove line noise{at}" + (" with a taper" if "window" in changes else "")
    return " and ".join(_TITLES[name] for name in changes)


def _format_value(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else repr(value).replace("'", '"')


@dataclass
class Entry:
    """An entry holds all notices of one cause, and the number of recordings that they concern."""

    cause: str
    recordings: int
    texts: list[str]
    remedies: list[Remedy]


def notice_entries(notices: list[RecordingNotice], options: Json | None) -> list[Entry]:
    """Group the notices by cause, those with remedies first.

    ``options`` are those in force, or None if nothing can be computed again.
    """
    by_cause: dict[str, list[RecordingNotice]] = {}
    for name, notice in notices:
        by_cause.setdefault(notice.cause, []).append((name, notice))
    entries = []
    for cause, group in by_cause.items():
        n_recordings = len({name for name, _ in group if name})
        remedies = [] if options is None else _collect_remedies(group, options)
        entries.append(Entry(cause, n_recordings, group_notices(group), remedies))
    return sorted(entries, key=lambda entry: not entry.remedies)


class NoticeLine(Component):
    """This widget shows the notices, the progress of a remedy, and the Undo button."""

    _esm = read_bundle("notices.js")

    _entries = traitlets.List(traitlets.Dict()).tag(sync=True)
    # This describes what Undo takes back, and is empty while there is nothing.
    _applied = traitlets.Unicode().tag(sync=True)
    _status = optional_dict().tag(sync=True)

    def __init__(
        self, apply: Callable[[Remedy], None], undo: Callable[[], None], stop: Callable[[], None]
    ) -> None:
        self._apply, self._undo, self._stop = apply, undo, stop
        self._remedies: dict[tuple[str, str], Remedy] = {}
        # A lazy study's notices come from the threads that read it.
        self._lock = threading.Lock()
        super().__init__()

    def show(self, entries: Callable[[], list[Entry]], applied: str) -> None:
        """Show the entries, which are built under a lock, and the change that Undo takes back."""
        with self._lock, self.hold_sync():
            current = entries()
            self._remedies = {(e.cause, r.title): r for e in current for r in e.remedies}
            self._entries, self._applied = [_pack_entry(entry) for entry in current], applied

    def report(self, status: Json | None) -> None:
        """Show the progress or the error of a remedy; None clears it."""
        self._status = status

    def _on_event(self, message: Message) -> None:
        event = message.get("event")
        if event == "apply":
            if remedy := self._remedies.get((message["cause"], message["title"])):
                self._apply(remedy)
        elif event == "undo":
            self._undo()
        elif event == "stop":
            self._stop()
        elif event == "dismiss":
            self._status = None


def _pack_entry(entry: Entry) -> Json:
    texts = entry.texts[:_MAX_TEXTS]
    if n_hidden := len(entry.texts) - len(texts):
        texts.append(f"And {n_hidden:,} more; the Quality tab lists them.")
    return {
        "cause": entry.cause,
        "where": f"{entry.recordings} recordings" if entry.recordings > 1 else "",
        "texts": texts,
        "remedies": [{"title": remedy.title, "hint": remedy.hint} for remedy in entry.remedies],
    }
