"""Transform a preprocessed block to spectra, and report what was left out."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NotRequired, TypedDict

import numpy as np
from scipy import fft

from ..array.bands import Bands, band_mask
from ..array.schema import FEW_SEGMENTS
from ..common.aliases import Bools, Complexes, Floats, Json
from ..common.cores import run_in_order
from ..common.messages import Notice, pluralise
from ..preprocessing.channels import TooLittleDataError
from ..preprocessing.references import SPHERICAL_REFERENCES
from ..preprocessing.rejection import REJECTED, Rejector
from ..preprocessing.segments import SegmentIndex
from ..preprocessing.signal import PreprocessedSignal
from ..preprocessing.sphere_model import sphere_centre
from ..preprocessing.subtraction import EvokedResponses, has_whole_cycles, regress_out
from . import cross_spectra
from .options import MeasureOptions, biasing_settings
from .tapers import Taper, make_taper, single_taper

Observer = Callable[[Floats, Floats], None]


class Report(TypedDict):
    """Holds what ``quality`` and ``compare`` read of a recording; see docs/format.md."""

    channels: dict[str, str]
    segments: dict[str, int]
    notes: list[str]
    settings: Json
    outside: NotRequired[list[list[float]]]
    means: NotRequired[int]
    centre: NotRequired[list[float]]
    tapers: NotRequired[int]
    provenance: NotRequired[Json]
    bands: NotRequired[list[tuple[float, float]]]


class Signal(PreprocessedSignal):
    """Gives the re-referenced spectra of one recording or block, without rejected segments."""

    options: MeasureOptions

    def __init__(
        self, rejector: Rejector, index: SegmentIndex, options: MeasureOptions, name: str
    ) -> None:
        inst, rejection = rejector.inst, rejector.reject(index, name)
        if rejection.rejected is not None:
            index = index.exclude(REJECTED, rejection.rejected)
        known = rejector.bads, rejection.advice, rejector.epoch_screening
        super().__init__(inst, rejector.cap, index, options, name, *known)
        self.notes += rejection.notes
        self.warnings += rejection.warnings
        self.frequencies = np.fft.rfftfreq(index.length, 1 / inst.info["sfreq"])
        self._n_means = 0

    @cached_property
    def taper(self) -> Taper:
        """Return the taper that ``window`` and ``bandwidth`` ask for."""
        grid = self.inst.info["sfreq"], self.index.length
        return make_taper(self.options["window"], self.options["bandwidth"], grid, self.name)

    def lines_of(self, bands: Bands) -> Bools:
        """Return (band, line): which lines each band averages."""
        where = self.frequencies, self.spacing, self.options["line_freq"]
        return np.array([band_mask(edges, *where) for edges in bands.values()])

    def chunks(self, lines: Bools, observe: Observer | None = None) -> Iterator[Complexes]:
        """Yield spectra as (line, estimate, channel). Afterwards the counts are final.

        ``observe`` is called with the samples as they are stored, and without the evoked response.
        """
        yield from run_in_order(self._transforms(lines, observe))
        self._warn_of_faults()
        if width := self.taper.bandwidth:
            self.notes.append(
                f"{pluralise(len(self.taper), 'taper')} over {width:.3g} Hz, which makes "
                f"{pluralise(self.n_estimates, 'estimate')}."
            )
        if self.n_segments * len(self.taper) < FEW_SEGMENTS:
            text = (
                f"only {self.n_segments} segments, so coherence is biased upwards and the maps "
                f"are unreliable. Use {FEW_SEGMENTS} or more: {self._more_segments}.{self._advice}"
            )
            self.warnings.append(Notice(text, "Few segments"))

    def cleaned_samples(self) -> Iterator[Floats]:
        """Yield the samples whose spectra ``chunks`` gives, as (segment, channel, time)."""
        evoked = self._evoked_responses() if self.options["subtract_evoked"] else None
        length, lines = self.index.length, np.ones(len(self.frequencies), dtype=bool)
        for starts, stored in self.samples():
            segments = evoked.subtract(starts, stored) if evoked else stored
            segments = regress_out(segments, self._nuisance)
            if self.options["channel_delay"]:
                spectra = self.fourier(segments, lines, single_taper(length, None))
                segments = fft.irfft(spectra.transpose(1, 2, 0), length)
            segments = self.reference.apply_to_samples(segments)
            yield segments - segments.mean(axis=-1, keepdims=True)
        self._warn_of_faults()

    def _transforms(
        self, lines: Bools, observe: Observer | None
    ) -> Iterator[Callable[[], Complexes]]:
        options, taper = self.options, self.taper
        regressors, grid = self._nuisance, (self.index.length, self.inst.info["sfreq"])
        # Whole cycles stay on their own line, which no band holds.
        untapered = not (options["window"] or options["detrend"])
        if untapered and has_whole_cycles(options["line_freq"], *grid):
            regressors = None

        def transform(segments: Floats) -> Complexes:
            coefficients = self.fourier(regress_out(segments, regressors), lines, taper)
            return self.reference.apply_to_values(coefficients)

        evoked = self._evoked_responses() if options["subtract_evoked"] else None
        for starts, stored in self.samples():
            segments = evoked.subtract(starts, stored) if evoked else stored
            # Memory grows with the number of tapers, so transform fewer segments at once.
            step = -(-cross_spectra.BATCH // len(taper)) if len(taper) > 1 else len(segments)
            for first in range(0, len(segments), step):
                yield partial(transform, segments[first : first + step])
            # This comes last, so that a second core has its work by now.
            if observe is not None:
                observe(stored, segments)

    def fourier(self, segments: Floats, lines: Bools, taper: Taper) -> Complexes:
        """Return (line, estimate, channel) before the reference, with ``channel_delay`` undone."""
        if delay := self.options["channel_delay"]:
            picks = np.array(self.inputs)
            delays = delay * self.inst.info["sfreq"] * (picks - picks.mean())
            return cross_spectra.delay_corrected_fourier(segments, lines, taper, delays)
        return cross_spectra.fourier(segments, lines, taper)

    @property
    def n_independent(self) -> int:
        """Count the segments, less one for each evoked response that was subtracted."""
        return self.n_segments - self._n_means

    @property
    def n_estimates(self) -> int:
        """Count the independent estimates: one for each taper and independent segment."""
        return self.n_independent * len(self.taper)

    def _evoked_responses(self) -> EvokedResponses:
        evoked = EvokedResponses(self.samples(), self.inst.events[:, 2])
        self._n_means, types = len(evoked), pluralise(len(evoked), "event type")
        kind = "independent epoch" if len(self.taper) > 1 else "independent estimate"
        left = pluralise(self.n_independent, kind)
        cost = f"subtracting the mean of {types} from {self.n_segments} epochs leaves {left}"
        remedy = "Pass more epochs, or join types with mne.epochs.combine_event_ids."
        if self.n_independent < 2:
            raise TooLittleDataError(f"{self.name}: {cost}, and coherence needs 2. {remedy}")
        if self._n_means > 1 and self.n_estimates < FEW_SEGMENTS <= self.n_segments:
            text = f"{cost}, so the maps are unreliable. {remedy}"
            self.warnings.append(Notice(text, "Few segments"))
        self.notes.append(f"Evoked response of {types} subtracted, which leaves {left}.")
        return evoked

    def report(self) -> Report:
        """Return the report, which is complete once all chunks have been read."""
        # The attributes hold these too, but a concat keeps only the first array's attributes.
        settings = biasing_settings(self.options)
        if labels := self._channels.reference_labels:
            settings["reference"] = sorted(labels)
        if width := self.taper.bandwidth:
            settings["bandwidth"] = float(f"{width:.2g}")
        report: Report = {
            "channels": self.dropped,
            "segments": self._count_left_out(),
            "notes": self.notes,
            "settings": settings | {"segment_seconds": float(f"{1 / self.spacing:.2g}")},
        }
        if self._n_means:
            report["means"] = self._n_means
        if self.options["reference"] in SPHERICAL_REFERENCES:
            report["centre"] = list(sphere_centre(self._cap.points))
        if len(self.taper) > 1:
            report["tapers"] = len(self.taper)
        return report
