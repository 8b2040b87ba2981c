"""Word errors and warnings, and collect warnings as data for a view that can act on them."""

import difflib
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .aliases import Json

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep
# An argument, such as "bads=", or a call.
_CODE = re.compile(r"\b[a-z_]{2,}=|\b(fw|mne|raw)\.[a-z]")


@dataclass(frozen=True)
class Notice:
    """A notice is a warning as data.

    ``cause`` is a title that all notices of one kind share, whatever their numbers.
    """

    text: str
    cause: str
    # These options remove the cause. Those under "bads" add to the recording's own.
    remedy: Json = field(default_factory=dict, compare=False)
    # A quiet notice may well describe what the user wants, so it goes only to a collector.
    quiet: bool = False

    def __str__(self) -> str:
        return self.text

    def as_note(self) -> str:
        """Return the text as a sentence of its own, with no recording's name before it."""
        return capitalise(self.text)


# This pairs a notice with the name of its recording, which is empty if it is about all of them.
RecordingNotice = tuple[str, Notice]
NoticeCollector = Callable[[list[RecordingNotice]], None]
NOTICE_COLLECTOR: ContextVar[NoticeCollector | None] = ContextVar("collector", default=None)


@contextmanager
def collect_notices(collector: NoticeCollector) -> Iterator[None]:
    """Send this thread's warnings to ``collector``; Python's own filters affect all threads."""
    token = NOTICE_COLLECTOR.set(collector)
    try:
        yield
    finally:
        NOTICE_COLLECTOR.reset(token)


def warn(message: str | Notice) -> None:
    """Warn at the first line outside this package, which is the user's own."""
    if collector := NOTICE_COLLECTOR.get():
        collector([("", Notice(message, message) if isinstance(message, str) else message)])
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), UserWarning, stacklevel=level)


def group_notices(notices: Iterable[RecordingNotice], *, limit: int = 6) -> list[str]:
    """Return each distinct text once, after the names of the recordings that it is about."""
    recordings: dict[str, dict[str, None]] = {}
    for recording, notice in notices:
        recordings.setdefault(str(notice), {})[recording] = None
    prefixes = {text: listing(filter(None, of), limit=limit) for text, of in recordings.items()}
    return [": ".join(filter(None, (prefix, text))) for text, prefix in prefixes.items()]


def without_quiet_notices(notices: Iterable[RecordingNotice]) -> list[RecordingNotice]:
    """Return the notices that are to be shown as Python warnings."""
    return [(name, notice) for name, notice in notices if not notice.quiet]


def warn_grouped(notices: Iterable[RecordingNotice], *, limit: int = 6) -> None:
    """Send the notices to the collector if there is one, or else warn once for each text.

    A warning names up to ``limit`` recordings.
    """
    if collector := NOTICE_COLLECTOR.get():
        collector(list(notices))
        return
    for message in group_notices(without_quiet_notices(notices), limit=limit):
        warn(message)


def split_sentences(text: str) -> list[str]:
    """Return the sentences of a message."""
    return [*filter(None, re.split(r"(?<=\.) (?=[A-Z0-9])", text))]


def without_advice(text: str) -> str:
    """Return a message without the sentences and clauses that advise on Python, for a reader."""
    sentences = []
    for sentence in split_sentences(text):
        if kept := [clause for clause in sentence.split("; ") if not _CODE.search(clause)]:
            sentences.append("; ".join(kept).removesuffix(".") + ".")
    return " ".join(sentences)


def listing(items: Iterable[object], *, limit: int = 12) -> str:
    """Join items with commas, and end a long list with "and 3 more"."""
    names = [str(item) for item in items]
    if len(names) <= limit:
        return ", ".join(names)
    return f"{', '.join(names[:limit])} and {len(names) - limit} more"


def list_reasons(reasons: Mapping[str, str], *, limit: int = 24) -> str:
    """Join names with commas, each with its reason in brackets."""
    return listing((f"{name} ({why})" for name, why in reasons.items()), limit=limit)


def capitalise(text: str) -> str:
    """Return the text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def pluralise(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 segment" or "2 segments"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def format_range(name: str, values: Sequence[str]) -> str:
    """Format values in rising order as a range, such as ``L = 20–40``."""
    if not values:
        return ""
    return f"{name} = {values[0]}" + (f"–{values[-1]}" if len(values) > 1 else "")


def did_you_mean(word: object, options: Iterable[object]) -> str:
    """Return " Did you mean ...?" with the closest option, or "" if none is close."""
    close = difflib.get_close_matches(str(word), [str(option) for option in options], n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def error_text(error: BaseException) -> str:
    """Return the text of an error, with its type unless the package raises it on purpose."""
    expected = isinstance(error, TimeoutError | ValueError)
    return str(error) if expected else f"{type(error).__name__}: {error}"


def missing_extra(feature: str, package: str, extra: str) -> ImportError:
    """Return the error that says which optional package to install for a feature."""
    return ImportError(
        f'{feature} needs {package}, which comes with the "{extra}" extra. '
        f'Install it with: pip install "{package}"'
    )
