"""The small parts around the explorer's maps."""

import html
from collections.abc import Mapping
from functools import lru_cache

import ipywidgets as ipw

from ...scene.source import MapSource
from ...summaries.tables import quality
from ..table import Table


def set_visible(widget: ipw.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


class Toolbar(ipw.Box):
    def __init__(self, titles: Mapping[str, str], options: list[ipw.Widget]) -> None:
        choices = [(title, tab) for tab, title in titles.items()]
        self.tabs = ipw.ToggleButtons(options=choices, style={"button_width": "auto"})
        super().__init__([self.tabs, ipw.Box(options)])
        self.add_class("fumap-toolbar")


class CodeBox(ipw.Textarea):
    def __init__(self) -> None:
        super().__init__(description="Python", layout={"width": "auto", "display": "none"})
        self.add_class("fumap-code")

    def show(self, code: str) -> None:
        self.value, self.rows = code, code.count("\n") + 1


class Notice(ipw.HTML):
    """A line of plain text that takes no room while it is empty."""

    def __init__(self) -> None:
        super().__init__(layout={"display": "none"})
        self.add_class("fumap-notice")

    def show(self, text: str) -> None:
        self.value = html.escape(text)
        set_visible(self, bool(text))


class QualityTable(Table):
    def __init__(self, source: MapSource) -> None:
        self._at = lru_cache(1)(lambda p: quality(source.coh, p=p))
        self._title = "What was used and left out" + " (simulated data)" * source.simulated
        super().__init__()

    def show_at(self, p: float) -> None:
        self.show(self._at(p), title=self._title, name="quality")
