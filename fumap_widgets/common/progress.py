"""A progress bar that appears only once work has proved slow, or a follower in its place."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE_SECONDS = 2.0


@dataclass
class _Follower:
    tell: Callable[[str], None]
    stage: str = ""


_FOLLOWER: ContextVar[_Follower | None] = ContextVar("follower", default=None)


@contextmanager
def followed(tell: Callable[[str], None]) -> Iterator[None]:
    """Tell often how far this thread's work is. ``tell`` stops the work by raising."""
    token = _FOLLOWER.set(_Follower(tell))
    try:
        yield
    finally:
        _FOLLOWER.reset(token)


def is_followed() -> bool:
    return _FOLLOWER.get() is not None


def checkpoint(detail: str = "") -> None:
    if follower := _FOLLOWER.get():
        follower.tell(", ".join(filter(None, [follower.stage, detail])))


def progress(items: Sequence[Item], title: str, unit: str) -> Iterator[Item]:
    started, follower = time.perf_counter(), _FOLLOWER.get()
    for done, item in enumerate(items):
        if follower:
            follower.stage = f"{unit} {done + 1} of {len(items)}" * (len(items) > 1)
            checkpoint()
        elif time.perf_counter() - started > PATIENCE_SECONDS:
            from tqdm.auto import tqdm

            yield from tqdm(
                items[done:], desc=title, unit=unit, initial=done, total=len(items), leave=False
            )
            return
        yield item
