"""The checks of options and arrays that ``compare`` and ``linear_model`` share."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...array import schema
from ...array.significance import check_p
from ...common.checks import check_count, check_fraction, check_name
from ...common.messages import listing
from ...units.detection import detect
from ...units.methods import Method, check_budget, check_method


@dataclass
class Options:
    """Those that ``compare`` and ``linear_model`` share, checked."""

    seed: int
    n_permutations: int
    method: Method
    p: float
    min_size: int
    time_budget: float | None
    threshold: float | None
    measure: str

    def __post_init__(self) -> None:
        self.seed = check_count("seed", self.seed, least=0)
        if self.seed >= 2**32:
            raise ValueError(f"seed={self.seed} is too large; pass a whole number below 2**32.")
        self.n_permutations = check_count("n_permutations", self.n_permutations, least=1)
        self.min_size = check_count("min_size", self.min_size, least=1)
        self.method, self.p = check_method(self.method), check_p(self.p)
        if self.threshold is not None:
            self.threshold = check_fraction("threshold", self.threshold)
        self.time_budget = check_budget(self.time_budget)
        self.measure = check_name("measure", self.measure)

    def units_of(self, coh: xr.DataArray) -> xr.DataArray:
        return detect(
            coh, method=self.method, p=self.p, threshold=self.threshold,
            time_budget=self.time_budget,
        )  # fmt: skip


def by_subject(
    coh: xr.DataArray, name: str, measure: str, *, keep: Sequence[str] = ()
) -> xr.DataArray:
    """Check an array, and leave it with the dims of subject, band and ``keep``."""
    coh = schema.checked(coh)
    if measure != "coherence":
        schema.measure_of(coh, measure)
    # Each is as large as the array itself.
    coh = coh.drop_vars([other for other in schema.pair_coords(coh) if other != measure])
    if "subject" not in coh.dims:
        raise ValueError(
            f"{name} has no subject dim, only ({listing(coh.dims)}). The test is over subjects; "
            "pass the recordings of several, not one map or a group mean."
        )
    if "subject" not in coh.coords:
        raise ValueError(f"{name} has no subject names; give them with assign_coords(subject=...).")
    wanted = ("subject", "band", *keep)
    others = [dim for dim in schema.map_dims(coh) if dim not in wanted]
    if several := [dim for dim in others if coh.sizes[dim] > 1]:
        example = schema.example_selection(coh, several)
        raise ValueError(
            f"{name} holds more than one {listing(several)}; select one, as in {example}."
        )
    coh = coh.squeeze(others)
    for dim in wanted:
        if dim not in coh.dims:
            coh = coh.expand_dims(dim if dim in coh.coords else {dim: [schema.WHOLE]})
    for dim in (*wanted, "electrode"):
        if twice := [label for label, n in Counter(coh[dim].values.tolist()).items() if n > 1]:
            raise ValueError(
                f"{name} has the {dim} {listing(twice)} more than once; select one of each, or "
                f"give each its own name with assign_coords({dim}=...)."
            )
    return coh


def in_name_order(coh: xr.DataArray) -> xr.DataArray:
    """So that a seed gives one result, however the subjects were listed."""
    return coh.isel(subject=np.argsort(coh["subject"].values.astype(str), kind="stable"))


def values_used(coh: xr.DataArray, name: str) -> list[str]:
    """Those of one setting among the recordings; none if they do not tell."""
    reports = {*schema.per_map(coh, "report", "").values.ravel().tolist()} - {""}
    settings = (json.loads(report).get("settings", {}) for report in reports)
    return sorted({repr(known[name]) for known in settings if name in known})
