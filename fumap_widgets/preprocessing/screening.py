"""Finding the channels and segments that carry no signal, or one unlike the others'.

Channels whose amplitude is far from the others'.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.aliases import Bools, Floats, Ints

# Times the median channel's amplitude: as a rule, or by its bursts. Blinks stay below both.
_LOUD, _LOUD_AT_TIMES = 5.0, 10.0
# Electrodes beside the recording reference are weak too, but less so.
_WEAK = 0.1


class Amplitudes:
    """The geometric and the quadratic mean of each channel's peak-to-peak amplitudes."""

    def __init__(self, n_channels: int) -> None:
        self._logs, self._squares, self._counts = np.zeros((3, n_channels))

    def add(self, spans: Floats, flat: Bools) -> None:
        """Both are (segment, channel). Flat stretches have a warning of their own."""
        known = ~flat & (spans > 0)
        self._logs += np.log(np.where(known, spans, 1)).sum(axis=0)
        self._squares += np.square(np.where(known, spans, 0)).sum(axis=0)
        self._counts += known.sum(axis=0)

    def outliers(self, among: Bools) -> dict[int, float]:
        """Return each one's ratio to the median channel."""
        live = np.flatnonzero(among & (self._counts > 0))
        if len(live) < 3:
            return {}
        means = np.exp(self._logs[live] / self._counts[live]), np.sqrt(self._squares[live])
        usual, overall = (mean / np.median(mean) for mean in means)
        steady = (usual > _LOUD) | (usual < _WEAK)
        ratios = np.where(steady, usual, overall)
        return {live[k]: ratios[k] for k in np.flatnonzero(steady | (overall > _LOUD_AT_TIMES))}


# Filtering leaves a flat channel with ripples this far below the others.
_FLAT = 1e-9
# Samples that were stored in single precision differ by this much from their own mean.
_COPY = 1e-6
# Segments this far below the strong ones hold next to nothing.
_FAINT = 0.01
# Yields starts and samples, after skipping so many segments.
Reader = Callable[[int], Iterator[tuple[Ints, Floats]]]


@dataclass
class _Chunk:
    starts: Ints
    data: Floats

    @cached_property
    def span(self) -> Floats:
        """Peak to peak per (segment, channel); not finite where a sample is not."""
        with np.errstate(invalid="ignore"):
            return self.data.max(axis=-1) - self.data.min(axis=-1)


class Screened:
    """A recording's usable segments.

    Dead channels must be known before the reference is taken. Each search for them stops
    as soon as every channel has shown life, which is nearly always in the first chunk.
    """

    def __init__(self, read: Reader, n_channels: int, most: int | None) -> None:
        self._read, self._most = read, most
        self._first: _Chunk | None = None
        # What follows the first chunk, until a pass has taken it.
        self._rest: Iterator[tuple[Ints, Floats]] | None = None
        # The starts of the segments that are used, a chunk at a time, and of the others by reason.
        self._starts: list[Ints] = []
        self.left_out: dict[str, list[int]] = {}
        self.count = 0
        self.last_start = -1
        self.holds_nan = np.zeros(n_channels, dtype=bool)
        # Per channel, in how many of the segments used it is flat.
        self.dropouts = np.zeros(n_channels, dtype=int)
        self._levels: list[Floats] = []
        self._amplitudes = Amplitudes(n_channels)

        self.empty = np.ones(n_channels, dtype=bool)
        for chunk in self._chunks():
            self.empty &= ~np.isfinite(chunk.span).any(axis=0)
            if not self.empty.any():
                break
        self.flat = ~self.empty
        for chunk, kept in self._usable():
            self.flat &= self._flat_in(chunk, kept)[0].all(axis=0)
            if not self.flat.any():
                break

    def segments(self, channels: Bools) -> Iterator[tuple[Ints, Floats]]:
        """Yield starts and (segment, channel, time), and leave the counts in this object."""
        self.dropouts[:], self._levels, self._amplitudes = 0, [], Amplitudes(len(channels))
        for chunk, kept in self._usable():
            flat, levels = self._flat_in(chunk, kept)
            self.dropouts += flat.sum(axis=0)
            self._levels.append(levels)
            self._amplitudes.add(chunk.span[kept], flat)
            data = chunk.data if kept.all() else chunk.data[kept]
            yield chunk.starts[kept], data if channels.all() else data[:, channels]

    @property
    def starts(self) -> Ints:
        return np.concatenate(self._starts)

    @property
    def faint(self) -> int:
        """How many of the segments used are far weaker than the strongest tenth."""
        levels = np.sort(np.concatenate(self._levels))
        return int((levels < _FAINT * levels[int(0.9 * (len(levels) - 1))]).sum())

    def equal_to_mean_of(self, named: Bools) -> Bools:
        """The channels of which nothing is left when the mean of the ``named`` is subtracted."""
        equal = ~self.empty
        for chunk, kept in self._usable():
            # One segment tells most channels apart.
            for samples, typical in zip(
                chunk.data[kept], self._flat_in(chunk, kept)[1], strict=True
            ):
                left = np.ptp(samples[equal] - samples[named].mean(axis=0), axis=-1)
                equal[equal] = left <= _COPY * typical
                if not (equal & ~named).any():
                    return equal
        return equal

    def outliers(self, clean: Callable[[Floats], Floats] | None) -> dict[int, float]:
        """The channels whose amplitude is far from the others', with its ratio to the median.

        Only if there are any is the recording read again, to see whether they stay so when
        ``clean`` has removed what the analysis removes.
        """
        live = ~self.flat & ~self.empty
        if clean is not None and self._amplitudes.outliers(live):
            self._amplitudes = Amplitudes(len(live))
            for chunk, kept in self._usable():
                samples = np.where(self.empty[:, None], 0, chunk.data[kept])
                self._amplitudes.add(np.ptp(clean(samples), axis=-1), self._flat_in(chunk, kept)[0])
        return self._amplitudes.outliers(live)

    def _flat_in(self, chunk: _Chunk, kept: Bools) -> tuple[Bools, Floats]:
        """Tell what is flat as (segment, channel), and each segment's typical span."""
        span = np.where(self.empty, 0, chunk.span[kept])
        ordered = np.sort(span[:, ~self.empty], axis=1)
        typical = ordered[:, ordered.shape[1] // 2]
        return span <= _FLAT * typical[:, None], typical

    def _chunks(self) -> Iterator[_Chunk]:
        if self._first is None:
            self._rest = self._read(0)
            self._first = next((_Chunk(*chunk) for chunk in self._rest), None)
        if self._first is not None:
            yield self._first
            rest, self._rest = self._rest or self._read(len(self._first.starts)), None
            yield from (_Chunk(*chunk) for chunk in rest)

    def _usable(self) -> Iterator[tuple[_Chunk, Bools]]:
        self.left_out, self._starts, self.count = {"NaN": [], "flat": []}, [], 0
        if self.empty.all():
            return
        for chunk in self._chunks():
            span = np.where(self.empty, 0, chunk.span)
            broken, silent = ~np.isfinite(span).all(axis=1), (span == 0).all(axis=1)
            kept = ~broken & ~silent
            needed = self.count + np.cumsum(kept) - kept < (self._most or np.inf)
            kept &= needed
            self.holds_nan |= ~np.isfinite(span[needed]).all(axis=0)
            self.left_out["NaN"] += chunk.starts[broken & needed].tolist()
            self.left_out["flat"] += chunk.starts[silent & needed].tolist()
            self._starts.append(chunk.starts[kept])
            self.count += int(kept.sum())
            self.last_start = int(chunk.starts[needed][-1])
            if kept.any():
                yield chunk, kept
            if self.count == self._most:
                return
