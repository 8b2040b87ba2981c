"""Building each view's ladder of thresholds while the kernel is idle, so a drag needs no kernel."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from ..common.aliases import Json
from ..scene.settings import MapSettings
from ..state.source import Monitor
from ..state.threshold_cache import ThresholdCache, at_level, beside_level, level_of
from .idleness import KERNEL
from .redrawing import Abandoned

# Of processor time, for one step and for a whole ladder.
STEP_SECONDS, LADDER_SECONDS = 1.0, 10.0
_BREATH_SECONDS = 0.001
# Gives the packed scene and timeline of these settings.
Packer = Callable[[MapSettings, Monitor], tuple[Json, Json | None]]


class _TooCostlyError(Exception):
    pass


class _Allowance(Monitor):
    is_ahead = True

    def __init__(self) -> None:
        self._started, self._next_breath = time.thread_time(), 0.0

    @property
    def seconds(self) -> float:
        return time.thread_time() - self._started

    def checkpoint(self) -> None:
        if KERNEL.is_busy:
            raise Abandoned
        if time.perf_counter() > self._next_breath:
            # Or each hop of an incoming message would wait 5 ms for the interpreter's lock.
            time.sleep(0)
            self._next_breath = time.perf_counter() + _BREATH_SECONDS
            if self.seconds > STEP_SECONDS:
                raise _TooCostlyError

    def watch(self, share: float) -> None:
        """Recordings are read only for what is on view."""
        raise _TooCostlyError


@dataclass
class _Plan:
    number: int
    shared: object
    settings: MapSettings
    pack: Packer
    ladder: ThresholdCache
    seconds: float = 0
    sent: int = 0

    @property
    def is_spent(self) -> bool:
        return self.seconds >= LADDER_SECONDS or self.ladder.is_full

    def climb(self) -> bool:
        """Try the next step; False if there is none."""
        step = None if self.is_spent else self.ladder.next_step(level_of(self.settings))
        if step is None:
            return False
        allowance = _Allowance()
        try:
            self.ladder.add(step, *self.pack(at_level(self.settings, step), allowance))
        except Abandoned:
            pass
        except Exception:
            # If the user goes there, the ordinary redraw takes its time, or tells what is wrong.
            self.ladder.bar(step)
        self.seconds += allowance.seconds
        return True


class LookAhead:
    """That of one view. ``send`` takes a message and its buffers."""

    def __init__(
        self, is_wanted: Callable[[], bool], send: Callable[[Json, list[bytes]], None]
    ) -> None:
        KERNEL.watch_cells()
        self._is_wanted, self._send = is_wanted, send
        self._plan: _Plan | None = None
        self._count = 0

    def follow(self, maps: object, settings: MapSettings, pack: Packer) -> int:
        """Return the number of the ladder for what was just drawn; ``maps`` tells which it was."""
        plan, shared = self._plan, (maps, beside_level(settings))
        if plan and plan.is_spent and not plan.ladder.reaches(level_of(settings)):
            plan = None
        if plan is None or plan.shared != shared:
            self._count += 1
            plan = self._plan = _Plan(self._count, shared, settings, pack, ThresholdCache(settings))
        plan.settings, plan.pack = settings, pack
        self.resume()
        return plan.number

    def resume(self, *, resend: bool = False) -> None:
        if (plan := self._plan) and KERNEL.is_watching:
            if resend:
                plan.sent = 0
            _WORKER.add(self)

    def cancel(self) -> None:
        self._plan = None

    def advance(self) -> bool:
        """Send or compute one step; False if there is nothing to do."""
        if not (plan := self._plan) or not self._is_wanted():
            return False
        if (at := plan.sent) == len(plan.ladder.rungs):
            return plan.climb()
        content, buffer = plan.ladder.rungs[at]
        plan.sent = at + 1
        self._send({"ladder": plan.number, **content}, [buffer])
        return True


class _Worker:
    """One thread serves all views in turn, and lives only while there is work."""

    def __init__(self) -> None:
        self._waiting: list[LookAhead] = []
        self._thread: threading.Thread | None = None
        self._lock = threading.RLock()

    def add(self, view: LookAhead) -> None:
        with self._lock:
            if view not in self._waiting:
                self._waiting.append(view)
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, name="look-ahead", daemon=True)
                self._thread.start()

    def _run(self) -> None:
        while True:
            KERNEL.wait()
            with self._lock:
                if not self._waiting:
                    self._thread = None
                    return
                view = self._waiting.pop(0)
            if view.advance():
                self.add(view)


_WORKER = _Worker()
