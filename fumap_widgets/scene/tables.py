"""The table of quality, for the explorer and the page."""

import json

import pandas as pd
import xarray as xr

from ..common.aliases import Json
from ..summaries.tables import quality

QUALITY_TITLE = "What was used and left out"


def quality_at(coh: xr.DataArray, p: float, threshold: float | None) -> pd.DataFrame:
    table = quality(coh, p=p)
    if threshold is not None:
        table["threshold"] = table["threshold"].where(table["segments"] == 0, threshold)
    return table


def pack_table(frame: pd.DataFrame, *, title: str, name: str) -> Json:
    """js/src/table/index.ts reads this."""
    rows = json.loads(frame.to_json(orient="values", date_format="iso", default_handler=str))
    return {"title": title, "name": name, "columns": list(frame.columns), "rows": rows}
