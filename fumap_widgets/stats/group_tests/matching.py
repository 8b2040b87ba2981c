"""Two coherence arrays as one stack of recordings, matched by name."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...array import schema
from ...common.lazy_arrays import compute
from ...common.messages import counted, listing, warn
from ...recordings import channel_names
from ...units.graph import present_electrodes
from .inputs import by_subject, in_name_order, values_used
from .stacking import (
    BIASING,
    Stack,
    band_edges,
    block_titles,
    segments_of,
    stacked,
)


@dataclass(frozen=True)
class Matched:
    """The stack has a's recordings, then b's."""

    stack: Stack
    n_a: int
    labels: tuple[str, str]


def match(
    a: xr.DataArray,
    b: xr.DataArray,
    *,
    paired: bool,
    labels: tuple[str, str] | None,
    measure: str,
) -> Matched:
    """Line up subjects, bands and electrodes, and say what had to be left out."""
    a, b = _one_block(a, "a", measure), _one_block(b, "b", measure)
    labels = _labels(a, b, labels)
    a, b = _same_electrodes(*_same_bands(a, b))
    a, b = compute(a, b)
    a, b = _same_subjects(a, b, paired)
    _warn_of_bias(a, b, paired)
    n_a = a.sizes["subject"]
    sides = None if paired else np.repeat([0, 1], [n_a, b.sizes["subject"]])
    stack = stacked([a, b], labels, repeated=paired, groups=sides, within="both a and b")
    return Matched(stack, n_a, labels)


def electrode_keys(array: xr.DataArray) -> list[str]:
    """Names as they are matched: in any spelling, unless that makes two of them one."""
    labels = [str(label) for label in array["electrode"].values]
    keys = [channel_names.key(label) for label in labels]
    return keys if len(set(keys)) == len(keys) else labels


def _one_block(coh: xr.DataArray, side: str, measure: str) -> xr.DataArray:
    return by_subject(coh, side, measure).transpose("subject", "band", *schema.PAIR)


def _labels(a: xr.DataArray, b: xr.DataArray, given: object) -> tuple[str, str]:
    if given is not None:
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise ValueError(
                f'labels={given!r} is not valid; pass two names, such as ("controls", "patients").'
            )
        return str(given[0]), str(given[1])
    if all("block" in coh.coords and coh["block"].ndim == 0 for coh in (a, b)):
        first, second = (block_titles(coh)[0] for coh in (a, b))
        if first != second:
            return first, second
    return "a", "b"


def _shared(
    a: xr.DataArray, b: xr.DataArray, dim: str, keys: Sequence[Sequence[Hashable]]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Keep the labels of ``dim`` that both have, in a's order."""
    places = [{key: place for place, key in enumerate(side)} for side in keys]
    both = [key for key in keys[0] if key in places[1]]
    if not both:
        remedy = " For two groups of people, pass paired=False." * (dim == "subject")
        raise ValueError(
            f"a and b have no {dim} in common: a has {listing(a[dim].values, most=6)}, and b has "
            f"{listing(b[dim].values, most=6)}. They are matched by name.{remedy}"
        )
    alone = [
        f"{listing(labels, most=40)} (only in {side})"
        for side, coh, own, other in zip("ab", (a, b), keys, places[::-1], strict=True)
        if (labels := [x for x, key in zip(coh[dim].values, own, strict=True) if key not in other])
    ]
    if alone:
        warn(
            f"Left out for lack of a match: {dim} {'; '.join(alone)}. "
            f"Select the same {dim}s in a and b, or correct their names."
        )
    dims = schema.PAIR if dim == "electrode" else (dim,)
    first, second = (
        coh.isel({name: [place[key] for key in both] for name in dims}) if both != own else coh
        for coh, place, own in zip((a, b), places, keys, strict=True)
    )
    return first, second


def _same_bands(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    a, b = _shared(a, b, "band", [coh["band"].values.tolist() for coh in (a, b)])
    for band, one, other in zip(a["band"].values, band_edges(a), band_edges(b), strict=True):
        # A band that Nyquist trims ends on a spectral line, which the segment's length moves.
        if (np.abs(one - other) >= 0.5).any():
            raise ValueError(
                f'Band "{band}" is {one[0]:g}-{one[1]:g} Hz in a and {other[0]:g}-{other[1]:g} Hz '
                "in b. Pass the same bands= to fw.coherence for both, or select other bands."
            )
    return a, b


def _same_electrodes(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    return _shared(a, b, "electrode", [electrode_keys(a), electrode_keys(b)])


def _same_subjects(
    a: xr.DataArray, b: xr.DataArray, paired: bool
) -> tuple[xr.DataArray, xr.DataArray]:
    a, b = in_name_order(a), in_name_order(b)
    if paired:
        a, b = _shared(a, b, "subject", [coh["subject"].values.tolist() for coh in (a, b)])
    recorded = [np.asarray(present_electrodes(coh.values).any(axis=(1, 2))) for coh in (a, b)]
    missing = [
        f"{listing(coh['subject'].values[~has], most=40)} in {side}"
        for side, coh, has in zip("ab", (a, b), recorded, strict=True)
        if not has.all()
    ]
    if paired and all(has.any() for has in recorded) and not (recorded[0] & recorded[1]).any():
        raise ValueError(
            f"No subject has a recording in both a and b; there is none of {'; '.join(missing)}. "
            "For two groups of people, pass paired=False."
        )
    if missing:
        warn(
            f"Left out for lack of a recording: {'; '.join(missing)}. "
            "Add the recordings, or select the other subjects."
        )
        if paired:
            recorded = [recorded[0] & recorded[1]] * 2
        a, b = a.isel(subject=recorded[0]), b.isel(subject=recorded[1])
    for side, coh in zip("ab", (a, b), strict=True):
        if coh.sizes["subject"] < 2:
            raise ValueError(
                f"{side} has {counted(coh.sizes['subject'], 'subject')} to compare "
                f"({listing(coh['subject'].values) or 'none'}), and t needs 2 or more. "
                "Add recordings."
            )
    in_b = set(b["subject"].values.tolist())
    if not paired and (both := [s for s in a["subject"].values.tolist() if s in in_b]):
        warn(
            f"a and b both have the subjects {listing(dict.fromkeys(both), most=6)}, but "
            "paired=False takes them for different people. Pass paired=True, or rename them."
        )
    return a, b


def _warn_of_bias(a: xr.DataArray, b: xr.DataArray, paired: bool) -> None:
    one, other = segments_of(a), segments_of(b)
    if paired:
        unequal = zip(a["subject"].values, one, other, strict=True)
        where = listing((f"{s}: {m} and {n}" for s, m, n in unequal if m != n), most=6)
    else:
        same = np.isclose((1 / one).mean(), (1 / other).mean())
        where = "" if same else f"on average {one.mean():.4g} and {other.mean():.4g}"
    if where:
        warn(
            f"The number of segments L differs between a and b ({where}). Fewer segments raise "
            "coherence by up to 1/L, which can pass for an effect. "
            f"Pass max_segments={min(one.min(), other.min())} to fw.coherence."
        )
    for name in BIASING:
        first, second = (" or ".join(values_used(coh, name)) for coh in (a, b))
        if first and second and first != second:
            warn(
                f"a was computed with {name}={first} and b with {name}={second}, "
                "which can pass for an effect. Pass the same to fw.coherence for both."
            )
