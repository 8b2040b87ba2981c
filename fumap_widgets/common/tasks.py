"""Slow work that a gesture starts: it tells how far it is, and can be stopped."""

import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar

from ..common.aliases import Json
from ..common.messages import error_text
from ..common.progress import followed
from .idleness import KERNEL
from .lifetime import is_gesture
from .redrawing import REPORT_SECONDS, Abandoned, State

Result = TypeVar("Result")


class Errand:
    """Runs one piece of work at a time; a newer one replaces it. ``show`` takes the status."""

    def __init__(self, show: Callable[[Json | None], None]) -> None:
        self._show = show
        self._current: object | None = None
        self._turn = threading.RLock()

    def start(self, title: str, work: Callable[[], Result], use: Callable[[Result], None]) -> None:
        """``use`` gets the result, unless the work fails, is stopped or is replaced."""
        with self._turn:
            self._current = own = object()
            self._report("busy", f"{title}.")
        next_report = time.perf_counter() + REPORT_SECONDS

        def tell(stage: str) -> None:
            nonlocal next_report
            with self._turn:
                if self._current is not own:
                    raise Abandoned
                if stage and time.perf_counter() > next_report:
                    next_report = time.perf_counter() + REPORT_SECONDS
                    self._report("busy", f"{title}: {stage}.")

        def run() -> None:
            try:
                with KERNEL.working(), followed(tell):
                    result = work()
                # Under the lock, Stop comes either before the result is used or too late.
                with self._turn:
                    tell("")
                    use(result)
                    self.cancel()
            except Abandoned:
                pass
            except KeyboardInterrupt:
                self.stop()
                raise
            except Exception as error:
                self._end(own, "error", error_text(error))

        # Code waits for its result, and the kernel's interrupt can reach it there.
        if is_gesture():
            threading.Thread(target=copy_context().run, args=(run,), daemon=True).start()
        else:
            run()

    def stop(self) -> None:
        self._end(self._current, "stopped", "Stopped.")

    def cancel(self) -> None:
        """Stop without a word, and take back the last status."""
        with self._turn:
            self._current = None
            self._show(None)

    def _end(self, work: object, state: State, text: str) -> None:
        with self._turn:
            if work is not None and self._current is work:
                self._current = None
                self._report(state, text)

    def _report(self, state: State, text: str) -> None:
        self._show({"state": state, "text": text})
