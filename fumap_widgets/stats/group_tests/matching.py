"""Match the subjects, bands and electrodes of two coherence arrays by name."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from ...array import schema
from ...array.band_edges import EDGE_TOLERANCE
from ...array.individual_bands import band_rules
from ...common.aliases import Floats
from ...common.lazy_arrays import compute
from ...common.messages import listing, pluralise, warn
from ...recordings import channel_names
from .inputs import has_recording
from .stacking import band_edges, block_titles, subject_order


def match_arrays(
    a: xr.DataArray, b: xr.DataArray, *, paired: bool
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return a and b in memory with what they share, and warn of what had to be left out."""
    a, b = _keep_common(a, b, "band", [coh["band"].values.tolist() for coh in (a, b)])
    _check_edges(a, b, paired)
    a, b = compute(*_keep_common(a, b, "electrode", [electrode_keys(a), electrode_keys(b)]))
    return _match_subjects(a, b, paired)


def _check_edges(a: xr.DataArray, b: xr.DataArray, paired: bool) -> None:
    """Raise an error if a band differs between a and b: in all subjects, or in one of them."""
    remedy = "Pass the same bands= to fw.coherence for both, or select other bands."
    rules, shared = [band_rules(a), band_rules(b)], [band_edges(a), band_edges(b)]
    for k, band in enumerate(a["band"].values):
        cases = {"": (shared[0][k], shared[1][k])}
        if bool(rules[0][k]) != bool(rules[1][k]):
            side = "a and not in b" if rules[0][k] else "b and not in a"
            raise ValueError(f'Band "{band}" is individual in {side}. {remedy}')
        if rules[0][k]:
            in_a, in_b = _edges_by_subject(a, k), _edges_by_subject(b, k)
            cases = {f" of {s}": (in_a[s], in_b[s]) for s in in_a if paired and s in in_b}
        for whose, (one, other) in cases.items():
            if (np.abs(one - other) >= EDGE_TOLERANCE).any():
                raise ValueError(
                    f'Band "{band}"{whose} is {one[0]:g}-{one[1]:g} Hz in a and '
                    f"{other[0]:g}-{other[1]:g} Hz in b. {remedy}"
                )


def _edges_by_subject(coh: xr.DataArray, band: int) -> dict[Hashable, Floats]:
    return dict(zip(coh["subject"].values.tolist(), schema.map_edges(coh)[:, band], strict=True))


def electrode_keys(array: xr.DataArray) -> list[str]:
    """Return the names by which electrodes match: in any spelling, unless that joins two."""
    labels = [str(label) for label in array["electrode"].values]
    keys = [channel_names.key(label) for label in labels]
    return keys if len(set(keys)) == len(keys) else labels


def check_labels(labels: object) -> tuple[str, str]:
    """Return the ``labels`` argument as two names."""
    if not isinstance(labels, tuple | list) or len(labels) != 2:
        raise ValueError(
            f'labels={labels!r} is not valid; pass two names, such as ("controls", "patients").'
        )
    return str(labels[0]), str(labels[1])


def side_labels(a: xr.DataArray, b: xr.DataArray, labels: object) -> tuple[str, str]:
    """Return what to call a and b: the user's ``labels``, or else their blocks."""
    if labels is not None:
        return check_labels(labels)
    if all("block" in coh.coords and coh["block"].ndim == 0 for coh in (a, b)):
        first, second = (block_titles(coh)[0] for coh in (a, b))
        if first != second:
            return first, second
    return "a", "b"


def _keep_common(
    a: xr.DataArray, b: xr.DataArray, dim: str, keys: Sequence[Sequence[Hashable]]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Keep the labels of ``dim`` that both have, in a's order."""
    indices = [{key: index for index, key in enumerate(side)} for side in keys]
    common = [key for key in keys[0] if key in indices[1]]
    if not common:
        remedy = " For two groups of people, pass paired=False." if dim == "subject" else ""
        raise ValueError(
            f"a and b have no {dim} in common: a has {listing(a[dim].values, limit=6)}, and b has "
            f"{listing(b[dim].values, limit=6)}. They are matched by name.{remedy}"
        )
    unmatched = [
        f"{listing(labels, limit=40)} (only in {side})"
        for side, coh, own, other in zip("ab", (a, b), keys, indices[::-1], strict=True)
        if (labels := [x for x, key in zip(coh[dim].values, own, strict=True) if key not in other])
    ]
    if unmatched:
        warn(
            f"Left out for lack of a match: {dim} {'; '.join(unmatched)}. "
            f"Select the same {dim}s in a and b, or correct their names."
        )
    if dim == "subject" and not unmatched:
        # The stack sorts the subjects. To reorder them here would copy a whole cohort.
        return a, b
    dims = schema.PAIR_DIMS if dim == "electrode" else (dim,)
    first, second = (
        coh.isel({name: [index[key] for key in common] for name in dims}) if common != own else coh
        for coh, index, own in zip((a, b), indices, keys, strict=True)
    )
    return first, second


def _match_subjects(
    a: xr.DataArray, b: xr.DataArray, paired: bool
) -> tuple[xr.DataArray, xr.DataArray]:
    if paired:
        a, b = _keep_common(a, b, "subject", [coh["subject"].values.tolist() for coh in (a, b)])
    orders = [subject_order(a), subject_order(b)]
    recorded = [has_recording(a)[orders[0]], has_recording(b)[orders[1]]]
    missing = [
        f"{listing(coh['subject'].values[order[~has]], limit=40)} in {side}"
        for side, coh, order, has in zip("ab", (a, b), orders, recorded, strict=True)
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
        a, b = a.isel(subject=orders[0][recorded[0]]), b.isel(subject=orders[1][recorded[1]])
    for side, coh in zip("ab", (a, b), strict=True):
        if coh.sizes["subject"] < 2:
            raise ValueError(
                f"{side} has {pluralise(coh.sizes['subject'], 'subject')} to compare "
                f"({listing(coh['subject'].values) or 'none'}), and t needs 2 or more. "
                "Add recordings, or test one person with fw.compare_segments(a, b)."
            )
    in_b = set(b["subject"].values.tolist())
    if not paired and (common := [s for s in a["subject"].values.tolist() if s in in_b]):
        warn(
            f"a and b both have the subjects {listing(dict.fromkeys(common), limit=6)}, but "
            "paired=False takes them for different people. Pass paired=True, or rename them."
        )
    return a, b
