"""What maps need of each recording's report: the bands it lacks, the means subtracted, its
tapers and reference, and whether it is a model of volume conduction.

Every array has reports, so these facts survive a concat with arrays that do not state them.
Bands are listed by their edges, which survive a renaming.
"""

import json
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from ..common.aliases import Bools, Ints, Json, Texts
from ..common.dask_chunks import per_chunk
from . import schema

# How the one note starts that tells of a step of the analysis.
PROJECTED = "Projectors applied"
_OF_METHODS = (
    *("channels", "segments", "settings", "provenance"),
    *("means", "tapers", "source", "baseline"),
)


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


def references(report: object) -> list[str | tuple[str, ...] | None]:
    """That of a recording, or those in a group mean; none if the report does not tell."""
    if not (stated := _stating(report, "references").get("references")):
        settings = _stating(report, "settings").get("settings", {})
        stated = [settings["reference"]] if "reference" in settings else []
    return [tuple(one) if isinstance(one, list) else one for one in stated]


def centre_of(report: object) -> tuple[float, ...]:
    """Where a recording with the Laplacian or REST had its sphere; empty if that is not told."""
    return tuple(_stating(report, "centre").get("centre", ()))


def as_volume_conduction_report(report: object, reference: str) -> str:
    """The report of a model that stands in for a recording; ``reference`` is in words."""
    facts = json.loads(report or "{}") if isinstance(report, str) else {}
    facts.pop("outside", None)
    facts["notes"] = [f"A model of volume conduction with {reference}, not a measurement."]
    return json.dumps(facts | {"baseline": reference}, ensure_ascii=False)


def volume_conduction_reference(report: object) -> str:
    """The reference of a model of volume conduction, in words; nothing for a measurement."""
    return str(_stating(report, "baseline").get("baseline", ""))


def origin_label(array: xr.DataArray) -> str:
    """What a title must add about an array that is no recording of a person."""
    texts = array.coords.variables.get("report")
    # A lazy array has no reports until it is computed, so its attributes tell.
    if texts is None or texts.chunks is not None:
        models = [bool(array.attrs.get("baseline"))]
    else:
        models = [
            bool(volume_conduction_reference(text))
            for text in texts.values.flat
            if isinstance(text, str)
        ]
    if any(models):
        return f" ({'' if all(models) else 'in part '}a model of volume conduction alone)"
    return " (simulated data)" * schema.is_simulated(array)


def estimate_counts(coh: xr.DataArray) -> xr.Variable:
    """Return each map's number of independent estimates N, which sets its threshold."""
    schema.check_has_counts(coh)
    coords = coh.coords.variables
    inputs = coords["n_segments"], coords.get("report", xr.Variable((), ""))
    sizes = schema.map_sizes(coh)
    return per_chunk("estimates", _estimates, *inputs, sizes=sizes, dtype=float, light=True)


def taper_counts(coh: xr.DataArray) -> Ints:
    """Return each map's number of tapers; for a mean, the fewest among its recordings."""
    return _numbers(schema.per_map(coh, "report", "").values, "tapers", 1)


def recordings_behind(report: object, n_segments: int) -> Counter[str]:
    """How the recording was measured, or each of those in a mean: JSON, and how many share it."""
    facts = json.loads(report or "{}") if isinstance(report, str) else {}
    if "averaged" not in facts:
        own = {name: facts[name] for name in _OF_METHODS if name in facts}
        if any(note.startswith(PROJECTED) for note in facts.get("notes", ())):
            own["projected"] = True
        if "channels" not in facts and (stated := facts.get("references")):
            # A mean from a release that kept no more of its recordings.
            own["references"] = stated
        return Counter([json.dumps(own | {"n_segments": int(n_segments)}, sort_keys=True)])
    # A model may have taken the place of the mean as a whole.
    whole = "baseline" in facts and not any("baseline" in one for one, _ in facts["averaged"])
    model = {"baseline": facts["baseline"]} if whole else {}
    return Counter({json.dumps(one | model, sort_keys=True): n for one, n in facts["averaged"]})


def is_mean(report: object) -> bool:
    return any(fact in _stating(report, fact) for fact in ("averaged", "references"))


def pooled_reports(reports: xr.Variable, counts: xr.Variable, dim: Hashable) -> xr.Variable:
    """The reports of means over ``dim``, whose recordings have ``counts`` segments.

    A mean lacks a band if any of its recordings does, and has the smallest L and N among them.
    It lists their references and how each was measured, and is a model if any of them is.
    """

    def pooled(texts: Texts, segments: Ints) -> Texts:
        texts, segments = np.broadcast_arrays(texts, segments)
        merged, estimates = np.full(texts.shape[:-1], "", dtype=object), _estimates(segments, texts)
        tapers = _numbers(texts, "tapers", 1)
        for index in np.ndindex(merged.shape):
            facts: Json = {}
            if edges := sorted({tuple(band) for text in texts[index] for band in _edges(text)}):
                facts["outside"] = edges
            used = segments[index] > 0
            if used.any():
                fewest = (
                    int(counts[index][used].min()) for counts in (segments, estimates, tapers)
                )
                facts |= _counting(*fewest)
                behind: Counter[str] = Counter()
                for text, count in zip(texts[index][used], segments[index][used], strict=True):
                    behind.update(recordings_behind(text, count))
                facts["averaged"] = [[json.loads(one), n] for one, n in sorted(behind.items())]
            if named := {name for text in texts[index][used] for name in references(text)}:
                facts["references"] = sorted(named, key=str)
            if centres := [*filter(None, map(centre_of, texts[index]))]:
                facts["centre"] = np.mean(centres, axis=0).round(3).tolist()
            if model := next(filter(None, map(volume_conduction_reference, texts[index])), None):
                facts["baseline"] = model
            merged[index] = json.dumps(facts) if facts else ""
        return merged

    result: xr.Variable = xr.apply_ufunc(
        pooled,
        reports,
        counts.set_dims({**counts.sizes, dim: reports.sizes[dim]}),
        input_core_dims=[[dim], [dim]],
        dask="parallelized",
        output_dtypes=[object],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    return result


def _counting(segments: int, estimates: int, tapers: int) -> Json:
    """The facts from which a mean's N follows, where that is not its L."""
    means = segments - estimates // tapers
    if means < 0 or estimates % tapers:
        # Only a mean over recordings with different tapers.
        return {"tapers": tapers, "estimates": estimates}
    return ({"means": means} if means else {}) | ({"tapers": tapers} if tapers > 1 else {})


def _estimates(segments: Ints, reports: Texts) -> Ints:
    counted = (segments - _numbers(reports, "means", 0)) * _numbers(reports, "tapers", 1)
    stated = _numbers(reports, "estimates", 0)
    return np.where(segments > 0, np.where(stated > 0, stated, counted), 0)


def _numbers(reports: Texts, fact: str, default: int) -> Ints:
    # A recording's bands share one report.
    texts = [text if isinstance(text, str) else "" for text in np.ravel(reports).tolist()]
    known = {text: _stating(text, fact).get(fact, default) for text in {*texts}}
    return np.reshape(np.array([known[text] for text in texts], dtype=int), np.shape(reports))


def _edges(report: object) -> list[list[float]]:
    return list(_stating(report, "outside").get("outside", []))


def _stating(report: object, fact: str) -> dict[str, Any]:
    """Few reports state a given fact, and the others need no parsing."""
    return json.loads(report) if isinstance(report, str) and f'"{fact}"' in report else {}
