"""What a coherence array tells of how it was made."""

import json
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ...array import reports, schema
from ...common.aliases import Json
from ...common.lazy_arrays import in_batches
from ...study.headers import OPTIONS
from ...units.graph import present_electrodes

# A band's name, and its edges if they are known.
Band = tuple[str, tuple[float, float] | None]
# The attributes and the reports spell these in different ways.
_RESPELLED = ("reference", "bandwidth", "segment_seconds")


@dataclass(frozen=True)
class Recording:
    """``count`` recordings with one report. ``inherited`` stands in for what that lacks."""

    report: dict[str, Any]
    count: int
    inherited: Json

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Options and provenance by name; one that is not here is not known."""
        report = self.report
        if self.imported:
            return dict(report.get("settings", {}))
        stated = report.get("references", ())
        known = self.inherited | ({"reference": stated[0]} if len(stated) == 1 else {})
        known |= report.get("settings", {})
        if made := report.get("provenance"):
            known |= dict.fromkeys(OPTIONS) | made
        return known

    @property
    def imported(self) -> bool:
        unsegmented = "channels" in self.report and "segments" not in self.report
        return "source" in self.report or unsegmented or "source" in self.inherited

    @property
    def measured(self) -> bool:
        """Whether it is known that ``coherence`` computed it."""
        told = "segments" in self.report or "references" in self.report or bool(self.inherited)
        return told and not (self.imported or self.model)

    @property
    def model(self) -> str:
        """The reference of a model of volume conduction, in words; nothing for a measurement."""
        return str(self.report.get("baseline", ""))


@dataclass
class Facts:
    """``segments`` and ``estimates`` are the values of L and N among the maps."""

    electrodes: int
    subjects: int | None
    blocks: list[str]
    flattened: bool
    lagged: bool
    power: bool
    # Each added measure's method, by its name.
    measures: dict[str, str]
    recordings: list[Recording] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    outside: list[Band] = field(default_factory=list)
    segments: set[int] = field(default_factory=set)
    estimates: set[int] = field(default_factory=set)
    bridge_limits: set[float | None] = field(default_factory=set)
    bridged: int = 0
    # These three count places in the array, each of which may hold a mean.
    filled: int = 0
    empty: int = 0
    simulated: int = 0
    averaged: bool = False
    # A recording's bands come from computations that differ, and it counts once for each.
    split: bool = False

    @property
    def total(self) -> int:
        return sum(one.count for one in self.recordings)


def gather_facts(coh: xr.DataArray) -> Facts:
    """A lazy array is computed for this, a batch at a time."""
    coh = schema.checked(coh)
    schema.segment_counts(coh)
    facts = Facts(
        electrodes=coh.sizes["electrode"],
        subjects=len(_labels(coh, "subject")) or coh.sizes.get("subject"),
        blocks=_labels(coh, "block"),
        flattened=bool(schema.per_map(coh, "projected", False).values.all()),
        lagged="lagged" in coh.coords,
        power=schema.has_power(coh),
        measures={name: coh[name].attrs[schema.MEASURE] for name in schema.added_measures(coh)},
    )
    stored = _stored_settings(coh)
    if "band" not in coh.coords and "fmin" in coh.coords and coh["fmin"].ndim == 1:
        # Bands under another name would each count as a recording.
        coh = coh.rename({coh["fmin"].dims[0]: "band"})
    coh = coh.drop_vars(schema.pair_coords(coh))
    coh = (coh if "band" in coh.dims else coh.expand_dims("band")).transpose(
        ..., "band", *schema.PAIR
    )
    behind: Counter[str] = Counter()
    if coh.chunks:
        # A recording is counted once, so no batch may hold only some of its bands.
        coh = coh.chunk({"band": -1})
    for (piece,) in in_batches(coh):
        behind.update(_read(piece, facts))
    parsed = [(json.loads(text), count) for text, count in behind.items()]
    inherited = stored if _may_inherit(stored, [report for report, _ in parsed]) else {}
    facts.recordings = [Recording(report, count, inherited) for report, count in parsed]
    return facts


def _labels(coh: xr.DataArray, name: str) -> list[str]:
    labels = np.ravel(coh[name].values) if name in coh.coords else ()
    return list(dict.fromkeys(map(str, labels)))


def _stored_settings(coh: xr.DataArray) -> Json:
    """The attribute may have become the user's own."""
    try:
        return dict(json.loads(coh.attrs.get("settings", "{}")))
    except (TypeError, ValueError):
        return {}


def _read(coh: xr.DataArray, facts: Facts) -> Counter[str]:
    """Add these maps to ``facts``, and return their recordings."""
    counts, estimates = schema.segment_counts(coh).values, reports.estimate_counts(coh).values
    texts, simulated = schema.per_map(coh, "report", "").values, schema.per_map(coh, "simulated", 0)
    fmin, fmax, limits = (
        schema.per_map(coh, name, np.nan).values for name in ("fmin", "fmax", "bridge_limit")
    )
    names = coh["band"].values.astype(str) if "band" in coh.coords else [""] * counts.shape[-1]
    outside, (a, b) = reports.outside_passband(coh), schema.layout_of(coh).pairs.T
    values, behind = coh.values, Counter[str]()
    for place in np.ndindex(counts.shape[:-1]):
        # coh.where blanks the values and leaves the coordinates.
        used = np.flatnonzero((counts[place] > 0) & present_electrodes(values[place]).any(axis=-1))
        if not len(used):
            facts.empty += 1
            continue
        facts.filled += 1
        facts.simulated += bool(simulated.values[place][used].any())
        facts.bridged += int((values[place][:, a, b] > limits[place][:, None]).any(axis=0).sum())
        # After a concat along the bands, one recording has a report from each computation.
        own, most = Counter[str](), 0
        for text, count in dict.fromkeys(zip(texts[place][used], counts[place][used], strict=True)):
            found = reports.recordings_behind(text, count)
            own, most = own | found, max(most, found.total())
            facts.averaged |= reports.is_mean(text)
        facts.split |= own.total() > most
        behind.update(own)
        for at in ((*place, k) for k in used):
            edges = (float(fmin[at]), float(fmax[at])) if np.isfinite(fmin[at]) else None
            band = str(names[at[-1]]), edges
            facts.bands += [band] * (band not in facts.bands)
            facts.outside += [band] * bool(outside[at] and band not in facts.outside)
            facts.segments.add(int(counts[at]))
            facts.estimates.add(int(estimates[at]))
            facts.bridge_limits.add(None if np.isnan(limits[at]) else float(limits[at]))
    return behind


def _may_inherit(stored: Json, found: list[dict[str, Any]]) -> bool:
    """A concat keeps the first array's attributes, so any sign of one makes them worthless."""
    for report in found:
        own = report.get("settings", {})
        references = report.get("references", [own["reference"]] if "reference" in own else [])
        named = [one for one in (*references, stored.get("reference")) if not isinstance(one, list)]
        if (
            "provenance" in report
            or "source" in report
            or len(references) > 1
            or len({*named}) > 1
            or any(stored.get(name, own[name]) != own[name] for name in {*own} - {*_RESPELLED})
            or ("segments" in report and "source" in stored)
            # The releases that have this option state it in each recording's report.
            or ("segments" in report and "detrend" in stored and not own)
        ):
            return False
    return True
