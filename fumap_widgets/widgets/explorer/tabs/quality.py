"""The explorer's Quality tab: one recording's segments as a picture, above the table of all."""

import re
from collections.abc import Callable, Hashable, Mapping
from functools import partial

import ipywidgets as ipw
import traitlets

from ....common.aliases import Json
from ....common.package import read_bundle
from ....preprocessing.references import channels_of
from ....preprocessing.rejection import segment_overview
from ....scene.quality import QUALITY_TITLE, pack_overview, quality_at
from ....spectra.options import slides
from ....study.jobs import Job
from ...base import Component, Message, optional_dict
from ...errand import Errand
from ...table import Table
from ..loaded_study import LoadedStudy
from ..notices import Remedy, marking

_NO_SEGMENTS = (
    "A coherence array holds no segments. Pass the recordings themselves to fw.explore to see "
    "them, and to change the reference, the taper or the rejection here."
)


class SegmentPicture(Component):
    """The recording is read when it comes on view, since no study keeps its segments."""

    _esm = read_bundle("quality.js")

    _recordings = traitlets.List(traitlets.Unicode()).tag(sync=True)
    _chosen = traitlets.Int(0).tag(sync=True)
    # The options that can be changed here; None for a coherence array.
    _options = optional_dict().tag(sync=True)
    # The change that is being computed, so that the menus do not jump back meanwhile.
    _pending = traitlets.Bool(False).tag(sync=True)
    _overview = optional_dict().tag(sync=True)
    _status = optional_dict().tag(sync=True)
    _hint = traitlets.Unicode().tag(sync=True)

    def __init__(self, apply: Callable[[Remedy], None]) -> None:
        self._apply = apply
        self._opening: LoadedStudy | None = None
        self._parts: list[tuple[Job, Hashable]] = []
        self._errand = Errand(partial(setattr, self, "_status"))
        super().__init__()

    def show(self, opening: LoadedStudy) -> None:
        if opening is self._opening:
            return
        self._opening = opening
        if (study := opening.study) is None:
            self._hint = _NO_SEGMENTS
            return
        # Epochs are judged whole, so all positions of a sliding segment have one picture.
        most = 1 if slides(study.options) else None
        self._parts = [(study.job(h), block) for h in study.headers for block in h.blocks[:most]]
        rule, reference = study.options["reject"], study.options["reference"]
        with self.hold_sync():
            self._recordings = [
                job.header.entry.name if most else job.name_of(block) for job, block in self._parts
            ]
            self._hint = "Simulated data." * opening.source.simulated
            self._options = {
                "reference": "channels" if channels_of(reference) else reference,
                "channels": ", ".join(channels_of(reference)),
                "window": study.options["window"],
                "bandwidth": study.options["bandwidth"],
                "reject": "limit" if isinstance(rule, Mapping) else rule,
                "microvolts": 1e6 * rule["eeg"]
                if isinstance(rule, Mapping) and "eeg" in rule
                else None,
                "evoked": study.options["subtract_evoked"]
                if all(h.epochs for h in study.headers)
                else None,
            }
        self._read()

    def wait(self, status: Json | None) -> None:
        """Follow the work that a change of options started."""
        self._pending = status is not None and status["state"] == "busy"

    def _read(self) -> None:
        job, block = self._parts[self._chosen]

        def work() -> Json:
            rejector, parts = job.opened()
            return pack_overview(segment_overview(rejector, parts[block], job.name_of(block)))

        self._overview = None
        self._errand.start("Reading", work, partial(setattr, self, "_overview"))

    def _on_event(self, message: Message) -> None:
        event, value = message.get("event"), message.get("value", "")
        if event == "recording":
            self._chosen = int(value)
        if event in ("recording", "retry"):
            self._read()
        elif event == "stop":
            self._errand.stop()
        elif event == "bad":
            self._apply(marking({value: [self._recordings[self._chosen]]}))
        elif event in ("reference", "reject", "subtract_evoked"):
            self._apply(
                Remedy(event, {event: value or (False if event == "subtract_evoked" else None)})
            )
        elif event == "channels":
            channels = [name.strip() for name in re.split("[,;+]", value) if name.strip()]
            self._apply(Remedy(event, {"reference": channels}))
        elif event == "window":
            self._apply(Remedy(event, {"window": value or None, "bandwidth": None}))
        elif event == "bandwidth":
            self._apply(Remedy(event, {"window": "multitaper", "bandwidth": float(value)}))
        elif event == "limit" and self._opening is not None:
            rule = self._opening.options.get("reject")
            limits = {
                **(rule if isinstance(rule, Mapping) else {}),
                "eeg": float(f"{float(value) / 1e6:.12g}"),
            }
            self._apply(Remedy(event, {"reject": limits}))

    def close(self) -> None:
        if hasattr(self, "_errand"):
            self._errand.cancel()
        super().close()


class QualityPanel:
    def __init__(self, apply: Callable[[Remedy], None]) -> None:
        self.picture, self.table = SegmentPicture(apply), Table()
        self.box = ipw.VBox([self.picture, self.table]).add_class("fumap-quality")
        self._shown: tuple[LoadedStudy, float, float | None] | None = None

    def show(self, opening: LoadedStudy, p: float, threshold: float | None) -> None:
        self.picture.show(opening)
        if self._shown != (opening, p, threshold):
            table = quality_at(opening.source.coh, p, threshold)
            self.table.show(table, title=QUALITY_TITLE + opening.source.origin, name="quality")
            self._shown = opening, p, threshold
