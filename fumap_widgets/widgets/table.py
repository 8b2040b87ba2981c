"""A DataFrame as a table that downloads as CSV."""

import pandas as pd
import traitlets

from ..common.package import read_bundle
from ..scene.quality import pack_table
from .base import Component


class Table(Component):
    """A widget that shows a DataFrame, with a button that downloads it as CSV."""

    _esm = read_bundle("table.js")
    _table = traitlets.Dict().tag(sync=True)

    def show(self, frame: pd.DataFrame, *, title: str, name: str) -> None:
        """Show this table. ``name`` is that of its download."""
        self._table = pack_table(frame, title=title, name=name)
