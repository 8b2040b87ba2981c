"""The clean, re-referenced spectra of one recording, with a report of what was left out."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NotRequired, TypedDict

import mne
import numpy as np

from ..array.bands import Bands, lines_in
from ..array.reports import PROJECTED
from ..array.schema import FEW_SEGMENTS
from ..common.aliases import Bools, Complexes, Floats, Ints, Json
from ..common.cores import in_order
from ..common.messages import Notice, counted, listing
from ..preprocessing import channels, projectors
from ..preprocessing.channels import Channels, TooLittleDataError
from ..preprocessing.references import SPHERICAL, referencing
from ..preprocessing.rejection import channels_beside
from ..preprocessing.screening import Reader, Screened
from ..preprocessing.segments import SegmentIndex, read_chunks
from ..preprocessing.sphere_model import sphere_centre
from ..recordings.formats.readers import Opened
from ..recordings.positions.caps import Cap
from . import cross_spectra, fitting
from .evoked import MeanEpochs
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


class Signal:
    """One recording or block. ``bads`` are spelled as its channels are.

    ``advice`` ends any complaint of too few segments.
    """

    def __init__(
        self,
        inst: Opened,
        cap: Cap,
        cuts: SegmentIndex,
        options: MeasureOptions,
        name: str,
        bads: Collection[str],
        advice: str = "",
    ) -> None:
        self.inst, self.name, self.options, self.cuts = inst, name, options, cuts
        self.frequencies = np.fft.rfftfreq(cuts.length, 1 / inst.info["sfreq"])
        self.spacing = inst.info["sfreq"] / cuts.length
        self._advice, self._means, self._cap = advice, 0, cap
        self._bads = bads = {*inst.info["bads"], *bads}
        self._unwanted = self._fitted_shapes()
        self._channels = channels = Channels(inst.info, cap, options["reference"], bads, name)
        self.notes, self.warnings, self.dropped = (
            channels.notes,
            channels.warnings,
            channels.dropped,
        )
        self.notes += cap.remarks
        if len(cuts.starts) < 2:
            self._refuse_segments(len(cuts.starts), self._set_aside(np.inf))

        read = partial(read_chunks, inst, channels.read, cuts, name, options["max_segments"])
        self._screened = Screened(read, len(channels.read), options["max_segments"])
        if self._screened.count == 0 and not self._screened.empty.all():
            self._check_segments()
        channels.settle(self._screened)
        # The map's channels; ``inputs`` goes on with those that only serve as the reference.
        self.used, self.inputs = channels.used, channels.inputs
        self.picks = [cap.picks[k] for k in self.used]
        self.labels = [cap.labels[k] for k in self.used]
        self._settle_projectors(channels.read, bads)
        named = channels.named[channels.live].astype(float)
        self.reference = referencing(options["reference"], cap.points, self.used, named, name)

    @cached_property
    def taper(self) -> Taper:
        grid = self.inst.info["sfreq"], self.cuts.length
        return taper_of(self.options["window"], self.options["bandwidth"], grid, self.name)

    def whole_epochs(self) -> "Signal":
        """The same epochs, over all the time through which this segment slides."""
        first, stop = self.cuts.span
        cuts = replace(self.cuts, offset=first, length=stop - first, notes=[])
        return Signal(self.inst, self._cap, cuts, self.options, self.name, self._bads)

    def lines_of(self, bands: Bands) -> Bools:
        """Return (band, line): which lines each band averages."""
        where = self.frequencies, self.spacing, self.options["line_freq"]
        return np.array([lines_in(edges, *where) for edges in bands.values()])

    def samples(self) -> Iterator[tuple[Ints, Floats]]:
        """Yield the starts and the usable segments of the ``inputs``, before the reference."""
        yield from self._screened.segments(self._channels.live)
        self._check_segments()

    def chunks(self, lines: Bools, watch: Watch | None = None) -> Iterator[Complexes]:
        """Yield (line, estimate, channel); afterwards the counts are final.

        ``watch`` sees the samples as they are stored, and without the evoked response.
        """
        yield from in_order(self._transforms(lines, watch))
        self._warn_of_silence()
        clean = None if self._unwanted is None else partial(fitting.without, shapes=self._unwanted)
        self._channels.tell_of_amplitudes(self._screened.outliers(clean))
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
        if plain and fitting.is_whole(options["line_freq"], *grid):
            shapes = None

        def transform(segments: Floats) -> Complexes:
            coefficients = self.fourier(fitting.without(segments, shapes), lines, taper)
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

    def channels_beside(self, limits: Mapping[str, float]) -> list[int]:
        """Those without coherence that have a limit. A burst in the reference reaches all."""
        kinds = self.inst.get_channel_types()
        serving = [pick for pick in self.inputs[len(self.picks) :] if kinds[pick] in limits]
        return sorted({*serving, *channels_beside(self.inst.info, limits, self.picks, self._bads)})

    def reader(self, picks: list[int]) -> Reader:
        """Read any channels in these segments, with projectors if the options apply them."""
        where = self.cuts, self.name, None
        if self.options["proj"]:
            return projectors.projected_reader(self.inst, picks, self._bads, *where)
        return partial(read_chunks, self.inst, picks, *where)

    @property
    def n_segments(self) -> int:
        return self._screened.count

    @property
    def n_independent(self) -> int:
        """The segments, less one for each mean that was subtracted."""
        return self.n_segments - self._means

    @property
    def n_estimates(self) -> int:
        return self.n_independent * len(self.taper)

    @property
    def starts(self) -> Ints:
        """Those of the segments used."""
        return self._screened.starts

    @property
    def unusable(self) -> dict[str, list[int]]:
        """The starts of the segments that were read and held no signal, by reason."""
        return self._screened.left_out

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

    @property
    def _more_segments(self) -> str:
        if 2 <= (self.options["max_segments"] or 0) < min(len(self.cuts.starts), FEW_SEGMENTS):
            return "a larger max_segments"
        if isinstance(self.inst, mne.BaseEpochs):
            return "more epochs"
        return "a longer recording or a shorter segment_seconds"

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

    def _fitted_shapes(self) -> Floats | None:
        length, options = self.cuts.length, self.options
        sfreq = self.inst.info["sfreq"]
        shapes = fitting.unwanted(length, sfreq, options["detrend"], options["line_freq"])
        if shapes is not None and shapes.shape[1] >= length:
            raise ValueError(
                f"{self.name}: line_freq and detrend would leave nothing of a segment of "
                f"{length} samples; use longer segments."
            )
        return shapes

    def _settle_projectors(self, picks: list[int], bads: set[str]) -> None:
        info, most = self.inst.info, self.options["max_segments"]
        live = self.inputs
        pending = projectors.pending(info, live)
        titles = listing((repr(one["desc"]) for one in pending), most=4)
        if pending and self.options["proj"]:
            # Dead channels count as bad, or a projector would fill them with the others' signal.
            dead = {info["ch_names"][pick] for pick in {*picks} - {*live}}
            read = projectors.projected_reader(
                self.inst, picks, bads | dead, self.cuts, self.name, most
            )
            self._screened = Screened(read, len(picks), most)
            self.notes.append(f"{PROJECTED}: {titles}.")
        elif any(
            not (self.options["reference"] and projectors.is_average_of(one, info, live))
            for one in pending
        ):
            self.notes.append(f"Projectors not applied: {titles}.")
            self.warnings.append(channels.UNAPPLIED_PROJECTORS)

    def _warn_of_silence(self) -> None:
        dropouts = np.where(self._channels.live & ~self._screened.flat, self._screened.dropouts, 0)
        self._channels.tell_of_dropouts(dropouts, self.n_segments)
        if faint := self._screened.faint:
            self.notes.append(f"{counted(faint, 'segment')} nearly silent.")
            self.warnings.append(channels.faint_segments(faint, self.n_segments))

    def _left_out(self) -> dict[str, int]:
        enough = self.n_segments == self.options["max_segments"]
        aside = self._set_aside(self._screened.last_start if enough else np.inf)
        return {
            why: n
            for why, n in (aside | {why: len(s) for why, s in self.unusable.items()}).items()
            if n
        }

    def _set_aside(self, before: float) -> dict[str, int]:
        return {why: int((starts < before).sum()) for why, starts in self.cuts.set_aside.items()}

    def _check_segments(self) -> None:
        if self.n_segments < 2:
            broken = self._channels.labels[self._screened.holds_nan].tolist()
            advice = (
                f" NaN is in {listing(broken)}; name those in bads= or info['bads']."
                if broken
                else ""
            )
            self._refuse_segments(self.n_segments, self._left_out(), advice)

    def _refuse_segments(self, count: int, left_out: dict[str, int], advice: str = "") -> None:
        dropped = listing(f"{n} {why}" for why, n in left_out.items() if n)
        raise TooLittleDataError(
            f"{self.name}: {counted(count, 'usable segment')} of {1 / self.spacing:.3g} s"
            f"{f' (left out: {dropped})' if dropped else ''}. Coherence needs 2 or more, since "
            f"that of one segment is 1 everywhere. Pass {self._more_segments}.{advice}"
            f"{self._advice}"
        )
