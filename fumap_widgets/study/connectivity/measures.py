"""Add another measure of each pair, from mne-connectivity, to a coherence array."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...array import schema
from ...array.reports import stored_settings
from ...array.validation import check_coherence
from ...common.aliases import Bools, Floats, Ints
from ...common.checks import is_path
from ...common.messages import Notice, RecordingNotice, listing, warn, warn_grouped
from ...recordings import channel_names
from ...recordings.files import file_stem
from ..plan import MAX_BYTES
from .values import ConnectivityValues

if TYPE_CHECKING:
    from mne_connectivity.base import BaseConnectivity

_RECORDING = ("subject", "block")
# What a netCDF file can keep as the name of a coordinate.
_NAME = re.compile(r"[^\W\d_][\w.+-]{0,63}")
# Coordinates that an array may get later, and the columns of the tables.
_RESERVED = {
    *schema.DIMS,
    *schema.WINDOW_COORDS,
    *("coherence", "lagged", "power", "phi", "group", "report", "p_value", "individual"),
    *("unit", "unit_a", "unit_b", "size", "electrodes", "centre"),
}


@dataclass(frozen=True)
class _Match:
    """Ties a result to its maps. ``indices`` run over the dims of maps, except the band."""

    name: str
    con: object
    indices: list[tuple[int, ...]]


def _match_results(results: object, recordings: xr.DataArray) -> list[_Match]:
    """Match each result to its recordings. ``recordings`` marks those that hold coherence."""
    labels = {index: schema.map_labels(recordings, index) for index in np.ndindex(recordings.shape)}
    if not isinstance(results, Mapping):
        _check_single_recording(recordings, [dim for dim in recordings.dims if dim != "block"])
        return [_Match("add_measure", results, list(labels))]
    _check_single_recording(recordings, [dim for dim in recordings.dims if dim not in _RECORDING])
    by_key: dict[tuple[str, ...], list[tuple[int, ...]]] = {}
    for index, coords in labels.items():
        subject, block = (str(coords.get(dim, schema.DEFAULT_LABEL)) for dim in _RECORDING)
        for spelling in ((subject,), (subject, block)):
            by_key.setdefault(spelling, []).append(index)
    matches, unused = [], []
    taken: dict[tuple[int, ...], Hashable] = {}
    for key, con in results.items():
        if not (found := next((one for one in _spellings(key) if one in by_key), None)):
            unused.append(key)
            continue
        for index in by_key[found]:
            if taken.setdefault(index, key) is not key:
                raise ValueError(
                    f"The keys {taken[index]!r} and {key!r} name one recording; pass one of them."
                )
        matches.append(_Match(schema.format_name(found), con, by_key[found]))
    missing = [
        schema.format_name([coords[dim] for dim in _RECORDING if dim in coords])
        for index, coords in labels.items()
        if index not in taken and recordings.values[index]
    ]
    keys = listing(map(repr, unused), limit=6)
    unmatched = f"The keys {keys} match no recording of this array. " if unused else ""
    remedy = "Key the results like the recordings: by subject, or by (subject, block)."
    if not matches:
        raise ValueError(f"{unmatched}It has {listing(missing, limit=6)}. {remedy}")
    if missing:
        warn(
            f"{listing(missing, limit=6)}: there is no result, so the measure is NaN there. "
            f"{unmatched}{remedy}"
        )
    elif unused:
        warn(f"{unmatched}They are not used; leave them out, or pass the whole array.")
    return matches


def _spellings(key: Hashable) -> list[tuple[str, ...]]:
    """Return the labels that a key may mean. A path stands for the recording in it."""
    if isinstance(key, tuple):
        return [tuple(map(str, key))]
    return [(str(key),), *([(file_stem(key),)] if is_path(key) else [])]


def _check_single_recording(recordings: xr.DataArray, dims: list[Hashable]) -> None:
    if several := [dim for dim in dims if recordings.sizes[dim] > 1]:
        keyed = "Pass a mapping keyed like the recordings, or select"
        raise ValueError(
            f"A result belongs to one recording, and this array has more than one "
            f"{listing(several)}. {keyed if several == ['subject'] else 'Select'} one, as in "
            f"{schema.example_selection(recordings, several)}."
        )


def add_measure(
    coh: xr.DataArray,
    con: BaseConnectivity | Mapping[Any, BaseConnectivity],
    *,
    name: str | None = None,
) -> xr.DataArray:
    """Return the array with a measure of mne-connectivity as one more coordinate.

    FUs stay those of coherence. The tables get the measure's column, the maps draw their links
    by it with ``link_measure=``, and ``compare`` and ``linear_model`` test it as ``measure=``.

    Parameters
    ----------
    coh : DataArray
        A coherence array, lazy or not.
    con : Connectivity | dict
        An undirected all-to-all result, such as that of
        ``spectral_connectivity_epochs(epochs, method="wpli")``, or a mapping of them keyed like
        the recordings. Channels are matched by name, and lines are averaged into the bands;
        ``imcoh`` then loses its sign. After ``slide_seconds``, a result over time, as of
        ``mode="cwt_morlet"``, is also averaged over each window.
    name : str | None
        By default that of the method. A measure of that name is replaced.

    Returns
    -------
    coh : DataArray
        A new coherence array, with the measure.

    Notes
    -----
    A channel or a band that the result lacks is NaN, with a warning. ``faverage=True`` is accepted.
    A result without frequencies, as from ``envelope_correlation``, fits an array of one band.
    Directed, multivariate and complex measures are refused, and so are results per epoch or for
    only some pairs.

    The values are taken as they are, and are held in memory even beside a lazy array. Nothing
    checks that they come from the same segments as the coherence; ``segments`` gives you those.

    Examples
    --------
    >>> from mne_connectivity import spectral_connectivity_epochs
    >>> import fumap_widgets as fw
    >>> epochs = fw.datasets.simulated_head(delay=0.025)
    >>> con = spectral_connectivity_epochs(
    ...     epochs, method="wpli", mode="fourier", fmin=8, fmax=12, verbose="error"
    ... )
    >>> coh = fw.add_measure(fw.coherence(epochs, bands={"alpha": (8, 12)}), con)
    >>> "wpli" in fw.link_table(coh, fw.detect(coh))
    True
    """
    original, coh = coh, check_coherence(coh)
    if 8 * coh.size > MAX_BYTES:
        raise ValueError(
            f"The measure would take {8 * coh.size / 1e9:.0f} GB, and the limit in memory is "
            f"{MAX_BYTES / 1e9:.0f} GB. Select fewer recordings or bands first."
        )
    name = None if name is None else _checked_name(name, coh)
    builder, method = _MeasureBuilder(coh), ""
    for match in _match_results(con, builder.recordings):
        result = ConnectivityValues(match.con, match.name)
        if (method := method or result.method) != result.method:
            raise ValueError(
                f"{match.name}: the results mix {method!r} and {result.method!r}; add each method "
                "in a call of its own."
            )
        builder.add(match, result)
    name = name or _checked_name(re.sub(r"[^\w.+-]+", "_", method), coh)
    warn_grouped(builder.notes)
    measure = xr.Variable((*builder.recordings.dims, "band", *schema.PAIR_DIMS), builder.values)
    measure = measure if "band" in coh.dims else measure.squeeze("band")
    measure = measure.transpose(*coh.dims).where(coh.variable.notnull())
    measure.attrs = {schema.MEASURE_ATTR: method}
    return coh.assign_coords({name: measure}).transpose(*original.dims)


def _checked_name(name: object, coh: xr.DataArray) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise ValueError(
            f"name={name!r} cannot name a coordinate in a file. Pass up to 64 letters, digits and "
            '_ . + -, starting with a letter, as in name="wpli".'
        )
    if name in {*_RESERVED, *coh.coords, *coh.dims, coh.name} - {*schema.added_measures(coh)}:
        raise ValueError(f"name={name!r} is taken by a coordinate or a column; pass another.")
    return name


class _MeasureBuilder:
    """Fills ``values``, as (the dims of ``recordings``, band, electrode, partner)."""

    def __init__(self, coh: xr.DataArray) -> None:
        coh = schema.with_dims(coh, ["band"]).transpose(..., "band", *schema.PAIR_DIMS)
        self._coh, self._bands = coh, coh.get_index("band").tolist()
        self._edges = self._per_map("fmin", "fmax")
        self._windows = self._per_map(*schema.WINDOW_COORDS)
        self._line_freq = stored_settings(coh).get("line_freq")
        self._electrodes = coh["electrode"].values.astype(str)
        # A lazy array tells which channels it has only when its recordings are read.
        self._present = None
        first = coh.isel(band=0, partner=0, electrode=0, drop=True)
        recorded = np.ones(first.shape, dtype=bool)
        if coh.chunks is None:
            self._present = np.asarray(coh.notnull().values.any(axis=(-3, -1)))
            recorded = np.asarray(self._present.any(axis=-1))
        self.recordings = first.copy(data=recorded)
        self.values = np.full(coh.shape, np.nan)
        self.notes: list[RecordingNotice] = []

    def add(self, match: _Match, result: ConnectivityValues) -> None:
        """Average one result into the bands and windows of its recordings."""
        in_array, in_result = self._match_channels(match, result)
        for index in match.indices:
            times = self._times(match, result, index)
            for band in range(len(self._bands)):
                lines = self._lines(match, result, (*index, band))
                if lines.any() and times.any():
                    matrix = result.mean(lines, times)[np.ix_(in_result, in_result)]
                    self.values[(*index, band)][np.ix_(in_array, in_array)] = matrix
        if all(np.isnan(self.values[index]).all() for index in match.indices):
            raise ValueError(f"{match.name}: nothing of the result fits: {self.notes[-1][1]}")

    def _per_map(self, *coords: str) -> Floats:
        return np.stack([schema.per_map(self._coh, one, np.nan).values for one in coords], axis=-1)

    def _warn(self, match: _Match, text: str) -> None:
        self.notes.append((match.name, Notice(text, text)))

    def _match_channels(self, match: _Match, result: ConnectivityValues) -> tuple[Ints, Ints]:
        """Return the indices of the shared channels: among the electrodes, and in the result."""
        in_result = np.array(channel_names.find_indices(self._electrodes.tolist(), result.names))
        known = (in_result >= 0) & result.good[in_result]
        if known.sum() < 2:
            raise ValueError(
                f"{match.name}: the result's channels ({listing(result.names, limit=4)}) are not "
                f"the array's ({listing(self._electrodes, limit=4)}). They are matched by name; "
                "compute it from Epochs, or pass names= to mne-connectivity."
            )
        missing = in_result < 0
        if self._present is not None:
            missing = ~known & np.any([self._present[index] for index in match.indices], axis=0)
        if missing.any():
            self._warn(
                match,
                f"the result has no values for {listing(self._electrodes[missing])}, so the means "
                "over FUs leave those out. Give both computations the same good channels.",
            )
        return np.flatnonzero(known), in_result[known]

    def _lines(self, match: _Match, result: ConnectivityValues, at: tuple[int, ...]) -> Bools:
        frequencies, (low, high) = result.frequencies, self._edges[at]
        if frequencies is None and len(self._bands) > 1:
            raise ValueError(
                f"{match.name}: {result.method!r} has no frequencies, so it fits one band only. "
                f"Select the band that it stands for, as in coh.sel(band=[{self._bands[0]!r}])."
            )
        if frequencies is None or (np.isnan(low) and len(frequencies.lines) == 1):
            return np.ones(1, dtype=bool)
        if np.isnan(low):
            raise ValueError(
                f"{match.name}: the array's band has no edges, so no lines can be chosen for it. "
                "Compute the measure over that band with faverage=True."
            )
        prefix = f'band "{self._bands[at[-1]]}" ({low:g}-{high:g} Hz)'
        if not (lines := frequencies.inside((low, high), self._line_freq)).any():
            self._warn(
                match,
                f"the measure is NaN in {prefix}, since {frequencies.coverage}. Compute it with an "
                "fmin and fmax that span the band, or leave the band out.",
            )
        elif warning := frequencies.clip_band((low, high))[1]:
            self._warn(match, f"for the measure, {prefix} {warning}")
        return lines

    def _times(self, match: _Match, result: ConnectivityValues, index: tuple[int, ...]) -> Bools:
        times, (start, end) = result.times, self._windows[(*index, 0)]
        sliding = not np.isnan(end)
        if len(match.indices) > 1 and not (sliding and len(times) > 1):
            over_time = ', or one over time, as of mode="cwt_morlet"' if sliding else ""
            raise ValueError(
                f"{match.name}: one result cannot stand for {len(match.indices)} blocks. Pass a "
                f"mapping with a result for each (subject, block){over_time}."
            )
        if len(times) == 1:
            return np.ones(1, dtype=bool)
        if not sliding:
            raise ValueError(
                f"{match.name}: the result runs over time, and the array does not. Compute it with "
                'mode="multitaper" or "fourier", or pass slide_seconds to fw.coherence.'
            )
        step = times[1] - times[0]
        if times[0] > start + step or times[-1] < end - 2 * step:
            self._warn(
                match,
                f"the measure is NaN in the windows that reach past {times[0]:g} to {times[-1]:g} "
                "s, where the result ends. Give both computations the same tmin and tmax.",
            )
            return np.zeros(len(times), dtype=bool)
        return np.asarray((times > start - step / 2) & (times < end - step / 2))
