"""The small parts around the explorer's maps."""

from collections.abc import Mapping

import ipywidgets as ipw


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
