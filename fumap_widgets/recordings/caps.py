"""Which channels of a recording are scalp electrodes, what they are called and where they lie."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
from scipy.spatial.transform import Rotation

from ..array.layout import check_size, flatten
from ..common.aliases import Floats
from ..common.messages import listing, with_reasons
from . import names
from .montages import Montage, template
from .position_files import is_placed

_GIVE_MONTAGE = (
    "Pass montage= with the cap's name (see mne.channels.get_builtin_montages()), "
    "a file of positions or a DigMontage."
)


@dataclass
class Cap:
    """The placed electrodes of one recording; ``picks`` index its channels."""

    picks: list[int]
    labels: list[str]
    points: Floats
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return [names.key(label) for label in self.labels]


def cap_of(info: mne.Info, montage: Montage | None, recording: str) -> Cap:
    kinds = mne.channel_indices_by_type(info, exclude=())
    picks = sorted(int(pick) for pick in (*kinds["eeg"], *kinds["csd"]))
    if not picks:
        raise ValueError(
            f"{recording}: no channel has the type EEG ({listing(info['ch_names'], most=6)}); "
            "set the types with set_channel_types."
        )
    channels = {pick: info["ch_names"][pick] for pick in picks}
    return place(channels, montage, recording, {p: info["chs"][p]["loc"][:3] for p in picks})


def place(
    channels: Mapping[int, str],
    montage: Montage | None,
    recording: str,
    own: Mapping[int, Floats] | None = None,
) -> Cap:
    """Place channels by the montage, else by their ``own`` positions, else by the template."""
    left_out = {name: "not EEG" for name in channels.values() if names.is_auxiliary(name)}
    scalp = [name for name in channels.values() if name not in left_out]
    check_size(len(scalp), recording)
    bipolar = names.bipolar(scalp)
    if 2 * len(bipolar) > len(scalp):
        raise ValueError(
            f"{recording}: the channels {listing(bipolar, most=6)} are bipolar derivations, which "
            "have no single position. Export the recording against one common reference."
        )
    left_out |= dict.fromkeys(bipolar, "bipolar")
    channels = {pick: name for pick, name in channels.items() if name not in left_out}
    keys = [names.key(name) for name in channels.values()]
    _check_distinct(list(channels.values()), keys, recording)
    lookalikes = names.numbered(keys, template().points)

    points: list[Floats | None] = [
        own[pick] if own and is_placed(own[pick]) else None for pick in channels
    ]
    if montage is not None or not _mostly_placed(points):
        source = montage or template()
        points = source.locate(keys)
        if montage is None or "fp1" in montage.points:
            points = [None if key in lookalikes else p for key, p in zip(keys, points, strict=True)]
        if not _mostly_placed(points):
            raise ValueError(_unplaced(list(channels.values()), points, montage, recording))

    placed = [k for k, point in enumerate(points) if point is not None]
    picks, spelled = list(channels), list(channels.values())
    left_out |= {spelled[k]: "no position" for k, point in enumerate(points) if point is None}
    cap = Cap(
        picks=[picks[k] for k in placed],
        labels=[_label(spelled[k], keys, lookalikes) for k in placed],
        points=drop_constant_height(np.array([points[k] for k in placed], dtype=float)),
        left_out=left_out,
    )
    flat = flatten(cap.points, [spelled[k] for k in placed], recording)
    if left_out:
        cap.notes.append(
            f"left out {with_reasons(left_out)}. To keep a scalp electrode, pass a montage that "
            "places it; to silence this, drop these channels or set their types."
        )
    if _is_turned(flat, cap.keys, lookalikes):
        cap.notes.append(
            "the positions are turned or mirrored against the electrodes' names, and so are the "
            "maps. Pass a montage whose x points to the right ear and whose y to the nose."
        )
    return cap


def drop_constant_height(points: Floats) -> Floats:
    """A flat layout saved with z = 0 is a 2-D layout."""
    flat = points.shape[1] == 3 and np.ptp(points[:, 2]) <= 1e-9 * np.ptp(points[:, :2])
    return points[:, :2] if flat else points


def merge_caps(caps: Mapping[str, Cap], refuse: Callable[[str, Exception], None]) -> Cap:
    """Return the electrodes of a study: the first recording's, then those that others add."""
    # The odd one out is the cap that most do not share, even if it comes first.
    ((usual, _),) = Counter(frozenset(cap.keys) for cap in caps.values()).most_common(1)
    leader, first = next((n, cap) for n, cap in caps.items() if len(usual & {*cap.keys}) >= 3)
    labels = dict(zip(first.keys, first.labels, strict=True))
    points = dict(zip(first.keys, first.points, strict=True))
    for recording, cap in caps.items():
        shared = [k for k, key in enumerate(cap.keys) if key in points]
        if len(shared) == len(cap.labels):
            continue
        if len(shared) < 3 or cap.points.shape[1] != first.points.shape[1]:
            mismatch = ValueError(
                f"{recording}: its electrodes ({listing(cap.labels, most=6)}) do not match those "
                f"of {leader} ({listing(first.labels, most=6)}). Rename the channels "
                "to match and pass one montage, or analyse the caps apart."
            )
            refuse(recording, mismatch)
            continue
        keys = cap.keys
        moved = _aligned(cap.points, shared, np.array([points[keys[k]] for k in shared]))
        for key, label, point in zip(keys, cap.labels, moved, strict=True):
            labels.setdefault(key, label)
            points.setdefault(key, point)
    return Cap(list(range(len(labels))), list(labels.values()), np.array(list(points.values())))


def _aligned(points: Floats, shared: list[int], target: Floats) -> Floats:
    """Move a cap onto another head, so that its extra electrodes land in the right place."""
    if np.array_equal(points[shared], target):
        return points
    ours, theirs = points - points[shared].mean(axis=0), target - target.mean(axis=0)
    if points.shape[1] == 3:
        ours = Rotation.align_vectors(theirs, ours[shared])[0].apply(ours)
    return ours * np.linalg.norm(theirs) / np.linalg.norm(ours[shared]) + target.mean(axis=0)


def _mostly_placed(points: Sequence[Floats | None]) -> bool:
    return 2 * sum(point is not None for point in points) > len(points)


def _unplaced(
    channels: list[str], points: Sequence[Floats | None], montage: Montage | None, recording: str
) -> str:
    unknown = [name for name, point in zip(channels, points, strict=True) if point is None]
    share = f"{len(unknown)} of its {len(channels)} EEG channels ({listing(unknown, most=6)})"
    if montage is None:
        return (
            f"{recording}: there are no electrode positions, and {share} "
            f"are not 10-05 sites. {_GIVE_MONTAGE}"
        )
    return (
        f"{recording}: {montage.title} has no position for {share}. Pass the montage of this "
        "cap, rename the channels to match it, or pick only the channels that it places."
    )


def _check_distinct(channels: list[str], keys: list[str], recording: str) -> None:
    if len(set(keys)) < len(keys):
        twice = [name for name, key in zip(channels, keys, strict=True) if keys.count(key) > 1]
        raise ValueError(
            f"{recording}: the channels {listing(twice)} name the same electrode; "
            "drop or rename all but one (drop_channels, rename_channels)."
        )


def _label(name: str, keys: list[str], lookalikes: set[str]) -> str:
    key, spelling = names.key(name), template().spelling
    if key in lookalikes or key not in spelling:
        electrode = names.split(name)[0]
        return name.strip() if electrode.isdigit() else electrode
    modern = names.OLD_NAMES.get(key, key)
    return spelling[key if modern in keys else modern]


def _is_turned(flat: Floats, keys: list[str], lookalikes: set[str]) -> bool:
    sites = template().points
    known = [k for k, key in enumerate(keys) if key in sites and key not in lookalikes]
    if len(known) < 8:
        return False
    ours, theirs = flat[known], np.array([sites[keys[k]][:2] for k in known])
    left, _, right = np.linalg.svd((ours - ours.mean(axis=0)).T @ (theirs - theirs.mean(axis=0)))
    return bool(np.trace(left @ right) < 2 * np.cos(np.radians(40)))
