"""Keep coherence per spectral line, from which any band follows without a new FFT."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..array import individual_bands, schema
from ..array.bands import band_mask
from ..array.reports import with_one_band
from ..common.aliases import Bools, Complexes, Floats, Ints
from ..common.messages import Notice, RecordingNotice
from .diagnostics import line_noise
from .diagnostics.passband import OUTSIDE_CAUSE, Passband
from .phase_measures import band_value
from .recording import Lines

Key = tuple[Hashable, Hashable]


@dataclass
class SpectralLines:
    """Computes new bands and spectra from the coherence of single lines.

    ``recordings`` holds, by subject and block, the electrodes used and their lines.
    """

    coh: xr.DataArray
    recordings: dict[Key, tuple[Ints, Lines]]
    line_freq: float | None

    def band(self, fmin: float, fmax: float, name: str) -> xr.DataArray:
        """Return the coherence array of one new band."""
        result = self.coh.isel(band=[0]).drop_vars(individual_bands.COORD, errors="ignore")
        added = {name: np.full(result.shape, np.nan) for name in schema.added_measures(result)}
        values, lagged = np.full((2, *result.shape), np.nan)
        power = np.full(result.shape[:-1], np.nan)
        reports = result["report"].values.copy()
        subjects, blocks = (self.coh.indexes[dim] for dim in ("subject", "block"))
        for (subject, block), (slots, lines) in self.recordings.items():
            inside = band_mask((fmin, fmax), lines.frequencies, lines.spacing, self.line_freq)
            if not inside.any() and band_mask((fmin, fmax), lines.frequencies, lines.spacing).any():
                raise ValueError(
                    f"{fmin:g}-{fmax:g} Hz holds only line noise, which line_freq leaves "
                    "out. Choose a wider band."
                )
            if not inside.any() or fmax > lines.frequencies[-1] + lines.spacing:
                raise ValueError(
                    f"{schema.format_name([subject, block])}: {fmin:g}-{fmax:g} Hz is not covered "
                    f"by the spectral lines, which lie {lines.spacing:.3g} Hz apart up to "
                    f"{lines.frequencies[-1]:.3g} Hz. Choose a wider or a lower band."
                )
            at = subjects.get_loc(subject), blocks.get_loc(block), 0
            is_outside = Passband(lines.filtered_out, lines.empty).excludes(inside)
            band = float(fmin), float(fmax)
            reports[at[:2]] = with_one_band(reports[at[:2]], band, is_outside=is_outside)
            if lines.power is not None:
                power[at][slots] = lines.power[inside].mean(axis=0)
            a, b = (slots[ends] for ends in np.tril_indices(len(slots), -1))
            for measure, kept_lines in lines.measures.items():
                mean = band_value(measure, kept_lines[inside].mean(axis=0, dtype=float))
                added[measure][at][a, b] = added[measure][at][b, a] = mean
                added[measure][at][slots, slots] = 0
            measures = (values[at], lines.values, 1), (lagged[at], lines.lagged, 0)
            for matrix, kept, diagonal in measures:
                if kept is not None:
                    matrix[a, b] = matrix[b, a] = kept[inside].mean(axis=0, dtype=float)
                    matrix[slots, slots] = diagonal
        if "lagged" in result.coords:
            result = result.assign_coords(lagged=(result.dims, lagged))
        for measure, means in added.items():
            result = result.assign_coords({measure: result[measure].variable.copy(data=means)})
        if schema.has_power(result):
            result = result.assign_coords(power=result["power"].variable.copy(data=power))
        result = result.assign_coords(report=(result["report"].dims, reports))
        edges = {"fmin": ("band", [float(fmin)]), "fmax": ("band", [float(fmax)])}
        return result.copy(data=values).assign_coords({"band": [name], **edges})

    def notices(self, fmin: float, fmax: float) -> list[RecordingNotice]:
        """Return the warnings about a new band, at most one for each recording."""
        return [
            (schema.format_name(key), notice)
            for key, (_, lines) in self.recordings.items()
            if (notice := self._check_band(lines, (fmin, fmax)))
        ]

    def _check_band(self, lines: Lines, edges: tuple[float, float]) -> Notice | None:
        inside = band_mask(edges, lines.frequencies, lines.spacing, self.line_freq)
        band, effect = f"{edges[0]:g}-{edges[1]:g} Hz", "which makes everything coherent"
        in_band = band_mask(edges, lines.mains_peaks, lines.spacing, self.line_freq)
        if len(peaks := lines.mains_peaks[in_band]):
            mains = line_noise.mains_frequency(peaks[0], lines.mains_peaks)
            text = (
                f"{band} holds a line noise peak at {round(peaks[0], -1):g} Hz, {effect}. "
                f"Pass line_freq={mains:g} to leave it out."
            )
            return Notice(text, line_noise.CAUSE, {"line_freq": mains})
        if Passband(lines.filtered_out, lines.empty).excludes(inside):
            text = f"{band} lies outside what the recording holds, so its map shows leakage."
            return Notice(text, OUTSIDE_CAUSE)
        if line_noise.spurious_coherence(lines.mains_shares, inside) > line_noise.MAX_COHERENCE:
            text = f"{band} holds line noise, {effect}. Choose a band further from it."
            return Notice(text, line_noise.CAUSE)
        return None

    def left_out(self, frequencies: Floats) -> list[tuple[float, float]]:
        """Return the ranges of frequencies that ``line_freq`` keeps out of all bands."""
        if len(frequencies) < 2:
            return []
        spacing = float(frequencies[1] - frequencies[0])
        out = ~band_mask((0, np.inf), frequencies, spacing, self.line_freq) & (frequencies > 0)
        runs = np.flatnonzero(np.diff(out, prepend=False, append=False)).reshape(-1, 2)
        return [
            (float(frequencies[first] - spacing / 2), float(frequencies[stop - 1] + spacing / 2))
            for first, stop in runs
        ]

    def spectrum(self, keys: Sequence[Key], pairs: Bools) -> tuple[Floats, Floats]:
        """Return frequencies and the mean over ``pairs`` and recordings, without bridges."""
        frequencies, curves = self.curves(keys, pairs)
        return frequencies, _mean_of_recordings(curves)

    def curves(self, keys: Sequence[Key], pairs: Bools) -> tuple[Floats, Floats]:
        """Return frequencies and (recording, frequency): the mean over ``pairs`` in each."""
        return self._mean_over_pairs(keys, pairs, lambda lines, at, _: lines.values[:, at])

    def phase(self, keys: Sequence[Key], pairs: Bools) -> tuple[Floats, Floats]:
        """Return frequencies and the angle of the mean coherency, in degrees.

        It is positive where the electrodes in the rows of ``pairs`` lead those in its columns.
        """

        def coherency(lines: Lines, at: Bools, is_reversed: Bools) -> Complexes:
            angles = np.where(is_reversed, -1.0, 1.0) * lines.phases[:, at]
            return np.asarray(np.sqrt(lines.values[:, at]) * np.exp(1j * angles))

        frequencies, curves = self._mean_over_pairs(keys, pairs, coherency)
        return frequencies, np.angle(_mean_of_recordings(curves), deg=True)

    def _mean_over_pairs(
        self, keys: Sequence[Key], pairs: Bools, get: Callable[[Lines, Bools, Bools], np.ndarray]
    ) -> tuple[Floats, np.ndarray]:
        """Average what ``get`` gives as (line, pair), on the lines of the coarsest recording."""
        near, limit = schema.get_layout(self.coh).neighbours, float(self.coh["bridge_limit"])
        curves = {}
        for key in (key for key in keys if key in self.recordings):
            slots, lines = self.recordings[key]
            a, b = (slots[ends] for ends in np.tril_indices(len(slots), -1))
            selected = pairs[a, b] | pairs[b, a]
            values = lines.values[:, selected]
            valid = ~np.isnan(values) & ~(near[a, b][selected] & (values > limit))
            if valid.any():
                terms = get(lines, selected, ~pairs[a, b][selected])
                total = terms.sum(axis=1, where=valid, dtype=np.result_type(terms, float))
                count = valid.sum(axis=1)
                curves[key] = lines.frequencies, total * (1 / np.where(count, count, np.nan))
        frequencies = min((curve[0] for curve in curves.values()), key=len, default=np.empty(0))
        missing = np.full(len(frequencies), np.nan)
        rows = [np.interp(frequencies, *curves[key]) if key in curves else missing for key in keys]
        return frequencies, np.reshape(rows, (len(keys), len(frequencies)))


def _mean_of_recordings(curves: np.ndarray) -> np.ndarray:
    """Average (recording, frequency) over the recordings that have a curve."""
    has_curve = ~np.isnan(curves).all(axis=1)
    return np.asarray(curves[has_curve].sum(axis=0) / max(has_curve.sum(), 1))
