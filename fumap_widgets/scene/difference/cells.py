"""List the conditions and groups of a test, each with its recordings and its means."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.aliases import Floats, Ints
from ...stats.group_tests.findings import GroupTestResult, Samples
from ...stats.permutation import nan_mean
from ..names import format_number


@dataclass(frozen=True)
class Cell:
    """One condition, group, group in a block, or end of a slope.

    ``recordings`` is (block, subject): the rows of the samples that it averages. The two ends of a
    slope both have all subjects. ``means`` are the fitted ones, for each test.
    """

    name: str
    block: str
    recordings: Ints
    means: Floats

    def values(self, values: Floats) -> Floats:
        """Return each subject's value, from (recording, ...)."""
        return nan_mean(values[self.recordings])


def require_samples(result: GroupTestResult) -> Samples:
    """Return the values behind a result, or raise an error if it was stored without them."""
    if result.samples is None:
        raise ValueError(
            "This result is from an earlier release, and lacks each recording's values. Run the "
            "test again."
        )
    return result.samples


def design_cells(samples: Samples) -> list[Cell]:
    """Return the cells of the design, by group and then by block."""
    effect = samples.effect.as_shown()
    rows = np.arange(len(samples.values)).reshape(len(effect.blocks), -1)
    levels = [("", np.ones(rows.shape[1], dtype=bool))]
    if (between := effect.between) and effect.groups:
        levels = [(name, between.values == k) for k, name in enumerate(effect.group_titles)]
    elif between:
        ends = (
            format_number(end, 3).removesuffix(".0")
            for end in (min(between.values), max(between.values))
        )
        levels = [(f"{between.name} {end}", levels[0][1]) for end in ends]
    blocks = [(name, [k]) for k, name in enumerate(effect.blocks)]
    if not effect.within:
        blocks = [("", list(range(len(effect.blocks))))]
    return [
        Cell(
            ", ".join(filter(None, [level, block])),
            block,
            rows[chosen][:, members],
            means[chosen].mean(axis=0),
        )
        for (level, members), means in zip(levels, samples.means, strict=True)
        for block, chosen in blocks
    ]


def measured_cells(samples: Samples) -> list[Cell]:
    """Return the cells that differ in their recordings. The fitted ends of a slope do not."""
    cells = design_cells(samples)
    if not samples.effect.as_shown().is_slope:
        return cells
    return [replace(cell, name=cell.block or "all subjects") for cell in cells[: len(cells) // 2]]
