"""The result of a test of blocks, groups or a slope.

``compare`` and ``linear_model`` fill the same table of findings for each family. Their public
tables are that table with up to three columns renamed; see ``Setup.public_columns``.

Pickles name these classes and their attributes, so see old_pickles.py before you rename one.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ...common.aliases import Floats
from ...common.package import PACKAGE, VERSIONS
from ..permutation import Design
from .effects import Effect
from .families import FAMILIES, Family
from .hypothesis import Hypothesis
from .least_squares import Model

# Each entry has what some subjects lacked, such as "a recording in every block", and their names.
LeftOut = tuple[tuple[str, tuple[str, ...]], ...]


def left_out_between(before: Iterable[Hashable], after: Iterable[Hashable], lack: str) -> LeftOut:
    """Return the entry for the subjects that one step dropped, or nothing if it kept all."""
    kept = set(after)
    dropped = tuple(str(subject) for subject in dict.fromkeys(before) if subject not in kept)
    return ((lack, dropped),) if dropped else ()


@dataclass(frozen=True)
class Setup:
    """How a test was run. An older pickle that lacks an attribute falls back on its default."""

    design: Design | Model
    labels: tuple[str, ...]
    p: float
    min_size: int
    threshold: float | None = None
    measure: str = "coherence"
    families: tuple[str, ...] = ("coherence", "size")
    hypothesis: Hypothesis = Hypothesis()  # noqa: RUF009, it is frozen
    transform: str | None = None
    left_out: LeftOut = ()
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
    (level, block, row): the levels are the groups, or the two ends of a slope. ``rows`` has the
    columns that identify the rows of ``table``.
    """

    effect: Effect
    recordings: pd.DataFrame
    values: Floats
    means: Floats
    rows: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False, repr=False)
class GroupTestResult:
    """The numbers of a test; the public ``Comparison`` describes each."""

    table: pd.DataFrame
    clusters: pd.DataFrame
    size_difference: xr.DataArray
    pooled: xr.DataArray
    units: xr.DataArray
    setup: Setup
    samples: Samples | None
    # (band, electrode): the estimate for power in dB, if the arrays held power.
    power_difference: xr.DataArray | None = None

    # With every pair tested this has millions of rows, so it is made on first use. An older
    # pickle holds it ready.
    @cached_property
    def values(self) -> pd.DataFrame:
        """A row per row of ``table`` and recording, with the value that was tested."""
        if (samples := self.samples) is None:
            return pd.DataFrame()
        recordings = samples.recordings
        rows = self.table.iloc[:, :3] if samples.rows is None else samples.rows
        tests, positions = np.indices((len(rows), len(recordings))).reshape(2, -1)
        parts = recordings.take(positions), rows.take(tests)
        table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        table.insert(recordings.shape[1] + 3, "value", samples.values[:, : len(rows)].T.ravel())
        return table

    @property
    def networks(self) -> pd.DataFrame:
        """A row per network that NBS found, the largest first; empty with another correction."""
        names = self.setup.public_columns(FAMILIES["coherence"])
        change, statistic = names["change"], names["statistic"]
        electrodes, rows = self.pooled["electrode"].values, []
        for number, pairs in self.table.groupby("network") if "network" in self.table else ():
            members = electrodes[np.isin(electrodes, pairs[["unit_a", "unit_b"]])].tolist()
            band, p_value = pairs["band"].iloc[0], pairs["p_value"].iloc[0]
            means = pairs[change].mean(), pairs[statistic].mean()
            rows.append([band, int(number), len(pairs), tuple(members), *means, p_value])
        columns = ["band", "network", "n_pairs", "electrodes", change, f"{statistic}_mean"]
        return pd.DataFrame(rows, columns=[*columns, "p_value"])


def findings(result: GroupTestResult) -> dict[str, pd.DataFrame]:
    """Return each family's table, with column names that do not depend on the design."""
    tables = {}
    for name in result.setup.families:
        internal = {new: old for old, new in result.setup.public_columns(FAMILIES[name]).items()}
        tables[name] = getattr(result, FAMILIES[name].attribute).rename(columns=internal)
    return tables


def findings_by_scale(result: GroupTestResult) -> dict[str, pd.DataFrame]:
    """Return the findings on coherence at each scale that was tested."""
    table, scales = findings(result)["coherence"], result.setup.hypothesis.region_set.scales
    return {name: table[table["scale"] == name] if len(scales) > 1 else table for name in scales}
