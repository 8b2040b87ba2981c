"""The explorer's Quality tab: one recording's segments as a picture, above the table of all."""

import re
from collections.abc import Collection, Hashable, Mapping
from functools import partial

import ipywidgets as ipw
import traitlets

from ....common.aliases import Json
from ....common.package import read_bundle
from ....common.tasks import BackgroundTask
from ....preprocessing.references import channels_of
from ....preprocessing.rejection import segment_overview
from ....scene.quality import QUALITY_TITLE, pack_overview, quality_at
from ....spectra.options import slides
from ....state.record import ViewRecord
from ....study.jobs import Job
from ...base import Component, Message, optional_dict
from ...kernel import is_gesture
from ...table import Table
from ..code import Script
from ..loaded_study import LoadedStudy
from ..notices import Remedy, marking
from ..option_history import OptionHistory
from .base import CHECKS, Tab, TabContext

_NO_SEGMENTS = (
    "A coherence array holds no segments. Pass the recordings themselves to fw.explore to see "
    "them, and to change the reference, the taper or the rejection here."
)


class SegmentPicture(Component):
    """Shows one recording's segments. It reads the recording, since no study keeps them."""

    _esm = read_bundle("quality.js")

    _recordings = traitlets.List(traitlets.Unicode()).tag(sync=True)
    _chosen = traitlets.Int(0).tag(sync=True)
    # The options that can be changed here; None for a coherence array.
    _options = optional_dict().tag(sync=True)
    # Whether a change is being computed, so that the menus do not jump back meanwhile.
    _pending = traitlets.Bool(False).tag(sync=True)
    _overview = optional_dict().tag(sync=True)
    _status = optional_dict().tag(sync=True)
    _hint = traitlets.Unicode().tag(sync=True)

    def __init__(self, history: OptionHistory) -> None:
        self._apply = history.apply
        history.status_listeners.append(self._on_recompute)
        self._loaded: LoadedStudy | None = None
        self._parts: list[tuple[Job, Hashable]] = []
        self._task = BackgroundTask(partial(setattr, self, "_status"), is_gesture)
        super().__init__()

    def show(self, loaded: LoadedStudy) -> None:
        """Offer the recordings and options of this study, and draw the chosen recording."""
        if loaded is self._loaded:
            return
        self._loaded = loaded
        if (study := loaded.study) is None:
            self._hint = _NO_SEGMENTS
            return
        # Epochs are rejected whole, so all positions of a sliding segment have one picture.
        max_blocks = 1 if slides(study.options) else None
        self._parts = [(study.job(h), b) for h in study.headers for b in h.blocks[:max_blocks]]
        rule, reference = study.options["reject"], study.options["reference"]
        limit = rule.get("eeg") if isinstance(rule, Mapping) else None
        all_epochs = all(header.epochs for header in study.headers)
        with self.hold_sync():
            self._recordings = [
                job.header.entry.name if max_blocks else job.block_name(block)
                for job, block in self._parts
            ]
            self._hint = "Simulated data." if loaded.source.simulated else ""
            self._options = {
                "reference": "channels" if channels_of(reference) else reference,
                "channels": ", ".join(channels_of(reference)),
                "window": study.options["window"],
                "bandwidth": study.options["bandwidth"],
                "reject": "limit" if isinstance(rule, Mapping) else rule,
                "microvolts": None if limit is None else 1e6 * limit,
                "evoked": study.options["subtract_evoked"] if all_epochs else None,
            }
        self._read()

    def _on_recompute(self, status: Json | None) -> None:
        self._pending = status is not None and status["state"] == "busy"

    def _read(self) -> None:
        job, block = self._parts[self._chosen]

        def work() -> Json:
            rejector, parts = job.opened()
            return pack_overview(segment_overview(rejector, parts[block], job.block_name(block)))

        self._overview = None
        self._task.start("Reading", work, partial(setattr, self, "_overview"))

    def _on_event(self, message: Message) -> None:
        event, value = message.get("event"), message.get("value", "")
        if event == "recording":
            self._chosen = int(value)
        if event in ("recording", "retry"):
            self._read()
        elif event == "stop":
            self._task.stop()
        elif event == "bad":
            self._apply(marking({value: [self._recordings[self._chosen]]}))
        elif event in ("reference", "reject", "subtract_evoked"):
            off = False if event == "subtract_evoked" else None
            self._apply(Remedy(event, {event: value or off}))
        elif event == "channels":
            channels = [name.strip() for name in re.split("[,;+]", value) if name.strip()]
            self._apply(Remedy(event, {"reference": channels}))
        elif event == "window":
            self._apply(Remedy(event, {"window": value or None, "bandwidth": None}))
        elif event == "bandwidth":
            self._apply(Remedy(event, {"window": "multitaper", "bandwidth": float(value)}))
        elif event == "limit" and self._loaded is not None:
            rule = self._loaded.options.get("reject")
            limits = dict(rule) if isinstance(rule, Mapping) else {}
            limits["eeg"] = float(f"{float(value) / 1e6:.12g}")
            self._apply(Remedy(event, {"reject": limits}))

    def close(self) -> None:
        """Close the widget, and stop reading."""
        if hasattr(self, "_task"):
            self._task.cancel()
        super().close()


class QualityTab(Tab):
    """Shows which segments were used, and the table of quality."""

    name, title, section = "quality", "Quality", CHECKS
    has_charts = has_bands = False

    def __init__(self, context: TabContext) -> None:
        super().__init__(context)
        self.segments, self.table = SegmentPicture(context.history), Table()
        self.panels = [ipw.VBox([self.segments, self.table]).add_class("fumap-quality")]
        self._table_key: tuple[LoadedStudy, float, float | None] | None = None

    def refresh(self) -> None:
        """Show the study that is loaded, at the current threshold."""
        loaded, controls = self.context.history.current, self.context.controls
        self.segments.show(loaded)
        if (key := (loaded, controls.p, controls.threshold)) != self._table_key:
            table = quality_at(loaded.source.coh, controls.p, controls.threshold)
            self.table.show(table, title=QUALITY_TITLE + loaded.source.origin, name="quality")
            self._table_key = key

    def controls_in_use(self) -> Collection[str]:
        """Return the threshold, which the table lists for each recording."""
        return ["level"]

    def record(self) -> ViewRecord:
        """Return the study of the table, which has no maps."""
        return ViewRecord(self._table_on_view()[0].source)

    def code(self, script: Script) -> str:
        """Return the code for the table."""
        return script.quality_table(*self._table_on_view()[1:])

    def _table_on_view(self) -> tuple[LoadedStudy, float, float | None]:
        if self._table_key is None:
            raise RuntimeError("The table of quality could not be made.")
        return self._table_key
