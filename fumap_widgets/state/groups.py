"""The groups whose maps stand side by side."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from ..common.messages import listing, warn
from ..scene.grids import GROUP
from ..study.participants.columns import Term, as_text, is_gap, variable_of
from ..study.participants.rows import places_of
from ..summaries.group import size_map

# Each group's positions along the subject dim.
Members = dict[str, list[int]]
# The keys are the groups' names. Mapping[Hashable, ...] would refuse a dict of strings.
Groups: TypeAlias = Mapping[Any, Iterable[Hashable]] | pd.Series


def find_members(groups: Groups, coh: xr.DataArray) -> Members:
    """Check ``groups=``, and return the positions of each group's subjects in the array."""
    if isinstance(groups, pd.Series):
        groups = _subjects_by_group(groups)
    if not (isinstance(groups, Mapping) and groups) or not all(
        isinstance(names, Iterable) and not isinstance(names, str) for names in groups.values()
    ):
        raise TypeError(
            'groups= takes each group\'s subjects, as in {"control": ["01", "02"], ...}, or '
            'a column that is indexed by subject, such as participants["group"].'
        )
    if "subject" not in coh.dims or GROUP in coh.dims:
        raise ValueError(
            f"groups= needs an array with a subject dim and no group dim; this one has "
            f"({listing(coh.dims)}). Pass the recordings of all subjects."
        )
    subjects, members = coh["subject"].values.tolist(), {}
    listed = [(group, name) for group, names in groups.items() for name in names]
    # All at once, so that a subject who is named exactly is not found loosely in another group.
    places = places_of(subjects, (name for _, name in listed))
    memberships = [{listed[place][0] for place in places.get(subject, ())} for subject in subjects]
    for group in groups:
        if not (positions := [k for k, found in enumerate(memberships) if group in found]):
            raise ValueError(
                f"No subject of the group {group!r} is in the array, which has "
                f"{listing(subjects, limit=4)}. Correct the names, or leave the group out."
            )
        members[str(group)] = positions
    if absent := [subject for subject in subjects if subject not in places]:
        warn(
            f"Left out of the group maps for lack of a group: {listing(absent, limit=40)}. "
            "Give each a group, or select the other subjects."
        )
    return members


def _subjects_by_group(column: pd.Series) -> dict[str, list[Hashable]]:
    rows = column[~is_gap(column)].to_frame("group")
    if rows.empty:
        raise ValueError("groups= is n/a or empty for every subject; pass another column.")
    return variable_of(Term("group", "groups"), rows).members(rows.index.tolist())


def column_name(groups: Groups | None) -> str:
    """Return the name of the participants' column that gives these groups, if they have one."""
    return as_text(groups.name) if isinstance(groups, pd.Series) else ""


def by_group(
    summary: Callable[[xr.DataArray], xr.DataArray], array: xr.DataArray, members: Members | None
) -> xr.DataArray:
    """Apply a summary to each group, along a new dim, or without groups to all subjects."""
    if members is None:
        return summary(array)
    array = array.drop_vars(GROUP, errors="ignore")
    parts = [summary(array.isel(subject=positions)) for positions in members.values()]
    # Named here, since xarray would compute a lazy coordinate to see whether it differs.
    varying = [name for name in parts[0].coords if "subject" in array[name].dims]
    varying = [name for name in varying if name not in ("x", "y")]
    joined = xr.concat(parts, GROUP, coords=varying, compat="override", join="override")
    return joined.assign_coords({GROUP: list(members)})


def mean_sizes(units: xr.DataArray, members: Members | None) -> xr.DataArray:
    """Return the FU size map of each group. FUs without a subject dim are a group of one."""
    if "subject" not in units.dims:
        units = units.drop_vars("subject", errors="ignore").expand_dims("subject")
    return by_group(size_map, units, members)
