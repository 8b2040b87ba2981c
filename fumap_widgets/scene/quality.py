"""A recording's segments by channels as a picture. js/src/quality/picture.ts reads it.

The table of quality, for the explorer and the page.
"""

import json
import math
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from ..common.aliases import Floats, Json
from ..preprocessing.rejection import REJECTED, SURPLUS, USED, SegmentOverview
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


MOST_COLUMNS = 600
# Times its channel's median, at which a cell is darkest.
_DARKEST = 4.0
# Shades run from 0 to 100, and these two follow.
_OVER, _NO_DATA = 101, 102
# A column that pools several segments shows the last of these that it holds.
_FATES = {
    SURPLUS: ("past max_segments", "#bbbbbb"),
    USED: ("used", "#4477aa"),
    "flat": ("flat", "#228833"),
    "NaN": ("with NaN", "#66ccee"),
    "break": ("across a break", "#ccbb44"),
    "BAD": ("annotated BAD", "#aa3377"),
    REJECTED: ("rejected", "#e8590c"),
}


def pack_overview(overview: SegmentOverview) -> Json:
    """Where there are too many segments to draw, a column shows the largest of several."""
    count = len(overview.fates)
    pooled = math.ceil(count / MOST_COLUMNS)
    firsts = np.arange(0, count, pooled)
    lasts = np.minimum(firsts + pooled, count) - 1
    spans = np.fmax.reduceat(overview.spans, firsts)
    with np.errstate(divide="ignore", invalid="ignore"):
        shades = 100 * np.clip(np.log(spans / overview.medians) / np.log(_DARKEST), 0, 1)
    shades = np.where(spans > overview.limits, _OVER, np.nan_to_num(shades))
    shades[np.isnan(spans)] = _NO_DATA
    order, totals = list(_FATES), Counter(overview.fates.tolist())
    fates = np.maximum.reduceat([order.index(fate) for fate in overview.fates], firsts)
    scales = np.where(overview.in_volts, 1e6, 1)
    return {
        "channels": [
            {
                "name": name,
                "dropped": overview.dropped.get(name, ""),
                "median": median,
                "limit": limit,
                "unit": " µV" * in_volts,
            }
            for name, median, limit, in_volts in zip(
                overview.channels,
                _finite(scales * overview.medians),
                _finite(scales * overview.limits),
                overview.in_volts,
                strict=True,
            )
        ],
        "from": overview.edges[firsts, 0].round(3).tolist(),
        "to": overview.edges[lasts, 1].round(3).tolist(),
        "inSeconds": overview.in_seconds,
        "pooled": pooled,
        "darkest": _DARKEST,
        "fates": fates.tolist(),
        "key": [
            {"title": title, "colour": colour, "count": totals[fate], "dropped": fate != USED}
            for fate, (title, colour) in _FATES.items()
        ],
        "shades": shades.round().astype(np.uint8).tobytes(),
        "spans": (scales * spans).astype("<f4").tobytes(),
    }


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
