"""The Difference tab's choice of regions, direction and correction, as the arguments of a test.

js/src/difference/choices.ts draws the menus, and region-editor.ts the user's regions.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import xarray as xr

from ....common.aliases import Json
from ....report.methods.prose import joined
from ....scene.head import head_of
from ....scene.wire import pack_head
from ....stats.group_tests.corrections import CORRECTIONS, DEFAULT_CORRECTION
from ....summaries.regions import Regions

Choice = Mapping[str, Any]
# The entry in the menu of regions for those that the user draws.
_OWN = "own"
_REGION_TITLES = {
    "units": "FUs",
    "all": "whole head, FUs and pairs",
    "pairs": "every pair",
    _OWN: "my own",
}
# What the Write-up calls each part of a plan, if it was made after a result had been on view.
_PLAN = {
    "regions": "the regions were drawn",
    "only": "the tests were picked",
    "tail": "the direction was chosen",
}


def hypothesis_menus(coh: xr.DataArray) -> Json:
    """Return the entries of the menus, and the head on which regions are drawn."""
    head = head_of(coh)
    return {
        "regions": [{"value": name, "title": title} for name, title in _REGION_TITLES.items()],
        "corrections": [
            {"value": name, "title": one.title, "findsNetworks": one.finds_networks}
            for name, one in CORRECTIONS.items()
        ],
        "head": pack_head(head),
    }


def first_choice(regions: Regions | None) -> Json:
    """Return what is chosen at first: the default test, or that of regions which were passed."""
    own = regions or {"region 1": ()}
    return {
        "regions": _OWN if regions else "units",
        "own": [{"name": name, "electrodes": list(members)} for name, members in own.items()],
        # The tests between own regions that are not wanted, each as two positions in "own".
        "skipped": [],
        "tail": 0,
        "correction": DEFAULT_CORRECTION,
        "nbs_threshold": None,
        "robust": False,
    }


def has_own_regions(choice: Choice) -> bool:
    """Return whether the regions to test are those that the user drew or passed."""
    return choice.get("regions") == _OWN


def next_step(choice: Choice) -> str | None:
    """Return what the user must still do before their regions can be tested, if anything."""
    if not has_own_regions(choice):
        return None
    names = [region["name"] for region in choice["own"]]
    for region in choice["own"]:
        if names.count(name := region["name"]) > 1:
            return f"Two regions are called “{name}”; give each its own name."
        if not region["electrodes"]:
            return f"“{name}” is empty. Click cells on the head, or type its electrodes."
    if not _possible_tests(choice):
        return f"“{names[0]}” has one electrode. Add another to it, or add a second region."
    return None if _wanted_tests(choice) else "No test is ticked; tick at least one."


def hypothesis_arguments(choice: Choice) -> dict[str, Any]:
    """Return the arguments that differ from the defaults of ``compare`` and ``linear_model``."""
    defaults = first_choice(None)
    names = ("regions", "tail", "correction", "nbs_threshold")
    arguments = {name: choice[name] for name in names if choice[name] != defaults[name]}
    if has_own_regions(choice):
        own = arguments["regions"] = {one["name"]: one["electrodes"] for one in choice["own"]}
        if (wanted := _wanted_tests(choice)) != _possible_tests(choice):
            arguments["only"] = [(list(own)[a], list(own)[b]) for a, b in wanted]
    return arguments


def _possible_tests(choice: Choice) -> list[tuple[int, int]]:
    within = [(k, k) for k, region in enumerate(choice["own"]) if len(region["electrodes"]) > 1]
    return [*within, *combinations(range(len(choice["own"])), 2)]


def _wanted_tests(choice: Choice) -> list[tuple[int, int]]:
    return [test for test in _possible_tests(choice) if list(test) not in choice["skipped"]]


def describe_late_choices(arguments: Choice, planned: Choice) -> str:
    """Return the Write-up's sentence on what differs from the plan before the first result."""
    chosen = {name: arguments[name] for name in _PLAN if name in arguments}
    if isinstance(chosen.get("regions"), str):
        del chosen["regions"]
    if not (late := [_PLAN[name] for name in chosen if chosen[name] != planned.get(name)]):
        return ""
    return (
        f"This test was exploratory: {joined(late)} after a difference map of these data had been "
        "seen, which its p-values do not allow for."
    )
