"""Check plain arguments. Each check returns the value in its standard type, or names the remedy."""

import math
import numbers
import os
from collections.abc import Collection
from typing import TypeGuard, TypeVar

import numpy as np

from .aliases import FilePath

Choice = TypeVar("Choice", bound=str | None)


def is_number(value: object) -> TypeGuard[float]:
    """Tell whether a value is a finite real number, and not a bool."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def is_path(value: object) -> TypeGuard[FilePath]:
    """Tell whether a value is a string or path-like."""
    return isinstance(value, str | os.PathLike)


def check_choice(name: str, value: object, options: Collection[Choice]) -> Choice:
    """Return the option that equals the value, or raise an error that lists the options."""
    if not isinstance(value, str | None) or value not in options:
        choices = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name}={value!r} is unknown; choose one of {choices}.")
    return next(option for option in options if option == value)


def check_name(name: str, value: object) -> str:
    """Return the value if it is a string that is not empty."""
    if not isinstance(value, str) or not value:
        raise ValueError(f"{name}={value!r} is not valid; pass a name, as text.")
    return str(value)


def check_flag(name: str, value: object) -> bool:
    """Return the value as a bool if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not valid; pass True or False.")
    return bool(value)


def check_count(name: str, value: object, *, minimum: int) -> int:
    """Return the value as an int if it is a whole number that is large enough."""
    if not is_number(value) or value != int(value) or value < minimum:
        raise ValueError(f"{name}={value!r} is not valid; pass a whole number, {minimum} or more.")
    return int(value)


def check_number(name: str, value: object, *, unit: str, positive: bool = False) -> float:
    """Return the value as a float if it is a finite number; ``unit`` is for the message."""
    if not is_number(value) or (positive and value <= 0):
        raise ValueError(f"{name}={value!r} is not valid; pass a number of {unit}.")
    return float(value)


def check_fraction(name: str, value: object) -> float:
    """Return the value as a float if it is a coherence, from 0 to 1."""
    if not is_number(value) or not 0 <= value <= 1:
        raise ValueError(f"{name}={value!r} is not a coherence; pass a number from 0 to 1.")
    return float(value)
