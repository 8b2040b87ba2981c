"""Define the colour scales of maps, and the greys of FUs. They mean the same in every theme."""

import math
import random
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import permutations
from typing import Any

import numpy as np

from ..common.aliases import Ints
from ..common.checks import is_number
from ..common.messages import did_you_mean

# A colour map is a name in matplotlib, or the colours themselves from low to high.
ColourMap = str | tuple[str, ...]
# An end that is None is fitted to the data.
Limits = tuple[float | None, float | None]
_N_COLOURS, _MAX_COLOURS = 101, 1024
# Lines lie on white and grey, so stronger is darker, in grey print too. Most links are weak, so
# the colours change fastest there. These parts of matplotlib's maps leave out the palest yellow.
_LINE_COLOUR_MAPS = {"plasma lines": ("plasma", 0.86), "viridis lines": ("viridis", 0.8)}
_GAMMA = 0.75
# Four greys are enough to tell adjacent FUs apart.
GREYS = ("#bababa", "#dcdcdc", "#9b9b9b", "#7e7e7e")


@dataclass(frozen=True)
class Scale:
    """A scale maps values to colours.

    ``beyond`` says whether some values lie below its low end, and above its high end.
    """

    title: str
    low: float
    high: float
    colour_map: ColourMap
    beyond: tuple[bool, bool] = (False, False)

    @property
    def colours(self) -> list[str]:
        """Return evenly spaced hex colours, from low to high."""
        return _sample_colours(self.colour_map)

    def share(self, value: float) -> float:
        """Return the position of a value on the scale, clipped to the range from 0 to 1."""
        return min(max((value - self.low) / (self.high - self.low), 0), 1)

    def colour(self, value: float) -> str:
        """Return the hex colour of a value."""
        return self.colours[round(self.share(value) * (len(self.colours) - 1))]

    def within(self, limits: Limits | None) -> "Scale":
        """Return the scale with these limits. A fitted end moves if it would pass a fixed one."""
        low, high = limits or (None, None)
        span = self.high - self.low
        if low is None:
            low = self.low if high is None or self.low < high else 0 if high > 0 else high - span
        if high is None:
            high = self.high if low < self.high else 1 if low < 1 else low + span
        return replace(self, low=low, high=high)

    def coloured(self, colour_map: ColourMap | None) -> "Scale":
        """Return the scale with another colour map, or unchanged for None."""
        return replace(self, colour_map=colour_map or self.colour_map)


# The ends of these scales are fitted to each scene.
COHERENCE = Scale("coherence", 0, 1, "plasma lines")
LAGGED = Scale("lagged coherence", 0, 1, "viridis lines")
SIZE = Scale("FU size", 0, 1, "gray")
# Each map of power has its band's range, so this scale runs over fractions of that range.
POWER = Scale("power", 0, 1, "viridis")
# The plot of coherence against distance shows the model, and pairs that do and do not exceed it.
MODEL, BEYOND, WITHIN = "#1288d1", "#d55e00", "#999999"


def round_up(value: float, steps: tuple[float, ...]) -> float:
    """Round up to the next of these multiples of a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{next(k * power for k in (*steps, 10) if k * power >= value):.2g}")


def measure_scale(name: str) -> Scale:
    """Return an added measure's scale, in other colours than the FUs' coherence."""
    return replace(LAGGED, title=name)


def contrast_colour(colour: str) -> str:
    """Return black or white, whichever is legible on this hex colour."""
    red, green, blue = bytes.fromhex(colour[1:7])
    return "#ffffff" if 0.299 * red + 0.587 * green + 0.114 * blue < 125 else "#111111"


def check_limits(name: str, value: object) -> Limits:
    """Check a (low, high) argument such as ``vlim``, either end of which may be None."""
    pair = value.tolist() if isinstance(value, np.ndarray) else value
    ends = list(pair) if isinstance(pair, tuple | list) else []
    numbers = [float(end) for end in ends if is_number(end)]
    valid = len(ends) == 2 and len(numbers) == sum(end is not None for end in ends)
    if not valid or (len(numbers) == 2 and numbers[0] >= numbers[1]):
        raise ValueError(
            f"{name}={value!r} is not valid; pass (low, high) with low below high, such as "
            "(0.1, 0.6). None leaves an end to the data."
        )
    low, high = (None if end is None else float(end) for end in ends)
    return low, high


def check_colour_map(value: object) -> ColourMap:
    """Check ``cmap``, and return a name that matplotlib knows or a tuple of hex colours."""
    from matplotlib import colormaps, colors

    if isinstance(value, str) and value in colormaps:
        return value
    if isinstance(value, colors.Colormap):
        registered = value.name in colormaps and colormaps[value.name] == value
        return value.name if registered else _to_hex(value(np.linspace(0, 1, _N_COLOURS)))
    if (
        isinstance(value, list | tuple)
        and 2 <= len(value) <= _MAX_COLOURS
        and all(map(colors.is_color_like, value))
    ):
        return _to_hex(value)
    raise ValueError(
        f"cmap={reprlib.repr(value)} is not a colour map; pass a name that matplotlib knows, such "
        f"as 'viridis', a Colormap, or a list of 2 to {_MAX_COLOURS:,} colours."
        + (did_you_mean(value, list(colormaps)) if isinstance(value, str) else "")
    )


def _to_hex(colours: Iterable[Any]) -> tuple[str, ...]:
    from matplotlib.colors import to_hex

    return tuple(map(to_hex, colours))


@lru_cache
def _sample_colours(colour_map: ColourMap) -> list[str]:
    from matplotlib import colormaps, colors

    fractions = np.linspace(0, 1, _N_COLOURS)
    if isinstance(colour_map, tuple):
        if len(colour_map) == _N_COLOURS:
            return list(colour_map)
        return list(_to_hex(colors.LinearSegmentedColormap.from_list("", colour_map)(fractions)))
    if colour_map in _LINE_COLOUR_MAPS:
        colour_map, palest = _LINE_COLOUR_MAPS[colour_map]
        fractions = palest * (1 - fractions**_GAMMA)
    return list(_to_hex(colormaps[colour_map](fractions)))


def assign_greys(labels: Ints, pairs: Ints) -> list[int]:
    """Give each unit one of four greys, never that of an adjacent unit."""
    adjacent: list[set[int]] = [set() for _ in range(labels.max(initial=0))]
    ends = labels[pairs] - 1
    for a, b in ends[(ends[:, 0] != ends[:, 1]) & (ends >= 0).all(axis=1)].tolist():
        adjacent[a].add(b)
        adjacent[b].add(a)
    # Go by size first, so that the large units keep their greys from one threshold to the next.
    order = list(range(len(adjacent)))
    for attempt in range(200):
        if (greys := _colour_in_order(order, adjacent)) is not None:
            return greys
        order = _smallest_last_order(adjacent, random.Random(attempt))
    raise ValueError("Four greys cannot tell these units apart; each must be one connected patch.")


def _colour_in_order(order: list[int], adjacent: list[set[int]]) -> list[int] | None:
    greys = [-1] * len(adjacent)
    for unit in order:
        taken = {greys[other] for other in adjacent[unit]}
        free = (grey % 4 for grey in range(unit, unit + 4) if grey % 4 not in taken)
        grey = next(free, None)
        if grey is None and (grey := _swap_kempe_chains(unit, adjacent, greys)) is None:
            return None
        greys[unit] = grey
    return greys


def _swap_kempe_chains(unit: int, adjacent: list[set[int]], greys: list[int]) -> int | None:
    """Swap two greys along Kempe chains until no neighbour has the first."""
    for a, b in permutations(range(4), 2):
        chain = [n for n in adjacent[unit] if greys[n] == a]
        for member in chain:
            chain += [n for n in adjacent[member] if greys[n] in (a, b) and n not in chain]
        if not any(greys[n] == b for n in adjacent[unit].intersection(chain)):
            for member in chain:
                greys[member] = a + b - greys[member]
            return a
    return None


def _smallest_last_order(adjacent: list[set[int]], rng: random.Random) -> list[int]:
    """Order the units of a planar map so that each meets at most five coloured neighbours."""
    degree = {unit: len(others) + rng.random() for unit, others in enumerate(adjacent)}
    order = []
    while degree:
        unit = min(degree, key=degree.__getitem__)
        del degree[unit]
        order.append(unit)
        for other in adjacent[unit] & degree.keys():
            degree[other] -= 1
    return order[::-1]
