"""Which way a cap's axes point. The head's are MNE's: x right, y nose, z up."""

import itertools
import math
import re
from dataclasses import dataclass

import mne
import numpy as np

from ...common.aliases import Floats

Points = dict[str, Floats]

HEAD = "RAS"
_DIRECTIONS = dict(zip("RASLPI", [*np.eye(3), *-np.eye(3)], strict=True))
_WORDS = dict(zip("RASLPI", ["right", "to the nose", "up", "left", "back", "down"], strict=True))
# The 48 ways in which three axes can lie along those of the head.
ALL_AXES = [
    "".join(letters)
    for order in itertools.permutations(("RL", "AP", "SI"))
    for letters in itertools.product(*order)
]
# As BIDS, FieldTrip and MNE call the frames whose x points to the nose and whose y points left.
_NOSE_FIRST = {
    *("eeglab", "eeglab-hj", "ctf", "ctf_head", "4d", "bti", "4dbti", "kit", "kityokogawa"),
    *("yokogawa", "asa"),
}
_FIDUCIALS = {
    "nasion": ("fidnz", "nz", "nas", "nasion"),
    "lpa": ("fidt9", "lpa", "leftear"),
    "rpa": ("fidt10", "rpa", "rightear"),
}


@dataclass(frozen=True)
class Frame:
    """How given points get into the head's frame, and who says so."""

    rotation: Floats
    source: str
    offset: Floats | None = None

    def apply(self, points: Floats) -> Floats:
        width = points.shape[-1]
        moved = points @ self.rotation[:width, :width].T
        return moved if self.offset is None else moved + self.offset[:width]


@dataclass(frozen=True)
class Positions:
    """Points as they are given, and the frame that is stated for them."""

    points: Points
    frame: Frame | None = None


def check_axes(axes: object) -> str:
    if not isinstance(axes, str) or axes.upper() not in ALL_AXES:
        raise ValueError(
            f"axes={axes!r} is not valid; pass three letters for where x, y and z point, one each "
            'of Right or Left, Anterior or Posterior, and Superior or Inferior, such as "ALS".'
        )
    return axes.upper()


def rotation_of(axes: str) -> Floats:
    return np.column_stack([_DIRECTIONS[letter] for letter in axes]) + 0.0


def nearest_axes(rotation: Floats) -> str:
    return max(ALL_AXES, key=lambda axes: float((rotation_of(axes) * rotation).sum()))


def in_words(axes: str) -> str:
    x, y, z = (_WORDS[letter] for letter in axes)
    return f"x points {x}, y {y} and z {z}"


def axes_named(system: str) -> str | None:
    """The axes of a coordinate system, if its name gives them."""
    if system.casefold() in _NOSE_FIRST:
        return "ALS"
    return system.upper() if system.upper() in ALL_AXES else None


def axes_described(description: str) -> str | None:
    """The axes that a sentence gives, as letters or as the way to the nose."""
    if codes := {word for word in re.findall(r"\b[A-Z]{3}\b", description) if word in ALL_AXES}:
        return codes.pop() if len(codes) == 1 else None
    forward = r"\bx\b[^,;.]{0,40}?\b(nasion|nose|anterior|front)"
    leftward = r"\by\b[^,;.]{0,40}?\b(left|lpa)"
    found = all(re.search(one, description, re.IGNORECASE) for one in (forward, leftward))
    return "ALS" if found else None


def stated(axes: str | None, source: str) -> Frame | None:
    return None if axes is None else Frame(rotation_of(axes), source)


def users_frame(axes: str, title: str, *, flat: bool) -> Frame:
    if flat and axes[2] not in "SI":
        raise ValueError(f'{title} is a flat layout, so z is up; pass axes such as "ALS".')
    return Frame(rotation_of(axes), "axes=")


def by_fiducials(points: Points) -> Frame | None:
    """The frame that the nasion and the ears span, if all three are among the points."""
    by_key = {name.casefold(): point for name, point in points.items() if len(point) == 3}
    found = {
        role: next((by_key[name] for name in names if name in by_key), None)
        for role, names in _FIDUCIALS.items()
    }
    nasion, left, right = found.values()
    if nasion is None or left is None or right is None:
        return None
    if not np.linalg.norm(np.cross(right - left, nasion - left)) > 0:
        return None
    return _to_head(mne.channels.make_dig_montage(**found))


def of_montage(montage: mne.channels.DigMontage) -> Positions:
    """With fiducials, the frame is the one that ``set_montage`` gives."""
    given = montage.get_positions()
    points = {name: point for name, point in (given["ch_pos"] or {}).items() if is_placed(point)}
    if all(given[role] is not None for role in _FIDUCIALS):
        return Positions(points, _to_head(montage))
    frame = stated(axes_named(given["coord_frame"]), f"its frame, {given['coord_frame']}")
    return Positions(points, frame or if_turned(by_fiducials(points)))


def if_turned(frame: Frame | None) -> Frame | None:
    """For a second-hand statement, which is not worth tilting an upright cap for."""
    return frame if frame and nearest_axes(frame.rotation) != HEAD else None


def is_placed(point: Floats) -> bool:
    """Files mark an unknown position with NaN, or with the centre of the head."""
    values = point.tolist()
    return all(map(math.isfinite, values)) and (len(values) == 2 or any(values))


def _to_head(montage: mne.channels.DigMontage) -> Frame:
    to_head = mne.channels.compute_native_head_t(montage, on_missing="ignore", verbose="error")
    return Frame(to_head["trans"][:3, :3], "its fiducials", to_head["trans"][:3, 3])
