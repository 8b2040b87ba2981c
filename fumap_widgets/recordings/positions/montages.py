"""Load electrode positions by name, from a built-in montage, a file or a DigMontage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np

from ...common.aliases import FilePath, Floats
from ...common.checks import is_path
from ...common.messages import did_you_mean
from .. import channel_names
from .frames import Frame, Points, Positions, montage_positions
from .readers import SUFFIXES, read_positions

# This is a built-in montage's name, a file of positions, or MNE's object.
MontageSource: TypeAlias = FilePath | mne.channels.DigMontage

_ALIASES = {**channel_names.OLD_NAMES, **{new: old for old, new in channel_names.OLD_NAMES.items()}}


@dataclass(frozen=True)
class Montage:
    """A montage holds electrode positions under the keys of their names.

    ``points`` are as given, in ``frame``; those of a built-in montage are in the head frame.
    """

    title: str
    points: Points
    spelling: dict[str, str]
    frame: Frame | None = None
    builtin: bool = False

    def renamed(self, names: Mapping[str, str]) -> "Montage":
        """Return the montage with these new names for some of its electrodes."""
        new = {channel_names.key(old): name for old, name in names.items()}
        points = {new.get(key, self.spelling[key]): point for key, point in self.points.items()}
        return Montage.from_positions(self.title, Positions(points, self.frame))

    @classmethod
    def from_positions(cls, title: str, positions: Positions) -> "Montage":
        """Make a montage, and refuse two different positions for one electrode."""
        by_key: Points = {}
        spelling: dict[str, str] = {}
        for name, point in positions.points.items():
            key = channel_names.key(name)
            if key in by_key and not np.array_equal(by_key[key], point):
                raise ValueError(
                    f"{title} places one electrode twice, as {spelling[key]} and {name}; "
                    "remove one of them."
                )
            by_key[key], spelling[key] = point, name
        return cls(title, by_key, spelling, positions.frame)

    def locate(self, keys: Sequence[str]) -> list[Floats | None]:
        """Return the position for each key, or None where the montage has none."""
        aliases = dict(_ALIASES)
        if "cz" not in keys:
            # These are names of EGI's vertex reference, which its montages call Cz.
            aliases |= dict.fromkeys(("vref", "e65", "e129", "e257"), "cz")
        return [self.points.get(key, self.points.get(aliases.get(key, key))) for key in keys]


def load_montage(montage: object) -> Montage | None:
    """Return the montage that the ``montage`` argument names, or None without one."""
    if montage is None:
        return None
    if isinstance(montage, mne.channels.DigMontage):
        return Montage.from_positions("the montage", montage_positions(montage))
    if not is_path(montage):
        raise TypeError(
            f"montage is a {type(montage).__name__}; pass a montage's name, a file or a DigMontage."
        )
    path = Path(montage).expanduser()
    if isinstance(montage, str) and (name := _builtin_name(montage)):
        return _load_builtin(name)
    if path.is_file():
        return Montage.from_positions(path.name, read_positions(path))
    if path.suffix.lower() in SUFFIXES:
        raise FileNotFoundError(f"The montage file {path} does not exist; check the path.")
    raise ValueError(
        f"montage={montage!r} is neither a file nor one of mne.channels.get_builtin_montages()."
        + did_you_mean(montage, mne.channels.get_builtin_montages())
    )


@lru_cache(maxsize=1)
def template() -> Montage:
    """Return MNE's 10-05 template."""
    return _load_builtin(template_name())


def factory_order(montage: Montage) -> list[str]:
    """Return the sites of one of BioSemi's 10-20 caps in the order of its channels, or none."""
    names = list(montage.spelling.values())
    is_biosemi = len(names) in (16, 32, 64) and names == list(
        _load_builtin(f"biosemi{len(names)}").spelling.values()
    )
    return names if is_biosemi else []


def template_name() -> str:
    """Return the name of the 10-05 template in the installed release of MNE."""
    return _builtin_name("standard_1005") or "standard_1005"


def _builtin_name(name: str) -> str | None:
    known = {name.casefold(): name for name in mne.channels.get_builtin_montages()}
    # MNE 1.13 renamed its "standard" montages to "colin27".
    key = name.casefold()
    spellings = (key, key.replace("standard_", "colin27_"), key.replace("colin27_", "standard_"))
    return next((known[spelling] for spelling in spellings if spelling in known), None)


@lru_cache(maxsize=8)
def _load_builtin(name: str) -> Montage:
    positions = montage_positions(mne.channels.make_standard_montage(name))
    points = positions.points
    if positions.frame is not None:
        points = {label: positions.frame.apply(point) for label, point in points.items()}
    return replace(Montage.from_positions(f'montage "{name}"', Positions(points)), builtin=True)
