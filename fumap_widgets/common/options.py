"""Keyword options that are declared once.

A declaration is a ``TypedDict`` whose entries read ``name: Annotated[type, Option(...)]``. Editors
take the names and types from it through ``Unpack``; ``OptionSet`` takes all the rest.
"""

import inspect
import os
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Generic, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from .messages import listing, suggestion

Values = TypeVar("Values", bound=Mapping[str, object])
Kind = TypeVar("Kind", bound="Option")
Public = TypeVar("Public", bound=Callable[..., object])

# The entry for **options in a docstring's list of parameters.
_STARRED = re.compile(r"^\*\*\w+.*(\n    .*)+", re.MULTILINE)


@dataclass(frozen=True)
class Option:
    """``check`` returns the value to use, or raises. It never sees a None that the type allows."""

    default: object
    check: Callable[[object], object]
    doc: str


class OptionSet(Generic[Values, Kind]):
    """``kind`` is the class of the declaration's options."""

    def __init__(self, declaration: type[Values], kind: type[Kind]) -> None:
        self._types: dict[str, object] = {}
        self.options: dict[str, Kind] = {}
        for name, hint in get_type_hints(declaration, include_extras=True).items():
            self._types[name], self.options[name] = get_args(hint)
            if not isinstance(self.options[name], kind):
                raise TypeError(f"Declare {name} as Annotated[its type, {kind.__name__}(...)].")

    def allows_none(self, name: str) -> bool:
        # A union holds None's type, and a Literal None itself.
        return any(part in (None, type(None)) for part in get_args(self._types[name]))

    def checked(self, caller: Callable[..., object], given: Mapping[str, object]) -> Values:
        """Return every option, checked or at its default; ``caller`` is who was given them."""
        self.refuse_unknown(caller, given)
        values = {}
        for name, option in self.options.items():
            value = given.get(name, option.default)
            values[name] = None if value is None and self.allows_none(name) else option.check(value)
        return cast(Values, values)

    def refuse_unknown(self, caller: Callable[..., object], given: Mapping[str, object]) -> None:
        if unknown := [name for name in given if name not in self.options]:
            parameters = inspect.signature(caller).parameters.values()
            own = (one.name for one in parameters if one.kind is one.KEYWORD_ONLY)
            known = list(dict.fromkeys([*own, *self.options]))
            raise TypeError(
                f"{caller.__name__}() has no option {listing(unknown)}."
                f"{suggestion(unknown[0], known)} It takes {listing(known, most=len(known))}."
            )

    def gathered(self, read: Callable[[str], object]) -> Values:
        """Collect values that are checked already."""
        return cast(Values, {name: read(name) for name in self.options})

    def spelled_out(self, public: Public) -> Public:
        """Name each option in the signature and the docstring of a function or a class.

        Jupyter's completion and ``help`` read those, and know nothing of ``Unpack``.
        """
        function = (
            inspect.getattr_static(public, "__init__") if isinstance(public, type) else public
        )
        signature = inspect.signature(function)
        # Classes can share an ``__init__``, which then has the options already.
        own = [
            one
            for one in signature.parameters.values()
            if one.kind is not one.VAR_KEYWORD and one.name not in self.options
        ]
        declared = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=option.default,
                annotation=self._types[name],
            )
            for name, option in self.options.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *declared])
        entries = "\n".join(
            f"{name} : {_type_in_words(self._types[name])}\n"
            + textwrap.indent(textwrap.fill(option.doc, 84), "    ")
            for name, option in self.options.items()
        )
        written = inspect.cleandoc(public.__doc__ or "")
        public.__doc__ = _STARRED.sub(lambda _: entries, written) + "\n"
        return public


def _type_in_words(hint: object) -> str:
    """A type as MNE's docstrings write it, such as ``path-like | list of str | None``."""
    return " | ".join(sorted(dict.fromkeys(_alternatives(hint)), key=lambda word: word == "None"))


def _alternatives(hint: object) -> list[str]:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return [word for part in parts for word in _alternatives(part)]
    if kind is Literal:
        return [repr(part) for part in parts]
    if kind is Sequence and parts:
        return [f"list of {word}" for word in _alternatives(parts[0])]
    plain: dict[object, str] = {NoneType: "None", Mapping: "dict", os.PathLike: "path-like"}
    return [plain.get(kind) or getattr(kind, "__name__", str(kind))]
