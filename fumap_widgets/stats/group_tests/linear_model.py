"""Test whether coherence and functional unit size depend on a group, a score or a condition."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...array import schema
from ...array.significance import DEFAULT_P
from ...array.windows import sliding_windows, windows_overlap
from ...common.checks import check_flag
from ...common.lazy_arrays import compute
from ...common.messages import listing, pluralise, warn
from ...study.participants.columns import without_gaps
from ...study.participants.rows import Participants, rows_for
from ...summaries.regions import RegionsLike
from ...summaries.tables import DEFAULT_MIN_SIZE
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from ..permutation import TILE_COLUMNS, warn_if_never_significant
from .assumptions import warn_if_not_exchangeable
from .designs import BetweenSubjects, WithinSubjects
from .effects import BLOCK, Effect, parse_formula
from .findings import GroupTestResult, left_out_between
from .hypothesis import check_hypothesis
from .inputs import GroupTestOptions, check_array, has_recording, warn_of_bias
from .robust import WildBootstrap
from .runner import run_tests
from .stacking import Stack, block_titles, stack_recordings, subject_order

# A column of the participants cannot have one of these names in the table of values.
_RESERVED_NAMES = ("subject", "block", "band", "unit_a", "unit_b", "value")


def linear_model(
    coh: xr.DataArray,
    *,
    effect: str,
    participants: Participants | None = None,
    covariates: Sequence[str] = (),
    seed: int = 0,
    n_permutations: int = 5000,
    method: Method = DEFAULT_METHOD,
    p: float = DEFAULT_P,
    min_size: int = DEFAULT_MIN_SIZE,
    labels: Sequence[str] | None = None,
    time_budget: float | None = DEFAULT_BUDGET,
    threshold: float | None = None,
    measure: str = "coherence",
    regions: Literal["units", "pairs", "all"] | RegionsLike = "units",
    only: Sequence[tuple[str, str]] | None = None,
    tail: Literal[-1, 0, 1] = 0,
    correction: Literal["max", "fdr", "nbs"] = "max",
    nbs_threshold: float | None = None,
    robust: bool = False,
    transform: Literal["fisher"] | None = None,
) -> GroupTestResult:
    """Test, by permutation, whether coherence and FU size depend on a group, score or block.

    As in ``compare``, the default regions are the FUs of the mean of all recordings. Each region
    and each pair of regions gets a least-squares fit, and its p-value is corrected over all of
    them and all bands.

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
        A DataFrame indexed by subject, or a CSV, TSV or Excel file such as BIDS's participants.tsv.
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
    regions : 'units' | 'pairs' | 'all' | dict
        What is tested, as in ``compare``: the FUs, every pair, all scales, or your own regions.
    only : list of tuple | None
        The planned tests, as in ``compare``.
    tail : -1 | 0 | 1
        1 tests for a positive estimate, -1 for a negative one, and 0 for either. An effect
        that is tested by F has no direction.
    correction : 'max' | 'fdr' | 'nbs'
        The correction for many tests, as in ``compare``.
    nbs_threshold : float | None
        The t or F that a pair must exceed to join a network, as in ``compare``.
    robust : bool
        Allow unequal variances and any correlation between blocks, by a wild bootstrap with HC3
        standard errors. It assumes symmetric errors, and costs some power.
    transform : 'fisher' | None
        ``"fisher"`` tests Fisher's z, arctanh(√coherence), taken of each pair before the mean over
        a region. The tables then hold z. FUs and bridged pairs still come from coherence itself.

    Returns
    -------
    result : LinearModel
        The tables of the tests. In a notebook it shows as a map of the effect.

    See Also
    --------
    LinearModel : What the result holds.

    Notes
    -----
    In a file of participants, the subjects are in the column ``participant_id``, ``subject`` or
    ``id``, or else in the first one. If names do not match exactly, case and the leading zeros of a
    number are ignored. Tabs, commas, semicolons, title lines and the encodings of Excel are all
    read. A BIDS folder stands for its participants.tsv. Rows without a recording are ignored.

    - A subject without a row, or with a gap such as ``n/a`` in a column of the model, is left out
      with a warning.
    - A column of two numbers, such as 0 and 1, is shown as two groups. Its estimate stays per unit.
    - Three to six codes, such as 1, 2 and 3, are fitted as a slope with a warning, unless
      participants.json gives their ``Levels``.
    - ``M`` and ``male``, or ``L`` and ``left``, are one group, as BIDS allows. ``40%`` is the
      number 40 if the whole column is in per cent.
    - Decimal commas, a code such as 999 or −99 far from the other values, and 1.200 among whole
      hundreds each give a warning.
    - Two rows for one subject, a line with the wrong number of cells, ``Patient`` beside
      ``patient``, text among numbers, and commas that could mark thousands are errors. So is a
      column that is constant or that follows from the others.
    - A group of one subject is an error in the effect, and gives a warning in a covariate.

    The groups of a pandas Categorical keep its order. ``effect="block"`` needs no participants, and
    takes no covariates.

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
    >>> table = fw.linear_model(coh, effect="score", participants=people).table
    >>> best = table.loc[table["statistic"].abs().idxmax()]
    >>> print(best["estimate"] > 0, best["p_value"] < 0.05)
    True True
    """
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
    coh = check_array(coh, "coh", options.measure, ("subject", "block", "band"))
    robust = check_flag("robust", robust)
    # A misspelt electrode is refused before a lazy study is computed.
    hypothesis.on_cap(coh["electrode"].values)
    subjects = coh["subject"].values[subject_order(coh)].tolist()
    needs_rows = participants is not None and str(effect).strip() != BLOCK
    table = rows_for(participants, subjects) if needs_rows else None
    formula = parse_formula(effect, covariates, table)
    if formula.within and coh.sizes["block"] < 2:
        raise ValueError(
            f"effect={effect!r} needs two or more blocks, and coh has one. Pass the whole array "
            "of a study given as {(subject, block): recording}."
        )
    rows = pd.DataFrame(index=subjects) if table is None else table
    left_out = left_out_between(subjects, rows.index, "a row in the table of participants")
    for column in dict.fromkeys(term.column for term in formula.terms):
        before, rows = rows.index, without_gaps(rows, column)
        left_out += left_out_between(before, rows.index, f"a value of {column}")
    if len(rows) < len(subjects):
        coh = coh.sel(subject=rows.index.tolist())
    coh = _drop_incomplete_subjects(compute(coh))
    lack = "a recording in every block" if coh.sizes["block"] > 1 else "a recording"
    left_out += left_out_between(rows.index, coh["subject"].values, lack)
    rows = rows.loc[coh["subject"].values[subject_order(coh)].tolist()]
    tested = formula.effect(rows, block_titles(coh), labels)
    scheme = WildBootstrap if robust else BetweenSubjects if tested.between else WithinSubjects
    model = scheme(tested, len(rows), options.n_permutations, options.seed, hypothesis.tail)
    warn_if_never_significant(model.smallest_exact_p, model.count, pluralise(len(rows), "subject"))
    warn_of_bias(coh)
    if tested.within and not robust:
        _warn_of_overlap(coh)

    has_scales = len(hypothesis.region_set.scales) > 1
    result = run_tests(_stack(coh, tested, has_scales), model, tested, options, left_out)
    if result.samples is not None and not robust:
        values = result.samples.values[:, : len(result.table)]
        # An even sample of the tests shows how the subjects vary as well as all pairs do.
        step = max(values.shape[1] // TILE_COLUMNS, 1)
        warn_if_not_exchangeable(model, model.fit(values[:, ::step]).residuals)
    return result


def _drop_incomplete_subjects(coh: xr.DataArray) -> xr.DataArray:
    """Leave out the subjects who lack a block, whose means or profiles are not comparable."""
    recorded = has_recording(coh)
    complete = recorded.all(axis=1)
    subjects, blocks = coh["subject"].values, coh["block"].values
    names = (schema.format_name([subjects[s], blocks[b]]) for s, b in np.argwhere(~recorded))
    missing = listing(names, limit=20)
    if complete.sum() < 2:
        remedy = f"There is none of {missing}; select blocks that they all have."
        raise ValueError(
            f"The test needs several subjects with a recording in every block, and coh has "
            f"{complete.sum()}. {remedy if missing else 'Add recordings.'}"
        )
    if missing:
        warn(
            f"Left out for lack of a recording: {listing(subjects[~complete], limit=40)} (there is "
            f"none of {missing}). Add the recordings, or select other subjects or blocks."
        )
    return coh.isel(subject=complete) if missing else coh


def _warn_of_overlap(coh: xr.DataArray) -> None:
    """Warn of three or more windows that share samples. Two are always exchangeable."""
    windows = sliding_windows(coh)
    if windows is not None and len(windows) > 2 and windows_overlap(windows):
        step = next(k for k in range(2, len(windows) + 1) if not windows_overlap(windows[::k]))
        warn(
            "These blocks are windows that overlap, so neighbours are alike and the p-values too "
            f"small. Select windows that lie apart, as in coh.isel(block=slice(None, None, "
            f"{step})), or test one against the baseline with fw.compare. With more subjects than "
            "windows, robust=True allows for the overlap."
        )


def _stack(coh: xr.DataArray, effect: Effect, has_scales: bool) -> Stack:
    parts = [coh.isel(block=k) for k in range(len(effect.blocks))]
    groups, compared = None, "all blocks"
    if effect.between and effect.groups:
        groups = np.tile(effect.between.values.astype(int), len(parts))
        compared = "all groups and blocks" if len(parts) > 1 else "all groups"
    columns: dict[str, ArrayLike] = {}
    reserved = (*_RESERVED_NAMES, "scale") if has_scales else _RESERVED_NAMES
    for variable in filter(None, [effect.between, *effect.covariates]):
        name = f"{variable.name}_of_subject" if variable.name in reserved else variable.name
        columns[name] = variable.cells * len(parts)
    return stack_recordings(
        parts, effect.blocks, repeated=True, groups=groups, compared=compared, columns=columns
    )
