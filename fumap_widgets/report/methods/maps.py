"""Write the paragraph of the Methods text on the threshold, the FUs and their links."""

from dataclasses import dataclass

from ...array.significance import threshold
from ...scene.settings import MapSettings, describe_detection, same_detection
from ...state.groups import Members
from ...stats.links.sign_flips import count_draws
from ...stats.permutation import LEVEL
from . import prose
from .facts import Facts
from .prose import gap, joined, min_to_max, paragraph

_DETECTORS = {
    "iwb": f"the improved watershed-based method (IWB; {prose.THESIS})",
    "wb": f"the watershed-based method (WB; {prose.WATERSHED})",
    "mcb": f"the maximal clique-based method (MCB; {prose.THESIS})",
    "ccb": f"the community clique-based method (CCB; {prose.JI})",
}
# These keys of a recording's report change the number of independent estimates.
_TERMS_OF_N = {
    "means": " less one for each evoked response subtracted",
    "tapers": " times the number of tapers",
}


@dataclass(frozen=True)
class LinkTest:
    """This records how ``lagged_links`` ran. A table read from a file has lost ``draws``."""

    settings: MapSettings
    draws: int | None
    seed: int | None


def describe_detector(method: str) -> str:
    """Return a detector's full name, with its citation."""
    return _DETECTORS.get(method, f"the method {method.upper()} {gap('describe it')}")


def describe_maps(
    facts: Facts, settings: MapSettings, links: LinkTest | None, detected: bool
) -> str:
    """Describe the threshold, the FUs and the links. Unless ``detected``, the FUs were given."""
    projection = ", after an azimuthal equidistant projection" if facts.projected else ""
    detector = describe_detector(settings["method"])
    mean = "the mean coherence over recordings, without missing or bridged pairs"
    units = (
        f"Functional units (FUs; {prose.FATIGUE}) are spatially connected sets of electrodes in "
        f"which every pair reaches φ. They were found with {detector}. "
        f"Electrodes were neighbours if their Voronoi cells shared a border{projection}."
    )
    if not detected:
        units = f"Functional units (FUs) were given {gap('state how they were found')}."
    min_size = settings["min_size"]
    return paragraph(
        f"The maps were those of {mean}." if facts.averaged else "",
        _describe_threshold(facts, settings),
        units,
        f"Only FUs of {min_size} or more electrodes were shown." if min_size > 1 else "",
        _describe_links(settings),
        _describe_link_test(facts, settings, links) if links else _describe_lagged(facts, settings),
    )


def describe_group_maps(facts: Facts, settings: MapSettings, members: Members | None) -> str:
    """Describe the group mean map and the FU size map, of all subjects or of each group."""
    groups = joined(f"{name} (n = {len(subjects)})" for name, subjects in (members or {}).items())
    whom = f"each of the groups {groups}" if members else "all subjects"
    differs = len(facts.estimates) > 1 and settings["threshold"] is None
    level = " at the highest of the subjects' thresholds" if differs else ""
    return (
        f"Two group maps ({prose.FATIGUE}) were made for {whom}: the FU map of the mean coherence"
        f"{level}, and the FU size map, which gives each electrode the mean size of its FU."
    )


def _describe_threshold(facts: Facts, settings: MapSettings) -> str:
    if (fixed := settings["threshold"]) is not None:
        return f"The coherence threshold was fixed at φ = {fixed:g}, with no level of significance."
    p = settings["p"]
    phi = min_to_max((threshold(p, count) for count in facts.estimates), ".3f")
    keys = {key for recording in facts.recordings for key in recording.report}
    terms = [text for key, text in _TERMS_OF_N.items() if key in keys]
    smallest = ", the smallest among the recordings averaged" if facts.averaged else ""
    each = ", so the threshold differed between maps" if len(facts.estimates) > 1 else ""
    return (
        f"Coherence counted as significant from φ = 1 − p^(1/(N − 1)) ({prose.HALLIDAY}), with "
        f"p = {p:g}, not corrected over pairs. N is the number of segments{','.join(terms)}"
        f"{smallest}; N = {min_to_max(facts.estimates)} gave φ = {phi}{each}."
    )


def _describe_links(settings: MapSettings) -> str:
    limit, measure = settings["link_threshold"], settings["link_measure"]
    mean = f"the mean {measure or 'coherence'} over all pairs of electrodes between them"
    if measure and limit is None:
        return f"Every two FUs were joined by a link that shows {mean}."
    return f"Two FUs were linked if {mean} reached {'φ' if limit is None else f'{limit:g}'}."


def _describe_lagged(facts: Facts, settings: MapSettings) -> str:
    if not settings["lagged"]:
        return ""
    p = settings["p"]
    limits = min_to_max((threshold(p, count, lagged=True) for count in facts.estimates), ".3f")
    return (
        f"A link was drawn as lagged where the mean lagged coherence between two FUs reached "
        f"{limits}, the upper {p:g} quantile of the Beta(1/2, N − 1) distribution for "
        f"N = {min_to_max(facts.estimates)} independent estimates."
    )


def _describe_link_test(facts: Facts, settings: MapSettings, links: LinkTest) -> str:
    draws = gap("state the number of draws and the seed")
    if links.draws is not None:
        reports = (recording.report for recording in facts.recordings)
        counts = {count_draws(r["n_segments"] - r.get("means", 0), links.draws) for r in reports}
        seed = "no fixed seed" if links.seed is None else f"seed {links.seed}"
        draws = f"{min_to_max(counts)} draws, the observed one included; {seed}"
        if min(counts) < links.draws:
            draws += f"; all possible draws where there were fewer than {links.draws:,}"
    mismatch = f"Unlike the maps, this test used the FUs of {describe_detection(links.settings)}."
    return paragraph(
        f"In each map, every pair of FUs of {links.settings['min_size']} or more electrodes was "
        f"tested for coupling with a delay. Its mean lagged coherence ({prose.PASCUAL_MARQUI}) "
        "was compared with that after flipping the sign of the imaginary cross-spectrum, "
        f"segment by segment ({draws}). The p-values were corrected over the pairs of one map by "
        "the largest standardised value, and not over bands or recordings; links with "
        f"p ≤ {LEVEL} counted as lagged.",
        "" if same_detection(settings, links.settings) else mismatch,
    )
