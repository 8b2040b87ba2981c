"""Computing the explorer's coherence anew with other options, and the way back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ...common.aliases import Json
from ..errand import Errand
from .loaded_study import LoadedStudy
from .notices import Remedy


@dataclass
class _Step:
    """What was in force before a remedy. Only the last step keeps its result."""

    remedy: Remedy
    options: Json
    opening: LoadedStudy | None


class OptionHistory:
    """``reopen`` computes the source with other options, and ``adopt`` puts that on view."""

    def __init__(
        self,
        first: LoadedStudy,
        reopen: Callable[[Json], LoadedStudy],
        adopt: Callable[[], None],
        show_status: Callable[[Json | None], None],
    ) -> None:
        self.current, self._reopen, self._adopt = first, reopen, adopt
        self._steps: list[_Step] = []
        self.errand = Errand(show_status)

    @property
    def last_change(self) -> str:
        return self._steps[-1].remedy.hint if self._steps else ""

    def apply(self, remedy: Remedy) -> None:
        if (study := self.current.study) is None:
            return
        earlier = [replace(step, opening=None) for step in self._steps]
        steps = [*earlier, _Step(remedy, self.current.options, self.current)]
        work = partial(self._checked, remedy.applied_to(self.current.options, study))
        self.errand.start(f"Computing with {remedy.hint}", work, partial(self._go, steps))

    def undo(self) -> None:
        if self._steps:
            *steps, last = self._steps
            self.errand.start(
                "Going back",
                lambda: last.opening or self._checked(last.options),
                partial(self._go, steps),
            )

    def _checked(self, options: Json) -> LoadedStudy:
        """The maps on view were laid out for one cap and one set of recordings."""
        opening = self._reopen(options)
        old, new = self.current.source.coh, opening.source.coh
        if not all(old[name].equals(new[name]) for name in ("subject", "block", "x", "y")):
            raise ValueError(
                "With that, other recordings or electrodes would be on view than the explorer "
                "opened with; pass the option to fw.explore, and run its cell again."
            )
        return opening

    def _go(self, steps: list[_Step], opening: LoadedStudy) -> None:
        self._steps, self.current = steps, opening
        self._adopt()
