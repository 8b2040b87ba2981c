"""The explorer's Write-up: the Methods text of what is on view."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as ipw

from ...common.aliases import Json
from ...common.tasks import BackgroundTask
from ...report.methods.facts import Facts, gather_facts
from ...report.methods.maps import LinkTest
from ...report.methods.methods_text import write_up
from ...state.link_tests import LinkTester
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from ...stats.links.sign_flips import DEFAULT_SEED
from ..base import set_visible
from ..kernel import is_gesture
from ..map_view import MapView
from .loaded_study import LoadedStudy


class WriteUpPanel:
    """Shows the Methods text. It keeps an array's facts, which are slow for a lazy study."""

    def __init__(self, describe: Callable[[Facts], str]) -> None:
        self._describe = describe
        self._cached_facts: tuple[MapSource, Facts] | None = None
        self._reading: MapSource | None = None
        self._task = BackgroundTask(self._show_status, is_gesture)
        layout = {"width": "auto", "height": "auto", "display": "none"}
        self.box = ipw.Textarea(description="Write-up", rows=12, layout=layout)
        self.box.add_class("fumap-write-up")

    def text(self, source: MapSource) -> str:
        """Return the Methods text for this array."""
        if self._cached_facts is None or self._cached_facts[0] is not source:
            self._cached_facts = source, gather_facts(source.coh)
        return self._describe(self._cached_facts[1])

    def show(self, source: MapSource | None) -> None:
        """Show the Methods text for this array, or hide it with ``None``."""
        set_visible(self.box, source is not None)
        if source is not None and source is self._reading:
            return
        self._reading = None
        self._task.cancel()
        if source is None:
            return
        if not source.lazy or (self._cached_facts and self._cached_facts[0] is source):
            self.box.value = self.text(source)
            return

        def show_facts(facts: Facts) -> None:
            self._cached_facts, self._reading = (source, facts), None
            self.box.value = self._describe(facts)

        self._reading = source
        self._task.start("Reading all recordings", lambda: gather_facts(source.coh), show_facts)

    def _show_status(self, status: Json | None) -> None:
        if status is not None:
            self.box.value = status["text"]


def describe_view(
    facts: Facts,
    loaded: LoadedStudy,
    view: MapView,
    result: GroupTestResult | None = None,
    remark: str = "",
) -> str:
    """Return the Methods text of these maps, and of the test if one is on view.

    ``remark`` ends the paragraph on the test.
    """
    source, settings = view.source, view.controls.settings.copy()
    # The controls may be on a choice that these maps cannot follow.
    settings["lagged"] &= source.has_lagged
    if not view.shows_link_measure():
        settings["link_measure"] = None
    grouped = bool(view.map_kind.averages)
    # A mean has no segments to flip, so its links are compared with the threshold.
    tested = settings["lagged"] and isinstance(source.link_tests, LinkTester) and not grouped
    links = LinkTest(settings, LinkTester.draws, DEFAULT_SEED) if tested else None
    if loaded.study is not None:
        # The explorer always computes these two; as in its code, they count once they are used.
        lagged = settings["lagged"] or (result is not None and result.setup.measure == "lagged")
        power = view.map_kind.needs == "power" or result is not None
        facts = replace(
            facts,
            lagged=facts.lagged and (lagged or bool(loaded.options.get("lagged"))),
            power=facts.power and (power or bool(loaded.options.get("power"))),
        )
        if any(name not in loaded.study.bands for name, _ in facts.bands):
            # A brushed band has no name.
            bands, outside = ([("", e) for _, e in some] for some in (facts.bands, facts.outside))
            facts = replace(facts, bands=bands, outside=outside)
    text = write_up(
        facts,
        settings,
        results=[] if result is None else [result],
        remark=remark,
        links=links,
        group_maps=grouped,
        members=source.members,
        detected=view.on_view is None or view.on_view.detected,
    )
    return str(text)
