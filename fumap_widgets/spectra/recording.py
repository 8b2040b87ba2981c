"""One recording to its coherence per band, with a report of what was left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypedDict

import numpy as np

from ..array.bands import Bands, lines_in
from ..array.schema import FEW_SEGMENTS
from ..common.aliases import Bools, Complexes, Floats, Json
from ..common.blas_threads import one_blas_thread
from ..common.messages import counted, listing, with_reasons
from ..recordings import names
from ..recordings.caps import Cap
from ..recordings.files import Opened
from ..recordings.laplacian import laplacian
from ..recordings.screening import Screened
from ..recordings.segments import Cuts, read_chunks
from . import cross_spectra
from .options import MeasureOptions, Reference, biasing_settings


class Report(TypedDict):
    """What ``quality`` and ``compare`` read of a recording; docs/format.md describes it."""

    channels: dict[str, str]
    segments: dict[str, int]
    notes: list[str]
    settings: Json


@dataclass
class Lines:
    """Coherence per spectral line, as (line, pair) in the order of ``np.tril_indices``."""

    frequencies: Floats
    spacing: float
    values: Floats
    lagged: Floats | None = None
    # The frequency of each line that holds mains hum.
    hum: Floats = field(default_factory=lambda: np.empty(0))


@dataclass
class Measurement:
    """``values`` is (band, electrode, partner) over the cap's electrodes that were ``used``."""

    values: Floats
    used: list[int]
    n_segments: int
    report: Report
    warnings: list[str] = field(default_factory=list)
    lines: Lines | None = None
    lagged: Floats | None = None


class TooLittleDataError(ValueError):
    """Too few channels or segments are left."""


class Signal:
    """The clean, re-referenced spectra of one recording or block."""

    def __init__(
        self,
        inst: Opened,
        cap: Cap,
        cuts: Cuts,
        options: MeasureOptions,
        name: str,
    ) -> None:
        self.name, self.options, self.cuts = name, options, cuts
        self.frequencies = np.fft.rfftfreq(cuts.length, 1 / inst.info["sfreq"])
        self.spacing = inst.info["sfreq"] / cuts.length
        self.warnings: list[str] = []
        self.notes: list[str] = []
        bads = set(inst.info["bads"])
        good = [k for k, pick in enumerate(cap.picks) if inst.ch_names[pick] not in bads]
        self.dropped = dict(cap.left_out)
        self.dropped |= {
            cap.labels[k]: "marked bad" for k in sorted({*range(len(cap.picks))} - {*good})
        }
        self._labels = np.array([cap.labels[k] for k in good])
        self._check_channels(len(good))
        if len(cuts.starts) < 2:
            self._refuse_segments(len(cuts.starts), {"BAD": len(cuts.annotated_bad)})

        read = partial(
            read_chunks, inst, [cap.picks[k] for k in good], cuts, name, options["max_segments"]
        )
        self._screened = Screened(read, len(good), options["max_segments"])
        if self._screened.count == 0 and not self._screened.empty.all():
            self._check_segments()
        self._live = self._live_channels()
        self.used = [k for k, live in zip(good, self._live, strict=True) if live]
        self._check_channels(len(self.used))
        self._reference: Reference | Floats = options["reference"]
        if options["reference"] == "csd":
            self._reference = laplacian(cap, self.used, name)

    def lines_of(self, bands: Bands) -> Bools:
        """Return (band, line): which lines each band averages."""
        where = self.frequencies, self.spacing, self.options["line_freq"]
        return np.array([lines_in(edges, *where) for edges in bands.values()])

    def chunks(self, lines: Bools) -> Iterator[Complexes]:
        """Yield (line, segment, channel); afterwards the counts are final."""
        for segments in self._screened.segments(self._live):
            coefficients = cross_spectra.fourier(segments, lines, self.options["window"])
            yield cross_spectra.rereference(coefficients, self._reference)
        self._check_segments()
        self._warn_of_silence()
        if self.n_segments < FEW_SEGMENTS:
            self.warnings.append(
                f"only {self.n_segments} segments, so coherence is biased upwards and the maps "
                f"are unreliable. Use {FEW_SEGMENTS} or more: more data, or a shorter "
                "segment_seconds."
            )

    @property
    def n_segments(self) -> int:
        return self._screened.count

    def report(self) -> Report:
        # Here as well as in the attributes, of which a concat keeps only the first array's.
        settings = biasing_settings(self.options)
        return {
            "channels": self.dropped,
            "segments": self._left_out(),
            "notes": self.notes,
            "settings": settings | {"segment_seconds": float(f"{1 / self.spacing:.2g}")},
        }

    def _warn_of_silence(self) -> None:
        dropouts = np.where(self._live & ~self._screened.flat, self._screened.dropouts, 0)
        flat = {
            self._labels[k]: f"{dropouts[k]} of {self.n_segments}" for k in dropouts.nonzero()[0]
        }
        if flat:
            self.notes.append(f"Flat in some segments: {with_reasons(flat)}.")
            self.warnings.append(
                f"some segments are flat in {with_reasons(flat)}, which gives these channels a "
                "false coherence. Add them to info['bads'], or annotate those stretches as BAD."
            )
        if faint := self._screened.faint:
            self.notes.append(f"{counted(faint, 'segment')} nearly silent.")
            self.warnings.append(
                f"{faint} of its {self.n_segments} segments are over 100 times weaker than the "
                "strong ones, like zero padding after a filter, so the threshold is too lenient. "
                "Cut off the padding with tmax, or annotate it, or large artefacts, as BAD."
            )

    def _left_out(self) -> dict[str, int]:
        bad = self.cuts.annotated_bad
        if self.n_segments == self.options["max_segments"]:
            bad = bad[bad < self._screened.last_start]
        return {why: n for why, n in {"BAD": len(bad), **self._screened.left_out}.items() if n}

    def _live_channels(self) -> Bools:
        empty, flat = self._screened.empty, self._screened.flat.copy()
        lone = self._labels[flat].tolist()
        if (
            self.options["reference"]
            and len(lone) == 1
            and names.key(lone[0]) in names.RECORDING_REFERENCES
        ):
            flat[:] = False
            self.notes.append(f"{lone[0]} is the recording reference, restored.")
            self.warnings.append(
                f"{lone[0]} is flat and is taken to be the recording reference, which "
                "re-referencing restores. If it is a dead channel, add it to info['bads']."
            )
        dead = dict.fromkeys(self._labels[flat].tolist(), "flat")
        dead |= dict.fromkeys(self._labels[empty].tolist(), "NaN")
        if dead:
            self.dropped |= dead
            self.warnings.append(
                f"no signal in {with_reasons(dead)}; left out of the reference, and NaN in the "
                "result. Add them to info['bads'] to silence this."
            )
        return ~flat & ~empty

    def _check_channels(self, count: int) -> None:
        if count < 3:
            reasons = with_reasons(self.dropped, most=6)
            raise TooLittleDataError(
                f"{self.name}: only {counted(count, 'good channel')} left without {reasons}; "
                "a map needs 3 or more. Check the data and info['bads'], or leave it out."
            )

    def _check_segments(self) -> None:
        if self.n_segments < 2:
            broken = self._labels[self._screened.holds_nan].tolist()
            advice = f" NaN is in {listing(broken)}; add those to info['bads']." if broken else ""
            self._refuse_segments(self.n_segments, self._left_out(), advice)

    def _refuse_segments(self, count: int, left_out: dict[str, int], advice: str = "") -> None:
        dropped = listing(f"{n} {why}" for why, n in left_out.items() if n)
        raise TooLittleDataError(
            f"{self.name}: {counted(count, 'usable segment')} of {1 / self.spacing:.3g} s"
            f"{f' (left out: {dropped})' if dropped else ''}. Coherence needs 2 or more, since "
            "that of one segment is 1 everywhere. Pass more epochs, a longer recording or a "
            f"shorter segment_seconds.{advice}"
        )


@one_blas_thread()
def measure(signal: Signal, bands: Bands, *, keep_up_to: float | None = None) -> Measurement:
    """Average coherence over each band's lines; also keep each line up to ``keep_up_to`` Hz."""
    frequencies, count = signal.frequencies, len(signal.used)
    in_band = signal.lines_of(bands)
    kept = (frequencies > 0) & (frequencies <= (keep_up_to or 0))
    paired = in_band.any(axis=0) | kept
    wanted = paired | cross_spectra.near_mains(frequencies)
    sums = cross_spectra.CrossSpectra(signal.chunks(wanted), paired[wanted], count)

    totals = np.zeros((len(bands), count, count))
    lagged = np.zeros_like(totals) if signal.options["lagged"] else None
    per_line, lagged_per_line = [], []
    lower = np.tri(count, k=-1, dtype=bool)
    for line, coherency in zip(np.flatnonzero(paired), sums.coherencies(), strict=True):
        values = cross_spectra.squared_magnitude(coherency)
        for band in np.flatnonzero(in_band[:, line]):
            totals[band] += values
        if kept[line]:
            per_line.append(np.minimum(values[lower], 1).astype(np.float32))
        if lagged is not None:
            values = cross_spectra.lagged_coherence(coherency)
            lagged[in_band[:, line]] += values
            if kept[line]:
                lagged_per_line.append(np.minimum(values[lower], 1).astype(np.float32))
    lines = None
    if per_line:
        lines = Lines(frequencies[kept], signal.spacing, np.array(per_line))
        lines.lagged = None if lagged is None else np.array(lagged_per_line)
    widths = in_band.sum(axis=1)[:, None, None]
    totals /= widths

    for mains, peak, height in cross_spectra.hum_lines(
        frequencies[wanted], sums.power, signal.n_segments
    ):
        if lines is not None:
            lines.hum = np.append(lines.hum, frequencies[wanted][peak])
        if hit := [
            f'"{b}"' for b, inside in zip(bands, in_band[:, wanted][:, peak], strict=True) if inside
        ]:
            signal.notes.append(
                f"Mains hum at {mains:g} Hz, {height:.0f} times the lines beside it."
            )
            signal.warnings.append(
                f"band {listing(hit)} holds a mains peak at {mains:g} Hz, which makes everything "
                f"coherent. Pass line_freq={mains:g} to leave it out."
            )
    return Measurement(
        values=cross_spectra.symmetric(totals),
        used=signal.used,
        n_segments=signal.n_segments,
        report=signal.report(),
        warnings=[*signal.cuts.notes, *signal.warnings],
        lines=lines,
        lagged=None if lagged is None else cross_spectra.symmetric(lagged / widths, diagonal=0),
    )
