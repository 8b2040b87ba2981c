"""The forms that ``reject=`` takes, and the channels that each limit is for."""

from collections.abc import Collection, Mapping
from typing import Literal, TypeAlias

import mne

from ..common.checks import is_number
from ..common.messages import listing, suggestion

REJECTED = "rejected"
Reject: TypeAlias = Literal["auto"] | Mapping[str, float]
# Times a channel's median peak-to-peak amplitude, over which "auto" drops a segment.
AUTO_RATIO = 3.0
VOLT_TYPES = ("eeg", "eog", "ecg", "emg")


def check_reject(reject: object) -> Reject | None:
    if isinstance(reject, str) and reject == "auto":
        return "auto"
    if not isinstance(reject, Mapping) or not all(
        (is_number(limit) and limit > 0) or (isinstance(limit, float) and limit == float("inf"))
        for limit in reject.values()
    ):
        raise ValueError(
            f'reject={reject!r} is not valid; pass "auto", or a peak-to-peak limit in volts by '
            'channel type, such as {"eeg": 150e-6}.'
        )
    kinds = mne.io.get_channel_type_constants()
    if unknown := [kind for kind in reject if kind not in kinds]:
        raise ValueError(
            f"reject has the key {unknown[0]!r}, which is no channel type."
            f'{suggestion(str(unknown[0]).lower(), kinds)} Pass it as in MNE: {{"eeg": 150e-6}}.'
        )
    # In MNE too, an infinite limit and an empty mapping reject nothing.
    limits = {str(kind): float(reject[kind]) for kind in sorted(reject) if is_number(reject[kind])}
    return limits or None


def check_has_types(info: mne.Info, reject: Reject | None, recording: str) -> None:
    if not isinstance(reject, Mapping):
        return
    present = dict.fromkeys(info.get_channel_types())
    if absent := [kind for kind in reject if kind not in present]:
        raise ValueError(
            f"{recording}: reject has a limit for {listing(absent)}, and no channel is of that "
            f"type; its types are {listing(present)}. Leave that limit out, or use "
            "set_channel_types first."
        )


def channels_beside(
    info: mne.Info, limits: Mapping[str, float], mapped: list[int], bads: Collection[str]
) -> list[int]:
    """The good channels of other types than the ``mapped`` ones that have a limit, such as EOG."""
    kinds = info.get_channel_types()
    others = {*limits} - {kinds[pick] for pick in mapped}
    return [k for k, name in enumerate(info["ch_names"]) if kinds[k] in others and name not in bads]
