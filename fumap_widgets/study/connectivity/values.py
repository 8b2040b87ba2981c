"""One result of mne-connectivity as symmetric matrices, whatever measure it holds."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from ...array.layout import check_size
from ...common.aliases import Bools, Floats
from .frequencies import Frequencies, check_is_result

if TYPE_CHECKING:
    from mne_connectivity.base import BaseConnectivity

_DIRECTED = re.compile(r"dpli|gc|gc_tr|psi|phase.slope.index|.*\bvar\b.*", re.IGNORECASE)
_MULTIVARIATE = ("cacoh", "mic", "mim")
# Their sign tells only which of the two channels comes first.
_SIGNED = ("imcoh",)
_UNDIRECTED = 'Pass an undirected one, such as "wpli", "plv" or "imcoh".'


class Result:
    """``live`` marks the channels that have values. ``recording`` begins any complaint."""

    def __init__(self, con: BaseConnectivity, recording: str) -> None:
        several = " Pass the result of one method at a time." * isinstance(con, list)
        remedy = f'Pass one such as spectral_connectivity_epochs(epochs, method="wpli").{several}'
        check_is_result(con, recording, remedy)
        self.method, self._recording = str(con.method), recording
        self._check_kind(con)
        self.names = [str(name) for name in con.names]
        check_size(len(self.names), recording)
        self.frequencies = Frequencies.of(con) if "freqs" in con.dims else None
        self.times = np.asarray(con.times, dtype=float) if "times" in con.dims else np.zeros(1)
        dense = np.asarray(con.get_data(output="dense"))
        if dense.dtype.kind == "c":
            raise ValueError(
                f"{recording}: {self.method!r} is complex, and a link has one value. Pass its "
                'magnitude, "coh", or its imaginary part, "imcoh".'
            )
        self._values = dense.reshape(*dense.shape[:2], -1, len(self.times))
        # Pairs that were not computed, those of bad channels included, are 0 or NaN throughout.
        self._computed = (np.abs(self._values) > 0).any(axis=(2, 3))
        np.fill_diagonal(self._computed, False)
        self.live: Bools = self._computed.any(axis=0) | self._computed.any(axis=1)
        self._check_pairs()

    def mean(self, lines: Bools, times: Bools) -> Floats:
        """Return (channel, channel), which is NaN for the channels that are not live."""
        matrix = self._values[:, :, lines][..., times].mean(axis=(2, 3))
        if self.method in _SIGNED:
            matrix = np.abs(matrix)
        mirrored = (self._computed.T & ~self._computed) | np.isnan(matrix)
        matrix = np.where(mirrored, matrix.T, matrix)
        np.fill_diagonal(matrix, 0)
        return np.where(np.outer(self.live, self.live), matrix, np.nan)

    def _check_kind(self, con: BaseConnectivity) -> None:
        about = f"{self._recording}: {self.method!r}"
        if _DIRECTED.fullmatch(self.method):
            raise ValueError(
                f"{about} is a directed measure, and a link has no direction. {_UNDIRECTED}"
            )
        if self.method in _MULTIVARIATE or "components" in con.dims:
            raise ValueError(
                f"{about} joins sets of channels, not pairs of them. Pass a measure of pairs, "
                'such as "imcoh".'
            )
        if "epochs" in con.dims:
            raise ValueError(
                f"{about} has a value for each epoch. Pass their mean: compute it with "
                "average=True, or call con.combine()."
            )

    def _check_pairs(self) -> None:
        about = f"{self._recording}: {self.method!r}"
        if not self.live.any():
            raise ValueError(f"{about} is 0 or NaN for all pairs; check the epochs behind it.")
        known = ~np.isnan(self._values).all(axis=(2, 3)) | np.eye(len(self.live), dtype=bool)
        if not (known | known.T)[np.ix_(self.live, self.live)].all():
            raise ValueError(
                f"{about} is known for some pairs only, and a link is a mean over all between two "
                "FUs. Compute it all-to-all, without indices=."
            )
        a, b = np.nonzero(np.tril(self._computed & self._computed.T))
        one, other = self._values[a, b], self._values[b, a]
        if self.method in _SIGNED:
            one, other = np.abs(one), np.abs(other)
        if not np.allclose(one, other, rtol=1e-4, atol=1e-6, equal_nan=True):
            raise ValueError(
                f"{about} differs between the two directions of a pair, and a link has no "
                f"direction. {_UNDIRECTED}"
            )
