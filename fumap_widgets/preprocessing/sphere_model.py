"""Compute lead fields, the REST reference and the surface Laplacian in MNE's sphere model."""

from functools import lru_cache

import mne
import numpy as np

from ..array.layout import fit_sphere
from ..common.aliases import Floats
from ..recordings.formats.errors import MNE_LOCK, catch_read_errors

HEAD_RADIUS = 0.095
# In millimetres, as in MNE's tutorial: the grid of dipoles, and its hole at the centre.
_GRID, _EXCLUDE = 15.0, 30.0
# The radius of a head, in metres.
_MIN_RADIUS, _MAX_RADIUS = 0.06, 0.13


def info_at(points: Floats) -> mne.Info:
    """Return an Info with numbered EEG channels at these head coordinates, in metres."""
    by_name = {str(k): point for k, point in enumerate(points)}
    montage = mne.channels.make_dig_montage(by_name, coord_frame="head")
    return mne.create_info(list(by_name), 1.0, "eeg").set_montage(montage)


def gains(info: mne.Info, positions: Floats, centre: Floats | None = None) -> Floats:
    """Return the lead field (electrode, dipole, axis) in V per A·m, at ``positions`` in radii.

    The sphere is the one that fits the electrodes best, unless its ``centre`` is known.
    """
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    if centre is None:
        centre, radius = fit_sphere(points)
    else:
        radius = float(np.linalg.norm(points - centre, axis=1).mean())
    normals = np.tile([0.0, 0.0, 1.0], (len(positions), 1))
    dipoles = {"rr": centre + radius * positions, "nn": normals}
    with MNE_LOCK:
        sphere = mne.make_sphere_model(centre, radius, verbose="error")
        sources = mne.setup_volume_source_space(pos=dipoles, verbose="error")
        forward = mne.make_forward_solution(info, None, sources, sphere, meg=False, verbose="error")
    return np.asarray(forward["sol"]["data"]).reshape(len(points), len(positions), 3)


def rest_weights(points: Floats, used: list[int], recording: str) -> Floats:
    """Return the weights of the ``used`` electrodes in the potential that REST subtracts."""
    try:
        return _rest_weights(np.ascontiguousarray(points, dtype=float).tobytes(), tuple(used))
    except (ValueError, RuntimeError) as error:
        raise ValueError(
            f'{recording}: reference="rest" finds no head in these positions ({error}). Pass a '
            'montage that covers the scalp, or use reference="average".'
        ) from error


@lru_cache(maxsize=8)
def _rest_weights(point_bytes: bytes, used: tuple[int, ...]) -> Floats:
    gain = _rest_lead_field(point_bytes)[list(used)]
    mean = gain.mean(axis=0)
    # These weights recover the channels' mean potential from average-referenced data.
    restoring = mean @ np.linalg.pinv(gain - mean, rtol=1e-6)
    return np.asarray(1 / len(used) - (restoring - restoring.mean()))


@lru_cache(maxsize=8)
def _rest_lead_field(point_bytes: bytes) -> Floats:
    info = info_at(_in_metres(np.frombuffer(point_bytes).reshape(-1, 3)))
    with MNE_LOCK, mne.use_log_level("error"):
        sphere = mne.make_sphere_model("auto", "auto", info)
        if not _MIN_RADIUS / 2 < sphere.radius < 2 * _MAX_RADIUS:
            raise ValueError(f"their sphere has a radius of {100 * sphere.radius:.0f} cm")
        sources = mne.setup_volume_source_space(sphere=sphere, pos=_GRID, exclude=_EXCLUDE)
        forward = mne.make_forward_solution(info, None, sources, sphere, meg=False)
    return np.asarray(forward["sol"]["data"], dtype=float)


def _in_metres(points: Floats) -> Floats:
    """Scale to metres. The dipole grid is fixed, so keep the true size if the unit is evident."""
    radius = fit_sphere(points)[1]
    unit = 10.0 ** np.round(np.log10(HEAD_RADIUS / radius))
    return points * (unit if _MIN_RADIUS < radius * unit < _MAX_RADIUS else HEAD_RADIUS / radius)


def sphere_centre(points: Floats) -> tuple[float, ...]:
    """Return the centre of the fitted sphere, in head radii.

    It matters because MNE's Laplacian takes the electrodes' directions from the frame's origin.
    """
    centre, radius = fit_sphere(points)
    return tuple((centre / radius).round(3).tolist())


def laplacian(points: Floats, used: list[int], recording: str) -> Floats:
    """Return the matrix from the potentials of the ``used`` electrodes to their CSD."""
    with catch_read_errors(recording, []):
        return _laplacian_matrix(np.ascontiguousarray(points, dtype=float).tobytes(), tuple(used))


@lru_cache(maxsize=8)
def _laplacian_matrix(point_bytes: bytes, used: tuple[int, ...]) -> Floats:
    points = np.frombuffer(point_bytes).reshape(-1, 3)
    info = info_at(points * HEAD_RADIUS / fit_sphere(points)[1])
    # The whole cap fixes the sphere, as in MNE after dropping the bad channels.
    identity = mne.EvokedArray(np.eye(len(used)), mne.pick_info(info, list(used)))
    return np.asarray(mne.preprocessing.compute_current_source_density(identity).data)
