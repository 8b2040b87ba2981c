"""``methods_text``: the Methods of a paper, from what the array and the tests store.

The paragraphs of a Methods text, and the works that they cite.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import pandas as pd
import xarray as xr

from ...array import schema
from ...common.package import PACKAGE, VERSIONS
from ...scene.settings import SETTINGS, MapSettings
from ...state.groups import Members
from ...state.link_tests import with_link_test_settings
from ...state.scenes import check_measures
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from .coherence import about_coherence
from .facts import Facts, gather_facts
from .maps import LinkTest, about_group_maps, about_maps
from .prose import GRAMFORT, cited_in, gap, joined, paragraph
from .statistics import about_finding
from .validation import check_result, checked_links, results_in, settings_from

# The settings of the maps that the text speaks of.
DESCRIBED = ("method", "p", "threshold", "min_size", "link_threshold", "link_measure", "lagged")


@dataclass(frozen=True)
class WriteUp:
    paragraphs: list[str]
    references: list[str]

    def __str__(self) -> str:
        return "\n\n".join([*self.paragraphs, "References", "\n".join(self.references)])


def write_up(
    facts: Facts,
    settings: MapSettings,
    *,
    results: Sequence[GroupTestResult] = (),
    links: LinkTest | None = None,
    group_maps: bool = False,
    members: Members | None = None,
    detected: bool = True,
) -> WriteUp:
    """The caller has made sure that the tests are of the array that gave ``facts``."""
    if not facts.recordings:
        return WriteUp(
            [gap("This selection holds no recording, so there is nothing to describe.")], []
        )
    groups = about_group_maps(facts, settings, members) if group_maps else ""
    paragraphs = [
        about_coherence(facts),
        paragraph(about_maps(facts, settings, links, detected), groups),
        *(about_finding(result, facts, settings) for result in results),
        _software(facts, results),
    ]
    return WriteUp(paragraphs, cited_in(" ".join(paragraphs)))


def _software(facts: Facts, results: Sequence[GroupTestResult]) -> str:
    """The array and a test may be older than the release that finds the FUs now."""
    ours = [one for one in facts.recordings if one.measured]
    stored = [one.settings.get("versions", {}) for one in ours]
    now = VERSIONS[PACKAGE]

    def named(versions: list[str | None]) -> str:
        return joined(sorted({one or gap("state the version") for one in versions}))

    package, mne = (named([one.get(name) for one in stored]) for name in (PACKAGE, "mne"))
    tests = named([result.setup.version for result in results])
    if package == now and tests in ("", now) and len(ours) == len(facts.recordings):
        return f"The analysis used {PACKAGE} {now} and MNE-Python {mne} ({GRAMFORT})."
    measured = f"Coherence was measured with {PACKAGE} {package} and MNE-Python {mne} ({GRAMFORT})."
    return paragraph(
        measured * bool(ours),
        f"The maps were made with {PACKAGE} {now}.",
        f"The tests were run with {PACKAGE} {tests}." * bool(results),
    )


@SETTINGS.spelled_out
def methods_text(
    coh: xr.DataArray,
    *,
    result: GroupTestResult | Sequence[GroupTestResult] | None = None,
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
    given = settings_from(results, with_link_test_settings(links, settings))
    settings = SETTINGS.checked(methods_text, given)
    coh = schema.checked(coh)
    check_measures(coh, settings, tested=links is not None)
    for one in results:
        check_result(one, coh)
    tested = None if links is None else checked_links(links, MapSource(coh), settings)
    return str(write_up(gather_facts(coh), settings, results=results, links=tested))
