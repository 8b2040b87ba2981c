"""Test whether two units are coupled with a delay, by reversing segments in time.

Mixing without delay leaves the imaginary part of a segment's cross-spectrum symmetric about zero.
A draw gives each segment one sign for all its pairs, lines and tapers; the real parts stay.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...array.bands import Bands
from ...common.aliases import Bools, Complexes, Floats, Ints
from ...common.cores import one_blas_thread
from ...common.progress import checkpoint
from ...spectra.signal import Signal
from ...units.means import large_units
from ..permutation import Design, permutation_p_values
from ..segment_spectra import band_spectra

DEFAULT_DRAWS = 1000
DEFAULT_SEED = 0
# The limit on draws times segments; each such sign takes 8 bytes.
MAX_SIGNS = 20_000_000
_BATCH_VALUES = 500_000
_MAX_FORM_SEGMENTS = 2000
# Lagged coherence that varies less than this over the draws is rounding.
_MIN_SPREAD = 1e-20


@dataclass(frozen=True)
class LinkTests:
    """The tests of one map, as (unit, unit) matrices with NaN where there was no test."""

    lagged: Floats
    p_values: Floats


def count_draws(n_segments: int, n_permutations: int) -> int:
    """Count the draws that are used. A draw and its mirror image count as one."""
    return min(int(2 ** min(n_segments - 1, 62)), n_permutations)


def check_draws(n_segments: int, n_permutations: int, recording: str) -> None:
    """Refuse more signs than fit in memory."""
    if count_draws(n_segments, n_permutations) * n_segments > MAX_SIGNS:
        raise ValueError(
            f"{recording}: {n_permutations:,} draws of {n_segments:,} segments are above the limit "
            f"of {MAX_SIGNS // 10**6} million signs. Pass max_segments, or at most "
            f"n_permutations={MAX_SIGNS // n_segments}."
        )


class SignFlips:
    """Test the links of one recording. ``slots`` are its channels' indices in the array."""

    def __init__(
        self, signal: Signal, bands: Bands, slots: Ints, n_permutations: int, seed: int | None
    ) -> None:
        self._spectra, self._in_band = band_spectra(signal, bands)
        if signal.options["subtract_evoked"]:
            codes = signal.inst.events[signal.starts, 2]
            self._spectra = _independent_residuals(self._spectra, codes)
        for line in self._spectra:
            size = np.linalg.norm(line.reshape(-1, line.shape[-1]), axis=0)
            line /= np.where(size > 0, size, 1)
        self._slots, count = slots, signal.n_independent
        # Each recording starts from the seed, so its result does not depend on the other ones.
        flipped = Design(True, count, count, n_permutations, seed).permutations()
        self._signs = np.where(flipped, -1.0, 1.0)

    @property
    def nbytes(self) -> int:
        """Return the memory that the spectra and signs take."""
        return self._spectra.nbytes + self._signs.nbytes

    @one_blas_thread()
    def test(self, band: int, labels: Ints, usable: Floats, min_size: int) -> LinkTests:
        """Test all pairs of units of ``min_size``, over the pairs that ``usable`` has."""
        count, units = int(labels.max(initial=0)), large_units(labels, min_size)
        members = {k: np.flatnonzero(labels[self._slots] == k + 1) for k in units}
        in_band = self._spectra[self._in_band[band]]
        spectra = {k: in_band.take(members[k], axis=-1) for k in units}
        del in_band
        valid = ~np.isnan(usable[np.ix_(self._slots, self._slots)])
        lagged, scores = np.full((2, count, count), np.nan)
        max_z = np.full(len(self._signs), -np.inf)
        for a, b in combinations(units, 2):
            if (pairs := valid[np.ix_(members[a], members[b])]).any():
                values = _lagged_per_draw(spectra[a], spectra[b], pairs, self._signs)
                spread = values.std()
                z_scores = (values - values.mean()) / spread if spread > _MIN_SPREAD else 0 * values
                lagged[a, b] = lagged[b, a] = values[0]
                scores[a, b] = scores[b, a] = z_scores[0]
                np.maximum(max_z, z_scores, out=max_z)
        return LinkTests(lagged, permutation_p_values(max_z, scores))


def _independent_residuals(residuals: Complexes, codes: Ints) -> Complexes:
    """Turn each event type's n residuals into n − 1 with the same cross-spectra.

    Residuals sum to zero, which flipped ones do not, so the test would find too much. A reflection
    spreads the last one over the others, and leaves each of those nearly as it is.
    """
    kept = np.ones(len(codes), dtype=bool)
    for code in np.unique(codes):
        *others, last = np.flatnonzero(codes == code)
        residuals[:, others] -= residuals[:, [last]] / (np.sqrt(len(others) + 1) + 1)
        kept[last] = False
    return residuals[:, kept]


def _lagged_per_draw(one: Complexes, other: Complexes, pairs: Bools, signs: Floats) -> Floats:
    """Return the mean lagged coherence over ``pairs`` and lines, for each row of signs."""
    (draws, segments), terms = signs.shape, len(one) * int(pairs.sum())
    # The sum of squares is a quadratic form in the signs. Its matrix pays unless segments are many.
    if segments * (terms / 2 + draws) < terms * draws and segments <= _MAX_FORM_SEGMENTS:
        form = np.zeros((segments, segments))
        for part in _imaginary_parts(one, other, pairs, _BATCH_VALUES // segments):
            form += part @ part.T
        return np.maximum(np.einsum("ds,ds->d", signs @ form, signs), 0) / terms
    total = np.zeros(draws)
    for part in _imaginary_parts(one, other, pairs, 4 * _BATCH_VALUES // max(draws, segments)):
        sums = signs @ part
        total += np.einsum("dk,dk->d", sums, sums)
    return total / terms


def _imaginary_parts(
    one: Complexes, other: Complexes, pairs: Bools, width: int
) -> Iterator[Floats]:
    """Yield (segment, term): each segment's share of Im(C) / sqrt(1 − Re(C)²), in pieces."""
    (lines, segments, tapers, _), (rows, columns) = one.shape, pairs.shape
    row_step, line_step = max(width // columns, 1), max(width // pairs.size, 1)
    for line in range(0, lines, line_step):
        b = other[line : line + line_step].conj()
        for row in range(0, rows, row_step):
            checkpoint()
            a = one[line : line + line_step, ..., row : row + row_step]
            left, right = (side.reshape(len(side), segments * tapers, -1) for side in (a, b))
            denominator = 1 - np.square((left.transpose(0, 2, 1) @ right).real)
            # Copies of each other have no lag, as in lagged_coherence.
            included = pairs[row : row + row_step] & (denominator >= 1e-12)
            part = _imaginary_products(a.swapaxes(0, 1), b.swapaxes(0, 1))
            part /= np.sqrt(np.where(included, denominator, np.inf))
            yield part.reshape(segments, -1)


def _imaginary_products(a: Complexes, b: Complexes) -> Floats:
    """Return (..., row, column): Im(a b), summed over the tapers of (..., taper, channel)."""
    if a.shape[-2] > 1:
        left, right = np.concatenate([a.imag, a.real], -2), np.concatenate([b.real, b.imag], -2)
        return left.swapaxes(-1, -2) @ right
    a = a.swapaxes(-1, -2)
    part = np.multiply(a.imag, b.real, order="C")
    part += a.real * b.imag
    return np.asarray(part)
