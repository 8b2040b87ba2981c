"""Test whether two functional units are coherent with a time lag, unlike volume conduction."""

from __future__ import annotations

from itertools import combinations
from typing import Unpack

import numpy as np
import pandas as pd

from ...array import schema, significance
from ...array.bands import Bands
from ...common.aliases import FilePath
from ...common.checks import check_count
from ...common.messages import Notice, RecordingNotice, warn, warn_grouped
from ...recordings.entries import Recordings
from ...spectra.diagnostics import channel_delay
from ...spectra.options import MeasureOptions
from ...study.coherence import Errors, plan_recordings, refuse_array
from ...study.headers import Header
from ...summaries.tables import DEFAULT_MIN_SIZE, LINK_GEOMETRY, link_table
from ...units.detection import DetectorOptions
from ...units.graph import usable_pairs
from ...units.means import large_units
from ...units.methods import DEFAULT_BUDGET, DEFAULT_METHOD, Method
from .. import segment_spectra
from ..permutation import LEVEL
from .sign_flips import DEFAULT_DRAWS, DEFAULT_SEED, LinkTests, SignFlips, check_draws, count_draws

_FEW_SEGMENTS = Notice(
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
        The same seed gives the same result; ``None`` gives a new one each time.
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

    Notes
    -----
    The table holds for one method, threshold and minimum size, which become the defaults of a map
    that gets it. Pass all rows of each map. Where other settings give other FUs, a widget draws the
    links as untested, and a figure refuses.

    After ``subtract_evoked``, the n epochs of an event type sum to zero. They are first transformed
    into n − 1 independent ones with the same cross-spectra. If there are fewer distinct patterns of
    signs than ``n_permutations``, all are used.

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
    detector = DetectorOptions(method, p, threshold, time_budget)
    min_size = check_count("min_size", min_size, minimum=1)
    n_draws = check_count("n_permutations", n_permutations, minimum=2)
    seed = None if seed is None else check_count("seed", seed, minimum=0)
    study = plan_recordings(lagged_links, recordings, options, errors, cache)
    for header in study.headers:
        check_testable(header, header.bands, study.options, n_draws)
    if 1 / n_draws > LEVEL:
        warn(
            f"With n_permutations={n_draws} the smallest p is {1 / n_draws:.3g}, so no link can "
            f"reach {LEVEL}. Pass {DEFAULT_DRAWS} or more."
        )

    coh = study.labelled(study.measure()).drop_vars("lagged", errors="ignore")
    units = detector.detect(coh)
    layout, limit = schema.get_layout(coh), float(coh["bridge_limit"])
    labels = units.values
    tests: dict[tuple[int, int, int], LinkTests] = {}
    by_subject: dict[int, list[RecordingNotice]] = {}
    signals = segment_spectra.reopen_signals(study, coh["n_segments"], "Lagged links")
    for place, slots, signal, bands in signals:
        flips = SignFlips(signal, bands, slots, n_draws, seed)
        for band in range(len(bands)):
            index = *place, band
            usable = usable_pairs(coh.values[index], layout, limit)
            tests[index] = flips.test(band, labels[index], usable, min_size)
        notices = by_subject.setdefault(place[0], [])
        if 1 / count_draws(signal.n_independent, DEFAULT_DRAWS) > LEVEL:
            notices.append((signal.name, _FEW_SEGMENTS))
        if notice := channel_delay.notice_of(signal):
            notices.append((signal.name, notice))
        del flips
    jobs = {study.subjects.index(one.entry.subject): study.job(one) for one in study.headers}
    warn_grouped(
        warning for row, notices in by_subject.items() for warning in jobs[row].condensed(notices)
    )

    # The rows go in the order of link_table: map by map, then pair by pair.
    rows = [
        (tests[index].lagged[pair], tests[index].p_values[pair])
        for index in sorted(tests)
        for pair in combinations(large_units(labels[index], min_size), 2)
    ]
    table = link_table(coh, units, min_size=min_size)
    table["lagged"], table["p_value"] = np.reshape(rows, (-1, 2)).T
    table = table[[*table.columns.drop(LINK_GEOMETRY), *LINK_GEOMETRY]]
    table.attrs = {"method": detector.method, "p": detector.p, "threshold": detector.threshold}
    table.attrs |= {"min_size": min_size, "n_permutations": n_draws, "seed": seed}
    return table


def check_testable(header: Header, bands: Bands, options: MeasureOptions, n_draws: int) -> None:
    """Refuse a recording whose spectra or sign flips would take too much memory."""
    segment_spectra.check_spectra_size(header, bands, options, "testing links")
    check_draws(header.max_segment_count(options), n_draws, header.entry.name)
