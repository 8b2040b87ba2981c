"""Declare keyword options once, for checks, signatures and docstrings.

A declaration is a ``TypedDict`` whose entries read ``name: Annotated[type, Option(...)]``. Editors
take the names and types from it through ``Unpack``; ``OptionSet`` takes all the rest.
"""

import inspect
import os
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from types import NoneType, UnionType
from typing import Generic, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from .messages import did_you_mean, listing

Values = TypeVar("Values", bound=Mapping[str, object])
Kind = TypeVar("Kind", bound="Option")
Public = TypeVar("Public", bound=Callable[..., object])

# This matches the entry for **options in a docstring's list of parameters.
_KWARGS_ENTRY = re.compile(r"^\*\*\w+.*(\n    .*)+", re.MULTILINE)


@dataclass(frozen=True)
class Option:
    """An option has a default, a check and a description.

    ``check`` returns the value to use, or raises. It never sees a None that the type allows.
    """

    default: object
    check: Callable[[object], object]
    doc: str


class OptionSet(Generic[Values, Kind]):
    """An option set holds the options of one declaration, which are all of class ``kind``."""

    def __init__(self, declaration: type[Values], kind: type[Kind]) -> None:
        self._types: dict[str, object] = {}
        self.options: dict[str, Kind] = {}
        for name, hint in get_type_hints(declaration, include_extras=True).items():
            self._types[name], self.options[name] = get_args(hint)
            if not isinstance(self.options[name], kind):
                raise TypeError(f"Declare {name} as Annotated[its type, {kind.__name__}(...)].")

    def allows_none(self, name: str) -> bool:
        """Tell whether the type of an option includes None."""
        # A union holds None's type, and a Literal None itself.
        return any(part in (None, NoneType) for part in get_args(self._types[name]))

    def validate(self, caller: Callable[..., object], kwargs: Mapping[str, object]) -> Values:
        """Return every option, checked or at its default; errors name the function ``caller``."""
        self.check_known(caller, kwargs)
        values = {}
        for name, option in self.options.items():
            value = kwargs.get(name, option.default)
            values[name] = None if value is None and self.allows_none(name) else option.check(value)
        return cast(Values, values)

    def check_known(self, caller: Callable[..., object], kwargs: Mapping[str, object]) -> None:
        """Raise a TypeError if a keyword is no option, and suggest the closest name."""
        if unknown := [name for name in kwargs if name not in self.options]:
            parameters = inspect.signature(caller).parameters.values()
            keywords = (param.name for param in parameters if param.kind is param.KEYWORD_ONLY)
            known = list(dict.fromkeys([*keywords, *self.options]))
            raise TypeError(
                f"{caller.__name__}() has no option {listing(unknown)}."
                f"{did_you_mean(unknown[0], known)} It takes {listing(known, limit=len(known))}."
            )

    def collect(self, read: Callable[[str], object]) -> Values:
        """Return the value that ``read`` gives for each option, without checking it again."""
        return cast(Values, {name: read(name) for name in self.options})

    def document_options(self, public: Public) -> Public:
        """Name each option in the signature and the docstring of a function or a class.

        Jupyter's completion and ``help`` read those, and know nothing of ``Unpack``.
        """
        is_class = isinstance(public, type)
        function = inspect.getattr_static(public, "__init__") if is_class else public
        signature = inspect.signature(function)
        # Classes can share an ``__init__``, which then has the options already.
        named = (param for param in signature.parameters.values() if param.name not in self.options)
        parameters = [param for param in named if param.kind is not param.VAR_KEYWORD]
        keyword = partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
        declared = [
            keyword(name, default=option.default, annotation=self._types[name])
            for name, option in self.options.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*parameters, *declared])
        entries = "\n".join(
            f"{name} : {_format_type(self._types[name])}\n"
            + textwrap.indent(textwrap.fill(option.doc, 84), "    ")
            for name, option in self.options.items()
        )
        docstring = inspect.cleandoc(public.__doc__ or "")
        public.__doc__ = _KWARGS_ENTRY.sub(lambda _: entries, docstring) + "\n"
        return public


def _format_type(hint: object) -> str:
    """Format a type as MNE's docstrings do, such as ``path-like | list of str | None``."""
    return " | ".join(sorted(dict.fromkeys(_alternatives(hint)), key=lambda word: word == "None"))


def _alternatives(hint: object) -> list[str]:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return [word for part in parts for word in _alternatives(part)]
    if kind is Literal:
        return [repr(part) for part in parts]
    if kind is Sequence and parts:
        return [f"list of {word}" for word in _alternatives(parts[0])]
    names: dict[object, str] = {NoneType: "None", Mapping: "dict", os.PathLike: "path-like"}
    return [names.get(kind) or getattr(kind, "__name__", str(kind))]
