"""Scalp potentials of dipoles in MNE's layered sphere.

REST, the estimate of a reference at infinity, in MNE's sphere model.

MNE's surface Laplacian, as a matrix that can be applied to spectra.
"""

from functools import lru_cache

import mne
import numpy as np

from ..array.layout import fit_sphere
from ..common.aliases import Floats
from ..recordings.formats.errors import MNE_STATE, reading

HEAD_RADIUS = 0.095


def info_at(points: Floats) -> mne.Info:
    """Numbered EEG channels at these points of the head's frame, in metres."""
    names = [str(k) for k in range(len(points))]
    montage = mne.channels.make_dig_montage(
        dict(zip(names, points, strict=True)), coord_frame="head"
    )
    return mne.create_info(names, 1.0, "eeg").set_montage(montage)


def gains(info: mne.Info, places: Floats, centre: Floats | None = None) -> Floats:
    """Return (electrode, dipole, axis) in V per A·m; ``places`` are in head radii.

    The sphere is the one that fits the electrodes best, unless its ``centre`` is known.
    """
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    if centre is None:
        centre, radius = fit_sphere(points)
    else:
        radius = float(np.linalg.norm(points - centre, axis=1).mean())
    dipoles = {"rr": centre + radius * places, "nn": np.tile([0.0, 0.0, 1.0], (len(places), 1))}
    with MNE_STATE:
        sphere = mne.make_sphere_model(centre, radius, verbose="error")
        sources = mne.setup_volume_source_space(pos=dipoles, verbose="error")
        forward = mne.make_forward_solution(info, None, sources, sphere, meg=False, verbose="error")
    return np.asarray(forward["sol"]["data"]).reshape(len(points), len(places), 3)


# In millimetres, as in MNE's tutorial: the grid of dipoles, and its hole at the centre.
_GRID, _HOLE = 15.0, 30.0
# The radius of a head, in metres.
_SMALLEST, _LARGEST = 0.06, 0.13


def rest_weights(points: Floats, used: list[int], recording: str) -> Floats:
    """Return the weights of the ``used`` electrodes in the potential that REST subtracts."""
    try:
        return _weights(np.ascontiguousarray(points, dtype=float).tobytes(), tuple(used))
    except (ValueError, RuntimeError) as error:
        raise ValueError(
            f'{recording}: reference="rest" finds no head in these positions ({error}). Pass a '
            'montage that covers the scalp, or use reference="average".'
        ) from error


@lru_cache(maxsize=8)
def _weights(raw_points: bytes, used: tuple[int, ...]) -> Floats:
    gain = _gain(raw_points)[list(used)]
    mean = gain.mean(axis=0)
    # How the average reference's own potential follows from what it leaves.
    restoring = mean @ np.linalg.pinv(gain - mean, rtol=1e-6)
    return np.asarray(1 / len(used) - (restoring - restoring.mean()))


@lru_cache(maxsize=8)
def _gain(raw_points: bytes) -> Floats:
    info = info_at(_in_metres(np.frombuffer(raw_points).reshape(-1, 3)))
    with MNE_STATE, mne.use_log_level("error"):
        sphere = mne.make_sphere_model("auto", "auto", info)
        if not _SMALLEST / 2 < sphere.radius < 2 * _LARGEST:
            raise ValueError(f"their sphere has a radius of {100 * sphere.radius:.0f} cm")
        sources = mne.setup_volume_source_space(sphere=sphere, pos=_GRID, exclude=_HOLE)
        forward = mne.make_forward_solution(info, None, sources, sphere, meg=False)
    return np.asarray(forward["sol"]["data"], dtype=float)


def _in_metres(points: Floats) -> Floats:
    """The grid is in millimetres, so a head keeps its own size where the unit is evident."""
    radius = fit_sphere(points)[1]
    unit = 10.0 ** np.round(np.log10(HEAD_RADIUS / radius))
    return points * (unit if _SMALLEST < radius * unit < _LARGEST else HEAD_RADIUS / radius)


def sphere_centre(points: Floats) -> tuple[float, ...]:
    """In head radii. MNE's Laplacian sees the electrodes from the frame's origin, not from here."""
    centre, radius = fit_sphere(points)
    return tuple((centre / radius).round(3).tolist())


def laplacian(points: Floats, used: list[int], recording: str) -> Floats:
    """Return the matrix from the potentials of the ``used`` electrodes to their CSD."""
    with reading(recording, []):
        return _matrix(np.ascontiguousarray(points, dtype=float).tobytes(), tuple(used))


@lru_cache(maxsize=8)
def _matrix(raw_points: bytes, used: tuple[int, ...]) -> Floats:
    points = np.frombuffer(raw_points).reshape(-1, 3)
    info = info_at(points * HEAD_RADIUS / fit_sphere(points)[1])
    # The whole cap fixes the sphere, as in MNE after dropping the bad channels.
    identity = mne.EvokedArray(np.eye(len(used)), mne.pick_info(info, list(used)))
    return np.asarray(mne.preprocessing.compute_current_source_density(identity).data)
