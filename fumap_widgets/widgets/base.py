"""The base class of our anywidgets, and the traits that they share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import anywidget
import traitlets
from ipywidgets import DOMWidget

from ..common.package import read_bundle
from .lifetime import AutoClosing
from .private_hooks import is_observed

Value = TypeVar("Value")
# A message from a view in the browser: an "event", and its details.
Message = dict[str, str]


class InvalidSetting(traitlets.TraitError, ValueError):
    """A bad value of a trait; it is also the ``ValueError`` that the functions raise."""


@contextmanager
def as_invalid_setting() -> Iterator[None]:
    """Raise a ``ValueError`` in this block as an ``InvalidSetting``."""
    try:
        yield
    except ValueError as error:
        raise InvalidSetting(str(error)) from None


class Checked(traitlets.TraitType[Value, Value]):
    """A trait that refuses what ``check`` refuses, in the same words."""

    def __init__(
        self, default: Value, check: Callable[[object], Value], *, optional: bool = False
    ) -> None:
        super().__init__(default, allow_none=optional)
        self._check = check

    def validate(self, obj: object, value: object) -> Value:
        """Return the checked value, or raise ``InvalidSetting``."""
        with as_invalid_setting():
            return self._check(value)


def optional_dict(help: str = "") -> "traitlets.TraitType[Any, Any]":
    """Return a Dict trait that starts as None, which the types of traitlets forbid."""
    return traitlets.Dict(default_value=None, allow_none=True, help=help)


def set_visible(widget: DOMWidget, visible: bool) -> None:
    """Show or hide a widget."""
    widget.layout.display = None if visible else "none"


def with_traits(traits: Mapping[str, traitlets.BaseDescriptor]) -> type:
    """Return a base class with these traits, for names that are declared elsewhere."""
    return traitlets.MetaHasTraits("Traits", (traitlets.HasTraits,), dict(traits))


class Component(AutoClosing, anywidget.AnyWidget):
    """An anywidget that counts its views; js/src/shared/widget.ts reports them."""

    _css = read_bundle("style.css")

    def __init__(self, **traits: object) -> None:
        self._open_views: set[str] = set()
        self._was_viewed = False
        super().__init__(**traits)
        self.on_msg(self._on_message)

    def _on_message(self, _widget: object, message: Message, _buffers: object) -> None:
        if message.get("event") == "opened":
            self._open_views.add(message["view"])
            self._was_viewed = True
        elif message.get("event") == "closed":
            self._open_views.discard(message["view"])
            self._release_if_unused()
        self._on_event(message)

    def _on_event(self, message: Message) -> None:
        pass

    def _is_on_screen(self) -> bool:
        return bool(self._open_views)

    def __repr__(self) -> str:
        return f"<fumap_widgets.{type(self).__name__}>"


class Derived(traitlets.TraitType[Value, Value]):
    """A trait whose value is computed when it is read, for results that are slow to update."""

    def __init__(
        self, read: Callable[[Any], Value], write: Callable[[Any, Value], None] | None = None
    ) -> None:
        super().__init__(None, allow_none=True)
        self._read, self._write = read, write

    def get(self, obj: traitlets.HasTraits, cls: object = None) -> Value:
        """Compute the value."""
        return self._read(obj)

    def set(self, obj: traitlets.HasTraits, value: Value) -> None:
        """Pass the value on to its owner, or refuse it if the trait is read-only."""
        if self._write is None:
            raise traitlets.TraitError(f"{self.name} follows the controls and cannot be set.")
        self._write(obj, value)

    def notify(self, obj: traitlets.HasTraits) -> None:
        """Notify those who observe this trait by name that it has a new value."""
        if is_observed(obj, str(self.name)):
            change = traitlets.Bunch(
                name=self.name, old=None, new=self.get(obj), owner=obj, type="change"
            )
            obj.notify_change(change)
