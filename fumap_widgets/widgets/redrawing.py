"""Redrawing so that the newest request wins, and slow work can be followed and stopped."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Literal, Protocol

from ..state.source import Monitor
from .idleness import KERNEL
from .lifetime import is_gesture

# A gesture keeps the kernel this long; what is left then goes on in a thread.
FOREGROUND_SECONDS = 0.3
REPORT_SECONDS = 0.3


State = Literal["busy", "stopped", "error"]


class Abandoned(BaseException):
    """Ends a redraw without passing for a fault of the view."""


class View(Protocol):
    def redraw(self, monitor: Monitor) -> None: ...
    def report(self, state: State, text: str) -> None: ...


class _Watch(Monitor):
    def __init__(self, view: View, give_up: Callable[[], bool]) -> None:
        self._view, self._give_up = view, give_up
        self._next_report = time.perf_counter() + REPORT_SECONDS

    def checkpoint(self) -> None:
        if self._give_up():
            raise Abandoned
        if time.perf_counter() > self._next_report:
            self._next_report = time.perf_counter() + REPORT_SECONDS
            text = f"{self.task} {self.done + 1} of {self.total}."
            if self.reading is not None:
                text = f"Reading recordings: {self.reading:.0%}."
            self._view.report("busy", text)


class Redrawer:
    """Runs the redraws of one set of controls, one at a time."""

    def __init__(self, outdated: Callable[[], Sequence[View]]) -> None:
        self._outdated = outdated
        self._turn = threading.RLock()
        self._request = 0

    def request(self) -> None:
        self._request += 1
        request = self._request

        def superseded() -> bool:
            return request != self._request

        # Code waits for its result, and the kernel's interrupt can reach it there.
        if not is_gesture():
            self._run(superseded)
            return
        deadline = time.perf_counter() + FOREGROUND_SECONDS
        if (
            not self._run(lambda: superseded() or time.perf_counter() > deadline)
            and not superseded()
        ):
            for view in self._outdated():
                view.report("busy", "Computing.")
            threading.Thread(target=self._run, args=(superseded,), daemon=True).start()

    def stop(self) -> None:
        self._request += 1
        with self._turn:
            for view in self._outdated():
                view.report("stopped", "Stopped.")

    def _run(self, give_up: Callable[[], bool]) -> bool:
        with KERNEL.working(), self._turn:
            try:
                for view in self._outdated():
                    view.redraw(_Watch(view, give_up))
            except Abandoned:
                return False
            except KeyboardInterrupt:
                self.stop()
                raise
        return True
