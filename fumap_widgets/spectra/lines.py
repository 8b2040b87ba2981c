"""Coherence kept per spectral line, from which any band follows without a new FFT."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..array import schema
from ..array.bands import lines_in
from ..common.aliases import Bools, Floats, Ints
from ..common.messages import listing
from .recording import Lines

Key = tuple[Hashable, Hashable]


@dataclass
class SpectralLines:
    """``recordings`` holds, by subject and block, the electrodes used and their lines."""

    coh: xr.DataArray
    recordings: dict[Key, tuple[Ints, Lines]]
    line_freq: float | None

    def band(self, fmin: float, fmax: float, name: str) -> xr.DataArray:
        """Return the coherence array of one new band."""
        result = self.coh.isel(band=[0])
        values, lagged = np.full((2, *result.shape), np.nan)
        subjects, blocks = (self.coh.indexes[dim] for dim in ("subject", "block"))
        for (subject, block), (slots, lines) in self.recordings.items():
            inside = lines_in((fmin, fmax), lines.frequencies, lines.spacing, self.line_freq)
            if not inside.any() or fmax > lines.frequencies[-1] + lines.spacing:
                raise ValueError(
                    f"{schema.name_of([subject, block])}: {fmin:g}-{fmax:g} Hz is not covered by "
                    f"the spectral lines, which lie {lines.spacing:.3g} Hz apart up to "
                    f"{lines.frequencies[-1]:.3g} Hz. Choose a wider or a lower band."
                )
            at = subjects.get_loc(subject), blocks.get_loc(block), 0
            a, b = (slots[ends] for ends in np.tril_indices(len(slots), -1))
            for matrix, kept, diagonal in (
                (values[at], lines.values, 1),
                (lagged[at], lines.lagged, 0),
            ):
                if kept is not None:
                    matrix[a, b] = matrix[b, a] = kept[inside].mean(axis=0, dtype=float)
                    matrix[slots, slots] = diagonal
        if "lagged" in result.coords:
            result = result.assign_coords(lagged=(result.dims, lagged))
        edges = {"fmin": ("band", [float(fmin)]), "fmax": ("band", [float(fmax)])}
        return result.copy(data=values).assign_coords({"band": [name], **edges})

    def hum_warning(self, fmin: float, fmax: float) -> str:
        """What to tell of mains peaks in a new band; nothing if it holds none."""
        peaks = {
            schema.name_of(key): round(frequency, -1)
            for key, (_, lines) in self.recordings.items()
            for frequency in lines.hum[
                lines_in((fmin, fmax), lines.hum, lines.spacing, self.line_freq)
            ]
        }
        if not peaks:
            return ""
        mains = min(peaks.values())
        return (
            f"{listing(peaks, most=4)}: {fmin:g}-{fmax:g} Hz holds a mains peak at {mains:g} Hz, "
            f"which makes everything coherent. Pass line_freq={mains:g} to leave it out."
        )

    def spectrum(self, keys: Iterable[Key], pairs: Bools) -> tuple[Floats, Floats]:
        """Return frequencies and the mean over ``pairs`` and recordings, without bridges."""
        near, limit = schema.layout_of(self.coh).neighbours, float(self.coh["bridge_limit"])
        curves = []
        for slots, lines in (self.recordings[key] for key in keys if key in self.recordings):
            a, b = (slots[ends] for ends in np.tril_indices(len(slots), -1))
            wanted = pairs[a, b]
            values = lines.values[:, wanted]
            known = ~np.isnan(values) & ~(near[a, b][wanted] & (values > limit))
            if known.any():
                total = values.sum(axis=1, where=known, dtype=float)
                count = known.sum(axis=1)
                curves.append((lines.frequencies, total / np.where(count, count, np.nan)))
        if not curves:
            return np.empty(0), np.empty(0)
        frequencies = min((curve[0] for curve in curves), key=len)
        return frequencies, np.mean([np.interp(frequencies, *curve) for curve in curves], axis=0)
