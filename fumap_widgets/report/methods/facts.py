"""Read from a coherence array how it was made, for the Methods text."""

import json
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ...array import reports, schema
from ...array.individual_bands import edge_rules
from ...array.validation import check_coherence
from ...common.aliases import Json
from ...common.lazy_arrays import iter_batches
from ...study.headers import OPTIONS
from ...units.detection import masked_electrodes
from ...units.graph import present_electrodes

# A band has a name, and its edges if they are known.
Band = tuple[str, tuple[float, float] | None]
# The attributes and the reports spell these settings in different ways.
_SPELLED_DIFFERENTLY = {"reference", "bandwidth", "segment_seconds"}


@dataclass(frozen=True)
class Recording:
    """This stands for ``count`` recordings that have the same report.

    ``inherited`` holds the array's own settings, which fill in what the report lacks.
    """

    report: dict[str, Any]
    count: int
    inherited: Json

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Return the options and the provenance by name; one that is absent is not known."""
        report = self.report
        if self.imported:
            return dict(report.get("settings", {}))
        references = report.get("references", ())
        settings = self.inherited | ({"reference": references[0]} if len(references) == 1 else {})
        settings |= report.get("settings", {})
        if provenance := report.get("provenance"):
            settings |= dict.fromkeys(OPTIONS) | provenance
        return settings

    @property
    def imported(self) -> bool:
        """Return whether the coherence was computed outside this package."""
        unsegmented = "channels" in self.report and "segments" not in self.report
        return "source" in self.report or unsegmented or "source" in self.inherited

    @property
    def measured(self) -> bool:
        """Return whether ``coherence`` is known to have computed it."""
        known = "segments" in self.report or "references" in self.report or bool(self.inherited)
        return known and not (self.imported or self.model)

    @property
    def model(self) -> str:
        """Return the reference of a volume conduction model in words, or "" for measured data."""
        return str(self.report.get("baseline", ""))


@dataclass
class Facts:
    """This holds all that the Methods text says about an array.

    ``segments`` and ``estimates`` are the values of L and N among the maps. ``outside`` lists the
    bands that lie outside a recording's passband.
    """

    electrodes: int
    subjects: int | None
    blocks: list[str]
    projected: bool
    lagged: bool
    power: bool
    # This maps the name of each added measure to its method.
    measures: dict[str, str]
    # The measures that ``coherence`` computed itself.
    own_measures: list[str]
    recordings: list[Recording] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    outside: list[Band] = field(default_factory=list)
    # For each individual band, how its edges vary. ``bands`` then has an entry for each variant.
    individual: dict[str, str] = field(default_factory=dict)
    # By subject, the alpha peak, or None if none was found. A mean has no subjects.
    peaks: dict[object, float | None] = field(default_factory=dict)
    segments: set[int] = field(default_factory=set)
    estimates: set[int] = field(default_factory=set)
    bridge_limits: set[float | None] = field(default_factory=set)
    bridged: int = 0
    # These three count cells of the array, each of which may hold a mean.
    filled: int = 0
    empty: int = 0
    simulated: int = 0
    averaged: bool = False
    # Whether what is averaged are the segments of two conditions, and not their coherences.
    pooled: bool = False
    # If a recording's bands come from different computations, it counts once for each.
    split: bool = False
    # Without reports, as after arithmetic between arrays, the recordings cannot be counted.
    has_reports: bool = True
    # For each electrode that the user has masked, the number of cells in which it is.
    masked: Counter[str] = field(default_factory=Counter)

    @property
    def measured(self) -> list[Recording]:
        """Return the recordings whose coherence this package is known to have computed."""
        return [recording for recording in self.recordings if recording.measured]

    @property
    def total(self) -> int:
        """Return the number of recordings."""
        return sum(recording.count for recording in self.recordings)


def gather_facts(coh: xr.DataArray) -> Facts:
    """Read how the array was made. A lazy array is computed for this, a batch at a time."""
    coh = check_coherence(coh)
    schema.segment_counts(coh)
    facts = Facts(
        electrodes=coh.sizes["electrode"],
        subjects=len(_labels(coh, "subject")) or coh.sizes.get("subject"),
        blocks=_labels(coh, "block"),
        projected=schema.is_projected(coh),
        lagged="lagged" in coh.coords,
        power=schema.has_power(coh),
        measures={one: coh[one].attrs[schema.MEASURE_ATTR] for one in schema.added_measures(coh)},
        own_measures=[one for one in schema.added_measures(coh) if schema.is_own_measure(coh, one)],
        has_reports="report" in coh.coords,
    )
    stored = reports.stored_settings(coh)
    if "band" not in coh.coords and "fmin" in coh.coords and coh["fmin"].ndim == 1:
        # Bands under another name would each count as a recording.
        coh = coh.rename({coh["fmin"].dims[0]: "band"})
    coh = coh.drop_vars(schema.pair_coords(coh))
    coh = coh if "band" in coh.dims else coh.expand_dims("band")
    coh = coh.transpose(..., "band", *schema.PAIR_DIMS)
    report_counts: Counter[str] = Counter()
    if coh.chunks:
        # A recording is counted once, so no batch may hold only some of its bands.
        coh = coh.chunk({"band": -1})
    for (batch,) in iter_batches(coh):
        report_counts.update(_add_batch(batch, facts))
    parsed = [(json.loads(text), count) for text, count in report_counts.items()]
    inherited = stored if _may_inherit(stored, [report for report, _ in parsed]) else {}
    facts.recordings = [Recording(report, count, inherited) for report, count in parsed]
    return facts


def _labels(coh: xr.DataArray, name: str) -> list[str]:
    labels = np.ravel(coh[name].values) if name in coh.coords else ()
    return list(dict.fromkeys(map(str, labels)))


def _add_batch(coh: xr.DataArray, facts: Facts) -> Counter[str]:
    """Add these maps to ``facts``, and return how many recordings have each report."""
    counts, estimates = schema.segment_counts(coh).values, reports.estimate_counts(coh).values
    texts, simulated = schema.per_map(coh, "report", "").values, schema.per_map(coh, "simulated", 0)
    fmin, fmax, limits = (
        schema.per_map(coh, name, np.nan).values for name in ("fmin", "fmax", "bridge_limit")
    )
    names = coh["band"].values.astype(str) if "band" in coh.coords else [""] * counts.shape[-1]
    outside, (a, b) = reports.outside_passband(coh), schema.get_layout(coh).pairs.T
    values, report_counts = coh.values, Counter[str]()
    rules, subjects = edge_rules(coh), schema.per_map(coh, "subject", "").values
    masked, electrodes = masked_electrodes(coh), coh["electrode"].values.astype(str)
    for cell in np.ndindex(counts.shape[:-1]):
        # coh.where blanks the values and leaves the coordinates.
        used = np.flatnonzero((counts[cell] > 0) & present_electrodes(values[cell]).any(axis=-1))
        if not len(used):
            facts.empty += 1
            continue
        facts.filled += 1
        facts.masked.update(electrodes[masked[cell]].tolist())
        facts.simulated += bool(simulated.values[cell][used].any())
        facts.bridged += int((values[cell][:, a, b] > limits[cell][:, None]).any(axis=0).sum())
        # After a concat along the bands, one recording has a report from each computation.
        cell_reports, max_count = Counter[str](), 0
        for text, count in dict.fromkeys(zip(texts[cell][used], counts[cell][used], strict=True)):
            parsed = reports.count_by_methods(text, count)
            cell_reports, max_count = cell_reports | parsed, max(max_count, parsed.total())
            facts.averaged |= reports.is_group_mean(text)
            facts.pooled |= reports.is_pooled(text)
            if not reports.is_group_mean(text) and '"alpha_peak"' in str(text):
                facts.peaks[subjects[cell][0]] = reports.alpha_peak(text)
        facts.split |= cell_reports.total() > max_count
        report_counts.update(cell_reports)
        for index in ((*cell, k) for k in used):
            edges = (float(fmin[index]), float(fmax[index])) if np.isfinite(fmin[index]) else None
            band = str(names[index[-1]]), edges
            if band not in facts.bands:
                facts.bands.append(band)
            if rules[index]:
                facts.individual[band[0]] = str(rules[index])
            if outside[index] and band not in facts.outside:
                facts.outside.append(band)
            facts.segments.add(int(counts[index]))
            facts.estimates.add(int(estimates[index]))
            facts.bridge_limits.add(None if np.isnan(limits[index]) else float(limits[index]))
    return report_counts


def _may_inherit(stored: Json, parsed: list[dict[str, Any]]) -> bool:
    """Return whether the array's attributes describe all of its recordings.

    A concat keeps only the first array's attributes, so any sign of one rules them out.
    """
    for report in parsed:
        settings = report.get("settings", {})
        default = [settings["reference"]] if "reference" in settings else []
        references = report.get("references", default)
        names = {r for r in (*references, stored.get("reference")) if not isinstance(r, list)}
        comparable = settings.keys() - _SPELLED_DIFFERENTLY
        if (
            "provenance" in report
            or "source" in report
            or len(references) > 1
            or len(names) > 1
            or any(stored.get(name, settings[name]) != settings[name] for name in comparable)
            or ("segments" in report and "source" in stored)
            # The releases that have this option state it in each recording's report.
            or ("segments" in report and "detrend" in stored and not settings)
        ):
            return False
    return True
