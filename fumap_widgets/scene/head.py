"""A cap's cells inside a head of radius 1, nose up."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from ..array.layout import Layout
from ..common.aliases import Floats
from .rim import rounded_out

# The box around a head with its nose and ears: left, right, bottom, top.
EXTENT = (-1.14, 1.14, -1.03, 1.15)
SIDE_LABELS = (("L", -1.04, 0.56), ("R", 1.04, 0.56))


@dataclass(frozen=True, eq=False)
class Head:
    """``layout`` holds the cells as they are drawn, and is not for finding FUs."""

    electrodes: list[str]
    layout: Layout
    centre: Floats
    radius: float

    def place(self, points: Floats) -> Floats:
        return (points - self.centre) / self.radius


def head_around(layout: Layout, electrodes: list[str], *, projected: bool) -> Head:
    return Head(electrodes, *_enclosed(layout, projected))


@lru_cache(maxsize=16)
def _enclosed(layout: Layout, projected: bool) -> tuple[Layout, Floats, float]:
    """Fit the smallest circle around the cells.

    Positions from a sphere know where the head is, so a patch of it stays a patch. Flat ones may
    be any drawing, and keep their shape.
    """
    points = layout.hull
    if projected:
        points = np.vstack([points, 0.85 * _circle(16)])
    middle, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()

    def reach(shift: Floats) -> float:
        return float(np.linalg.norm((points - middle) / size - shift, axis=1).max())

    start = np.array([[0, 0], [0.1, 0], [0, 0.1]])
    best = minimize(reach, start[0], method="Nelder-Mead", options={"initial_simplex": start})
    centre, radius = middle + best.x * size, 1.02 * best.fun * size
    return rounded_out(layout, centre, radius) if projected else layout, centre, radius


def outline() -> list[Floats]:
    """The nose and the two ears, as open lines that start and end on the unit circle."""
    nose = np.array([[-0.15, 0.989], [-0.07, 1.07], [0, 1.13], [0.07, 1.07], [0.15, 0.989]])
    turn = np.linspace(-np.pi / 2, np.pi / 2, 13)
    ear = np.column_stack([0.978 + 0.125 * np.cos(turn) ** 0.7, 0.21 * np.sin(turn)])
    return [nose, ear, ear * [-1, 1]]


def _circle(count: int) -> Floats:
    turn = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(turn), np.sin(turn)])
