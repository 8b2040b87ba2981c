"""Find the channels and segments that have no signal, or an unusual amplitude."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.aliases import Bools, Floats, Ints
from .sample_faults import (
    CALIBRATION,
    ClippingDetector,
    CopyDetector,
    find_calibration,
    find_extremes,
)

# Limits on the ratio to the median channel, throughout and in bursts. Blinks stay below both.
_HIGH_RATIO, _HIGH_BURST_RATIO = 5.0, 10.0
# Electrodes beside the recording reference are weak too, but less so.
_LOW_RATIO = 0.1
# Filtering leaves a flat channel with ripples this far below the others.
_FLAT_RATIO = 1e-9
# Samples that were stored in single precision differ by this much from their own mean.
_COPY_TOLERANCE = 1e-6
# Segments this far below the strong ones hold next to nothing.
_FAINT_RATIO = 0.01
# It skips the given number of segments, and yields the starts and samples of the rest.
SegmentReader = Callable[[int], Iterator[tuple[Ints, Floats]]]
# It gives the highest and the lowest values of the segments with these starts.
KnownExtremes = Callable[[Ints], tuple[Floats, Floats]]


class Amplitudes:
    """Accumulates the geometric and quadratic mean of each channel's peak-to-peak amplitude."""

    def __init__(self, n_channels: int) -> None:
        self._logs, self._squares, self._counts = np.zeros((3, n_channels))

    def add(self, ptp: Floats, flat: Bools) -> None:
        """Add amplitudes as (segment, channel), except flat ones, which have their own warning."""
        valid = ~flat & (ptp > 0)
        self._logs += np.log(np.where(valid, ptp, 1)).sum(axis=0)
        self._squares += np.square(np.where(valid, ptp, 0)).sum(axis=0)
        self._counts += valid.sum(axis=0)

    def outliers(self, channels: Bools) -> dict[int, float]:
        """Return the outliers among ``channels``, each with its ratio to the median channel."""
        good = np.flatnonzero(channels & (self._counts > 0))
        if len(good) < 3:
            return {}
        means = np.exp(self._logs[good] / self._counts[good]), np.sqrt(self._squares[good])
        geometric, quadratic = (mean / np.median(mean) for mean in means)
        always = (geometric > _HIGH_RATIO) | (geometric < _LOW_RATIO)
        ratios = np.where(always, geometric, quadratic)
        unusual = np.flatnonzero(always | (quadratic > _HIGH_BURST_RATIO))
        return {good[k]: ratios[k] for k in unusual}


@dataclass
class _Chunk:
    starts: Ints
    data: Floats
    known_extremes: KnownExtremes | None

    @cached_property
    def extremes(self) -> tuple[Floats, Floats]:
        """Return the highest and the lowest value of each (segment, channel)."""
        if self.known_extremes is not None:
            return self.known_extremes(self.starts)
        return find_extremes(self.data)

    @cached_property
    def peak_to_peak(self) -> Floats:
        """Return (segment, channel), which is not finite where a sample is not."""
        with np.errstate(invalid="ignore"):
            return np.asarray(np.subtract(*self.extremes))


class SegmentScreener:
    """Reads a recording's segments, leaving out those of calibration, flat or with NaN.

    Dead channels must be known before re-referencing. Each search for them stops as soon as every
    channel has shown a signal, which is nearly always in the first chunk.

    ``extremes`` and ``may_clip`` pass on what is known from the epochs that hold the segments.
    """

    def __init__(
        self,
        read: SegmentReader,
        n_channels: int,
        max_segments: int | None,
        extremes: KnownExtremes | None = None,
        may_clip: bool = True,
    ) -> None:
        self._read, self._max_segments = read, max_segments
        self._extremes, self._may_clip = extremes, may_clip
        self._first: _Chunk | None = None
        # The chunks after the first, until one pass over the recording has used them.
        self._rest: Iterator[tuple[Ints, Floats]] | None = None
        # The starts of the segments that are used, a chunk at a time, and of the others by reason.
        self._starts: list[Ints] = []
        self.left_out: dict[str, list[int]] = {}
        self.count = 0
        self.last_start = -1
        self.has_nan = np.zeros(n_channels, dtype=bool)
        # Per channel, in how many of the segments used it is flat.
        self.dropouts = np.zeros(n_channels, dtype=int)
        self._levels: list[Floats] = []
        self._amplitudes = Amplitudes(n_channels)
        self.clipping, self.copies = ClippingDetector(n_channels), CopyDetector()

        self.empty = np.ones(n_channels, dtype=bool)
        for chunk in self._chunks():
            self.empty &= ~np.isfinite(chunk.peak_to_peak).any(axis=0)
            if not self.empty.any():
                break
        self.flat = ~self.empty
        for chunk, kept in self._usable():
            self.flat &= self._find_flat(chunk, kept)[0].all(axis=0)
            if not self.flat.any():
                break

    def segments(self, channels: Bools) -> Iterator[tuple[Ints, Floats]]:
        """Yield starts and (segment, channel, time), and update the counts in this object."""
        self.dropouts[:], self._levels, self._amplitudes = 0, [], Amplitudes(len(channels))
        self.clipping, self.copies = ClippingDetector(len(channels)), CopyDetector()
        for chunk, kept in self._usable():
            flat, levels = self._find_flat(chunk, kept)
            self.dropouts += flat.sum(axis=0)
            self._levels.append(levels)
            self._amplitudes.add(chunk.peak_to_peak[kept], flat)
            data = chunk.data if kept.all() else chunk.data[kept]
            if self._may_clip:
                highest, lowest = (ends[kept] for ends in chunk.extremes)
                self.clipping.add(data, highest, lowest, channels & ~flat)
            self.copies.add(chunk.starts[kept], data, chunk.peak_to_peak[kept])
            yield chunk.starts[kept], data if channels.all() else data[:, channels]

    @property
    def starts(self) -> Ints:
        """Return the starts of the segments used."""
        return np.concatenate(self._starts)

    @property
    def n_faint(self) -> int:
        """Count the segments used that are far weaker than the strongest tenth."""
        levels = np.sort(np.concatenate(self._levels))
        return int((levels < _FAINT_RATIO * levels[int(0.9 * (len(levels) - 1))]).sum())

    def find_copies(self, is_reference: Bools) -> Bools:
        """Mark the channels that are equal to the mean of the reference channels."""
        equal = ~self.empty
        for chunk, kept in self._usable():
            # One segment tells most channels apart.
            _, levels = self._find_flat(chunk, kept)
            for samples, typical in zip(chunk.data[kept], levels, strict=True):
                residual = np.ptp(samples[equal] - samples[is_reference].mean(axis=0), axis=-1)
                equal[equal] = residual <= _COPY_TOLERANCE * typical
                if not (equal & ~is_reference).any():
                    return equal
        return equal

    def outliers(self, clean: Callable[[Floats], Floats] | None) -> dict[int, float]:
        """Return the channels of unusual amplitude, each with its ratio to the median channel.

        Only if there are any is the recording read again, to see whether they stay so when
        ``clean`` has removed what the analysis removes.
        """
        good = ~self.flat & ~self.empty
        if clean is not None and self._amplitudes.outliers(good):
            self._amplitudes = Amplitudes(len(good))
            for chunk, kept in self._usable():
                samples = np.where(self.empty[:, None], 0, chunk.data[kept])
                flat, _ = self._find_flat(chunk, kept)
                self._amplitudes.add(np.ptp(clean(samples), axis=-1), flat)
        return self._amplitudes.outliers(good)

    def _find_flat(self, chunk: _Chunk, kept: Bools) -> tuple[Bools, Floats]:
        """Return a (segment, channel) mask of what is flat, and each segment's median amplitude."""
        ptp = np.where(self.empty, 0, chunk.peak_to_peak[kept])
        ordered = np.sort(ptp[:, ~self.empty], axis=1)
        typical = ordered[:, ordered.shape[1] // 2]
        return ptp <= _FLAT_RATIO * typical[:, None], typical

    def _chunks(self) -> Iterator[_Chunk]:
        if self._first is None:
            self._rest = self._read(0)
            self._first = next((_Chunk(*chunk, self._extremes) for chunk in self._rest), None)
        if self._first is not None:
            yield self._first
            rest, self._rest = self._rest or self._read(len(self._first.starts)), None
            yield from (_Chunk(*chunk, self._extremes) for chunk in rest)

    def _usable(self) -> Iterator[tuple[_Chunk, Bools]]:
        self.left_out, self._starts, self.count = {"NaN": [], "flat": [], CALIBRATION: []}, [], 0
        if self.empty.all():
            return
        for chunk in self._chunks():
            ptp = np.where(self.empty, 0, chunk.peak_to_peak)
            has_nan, silent = ~np.isfinite(ptp).all(axis=1), (ptp == 0).all(axis=1)
            is_calibration = find_calibration(chunk.data, ptp)
            kept = ~has_nan & ~silent & ~is_calibration
            needed = self.count + np.cumsum(kept) - kept < (self._max_segments or np.inf)
            kept &= needed
            self.has_nan |= ~np.isfinite(ptp[needed]).all(axis=0)
            self.left_out["NaN"] += chunk.starts[has_nan & needed].tolist()
            self.left_out["flat"] += chunk.starts[silent & needed].tolist()
            self.left_out[CALIBRATION] += chunk.starts[is_calibration & needed].tolist()
            self._starts.append(chunk.starts[kept])
            self.count += int(kept.sum())
            self.last_start = int(chunk.starts[needed][-1])
            if kept.any():
                yield chunk, kept
            if self.count == self._max_segments:
                return
