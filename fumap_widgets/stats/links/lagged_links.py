"""``lagged_links``: which links between units volume conduction cannot explain."""

from __future__ import annotations

from itertools import combinations
from typing import Unpack

import numpy as np
import pandas as pd

from ...array import schema, significance
from ...array.bands import Bands
from ...common.aliases import FilePath
from ...common.checks import check_count, check_fraction
from ...common.messages import Notice, RecordingNotice, warn, warn_grouped
from ...recordings.entries import Recordings
from ...spectra.diagnostics import channel_delay
from ...spectra.options import MeasureOptions
from ...study.coherence import Errors
from ...study.jobs import Header
from ...summaries.tables import DEFAULT_MIN_SIZE, link_table
from ...units.detection import detect
from ...units.graph import usable_pairs
from ...units.means import large_units
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method, check_budget, check_method
from ..permutation import LEVEL
from ..segment_spectra import (
    check_spectra_size,
    measured_signals,
    most_segments,
    refuse_array,
    study_for,
)
from .sign_flips import DEFAULT_DRAWS, DEFAULT_SEED, LinkTests, SignFlips, check_draws, count_draws

_FEW = Notice(
    "5 independent segments or fewer can be flipped in too few ways for a link to reach "
    f"p = {LEVEL}. Pass more segments.",
    "Few segments",
)


def lagged_links(
    recordings: Recordings,
    *,
    seed: int | None = DEFAULT_SEED,
    method: Method = DEFAULT_METHOD,
    p: float = significance.DEFAULT_P,
    threshold: float | None = None,
    min_size: int = DEFAULT_MIN_SIZE,
    n_permutations: int = DEFAULT_DRAWS,
    time_budget: float | None = DEFAULT_BUDGET,
    errors: Errors = "raise",
    cache: FilePath | None = None,
    **options: Unpack[MeasureOptions],
) -> pd.DataFrame:
    """Test each pair of units for coupling with a delay, which volume conduction cannot give.

    Parameters
    ----------
    recordings : path-like | Raw | Epochs | list | dict
        Anything that ``coherence`` takes. A coherence array has no segments left.
    seed : int | None
        The same seed gives the same result; ``None`` draws afresh.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, as in ``detect``.
    p : float
        Sets the threshold φ of the units, not the level of this test.
    threshold : float | None
        One φ for all maps, in place of ``p``.
    min_size : int
        Every pair of units of at least this size is tested, linked or not.
    n_permutations : int
        How many draws of signs, the recording as it is included.
    time_budget : float | None
        Seconds that MCB may spend on one map.
    errors : 'raise' | 'skip'
        As in ``coherence``.
    cache : path-like | None
        As in ``coherence``.
    **options : dict
        Options of ``coherence``, such as ``max_segments=`` or ``subtract_evoked=``.

    Returns
    -------
    links : DataFrame
        The rows of ``link_table``, with ``lagged``, the mean lagged coherence, and ``p_value``,
        which is corrected over the links of one map and not over bands or recordings. ``FUMap``,
        ``plot_maps`` and ``to_html`` take the table as ``links=``.

    Examples
    --------
    Two sources that are coupled with a delay of 25 ms are found. Uncoupled ones give no link.

    >>> import fumap_widgets as fw
    >>> for delay in (0.025, None):
    ...     epochs = fw.datasets.simulated_head(delay=delay)
    ...     links = fw.lagged_links(epochs, bands={"alpha": (8, 12)})
    ...     print(delay, (links["p_value"] <= 0.05).any())
    0.025 True
    None False
    """
    refuse_array(recordings, "lagged_links flips segments")
    method, budget, p = check_method(method), check_budget(time_budget), significance.check_p(p)
    fixed = None if threshold is None else check_fraction("threshold", threshold)
    min_size = check_count("min_size", min_size, least=1)
    draws = check_count("n_permutations", n_permutations, least=2)
    seed = None if seed is None else check_count("seed", seed, least=0)
    study = study_for(lagged_links, recordings, options, errors, cache)
    for header in study.headers:
        check_testable(header, study.bands, study.options, draws)
    if 1 / draws > LEVEL:
        warn(
            f"With n_permutations={draws} the smallest p is {1 / draws:.3g}, so no link can reach "
            f"{LEVEL}. Pass {DEFAULT_DRAWS} or more."
        )

    coh = study.labelled(study.measure()).drop_vars("lagged", errors="ignore")
    units = detect(coh, method=method, p=p, threshold=fixed, time_budget=budget)
    layout, limit = schema.layout_of(coh), float(coh["bridge_limit"])
    labels = units.values
    tests: dict[tuple[int, int, int], LinkTests] = {}
    notes: dict[int, list[RecordingNotice]] = {}
    for place, slots, signal in measured_signals(study, coh, "Lagged links"):
        flips = SignFlips(signal, study.bands, slots, draws, seed)
        for band in range(len(study.bands)):
            at = *place, band
            usable = usable_pairs(coh.values[at], layout, limit)
            tests[at] = flips.test(band, labels[at], usable, min_size)
        own = notes.setdefault(place[0], [])
        if 1 / count_draws(signal.n_independent, DEFAULT_DRAWS) > LEVEL:
            own.append((signal.name, _FEW))
        if notice := channel_delay.notice_of(signal):
            own.append((signal.name, notice))
        del flips
    jobs = {study.subjects.index(one.entry.subject): study.job(one) for one in study.headers}
    warn_grouped(told for row, own in notes.items() for told in jobs[row].condensed(own))

    # In the order of link_table: map by map, then pair by pair.
    found = [
        (tests[at].lagged[pair], tests[at].p_values[pair])
        for at in sorted(tests)
        for pair in combinations(large_units(labels[at], min_size), 2)
    ]
    table = link_table(coh, units, min_size=min_size)
    table["lagged"], table["p_value"] = np.reshape(found, (-1, 2)).T
    table.attrs = {"method": method, "p": p, "threshold": fixed, "min_size": min_size}
    table.attrs |= {"n_permutations": draws, "seed": seed}
    return table


def check_testable(header: Header, bands: Bands, options: MeasureOptions, draws: int) -> None:
    check_spectra_size(header, bands, options, "testing links")
    check_draws(most_segments(header, options), draws, header.entry.name)
