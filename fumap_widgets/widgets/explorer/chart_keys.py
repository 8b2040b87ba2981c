"""The keyboard's way to a chart's gesture, which bqplot offers to the pointer alone."""

from collections.abc import Callable, Iterable, Mapping

import traitlets

from ...common.bundles import bundle
from ..base import Component

Values = list[float] | None


class ChartKeys(Component):
    """One slider for a value, or two for a span, which can also be cleared.

    ``sliders`` maps the name of each to the words that stand before its value.
    """

    _esm = bundle("charts.js")
    _css = bundle("charts.css")

    _sliders = traitlets.List(traitlets.Dict()).tag(sync=True)
    _unit = traitlets.Unicode().tag(sync=True)
    _help = traitlets.Unicode().tag(sync=True)
    _stops = traitlets.List(traitlets.Float()).tag(sync=True)
    _values = traitlets.Any(None).tag(sync=True)
    # A trait, so that the requests of a held key merge while the kernel is at work.
    _asked = traitlets.Dict({"turn": 0, "values": None}).tag(sync=True)
    _answered = traitlets.Int(0).tag(sync=True)

    def __init__(
        self,
        sliders: Mapping[str, str],
        on_keys: Callable[[Values], None],
        *,
        help: str,
        unit: str = "",
    ) -> None:
        self._on_keys = on_keys
        named = [{"name": name, "before": before} for name, before in sliders.items()]
        super().__init__(_sliders=named, _help=help, _unit=unit)
        self.add_class("fumap-over-chart")

    def offer(self, stops: Iterable[float]) -> None:
        self._stops = [float(stop) for stop in stops]

    def show(self, values: Values) -> None:
        self._values = values

    @traitlets.observe("_asked")
    def _answer(self, change: traitlets.Bunch) -> None:
        try:
            self._on_keys(change["new"]["values"])
        finally:
            self._answered = change["new"]["turn"]
