"""Check the regions that a user names in place of detected FUs, and number their electrodes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..common.aliases import Ints
from ..common.messages import listing
from ..recordings import channel_names

# What a user passes: the name of each region, with its electrodes or its one electrode.
RegionsLike = Mapping[str, Iterable[str] | str]
# The same after the check.
Regions = dict[str, tuple[str, ...]]
EXAMPLE = '{"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"]}'


def read_regions(regions: object) -> Regions:
    """Return a copy of the regions as text, or raise an error if they have the wrong form."""
    if not isinstance(regions, Mapping) or not regions:
        raise ValueError(
            f"regions={regions!r} is not valid; give each region a name, as in {EXAMPLE}."
        )
    result: Regions = {}
    for key, members in regions.items():
        if not (name := str(key)).strip():
            raise ValueError(f"The region of {members!r} has no name; give it one.")
        if name in result:
            raise ValueError(f"Two regions are called {name!r}; give each its own name.")
        if isinstance(members, str):
            members = [members] if members else []
        if not isinstance(members, Iterable):
            raise ValueError(
                f"Region {name!r} is {members!r}; pass a list of electrode names, as in {EXAMPLE}."
            )
        # A DataArray of names yields arrays, and a set has no order of its own.
        names = [str(np.asarray(member)) for member in members]
        result[name] = tuple(sorted(names) if isinstance(members, set | frozenset) else names)
        if not names:
            raise ValueError(f"Region {name!r} is empty; give it an electrode, or remove it.")
    return result


def check_regions(regions: object, electrodes: Iterable[object]) -> Regions:
    """Return the regions with their electrodes spelt as in ``electrodes``."""
    available = [str(label) for label in electrodes]
    result = {
        name: tuple(find_electrode(member, available, f"Region {name!r}") for member in members)
        for name, members in read_regions(regions).items()
    }
    owners: dict[str, str] = {}
    for name, members in result.items():
        for member in members:
            if owners.get(member) == name:
                raise ValueError(f"Region {name!r} has {member} twice; name each electrode once.")
            if member in owners:
                shared = listing(one for one in members if one in result[owners[member]])
                raise ValueError(
                    f"Regions {owners[member]!r} and {name!r} overlap: both have {shared}. "
                    "Put each electrode in one region only."
                )
            owners[member] = name
    return result


def find_electrode(name: str, electrodes: Sequence[str], source: str) -> str:
    """Return the electrode that has this name in any spelling. ``source`` is where it was named."""
    matches = channel_names.find_matches(name, electrodes)
    if len(matches) > 1:
        raise ValueError(f"{source} has {name!r}, which fits {listing(matches)}; name one of them.")
    if not matches:
        raise ValueError(
            f"{source} has {name!r}, which is not an electrode of this array."
            f"{channel_names.suggest(name, electrodes)} Its electrodes are "
            f"{listing(electrodes, limit=70)}."
        )
    return matches[0]


def region_numbers(regions: Regions, electrodes: Iterable[object]) -> Ints:
    """Return the number of each electrode's region, from 1 in the order given, or 0 for none."""
    numbers = {one: k for k, members in enumerate(regions.values(), start=1) for one in members}
    return np.array([numbers.get(str(label), 0) for label in electrodes], dtype=np.int64)
