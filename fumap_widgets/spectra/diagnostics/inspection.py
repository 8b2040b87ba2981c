"""Run all diagnostics on a recording's segments while its spectra are computed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress

import mne
import numpy as np

from ...array.bands import Bands
from ...array.significance import DEFAULT_P, threshold
from ...common.aliases import Bools, Complexes, Floats, Json
from ...common.messages import Notice, listing
from ...preprocessing.overlap import OverlapDetector, has_default_events
from ...preprocessing.signal import segment_limit
from ..cross_spectra import by_segment
from ..options import slides
from ..signal import Signal
from ..tapers import check_bandwidth
from . import drift, line_noise
from .bursts import SegmentPowers, warn_of_bursts
from .excerpt import Excerpt
from .passband import OUTSIDE_CAUSE, Passband, estimate_passband

_DRIFT_CAUSE = "Drift"
_EVOKED_CHANCE = 1e-4


@dataclass
class DiagnosticsResult:
    """Holds the passband, the line noise, and the edges of the bands ``outside`` the former."""

    passband: Passband
    mains_shares: Floats
    mains_peaks: list[float] = field(default_factory=list)
    outside: list[list[float]] = field(default_factory=list)


class Diagnostics:
    """Collects evidence from each chunk of segments, and then warns of what it has found.

    ``paired`` marks the lines whose coherence is computed. ``lines`` adds those that the checks
    need.
    """

    def __init__(self, signal: Signal, bands: Bands, paired: Bools) -> None:
        self._signal, self._bands, self._in_band = signal, bands, signal.lines_of(bands)
        inst, index, options = signal.inst, signal.index, signal.options
        sfreq, epochs = inst.info["sfreq"], isinstance(inst, mne.BaseEpochs)
        self._harmonics = line_noise.mains_harmonics(signal.frequencies[paired].max())
        self.lines = paired | line_noise.lines_near(self._harmonics, signal.frequencies)
        expected = min(len(index.starts), segment_limit(options) or len(index.starts))
        self._excerpt = Excerpt(expected, index.length, sfreq, signal.reference)
        self._drift = drift.Drift(signal)
        at_harmonics = line_noise.lines_at(self._harmonics, signal.frequencies[self.lines])
        self._powers = SegmentPowers(np.vstack([self._in_band[:, self.lines], at_harmonics]))
        # The sum of the epochs' spectra, while it still holds their evoked response.
        has_evoked = epochs and not options["subtract_evoked"]
        self._epoch_sum: Complexes | complex | None = 0j if has_evoked else None
        self._overlap = None
        if epochs and signal.may_overlap and not index.overlapping and not has_default_events(inst):
            self._overlap = OverlapDetector(index.length, sfreq)

    def add_samples(self, stored: Floats, segments: Floats) -> None:
        """Add the next segments: as they are stored, and without the evoked response."""
        self._excerpt.add(segments)
        self._drift.add(segments)
        if self._overlap is not None:
            self._overlap.add(stored)

    def add_spectra(self, spectra: Complexes) -> Complexes:
        """Add the next spectra, as (line, estimate, channel), and return them unchanged."""
        segments = by_segment(spectra, len(self._signal.taper))
        self._powers.add(segments)
        if self._epoch_sum is not None:
            self._epoch_sum += segments.sum(axis=1)
        return spectra

    def evaluate(self, power: Floats, means: Callable[[], Floats]) -> DiagnosticsResult:
        """Add notes and warnings to the signal.

        ``power`` is (line, channel) over ``lines``. ``means`` waits for each band's mean coherence.
        """
        signal, info = self._signal, self._signal.inst.info
        leakage = line_noise.Leakage(self._excerpt, signal.options, signal.taper)
        edges = info["highpass"] or 0, info["lowpass"] or np.inf
        taper, notch = signal.taper, leakage.notch(slope=True)
        passband = estimate_passband(self._excerpt, edges, taper, notch)
        result = DiagnosticsResult(passband, leakage.shares)
        outside = np.array([result.passband.excludes(lines) for lines in self._in_band])
        self._check_passband(result, outside, edges)
        self._check_bandwidth()
        in_bands, at_harmonics = np.split(self._powers.values, [len(self._bands)])
        unreported = ~self._check_peaks(result, power, at_harmonics) & ~outside
        self._check_leakage(leakage, unreported, means)
        if self._overlap and (overlap := self._overlap.notice()):
            signal.warnings.append(overlap)
        # Epochs that overlap share their slopes too.
        elif not signal.index.overlapping:
            self._check_drift(self._drift.shares(power, self.lines, taper))
        warn_of_bursts(signal, dict(compress(zip(self._bands, in_bands, strict=True), ~outside)))
        # Line noise and drift are alike in all epochs too.
        if not {line_noise.CAUSE, _DRIFT_CAUSE} & {notice.cause for notice in signal.warnings}:
            self._check_evoked(power, ~outside)
        return result

    @property
    def _phi(self) -> float:
        return threshold(DEFAULT_P, self._signal.n_estimates)

    def _warn(self, text: str, cause: str, remedy: Json | None = None) -> None:
        self._signal.warnings.append(Notice(text, cause, remedy or {}))

    def _band_names(self, chosen: Bools) -> str:
        return listing(f'"{name}"' for name in compress(self._bands, chosen))

    def _check_passband(
        self, result: DiagnosticsResult, outside: Bools, filter_edges: tuple[float, float]
    ) -> None:
        if not outside.any():
            return
        edges = np.array(list(self._bands.values()), dtype=float)
        result.outside = edges[outside].tolist()
        reason = "its spectrum has almost no power of its own there"
        if all(result.passband.filtered_out[lines].any() for lines in self._in_band[outside]):
            reason = f"it is filtered to {filter_edges[0]:.3g}-{filter_edges[1]:.4g} Hz"
        bands = self._band_names(outside)
        self._signal.notes.append(f"Band {bands} is outside the passband: {reason}.")
        self._warn(
            f"band {bands} lies outside what the recording holds: {reason}. Such a map shows "
            "leakage from other frequencies, and is marked. Leave the band out with bands=, or "
            "pass the recording as it was before filtering.",
            OUTSIDE_CAUSE,
        )

    def _check_bandwidth(self) -> None:
        signal = self._signal
        lines = dict(zip(self._bands, (signal.frequencies[k] for k in self._in_band), strict=True))
        if notice := check_bandwidth(signal.taper, lines):
            signal.notes.append(notice.as_note())
            signal.warnings.append(notice)

    def _check_peaks(self, result: DiagnosticsResult, power: Floats, at_harmonics: Floats) -> Bools:
        """Warn of peaks of line noise, and mark the bands that hold one."""
        signal = self._signal
        info, frequencies = signal.inst.info, signal.frequencies[self.lines]
        with_peak = np.zeros(len(self._bands), dtype=bool)
        peaks = line_noise.find_peaks(self._harmonics, frequencies, power, at_harmonics)
        for freq, line, height in peaks:
            result.mains_peaks.append(frequencies[line])
            if (affected := self._in_band[:, self.lines][:, line]).any():
                with_peak |= affected
                mains = line_noise.mains_frequency(freq, result.mains_peaks, info["line_freq"])
                note = f"Line noise at {freq:g} Hz, {height:.0f} times the power beside it."
                signal.notes.append(note)
                self._warn(
                    f"band {self._band_names(affected)} holds a line noise peak at {freq:g} Hz, "
                    f"which makes everything coherent. {self._describe_header_mains(mains)}"
                    f"Pass line_freq={mains:g} to leave it out.",
                    line_noise.CAUSE,
                    {"line_freq": mains},
                )
        return with_peak

    def _describe_header_mains(self, found: float) -> str:
        """Describe info["line_freq"], which is BIDS' PowerLineFrequency and can be wrong."""
        if not (stated := self._signal.inst.info["line_freq"]):
            return ""
        mismatch = "" if abs(stated - found) < 1 else ", which is not what the data shows"
        return f"Its PowerLineFrequency is {stated:g} Hz{mismatch}. "

    def _check_leakage(
        self, leakage: line_noise.Leakage, unreported: Bools, means: Callable[[], Floats]
    ) -> None:
        if not leakage.shares.any():
            return
        # A little line noise decides the map where there is no other coherence.
        limit = np.minimum(np.maximum(means() / 2, self._phi / 3), line_noise.MAX_COHERENCE)
        spurious = [line_noise.spurious_coherence(leakage.shares, k) for k in self._in_band]
        affected = unreported & (limit < spurious)
        if affected.any():
            bands = self._band_names(affected)
            self._signal.notes.append(f"Line noise near {leakage.mains:g} Hz is left in {bands}.")
            remedy = leakage.remedy(self._in_band[affected], limit[affected].min())
            changes = (
                f'{k}="{v}"' if isinstance(v, str) else f"{k}={v:g}" for k, v in remedy.items()
            )
            advice = f"Pass {' and '.join(changes)}."
            if not remedy:
                advice = "Choose bands further from it, or apply a notch filter first."
            self._warn(
                f"line noise near {leakage.mains:g} Hz is left in band {bands}, where it makes "
                f"everything coherent. {self._describe_header_mains(leakage.mains)}{advice}",
                line_noise.CAUSE,
                remedy,
            )

    def _check_drift(self, shares: Floats) -> None:
        signal, affected = self._signal, self._affected_bands(shares)
        if not affected.any():
            return
        if slides(signal.options) and not drift.drifts_over_whole_epochs(signal):
            return
        signal.notes.append(f"Drift raises coherence in {self._band_names(affected)}.")
        if signal.options["detrend"]:
            self._warn(
                "its channels drift in curves, which a straight line does not remove and which "
                "make the low bands coherent. High-pass it first, as with raw.filter(0.5, None).",
                _DRIFT_CAUSE,
            )
        else:
            self._warn(
                "its channels drift, as those of DC amplifiers do, and a slope that segments "
                'share makes the low bands coherent. Pass detrend="linear".',
                _DRIFT_CAUSE,
                {"detrend": "linear"},
            )

    def _affected_bands(self, shares: Floats) -> Bools:
        """Mark the bands made coherent by a source with these (line, channel) shares of power."""
        # The limit is half the threshold, since chance and the brain add to it.
        limit, in_band = self._phi / 2, self._in_band[:, self.lines]
        return np.array([drift.spurious_coherence(shares[lines]) > limit for lines in in_band])

    def _check_evoked(self, power: Floats, in_passband: Bools) -> None:
        if self._epoch_sum is None:
            return
        count = self._signal.n_segments
        evoked = np.square(np.abs(self._epoch_sum)).sum(axis=1)
        shares = evoked / np.where(power > 0, count * power, np.inf)
        # By chance, the mean's share of the power is distributed as coherence is.
        shares[shares <= threshold(_EVOKED_CHANCE, count)] = 0
        if (affected := in_passband & self._affected_bands(shares)).any():
            bands = self._band_names(affected)
            self._signal.notes.append(f"The evoked response raises coherence in {bands}.")
            text = (
                f"the evoked response raises coherence in {bands}, even between sources that "
                "share only the stimulus. Pass subtract_evoked=True to see what remains."
            )
            notice = Notice(text, "The evoked response", {"subtract_evoked": True}, quiet=True)
            self._signal.warnings.append(notice)
