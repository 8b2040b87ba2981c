"""The frequencies of a result of mne-connectivity, and which of them a band takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...array.bands import lines_in
from ...common.aliases import Bools, Floats
from ...common.messages import listing

if TYPE_CHECKING:
    from mne_connectivity.base import BaseConnectivity

Edges = tuple[float, float]


@dataclass(frozen=True)
class Frequencies:
    """``averaged`` is (frequency, 2), the first and last line behind each, after ``faverage``."""

    lines: Floats
    spacing: float
    # Wavelets lie where the user put them, so a band may well have a gap between them.
    chosen_freely: bool
    averaged: Floats | None

    @classmethod
    def of(cls, con: BaseConnectivity) -> Frequencies:
        lines = np.asarray(con.freqs, dtype=float)
        times = np.atleast_1d(con.attrs.get("times_used", ()))
        free = "times" in con.dims or not con.attrs.get("n_epochs_used")
        # Lines that stand alone, as of fmin=(10, 20), fmax=(10, 20), do not show their spacing.
        if times.dtype.kind == "f" and len(times) > 1 and not free:
            spacing = 1 / (len(times) * (times[1] - times[0]))
        else:
            spacing = np.diff(lines).min() if len(lines) > 1 else 1
        # Averaged lines keep their two ends, which a file flattens when there is one band.
        used = con.attrs.get("freqs_used", lines)
        ends = np.reshape(used, (-1, 2)) if np.size(used) == 2 * len(lines) else None
        return cls(lines, float(spacing), free, ends)

    def inside(self, edges: Edges, line_freq: float | None = None) -> Bools:
        """A mean of lines belongs to a band if both its ends do."""
        if self.averaged is None:
            return lines_in(edges, self.lines, self.spacing, line_freq)
        return np.asarray(lines_in(edges, self.averaged, self.spacing).all(axis=1))

    @property
    def coverage(self) -> str:
        if self.averaged is not None:
            spans = listing((f"{low:g}-{high:g} Hz" for low, high in self.averaged), most=6)
            return f"the result holds means over {spans}"
        runs = [self.lines] if self.chosen_freely else self._runs(self.lines)
        spans = listing((f"from {run[0]:g} to {run[-1]:g} Hz" for run in runs), most=4)
        return f"the result runs {spans}"

    def covered(self, edges: Edges) -> tuple[Edges, str]:
        """Return the edges of the part of a band that has lines, and what to say of the rest."""
        if self.chosen_freely:
            return edges, ""
        inside = self.inside(edges)
        held = self.lines[inside] if self.averaged is None else self.averaged[inside].ravel()
        beside = held[[0, -1]] + [-self.spacing, self.spacing]
        below, above = lines_in(edges, beside, self.spacing)
        low, high = held[0] if below else edges[0], held[-1] if above else edges[1]
        faults = [f"is trimmed to {low:g}-{high:g} Hz"] * bool(below or above)
        if self.averaged is None:
            faults += ["has a gap"] * (len(self._runs(held)) > 1)
        else:
            faults += ["is a mean of several means"] * bool(inside.sum() > 1)
        complaint = (
            f"{' and '.join(faults)}: {self.coverage}. "
            "Compute it with one fmin and one fmax that span the band with 0.5 Hz to spare, and no "
            "fskip."
        )
        return (low, high), complaint * bool(faults)

    def _runs(self, lines: Floats) -> list[Floats]:
        return np.split(lines, np.flatnonzero(np.diff(lines) > 1.5 * self.spacing) + 1)


def check_is_result(con: object, name: str, remedy: str) -> None:
    if not type(con).__module__.startswith("mne_connectivity"):
        raise TypeError(f"{name}: a {type(con).__name__} is not a connectivity result. {remedy}")
