"""Divide the spectra of two conditions into the stretches that change places, and pool them."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ...array.bands import Bands
from ...common.aliases import Bools, Complexes, Floats, Ints
from ...spectra.signal import Signal
from ..segment_spectra import band_spectra

# Neighbouring segments of continuous data are alike, so they are permuted together.
STRETCH_SECONDS = 10.0


@dataclass
class Stretches:
    """Holds the spectra as (line, channel, stretch, estimate), at a total power of 1.

    Those of a come first, and then those of b. The last two hold what fills no stretch in a and
    in b, padded with zeros. They stay in place, so that each condition keeps its count.
    """

    spectra: Complexes
    # (band, line): which lines each band averages.
    in_band: Bools
    # The place of each channel among the electrodes.
    slots: Ints
    n_a: int
    n_b: int
    per_stretch: int
    seconds: float | None
    # (stretch, band, channel), for the stretches that move.
    power_db: Floats

    def pooled_coherence(self, n_electrodes: int) -> Floats:
        """Return the coherence of all segments together, as (band, electrode, partner)."""
        count = len(self.slots)
        totals = np.zeros((len(self.in_band), count, count))
        for line, bands in zip(self.spectra, self.in_band.T, strict=True):
            estimates = line.reshape(count, -1)
            totals[bands] += np.square(np.abs(estimates @ estimates.conj().T))
        means = (totals + totals.swapaxes(1, 2)) / (2 * self.in_band.sum(axis=1)[:, None, None])
        np.einsum("bii->bi", means)[...] = 1
        pooled = np.full((len(means), n_electrodes, n_electrodes), np.nan)
        pooled[:, self.slots[:, None], self.slots] = np.minimum(means, 1)
        return pooled


def read_stretches(signals: Sequence[tuple[Ints, Signal]], bands: Bands) -> Stretches:
    """Read both conditions, each given with the places of its channels, which are the same."""
    first = signals[0][1]
    is_epochs = isinstance(first.inst, mne.BaseEpochs)
    per_stretch = 1 if is_epochs else max(round(STRETCH_SECONDS * first.spacing), 1)
    moving, staying = [], []
    for slots, signal in signals:
        spectra, in_band = band_spectra(signal, bands)
        if signal.options["subtract_evoked"]:
            spectra = _independent_residuals(spectra, signal.inst.events[signal.starts, 2])
        n_lines, n_segments, n_tapers, count = spectra.shape
        # Padding with one whole stretch gives the remainder its place, even if there is none.
        padding = [(0, 0), (0, per_stretch - n_segments % per_stretch), (0, 0), (0, 0)]
        spectra = np.pad(spectra[..., np.argsort(slots)], padding)
        spectra = spectra.reshape(n_lines, -1, per_stretch * n_tapers, count).transpose(0, 3, 1, 2)
        moving.append(spectra[:, :, :-1])
        staying.append(spectra[:, :, -1:])
    spectra = np.ascontiguousarray(np.concatenate([*moving, *staying], axis=2))
    n_a, n_b = (part.shape[2] for part in moving)
    del moving, staying

    power = np.einsum("lcse,lcse->lcs", spectra.view(float), spectra.view(float))
    in_bands = np.einsum("bl,lcs->sbc", in_band, power[..., :-2])
    power_db = 10 * np.log10(np.where(in_bands > 0, in_bands, np.nan))
    total = power.sum(axis=-1)
    spectra *= 1 / np.sqrt(np.where(total > 0, total, np.nan))[..., None, None]
    seconds = None if is_epochs else per_stretch / first.spacing
    slots = np.sort(signals[0][0])
    return Stretches(spectra, in_band, slots, n_a, n_b, per_stretch, seconds, power_db)


def _independent_residuals(spectra: Complexes, event_types: Ints) -> Complexes:
    """Turn the n residuals of each event type into n − 1 that have the same cross-spectra.

    Residuals sum to zero in their own condition and not in a permuted one, so they could not
    change places. This reflection removes that tie, and leaves each close to its own epoch.
    """
    parts = []
    for code in np.unique(event_types):
        own = spectra[:, event_types == code]
        parts.append(own[:, :-1] - own[:, -1:] / (np.sqrt(own.shape[1]) + 1))
    return np.concatenate(parts, axis=1)
