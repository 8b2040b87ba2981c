"""Warnings as data, for a view that can show them in its own way and act on them."""

from collections.abc import Callable, Iterator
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
Told = tuple[str, Notice]
Listener = Callable[[list[Told]], None]
LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def told_to(listener: Listener) -> Iterator[None]:
    """Hand this thread's warnings to ``listener``. Python's own filters are shared by all."""
    token = LISTENER.set(listener)
    try:
        yield
    finally:
        LISTENER.reset(token)
