"""Read and write the JSON report that each recording has in the coherence array.

A report states the bands that the recording lacks, the means subtracted, its tapers and reference,
and whether it is a model of volume conduction. Every array has reports, so these facts survive a
concat with arrays that do not state them. Bands are listed by their edges, which survive a
renaming.
"""

import json
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from ..common.aliases import Bools, Ints, Json, Texts
from ..common.dask_chunks import per_chunk
from . import schema
from .individual_bands import edge_rules

# This starts the only note that describes a step of the analysis.
PROJECTORS_NOTE = "Projectors applied"
# The Methods text needs these entries. "baseline" marks a model of volume conduction.
_METHODS_KEYS = (
    *("channels", "segments", "settings", "provenance"),
    *("means", "tapers", "source", "baseline"),
)
T = TypeVar("T")


def outside_passband(coh: xr.DataArray) -> Bools:
    """Tell for each map whether its band lies outside the passband of its recording."""
    reports = schema.per_map(coh, "report", "").values
    fmin, fmax = (schema.per_map(coh, name, np.nan).values for name in ("fmin", "fmax"))
    maps = zip(reports.flat, fmin.flat, fmax.flat, edge_rules(coh).flat, strict=True)
    flags = [
        # A mean over individual bands has the edges that span them all.
        any(low <= a and b <= high for a, b in _outside_bands(report))
        if rule and is_group_mean(report)
        else [low, high] in _outside_bands(report)
        for report, low, high, rule in maps
    ]
    return np.reshape(flags, reports.shape)


def alpha_peak(report: object) -> float | None:
    """Return the peak from which ``individual_bands`` took a recording's bands, if it did."""
    provenance: dict[str, Any] = _entry(report, "provenance", {})
    peak: float | None = provenance.get("alpha_peak", {}).get("peak")
    return peak


def with_one_band(report: str, edges: tuple[float, float], *, is_outside: bool) -> str:
    """Return the report for this one band, which may lie outside the passband."""
    entries = _parse(report)
    if is_outside:
        entries["outside"] = [edges]
    return json.dumps(entries | {"bands": [edges]}, ensure_ascii=False)


def references(report: object) -> list[str | tuple[str, ...] | None]:
    """Return the reference of a recording, or those in a group mean, if the report states them."""
    stated: list[Any] = _entry(report, "references", [])
    if not stated:
        settings: Json = _entry(report, "settings", {})
        stated = [settings["reference"]] if "reference" in settings else []
    return [tuple(one) if isinstance(one, list) else one for one in stated]


def sphere_centre(report: object) -> tuple[float, ...]:
    """Return the centre of the sphere that the Laplacian or REST used, or an empty tuple."""
    return tuple(_entry(report, "centre", ()))


def as_volume_conduction_report(report: object, reference: str) -> str:
    """Return the report for the model of a recording; ``reference`` is a phrase for the note."""
    entries = _parse(report)
    entries.pop("outside", None)
    entries["notes"] = [f"A model of volume conduction with {reference}, not a measurement."]
    return json.dumps(entries | {"baseline": reference}, ensure_ascii=False)


def volume_conduction_reference(report: object) -> str:
    """Return the reference of a model of volume conduction as a phrase; "" for a measurement."""
    return str(_entry(report, "baseline", ""))


def origin_label(array: xr.DataArray) -> str:
    """Return what a title must add if an array is simulated or a model of volume conduction."""
    reports = array.coords.variables.get("report")
    # A lazy array has no reports until it is computed, so its attributes are used.
    if reports is None or reports.chunks is not None:
        models = [bool(array.attrs.get("baseline"))]
    else:
        stored = (text for text in reports.values.flat if isinstance(text, str))
        models = [bool(volume_conduction_reference(text)) for text in stored]
    if any(models):
        return f" ({'' if all(models) else 'in part '}a model of volume conduction alone)"
    return " (simulated data)" if schema.is_simulated(array) else ""


def estimate_counts(coh: xr.DataArray) -> xr.Variable:
    """Return each map's number of independent estimates N, which sets its threshold."""
    schema.check_has_counts(coh)
    coords = coh.coords.variables
    if "report" not in coords and not _has_one_estimate_per_segment(coh):
        raise ValueError(
            "The array has lost its report coordinate, which counts the tapers and subtracted "
            f"means, so p gives no threshold. {schema.advice_on_lost_coords(coh)}"
        )
    inputs = coords["n_segments"], coords.get("report", xr.Variable((), ""))
    sizes = schema.map_sizes(coh)
    return per_chunk("estimates", _count_estimates, *inputs, sizes=sizes, dtype=float, inline=True)


def stored_settings(coh: xr.DataArray) -> dict[str, Any]:
    """Parse the ``settings`` attribute, which the user may have overwritten with anything."""
    try:
        return dict(json.loads(coh.attrs.get("settings", "{}")))
    except (TypeError, ValueError):
        return {}


def _has_one_estimate_per_segment(coh: xr.DataArray) -> bool:
    """Tell whether the array's attributes show that N equals L."""
    settings = stored_settings(coh)
    if "source" in settings:
        return bool(settings["source"] == "from_matrix")
    is_plain = settings.get("window") != "multitaper" and not settings.get("subtract_evoked")
    return bool(settings) and is_plain


def computed_bands(report: object) -> list[list[float]]:
    """Return the edges of the bands that were computed for a recording, if its report has them."""
    return _entry(report, "bands", [])


def taper_counts(coh: xr.DataArray) -> Ints:
    """Return each map's number of tapers; for a mean, the fewest among its recordings."""
    return _integer_entries(schema.per_map(coh, "report", "").values, "tapers", 1)


def count_by_methods(report: object, n_segments: int) -> Counter[str]:
    """Count the recordings in a map by how they were measured, which is given as JSON."""
    entries = _parse(report)
    if "averaged" not in entries:
        methods = {name: entries[name] for name in _METHODS_KEYS if name in entries}
        if any(note.startswith(PROJECTORS_NOTE) for note in entries.get("notes", ())):
            methods["projected"] = True
        if "channels" not in entries and (stated := entries.get("references")):
            # A mean from an older release states only the references of its recordings.
            methods["references"] = stated
        return Counter([json.dumps(methods | {"n_segments": int(n_segments)}, sort_keys=True)])
    # A model may have taken the place of the mean as a whole.
    averaged = entries["averaged"]
    is_model = "baseline" in entries and not any("baseline" in methods for methods, _ in averaged)
    model = {"baseline": entries["baseline"]} if is_model else {}
    return Counter({json.dumps(methods | model, sort_keys=True): n for methods, n in averaged})


def is_measured(report: object) -> bool:
    """Tell whether a report shows that ``coherence`` computed its map from a recording."""
    return '"provenance"' in str(report)


def is_group_mean(report: object) -> bool:
    """Tell whether a report is that of a group mean."""
    return any(_entry(report, key, None) is not None for key in ("averaged", "references"))


def as_pooled_report(mean: object, reports: Iterable[object]) -> str:
    """Turn the report of a mean over recordings into that of their pooled segments."""
    entries = _parse(mean) | {"pooled": True}
    if means := sum(_entry(report, "means", 0) for report in reports):
        entries["means"] = means
    return json.dumps(entries)


def is_pooled(report: object) -> bool:
    """Tell whether a map comes from the segments of several recordings together."""
    return _entry(report, "pooled", False)


def pool_reports(reports: xr.Variable, counts: xr.Variable, dim: Hashable) -> xr.Variable:
    """Return the reports of means over ``dim``, whose recordings have ``counts`` segments.

    A mean lacks a band if any of its recordings does, and has the smallest L and N among them.
    It lists their references and how each was measured, and is a model if any of them is.
    """

    def pool(texts: Texts, segments: Ints) -> Texts:
        texts, segments = np.broadcast_arrays(texts, segments)
        merged = [_merge_reports(texts[k], segments[k]) for k in np.ndindex(texts.shape[:-1])]
        return np.array(merged, dtype=object).reshape(texts.shape[:-1])

    result: xr.Variable = xr.apply_ufunc(
        pool,
        # dask cannot choose the chunks of text by itself.
        reports.chunk() if counts.chunks and not reports.chunks else reports,
        counts.set_dims({**counts.sizes, dim: reports.sizes[dim]}),
        input_core_dims=[[dim], [dim]],
        dask="parallelized",
        output_dtypes=[object],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    return result


def _merge_reports(reports: Texts, segments: Ints) -> str:
    entries: Json = {}
    if edges := sorted({tuple(band) for report in reports for band in _outside_bands(report)}):
        entries["outside"] = edges
    used, segments = reports[segments > 0], segments[segments > 0]
    if len(used):
        counts = segments, _count_estimates(segments, used), _integer_entries(used, "tapers", 1)
        entries |= _count_entries(*(int(count.min()) for count in counts))
        methods: Counter[str] = Counter()
        for report, n_segments in zip(used, segments, strict=True):
            methods.update(count_by_methods(report, n_segments))
        entries["averaged"] = [[json.loads(text), n] for text, n in sorted(methods.items())]
    if names := {name for report in used for name in references(report)}:
        entries["references"] = sorted(names, key=str)
    if centres := [*filter(None, map(sphere_centre, reports))]:
        entries["centre"] = np.mean(centres, axis=0).round(3).tolist()
    if model := next(filter(None, map(volume_conduction_reference, reports)), None):
        entries["baseline"] = model
    return json.dumps(entries) if entries else ""


def _count_entries(segments: int, estimates: int, tapers: int) -> Json:
    """Return the entries from which the N of a mean follows, where that differs from its L."""
    means = segments - estimates // tapers
    if means < 0 or estimates % tapers:
        # This happens only in a mean over recordings with different tapers.
        return {"tapers": tapers, "estimates": estimates}
    return ({"means": means} if means else {}) | ({"tapers": tapers} if tapers > 1 else {})


def _count_estimates(segments: Ints, reports: Texts) -> Ints:
    independent = segments - _integer_entries(reports, "means", 0)
    counted = independent * _integer_entries(reports, "tapers", 1)
    stated = _integer_entries(reports, "estimates", 0)
    return np.where(segments > 0, np.where(stated > 0, stated, counted), 0)


def _integer_entries(reports: Texts, key: str, default: int) -> Ints:
    # A recording's bands share one report.
    texts = [text if isinstance(text, str) else "" for text in np.ravel(reports).tolist()]
    values = {text: _entry(text, key, default) for text in {*texts}}
    return np.reshape(np.array([values[text] for text in texts], dtype=int), np.shape(reports))


def _outside_bands(report: object) -> list[list[float]]:
    return _entry(report, "outside", [])


def _entry(report: object, key: str, default: T) -> T:
    """Return one entry of a report. Few reports have a given key, so most need no parsing."""
    return _parse(report).get(key, default) if f'"{key}"' in str(report) else default


def _parse(report: object) -> dict[str, Any]:
    return json.loads(report or "{}") if isinstance(report, str) else {}
