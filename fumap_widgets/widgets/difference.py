"""Show the result of a test as a widget: the difference map above its tables."""

from collections.abc import Callable

import traitlets

from ..common.aliases import Json
from ..common.package import read_bundle
from ..scene.difference.captions import coverage_advice
from ..scene.difference.maps import difference_scene
from ..scene.difference.model import DifferenceScene
from ..scene.difference.wire import pack_difference
from ..stats.group_tests.findings import GroupTestResult
from .base import Component, Message, optional_dict

# A row of a result, by the name of its table and its position there.
Row = tuple[str, int]


class DifferenceView(Component):
    """The map of a test, with its tables and values. It needs no kernel once drawn."""

    _esm = read_bundle("difference.js")
    _css = read_bundle("style.css") + read_bundle("difference.css")

    _scene = optional_dict().tag(sync=True)
    # Each note has a "state" (hint, warning or error) and a "text".
    _notes: traitlets.List[Json] = traitlets.List(traitlets.Dict()).tag(sync=True)
    _status = optional_dict().tag(sync=True)
    # The explorer's menus, and what is chosen in them. They are drawn here since JupyterLab takes
    # the arrow keys away from those of ipywidgets.
    _menus = optional_dict().tag(sync=True)
    _choice = traitlets.Dict().tag(sync=True)
    # The spectrum of the row that is chosen, which only an explorer of recordings can give.
    _spectrum = optional_dict().tag(sync=True)

    def __init__(
        self,
        result: GroupTestResult | None = None,
        on_request: Callable[[str], None] | None = None,
        spectrum_of: Callable[[DifferenceScene, Row], Json | None] = lambda *_: None,
    ) -> None:
        """Show ``result``. ``on_request`` is called with "choice", "stop" or "retry"."""
        self._current: DifferenceScene | None = None
        self._on_request = on_request or (lambda _request: None)
        self._spectrum_of = spectrum_of
        super().__init__()
        self.show(result)

    @property
    def choice(self) -> Json:
        """Return what is chosen in the menus."""
        return self._choice

    @traitlets.observe("_choice")
    def _on_choice(self, _change: object) -> None:
        self._on_request("choice")

    def _on_event(self, message: Message) -> None:
        if message.get("event") in ("stop", "retry"):
            self._on_request(message["event"])
        elif message.get("event") == "spectrum" and self._current is not None:
            row = str(message["table"]), int(message["row"])
            self._spectrum = self._spectrum_of(self._current, row)

    def set_menus(self, menus: Json, choice: Json) -> None:
        """Set the menus, and what is chosen in them."""
        with self.hold_sync():
            self._menus, self._choice = menus, choice

    def show(self, result: GroupTestResult | None, *notes: tuple[str, str]) -> None:
        """Show a result, or none, with notes given as (state, text)."""
        scene = packed = None
        if result is not None:
            scene = difference_scene(result)
            # Advice is for the notebook, so a page that shows the same scene has none.
            packed = pack_difference(scene, result) | {"advice": coverage_advice(result)}
        self._current = scene
        with self.hold_sync():
            self._scene, self._spectrum = packed, None
            self._notes = [{"state": state, "text": text} for state, text in notes]

    def report(self, status: Json | None) -> None:
        """Show the progress of a running test, or hide it."""
        self._status = status

    def _picture(self) -> bytes | None:
        from ..figures.canvas import to_png
        from ..figures.difference import draw_difference

        return None if self._current is None else to_png(draw_difference(self._current))
