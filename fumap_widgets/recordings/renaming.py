"""Check ``rename=``, and give a recording's channels their new names."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import TypeAlias

import mne

from ..common.messages import did_you_mean, error_text, listing
from .formats.readers import RawOrEpochs

Rename: TypeAlias = Mapping[str, str] | Callable[[str], str]


def check_rename(rename: object) -> Rename:
    """Return a function as it is, and a mapping as a copy."""
    if isinstance(rename, Mapping):
        if all(isinstance(name, str) and name for pair in rename.items() for name in pair):
            return {str(old): str(new) for old, new in rename.items()}
    elif callable(rename):
        return rename
    raise ValueError(
        f"rename={rename!r} is not valid; pass old and new names, as in {{'Ch1': 'Fp1'}}, or a "
        "function that takes a channel's name and returns the new one."
    )


def describe_rename(rename: Rename | None) -> object:
    """Return the option as JSON can store it."""
    return "a function" if callable(rename) else rename


def new_names(channels: Sequence[str], rename: Rename | None, recording: str) -> dict[str, str]:
    """Return the new name of each channel that gets one."""
    if rename is None:
        return {}
    names = {}
    for old in channels:
        try:
            names[old] = rename(old) if callable(rename) else rename.get(old, old)
        except Exception as error:
            raise ValueError(
                f"{recording}: the function of rename= fails on {old!r} ({error_text(error)}). It "
                "gets every channel; let it return the others unchanged."
            ) from error
        if not isinstance(names[old], str) or not names[old]:
            raise ValueError(
                f"{recording}: rename= turns {old!r} into {names[old]!r}. Let it return a name for "
                "every channel."
            )
    if repeated := [new for new, count in Counter(names.values()).items() if count > 1]:
        shared = listing(repr(old) for old, new in names.items() if new == repeated[0])
        raise ValueError(
            f"{recording}: after rename=, {shared} are all called {repeated[0]!r}; give each "
            "channel its own name."
        )
    return {old: str(new) for old, new in names.items() if new != old}


def renamed(inst: RawOrEpochs, names: Mapping[str, str]) -> RawOrEpochs:
    """Return the recording with these new names. The samples are shared, not copied."""
    if not names:
        return inst
    result = copy(inst)
    result.info = inst.info.copy()
    mne.rename_channels(result.info, dict(names), verbose="error")
    for projector in result.info["projs"]:
        columns = projector["data"]["col_names"]
        original = next(one for one in inst.info["projs"] if one["desc"] == projector["desc"])
        if columns == original["data"]["col_names"]:
            # Not every release of MNE renames these.
            projector["data"]["col_names"] = [names.get(name, name) for name in columns]
    return result


def check_all_used(rename: Rename | None, channels: set[str]) -> None:
    """Raise an error if a mapping names a channel that no recording has."""
    for old in rename if isinstance(rename, Mapping) else ():
        if old not in channels:
            raise ValueError(
                f"rename has the key {old!r}, and no recording has such a channel."
                f"{did_you_mean(old, channels)} Choose from {listing(map(repr, sorted(channels)))}."
            )
