"""Control how many cores the arithmetic uses.

One worker thread takes arithmetic that releases the GIL while the caller runs Python. BLAS is kept
to one thread for many small products: more threads gain little on them, and cost several times as
much when the cores are busy or rationed, as on Binder and in a cluster's workers.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import Any, Generic, TypeVar

from threadpoolctl import OpenBLASController, ThreadpoolController

from .progress import Cancelled, Monitor, monitored

T = TypeVar("T")
_executor: ContextVar[ThreadPoolExecutor | None] = ContextVar("executor", default=None)
# With this many tasks queued, the worker always finds its next one waiting.
_QUEUE_LENGTH = 2


def has_second_core() -> bool:
    """Tell whether this process may use a second core.

    ``OMP_NUM_THREADS=1`` is how schedulers and users ask a program to keep to one.
    """
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return cores > 1 and os.environ.get("OMP_NUM_THREADS") != "1"


def _start_worker() -> ThreadPoolExecutor | None:
    """Start the worker thread, or return None where no thread can start, as in Pyodide."""
    executor = ThreadPoolExecutor(1, "fumap-arithmetic")
    try:
        # The thread starts with the first task.
        executor.submit(lambda: None)
    except RuntimeError:
        return None
    return executor


@contextmanager
def use_second_core() -> Iterator[None]:
    """Share tasks with a worker thread within this block.

    Outside it, as in dask's workers, which fill the cores already, the caller does all the work.
    """
    if (executor := _start_worker() if has_second_core() else None) is None:
        yield
        return
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)
        executor.shutdown(cancel_futures=True)


class SharedQueue(Generic[T]):
    """This queue runs tasks on two threads, and returns their results in order.

    The worker starts at once from the front. A caller that would have to wait works from the back.
    """

    def __init__(self, tasks: Iterable[Callable[[], T]] = ()) -> None:
        self._pending: deque[tuple[Callable[[], T], Future[T] | None]] = deque()
        for task in tasks:
            self.add(task)

    def __len__(self) -> int:
        return len(self._pending)

    def __iter__(self) -> Iterator[T]:
        while self._pending:
            yield self.pop()

    def add(self, task: Callable[[], T]) -> None:
        """Queue a task, and submit it to the worker thread if there is one."""
        executor = _executor.get()
        future = executor.submit(copy_context().run, task) if executor else None
        self._pending.append((task, future))

    def pop(self) -> T:
        """Return the result of the oldest task, and run later tasks while it is not done."""
        task, first = self._pending.popleft()
        if first is None or first.cancel():
            return task()
        for k in reversed(range(len(self._pending))):
            later, future = self._pending[k]
            if not first.done() and future is not None and future.cancel():
                finished: Future[T] = Future()
                finished.set_result(later())
                self._pending[k] = later, finished
        return first.result()


def run_in_order(tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
    """Yield the result of each task in order, with a few running while the next are made."""
    queue: SharedQueue[T] = SharedQueue()
    for task in tasks:
        queue.add(task)
        if len(queue) > _QUEUE_LENGTH or _executor.get() is None:
            yield queue.pop()
    yield from queue


def run_side_by_side(tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
    """Do as ``run_in_order`` for short tasks that would each use the second core themselves.

    A core for each task is faster than two for one, because Python itself runs on one at a time.
    The error that is raised is that of the first task that fails, as it would be on one core.
    """
    caller, worker_monitor = threading.current_thread(), _WorkerMonitor()

    def run_alone(task: Callable[[], T]) -> Future[T]:
        outcome: Future[T] = Future()
        token = _executor.set(None)
        is_caller = threading.current_thread() is caller
        try:
            with nullcontext() if is_caller else monitored(worker_monitor):
                outcome.set_result(task())
        except Exception as error:
            outcome.set_exception(error)
        finally:
            _executor.reset(token)
        return outcome

    try:
        for outcome in run_in_order(partial(run_alone, task) for task in tasks):
            yield outcome.result()
    finally:
        worker_monitor.is_stopped = True


class _WorkerMonitor(Monitor):
    """Ends the worker's task once the caller has stopped. Only the caller reports progress."""

    is_stopped = False

    def check(self) -> None:
        if self.is_stopped:
            raise Cancelled


# The limit holds for the whole process, so the last thread to leave lifts it.
_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _let_other_threads_set_limits() -> None:
    """Let other threads set limits; from 3.8 on, threadpoolctl obeys only the first one."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread within this block or decorated function."""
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
