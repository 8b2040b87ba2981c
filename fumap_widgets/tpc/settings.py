"""What the user chooses in a TPC map, checked in the same words for widget and figure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any, TypedDict

import numpy as np

from ..common.checks import is_number
from ..common.messages import listing, suggestion
from .responses import Responses, electrode_named

# One for each instant, in the order of ``times``. Green is the brush's.
COLOURS = ("#e02424", "#1f6fe5", "#e68a00", "#a23fd6", "#00a2b3", "#e0509b", "#96622d", "#8a9400")
# Neither red nor blue, which the first two instants have.
TRACE_COLOURS = ("#e08a00", "#9b4fe0", "#00a3a3", "#e060a8", "#a06a3c", "#8f9c00")


class Brush(TypedDict):
    electrode: str
    low: float
    high: float


@dataclass(frozen=True)
class Settings:
    times: tuple[float, ...]
    window: tuple[float, float]
    limit: float
    selection: tuple[str, ...]
    brush: Brush | None
    mirror: str | None

    @property
    def traced(self) -> dict[str, str]:
        """The electrodes whose traces stand out, with their colours."""
        names = dict.fromkeys([*self.selection, *([self.brush["electrode"]] if self.brush else [])])
        return dict(zip(names, cycle(TRACE_COLOURS)))


def check_times(responses: Responses, value: object) -> tuple[float, ...]:
    times = _items([value] if is_number(value) else value)
    if times is None or not all(map(is_number, times)):
        raise ValueError(f"times={value!r} is not valid; pass seconds, such as [0.02, 0.035].")
    if len(times) > len(COLOURS):
        raise ValueError(
            f"times holds {len(times)} instants, and colours tell {len(COLOURS)} apart; "
            f"pass {len(COLOURS)} or fewer."
        )
    return tuple(_inside(responses, "the instant", time) for time in times)


def check_window(responses: Responses, value: object) -> tuple[float, float]:
    """None stands for the whole of the data, or for its end on one side."""
    ends = _items((None, None) if value is None else value)
    if ends is None or len(ends) != 2 or not all(end is None or is_number(end) for end in ends):
        raise ValueError(f"window={value!r} is not valid; pass (start, stop) in seconds, or None.")
    start, stop = (
        _inside(responses, "the window's end", default if end is None else end)
        for end, default in zip(ends, responses.times[[0, -1]], strict=True)
    )
    if responses.sample(start) >= responses.sample(stop):
        raise ValueError(
            f"{responses.title}: window=({start:g}, {stop:g}) holds fewer than two time steps; "
            f"put its stop at least {1 / responses.sfreq:g} s after its start."
        )
    return start, stop


def check_limit(responses: Responses, value: object) -> float:
    if not is_number(value) or not 1e-12 <= value <= 1e12:
        raise ValueError(
            f"limit={value!r} is not valid; pass the end of the amplitude scale in "
            f"{responses.unit}, from 1e-12 to 1e12, or None to fit the data."
        )
    return float(value)


def check_selection(responses: Responses, value: object) -> tuple[str, ...]:
    chosen = _items([value] if isinstance(value, str) else () if value is None else value)
    if chosen is None:
        raise ValueError(f"selection={value!r} is not valid; pass a list of electrodes' names.")
    return tuple(dict.fromkeys(_electrode(responses, name) for name in chosen))


def check_brush(responses: Responses, value: object) -> Brush | None:
    if value is None:
        return None
    if (
        not isinstance(value, Mapping)
        or set(value) != {"electrode", "low", "high"}
        or not (is_number(value["low"]) and is_number(value["high"]))
        or value["low"] >= value["high"]
    ):
        raise ValueError(
            f'brush={value!r} is not valid; pass {{"electrode": name, "low": ..., "high": ...}} '
            f"in {responses.unit} with low below high, or None."
        )
    electrode = _electrode(responses, value["electrode"])
    return {"electrode": electrode, "low": float(value["low"]), "high": float(value["high"])}


def check_mirror(responses: Responses, value: object) -> str | None:
    if value is None:
        return None
    known = [condition.name for condition in responses.conditions]
    name = "/".join(map(str, value)) if isinstance(value, tuple) else str(value)
    if name not in known:
        raise ValueError(
            f"mirror={value!r} is not a condition; pass one of {listing(map(repr, known))}, "
            "or None."
        )
    return name


def _items(value: object) -> list[Any] | None:
    if isinstance(value, np.ndarray):
        return list(np.atleast_1d(value).tolist())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return None


def _inside(responses: Responses, what: str, time: float) -> float:
    # Half a step of slack, so that -0.2 finds the sample at -0.1998.
    (first, last), slack = responses.times[[0, -1]], 0.5 / responses.sfreq
    if not first - slack <= time <= last + slack:
        raise ValueError(
            f"{responses.title}: {what} {time:g} s lies outside the data, which run from "
            f"{first:g} to {last:g} s; choose a time within them, in seconds."
        )
    return float(time)


def _electrode(responses: Responses, name: object) -> str:
    if (label := electrode_named(responses, name)) is None:
        raise ValueError(
            f"{responses.title}: there is no electrode {name!r}; choose from "
            f"{listing(responses.electrodes)}.{suggestion(name, responses.electrodes)}"
        )
    return label
