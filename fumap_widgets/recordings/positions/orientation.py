"""Find which way a cap faces, from its stated frame, its electrodes' names and its shape."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...array.layout import fit_sphere, project
from ...common.aliases import Floats
from .. import channel_names
from . import frames
from .frames import ALL_AXES, HEAD_AXES, Frame, describe_axes, nearest_axes, rotation_matrix
from .montages import Montage, template

_ROTATIONS = np.array([rotation_matrix(axes) for axes in ALL_AXES])
# Fits are cosines: 1 is perfect, and a cap that is turned by an angle has about its cosine.
_MIN_FIT, _UPRIGHT_FIT, _ALIGNED_FIT = 0.85, np.cos(np.radians(40)), np.cos(np.radians(25))
# Some names give the side: ANT's 1Z, 2L and 3RB, and Duke's Z1, L2 and RB3.
_SIDE_IN_NAME = re.compile(r"\d+([lr])[a-flr]?|([lr])[a-flr]?\d+")
_TURNED = "are turned or mirrored against the electrodes' names"
_MIN_POINTS_FOR_SHAPE = 16
_STRIP_ASPECT = 0.25


@dataclass(frozen=True)
class Orientation:
    """An orientation is the frame to apply, a note for the recording's report, and a warning."""

    frame: Frame | None
    note: str = ""
    warning: str = ""


def find_orientation(montage: Montage, axes: str | None) -> Orientation:
    """Return the frame that turns a montage to face forward.

    The user's axes count first, then the names, then what a file states, and last the shape.
    """
    if montage.builtin:
        return Orientation(None)
    keys, original = list(montage.points), np.array(list(montage.points.values()))
    flat = original.shape[1] == 2 or np.ptp(original[:, 2]) == 0
    frame = (
        montage.frame if axes is None else frames.frame_from_option(axes, montage.title, flat=flat)
    )
    points = (frame.apply(original) if frame else original)[:, : 2 if flat else 3]
    current = np.eye(3) if frame is None else frame.rotation
    note = ""
    if frame and (letters := nearest_axes(current)) != HEAD_AXES:
        note = f"Positions turned to face forward: by {frame.source}, {describe_axes(letters)}."

    diagnosis = _diagnose_by_sites(dict(zip(keys, points, strict=True)))
    diagnosis = diagnosis or _diagnose_by_sides(keys, points)
    if diagnosis is None and axes is None and (frame is None or frame.offset is None):
        diagnosis = _diagnose_by_shape(points)
    if diagnosis is None or not diagnosis.problem:
        return Orientation(frame, note)
    problem = f"the positions of {montage.title} {diagnosis.problem}"
    doubt = f"Doubtful positions: they {diagnosis.problem}."
    if not diagnosis.rotations:
        remedy = "Pass the montage of this cap, or the name of a standard one, as montage=."
        return Orientation(frame, doubt, f"{problem}. {remedy}")
    rotations = [rotation @ current for rotation in diagnosis.rotations]
    best, *others = map(nearest_axes, rotations)
    if not diagnosis.certain or axes is not None:
        choices = " or ".join(f'axes="{code}" if {describe_axes(code)}' for code in (best, *others))
        keep = "" if axes else f'; axes="{nearest_axes(current)}" keeps them as they are'
        remedy = f"Pass {choices}{keep}."
        return Orientation(frame, doubt, f"{problem}, so the maps may be wrong. {remedy}")
    if not np.isin(diagnosis.rotations[0], (-1, 0, 1)).all():
        description, remedy = "its axes lie askew", "Positions with fiducials need no such fit."
    else:
        description, remedy = describe_axes(best), f'Pass axes="{best}" to confirm this.'
    return Orientation(
        Frame(rotations[0], "the names"),
        f"Positions turned to face forward: by the electrodes' names, {description}.",
        f"{problem}: {description}. The cap was turned to face forward. {remedy}",
    )


@dataclass(frozen=True)
class _Diagnosis:
    """A diagnosis says what is wrong, if anything, and lists corrections, the likeliest first."""

    problem: str = ""
    rotations: tuple[Floats, ...] = ()
    certain: bool = False


def _standard_sites(points: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Return the points that have 10-05 names, and the template's points of the same names."""
    standard = template().points
    lookalikes = channel_names.lookalike_keys(points, standard)
    keys = [key for key in points if key in standard and key not in lookalikes]
    return np.array([points[key] for key in keys]), np.array([standard[key] for key in keys])


def _diagnose_by_sites(points: Mapping[str, Floats]) -> _Diagnosis | None:
    """Compare the points that have 10-05 names with the template; return None if undecided."""
    actual, target = _standard_sites(points)
    if (count := len(actual)) < 4 or not np.ptp(actual, axis=0).any():
        return None
    ndim = actual.shape[1]
    actual, target = actual - actual.mean(axis=0), (target - target.mean(axis=0))[:, :ndim]
    covariance = np.zeros((3, 3))
    covariance[:ndim, :ndim] = target.T @ actual / np.linalg.norm(target) / np.linalg.norm(actual)
    left, singular, right = np.linalg.svd(covariance)
    if (best_fit := singular.sum()) < _MIN_FIT:
        return (
            _Diagnosis("do not fit the electrodes' names, however they are turned")
            if count >= 8
            else None
        )
    if np.trace(covariance) >= _UPRIGHT_FIT * best_fit:
        return _Diagnosis()
    rotations = _ROTATIONS if ndim == 3 else _ROTATIONS[_ROTATIONS[:, 2, 2] == 1]
    fits = (rotations * covariance).sum(axis=(1, 2))
    if fits.max() < _ALIGNED_FIT * best_fit and ndim == 3 and singular[2] > 0.03 and count >= 8:
        return _Diagnosis(_TURNED, (left @ right,), certain=True)
    order = np.argsort(-fits, kind="stable")
    candidates = rotations[order[fits[order] > fits.max() - 0.1]]
    # Where the names leave a choice, z points up and the frame is right-handed.
    for is_usual in (lambda r: r[2, 2] == 1, lambda r: np.linalg.det(r) > 0):
        candidates = np.array([*filter(is_usual, candidates)] or candidates)
    certain = len(candidates) == 1 and fits.max() >= _ALIGNED_FIT * best_fit
    return _Diagnosis(_TURNED, tuple(candidates[:2]), certain)


def _diagnose_by_sides(keys: list[str], points: Floats) -> _Diagnosis | None:
    """Check that the electrodes named left and right lie there; return None if undecided."""
    matches = [_SIDE_IN_NAME.fullmatch(key) for key in keys]
    sides = np.array([match[1] or match[2] if match else "" for match in matches])
    left, right = points[sides == "l"], points[sides == "r"]
    if min(len(left), len(right)) < 3:
        return None
    across = right.mean(axis=0) - left.mean(axis=0)
    axis, middle = int(np.abs(across).argmax()), (right.mean(axis=0) + left.mean(axis=0)) / 2
    on_own_side = np.concatenate([(middle - left) @ across, (right - middle) @ across]) > 0
    if on_own_side.mean() < 0.9 or axis == 2 or not _is_upright(points):
        return None
    if axis == 0 and across[0] > 0:
        return _Diagnosis()
    if axis == 0:
        # Left and right alone cannot tell half a turn from a mirror image.
        return _Diagnosis(_TURNED, (rotation_matrix("LPS"), rotation_matrix("LAS")))
    aligned = abs(across[1]) > _ALIGNED_FIT * np.linalg.norm(across)
    return _Diagnosis(_TURNED, (rotation_matrix("ALS" if across[1] < 0 else "PRS"),), bool(aligned))


def _diagnose_by_shape(points: Floats) -> _Diagnosis | None:
    """Check the shape of a cap; return None if it shows nothing wrong.

    A cap is its own mirror image from left to right, and seldom from front to back.
    """
    if len(points) < _MIN_POINTS_FOR_SHAPE:
        return None
    if not _is_upright(points):
        vertex = points.mean(axis=0) - fit_sphere(points)[0]
        mirror = int(np.argmin([_asymmetry(points, axis)[0] for axis in range(3)]))
        highest = np.abs(vertex).max()
        upright = [r for r in _ROTATIONS if r[2] @ vertex == highest and np.linalg.det(r) > 0]
        upright.sort(key=lambda rotation: -abs(rotation[0, mirror]))
        return _Diagnosis("do not have the vertex at the top", tuple(upright[:2]))
    if _aspect_ratio(points) < _STRIP_ASPECT / 2:
        return _Diagnosis("lie in a flat strip, which is no head")
    overall, typical = _asymmetry(points, 0)
    if overall <= 0.1 and typical <= 0.15:
        return None
    lengthwise = _asymmetry(points, 1)
    # A few missing electrodes spoil the first measure, and a digitiser's jitter the second.
    if (overall > max(1.5 * lengthwise[0], 0.1) and typical > 1.2 * lengthwise[1]) or (
        typical > max(3 * lengthwise[1], 0.15)
    ):
        problem = "are symmetric from front to back instead of left to right, as if turned"
        return _Diagnosis(problem, (rotation_matrix("ALS"), rotation_matrix("PRS")))
    return None


def _is_upright(points: Floats) -> bool:
    """Tell whether a cap covers the top of its sphere; a patch of electrodes may lie anywhere."""
    if points.shape[1] == 2:
        return True
    centre, radius = fit_sphere(points)
    vertex = (points.mean(axis=0) - centre) / radius
    length, _, depth = _singular_values(points)
    is_cap = 0.1 < np.linalg.norm(vertex) < 0.7 and depth > 0.4 * length
    return bool(not is_cap or vertex[2] > 0.5 * np.linalg.norm(vertex))


def _asymmetry(points: Floats, axis: int) -> tuple[float, float]:
    """Measure how far electrodes lie from the mirror images of others, in electrode spacings.

    Return the root mean square and the median.
    """
    tree, middle = KDTree(points), points.mean(axis=0)
    spacing = np.median(tree.query(points, k=2)[0][:, 1]) or np.ptp(points)
    normal = np.eye(points.shape[1])[axis]
    best, previous = (np.inf, np.inf), np.empty(0, int)
    # A digitised cap is slightly rotated, so the mirror is fitted to the pairs that it makes.
    for _ in range(8):
        images = points - 2 * np.outer((points - middle) @ normal, normal)
        distances, partners = tree.query(images)
        best = min(best, (np.sqrt(np.mean(distances**2)), float(np.median(distances))))
        if np.array_equal(partners, previous):
            break
        previous = partners
        middle = (points + points[partners]).mean(axis=0) / 2
        chords = points - points[partners]
        fitted = np.sign(chords @ normal) @ chords
        if not fitted.any() or abs(fitted[axis]) < _ALIGNED_FIT * np.linalg.norm(fitted):
            break
        normal = fitted / np.linalg.norm(fitted)
    return float(best[0] / spacing), float(best[1] / spacing)


def _singular_values(points: Floats) -> Floats:
    return np.asarray(np.linalg.svd(points - points.mean(axis=0), compute_uv=False))


def _aspect_ratio(points: Floats) -> float:
    length, width = _singular_values(project(points) if points.shape[1] == 3 else points)
    return float(width / length) if length else 0.0


def is_strip(points: Mapping[str, Floats]) -> bool:
    """Tell whether sites from all over the head are stored in a row, as Neuroscan's can be."""
    actual, target = _standard_sites(points)
    if len(actual) < 4 or 2 * len(actual) <= len(points) or _aspect_ratio(actual) >= _STRIP_ASPECT:
        return False
    return _aspect_ratio(actual) < _aspect_ratio(target) / 3
