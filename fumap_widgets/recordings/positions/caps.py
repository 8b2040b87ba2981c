"""Which channels of a recording are scalp electrodes, what they are called and where they lie."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial.transform import Rotation

from ...array.layout import check_size, flatten
from ...common.aliases import Floats
from ...common.messages import Notice, listing, with_reasons
from .. import channel_names
from .frames import HEAD, Frame, is_placed, stated
from .montages import Montage, template, template_name
from .orientation import facing, is_strip

_GIVE_MONTAGE = (
    "Pass montage= with the cap's name (see mne.channels.get_builtin_montages()), "
    "a file of positions or a DigMontage."
)
_POSITIONS, _LEFT_OUT = "Doubtful positions", "Channels that are left out"
# Why a channel that the reference names has no coherence.
REFERENCE = "reference"
_NO_SCALP = "{}: it holds no scalp EEG, only {}. Pass a recording that does."


@dataclass
class Cap:
    """The placed electrodes of one recording; ``picks`` index its channels."""

    picks: list[int]
    labels: list[str]
    points: Floats
    left_out: dict[str, str] = field(default_factory=dict)
    # The first are warned of, the second go into the recording's report.
    notes: list[Notice] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return [channel_names.key(label) for label in self.labels]


def cap_of(
    info: mne.Info,
    montage: Montage | None,
    recording: str,
    axes: str | None = None,
    sidecar: Montage | None = None,
) -> Cap:
    """A study's recordings mostly share one cap, which is then worked out once."""
    work = partial(_cap_of, info, montage, recording, axes, sidecar)
    if sidecar is not None:
        return work()
    channels = tuple(
        (one["ch_name"], one["kind"], one["coil_type"], one["loc"][:3].tobytes())
        for one in info["chs"]
    )
    # The cache holds ``work``, and so the montage, whose id no other object can then have.
    cap = _remembered(_Question((channels, _frame_of(info) is None, id(montage), axes), work))
    return Cap(**{name: copy(value) for name, value in vars(cap).items()})


@dataclass(frozen=True)
class _Question:
    facts: tuple[object, ...]
    work: Callable[[], Cap] = field(compare=False)


@lru_cache(maxsize=8)
def _remembered(question: _Question) -> Cap:
    return question.work()


def _cap_of(
    info: mne.Info,
    montage: Montage | None,
    recording: str,
    axes: str | None,
    sidecar: Montage | None,
) -> Cap:
    kinds = mne.channel_indices_by_type(info, exclude=())
    picks = sorted(int(pick) for pick in (*kinds["eeg"], *kinds["csd"]))
    if not picks:
        raise ValueError(_no_eeg(info, recording))
    channels = {pick: info["ch_names"][pick] for pick in picks}
    located = {
        channel_names.key(name): info["chs"][pick]["loc"][:3] for pick, name in channels.items()
    }
    points = {
        key: p for key, p in located.items() if is_placed(p) and not channel_names.is_auxiliary(key)
    }
    # mne-bids gives the sidecar's positions to the recording, but not always with their frame.
    own = [*filter(None, [sidecar]), Montage("the recording", points, {}, _frame_of(info))]
    return place(channels, montage, recording, axes, own)


def place(
    channels: Mapping[int, str],
    montage: Montage | None,
    recording: str,
    axes: str | None = None,
    own: Sequence[Montage] = (),
) -> Cap:
    """Place channels by the montage, else by their ``own`` positions, else by the template."""
    channels, left_out = _scalp_channels(channels, recording)
    picks, spelled = list(channels), list(channels.values())
    keys = [channel_names.key(name) for name in spelled]
    _check_distinct(spelled, keys, recording)
    lookalikes = channel_names.numbered(keys, template().points)
    if montage is not None and montage.builtin and axes not in (None, HEAD):
        raise ValueError(f"{montage.title} is built in and faces forward already; leave out axes=.")

    notes, remarks = [], []
    source = montage or next((one for one in own if _mostly_placed(one.locate(keys))), None)
    if montage is None and source is not None and is_strip(source.points):
        source = None
        text = (
            "its stored positions lie in a flat strip, which is no head, so those of the 10-05 "
            f'template are used. Pass the montage of this cap, or montage="{template_name()}".'
        )
        notes.append(Notice(text, _POSITIONS))
        remarks.append("Positions from the template: the stored ones are a flat strip.")
    points = (source or template()).locate(keys)
    genuine = [None if key in lookalikes else p for key, p in zip(keys, points, strict=True)]
    points = genuine if source is None else points
    if not _mostly_placed(points):
        # The A1 of a montage of 10-20 sites is not the A1 of a numbered cap.
        of_sites = source is None or not channel_names.numbered(source.points, template().points)
        raise ValueError(_unplaced(spelled, genuine if of_sites else points, montage, recording))

    placed = [k for k, point in enumerate(points) if point is not None]
    left_out |= {spelled[k]: "no position" for k, point in enumerate(points) if point is None}
    given = drop_constant_height(np.array([points[k] for k in placed], dtype=float))
    faces = facing(source or template(), axes)
    told = {_LEFT_OUT: _left_out_warning(left_out), _POSITIONS: faces.warning}
    cap = Cap(
        picks=[picks[k] for k in placed],
        labels=[_label(spelled[k], keys, lookalikes) for k in placed],
        points=given if faces.frame is None else faces.frame.apply(given),
        left_out=left_out,
        notes=[*notes, *(Notice(text, cause) for cause, text in told.items() if text)],
        remarks=[*remarks, *filter(None, [faces.note])],
    )
    flatten(cap.points, [spelled[k] for k in placed], recording)
    return cap


def with_reference(cap: Cap, channels: Sequence[str]) -> Cap:
    """Channels that serve as the reference need no cell, and so no warning."""
    others = {name: why for name, why in cap.left_out.items() if name not in channels}
    if others == cap.left_out:
        return cap
    notes = [note for note in cap.notes if note.cause != _LEFT_OUT]
    notes += [Notice(_left_out_warning(others), _LEFT_OUT)] if others else []
    return replace(cap, left_out=dict.fromkeys(cap.left_out, REFERENCE) | others, notes=notes)


def _frame_of(info: mne.Info) -> Frame | None:
    in_ctf = any(p["coord_frame"] == FIFF.FIFFV_MNE_COORD_CTF_HEAD for p in info["dig"] or ())
    return stated("ALS", "its frame, ctf_head") if in_ctf else None


def _no_eeg(info: mne.Info, recording: str) -> str:
    kinds = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    could_be = [
        name
        for name, kind in kinds.items()
        if not channel_names.is_auxiliary(name)
        and (kind == "misc" or channel_names.key(name) in template().points)
    ]
    if len(could_be) < 3:
        return _NO_SCALP.format(recording, listing(kinds, most=6))
    return (
        f"{recording}: no channel has the type EEG. If {listing(could_be, most=6)} are scalp "
        "electrodes, set their types with set_channel_types."
    )


def _scalp_channels(
    channels: Mapping[int, str], recording: str
) -> tuple[dict[int, str], dict[str, str]]:
    """Return them, and why each of the others is left out."""
    left_out = {name: "not EEG" for name in channels.values() if channel_names.is_auxiliary(name)}
    scalp = [name for name in channels.values() if name not in left_out]
    if not scalp:
        raise ValueError(_NO_SCALP.format(recording, listing(left_out, most=6)))
    check_size(len(scalp), recording)
    bipolar = channel_names.bipolar(scalp)
    if 2 * len(bipolar) > len(scalp):
        raise ValueError(
            f"{recording}: the channels {listing(bipolar, most=6)} are bipolar derivations, which "
            "have no single position. Export the recording against one common reference."
        )
    left_out |= dict.fromkeys(bipolar, "bipolar")
    kept = {pick: name for pick, name in channels.items() if name not in left_out}
    if len(kept) < 3:
        raise ValueError(
            f"{recording}: too few scalp electrodes ({listing(kept.values())}); a map needs 3 or "
            "more. Pass a recording that has them."
        )
    return kept, left_out


def _left_out_warning(left_out: dict[str, str]) -> str:
    remedies = {
        "no position": "pass a montage that places it",
        "not EEG": "give it the name of its site",
    }
    ways = [remedy for reason, remedy in remedies.items() if reason in left_out.values()]
    keep = f"To keep a scalp electrode, {' or '.join(ways)}; to" if ways else "To"
    silence = f"{keep} silence this, drop these channels or set their types."
    return f"left out {with_reasons(left_out)}. {silence}" if left_out else ""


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
    key, spelling = channel_names.key(name), template().spelling
    if key in lookalikes or key not in spelling:
        electrode = channel_names.split(name)[0]
        return name.strip() if electrode.isdigit() else electrode
    modern = channel_names.OLD_NAMES.get(key, key)
    return spelling[key if modern in keys else modern]
