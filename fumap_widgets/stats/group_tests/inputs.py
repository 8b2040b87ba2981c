"""Check the options and the coherence arrays that ``compare`` and ``linear_model`` are given."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...array import schema
from ...array.band_edges import check_band_edges
from ...array.reports import estimate_counts
from ...array.validation import check_coherence
from ...common.aliases import Bools
from ...common.checks import check_choice, check_count, check_name
from ...common.messages import listing, warn
from ...spectra.options import MEASURING
from ...units.detection import DetectorOptions
from ...units.graph import present_electrodes
from .hypothesis import Hypothesis
from .stacking import segment_counts, subject_order

# Options of fw.coherence that change coherence by themselves; reports add the segments' length.
_BIASING = (*(name for name, one in MEASURING.options.items() if one.biases), "segment_seconds")


@dataclass
class GroupTestOptions(DetectorOptions):
    """The options of ``compare`` and ``linear_model``, which are checked on creation."""

    seed: int
    n_permutations: int
    min_size: int
    measure: str
    hypothesis: Hypothesis
    transform: str | None = None

    def __post_init__(self) -> None:
        self.seed = check_count("seed", self.seed, minimum=0)
        if self.seed >= 2**32:
            raise ValueError(f"seed={self.seed} is too large; pass a whole number below 2**32.")
        self.n_permutations = check_count("n_permutations", self.n_permutations, minimum=1)
        self.min_size = check_count("min_size", self.min_size, minimum=1)
        super().__post_init__()
        self.measure = check_name("measure", self.measure)
        self.transform = check_choice("transform", self.transform, (None, "fisher"))
        if self.transform and self.measure not in ("coherence", "lagged"):
            raise ValueError(
                f'transform="fisher" is for squared coherence, ordinary or lagged, and not for '
                f"measure={self.measure!r}. Leave out one of the two."
            )


def check_array(
    coh: xr.DataArray, name: str, measure: str, dims: Sequence[str] = ("subject", "band")
) -> xr.DataArray:
    """Check the argument ``name``, and return it as (*dims, electrode, partner)."""
    coh = check_coherence(coh)
    if measure != "coherence":
        schema.get_measure(coh, measure)
    # Each other measure is as large as the array itself.
    coh = coh.drop_vars([other for other in schema.pair_coords(coh) if other != measure])
    if "subject" not in coh.dims:
        raise ValueError(
            f"{name} has no subject dim, only ({listing(coh.dims)}). The test is over subjects; "
            "pass the recordings of several, not one map or a group mean. For one person, give "
            "the two recordings to fw.compare_segments."
        )
    if "subject" not in coh.coords:
        raise ValueError(f"{name} has no subject names; give them with assign_coords(subject=...).")
    others = [dim for dim in schema.map_dims(coh) if dim not in dims]
    if several := [dim for dim in others if coh.sizes[dim] > 1]:
        example = schema.example_selection(coh, several)
        dim_names = listing(several)
        raise ValueError(f"{name} holds more than one {dim_names}; select one, as in {example}.")
    coh = schema.with_dims(coh.squeeze(others), dims)
    for dim in (*dims, "electrode"):
        if repeated := [label for label, n in Counter(coh[dim].values.tolist()).items() if n > 1]:
            raise ValueError(
                f"{name} has the {dim} {listing(repeated)} more than once; select one of each, or "
                f"give each its own name with assign_coords({dim}=...)."
            )
    coh = coh.transpose(*dims, *schema.PAIR_DIMS)
    check_band_edges(coh)
    # The stack of recordings would hide that one array has lost what its threshold needs.
    estimate_counts(coh)
    return coh


def has_recording(coh: xr.DataArray) -> Bools:
    """Tell, for each recording of (..., band, electrode, partner), whether it has any data."""
    return np.asarray(present_electrodes(coh.values).any(axis=(-2, -1)))


def warn_of_bias(*arrays: xr.DataArray, paired: bool = False) -> None:
    """Warn of settings that differ and can look like an effect: in one array, or between two."""
    counts = [segment_counts(coh) for coh in arrays]
    fewest = min(count.min() for count in counts)
    if len(arrays) == 1:
        between, most = "recordings", counts[0].max()
        detail = f"{fewest} to {most}" if fewest < most else ""
    elif paired:
        orders = [subject_order(coh) for coh in arrays]
        subjects = arrays[0]["subject"].values[orders[0]]
        between, pairs = "a and b", zip(subjects, *map(np.take, counts, orders), strict=True)
        detail = listing((f"{subject}: {m} and {n}" for subject, m, n in pairs if m != n), limit=6)
    else:
        between, (a, b) = "a and b", counts
        is_alike = np.isclose((1 / a).mean(), (1 / b).mean())
        detail = "" if is_alike else f"on average {a.mean():.4g} and {b.mean():.4g}"
    if detail:
        warn(
            f"The number of segments L differs between {between} ({detail}). Fewer segments raise "
            "coherence by up to 1/L, which can look like an effect. "
            f"Pass max_segments={fewest} to fw.coherence."
        )
    for name in _BIASING:
        used = [_setting_values(coh, name) for coh in arrays]
        if len(arrays) == 1 and len(used[0]) > 1:
            warn(
                f"The recordings were computed with {name}={' and '.join(used[0])}, which can pass "
                "for an effect. Pass the same to fw.coherence for all."
            )
        elif all(used) and used[0] != used[-1]:
            in_a, in_b = map(" or ".join, used)
            warn(
                f"a was computed with {name}={in_a} and b with {name}={in_b}, "
                "which can look like an effect. Pass the same to fw.coherence for both."
            )


def _setting_values(coh: xr.DataArray, name: str) -> list[str]:
    """Return the values that the recordings' reports give for one setting, as text."""
    reports = {*schema.per_map(coh, "report", "").values.ravel().tolist()} - {""}
    settings = (json.loads(report).get("settings", {}) for report in reports)
    return sorted({repr(one[name]) for one in settings if name in one})
