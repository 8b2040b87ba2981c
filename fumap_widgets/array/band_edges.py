"""Check that a band's name stands for the same frequencies in all recordings, or in a subject's."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..common.aliases import Bools, Floats, Ints, Texts
from . import schema
from .individual_bands import band_rules
from .reports import computed_bands

# A band that the Nyquist frequency trims ends on a spectral line, which the segment's length moves.
EDGE_TOLERANCE = 0.5
_REMEDY = "Pass the same bands= to fw.coherence for all recordings, or select other bands."


def check_band_edges(coh: xr.DataArray) -> None:
    """Raise an error if the recordings of (..., band, electrode, partner) differ in a band."""
    n_bands = coh.sizes["band"]
    edges = schema.map_edges(coh).reshape(-1, n_bands, 2)
    # A lazy array has no reports yet, and is checked again once it is computed.
    has_reports = "report" in coh.coords and coh["report"].chunks is None
    reports = schema.per_map(coh, "report", "").values.reshape(-1, n_bands) if has_reports else None

    def name(recording: int) -> str:
        index = [int(k) for k in np.unravel_index(recording, coh.shape[:-3])]
        return schema.format_name([*schema.map_labels(coh.isel(band=0, drop=True), index).values()])

    has_edges = np.asarray(np.isfinite(edges).all(axis=-1))
    for k, known in _sharing_recordings(coh, has_edges):
        band, first = coh["band"].values[k], edges[known[0], k]
        if (others := known[_differ(edges[known, k], first)]).size:
            raise ValueError(
                f'Band "{band}" is {_hertz(first)} in {name(known[0])} and '
                f"{_hertz(edges[others[0], k])} in {name(others[0])}. {_REMEDY}"
            )
        # xr.concat with compat="override" gives all recordings the edges of the first.
        if reports is not None and (odd := known[_without_band(reports[known, k], first)]).size:
            raise ValueError(
                f'Band "{band}" is {_hertz(first)} in some recordings, and was computed for other '
                f"frequencies in {name(odd[0])}. {_REMEDY}"
            )


def _sharing_recordings(coh: xr.DataArray, has_edges: Bools) -> Iterator[tuple[int, Ints]]:
    """Yield each band with recordings that must share its edges: all, or those of one subject."""
    subjects = schema.per_map(coh, "subject", "").values.reshape(has_edges.shape)
    for band, rule in enumerate(band_rules(coh)):
        sharing = subjects[:, band] if rule else np.zeros(len(subjects))
        for group in dict.fromkeys(sharing[has_edges[:, band]].tolist()):
            yield band, np.flatnonzero(has_edges[:, band] & (sharing == group))


def _without_band(reports: Texts, edges: Floats) -> Ints:
    """Return the recordings that were not computed for these edges, if any other one was."""
    listed = {text: np.array(computed_bands(text)) for text in {*reports}}
    has_band = {text: not _differ(own, edges).all() for text, own in listed.items() if own.size}
    lacks_band = [any(has_band.values()) and not has_band.get(text, True) for text in reports]
    return np.flatnonzero(lacks_band)


def _differ(edges: Floats, others: Floats) -> Bools:
    return np.asarray((np.abs(edges - others) >= EDGE_TOLERANCE).any(axis=-1))


def _hertz(edges: Floats) -> str:
    return f"{edges[0]:g}-{edges[1]:g} Hz"
