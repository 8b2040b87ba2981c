"""Write and read the file of a test's result; docs/format.md describes it.

The file names no class or attribute of this package, so those may change and it still opens.
"""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from ...array import netcdf
from ...array.storage import from_dataset, to_dataset
from ...array.stored_tables import table_from_dataset, table_to_dataset
from ...common.aliases import FilePath
from ...common.writing import atomic_write
from ...study.participants.columns import Variable
from ..permutation import Design
from .designs import BetweenSubjects, WithinSubjects
from .effects import Effect
from .findings import GroupTestResult, Samples, Setup
from .hypothesis import Hypothesis
from .least_squares import Model
from .robust import WildBootstrap
from .segment_test import Division, SegmentTest
from .t_tests import TTest

RESULT_VERSION = 2
# Releases before this version do not know the scheme of ``compare_segments``.
SEGMENTS_VERSION = 3
_ATTRIBUTE = "fumap_result"
_ARRAYS, _TABLES = ("pooled", "units", "size_difference"), ("table", "clusters")
_POWER = "power_difference"
_T_TEST, _SEGMENTS = "t_test", "segments"
_MODELS: dict[str, type[BetweenSubjects | WithinSubjects | WildBootstrap]] = {
    "freedman_lane": BetweenSubjects,
    "within_subjects": WithinSubjects,
    "wild_bootstrap": WildBootstrap,
}
_Entries = dict[str, Any]


def save_result(result: GroupTestResult, path: FilePath) -> None:
    """Write a result, whole or not at all."""
    groups = {name: to_dataset(getattr(result, name)) for name in _ARRAYS}
    groups |= {name: table_to_dataset(getattr(result, name)) for name in _TABLES}
    entries = _describe_setup(result.setup)
    if result.power_difference is not None:
        groups[_POWER], entries["has_power"] = to_dataset(result.power_difference), True
    if samples := result.samples:
        entries["effect"] = _describe_effect(samples.effect)
        rows = result.table.iloc[:, :3] if samples.rows is None else samples.rows
        groups["recordings"], groups["tests"] = map(table_to_dataset, (samples.recordings, rows))
        values = ("recording", "test"), samples.values
        means = ("level", "block", "test"), samples.means
        groups["samples"] = xr.Dataset({"value": values, "mean": means})
    elif isinstance(design := result.setup.design, Model):
        entries["effect"] = _describe_effect(design.effect)
    entries["has_samples"] = samples is not None
    text = json.dumps(entries, default=lambda number: number.item())
    version = SEGMENTS_VERSION if entries["scheme"] == _SEGMENTS else RESULT_VERSION
    with atomic_write(path) as temporary:
        netcdf.write(temporary, version, {"/": xr.Dataset(attrs={_ATTRIBUTE: text}), **groups})


def read_result(file: netcdf.File) -> GroupTestResult:
    """Read a result into memory."""
    entries = json.loads(file.read("/").attrs[_ATTRIBUTE])
    parts: _Entries = {name: from_dataset(file.read(name)) for name in _ARRAYS}
    parts |= {name: table_from_dataset(file.read(name)) for name in _TABLES}
    if entries.get("has_power"):
        parts[_POWER] = from_dataset(file.read(_POWER))
    samples = None
    if entries["has_samples"]:
        recordings, rows = (table_from_dataset(file.read(name)) for name in ("recordings", "tests"))
        values, means = (file.read("samples")[name].values for name in ("value", "mean"))
        samples = Samples(_read_effect(entries["effect"]), recordings, values, means, rows)
    return GroupTestResult(**parts, setup=_read_setup(entries), samples=samples)


def _describe_setup(setup: Setup) -> _Entries:
    design = setup.design
    described: _Entries
    if isinstance(design, SegmentTest):
        described = {"scheme": _SEGMENTS, "n": [design.n_a, design.n_b], **asdict(design.division)}
    elif isinstance(design, Design):
        described = {"scheme": _T_TEST, "paired": design.paired, "n": [design.n_a, design.n_b]}
    else:
        scheme = next(name for name, kind in _MODELS.items() if type(design) is kind)
        described = {"scheme": scheme, "n": [design.n_subjects]}
    return {
        **described,
        "n_permutations": design.n_permutations if isinstance(design, Design) else design.count,
        "seed": design.seed,
        "labels": setup.labels,
        "p": setup.p,
        "min_size": setup.min_size,
        "threshold": setup.threshold,
        "measure": setup.measure,
        "transform": setup.transform,
        "left_out": dict(setup.left_out),
        "families": setup.families,
        **asdict(setup.hypothesis),
        "version": setup.version,
    }


def _read_setup(entries: _Entries) -> Setup:
    regions, only = entries["regions"], entries["only"]
    hypothesis = Hypothesis(
        regions if isinstance(regions, str) else {name: tuple(regions[name]) for name in regions},
        only and tuple((a, b) for a, b in only),
        entries["tail"],
        entries["correction"],
        entries["nbs_threshold"],
    )
    draws = entries["n_permutations"], entries["seed"], entries["tail"]
    design: Design | Model
    if entries["scheme"] == _T_TEST:
        design = TTest(entries["paired"], entries["n"][0], entries["n"][1], *draws)
    elif entries["scheme"] == _SEGMENTS:
        counts, checksums = tuple(entries["n_segments"]), tuple(entries["checksums"])
        sizes = entries["per_stretch"], entries["stretch_seconds"]
        division = Division(counts, *sizes, checksums)
        design = SegmentTest(False, entries["n"][0], entries["n"][1], *draws, division=division)
    else:
        design = _MODELS[entries["scheme"]](
            _read_effect(entries["effect"]), entries["n"][0], *draws
        )
    setup = Setup(
        design,
        tuple(entries["labels"]),
        entries["p"],
        entries["min_size"],
        entries["threshold"],
        entries["measure"],
        tuple(entries["families"]),
        hypothesis,
        entries["transform"],
        tuple((lack, tuple(names)) for lack, names in entries.get("left_out", {}).items()),
    )
    # This is the release that ran the test, which need not be this one.
    object.__setattr__(setup, "version", entries["version"])
    return setup


def _describe_effect(effect: Effect) -> _Entries:
    def describe(variable: Variable) -> _Entries:
        return {
            "name": variable.name,
            "values": variable.values.tolist(),
            "levels": variable.levels,
            "is_amount": variable.is_amount,
        }

    return {
        "between": effect.between and describe(effect.between),
        "blocks": effect.blocks,
        "within": effect.within,
        "covariates": [describe(covariate) for covariate in effect.covariates],
    }


def _read_effect(entries: _Entries) -> Effect:
    def read(entry: _Entries) -> Variable:
        values, levels = np.array(entry["values"], float), tuple(entry["levels"])
        return Variable(entry["name"], values, levels, entry.get("is_amount", False))

    between = entries["between"] and read(entries["between"])
    covariates = tuple(map(read, entries["covariates"]))
    return Effect(between, tuple(entries["blocks"]), entries["within"], covariates)
