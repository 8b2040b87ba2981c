"""Check the settings of a TPC map, with the same messages for the widget and the figure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any, TypedDict

import numpy as np

from ..common.checks import is_number
from ..common.messages import did_you_mean, listing
from ..recordings import channel_names
from ..scene.colours import Scale
from .responses import Responses, condition_name

# Each instant has one, in the order of ``times``. Green is kept for the brush.
TIME_COLOURS = (
    "#e02424", "#1f6fe5", "#e68a00", "#a23fd6", "#00a2b3", "#e0509b", "#96622d", "#8a9400"
)  # fmt: skip
# These avoid red and blue, which the first two instants have.
TRACE_COLOURS = ("#e08a00", "#9b4fe0", "#00a3a3", "#e060a8", "#a06a3c", "#8f9c00")
AMPLITUDE = Scale("amplitude", -1, 1, "RdBu_r")
# A window is (start, stop) in seconds.
Window = tuple[float, float]


class Brush(TypedDict):
    """A brush selects the samples at which one electrode lies in a range of amplitudes."""

    electrode: str
    low: float
    high: float


@dataclass(frozen=True)
class Settings:
    """These are the checked settings of a map; ``TPCMap`` describes them."""

    times: tuple[float, ...]
    window: Window
    limit: float
    selection: tuple[str, ...]
    brush: Brush | None
    mirror: str | None

    @property
    def scale(self) -> Scale:
        """Return the default colour scale of the topographic maps."""
        return AMPLITUDE.within((-self.limit, self.limit))

    @property
    def trace_colours(self) -> dict[str, str]:
        """Return the colour of each electrode whose trace is highlighted."""
        names = dict.fromkeys([*self.selection, *([self.brush["electrode"]] if self.brush else [])])
        return dict(zip(names, cycle(TRACE_COLOURS)))


def check_times(responses: Responses, value: object) -> tuple[float, ...]:
    """Return the instants in seconds, if all lie within the data."""
    times = _as_list([value] if is_number(value) else value)
    if times is None or not all(map(is_number, times)):
        raise ValueError(f"times={value!r} is not valid; pass seconds, such as [0.02, 0.035].")
    if len(times) > len(TIME_COLOURS):
        raise ValueError(
            f"times holds {len(times)} instants, and colours tell {len(TIME_COLOURS)} apart; "
            f"pass {len(TIME_COLOURS)} or fewer."
        )
    return tuple(_check_time(responses, "the instant", time) for time in times)


def check_window(responses: Responses, value: object) -> Window:
    """Return (start, stop) in seconds. None stands for all the data, or for one of its ends."""
    ends = _as_list((None, None) if value is None else value)
    if ends is None or len(ends) != 2 or not all(end is None or is_number(end) for end in ends):
        raise ValueError(f"window={value!r} is not valid; pass (start, stop) in seconds, or None.")
    start, stop = (
        _check_time(responses, "the window's end", default if end is None else end)
        for end, default in zip(ends, responses.times[[0, -1]], strict=True)
    )
    if responses.sample(start) >= responses.sample(stop):
        raise ValueError(
            f"{responses.title}: window=({start:g}, {stop:g}) holds fewer than two time steps; "
            f"put its stop at least {1 / responses.sfreq:g} s after its start."
        )
    return start, stop


def check_limit(responses: Responses, value: object) -> float:
    """Return the end of the amplitude scale, if it is a positive number."""
    if not is_number(value) or not 1e-12 <= value <= 1e12:
        raise ValueError(
            f"limit={value!r} is not valid; pass the end of the amplitude scale in "
            f"{responses.unit}, from 1e-12 to 1e12, or None to fit the data."
        )
    return float(value)


def check_selection(responses: Responses, value: object) -> tuple[str, ...]:
    """Return the labels of the selected electrodes."""
    names = _as_list([value] if isinstance(value, str) else () if value is None else value)
    if names is None:
        raise ValueError(f"selection={value!r} is not valid; pass a list of electrodes' names.")
    return tuple(dict.fromkeys(_check_electrode(responses, name) for name in names))


def check_brush(responses: Responses, value: object) -> Brush | None:
    """Return the brush with its electrode's label, or None."""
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
    electrode = _check_electrode(responses, value["electrode"])
    return {"electrode": electrode, "low": float(value["low"]), "high": float(value["high"])}


def check_mirror(responses: Responses, value: object) -> str | None:
    """Return the name of the condition to mirror, or None."""
    if value is None:
        return None
    names = [condition.name for condition in responses.conditions]
    if (name := condition_name(value)) not in names:
        raise ValueError(
            f"mirror={value!r} is not a condition; pass one of {listing(map(repr, names))}, "
            "or None."
        )
    return name


def _as_list(value: object) -> list[Any] | None:
    if isinstance(value, np.ndarray):
        return list(np.atleast_1d(value).tolist())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return None


def _check_time(responses: Responses, what: str, time: float) -> float:
    # Allow half a sample, so that -0.2 finds the sample at -0.1998.
    (first, last), tolerance = responses.times[[0, -1]], 0.5 / responses.sfreq
    if not first - tolerance <= time <= last + tolerance:
        raise ValueError(
            f"{responses.title}: {what} {time:g} s lies outside the data, which run from "
            f"{first:g} to {last:g} s; choose a time within them, in seconds."
        )
    return float(time)


def _check_electrode(responses: Responses, name: object) -> str:
    """Return the label of an electrode, given any spelling of its channel's name."""
    labels = {channel_names.key(label): label for label in responses.electrodes}
    key = channel_names.key(name) if isinstance(name, str) else None
    label = key and (labels.get(key) or labels.get(channel_names.OLD_NAMES.get(key, "")))
    if not label:
        raise ValueError(
            f"{responses.title}: there is no electrode {name!r}; choose from "
            f"{listing(responses.electrodes)}.{did_you_mean(name, responses.electrodes)}"
        )
    return label
