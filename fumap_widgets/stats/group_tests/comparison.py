"""Test whether coherence and functional unit size differ between two conditions or groups."""

import numpy as np
import xarray as xr

from ...array.significance import DEFAULT_P
from ...study.participants.columns import Variable
from ...summaries.tables import DEFAULT_MIN_SIZE
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from ..permutation import warn_if_never_significant
from .effects import Effect
from .findings import GroupTestResult
from .inputs import GroupTestOptions, check_array, warn_of_bias
from .matching import match_arrays, side_labels
from .runner import run_tests
from .stacking import stack_recordings
from .t_tests import TTest


def compare(
    a: xr.DataArray,
    b: xr.DataArray,
    *,
    paired: bool,
    seed: int = 0,
    n_permutations: int = 5000,
    method: Method = DEFAULT_METHOD,
    p: float = DEFAULT_P,
    min_size: int = DEFAULT_MIN_SIZE,
    labels: tuple[str, str] | None = None,
    time_budget: float | None = DEFAULT_BUDGET,
    threshold: float | None = None,
    measure: str = "coherence",
) -> GroupTestResult:
    """Test, by permutation, whether coherence and FU size differ between ``a`` and ``b``.

    FUs are found on the mean of all recordings, which is blind to who is in a and who in b.
    Coherence within and between them is one family of two-sided tests, corrected over all
    FUs, pairs of FUs and bands. FU size is another, a cluster test over Voronoi neighbours.

    Parameters
    ----------
    a, b : DataArray
        Coherence arrays of several subjects in one block each, such as
        ``coh.sel(block="open")``. Bands and electrodes are matched by name.
    paired : bool
        ``True`` for the same subjects twice, matched by name; ``False`` for two groups.
    seed : int
        Fixes the random permutations.
    n_permutations : int
        How many to draw. Where no more than this exist, all are used and the test is exact.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, as in ``detect``.
    p : float
        Sets the threshold φ of the FUs, not the level of the tests.
    min_size : int
        The coherence of smaller FUs is not tested.
    labels : tuple of str | None
        What the map calls a and b; by default their blocks.
    time_budget : float | None
        Seconds that MCB may spend on one map.
    threshold : float | None
        One φ for all maps, in place of ``p``.
    measure : str
        ``"lagged"`` tests the lagged coherence of ``coherence(..., lagged=True)`` over the same
        FUs, and the name of a measure from ``add_measure`` tests that. The test of FU size stays
        as it is.

    Returns
    -------
    result : Comparison
        The tables of both tests. In a notebook it shows as the difference map.

    See Also
    --------
    Comparison : What the result holds.
    linear_model : Slopes, covariates, and more than two groups or blocks.

    Examples
    --------
    Eight simulated heads, with weak and then strong alpha sources. Coherence grows.

    >>> import fumap_widgets as fw
    >>> study = {
    ...     (f"sim{k}", block): fw.datasets.simulated_head(seed=k, strength=strength)
    ...     for k in range(8)
    ...     for block, strength in [("weak", 0.5), ("strong", 1.5)]
    ... }
    >>> coh = fw.coherence(study, bands={"alpha": (8, 12)})
    >>> result = fw.compare(coh.sel(block="weak"), coh.sel(block="strong"), paired=True)
    >>> best = result.table.loc[result.table["t"].abs().idxmax()]
    >>> print(best["difference"] > 0, best["p_value"] < 0.05)
    True True
    """
    if not isinstance(paired, bool | np.bool_):
        raise TypeError(
            f"paired={paired!r} is not valid; pass True for the same subjects twice, "
            "or False for two groups."
        )
    paired = bool(paired)
    options = GroupTestOptions(
        method, p, threshold, time_budget, seed, n_permutations, min_size, measure
    )
    a, b = check_array(a, "a", options.measure), check_array(b, "b", options.measure)
    labels = side_labels(a, b, labels)
    a, b = match_arrays(a, b, paired=paired)
    warn_of_bias(a, b, paired=paired)
    n_a, n_b = len(a), len(b)
    sides = np.repeat([0, 1], [n_a, n_b])
    stack = stack_recordings(
        [a, b],
        labels,
        repeated=paired,
        groups=None if paired else sides,
        compared="both a and b",
        columns={"condition": np.array(labels)[sides]},
    )
    test = TTest(paired, n_a, n_b, options.n_permutations, options.seed)
    if paired:
        effect, subjects, enough = Effect(None, labels, True), f"{n_a} pairs", "6 pairs"
    else:
        effect = Effect(Variable("", 1.0 * sides, labels), ("",), False)
        subjects, enough = f"{n_a} and {n_b} subjects", "4 subjects in each group"
    warn_if_never_significant(1 / test.n_distinct, test.count, subjects, enough)
    return run_tests(stack, test, effect, options)
