"""Write the Methods of a paper, from what the array and the tests store."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

import pandas as pd
import xarray as xr

from ...array.validation import check_coherence
from ...common.package import PACKAGE, VERSIONS
from ...scene.settings import SETTINGS, MapSettings
from ...state.link_tests import with_link_test_settings
from ...state.scenes import check_measures
from ...state.source import MapSource
from ...stats.group_tests.findings import GroupTestResult
from .coherence import describe_coherence
from .facts import Facts, gather_facts
from .maps import describe_maps
from .prose import GRAMFORT, cited_references, gap, joined, paragraph
from .statistics import describe_results
from .validation import as_results, check_links, check_result, with_result_settings

# The text describes these settings of the maps.
DESCRIBED = ("method", "p", "threshold", "min_size", "link_threshold", "link_measure", "lagged")


@dataclass(frozen=True)
class WriteUp:
    """A write-up holds the paragraphs of a Methods text, and the works that they cite."""

    paragraphs: list[str]
    references: list[str]

    @classmethod
    def from_text(cls, text: str) -> "WriteUp":
        """Read a text of paragraphs, which may end in a line "References" and a line for each."""
        body, *rest = re.split(r"(?m)^[ \t]*References:?\s*$", text, maxsplit=1)
        paragraphs = (" ".join(part.split()) for part in re.split(r"\n\s*\n", body))
        references = (line.strip() for part in rest for line in part.splitlines())
        return cls([*filter(None, paragraphs)], [*filter(None, references)])

    def __str__(self) -> str:
        return "\n\n".join([*self.paragraphs, "References", "\n".join(self.references)])


def write_up(
    facts: Facts,
    maps: Sequence[Callable[[], str]],
    settings: MapSettings,
    results: Sequence[GroupTestResult] = (),
    remark: str = "",
) -> WriteUp:
    """Write the Methods. The caller has checked that the tests are of the array of ``facts``.

    ``maps`` write the paragraph on the maps, and ``remark`` ends the one on a test.
    """
    if not facts.recordings:
        note = "This selection holds no recording, so there is nothing to describe."
        return WriteUp([gap(note, note)], [])
    paragraphs = [
        describe_coherence(facts),
        paragraph(*(describe() for describe in maps)),
        *describe_results(results, facts, settings, remark),
        _describe_software(facts, results),
    ]
    return WriteUp([*filter(None, paragraphs)], cited_references(" ".join(paragraphs)))


def _describe_software(facts: Facts, results: Sequence[GroupTestResult]) -> str:
    """Name the versions. The array and a test may be older than the release that finds the FUs."""
    stored = [recording.settings.get("versions", {}) for recording in facts.measured]
    current = VERSIONS[PACKAGE]

    def join_versions(versions: list[str | None]) -> str:
        unknown = gap("state the version", "(version not stated)")
        return joined(sorted({version or unknown for version in versions}))

    package, mne = (join_versions([v.get(name) for v in stored]) for name in (PACKAGE, "mne"))
    tests = join_versions([result.setup.version for result in results])
    software = f"{PACKAGE} {package} and MNE-Python {mne} ({GRAMFORT})"
    if package == current and tests in ("", current) and len(stored) == len(facts.recordings):
        return f"The analysis used {software}."
    return paragraph(
        f"Coherence was measured with {software}." if stored else "",
        f"The maps were made with {PACKAGE} {current}.",
        f"The tests were run with {PACKAGE} {tests}." if results else "",
    )


@SETTINGS.document_options
def methods_text(
    coh: xr.DataArray,
    *,
    result: GroupTestResult | Sequence[GroupTestResult] | None = None,
    links: pd.DataFrame | None = None,
    **settings: Unpack[MapSettings],
) -> str:
    """Describe the analysis for the Methods of a paper, with its references.

    The text describes how the array was made, as far as it stores that, and the maps at the
    settings given here. What the array does not store is a gap in square brackets, for you to
    fill in. A lazy array is computed for this.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or any selection, concat or group mean of one.
    result : Comparison | LinearModel | list | None
        What ``compare`` or ``linear_model`` gave for recordings of ``coh``; each gets a
        paragraph, and what they share is said once. The first one's
        detector settings become the defaults here.
    links : pandas.DataFrame | None
        What ``lagged_links`` gave for the maps of ``coh``. Its detector settings become the
        defaults here, before those of ``result``.
    **settings
        Those of ``Controls``.

    Returns
    -------
    text : str
        Plain paragraphs, and then the works that they cite.

    Notes
    -----
    For a selection, the text describes only those recordings, and it says where their settings
    differ. If you pass other detector settings than a test had, the text says so. A test of other
    data is refused: its recordings must be in ``coh``, under the same names and with the same
    values.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> text = fw.methods_text(coh, p=0.001)
    >>> print(text[:36])
    The analysis used simulated EEG data
    """
    results = as_results(result)
    requested = with_result_settings(results, with_link_test_settings(links, settings))
    settings = SETTINGS.validate(methods_text, requested)
    coh = check_coherence(coh)
    check_measures(coh, settings, tested=links is not None)
    for test_result in results:
        check_result(test_result, coh)
    link_test = None if links is None else check_links(links, MapSource(coh), settings)
    facts = gather_facts(coh)
    maps = [partial(describe_maps, facts, settings, link_test)]
    return str(write_up(facts, maps, settings, results))
