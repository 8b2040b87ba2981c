"""Find the scalp electrodes among a recording's channels, with their names and positions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial.transform import Rotation

from ...array.layout import check_size, flatten_positions
from ...common.aliases import Floats
from ...common.messages import Notice, list_reasons, listing
from .. import channel_names, site_names
from ..channel_names import is_auxiliary
from .frames import HEAD_AXES, Frame, frame_from_axes, has_position
from .montages import Montage, factory_order, template, template_name
from .orientation import find_orientation, is_strip

_MONTAGE_ADVICE = (
    "Pass montage= with the cap's name (see mne.channels.get_builtin_montages()), "
    "a file of positions or a DigMontage; or give the channels their sites with rename=."
)
_POSITIONS_CAUSE, _LEFT_OUT_CAUSE = "Doubtful positions", "Channels that are left out"
# This is the reason given for leaving out a channel that serves as the reference.
REFERENCE_REASON = "reference"
# With the template, a recording may have this many channels that are no sites, as in a sleep lab.
_MAX_EXTRAS = 16
_NO_SCALP = "{}: it holds no scalp EEG, only {}. Pass a recording that does."


@dataclass
class Cap:
    """A cap holds the placed electrodes of one recording; ``picks`` index its channels."""

    picks: list[int]
    labels: list[str]
    points: Floats
    left_out: dict[str, str] = field(default_factory=dict)
    # The first become warnings, and the second go into the recording's report.
    notices: list[Notice] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The key of the electrode that the channels' names show to be the recording reference.
    reference: str = ""

    @property
    def keys(self) -> list[str]:
        """Return the labels in the form that all of their spellings share."""
        return [channel_names.key(label) for label in self.labels]

    def find_channels(self, name: str, channels: Sequence[str]) -> list[str]:
        """Return the recording's ``channels`` that have this name, or this label on the map."""
        labelled = channel_names.find_matches(name, self.labels)
        by_label = [channels[self.picks[self.labels.index(label)]] for label in labelled]
        # On a map of A1 to B32, "A1" is a channel, and "Fp1" is its label.
        return (
            by_label
            if name in self.labels
            else channel_names.find_matches(name, channels) or by_label
        )


def get_cap(
    info: mne.Info,
    montage: Montage | None,
    recording: str,
    axes: str | None = None,
    sidecar: Montage | None = None,
) -> Cap:
    """Return the cap of a recording.

    The result is cached, because the recordings of a study mostly share one cap.
    """
    build = partial(_build_cap, info, montage, recording, axes, sidecar)
    if sidecar is not None:
        return build()
    channels = tuple(
        (ch["ch_name"], ch["kind"], ch["coil_type"], ch["loc"][:3].tobytes()) for ch in info["chs"]
    )
    # The cache keeps ``build`` and so the montage alive, so no other object can get its id.
    cap = _cached_cap(_CacheKey((channels, _stored_frame(info) is None, id(montage), axes), build))
    return Cap(**{name: copy(value) for name, value in vars(cap).items()})


@dataclass(frozen=True)
class _CacheKey:
    """A cache key is compared by its inputs, and carries the function that builds the cap."""

    inputs: tuple[object, ...]
    build: Callable[[], Cap] = field(compare=False)


@lru_cache(maxsize=8)
def _cached_cap(key: _CacheKey) -> Cap:
    return key.build()


def _build_cap(
    info: mne.Info,
    montage: Montage | None,
    recording: str,
    axes: str | None,
    sidecar: Montage | None,
) -> Cap:
    kinds = mne.channel_indices_by_type(info, exclude=())
    picks = sorted(int(pick) for pick in (*kinds["eeg"], *kinds["csd"]))
    if not picks:
        raise ValueError(_no_eeg_message(info, recording))
    channels = {pick: info["ch_names"][pick] for pick in picks}
    locs = {channel_names.key(name): info["chs"][k]["loc"][:3] for k, name in channels.items()}
    points = {k: p for k, p in locs.items() if has_position(p) and not is_auxiliary(k)}
    # mne-bids gives the sidecar's positions to the recording, but not always with their frame.
    stored = [*filter(None, [sidecar]), Montage("the recording", points, {}, _stored_frame(info))]
    return place_channels(channels, montage, recording, axes, stored)


def place_channels(
    channels: Mapping[int, str],
    montage: Montage | None,
    recording: str,
    axes: str | None = None,
    stored: Sequence[Montage] = (),
) -> Cap:
    """Place channels by the montage, else by their ``stored`` positions, else by the template."""
    channels, left_out = _scalp_channels(channels, recording)
    picks, names = list(channels), list(channels.values())
    sites = _site_names(names, montage, stored)
    keys = [channel_names.key(site) for site in sites]
    _check_distinct(names, keys, recording)
    lookalikes = channel_names.lookalike_keys(keys, template().points)
    if montage is not None and montage.builtin and axes not in (None, HEAD_AXES):
        raise ValueError(f"{montage.title} is built in and faces forward already; leave out axes=.")

    notices, notes = [], []
    source = montage or next(
        (option for option in stored if _mostly_placed(option.locate(keys))), None
    )
    if montage is None and source is not None and is_strip(source.points):
        source = None
        text = (
            "its stored positions lie in a flat strip, which is no head, so those of the 10-05 "
            f'template are used. Pass the montage of this cap, or montage="{template_name()}".'
        )
        notices.append(Notice(text, _POSITIONS_CAUSE))
        notes.append("Positions from the template: the stored ones are a flat strip.")
    points = (source or template()).locate(keys)
    unambiguous = [None if key in lookalikes else p for key, p in zip(keys, points, strict=True)]
    points = unambiguous if source is None else points
    n_placed = sum(point is not None for point in points)
    has_few_extras = source is None and n_placed >= 4 and len(points) - n_placed <= _MAX_EXTRAS
    if not (_mostly_placed(points) or has_few_extras):
        # The A1 of a montage of 10-20 sites is not the A1 of a numbered cap.
        if source is None or not channel_names.lookalike_keys(source.points, template().points):
            points = unambiguous
        raise ValueError(_no_positions_message(names, points, montage, recording))

    placed = [k for k, point in enumerate(points) if point is not None]
    left_out |= {names[k]: "no position" for k, point in enumerate(points) if point is None}
    original = drop_constant_height(np.array([points[k] for k in placed], dtype=float))
    if mixed := site_names.mixed_references_notice([names[k] for k in placed]):
        notices.append(mixed)
        notes.append(f"{mixed.as_note().split('. ')[0]}.")
    if montage and (partial_cap := _partial_cap_notice(keys, sites != names, montage)):
        notices.append(partial_cap)
    orientation = find_orientation(source or template(), axes)
    warnings = {_LEFT_OUT_CAUSE: _left_out_warning(left_out), _POSITIONS_CAUSE: orientation.warning}
    cap = Cap(
        picks=[picks[k] for k in placed],
        labels=[_electrode_label(sites[k], keys, lookalikes) for k in placed],
        points=original if orientation.frame is None else orientation.frame.apply(original),
        left_out=left_out,
        notices=[*notices, *(Notice(text, cause) for cause, text in warnings.items() if text)],
        notes=[*notes, *filter(None, [orientation.note])],
        reference=site_names.recording_reference(names),
    )
    flatten_positions(cap.points, [names[k] for k in placed], recording)
    return cap


def _site_names(names: list[str], montage: Montage | None, stored: Sequence[Montage]) -> list[str]:
    """Return the names by which the channels are placed: their own, unless those place few."""
    keys = [channel_names.key(name) for name in names]
    options = [montage] if montage else [*stored, template()]
    if montage and (sites := factory_order(montage)):
        names = site_names.from_factory_labels(names, sites)
    if any(_mostly_placed(option.locate(keys)) for option in options):
        return names
    known = {key for option in options for key in option.points}
    return site_names.without_shared_affix(names, known)


def _partial_cap_notice(keys: list[str], is_relabelled: bool, montage: Montage) -> Notice | None:
    """Return a warning if numbered channels may belong to a smaller cap than the montage."""
    cap = list(montage.points)
    if (is_relabelled and factory_order(montage)) or site_names.is_numbered(cap, template().points):
        return site_names.partial_cap_notice({*keys}, cap, montage.title)
    return None


def mark_reference(cap: Cap, channels: Sequence[str]) -> Cap:
    """Return the cap without a warning about left-out channels that serve as the reference."""
    others = {name: why for name, why in cap.left_out.items() if name not in channels}
    if others == cap.left_out:
        return cap
    notices = [notice for notice in cap.notices if notice.cause != _LEFT_OUT_CAUSE]
    notices += [Notice(_left_out_warning(others), _LEFT_OUT_CAUSE)] if others else []
    return replace(
        cap, left_out=dict.fromkeys(cap.left_out, REFERENCE_REASON) | others, notices=notices
    )


def _stored_frame(info: mne.Info) -> Frame | None:
    in_ctf = any(p["coord_frame"] == FIFF.FIFFV_MNE_COORD_CTF_HEAD for p in info["dig"] or ())
    return frame_from_axes("ALS", "its frame, ctf_head") if in_ctf else None


def _no_eeg_message(info: mne.Info, recording: str) -> str:
    kinds = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    sites, names = template().points, [name for name in kinds if not is_auxiliary(name)]
    candidates = [n for n in names if kinds[n] == "misc" or channel_names.key(n) in sites]
    if len(candidates) < 3:
        return _NO_SCALP.format(recording, listing(kinds, limit=6))
    return (
        f"{recording}: no channel has the type EEG. If {listing(candidates, limit=6)} are scalp "
        "electrodes, set their types with set_channel_types."
    )


def _scalp_channels(
    channels: Mapping[int, str], recording: str
) -> tuple[dict[int, str], dict[str, str]]:
    """Return the scalp channels, and the reason why each of the others is left out."""
    left_out = {name: "not EEG" for name in channels.values() if is_auxiliary(name)}
    scalp = [name for name in channels.values() if name not in left_out]
    if not scalp:
        raise ValueError(_NO_SCALP.format(recording, listing(left_out, limit=6)))
    check_size(len(scalp), recording)
    bipolar = channel_names.find_bipolar(scalp)
    if 2 * len(bipolar) > len(scalp):
        raise ValueError(
            f"{recording}: the channels {listing(bipolar, limit=6)} are bipolar derivations, which "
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
        "not EEG": "give it the name of its site with rename=",
    }
    relevant = [remedy for reason, remedy in remedies.items() if reason in left_out.values()]
    keep = f"To keep a scalp electrode, {' or '.join(relevant)}; to" if relevant else "To"
    silence = f"{keep} silence this, drop these channels or set their types."
    return f"left out {list_reasons(left_out)}. {silence}" if left_out else ""


def drop_constant_height(points: Floats) -> Floats:
    """Return the points as 2-D if they all have the same z, as a saved flat layout does."""
    flat = points.shape[1] == 3 and np.ptp(points[:, 2]) <= 1e-9 * np.ptp(points[:, :2])
    return points[:, :2] if flat else points


def merge_caps(caps: Mapping[str, Cap], on_error: Callable[[str, Exception], None]) -> Cap:
    """Return the electrodes of a study: the first recording's, then those that others add."""
    # Start from a cap like the commonest, so that an unusual first one is the one that is refused.
    ((commonest, _),) = Counter(frozenset(cap.keys) for cap in caps.values()).most_common(1)
    first_name = next(name for name, cap in caps.items() if len(commonest & {*cap.keys}) >= 3)
    first = caps[first_name]
    labels = dict(zip(first.keys, first.labels, strict=True))
    points = dict(zip(first.keys, first.points, strict=True))
    for recording, cap in caps.items():
        shared = [k for k, key in enumerate(cap.keys) if key in points]
        if len(shared) == len(cap.labels):
            continue
        if len(shared) < 3 or cap.points.shape[1] != first.points.shape[1]:
            mismatch = ValueError(
                f"{recording}: its electrodes ({listing(cap.labels, limit=6)}) do not match those "
                f"of {first_name} ({listing(first.labels, limit=6)}). Rename the channels "
                "to match and pass one montage, or analyse the caps apart."
            )
            on_error(recording, mismatch)
            continue
        keys = cap.keys
        aligned = _align_points(cap.points, shared, np.array([points[keys[k]] for k in shared]))
        for key, label, point in zip(keys, cap.labels, aligned, strict=True):
            labels.setdefault(key, label)
            points.setdefault(key, point)
    return Cap(list(range(len(labels))), list(labels.values()), np.array(list(points.values())))


def _align_points(points: Floats, shared: list[int], target: Floats) -> Floats:
    """Move a cap onto another head, so that its extra electrodes land in the right place."""
    if np.array_equal(points[shared], target):
        return points
    centre = target.mean(axis=0)
    points, target = points - points[shared].mean(axis=0), target - centre
    if points.shape[1] == 3:
        points = Rotation.align_vectors(target, points[shared])[0].apply(points)
    return points * np.linalg.norm(target) / np.linalg.norm(points[shared]) + centre


def _mostly_placed(points: Sequence[Floats | None]) -> bool:
    return 2 * sum(point is not None for point in points) > len(points)


def _no_positions_message(
    channels: list[str], points: Sequence[Floats | None], montage: Montage | None, recording: str
) -> str:
    unknown = [name for name, point in zip(channels, points, strict=True) if point is None]
    share = f"{len(unknown)} of its {len(channels)} EEG channels ({listing(unknown, limit=6)})"
    if montage is None:
        return (
            f"{recording}: there are no electrode positions, and {share} "
            f"are not 10-05 sites. {_MONTAGE_ADVICE}"
        )
    return (
        f"{recording}: {montage.title} has no position for {share}. Pass the montage of this "
        "cap, give the channels its names with rename=, or pick only the channels that it places."
    )


def _check_distinct(names: list[str], keys: list[str], recording: str) -> None:
    if len(set(keys)) < len(keys):
        duplicates = [name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1]
        raise ValueError(
            f"{recording}: the channels {listing(duplicates)} name the same electrode; "
            "drop all but one, or give them other names with rename=."
        )


def _electrode_label(name: str, keys: list[str], lookalikes: set[str]) -> str:
    """Return the label of a channel: the template's spelling if it is a 10-05 site."""
    key, spelling = channel_names.key(name), template().spelling
    if key in lookalikes or key not in spelling:
        electrode = channel_names.split(name)[0]
        return name.strip() if electrode.isdigit() else electrode
    modern = channel_names.OLD_NAMES.get(key, key)
    return spelling[key if modern in keys else modern]
