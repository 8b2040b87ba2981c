"""The explorer's Write-up: the Methods text of what is on view."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as ipw

from ...common.aliases import Json
from ...report.methods.facts import Facts, gather_facts
from ...report.methods.maps import LinkTest
from ...report.methods.methods_text import write_up
from ...state.compose import WITHOUT_MEASURES
from ...state.link_tests import LinkTester
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from ...stats.links.sign_flips import DEFAULT_SEED
from ..errand import Errand
from ..map_view import MapView
from .loaded_study import LoadedStudy
from .parts import set_visible


class WriteUpPanel:
    """The facts of an array are read once, since a lazy study has to be computed for them."""

    def __init__(self, words: Callable[[Facts], str]) -> None:
        self._words = words
        self._known: tuple[MapSource, Facts] | None = None
        self._reading: MapSource | None = None
        self._errand = Errand(self._show_status)
        self.box = ipw.Textarea(
            description="Write-up",
            rows=12,
            layout={"width": "auto", "height": "auto", "display": "none"},
        ).add_class("fumap-write-up")

    def text(self, source: MapSource) -> str:
        if self._known is None or self._known[0] is not source:
            self._known = source, gather_facts(source.coh)
        return self._words(self._known[1])

    def show(self, source: MapSource | None) -> None:
        """``None`` hides the text."""
        set_visible(self.box, source is not None)
        if source is not None and source is self._reading:
            return
        self._reading = None
        self._errand.cancel()
        if source is None:
            return
        if not source.lazy or (self._known and self._known[0] is source):
            self.box.value = self.text(source)
            return

        def use(facts: Facts) -> None:
            self._known, self._reading = (source, facts), None
            self.box.value = self._words(facts)

        self._reading = source
        self._errand.start("Reading all recordings", lambda: gather_facts(source.coh), use)

    def _show_status(self, status: Json | None) -> None:
        if status is not None:
            self.box.value = status["text"]


def describe(
    facts: Facts, opening: LoadedStudy, view: MapView, result: GroupTestResult | None
) -> str:
    source, settings = view.source, view.controls.settings.copy()
    # The controls may be on a choice that these maps cannot follow.
    settings["lagged"] &= source.has_lagged
    if view.kind in WITHOUT_MEASURES or settings["link_measure"] not in source.link_scales:
        settings["link_measure"] = None
    grouped = view.kind in ("group_mean", "size")
    # A mean has no segments to flip, so the threshold judges its links.
    tested = settings["lagged"] and isinstance(source.judge, LinkTester) and not grouped
    links = LinkTest(settings, LinkTester.draws, DEFAULT_SEED) if tested else None
    if opening.study is not None:
        # The explorer computes these two unasked; as in its code, they count once they are used.
        lagged = settings["lagged"] or (result is not None and result.setup.measure == "lagged")
        power = view.kind == "power" or result is not None
        facts = replace(
            facts,
            lagged=facts.lagged and (lagged or bool(opening.options.get("lagged"))),
            power=facts.power and (power or bool(opening.options.get("power"))),
        )
        if any(name not in opening.study.bands for name, _ in facts.bands):
            # A brushed band has no name.
            bands, outside = ([("", e) for _, e in some] for some in (facts.bands, facts.outside))
            facts = replace(facts, bands=bands, outside=outside)
    text = write_up(
        facts,
        settings,
        results=[] if result is None else [result],
        links=links,
        group_maps=grouped,
        members=source.members,
        detected=view.on_view is None or view.on_view.detected,
    )
    return str(text)
