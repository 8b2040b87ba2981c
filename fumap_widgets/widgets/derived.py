"""A trait whose value is computed when it is read."""

from collections.abc import Callable
from typing import Any

import traitlets


class Derived(traitlets.TraitType):
    """Results of a whole study are too slow to keep up to date for nobody."""

    def __init__(
        self, read: Callable[[Any], Any], write: Callable[[Any, Any], None] | None = None
    ) -> None:
        super().__init__(None, allow_none=True)
        self._read, self._write = read, write

    def get(self, obj: Any, cls: Any = None) -> Any:
        return self._read(obj)

    def set(self, obj: Any, value: Any) -> None:
        if self._write is None:
            raise traitlets.TraitError(f"{self.name} follows the controls and cannot be set.")
        self._write(obj, value)

    def announce(self, obj: Any) -> None:
        """Tell those who observe this trait by name that it has a new value."""
        if obj._trait_notifiers.get(self.name, {}).get("change"):
            change = traitlets.Bunch(
                name=self.name, old=None, new=self.get(obj), owner=obj, type="change"
            )
            obj.notify_change(change)
