"""A DataFrame as a table that downloads as CSV."""

import json

import pandas as pd
import traitlets

from ..common.bundles import bundle
from .base import Component


class Table(Component):
    _esm = bundle("table.js")
    _table = traitlets.Dict().tag(sync=True)

    def show(self, frame: pd.DataFrame, *, title: str, name: str) -> None:
        rows = json.loads(frame.to_json(orient="values", date_format="iso"))
        self._table = {"title": title, "name": name, "columns": list(frame.columns), "rows": rows}
