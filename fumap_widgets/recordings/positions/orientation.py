"""Which way a cap faces, by what is stated of it, by its electrodes' names and by its shape."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...array.layout import fit_sphere, project
from ...common.aliases import Floats
from .. import channel_names
from .frames import ALL_AXES, HEAD, Frame, in_words, nearest_axes, rotation_of, users_frame
from .montages import Montage, template

_TURNS = np.array([rotation_of(axes) for axes in ALL_AXES])
# Fits are cosines: 1 is perfect, and a cap that is turned by an angle has about its cosine.
_LIKE_A_HEAD, _UPRIGHT, _SQUARE_ON = 0.85, np.cos(np.radians(40)), np.cos(np.radians(25))
# ANT's 1Z, 2L and 3RB, and Duke's Z1, L2 and RB3.
_SIDED = re.compile(r"\d+([lr])[a-flr]?|([lr])[a-flr]?\d+")
_TURNED = "are turned or mirrored against the electrodes' names"
_FEWEST_FOR_SHAPE = 16
_STRIP = 0.25


@dataclass(frozen=True)
class Orientation:
    """``note`` goes into the recording's report."""

    frame: Frame | None
    note: str = ""
    warning: str = ""


def facing(montage: Montage, axes: str | None) -> Orientation:
    """The user's axes come first, then the names, then what a file states, and last the shape."""
    if montage.builtin:
        return Orientation(None)
    keys, given = list(montage.points), np.array(list(montage.points.values()))
    flat = given.shape[1] == 2 or np.ptp(given[:, 2]) == 0
    frame = montage.frame if axes is None else users_frame(axes, montage.title, flat=flat)
    points = (frame.apply(given) if frame else given)[:, : 2 if flat else 3]
    stated = np.eye(3) if frame is None else frame.rotation
    note = ""
    if frame and (letters := nearest_axes(stated)) != HEAD:
        note = f"Positions turned to face forward: by {frame.source}, {in_words(letters)}."

    verdict = _by_sites(dict(zip(keys, points, strict=True))) or _by_sides(keys, points)
    if verdict is None and axes is None and (frame is None or frame.offset is None):
        verdict = _by_shape(points)
    if verdict is None or not verdict.finding:
        return Orientation(frame, note)
    finding = f"the positions of {montage.title} {verdict.finding}"
    if not verdict.turns:
        remedy = "Pass the montage of this cap, or the name of a standard one, as montage=."
        return Orientation(
            frame, f"Doubtful positions: they {verdict.finding}.", f"{finding}. {remedy}"
        )
    turns = [turn @ stated for turn in verdict.turns]
    best, *others = map(nearest_axes, turns)
    if not verdict.certain or axes is not None:
        choices = " or ".join(f'axes="{one}" if {in_words(one)}' for one in (best, *others))
        keep = "" if axes else f'; axes="{nearest_axes(stated)}" keeps them as they are'
        warning = f"{finding}, so the maps may be wrong. Pass {choices}{keep}."
        return Orientation(frame, f"Doubtful positions: they {verdict.finding}.", warning)
    if not np.isin(verdict.turns[0], (-1, 0, 1)).all():
        told, remedy = "its axes lie askew", "Positions with fiducials need no such fit."
    else:
        told, remedy = in_words(best), f'Pass axes="{best}" to confirm this.'
    return Orientation(
        Frame(turns[0], "the names"),
        f"Positions turned to face forward: by the electrodes' names, {told}.",
        f"{finding}: {told}. The cap was turned to face forward. {remedy}",
    )


@dataclass(frozen=True)
class _Verdict:
    """What is wrong, if anything, and the turns that could mend it, the likeliest first."""

    finding: str = ""
    turns: tuple[Floats, ...] = ()
    certain: bool = False


def _sites(points: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The points that have 10-05 names, and the template's points for those."""
    standard = template().points
    lookalikes = channel_names.numbered(points, standard)
    keys = [key for key in points if key in standard and key not in lookalikes]
    return np.array([points[key] for key in keys]), np.array([standard[key] for key in keys])


def _by_sites(points: Mapping[str, Floats]) -> _Verdict | None:
    ours, theirs = _sites(points)
    if len(ours) < 4 or not np.ptp(ours, axis=0).any():
        return None
    width = ours.shape[1]
    ours, theirs = ours - ours.mean(axis=0), (theirs - theirs.mean(axis=0))[:, :width]
    overlap = np.zeros((3, 3))
    overlap[:width, :width] = theirs.T @ ours / np.linalg.norm(theirs) / np.linalg.norm(ours)
    left, strengths, right = np.linalg.svd(overlap)
    if (ideal := strengths.sum()) < _LIKE_A_HEAD:
        return _Verdict("fit the electrodes' names in no way") if len(ours) >= 8 else None
    if np.trace(overlap) >= _UPRIGHT * ideal:
        return _Verdict()
    turns = _TURNS if width == 3 else _TURNS[_TURNS[:, 2, 2] == 1]
    fits = (turns * overlap).sum(axis=(1, 2))
    if fits.max() < _SQUARE_ON * ideal and width == 3 and strengths[2] > 0.03 and len(ours) >= 8:
        return _Verdict(_TURNED, (left @ right,), certain=True)
    order = np.argsort(-fits, kind="stable")
    rivals = turns[order[fits[order] > fits.max() - 0.1]]
    # Where the names leave a choice, z points up and the frame is right-handed.
    for usual in (lambda turn: turn[2, 2] == 1, lambda turn: np.linalg.det(turn) > 0):
        rivals = np.array([turn for turn in rivals if usual(turn)] or rivals)
    certain = len(rivals) == 1 and fits.max() >= _SQUARE_ON * ideal
    return _Verdict(_TURNED, tuple(rivals[:2]), certain)


def _by_sides(keys: list[str], points: Floats) -> _Verdict | None:
    found = [_SIDED.fullmatch(key) for key in keys]
    sides = np.array([match[1] or match[2] if match else "" for match in found])
    left, right = points[sides == "l"], points[sides == "r"]
    if min(len(left), len(right)) < 3:
        return None
    across = right.mean(axis=0) - left.mean(axis=0)
    axis, middle = int(np.abs(across).argmax()), (right.mean(axis=0) + left.mean(axis=0)) / 2
    apart = np.concatenate([(middle - left) @ across, (right - middle) @ across]) > 0
    if apart.mean() < 0.9 or axis == 2 or not _is_upright(points):
        return None
    if axis == 0 and across[0] > 0:
        return _Verdict()
    if axis == 0:
        # Left and right alone cannot tell half a turn from a mirror image.
        return _Verdict(_TURNED, (rotation_of("LPS"), rotation_of("LAS")))
    square_on = abs(across[1]) > _SQUARE_ON * np.linalg.norm(across)
    return _Verdict(_TURNED, (rotation_of("ALS" if across[1] < 0 else "PRS"),), bool(square_on))


def _by_shape(points: Floats) -> _Verdict | None:
    """A cap is its own mirror image from left to right, and seldom from front to back."""
    if len(points) < _FEWEST_FOR_SHAPE:
        return None
    if not _is_upright(points):
        vertex = points.mean(axis=0) - fit_sphere(points)[0]
        mirror = int(np.argmin([_asymmetry(points, axis)[0] for axis in range(3)]))
        fitting = [
            turn
            for turn in _TURNS
            if turn[2] @ vertex == np.abs(vertex).max() and np.linalg.det(turn) > 0
        ]
        fitting.sort(key=lambda turn: -abs(turn[0, mirror]))
        return _Verdict("do not have the vertex at the top", tuple(fitting[:2]))
    if _thinness(points) < _STRIP / 2:
        return _Verdict("lie in a flat strip, which is no head")
    overall, typical = _asymmetry(points, 0)
    if overall <= 0.1 and typical <= 0.15:
        return None
    turned = _asymmetry(points, 1)
    # A few missing electrodes spoil the first measure, and a digitiser's jitter the second.
    if (overall > max(1.5 * turned[0], 0.1) and typical > 1.2 * turned[1]) or (
        typical > max(3 * turned[1], 0.15)
    ):
        finding = "are symmetric from front to back instead of left to right, as if turned"
        return _Verdict(finding, (rotation_of("ALS"), rotation_of("PRS")))
    return None


def _is_upright(points: Floats) -> bool:
    """A cap covers the top of a sphere. A patch of electrodes may lie anywhere on it."""
    if points.shape[1] == 2:
        return True
    centre, radius = fit_sphere(points)
    vertex = (points.mean(axis=0) - centre) / radius
    is_cap = 0.1 < np.linalg.norm(vertex) < 0.7 and _spread(points)[2] > 0.4 * _spread(points)[0]
    return bool(not is_cap or vertex[2] > 0.5 * np.linalg.norm(vertex))


def _asymmetry(points: Floats, axis: int) -> tuple[float, float]:
    """How far electrodes lie from the mirror images of others, in electrode spacings.

    Return the root mean square and the median.
    """
    tree, middle = KDTree(points), points.mean(axis=0)
    spacing = np.median(tree.query(points, k=2)[0][:, 1]) or np.ptp(points)
    normal = np.eye(points.shape[1])[axis]
    least, before = (np.inf, np.inf), np.empty(0, int)
    # A digitised cap sits a little askew, so the mirror is fitted to the pairs that it makes.
    for _ in range(8):
        images = points - 2 * np.outer((points - middle) @ normal, normal)
        distances, partners = tree.query(images)
        least = min(least, (np.sqrt(np.mean(distances**2)), float(np.median(distances))))
        if np.array_equal(partners, before):
            break
        before = partners
        middle = (points + points[partners]).mean(axis=0) / 2
        chords = points - points[partners]
        fitted = np.sign(chords @ normal) @ chords
        if not fitted.any() or abs(fitted[axis]) < _SQUARE_ON * np.linalg.norm(fitted):
            break
        normal = fitted / np.linalg.norm(fitted)
    return float(least[0] / spacing), float(least[1] / spacing)


def _spread(points: Floats) -> Floats:
    return np.asarray(np.linalg.svd(points - points.mean(axis=0), compute_uv=False))


def _thinness(points: Floats) -> float:
    length, width = _spread(project(points) if points.shape[1] == 3 else points)
    return float(width / length) if length else 0.0


def is_strip(points: Mapping[str, Floats]) -> bool:
    """Whether sites that span a head are stored in a row, as Neuroscan's screen layout can be."""
    ours, theirs = _sites(points)
    if len(ours) < 4 or 2 * len(ours) <= len(points) or _thinness(ours) >= _STRIP:
        return False
    return _thinness(ours) < _thinness(theirs) / 3
