"""Whether FUs depend on a group, a score or the block."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ...array import schema
from ...array.significance import DEFAULT_P
from ...array.windows import overlap, sliding_windows
from ...common.lazy_arrays import compute
from ...common.messages import counted, listing, warn
from ...study.participants.columns import without_gaps
from ...study.participants.rows import Participants, rows_for
from ...summaries.tables import DEFAULT_MIN_SIZE
from ...units.graph import present_electrodes
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from ..permutation import LEVEL, warn_if_powerless
from .assumptions import warn_if_not_exchangeable
from .designs import BetweenSubjects, WithinSubjects
from .effects import BLOCK, Effect, formula_of
from .findings import GroupTestResult, Samples, Setup, tidy_values
from .inputs import Options, by_subject, in_name_order, values_used
from .least_squares import Fit
from .runner import Family, run_tests
from .stacking import (
    BIASING,
    Stack,
    block_titles,
    segments_of,
    stacked,
)

_OWN_COLUMNS = ("subject", "block", "band", "unit_a", "unit_b", "value")


def linear_model(
    coh: xr.DataArray,
    *,
    effect: str,
    participants: Participants | None = None,
    covariates: Sequence[str] = (),
    seed: int,
    n_permutations: int = 5000,
    method: Method = DEFAULT_METHOD,
    p: float = DEFAULT_P,
    min_size: int = DEFAULT_MIN_SIZE,
    labels: Sequence[str] | None = None,
    time_budget: float | None = DEFAULT_BUDGET,
    threshold: float | None = None,
    measure: str = "coherence",
) -> GroupTestResult:
    """Test, by permutation, whether coherence and FU size depend on a group, score or block.

    As in ``compare``, the FUs are those of the mean of all recordings. Each FU and each pair
    of FUs gets a least-squares fit, and its p-value is corrected over all of them and all bands.

    Parameters
    ----------
    coh : DataArray
        A coherence array of several subjects, in one block or more.
    effect : str
        A column of numbers, for a slope; a column of two or more groups; ``"block"``, within
        subjects; or a column by block, as in ``"group:block"``. A column alone is tested on each
        subject's mean over the blocks. ``"groups(site)"`` reads numbers as codes of groups,
        and ``"slope(dose)"`` confirms that they are amounts.
    participants : DataFrame | path-like | None
        A DataFrame indexed by subject, or a CSV or TSV file such as BIDS's participants.tsv.
        Rows are matched by name, with or without ``sub-``.
    covariates : list of str
        The columns to adjust for, numbers or groups.
    seed : int
        Fixes the random permutations.
    n_permutations : int
        How many to draw, as in ``compare``.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, as in ``detect``.
    p : float
        Sets the threshold φ of the FUs, not the level of the tests.
    min_size : int
        The coherence of smaller FUs is not tested.
    labels : list of str | None
        The groups in the order wanted, or new names for them or for the blocks. An estimate is
        the second less the first; by default groups go by the alphabet.
    time_budget : float | None
        Seconds that MCB may spend on one map.
    threshold : float | None
        One φ for all maps, in place of ``p``.
    measure : str
        What to test in place of coherence, as in ``compare``.

    Returns
    -------
    result : LinearModel
        The tables of both tests. In a notebook it shows as a map of the effect.

    See Also
    --------
    LinearModel : What the result holds.

    Examples
    --------
    Eight simulated heads, whose alpha sources grow with a score. So does coherence.

    >>> import pandas as pd
    >>> import fumap_widgets as fw
    >>> scores = {f"sim{k}": 0.2 * k for k in range(1, 9)}
    >>> study = {
    ...     name: fw.datasets.simulated_head(seed=seed, strength=score)
    ...     for seed, (name, score) in enumerate(scores.items())
    ... }
    >>> coh = fw.coherence(study, bands={"alpha": (8, 12)})
    >>> people = pd.DataFrame({"score": scores})
    >>> table = fw.linear_model(coh, effect="score", participants=people, seed=0).table
    >>> best = table.loc[table["statistic"].abs().idxmax()]
    >>> print(best["estimate"] > 0, best["p_value"] < 0.05)
    True True
    """
    options = Options(seed, n_permutations, method, p, min_size, time_budget, threshold, measure)
    coh = in_name_order(by_subject(coh, "coh", options.measure, keep=["block"]))
    coh = coh.transpose("subject", "block", "band", *schema.PAIR)
    subjects = coh["subject"].values.tolist()
    needs_rows = participants is not None and str(effect).strip() != BLOCK
    table = rows_for(participants, subjects) if needs_rows else None
    formula = formula_of(effect, covariates, table)
    if formula.within and coh.sizes["block"] < 2:
        raise ValueError(
            f"effect={effect!r} needs two or more blocks, and coh has one. Pass the whole array "
            "of a study given as {(subject, block): recording}."
        )
    rows = pd.DataFrame(index=subjects) if table is None else without_gaps(table, formula.terms)
    if len(rows) < len(subjects):
        coh = coh.sel(subject=rows.index.tolist())
    coh = _complete(compute(coh))
    rows = rows.loc[coh["subject"].values.tolist()]
    blocks = block_titles(coh)
    tested = formula.effect(rows, blocks, labels)
    kind = BetweenSubjects if tested.between else WithinSubjects
    model = kind(tested, len(rows), options.n_permutations, options.seed)
    warn_if_powerless(model.least_p, model.count, counted(len(rows), "subject"))
    _warn_of_bias(coh)
    if tested.within:
        _warn_of_overlap(coh)

    stack = _stack(coh, tested)
    outcome = run_tests(stack, model, options)
    fit = model.fit(outcome.coherence.values)
    warn_if_not_exchangeable(model, fit.residuals)
    recordings = stack.recordings.copy()
    for variable in filter(None, [tested.between, *tested.covariates]):
        name = variable.name + "_of_subject" * (variable.name in _OWN_COLUMNS)
        recordings[name] = variable.cells * len(blocks)
    values = np.hstack([outcome.coherence.values, outcome.size.values])
    means = np.concatenate([fit.means, model.fit(outcome.size.values).means], axis=-1)
    change = "estimate" if tested.freedom == 1 else "largest_difference"
    names = tested.groups if tested.between else tested.blocks
    return GroupTestResult(
        _table(outcome.coherence, fit, tested.freedom),
        outcome.cluster_table(change, "statistic_sum"),
        outcome.size_difference,
        outcome.pooled,
        outcome.units,
        Setup(model, names, options.p, options.min_size, options.threshold, options.measure),
        tidy_values(recordings, outcome),
        Samples(tested, recordings, values, means),
    )


def _complete(coh: xr.DataArray) -> xr.DataArray:
    """A subject's mean or profile over fewer blocks could not be set beside the others'."""
    recorded = np.asarray(present_electrodes(coh.values).any(axis=(2, 3)))
    whole = recorded.all(axis=1)
    subjects, blocks = coh["subject"].values, coh["block"].values
    names = (schema.name_of([subjects[s], blocks[b]]) for s, b in np.argwhere(~recorded))
    missing = listing(names, most=20)
    if whole.sum() < 2:
        raise ValueError(
            f"The test needs several subjects with a recording in every block, and coh has "
            f"{whole.sum()}. "
            + (
                f"There is none of {missing}; select blocks that they all have."
                if missing
                else "Add recordings."
            )
        )
    if missing:
        warn(
            f"Left out for lack of a recording: {listing(subjects[~whole], most=40)} (there is "
            f"none of {missing}). Add the recordings, or select other subjects or blocks."
        )
    return coh.isel(subject=whole) if missing else coh


def _warn_of_bias(coh: xr.DataArray) -> None:
    counts = segments_of(coh)
    if counts.min() < counts.max():
        warn(
            f"The number of segments L differs between recordings ({counts.min()} to "
            f"{counts.max()}). Fewer segments raise coherence by up to 1/L, which can pass for an "
            f"effect. Pass max_segments={counts.min()} to fw.coherence."
        )
    for name in BIASING:
        if len(used := values_used(coh, name)) > 1:
            warn(
                f"The recordings were computed with {name}={' and '.join(used)}, which can pass "
                "for an effect. Pass the same to fw.coherence for all."
            )


def _warn_of_overlap(coh: xr.DataArray) -> None:
    """Two windows can always change places; three cannot, if two of them share samples."""
    windows = sliding_windows(coh)
    if windows is not None and len(windows) > 2 and overlap(windows):
        apart = next(k for k in range(2, len(windows) + 1) if not overlap(windows[::k]))
        warn(
            "These blocks are windows that overlap, so neighbours are alike and the p-values too "
            f"small. Select windows that lie apart, as in coh.isel(block=slice(None, None, "
            f"{apart})), or test one against the baseline with fw.compare."
        )


def _stack(coh: xr.DataArray, effect: Effect) -> Stack:
    parts, groups = [coh.isel(block=k) for k in range(len(effect.blocks))], None
    if effect.between and effect.groups:
        groups = np.tile(effect.between.values.astype(int), len(parts))
    within = "all blocks" if groups is None else "all groups" + " and blocks" * (len(parts) > 1)
    return stacked(parts, effect.blocks, repeated=True, groups=groups, within=within)


def _table(tests: Family, fit: Fit, freedom: int) -> pd.DataFrame:
    estimate = fit.change if freedom == 1 else np.full(len(fit.change), np.nan)
    margin = special.stdtrit(np.maximum(fit.freedom, 1), 1 - LEVEL / 2) * fit.standard_error
    explained = tests.statistic**2 if freedom == 1 else tests.statistic * freedom
    return tests.names.assign(
        statistic=tests.statistic,
        df_effect=freedom,
        df_error=fit.freedom,
        estimate=estimate,
        ci_low=estimate - margin,
        ci_high=estimate + margin,
        p_value=tests.p_values,
        n=fit.subjects,
        partial_eta_squared=1 - fit.freedom / (explained + fit.freedom),
        **({} if freedom == 1 else {"largest_difference": fit.change}),
        **tests.verdicts,
    )
