"""Progress of slow work: a bar for code that the user runs, or reports to a monitor."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

Item = TypeVar("Item")
BAR_DELAY_SECONDS = 2.0


class Cancelled(BaseException):
    """Ends work at a checkpoint. It is no ``Exception``, so that no handler of errors takes it."""


class OverBudgetError(Exception):
    """Ends optional work that has become too costly."""


class Monitor:
    """Follows slow work. A subclass reports on it in ``check``, or ends it there by raising."""

    # A whole message, such as "Computing map 3 of 12".
    headline = ""
    # Parts of a message, such as "band 2 of 5" and "draw 200 of 1,000".
    stage = detail = ""
    # True for work that nobody has asked for yet.
    is_precomputing = False

    def check(self) -> None:
        """Look at the work; every checkpoint calls this."""


_MONITOR: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


@contextmanager
def monitored(monitor: Monitor | None) -> Iterator[None]:
    """Let ``monitor`` follow the work in this block. With ``None``, nothing can cancel it."""
    token = _MONITOR.set(monitor)
    try:
        yield
    finally:
        _MONITOR.reset(token)


def current_monitor() -> Monitor | None:
    """Return the monitor of the work that is running, if it has one."""
    return _MONITOR.get()


def is_precomputing() -> bool:
    """Return whether the running work is done in advance, with nobody waiting for it."""
    return (monitor := _MONITOR.get()) is not None and monitor.is_precomputing


def checkpoint(detail: str = "") -> None:
    """Give the monitor a chance to report on the running work, or to cancel it."""
    if monitor := _MONITOR.get():
        monitor.detail = detail
        monitor.check()


def announce(headline: str) -> None:
    """Tell the monitor what the running work does now. This is also a checkpoint."""
    if monitor := _MONITOR.get():
        monitor.headline = headline
        monitor.check()


def announced(items: Sequence[Item], action: str) -> Iterator[Item]:
    """Yield the items and announce each, as in "Computing map 3 of 12". No bar is shown."""
    for number, item in enumerate(items, start=1):
        announce(f"{action} {number} of {len(items)}")
        yield item


def progress(items: Sequence[Item], title: str, unit: str) -> Iterator[Item]:
    """Yield the items, with a bar once the loop has proved slow, unless it has a monitor."""
    started, monitor = time.perf_counter(), _MONITOR.get()
    for done, item in enumerate(items):
        if monitor:
            monitor.stage = f"{unit} {done + 1} of {len(items)}" if len(items) > 1 else ""
            checkpoint()
        elif time.perf_counter() - started > BAR_DELAY_SECONDS:
            yield from new_bar(items[done:], desc=title, unit=unit, initial=done, total=len(items))
            return
        yield item


def inner_progress(items: Sequence[Item], title: str, unit: str) -> Iterator[Item]:
    """Do as ``progress`` inside another loop, whose report a single item leaves as it is."""
    return progress(items, title, unit) if len(items) > 1 else iter(items)


def new_bar(items: Sequence[object] | None = None, **options: object) -> "tqdm":
    """Return a bar that shows in a terminal or a notebook, and not in a redirected log."""
    from tqdm.auto import tqdm

    return tqdm(items, leave=False, disable=None, **options)
