"""Whether the kernel has nothing better to do: no cell runs, and no widget is at work."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from IPython import get_ipython

from .lifetime import current_request

# Cells and gestures come in runs, whose gaps are not worth starting in.
QUIET_SECONDS = 0.1


class Idleness:
    def __init__(self) -> None:
        self._cells = self._jobs = 0
        self._since = 0.0
        self._changed = threading.Condition()
        self.is_watching = False

    def watch_cells(self) -> None:
        """Only a Jupyter kernel tells of its cells."""
        if self.is_watching or not (request := current_request()):
            return
        self.is_watching = True
        events = get_ipython().events
        events.register("pre_run_cell", lambda _info: self._count(cells=1))
        events.register("post_run_cell", lambda _result: self._count(cells=-1))
        is_cell = request["header"].get("msg_type") == "execute_request"
        self._count(cells=int(is_cell and not request.get("content", {}).get("silent")))

    @property
    def is_busy(self) -> bool:
        return bool(self._cells or self._jobs)

    @contextmanager
    def working(self) -> Iterator[None]:
        self._count(jobs=1)
        try:
            yield
        finally:
            self._count(jobs=-1)

    def wait(self) -> None:
        with self._changed:
            while (rest := self._since + QUIET_SECONDS - time.monotonic()) > 0 or self.is_busy:
                self._changed.wait(None if self.is_busy else rest)

    def _count(self, cells: int = 0, jobs: int = 0) -> None:
        with self._changed:
            # An empty cell ends without having begun.
            self._cells, self._jobs = max(self._cells + cells, 0), self._jobs + jobs
            self._since = time.monotonic()
            self._changed.notify_all()


KERNEL = Idleness()
