"""The explorer's Code and Write-up, which are both written from the record of the open tab."""

from collections.abc import Callable

from ...common.aliases import Json
from ...common.tasks import BackgroundTask
from ...report.methods.facts import Facts, gather_facts
from ...state.source import MapSource
from ..base import set_visible
from ..kernel import AfterCells, is_gesture
from ..source_code import Expressions
from ..text_box import TextBox
from .code import Script
from .loaded_study import Source
from .tabs.base import Tab


class CodePanel:
    """Shows the Python that reproduces a tab. ``given`` is what ``explore`` was given."""

    def __init__(self, given: Source, refresh: Callable[[], None]) -> None:
        self._given, self._refresh = given, refresh
        self._expressions = Expressions()
        self._after_cells = AfterCells(self._on_cell)
        self.box = TextBox("Python", is_code=True).add_class("fumap-code")

    def text(self, tab: Tab) -> str:
        """Return the code, in the variables that the notebook has now."""
        return tab.code(Script(self._given, tab.record(), Expressions()))

    def show(self, tab: Tab | None) -> None:
        """Show the code of this tab, or hide it with ``None``."""
        set_visible(self.box, tab is not None)
        self._after_cells.set_active(tab is not None)
        if tab is None:
            self._expressions = Expressions()
        else:
            self.box.value = tab.code(Script(self._given, tab.record(), self._expressions))

    def _on_cell(self) -> None:
        # The cell may have changed a variable that the code reads.
        self._expressions = Expressions()
        self._refresh()


class WriteUpPanel:
    """Shows the Methods text. It keeps an array's facts, which are slow for a lazy study."""

    def __init__(self, refresh: Callable[[], None]) -> None:
        self._refresh = refresh
        self._cached: tuple[MapSource, Facts] | None = None
        self._reading: MapSource | None = None
        self._task = BackgroundTask(self._show_status, is_gesture)
        self.box = TextBox("Write-up").add_class("fumap-write-up")

    def text(self, tab: Tab) -> str:
        """Return the Methods text of this tab."""
        source = tab.record().source
        if (facts := self._known_facts(source)) is None:
            self._cached = source, (facts := gather_facts(source.coh))
        return tab.methods_text(facts)

    def show(self, tab: Tab | None) -> None:
        """Show the Methods text of this tab, or hide it with ``None``."""
        set_visible(self.box, tab is not None)
        source = None if tab is None else tab.record().source
        if source and self._reading and source.provenance.is_same(self._reading.provenance):
            return
        self._reading = None
        self._task.cancel()
        if tab is None or source is None:
            return
        if not source.lazy or self._known_facts(source):
            self.box.value = self.text(tab)
            return

        def keep(facts: Facts) -> None:
            self._cached, self._reading = (source, facts), None
            self._refresh()

        self._reading = source
        self._task.start("Reading all recordings", lambda: gather_facts(source.coh), keep)

    def _known_facts(self, source: MapSource) -> Facts | None:
        cached = self._cached
        return cached[1] if cached and cached[0].provenance.is_same(source.provenance) else None

    def _show_status(self, status: Json | None) -> None:
        if status is not None:
            self.box.value = status["text"]
