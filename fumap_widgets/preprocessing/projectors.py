"""Find and apply the MNE projectors that a recording carries but has not applied."""

from collections.abc import Collection, Iterator
from functools import partial

import mne
import numpy as np
from mne.io.constants import FIFF

from ..common.aliases import Floats, Ints
from ..recordings.formats.errors import catch_read_errors
from ..recordings.formats.readers import RawOrEpochs
from .screening import SegmentReader
from .segments import SegmentIndex, read_chunks


def unapplied(info: mne.Info, picks: list[int]) -> list[mne.Projection]:
    """Return the inactive projectors that would change the picked channels."""
    channels = {info["ch_names"][pick] for pick in picks}
    return [proj for proj in info["projs"] if not proj["active"] and channels & _channels(proj)]


def is_average_reference(projector: mne.Projection, info: mne.Info, picks: list[int]) -> bool:
    """Return whether this is the picks' average reference, which any later reference undoes."""
    channels = {info["ch_names"][pick] for pick in picks}
    return projector["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF and channels <= _channels(projector)


def fingerprint(info: mne.Info) -> list[object]:
    """Return what identifies the projectors in a cache key."""
    return [
        [proj["desc"], proj["active"], proj["data"]["col_names"], proj["data"]["data"]]
        for proj in info["projs"]
    ]


def projected_reader(
    inst: RawOrEpochs,
    picks: list[int],
    bads: Collection[str],
    index: SegmentIndex,
    name: str,
    max_segments: int | None,
) -> SegmentReader:
    """Read the picked channels as ``apply_proj`` would leave them, with these ``bads``."""
    affected = {channel for proj in inst.info["projs"] for channel in _channels(proj)} - {*bads}
    projected_picks = [k for k, channel in enumerate(inst.ch_names) if channel in affected]
    if not {*projected_picks} & {*picks}:
        return partial(read_chunks, inst, picks, index, name, max_segments)
    with catch_read_errors(name, index.notes):
        info = mne.pick_info(inst.info, projected_picks)
        info["bads"] = []
        matrix = mne.EvokedArray(np.eye(len(projected_picks)), info).apply_proj().data
    # A projector may also draw on channels that are not in the map.
    needed = np.union1d(picks, projected_picks)
    inputs, outputs = np.searchsorted(needed, projected_picks), np.searchsorted(needed, picks)

    def read(skip: int) -> Iterator[tuple[Ints, Floats]]:
        for starts, data in read_chunks(inst, needed.tolist(), index, name, max_segments, skip):
            projected = data.copy()
            with np.errstate(invalid="ignore"):
                projected[:, inputs] = matrix @ data[:, inputs]
            yield starts, projected[:, outputs]

    return read


def _channels(projector: mne.Projection) -> set[str]:
    weights = projector["data"]
    return {weights["col_names"][k] for k in np.flatnonzero(np.any(weights["data"], axis=0))}
