"""What all our anywidgets share."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from ..common.bundles import bundle
from .lifetime import Releasing


class InvalidSetting(traitlets.TraitError, ValueError):
    """A bad value is a ValueError in the functions and a TraitError in widgets: catch either."""


class Checked(traitlets.TraitType):
    """A trait that refuses what ``check`` refuses, in the same words."""

    def __init__(
        self, default: Any, check: Callable[[Any], Any], *, optional: bool = False
    ) -> None:
        super().__init__(default, allow_none=optional)
        self._check = check

    def validate(self, obj: Any, value: Any) -> Any:
        try:
            return self._check(value)
        except ValueError as error:
            raise InvalidSetting(str(error)) from None


class Component(Releasing, anywidget.AnyWidget):
    """An anywidget that counts its views; js/src/widget.ts reports them."""

    _css = bundle("style.css")

    def __init__(self, **traits: Any) -> None:
        self._open_views: set[str] = set()
        self._was_viewed = False
        super().__init__(**traits)
        self.on_msg(self._on_message)

    def _on_message(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        if message.get("event") == "opened":
            self._open_views.add(message["view"])
            self._was_viewed = True
        elif message.get("event") == "closed":
            self._open_views.discard(message["view"])
            self._release_if_unused()
        self._on_event(message)

    def _on_event(self, message: dict[str, Any]) -> None:
        pass

    def _is_on_screen(self) -> bool:
        return bool(self._open_views)

    def __repr__(self) -> str:
        return f"<fumap_widgets.{type(self).__name__}>"
