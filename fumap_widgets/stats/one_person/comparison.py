"""Test whether coherence differs between two conditions of one person."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

import mne
import numpy as np
import xarray as xr

from ...array import schema
from ...array.individual_bands import IndividualBands
from ...array.reports import as_pooled_report
from ...array.significance import DEFAULT_P
from ...common.checks import check_choice, is_path
from ...common.messages import Notice, RecordingNotice, collect_notices, listing, warn, warn_grouped
from ...recordings.entries import Entry, source_identities
from ...recordings.files import Recording, Runs, file_stem
from ...spectra.options import MEASURING, MeasureOptions, block_option, checked_bands
from ...study.coherence import plan_recordings, refuse_array
from ...study.plan import StudyPlan
from ...summaries.group import mean_coords
from ...summaries.regions import RegionsLike
from ...summaries.tables import DEFAULT_MIN_SIZE
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from .. import segment_spectra
from ..group_tests.effects import Effect
from ..group_tests.findings import GroupTestResult
from ..group_tests.hypothesis import check_hypothesis
from ..group_tests.inputs import GroupTestOptions
from ..group_tests.matching import check_labels
from ..group_tests.runner import run_tests
from ..group_tests.segment_test import Division, SegmentTest, checksums
from ..group_tests.stacking import block_titles, stack_recordings
from ..permutation import LEVEL, warn_if_never_significant
from .differences import SegmentCoherence
from .stretches import Stretches, read_stretches

MEASURES = ("coherence", "lagged")


def compare_segments(
    a: Recording | Runs,
    b: Recording | Runs,
    *,
    seed: int = 0,
    n_permutations: int = 1000,
    method: Method = DEFAULT_METHOD,
    p: float = DEFAULT_P,
    min_size: int = DEFAULT_MIN_SIZE,
    labels: tuple[Hashable, Hashable] | None = None,
    time_budget: float | None = DEFAULT_BUDGET,
    threshold: float | None = None,
    measure: Literal["coherence", "lagged"] = "coherence",
    regions: Literal["units", "pairs", "all"] | RegionsLike = "all",
    only: Sequence[tuple[str, str]] | None = None,
    tail: Literal[-1, 0, 1] = 0,
    correction: Literal["max", "fdr", "nbs"] = "max",
    nbs_threshold: float | None = None,
    transform: Literal["fisher"] | None = None,
    **options: Unpack[MeasureOptions],
) -> GroupTestResult:
    """Test, by permuting segments, whether one person's coherence differs between a and b.

    Epochs change condition one by one, and continuous data in stretches of 10 s. Each condition
    keeps its number of segments, and those need not be equal. For trials in random order the test
    is exact. For two periods of time it shows only that they differ, as drowsiness alone can make
    them. The result holds for this person, and says nothing of others.

    Parameters
    ----------
    a, b : path-like | Raw | Epochs | list
        The two conditions, each a recording or a list of its runs. To compare two blocks of one
        recording, pass it twice, with ``block_events`` or ``block_seconds``.
    seed : int
        Fixes the random permutations.
    n_permutations : int
        How many to draw. Where no more than this exist, all are used.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, which finds the FUs in the pooled segments of both conditions.
    p : float
        Sets the threshold φ of the FUs, not the level of the tests.
    min_size : int
        The coherence of smaller FUs is not tested.
    labels : tuple | None
        What the map calls a and b; by default their files or event types. If an option makes more
        than two blocks, these name the two to compare.
    time_budget : float | None
        Seconds that MCB may spend on one map.
    threshold : float | None
        A fixed φ, in place of ``p``.
    measure : 'coherence' | 'lagged'
        Ordinary or lagged coherence.
    regions : 'all' | 'units' | 'pairs' | dict
        What is tested, as in ``compare``. By default the whole head, the FUs and every pair,
        corrected together. FU size is never tested.
    only : list of tuple | None
        The planned tests, as in ``compare``.
    tail : -1 | 0 | 1
        1 tests whether b is higher than a, -1 whether it is lower, and 0 either.
    correction : 'max' | 'fdr' | 'nbs'
        As in ``compare``.
    nbs_threshold : float | None
        As in ``compare``; by default 2.33.
    transform : 'fisher' | None
        As in ``compare``.
    **options : dict
        Options of ``coherence``, such as ``bands=``, ``reference=`` or ``reject=``. A channel that
        one condition lacks is left out of both.

    Returns
    -------
    result : Comparison
        As from ``compare``. In its table, ``t`` is the difference standardised over the
        permutations, and ``n_in_a`` and ``n_in_b`` count segments. The effect size and the
        interval need several subjects, and are NaN. ``pooled`` is the coherence of all segments,
        which ``methods_text`` and ``to_html`` take as the array.

    See Also
    --------
    compare : The test over several subjects.

    Examples
    --------
    One simulated head, with weak and then with strong alpha sources.

    >>> import fumap_widgets as fw
    >>> weak = fw.datasets.simulated_head(seed=1, strength=0.5)
    >>> strong = fw.datasets.simulated_head(seed=2, strength=2)
    >>> result = fw.compare_segments(
    ...     weak, strong, seed=0, labels=("weak", "strong"), bands={"alpha": (8, 12)}
    ... )
    >>> result.table.groupby("scale")["p_value"].min().lt(0.05).to_dict()
    {'head': True, 'pairs': True, 'units': True}
    >>> "within one person" in fw.methods_text(result.pooled, result=result)
    True
    """
    for recording in (a, b):
        refuse_array(recording, "compare_segments permutes segments")
    if measure not in MEASURES:
        raise ValueError(
            f'compare_segments tests measure="coherence" or "lagged", and not {measure!r}, which '
            "is not computed anew for each permutation. Over several subjects, fw.compare tests it."
        )
    hypothesis = check_hypothesis(regions, only, tail, correction, nbs_threshold)
    detection = method, p, threshold, time_budget
    measured = check_choice("measure", measure, MEASURES)
    checked = GroupTestOptions(
        *detection, seed, n_permutations, min_size, measured, hypothesis, transform
    )
    MEASURING.check_known(compare_segments, options)
    options = options | {"lagged": measure == "lagged", "measures": None}
    study, blocks = _plan(a, b, labels, options)
    hypothesis.on_cap(study.cap.labels)
    coh = _measure(study, blocks)

    # Only these two blocks are read again.
    counts = coh["n_segments"].reindex(block=study.blocks, fill_value=0)
    opened = segment_spectra.reopen_signals(study, counts, "Reading segments")
    signals = {study.blocks[at[1]]: (slots, signal) for at, slots, signal, _ in opened}
    stretches = read_stretches([signals[block] for block in blocks], study.headers[0].bands)
    test = _design(stretches, coh, checked)
    parts = [coh.sel(block=block) for block in blocks]
    first, second = (
        block_titles(part.drop_vars("block_start", errors="ignore"))[0] for part in parts
    )
    names = first, second
    stack = stack_recordings(
        parts, names, repeated=True, groups=None, compared="a and b", columns={"condition": names}
    )
    if stack.power_db is not None:
        power_db = np.full((*stretches.power_db.shape[:2], len(stack.electrodes)), np.nan)
        power_db[..., stretches.slots] = stretches.power_db
        stack = replace(stack, power_db=power_db)
    makers = {"coherence": partial(SegmentCoherence, stretches)}
    pooled = _pooled(coh, stretches)
    return run_tests(stack, test, Effect(None, names, True), checked, pooled=pooled, makers=makers)


def _plan(
    a: Recording | Runs, b: Recording | Runs, labels: object, options: MeasureOptions
) -> tuple[StudyPlan, list[Hashable]]:
    """Read the headers, and return the study of one subject with the two blocks to compare."""
    subject: Hashable = schema.DEFAULT_LABEL
    if isinstance(bands := checked_bands(MEASURING.validate(_plan, options)), IndividualBands):
        if len(bands.by_subject) > 1:
            raise ValueError(
                "bands holds those of several subjects; pass this person's, as in "
                f"bands=bands[{next(iter(bands.by_subject))!r}]."
            )
        (subject,) = bands.by_subject
    if options.get("slide_seconds") is not None:
        raise ValueError(
            "Two positions of a sliding window come from the same trials, so their segments cannot "
            "be permuted as if they were independent. Choose one window with tmin and tmax."
        )
    names = None if labels is None else check_labels(labels)
    if names and names[0] == names[1]:
        raise ValueError(f"labels={labels!r} gives a and b one name; pass two different ones.")
    recordings: dict[Any, Recording | Runs]
    if option := block_option(options):
        if len({tuple(source_identities(Entry("", "", one))) for one in (a, b)}) > 1:
            raise ValueError(
                f"{option} divides one recording into the conditions, so a and b must both be that "
                f"recording. For two recordings, leave {option} out."
            )
        recordings = {subject: a}
    else:
        first, second = names or _default_labels(a, b)
        recordings = {(subject, first): a, (subject, second): b}
    study = plan_recordings(compare_segments, recordings, options)
    _check_headers(study)
    by_name = {str(block): block for block in study.blocks}
    if (names is None and len(by_name) != 2) or not {*(names or ())} <= {*by_name}:
        raise ValueError(
            f"{option} makes the blocks {listing(map(repr, study.blocks))}; name two of them in "
            "labels=."
        )
    return study, [by_name[name] for name in names or by_name]


def _default_labels(a: object, b: object) -> tuple[str, str]:
    def name(source: object) -> str:
        if isinstance(source, mne.BaseEpochs) and len(source.event_id) == 1:
            # MNE names an event type by its code unless it is given a name.
            return "".join(name for name in source.event_id if not name.isdigit())
        return file_stem(source) if is_path(source) else ""

    first, second = name(a), name(b)
    return (first, second) if first and second and first != second else ("a", "b")


def _check_headers(study: StudyPlan) -> None:
    first, last = study.headers[0], study.headers[-1]
    if first.epochs != last.epochs:
        raise ValueError(
            "One condition is continuous data and the other is Epochs, whose segments cannot "
            "change places. Pass both in the same form."
        )
    if first.grid != last.grid:
        grids = (f"{length} samples at {sfreq:g} Hz" for sfreq, length in (first.grid, last.grid))
        raise ValueError(
            f"A segment has {' in a, and '.join(grids)} in b, so they cannot be pooled. Resample "
            "one, or crop the epochs to one length."
        )
    for header in study.headers:
        segment_spectra.check_spectra_size(header, header.bands, study.options, "permuting")


def _measure(study: StudyPlan, blocks: list[Hashable]) -> xr.DataArray:
    """Return the two blocks' coherence. Both get the same channels, and so the same reference."""
    left_out: list[str] = []
    while True:
        notes: list[RecordingNotice] = []
        with collect_notices(notes.extend):
            coh = study.labelled(study.measure()).sel(block=blocks)
        if empty := [block for block in blocks if not coh["n_segments"].sel(block=block).item()]:
            raise ValueError(
                f"The block {listing(map(repr, empty))} has too little usable data. Choose another "
                "in labels=, or reject fewer segments."
            )
        present = coh["present"].values[0]
        if not (odd := coh["electrode"].values[present[0] != present[1]].tolist()):
            break
        left_out += odd
        for header in study.headers:
            found = (header.cap.find_channels(label, header.channels) for label in odd)
            header.bads += [name for names in found for name in names]
    # The standardisation allows for unequal counts.
    notes = [(name, note) for name, note in notes if "max_segments" not in note.remedy]
    if left_out:
        text = (
            f"Only one condition has a good {listing(left_out)}. It is left out of both, since the "
            f"reference would otherwise differ. Pass bads={left_out} to silence this."
        )
        notes.append(("", Notice(text, "The conditions differ in their channels")))
    warn_grouped(notes)
    return coh


def _design(stretches: Stretches, coh: xr.DataArray, options: GroupTestOptions) -> SegmentTest:
    """Return the permutations, and warn if there are too few for any finding."""
    n_a, n_b, seconds = stretches.n_a, stretches.n_b, stretches.seconds
    noun = "epochs" if seconds is None else f"stretches of {seconds:.3g} s"
    remedy = (
        "Pass 4 or more of each" if seconds is None else f"Pass {4 * seconds:.3g} s or more of each"
    )
    if min(n_a, n_b) < 2:
        raise ValueError(
            f"a and b have {n_a} and {n_b} {noun} to permute, which is too few. {remedy}."
        )
    counts, sums = (tuple(part[0].tolist()) for part in (coh["n_segments"].values, checksums(coh)))
    division = Division(counts, stretches.per_stretch, seconds, sums)
    draws = options.n_permutations, options.seed, options.hypothesis.tail
    test = SegmentTest(False, n_a, n_b, *draws, division=division)
    if test.smallest_exact_p > LEVEL:
        warn(
            f"With {n_a} and {n_b} {noun} the smallest possible p-value is "
            f"{test.smallest_exact_p:.3g}, so nothing can reach {LEVEL}. {remedy}."
        )
    else:
        warn_if_never_significant(test.smallest_exact_p, test.count, noun)
    return test


def _pooled(coh: xr.DataArray, stretches: Stretches) -> xr.DataArray:
    """Return the coherence of the segments of both conditions together, as one recording."""
    coh = coh.isel(subject=0).drop_vars([*schema.pair_coords(coh), "power"], errors="ignore")
    coords: dict[Hashable, Any] = mean_coords(coh, "block")
    coords["n_segments"] = coh["n_segments"].values.sum()
    report = as_pooled_report(coords["report"].values.item(), coh["report"].values)
    coords["report"] = np.array(report, dtype=object)
    values = stretches.pooled_coherence(coh.sizes["electrode"])
    return xr.DataArray(values, coords, schema.DIMS[2:], coh.name, coh.attrs)
