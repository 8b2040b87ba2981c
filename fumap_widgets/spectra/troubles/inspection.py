"""Watching a recording's segments go by, and saying what besides the brain shaped each band."""

from dataclasses import dataclass, field

import mne
import numpy as np

from ...array.bands import Bands
from ...array.significance import DEFAULT_P, threshold
from ...common.aliases import Bools, Floats
from ...common.messages import listing
from ...recordings.overlap import SharedSamples, merely_numbered
from ..signal import Signal
from . import drift, hum
from .excerpt import Excerpt
from .passband import Passband, passband_of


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
        self._tones = hum.tones_up_to(signal.frequencies[paired].max())
        self.lines = paired | hum.near(self._tones, signal.frequencies)
        expected = min(len(cuts.starts), options["max_segments"] or len(cuts.starts))
        referenced = options["reference"] is not None
        self._excerpt = Excerpt(expected, cuts.length, sfreq, referenced=referenced)
        self._drift = drift.Drift(signal)
        self._shared = None
        if epochs and not cuts.overlapping and not merely_numbered(inst):
            self._shared = SharedSamples(cuts.length, sfreq)

    def add(self, segments: Floats) -> None:
        for watcher in (self._excerpt, self._drift, self._shared):
            if watcher is not None:
                watcher.add(segments)

    def conclude(self, power: Floats, means: Floats) -> Verdict:
        """Add notes and warnings to the signal.

        ``power`` is (line, channel) over ``lines``, and ``means`` each band's mean coherence.
        """
        signal, info = self._signal, self._signal.inst.info
        leakage = hum.Leakage(self._excerpt, signal.options)
        header = info["highpass"] or 0, info["lowpass"] or np.inf
        window, notch = signal.options["window"], leakage.notch(slope=True)
        verdict = Verdict(passband_of(self._excerpt, header, window, notch), leakage.shares)
        lacking = np.array([verdict.passband.lacks(lines) for lines in self._in_band])
        self._tell_of_passband(verdict, lacking, header)
        self._tell_of_leakage(leakage, ~self._tell_of_peaks(verdict, power) & ~lacking, means)
        if overlap := self._shared and self._shared.warning():
            signal.warnings.append(overlap)
        # Epochs that overlap share their slopes too.
        elif not signal.cuts.overlapping:
            self._tell_of_drift(self._drift.shares(power, self.lines, window))
        return verdict

    @property
    def _phi(self) -> float:
        return threshold(DEFAULT_P, self._signal.n_segments)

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
        self._signal.warnings.append(
            f"band {bands} lies outside what the recording holds: {why}. Such a map shows leakage "
            "from other frequencies, and is marked. Leave the band out with bands=, or pass the "
            "recording as it was before filtering."
        )

    def _tell_of_peaks(self, verdict: Verdict, power: Floats) -> Bools:
        """Return the bands that hold one."""
        signal, frequencies = self._signal, self._signal.frequencies[self.lines]
        holding = np.zeros(len(self._bands), dtype=bool)
        for tone, line, height in hum.peak_lines(
            self._tones, frequencies, power, signal.n_segments
        ):
            verdict.hum_peaks.append(frequencies[line])
            if (hit := self._in_band[:, self.lines][:, line]).any():
                holding |= hit
                mains = hum.mains_of(tone, verdict.hum_peaks, signal.inst.info["line_freq"])
                signal.notes.append(
                    f"Mains hum at {tone:g} Hz, {height:.0f} times the lines beside it."
                )
                signal.warnings.append(
                    f"band {self._named(hit)} holds a mains peak at {tone:g} Hz, which makes "
                    f"everything coherent. {self._stated_mains(mains)}"
                    f"Pass line_freq={mains:g} to leave it out."
                )
        return holding

    def _stated_mains(self, found: float) -> str:
        """BIDS' PowerLineFrequency arrives in info["line_freq"]. It can be wrong."""
        if not (stated := self._signal.inst.info["line_freq"]):
            return ""
        doubt = "" if abs(stated - found) < 1 else ", which is not what the data shows"
        return f"Its PowerLineFrequency is {stated:g} Hz{doubt}. "

    def _tell_of_leakage(self, leakage: hum.Leakage, untold: Bools, means: Floats) -> None:
        # A little hum decides the map where there is no other coherence.
        most = np.minimum(np.maximum(means / 2, self._phi / 3), hum.TOLERATED)
        hit = untold & (most < [hum.false_coherence(leakage.shares, k) for k in self._in_band])
        if hit.any():
            bands = self._named(hit)
            self._signal.notes.append(f"Mains hum near {leakage.mains:g} Hz is left in {bands}.")
            self._signal.warnings.append(
                f"mains hum near {leakage.mains:g} Hz is left in band {bands}, where it makes "
                f"everything coherent. {self._stated_mains(leakage.mains)}"
                f"{leakage.remedy(self._in_band[hit], most[hit].min())}"
            )

    def _tell_of_drift(self, shares: Floats) -> None:
        # Half the threshold, since chance and the brain add to it.
        most = self._phi / 2
        in_band = self._in_band[:, self.lines]
        hit = np.array([drift.false_coherence(shares[lines]) > most for lines in in_band])
        if not hit.any():
            return
        self._signal.notes.append(f"Drift raises coherence in {self._named(hit)}.")
        if self._signal.options["detrend"]:
            self._signal.warnings.append(
                "its channels drift in curves, which a straight line does not remove and which "
                "make the low bands coherent. High-pass it first, as with raw.filter(0.5, None)."
            )
        else:
            self._signal.warnings.append(
                "its channels drift, as those of DC amplifiers do, and a slope that segments "
                'share makes the low bands coherent. Pass detrend="linear".'
            )
