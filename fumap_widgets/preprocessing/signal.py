"""One recording or block, with its channels chosen and its reference set up."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import TypedDict

import mne
import numpy as np

from ..array.reports import PROJECTED
from ..array.schema import FEW_SEGMENTS
from ..common.aliases import Floats, Ints
from ..common.messages import counted, listing
from ..recordings.formats.readers import Opened
from ..recordings.positions.caps import Cap
from . import channels, projectors, subtraction
from .channels import Channels, TooLittleDataError
from .references import Reference, referencing
from .screening import Reader, Screened
from .segments import SegmentIndex, read_chunks


class PreprocessingOptions(TypedDict, total=False):
    """Holds the options of ``coherence`` that preprocessing reads."""

    reference: Reference
    max_segments: int | None
    proj: bool
    detrend: subtraction.Detrend
    line_freq: float | None


class PreprocessedSignal:
    def __init__(
        self,
        inst: Opened,
        cap: Cap,
        cuts: SegmentIndex,
        options: PreprocessingOptions,
        name: str,
        bads: Collection[str],
        advice: str = "",
    ) -> None:
        self.inst, self.name, self.options, self.cuts = inst, name, options, cuts
        self.spacing = inst.info["sfreq"] / cuts.length
        self._advice, self._cap = advice, cap
        self.bads = bads = {*inst.info["bads"], *bads}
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

    def whole_epochs(self) -> "PreprocessedSignal":
        """The same epochs, over all the time through which this segment slides."""
        first, stop = self.cuts.span
        cuts = replace(self.cuts, offset=first, length=stop - first, notes=[])
        return PreprocessedSignal(self.inst, self._cap, cuts, self.options, self.name, self.bads)

    def samples(self) -> Iterator[tuple[Ints, Floats]]:
        """Yield the starts and the usable segments of the ``inputs``, before the reference."""
        yield from self._screened.segments(self._channels.live)
        self._check_segments()

    def reader(self, picks: list[int]) -> Reader:
        """Read any channels in these segments, with projectors if the options apply them."""
        where = self.cuts, self.name, None
        if self.options["proj"]:
            return projectors.projected_reader(self.inst, picks, self.bads, *where)
        return partial(read_chunks, self.inst, picks, *where)

    @property
    def n_segments(self) -> int:
        return self._screened.count

    @property
    def starts(self) -> Ints:
        """Those of the segments used."""
        return self._screened.starts

    @property
    def unusable(self) -> dict[str, list[int]]:
        """The starts of the segments that were read and held no signal, by reason."""
        return self._screened.left_out

    @property
    def _more_segments(self) -> str:
        if 2 <= (self.options["max_segments"] or 0) < min(len(self.cuts.starts), FEW_SEGMENTS):
            return "a larger max_segments"
        if isinstance(self.inst, mne.BaseEpochs):
            return "more epochs"
        return "a longer recording or a shorter segment_seconds"

    def _fitted_shapes(self) -> Floats | None:
        length, options = self.cuts.length, self.options
        sfreq = self.inst.info["sfreq"]
        shapes = subtraction.unwanted(length, sfreq, options["detrend"], options["line_freq"])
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

    def _warn_of_quality(self) -> None:
        dropouts = np.where(self._channels.live & ~self._screened.flat, self._screened.dropouts, 0)
        self._channels.tell_of_dropouts(dropouts, self.n_segments)
        if faint := self._screened.faint:
            self.notes.append(f"{counted(faint, 'segment')} nearly silent.")
            self.warnings.append(channels.faint_segments(faint, self.n_segments))
        shapes = self._unwanted
        clean = None if shapes is None else partial(subtraction.without, shapes=shapes)
        self._channels.tell_of_amplitudes(self._screened.outliers(clean))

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
