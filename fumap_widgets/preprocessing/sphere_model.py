"""Scalp potentials of dipoles in MNE's layered sphere."""

import mne
import numpy as np

from ..array.layout import fit_sphere
from ..common.aliases import Floats
from ..recordings.formats.errors import MNE_STATE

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
