"""Topographic maps of single instants, as small images over a head of radius 1."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from ..array.layout import voronoi_layout
from ..common.aliases import Bools, Floats
from ..scene.head import head_around
from .responses import Responses

PIXELS = 48


class Topography:
    """Thin-plate splines are linear in the data, so an instant costs one matrix product."""

    def __init__(self, responses: Responses) -> None:
        layout = voronoi_layout(responses.positions)
        head = head_around(layout, responses.electrodes, projected=responses.projected)
        # As on the page, y runs down.
        self.points = head.place(layout.positions) * [1, -1]
        self.hull = head.place(layout.hull) * [1, -1]
        self._weights: dict[bytes, Floats] = {}

    def images(self, values: Floats, good: Bools) -> Floats:
        """Turn (instant, electrode) into (instant, row, column), from -1 to 1 both ways."""
        if (key := good.tobytes()) not in self._weights:
            self._weights[key] = _spline_weights(self.points[good])
        # Not BLAS: on a busy machine, waking its threads takes longer than this small product.
        images = np.einsum("ie,ep->ip", values[:, good], self._weights[key])
        return np.asarray(images).reshape(-1, PIXELS, PIXELS)


def _spline_weights(points: Floats) -> Floats:
    steps = (np.arange(PIXELS) + 0.5) * 2 / PIXELS - 1
    pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    # The good electrodes may lie on one line, which fixes no plane.
    on_a_line = np.linalg.matrix_rank(points - points.mean(axis=0), tol=1e-3) < 2
    kernel = "linear" if on_a_line else "thin_plate_spline"
    return np.asarray(RBFInterpolator(points, np.eye(len(points)), kernel=kernel)(pixels).T)
