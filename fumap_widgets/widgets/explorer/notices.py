"""The explorer's line of notices: an entry per cause, with the buttons that remove it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import traitlets

from ...common.aliases import Json
from ...common.bundles import bundle
from ...common.messages import counted, grouped
from ...common.notices import Told
from ..base import Component, Message, optional_dict
from .remedies import Remedy, remedies_for

_MOST_TEXTS = 20


@dataclass
class Entry:
    cause: str
    recordings: int
    texts: list[str]
    remedies: list[Remedy]


def entries_of(notes: list[Told], options: Json | None) -> list[Entry]:
    """``options`` are those in force; None if nothing can be computed anew."""
    by_cause: dict[str, list[Told]] = {}
    for name, notice in notes:
        by_cause.setdefault(notice.cause, []).append((name, notice))
    entries = [
        Entry(
            cause,
            len({name for name, _ in told if name}),
            grouped(told),
            [] if options is None else remedies_for(told, options),
        )
        for cause, told in by_cause.items()
    ]
    return sorted(entries, key=lambda entry: not entry.remedies)


class NoticeLine(Component):
    """It also shows the work that a remedy starts, and the way back."""

    _esm = bundle("notices.js")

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
