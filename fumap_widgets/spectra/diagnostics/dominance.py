"""A few segments that carry much of a band's power, and so decide its coherence."""

import numpy as np

from ...common.aliases import Bools, Complexes, Floats, Ints

# Per band, how often clean data may hold a segment that counts as too strong by itself.
_CHANCE = 1e-4
# Times the median segment's power.
_STANDS_OUT = 4.0


def effective_count(powers: Floats) -> Floats:
    """(ΣP)² / ΣP² along the last axis: how many segments really count."""
    scaled = powers / np.maximum(powers.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    return np.asarray(np.square(scaled.sum(axis=-1)) / np.maximum(np.square(scaled).sum(-1), 1))


class SegmentPowers:
    """Keeps each segment's power over all channels, in each of ``groups`` (group, line)."""

    def __init__(self, groups: Bools) -> None:
        self._groups = groups.astype(float)
        self._parts: list[Floats] = []

    def add(self, spectra: Complexes) -> None:
        """``spectra`` is (line, segment, taper, channel)."""
        parts = spectra.reshape(*spectra.shape[:2], -1).view(float)
        self._parts.append(self._groups @ np.vecdot(parts, parts))

    @property
    def values(self) -> Floats:
        """(group, segment)."""
        return np.concatenate(self._parts, axis=1)


def strongest(powers: Floats) -> Ints:
    """If under half of the segments count, those that stand out, up to half of the power."""
    if not 0 < effective_count(powers) < len(powers) / 2:
        return np.empty(0, dtype=int)
    order = np.argsort(-powers, kind="stable")
    top = order[: np.searchsorted(np.cumsum(powers[order]), powers.sum() / 2, "right") + 1]
    return top[powers[top] > _STANDS_OUT * np.median(powers)]


def is_beyond_chance(powers: Floats) -> bool:
    """Whether the strongest segment is too strong even for one source on one spectral line.

    Its power is exponential, so that half of the segments count on average. The chance that
    one such value is k times the m-th smallest of n others is the product of (n − i)/(n − i + k).
    """
    ordered = np.sort(powers)
    rank = len(powers) // 2
    ratio = ordered[-1] / max(ordered[rank - 1], 1e-30 * ordered[-1])
    others = len(powers) - 1 - np.arange(rank)
    return bool(len(powers) * np.prod(others / (others + ratio)) < _CHANCE)
