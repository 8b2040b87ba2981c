"""Shared pieces of errors and warnings.

Warnings as data, for a view that can show them in its own way and act on them.
"""

import difflib
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .aliases import Json


@dataclass(frozen=True)
class Notice:
    """``cause`` is a title that all notices of one kind share, whatever their numbers."""

    text: str
    cause: str
    # The options that remove the cause. Those under "bads" add to the recording's own.
    remedy: Json = field(default_factory=dict, compare=False)
    # It may well be what the user wants, so only a listener hears of it.
    quiet: bool = False

    def __str__(self) -> str:
        return self.text

    def as_note(self) -> str:
        """As a sentence of its own, with no recording's name before it."""
        return self.text[:1].upper() + self.text[1:]


# A recording's name, or nothing if the notice is about all, and what is said of it.
RecordingNotice = tuple[str, Notice]
NoticeCollector = Callable[[list[RecordingNotice]], None]
NOTICE_COLLECTOR: ContextVar[NoticeCollector | None] = ContextVar("listener", default=None)


@contextmanager
def collect_notices(listener: NoticeCollector) -> Iterator[None]:
    """Hand this thread's warnings to ``listener``. Python's own filters are shared by all."""
    token = NOTICE_COLLECTOR.set(listener)
    try:
        yield
    finally:
        NOTICE_COLLECTOR.reset(token)


_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str | Notice) -> None:
    """Warn at the first line outside this package, which is the user's own."""
    if listener := NOTICE_COLLECTOR.get():
        listener([("", Notice(message, message) if isinstance(message, str) else message)])
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), UserWarning, stacklevel=level)


def group_notices(notes: Iterable[RecordingNotice]) -> list[str]:
    """Give each distinct note once, after the names of the recordings it is about."""
    recordings: dict[str, dict[str, None]] = {}
    for recording, note in notes:
        recordings.setdefault(str(note), {})[recording] = None
    about = ((listing(filter(None, names), most=6), note) for note, names in recordings.items())
    return [": ".join(filter(None, parts)) for parts in about]


def without_quiet_notices(notes: Iterable[RecordingNotice]) -> list[RecordingNotice]:
    return [(name, note) for name, note in notes if not note.quiet]


def warn_grouped(notes: Iterable[RecordingNotice]) -> None:
    if listener := NOTICE_COLLECTOR.get():
        listener(list(notes))
        return
    for message in group_notices(without_quiet_notices(notes)):
        warn(message)


def listing(items: Iterable[object], *, most: int = 12) -> str:
    names = [str(item) for item in items]
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def with_reasons(reasons: Mapping[str, str], *, most: int = 24) -> str:
    return listing((f"{name} ({why})" for name, why in reasons.items()), most=most)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def format_range(name: str, values: Sequence[str]) -> str:
    """``L = 20–40``, of values in rising order."""
    if not values:
        return ""
    return f"{name} = {values[0]}" + (f"–{values[-1]}" if len(values) > 1 else "")


def suggestion(word: object, options: Iterable[object]) -> str:
    close = difflib.get_close_matches(str(word), [str(option) for option in options], n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def error_text(error: Exception) -> str:
    """Our own refusals explain themselves; any other error needs its type."""
    known = isinstance(error, TimeoutError | ValueError)
    return str(error) if known else f"{type(error).__name__}: {error}"


def missing_extra(what: str, package: str, extra: str) -> ImportError:
    return ImportError(
        f'{what} needs {package}, which comes with the "{extra}" extra. '
        f'Install it with: pip install "{package}"'
    )
