"""Which maps are of a band that their recording does not hold.

Each report lists those bands by their edges, so the mark survives a band's renaming.
"""

import json
from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from ..common.aliases import Bools, Texts
from . import schema


def outside_passband(coh: xr.DataArray) -> Bools:
    """Return a flag for each map."""
    reports = schema.per_map(coh, "report", "").values
    fmin, fmax = (schema.per_map(coh, name, np.nan).values for name in ("fmin", "fmax"))
    flags = [
        [a, b] in _edges(r) for r, a, b in zip(reports.flat, fmin.flat, fmax.flat, strict=True)
    ]
    return np.reshape(flags, reports.shape)


def with_outside(report: str, edges: Iterable[Iterable[float]]) -> str:
    facts = json.loads(report or "{}") | {"outside": [list(band) for band in edges]}
    return json.dumps(facts, ensure_ascii=False)


def pooled_reports(reports: xr.Variable, dim: Hashable) -> xr.Variable:
    """The reports of means over ``dim``, which lack a band if any of their recordings does."""

    def pooled(texts: Texts) -> Texts:
        merged = np.full(texts.shape[:-1], "", dtype=object)
        for index in np.ndindex(merged.shape):
            if edges := sorted({tuple(band) for text in texts[index] for band in _edges(text)}):
                merged[index] = with_outside("", edges)
        return merged

    result: xr.Variable = xr.apply_ufunc(
        pooled,
        reports,
        input_core_dims=[[dim]],
        dask="parallelized",
        output_dtypes=[object],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    return result


def _edges(report: object) -> list[list[float]]:
    if not isinstance(report, str) or '"outside"' not in report:
        return []
    return list(json.loads(report).get("outside", []))
