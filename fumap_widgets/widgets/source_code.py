"""Write Python for a notebook: values as expressions that a new cell can run, in short lines."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from IPython import get_ipython

Value = TypeVar("Value")
_WIDTH, _INDENT = 88, "    "
# A longer value goes by the user's name for it, if there is one.
_MAX_LITERAL = 120
# An object that the notebook has no name for gets one that starts like this.
_PREFIX = "explored_"
# The code assigns to these, so it cannot read the user's variables of the same names.
_ASSIGNED = {"fw", "coh", "controls", "groups", "links", "maps", "regions", "result", "settings"}
_ASSIGNED |= {"own_bands", "pd", "sizes", "table"}


@dataclass(frozen=True)
class Brackets:
    """A call, list, tuple or dict, which may be broken over lines between its items."""

    opening: str
    items: list["Code"]
    closing: str

    def __str__(self) -> str:
        return f"{self.opening}{', '.join(map(str, self.items))}{self.closing}"


Code = str | Brackets


def call(function: str, *arguments: Code) -> Brackets:
    """Return the code of a call."""
    return Brackets(f"{function}(", list(arguments), ")")


def prefixed(prefix: str, code: Code) -> Code:
    """Return code with a text before it, such as ``"coh = "``."""
    return prefix + code if isinstance(code, str) else replace(code, opening=prefix + code.opening)


def for_loop(variable: str, values: Code, body: Iterable[Code]) -> str:
    """Return the code of a loop."""
    head = join_lines([prefixed(f"for {variable} in ", values)])
    return "\n".join([f"{head}:", *(text for line in body for text in _break(line, _INDENT))])


def join_lines(lines: Iterable[Code]) -> str:
    """Return the statements as text, with long ones broken between their items."""
    return "\n".join(text for line in lines for text in _break(line, ""))


def _break(code: Code, indent: str) -> list[str]:
    if isinstance(code, str) or len(indent + str(code)) < _WIDTH:
        return [indent + str(code)]
    lines, has_room = [indent + code.opening], False
    for item in code.items:
        if has_room and len(f"{lines[-1]} {item},") <= _WIDTH:
            lines[-1] += f" {item},"
        else:
            *parts, last = _break(item, indent + _INDENT)
            lines += [*parts, f"{last},"]
            has_room = not parts
    return [*lines, indent + code.closing.lstrip(",")]


def snapshot(value: Value) -> Value:
    """Copy the dicts, lists and tables in a value, so that later edits leave it alone."""
    copied: Any = value
    if type(copied) is dict:
        copied = {key: snapshot(item) for key, item in copied.items()}
    elif type(copied) is list:
        copied = [*map(snapshot, copied)]
    elif isinstance(copied, pd.DataFrame):
        copied = copied.copy()
    result: Value = copied
    return result


class Expressions:
    """Writes values as expressions that give the same value in a new cell of the notebook.

    An object goes by a variable that holds it now, and an array also by a selection from one. If
    there is none, the object is put into a new variable. Outside a notebook, its role is its name.
    An instance keeps its answers, so it must not outlast a change of the user's variables.
    """

    def __init__(self) -> None:
        self._variables: dict[str, object] | None = getattr(get_ipython(), "user_ns", None)
        self._known: dict[tuple[int, str], tuple[object, Code]] = {}
        # What each name stands for, if it is not one of the user's own.
        self._comments: dict[str, str] = {}

    def of(self, value: object, role: str) -> Code:
        """Return the expression for a value. ``role`` says what it is, such as "recordings"."""
        literal = _literal(value)
        if literal is not None and len(str(literal)) < _MAX_LITERAL:
            return literal
        if (key := (id(value), role)) not in self._known:
            found = self._find(value, role) or literal or self._name(value, role)
            # The value is kept so that no other object gets its id.
            self._known[key] = value, found
            if isinstance(found, str) and found.startswith(_PREFIX):
                self._comments[found] = (
                    f"# {found} was made for the {role} on view, which had no name here.\n"
                    "# Put your own expression in its place, or this cell fails after a restart."
                )
        return self._known[key][1]

    def keywords(self, values: Mapping[str, object]) -> list[Code]:
        """Return each value as a keyword argument."""
        return [prefixed(f"{name}=", self.of(value, name)) for name, value in values.items()]

    def script(self, lines: Iterable[Code]) -> str:
        """Return the lines under the import, and under a comment on each name that we chose."""
        body = join_lines(lines)
        comments = [text for name, text in self._comments.items() if name in body]
        return "\n".join(["import fumap_widgets as fw", "", *comments, body])

    def _readable(self, role: str) -> Iterator[tuple[str, object]]:
        for name, value in list((self._variables or {}).items()):
            # Code that reads an array computes none, and so leaves ``coh`` as it is.
            if not name.startswith("_") and (name not in _ASSIGNED or name == role == "coh"):
                yield name, value

    def _find(self, value: object, role: str) -> Code | None:
        """Return an expression in the user's variables, with their own names before ours."""
        variables = sorted(self._readable(role), key=lambda item: item[0].startswith(_PREFIX))
        if found := next((name for name, other in variables if _is_same(other, value)), None):
            return found
        if role == "recording" and (
            item := next(filter(None, (_item(*one, value) for one in variables)), None)
        ):
            return item
        if isinstance(value, xr.DataArray):
            return next(filter(None, (_selection(*one, value) for one in variables)), None)
        if isinstance(value, Mapping | list | tuple) and _literal(value) is None:
            return _container(value, lambda item: _literal(item) or self._find(item, ""))
        return None

    def _name(self, value: object, role: str) -> str:
        if self._variables is None:
            self._comments[role] = f"# Set {role} to the very object that is on view."
            return role
        names = (_PREFIX + role + (f"_{k}" if k > 1 else "") for k in count(1))
        name = next(name for name in names if name not in self._variables)
        self._variables[name] = value.copy() if isinstance(value, xr.DataArray) else snapshot(value)
        return name


def _is_same(one: object, other: object) -> bool:
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, xr.DataArray) and isinstance(other, xr.DataArray):
        if one.chunks is None and other.chunks is None:
            return one.shape == other.shape and one.identical(other)
        # Lazy arrays are told apart by the names of their graphs; their values would take a read.
        return bool(one.chunks and other.chunks and _graph(one) == _graph(other))
    if isinstance(one, pd.DataFrame):
        return one.equals(other)
    if isinstance(one, dict) and isinstance(other, dict):
        return _is_same(list(one.items()), list(other.items())) if len(one) == len(other) else False
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return isinstance(one, str | int | float | os.PathLike) and one == other


def _graph(array: xr.DataArray) -> object:
    return array.data.name, {dim: list(index) for dim, index in array.indexes.items()}


def _item(name: str, whole: object, part: object) -> Code | None:
    """Return the expression that takes this very object from a dict, if it is in there."""
    keys = (key for key, item in whole.items() if item is part) if type(whole) is dict else ()
    return next((f"{name}[{literal}]" for key in keys if (literal := _literal(key))), None)


def _selection(name: str, whole: object, part: xr.DataArray) -> Code | None:
    """Return the call of ``sel`` that takes ``part`` from ``whole``, if there is one."""
    if not isinstance(whole, xr.DataArray) or not {*part.dims} <= {*whole.dims} <= {*part.coords}:
        return None
    labels = {str(dim): part[dim].values.tolist() for dim in whole.dims}
    labels = {dim: own for dim, own in labels.items() if own != whole[dim].values.tolist()}
    try:
        fits = bool(labels) and _is_same(whole.sel(labels), part)
    except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        return None
    return select(name, labels) if fits and _literal(labels) else None


def select(array: Code, labels: Mapping[str, object]) -> Code:
    """Return the code that selects these labels from an array."""
    if not labels:
        return array
    if not all(dim.isidentifier() for dim in labels):
        return f"{array}.sel({dict(labels)!r})"
    keywords = (prefixed(f"{dim}=", _literal(one) or repr(one)) for dim, one in labels.items())
    return call(f"{array}.sel", *keywords)


def _literal(value: object) -> Code | None:
    """Return the code of a value that is made of numbers, texts and paths alone."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, os.PathLike) and not hasattr(value, "entities"):
        return repr(os.fspath(value))
    return _container(value, _literal) if isinstance(value, Mapping | list | tuple) else None


def _container(
    value: Mapping[Any, Any] | list[Any] | tuple[Any, ...], write: Callable[[object], Code | None]
) -> Code | None:
    """Return the code of a dict, list or tuple, unless ``write`` has none for an item."""
    items: list[Code] = []
    for entry in value:
        if isinstance(value, Mapping):
            key, item = _literal(entry), write(value[entry])
            item = None if key is None or item is None else prefixed(f"{key}: ", item)
        else:
            item = write(entry)
        if item is None:
            return None
        items.append(item)
    if isinstance(value, tuple):
        return Brackets("(", items, ",)" if len(items) == 1 else ")")
    return Brackets("{", items, "}") if isinstance(value, Mapping) else Brackets("[", items, "]")
