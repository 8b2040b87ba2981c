"""Watching a recording's segments go by, and saying what besides the brain shaped each band."""

from collections.abc import Callable
from dataclasses import dataclass, field

import mne
import numpy as np

from ...array.bands import Bands
from ...array.significance import DEFAULT_P, threshold
from ...common.aliases import Bools, Complexes, Floats, Json
from ...common.messages import Notice, listing
from ...preprocessing.overlap import SharedSamples, merely_numbered
from ..cross_spectra import by_segment
from ..options import slides
from ..signal import Signal
from ..tapers import reaching_zero
from . import drift, line_noise
from .bursts import SegmentPowers, tell_of_bursts
from .excerpt import Excerpt
from .passband import OUTSIDE_CAUSE, Passband, passband_of

_DRIFT = "Drift"
_EVOKED_CHANCE = 1e-4


@dataclass
class Verdict:
    """``outside`` holds the edges of the bands that the recording lacks."""

    passband: Passband
    hum_shares: Floats
    hum_peaks: list[float] = field(default_factory=list)
    outside: list[list[float]] = field(default_factory=list)


class Inspection:
    """``paired`` are the lines whose coherence is wanted; ``lines`` adds those to look at."""

    def __init__(self, signal: Signal, bands: Bands, paired: Bools) -> None:
        self._signal, self._bands, self._in_band = signal, bands, signal.lines_of(bands)
        inst, cuts, options = signal.inst, signal.cuts, signal.options
        sfreq, epochs = inst.info["sfreq"], isinstance(inst, mne.BaseEpochs)
        self._tones = line_noise.tones_up_to(signal.frequencies[paired].max())
        self.lines = paired | line_noise.near(self._tones, signal.frequencies)
        expected = min(len(cuts.starts), options["max_segments"] or len(cuts.starts))
        self._excerpt = Excerpt(expected, cuts.length, sfreq, signal.reference)
        self._drift = drift.Drift(signal)
        tones = line_noise.on_tones(self._tones, signal.frequencies[self.lines])
        self._powers = SegmentPowers(np.vstack([self._in_band[:, self.lines], tones]))
        # The sum of the epochs' spectra, while it still holds their evoked response.
        self._locked: Complexes | complex | None = (
            0j if epochs and not options["subtract_evoked"] else None
        )
        self._shared = None
        if epochs and not cuts.overlapping and not merely_numbered(inst):
            self._shared = SharedSamples(cuts.length, sfreq)

    def add(self, stored: Floats, segments: Floats) -> None:
        self._excerpt.add(segments)
        self._drift.add(segments)
        if self._shared is not None:
            self._shared.add(stored)

    def seen(self, spectra: Complexes) -> Complexes:
        """Take note of (line, estimate, channel), and pass it on."""
        segments = by_segment(spectra, len(self._signal.taper))
        self._powers.add(segments)
        if self._locked is not None:
            self._locked += segments.sum(axis=1)
        return spectra

    def conclude(self, power: Floats, means: Callable[[], Floats]) -> Verdict:
        """Add notes and warnings to the signal.

        ``power`` is (line, channel) over ``lines``. ``means`` waits for each band's mean coherence.
        """
        signal, info = self._signal, self._signal.inst.info
        leakage = line_noise.Leakage(self._excerpt, signal.options, signal.taper)
        header = info["highpass"] or 0, info["lowpass"] or np.inf
        taper, notch = signal.taper, leakage.notch(slope=True)
        verdict = Verdict(passband_of(self._excerpt, header, taper, notch), leakage.shares)
        lacking = np.array([verdict.passband.lacks(lines) for lines in self._in_band])
        self._tell_of_passband(verdict, lacking, header)
        self._tell_of_bandwidth()
        in_bands, on_tones = np.split(self._powers.values, [len(self._bands)])
        untold = ~self._tell_of_peaks(verdict, power, on_tones) & ~lacking
        self._tell_of_leakage(leakage, untold, means)
        if self._shared and (overlap := self._shared.warning()):
            signal.warnings.append(overlap)
        # Epochs that overlap share their slopes too.
        elif not signal.cuts.overlapping:
            self._tell_of_drift(self._drift.shares(power, self.lines, taper))
        held = zip(self._bands, in_bands, lacking, strict=True)
        tell_of_bursts(signal, {name: powers for name, powers, lacks in held if not lacks})
        # Hum and drift are alike in all epochs too.
        if not {line_noise.CAUSE, _DRIFT} & {notice.cause for notice in signal.warnings}:
            self._tell_of_evoked(power, ~lacking)
        return verdict

    @property
    def _phi(self) -> float:
        return threshold(DEFAULT_P, self._signal.n_estimates)

    def _warn(self, text: str, cause: str, remedy: Json | None = None) -> None:
        self._signal.warnings.append(Notice(text, cause, remedy or {}))

    def _named(self, chosen: Bools) -> str:
        return listing(f'"{name}"' for name, hit in zip(self._bands, chosen, strict=True) if hit)

    def _tell_of_passband(
        self, verdict: Verdict, lacking: Bools, header: tuple[float, float]
    ) -> None:
        if not lacking.any():
            return
        edges = np.array(list(self._bands.values()), dtype=float)
        verdict.outside = edges[lacking].tolist()
        why = "its spectrum has next to no power of its own there"
        if all(verdict.passband.beyond[lines].any() for lines in self._in_band[lacking]):
            why = f"it is filtered to {header[0]:.3g}-{header[1]:.4g} Hz"
        bands = self._named(lacking)
        self._signal.notes.append(f"Band {bands} is outside the passband: {why}.")
        self._warn(
            f"band {bands} lies outside what the recording holds: {why}. Such a map shows leakage "
            "from other frequencies, and is marked. Leave the band out with bands=, or pass the "
            "recording as it was before filtering.",
            OUTSIDE_CAUSE,
        )

    def _tell_of_bandwidth(self) -> None:
        signal = self._signal
        lines = dict(zip(self._bands, (signal.frequencies[k] for k in self._in_band), strict=True))
        if notice := reaching_zero(signal.taper, lines):
            signal.notes.append(notice.as_note())
            signal.warnings.append(notice)

    def _tell_of_peaks(self, verdict: Verdict, power: Floats, on_tones: Floats) -> Bools:
        """Return the bands that hold one."""
        signal, frequencies = self._signal, self._signal.frequencies[self.lines]
        holding = np.zeros(len(self._bands), dtype=bool)
        for tone, line, height in line_noise.peak_lines(self._tones, frequencies, power, on_tones):
            verdict.hum_peaks.append(frequencies[line])
            if (hit := self._in_band[:, self.lines][:, line]).any():
                holding |= hit
                mains = line_noise.mains_of(tone, verdict.hum_peaks, signal.inst.info["line_freq"])
                signal.notes.append(
                    f"Mains hum at {tone:g} Hz, {height:.0f} times the lines beside it."
                )
                self._warn(
                    f"band {self._named(hit)} holds a mains peak at {tone:g} Hz, which makes "
                    f"everything coherent. {self._stated_mains(mains)}"
                    f"Pass line_freq={mains:g} to leave it out.",
                    line_noise.CAUSE,
                    {"line_freq": mains},
                )
        return holding

    def _stated_mains(self, found: float) -> str:
        """BIDS' PowerLineFrequency arrives in info["line_freq"]. It can be wrong."""
        if not (stated := self._signal.inst.info["line_freq"]):
            return ""
        doubt = "" if abs(stated - found) < 1 else ", which is not what the data shows"
        return f"Its PowerLineFrequency is {stated:g} Hz{doubt}. "

    def _tell_of_leakage(
        self, leakage: line_noise.Leakage, untold: Bools, means: Callable[[], Floats]
    ) -> None:
        if not leakage.shares.any():
            return
        # A little hum decides the map where there is no other coherence.
        most = np.minimum(np.maximum(means() / 2, self._phi / 3), line_noise.TOLERATED)
        hit = untold & (
            most < [line_noise.false_coherence(leakage.shares, k) for k in self._in_band]
        )
        if hit.any():
            bands = self._named(hit)
            self._signal.notes.append(f"Mains hum near {leakage.mains:g} Hz is left in {bands}.")
            remedy = leakage.remedy(self._in_band[hit], most[hit].min())
            changes = (
                f'{k}="{v}"' if isinstance(v, str) else f"{k}={v:g}" for k, v in remedy.items()
            )
            advice = f"Pass {' and '.join(changes)}."
            if not remedy:
                advice = "Choose bands further from it, or apply a notch filter first."
            self._warn(
                f"mains hum near {leakage.mains:g} Hz is left in band {bands}, where it makes "
                f"everything coherent. {self._stated_mains(leakage.mains)}{advice}",
                line_noise.CAUSE,
                remedy,
            )

    def _tell_of_drift(self, shares: Floats) -> None:
        # Half the threshold, since chance and the brain add to it.
        most = self._phi / 2
        in_band = self._in_band[:, self.lines]
        hit = np.array([drift.false_coherence(shares[lines]) > most for lines in in_band])
        if not hit.any():
            return
        if slides(self._signal.options) and not drift.runs_through_epochs(self._signal):
            return
        self._signal.notes.append(f"Drift raises coherence in {self._named(hit)}.")
        if self._signal.options["detrend"]:
            self._warn(
                "its channels drift in curves, which a straight line does not remove and which "
                "make the low bands coherent. High-pass it first, as with raw.filter(0.5, None).",
                _DRIFT,
            )
        else:
            self._warn(
                "its channels drift, as those of DC amplifiers do, and a slope that segments "
                'share makes the low bands coherent. Pass detrend="linear".',
                _DRIFT,
                {"detrend": "linear"},
            )

    def _tell_of_evoked(self, power: Floats, held: Bools) -> None:
        if self._locked is None:
            return
        count = self._signal.n_segments
        locked = np.square(np.abs(self._locked)).sum(axis=1)
        shares = locked / np.where(power > 0, count * power, np.inf)
        # By chance, the mean's share of the power is distributed as coherence is.
        shares *= shares > threshold(_EVOKED_CHANCE, count)
        in_band = self._in_band[:, self.lines]
        hit = held & [drift.false_coherence(shares[lines]) > self._phi / 2 for lines in in_band]
        if hit.any():
            bands = self._named(hit)
            self._signal.notes.append(f"The evoked response raises coherence in {bands}.")
            text = (
                f"the evoked response raises coherence in {bands}, even between sources that "
                "share only the stimulus. Pass subtract_evoked=True to see what remains."
            )
            notice = Notice(text, "The evoked response", {"subtract_evoked": True}, quiet=True)
            self._signal.warnings.append(notice)
