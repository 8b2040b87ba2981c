"""Show a text that can be read and copied, and not edited."""

import traitlets

from ..common.package import read_bundle
from .base import Component


class TextBox(Component):
    """A read-only text with a Copy button. ``is_code`` gives it a font of fixed width."""

    _esm = read_bundle("text.js")

    value = traitlets.Unicode().tag(sync=True)
    _title = traitlets.Unicode().tag(sync=True)
    _is_code = traitlets.Bool().tag(sync=True)

    def __init__(self, title: str, *, is_code: bool = False) -> None:
        super().__init__(_title=title, _is_code=is_code)
        self.layout.display = "none"
