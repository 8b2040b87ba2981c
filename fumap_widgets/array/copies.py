"""Warn of recordings that are in a study more than once."""

import zlib
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from ..common.aliases import Floats
from ..common.messages import Notice, listing


def equal_matrices(names: Sequence[str], matrices: Sequence[Floats]) -> list[list[str]]:
    """Group the names whose (band, electrode, partner) are exactly equal, and not empty."""
    groups: dict[int, list[tuple[Floats, list[str]]]] = {}
    for name, matrix in zip(names, matrices, strict=True):
        # The sums of one band's rows tell nearly all recordings apart, and are quick.
        sums = np.nansum(matrix[0], axis=-1)
        if not sums.any() and np.isnan(matrix).all():
            continue
        candidates = groups.setdefault(zlib.crc32(sums.tobytes()), [])
        same = (own for other, own in candidates if np.array_equal(matrix, other, equal_nan=True))
        if (group := next(same, None)) is None:
            candidates.append((matrix, [name]))
        else:
            group.append(name)
    return [own for candidates in groups.values() for _, own in candidates if len(own) > 1]


def repeated_keys(keys: Iterable[tuple[str, Hashable]]) -> list[list[str]]:
    """Return the groups of names that have the same key."""
    groups: dict[Hashable, dict[str, None]] = {}
    for name, key in keys:
        groups.setdefault(key, {})[name] = None
    return [list(names) for names in groups.values() if len(names) > 1]


def copies_notice(groups: Sequence[Sequence[str]]) -> Notice:
    """Return the warning that the recordings of each group are the same."""
    named = (
        " = ".join(names) if len(names) < 5 else f"{' = '.join(names[:3])} = {len(names) - 3} more"
        for names in groups
    )
    return Notice(
        f"The same recording is given more than once: {listing(named, limit=6)}. Copies count as "
        "new evidence, so group maps look too clear and p-values are too small. Check the files "
        "behind these names, and give each recording once.",
        "A recording is given more than once",
    )
