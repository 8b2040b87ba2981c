"""What a test of blocks, groups or a slope returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from ...common.aliases import Floats
from ...common.package import PACKAGE, VERSIONS
from ..permutation import Design
from .effects import Effect
from .least_squares import Model
from .runner import Outcome


@dataclass(frozen=True)
class Setup:
    """How a test was run, for its caption."""

    design: Design | Model
    labels: tuple[str, ...]
    p: float
    min_size: int
    threshold: float | None = None
    measure: str = "coherence"
    # The release that ran it. A pickle from one that did not note this falls back on None.
    version: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "version", VERSIONS[PACKAGE])


@dataclass(frozen=True, eq=False)
class Samples:
    """For a plot of each row of ``table``, and then of ``clusters``.

    ``values`` is (recording, row), a block at a time. ``means`` is what the model expects, as
    (level, block, row): its levels are the groups, or the two ends of a slope.
    """

    effect: Effect
    recordings: pd.DataFrame
    values: Floats
    means: Floats


@dataclass(frozen=True, eq=False, repr=False)
class GroupTestResult:
    """The numbers of a test; the public ``Comparison`` describes each."""

    table: pd.DataFrame
    clusters: pd.DataFrame
    size_difference: xr.DataArray
    pooled: xr.DataArray
    units: xr.DataArray
    setup: Setup
    values: pd.DataFrame
    samples: Samples | None


def tidy_values(recordings: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """A row per test and recording."""
    values = outcome.coherence.values
    tidy = recordings.merge(outcome.coherence.names, how="cross").assign(value=values.ravel())
    by_test = np.arange(values.size).reshape(values.shape).T.ravel()
    return tidy.iloc[by_test].reset_index(drop=True)
