"""A trait whose value is computed when it is read."""

from collections.abc import Callable
from typing import Any, TypeVar

import traitlets

from .private_hooks import is_observed

Value = TypeVar("Value")


class Derived(traitlets.TraitType[Value, Value]):
    """Results of a whole study are too slow to keep up to date for nobody."""

    def __init__(
        self, read: Callable[[Any], Value], write: Callable[[Any, Value], None] | None = None
    ) -> None:
        super().__init__(None, allow_none=True)
        self._read, self._write = read, write

    def get(self, obj: traitlets.HasTraits, cls: object = None) -> Value:
        return self._read(obj)

    def set(self, obj: traitlets.HasTraits, value: Value) -> None:
        if self._write is None:
            raise traitlets.TraitError(f"{self.name} follows the controls and cannot be set.")
        self._write(obj, value)

    def announce(self, obj: traitlets.HasTraits) -> None:
        """Tell those who observe this trait by name that it has a new value."""
        if is_observed(obj, str(self.name)):
            change = traitlets.Bunch(
                name=self.name, old=None, new=self.get(obj), owner=obj, type="change"
            )
            obj.notify_change(change)
