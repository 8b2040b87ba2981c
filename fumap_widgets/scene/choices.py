"""What the controls offer and show."""

from collections.abc import Collection

from ..array.significance import threshold
from ..common.aliases import Json

# Ten round steps a decade, evenly spread on a log scale, up to 0.5.
P_STEPS = [
    float(f"{digits}e{power}")
    for power in range(-8, 0)
    for digits in (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
][:-2]
PHI_STEPS = [k / 100 for k in range(101)]


def phi_range(p: float, estimate_counts: Collection[int]) -> Json | None:
    """The lowest and highest φ among recordings of so many independent estimates."""
    counts = sorted(set(estimate_counts) - {0})
    if not counts:
        return None
    return {"low": threshold(p, counts[-1]), "high": threshold(p, counts[0])}
