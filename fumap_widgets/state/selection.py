"""A selected electrode, unit or link, and the electrodes that it stands for."""

from typing import Any

import numpy as np

from ..common.aliases import Ints
from ..common.checks import check_count
from ..common.messages import did_you_mean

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
