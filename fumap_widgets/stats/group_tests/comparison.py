"""Test whether coherence and functional unit size differ between two conditions or groups."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr

from ...array.significance import DEFAULT_P
from ...study.participants.columns import Variable
from ...summaries.regions import RegionsLike
from ...summaries.tables import DEFAULT_MIN_SIZE
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from ..permutation import warn_if_never_significant
from .effects import Effect
from .findings import GroupTestResult, left_out_between
from .hypothesis import check_hypothesis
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
    regions: Literal["units", "pairs", "all"] | RegionsLike = "units",
    only: Sequence[tuple[str, str]] | None = None,
    tail: Literal[-1, 0, 1] = 0,
    correction: Literal["max", "fdr", "nbs"] = "max",
    nbs_threshold: float | None = None,
    transform: Literal["fisher"] | None = None,
) -> GroupTestResult:
    """Test, by permutation, whether coherence and FU size differ between ``a`` and ``b``.

    By default, FUs are found on the mean of all recordings, which is blind to who is in a and
    who in b. Coherence within and between them is one family of two-sided tests, corrected over
    all FUs, pairs of FUs and bands. FU size is another, a cluster test over Voronoi neighbours.
    Pairs outside the FUs are not tested; ``regions`` tests those too, or regions of your own.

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
    regions : 'units' | 'pairs' | 'all' | dict
        What is tested. ``"units"``: the FUs of the pooled mean, and FU size. ``"pairs"``: every
        pair of electrodes. ``"all"``: the whole head, the FUs and every pair, corrected
        together. A dict such as ``{"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"]}``:
        within and between your own regions.
    only : list of tuple | None
        The planned tests, such as ``[("front", "back")]``; with ``regions="pairs"``, pairs of
        electrodes. No others are run, so the correction is smaller.
    tail : -1 | 0 | 1
        As in MNE: 1 tests whether b is higher than a, -1 whether it is lower, and 0 either.
    correction : 'max' | 'fdr' | 'nbs'
        ``"max"`` controls the family-wise error by the maximum statistic, and ``"fdr"`` the false
        discovery rate. ``"nbs"``, for ``regions="pairs"``, is the network-based statistic: its
        p-values hold for whole networks, not for single pairs.
    nbs_threshold : float | None
        The t that a pair must exceed to join a network. By default, that of a one-sided
        uncorrected p = 0.01.
    transform : 'fisher' | None
        ``"fisher"`` tests Fisher's z, arctanh(√coherence), taken of each pair before the mean over
        a region. The tables then hold z. FUs and bridged pairs still come from coherence itself.

    Returns
    -------
    result : Comparison
        The tables of the tests. In a notebook it shows as the difference map.

    See Also
    --------
    Comparison : What the result holds.
    linear_model : Slopes, covariates, and more than two groups or blocks.

    Notes
    -----
    With the default ``n_permutations``, the test is exact for up to 13 pairs, or for 7 subjects
    against 7. A significant result needs at least 6 pairs or two groups of 4; with a ``tail``, 5
    pairs or two groups of 3. Lazy arrays are computed in one pass, and must then fit in memory.

    A region of your own may be one electrode, and need not be connected. Its names match in any
    spelling, such as ``T3`` for ``T7``. An unknown electrode, an empty region and regions that
    overlap are errors. A subject without data in a region is left out of that region's tests, with
    a warning.

    There is a warning when a subject, band or electrode has no match, when a band has no FU to
    test, and when unpaired groups share subjects. There is also one when the recordings differ in
    the number of segments, or in an option that changes coherence by itself, such as ``reference``
    or ``reject``.

    ``transform="fisher"`` works with lagged coherence, but not with an added measure. Where a
    two-sided test draws its permutations at random, the p-values of the clusters equal those of
    ``mne.stats`` with the same seed.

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

    A planned, one-sided test between two regions:

    >>> regions = {"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"]}
    >>> weak, strong = coh.sel(block="weak"), coh.sel(block="strong")
    >>> planned = fw.compare(
    ...     weak, strong, paired=True, regions=regions, only=[("front", "back")], tail=1
    ... )
    >>> planned.table[["band", "unit_a", "unit_b"]].values.tolist()
    [['alpha', 'front', 'back']]
    """
    if not isinstance(paired, bool | np.bool_):
        raise TypeError(
            f"paired={paired!r} is not valid; pass True for the same subjects twice, "
            "or False for two groups."
        )
    paired = bool(paired)
    hypothesis = check_hypothesis(regions, only, tail, correction, nbs_threshold)
    options = GroupTestOptions(
        method,
        p,
        threshold,
        time_budget,
        seed,
        n_permutations,
        min_size,
        measure,
        hypothesis,
        transform,
    )
    a, b = check_array(a, "a", options.measure), check_array(b, "b", options.measure)
    # A misspelt electrode is refused before a lazy study is computed.
    hypothesis.on_cap(a["electrode"].values)
    labels = side_labels(a, b, labels)
    given = [*a["subject"].values, *b["subject"].values]
    a, b = match_arrays(a, b, paired=paired)
    lack = "a recording in both conditions" if paired else "a recording"
    left_out = left_out_between(given, [*a["subject"].values, *b["subject"].values], lack)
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
    test = TTest(paired, n_a, n_b, options.n_permutations, options.seed, hypothesis.tail)
    if paired:
        effect = Effect(None, labels, True)
        subjects, enough = f"{n_a} pairs", f"{5 if tail else 6} pairs"
    else:
        effect = Effect(Variable("", 1.0 * sides, labels), ("",), False)
        subjects, enough = f"{n_a} and {n_b} subjects", f"{3 if tail else 4} subjects in each group"
    warn_if_never_significant(1 / test.n_distinct, test.count, subjects, enough)
    return run_tests(stack, test, effect, options, left_out)
