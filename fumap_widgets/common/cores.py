"""One helping thread, for arithmetic that releases the GIL while the caller runs Python.

One BLAS thread for many small products.

More threads gain little on them, and cost several times over when the cores are busy or
rationed, as on Binder and in a cluster's workers.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, Generic, TypeVar

from threadpoolctl import OpenBLASController, ThreadpoolController

T = TypeVar("T")
_helper: ContextVar[ThreadPoolExecutor | None] = ContextVar("helper", default=None)
# Enough that the helper finds its next piece waiting.
_AHEAD = 2


def has_second_core() -> bool:
    """``OMP_NUM_THREADS=1`` is how schedulers and users ask a program to keep to one."""
    allowed = getattr(os, "sched_getaffinity", None)
    cores = len(allowed(0)) if allowed else os.cpu_count() or 1
    return cores > 1 and os.environ.get("OMP_NUM_THREADS") != "1"


@contextmanager
def second_core() -> Iterator[None]:
    """Outside of this, as in dask's workers, which fill the cores already, work is not shared."""
    if not has_second_core():
        yield
        return
    helper = ThreadPoolExecutor(1, "fumap-arithmetic")
    token = _helper.set(helper)
    try:
        yield
    finally:
        _helper.reset(token)
        helper.shutdown(cancel_futures=True)


class Shared(Generic[T]):
    """Pieces of work, whose results come in order whichever thread did them.

    The helper starts at once from the front. A caller who would wait works from the back.
    """

    def __init__(self, pieces: Iterable[Callable[[], T]] = ()) -> None:
        self._waiting: deque[tuple[Callable[[], T], Future[T] | None]] = deque()
        for piece in pieces:
            self.add(piece)

    def __len__(self) -> int:
        return len(self._waiting)

    def __iter__(self) -> Iterator[T]:
        while self._waiting:
            yield self.pop()

    def add(self, piece: Callable[[], T]) -> None:
        helper = _helper.get()
        self._waiting.append((piece, helper.submit(copy_context().run, piece) if helper else None))

    def pop(self) -> T:
        piece, first = self._waiting.popleft()
        if first is None or first.cancel():
            return piece()
        for k in reversed(range(len(self._waiting))):
            later, future = self._waiting[k]
            if not first.done() and future is not None and future.cancel():
                taken: Future[T] = Future()
                taken.set_result(later())
                self._waiting[k] = later, taken
        return first.result()


def in_order(pieces: Iterable[Callable[[], T]]) -> Iterator[T]:
    """Yield each result, with a few pieces under way while the next ones are made."""
    shared: Shared[T] = Shared()
    for piece in pieces:
        shared.add(piece)
        if len(shared) > _AHEAD or _helper.get() is None:
            yield shared.pop()
    yield from shared


# The limit holds for the whole process, so the last thread to leave lifts it.
_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _let_other_threads_set_limits() -> None:
    """From 3.8 on, threadpoolctl ignores all threads but the one that set a limit first."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
        _let_other_threads_set_limits()
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) is not None:
                limit.restore_original_limits()
                _let_other_threads_set_limits()
