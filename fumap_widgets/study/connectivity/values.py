"""Read the frequencies and the values of one result of mne-connectivity."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...array.bands import band_mask
from ...array.layout import check_size
from ...common.aliases import Bools, Floats
from ...common.messages import listing

if TYPE_CHECKING:
    from mne_connectivity.base import BaseConnectivity

Edges = tuple[float, float]
_DIRECTED = re.compile(r"dpli|gc|gc_tr|psi|phase.slope.index|.*\bvar\b.*", re.IGNORECASE)
_MULTIVARIATE = ("cacoh", "mic", "mim")
# Their sign tells only which of the two channels comes first.
_SIGNED = ("imcoh",)
_UNDIRECTED = 'Pass an undirected one, such as "wpli", "plv" or "imcoh".'


@dataclass(frozen=True)
class Frequencies:
    """Holds a result's frequencies, and finds those that belong to a band.

    After ``faverage``, ``averaged`` is (frequency, 2): the first and last line behind each mean.
    """

    lines: Floats
    spacing: float
    # Wavelets lie where the user put them, so a band may well have a gap between them.
    irregular: bool
    averaged: Floats | None
    # False if the spacing is only that of the lines, which fdecim may have thinned.
    knows_spacing: bool = True
    # False for a result that does not record whether its frequencies are means of several.
    knows_averaging: bool = True

    @classmethod
    def from_connectivity(cls, con: BaseConnectivity) -> Frequencies:
        """Read the frequencies of a result, and infer their spacing."""
        lines = np.asarray(con.freqs, dtype=float)
        times = np.atleast_1d(con.attrs.get("times_used", ()))
        irregular = "times" in con.dims or not con.attrs.get("n_epochs_used")
        # Lines that stand alone, as of fmin=(10, 20), fmax=(10, 20), do not show their spacing.
        if knows_spacing := times.dtype.kind == "f" and len(times) > 1 and not irregular:
            spacing = 1 / (len(times) * (times[1] - times[0]))
        else:
            spacing = np.diff(lines).min() if len(lines) > 1 else 1
        # Averaged lines keep their two ends, which a file flattens when there is one band.
        used = con.attrs.get("freqs_used", lines)
        ends = np.reshape(used, (-1, 2)) if np.size(used) == 2 * len(lines) else None
        return cls(lines, float(spacing), irregular, ends, knows_spacing, "freqs_used" in con.attrs)

    def inside(self, edges: Edges, line_freq: float | None = None) -> Bools:
        """Mark the frequencies in a band. A mean of lines is in it if both its ends are."""
        if self.averaged is None:
            return band_mask(edges, self.lines, self.spacing, line_freq)
        return np.asarray(band_mask(edges, self.averaged, self.spacing).all(axis=1))

    @property
    def coverage(self) -> str:
        """Describe which frequencies the result holds, for a message."""
        if self.averaged is not None:
            ranges = listing((f"{low:g}-{high:g} Hz" for low, high in self.averaged), limit=6)
            return f"the result holds means over {ranges}"
        runs = [self.lines] if self.irregular else self._runs(self.lines)
        ranges = listing((f"from {run[0]:g} to {run[-1]:g} Hz" for run in runs), limit=4)
        return f"the result runs {ranges}"

    def clip_band(self, edges: Edges) -> tuple[Edges, str]:
        """Return the edges of the part of a band that has lines, and any warning about the rest."""
        if self.irregular:
            return edges, self._lone_frequency_warning(edges)
        inside = self.inside(edges)
        covered = self.lines[inside] if self.averaged is None else self.averaged[inside].ravel()
        adjacent = covered[[0, -1]] + [-self.spacing, self.spacing]
        below, above = band_mask(edges, adjacent, self.spacing)
        low, high = covered[0] if below else edges[0], covered[-1] if above else edges[1]
        faults = [f"is trimmed to {low:g}-{high:g} Hz"] if below or above else []
        if self.averaged is None and len(self._runs(covered)) > 1:
            faults.append("has a gap")
        if self.averaged is not None and inside.sum() > 1:
            faults.append("is an average of values that were averaged before")
        warning = (
            f"{' and '.join(faults)}: {self.coverage}. "
            "Compute it with one fmin and one fmax that span the band with 0.5 Hz to spare, and no "
            "fdecim."
        )
        return (low, high), warning if faults else ""

    def _lone_frequency_warning(self, edges: Edges) -> str:
        """Warn of a band with one frequency, which may stand for a mean over a wider range."""
        inside = self.lines[self.inside(edges)]
        if self.knows_averaging or len(inside) != 1 or edges[0] == edges[1]:
            return ""
        return (
            f"has only the value at {inside[0]:g} Hz. If that is a mean from faverage=True, the "
            "result does not record over which frequencies, and they may lie outside the band. "
            "Compute it with faverage=False, at several frequencies in each band."
        )

    def _runs(self, lines: Floats) -> list[Floats]:
        return np.split(lines, np.flatnonzero(np.diff(lines) > 1.5 * self.spacing) + 1)


def check_is_result(con: object, name: str, remedy: str) -> None:
    """Raise an error unless ``con`` is a result of mne-connectivity."""
    if not type(con).__module__.startswith("mne_connectivity"):
        raise TypeError(f"{name}: a {type(con).__name__} is not a connectivity result. {remedy}")


def has_all_pairs(dense: Floats) -> bool:
    """Tell whether (channel, channel, ...) has a value for every pair of its good channels."""
    dense = dense.reshape(*dense.shape[:2], -1)
    is_diagonal = np.eye(len(dense), dtype=bool)
    known, computed = ~np.isnan(dense).all(axis=2), (np.abs(dense) > 0).any(axis=2) & ~is_diagonal
    good = computed.any(axis=0) | computed.any(axis=1)
    return bool((known | known.T | is_diagonal)[np.ix_(good, good)].all())


class ConnectivityValues:
    """Checks a result of any undirected measure, and gives it as symmetric matrices.

    ``good`` marks the channels that have values. Error messages begin with ``recording``.
    """

    def __init__(self, con: BaseConnectivity, recording: str) -> None:
        several = " Pass the result of one method at a time." if isinstance(con, list) else ""
        remedy = f'Pass one such as spectral_connectivity_epochs(epochs, method="wpli").{several}'
        check_is_result(con, recording, remedy)
        self.method, self._recording = str(con.method), recording
        self._check_kind(con)
        self.names = [str(name) for name in con.names]
        check_size(len(self.names), recording)
        self.frequencies = Frequencies.from_connectivity(con) if "freqs" in con.dims else None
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
        self.good: Bools = self._computed.any(axis=0) | self._computed.any(axis=1)
        self._check_pairs()

    def mean(self, lines: Bools, times: Bools) -> Floats:
        """Return (channel, channel), which is NaN for the channels without values."""
        matrix = self._values[:, :, lines][..., times].mean(axis=(2, 3))
        if self.method in _SIGNED:
            matrix = np.abs(matrix)
        mirrored = (self._computed.T & ~self._computed) | np.isnan(matrix)
        matrix = np.where(mirrored, matrix.T, matrix)
        np.fill_diagonal(matrix, 0)
        return np.where(np.outer(self.good, self.good), matrix, np.nan)

    def _check_kind(self, con: BaseConnectivity) -> None:
        prefix = f"{self._recording}: {self.method!r}"
        if _DIRECTED.fullmatch(self.method):
            raise ValueError(
                f"{prefix} is a directed measure, and a link has no direction. {_UNDIRECTED}"
            )
        if self.method in _MULTIVARIATE or "components" in con.dims:
            raise ValueError(
                f"{prefix} joins sets of channels, not pairs of them. Pass a measure of pairs, "
                'such as "imcoh".'
            )
        if "epochs" in con.dims:
            raise ValueError(
                f"{prefix} has a value for each epoch. Pass their mean: compute it with "
                "average=True, or call con.combine()."
            )

    def _check_pairs(self) -> None:
        prefix = f"{self._recording}: {self.method!r}"
        if not self.good.any():
            raise ValueError(f"{prefix} is 0 or NaN for all pairs; check the epochs behind it.")
        if not has_all_pairs(self._values):
            raise ValueError(
                f"{prefix} is known for some pairs only, and a link is a mean over all between two "
                "FUs. Compute it all-to-all, without indices=."
            )
        a, b = np.nonzero(np.tril(self._computed & self._computed.T))
        one, other = self._values[a, b], self._values[b, a]
        if self.method in _SIGNED:
            one, other = np.abs(one), np.abs(other)
        if not np.allclose(one, other, rtol=1e-4, atol=1e-6, equal_nan=True):
            raise ValueError(
                f"{prefix} differs between the two directions of a pair, and a link has no "
                f"direction. {_UNDIRECTED}"
            )
