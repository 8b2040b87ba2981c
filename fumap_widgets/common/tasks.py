"""The one runner for background work, and the tasks that widgets start on it.

All work is cancelled in the same way: its monitor raises ``Cancelled`` at a checkpoint.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Literal, TypeVar

from .aliases import Json
from .messages import error_text
from .progress import Cancelled, Monitor, current_monitor, monitored

Result = TypeVar("Result")
State = Literal["busy", "stopped", "error"]
REPORT_SECONDS = 0.3
# Cells and gestures come in bursts, whose gaps are too short to start idle work in.
QUIET_SECONDS = 0.1


class TaskRunner:
    """Starts the threads of all widgets, and keeps idle work waiting while other work runs."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._cells = self._tasks = 0
        self._quiet_from = 0.0
        self._idle_steps: list[Callable[[], bool]] = []
        self._idle_thread: threading.Thread | None = None
        # Without news of the notebook's cells, the runner cannot know when the kernel is idle.
        self.watches_cells = False

    @property
    def is_busy(self) -> bool:
        """Whether a notebook cell or a task is running."""
        return bool(self._cells or self._tasks)

    def count(self, *, cells: int = 0, tasks: int = 0) -> None:
        """Record that cells or tasks have begun (1) or ended (-1)."""
        with self._changed:
            # An empty cell ends without having begun.
            self._cells, self._tasks = max(self._cells + cells, 0), self._tasks + tasks
            self._quiet_from = time.monotonic() + QUIET_SECONDS
            self._changed.notify_all()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Keep idle work waiting during this block."""
        self.count(tasks=1)
        try:
            yield
        finally:
            self.count(tasks=-1)

    def run_in_thread(self, work: Callable[[], object]) -> threading.Thread | None:
        """Start a thread, or return None where none can start, as in Pyodide.

        It gets a copy of the context. Without that, ipykernel 7.0 cannot send its messages.
        """
        thread = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
        try:
            thread.start()
        except RuntimeError:
            return None
        return thread

    def run_when_idle(self, step: Callable[[], bool]) -> None:
        """Repeat ``step`` in idle moments, in turn with other steps, until it returns False.

        Such work is optional, so it is dropped where no thread can start.
        """
        with self._changed:
            if not self.watches_cells:
                return
            if step not in self._idle_steps:
                self._idle_steps.append(step)
            if self._idle_thread is None or not self._idle_thread.is_alive():
                self._idle_thread = self.run_in_thread(self._run_idle_steps)
            if self._idle_thread is None:
                self._idle_steps.clear()

    def _run_idle_steps(self) -> None:
        while step := self._next_idle_step():
            if step():
                self.run_when_idle(step)

    def _next_idle_step(self) -> Callable[[], bool] | None:
        with self._changed:
            while self.is_busy or time.monotonic() < self._quiet_from:
                self._changed.wait(None if self.is_busy else self._quiet_from - time.monotonic())
            if self._idle_steps:
                return self._idle_steps.pop(0)
            self._idle_thread = None
            return None


RUNNER = TaskRunner()


class BackgroundTask:
    """A widget's slow work, which reports its progress and can be stopped. The newest start wins.

    Work that the user's code starts runs at once, so that the code can use the result and the
    kernel's interrupt can end it. Where ``is_gesture()`` is true, the work moves to a thread, if
    one can start. It is first tried for ``foreground_seconds`` without one, and must then be safe
    to start again.
    ``on_status`` gets a dict of ``state`` and ``text``, or ``None`` when there is nothing to show.
    An error becomes such a status. With ``raise_errors``, the user's code gets it raised as well.
    """

    def __init__(
        self,
        on_status: Callable[[Json | None], None],
        is_gesture: Callable[[], bool],
        *,
        foreground_seconds: float = 0,
        raise_errors: bool = False,
    ) -> None:
        self._on_status, self._is_gesture = on_status, is_gesture
        self._foreground_seconds, self._raise_errors = foreground_seconds, raise_errors
        self.current: _Run | None = None
        self.lock = threading.RLock()

    def start(
        self,
        title: str,
        work: Callable[[], Result],
        on_result: Callable[[Result], None] = lambda _result: None,
    ) -> None:
        """Run ``work``. Unless it fails, is stopped or is replaced, pass its result on."""
        with self.lock:
            self.current = run = _Run(self, title)
            if not self._foreground_seconds:
                self.report(run, "busy", f"{title}.")

        is_gesture = self._is_gesture()

        def attempt(seconds: float = math.inf) -> None:
            run.deadline = time.perf_counter() + seconds
            try:
                with RUNNER.working(), monitored(run):
                    result = work()
                    with publishing():
                        on_result(result)
                        if self.current is run:
                            self.cancel()
            except Cancelled:
                pass
            except KeyboardInterrupt:
                self.stop()
                raise
            except BaseException as error:
                # Whatever ends the work, the view must not go on saying that it computes.
                self.report(run, "error", error_text(error))
                if not is_gesture and (self._raise_errors or not isinstance(error, Exception)):
                    raise

        if not is_gesture:
            attempt()
            return
        if self._foreground_seconds:
            attempt(self._foreground_seconds)
            self.report(run, "busy", f"{title}.")
        if self.current is run and RUNNER.run_in_thread(attempt) is None:
            attempt()

    def stop(self) -> None:
        """End the running work, and report that it was stopped."""
        self.report(self.current, "stopped", "Stopped.")

    def cancel(self) -> None:
        """End the running work, and clear the status."""
        with self.lock:
            self.current = None
            self._on_status(None)

    def report(self, run: "_Run | None", state: State, text: str) -> None:
        """Show the status of a run if it is the current one. Any state but "busy" ends it."""
        with self.lock:
            if run is not None and run is self.current:
                self.current = run if state == "busy" else None
                self._on_status({"state": state, "text": text})


class _Run(Monitor):
    """The monitor of one start of a task."""

    def __init__(self, task: BackgroundTask, title: str) -> None:
        self.task, self.title, self.deadline = task, title, math.inf
        self._next_report = time.perf_counter() + REPORT_SECONDS

    def check(self) -> None:
        if self.task.current is not self or (now := time.perf_counter()) > self.deadline:
            raise Cancelled
        if now > self._next_report and (self.headline or self.stage or self.detail):
            self._next_report = now + REPORT_SECONDS
            stage = ", ".join(filter(None, [self.stage, self.detail]))
            self.task.report(self, "busy", f"{self.headline or f'{self.title}: {stage}'}.")


@contextmanager
def publishing() -> Iterator[None]:
    """Guard the block that shows a task's result: a stop comes before it, or after it."""
    if not isinstance(run := current_monitor(), _Run):
        yield
        return
    with run.task.lock, monitored(None):
        if run.task.current is not run:
            raise Cancelled
        yield
