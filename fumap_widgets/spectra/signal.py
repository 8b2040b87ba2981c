"""The clean, re-referenced spectra of one recording, with a report of what was left out."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NotRequired, TypedDict

import numpy as np

from ..array.bands import Bands, lines_in
from ..array.schema import FEW_SEGMENTS
from ..common.aliases import Bools, Complexes, Floats, Json
from ..common.cores import in_order
from ..common.messages import Notice, counted
from ..preprocessing import subtraction
from ..preprocessing.channels import TooLittleDataError
from ..preprocessing.references import SPHERICAL
from ..preprocessing.rejection import REJECTED, Rejector
from ..preprocessing.segments import SegmentIndex
from ..preprocessing.signal import PreprocessedSignal
from ..preprocessing.sphere_model import sphere_centre
from ..preprocessing.subtraction import MeanEpochs
from . import cross_spectra
from .options import MeasureOptions, biasing_settings
from .tapers import Taper, taper_of

Watch = Callable[[Floats, Floats], None]


class Report(TypedDict):
    """What ``quality`` and ``compare`` read of a recording; docs/format.md describes it."""

    channels: dict[str, str]
    segments: dict[str, int]
    notes: list[str]
    settings: Json
    outside: NotRequired[list[list[float]]]
    means: NotRequired[int]
    centre: NotRequired[list[float]]
    tapers: NotRequired[int]
    provenance: NotRequired[Json]


class Signal(PreprocessedSignal):
    """One recording or block. ``bads`` are spelled as its channels are.

    ``advice`` ends any complaint of too few segments.
    """

    options: MeasureOptions

    def __init__(
        self, rejector: Rejector, cuts: SegmentIndex, options: MeasureOptions, name: str
    ) -> None:
        inst, ruling = rejector.inst, rejector.reject(cuts, name)
        if ruling.rejected is not None:
            cuts = cuts.setting_aside(REJECTED, ruling.rejected)
        super().__init__(inst, rejector.cap, cuts, options, name, rejector.bads, ruling.advice)
        self.notes += ruling.notes
        self.warnings += ruling.warnings
        self.frequencies = np.fft.rfftfreq(cuts.length, 1 / inst.info["sfreq"])
        self._means = 0

    @cached_property
    def taper(self) -> Taper:
        grid = self.inst.info["sfreq"], self.cuts.length
        return taper_of(self.options["window"], self.options["bandwidth"], grid, self.name)

    def lines_of(self, bands: Bands) -> Bools:
        """Return (band, line): which lines each band averages."""
        where = self.frequencies, self.spacing, self.options["line_freq"]
        return np.array([lines_in(edges, *where) for edges in bands.values()])

    def chunks(self, lines: Bools, watch: Watch | None = None) -> Iterator[Complexes]:
        """Yield (line, estimate, channel); afterwards the counts are final.

        ``watch`` sees the samples as they are stored, and without the evoked response.
        """
        yield from in_order(self._transforms(lines, watch))
        self._warn_of_quality()
        if width := self.taper.bandwidth:
            self.notes.append(
                f"{counted(len(self.taper), 'taper')} over {width:.3g} Hz, which makes "
                f"{counted(self.n_estimates, 'estimate')}."
            )
        if self.n_segments * len(self.taper) < FEW_SEGMENTS:
            text = (
                f"only {self.n_segments} segments, so coherence is biased upwards and the maps "
                f"are unreliable. Use {FEW_SEGMENTS} or more: {self._more_segments}.{self._advice}"
            )
            self.warnings.append(Notice(text, "Few segments"))

    def _transforms(self, lines: Bools, watch: Watch | None) -> Iterator[Callable[[], Complexes]]:
        options, taper = self.options, self.taper
        shapes, grid = self._unwanted, (self.cuts.length, self.inst.info["sfreq"])
        # Whole cycles stay on their own line, which no band holds.
        plain = not (options["window"] or options["detrend"])
        if plain and subtraction.is_whole(options["line_freq"], *grid):
            shapes = None

        def transform(segments: Floats) -> Complexes:
            coefficients = self.fourier(subtraction.without(segments, shapes), lines, taper)
            return self.reference.of_values(coefficients)

        evoked = self._evoked() if options["subtract_evoked"] else None
        for starts, stored in self.samples():
            segments = evoked.subtracted_from(starts, stored) if evoked else stored
            # Each taper takes the memory again.
            step = -(-cross_spectra.BATCH // len(taper)) if len(taper) > 1 else len(segments)
            for at in range(0, len(segments), step):
                yield partial(transform, segments[at : at + step])
            # Last, so that a second core has its work by now.
            if watch is not None:
                watch(stored, segments)

    def fourier(self, segments: Floats, lines: Bools, taper: Taper) -> Complexes:
        """Return (line, estimate, channel) before the reference, with ``channel_delay`` undone."""
        if delay := self.options["channel_delay"]:
            places = np.array(self.inputs)
            lateness = delay * self.inst.info["sfreq"] * (places - places.mean())
            return cross_spectra.realigned(segments, lines, taper, lateness)
        return cross_spectra.fourier(segments, lines, taper)

    @property
    def n_independent(self) -> int:
        """The segments, less one for each mean that was subtracted."""
        return self.n_segments - self._means

    @property
    def n_estimates(self) -> int:
        return self.n_independent * len(self.taper)

    def _evoked(self) -> MeanEpochs:
        evoked = MeanEpochs(self.samples(), self.inst.events[:, 2])
        self._means, types = len(evoked), counted(len(evoked), "event type")
        kind = "independent epoch" if len(self.taper) > 1 else "independent estimate"
        left = counted(self.n_independent, kind)
        cost = f"subtracting the mean of {types} from {self.n_segments} epochs leaves {left}"
        remedy = "Pass more epochs, or join types with mne.epochs.combine_event_ids."
        if self.n_independent < 2:
            raise TooLittleDataError(f"{self.name}: {cost}, and coherence needs 2. {remedy}")
        if self._means > 1 and self.n_estimates < FEW_SEGMENTS <= self.n_segments:
            self.warnings.append(
                Notice(f"{cost}, so the maps are unreliable. {remedy}", "Few segments")
            )
        self.notes.append(f"Evoked response of {types} subtracted, which leaves {left}.")
        return evoked

    def report(self) -> Report:
        # Here as well as in the attributes, of which a concat keeps only the first array's.
        settings = biasing_settings(self.options)
        if labels := self._channels.reference_labels:
            settings["reference"] = sorted(labels)
        if width := self.taper.bandwidth:
            settings["bandwidth"] = float(f"{width:.2g}")
        report: Report = {
            "channels": self.dropped,
            "segments": self._left_out(),
            "notes": self.notes,
            "settings": settings | {"segment_seconds": float(f"{1 / self.spacing:.2g}")},
        }
        if self._means:
            report["means"] = self._means
        if self.options["reference"] in SPHERICAL:
            report["centre"] = list(sphere_centre(self._cap.points))
        if len(self.taper) > 1:
            report["tapers"] = len(self.taper)
        return report
