"""MNE's projectors that a recording carries but has not applied."""

from collections.abc import Collection, Iterator
from functools import partial

import mne
import numpy as np
from mne.io.constants import FIFF

from ..common.aliases import Floats, Ints
from ..recordings.formats.errors import reading
from ..recordings.formats.readers import Opened
from .screening import Reader
from .segments import SegmentIndex, read_chunks


def pending(info: mne.Info, picks: list[int]) -> list[mne.Projection]:
    """Those that would change the picked channels."""
    channels = {info["ch_names"][pick] for pick in picks}
    return [one for one in info["projs"] if not one["active"] and channels & _touched(one)]


def is_average_of(projector: mne.Projection, info: mne.Info, picks: list[int]) -> bool:
    """Any later reference undoes such a projector."""
    channels = {info["ch_names"][pick] for pick in picks}
    return projector["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF and channels <= _touched(projector)


def fingerprint(info: mne.Info) -> list[object]:
    return [
        [one["desc"], one["active"], one["data"]["col_names"], one["data"]["data"]]
        for one in info["projs"]
    ]


def projected_reader(
    inst: Opened,
    picks: list[int],
    bads: Collection[str],
    cuts: SegmentIndex,
    name: str,
    most: int | None,
) -> Reader:
    """Read the picked channels as ``apply_proj`` would leave them, with these ``bads``."""
    touched = {channel for one in inst.info["projs"] for channel in _touched(one)} - {*bads}
    mixed = [k for k, channel in enumerate(inst.ch_names) if channel in touched]
    if not {*mixed} & {*picks}:
        return partial(read_chunks, inst, picks, cuts, name, most)
    with reading(name, cuts.notes):
        info = mne.pick_info(inst.info, mixed)
        info["bads"] = []
        matrix = mne.EvokedArray(np.eye(len(mixed)), info).apply_proj().data
    # A projector may also draw on channels that have no cell.
    needed = np.union1d(picks, mixed)
    inputs, outputs = np.searchsorted(needed, mixed), np.searchsorted(needed, picks)

    def read(skip: int) -> Iterator[tuple[Ints, Floats]]:
        for starts, data in read_chunks(inst, needed.tolist(), cuts, name, most, skip):
            projected = data.copy()
            with np.errstate(invalid="ignore"):
                projected[:, inputs] = matrix @ data[:, inputs]
            yield starts, projected[:, outputs]

    return read


def _touched(projector: mne.Projection) -> set[str]:
    weights = projector["data"]
    return {weights["col_names"][k] for k in np.flatnonzero(np.any(weights["data"], axis=0))}
