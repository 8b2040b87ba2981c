"""Two coherence arrays as one stack of recordings, matched by name."""

import json
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..array import schema
from ..common.aliases import Bools, Floats, Ints
from ..common.lazy_arrays import compute
from ..common.messages import counted, listing, warn
from ..recordings import names
from ..spectra.options import MEASURING
from ..units.graph import present_in

# Options of fw.coherence that change coherence by themselves; reports add the segments' length.
_SETTINGS = (*(name for name, one in MEASURING.options.items() if one.biases), "segment_seconds")


@dataclass(frozen=True)
class Matched:
    """``coh`` is (subject, band, electrode, partner): a's recordings, then b's."""

    coh: xr.DataArray
    n_a: int
    labels: tuple[str, str]


def match(
    a: xr.DataArray, b: xr.DataArray, *, paired: bool, labels: tuple[str, str] | None
) -> Matched:
    """Line up subjects, bands and electrodes, and say what had to be left out."""
    a, b = _one_block(a, "a"), _one_block(b, "b")
    labels = _labels(a, b, labels)
    a, b = _same_electrodes(*_same_bands(a, b))
    a, b = compute(a, b)
    a, b = _same_subjects(a, b, paired)
    _warn_of_bias(a, b, paired)
    return Matched(_stack(a, b, paired, labels), a.sizes["subject"], labels)


def electrode_keys(array: xr.DataArray) -> list[str]:
    """Names as they are matched: in any spelling, unless that makes two of them one."""
    labels = [str(label) for label in array["electrode"].values]
    keys = [names.key(label) for label in labels]
    return keys if len(set(keys)) == len(keys) else labels


def _one_block(coh: xr.DataArray, side: str) -> xr.DataArray:
    # Lagged coherence is not tested, and is as large as the array itself.
    coh = schema.checked(coh).drop_vars("lagged", errors="ignore")
    if "subject" not in coh.dims:
        raise ValueError(
            f"{side} has no subject dim, only ({listing(coh.dims)}). The test is over subjects; "
            "pass the recordings of several, not one map or a group mean."
        )
    if "subject" not in coh.coords:
        raise ValueError(f"{side} has no subject names; give them with assign_coords(subject=...).")
    others = [dim for dim in schema.map_dims(coh) if dim not in ("subject", "band")]
    if several := [dim for dim in others if coh.sizes[dim] > 1]:
        example = schema.example_selection(coh, several)
        raise ValueError(
            f"{side} holds more than one {listing(several)}; select one, as in {example}."
        )
    coh = coh.squeeze(others)
    if "band" not in coh.dims:
        coh = coh.expand_dims("band" if "band" in coh.coords else {"band": [schema.WHOLE]})
    for dim in ("subject", "band", "electrode"):
        _check_unique(coh, dim, side)
    return coh.transpose("subject", "band", *schema.PAIR)


def _check_unique(coh: xr.DataArray, dim: str, side: str) -> None:
    if twice := [label for label, n in Counter(coh[dim].values.tolist()).items() if n > 1]:
        raise ValueError(
            f"{side} has the {dim} {listing(twice)} more than once; select one of each, or "
            f"give each its own name with assign_coords({dim}=...)."
        )


def _labels(a: xr.DataArray, b: xr.DataArray, given: object) -> tuple[str, str]:
    if given is not None:
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise ValueError(
                f'labels={given!r} is not valid; pass two names, such as ("controls", "patients").'
            )
        return str(given[0]), str(given[1])
    if all("block" in coh.coords and coh["block"].ndim == 0 for coh in (a, b)):
        blocks = (coh["block"].values.item() for coh in (a, b))
        first, second = (label if isinstance(label, str) else f"block {label}" for label in blocks)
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
    for band, one, other in zip(a["band"].values, _edges(a), _edges(b), strict=True):
        # A band that Nyquist trims ends on a spectral line, which the segment's length moves.
        if (np.abs(one - other) >= 0.5).any():
            raise ValueError(
                f'Band "{band}" is {one[0]:g}-{one[1]:g} Hz in a and {other[0]:g}-{other[1]:g} Hz '
                "in b. Pass the same bands= to fw.coherence for both, or select other bands."
            )
    return a, b


def _edges(coh: xr.DataArray) -> Floats:
    edges = [schema.per_map(coh, name, np.nan).values[0] for name in ("fmin", "fmax")]
    return np.column_stack(edges)


def _same_electrodes(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    return _shared(a, b, "electrode", [electrode_keys(a), electrode_keys(b)])


def _same_subjects(
    a: xr.DataArray, b: xr.DataArray, paired: bool
) -> tuple[xr.DataArray, xr.DataArray]:
    # In the order of their names, so that a seed gives one result however they were listed.
    a, b = (
        coh.isel(subject=np.argsort(coh["subject"].values.astype(str), kind="stable"))
        for coh in (a, b)
    )
    if paired:
        a, b = _shared(a, b, "subject", [coh["subject"].values.tolist() for coh in (a, b)])
    recorded = [np.asarray(present_in(coh.values).any(axis=(1, 2))) for coh in (a, b)]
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


def _counts(coh: xr.DataArray) -> Ints:
    return np.asarray(schema.segment_counts(coh).values.max(axis=1).astype(int))


def _warn_of_bias(a: xr.DataArray, b: xr.DataArray, paired: bool) -> None:
    one, other = _counts(a), _counts(b)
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
    for name in _SETTINGS:
        first, second = (_used(coh, name) for coh in (a, b))
        if first and second and first != second:
            warn(
                f"a was computed with {name}={first} and b with {name}={second}, "
                "which can pass for an effect. Pass the same to fw.coherence for both."
            )


def _used(coh: xr.DataArray, name: str) -> str:
    """The values of one setting among the recordings, or nothing if they do not tell."""
    reports = {*schema.per_map(coh, "report", "").values.ravel().tolist()} - {""}
    settings = (json.loads(report).get("settings", {}) for report in reports)
    return " or ".join(sorted({repr(known[name]) for known in settings if name in known}))


def _stack(a: xr.DataArray, b: xr.DataArray, paired: bool, labels: tuple[str, str]) -> xr.DataArray:
    values, n_a = np.concatenate([a.values, b.values], dtype=float), a.sizes["subject"]
    electrodes = a["electrode"].values
    # A channel that only one side has would make that side's units larger.
    present = present_in(values)
    if paired:
        usable = np.concatenate([present[:n_a] & present[n_a:]] * 2)
    else:
        usable = present & present[:n_a].any(axis=0) & present[n_a:].any(axis=0)
    if (lost := present.any(axis=(0, 1)) & ~usable.any(axis=(0, 1))).any():
        warn(
            f"Left out for lack of data in both a and b: electrode {listing(electrodes[lost])}. "
            "Select the other electrodes in both."
        )
    values[~(usable[..., None] & usable[..., None, :])] = np.nan

    def joined(name: str, default: float | str) -> tuple[str, Floats | Bools]:
        parts = [schema.per_map(coh, name, default).values[:, 0] for coh in (a, b)]
        return "subject", np.concatenate(parts)

    positions, edges = schema.layout_of(a).positions, _edges(a)
    coords = {
        "subject": [
            f"{subject}/{label}"
            for coh, label in zip((a, b), labels, strict=True)
            for subject in coh["subject"].values
        ],
        "band": a["band"].values,
        "electrode": electrodes,
        "partner": electrodes,
        "fmin": ("band", edges[:, 0]),
        "fmax": ("band", edges[:, 1]),
        "x": ("electrode", positions[:, 0].copy()),
        "y": ("electrode", positions[:, 1].copy()),
        "projected": bool(schema.per_map(a, "projected", False).values.all()),
        "n_segments": ("subject", np.concatenate([_counts(a), _counts(b)])),
        "present": (("subject", "electrode"), usable.any(axis=1)),
        "simulated": joined("simulated", False),
        "report": joined("report", ""),
        "bridge_limit": joined("bridge_limit", np.nan),
    }
    dims = ("subject", "band", *schema.PAIR)
    return xr.DataArray(values, coords, dims, name="coherence", attrs=dict(a.attrs))
