"""How many pairs pass the threshold, and what helps when nearly all do."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..array.significance import threshold
from ..common.aliases import Floats

NEARLY_ALL = 0.85
# The numbers of segments to suggest, which are those of the papers.
_FEWER_SEGMENTS = (40, 20, 13)
# A suggestion must let at most this share of the pairs pass.
_TARGET_DENSITY = 0.75


@dataclass(frozen=True)
class EdgeDensity:
    """One map's share of pairs at or above φ, and where they lie if nearly all are."""

    share: float
    n_segments: int
    median: float = np.nan
    # The coherence that the target share of the pairs reaches.
    low: float = np.nan
    tapers: int = 1


@dataclass(frozen=True)
class DensityNote:
    """Sentences for a caption, and for a notebook any advice with the φ that it suggests."""

    text: str = ""
    suggested: float | None = None
    advice: str = ""


def edge_density(usable: Floats, phi: float, n_segments: int, tapers: int) -> EdgeDensity:
    """Measure the share of one map's pairs that reach φ."""
    known = ~np.isnan(usable)
    if not (count := np.count_nonzero(known)):
        return EdgeDensity(np.nan, n_segments)
    if (share := np.count_nonzero(usable >= phi) / count) < NEARLY_ALL:
        return EdgeDensity(share, n_segments)
    values = np.sort(usable[known])
    return EdgeDensity(
        share, n_segments, values[count // 2], values[int((1 - _TARGET_DENSITY) * count)], tapers
    )


def density_note(maps: Iterable[EdgeDensity], p: float | None) -> DensityNote:
    """Describe the edge density of these maps, with a remedy if nearly all pairs pass.

    ``p`` is None where the threshold is fixed, so that no number of segments moves it.
    """
    known = [one for one in maps if not np.isnan(one.share)]
    if not known:
        return DensityNote()
    ends = dict.fromkeys(f"{100 * end(one.share for one in known):.0f}" for end in (min, max))
    text = f"{'–'.join(ends)}% of pairs pass."
    if not (dense := [one for one in known if not np.isnan(one.median)]):
        return DensityNote(text)
    where = f" in {len(dense)} of {len(known)} maps" if len(dense) < len(known) else ""
    # One φ for all would empty the other maps. An enlarged map suggests its own.
    if 2 * len(dense) < len(known):
        return DensityNote(f"{text} Nearly all do{where}.")
    median = float(np.median([one.median for one in dense]))
    suggested = min(float(f"{median:.2g}"), 1.0)
    text += f" Nearly all do{where}, so φ separates few FUs."
    advice = f"About half would at threshold={suggested:g}"
    if p is not None and (fewer := _fewer_segments(dense, p)):
        advice += f", or fewer with max_segments={fewer}"
    return DensityNote(text, suggested, f"{advice}.")


def _fewer_segments(dense: Sequence[EdgeDensity], p: float) -> int | None:
    """Return a number of segments that makes the maps less dense, if there is one.

    Fewer segments raise φ, but also each estimate, by about (1 − C)² / N.
    """
    low, fewest = np.median([one.low for one in dense]), min(one.n_segments for one in dense)
    tapers = min(one.tapers for one in dense)
    sufficient = (
        count
        for count in _FEWER_SEGMENTS
        if count < fewest
        and threshold(p, count * tapers) > low + (1 - low) ** 2 * (1 / count - 1 / fewest) / tapers
    )
    return next(sufficient, None)
