"""The data of the Quality tab: the table of all recordings, and one recording's segments."""

import json
import math
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from ..common.aliases import Json
from ..common.messages import split_sentences
from ..preprocessing.rejection import REJECTED, SURPLUS, USED, SegmentOverview
from ..preprocessing.sample_faults import CALIBRATION
from ..summaries.tables import quality
from .wire import finite_or_none

QUALITY_TITLE = "What was used and left out"
MAX_COLUMNS = 600
# A cell is darkest at this multiple of its channel's median.
_DARKEST = 4.0
# Shades run from 0 to 100, and these two follow.
_OVER, _NO_DATA = 101, 102
# A column that pools several segments shows the last of these that it holds.
_OUTCOMES = {
    SURPLUS: ("past max_segments", "#bbbbbb"),
    USED: ("used", "#4477aa"),
    "flat": ("flat", "#228833"),
    CALIBRATION: ("calibration: equal on all channels", "#332288"),
    "NaN": ("with NaN", "#66ccee"),
    "break": ("across a break", "#ccbb44"),
    "BAD": ("annotated BAD", "#aa3377"),
    REJECTED: ("rejected", "#e8590c"),
}


def quality_at(coh: xr.DataArray, p: float, threshold: float | None) -> pd.DataFrame:
    """Return the table of ``quality``, with the fixed threshold if there is one."""
    table = quality(coh, p=p)
    if threshold is not None:
        table["threshold"] = table["threshold"].where(table["segments"] == 0, threshold)
    return table


def pack_table(frame: pd.DataFrame, *, title: str, name: str) -> Json:
    """Pack a table for js/src/table/index.ts."""
    rows = json.loads(frame.to_json(orient="values", date_format="iso", default_handler=str))
    columns, shared = list(frame.columns), _shared_notes(frame)
    return {"title": title, "name": name, "columns": columns, "rows": rows, "sharedNotes": shared}


def _shared_notes(frame: pd.DataFrame) -> list[str]:
    """Return the sentences that the notes of all recordings have, which are shown only once."""
    notes = frame["notes"][frame["segments"] > 0] if "notes" in frame else []
    sentences = [split_sentences(text) for text in notes]
    if len(sentences) < 2:
        return []
    return [one for one in sentences[0] if all(one in others for others in sentences)]


def pack_overview(overview: SegmentOverview) -> Json:
    """Pack a recording's segments for js/src/quality/picture.ts.

    Where there are too many segments to draw, a column shows the largest of several.
    """
    count = len(overview.outcomes)
    pooled = math.ceil(count / MAX_COLUMNS)
    firsts = np.arange(0, count, pooled)
    lasts = np.minimum(firsts + pooled, count) - 1
    peak_to_peak = np.fmax.reduceat(overview.peak_to_peak, firsts)
    with np.errstate(divide="ignore", invalid="ignore"):
        shades = 100 * np.clip(np.log(peak_to_peak / overview.medians) / np.log(_DARKEST), 0, 1)
    shades = np.where(peak_to_peak > overview.limits, _OVER, np.nan_to_num(shades))
    shades[np.isnan(peak_to_peak)] = _NO_DATA
    order, totals = list(_OUTCOMES), Counter(overview.outcomes.tolist())
    outcomes = np.maximum.reduceat([order.index(outcome) for outcome in overview.outcomes], firsts)
    scales = np.where(overview.in_volts, 1e6, 1)
    medians, limits = (finite_or_none(scales * one) for one in (overview.medians, overview.limits))
    return {
        "channels": [
            {
                "name": name,
                "dropped": overview.dropped.get(name, ""),
                "median": medians[k],
                "limit": limits[k],
                "unit": " µV" if overview.in_volts[k] else "",
            }
            for k, name in enumerate(overview.channels)
        ],
        "from": overview.edges[firsts, 0].round(3).tolist(),
        "to": overview.edges[lasts, 1].round(3).tolist(),
        "inSeconds": overview.in_seconds,
        "pooled": pooled,
        "darkest": _DARKEST,
        "outcomes": outcomes.tolist(),
        "key": [
            {"title": title, "colour": colour, "count": totals[outcome], "dropped": outcome != USED}
            for outcome, (title, colour) in _OUTCOMES.items()
        ],
        "shades": shades.round().astype(np.uint8).tobytes(),
        "peakToPeak": (scales * peak_to_peak).astype("<f4").tobytes(),
    }
