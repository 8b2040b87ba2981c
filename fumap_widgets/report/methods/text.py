"""The paragraphs of a Methods text, and the works that they cite."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...common.versions import PACKAGE, VERSIONS
from ...scene.settings import MapSettings
from ...state.groups import Members
from ...stats.group_tests.findings import Findings
from .coherence import about_coherence
from .facts import Facts
from .literature import GRAMFORT, cited_in
from .maps import LinkTest, about_group_maps, about_maps
from .prose import gap, joined, paragraph
from .statistics import about_finding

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
    results: Sequence[Findings] = (),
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


def _software(facts: Facts, results: Sequence[Findings]) -> str:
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
