"""Which maps of a coherence array each result of a mapping belongs to."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...array import schema
from ...common.checks import is_path
from ...common.messages import listing, warn
from ...recordings.files import file_stem

_RECORDING = ("subject", "block")


@dataclass(frozen=True)
class Place:
    """``indices`` run over the array's dims of maps, the band aside."""

    name: str
    con: object
    indices: list[tuple[int, ...]]


def places_of(results: object, recordings: xr.DataArray) -> list[Place]:
    """``recordings`` has a value for each of them: whether it holds coherence."""
    labels = {index: schema.labels_at(recordings, index) for index in np.ndindex(recordings.shape)}
    if not isinstance(results, Mapping):
        _check_one(recordings, [dim for dim in recordings.dims if dim != "block"])
        return [Place("add_measure", results, list(labels))]
    _check_one(recordings, [dim for dim in recordings.dims if dim not in _RECORDING])
    by_key: dict[tuple[str, ...], list[tuple[int, ...]]] = {}
    for index, own in labels.items():
        subject, block = (str(own.get(dim, schema.WHOLE)) for dim in _RECORDING)
        for spelled in ((subject,), (subject, block)):
            by_key.setdefault(spelled, []).append(index)
    places, unused = [], []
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
        places.append(Place(schema.name_of(found), con, by_key[found]))
    lacking = [
        schema.name_of([own[dim] for dim in _RECORDING if dim in own])
        for index, own in labels.items()
        if index not in taken and recordings.values[index]
    ]
    strangers = f"The keys {listing(map(repr, unused), most=6)} match no recording of this array. "
    remedy = "Key the results like the recordings: by subject, or by (subject, block)."
    if not places:
        raise ValueError(f"{strangers * bool(unused)}It has {listing(lacking, most=6)}. {remedy}")
    if lacking:
        warn(
            f"{listing(lacking, most=6)}: there is no result, so the measure is NaN there. "
            f"{strangers * bool(unused)}{remedy}"
        )
    elif unused:
        warn(f"{strangers}They are not used; leave them out, or pass the whole array.")
    return places


def _spellings(key: Hashable) -> list[tuple[str, ...]]:
    """A path stands for the recording in it."""
    if isinstance(key, tuple):
        return [tuple(map(str, key))]
    return [(str(key),), *([(file_stem(key),)] if is_path(key) else [])]


def _check_one(recordings: xr.DataArray, dims: list[Hashable]) -> None:
    if several := [dim for dim in dims if recordings.sizes[dim] > 1]:
        keyed = "Pass a mapping keyed like the recordings, or select" * (several == ["subject"])
        raise ValueError(
            f"A result belongs to one recording, and this array has more than one "
            f"{listing(several)}. {keyed or 'Select'} one, as in "
            f"{schema.example_selection(recordings, several)}."
        )
