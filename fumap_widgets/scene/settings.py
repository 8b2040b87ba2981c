"""The settings of the maps, and the steps of their sliders.

An entry here reaches ``Controls``, the map widgets, ``plot_maps``, ``to_html``, the explorer, its
Code button and the browser.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal, TypedDict

from ..array.significance import DEFAULT_P, check_p, threshold
from ..common.aliases import Json
from ..common.checks import check_count, check_flag, check_fraction, check_name
from ..common.messages import listing
from ..common.options import Option, OptionSet
from ..summaries.tables import DEFAULT_MIN_SIZE
from ..units.methods import (
    DEFAULT_BUDGET,
    DEFAULT_METHOD,
    METHOD_TITLES,
    Method,
    check_budget,
    check_method,
)
from .colours import ColourMap, Limits, check_colour_map, check_limits

# Ten round steps a decade, evenly spread on a log scale, up to 0.5.
P_STEPS = [
    float(f"{digits}e{power}")
    for power in range(-8, 0)
    for digits in (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
][:-2]
PHI_STEPS = [k / 100 for k in range(101)]
# "scene": the kernel composes the maps anew. "drawing": the browser redraws them alone.
# "colours": the kernel composes them anew, from the same units.
# "effort": it limits the kernel's work, and is no part of the picture.
Role = Literal["scene", "drawing", "colours", "effort"]
_METHODS = listing(map(repr, METHOD_TITLES))


def phi_range(p: float, estimate_counts: Collection[int]) -> Json | None:
    """Return the lowest and highest φ of recordings with these numbers of estimates."""
    counts = sorted(set(estimate_counts) - {0})
    if not counts:
        return None
    return {"low": threshold(p, counts[-1]), "high": threshold(p, counts[0])}


@dataclass(frozen=True)
class Setting(Option):
    """An option of the maps, with what a change of it requires."""

    changes: Role = "scene"


def _check_link_measure(name: object) -> str | None:
    if (checked := check_name("link_measure", name)) == "lagged":
        raise ValueError("link_measure takes an added measure; for lagged links, pass lagged=True.")
    return None if checked == "coherence" else checked


class MapSettings(TypedDict, total=False):
    """The settings that all views of maps take."""

    method: Annotated[Method, Setting(DEFAULT_METHOD, check_method, f"The detector: {_METHODS}.")]
    p: Annotated[
        float, Setting(DEFAULT_P, check_p, "The significance level, which sets the threshold φ.")
    ]
    min_size: Annotated[
        int,
        Setting(
            DEFAULT_MIN_SIZE,
            partial(check_count, "min_size", minimum=1),
            "Smaller units are left white.",
            changes="drawing",
        ),
    ]
    link_threshold: Annotated[
        float | None,
        Setting(
            None,
            partial(check_fraction, "link_threshold"),
            "The least mean coherence between two units that is drawn as a line; ``None`` "
            "follows φ. With ``link_measure`` it is in that measure, and ``None`` draws all.",
            changes="drawing",
        ),
    ]
    lagged: Annotated[
        bool,
        Setting(
            False,
            partial(check_flag, "lagged"),
            "Draw links solid or faint by lagged coherence, from ``coherence(..., lagged=True)``.",
            changes="drawing",
        ),
    ]
    time_budget: Annotated[
        float | None,
        Setting(
            DEFAULT_BUDGET, check_budget, "Seconds that MCB may spend on one map.", changes="effort"
        ),
    ]
    threshold: Annotated[
        float | None,
        Setting(
            None,
            partial(check_fraction, "threshold"),
            "One φ for all maps, in place of the one that ``p`` gives.",
        ),
    ]
    link_measure: Annotated[
        str | None,
        Setting(
            None,
            _check_link_measure,
            "Draw the links by a measure from ``add_measure``, on its own scale.",
            changes="drawing",
        ),
    ]
    cmap: Annotated[
        ColourMap | None,
        Setting(
            None,
            check_colour_map,
            "The colours of coherence: a matplotlib colour map, its name, or a list of colours.",
            changes="colours",
        ),
    ]
    vlim: Annotated[
        Limits | None,
        Setting(
            None,
            partial(check_limits, "vlim"),
            "The ends of that scale, as ``(low, high)``. By default, or at an end that is "
            "``None``, it runs from φ to the highest value shown.",
            changes="drawing",
        ),
    ]
    link_vlim: Annotated[
        Limits | None,
        Setting(
            None,
            partial(check_limits, "link_vlim"),
            "The same for links that show lagged coherence or an added measure, from 0.",
            changes="drawing",
        ),
    ]


SETTINGS = OptionSet(MapSettings, Setting)
# The settings that are sent to the browser.
BROWSER_SETTINGS = [name for name, one in SETTINGS.options.items() if one.changes != "effort"]


def browser_settings(settings: MapSettings) -> Json:
    """Return the settings that are sent to the browser."""
    return {name: settings.get(name) for name in BROWSER_SETTINGS}


def same_detection(one: MapSettings, other: MapSettings) -> bool:
    """Return whether both find the same FUs; p plays no part where φ is fixed."""
    same = (one["method"], one["threshold"]) == (other["method"], other["threshold"])
    return same and (one["threshold"] is not None or one["p"] == other["p"])


def detection_arguments(settings: MapSettings) -> dict[str, object]:
    """Return the method, p or the fixed threshold, and the minimum size, as a test takes them."""
    threshold = settings["threshold"]
    level = {"p": settings["p"]} if threshold is None else {"threshold": threshold}
    return {"method": settings["method"], **level, "min_size": settings["min_size"]}


def describe_detection(settings: MapSettings) -> str:
    """Return the detector and its threshold in words, such as "IWB at p = 0.01"."""
    phi = settings["threshold"]
    level = f"p = {settings['p']:g}" if phi is None else f"a fixed φ = {phi:g}"
    return f"{settings['method'].upper()} at {level}"


def settings_key(settings: MapSettings, *roles: Role) -> tuple[object, ...]:
    """Return a cache key of the settings with these roles; by default, all that need the kernel."""
    roles = roles or ("scene", "colours", "effort")
    return tuple(settings.get(n) for n, one in SETTINGS.options.items() if one.changes in roles)


def level_of(settings: MapSettings) -> float:
    """Return the value of the threshold slider: φ if that is fixed, and otherwise p."""
    return settings["p"] if (fixed := settings["threshold"]) is None else fixed


def at_level(settings: MapSettings, level: float) -> MapSettings:
    """Return the settings with the threshold slider at another value."""
    return settings | ({"p": level} if settings["threshold"] is None else {"threshold": level})
