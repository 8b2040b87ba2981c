"""Turn coherence that was computed elsewhere into a coherence array."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..array import schema
from ..array.bands import DEFAULT_BANDS, Bands, check_bands
from ..array.layout import check_size, flatten_positions
from ..common.aliases import Floats, Json
from ..common.checks import check_count, check_number
from ..common.messages import listing, warn, warn_grouped
from ..recordings.positions.caps import Cap, drop_constant_height, place_channels
from ..recordings.positions.frames import check_axes, frame_from_option
from ..recordings.positions.montages import MontageSource, load_montage
from ..spectra.tapers import DEFAULT_WIDTH, Taper, check_bandwidth, make_taper
from ..units.graph import present_electrodes
from .connectivity.values import Frequencies, check_is_result, has_all_pairs

if TYPE_CHECKING:
    from mne_connectivity import SpectralConnectivity

# Rounding in single precision, and no more.
_TOLERANCE = 1e-6
# The number of tapers goes by the bandwidth in lines, and hardly by the samples in an epoch.
_ANY_LENGTH = 1024


def from_matrix(
    values: ArrayLike | pd.DataFrame,
    *,
    n_segments: int,
    electrodes: Sequence[str] | None = None,
    positions: ArrayLike | None = None,
    montage: MontageSource | None = None,
    bridge_limit: float | None = schema.BRIDGE_LIMIT,
    axes: str | None = None,
) -> xr.DataArray:
    """Turn one square matrix of magnitude-squared coherence into a coherence array.

    Parameters
    ----------
    values : array-like | DataFrame
        An (n, n) matrix. One triangle may be empty (zeros or NaN), and so may the diagonal.
        A row and column of NaN is a missing channel.
    n_segments : int
        How many disjoint segments were averaged; it sets the threshold.
    electrodes : list of str | None
        The n names; by default a DataFrame's columns.
    positions : array-like | None
        Positions as (n, 2) or (n, 3), with x to the right and y to the nose.
    montage : str | path-like | DigMontage | None
        A montage, in place of ``positions``. With neither, standard names get their place from
        the 10-05 template.
    bridge_limit : float | None
        As in ``coherence``.
    axes : str | None
        Where x, y and z of the positions point, as in ``coherence``.

    Returns
    -------
    coh : DataArray
        A coherence array of one map.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> lower = [[0.0, 0.0, 0.0, 0.0],
    ...          [0.8, 0.0, 0.0, 0.0],
    ...          [0.1, 0.1, 0.0, 0.0],
    ...          [0.1, 0.1, 0.6, 0.0]]
    >>> coh = fw.from_matrix(lower, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> print(coh.squeeze().values)
    [[1.  0.8 0.1 0.1]
     [0.8 1.  0.1 0.1]
     [0.1 0.1 1.  0.6]
     [0.1 0.1 0.6 1. ]]
    """
    name, axes = "from_matrix", None if axes is None else check_axes(axes)
    if electrodes is None and hasattr(values, "columns"):
        electrodes = list(values.columns)
    matrix = _check_square(values, name)
    count = len(matrix)
    if electrodes is None and positions is None:
        raise ValueError(f"{name}: there are no positions; pass electrodes= or positions=.")
    electrodes = [f"E{k + 1}" for k in range(count)] if electrodes is None else electrodes
    labels = list(map(str, electrodes))
    if len(labels) != count:
        raise ValueError(f"{name}: {len(labels)} electrodes for {count} rows; give one name a row.")
    if duplicates := sorted({label for label in labels if labels.count(label) > 1}):
        raise ValueError(f"{name}: {listing(duplicates)} occurs twice; give each row its own name.")
    matrix = _fill_triangles(matrix, labels, name)
    if positions is None:
        cap = place_channels(dict(enumerate(labels)), load_montage(montage), name, axes)
    elif montage is None:
        points = _check_positions(positions, labels, name)
        if axes is not None:
            frame = frame_from_option(axes, f"{name}: positions", flat=points.shape[1] == 2)
            points = frame.apply(points)
        cap = Cap(list(range(count)), labels, points)
    else:
        raise ValueError(f"{name}: pass either positions or montage, not both.")
    bands = {schema.DEFAULT_LABEL: (np.nan, np.nan)}
    return _to_array(matrix[None], cap, bands, n_segments, bridge_limit, name)


def from_connectivity(
    con: SpectralConnectivity,
    *,
    bands: Bands | None = None,
    montage: MontageSource | None = None,
    bridge_limit: float | None = schema.BRIDGE_LIMIT,
    axes: str | None = None,
    bandwidth: float | None = None,
) -> xr.DataArray:
    """Turn a result of mne-connectivity into a coherence array.

    Its "coh" is a magnitude, so each line is squared before the band's mean is taken, and its
    zeros for a bad channel become NaN.

    Parameters
    ----------
    con : SpectralConnectivity
        The result of ``spectral_connectivity_epochs(method="coh")``.
    bands : dict | None
        ``{name: (fmin, fmax)}`` in Hz. By default those default bands that ``con`` has lines for.
    montage : str | path-like | DigMontage | None
        As in ``coherence``.
    bridge_limit : float | None
        As in ``coherence``.
    axes : str | None
        Where x, y and z of the positions point, as in ``coherence``.
    bandwidth : float | None
        For a multitaper result, the ``mt_bandwidth`` in Hz that it was computed with. It does not
        record that, and the threshold depends on it.

    Returns
    -------
    coh : DataArray
        A coherence array of one recording.

    Notes
    -----
    The result must hold all pairs, and be computed with ``faverage=False``. A band that reaches
    beyond its frequencies, or into a gap between them, is trimmed with a warning. Other measures
    have no threshold φ; give them to ``add_measure``.

    Examples
    --------
    >>> from mne_connectivity import spectral_connectivity_epochs
    >>> import fumap_widgets as fw
    >>> epochs = fw.datasets.simulated_head()
    >>> con = spectral_connectivity_epochs(
    ...     epochs, method="coh", mode="fourier", fmin=8, fmax=12, verbose="error"
    ... )
    >>> coh = fw.from_connectivity(con, bands={"alpha": (8, 12)})
    >>> coh.sizes["electrode"], coh.n_segments.item()
    (59, 40)
    """
    name, axes = "from_connectivity", None if axes is None else check_axes(axes)
    _check_connectivity(con, name)
    labels = list(map(str, con.names))
    check_size(len(labels), name)
    frequencies = Frequencies.from_connectivity(con)
    if frequencies.averaged is not None:
        raise ValueError(
            f"{name}: the lines were averaged before squaring, which cannot be undone. "
            "Compute it again with faverage=False, and pass bands= here."
        )
    taper = _infer_taper(con, bandwidth, frequencies.spacing, name)
    if taper and not frequencies.knows_spacing:
        warn(
            f"{name}: the result does not record the length of its epochs, so its lines are taken "
            f"to be {frequencies.spacing:g} Hz apart, which gives {len(taper)} tapers. With fdecim "
            "that is too few, and the threshold too strict. Compute it without fdecim."
        )
    dense = np.asarray(con.get_data(output="dense"))
    if not has_all_pairs(dense):
        raise ValueError(
            f"{name}: coherence is known for some pairs only, and an FU needs all pairs of its "
            "electrodes. Compute it all-to-all, without indices=."
        )
    squared = np.moveaxis(dense, -1, 0) ** 2
    fitted, matrices = {}, []
    for band, edges in (DEFAULT_BANDS if bands is None else check_bands(bands)).items():
        prefix = f'{name}: band "{band}" ({edges[0]:g}-{edges[1]:g} Hz)'
        if (inside := frequencies.inside(edges)).any():
            fitted[band], warning = frequencies.clip_band(edges)
            matrices.append(_make_symmetric(squared[inside].mean(axis=0)))
            if warning:
                warn(f"{prefix} {warning}")
        elif bands is None:
            warn(f"{prefix} is dropped: {frequencies.coverage}. Pass bands= to choose.")
        else:
            raise ValueError(
                f"{prefix} holds no spectral line; {frequencies.coverage}. Choose a band within it."
            )
    if not matrices:
        raise ValueError(f"{name}: no default band holds a line; pass bands=.")
    cap = place_channels(dict(enumerate(labels)), load_montage(montage), name, axes)
    lines = {band: frequencies.lines[frequencies.inside(edges)] for band, edges in fitted.items()}
    if taper and (notice := check_bandwidth(taper, lines)):
        cap = replace(cap, notes=[*cap.notes, notice.as_note()])
    return _to_array(np.array(matrices), cap, fitted, con.n_epochs_used, bridge_limit, name, taper)


def _check_connectivity(con: SpectralConnectivity, name: str) -> None:
    remedy = 'Pass the result of spectral_connectivity_epochs(epochs, method="coh").'
    check_is_result(con, name, remedy)
    if con.method != "coh":
        raise ValueError(
            f"{name}: the measure is {con.method!r}, and the threshold holds only for "
            f"coherence. {remedy}"
        )
    if tuple(con.dims)[1:] != ("freqs",) or not con.n_epochs_used:
        raise ValueError(
            f"{name}: this coherence is not a mean over epochs per frequency. {remedy}"
        )


def _infer_taper(
    con: SpectralConnectivity, bandwidth: float | None, spacing: float, name: str
) -> Taper | None:
    mode = con.attrs.get("spec_method", "fourier")
    if bandwidth is None:
        if mode != "fourier":
            remedy = (
                "Pass bandwidth= with the mt_bandwidth that it was computed with; "
                f"mne-connectivity's default is {DEFAULT_WIDTH * spacing:.4g} Hz for these epochs."
            )
            warn(
                f"{name}: mode={mode!r} averages more than one estimate per epoch, so the "
                "threshold is stricter than p says. "
                + (remedy if mode == "multitaper" else 'Use mode="fourier" for an exact one.')
            )
        return None
    bandwidth = check_number("bandwidth", bandwidth, unit="Hz, above 0", positive=True)
    if mode != "multitaper":
        raise ValueError(
            f"{name}: bandwidth belongs to a multitaper result, and this one has mode={mode!r}; "
            "leave it out."
        )
    length = np.size(con.attrs.get("times_used"))
    length = length if length > 1 else _ANY_LENGTH
    return make_taper("multitaper", bandwidth, (spacing * length, length), name)


def _make_symmetric(matrix: Floats) -> Floats:
    """Mirror the computed pairs. The others, which are 0 or NaN as for bad channels, get NaN."""
    matrix = np.where(matrix > 0, np.minimum(matrix, 1), np.nan)
    return np.fmax(matrix, matrix.T)


def _check_square(values: ArrayLike, name: str) -> Floats:
    matrix: np.ma.MaskedArray = np.ma.asarray(values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"{name}: the matrix has the shape {matrix.shape}, which is not square; "
            "pass one (n, n) matrix, with a row and a column per electrode."
        )
    check_size(len(matrix), name)
    if matrix.dtype.kind == "c":
        raise ValueError(
            f"{name}: the matrix is complex ({matrix.dtype}); "
            "for a coherency, pass abs(values) ** 2."
        )
    try:
        return np.array(np.ma.filled(matrix.astype(float), np.nan))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: the matrix holds text ({error}); pass numbers only.") from error


def _fill_triangles(matrix: Floats, labels: list[str], name: str) -> Floats:
    outside = np.argwhere((matrix < -_TOLERANCE) | (matrix > 1 + _TOLERANCE))
    if len(outside):
        a, b = outside[0]
        raise ValueError(
            f"{name}: {matrix[a, b]:g} at {labels[a]}-{labels[b]} lies outside [0, 1]; "
            "pass magnitude-squared coherence."
        )
    below = np.tri(len(matrix), k=-1, dtype=bool)
    lower, upper = matrix[below], matrix.T[below]
    filled = [bool((half > 0).any()) for half in (lower, upper)]
    differ = np.abs(lower - upper) > _TOLERANCE
    if all(filled) and differ.any():
        a, b = np.argwhere(below)[differ.argmax()]
        raise ValueError(
            f"{name}: the matrix is not symmetric: {labels[a]}-{labels[b]} is {matrix[a, b]:g} one "
            f"way and {matrix[b, a]:g} the other. Pass coherence, in full or as one triangle."
        )
    half = np.fmax(lower, upper) if filled[0] == filled[1] else lower if filled[0] else upper
    matrix[below] = matrix.T[below] = half.clip(0, 1)
    return matrix


def _check_positions(positions: ArrayLike, labels: list[str], name: str) -> Floats:
    try:
        points = np.array(positions, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name}: positions must be numbers, with one row for each electrode. For positions "
            "by name, pass montage=mne.channels.make_dig_montage(positions)."
        ) from error
    if points.shape not in ((len(labels), 2), (len(labels), 3)):
        raise ValueError(
            f"{name}: positions has the shape {points.shape}; "
            f"pass ({len(labels)}, 2) or ({len(labels)}, 3)."
        )
    if unknown := [labels[k] for k in np.flatnonzero(~np.isfinite(points).all(axis=1))]:
        raise ValueError(
            f"{name}: no position for {listing(unknown)}; give one, or remove those rows."
        )
    return drop_constant_height(points)


def _to_array(
    matrices: Floats,
    cap: Cap,
    bands: Bands,
    n_segments: int,
    bridge_limit: float | None,
    name: str,
    taper: Taper | None = None,
) -> xr.DataArray:
    count = check_count(f"{name}: n_segments", n_segments, minimum=2)
    positions = flatten_positions(cap.points, cap.labels, name)
    matrices = np.ascontiguousarray(matrices[:, cap.picks][:, :, cap.picks])
    present = np.asarray(present_electrodes(matrices).any(axis=0))
    np.einsum("...ii->...i", matrices)[...] = np.where(present, 1, np.nan)
    warn_grouped((name, note) for note in cap.notices)
    if count * (len(taper) if taper else 1) < schema.FEW_SEGMENTS:
        warn(f"{name}: only {count} segments, so the maps are unreliable. Use 10 or more.")
    missing = {label: "NaN" for label, known in zip(cap.labels, present, strict=True) if not known}
    facts: Json = {"source": name} | ({"notes": cap.notes} if cap.notes else {})
    if taper:
        settings = {"window": taper.window, "bandwidth": float(f"{taper.bandwidth:.2g}")}
        facts |= {"tapers": len(taper), "settings": settings}
    report = json.dumps({"channels": cap.left_out | missing, **facts}, ensure_ascii=False)
    return schema.build(
        matrices[None, None],
        subjects=["recording"],
        blocks=[schema.DEFAULT_LABEL],
        bands=bands,
        electrodes=cap.labels,
        positions=positions,
        projected=cap.points.shape[1] == 3,
        n_segments=np.array([[count]]),
        present=present[None, None],
        simulated=np.array([[False]]),
        report=np.array([[report]], dtype=object),
        bridge_limit=schema.check_bridge_limit(bridge_limit),
        settings={"source": name},
    )
