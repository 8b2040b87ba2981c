"""A reference as a linear map, which can wait until only the wanted lines are left."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..common.aliases import Complexes, Floats
from .laplacian import laplacian
from .references import Reference
from .rest import rest_weights

Values = TypeVar("Values", Floats, Complexes)


@dataclass(frozen=True)
class Referencing:
    """It reads the map's ``count`` channels, and after them any that only serve as the reference.

    ``weights`` give the potential that all channels lose, by default their mean.
    """

    count: int
    active: bool = True
    weights: Floats | None = None
    matrix: Floats | None = None

    def of_values(self, values: Values) -> Values:
        """Reference (..., channel), in place where it can."""
        if self.matrix is not None:
            return values @ self.matrix.T
        if self.weights is not None:
            return values[..., : self.count] - (values @ self.weights)[..., None]
        if self.active:
            values -= values.mean(axis=-1, keepdims=True)
        return values

    def of_samples(self, samples: Floats) -> Floats:
        """Reference (segment, channel, time), which stays as it is."""
        if self.matrix is not None:
            return self.matrix @ samples
        return samples[:, : self.count] - self.common(samples) if self.active else samples

    def common(self, samples: Floats) -> Floats | float:
        """What the reference takes from every channel; of a Laplacian, roughly."""
        if self.weights is not None:
            return np.asarray(self.weights @ samples)[:, None]
        return samples.mean(axis=1, keepdims=True) if self.active else 0.0


def referencing(
    reference: Reference, points: Floats, used: list[int], named: Floats, recording: str
) -> Referencing:
    """``named`` marks, among the channels that are read, those that the reference names."""
    if reference == "csd":
        return Referencing(len(used), matrix=laplacian(points, used, recording))
    if reference == "rest":
        return Referencing(len(used), weights=rest_weights(points, used, recording))
    if named.any():
        return Referencing(len(used), weights=named / named.sum())
    return Referencing(len(used), active=reference is not None)
