"""Check that an array is still coherence, whatever the user has done to it with xarray.

Every function and widget that computes from the array calls ``check_coherence`` first.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..common.aliases import Floats
from ..common.dask_chunks import per_chunk
from ..common.messages import listing
from . import schema
from .layout import check_size
from .schema import PAIR_DIMS

# This allows for single precision.
_TOLERANCE = 1e-6
# The values are checked in parts of this size, which stay in the cache.
_PART_VALUES = 2**17
_CHECKED = "checked"
_RENAME_PARTNER = (
    "If you renamed electrodes, rename partner too: "
    "coh.assign_coords(partner=coh.electrode.values)."
)
_DIFFERENCE = (
    "A difference has no threshold and no FUs. Test it with fw.compare(a, b, paired=...) or "
    "fw.linear_model, or draw both conditions from the array that holds them."
)
_TRANSFORMED = (
    'Pass the array as fw.coherence gave it. To test Fisher\'s z, give transform="fisher" to '
    "fw.compare or fw.linear_model; to average, use fw.group_mean."
)


def check_coherence(coh: object) -> xr.DataArray:
    """Return ``coh`` as (..., electrode, partner), or raise an error if it is not coherence.

    A pair that is masked in one order is NaN in both. A lazy array is checked as it is computed.
    """
    checked = check_structure(coh)
    _refuse_other_measure(checked)
    if checked.dtype.kind != "f":
        raise ValueError(
            f"The array holds {checked.dtype} values, so it is not coherence. Pass the array as "
            "fw.coherence gave it, with threshold= if you want a threshold of your own."
        )
    if checked.chunks is None:
        values = _checked_values(checked.values)
        return checked if values is checked.data else checked.copy(deep=False, data=values)
    if checked.data.name.startswith(f"{_CHECKED}-"):
        return checked
    lazy = per_chunk(
        _CHECKED,
        _checked_values,
        checked.variable,
        sizes=schema.map_sizes(checked),
        out_sizes={dim: checked.sizes[dim] for dim in PAIR_DIMS},
        dtype=checked.dtype,
        inline=True,
    )
    return checked.copy(deep=False, data=lazy.data)


def check_structure(coh: object) -> xr.DataArray:
    """Return ``coh`` as (..., electrode, partner), with the same labels on both."""
    remedy = "Make one with fw.coherence(recordings) or fw.from_matrix(values, ...)."
    if not isinstance(coh, xr.DataArray):
        raise TypeError(f"Expected a coherence array, got {type(coh).__name__}. {remedy}")
    if not set(PAIR_DIMS) <= set(coh.dims):
        raise ValueError(
            f"A coherence array needs both the electrode and the partner dim; this one has "
            f"({listing(coh.dims)}). Select electrodes with lists, which keep the dims."
        )
    if missing := [name for name in (*PAIR_DIMS, "x", "y") if name not in coh.coords]:
        raise ValueError(f"The array lacks the coordinates {listing(missing)}. {remedy}")
    if any("electrode" not in coh[name].dims or "partner" in coh[name].dims for name in "xy"):
        raise ValueError(
            "The positions x and y no longer run along the electrode dim. Leave the names of the "
            "electrode and partner dims as they are, and give new positions along electrode."
        )
    if empty := [dim for dim in coh.dims if coh.sizes[dim] == 0]:
        raise ValueError(f"The selection is empty along {listing(empty)}; select at least one.")
    check_size(coh.sizes["electrode"], "The coherence array")
    coh = coh if coh.dims[-2:] == PAIR_DIMS else coh.transpose(..., *PAIR_DIMS)
    return coh if coh.indexes["electrode"].equals(coh.indexes["partner"]) else _align_pairs(coh)


def _align_pairs(coh: xr.DataArray) -> xr.DataArray:
    """Keep the electrodes that both dims have, unless one of the dims has been renamed."""
    electrodes, partners = coh.indexes["electrode"], coh.indexes["partner"]
    for dim, index in zip(PAIR_DIMS, (electrodes, partners), strict=True):
        if not index.is_unique:
            raise ValueError(
                f"The array has the {dim} {listing(index[index.duplicated()].unique())} more than "
                "once; select each once, or give each its own name."
            )
    rows, columns = ~electrodes.isin(partners), ~partners.isin(electrodes)
    if rows.any() and columns.any():
        # One electrode under two names has a coherence of 1 with itself, or none if it is masked.
        between = coh.variable[..., rows, columns]
        if coh.chunks or rows.all() or not (between < 1 - _TOLERANCE).any(coh.dims[:-2]).all():
            raise ValueError(
                f"Only the electrode dim has {listing(electrodes[rows], limit=4)}, and only the "
                f"partner dim has {listing(partners[columns], limit=4)}. {_RENAME_PARTNER} If you "
                "selected them, select the same in both dims."
            )
    shared = electrodes[~rows].tolist()
    return coh.sel(electrode=shared, partner=shared)


def _refuse_other_measure(coh: xr.DataArray) -> None:
    name = coh.name
    if name == "lagged" or schema.MEASURE_ATTR in coh.attrs or name in schema.pair_coords(coh):
        in_maps = "lagged=True" if name == "lagged" else f"link_measure={name!r}"
        raise ValueError(
            f"This array is the measure {name!r} alone, and FUs and their threshold hold only for "
            f"ordinary coherence. Pass the whole coherence array, with {in_maps} for the links of "
            f"a map, or measure={name!r} for a test."
        )


def _checked_values(values: Floats) -> Floats:
    """Return the values themselves, or a copy in which the gaps are symmetric."""
    # Every part must be checked, so this is a list.
    needs_masking = [_check_matrices(part) for part in _parts(values)]
    if not any(needs_masking):
        return values
    return np.where(np.isnan(values.swapaxes(-1, -2)), np.nan, values)


def _parts(values: Floats) -> Iterator[Floats]:
    """Yield views of whole matrices. A reshape could copy the array."""
    if values.ndim == 2 or values.size <= _PART_VALUES:
        yield values
    elif (step := _PART_VALUES // values[0].size) > 1:
        yield from (values[k : k + step] for k in range(0, len(values), step))
    else:
        for part in values:
            yield from _parts(part)


def _check_matrices(values: Floats) -> bool:
    """Raise an error if these are no coherences. Return whether a pair is NaN in one order only."""
    diagonal, mirrored = np.einsum("...ii->...i", values), values.swapaxes(-1, -2)
    lowest, highest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    is_in_range = not (lowest < -_TOLERANCE or highest > 1 + _TOLERANCE)
    if (wrong := diagonal[np.abs(diagonal - 1) > _TOLERANCE]).size:
        raise ValueError(
            f"This array is not coherence: an electrode has {wrong[0]:.3g} with itself, not 1. "
            + _advice_on_diagonal(values, wrong, is_in_range)
        )
    if not is_in_range:
        raise ValueError(
            f"This array is not coherence: it holds {lowest if lowest < 0 else highest:.3g}, "
            f"outside 0 to 1. {_DIFFERENCE if lowest < 0 else _TRANSFORMED}"
        )
    if not (differs := values != mirrored).any():
        return False
    gaps = np.isnan(values)
    is_one_sided = gaps != gaps.swapaxes(-1, -2)
    if (differs & ~gaps).any() and (np.abs(values - mirrored) > _TOLERANCE).any():
        raise ValueError(
            "This array is not coherence: a pair has one value as (electrode, partner) and another "
            f"the other way round. Change both dims alike. {_RENAME_PARTNER}"
        )
    if not is_one_sided.any():
        return False
    in_both = ~gaps & ~is_one_sided & ~np.eye(values.shape[-1], dtype=bool)
    if (is_one_sided.any(axis=(-1, -2)) & ~in_both.any(axis=(-1, -2))).any():
        raise ValueError(
            "This array has each pair in one order only, as a triangle or a single row does, and "
            "FUs need the full matrix. Pass the array without that mask."
        )
    return True


def _advice_on_diagonal(values: Floats, wrong: Floats, is_in_range: bool) -> str:
    if is_in_range and wrong.any() and (np.abs(values - 1) <= _TOLERANCE).sum() >= len(wrong):
        # The ones of the diagonal are elsewhere in the matrix.
        return _RENAME_PARTNER
    if wrong.any():
        return _TRANSFORMED
    if is_in_range and (np.einsum("...ii->...i", values) > 0).any():
        return "Leave an electrode out with NaN, as coh.where(mask) does, and not with 0."
    return f"{_DIFFERENCE} If you transformed it: {_TRANSFORMED[0].lower()}{_TRANSFORMED[1:]}"
