"""The result of a test of blocks, groups or a slope.

``compare`` and ``linear_model`` fill the same table of findings for each family. Their public
tables are that table with up to three columns renamed; see ``Setup.public_columns``.

Pickles name these classes and their attributes, so see old_pickles.py before you rename one.
"""

from dataclasses import dataclass, field

import pandas as pd
import xarray as xr

from ...common.aliases import Floats
from ...common.package import PACKAGE, VERSIONS
from ..permutation import Design
from .effects import Effect
from .families import DEFAULT_FAMILIES, FAMILIES, Family
from .least_squares import Model


@dataclass(frozen=True)
class Setup:
    """How a test was run. An older pickle that lacks an attribute falls back on its default."""

    design: Design | Model
    labels: tuple[str, ...]
    p: float
    min_size: int
    threshold: float | None = None
    measure: str = "coherence"
    families: tuple[str, ...] = DEFAULT_FAMILIES
    # The release that ran the test.
    version: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "version", VERSIONS[PACKAGE])

    def public_columns(self, family: type[Family]) -> dict[str, str]:
        """Return the public name of each column whose name depends on the design."""
        if isinstance(self.design, Design):
            return {"change": "difference", "statistic": f"t{family.statistic_suffix}"}
        return {
            "change": "estimate" if self.design.effect.df == 1 else "largest_difference",
            "statistic": f"statistic{family.statistic_suffix}",
            "effect_size": "partial_eta_squared",
        }


@dataclass(frozen=True, eq=False)
class Samples:
    """The values behind each row of ``table``, and then of ``clusters``, for a plot.

    ``values`` is (recording, row), a block at a time. ``means`` holds the fitted means, as
    (level, block, row): the levels are the groups, or the two ends of a slope.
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


def findings(result: GroupTestResult) -> dict[str, pd.DataFrame]:
    """Return each family's table, with column names that do not depend on the design."""
    tables = {}
    for name in result.setup.families:
        internal = {new: old for old, new in result.setup.public_columns(FAMILIES[name]).items()}
        tables[name] = getattr(result, FAMILIES[name].attribute).rename(columns=internal)
    return tables
