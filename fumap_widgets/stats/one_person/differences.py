"""Compute the standardised difference in coherence under each permutation of the stretches."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...common.aliases import Bools, Complexes, Floats, Ints
from ...common.cores import SharedQueue, use_second_core
from ...common.progress import progress
from ..group_tests.families import MeanCoherence, PermutationTest
from ..group_tests.inputs import GroupTestOptions
from ..group_tests.scales import Tests
from ..group_tests.stacking import Stack, fisher_z
from ..permutation import Batch, Statistic
from .stretches import Stretches

# The limit on the differences that are held: 4 bytes for each test and permutation.
MAX_BYTES = 2e9
# Single precision is twice as fast. It cannot keep the ties among few stretches, or subtract a
# stretch that holds nearly all of the power.
_FEW_STRETCHES, _MAX_POWER_RATIO = 32, 1e3
# Values that are worked on at once, in the cache.
_CACHED_VALUES = 2**15


class SegmentCoherence(MeanCoherence):
    """Tests the same rows as between recordings, from the spectra of one person's stretches."""

    def __init__(
        self,
        stretches: Stretches,
        stack: Stack,
        units: xr.DataArray,
        test: PermutationTest,
        options: GroupTestOptions,
    ) -> None:
        self._stretches, self._is_lagged = stretches, options.measure == "lagged"
        super().__init__(stack, units, test, options)

    def _prepare_statistic(self, stack: Stack) -> Statistic:
        """Compute all permutations at once, since each is standardised by all the others."""
        tests, count = self.tests, self._test.count
        if (size := 4 * count * len(tests.rows)) > MAX_BYTES:
            raise ValueError(
                f"{len(tests.rows):,} tests under {count:,} permutations would take "
                f"{size / 1e9:.1f} GB, and the limit is {MAX_BYTES / 1e9:.0f} GB. Pass fewer "
                'bands, a smaller n_permutations, or regions="units".'
            )
        (rows,) = self._test.batches(count)
        permuter = _Permuter(self._stretches, rows.astype(bool), self._is_lagged, stack.fisher)
        differences = np.full((len(tests.rows), count), np.nan, dtype=np.float32)
        with use_second_core():
            for band in progress(range(len(stack.bands)), "Permuting segments", "band"):
                is_usable = ~np.isnan(stack.usable_pairs(band)[0])
                for at, values in _test_differences(permuter, band, is_usable, tests):
                    differences[at] = _standardised(values)
        positions = {row.tobytes(): k for k, row in enumerate(rows)}

        def statistic(batch: Batch) -> Floats:
            chosen = [positions[row.tobytes()] for row in batch]
            return np.asarray(differences[:, chosen].T, dtype=float, order="C")

        return statistic


def _standardised(values: Floats) -> Floats:
    """Standardise each row of (test, permutation). A row that never changes becomes 0."""
    values = values - values.mean(axis=1, keepdims=True, dtype=float)
    spread = np.sqrt(np.einsum("tp,tp->t", values, values) / values.shape[1])[:, None]
    return np.asarray(values / np.where(spread < 1e-12, np.inf, spread))


def _test_differences(
    permuter: "_Permuter", band: int, is_usable: Bools, tests: Tests
) -> Iterator[tuple[Ints, Floats]]:
    """Yield the positions of some of a band's tests, with their (test, permutation)."""
    regions = [members if own == band else members[:0] for own, members in tests.regions]
    sizes = np.array([len(members) for members in regions], dtype=int)[tests.ends]
    in_band = sizes.all(axis=1)
    if not in_band.any():
        return
    electrodes = np.unique(np.concatenate([regions[end] for end in np.unique(tests.ends[in_band])]))
    electrodes = electrodes[is_usable[electrodes].any(axis=1)]
    if len(electrodes) < 2:
        return
    # The row of each pair of electrodes among the differences, or -1 if it has none.
    a, b = electrodes[np.array(np.triu_indices(len(electrodes), 1))]
    pair_rows = np.full(is_usable.shape, -1)
    pair_rows[a, b] = pair_rows[b, a] = np.where(is_usable[a, b], np.arange(len(a)), -1)
    differences = permuter.differences(band, electrodes)

    is_pair = (sizes == 1).all(axis=1)
    firsts = np.array([members[0] if len(members) else 0 for members in regions], dtype=int)
    positions = np.flatnonzero(is_pair)
    rows = pair_rows[tuple(firsts[tests.ends[positions]].T)]
    positions, rows = positions[rows >= 0], rows[rows >= 0]
    for start in range(0, len(rows), 256):
        yield positions[start : start + 256], differences[rows[start : start + 256]]
    for position in np.flatnonzero(in_band & ~is_pair):
        rows = np.unique(pair_rows[np.ix_(*(regions[end] for end in tests.ends[position]))])
        if len(rows := rows[rows >= 0]):
            yield np.array([position]), differences[rows].mean(axis=0, dtype=float)[None]


class _Permuter:
    """Computes both conditions' coherence under all permutations, by products of matrices.

    A condition's cross-spectrum is the sum of those of its stretches. ``rows`` tells for each
    permutation which of the moving stretches are in b.
    """

    def __init__(self, stretches: Stretches, rows: Bools, is_lagged: bool, fisher: bool) -> None:
        self._stretches, self._is_lagged, self._fisher = stretches, is_lagged, fisher
        floats = stretches.spectra.view(float)
        self._power = np.einsum("lcse,lcse->lcs", floats, floats)
        moving = self._power[..., :-2]
        is_even = not (moving.max(axis=-1) > _MAX_POWER_RATIO * np.median(moving, axis=-1)).any()
        self._dtype: Any = np.float32 if is_even and rows.shape[1] > _FEW_STRETCHES else np.float64
        staying = np.tile([False, True], (len(rows), 1))
        self._in_b = np.ascontiguousarray(np.hstack([rows, staying]).T, dtype=self._dtype)

    def differences(self, band: int, electrodes: Ints) -> Floats:
        """Return b − a as (pair, permutation), with the pairs in the order of ``triu_indices``."""
        lines = np.flatnonzero(self._stretches.in_band[band])
        at = np.ix_(lines, np.searchsorted(self._stretches.slots, electrodes))
        spectra = self._stretches.spectra[at].astype(np.result_type(self._dtype, np.complex64))
        # The inverse of the power in a and in b, as (condition, line, channel, permutation).
        inverses = np.empty((2, *spectra.shape[:2], self._in_b.shape[1]), dtype=self._dtype)
        for inverse, chosen in zip(inverses, (1 - self._in_b, self._in_b), strict=True):
            for line, power in enumerate(self._power[at]):
                sums = power @ chosen
                inverse[line] = 1 / np.where(sums > 0, sums, np.nan)
        count, step = len(electrodes), max(_CACHED_VALUES // self._in_b.shape[1], 4)
        tasks = SharedQueue(
            partial(self._of_pairs, spectra, inverses, one, slice(first, min(first + step, count)))
            for one in range(count - 1)
            for first in range(one + 1, count, step)
        )
        differences = np.empty((count * (count - 1) // 2, self._in_b.shape[1]), dtype=np.float32)
        stop = 0
        for part in tasks:
            differences[stop : (stop := stop + len(part))] = part
        return differences

    def _of_pairs(self, spectra: Complexes, inverses: Floats, one: int, others: slice) -> Floats:
        """Return the differences of one channel with some others, as (pair, permutation)."""
        count, n_permutations = others.stop - others.start, self._in_b.shape[1]
        totals = np.zeros((2, count, n_permutations), dtype=self._dtype)
        sums = np.empty((2, 2, count, n_permutations), dtype=self._dtype)
        in_a, in_b = sums.reshape(2, 2 * count, n_permutations)
        for line, channels in enumerate(spectra):
            products = np.einsum("pse,se->ps", channels[others], channels[one].conj())
            parts = np.concatenate([products.real, products.imag])
            np.matmul(parts, self._in_b, out=in_b)
            np.subtract(parts.sum(axis=1, keepdims=True), in_b, out=in_a)
            real, imaginary = np.square(sums, out=sums).swapaxes(0, 1)
            if self._is_lagged:
                scale = inverses[:, line, others] * inverses[:, line, one, None]
                rest = 1 - real * scale
                totals += imaginary * scale / np.where(rest < 1e-12, np.inf, rest)
            else:
                real += imaginary
                real *= inverses[:, line, others]
                real *= inverses[:, line, one, None]
                totals += real
        totals /= len(spectra)
        a, b = fisher_z(totals.astype(float)) if self._fisher else totals
        return np.asarray(b - a)
