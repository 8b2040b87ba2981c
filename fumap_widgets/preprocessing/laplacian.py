"""MNE's surface Laplacian, as a matrix that can be applied to spectra."""

from functools import lru_cache

import mne
import numpy as np

from ..array.layout import fit_sphere
from ..common.aliases import Floats
from ..recordings.formats.errors import reading
from .sphere_model import HEAD_RADIUS, info_at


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
