"""The explorer's Difference tab, which tests blocks, groups or a slope, or one person."""

from collections.abc import Callable, Collection
from typing import Any

import ipywidgets as ipw
import xarray as xr

from ....array import schema
from ....array.windows import sliding_windows, window_titles, windows_around_event
from ....common.aliases import Json
from ....common.messages import RecordingNotice, collect_notices, group_notices
from ....common.tasks import BackgroundTask
from ....scene.difference.model import DifferenceScene
from ....scene.grids import Axes
from ....scene.model import Label
from ....scene.settings import detection_arguments
from ....spectra.lines import Key, SpectralLines
from ....state.record import GroupTestRecord, ViewRecord
from ....state.row_spectrum import pack_row_spectrum, recording_keys
from ....state.source import MapSource
from ....stats.group_tests.comparison import compare
from ....stats.group_tests.effects import BLOCK
from ....stats.group_tests.findings import GroupTestResult
from ....stats.group_tests.linear_model import linear_model
from ....stats.one_person.comparison import MEASURES, compare_segments
from ....study.plan import StudyPlan
from ....summaries.regions import Regions
from ....units.methods import SLOW_METHODS
from ...controls import Controls
from ...difference import DifferenceView, Row
from ...kernel import is_gesture
from ..loaded_study import LoadedStudy
from ..participants import ParticipantTable
from .base import TESTS, Tab, TabContext
from .hypothesis_menus import (
    describe_late_choices,
    first_choice,
    has_own_regions,
    hypothesis_arguments,
    hypothesis_menus,
    next_step,
)
from .one_person import is_one_person, segment_call

# The entry in the menu of effects that ``compare`` tests.
_TWO_BLOCKS = ""
# The entry in the menu of blocks for each subject's mean over all blocks.
_ALL = -1


class DifferenceTab(Tab):
    """Shows a test between blocks or groups, or of a slope."""

    name, title, section = "difference", "Difference", TESTS
    has_charts, tests_regions = False, True

    def __init__(self, context: TabContext) -> None:
        super().__init__(context)
        controls, table = context.controls, context.groups.table
        self.panel = DifferencePanel(
            controls, table, context.refresh, context.refresh_texts, context.regions
        )
        self.panels = [self.panel.box]

    @classmethod
    def is_available(cls, context: TabContext) -> bool:
        """Return whether there are blocks or columns to test: over subjects, or in one person."""
        sizes = context.units.source.coh.sizes
        has_effects = sizes.get("block", 1) > 1 or bool(context.groups.table.terms)
        is_group = sizes.get("subject", 1) > 1 and has_effects
        return is_group or is_one_person(context.history.current.study)

    def controls_in_use(self) -> Collection[str]:
        """Return the controls with which the test finds its FUs. The user's regions need none."""
        return [] if has_own_regions(self.panel.view.choice) else ["method", "level", "min_size"]

    def refresh(self) -> None:
        """Run the chosen test, unless it is on view."""
        self.panel.show(self.context.units.source, self.context.history.current)

    def record(self) -> ViewRecord:
        """Return the test on view, which stays until another has finished."""
        if test := self.panel.record:
            return ViewRecord(test.source, test=test)
        return ViewRecord(self.context.units.source, pending=self.panel.pending)

    def picture(self) -> bytes | None:
        """Return the difference map as a PNG."""
        return self.panel.view.picture()

    def close(self) -> None:
        """Cancel the test that is running."""
        self.panel.cancel()


class DifferencePanel:
    """Runs the test that its menus choose, and shows the map and tables in ``box``.

    It does not observe the controls, so nothing is computed until ``show`` is called.
    """

    def __init__(
        self,
        controls: Controls,
        table: ParticipantTable | None = None,
        on_change: Callable[[], None] = lambda: None,
        on_result: Callable[[], None] = lambda: None,
        regions: Regions | None = None,
    ) -> None:
        self._on_change, self._on_result = on_change, on_result
        # The test on view, or else why there is none.
        self.record: GroupTestRecord | None = None
        self.pending = "No test has finished yet."
        # The hypothesis of the first result that was on view.
        self._planned: Json | None = None
        self._first_choice = first_choice(regions)
        self._controls, self._table = controls, table or ParticipantTable()
        self._source: MapSource | None = None
        # The study of one person whose segments are tested, and the coherence per spectral line.
        self._person: StudyPlan | None = None
        self._lines: SpectralLines | None = None
        # The same for the test on view, with the subject and block of each of its recordings.
        self._spectra: tuple[SpectralLines, list[Key]] | None = None
        self._blocks: list[Label] = []
        self._menus: Json | None = None
        self._running_key: Json | None = None
        self._warnings: list[RecordingNotice] = []
        self._task = BackgroundTask(self._show_status, is_gesture)
        self.view = DifferenceView(on_request=self._on_request, spectrum_of=self._row_spectrum)
        self.box = ipw.VBox([self.view]).add_class("fumap-difference-panel")

    def show(self, source: MapSource, loaded: LoadedStudy | None = None) -> None:
        """Run the chosen test on this array at the current settings, unless that is on view."""
        if self._source is None or not source.provenance.is_same(self._source.provenance):
            # Without an array, the change of the menus starts no test of its own.
            self._source = self._running_key = None
            study, lines = (loaded.study, loaded.lines) if loaded else (None, "")
            self._person = study if is_one_person(study) else None
            self._lines = None if isinstance(lines, str) else lines
            self._update_menus(source.coh)
            self._source = source
        self._update()

    def cancel(self) -> None:
        """Cancel the test that is running."""
        self._running_key = None
        self._task.cancel()

    @property
    def _choice(self) -> dict[str, Any]:
        return self.view.choice

    def _update_menus(self, coh: xr.DataArray) -> None:
        """Offer the tests that this array allows; js/src/difference/choices.ts reads the menus."""
        axes, terms = Axes(coh), {} if self._person else self._table.terms
        self._blocks = blocks = axes.labels["block"] if "block" in axes.dims else []
        several = len(blocks) > 1
        effects = [(_TWO_BLOCKS, "two blocks", "", "pair")] if several else []
        if len(blocks) > 2 and not self._person:
            effects.append((BLOCK, f"all {len(blocks)} blocks", "", "all"))
        column = {term: self._table.column_of(term) for term in terms}
        effects += [(term, title, column[term], "one") for term, title in terms.items()]
        if several:
            effects += [
                (f"{term}:{BLOCK}", f"{title} × block", column[term], "all")
                for term, title in terms.items()
            ]
        measures = ["coherence", *schema.pair_coords(coh)]
        fields = "value", "title", "column", "blocks"
        menus: Json = {
            "blocks": (window_titles(coh) or [*map(str, blocks)]) if several else [],
            "effects": [dict(zip(fields, effect, strict=True)) for effect in effects],
            "covariates": [{"value": t, "title": terms[t], "column": column[t]} for t in terms],
            "measures": [one for one in measures if one in MEASURES or not self._person],
            "isOnePerson": self._person is not None,
            **hypothesis_menus(coh),
        }
        if menus != self._menus:
            self._menus = menus
            first = [e for e in effects if not several and e[2] == self._table.first_grouping]
            windows = sliding_windows(coh)
            last = max(len(blocks) - 1, 0)
            a, b = (0, last) if windows is None else windows_around_event(windows)
            choice: Json = {
                "effect": next((effect[0] for effect in first + effects), _TWO_BLOCKS),
                "a": a,
                "b": b,
                "paired": True,
                "block": _ALL,
                "covariates": [],
                "measure": "coherence",
                **self._first_choice,
                **(
                    {"regions": "all"}
                    if self._person and not has_own_regions(self._first_choice)
                    else {}
                ),
                # Drawn regions outlast a change of the menus.
                **{name: self._choice[name] for name in ("own", "skipped") if self._choice},
            }
            self.view.set_menus(menus, choice)

    def _chosen_blocks(self) -> list[int]:
        """Return the block of each array that the test takes; none for the whole array."""
        choice = self._choice
        if choice["effect"] == _TWO_BLOCKS:
            return [choice["a"], choice["b"]]
        between = choice["effect"] in self._table.terms
        return [choice["block"]] if between and choice["block"] != _ALL else []

    def _design(self) -> dict[str, Any]:
        effect, covariates = self._choice["effect"], self._choice["covariates"]
        if effect == _TWO_BLOCKS:
            return {} if self._person else {"paired": self._choice["paired"]}
        robust = {"robust": True} if self._choice["robust"] else {}
        if effect == BLOCK:
            return {"effect": effect, **robust}
        design = {"effect": effect, "participants": self._table.participants}
        return design | ({"covariates": covariates} if covariates else {}) | robust

    def _options(self) -> dict[str, Any]:
        settings = self._controls.settings
        options = {"seed": 0, **detection_arguments(settings)}
        if settings["method"] in SLOW_METHODS:
            options["time_budget"] = settings["time_budget"]
        measure = self._choice["measure"]
        return options | ({} if measure == "coherence" else {"measure": measure})

    def _problem(self, coh: xr.DataArray) -> str | None:
        two_blocks = self._choice["effect"] == _TWO_BLOCKS
        too_few = coh.sizes.get("subject", 1) < 2 and not self._person
        if too_few or (two_blocks and len(self._blocks) < 2):
            return (
                "A comparison needs several subjects and two blocks; open a study given as "
                "{(subject, block): recording}, or pass participants=."
            )
        if two_blocks and (a := self._choice["a"]) == self._choice["b"]:
            return f"Both menus are on {self._blocks[a]!r}; choose two different blocks."
        if self._person:
            recorded = {block for header in self._person.headers for block in header.blocks}
            for block in {self._blocks[k] for k in self._chosen_blocks()} - recorded:
                return f"The block {block!r} has no recording; choose another."
        return None

    def _on_request(self, request: str) -> None:
        if request == "stop":
            self._task.stop()
            return
        if request == "retry":
            self._running_key = None
        if self._source is not None:
            self._update()
            self._on_change()

    def _update(self) -> None:
        if (source := self._source) is None:
            return
        coh, options = source.coh, self._options()
        if (key := self._choice | options) == self._running_key:
            return
        self._running_key = key
        warnings: list[RecordingNotice] = []
        self._warnings = warnings
        for state, text in (("error", self._problem(coh)), ("hint", next_step(self._choice))):
            if text:
                self._task.cancel()
                self._show(None, (state, text))
                return
        positions = self._chosen_blocks()
        arrays = [coh.isel(block=k) for k in positions] or [coh]
        blocks = [self._blocks[k] for k in positions]
        is_comparison = self._choice["effect"] == _TWO_BLOCKS
        name = "compare" if is_comparison else "linear_model"
        test: Any = compare if is_comparison else linear_model
        hypothesis = hypothesis_arguments(self._choice)
        arguments = self._design() | options | hypothesis
        # The table was read once, when the explorer opened.
        rows = {"participants": self._table.rows} if "participants" in arguments else {}

        person, lines = self._person, self._lines
        recordings: list[object] = []
        if person:
            name, test = "compare_segments", compare_segments
            recordings, measuring = segment_call(person, source, blocks)
            # Here the default is "all", so the FUs must be named.
            arguments = {"regions": "units"} | arguments | measuring

        def work() -> GroupTestResult:
            with collect_notices(warnings.extend):
                result: GroupTestResult = test(*(recordings or arrays), **(arguments | rows))
            return result

        def show(result: GroupTestResult) -> None:
            if self._planned is None:
                self._planned = hypothesis
            remark = describe_late_choices(hypothesis, self._planned)
            if person:
                keys: list[Key] = [(person.subjects[0], block) for block in blocks]
                # The line of notices has already told of the recordings.
                warnings[:] = [note for note in warnings if not note[0]]
            else:
                keys = recording_keys(result)
            self._spectra = None if lines is None else (lines, keys)
            self._show(GroupTestRecord(source, result, name, blocks, arguments, remark, recordings))

        self._task.start("Testing", work, show)

    def _show(self, record: GroupTestRecord | None, *problems: tuple[str, str]) -> None:
        """Show a result or a problem, after the warnings, which may explain the problem."""
        warnings = (("warning", text) for text in group_notices(self._warnings))
        self.view.show(record.result if record else None, *warnings, *problems)
        self.record = record
        self.pending = " ".join(["No test is on view.", *(text for _, text in problems)])
        self._on_result()

    def _row_spectrum(self, scene: DifferenceScene, row: Row) -> Json | None:
        if self.record is None or self._spectra is None:
            return None
        return pack_row_spectrum(self.record.result, scene, row, *self._spectra)

    def _show_status(self, status: Json | None) -> None:
        if status is not None and status["state"] == "error":
            self._show(None, ("error", str(status["text"])))
            status = None
        self.view.report(status)
