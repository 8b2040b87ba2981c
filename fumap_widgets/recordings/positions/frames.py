"""Work out which way the axes of positions point.

The head frame is MNE's: x to the right, y to the nose and z up.
"""

import itertools
import math
import re
from dataclasses import dataclass

import mne
import numpy as np

from ...common.aliases import Floats

Points = dict[str, Floats]

HEAD_AXES = "RAS"
_DIRECTIONS = dict(zip("RASLPI", [*np.eye(3), *-np.eye(3)], strict=True))
_PHRASES = {"R": "right", "A": "to the nose", "S": "up", "L": "left", "P": "back", "I": "down"}
# There are 48 ways in which three axes can lie along those of the head.
ALL_AXES = [
    "".join(letters)
    for order in itertools.permutations(("RL", "AP", "SI"))
    for letters in itertools.product(*order)
]
# BIDS, FieldTrip and MNE have these names for frames with x to the nose and y to the left.
_ALS_SYSTEMS = {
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
    """A frame is the transform into the head frame, with a phrase for where it is stated."""

    rotation: Floats
    source: str
    offset: Floats | None = None

    def apply(self, points: Floats) -> Floats:
        """Transform 2-D or 3-D points into the head frame."""
        ndim = points.shape[-1]
        rotated = points @ self.rotation[:ndim, :ndim].T
        return rotated if self.offset is None else rotated + self.offset[:ndim]


@dataclass(frozen=True)
class Positions:
    """Positions are points as a file or a montage gives them, with their frame if it is stated."""

    points: Points
    frame: Frame | None = None


def check_axes(axes: object) -> str:
    """Return the ``axes`` argument in upper case, or raise an error if it is not valid."""
    if not isinstance(axes, str) or axes.upper() not in ALL_AXES:
        raise ValueError(
            f"axes={axes!r} is not valid; pass three letters for where x, y and z point, one each "
            'of Right or Left, Anterior or Posterior, and Superior or Inferior, such as "ALS".'
        )
    return axes.upper()


def rotation_matrix(axes: str) -> Floats:
    """Return the matrix that turns points along these axes, such as "ALS", into the head frame."""
    return np.column_stack([_DIRECTIONS[letter] for letter in axes]) + 0.0


def nearest_axes(rotation: Floats) -> str:
    """Return the three letters of the axes that are closest to a rotation."""
    return max(ALL_AXES, key=lambda axes: float((rotation_matrix(axes) * rotation).sum()))


def describe_axes(axes: str) -> str:
    """Say in words where x, y and z point."""
    x, y, z = (_PHRASES[letter] for letter in axes)
    return f"x points {x}, y {y} and z {z}"


def axes_from_name(system: str) -> str | None:
    """Return the axes of a coordinate system, if its name gives them."""
    if system.casefold() in _ALS_SYSTEMS:
        return "ALS"
    return system.upper() if system.upper() in ALL_AXES else None


def axes_from_description(description: str) -> str | None:
    """Return the axes that a description gives, as letters or as the direction of the nose."""
    if codes := {word for word in re.findall(r"\b[A-Z]{3}\b", description) if word in ALL_AXES}:
        return codes.pop() if len(codes) == 1 else None
    forward = r"\bx\b[^,;.]{0,40}?\b(nasion|nose|anterior|front)"
    leftward = r"\by\b[^,;.]{0,40}?\b(left|lpa)"
    is_als = all(re.search(pattern, description, re.IGNORECASE) for pattern in (forward, leftward))
    return "ALS" if is_als else None


def frame_from_axes(axes: str | None, source: str) -> Frame | None:
    """Return the frame of these axes, or None without axes."""
    return None if axes is None else Frame(rotation_matrix(axes), source)


def frame_from_option(axes: str, title: str, *, flat: bool) -> Frame:
    """Return the frame that the user's ``axes`` argument states."""
    if flat and axes[2] not in "SI":
        raise ValueError(f'{title} is a flat layout, so z is up; pass axes such as "ALS".')
    return Frame(rotation_matrix(axes), "axes=")


def fiducial_frame(points: Points) -> Frame | None:
    """Return the frame that the nasion and the ears define, if all three are among the points."""
    by_key = {name.casefold(): point for name, point in points.items() if len(point) == 3}
    fiducials = {
        role: next((by_key[name] for name in names if name in by_key), None)
        for role, names in _FIDUCIALS.items()
    }
    nasion, left, right = fiducials.values()
    if nasion is None or left is None or right is None:
        return None
    if not np.linalg.norm(np.cross(right - left, nasion - left)) > 0:
        return None
    return _head_frame(mne.channels.make_dig_montage(**fiducials))


def montage_positions(montage: mne.channels.DigMontage) -> Positions:
    """Return the positions of a DigMontage; with fiducials, in the frame of ``set_montage``."""
    stored = montage.get_positions()
    points = {name: p for name, p in (stored["ch_pos"] or {}).items() if has_position(p)}
    if all(stored[role] is not None for role in _FIDUCIALS):
        return Positions(points, _head_frame(montage))
    system = stored["coord_frame"]
    frame = frame_from_axes(axes_from_name(system), f"its frame, {system}")
    return Positions(points, frame or keep_if_rotated(fiducial_frame(points)))


def keep_if_rotated(frame: Frame | None) -> Frame | None:
    """Return the frame only if its nearest axes differ from those of the head.

    An indirect statement of the frame is not reliable enough to tilt a cap that is upright.
    """
    return frame if frame and nearest_axes(frame.rotation) != HEAD_AXES else None


def has_position(point: Floats) -> bool:
    """Tell whether a position is known; files mark an unknown one with NaN or with the origin."""
    values = point.tolist()
    return all(map(math.isfinite, values)) and (len(values) == 2 or any(values))


def _head_frame(montage: mne.channels.DigMontage) -> Frame:
    to_head = mne.channels.compute_native_head_t(montage, on_missing="ignore", verbose="error")
    return Frame(to_head["trans"][:3, :3], "its fiducials", to_head["trans"][:3, 3])
