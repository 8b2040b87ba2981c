"""Whether two blocks, or two groups, differ in their functional units."""

import numpy as np
import xarray as xr

from ...array.significance import DEFAULT_P
from ...study.participants.columns import Variable
from ...summaries.tables import DEFAULT_MIN_SIZE
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from ..permutation import Design, warn_if_powerless
from .effects import Effect
from .findings import GroupTestResult, Samples, Setup, tidy_values
from .inputs import Options
from .matching import match
from .runner import run_tests
from .t_tests import TTest


def compare(
    a: xr.DataArray,
    b: xr.DataArray,
    *,
    paired: bool,
    seed: int,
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
    >>> result = fw.compare(coh.sel(block="weak"), coh.sel(block="strong"), paired=True, seed=0)
    >>> best = result.table.loc[result.table["t"].abs().idxmax()]
    >>> print(best["difference"] > 0, best["p_value"] < 0.05)
    True True
    """
    if not isinstance(paired, bool | np.bool_):
        raise TypeError(
            f"paired={paired!r} is not valid; pass True for the same subjects twice, "
            "or False for two groups."
        )
    options = Options(seed, n_permutations, method, p, min_size, time_budget, threshold, measure)
    matched = match(a, b, paired=bool(paired), labels=labels, measure=options.measure)
    stack, n_a = matched.stack, matched.n_a
    n_b = len(stack.recordings) - n_a
    design = Design(bool(paired), n_a, n_b, options.n_permutations, options.seed)
    who = f"{n_a} pairs" if paired else f"{n_a} and {n_b} subjects"
    enough = "6 pairs" if paired else "4 subjects in each group"
    warn_if_powerless(1 / design.distinct, design.count, who, enough)

    test = TTest(design)
    outcome = run_tests(stack, test, options, test.size_draws())
    tests = outcome.coherence
    mean_a, mean_b = test.means(tests.values)
    table = tests.names.assign(
        difference=mean_b - mean_a,
        t=tests.statistic,
        p_value=tests.p_values,
        mean_in_a=mean_a,
        mean_in_b=mean_b,
        n_in_a=np.isfinite(tests.values[:n_a]).sum(axis=0),
        n_in_b=np.isfinite(tests.values[n_a:]).sum(axis=0),
        **test.effect_sizes(tests.values),
        **tests.verdicts,
    )
    sides = np.repeat([0, 1], [n_a, n_b])
    recordings = stack.recordings.assign(condition=np.array(matched.labels)[sides])
    values = np.hstack([tests.values, outcome.size.values])
    if paired:
        samples = Samples(
            Effect(None, matched.labels, True), recordings, values, test.means(values)[None]
        )
    else:
        effect = Effect(Variable("", 1.0 * sides, matched.labels), ("",), False)
        samples = Samples(effect, recordings, values, test.means(values)[:, None])
    return GroupTestResult(
        table,
        outcome.cluster_table("difference", "t_sum"),
        outcome.size_difference,
        outcome.pooled,
        outcome.units,
        Setup(
            design, matched.labels, options.p, options.min_size, options.threshold, options.measure
        ),
        tidy_values(recordings, outcome),
        samples,
    )
