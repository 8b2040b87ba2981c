"""Compute means within and between units, and find their centres."""

import numpy as np

from ..common.aliases import Floats, Ints


def membership(labels: Ints) -> Floats:
    """Return (unit, electrode): 1 where unit ``row + 1`` holds the electrode."""
    return (labels == np.arange(1, labels.max(initial=0) + 1)[:, None]).astype(float)


def large_units(labels: Ints, min_size: int) -> list[int]:
    """Return the indices (unit number − 1) of the units with at least ``min_size`` electrodes."""
    return [int(unit) for unit in np.flatnonzero(np.bincount(labels)[1:] >= min_size)]


def unit_means(usable: Floats, labels: Ints) -> Floats:
    """Return (..., unit, unit) means over the usable pairs; the diagonal is within a unit."""
    member = membership(labels)
    valid = ~np.isnan(usable)
    total = member @ np.where(valid, usable, 0) @ member.T
    count = member @ valid @ member.T
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


def member_means(values: Floats, labels: Ints) -> Floats:
    """Return each unit's mean of a value per electrode, leaving out NaN."""
    member, valid = membership(labels), ~np.isnan(values)
    count = member @ valid
    return member @ np.where(valid, values, 0) / np.where(count > 0, count, np.nan)


def unit_centres(positions: Floats, labels: Ints) -> Floats:
    """Return the mean position of each unit's electrodes."""
    member = membership(labels)
    return member @ positions / np.maximum(member.sum(axis=1, keepdims=True), 1)


def central_electrodes(positions: Floats, labels: Ints) -> Ints:
    """Return the index of each unit's electrode that lies nearest to the unit's centre."""
    distance = np.linalg.norm(unit_centres(positions, labels)[:, None] - positions, axis=-1)
    return np.where(membership(labels) > 0, distance, np.inf).argmin(axis=1)
