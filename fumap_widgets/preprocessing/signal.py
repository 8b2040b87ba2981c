"""Combine the steps of preprocessing for one recording or block."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias, TypedDict

import mne
import numpy as np

from ..array.reports import PROJECTORS_NOTE
from ..array.schema import FEW_SEGMENTS
from ..common.aliases import Floats, Ints
from ..common.checks import is_number
from ..common.messages import listing, pluralise
from ..recordings.formats.readers import RawOrEpochs
from ..recordings.positions.caps import Cap
from . import channels, projectors
from .channels import Channels, TooLittleDataError
from .epoch_screening import EpochScreening
from .references import Reference, make_reference
from .screening import SegmentReader, SegmentScreener
from .segments import SegmentIndex, read_chunks
from .subtraction import Detrend, nuisance_basis, regress_out

MaxSegments: TypeAlias = int | Literal["equal"]


class PreprocessingOptions(TypedDict, total=False):
    """Holds the options of ``coherence`` that preprocessing reads."""

    reference: Reference
    max_segments: MaxSegments | None
    proj: bool
    detrend: Detrend
    line_freq: float | None


def check_max_segments(value: object) -> MaxSegments:
    """Return the ``max_segments`` argument as a whole number, or as "equal"."""
    if isinstance(value, str) and value == "equal":
        return "equal"
    if not is_number(value) or value != int(value) or value < 2:
        raise ValueError(
            f'max_segments={value!r} is not valid; pass a whole number, 2 or more, or "equal".'
        )
    return int(value)


def segment_limit(options: PreprocessingOptions) -> int | None:
    """Return the most segments to use. "equal" is no limit until a study has counted them."""
    limit = options["max_segments"]
    return None if isinstance(limit, str) else limit


class PreprocessedSignal:
    """Gives the usable segments of a block's good channels, and the reference to apply.

    ``bads`` are spelled as the recording spells them. ``advice`` is added to any message about too
    few segments. ``notes`` and ``warnings`` collect what is found on the way. ``epochs`` has
    screened the epochs, if the block is a window that slides through them.
    """

    def __init__(
        self,
        inst: RawOrEpochs,
        cap: Cap,
        index: SegmentIndex,
        options: PreprocessingOptions,
        name: str,
        bads: Collection[str],
        advice: str = "",
        epochs: EpochScreening | None = None,
    ) -> None:
        self.inst, self.name, self.options, self.index = inst, name, options, index
        sfreq, length = inst.info["sfreq"], index.length
        self.spacing = sfreq / length
        self._advice, self._cap = advice, cap
        self.bads = bads = {*inst.info["bads"], *bads}
        self._nuisance = nuisance_basis(length, sfreq, options["detrend"], options["line_freq"])
        if self._nuisance is not None and self._nuisance.shape[1] >= length:
            raise ValueError(
                f"{name}: line_freq and detrend would leave nothing of a segment of {length} "
                "samples; use longer segments."
            )
        self._channels = channels = Channels(inst.info, cap, options["reference"], bads, name)
        self.notes, self.warnings = channels.notes, channels.warnings
        self.dropped = channels.dropped
        self.notes += cap.notes
        if len(index.starts) < 2:
            self._raise_too_few(len(index.starts), self._count_excluded(np.inf))

        read = partial(read_chunks, inst, channels.read, index, name, segment_limit(options))
        known = (partial(epochs.extremes, index), epochs.may_clip) if epochs else ()
        self._screener = SegmentScreener(read, len(channels.read), segment_limit(options), *known)
        self.may_overlap = epochs is None or epochs.may_overlap
        if self._screener.count == 0 and not self._screener.empty.all():
            self._check_segments()
        channels.drop_dead(self._screener)
        # ``inputs`` are the map's ``picks``, followed by any that only serve as the reference.
        self.used, self.inputs = channels.used, channels.inputs
        self.picks = [cap.picks[k] for k in self.used]
        self.labels = [cap.labels[k] for k in self.used]
        self._handle_projectors()
        mask = channels.is_reference[channels.good].astype(float)
        self.reference = make_reference(options["reference"], cap.points, self.used, mask, name)

    def whole_epochs(self) -> "PreprocessedSignal":
        """Return the same epochs, over all the time through which this segment slides."""
        first, stop = self.index.span
        index = replace(self.index, offset=first, length=stop - first, notes=[])
        return PreprocessedSignal(self.inst, self._cap, index, self.options, self.name, self.bads)

    def samples(self) -> Iterator[tuple[Ints, Floats]]:
        """Yield the starts and the usable segments of the ``inputs``, before the reference."""
        yield from self._screener.segments(self._channels.good)
        self._check_segments()

    def count_segments(self) -> int:
        """Read all segments, and return how many of them are usable."""
        return sum(len(starts) for starts, _ in self.samples())

    def reader(self, picks: list[int]) -> SegmentReader:
        """Return a reader of any channels in these segments, which follows ``proj``."""
        where = self.index, self.name, None
        if self.options["proj"]:
            return projectors.projected_reader(self.inst, picks, self.bads, *where)
        return partial(read_chunks, self.inst, picks, *where)

    @property
    def n_segments(self) -> int:
        return self._screener.count

    @property
    def starts(self) -> Ints:
        """Return the starts of the segments used."""
        return self._screener.starts

    @property
    def unusable(self) -> dict[str, list[int]]:
        """Return, by reason, the starts of the segments that were read and held no signal."""
        return self._screener.left_out

    @property
    def _more_segments(self) -> str:
        if 2 <= (segment_limit(self.options) or 0) < min(len(self.index.starts), FEW_SEGMENTS):
            return "a larger max_segments"
        if isinstance(self.inst, mne.BaseEpochs):
            return "more epochs"
        return "a longer recording or a shorter segment_seconds"

    def _handle_projectors(self) -> None:
        info, max_segments = self.inst.info, segment_limit(self.options)
        picks, good = self._channels.read, self.inputs
        pending = projectors.unapplied(info, good)
        titles = listing((repr(proj["desc"]) for proj in pending), limit=4)
        if pending and self.options["proj"]:
            # Dead channels count as bad, or a projector would fill them with the others' signal.
            dead = {info["ch_names"][pick] for pick in {*picks} - {*good}}
            read = projectors.projected_reader(
                self.inst, picks, self.bads | dead, self.index, self.name, max_segments
            )
            self._screener = SegmentScreener(read, len(picks), max_segments)
            self.notes.append(f"{PROJECTORS_NOTE}: {titles}.")
        elif any(
            not (self.options["reference"] and projectors.is_average_reference(proj, info, good))
            for proj in pending
        ):
            self.notes.append(f"Projectors not applied: {titles}.")
            self.warnings.append(channels.UNAPPLIED_PROJECTORS)

    def _warn_of_faults(self) -> None:
        """Warn of what is wrong with the channels and the segments, once all have been read."""
        dropouts = np.where(self._channels.good & ~self._screener.flat, self._screener.dropouts, 0)
        self._channels.warn_of_dropouts(dropouts, self.n_segments)
        self._channels.warn_of_clipping(self._screener.clipping.shares())
        if copies := self._screener.copies.copies:
            self.notes.append(f"{pluralise(len(copies), 'segment')} copied from others.")
            named = [(self._place(copy), self._place(original)) for copy, original in copies]
            self.warnings.append(channels.copies_notice(named, self.n_segments))
        if faint := self._screener.n_faint:
            self.notes.append(f"{pluralise(faint, 'segment')} nearly silent.")
            self.warnings.append(channels.faint_segments_notice(faint, self.n_segments))
        clean = None if self._nuisance is None else partial(regress_out, regressors=self._nuisance)
        self._channels.warn_of_amplitudes(self._screener.outliers(clean))

    def _place(self, start: int) -> str:
        if isinstance(self.inst, mne.BaseEpochs):
            return f"epoch {start}"
        return f"{start / self.inst.info['sfreq']:g} s"

    def _count_left_out(self) -> dict[str, int]:
        enough = self.n_segments == self.options["max_segments"]
        excluded = self._count_excluded(self._screener.last_start if enough else np.inf)
        excluded |= {reason: len(starts) for reason, starts in self.unusable.items()}
        return {reason: count for reason, count in excluded.items() if count}

    def _count_excluded(self, before: float) -> dict[str, int]:
        return {why: int((starts < before).sum()) for why, starts in self.index.set_aside.items()}

    def _check_segments(self) -> None:
        if self.n_segments < 2:
            with_nan = listing(self._channels.labels[self._screener.has_nan])
            advice = f" NaN is in {with_nan}; name those in bads= or info['bads']."
            self._raise_too_few(self.n_segments, self._count_left_out(), advice if with_nan else "")

    def _raise_too_few(self, count: int, left_out: dict[str, int], advice: str = "") -> None:
        dropped = listing(f"{n} {reason}" for reason, n in left_out.items() if n)
        raise TooLittleDataError(
            f"{self.name}: {pluralise(count, 'usable segment')} of {1 / self.spacing:.3g} s"
            f"{f' (left out: {dropped})' if dropped else ''}. Coherence needs 2 or more, since "
            f"that of one segment is 1 everywhere. Pass {self._more_segments}.{advice}"
            f"{self._advice}"
        )
