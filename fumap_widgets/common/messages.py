"""Shared pieces of errors and warnings."""

import difflib
import inspect
import math
import numbers
import os
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str) -> None:
    """Warn at the first line outside this package, which is the user's own."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def grouped(notes: Iterable[tuple[str, str]]) -> list[str]:
    """Give each distinct note once, after the names of the recordings it is about."""
    recordings: dict[str, dict[str, None]] = {}
    for recording, note in notes:
        recordings.setdefault(note, {})[recording] = None
    return [f"{listing(names, most=6)}: {note}" for note, names in recordings.items()]


def warn_grouped(notes: Iterable[tuple[str, str]]) -> None:
    for message in grouped(notes):
        warn(message)


def listing(items: Iterable[object], *, most: int = 12) -> str:
    names = [str(item) for item in items]
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def with_reasons(reasons: Mapping[str, str], *, most: int = 24) -> str:
    return listing((f"{name} ({why})" for name, why in reasons.items()), most=most)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def suggestion(word: object, options: Iterable[object]) -> str:
    close = difflib.get_close_matches(str(word), [str(option) for option in options], n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def check_choice(name: str, value: Any, options: Collection[Any]) -> None:
    if not isinstance(value, str | None) or value not in options:
        choices = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name}={value!r} is unknown; choose one of {choices}.")


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not valid; pass True or False.")
    return bool(value)


def check_count(name: str, value: Any, *, least: int) -> int:
    if not is_number(value) or value != int(value) or value < least:
        raise ValueError(f"{name}={value!r} is not valid; pass a whole number, {least} or more.")
    return int(value)


def check_fraction(name: str, value: Any) -> float:
    if not is_number(value) or not 0 <= value <= 1:
        raise ValueError(f"{name}={value!r} is not a coherence; pass a number from 0 to 1.")
    return float(value)


def error_text(error: Exception) -> str:
    """Our own refusals explain themselves; any other error needs its type."""
    known = isinstance(error, TimeoutError | ValueError)
    return str(error) if known else f"{type(error).__name__}: {error}"


def missing_extra(what: str, package: str, extra: str) -> ImportError:
    return ImportError(
        f'{what} needs {package}, which comes with the "{extra}" extra. '
        f'Install it with: pip install "{package}"'
    )
