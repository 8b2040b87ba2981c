"""What the user has chosen in a view, and how it carries over when the maps change."""

from typing import Any

import numpy as np

from ..common.aliases import Ints
from ..common.checks import check_count
from ..common.messages import did_you_mean
from ..scene.grids import Axes
from ..scene.model import Label, Labels

# One entry: an "electrode" by name, a "unit" by number, or a "link" as two numbers.
Selection = dict[str, Any]


def check_selection(selection: Selection | None, electrodes: list[str]) -> Selection | None:
    """Return a selection in its one form, or raise an error that shows the valid forms."""
    if not selection:
        return None
    (kind, value), *more = selection.items()
    if not more and kind == "electrode":
        if value not in electrodes:
            raise ValueError(f"There is no electrode {value!r}.{did_you_mean(value, electrodes)}")
        return {kind: str(value)}
    if not more and kind == "unit":
        return {kind: check_count("unit", value, minimum=1)}
    if not more and kind == "link" and np.shape(value) == (2,) and value[0] != value[1]:
        return {kind: sorted(check_count("unit", end, minimum=1) for end in value)}
    raise ValueError(
        f"selection={selection!r} is not valid; pass "
        '{"electrode": "Cz"}, {"unit": 1}, {"link": [1, 2]} or None.'
    )


def selected_electrodes(
    selection: Selection | None, electrodes: list[str], labels: Ints | None
) -> list[list[int]]:
    """Return the positions of the selected electrodes: one group, or the two ends of a link."""
    if selection is None:
        return []
    if "electrode" in selection:
        return [[electrodes.index(selection["electrode"])]]
    if labels is None:
        return []
    units = selection.get("link") or [selection["unit"]]
    groups = [np.flatnonzero(labels == unit).tolist() for unit in units]
    return groups if all(groups) else []


def selection_of(groups: list[list[int]], labels: Ints) -> Selection | None:
    """Return the unit, or the link, that now holds most of the electrodes that were selected."""
    overlaps = [np.bincount(labels[group], minlength=2)[1:] for group in groups]
    units = sorted({int(overlap.argmax()) + 1 for overlap in overlaps if overlap.any()})
    if len(units) < len(groups):
        return None
    return {"unit": units[0]} if len(units) == 1 else {"link": units}


class LabelMemory:
    """Carries labels over to another array, and restores those that one in between lacked."""

    def __init__(self) -> None:
        self._lost: list[tuple[str, Label]] = []

    def clear(self) -> None:
        """Forget the earlier labels."""
        self._lost = []

    def carry_over(self, labels: Labels, axes: Axes) -> Labels:
        """Return the labels for these axes. A dim is left out if its label would be a guess."""
        carried = axes.fitting(labels)
        for dim in labels.keys() - carried.keys():
            choices = axes.labels.get(dim, [])
            earlier = [label for name, label in self._lost if name == dim and label in choices]
            if earlier or len(choices) == 1:
                carried[dim] = (earlier or choices)[-1]
            lost = dim, labels[dim]
            self._lost = [*(one for one in self._lost if one != lost), lost]
        return {dim: carried[dim] for dim in labels if dim in carried}
