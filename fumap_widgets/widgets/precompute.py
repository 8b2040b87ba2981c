"""Fills a view's threshold cache while the kernel is idle, so that a drag needs no kernel."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ..common.aliases import Json
from ..common.progress import Cancelled, Monitor, OverBudgetError, monitored
from ..common.tasks import RUNNER
from ..scene.settings import MapSettings, at_level, level_of, settings_key
from ..state.threshold_cache import ThresholdCache
from .kernel import watch_cells

# The budgets of processor time, for one step and for a whole cache.
STEP_SECONDS, CACHE_SECONDS = 1.0, 10.0
_YIELD_SECONDS = 0.001
# Returns the packed scene and timeline for these settings.
Packer = Callable[[MapSettings], tuple[Json, Json | None]]


class _StepBudget(Monitor):
    """Ends a step when other work arrives, or when the step has used up its time."""

    is_precomputing = True

    def __init__(self) -> None:
        self.started, self._next_yield = time.thread_time(), 0.0

    def check(self) -> None:
        if RUNNER.is_busy:
            raise Cancelled
        if time.perf_counter() > self._next_yield:
            # Without this, each hop of an incoming message waits 5 ms for the interpreter's lock.
            time.sleep(0)
            self._next_yield = time.perf_counter() + _YIELD_SECONDS
            if time.thread_time() - self.started > STEP_SECONDS:
                raise OverBudgetError


@dataclass
class _Job:
    """The filling of one cache. ``key`` holds all that its scenes have in common."""

    cache_id: int
    key: object
    settings: MapSettings
    pack: Packer
    cache: ThresholdCache
    seconds: float = 0
    n_sent: int = 0

    @property
    def is_exhausted(self) -> bool:
        return self.seconds >= CACHE_SECONDS or self.cache.is_full

    def compute_step(self) -> bool:
        """Try the nearest missing step, and return False if there is none."""
        step = None if self.is_exhausted else self.cache.next_step(level_of(self.settings))
        if step is None:
            return False
        budget = _StepBudget()
        try:
            with monitored(budget):
                self.cache.add(step, *self.pack(at_level(self.settings, step)))
        except Cancelled:
            pass
        except Exception:
            # If the user goes there, the ordinary redraw takes its time or reports the error.
            self.cache.mark_failed(step)
        self.seconds += time.thread_time() - budget.started
        return True


class Precomputer:
    """Computes one view's scenes at the other steps of the slider, and sends them to it."""

    def __init__(
        self, is_needed: Callable[[], bool], send: Callable[[Json, list[bytes]], None]
    ) -> None:
        watch_cells()
        self._is_needed, self._send = is_needed, send
        self._job: _Job | None = None
        self._last_id = 0

    def start(self, maps: object, settings: MapSettings, pack: Packer) -> int:
        """Work on the cache for the ``maps`` that were just drawn, and return its id."""
        job, key = self._job, (maps, settings_key(at_level(settings, -1)))
        if job and job.is_exhausted and not job.cache.has(level_of(settings)):
            job = None
        if job is None or job.key != key:
            self._last_id += 1
            job = self._job = _Job(self._last_id, key, settings, pack, ThresholdCache(settings))
        job.settings, job.pack = settings, pack
        self.resume()
        return job.cache_id

    def resume(self, *, resend: bool = False) -> None:
        """Go on at the next idle moment. A new view in the browser needs ``resend``."""
        if job := self._job:
            if resend:
                job.n_sent = 0
            RUNNER.run_when_idle(self.advance)

    def cancel(self) -> None:
        """Drop the cache."""
        self._job = None

    def advance(self) -> bool:
        """Send or compute one step, and return False if there is nothing to do."""
        if not (job := self._job) or not self._is_needed():
            return False
        if (position := job.n_sent) == len(job.cache.deltas):
            return job.compute_step()
        content, buffer = job.cache.deltas[position]
        job.n_sent = position + 1
        self._send({"cacheId": job.cache_id, **content}, [buffer])
        return True
