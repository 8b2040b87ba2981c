"""``methods_text``: the Methods of a paper, from what the array and the tests store."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd
import xarray as xr

from ...array import schema
from ...scene.settings import SETTINGS, MapSettings
from ...state.link_tests import with_those_of
from ...state.source import MapSource
from ...state.tested_links import check_measures
from ...stats.group_tests.findings import Findings
from .facts import facts_of
from .text import write_up
from .validation import check_result, checked_links, results_in, settings_from


@SETTINGS.spelled_out
def methods_text(
    coh: xr.DataArray,
    *,
    result: Findings | Sequence[Findings] | None = None,
    links: pd.DataFrame | None = None,
    **settings: Unpack[MapSettings],
) -> str:
    """Describe the analysis for the Methods of a paper, with its references.

    The text tells what the array stores of how it was made, and the maps at the settings given
    here. What the array does not store is a gap in square brackets, for you to fill in. A lazy
    array is computed for this.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or any selection, concat or group mean of one.
    result : Comparison | LinearModel | list | None
        What ``compare`` or ``linear_model`` gave for recordings of ``coh``; each gets a
        paragraph. The first one's detector settings become the defaults here.
    links : pandas.DataFrame | None
        What ``lagged_links`` gave for the maps of ``coh``. Its detector settings become the
        defaults here, before those of ``result``.
    **settings
        Those of ``Controls``.

    Returns
    -------
    text : str
        Plain paragraphs, and then the works that they cite.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> text = fw.methods_text(coh, p=0.001)
    >>> print(text[:36])
    The analysis used simulated EEG data
    """
    results = results_in(result)
    given = settings_from(results, with_those_of(links, settings))
    settings = SETTINGS.checked(methods_text, given)
    coh = schema.checked(coh)
    check_measures(coh, settings, tested=links is not None)
    for one in results:
        check_result(one, coh)
    tested = None if links is None else checked_links(links, MapSource(coh), settings)
    return str(write_up(facts_of(coh), settings, results=results, links=tested))
