"""The history of the explorer's options: computing with other options, and undoing that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ...common.aliases import Json
from ...common.tasks import BackgroundTask
from ..kernel import is_gesture
from .loaded_study import LoadedStudy
from .notices import Remedy


@dataclass
class _Step:
    """The options before a remedy. Only the last step keeps its result."""

    remedy: Remedy
    options: Json
    loaded: LoadedStudy | None


class OptionHistory:
    """Holds the study on view and the remedies that led to it.

    ``load`` computes the study with other options, given the one on view, and ``on_change`` puts
    it on view.
    """

    def __init__(
        self,
        first: LoadedStudy,
        load: Callable[[Json, LoadedStudy], LoadedStudy],
        on_change: Callable[[], None],
    ) -> None:
        self.current, self._load, self._on_change = first, load, on_change
        self._steps: list[_Step] = []
        self._running: Remedy | None = None
        self.task = BackgroundTask(self._show_status, is_gesture)
        self.status_listeners: list[Callable[[Json | None], None]] = []

    def _show_status(self, status: Json | None) -> None:
        for listener in self.status_listeners:
            listener(status)

    @property
    def last_change(self) -> str:
        """What Undo would take back; empty if there is nothing."""
        return self._steps[-1].remedy.hint if self._steps else ""

    def apply(self, remedy: Remedy) -> None:
        """Compute the study with this remedy, and with any that is still being computed."""
        if (study := self.current.study) is None:
            return
        if self._running and self.task.current is not None:
            remedy = self._running.followed_by(remedy)
        self._running = remedy
        earlier = [replace(step, loaded=None) for step in self._steps]
        steps = [*earlier, _Step(remedy, self.current.options, self.current)]
        work = partial(self._load_checked, remedy.applied_to(self.current.options, study))
        self.task.start(f"Computing with {remedy.hint}", work, partial(self._set_current, steps))

    def undo(self) -> None:
        """Go back to the options before the last remedy."""
        if self._steps:
            self._running = None
            *steps, last = self._steps
            self.task.start(
                "Going back",
                lambda: last.loaded or self._load_checked(last.options),
                partial(self._set_current, steps),
            )

    def _load_checked(self, options: Json) -> LoadedStudy:
        """Load the study, and refuse it if its cap or recordings differ from those on view."""
        loaded = self._load(options, self.current)
        old, new = self.current.source.coh, loaded.source.coh
        if not all(old[name].equals(new[name]) for name in ("subject", "block", "x", "y")):
            raise ValueError(
                "With that, other recordings or electrodes would be on view than the explorer "
                "opened with; pass the option to fw.explore, and run its cell again."
            )
        return loaded

    def _set_current(self, steps: list[_Step], loaded: LoadedStudy) -> None:
        self._steps, self.current = steps, loaded
        self._on_change()
